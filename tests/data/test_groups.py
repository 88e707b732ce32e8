import datetime
import subprocess
import sys

import neo4j.time
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fairbc_graphdb.data.tables.groups import Vertices, classify
from fairbc_graphdb.model.attribute import MAX_GROUPS, Attribute
from fairbc_graphdb.model.messages import InputError


def grouped(values, missing="error", chosen=None, bins=None, split=None, as_written=False, run=None):
    attribute = Attribute("x", chosen, bins, split, as_written=as_written)
    ids = pd.Index([f"v{number}" for number in range(len(values))])
    return classify("lower", Vertices(ids, (attribute.of_run(run) if run else attribute,), [values]), missing)


def names_of(values, **options):
    found = grouped(values, **options)
    return [found.names[group] if group >= 0 else None for group in found.group]


@pytest.mark.parametrize("as_written", [False, True])
def test_case_width_and_spaces_make_one_group(as_written):
    found = grouped(["f", "F ", "M", "\uff26", "\u00a0F"], as_written=as_written)
    assert found.names == ("F", "M")
    assert list(found.group) == [0, 0, 1, 0, 0]


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("1", ["1", "1.0", 1, 1.0, np.int8(1), np.float32(1)]),
        ("2.5", ["2.5", 2.5]),
        ("0", ["0", "-0.0", -0.0, 0]),
        ("true", ["true", "True", "TRUE", True, np.True_]),
        ("é", ["é", "e\u0301"]),
        (
            "2020-01-31",
            [
                "2020-01-31",
                "2020-01-31T00:00:00",
                datetime.date(2020, 1, 31),
                pd.Timestamp("2020-01-31"),
                neo4j.time.Date(2020, 1, 31),
            ],
        ),
    ],
)
def test_a_group_has_one_name_whatever_the_source(name, spellings):
    assert grouped(spellings).names == (name,)
    for spelling in spellings:
        assert grouped([spelling]).names == grouped(pd.Series([spelling])).names == (name,)


def test_values_that_only_look_alike_stay_apart():
    assert grouped([True, 1, "007", "7"]).names == ("1", "7", "007", "true")


def test_numbers_are_in_numeric_order():
    assert grouped(["10", "9", "b", "-1", "A"]).names == ("-1", "9", "10", "A", "b")


@settings(derandomize=True, max_examples=25, deadline=None, database=None)
@given(st.permutations(["F", "f", "m", "M", "M ", 1, "1.0", 2.5, True, "TRUE"]))
def test_names_do_not_depend_on_the_order_of_rows(values):
    assert grouped(values).names == ("1", "2.5", "F", "M", "true")


@pytest.mark.parametrize("dtype", ["category", "string", "string[python]", "large_string[pyarrow]", object])
def test_every_kind_of_column_gives_the_same_groups(dtype):
    assert names_of(pd.Series(["b", None, "a"], dtype=dtype), missing="drop") == ["b", None, "a"]


def test_a_missing_value_is_an_error_with_the_number_and_examples():
    values = ["a", None, "", " ", float("nan"), pd.NA]
    with pytest.raises(
        InputError, match=r"5 lower vertices have no value for 'x': 'v1', 'v2'.*`missing='drop'`"
    ):
        grouped(values)
    assert names_of(values, missing="drop") == ["a", *[None] * 5]


def test_an_attribute_that_nobody_has_is_an_error_even_when_dropping():
    with pytest.raises(InputError, match="No lower vertex has a value"):
        grouped([None, None], missing="drop")


def test_values_fix_the_groups_and_their_order():
    found = grouped(["D", "R", "I", "r"], chosen=["r ", "D"])
    assert (found.names, list(found.group >= 0)) == (("R", "D"), [True, True, False, True])
    assert names_of([1.0, 2.0, 3.0], chosen=["1", 3]) == ["1", None, "3"]


def test_a_value_that_nobody_has_is_an_error_that_lists_those_there_are():
    with pytest.raises(InputError, match=r"'Green'.*The values are: 'D', 'R'\."):
        grouped(["R", "D"], chosen=["D", "Green"])
    with pytest.raises(InputError, match="twice"):
        grouped(["R", "D"], chosen=["D", "d"])


