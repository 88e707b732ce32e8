"""Files as other programs write them: each is read right, or an error says what is in doubt."""

import io
import json
import uuid
from decimal import Decimal

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fairbc_graphdb import BipartiteGraph, InputError
from fairbc_graphdb.data.files.graph_files import read_load_input
from fairbc_graphdb.data.files.source import FileSource
from tests.plain_values import edges_of, groups_of, pairs, saved

MATRIX, BASKETS = {"layout": "matrix"}, {"layout": "baskets"}
BY_NAME = {"upper_key": "name", "lower_key": "name"}


@pytest.fixture
def read(tmp_path):
    return lambda *contents, **options: BipartiteGraph.from_files(saved(tmp_path, *contents), **options)


def graphml(nodes, edges, keys=""):
    """Directed, with the ids n0, n1 and so on. A node is its values, and an edge its ends and its values."""

    def data(values):
        return "".join(f'<data key="{key}">{value}</data>' for key, value in values.items())

    for key in {key for values in (*nodes, *(edge[2] for edge in edges)) for key in values}:
        keys += f'<key id="{key}" attr.name="{key}" attr.type="string"/>' * (f'id="{key}"' not in keys)
    body = "".join(f'<node id="n{at}">{data(values)}</node>' for at, values in enumerate(nodes))
    body += "".join(f'<edge source="n{a}" target="n{b}">{data(values)}</edge>' for a, b, values in edges)
    start = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    return f'{start}{keys}<graph edgedefault="directed">{body}</graph></graphml>'.encode()


def node_link(nodes, edges, directed=True):
    links = [{"source": a, "target": b, **values} for a, b, values in edges]
    numbered = [{"id": at, **values} for at, values in enumerate(nodes)]
    return json.dumps({"directed": directed, "nodes": numbered, "links": links})


def named(*names):
    return [{"name": name} for name in names]


def workbook(text, merged="", **more):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in text.split("/"):
        book.active.append([cell or None for cell in row.split(",")])
    for cells in merged.split():
        book.active.merge_cells(cells)
    for title, cells in more.items():
        sheet = book[title] if title in book else book.create_sheet(title)
        for cell in cells:
            sheet[cell] = "stray"
    book.save(file)
    return file.getvalue()


def parquet(**columns):
    pq.write_table(pa.table(columns), file := io.BytesIO())
    return file.getvalue()


STAR = [(0, 1, {}), (0, 2, {})]
each_graph_format = pytest.mark.parametrize("write", [graphml, node_link])


@each_graph_format
def test_a_key_replaces_the_numbering_of_each_file(read, tmp_path, write):
    files = write(named("a", "x", "y"), STAR), write(named("b", "y", "z"), STAR)
    assert edges_of(read(*files, **BY_NAME)) == pairs("a-x a-y b-y b-z")
    lower = read_load_input(FileSource(saved(tmp_path, *files), **BY_NAME)).lower
    assert (lower.key, list(lower.ids), list(lower.properties)) == ("name", ["x", "y", "z"], [])
    with pytest.raises(InputError, match=r"'a' in one file and 'b' in another.*upper_key='name'"):
        read(*files)
    assert read(files[0], files[0]).edges == 2


@each_graph_format
def test_a_key_must_tell_the_nodes_apart(read, write):
    with pytest.raises(InputError, match="several lower nodes have the same 'name': 'x'"):
        read(write(named("a", "x", "x"), STAR), **BY_NAME)
    lacking = write([*named("a", "x"), {}], STAR)
    with pytest.raises(InputError, match="edge 2: the id in the column 'lower' is empty"):
        read(lacking, **BY_NAME)
    assert edges_of(read(lacking, **BY_NAME, missing="drop")) == pairs("a-x")
    with pytest.raises(InputError, match="no column 'code'"):
        read(lacking, lower_key="code")


def test_a_load_keeps_a_nodes_own_id(read, tmp_path):
    def lower(nodes, **keys):
        side = read_load_input(FileSource(saved(tmp_path, graphml(nodes, STAR)), **keys)).lower
        return {side.key: list(side.ids)} | side.properties.to_dict("list")

    nodes = [{"name": "a"}, {"id": "p7", "name": "x"}, {"id": "p8", "name": "y"}]
    assert lower(nodes) == lower(nodes, **BY_NAME) == {"id": ["p7", "p8"], "name": ["x", "y"]}
    assert lower([{}, {"id": "p"}, {"id": "p"}]) == {"node id": ["n1", "n2"], "id": ["p", "p"]}
    assert lower(nodes, lower_key="code") == {"code": ["n1", "n2"], "id": ["p7", "p8"], "name": ["x", "y"]}
    assert edges_of(read(graphml(nodes, STAR))) == pairs("n0-n1 n0-n2")
    assert edges_of(read(graphml(nodes, STAR), lower_key="id")) == pairs("n0-p7 n0-p8")


