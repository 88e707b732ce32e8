"""JSON, Matrix Market, Pajek, GraphML, KONECT and archives, and the limits on each."""

import bz2
import gzip
import io
import lzma
import pickle
import sys
import tarfile
import tracemalloc
import zipfile

import pytest

from fairbc_graphdb import BipartiteGraph, FairbcError, InputError
from fairbc_graphdb.data.files import unpacking
from fairbc_graphdb.data.files.graph_files import read_load_input
from fairbc_graphdb.data.files.source import FileSource
from tests.plain_values import edges_of, groups_of, pairs, saved

MARKET = "%%MatrixMarket matrix "
KEYS = '<key id="k" for="node" attr.name="kind" attr.type="string"/>'


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: BipartiteGraph.from_files(saved(tmp_path, content), **options)


def zipped(**files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def graphml(body, direction="undirected", top=""):
    start = f'<?xml version="1.0"?>{top}<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{KEYS}'
    return f'{start}<graph edgedefault="{direction}">{body}</graph></graphml>'.encode()


def open_document(*rows):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    body = "".join(f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in rows)
    content = (
        f'<office:document-content><table:table table:name="s">{body}</table:table></office:document-content>'
    )
    parts = {"content.xml": content, "META-INF/manifest.xml": "<manifest:manifest/>"}
    return zipped(mimetype="application/vnd.oasis.opendocument.spreadsheet", **parts)


def node(name, kind):
    return f'<node id="{name}"><data key="k">{kind}</data></node>'


def refusal_peak(read, content, message, **options):
    """The most memory that Python and NumPy held on the way to this error."""
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read(content, **options)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def tar():
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("edges.csv"))
    return data.getvalue()


