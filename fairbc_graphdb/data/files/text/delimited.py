"""Delimited text, such as CSV, as a table: of edges or vertices, of a matrix's cells, or of baskets."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.files.source import File, as_column
from fairbc_graphdb.data.files.text.dialect import Start, by_widths, find_dialect, is_header, is_numbered
from fairbc_graphdb.data.files.text.rows import (
    BREAK,
    COMMENT,
    SPACES,
    Body,
    Dialect,
    Row,
    StrayQuote,
    equal_rows,
    holds_text,
    read_body,
    records,
    usual_width,
)
from fairbc_graphdb.data.tables.doubts import Doubt
from fairbc_graphdb.data.tables.marks import LETTERS, is_number, may_answer, number_in, vocabulary
from fairbc_graphdb.data.tables.table import ITEMS, ROW_LABELS, Field, Table, fields_of, fits
from fairbc_graphdb.model.messages import listing, option, shown

_BIPARTITE = re.compile(rb"% ?bip ")
_QUOTING_CELL = re.compile(rb'(?<![^\t\r\n])[^\t\r\n"]*+"[^\t\r\n]*+')
# A larger file is not read whole: columns of free text are passed over, unless they are needed.
_SMALL = 1 << 22
_ITEMS = {"INT[]": pa.int64(), "LONG[]": pa.int64(), "FLOAT[]": pa.float64(), "DOUBLE[]": pa.float64()}
_MOST_TITLES = 10
_PACKED_BITS = re.compile(rb"[01\r\n]++")
_REMARK = re.compile(rb"(?m)^[%#] [^\r\n]*")
_NO_DESCRIPTION = re.compile(r"na|NA|(?i:https?)://.*")  # What a gene set without one has in its second cell.
_UTILITIES = re.compile(rb"([0-9]+(?: [0-9]+)*):-?[0-9.]+:(-?[0-9.]+(?: -?[0-9.]+)*) *+")
_SEQUENCE = re.compile(rb"(?:[0-9]+ |-1 )+-2 *+")


def text_table(data: bytes, file: File) -> Table:
    if file.layout in ("matrix", "baskets"):
        return (_matrix_table if file.layout == "matrix" else _basket_table)(data, file)
    dialect = find_dialect(data, file)
    try:
        table = _table(data, dialect, file)
    except StrayQuote:
        # Most programs that write tabs quote nothing, and a quoted header shows one that does.
        if dialect.separator != "\t" or data.lstrip().startswith(b'"'):
            raise
        data = _QUOTING_CELL.sub(lambda cell: b'"%b"' % cell[0].replace(b'"', b'""'), data)
        table = _table(data, find_dialect(data, file._replace(separator="\t")), file)
    return replace(table, layout="edges") if _BIPARTITE.match(data) else table


def rows_table(rows: list[list[str]], file: File) -> Table:
    """Rows of cells are read as CSV, so that the same rules find their header."""
    lines = ([BREAK.join(cell.replace("\0", "\ufffd").splitlines()) for cell in row] for row in rows)
    csv.writer(text := io.StringIO(), lineterminator="\n", quoting=csv.QUOTE_ALL).writerows(lines)
    return text_table(text.getvalue().encode(errors="replace"), file._replace(separator=",", unit="row"))


def _table(data: bytes, dialect: Dialect, file: File) -> Table:
    def may_count(at: int) -> bool:
        return may_answer({row.cells[at] for row in dialect.sample if at < len(row.cells)})

    first, heading = dialect.first, list(file.heading)
    fields = heading if first.cells == [each.name for each in heading] else fields_of(first.cells)
    wanted = file._replace(everything=file.everything or (file.edges and len(data) < _SMALL))
    chosen = wanted.chosen(fields, may_count) if dialect.named else range(len(fields))
    body = read_body(data, dialect, chosen, file)
    has_header = dialect.named or (file.header is None and _has_header(first, body, file))
    if not has_header:
        body = body.with_row(first)
        # The columns are named 1, 2 and so on, from the first that holds anything.
        filled = list(map(holds_text, body.columns))
        fields = [Field(str(at - filled.index(True) + 1) if used else "") for at, used in enumerate(filled)]
    elif not dialect.named and equal_rows(body.columns[-1:], first.cells[-1:]).any():
        body = read_body(data, dialect._replace(named=True), chosen, file)
    columns, line = dict(zip(chosen, body.columns, strict=True)), body.line
    needed = {*file.needed(fields), *chosen[: 0 if has_header else 2]}
    for at in needed if b'"' in data and file.unit == "line" and not file.has_lists else ():
        # Two stray quotes make one cell of the rows between them.
        has_separator = pc.match_substring(columns[at], dialect.separator)
        broken = pc.and_(has_separator, pc.match_substring_regex(columns[at], "[\r\n]"))
        if (row := pc.index(broken, True).as_py()) >= 0:
            file.ask(Doubt.ROWS_IN_CELL, line(row), cell=shown(columns[at][row].as_py()))
    columns |= {at: _lists(columns[at], fields[at].kind) for at in chosen if fields[at].kind.endswith("[]")}
    return replace(file.table(fields, columns, line), fields=fields if has_header else None)


def _has_header(first: Row, body: Body, file: File) -> bool:
    cells = listing(filter(None, first.cells))
    if not file.edges:
        return is_header(first.cells, body.columns, torn=False) is not False
    if first.filled == len(first.cells) == 1:
        return True  # One column is refused either way, and its first cell shows the user why.
    if (verdict := is_header(first.cells, body.columns)) is None:
        layouts = f"For other layouts, give {option('layout', 'matrix')} or {option('layout', 'baskets')}."
        more = layouts * (len(first.cells) > 2 and file.layout is None)
        raise Doubt.HEADER.error(file.at(first.line), cells=cells, row="edge", more=more)
    if not verdict:
        file.note(f"there is no header, and the first row is {cells}")
    return verdict


def _lists(column: pa.ChunkedArray, kind: str) -> pa.ChunkedArray:
    """A column that neo4j-admin's header declares as a list, such as ``skills:string[]``."""
    lists = pc.split_pattern(pc.if_else(pc.equal(column, ""), None, column), ";")
    with suppress(pa.ArrowInvalid, KeyError):
        return lists.cast(pa.list_(_ITEMS[kind]))
    return lists