def test_the_number_of_groups_is_limited():
    assert len(grouped(list(range(MAX_GROUPS))).names) == MAX_GROUPS
    many = [f"name {number}" for number in range(MAX_GROUPS + 1)]
    with pytest.raises(InputError, match=r"65 different values.*bins=.*values="):
        grouped(many)
    assert grouped(many, chosen=many[:2]).names == ("name 0", "name 1")


@pytest.mark.parametrize(
    "options", [{"values": "ab"}, {"values": []}, {"bins": 5}, {"values": [1], "bins": [1]}]
)
def test_a_bad_attribute_is_refused(options):
    with pytest.raises(InputError):
        Attribute("x", **options)


def test_naming_an_attribute_imports_nothing_heavy():
    code = "import sys, fairbc_graphdb.model.attribute; print({'pandas', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize(
    "values",
    [
        [1, 1989.5, 1990, 2004, 2005],
        ["1", "1989,5", "1990", "2004,0", "2005"],
        ["1,0", "1.989,5", "1.990", "2.004", "2.005,25"],
        ["1.0", "1,989.5", "1,990", "2,004", "2,005"],
        ["-1e3", "1 989", "1 990", "2 004", "2 005"],
        ["1900-01-01", "1989-12-31", "1990-01-01T00:30:00+02:00", "2004-12-31 23:59", "2005-01-01"],
        ["A (1902)", "B (x) (1989)", "C (1990) ", "D (2004–2007)", "2001 (2005)"],
    ],
)
def test_a_value_on_a_cut_goes_above_it(values):
    found = grouped(values, bins=["1990", 2005.0])
    assert (found.names, list(found.group)) == (("< 1990", "1990 to < 2005", ">= 2005"), [0, 0, 1, 1, 2])


@pytest.mark.parametrize(
    "values",
    [
        ["2020-01-31", "2020-02-01"],
        ["31/01/2020", "01/02/2020"],
        ["1/31/2020 11:59 PM", "2/1/2020 12:00 AM"],
        ["02.01.2020", "01.02.2020"],
        ["2020/1/31", "2020/02/01"],
        ["31 Jan 2020", "February 1, 2020"],
        pytest.param(
            ["1066-10-14", "9999-12-31"],
            marks=pytest.mark.skipif(
                pd.__version__.startswith("2."), reason="pandas 2 parses only 1677 to 2262"
            ),
        ),
        [datetime.date(2020, 1, 31), datetime.datetime(2020, 2, 1)],
        [neo4j.time.Date(2020, 1, 31), neo4j.time.DateTime(2020, 2, 1, 0, 0, 0, 1, tzinfo=datetime.UTC)],
        pd.Series(pd.to_datetime(["2020-01-31 23:59", "2020-02-01 00:00"]).tz_localize("Asia/Tokyo")),
    ],
)
def test_dates_in_their_usual_spellings(values):
    assert names_of(values, bins=["2020-02-01"]) == ["< 2020-02-01", ">= 2020-02-01"]


@pytest.mark.parametrize(
    ("values", "cut", "message"),
    [
        (
            ["01/01/2020", "01/02/2020", "05/05/2020"],
            "2020-01-15",
            "'v1': '01/02/2020'.*day first or.*month",
        ),
        (["1", "1,234", "500"], 100, "'v1': '1,234'.*decimal point or with a decimal comma"),
        (["1", "about 2", "3"], 2, "'v1': 'about 2' is not a number"),
        (["45.000", "120"], 500, "'v0': the point in '45.000' could mark thousands"),
        (["31/01/2020", "01/31/2020"], "2020-01-15", "not a date like the others"),
        (["31/01/20", "01/03/20"], "2020-02-01", "not a date"),
        ([1, 2], 5, "'>= 5': the values run from '1' to '2'"),
    ],
)
def test_a_value_that_cannot_be_placed_is_an_error(values, cut, message):
    with pytest.raises(InputError, match=message):
        grouped(values, bins=[cut])


def test_two_readings_that_give_the_same_bins_are_no_error():
    assert names_of(["01/02/2019", "03/04/2021"], bins=[2020]) == ["< 2020", ">= 2020"]