@pytest.mark.parametrize(
    ("content", "options", "edges"),
    [
        ('{"upper": "a", "lower": 1}//{"lower": "1", "upper": "b"}/', {}, "a-1 b-1"),
        ('{"upper": "a", "lower": [1, 2]}', {}, "a-1 a-2"),
        ('[{"p": "a", "q": 12345678901234567890123}]', {}, "a-12345678901234567890123"),
        ('[{"p": "a", "q": null}, {"p": "b", "q": ["x"]}, {"p": "c"}]', {"missing": "drop"}, "b-x"),
        ('{"count": 1, "rows": [{"p": "a", "q": "x"}]}', {}, "a-x"),
        ('[["red", "ann"], ["blue", "bob"]]', {}, "red-ann blue-bob"),
        ('[["user", "item"], [1, 2]]', {}, "1-2"),
        ('["a", "x"]/["b", "x"]/', {}, "a-x b-x"),
        ('[["a", ["x", "y"]]]', {}, "a-x a-y"),
        ('{"a": ["x", "y"], "b": ["x"]}', {}, "a-x a-y b-x"),
        ('{"a": ["x"], "b": ["y"]}', {"layout": "baskets"}, "a-x b-y"),
        ('{"a": ["x"], "b": ["y"]}', {"layout": "edges"}, "x-y"),
        ('{"a": "x", "b": "x", "c": "y"}', {}, "a-x b-x c-y"),
        ('{"a": {"x": 1, "y": 0}, "b": {"y": 2}}', {"layout": "matrix"}, "a-x b-y"),
        ('[["x", "y"], [], ["x"]]', {"layout": "baskets"}, "1-x 1-y 3-x"),
        (MARKET + "coordinate real general/% c/2 3 3/1 1 0/1 3 2.5/2 1 1/", {}, "1-3 2-1"),
        (MARKET + "coordinate integer general/2 3 2/1 3 4/2 1 1", {"min_weight": 2, "rows": "lower"}, "3-1"),
        (MARKET + "coordinate pattern general/3 3 1/1 2/", {"separator": " "}, "1-2"),
        (r'{"upper": "a", "lower": "x", "p": "\\", "q": "\"' + "[" * 99 + '"}', {}, "a-x"),
        (MARKET + "array real general/2 2/1/0/1/nan/", {"layout": "matrix"}, "1-1 1-2"),
        ('*Network n/*Vertices 3 1/1 "a" 0.1 0.2/2 a/*Arcs/2 1/*Edgeslist/1 3/', {}, "a-a a-3"),
        ('*Vertices 3 2/1 "a"/2 "a"/3 "x"/*Edges/1 3/2 3/', {}, "1-x 2-x"),
        ("*Vertices 4 2/*Matrix/1 0/2 3/", {"weight": "weight", "min_weight": 2}, "2-3 2-4"),
        ("a x {'w': 0}/# c/a y {'w': np.float64(2.0), 'k': 'b c'}/b y {}/", {"weight": "w"}, "a-y"),
        (graphml('<edge source="a" target="x"/>', "directed"), {}, "a-x"),
        (graphml(node("x", "work") + node("a", "author") + '<edge source="x" target="a"/>'), {}, "a-x"),
        (zipped(**{"d/e.csv": "upper,lower\na,x\n", "__MACOSX/d/._e.csv": "-"}), {}, "a-x"),
        (lzma.compress(b"upper,lower\na,x\n"), {}, "a-x"),
        (open_document(["upper", "lower"], ["a", "x"]), {}, "a-x"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_formats(read, content, options, edges):
    assert edges_of(read(content, **options)) == pairs(edges)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[{"upper": 1,/"lower": }]', "line 2: this is not JSON"),
        ('{"upper": 1, "lower": 2}/{"upper": 1}', "record 2: the id in the column 'lower' is empty"),
        ('{"a": ["x"], "a": ["y", "z"]}', "the key 'a' twice"),
        ('{"a": ["x"], "b": ["y"]}', "layout='edges'.*layout='baskets'"),
        ('{"upper": [1, 2], "lower": [3]}', "differ in length"),
        ('[{"upper": "\\ud800", "lower": 1}]', "surrogate"),
        ("[1, 2, 3]", "not a table"),
        ("[[" * 500_000, "nested too deeply"),
        ("".join(f'{{"k{key}": 1}}/' for key in range(5_000)), "5,000 different keys"),
        (MARKET + "coordinate pattern general/9 9 99999999999/1 1/", "promises more entries"),
        (MARKET + "array real general/99999 99999/1/", "promises more entries"),
        (MARKET + "coordinate pattern general/2 2 1/3 1/", "not a Matrix Market file"),
        (MARKET + "coordinate real general/2 2 1/1 1 0,5/", "not all real numbers"),
        ("*Vertices 3/*Edges/1 2/", "line 1: this Pajek network is not two-mode"),
        ("*Vertices 3 2/*Edges/1 2/", "line 3: the edge joins 1 and 2"),
        ("*Vertices 3 2/*Edges/1 4/", "'4' is not a vertex"),
        (graphml('<edge source="a" target="x"/>'), "which side a node is on"),
        (graphml('<edge source="a"/>', "directed"), "the edge lacks an id"),
        (graphml(node("a", "&e;"), top='<!DOCTYPE g [<!ENTITY e "text">]>'), "does not expand"),
        (graphml("<a>" * 100_000), "nested more than 64 deep"),
        (graphml("")[:-3], "not GraphML that can be read"),
        (b'<?xml version="1.0"?><rss/>', "XML of the kind 'rss'"),
        (b'<?xml version="1.0"?>\n<gexf version="1.2"/>', "a GEXF file"),
        ("<!DOCTYPE html>/<html>", "an HTML page"),
        ("B//2/1//a/b/x/X/./", "a Burmeister context"),
        ("@CONVERTED_FROM_TEXT/1 2/", "an SPMF file"),
        ("graph [/  node [/", "a GML file"),
        (pickle.dumps([(1, 2)]), "a Python pickle"),
        (tar(), "a tar archive"),
        (zipped(a="1,2", b="3,4"), r"zip archive of 2 files \('a', 'b'\)"),
        (lzma.compress(b"upper,lower\na,x\n")[:-9], "damaged"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_what_cannot_be_read_is_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_xml_reads_no_other_file(read, tmp_path):
    (declarations := tmp_path / "more.dtd").write_text('<!ENTITY e "author">')
    body = node("a", "&e;") + node("x", "work") + '<edge source="a" target="x"/>'
    with pytest.raises(InputError, match="undefined entity"):
        read(graphml(body, top=f'<!DOCTYPE graphml SYSTEM "{declarations.as_uri()}">'))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, None])
def test_an_archive_that_grows_too_much_is_refused_before_it_is_unpacked(read, monkeypatch, pack):
    monkeypatch.setattr(unpacking, "ALWAYS_UNPACKED", 1 << 20)
    rows = b"1,2\n" * (1 << 18)
    archive = 40 * pack(rows) if pack else zipped(edges=40 * rows)
    assert refusal_peak(read, archive, "over 200 times its size") < 25 << 20


def test_a_large_archive_is_refused_as_soon_as_it_grows_too_fast(read, monkeypatch):
    monkeypatch.setattr(unpacking, "ALWAYS_UNPACKED", 1 << 20)
    assert (
        refusal_peak(read, 2_000 * bz2.compress(b"1,2\n" * (1 << 18)) + bytes(1 << 20), "200 times")
        < 25 << 20
    )


IDS = ";".join(map(str, range(20_000)))
DEFAULTS = "".join(
    f'<key id="d{n}" for="node" attr.name="d{n}" attr.type="int"><default>1</default></key>'
    for n in range(3_000)
)
NODES = "".join(f'<node id="{n}"/>' for n in range(3_000))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ('{"a":' * 1_000_000, {}, "nested too deeply"),
        (f"upper,lower/{IDS},{IDS}", {"upper_split": ";", "lower_split": ";"}, "400,000,000 pairs"),
        (graphml(NODES).replace(KEYS.encode(), DEFAULTS.encode()), {}, "3,000 keys with a default"),
    ],
    ids=["nesting", "pairs", "defaults"],
)
def test_a_small_file_that_would_fill_the_memory_is_refused(read, content, options, message):
    assert refusal_peak(read, content, message, **options) < 64 << 20