def _matrix_table(data: bytes, file: File) -> Table:
    """Its index counts the rows from 0."""
    if file.separator is None and not file.header and _PACKED_BITS.fullmatch(data):
        data = data.replace(b"0", b"0 ").replace(b"1", b"1 ")
    start = Start(data, file)
    separator = by_widths(start.samples, file)
    first, *below = _below_title(start.samples[separator], file)
    has_header = file.header
    # R writes no name above the rows' own names.
    are_wider = all(len(row.cells) == len(first.cells) + 1 for row in below)
    if has_header is not False and are_wider and any(row.cells[-1] for row in below):
        first, has_header = first._replace(cells=["", *first.cells]), True
    if has_header is None:
        has_header = _matrix_has_header(first, below, file)
    if has_header:  # A row of a header may end early, as one above several columns does.
        first = first._replace(cells=first.cells + [""] * (usual_width(below) - len(first.cells)))
    dialect = Dialect(separator, first, has_header, start.after(first), below)
    body = read_body(data, dialect, range(len(first.cells)), file)
    if has_header:
        names = [unicodedata.normalize("NFC", " ".join(cell.split())) for cell in first.cells]
    else:
        body, names = body.with_row(first), [str(at + 1) for at in range(len(first.cells))]
    fields = [Field(name or f"Unnamed: {at}") for at, name in enumerate(names)]
    table = file.table(fields, dict(enumerate(body.columns)), body.line)
    top, height = first.next_line if has_header else start.line, len(table.frame)
    if height and body.line(height - 1) - top + 1 != height:
        table.frame.index = _row_numbers(data, separator, top, height)
    return table if has_header else replace(table, fields=None)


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


