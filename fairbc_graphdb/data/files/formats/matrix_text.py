"""Delimited text that is a matrix, as a table whose index counts its rows from 0."""

import math
import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from fairbc_graphdb.data.files.file import File, as_frame
from fairbc_graphdb.data.files.text.body import read_body
from fairbc_graphdb.data.files.text.dialect import Dialect, by_widths, read_start, usual_width
from fairbc_graphdb.data.files.text.rows import COMMENT, Row, records
from fairbc_graphdb.data.tables.columns import Field, fits
from fairbc_graphdb.data.tables.doubts import Doubt
from fairbc_graphdb.data.tables.marks import LETTERS, is_number, number_in, vocabulary
from fairbc_graphdb.data.tables.table import Table
from fairbc_graphdb.model.graph.text import listing, shown

_MOST_TITLES = 10
_PACKED_BITS = re.compile(rb"[01\r\n]++")


def matrix_table(data: bytes, file: File) -> Table:
    if file.separator is None and not file.header and _PACKED_BITS.fullmatch(data):
        data = data.replace(b"0", b"0 ").replace(b"1", b"1 ")
    start = read_start(data, file)
    separator = by_widths(start.samples, file)
    first, *below = _below_title(start.samples[separator], file)
    has_header = file.header
    # R writes no name above the rows' own names.
    are_wider = all(len(row.cells) == len(first.cells) + 1 for row in below)
    if has_header is not False and are_wider and any(row.cells[-1] for row in below):
        first, has_header = first._replace(cells=["", *first.cells]), True
    if has_header is None:
        has_header = _has_header(first, below, file)
    width = usual_width(below or [first])
    if has_header:  # A row of a header may end early, as one above several columns does.
        first = first._replace(cells=first.cells + [""] * (width - len(first.cells)))
    dialect = Dialect(separator, first, False, start.after(first), width)
    body = read_body(data, dialect._replace(named=has_header), range(len(first.cells)), file)
    body = body if has_header else body.with_row(first)
    names = [unicodedata.normalize("NFC", " ".join(cell.split())) for cell in first.cells]
    fields = [
        Field((name or f"Unnamed: {at}") if has_header else str(at + 1)) for at, name in enumerate(names)
    ]
    frame, line = as_frame(fields, dict(enumerate(body.columns))), body.line
    top = first.next_line if has_header else start.line
    if len(frame) and line(len(frame) - 1) - top + 1 != len(frame):
        frame.index = _row_numbers(data, separator, top, len(frame))
    return Table(frame, file.name, lambda row: f"{file.unit} {line(row):,}", fields if has_header else None)


def _below_title(rows: list[Row], file: File) -> list[Row]:
    """A title stands above a row that names the columns: a lone cell, or a few with an empty line below."""
    widest = max(row.reach for row in rows)
    index = next((at for at, row in enumerate(rows) if row.reach > 1), 0)
    for at, (above, row) in enumerate(pairwise(rows[:_MOST_TITLES]), start=1):
        are_short = all(each.cells[0] and each.reach < widest for each in rows[:at])
        if are_short and row.line > above.next_line and row.reach == widest:
            index = at
    if file.header is False or not index or number_in(rows[index].cells[rows[index].reach - 1]) is not None:
        return rows
    file.note(f"skipped the title above {file.unit} {rows[index].line:,}, {shown(rows[0].cells[0])}")
    return rows[index:]


def _has_header(first: Row, below: Sequence[Row], file: File) -> bool:
    if any(fits(cell, name) for cell in first.cells for name in file.names if not str(name).isdigit()):
        return True
    columns = [{row.cells[at] for row in below if at < len(row.cells)} for at in range(len(first.cells))]
    read = vocabulary(columns, file.marks)

    def kind_of(cell: str) -> str:
        value = LETTERS.get(cell.lower(), (read(cell) or number_in(cell)) if file.marks else read(cell))
        if is_number(cell):
            return "number"
        return "text" if value is None else "gap" if math.isnan(value) else "word"

    kinds = [set(map(kind_of, column)) - {"gap"} for column in columns]
    later = set(filter(None, first.cells[1:]))
    if later and set(map(kind_of, later)) == {"text"} and later.isdisjoint(set().union(*columns)):
        return True
    marks = set().union(*(kind for kind in kinds if "text" not in kind))
    pairs = zip(first.cells, kinds, strict=True)
    if any("text" not in kind and kind_of(cell) not in ("gap", *(kind or marks)) for cell, kind in pairs):
        return bool(below) or "text" in map(kind_of, later)
    if not first.cells[0] and len(columns[0] - {""}) == len(below) > 1:
        return True
    # What is left is a header of numbers, as a pivot has. Those differ from each other, which marks seldom do.
    skipped = int("text" in kinds[0])
    names = first.cells[skipped:]
    if len(names) < 2 or len(set(names)) < len(names) or not all(map(is_number, names)):
        return False
    if all(number_in(cell) in (0, 1) or kind_of(cell) == "gap" for cell in set().union(*columns[skipped:])):
        return bool(below) and any(number_in(cell) not in (0, 1) for cell in names)
    if len(names) < 5 and names != sorted(names, key=lambda cell: number_in(cell) or 0):
        return False
    raise Doubt.HEADER.error(file.at(first.line), cells=listing(first.cells), row="row")


def _row_numbers(data: bytes, separator: str, top: int, count: int) -> pd.Index:
    """A row of empty cells is not in the table, but has a number. An empty line or a comment has none."""
    lines = [line.decode().strip(" ") for line in data.splitlines()[top - 1 :]]
    is_row = np.array([bool(line) and not COMMENT.match(line) for line in lines])
    filled = [row.line - 1 for row in records("\n".join(lines).encode(), separator) if is_row[row.line - 1]]
    return pd.Index((np.cumsum(is_row) - 1)[filled] if len(filled) == count else np.arange(count))
