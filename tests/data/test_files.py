import bz2
import datetime
import gzip
import io
import os
import tracemalloc

import openpyxl
import pandas as pd
import pytest

from fairbc_graphdb.data.files.graph_files import read_graph, read_load_input
from fairbc_graphdb.data.files.source import FileSource
from fairbc_graphdb.data.files.unpacking import MAX_COLUMNS, MAX_FIELD, MAX_LINE
from fairbc_graphdb.model.attribute import Attribute
from fairbc_graphdb.model.messages import InputError
from tests import shared_data
from tests.plain_values import edges_of, groups_of

ROWS = "t1,007\nt1,7\nt2,Na\nt2,Nan\nt3,Null\nt3,Zoë\n"
CLEAN = "upper,lower\n" + ROWS
EDGES = {tuple(line.split(",")) for line in ROWS.splitlines()}
PEOPLE = "id,sex\n007,F\n7,M\nNa,X\nNan,f\nNull,M\nZoë,F \n"
GROUPS = {"007": "F", "7": "M", "Na": "X", "Nan": "F", "Null": "M", "Zoë": "F"}


@pytest.fixture
def source(tmp_path):
    def save(edges, lower_file=None, upper_file=None, **options):
        paths = {}
        for name, content in (("edges", edges), ("lower_file", lower_file), ("upper_file", upper_file)):
            if content is not None:
                paths[name] = tmp_path / name
                paths[name].write_bytes(content.encode() if isinstance(content, str) else content)
        return FileSource(**paths, **options)

    return save


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def cells(text):
    return [line.split(",") for line in text.splitlines()]


def parquet(text):
    return pd.DataFrame(cells(text)[1:], columns=cells(text)[0]).to_parquet()


SAVED = {
    "clean": lambda text: text,
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "separate accents": lambda text: text.replace("ë", "e\u0308"),
    "semicolons": lambda text: "sep=;\n" + text.replace(",", ";"),
    "pipes": lambda text: text.replace(",", "|"),
    "colons": lambda text: text.replace(",", "::"),
    "spaces": lambda text: text.replace(",", " "),
    "aligned": lambda text: "  " + text.replace(",", " \t ").replace("\n", " \n "),
    "padded": lambda text: text.replace(",", " , "),
    "quoted": lambda text: '"' + text.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "padded quotes": lambda text: '"' + text.strip().replace(",", '" , "').replace("\n", '" \n"') + '"',
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r").strip(),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n,\n \n"),
    "empty rows at the end": lambda text: text + ",\n , \n\n",
    "trailing commas": lambda text: text.replace("\n", ",\n"),
    "title": lambda text: "Members by sex,\nExported,2026-01-31\n\n" + text,
    "comments": lambda text: "# a remark\n" + text + "% another\n",
    "header case": lambda text: text.replace("upper", " UPPER ").replace("id,sex", "ID, Sex"),
    "header in a comment": lambda text: "# " + text,
    "no header": lambda text: text.split("\n", 1)[1],
    "joined files": lambda text: 2 * text.encode("utf-8-sig"),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "parquet": parquet,
    "excel": lambda text: workbook(notes=[["Read me"]], data=[["A title"], [], *cells(text)]),
}


