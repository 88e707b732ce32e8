"""Delimited text that is a matrix, as a table whose index counts its rows from 0."""

import math
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.files.file_table import ROW_LABELS, FileTable, WantedColumns, as_frame
from fairbc_graphdb.data.files.formats.delimited import composed, with_first_row
from fairbc_graphdb.data.files.text.admin import Field
from fairbc_graphdb.data.files.text.body import read_body
from fairbc_graphdb.data.files.text.dialect import Dialect, by_widths, check_width, read_start, usual_width
from fairbc_graphdb.data.files.text.rows import COMMENT, Row, in_words, records
from fairbc_graphdb.data.tables.columns import loosely
from fairbc_graphdb.data.tables.marks import LETTERS, is_number, number_in, words_of_form
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.terms import option

_PACKED_BITS = re.compile(rb"[01\r\n]++")


def matrix_table(data: bytes, wanted: WantedColumns, name: str, notes: list[str], unit: str) -> FileTable:
    if wanted.separator is None and not wanted.header and _PACKED_BITS.fullmatch(data):
        data = data.replace(b"0", b"0 ").replace(b"1", b"1 ")
    start = read_start(data, wanted.separator, name)
    separator = by_widths(start.samples)
    check_width(start.samples[separator], name)
    first, *below = _below_title(start.samples[separator], wanted, name, notes)
    # R writes no name above the rows' own names.
    lacks_corner = (
        wanted.header is not False
        and bool(below)
        and all(len(row.cells) == len(first.cells) + 1 for row in below)
        and any(row.cells[-1] for row in below)
    )
    if lacks_corner:
        first = first._replace(cells=["", *first.cells])
    has_header = lacks_corner or wanted.header
    if has_header is None:
        plain, *rest = _with_plain_marks([first, *below])
        has_header = _has_header(plain, rest, wanted, name)
        notes.append(
            f"{name}: split at {in_words(separator)}, took {listing(first.cells)} as "
            f"{'the header' if has_header else 'the first row'}. If that is wrong, give "
            f"{option('header', not has_header)}."
        )
    dialect = Dialect(separator, first, False, start.after(first), usual_width(below or [first]))
    body = read_body(data, dialect, range(len(first.cells)), name, notes)
    body = body if has_header else with_first_row(body, dialect)
    columns = [column if data.isascii() else composed(column, name, notes) for column in body.columns]
    fields = (
        _fields(first.cells, columns, name, notes)
        if has_header
        else [Field(str(at + 1)) for at in range(len(columns))]
    )
    frame = as_frame(fields, dict(enumerate(columns)))
    top = first.next_line if has_header else start.line
    if len(frame) and body.line(len(frame) - 1) - top + 1 != len(frame):
        frame.index = _row_numbers(data, separator, top, len(frame))
    line = body.line
    return FileTable(frame, name, lambda row: f"{unit} {line(row):,}", fields if has_header else None, True)


def _below_title(rows: list[Row], wanted: WantedColumns, name: str, notes: list[str]) -> list[Row]:
    """A title is a lone cell above a row that names the columns."""
    index = next((index for index, row in enumerate(rows) if row.reach > 1), 0)
    if wanted.header is False or not index or _kind(rows[index].cells[rows[index].reach - 1]) != "text":
        return rows
    notes.append(
        f"{name}: skipped what is above line {rows[index].line:,} as a title: {shown(rows[0].cells[0])}."
    )
    return rows[index:]


def _fields(cells: list[str], columns: list[pa.ChunkedArray], name: str, notes: list[str]) -> list[Field]:
    names = composed(pa.array(cells, pa.large_string()), name, notes).to_pylist()
    for index, cell in enumerate(names):
        if index and not cell and pc.any(pc.not_equal(columns[index], "")).as_py():
            raise InputError(f"{name}: column {index + 1:,} has cells but no name. Name it in the header.")
    return [Field(names[0] or ROW_LABELS), *map(Field, names[1:])]


def _kind(cell: str) -> str:
    if is_number(cell):
        return "number"
    value = LETTERS.get(cell.lower(), number_in(cell))
    return "text" if value is None else "gap" if math.isnan(value) else "word"


def _with_plain_marks(rows: list[Row]) -> list[Row]:
    words = words_of_form([set(column) for column in zip(*(row.cells for row in rows[1:]), strict=False)])
    return [row._replace(cells=[words.get(cell.lower(), cell) for cell in row.cells]) for row in rows]


def _has_header(first: Row, below: Sequence[Row], wanted: WantedColumns, name: str) -> bool:
    if {loosely(column) for column in wanted.names if not str(column).isdigit()} & set(
        map(loosely, first.cells)
    ):
        return True
    columns = [{row.cells[at] for row in below if at < len(row.cells)} for at in range(len(first.cells))]
    kinds = [set(map(_kind, column)) - {"gap"} for column in columns]
    marks = set().union(*(kind for kind in kinds if "text" not in kind))
    if any(
        "text" not in kind and _kind(cell) not in ("gap", *(kind or marks))
        for cell, kind in zip(first.cells, kinds, strict=True)
    ):
        return bool(below) or any(_kind(cell) == "text" for cell in first.cells[1:])
    if not first.cells[0] and len(columns[0] - {""}) == len(below) > 1:
        return True
    # What is left is a header of numbers, as a pivot has. Those differ from each other, which marks seldom do.
    skipped = int("text" in kinds[0])
    names = first.cells[skipped:]
    if len(names) < 2 or len(set(names)) < len(names) or not all(map(is_number, names)):
        return False
    if all(
        number_in(cell) in (0, 1) or _kind(cell) == "gap" for column in columns[skipped:] for cell in column
    ):
        return bool(below) and any(number_in(cell) not in (0, 1) for cell in names)
    if len(names) < 5 and names != sorted(names, key=lambda cell: number_in(cell) or 0):
        return False
    raise InputError(
        f"{name}, line {first.line:,}: {listing(first.cells)} could be the header or the first row. Give "
        f"{option('header', True)} or {option('header', False)}."
    )


def _row_numbers(data: bytes, separator: str, top: int, count: int) -> pd.Index:
    """A row of empty cells is not in the table, but has a number. An empty line or a comment has none."""
    lines = [line.decode().strip(" ") for line in data.splitlines()[top - 1 :]]
    is_row = np.array([bool(line) and not COMMENT.match(line) for line in lines])
    filled = [
        row.line - 1
        for row in records("\n".join(lines).encode(), separator, strict=False)
        if is_row[row.line - 1]
    ]
    return pd.Index((np.cumsum(is_row) - 1)[filled] if len(filled) == count else np.arange(count))
