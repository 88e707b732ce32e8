"""Delimited text, such as CSV, as a table."""

import re
from contextlib import suppress
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.files.file import File, as_frame
from fairbc_graphdb.data.files.text import header
from fairbc_graphdb.data.files.text.body import Body, read_body
from fairbc_graphdb.data.files.text.dialect import Dialect, dialect_under, find_dialect
from fairbc_graphdb.data.files.text.rows import StrayQuote
from fairbc_graphdb.data.tables import marks
from fairbc_graphdb.data.tables.columns import Field, fields_of
from fairbc_graphdb.data.tables.doubts import Doubt
from fairbc_graphdb.data.tables.table import Table
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.terms import option

_BIPARTITE = re.compile(rb"% ?bip ")
_QUOTING_CELL = re.compile(rb'(?<![^\t\r\n])[^\t\r\n"]*+"[^\t\r\n]*+')
# A larger file is not read whole: columns of free text are passed over, unless they are needed.
_SMALL = 1 << 22


def text_table(data: bytes, file: File) -> Table:
    heading = [field.name for field in file.heading]
    dialect = (heading and dialect_under(heading, data, file)) or find_dialect(data, file)
    try:
        table = _table(data, dialect, file)
    except StrayQuote:
        # Most programs that write tabs quote nothing, and a quoted header shows one that does.
        if dialect.separator != "\t" or data.lstrip().startswith(b'"'):
            raise
        data = _QUOTING_CELL.sub(lambda cell: b'"%b"' % cell[0].replace(b'"', b'""'), data)
        table = _table(data, find_dialect(data, file._replace(separator="\t")), file)
    return replace(table, layout="edges") if _BIPARTITE.match(data) else table


def _table(data: bytes, dialect: Dialect, file: File) -> Table:
    def may_count(at: int) -> bool:
        cells = {row.cells[at] for row in dialect.sample if at < len(row.cells)}
        return None not in map(marks.number_in, cells) or bool(marks.opposites(cells))

    first = dialect.first
    fields = (
        list(file.heading) if first.cells == [each.name for each in file.heading] else fields_of(first.cells)
    )
    is_whole = file.everything or (file.edges and len(data) < _SMALL)
    chosen = (
        file._replace(everything=is_whole).chosen(fields, may_count) if dialect.named else range(len(fields))
    )
    body = read_body(data, dialect, chosen, file)
    has_header = dialect.named or (file.header is None and _has_header(dialect, body, file))
    if not has_header:
        body = body.with_row(first)
        # The columns are named 1, 2 and so on, from the first that holds anything.
        filled = [pc.any(pc.not_equal(column, "")).as_py() for column in body.columns]
        fields = [Field(str(at - filled.index(True) + 1) if used else "") for at, used in enumerate(filled)]
    elif not dialect.named and pc.any(pc.equal(body.columns[-1], first.cells[-1])).as_py():
        body = read_body(data, dialect._replace(named=True), chosen, file)
    columns, line = dict(zip(chosen, body.columns, strict=True)), body.line
    needed = {*file.needed(fields), *chosen[: 0 if has_header else 2]}
    for at in needed if b'"' in data and not file.has_lists else ():
        # Two stray quotes make one cell of the rows between them.
        has_separator = pc.match_substring(columns[at], dialect.separator)
        broken = pc.and_(has_separator, pc.match_substring_regex(columns[at], "[\r\n]"))
        if (row := pc.index(broken, True).as_py()) >= 0:
            file.reader.ask(Doubt.ROWS_IN_CELL, file.at(line(row)), cell=shown(columns[at][row].as_py()))
    columns |= {at: _lists(columns[at], fields[at].kind) for at in chosen if fields[at].kind.endswith("[]")}
    frame = as_frame(fields, columns)
    return Table(frame, file.name, lambda row: f"{file.unit} {line(row):,}", fields if has_header else None)


def _has_header(dialect: Dialect, body: Body, file: File) -> bool:
    first, cells = dialect.first, listing(filter(None, dialect.first.cells))
    if not file.edges:
        return header.is_header(first.cells, body.columns, torn=False) is not False
    if first.filled == len(first.cells) == 1:
        return True  # One column is refused either way, and its first cell shows the user why.
    if (verdict := header.is_header(first.cells, body.columns)) is None:
        layouts = f"For other layouts, give {option('layout', 'matrix')} or {option('layout', 'baskets')}."
        more = layouts * (len(first.cells) > 2 and file.layout is None)
        raise Doubt.HEADER.error(file.at(first.line), cells=cells, row="edge", more=more)
    if not verdict:
        file.note(f"there is no header, and the first row is {cells}")
    return verdict


def _lists(column: pa.ChunkedArray, kind: str) -> pa.ChunkedArray:
    """A column that neo4j-admin's header declares as a list, such as ``skills:string[]``."""
    lists = pc.split_pattern(pc.if_else(pc.equal(column, ""), None, column), ";")
    item = {"INT[]": pa.int64(), "LONG[]": pa.int64(), "FLOAT[]": pa.float64(), "DOUBLE[]": pa.float64()}.get(
        kind
    )
    with suppress(pa.ArrowInvalid):
        return lists.cast(pa.list_(item)) if item else lists
    return lists
