"""Tables with a row for each vertex of one side: what baskets, a matrix and a form's export share."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from fairbc_graphdb.data.files.source import FileSource
from fairbc_graphdb.data.tables import columns, marks
from fairbc_graphdb.data.tables.columns import Field, loosely
from fairbc_graphdb.data.tables.doubts import Doubt, Reader
from fairbc_graphdb.data.tables.ids import check_computed, is_empty, with_ids
from fairbc_graphdb.data.tables.lists import Items, items_of
from fairbc_graphdb.data.tables.numbering import joined_ids
from fairbc_graphdb.data.tables.table import ITEMS, ROW_LABELS, SIDES, TOP_ROWS, WEIGHT, Table
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph import text
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.terms import option

ROW_IDS = "(id)"
"""The column that holds the rows' ids, once it is settled where they come from."""
TIMESTAMP = re.compile(
    r"timestamp|zeitstempel|horodat.*|marcatemporal|tijdstempel|start(?:time|date)|submitted.*|タイムスタンプ"
)
"""What forms call the time of an answer, as ``loosely`` has it."""


class Asked(NamedTuple):
    """What a layout is asked for.

    Attributes:
        beside: By side, the columns that describe its vertices, and the argument that names each.
        numbered: The last number that an earlier file gave to a row for want of an id.
    """

    source: FileSource
    reader: Reader
    beside: Mapping[str, dict[Any, str]]
    is_load: bool
    numbered: int

    def own_columns(self, table: Table, side: str) -> list[Any]:
        return [table.require(name, argument) for name, argument in self.beside[side].items()]

    def named_columns(self, table: Table, side: str) -> list[Any]:
        """The columns that the user gave for a side. In a matrix, 1 is the first even where it has a name."""
        names, argument = list(table.frame), f"{side}_column"
        given = [name for name in self.source.listed(argument) if name != ""]
        given = [names[0] if str(name) == "1" and table.find(name) is None else name for name in given]
        return columns.matching(names, given, table.name, argument)


class EdgeTable(NamedTuple):
    """The table of edges, each side's column in it, and the tables of vertices that came in the same file.

    Attributes:
        vertices: By side. The first column of each is its key.
        numbered: As in ``Asked``, for the next file.
    """

    table: Table
    ends: dict[str, str]
    vertices: Mapping[str, Table]
    numbered: int = 0