@pytest.mark.parametrize("how", SAVED)
def test_files_as_people_save_them(source, how):
    attribute = "2" if how == "no header" else "sex"
    graph = read_graph(source(SAVED[how](CLEAN), SAVED[how](PEOPLE)), None, attribute)
    assert (edges_of(graph), groups_of(graph.lower)) == (EDGES, GROUPS)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("% bip unweighted\n% 2 2 2\n1 1 \n2 1 \n", {("1", "1"), ("2", "1")}),
        ("%bip positive\n1 1\t5 99\n2 1\t1 99\n3 1\t1 99\n", {("1", "1"), ("2", "1"), ("3", "1")}),
        ("# FromNodeId\tToNodeId\n1\t2\n", {("1", "2")}),
        ("1::10::5::978\n2::11::3::979\n", {("1", "10"), ("2", "11")}),
        ("1;10;4,5\n2;11;3,5\n", {("1", "10"), ("2", "11")}),
        ("user,job\nann,cook\nann,vet\nbo,vet\n", {("ann", "cook"), ("ann", "vet"), ("bo", "vet")}),
        ("user_id,job_id\nann,cook\n", {("ann", "cook")}),
        ("Source,Target\nAnn,Cook\n", {("Ann", "Cook")}),
        ("user,item\n1,2,\n3,4,\n", {("1", "2"), ("3", "4")}),
        ("user,item\n1,2\n1,4\nuser,item\n3,4\n", {("1", "2"), ("1", "4"), ("3", "4")}),
        ("Sid,Book\nAnn,Book\n", {("Sid", "Book"), ("Ann", "Book")}),
        ("0 0\n0 1\n1 1\n", {("0", "0"), ("0", "1"), ("1", "1")}),
        ("1 1 1\n2 1 1\n3 1 1\n", {("1", "1"), ("2", "1"), ("3", "1")}),
        ('"band" "gig"\n"1" "a" "b"\n"2" "c" "d"\n', {("a", "b"), ("c", "d")}),
        ("2 2 3\n0 2\n0 3\n1 2\n", {("0", "2"), ("0", "3"), ("1", "2")}),
        ('upper\tlower\n1\t"Plot": a study\n2\t5" disk\n', {("1", '"Plot": a study'), ("2", '5" disk')}),
        ("[a],[b]\n[a],[c]\n", {("[a]", "[b]"), ("[a]", "[c]")}),
        ("Edges, exported 2026\nuser,job\n1,2\n", {("1", "2")}),
        ("band,gig\n1,2\n", {("1", "2")}),
        ("band,gig\nTeam,Member\nX,Y\n", {("Team", "Member"), ("X", "Y")}),
        (",band,gig\n0,1,2\n", {("1", "2")}),
        ("upper id,lower id\nA B,C D\nE F,C D\n", {("A B", "C D"), ("E F", "C D")}),
        ("u1,v1\nu2,v2\n", {("u1", "v1"), ("u2", "v2")}),
        ("#a,x\n#b,x\n", {("#a", "x"), ("#b", "x")}),
        ("A B,C\nD E,C\n", {("A B", "C"), ("D E", "C")}),
        (
            'upper,lower\n"a,b","say ""x"""\n5" disk,"two\nlines"\n',
            {("a,b", 'say "x"'), ('5" disk', "two\nlines")},
        ),
        (":END_ID(Job),n:int,:START_ID(User),:TYPE\nj,1,u,APPLIED\n", {("u", "j")}),
    ],
)
def test_edge_lists(source, text, edges):
    assert edges_of(read_graph(source(text))) == edges


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1251", ["Первый комитет по науке", "Второй комитет по культуре"]),
        ("cp932", ["科学についての委員会", "ぶんかとスポーツの委員会"]),
        ("cp1252", ["Zoë", "Chloé"]),
        ("utf-16-be", ["Ann", "Bob"]),
    ],
)
def test_a_code_page_must_be_named(source, page, names):
    content = f"upper,lower\n{names[0]},1\n{names[1]},1\n".encode(page)
    with pytest.raises(InputError, match="`encoding"):
        read_graph(source(content))
    assert set(read_graph(source(content, encoding=page)).upper.ids) == set(names)


@pytest.mark.parametrize("name", ["Zoë", "Ángel"])  # The second has a byte that cp1252 lacks.
def test_utf8_beside_a_named_code_page_is_a_doubt(source, name):
    edges, people = f"upper,lower\né,{name}\n".encode("cp1252"), f"id\n{name}\n"
    with pytest.raises(InputError, match=r"lower_file: .*UTF-8.*encoding='cp1252,lower_file=utf-8'"):
        read_graph(source(edges, people, encoding="cp1252", as_written=True))
    for encoding in ("cp1252,lower_file=utf-8", "edges=cp1252", "utf-8, edges=cp1252"):
        assert edges_of(read_graph(source(edges, people, encoding=encoding))) == {("é", name)}