def test_na_is_no_value_among_numbers():
    assert names_of(["1", "NA", "3"], bins=[2], missing="drop") == ["< 2", None, ">= 2"]


@pytest.mark.parametrize(
    "bins", [[2, 1], [1, 1.0], ["x"], [1, "2020-01-01"], [float("nan")], ["1e999"], [[1]]]
)
def test_bad_cuts_are_refused(bins):
    with pytest.raises(InputError, match=r"Give ascending|hold a list"):
        grouped([0, 1, 2], bins=bins)


SCRAPS = st.text("0129-+.,/: eT()JanZ٣", max_size=14) | st.sampled_from(
    ["2020-01-31", "1/2/2020", "3 Jan 2020 "]
)


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(
    st.lists(
        st.lists(SCRAPS, max_size=2).map("".join) | st.floats() | st.integers() | st.dates(),
        min_size=1,
        max_size=3,
    ),
    st.sampled_from([None, [1], ["2020-01-01"]]) | st.lists(SCRAPS, min_size=1, max_size=2),
)
def test_any_values_give_groups_or_a_clear_error(values, bins):
    try:
        found = grouped(values, "drop", bins=bins)
    except InputError as error:
        assert str(error).isprintable()
    else:
        assert set(found.group) - {-1} == set(range(len(found.names)))


@pytest.mark.parametrize("word", ["NULL", "null", "NaN", " NULL", "\\N", "N/A", "-", "?", "#REF!", "(blank)"])
def test_the_words_that_exports_write_for_no_value(word):
    values = ["a", word, "b"]
    with pytest.raises(InputError, match=r"has no value for 'x': 'v1'.*missing='drop'.*as_written"):
        grouped(values)
    assert names_of(values, missing="drop") == ["a", None, "b"]
    assert names_of(values, missing="drop", chosen=["a", word]) == ["a", word.strip(), None]
    assert names_of(values, missing="drop", as_written=True) == ["a", word.strip(), "b"]


@pytest.mark.parametrize("missing", ["error", "drop"])
@pytest.mark.parametrize("word", ["NA", "None", "none", "[masked]", "<unknown>"])
def test_a_word_that_may_be_a_group_is_a_doubt(word, missing):
    values = ["x", word, "y"]
    with pytest.raises(InputError, match=r"'v1'.* could be a group.*values=.*as_written"):
        grouped(values, missing)
    assert names_of(values, as_written=True) == names_of(values, chosen=values) == values
    assert names_of(values, chosen=["x", "y"]) == ["x", None, "y"]


@pytest.mark.parametrize(
    "twins",
    [
        ("M", "M."),
        ("full time", "Full-Time"),
        ("U.S.", "US"),
        ("Zürich", "Zurich"),
        ("F", "female"),
        ("1.1", "1.10"),
    ],
)
def test_values_that_may_be_one_group_are_a_doubt(twins):
    values = [*twins, "other"]
    for chosen in (None, [twins[0], "other"]):
        with pytest.raises(InputError, match=r"could be one group.*as_written"):
            grouped(values, chosen=chosen)
    assert names_of(values, as_written=True) == values
    assert names_of([*values, "a", "a."], chosen=["a", "a."])[3:] == ["a", "a."]


@pytest.mark.parametrize("value", ["en;fr", "de | fr", "fr, EN", "['de', 'fr']"])
def test_a_value_that_may_be_a_list_is_a_doubt(value):
    with pytest.raises(InputError, match=r"could be a list.*split=.*as_written"):
        grouped(["en", value])
    assert names_of(["en", value], as_written=True) == ["en", value]
    assert names_of(["en", "Korea, South"]) == ["en", "Korea, South"]


def test_a_stored_run_keeps_its_groups_and_is_asked_only_about_new_ones():
    groups = ["NULL", "N/A", "NA", "M", "M.", "a;b", "jr", "\uff4a\uff52", "1.1"]
    assert names_of([*groups, "1.10", "-"], missing="drop", run=groups) == [*groups, "1.1", None]
    assert names_of(["N/A", "x"], run=["F/N/A", "M/x"]) == ["N/A", "x"]
    assert names_of(["a (b; c)", "d"], split=";", run=["a (b|c)", "d"]) == ["a (b|c)", "d"]
    assert names_of(["a (b; c); d", "d"], split=";", run=["a (b; c)|d", "d"]) == ["a (b; c)|d", "d"]
    assert names_of(["F", "NULL"], chosen=["F"], run=["F"]) == ["F", None]
    with pytest.raises(InputError, match="'None' could be a group"):
        grouped([*groups, "None"], run=groups)