def _matrix_has_header(first: Row, below: Sequence[Row], file: File) -> bool:
    if any(fits(cell, name) for cell in first.cells for name in file.names if not str(name).isdigit()):
        return True
    columns = [{row.cells[at] for row in below if at < len(row.cells)} for at in range(len(first.cells))]
    read = vocabulary(columns, named := file.source.listed("marks"))

    def kind_of(cell: str) -> str:
        value = LETTERS.get(cell.lower(), (read(cell) or number_in(cell)) if named else read(cell))
        if is_number(cell):
            return "number"
        return "text" if value is None else "gap" if math.isnan(value) else "word"

    kinds = [set(map(kind_of, column)) - {"gap"} for column in columns]
    later = set(filter(None, first.cells[1:]))
    if later and set(map(kind_of, later)) == {"text"} and later.isdisjoint(set().union(*columns)):
        return True
    usual = set().union(*(kind for kind in kinds if "text" not in kind))
    pairs = zip(first.cells, kinds, strict=True)
    if any("text" not in kind and kind_of(cell) not in ("gap", *(kind or usual)) for cell, kind in pairs):
        return bool(below) or "text" in map(kind_of, later)
    if not first.cells[0] and len(columns[0] - {""}) == len(below) > 1:
        return True
    # What is left is a header of numbers, as a pivot has. Those differ from each other, which marks seldom do.
    skipped = int("text" in kinds[0])
    names = first.cells[skipped:]
    if len(names) < 2 or len(set(names)) < len(names) or not all(map(is_number, names)):
        return False
    numbers = [float(cell.replace(",", ".")) for cell in names]
    values = {number_in(cell) for cell in set().union(*columns[skipped:]) if kind_of(cell) != "gap"}
    if values <= {0, 1}:
        return bool(below) and not set(numbers) <= {0, 1}
    are_far_larger = min(numbers) > 2 * max(filter(None, values), default=0)
    if len(names) < 5 and numbers != sorted(numbers) and not are_far_larger:
        return False
    raise Doubt.HEADER.error(file.at(first.line), cells=listing(first.cells), row="row")


def _row_numbers(data: bytes, separator: str, top: int, count: int) -> pd.Index:
    """A row of empty cells is not in the table, but has a number. An empty line or a comment has none."""
    lines = [line.decode().strip(" ") for line in data.splitlines()[top - 1 :]]
    is_row = np.array([bool(line) and not COMMENT.match(line) for line in lines])
    filled = [row.line - 1 for row in records("\n".join(lines).encode(), separator) if is_row[row.line - 1]]
    return pd.Index((np.cumsum(is_row) - 1)[filled] if len(filled) == count else np.arange(count))


def _basket_table(data: bytes, file: File) -> Table:
    """The columns that the user names are kept apart, and all other cells of a row make one list of items.

    Its index counts the lines that are no comments from 0, as an empty line is an empty basket.
    """
    data, side = _without_spmf_marks(data), file.source.row_side
    start = Start(data, file)
    separator = _basket_separator(start.samples, file)
    first, *below = rows = start.samples[separator]
    are_gene_sets = all(len(row.cells) > 2 and _NO_DESCRIPTION.fullmatch(row.cells[1]) for row in rows)
    is_gmt = separator == "\t" and not file.header and (names_gmt(file.name) or are_gene_sets)
    has_header = not is_gmt and _baskets_have_header(first, below, file)
    apart = _apart(first.cells if has_header else [], file)
    if is_gmt:
        apart = ({} if 0 in apart.values() else {ROW_LABELS: 0}) | apart | {"description": 1}
    top = [row.cells for row in rows[has_header:] if not COMMENT.match(row.cells[0])]
    leading, items = {cells[0] for cells in top}, {cell for cells in top for cell in cells[1:] if cell}
    could_be_ids = len(leading) == len(top) > 2 and items and leading.isdisjoint(items)
    if could_be_ids and not apart and "" not in file.source.columns(side):
        file.ask(Doubt.ROW_IDS, other="items", side=side, column=1)
    # A comment that has an item among its later cells may be a basket. As written, it is.
    remarks = _REMARK.findall(data) if separator != SPACES and (b"# " in data or b"% " in data) else []
    known = leading | items
    kept = [row.cells for row in records(b"\n".join(remarks), separator) if known.intersection(row.cells[1:])]
    if kept:
        file.ask(Doubt.COMMENT, line=shown(separator.join(kept[0])))
        start = start if has_header else Start(data, file._replace(separator=separator), 0)
    body = islice(records(data[start.offset :], separator, start.line, file), int(has_header), None)
    table = _baskets(body, apart, {cells[0] for cells in kept}, file)
    table.frame.index -= first.next_line if has_header else start.line
    return table


