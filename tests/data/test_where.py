"""Choosing edges by conditions, and the doubt about rows of several types."""

import datetime

import pandas as pd
import pytest

from fairbc_graphdb import BipartiteGraph, InputError
from fairbc_graphdb.data.files.graph_files import read_load_input
from fairbc_graphdb.data.files.source import FileSource
from fairbc_graphdb.model.conditions import Condition, parse_condition
from tests.commands import fairbc, rule
from tests.plain_values import edges_of, pairs, saved

STAFF = (
    "upper;lower;role;hours;since;paid/"
    "t;a;lead;40;2019-12-31T23:30:00+02:00;TRUE/"
    "t;b;Lee, Ann;7.50;2020-01-01;false/"
    "t;c;guest;10.0;2020-01-01 09:15;true/"
    "t;d;;NA;;/"
    "t;e;NULL;9;2021-06-30;false/"
)


@pytest.fixture
def read(tmp_path):
    return lambda *contents, **options: BipartiteGraph.from_files(saved(tmp_path, *contents), **options)


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("role=lead", "a"),
        ('Role = guest, "Lee, Ann"', "bc"),
        ("role!=lead,guest", "bde"),
        ("role=", "de"),
        ("role!=", "abc"),
        (["role!=lead", "role!="], "bc"),
        ("role=NULL", "e"),
        ("hours=", "d"),
        ("role>h", "a"),
        ("hours>=10", "ac"),
        ("hours<9.5", "be"),
        ("hours=10,7.5", "bc"),
        ("paid=true", "ac"),
        ("since>=2020-01-01", "bce"),
        ("since<=2020-01-01", "abc"),
        ("since=2020-01-01", "bc"),
        ("since!=2020-01-01", "ade"),
        ("since>2020-01-01T09:00", "ce"),
        ("since=2020", "bc"),
        (["hours<40", "paid=true"], "c"),
        ([], "abcde"),
    ],
)
def test_conditions_on_text(read, where, kept):
    assert set(read(STAFF, where=where).lower.ids) == set(kept)


@pytest.mark.parametrize(
    ("values", "where"),
    [
        ([2**60, 2**60 + 1, 3], f"p={2**60 + 1}"),
        (pd.Series([0.5, 0.7, None], dtype="float32"), "p>=0.7"),
        (pd.Series([1, 2, None], dtype="Int64"), ["p!=1", "p!="]),
        (pd.Categorical(["a", None, "a"]), "p!=a"),
        (pd.to_datetime(["2019-12-31 23:00", "2020-01-01 00:30", None]).tz_localize("CET"), "p>=2020-01-01"),
        ([datetime.date(1960, 1, 1), datetime.date(2020, 1, 1), None], "p>1960-01-01"),
        (["31.12.2019", "01.02.2020", ""], "p>=2020-01-15"),
        (["7", "007", "07"], "p=007"),
        (["4,0", "4,5", "10"], "p=4.5"),
    ],
)
def test_conditions_on_the_types_of_a_frame(values, where):
    edges = pd.DataFrame({"upper": "t", "lower": ["x", "y", "z"], "p": values})
    assert list(BipartiteGraph.from_frames(edges, where=where).lower.ids) == ["y"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (STAFF, {"where": "role"}, "Give a name, one of"),
        (STAFF, {"where": "role=a,"}, "none empty"),
        (STAFF, {"where": "role<"}, "none empty"),
        ("upper,lower,p/t,a,NA/t,b,ZA/", {"where": "p="}, "'NA' could be a value"),
        (STAFF, {"where": "hours>1,2"}, "takes one value"),
        (STAFF, {"where": "since>2020-02-30"}, "does not exist"),
        (STAFF, {"where": "job=a"}, "no column 'job'"),
        (STAFF, {"where": "role=Lead"}, "no row's 'role' is 'Lead'. Its values are 'lead'"),
        (STAFF, {"where": ["role=lead", "hours<9"]}, "No row meets"),
        (STAFF, {"where": "role>1"}, "line 2, column 'role': 'lead' is not a number"),
        ("upper,lower,on/t,a,01-02-2020/", {"where": "on>2020-01-15"}, "day first or with the month first"),
        ('[{"upper": 1, "lower": 2, "p": [1]}]', {"where": "p=1"}, "record 1: 'p' holds a list"),
        (",a/r,1/", {"where": "a=1", "layout": "matrix"}, "`where` has no use"),
    ],
)
def test_a_condition_that_cannot_be_met_or_read(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_the_name_ends_at_the_first_operator():
    assert parse_condition(":TYPE<>a=b,c") == Condition(":TYPE", "!=", ("a=b", "c"))


@pytest.mark.parametrize(
    ("text", "where"),
    [
        (":START_ID,:TYPE,:END_ID/a,IN,x/b,IN,x/a,LEFT,y/", ":TYPE=IN"),
        (":START_ID,how:TYPE,:END_ID/a,IN,x/b,IN,x/a,LEFT,y/", "how=IN"),
        ("_id,_start,_end,_type/,a,x,IN/,b,x,IN/,a,y,LEFT/", "_type=IN"),
        ("upper,lower,Rel Type/a,x,IN/b,x,IN/a,y,LEFT/", "Rel Type=IN"),
        ("upper,lower,present/a,x,Yes/b,x,Yes/a,y,No/", "present=Yes"),
        ("upper,lower,cast/a,x,yea/b,x,yea/a,y,nay/c,x,nay/", "cast=yea"),
        ('{"source": ["a", "b", "a"], "target": ["x", "x", "y"], "type": ["IN", "IN", "LEFT"]}', "type=IN"),
        (
            '*Vertices 4 2/1 a/2 b/3 x/4 y/*Arcs :1 "in it"/1 3/2 3/*Edgeslist :2 "left"/1 4/',
            "relation=in it",
        ),
        ('*Vertices 4 2/1 a/2 b/3 x/4 y/*Arcs :7 "in"/*Edges/7: 1 3/7: 2 3/2: 1 4/', "relation=in"),
        ("*Vertices 4 2/1 a/2 b/3 x/4 y/*Matrix :1/1 0/1 0/*Matrix :2/0 1/0 0/", "relation=1"),
    ],
)
def test_several_types_are_a_doubt_that_names_the_condition(read, text, where):
    with pytest.raises(InputError, match=f"where={where!r}"):
        read(text)
    assert edges_of(read(text, where=where)) == pairs("a-x b-x")
    assert edges_of(read(text, as_written=True)) >= pairs("a-x b-x a-y")


def test_types_are_compared_across_files_and_one_file_may_have_no_such_row(read):
    files = "upper,lower,relation/a,x,IN/", "upper,lower,relation/a,y,LEFT/"
    with pytest.raises(InputError, match="'IN', 'LEFT'"):
        read(*files)
    assert edges_of(read(*files, where="relation=LEFT")) == pairs("a-y")
    assert read(files[0]).notes == ()


def test_a_load_takes_only_the_edges_that_meet_the_conditions(tmp_path):
    tables = read_load_input(FileSource(saved(tmp_path, STAFF), where="hours>9"))
    assert (list(tables.lower.ids), list(tables.edges["role"])) == (["a", "c"], ["lead", "guest"])


def test_where_on_the_command_line(tmp_path):
    (path,) = saved(tmp_path, STAFF)
    where = ["--where", "hours>=9", "--where", "role!=lead"]
    assert fairbc("count", "--edges", path, where, rule(1, 1), "--json").json()["graph"]["edges"] == 2
    assert (
        "--where cannot apply to --cypher" in fairbc("count", "--cypher", path, where, rule(1, 1)).refusal()
    )
