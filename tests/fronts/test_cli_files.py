"""``count``, ``stream`` and ``prune`` on files, and the refusals that come before any work."""

import json
import math

import pandas as pd
import pytest

from fairbc_graphdb.model.results import from_decimal
from tests.commands import (
    endless_files,
    fairbc,
    figures,
    files_limited_to,
    graph_files,
    rule,
    shared_files,
    team_files,
)
from tests.shared_data import needs_data

LABELS = ["--upper-label", "A", "--lower-label", "B", "--relationship", "R"]
BY_GROUP = ["--lower-attribute", "group"]


@pytest.fixture
def teams(tmp_path):
    return [*team_files(tmp_path), *BY_GROUP, *rule(2, 1)]


def test_count_as_json(teams):
    answer = fairbc("count", teams, "--json").json()
    assert list(answer.pop("seconds")) == ["read", "prune", "search"]
    assert answer == {
        "count": 2,
        "families": 2,
        "complete": True,
        "groups": {"upper": [], "lower": ["junior", "senior"]},
        "graph": {"upper": 3, "lower": 4, "edges": 9},
        "core": {"upper": 3, "lower": 3, "edges": 8},
    }


def test_count_in_words(teams):
    outcome = fairbc("count", teams)
    assert figures(outcome.out.splitlines()[0]) == [2, 2]
    assert "4 vertices" in outcome.out and "junior (2), senior (2)" in outcome.out


@needs_data
@pytest.mark.parametrize(
    ("options", "count"),
    [
        ([*rule(3, 2, 2), "--theta", "0.4"], 245_535),
        ([*rule(2, 2, 1), "--upper-attribute", "level"], 132),
        ([*rule(4, 2, 1), "--upper-attribute", "level", "--model", "single"], 512),
        ([*rule(4, 2, 1), "--threads", "1", "--pruning", "none", "--order", "id"], 512),
    ],
)
def test_options_reach_the_search(options, count):
    answer = fairbc("count", shared_files("congress"), "--lower-attribute", "gender", options, "--json")
    assert answer.json()["count"] == count


def test_a_count_of_thousands_of_digits_prints(tmp_path):
    groups = {vertex: "few" if vertex < 8_000 else "many" for vertex in range(24_000)}
    options = [*graph_files(tmp_path, [(0, vertex) for vertex in groups], groups), *BY_GROUP, *rule(1, 1)]
    count = math.comb(16_000, 8_000)
    assert count > 10**4300
    assert json.loads(fairbc("count", options, "--json").out, parse_int=from_decimal)["count"] == count
    assert from_decimal(fairbc("count", options).out.split()[0].replace(",", "")) == count


def test_stream_does_not_take_the_results_that_it_saw_for_all(teams, force):
    force("stairs")
    assert "1 of at least" in fairbc("stream", teams, "--limit", 1).err


def test_stream_lists_chooses_and_narrows(teams):
    wide, narrow = (
        {"upper": ["p1", "p2", "p3"], "lower": ["j1", "s1"]},
        {"upper": ["p1", "p2"], "lower": ["j1", "s2"]},
    )

    def members(*options):
        lines = fairbc("stream", teams, *options).json_lines()
        return [{side: line[side] for side in ("upper", "lower")} for line in lines]

    assert sorted(members(), key=str) == sorted([wide, narrow], key=str)
    assert members("--limit", 1) == members("--containing-upper", "p3") == [wide]
    assert members("--containing-lower", "s2", "--containing-lower", "j1") == [narrow]
    assert figures(fairbc("stream", teams, "--limit", 1).err)[-2:] == [1, 2]


def test_a_short_cover_says_why(tmp_path):
    groups = dict(enumerate("aaabbbbbb"))
    files = graph_files(tmp_path, [(0, vertex) for vertex in groups], groups)
    outcome = fairbc("stream", files, BY_GROUP, rule(1, 1), "--pick", "cover", "--limit", 10)
    assert len(outcome.json_lines()) == 2
    assert "adds an edge" in outcome.err


def test_stream_takes_its_format_from_the_files_name(teams, tmp_path):
    outcome = fairbc("stream", teams, "--output", tmp_path / "found.parquet")
    assert (outcome.status, outcome.out) == (0, "")
    assert len(pd.read_parquet(tmp_path / "found.parquet")) == 2


def test_a_stream_that_fails_half_way_leaves_the_file_as_it_was(tmp_path):
    (folder := tmp_path / "out").mkdir()
    (file := folder / "found.jsonl").write_text("earlier")
    fairbc("stream", team_files(tmp_path), rule(1, 1))  # The kernels' cache must not meet the limit.
    endless = endless_files(tmp_path)
    with files_limited_to(1_000_000):
        outcome = fairbc("stream", endless, rule(1, 1), "--output", file)
    assert "found.jsonl" in outcome.refusal(1)
    assert list(folder.iterdir()) == [file] and file.read_text() == "earlier"


