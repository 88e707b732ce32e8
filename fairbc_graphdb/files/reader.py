"""One file of any kind as a table."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.errors import InputError
from fairbc_graphdb.files import admin, header
from fairbc_graphdb.files.content import PARQUET, WORKBOOKS, display_name, read_bytes
from fairbc_graphdb.files.delimited import Body, read_body
from fairbc_graphdb.files.encoding import as_utf8
from fairbc_graphdb.files.layout import Layout, find_layout
from fairbc_graphdb.files.records import SEPARATORS
from fairbc_graphdb.files.workbook import sheet_as_text
from fairbc_graphdb.graph.columns import loosely
from fairbc_graphdb.graph.frames import Table
from fairbc_graphdb.graph.text import listing, shown


class Wanted(NamedTuple):
    """What the caller looks for in a file.

    Attributes:
        names: The columns that it may need, which also tell the header.
        everything: Whether to read the other columns too.
        edges: Whether the rows are edges. A first row that may or may not be one is then an error.
    """

    names: Sequence[str]
    everything: bool
    edges: bool


@dataclass(frozen=True)
class FileTable(Table):
    """A file's table. Columns that were not wanted are there by name, but hold nothing.

    Attributes:
        fields: What the header says of each column; ``None`` if there is none, and columns are numbered.
        textual: Whether the cells are text for want of types in the file.
    """

    fields: list[admin.Field] | None
    textual: bool


def read_table(
    path: str | os.PathLike[str], wanted: Wanted, encoding: str | None, notes: list[str]
) -> FileTable:
    name = display_name(path)
    data = read_bytes(path, name)
    if data.startswith(PARQUET) and (data.endswith(PARQUET) or b"\0" in data):
        return _parquet(data, wanted, name)
    is_sheet = data.startswith(WORKBOOKS)
    data = sheet_as_text(data, name, notes) if is_sheet else as_utf8(data, encoding, name, notes)
    layout = find_layout(data, wanted.names, name, notes, "," if is_sheet else None)
    fields = admin.fields(layout.first.cells)
    chosen = _chosen(fields, wanted) if layout.named else list(range(len(fields)))
    body = read_body(data, layout, chosen, name, notes)
    del data
    has_header = layout.named or _has_header(layout, body, wanted, name, notes)
    if not has_header:
        body = _with_first_row(body, layout)
        filled = [pc.any(pc.not_equal(column, "")).as_py() for column in body.columns]
        fields = [admin.Field(str(sum(filled[: index + 1])) if filled[index] else "") for index in chosen]
    _check_swallowed_rows(body, layout.separator, [fields[index] for index in chosen], wanted, name)
    line, unit = body.line, "row" if is_sheet else "line"
    frame = _frame(fields, dict(zip(chosen, body.columns, strict=True)))
    named = [field for field in fields if field.name] if has_header else None
    return FileTable(frame, name, lambda row: f"{unit} {line(row):,}", named, textual=True)


def _chosen(fields: list[admin.Field], wanted: Wanted) -> list[int]:
    named = [index for index, field in enumerate(fields) if field.name]
    if wanted.everything or len(named) <= 2:
        return named or [0]
    names = set(map(loosely, wanted.names))
    needed = [
        index for index in named if loosely(fields[index].name) in names or fields[index].kind in admin.ROLES
    ]
    return needed or named[:1]


def _frame(fields: list[admin.Field], columns: dict[int, pa.ChunkedArray]) -> pd.DataFrame:
    rows = len(next(iter(columns.values()), ()))
    named = [index for index, field in enumerate(fields) if field.name]
    nothing = pd.arrays.ArrowExtensionArray(pa.nulls(rows))
    series = {index: _series(columns[index]) if index in columns else nothing for index in named}
    frame = pd.DataFrame(series, index=pd.RangeIndex(rows), copy=False)
    frame.columns = pd.Index([fields[index].name for index in named], dtype=object)
    return frame


def _series(column: pa.ChunkedArray) -> pd.Series:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    # Whole numbers with gaps would otherwise become floats.
    exact = pa.types.is_integer(column.type) and column.null_count
    return column.to_pandas(types_mapper=pd.ArrowDtype if exact or pa.types.is_nested(column.type) else None)


def _has_header(layout: Layout, body: Body, wanted: Wanted, name: str, notes: list[str]) -> bool:
    first = layout.first
    cells, verdict = listing(filter(None, first.cells)), header.is_header(first.cells, body.columns)
    if verdict is None and wanted.edges:
        raise InputError(
            f"{name}, line {first.line:,}: {cells} could be the header or the first edge. If it is the header, "
            "name its columns with --upper-column and --lower-column. If not, put the header upper,lower above it."
        )
    if verdict is False:
        marks = SEPARATORS[layout.separator]
        notes.append(f"{name} has no header. Split at {marks}, its first row is {cells}.")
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


def _check_swallowed_rows(
    body: Body, separator: str, fields: list[admin.Field], wanted: Wanted, name: str
) -> None:
    """Two stray quotes make one cell of the rows between them. No id or group looks like that."""
    names = set(map(loosely, wanted.names))
    for field, column in zip(fields, body.columns, strict=True):
        matters = (
            loosely(field.name) in names or field.kind in admin.ROLES or (wanted.edges and len(fields) == 2)
        )
        if matters and any(b"\n" in memoryview(c.buffers()[2] or b"").tobytes() for c in column.chunks):
            rows = pc.and_(pc.match_substring(column, "\n"), pc.match_substring(column, separator))
            if (row := pc.index(rows, True).as_py()) >= 0:
                raise InputError(
                    f"{name}, line {body.line(row):,}: a quote makes one cell of several rows, "
                    f"{shown(column[row].as_py())}. Remove the quote, or close it on the same line."
                )


def _parquet(data: bytes, wanted: Wanted, name: str) -> FileTable:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        names = file.schema_arrow.names
        fields = admin.fields(["" if column.startswith("__index_level_") else column for column in names])
        chosen = _chosen(fields, wanted)
        table = file.read([names[index] for index in chosen])
        table.validate(full=True)
        frame = _frame(fields, {index: table.column(names[index]) for index in chosen})
    except (pa.ArrowException, OSError, ValueError, KeyError, IndexError) as error:
        raise InputError(
            f"{name} is not a Parquet file that can be read ({shown(str(error))}). Write it again."
        ) from None
    return FileTable(
        frame, name, lambda row: f"row {row + 1:,}", [f for f in fields if f.name], textual=False
    )
