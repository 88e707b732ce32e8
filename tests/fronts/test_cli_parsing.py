"""The option syntaxes that we parse ourselves, and the text that reaches a terminal."""

import json
import unicodedata
from contextlib import suppress
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fairbc_graphdb.fronts.cli import parsing
from fairbc_graphdb.fronts.cli.terminal import inert
from fairbc_graphdb.model.messages import InputError, first_few, join_list, number
from fairbc_graphdb.model.rule import MAX_GRID_CELLS
from tests.commands import fairbc

seeded = settings(derandomize=True, deadline=None, max_examples=150, database=None)
PIECES = [*'0127.,:/-e "=[]{}$\n\0٣', "..", "none", "NaN", "1e999", "9" * 10, "9" * 5000, "[" * 5000]
garbage = st.text() | st.lists(st.sampled_from(PIECES), max_size=8).map("".join)


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("3", [3]),
        ("2..5", [2, 3, 4, 5]),
        ("10..35:10", [10, 20, 30]),
        (" 4, 1 .. 2,4", [4, 1, 2]),
        ("007", [7]),
    ],
)
def test_whole_numbers(text, numbers):
    assert parsing.axis("--alpha", text) == numbers


def test_a_range_of_shares_is_exact():
    assert parsing.axis("--theta", "none,0.1...3:0.1,1/3") == [
        None,
        *map(Fraction, ["1/10", "1/5", "3/10", "1/3"]),
    ]


@pytest.mark.parametrize("text", ["", "1,,2", "5..2", "1..4:0", "-1", "1.5", "2-8", "1..", "1..9999999999"])
def test_bad_whole_numbers_are_refused(text):
    with pytest.raises(InputError, match=r"--alpha|limit is 1,000"):
        parsing.axis("--alpha", text)


@pytest.mark.parametrize("text", ["0.3..0.5", "1/0", "1e-999999999", "0.1..0.5:0.000000001"])
def test_bad_shares_are_refused(text):
    with pytest.raises(InputError):
        parsing.axis("--theta", text)


def test_parameters_are_json_where_neo4j_can_take_that_and_else_text():
    typed = {
        "7": 7,
        '"7"': "7",
        "007": "007",
        "0.5": 0.5,
        "true": True,
        "[1, 2]": [1, 2],
        "a=b": "a=b",
        "": "",
    }
    typed |= {text: text for text in ("NaN", "1e999", str(2**63), "1990-01-01")}
    assert {text: parsing.cypher_value(parsing.pairs([f"k={text}"])["k"]) for text in typed} == typed


@pytest.mark.parametrize("pairs", [["year"], ["=1"], ["a=1", "a=2"]])
def test_bad_parameters_are_refused(pairs):
    with pytest.raises(InputError, match="--param"):
        parsing.pairs(pairs)


@seeded
@given(garbage)
def test_any_text_is_parsed_or_refused(text):
    with suppress(InputError):
        assert parsing.comma_list("--option", text)
    for option in ("--alpha", "--delta", "--theta"):
        with suppress(InputError):
            assert 0 < len(parsing.axis(option, text)) <= MAX_GRID_CELLS
    json.dumps(parsing.cypher_value(text), allow_nan=False)


@seeded
@given(st.lists(garbage.map(str.strip).filter(bool), min_size=1, max_size=4))
def test_a_list_that_we_suggest_reads_back(items):
    assert parsing.comma_list("--lower-values", join_list(items)) == tuple(items)


@seeded
@given(st.dictionaries(garbage.map(str.strip).filter(bool), st.integers(0, 99), min_size=1, max_size=4))
def test_minimums_that_we_suggest_read_back(minimum):
    typed = join_list(f"{group}={least}" for group, least in minimum.items())
    assert parsing.counts("--lower-minimum", [typed]) == minimum


@seeded
@given(st.integers(0, 500), st.integers(0, 500), st.integers(1, 50))
def test_a_range_is_pythons_with_its_end(first, span, step):
    text = f"{first}..{first + span}:{step}"
    assert parsing.axis("--beta", text) == list(range(first, first + span + 1, step))


@seeded
@given(st.text(st.characters() | st.sampled_from("\x1b\x9b\r\n\u202e\udc80")))
def test_inert_text_is_one_printable_line(text):
    shown = inert(text)
    assert not {unicodedata.category(letter) for letter in shown} & {"Cc", "Cs", "Zl", "Zp"}
    assert "\u202e" not in shown
    assert shown == text or not text.isprintable()


def test_long_numbers_and_lists():
    assert number(10**6000) == "1" + ",000" * 2000
    assert [first_few(list("abcde"[:size]), 2) for size in (3, 5)] == ["a, b, c", "a, b and 3 more"]


@pytest.mark.parametrize("command", [["run"], ["sweep"], ["runs", "list"], ["db", "status"], []])
def test_help_shows_no_value_after_a_flag(command):
    shown = fairbc(command, "--help").out
    assert "--help" in shown and "bool" not in shown.lower()
