"""Data with two readings stops and names an option, which then gives the right graph. Ordinary data never stops."""

import io
import re

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from fairbc_graphdb import Attribute, BipartiteGraph, InputError
from fairbc_graphdb.data.files.graph_files import read_load_input
from fairbc_graphdb.data.files.source import FileSource
from tests import shared_data
from tests.plain_values import edges_of, groups_of, pairs, saved

MATRIX, BASKETS, LITERAL = {"layout": "matrix"}, {"layout": "baskets"}, {"as_written": True}
BOTH_WAYS = " ".join(f"{n}-7 7-{n}" for n in range(1, 7))
POLL = MATRIX | {"rows": "lower"}


@pytest.fixture
def read(tmp_path):
    return lambda *contents, **options: BipartiteGraph.from_files(saved(tmp_path, *contents), **options)


def spelt(graph):
    """The edges, with _ for each space in an id."""
    return {tuple(str(end).replace(" ", "_") for end in edge) for edge in edges_of(graph)}


# The text, the options that it is always read with, those that settle it, and the edges then.
TABLES = [
    ("upper,lower/f,a;b/g,b/", {}, {"lower_split": ";"}, "f-a f-b g-b"),
    ("upper,lower/f,a|b/g,c/", {}, LITERAL, "f-a|b g-c"),
    ("upper,lower/f,1 2 3/g,2/", {}, {"lower_split": " "}, "f-1 f-2 f-3 g-2"),
    ('upper,lower/f,"a, b"/g,"b, c"/', {}, {"lower_split": ","}, "f-a f-b g-b g-c"),
    ('upper,lower/f,"a, b"/g,"a, b, c"/', {}, {"lower_split": ","}, "f-a f-b g-a g-b g-c"),
    ('upper,lower/f,"a/b"/g,b/', {}, {"lower_split": "\\n"}, "f-a f-b g-b"),
    ("upper,lower/f,a and b/g,b/h,a/", {}, {"lower_split": " and "}, "f-a f-b g-b h-a"),
    ("upper,lower/f,\"['a, b', 'c']\"/g,['c']/", {}, {"lower_split": ","}, "f-a,_b f-c g-c"),
    ("upper,lower/f,Ann/g,ann/h,Ann/", {}, {"ignore_case": True}, "f-Ann g-Ann h-Ann"),
    ("upper,lower/f,Ann/g,ann/", {}, LITERAL, "f-Ann g-ann"),
    ("upper,lower/a b,x/a\u00a0b,y/a  b,z/a b,z/", {}, {"ignore_case": True}, "a_b-x a_b-y a_b-z"),
    ("upper,lower/A1,x/\uff21\uff11,y/A1,z/", {}, {"ignore_case": True}, "A1-x A1-y A1-z"),
    ("upper,lower/f,a/g,?/h,#REF!/", {}, {"missing": "drop"}, "f-a"),
    ("upper,lower/f,Atlas/g,Atlas./", {}, LITERAL, "f-Atlas g-Atlas."),
    ("upper,lower/f,a/g,?/", {}, LITERAL, "f-a g-?"),
    ('upper,lower/"""a""","""x"""/', {}, LITERAL, '"a"-"x"'),
    ("from,to/Apollo,Kim/Kim,Gemini/", {}, LITERAL, "Apollo-Kim Kim-Gemini"),
    ("upper,lower/" + BOTH_WAYS.replace("-", ",").replace(" ", "/"), {}, LITERAL, BOTH_WAYS),
    ("upper,lower/f,a/g,a/Total,2/", {}, {"where": "upper!=Total"}, "f-a g-a"),
    ("upper,lower/f,a/g,a/Rows,2/", {}, {"where": "upper!=Rows"}, "f-a g-a"),
    ("upper,lower,can/f,a,Yes/f,b,No/g,a,Maybe/g,b,Yes/", {}, {"where": "can=Yes"}, "f-a g-b"),
    (
        "upper,lower,status/f,a,Accepted/f,b,Declined/g,a,Accepted/",
        {},
        {"where": "status=Accepted"},
        "f-a g-a",
    ),
    ("upper,lower,s/f,a,paid/f,b,cancelled/g,b,open/", {}, {"where": "s=paid,open"}, "f-a g-b"),
    ("upper,lower/f,1.23457E+11/g,a/", {}, LITERAL, "f-1.23457E+11 g-a"),
    ("upper,lower,can/f,a,✔/f,b,❌/g,a,❌/g,b,✔/", {}, {"where": "can=✔"}, "f-a g-b"),
    ("upper,lower/Response,Open-Ended Response/t,a/", {}, {"header_rows": 2}, "t-a"),
    ("who,Mo,Tu/Hour,9,10/r,1,0/s,0,1/", MATRIX, {"header_rows": 2}, "r-Mo_9 s-Tu_10"),
    ("who,a,b/r,Later,Yes/s,Later,No/", MATRIX, {"marks": ["yes", "later"]}, "r-a r-b s-a"),
    ("who,a,b/r,Yes,Reserved/s,No,Unsure/", MATRIX, {"marks": "yes"}, "r-a"),
    ("upper,lower/f,a/f Total,1/g,a/", {}, LITERAL, "f-a f_Total-1 g-a"),
    ("upper,lower,visits/f,a,3/f,b,0/g,a,0/g,b,1/", {}, {"weight": "visits"}, "f-a g-b"),
    ("upper,lower,stars/f,a,3/f,b,/g,a,/g,b,1/", {}, {"weight": "stars"}, "f-a g-b"),
    ("upper,lower,kann/f,a,ja/f,b,nein/g,a,nein/g,b,ja/", {}, {"where": "kann=ja"}, "f-a g-b"),
    ("upper,lower,can/f,a,x/f,b,/g,a,/g,b,x/", {}, {"where": "can=x"}, "f-a g-b"),
    ("upper,lower,can/f,a,TRUE/f,b,FALSE/g,a,FALSE/", {}, {"where": "can=true"}, "f-a"),
    ("upper,lower,free/f,a,yes/f,b,no/", {}, LITERAL, "f-a f-b"),
    ("upper,lower/Your team,Who are you?/t1,p1/t2,p1/", {}, {"header_rows": 2}, "t1-p1 t2-p1"),
    (
        "Team,Id,Q1/Your team,Response,Why/t,R1,a/t,R2,b/",
        {"upper_column": "Team", "lower_column": "Id"},
        {"header_rows": 2},
        "t-R1 t-R2",
    ),
    (
        "who,c1,c2/r,a,b/s,a,/r,c,/",
        {"upper_column": "c*", "lower_column": "who"},
        {"repeats": "last"},
        "a-s c-r",
    ),
    ("who,a,b/r,1,0/r,0,1/", MATRIX, {"repeats": "first"}, "r-a"),
    ("a,b,Name/1,0,r/0,1,r/", MATRIX, {"repeats": "last"}, "r-b"),
    ("who,a,b/r,1,0/r,0,1/", MATRIX, {"repeats": "all"}, "r-a r-b"),
    ("who,a,b/r,1,0/R,0,1/", MATRIX | {"ignore_case": True}, {"repeats": "last"}, "R-b"),
    ("day,at,a,b/Mo,9,1,0/Mo,10,0,1/", MATRIX, {"upper_column": ["day", "at"]}, "Mo_9-a Mo_10-b"),
    ("who,a,b/r,1,-1/", MATRIX, {"min_weight": 1}, "r-a"),
    ("who,a,b,c/r,1,-1,0/", MATRIX, LITERAL, "r-a r-b"),
    ("who,age,a,b/r,31,1,0/s,45,0,1/", MATRIX, {"lower_column": ["a", "b"]}, "r-a s-b"),
    ("who,t1,t2,kids/r,1,0,0/s,0,1,2/", MATRIX, {"lower_column": "t*"}, "r-t1 s-t2"),
    ("who,pay,t1,t2/r,310,5,0/s,450,2,3/", MATRIX, {"lower_column": "t*"}, "r-t1 s-t1 s-t2"),
    ("who,local,t1,t2/r,1,x,/s,0,,x/", MATRIX, {"lower_column": "t*"}, "r-t1 s-t2"),
    ("who,a,b/r,Igen,Nem/s,Nem,Igen/", MATRIX, {"marks": "igen"}, "r-a s-b"),
    ("who,a,b/r,○,×/s,△,○/", MATRIX, {"marks": ["○", "△"]}, "r-a s-a s-b"),
    ("who,a,b/r,✓,x/s,✓,✓/", MATRIX, {"marks": "✓"}, "r-a s-a s-b"),
    ("who,a,b/r,Maybe,Yes/s,Maybe,No/", MATRIX, {"marks": ["yes", "maybe"]}, "r-a r-b s-a"),
    ("who,Mon,Tue/r,late,Yes/s,early,No/", MATRIX, {"marks": "Yes"}, "r-Tue"),
    ("who,a,b/r,OK,busy/s,,busy/", MATRIX, {"marks": "OK"}, "r-a"),
    ("who,Mon,Tue/r,8;9,8/s,9,/", MATRIX, {"lower_split": ";"}, "r-Mon_8 r-Mon_9 r-Tue_8 s-Mon_9"),
    (
        "who,town,a,b/r,Oslo,8;9,8/",
        MATRIX | {"lower_split": ";"},
        {"lower_column": ["a", "b"]},
        "r-a_8 r-a_9 r-b_8",
    ),
    (",Mo,,Tu/,9,10,9/r,x,,x/s,,x,/", MATRIX, {"header_rows": 2}, "r-Mo_9 r-Tu_9 s-Mo_10"),
    ("Day,Mo,Tu/Time,9h,10h/r,x,/s,,x/", MATRIX, {"header_rows": 2}, "r-Mo_9h s-Tu_10h"),
    ("Timestamp,Email,a/9:00,r,x/9:05,s,x/", POLL, {"lower_column": "Email"}, "a-r a-s"),
    (",a,b,Both/r,3,0,3/s,1,2,3/", MATRIX, {"lower_column": ["a", "b"]}, "r-a s-a s-b"),
    (",a,b/r,1,0/s,1,1/Both,2,1/", MATRIX, LITERAL, "r-a s-a s-b Both-a Both-b"),
    (",a,b/r,1,0/Total,1,1/", MATRIX, LITERAL, "r-a Total-a Total-b"),
    (",a,b/a,0,1/b,1,0/", MATRIX, LITERAL, "a-b b-a"),
]
FILES = [
    ("name,chess/r1,1/r2,0/r3,1/", {}, MATRIX, "r1-chess r3-chess"),
    ("1 3 5 7/1 3 6 7/", {}, LITERAL, "1-3"),
    ("1,0,1/0,1,1/", BASKETS, LITERAL, "1-0 1-1 2-0 2-1"),
    ("t1,a,b/t2,a/t3,b/", BASKETS | {"header": False}, {"upper_column": "1"}, "t1-a t1-b t2-a t3-b"),
    ("r,a/s,b/r,c/", BASKETS | {"upper_column": "1"}, {"repeats": "last"}, "s-b r-c"),
    ("# top fan,Opera/k1,Jazz/k1,Folk/", {}, {"header": False}, "#_top_fan-Opera k1-Jazz k1-Folk"),
    ("a,b/# 1 hit,b/", BASKETS | {"header": False}, LITERAL, "1-a 1-b 2-#_1_hit 2-b"),
    ("upper,lower/f,NA/f,a/", {"missing": "drop"}, LITERAL, "f-NA f-a"),
    ('[{"film": "f", "cast": [{"id": 1}]}]', {}, LITERAL, 'f-{"id":_"1"}'),
    ("upper,lower/f,7/g,7.0/", {}, LITERAL, "f-7 g-7.0"),
    ("1 7 {}/7 2 {}/", {}, LITERAL, "1-7 7-2"),
    ("%%MatrixMarket matrix coordinate real symmetric/3 3 2/1 1 1/3 1 2/", {}, LITERAL, "1-1 1-3 3-1"),
]