def test_a_point_is_no_doubt_where_thousands_make_no_sense():
    assert names_of(["2.125", "3.750"], bins=[3]) == ["< 3", ">= 3"]
    values = [45.125, 120.0, 600.0]
    assert names_of(values, bins=[500]) == names_of(["45.125", "120", "600"], bins=[500], as_written=True)


def test_signs_that_mean_something_are_not_asked_about():
    assert not grouped(
        [
            "A",
            "A-",
            "A+",
            "C",
            "C#",
            "1.5",
            "15",
            "-1",
            "1",
            "[10-20]",
            "(0 to 5)",
            "Nana",
            "(no genres listed)",
        ]
    ).notes


@pytest.mark.parametrize(
    ("scale", "unit"), [(1, "as seconds"), (10**3, "milli"), (10**6, "micro"), (10**9, "nano")]
)
@pytest.mark.parametrize("kind", [int, float, str])
def test_epoch_numbers_are_cut_by_dates(scale, unit, kind):
    new_year = 1_577_836_800
    found = grouped(
        [kind(each * scale) for each in (new_year - 1, new_year, -86_400, 0)], bins=["2020-01-01"]
    )
    assert list(found.group) == [0, 1, 0, 0] and unit in found.notes[0]


@pytest.mark.parametrize("time", ["", "2359", "235959"])
def test_dates_without_separators_are_no_epoch(time):
    assert list(grouped([int(f"20191231{time}"), int(f"20200101{time}")], bins=["2020-01-01"]).group) == [
        0,
        1,
    ]


@pytest.mark.parametrize("values", [[31, 45], [43_830, 43_900], [1_500_000_000, 1_600_000_000_000]])
def test_other_numbers_are_no_dates(values):
    with pytest.raises(InputError, match="is not a date"):
        grouped(values, bins=["2020-01-01"])


@pytest.mark.parametrize(
    "column",
    [
        [["b", "a"], "a", ("B", "c", "b"), [], None, np.array(["c"])],
        pd.Series(
            [["b", "a"], ["a"], ["b", None, "c"], [], None, ["c"]], dtype=pd.ArrowDtype(pa.list_(pa.string()))
        ),
    ],
)
def test_a_vertex_counts_in_the_group_of_each_value_of_its_list(column):
    assert names_of(column, missing="drop") == ["a|b", "a", "b|c", None, None, "c"]
    assert names_of(column, missing="drop", chosen=["b", "a"]) == ["b|a", "a", "b", None, None, None]
    with pytest.raises(InputError, match="2 lower vertices have no value for 'x': 'v3', 'v4'"):
        grouped(column)


def test_a_text_is_split():
    assert names_of(["b; a", "a;", ["c;a", "b"], ";"], missing="drop", split=";") == [
        "a|b",
        "a",
        "a|b|c",
        None,
    ]
    assert names_of(["1;9", "2;3"], split=";", bins=[5]) == ["< 5|>= 5", "< 5"]
    assert names_of(["a (b; c); d", "d"], split=";") == ["a (b; c)|d", "d"]


def test_lists_of_one_value_are_plain_groups():
    found = grouped([["b"], ["a", "a"]])
    assert (found.names, found.values, found.disjoint_groups) == (("a", "b"), (), 2)
    assert grouped([["b"], ["a", "b"]]).disjoint_groups == 0


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["a", ["a", ["b"]]], r"of 'v1' holds \['b'\], which is a list"),
        (["a|b", ["a", "b"]], "has both a list and a value that read 'a|b'"),
        ([[bit for bit in range(7) if each >> bit & 1] for each in range(1, 66)], "in 65 combinations"),
    ],
)
def test_lists_that_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        grouped(values, as_written=True)
