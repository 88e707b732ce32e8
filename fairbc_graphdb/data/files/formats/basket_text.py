"""Delimited text whose rows list items, as a table with a column of lists. Its index counts the rows from 0."""

import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
import pandas as pd
import pyarrow as pa

from fairbc_graphdb.data.files.file_table import ROW_LABELS, FileTable, WantedColumns, as_frame
from fairbc_graphdb.data.files.formats.delimited import composed
from fairbc_graphdb.data.files.text import header
from fairbc_graphdb.data.files.text.admin import Field
from fairbc_graphdb.data.files.text.body import unreadable
from fairbc_graphdb.data.files.text.dialect import read_start
from fairbc_graphdb.data.files.text.rows import COMMENT, SPACES, BadRecord, Row, in_words, records
from fairbc_graphdb.data.tables import columns
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.terms import option

_ROWS_AT_ONCE = 256
_ITEMS = "(items)"
_NO_DESCRIPTION = re.compile(r"na|https?://.*", re.IGNORECASE)
_UTILITIES = re.compile(rb"([0-9]+(?: [0-9]+)*):-?[0-9.]+:(-?[0-9.]+(?: -?[0-9.]+)*) *+")
_SEQUENCE = re.compile(rb"(?:[0-9]+ |-1 )+-2 *+")


def basket_table(data: bytes, wanted: WantedColumns, name: str, notes: list[str], unit: str) -> FileTable:
    """The columns that ``wanted`` names are kept apart, and all other cells of a row are its items."""
    data = _without_spmf_marks(data, name, notes)
    start = read_start(data, wanted.separator, name)
    separator = _separator(start.samples, name)
    first, *below = start.samples[separator]
    is_gmt = separator == "\t" and not wanted.header and _is_gmt([first, *below], name)
    if is_gmt:
        wanted = wanted._replace(header=False, separator=separator)
        notes.append(f"{name}: read as GMT, with each set's name and description before its items.")
    has_header = _has_header(first, below, wanted, name, notes) if wanted.header is None else wanted.header
    if wanted.separator is None:
        notes.append(
            f"{name}: split the baskets at {in_words(separator)}. If that is wrong, give {option('separator')}."
        )
    has_corner = has_header and not first.cells[0]
    if not (wanted.names or has_corner or is_gmt) and _leads_with_ids(
        below if has_header else [first, *below]
    ):
        notes.append(
            f"{name}: took every cell as an item. If the first is the basket's id, give "
            f"{option(f'{wanted.rows}_column', 1)}."
        )
    apart = _apart(first.cells if has_header else [], wanted, name)
    if is_gmt:
        apart = ({} if 0 in apart.values() else {ROW_LABELS: 0}) | apart | {"description": 1}
    if separator != SPACES and re.search(rb"(?m)^[%%#] [^\n]*?%b" % re.escape(separator).encode(), data):
        notes.append(
            f"{name}: took the lines that start with # or % and a space as comments, and not as baskets."
        )
    rows = records(data[start.offset :], separator, start.line)
    try:
        cells, lines, numbers = _read(islice(rows, int(has_header), None), apart, name)
    except BadRecord as bad:
        raise unreadable(bad, name) from None
    if not data.isascii():
        items = pa.LargeListArray.from_arrays(cells[-1].offsets, composed(cells[-1].values, name, notes))
        cells = [*(composed(column, name, notes) for column in cells[:-1]), items]
    fields = list(map(Field, [*apart, _ITEMS]))
    frame = as_frame(fields, dict(enumerate(cells)))
    frame.index = pd.Index(numbers - (first.next_line if has_header else start.line))
    return FileTable(frame, name, lambda row: f"{unit} {lines[row]:,}", fields, True)


def names_gmt(name: str) -> bool:
    return bool(re.search(r"\.gmt(?:\.(?:gz|bz2|xz|zip|txt))?$", name, re.IGNORECASE))


def _is_gmt(rows: list[Row], name: str) -> bool:
    """Gene sets, whose second cell is a description. Without one it is ``na`` or a link."""
    return names_gmt(name) or all(
        len(row.cells) > 2 and _NO_DESCRIPTION.fullmatch(row.cells[1]) and row.cells[1] != "Na"
        for row in rows
    )