@pytest.mark.parametrize(("text", "always", "settling", "edges"), TABLES + FILES)
def test_a_file_with_two_readings_stops_and_names_the_option(read, text, always, settling, edges):
    with pytest.raises(InputError, match=f"`{next(iter(settling))}"):
        read(text, **always)
    assert spelt(read(text, **always | settling)) == pairs(edges)


@pytest.mark.parametrize(("text", "always", "settling", "edges"), TABLES)
def test_so_does_a_frame(text, always, settling, edges):
    frame, always = pd.read_csv(io.StringIO(text.replace("/", "\n"))), dict(always)
    make = BipartiteGraph.from_matrix if always.pop("layout", None) else BipartiteGraph.from_frames
    with pytest.raises(InputError, match=f"`{next(iter(settling))}"):
        make(frame, **always)
    assert {
        (one, re.sub(r"\.0$", "", other)) for one, other in spelt(make(frame, **always | settling))
    } == pairs(edges)


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("upper,lower/1,1/1,2/2,1/3,2/", {}, 4),
        ("upper,lower/1,1/1,2/2,1/", {}, 3),
        ("upper,lower,minority,absences,type/t,a,yes,0,UG/t,b,no,3,PG/u,a,yes,0,UG/u,b,no,3,PG/", {}, 4),
        ("upper,lower,minority/t,a,yes/t,b,no/u,c,no/", {}, 3),
        ("upper,lower,stars,note/t,a,1,/t,b,2,late/u,a,,/", {}, 3),
        ("upper,lower,row/t,a,0/t,b,1/u,a,2/u,b,3/", {}, 4),
        ("Source,Target,Type,Label/a,x,Directed,/a,y,Undirected,/", {}, 2),
        ('upper,lower/f,"Lee, Ann"/g,"Lee, Bo"/g,"Wu, Ann"/', {}, 3),
        ('upper,lower/f,"Matrix, The"/g,"Good, the Bad and the Ugly, The"/g,Up/', {}, 3),
        ("upper,lower/Total Recall,Nan/Arts and Crafts,Null/Arts,Na/", {}, 3),
        ("upper,lower,comment/t1,p1,Why not?/t1,p2,/t2,p1,fine/t2,p2,/", {}, 4),
        ("who,email,a,b,comments/r,r@x.org,Yes,No,no/s,s@x.org,Yes,Yes,/", MATRIX, 3),
        ("who,gender,a,b/r,F,Ja,Nein/s,M,Ja,Ja/", MATRIX, 3),
        ("who,a,b,c/r,1,2,0/s,0,1,1/t,1,3,0/", MATRIX, 6),
        ("who,a,b,c/r,5,4,1/s,4,2,3/", MATRIX, 6),
        ("1 1 0/1 1 1/0 1 1/", MATRIX, 7),
        (",a,b,All/r,3,0,3/s,1,2,3/All,4,2,6/", MATRIX, 3),
        ("who,In the Name of Love,Up/r,4,/s,3,5/", MATRIX, 3),
        ("who,a,b,Total/r,x,,1/s,x,x,2/Total,2,1,3/", MATRIX, 3),
    ],
)
def test_an_ordinary_file_is_not_asked_about(read, text, options, edges):
    assert read(text, **options).edges == edges


