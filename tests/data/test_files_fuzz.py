import csv
import io
import os
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fairbc_graphdb.data.files.graph_files import read_graph, read_load_input
from fairbc_graphdb.data.files.source import File, FileSource
from fairbc_graphdb.data.files.text.dialect import find_dialect
from fairbc_graphdb.data.files.text.rows import SEPARATORS, read_by_row, read_tidy
from fairbc_graphdb.model.messages import InputError
from tests.plain_values import edges_of

seeded = settings(
    derandomize=True,
    max_examples=int(os.environ.get("FAIRBC_FUZZ_EXAMPLES", "150")),
    deadline=None,
    database=None,
)
PIECES = [
    *SEPARATORS,
    *'"\n\r#%:1aé\u00a0\x1f\x1b\ufeff',
    '""',
    "\r\n",
    "upper",
    "lower",
    "id",
    "g",
    ":ID",
    "user",
]
SCRAPS = st.lists(st.sampled_from(PIECES), max_size=14).map("".join)
IDS = (
    st.text("ab07NA.,;|:'\"é字 \t-=#%", min_size=1, max_size=5)
    .map(lambda text: unicodedata.normalize("NFC", text.strip()))
    .filter(bool)
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


@seeded
@given(
    st.lists(st.tuples(IDS, IDS), min_size=1, max_size=5),
    st.sampled_from(",;\t|"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from([[], [["An export"], []]]),
)
def test_what_a_csv_writer_saves_reads_back(folder, edges, separator, line_end, quoting, encoding, title):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting)
    writer.writerows([*title, ("upper", "lower"), *edges])
    (folder / "edges").write_bytes(text.getvalue().encode(encoding))
    assert edges_of(read_graph(FileSource(folder / "edges", as_written=True))) == set(edges)


def test_the_fast_reader_agrees_with_the_strict_one():
    rows_read_fast = []

    @seeded
    @given(st.sampled_from(list(SEPARATORS)), st.data())
    def compare(separator, data):
        rows_read_fast.append(compare_readers(separator, data))

    compare()
    assert sum(rows > 0 for rows in rows_read_fast) >= 10


def compare_readers(separator, data):
    """The number of rows, where the fast reader takes the text at all."""
    cell = st.lists(
        st.sampled_from([*'ab1 "#:é\u00a0\t\x1f', '"a"', '"\n"', '""', separator]), max_size=3
    ).map("".join)
    rows = data.draw(
        st.lists(st.tuples(cell, cell, st.sampled_from(["\n", "\r", "\r\n", "\n\n", ""])), max_size=3)
    )
    text = "".join(
        f"{one}{separator}{other}{end}" for one, other, end in [("upper", "lower", "\n"), *rows]
    ).encode()
    file = File("file", FileSource("file").begun(), ["upper", "lower"], separator=separator)
    layout = find_dialect(text, file)
    if fast := read_tidy(text, layout, [0, 1]):
        strict = read_by_row(text, layout, [0, 1], file)
        assert [column.to_pylist() for column in fast.columns] == [
            column.to_pylist() for column in strict.columns
        ]
        positions = range(len(fast.columns[0]))
        assert list(map(fast.line, positions)) == list(map(strict.line, positions))
    return len(fast.columns[0]) if fast else 0


@seeded
@given(
    st.sampled_from([b"", b"upper,lower\n", b"1 1\n", b"\xff\xfe", b"\x1f\x8b", b"PK\x03\x04"]),
    SCRAPS.map(str.encode) | st.binary(max_size=20),
    st.tuples(st.sampled_from(["", "id,g\n1,a\n", "1,a\n"]), SCRAPS).map("".join),
    st.sampled_from(["edges", "both", "vertices"]),
)
def test_any_bytes_give_a_graph_or_a_clear_error(folder, start, edges, vertices, fuzzed):
    (folder / "edges").write_bytes(b"upper,lower\na,1\n" if fuzzed == "vertices" else start + edges)
    (folder / "lower").write_bytes(vertices.encode())
    source = FileSource(folder / "edges", lower_file=None if fuzzed == "edges" else folder / "lower")
    for read in (
        lambda: read_graph(source, None, source.lower_file and "g").edges,
        lambda: len(read_load_input(source).edges),
    ):
        try:
            assert read() > 0
        except InputError as error:
            assert str(error).isprintable()