@each_graph_format
def test_conditions_choose_two_sides_from_a_graph_of_more(read, tmp_path, write):
    edges = [
        (0, 2, {"label": "ON"}),
        (0, 1, {"label": "KNOWS"}),
        (1, 2, {"label": "ON"}),
        (2, 3, {"label": "AT"}),
    ]
    content = write(named("a", "b", "x", "town"), edges)
    with pytest.raises(InputError, match=r"which side a node is on.*`where`"):
        read(content)
    assert edges_of(read(content, where="label=ON", **BY_NAME)) == pairs("a-x b-x")
    assert list(
        read_load_input(FileSource(saved(tmp_path, content), where="label=ON", **BY_NAME)).lower.ids
    ) == ["x"]


def test_undirected_links_may_run_either_way(read):
    nodes = [{"kind": kind} for kind in ("team", "person", "person", "team")]
    assert edges_of(read(node_link(nodes, [(0, 1, {}), (2, 3, {})], False))) == pairs("0-1 3-2")
    assert edges_of(read(node_link([{}, {}, {}], STAR, False))) == pairs("0-1 0-2")


def test_graphml_defaults_for_all_and_lists(read):
    keys = (
        '<key id="level" for="all" attr.name="level" attr.type="string"><default>low</default></key>'
        '<key id="can" for="node" attr.name="can" attr.type="string" attr.list="string"/>'
    )
    content = graphml([{}, {"level": "high", "can": '["a","b"]'}, {"can": '["b"]'}], STAR, keys)
    assert groups_of(read(content, lower_attribute="level", where="level=low").lower) == {
        "n1": "high",
        "n2": "low",
    }
    assert groups_of(read(content, lower_attribute="can").lower) == {"n1": "a|b", "n2": "b"}


def test_graphml_with_the_labels_of_yed_and_truth_values_as_digits(read):
    keys = (
        '<key id="d" for="node" yfiles.type="nodegraphics"/><key id="on" attr.name="on" attr.type="boolean"/>'
    )
    drawn = (
        '<y:ShapeNode xmlns:y="http://www.yworks.com/xml/graphml"><y:NodeLabel>{}</y:NodeLabel></y:ShapeNode>'
    )
    content = graphml(
        [{"d": drawn.format(name)} for name in "axy"], [(0, 1, {"on": 1}), (0, 2, {"on": 0})], keys
    )
    assert edges_of(read(content, upper_key="label", lower_key="label", where="on=true")) == pairs("a-x")
    with pytest.raises(InputError, match="hyperedge"):
        read(content.replace(b"</graph>", b"<hyperedge/></graph>"))


@pytest.mark.parametrize("kind", ["json", "parquet", "frame"])
def test_lists_reach_the_groups(read, tmp_path, kind):
    people = pd.DataFrame({"id": ["x", "y", "x"], "can": [["b", "a"], ["b"], ["a", "b"]]})
    if kind != "frame":
        (tmp_path / kind).write_bytes(
            people.to_json(orient="records").encode() if kind == "json" else people.to_parquet()
        )
    graph = read(
        "upper,lower/t,x/t,y/",
        lower_file=people if kind == "frame" else tmp_path / kind,
        lower_attribute="can",
    )
    assert groups_of(graph.lower) == {"x": "a|b", "y": "b"}


def test_a_pajek_project_brings_its_partitions(read):
    network = "*Network n/*Vertices 5 2/1 a/2 b/3 x/4 y/5 y/*Edges/1 3/2 4/2 5/"
    graph = read(
        network + "*Partition sex.clu/*Vertices 3/1/2/2/*Vector age/*Vertices 5/0/0/30/40/50/",
        lower_attribute=["sex", "age"],
    )
    assert groups_of(graph.lower) == {"3": "1/30", "4": "2/40", "5": "2/50"}
    assert graph.ids_named("lower", "y") == ["4", "5"]
    with pytest.raises(InputError, match="a second list of vertices"):
        read(network + "*Partition p/*Vertices 1/1/" + network)