@shared_data.needs_data
def test_nor_are_the_published_graphs():
    congress, films = shared_data.DATA / "congress", shared_data.DATA / "movielens"
    for name in ("gender", "party", "chamber", "state"):
        files = (congress / f"{part}.csv" for part in ("edges", "upper", "lower"))
        assert (
            BipartiteGraph.from_files(
                *files, upper_attribute=["level", "chamber"], lower_attribute=name
            ).edges
            == 3_879
        )
    genres = Attribute("genres", ["Comedy", "Drama"], split="|")
    ends = {"upper_column": "userId", "lower_column": "movieId"}
    graph = BipartiteGraph.from_files(
        films / "ratings.csv", None, films / "movies.csv", lower_attribute=genres, **ends
    )
    assert graph.lower.groups == ("Comedy", "Comedy|Drama", "Drama")


def test_a_file_of_vertices_vouches_for_its_ids(read):
    people = pd.DataFrame({"id": ["NA", "a;b", "Paris"]})
    assert read("upper,lower/Paris,NA/Rome,a;b/Rome,Paris/", lower_file=people).edges == 3


def test_ids_match_their_rows_in_any_case_if_asked(read):
    people = {
        "lower_file": pd.DataFrame({"id": ["Ann", "Bo", None], "g": ["F", "M", ""]}),
        "lower_attribute": "g",
    }
    with pytest.raises(InputError, match=r"row 2: the id .* is empty.*missing='drop'"):
        read("upper,lower/t,Ann/", **people)
    with pytest.raises(InputError, match="ignore_case"):
        read("upper,lower/t,ann/u,Ann/t,Bo/", **people, missing="drop")
    graph = read("upper,lower/t,ann/u,Ann/t,Bo/", **people, missing="drop", ignore_case=True)
    assert (groups_of(graph.lower), graph.edges) == ({"Ann": "F", "Bo": "M"}, 3)