def test_a_files_own_encoding_is_not_asked_about(source):
    text = "upper,lower\n1,Ã©\n".encode("cp1252")
    assert edges_of(read_graph(source(text, encoding="cp1252,edges=cp1252"))) == {("1", "Ã©")}
    assert edges_of(read_graph(source(text, encoding="UTF8"))) == {("1", "é")}


@pytest.mark.parametrize(("how", "count", "length"), [("clean", 9_000, 500), ("parquet", 100_000, 1)])
def test_a_refusal_is_seen_in_a_file_too_large_to_be_read_whole(source, how, count, length):
    rows = "".join(
        f"t{row},p{row},{'x' * length},{'paid' if row % 9 else 'cancelled'}\n" for row in range(count)
    )
    with pytest.raises(InputError, match="where='state=paid'"):
        read_graph(source(SAVED[how]("upper,lower,text,state\n" + rows)))


def test_a_bom_overrules_the_code_page(source):
    files = source(
        "upper,lower\n1,Łódź\n".encode("cp1250"), "id\nŁódź\n".encode("utf-8-sig"), encoding="cp1250"
    )
    assert edges_of(read_graph(files)) == {("1", "Łódź")}
    with pytest.raises(InputError, match="no encoding 'hex'"):
        read_graph(source(CLEAN, encoding="hex"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "has no rows"),
        ("upper,lower\n", "has no edges"),
        ("upper\n1\n", "needs two columns"),
        ("upper,lower,upper\n1,2,3\n", "2 columns named 'upper'"),
        ("upper,lower\n1,2\n\n3\n", "line 4: split at commas, the row has 1 cell"),
        ("upper,lower\r1,2\r3,4,5\r", "line 3: split at commas, the row has 3 cells"),
        ("upper,lower\n1,2\n3,\n", "line 3: the id in the column 'lower' is empty"),
        ('upper,lower\n\n"a\nb",2\n\n,3\n', "line 6: the id in the column 'upper' is empty"),
        ('upper,lower\n1,2\n3,"4\n5,6\n', "line 3: a quote opens"),
        ('upper,lower\n1,"a\n2,b\n3,"c\n', "line 2: a quote opens"),
        ('upper,lower\n1,"a\n2,b"\n', "line 2: a quote makes one cell of several rows"),
        ("red,ann\nblue,bob\n", "line 1: 'red', 'ann' could be the header or the first edge"),
        ("1,2\nupper,lower\n3,4\n", "line 1: '1 2' looks like data"),
        ("upper,lower\na,b,c\nd,e,f\n", "line 2: split at commas, the row has 3 cells"),
        ("2 2 4\n0 2\n0 3\n1 2\n", "line 1: '2 2 4' does not fit .* their count, which is 3"),
        ("1\n2,3\n4,5\n", "line 1: '1' looks like data"),
        (
            "upper,lower\n1,é\n".encode() + "2,é\n".encode("cp1252"),
            "line 3: this is not UTF-8 text.*`encoding`",
        ),
        (CLEAN.encode("utf-16")[:-1], "line 7: this is not UTF-16"),
        (b"upper,lower\n1,2\x00\n", "line 2: a zero byte"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "damaged"),
        (b"PAR1\x15 cut short", "not a Parquet file"),
        (b"PK\x03\x04 cut short", "not a workbook"),
        ("%%MatrixMarket matrix coordinate\n2 2 1\n1 1 1\n", "Matrix Market"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(source, content, message):
    files = source(content)
    with pytest.raises(InputError, match=message) as caught:
        read_graph(files)
    assert str(caught.value).startswith(str(files.edge_files[0]))


@pytest.mark.parametrize(
    ("people", "attribute", "message"),
    [
        (
            PEOPLE + "7,F\n",
            "sex",
            "lower_file, line 8: the vertex '7' has 'F' as its 'sex', but 'M' on line 3",
        ),
        (
            PEOPLE.replace("7,M", "8,M"),
            "sex",
            "edges, line 3: the lower vertex '7' has no row in .*lower_file",
        ),
        (PEOPLE.replace("7,M", "7,"), "sex", "1 lower vertex has no value for 'sex': '7' .*line 3"),
        (PEOPLE, "gender", "no column 'gender'. Its columns are 'id', 'sex'"),
        (PEOPLE.replace("id,", "person,"), "gender", "no column 'id'"),
        (
            PEOPLE,
            Attribute("sex", bins=[1]),
            "line 2, the lower attribute 'sex' of '007': 'F' is not a",
        ),
        ("007,a,F\n7,b,M\n", "sex", "no header, so no column is named 'sex'"),
        ("007,F\n7,M\n", "sex", "no header, so no column is named 'sex'. Its columns are 'id', '2'"),
    ],
)
def test_faults_in_a_vertex_file(source, people, attribute, message):
    with pytest.raises(InputError, match=message):
        read_graph(source(CLEAN, people), None, attribute)


def test_a_path_that_cannot_be_read(tmp_path):
    for path in (tmp_path, tmp_path / "absent\x1b[2J"):
        with pytest.raises(InputError, match="Cannot read") as caught:
            read_graph(FileSource(path))
        assert str(caught.value).isprintable()


def test_a_pipe_is_read_once():
    reading, writing = os.pipe()
    os.write(writing, CLEAN.encode())
    os.close(writing)
    assert edges_of(read_graph(FileSource(f"/dev/fd/{reading}"))) == EDGES
    os.close(reading)


def test_columns_without_a_header_have_numbers(source):
    files = source("10 1 x\n11 2 y\n", "10::A::1980\n11::B::2000\n", upper_column="2")
    graph = read_graph(files, None, Attribute("3", bins=[1990]))
    assert edges_of(graph) == {("1", "10"), ("2", "11")}
    assert groups_of(graph.lower) == {"10": "< 1990", "11": ">= 1990"}


def test_import_headers(source):
    edges, users = (
        ":START_ID(User),:END_ID(Job)\n1,2\n",
        "id:ID(User),zip:string,age:int,:LABEL\n1,10,30,User\n",
    )
    jobs = ":ID(Job),level,x:IGNORE\n2,top,0\n"
    tables = read_load_input(source(edges, jobs, users))
    assert tables.upper.properties.to_dict("records") == [{"zip": "10", "age": 30}]
    assert (tables.lower.key, list(tables.lower.properties)) == ("id", ["level"])
    assert edges_of(read_graph(source(edges, users, jobs, upper_column=":END_ID(Job)"))) == {("2", "1")}
    with pytest.raises(InputError, match="holds the ids of 'Job'"):
        read_graph(source(edges, users, jobs))


def test_numbers_and_dates_in_a_workbook(source):
    people = workbook(
        s=[["id", "day"], [7, datetime.date(2019, 1, 2)], ["007", datetime.datetime(2021, 1, 1, 9)]]
    )
    graph = read_graph(
        source("upper,lower\n1,7\n1,007\n", people), None, Attribute("day", bins=["2020-01-01"])
    )
    assert groups_of(graph.lower) == {"7": "< 2020-01-01", "007": ">= 2020-01-01"}
    with pytest.raises(InputError, match="sheets 'a', 'b' could be the table"):
        read_graph(source(workbook(a=cells(CLEAN), b=cells(CLEAN))))


def test_parquet_keeps_its_types_and_matches_text(source):
    edges = pd.DataFrame({"a": [2**62 + 1, 5], "b": [7, 8]}, index=[3, 9]).to_parquet()
    assert edges_of(read_graph(source(edges))) == {(2**62 + 1, 7), (5, 8)}
    assert groups_of(read_graph(source(edges, "id,g\n7,x\n8,y\n"), None, "g").lower) == {"7": "x", "8": "y"}
    lists = pd.DataFrame({"id": [7, 8], "g": [["x"], ["y"]]}).to_parquet()
    assert groups_of(read_graph(source(edges, lists), None, "g").lower) == {7: "x", 8: "y"}


def test_a_line_over_the_limit_is_refused_before_the_rest_is_unpacked(source):
    files = source(gzip.compress(b"upper,lower\n1,") + 500 * gzip.compress(b"x" * MAX_LINE))
    tracemalloc.start()
    with pytest.raises(InputError, match="line 2: the line is longer than 4 MiB"):
        read_graph(files)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * MAX_LINE


@pytest.mark.parametrize("untidy", ["", "# a comment\n"])
def test_the_limit_on_a_cell(source, untidy):
    text = f"upper,lower\n1,{'x' * MAX_FIELD}"
    assert len(read_graph(source(f"{text}\n{untidy}")).lower.ids[0]) == MAX_FIELD
    with pytest.raises(InputError, match="line 2: a cell is longer than 1 MiB"):
        read_graph(source(f"{text}x\n{untidy}"))


def test_the_limit_on_columns(source):
    with pytest.raises(InputError, match="over 16,384 columns"):
        read_graph(source("1," * MAX_COLUMNS + "1\n"))


def test_tables_have_typed_properties_and_ids_as_text(source):
    people = (
        "id,year,score,zip,ok,day,serial,note\n"
        "7,1990,4,007,true,2020-01-31,12345678901234567890,NA\n"
        "8,,3.5,10,FALSE,,1,\n"
    )
    tables = read_load_input(source("upper,lower,stars\nu,7,1.0\nu,7,4.5\n", people))
    first, second = tables.lower.properties.astype(object).to_numpy().tolist()
    assert first == [1990, 4.0, "007", True, datetime.date(2020, 1, 31), "12345678901234567890", "NA"]
    assert list(map(type, first[:2])) == [int, float]
    assert list(map(pd.isna, second)) == [True, False, False, False, True, False, True]
    assert (list(tables.upper.ids), list(tables.lower.ids)) == (["u"], ["7", "8"])
    assert (list(tables.upper_ends), list(tables.lower_ends), list(tables.edges["stars"])) == (
        [0],
        [0],
        [4.5],
    )


def test_tables_are_checked_in_every_column(source):
    with pytest.raises(InputError, match="'b' as its 'name'"):
        read_load_input(source("upper,lower\nu,7\n", "id,name\n7,a\n7,b\n"))
    files = source("upper,lower,n\nu,6,1\nu,7,2\n", "id\n7\n")
    with pytest.raises(InputError, match="'6' has no row"):
        read_load_input(files)
    tables = read_load_input(files, "drop")
    assert (list(tables.lower.ids), list(tables.lower_ends), list(tables.edges["n"])) == (["7"], [0], [2])


@shared_data.needs_data
def test_movielens_as_published():
    folder = shared_data.DATA / "movielens"
    files = FileSource(
        folder / "ratings.csv",
        lower_file=folder / "movies.csv",
        upper_column="userId",
        lower_column="movieId",
    )
    graph = read_graph(files)
    assert (len(graph.upper), len(graph.lower), graph.edges) == (610, 9_724, 100_836)
    years = groups_of(read_graph(files, None, Attribute("title", bins=[1990]), "drop").lower)
    assert (years["1"], years["260"]) == (">= 1990", "< 1990")
    assert list(map(str, read_load_input(files).edges.dtypes)) == ["Float64", "Int64"]


@shared_data.needs_data
@pytest.mark.parametrize(("name", "attribute"), [("congress", "state"), ("marvel", "group")])
def test_files_give_the_graph_that_pandas_reads(name, attribute):
    folder = shared_data.DATA / name
    graph = read_graph(
        FileSource(folder / "edges.csv", upper_file=folder / "upper.csv", lower_file=folder / "lower.csv"),
        None,
        attribute,
    )
    edges, _, lower = shared_data.frames(name)
    assert edges_of(graph) == set(edges.itertuples(index=False, name=None))
    assert groups_of(graph.lower) == dict(zip(lower["id"], lower[attribute], strict=True))
