"""Delimited text, such as CSV, as a table."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.files.file_table import FileTable, WantedColumns, as_frame
from fairbc_graphdb.data.files.text import admin, header
from fairbc_graphdb.data.files.text.body import Body, StrayQuote, read_body
from fairbc_graphdb.data.files.text.dialect import Dialect, dialect_under, find_dialect
from fairbc_graphdb.data.files.text.rows import in_words
from fairbc_graphdb.data.tables.marks import has_opposites, is_number
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph import text
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.terms import option

_BIPARTITE = re.compile(rb"% ?bip ")
_QUOTING_CELL = re.compile(rb'(?<![^\t\r\n])[^\t\r\n"]*+"[^\t\r\n]*+')


def text_table(
    data: bytes, wanted: WantedColumns, name: str, notes: list[str], unit: str = "line"
) -> FileTable:
    """``unit`` is what messages call a line."""
    otherwise = f"If each row lists one vertex's neighbours, give {option('layout', 'baskets')}."
    is_open = wanted.edges and wanted.layout is None
    heading = [field.name for field in wanted.heading]
    dialect = (heading and dialect_under(heading, data, wanted.separator, name, notes)) or find_dialect(
        data, wanted.names, name, notes, wanted.separator, wanted.header, otherwise if is_open else ""
    )
    try:
        table = _table(data, dialect, wanted, name, notes, unit)
    except StrayQuote:
        # Most programs that write tabs quote nothing, and a quoted header shows one that does.
        if dialect.separator != "\t" or data.lstrip().startswith(b'"'):
            raise
        notes.append(f"{name}: its quotes do not pair up, so they were all read as part of the text.")
        data = _QUOTING_CELL.sub(lambda cell: b'"%b"' % cell[0].replace(b'"', b'""'), data)
        dialect = find_dialect(data, wanted.names, name, [], "\t", wanted.header, dialect.otherwise)
        table = _table(data, dialect, wanted, name, notes, unit)
    return replace(table, layout="edges") if _BIPARTITE.match(data) else table


def _table(
    data: bytes, dialect: Dialect, wanted: WantedColumns, name: str, notes: list[str], unit: str
) -> FileTable:
    is_under_heading = dialect.first.cells == [field.name for field in wanted.heading]
    fields = list(wanted.heading) if is_under_heading else admin.fields(dialect.first.cells)
    votes = [
        at
        for at, field in enumerate(fields)
        if field.name and wanted.edges and has_opposites(_sampled(dialect, at))
    ]
    chosen = sorted({*wanted.chosen(fields), *votes}) if dialect.named else list(range(len(fields)))
    body = read_body(data, dialect, chosen, name, notes)
    has_header = dialect.named or (wanted.header is None and _has_header(dialect, body, wanted, name, notes))
    if not has_header:
        body = with_first_row(body, dialect)
        fields = _numbered(body)
    elif not dialect.named and pc.any(pc.equal(body.columns[-1], dialect.first.cells[-1])).as_py():
        body = read_body(data, dialect._replace(named=True), chosen, name, notes)
    columns = dict(zip(chosen, body.columns, strict=True))
    line = body.line
    for index in wanted.needed(fields) if has_header else sorted({*chosen[:2], *wanted.needed(fields)}):
        if b'"' in data:
            _check_swallowed_rows(columns[index], body, dialect.separator, name)
        if not data.isascii():
            columns[index] = composed(columns[index], name, notes)
    numeric = (
        [field.name for index, field in enumerate(fields) if _holds_numbers(dialect, index)]
        if len(fields) > 2
        else []
    )
    frame, named = as_frame(fields, columns), fields if has_header else None
    return FileTable(frame, name, lambda row: f"{unit} {line(row):,}", named, True, numeric=numeric)


def _sampled(dialect: Dialect, index: int) -> list[str]:
    return [row.cells[index] for row in dialect.sample if index < len(row.cells) and row.cells[index]]


def _holds_numbers(dialect: Dialect, index: int) -> bool:
    cells = _sampled(dialect, index)
    return bool(cells) and all(map(is_number, cells))


def _has_header(dialect: Dialect, body: Body, wanted: WantedColumns, name: str, notes: list[str]) -> bool:
    first = dialect.first
    cells = listing(filter(None, first.cells))
    if not wanted.edges:
        verdict = header.is_header(first.cells, body.columns, torn=False)
    elif first.filled == len(first.cells) == 1:
        return True  # One column is refused either way, and its first cell shows the user why.
    elif (verdict := header.is_header(first.cells, body.columns)) is None:
        layouts = f" For other layouts, give {option('layout', 'matrix')} or {option('layout', 'baskets')}."
        raise InputError(
            f"{name}, line {first.line:,}: {cells} could be the header or the first edge. Give "
            f"{option('header', True)} or {option('header', False)}."
            + (layouts if len(first.cells) > 2 and wanted.layout is None else "")
        )
    overrule = f" If that is wrong, give {option('header', not verdict)}." if wanted.edges else ""
    if verdict is False:
        notes.append(
            f"{name} has no header. Split at {in_words(dialect.separator)}, its first row is {cells}.{overrule}"
        )
    elif wanted.edges:
        notes.append(f"{name}: took line {first.line:,} as the header: {cells}.{overrule}")
    return verdict is not False


def with_first_row(body: Body, dialect: Dialect) -> Body:
    columns = [
        pa.chunked_array([pa.array([cell], column.type), *column.chunks])
        for cell, column in zip(dialect.first.cells, body.columns, strict=True)
    ]
    line = body.line
    return Body(columns, lambda row: line(row - 1) if row else dialect.first.line)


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


def composed(column: pa.ChunkedArray, name: str, notes: list[str]) -> pa.ChunkedArray:
    """An accent that is stored apart from its letter, as macOS does, must not make a second vertex."""
    joined = text.composed(column)
    note = f"{name}: joined accents to their letters (Unicode form NFC), so that equal names match."
    if note not in notes and joined is not column:
        notes.append(note)
    return joined