def below_header(table: Table, asked: Asked) -> Table:
    """Without the further rows of a header, such as the questions that a survey repeats below its columns' names."""
    if table.fields is None:
        return table
    rows, top = asked.source.header_rows, table.top(TOP_ROWS // 4)
    if (
        rows is None
        and not (rows := survey_rows(top))
        and len(top) > 1
        and _heads(list(map(str, table.frame)), top)
    ):
        asked.reader.ask(Doubt.HEADER_ROWS, table.at(0), cells=listing(filter(None, top[0])), rows=2)
    return table.taken(np.arange(len(table.frame)) >= rows - 1) if rows else table


def survey_rows(top: list[list[str]]) -> int:
    """The rows of a header that ends with Qualtrics's own names for its columns, else 0."""
    return next((at + 2 for at, row in enumerate(top[:2]) if '{"ImportId"' in "".join(row)), 0)


def _heads(names: list[str], top: list[list[str]]) -> bool:
    """Whether most cells of the first row repeat their column's name, ask a question, or are unlike those below."""
    signs = filled = 0
    for name, (cell, *below) in zip(names, zip(*top, strict=True), strict=True):
        others, is_word = set(below) - {""}, marks.number_in(cell) is None
        filled += bool(cell)
        if is_word and cell not in others and others:
            is_asked = loosely(cell) == loosely(name) or (cell[-1] in "?:" and len(cell) > 8)
            lacks = len(others) > 1 and [bool(re.search("[0-9@]", each)) for each in (cell, *others)] == [
                False
            ] + [True] * len(others)
            is_phrase = len(others) < len(below) and cell.count(" ") > max(each.count(" ") for each in others)
            signs += 2 if is_asked and len(cell) > 1 else lacks or is_phrase
    return signs >= max(2, filled / 2)


def once_each(table: Table, column: Any, side: str, reader: Reader) -> Table:
    """The rows that count, where one id has several."""
    ids = table.frame[column]
    if reader.repeats == "all" or items_of(ids):
        return table
    if reader.ignore_case and isinstance(ids.dtype, pd.StringDtype):
        ids = text.from_arrow(text.folded(text.to_arrow(ids)))
    again = ids.duplicated("last" if reader.repeats == "last" else "first").to_numpy()
    if reader.repeats is None and again.any():
        row, codes = again.argmax(), pd.factorize(ids)[0]
        first = table.place(int((codes == codes[row]).argmax()))
        reader.ask(
            Doubt.REPEATS, table.at(row), id=shown(table.frame[column].iloc[row]), first=first, side=side
        )
        return table
    return table.taken(~again)


def items_in(table: Table, names: Sequence[Any], splits: Sequence[str], reader: Reader) -> Items:
    """The ids in all these columns, each of which may hold lists. An empty cell gives none."""
    rows, ids = [], []
    for name in names:
        own, cells = items_of(table.frame[name], splits) or (np.arange(len(table.frame)), table.frame[name])
        if items_of(cells):
            raise InputError(
                f"{table.name}: some items of its baskets are lists. Give each basket as a flat list."
            )
        check_computed(table, cells, own, reader)
        filled = ~is_empty(cells, reader.as_written)
        rows.append(own[filled])
        ids.append(cells[filled])
    return np.concatenate(rows), joined_ids(ids)


def with_flat_labels(table: Table, source: FileSource) -> Table:
    """With one level of column names, and with a named index as a column if the user names one."""
    frame = table.frame
    if isinstance(frame.columns, pd.MultiIndex):
        levels = [level for level in range(frame.columns.nlevels) if frame.columns.unique(level).size > 1]
        frame = frame.set_axis(
            frame.columns.get_level_values(levels[0]) if len(levels) == 1 else frame.columns.to_flat_index(),
            axis=1,
        )
    if source.listed(f"{source.row_side}_column") and frame.index.name not in (None, *frame.columns):
        frame = frame.reset_index()
    return replace(table, frame=frame)


def has_own_index(table: Table) -> bool:
    """Whether the rows of a frame have labels. Whole numbers without a name may be mere positions."""
    return not table.textual and (
        table.frame.index.name is not None or table.frame.index.dtype.kind not in "iu"
    )


def id_columns(table: Table, asked: Asked) -> list[Any]:
    """The columns of the rows' ids that the user or an empty corner names."""
    side = asked.source.row_side
    is_corner = not asked.source.listed(f"{side}_column") and ROW_LABELS in table.frame.columns
    return [ROW_LABELS] if is_corner else asked.named_columns(table, side)


def with_row_ids(table: Table, keys: list[Any], asked: Asked) -> tuple[Table, int]:
    """With the column ``ROW_IDS``, and the last number given. The rows of several files are numbered on."""
    frame, source, numbered = table.frame, asked.source, asked.numbered
    if len(keys) > 1:
        ids = pd.Series(
            [" ".join(filter(None, row)) for row in replace(table, frame=frame[keys]).top(len(frame))],
            dtype=text.TEXT,
        )
    elif keys:
        ids = frame[keys[0]]
    elif has_own_index(table) or (table.is_frame and len(source.edge_files) == 1):
        ids = pd.Series(frame.index.to_flat_index())
    elif table.is_frame:
        column = option(f"{source.row_side}_column")
        raise InputError(
            f"{table.name}: the rows of several frames need ids. Give {column}, or name the index."
        )
    else:
        numbers = frame.index.to_numpy() + numbered + 1
        ids, numbered = (
            text.from_arrow(pa.array(numbers).cast(pa.large_string())),
            int(numbers.max(initial=numbered)),
        )
    return table.with_column(ROW_IDS, ids), numbered


def counting_rows(table: Table, keys: list[Any], asked: Asked) -> Table:
    """The rows that have an id, each id once."""
    table = with_ids(table, ROW_IDS, asked.reader, keys[0] if keys else None)
    return once_each(table, ROW_IDS, asked.source.row_side, asked.reader)


def edge_table(
    table: Table,
    keys: list[Any],
    own: Sequence[Any],
    found: Items,
    asked: Asked,
    weights: Array | None = None,
) -> EdgeTable:
    """``own`` are the columns that describe a row's vertex, and ``found`` its neighbours."""
    side, place, (rows, neighbours) = asked.source.row_side, table.place, found
    # The ids keep their column's name, which a file of vertices and a load go by, as with any list of edges.
    name = table.frame.index.name if not keys else keys[0] if len(keys) == 1 else None
    is_plain = not isinstance(name, str) or name.isdigit() or name in (ROW_LABELS, WEIGHT, *SIDES)
    ends: dict[str, Any] = {end: end for end in SIDES} | ({} if is_plain else {side: name})
    cells = {ends[side]: table.frame[ROW_IDS].array.take(rows), asked.source.column_side: neighbours.array}
    frame = pd.DataFrame(cells | ({} if weights is None else {WEIGHT: weights}))
    layout = table.layout or asked.source.layout
    edges = Table(
        frame,
        table.name,
        lambda row: place(int(rows[row])),
        list(map(Field, frame.columns)),
        table.textual,
        layout,
    )
    if spread := items_of(frame[ends[side]], asked.source.splits(side)):
        return EdgeTable(edges.taken(spread[0]).with_column(ends[side], spread[1]), ends, {})
    key = next(each for each in ("id" if is_plain else name, ROW_IDS) if each not in own)
    vertices = part_of(table, {ROW_IDS: key} | {column: str(column) for column in own})
    return EdgeTable(edges, ends, {side: vertices} if own or not asked.is_load else {})


def part_of(table: Table, names: dict[Any, Any]) -> Table:
    """Some of the columns, under other names."""
    frame = table.frame[list(names)].set_axis(list(names.values()), axis=1)
    return Table(frame, table.name, table.place, list(map(Field, frame.columns)), table.textual)


def basket_edges(table: Table, asked: Asked) -> EdgeTable:
    """Each row lists its vertex's neighbours, in its cells or in lists."""
    source, reader = asked.source, asked.reader
    table = with_flat_labels(table, source)
    columns.check_distinct(list(table.frame), table.name)
    keys, own = id_columns(table, asked), asked.own_columns(table, source.row_side)
    others = [name for name in table.frame if name not in (ROW_LABELS, *keys, *own)]
    names = (
        asked.named_columns(table, source.column_side)
        or [name for name in others if items_of(table.frame[name])]
        or others
    )
    if not names:
        raise InputError(f"{table.name} has no column of items. Check that it is the right file.")
    table, numbered = with_row_ids(below_header(table, asked) if source.header_rows else table, keys, asked)
    table = counting_rows(table, keys, asked)
    found = items_in(table, names, source.splits(source.column_side), reader)
    if len(found[0]) > 2 * len(table.frame) and (bits := marks.only_bits(found[1])):
        reader.ask(Doubt.NOT_BASKETS, table.name, ids=listing(bits))
    own += [name for name in others if name not in (*names, ITEMS)]
    return edge_table(table, keys, own, found, asked)._replace(numbered=numbered)