def _without_spmf_marks(data: bytes, name: str, notes: list[str]) -> bytes:
    """SPMF writes ``1 2:30:10 20`` for items with their utilities, and ``1 -1 2 -1 -2`` for a sequence."""
    lines = [line for line in data[: 1 << 20].splitlines()[:20] if line[:1].isdigit()]
    found = [_UTILITIES.fullmatch(line) for line in lines]
    if lines and all(match and match[1].count(b" ") == match[2].count(b" ") for match in found):
        what, marks = "utilities", rb":[^\r\n]*+"
    elif lines and all(map(_SEQUENCE.fullmatch, lines)):
        what, marks = "order", rb" -[12]\b"
    else:
        return data
    notes.append(f"{name}: read SPMF's items, and left out their {what}.")
    return re.sub(marks, b"", data)


def _separator(samples: dict[str, list[Row]], name: str) -> str:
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
    likely += ["\t"] if split.get("\t") else []
    if len(likely) > 1:
        choices = " or ".join(option("separator", mark.replace("\t", "tab")) for mark in likely)
        raise InputError(
            f"{name}: the baskets could be split at {' or at '.join(map(in_words, likely))}. Give {choices}."
        )
    return likely[0]


def _has_header(first: Row, below: list[Row], wanted: WantedColumns, name: str, notes: list[str]) -> bool:
    """Baskets seldom have a header. It must be as wide as any row, and none of its cells may be an item."""
    cells = [cell for cell in first.cells if cell]
    if any(not str(column).isdigit() for column in wanted.names):
        return True
    items = [cell for row in below for cell in row.cells if cell]
    if not below or any(row.reach > len(first.cells) for row in below):
        return False
    counted = cells == [str(number) for number in range(len(cells))] and not all(
        map(str.isdigit, items[1:2] + items[-1:])
    )
    if not counted and not set(cells).isdisjoint(items):
        return False
    stem = cells[-1].rstrip("0123456789")
    is_numbered = (header.is_numbered(cells) or header.is_numbered(cells[1:] or cells)) and not any(
        item.startswith(stem) for item in items
    )
    if counted or is_numbered:
        notes.append(
            f"{name}: took {listing(cells)} as the header. If that is wrong, give {option('header', False)}."
        )
        return True
    if len(set(items)) == len(items) or any(map(str.isdigit, cells)):
        return False
    raise InputError(
        f"{name}, line {first.line:,}: {listing(cells)} could be the header or the first basket. Give "
        f"{option('header', True)} or {option('header', False)}."
    )


def _leads_with_ids(rows: list[Row]) -> bool:
    leading = {row.cells[0] for row in rows}
    return len(leading) == len(rows) > 2 and leading.isdisjoint(
        cell for row in rows for cell in row.cells[1:]
    )


def _apart(named: list[str], wanted: WantedColumns, name: str) -> dict[str, int]:
    """The position of each column that holds no items."""
    apart = {ROW_LABELS: 0} if named and not named[0] and "1" not in map(str, wanted.names) else {}
    for column in map(str, wanted.names):
        if column.isascii() and column.isdigit() and len(column) < 9 and int(column):
            apart[column] = int(column) - 1
        elif (found := columns.find(named, column, name)) is not None:
            apart[column] = named.index(found)
        else:
            there = f"Its columns are {listing(named)}. Give one of them, or" if named else "Give"
            raise InputError(f"{name} has no column {shown(column)}. {there} the column's number, from 1.")
    return apart


def _read(rows: Iterator[Row], apart: dict[str, int], name: str) -> tuple[list[pa.Array], Array, Array]:
    """The columns, each row's line, and that line less the comments above it. An empty line is an empty basket."""
    positions = set(apart.values())
    chunks: list[list[pa.Array]] = [[] for _ in range(len(apart) + 1)]
    lines, numbers, sizes, comments = [], [], [0], 0
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        kept, baskets = [], []
        for row in some:
            if COMMENT.match(row.cells[0]):
                comments += 1
                continue
            if row.next_line > row.line + 1:
                raise InputError(
                    f"{name}, line {row.line:,}: a quote makes one item of several rows. Close it on the same line."
                )
            cells = (
                [cell for at, cell in enumerate(row.cells) if at not in positions] if positions else row.cells
            )
            kept.append(row.cells)
            baskets.append(list(filter(None, cells)))
            lines.append(row.line)
            numbers.append(row.line - comments)
        sizes.extend(map(len, baskets))
        for column, at in zip(chunks, apart.values(), strict=False):
            column.append(
                pa.array([cells[at] if at < len(cells) else "" for cells in kept], pa.large_string())
            )
        chunks[-1].append(pa.array(list(chain.from_iterable(baskets)), pa.large_string()))
    *others, items = (pa.chunked_array(column, pa.large_string()).combine_chunks() for column in chunks)
    return (
        [*others, pa.LargeListArray.from_arrays(np.cumsum(sizes), items)],
        np.array(lines),
        np.array(numbers, np.int64),
    )