def test_json_may_be_one_long_line(read):
    record = f'{{"upper": "a", "lower": "x", "text": "{"." * 1000}"}}'
    assert edges_of(read(f"[{', '.join(5_000 * [record])}]")) == pairs("a-x")


def test_the_limit_on_the_width_of_a_matrix(read):
    with pytest.raises(InputError, match="over 16,384 columns"):
        read("1," * unpacking.MAX_COLUMNS + "1/", layout="matrix")
    with pytest.raises(InputError, match="16,002 cells, far more than"):
        read("who,a" + "," * 16_000 + "/r,1" * 50_000, layout="matrix")


def test_the_nodes_of_a_graph_file_bring_their_attributes(read, tmp_path):
    content = graphml(
        node("x", "F") + node("y", "M") + '<edge source="a" target="x"/><edge source="a" target="y"/>',
        "directed",
    )
    assert groups_of(read(content, lower_attribute="kind").lower) == {"x": "F", "y": "M"}
    assert groups_of(read(content, upper_column="lower", upper_attribute="kind").upper) == {
        "x": "F",
        "y": "M",
    }
    lower = read_load_input(FileSource(saved(tmp_path, content), lower_key="code")).lower
    assert (lower.key, list(lower.properties["kind"])) == ("code", ["F", "M"])


@pytest.mark.parametrize("attribute", ["1", "place"])
def test_konect_attributes_go_by_line(read, tmp_path, attribute):
    (values := tmp_path / "ent.graph.user.place").write_text("New York, NY\n\nRome\n")
    graph = read(
        "% bip unweighted/1 1/2 1/3 1/", upper_file=values, upper_attribute=attribute, missing="drop"
    )
    assert groups_of(graph.upper) == {"1": "New York, NY", "3": "Rome"}


def test_only_matrix_market_needs_the_extra(read, monkeypatch):
    for library in ("scipy.io", "networkx"):
        monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(FairbcError, match="needs the extra 'formats'"):
        read(MARKET)
    assert read(graphml('<edge source="a" target="x"/>', "directed")).edges == 1
