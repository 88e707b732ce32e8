"""Matrices, baskets and lists in cells; the options that choose edges; and what is asked in place of a guess."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from fairbc_graphdb import Attribute, BipartiteGraph, InputError
from fairbc_graphdb.data.files.graph_files import read_load_input
from fairbc_graphdb.data.files.source import FileSource
from tests import shared_data
from tests.plain_values import edges_of, groups_of, pairs, saved

MATRIX, BASKETS = {"layout": "matrix"}, {"layout": "baskets"}


@pytest.fixture
def read(tmp_path):
    """Reads files of edges with these contents, in which a slash is a line end."""
    return lambda *texts, **options: BipartiteGraph.from_files(saved(tmp_path, *texts), **options)


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("1 0 1/0 1 1/", {}, "1-1 1-3 2-2 2-3"),
        ("3,0/0,2/1,7/", {}, "1-1 2-2 3-1 3-2"),
        (",a,b/r,1,0/s,1,1/", {}, "r-a s-a s-b"),
        ("\ta\tb/r\t1.0\t/s\t0.0\t2.5/", {}, "r-a s-b"),
        ("who;a;b/r;0,5;0/s;0,2;1/", {"min_weight": 0.5}, "r-a s-b"),
        ('"a" "b"/"r" TRUE NA/"s" FALSE TRUE/', {}, "r-a s-b"),
        ("who,a,b/r,X,/s,x,x/", {}, "r-a s-a s-b"),
        ("who,x,y/r,1,0/s,0,1/", {}, "r-x s-y"),
        ("a,b/yes,no/no,yes/", {}, "1-a 2-b"),
        ("who,sex,a,b/r,F,T,F/s,F,?,t/u,M,F,F/", {"upper_attribute": "sex"}, "r-a s-b"),
        ("101/010/", {}, "1-1 1-3 2-2"),
        ("a,b/x,/,/,x/", {}, "1-a 3-b"),
        (",x,/x,,x/x,,/", {}, "1-2 2-1 2-3 3-1"),
        ("r,1,0/s,0,1/", {}, "r-1 s-2"),
        ("who,a,b/7,1,0/5,0,1/", {}, "7-a 5-b"),
        ("user,10,20/1,4.5,/2,,3/", {"upper_column": "user"}, "1-10 2-20"),
        ("user_id,10,20/1,4.5,/2,,3/", {}, "1-10 2-20"),
        (",0,1/0,1,0/1,0,1/", {}, "0-0 1-1"),
        ("0,1,2/1,0,0/0,1,1/", {}, "1-0 2-1 2-2"),
        ("0,1/0,1/1,0/", {"header": True}, "1-1 2-0"),
        ("a,b/1,5/2,0/", {"upper_column": ""}, "1-a 1-b 2-a"),
        ("a,b,who/1,0,r/0,1,s/", {"upper_column": "who"}, "r-a s-b"),
        ("Survey,,/,a,b/r,1,0/s,0,1/", {}, "r-a s-b"),
        ("who,town,a,b/r,Oslo,1,0/s,Y,0,1/", {}, "r-a s-b"),
        (",a,b/r,1,0/s,1,1/", {"rows": "lower"}, "a-r a-s b-s"),
        ("who=>a=>b/r=>1=>0/s=>0=>1/", {"separator": "=>"}, "r-a s-b"),
    ],
)
def test_matrices(read, text, options, edges):
    assert edges_of(read(text, **MATRIX, **options)) == pairs(edges)


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("a,b/c/a,c,d/", {}, "1-a 1-b 2-c 3-a 3-c 3-d"),
        ("a,b,/c,,/a,,c/", {}, "1-a 1-b 2-c 3-a 3-c"),
        ("# items/1 3 /# more//2  3 4 /", {}, "1-1 1-3 3-2 3-3 3-4"),
        ("a/b/", {}, "1-a 2-b"),
        ("sep=;/a,b;c/c/", {}, "1-a,b 1-c 2-c"),
        ("item1,item2/a,b/a,/", {}, "1-a 1-b 2-a"),
        (",0,1/r,a,b/s,a,/", {}, "r-a r-b s-a"),
        ("r,a,b/s,a/", {"upper_column": "1"}, "r-a r-b s-a"),
        ("who,items/r,a,b/s,a/", {"upper_column": "who"}, "r-a r-b s-a"),
        ("r\ta;b/s\ta/", {"upper_column": "1", "lower_split": ";", "separator": "tab"}, "r-a r-b s-a"),
        ("a,b/a/", {"rows": "lower"}, "a-1 b-1 a-2"),
        ('a→"b→c"/a/', {"separator": "→"}, "1-a 1-b→c 2-a"),
    ],
)
def test_baskets(read, text, options, edges):
    assert edges_of(read(text, **BASKETS, **options)) == pairs(edges)


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ('upper,lower/f,"a, b,"/g,b/', {"lower_split": ","}, "f-a f-b g-b"),
        ("upper,lower/f|g,a;b/", {"upper_split": "|", "lower_split": ";"}, "f-a f-b g-a g-b"),
        (
            "upper,lower/f|g,a;b/h,/i|j,;/k,c;d;a/|,e/",
            {"upper_split": "|", "lower_split": ";", "missing": "drop"},
            "f-a f-b g-a g-b k-c k-d k-a",
        ),
        ("user_id,name/ann,pen/bob,ink/", {}, "ann-pen bob-ink"),
        ("upper;lower/f;['a', 'b']/g;[]/h;['a']/", {"lower_split": ","}, "f-a f-b h-a"),
        ("upper,lower/f,a;b/g,/,c/", {"lower_split": ";", "missing": "drop"}, "f-a f-b"),
        ("upper,lower,n/f,a,3/f,b,0/g,a,/g,b,-1/", {"weight": "N"}, "f-a"),
        ("f a 4/f b 3.9/f b 1/g b 5/", {"weight": "3", "min_weight": 4}, "f-a g-b"),
        ("upper,lower/f,a/f,a/g,a/h,a/f,b/f,b/g,b/", {"lower_max_degree": 2}, "f-b g-b"),
        ("upper,lower/f,a/f,b/g,a/h,c/", {"upper_max_degree": 1, "lower_max_degree": 1}, "h-c"),
        ("upper,lower,n/f,a,1/g,a,0/", {"weight": "n", "lower_max_degree": 1}, "f-a"),
        ("red,ann/blue,bob/", {"header": False}, "red-ann blue-bob"),
        ("red,ann/blue,bob/", {"header": True}, "blue-bob"),
        ("upper,lower/a,b/", {"header": False}, "upper-lower a-b"),
        ("0,1/0,1/2,3/", {"header": True}, "0-1 2-3"),
        ("a;b,c/a;d,c/", {"separator": ";"}, "a-b,c a-d,c"),
        ('upper^lower/"a^b"^c/', {"separator": "^"}, "a^b-c"),
        ('upper => lower/"a" => "b"/', {"separator": " => "}, "a-b"),
        ("1,1,0/1,0,1/0,1,1/", {"as_written": True}, "1-1 1-0 0-1"),
    ],
)
def test_options_for_a_list_of_edges(read, text, options, edges):
    assert edges_of(read(text, **options)) == pairs(edges)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("1 1 0/0 1 1/1 0 1/", {}, "layout='matrix'.*layout='edges'"),
        ("1,0/1,1/1,0/", {}, "layout='matrix'"),
        ("r,1,0/s,1,1/", {}, "layout='matrix'"),
        ("3 0 2 0 1/0 5 0 0 2/1 0 0 4 0/", {}, "layout='matrix'"),
        ("r,3,0,2/s,0,5,0/t,1,0,4/", {}, "layout='matrix'"),
        (",a,b/r,1,0/s,0,1/", {}, "layout='matrix'"),
        ("a,b/True,False/False,True/", {}, "layout='matrix'"),
        ("1 3 5 7 9/1 3 6 8 9/", {}, "layout='baskets'.*layout='edges'"),
        ("tea,jam,rye/tea,oil,/jam,rye,/", {}, "layout='baskets'"),
        ("tea,jam/tea,jam,rye/", {}, "layout='baskets'"),
        ("user,job/ann,cook/", {}, "header=True.*header=False"),
        ("V1,V2/T1,Ann/T2,Ann/", {}, "header=True"),
        ("u1,0X/u2,01/u3,02/", {}, "header=True"),
        ("user,item/u1,item/u2,pen/", {}, "header=True"),
        ("0,1/ann,cook/bob,cook/", {}, "header=True"),
        ("a~b/c~d/", {}, "separator"),
        ("upper,lower/a,/", {}, "line 2.*missing='drop'"),
        ("1,2,3/4,0,5/0,2,2/", MATRIX, "header=True"),
        ("Who,2123,2010/r,3,/s,,5/", MATRIX, "header=True"),
        ("a,b/1,5/2,0/", MATRIX, "upper_column='a'.*upper_column=''"),
        (
            "who,a,b/r,1,0/s,1,oops/t,0,1/",
            MATRIX,
            "line 3: 'oops' in the column 'b' could be an edge or none",
        ),
        ('who,a/r,"1,500"/', MATRIX, "'1,500' in the column 'a'"),
        ("who,a,a/r,1,0/", MATRIX, "2 columns named 'a'"),
        ("who,a,/r,1,1/", MATRIX, "column 3 has cells but no name"),
        ("who,town/r,Oslo/s,Rome/", MATRIX | {"header": True}, "no column of marks"),
        ("who,a/r,0/", MATRIX, "has no edges"),
        (",a/r,1/", MATRIX | {"weight": "a"}, "`weight` has no use"),
        ("Lee, A;Wu, B/Lee, A/", BASKETS, "separator=';'.*separator=','"),
        ("a,b/a\tc,d/b,d/", BASKETS, "separator=','.*separator='tab'"),
        ("first,second/a,b/a,c/", BASKETS, "header=True"),
        ('a,"b/c,d"/', BASKETS, "line 1: a quote makes one cell"),
        ("a,b/", {"layout": "grid"}, "edges.*matrix.*baskets"),
        ("upper,lower/a,b/", {"rows": "lower"}, "`rows` has no use"),
        ("upper,lower/a,b/", {"separator": ""}, "`separator` is ''"),
        ("upper,lower/a,b/", {"lower_split": ""}, "`lower_split` is ''"),
        ("upper,lower,n/a,b,1/", {"min_weight": 1}, "needs `weight`"),
        ("upper,lower,n/a,b,1/a,c,many/", {"weight": "n"}, "line 3: the weight 'many'"),
        ("upper,lower,n/a,b,1/", {"weight": "n", "min_weight": 2}, "no edges that count"),
    ],
)
def test_two_readings_or_none_stop_with_the_options(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_a_plain_file_gets_no_note(read):
    assert read('upper,lower,role/f,"Lee, Ann",x/g,"Wu, Bo",y/').notes == ()


def test_a_plain_matrix_gets_no_note(read):
    text = ",a,b,c/r,1,0,1/s,0,1,1/"
    assert read(text, **MATRIX, header=True).notes == ()


def test_a_header_is_told_from_many_values_of_another_shape(read):
    words = [a + b + c for a in "bcdfg" for b in "aeiou" for c in "klmnp"]
    rows = "".join(f"{word},{word}s/" for word in words)
    assert edges_of(read("AUTHOR,paper/" + rows)) == {(word, word + "s") for word in words}
    with pytest.raises(InputError, match="header=True"):
        read("author,paper/" + rows)


def test_an_address_in_the_first_row_is_no_header(read):
    rows = "".join(
        f"{team},{name}@x.org/" for team in ("Atlas", "Birch", "Cedar") for name in ("bo", "cy", "di")
    )
    assert read("Loom,ann@x.org/" + rows).edges == 10


def test_the_tuples_of_a_series_are_baskets():
    baskets = pd.Series([("a", "b"), ("a",)], ["r", "s"])
    assert edges_of(BipartiteGraph.from_baskets(baskets)) == pairs("r-a r-b s-a")


def test_several_files_give_their_union(read, tmp_path):
    assert edges_of(
        read("user,item/u1,x1/u1,x2/", "item,user/x1,u2/x3,u2/", "user,item/", header=True)
    ) == pairs("u1-x1 u1-x2 u2-x1 u2-x3")
    assert edges_of(read("a,b/c/", "a/", **BASKETS)) == pairs("1-a 1-b 2-c 3-a")
    assert edges_of(read("upper,lower/f,a/f,b/", "upper,lower/g,a/", lower_max_degree=1)) == pairs("f-b")
    with pytest.raises(InputError, match=r"'M' as its 'sex', but 'F' on line 2 of .*0"):
        read("upper,lower,sex/f,a,F/", "upper,lower,Sex/g,a,M/", lower_attribute="sex")
    mixed = [*saved(tmp_path, "upper,lower,n/1,a,5/"), pd.DataFrame({"upper": [1], "lower": ["b"], "n": [6]})]
    assert edges_of(BipartiteGraph.from_files(mixed)) == pairs("1-a 1-b")
    assert list(read_load_input(FileSource(mixed)).edges["n"]) == [5, 6]


def test_rows_carry_their_attribute(read):
    matrix = read("who,level,a,b/p,x,1,0/q,y,1,1/", **MATRIX, rows="lower", lower_attribute="level")
    baskets = read("p,x,a/q,y,a,b/", **BASKETS, rows="lower", lower_column="1", lower_attribute="2")
    for graph in (matrix, baskets):
        assert (edges_of(graph), groups_of(graph.lower)) == (pairs("a-p a-q b-q"), {"p": "x", "q": "y"})


def test_a_matrix_loads_with_its_weights_and_the_columns_of_its_rows(tmp_path):
    tables = read_load_input(FileSource(saved(tmp_path, "who,town,a,b/r,Oslo,2,0/s,Rome,0,0/"), **MATRIX))
    assert (tables.upper.key, list(tables.upper.ids), list(tables.lower.ids)) == ("who", ["r", "s"], ["a"])
    assert list(tables.upper.properties["town"]) == ["Oslo", "Rome"]
    assert tables.edges.to_dict("records") == [{"weight": 2}]


def test_a_load_takes_the_edges_that_count_with_their_own_properties(tmp_path):
    files = saved(tmp_path, "upper,lower,n/f,a,0/f,b;c,2/g,,3/g,c,4/")
    tables = read_load_input(FileSource(files, weight="n", lower_split=";"), "drop")
    ends = zip(tables.upper.ids[tables.upper_ends], tables.lower.ids[tables.lower_ends], strict=True)
    assert dict(zip(ends, tables.edges["n"], strict=True)) == {("f", "b"): 2, ("f", "c"): 2, ("g", "c"): 4}


def test_the_gaps_of_a_pivot_are_no_edges(tmp_path):
    long = pd.DataFrame({"user": [1, 1, 2], "film": [10, 20, 20], "stars": np.float32([0.7, 0.2, 4])})
    pivot, edges = long.pivot(index="user", columns="film", values="stars"), {(1, 10), (1, 20), (2, 20)}
    assert edges_of(BipartiteGraph.from_matrix(pivot)) == edges
    assert edges_of(BipartiteGraph.from_matrix(long.pivot(index="user", columns="film"))) == edges
    assert edges_of(BipartiteGraph.from_matrix(pivot, min_weight=0.7)) == {(1, 10), (2, 20)}
    assert edges_of(BipartiteGraph.from_scipy(scipy.sparse.csr_array(pivot.to_numpy()))) == {
        (0, 0),
        (0, 1),
        (1, 1),
    }
    pivot.rename(columns=str).set_axis(pd.RangeIndex(5, 7, name="user")).to_parquet(tmp_path / "pivot")
    assert edges_of(BipartiteGraph.from_files(tmp_path / "pivot", **MATRIX)) == {
        (5, "10"),
        (5, "20"),
        (6, "20"),
    }


def test_frames_take_the_options_that_choose_edges():
    frame = pd.DataFrame({"upper": ["f", "g", "h", "i"], "lower": ["a;b", "a", None, "c"], "n": [1, 1, 1, 0]})
    graph = BipartiteGraph.from_frames(frame, lower_split=";", weight="n", lower_max_degree=1, missing="drop")
    assert (edges_of(graph), len(graph.notes), frame["lower"][0]) == (pairs("f-b"), 3, "a;b")
    assert edges_of(BipartiteGraph.from_frames(pd.DataFrame({"upper": [(1, 2)], "lower": [{3}]}))) == {
        ((1, 2), 3)
    }


@pytest.mark.parametrize(
    ("make", "given", "message"),
    [
        (BipartiteGraph.from_matrix, [[1, 0], [1]], "from_baskets"),
        (BipartiteGraph.from_matrix, "matrix.csv", "from_files"),
        (BipartiteGraph.from_matrix, np.ones(3), "not a table"),
        (BipartiteGraph.from_baskets, ["tea", "jam"], "The basket 1 is 'tea'"),
        (BipartiteGraph.from_baskets, "baskets.csv", "from_files"),
        (BipartiteGraph.from_baskets, [], "no edges"),
        (BipartiteGraph.from_baskets, [[["a"]]], "are lists"),
        (BipartiteGraph.from_frames, pd.DataFrame(np.eye(3)), "from_matrix"),
    ],
)
def test_what_is_no_matrix_or_baskets_is_refused(make, given, message):
    with pytest.raises(InputError, match=message):
        make(given)


def test_a_sparse_matrix_is_never_made_dense():
    huge = scipy.sparse.coo_array(([1, 1], ([0, 999_999], [5, 999_999])))
    column = pd.arrays.SparseArray(np.arange(200_000) == 7)
    frame = pd.DataFrame(dict.fromkeys(range(100), column))
    tracemalloc.start()
    sizes = BipartiteGraph.from_matrix(huge).edges, BipartiteGraph.from_matrix(frame).edges
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sizes == (2, 100)
    assert peak < 200_000 * 100 // 2


@pytest.mark.parametrize(
    ("low", "high"),
    [
        ("$48,500", "$72,000"),
        ("-$5", "$1,072,000.50"),
        ("48.500,00 €", "72.000,50 €"),
        ("CHF 48'500", "CHF 72'000"),
    ],
)
def test_amounts_are_binned(low, high):
    frame = pd.DataFrame({"upper": 1, "lower": ["a", "b"], "pay": [low, high]})
    graph = BipartiteGraph.from_frames(frame, lower_attribute=Attribute("pay", bins=[60_000]))
    assert groups_of(graph.lower) == {"a": "< 60000", "b": ">= 60000"}


def test_amounts_in_two_currencies_are_refused():
    frame = pd.DataFrame({"upper": 1, "lower": ["a", "b"], "pay": ["$5", "£7"]})
    with pytest.raises(InputError, match="'£7' is not a number like the others"):
        BipartiteGraph.from_frames(frame, lower_attribute=Attribute("pay", bins=[6]))


@shared_data.needs_data
@pytest.mark.parametrize(
    ("name", "rows", "items", "width"), [("chess", 3_196, 75, 37), ("connect", 67_557, 129, 43)]
)
def test_item_sets_as_published(name, rows, items, width):
    path = shared_data.DATA / "itemsets" / f"{name}.dat.gz"
    graph = BipartiteGraph.from_files(path, **BASKETS)
    assert (len(graph.upper), len(graph.lower), graph.edges) == (rows, items, rows * width)
    with pytest.raises(InputError, match="layout='baskets'"):
        BipartiteGraph.from_files(path)