def test_prune_shows_each_stage(teams):
    stages = fairbc("prune", teams, "--json").json()["stages"]
    assert [(stage["name"], stage["edges"]) for stage in stages] == [
        ("graph", 9),
        ("FCore", 8),
        ("CFCore", 8),
    ]
    assert "FCore" in fairbc("prune", teams).out


def test_a_timeout_gives_a_partial_answer_and_status_3(tmp_path):
    options = [*endless_files(tmp_path), *rule(1, 1), "--timeout", "0.3"]
    assert fairbc("count", options, "--json").json(status=3)["complete"] is False
    assert fairbc("count", options).out.startswith("Partial: ")
    listed = fairbc("stream", options, "--limit", 5)
    assert listed.status == 3
    assert "partial" in listed.err


def test_escapes_and_markup_in_users_text_do_nothing(tmp_path):
    name = "\x1b[2J[bold]x[/wrong]:smile:"
    files = graph_files(tmp_path, [(1, 1), (1, 2), (1, 3)], {1: name, 2: "b", 3: "b"})
    counted = fairbc("count", files, BY_GROUP, rule(1, 2))
    refused = fairbc("count", "--cypher", name, rule(1, 1))
    for text in (counted.out, counted.err, refused.refusal()):
        assert "\\x1b[2J[bold]x[/wrong]:smile:" in text
        assert "\x1b" not in text


@pytest.mark.parametrize(
    ("words", "fix"),
    [
        (["count", LABELS, rule(0, 1)], "--alpha is 0"),
        (["count", LABELS, "--alpha", "x", "--beta", 1], "fairbc count --help"),
        (["count", LABELS, "--alpha", 1], "--beta"),
        (["count", LABELS, rule(1, 1), "--theta", "40%"], "such as 0.4"),
        (["count", LABELS, rule(1, 1), "--threads", 0], "from 1 to"),
        (["count", LABELS, rule(1, 1), "--timeout", "nan"], "above 0"),
        (["count", LABELS, rule(1, 1), "--lower-values", "a,b"], "needs --lower-attribute"),
        (["count", LABELS, rule(1, 1), BY_GROUP, "--lower-values", "a", "--lower-bins", 1], "--lower-bins"),
        (["count", LABELS, rule(1, 1), "--edges", "edges.csv"], "--upper-label and --edges"),
        (["count", LABELS[:4], rule(1, 1)], "Give --relationship"),
        (["count", rule(1, 1)], "--edges FILE"),
        (["count", LABELS, rule(1, 1), "--containing-lower", "\udcff"], "UTF-8"),
        (["count", "--lower-file", "lower.csv", rule(1, 1)], "Give --edges"),
        (["count", "--cypher", "MATCH (n)", rule(1, 1)], "takes a file"),
        (["count", "--param", "a=1", rule(1, 1)], "--cypher FILE"),
        (["run", "--edges", "edges.csv", rule(1, 1)], "'fairbc load'"),
        (["run", LABELS, rule(1, 1), "--limit", 5, "--all"], "--limit and --all"),
        (["run", LABELS, rule(1, 1), "--limit", 0], "from 1"),
        (["run", LABELS, rule(1, 1), "--seed", 1], "--pick sample"),
        (["run", LABELS, rule(1, 1), "--pick", "best"], "largest"),
        (["stream", LABELS, rule(1, 1), "--pick", "sample"], "limit"),
        (["stream", LABELS, rule(1, 1), "--output", "no/such/folder.csv"], "no/such"),
        (["sweep", LABELS, rule("1..40", "1..40")], "1,000"),
        (["sweep", LABELS, rule("0..2", 1)], "alpha is 0"),
        (["load", LABELS, "--edges", "no-such-file.csv"], "no-such-file.csv"),
        (["load", LABELS[:4], "--edges", "edges.csv"], "--relationship"),
        (["load", LABELS], "--edges"),
        (["check", LABELS, "--json", "--format", "csv"], "--json and --format"),
        (["assign", LABELS, "--place", "upper", "--json", "--members"], "--json and --members"),
        (["runs", "export", "latest", "--format", "xlsx"], "--members"),
        (["recommend", LABELS, "--top", 0], "--top"),
        (["recommend", LABELS, "--write-relationship", "R"], "--relationship"),
        (["query", "nothing"], "left-out"),
        (["cuont"], "'count'"),
    ],
)
def test_bad_usage_is_refused_before_a_server_starts(words, fix, tmp_path):
    assert fix in fairbc(*words, env={"FAIRBC_HOME": str(tmp_path)}).refusal()
    assert not any(tmp_path.iterdir())
