"""Delimited text whose rows list items, as a table with a column of lists. Its index counts the rows from 0."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa

from fairbc_graphdb.data.files.file import File, as_frame
from fairbc_graphdb.data.files.text import header
from fairbc_graphdb.data.files.text.dialect import read_start
from fairbc_graphdb.data.files.text.rows import COMMENT, SPACES, Row, records
from fairbc_graphdb.data.tables import columns
from fairbc_graphdb.data.tables.doubts import Doubt
from fairbc_graphdb.data.tables.table import ITEMS, ROW_LABELS, Table
from fairbc_graphdb.model.graph.text import composed, listing, shown

_ROWS_AT_ONCE = 256
_NO_DESCRIPTION = re.compile(r"na|https?://.*", re.IGNORECASE)
_UTILITIES = re.compile(rb"([0-9]+(?: [0-9]+)*):-?[0-9.]+:(-?[0-9.]+(?: -?[0-9.]+)*) *+")
_SEQUENCE = re.compile(rb"(?:[0-9]+ |-1 )+-2 *+")


def basket_table(data: bytes, file: File) -> Table:
    """The columns that the user names are kept apart, and all other cells of a row are its items."""
    data = _without_spmf_marks(data)
    start = read_start(data, file)
    separator = _separator(start.samples, file)
    first, *below = rows = start.samples[separator]
    is_gmt = separator == "\t" and not file.header and (names_gmt(file.name) or all(map(_is_gene_set, rows)))
    has_header = not is_gmt and (_has_header(first, below, file) if file.header is None else file.header)
    apart = _apart(first.cells if has_header else [], file)
    if is_gmt:
        apart = ({} if 0 in apart.values() else {ROW_LABELS: 0}) | apart | {"description": 1}
    top = [row.cells for row in rows[has_header:] if not COMMENT.match(row.cells[0])]
    leading, items = {cells[0] for cells in top}, {cell for cells in top for cell in cells[1:] if cell}
    could_be_ids = len(leading) == len(top) > 2 and items and leading.isdisjoint(items)
    if could_be_ids and not apart and not file.has_no_ids:
        file.reader.ask(Doubt.ROW_IDS, file.name, other="items", side=file.rows, column=1)
    # A comment that has an item among its later cells may be a basket. As written, it is.
    remarks = (
        re.findall(rb"(?m)^[%#] [^\r\n]*", data) if separator != SPACES and re.search(rb"[%#] ", data) else []
    )
    known = leading | items
    kept = [row for row in records(b"\n".join(remarks), separator) if known.intersection(row.cells[1:])]
    for row in kept[:1]:
        file.reader.ask(Doubt.COMMENT, file.name, line=shown(separator.join(row.cells)))
        start = read_start(data, file._replace(separator=separator), 0) if not has_header else start
    body = islice(records(data[start.offset :], separator, start.line, file), int(has_header), None)
    cells, lines, numbers = _read(body, apart, {row.cells[0] for row in kept}, file)
    fields = list(map(columns.Field, [*apart, ITEMS]))
    frame = as_frame(fields, dict(enumerate(cells)))
    frame.index = pd.Index(np.array(numbers, np.int64) - (first.next_line if has_header else start.line))
    return Table(frame, file.name, lambda row: f"{file.unit} {lines[row]:,}", fields)


def names_gmt(name: str) -> bool:
    return bool(re.search(r"\.gmt(?:\.(?:gz|bz2|xz|zip|txt))?$", name, re.IGNORECASE))


def _is_gene_set(row: Row) -> bool:
    """Its second cell is a description. Without one it is ``na`` or a link."""
    return len(row.cells) > 2 and bool(_NO_DESCRIPTION.fullmatch(row.cells[1])) and row.cells[1] != "Na"


def _without_spmf_marks(data: bytes) -> bytes:
    """SPMF writes ``1 2:30:10 20`` for items with their utilities, and ``1 -1 2 -1 -2`` for a sequence."""
    lines = [line for line in data[: 1 << 20].splitlines()[:20] if line[:1].isdigit()]
    found = [_UTILITIES.fullmatch(line) for line in lines]
    if lines and all(match and match[1].count(b" ") == match[2].count(b" ") for match in found):
        return re.sub(rb":[^\r\n]*+", b"", data)
    return re.sub(rb" -[12]\b", b"", data) if lines and all(map(_SEQUENCE.fullmatch, lines)) else data


def _separator(samples: dict[str, list[Row]], file: File) -> str:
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


def _has_header(first: Row, below: list[Row], file: File) -> bool:
    """Baskets seldom have a header. It must be as wide as any row, and none of its cells may be an item."""
    cells, items = list(filter(None, first.cells)), [cell for row in below for cell in row.cells if cell]
    if file.words or not below or any(row.reach > len(first.cells) for row in below):
        return bool(file.words)
    if cells == list(map(str, range(len(cells)))) and not all(map(str.isdigit, items[1:2] + items[-1:])):
        return True
    if not set(cells).isdisjoint(items):
        return False
    is_numbered = header.is_numbered(cells) or header.is_numbered(cells[1:] or cells)
    if is_numbered and not any(item.startswith(cells[-1].rstrip("0123456789")) for item in items):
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
        elif found := {cell: at for at, cell in enumerate(named) if columns.fits(cell, name)}:
            apart |= found
        else:
            there = f"Its columns are {listing(named)}. Give one of them, or" if named else "Give"
            raise file.error(None, f"there is no column {shown(name)}. {there} the column's number, from 1.")
    return apart


def _read(
    rows: Iterator[Row], apart: dict[str, int], no_comments: set[str], file: File
) -> tuple[list[pa.Array], list[int], list[int]]:
    """The columns, each row's line, and that line less the comments above it. An empty line is an empty basket."""
    positions, chunks = set(apart.values()), [list[pa.Array]() for _ in range(len(apart) + 1)]
    lines, numbers, sizes, comments = [], [], [0], 0
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        kept, items = [], list[str]()
        for line, next_line, cells in some:
            if COMMENT.match(cells[0]) and cells[0] not in no_comments:
                comments += 1
                continue
            if next_line > line + 1 and not file.has_lists:
                file.reader.ask(Doubt.ROWS_IN_CELL, file.at(line), cell=shown(max(cells, key=len)))
            listed = (cell for at, cell in enumerate(cells) if at not in positions) if apart else cells
            basket = list(filter(None, listed))
            kept.append(cells)
            items += basket
            sizes.append(len(basket))
            lines.append(line)
            numbers.append(line - comments)
        for column, at in zip(chunks, apart.values(), strict=False):
            column.append(
                pa.array([cells[at] if at < len(cells) else "" for cells in kept], pa.large_string())
            )
        chunks[-1].append(pa.array(items, pa.large_string()))
    *others, flat = (
        composed(pa.chunked_array(column, pa.large_string()).combine_chunks()) for column in chunks
    )
    return [*others, pa.LargeListArray.from_arrays(np.cumsum(sizes), flat)], lines, numbers