def test_a_negative_cell_is_the_same_doubt_for_every_maker():
    cells = np.array([[2, -1], [0, 0.5]])
    for make, matrix in [
        (BipartiteGraph.from_scipy, scipy.sparse.csr_array(cells)),
        (BipartiteGraph.from_matrix, scipy.sparse.csr_array(cells)),
        (BipartiteGraph.from_matrix, cells),
        (BipartiteGraph.from_matrix, pd.DataFrame(cells)),
    ]:
        with pytest.raises(InputError, match=r"min_weight=0.5.*as_written"):
            make(matrix)
        assert (make(matrix, min_weight=0.5).edges, make(matrix, as_written=True).edges) == (2, 3)


def test_a_load_stores_no_word_for_no_value_and_merges_no_values(tmp_path):
    rows = "id,level,age,grade,pay,tags:string[]/a,NULL,NA,1.1,45.000,x;y/b,NA,7,1.10,120,/"
    edges, people = saved(tmp_path, "upper,lower/t,a/t,b/", rows.replace("id", "id:ID"))

    def loaded(**options):
        table = read_load_input(FileSource(edges, lower_file=people, **options)).lower.properties.astype(
            object
        )
        return table.where(table.notna(), None).to_numpy().tolist()

    first, second = loaded()
    assert (first[:4], list(first[4]), second) == (
        [None, None, "1.1", "45.000"],
        ["x", "y"],
        ["NA", 7, "1.10", "120", None],
    )
    assert loaded(as_written=True)[0][:2] == ["NULL", "NA"]