@pytest.mark.parametrize(
    ("content", "options", "edges"),
    [
        ("Source,Target,Type,Id,Label,Weight/a,x,Undirected,0,,1.0/", {}, "a-x"),
        ("id,src,dst,n/1,a,x,2/", {"upper_column": "dst"}, "x-a"),
        ("who,a,b/r,Selected,Not selected/s,Selected,Selected/", MATRIX, "r-a s-a s-b"),
        ("who,town,a,b/r,Oslo,Unchecked,Checked/s,Rome,Unchecked,/", MATRIX, "r-b"),
        ("who,job,a,b/r,Employed,1,0/s,Unemployed,1,1/", MATRIX, "r-a s-a s-b"),
        (b"a\thttp://example.org/a\tx\ty\nb\tna\tx\n", BASKETS, "a-x a-y b-x"),
        ("1 2:30:10 20/2:5:5/", BASKETS, "1-1 1-2 2-2"),
        ("1 2 -1 3 -1 -2/3 -1 -2/", BASKETS, "1-1 1-2 1-3 2-3"),
        ("person,team/Kim,Jazz/Ruiz,Folk/", {}, "Kim-Jazz Ruiz-Folk"),
        ("first name,Style/Kim,Jazz/Ruiz,Folk/", {}, "Kim-Jazz Ruiz-Folk"),
        ("lastName,Style/Kim,Jazz/Ruiz,Folk/", {}, "Kim-Jazz Ruiz-Folk"),
        ("# Made by hand, in 2020/u1,v1/u2,v1/", {}, "u1-v1 u2-v1"),
        ("# 2 rows,x/upper,lower/a,x/", {}, "a-x"),
        (
            workbook("Staff,/upper,lower/a,x/,y/b,x/End,", "A1:B1 A3:A4 A6:B6"),
            {"missing": "drop"},
            "a-x a-y b-x",
        ),
        (workbook("who,a,b,c/r,x,,/s,,x,x/t,,,x", "B2:C3"), MATRIX, "r-a r-b s-a s-b s-c t-c"),
        (workbook("who,a,,b/r,x,,/s,,,x", "B1:C1 B2:C2"), MATRIX, "r-a s-b"),
        (workbook("who,a,b/r,0,#NUM!/s,=1,1"), MATRIX | {"missing": "drop"}, "s-b"),
        (workbook("upper,lower,sum/a,x,#REF!"), {}, "a-x"),
        (workbook("upper,lower/a,x", notes=["A1", "AZ1048576"]), {}, "a-x"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_what_is_read(read, content, options, edges):
    assert edges_of(read(content, **options)) == pairs(edges)


def test_first_ids_that_start_like_comments(read):
    graph = read("# fans/# 1 a,x/# 2 b,y/c,x/c,y/", header=False)
    assert (set(graph.upper.ids), graph.edges) == ({"# 1 a", "# 2 b", "c"}, 4)


def test_gene_sets_are_known_by_their_suffix(tmp_path):
    (path := tmp_path / "sets.gmt").write_text("a\tThe first set\tx\ty\nb\t\tx\n")
    for options in ({}, BASKETS, BASKETS | {"upper_column": "1"}):
        assert edges_of(BipartiteGraph.from_files(path, **options)) == pairs("a-x a-y b-x")


def test_a_header_may_have_a_file_of_its_own(read, tmp_path):
    files = ":START_ID(P),zip:string,x:IGNORE,:END_ID(T)/", "a,1,-,x/b,2,-,x/", "# more/b,3,-,y/"
    assert edges_of(read(*files)) == pairs("a-x b-x b-y")
    assert read_load_input(FileSource(saved(tmp_path, *files))).edges.to_dict("list") == {
        "zip": ["1", "2", "3"]
    }
    assert edges_of(read("upper,lower/", "lower,upper/x,a/", "b,y/")) == pairs("a-x b-y")
    with pytest.raises(InputError, match="part1, line 2: the id in the column 'lower' is empty"):
        read("upper,lower/", "a,x/b,/")


def test_parquet_ids_of_decimal_and_binary_types(read):
    key = uuid.UUID(int=7)
    whole = pa.array([Decimal(7), Decimal(8)], pa.decimal128(38, 10))
    assert edges_of(read(parquet(upper=whole, lower=["é".encode(), b"y"]))) == {(7, "é"), (8, "y")}
    long = pa.array([Decimal(10**30)], pa.decimal128(38, 0))
    assert edges_of(read(parquet(a=long, b=pa.array([key.bytes], pa.binary(16))))) == {
        (str(10**30), str(key))
    }
    assert edges_of(read(parquet(a=[b"\xff\x01"], b=pa.array([key.bytes], pa.uuid())))) == {
        ("ff01", str(key))
    }


@pytest.mark.parametrize("text", ["upper,lower/1,1/1,2/2,1/3,2/", "upper,lower,Id,rowId/a,x,1,1/"])
def test_what_needs_no_note(read, text):
    assert read(text).notes == ()


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("van Gogh,Paris/Kim,Rome/Ruiz,Oslo/", {}, "header=True.*header=False"),
        ("Kim,eBay/Ruiz,Etsy/Wu,Temu/", {}, "header=True.*header=False"),
        ("# 1 fan,Opera/Kim,Jazz/Kim,Folk/", {}, "a comment or a row.*header=False"),
        ("person,team,from,to/a,x,2019,2020/", {"header": True}, "Name the two ends"),
        (
            "who,a,b/r,Selected,Not selected/s,Maybe,Selected/t,Selected,/",
            MATRIX,
            "'Maybe' in the column 'a'",
        ),
        (workbook("who,a,b/r,1,#REF!/s,0,1"), MATRIX, "row 2: a cell is '#REF!'"),
        (workbook("a,b/a,=A1"), BASKETS, "row 2: a cell is '#NOT COMPUTED!'"),
        (workbook("upper,lower/a,x/=A2,=B2"), {}, "row 3.*'#NOT COMPUTED!'"),
        (workbook("upper,lower/a,x", Sheet=["AZ1048576"]), {}, "span A1:AZ1048576"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_what_is_asked_or_refused(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)
