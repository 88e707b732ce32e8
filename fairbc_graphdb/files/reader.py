"""One file of any kind as a table. Its content tells the kind, never its name."""

import os

import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.errors import InputError
from fairbc_graphdb.files import admin, header
from fairbc_graphdb.files.content import PARQUET, WORKBOOKS, display_name, read_bytes
from fairbc_graphdb.files.delimited import Body, read_body
from fairbc_graphdb.files.encoding import as_utf8
from fairbc_graphdb.files.layout import Layout, find_layout
from fairbc_graphdb.files.parquet import parquet_table
from fairbc_graphdb.files.records import SEPARATORS
from fairbc_graphdb.files.table import FileTable, Wanted, as_frame
from fairbc_graphdb.files.workbook import sheet_as_text
from fairbc_graphdb.graph.text import listing, shown


def read_table(
    path: str | os.PathLike[str], wanted: Wanted, encoding: str | None, notes: list[str]
) -> FileTable:
    name = display_name(path)
    data = read_bytes(path, name)
    if data.startswith(PARQUET):
        return parquet_table(data, wanted, name)
    if data.startswith(WORKBOOKS):
        return _text_table(sheet_as_text(data, wanted.names, name, notes), wanted, name, notes, is_sheet=True)
    data = as_utf8(data, encoding, name, notes)
    return _text_table(data, wanted, name, notes, is_sheet=False)


def _text_table(data: bytes, wanted: Wanted, name: str, notes: list[str], is_sheet: bool) -> FileTable:
    layout = find_layout(data, wanted.names, name, notes, "," if is_sheet else None)
    fields = admin.fields(layout.first.cells)
    chosen = wanted.chosen(fields) if layout.named else list(range(len(fields)))
    body = read_body(data, layout, chosen, name, notes)
    has_header = layout.named or _has_header(layout, body, wanted, name, notes)
    if not has_header:
        body = _with_first_row(body, layout)
        fields = _numbered(body)
    columns = dict(zip(chosen, body.columns, strict=True))
    line, unit = body.line, "row" if is_sheet else "line"
    for index in wanted.needed(fields) if has_header else chosen[:2]:
        if b'"' in data:
            _check_swallowed_rows(columns[index], body, layout.separator, name)
        if not data.isascii():
            columns[index] = _composed(columns[index], name, notes)
    frame = as_frame(fields, columns)
    return FileTable(frame, name, lambda row: f"{unit} {line(row):,}", fields if has_header else None, True)


def _has_header(layout: Layout, body: Body, wanted: Wanted, name: str, notes: list[str]) -> bool:
    first = layout.first
    cells, verdict = listing(filter(None, first.cells)), header.is_header(first.cells, body.columns)
    if verdict is None and wanted.edges:
        raise InputError(
            f"{name}, line {first.line:,}: {cells} could be the header or the first edge. If it is the "
            "header, name its columns with --upper-column and --lower-column. If not, put a header with "
            "the names upper and lower above it."
        )
    if verdict is False:
        notes.append(
            f"{name} has no header. Split at {SEPARATORS[layout.separator]}, its first row is {cells}."
        )
    elif wanted.edges:
        notes.append(f"{name}: took line {first.line:,} as the header: {cells}.")
    return verdict is not False


def _with_first_row(body: Body, layout: Layout) -> Body:
    columns = [
        pa.chunked_array([pa.array([cell], column.type), *column.chunks])
        for cell, column in zip(layout.first.cells, body.columns, strict=True)
    ]
    line = body.line
    return Body(columns, lambda row: line(row - 1) if row else layout.first.line)


def _numbered(body: Body) -> list[admin.Field]:
    """Without a header, the columns are named 1, 2 and so on, from the first that holds anything."""
    filled = [pc.any(pc.not_equal(column, "")).as_py() for column in body.columns]
    first = filled.index(True)
    return [admin.Field(str(index - first + 1) if used else "") for index, used in enumerate(filled)]


def _check_swallowed_rows(column: pa.ChunkedArray, body: Body, separator: str, name: str) -> None:
    """Two stray quotes make one cell of the rows between them. No id or group looks like that."""
    broken = pc.or_(pc.match_substring(column, "\n"), pc.match_substring(column, "\r"))
    row = pc.index(pc.and_(broken, pc.match_substring(column, separator)), True).as_py()
    if row >= 0:
        raise InputError(
            f"{name}, line {body.line(row):,}: a quote makes one cell of several rows, "
            f"{shown(column[row].as_py())}. Remove the quote, or close it on the same line."
        )


def _composed(column: pa.ChunkedArray, name: str, notes: list[str]) -> pa.ChunkedArray:
    """An accent that is stored apart from its letter, as macOS does, must not make a second vertex."""
    composed = pc.utf8_normalize(column, "NFC")
    note = f"{name}: joined accents to their letters (Unicode form NFC), so that equal names match."
    if note not in notes and not composed.equals(column):
        notes.append(note)
    return composed