def _baskets(rows: Iterator[Row], apart: dict[str, int], no_comments: set[str], file: File) -> Table:
    """The index is each row's line less the comments above it."""
    positions, own, baskets, lines, numbers = set(apart.values()), [], [], [], list[int]()
    for count, (line, next_line, cells) in enumerate(rows):
        if COMMENT.match(cells[0]) and cells[0] not in no_comments:
            continue
        if next_line > line + 1 and not file.has_lists:
            file.ask(Doubt.ROWS_IN_CELL, line, cell=shown(max(cells, key=len)))
        if apart:
            own.append("\0".join(cells[at] if at < len(cells) else "" for at in apart.values()))
            cells = [cell for at, cell in enumerate(cells) if at not in positions]
        baskets.append("\0".join(filter(None, cells)))
        lines.append(line)
        numbers.append(line - count + len(numbers))
    # The cells were joined by a zero, which no text holds, as that takes far less memory than lists.
    named, items = (pc.split_pattern(as_column(each), "\0") for each in (own, baskets))
    columns = [*(pc.list_element(named, at) for at in range(len(apart))), items]
    table = file.table(list(map(Field, [*apart, ITEMS])), dict(enumerate(columns)), lines.__getitem__)
    table.frame.index = pd.Index(np.array(numbers, np.int64))
    return table


def names_gmt(name: str) -> bool:
    return bool(re.search(r"\.gmt(?:\.(?:gz|bz2|xz|zip|txt))?$", name, re.IGNORECASE))


def _without_spmf_marks(data: bytes) -> bytes:
    """SPMF writes ``1 2:30:10 20`` for items with their utilities, and ``1 -1 2 -1 -2`` for a sequence."""
    lines = [line for line in data[: 1 << 20].splitlines()[:20] if line[:1].isdigit()]
    found = [_UTILITIES.fullmatch(line) for line in lines]
    if lines and all(match and match[1].count(b" ") == match[2].count(b" ") for match in found):
        return re.sub(rb":[^\r\n]*+", b"", data)
    return re.sub(rb" -[12]\b", b"", data) if lines and all(map(_SEQUENCE.fullmatch, lines)) else data


def _basket_separator(samples: dict[str, list[Row]], file: File) -> str:
    """The separator that splits far more rows than any other. A tab wins a tie, and spaces are the last resort."""
    split = {
        mark: sum(row.filled > 1 for row in rows) or any(len(row.cells) > 1 for row in rows)
        for mark, rows in samples.items()
        if mark != SPACES
    }
    if not any(split.values()):
        return SPACES if SPACES in samples else next(iter(samples))
    likely = [mark for mark, rows in split.items() if rows and 2 * rows >= max(split.values())]
    if "\t" in likely:
        return "\t"
    likely += ["tab"] if split.get("\t") else []
    if len(likely) > 1:
        raise Doubt.SEPARATOR.error(file.name, one=likely[0], other=likely[1])
    return likely[0]


def _baskets_have_header(first: Row, below: list[Row], file: File) -> bool:
    """Baskets seldom have a header. It must be as wide as any row, and none of its cells may be an item."""
    if file.header is not None:
        return file.header
    cells, items = list(filter(None, first.cells)), [cell for row in below for cell in row.cells if cell]
    if file.words or not below or any(row.reach > len(first.cells) for row in below):
        return bool(file.words)
    if cells == list(map(str, range(len(cells)))) and not all(map(str.isdigit, items[1:2] + items[-1:])):
        return True
    if not set(cells).isdisjoint(items):
        return False
    is_series = is_numbered(cells) or is_numbered(cells[1:] or cells)
    if is_series and not any(item.startswith(cells[-1].rstrip("0123456789")) for item in items):
        return True
    if len(set(items)) == len(items) or any(map(str.isdigit, cells)):
        return False
    raise Doubt.HEADER.error(file.at(first.line), cells=listing(cells), row="basket")


def _apart(named: list[str], file: File) -> dict[str, int]:
    """The position of each column that the user names, or that has the rows' labels."""
    apart = {ROW_LABELS: 0} if named and not named[0] and "1" not in map(str, file.names) else {}
    for name in map(str, file.names):
        if re.fullmatch("[1-9][0-9]{0,7}", name):
            apart[name] = int(name) - 1
        elif found := {cell: at for at, cell in enumerate(named) if fits(cell, name)}:
            apart |= found
        else:
            there = f"Its columns are {listing(named)}. Give one of them, or" if named else "Give"
            raise file.error(f"there is no column {shown(name)}. {there} the column's number, from 1.")
    return apart
