"""Tables with a row for each vertex of one side: what baskets, a matrix and a form's export share."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fairbc_graphdb.data.files.layouts.header_rows import below_header
from fairbc_graphdb.data.files.source import FileSource
from fairbc_graphdb.data.tables import columns, marks
from fairbc_graphdb.data.tables.columns import Field
from fairbc_graphdb.data.tables.doubts import Doubt, Reader
from fairbc_graphdb.data.tables.edge_rows import spread
from fairbc_graphdb.data.tables.ids import check_computed, is_empty, joined_ids, plain_ids, with_ids
from fairbc_graphdb.data.tables.lists import Items, items_of
from fairbc_graphdb.data.tables.table import ITEMS, ROW_LABELS, TOP_ROWS, WEIGHT, Table
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph import text
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.terms import option

_ROW_IDS = "(id)"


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


def once_each(table: Table, column: Any, side: str, reader: Reader) -> Table:
    """The rows that count, where one id has several."""
    ids = table.frame[column]
    if reader.repeats == "all" or items_of(ids):
        return table
    if reader.ignore_case and isinstance((ids := plain_ids(ids)).dtype, pd.StringDtype):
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


class VertexRows:
    """A matrix or baskets. ``headed`` gives the table below its header.

    Attributes:
        side, other: That of the rows, and that of their neighbours.
        keys, own, chosen: The columns of the rows' ids, those that describe them, and those named for neighbours.
        has_ids: Whether it is settled where the ids come from.
    """

    def __init__(self, table: Table, asked: Asked, headed: Callable[[Table], Table]) -> None:
        self.asked, self.source, self.reader = asked, asked.source, asked.reader
        self.numbered = asked.numbered
        self.side, self.other, frame = self.source.row_side, self.source.column_side, table.frame
        is_named = bool(self.source.listed(f"{self.side}_column"))
        if isinstance(both := frame.columns, pd.MultiIndex):
            varying = [level for level in range(both.nlevels) if both.unique(level).size > 1]
            frame = frame.set_axis(
                both.get_level_values(varying[0]) if len(varying) == 1 else both.to_flat_index(), axis=1
            )
        if is_named and frame.index.name not in (None, *frame.columns):
            frame = frame.reset_index()
        self.table = table = headed(replace(table, frame=frame))
        columns.check_distinct(list(table.frame), table.name)
        self.keys = [ROW_LABELS] if not is_named and ROW_LABELS in table.frame else self._named(self.side)
        self.own = asked.own_columns(table, self.side)
        self.chosen = [name for name in self._named(self.other) if name not in (*self.keys, *self.own)]
        # Whole numbers without a name may be mere positions.
        self._has_index = not table.textual and (
            frame.index.name is not None or frame.index.dtype.kind not in "iu"
        )
        self.has_ids = is_named or self._has_index or bool(self.keys)

    def _named(self, side: str) -> list[Any]:
        """The columns that the user gave for a side. The first is 1, even where it has a name."""
        names, table = list(self.table.frame), self.table
        given = [name for name in self.source.listed(f"{side}_column") if name != ""]
        given = [names[0] if str(name) == "1" and table.find(name) is None else name for name in given]
        return columns.matching(names, given, table.name, f"{side}_column")

    def others(self) -> list[Any]:
        """The columns that have no use yet."""
        apart = {ROW_LABELS, _ROW_IDS, *self.keys, *self.own}
        return [name for name in self.table.frame if name not in apart]

    @property
    def ids(self) -> pd.Series:
        return self.table.frame[_ROW_IDS]

    def identify(self) -> None:
        """Give each row its id, and keep the rows that count. Without ids, those of several files are numbered on."""
        table, frame, keys = self.table, self.table.frame, self.keys
        if len(keys) > 1:
            parts = replace(table, frame=frame[keys]).texts()
            ids = pd.Series([" ".join(filter(None, row)) for row in parts], dtype=text.TEXT)
        elif keys:
            ids = frame[keys[0]]
        elif self._has_index or (table.is_frame and len(self.source.edge_files) == 1):
            ids = pd.Series(frame.index.to_flat_index())
        elif table.is_frame:
            column = option(f"{self.side}_column")
            raise InputError(
                f"{table.name}: the rows of several frames need ids. Give {column}, or name the index."
            )
        else:
            numbers = frame.index.to_numpy() + self.numbered + 1
            ids, self.numbered = pd.Series(numbers).astype(text.TEXT), int(numbers.max(initial=self.numbered))
        table = with_ids(table.with_column(_ROW_IDS, ids), _ROW_IDS, self.reader, next(iter(keys), None))
        self.table = once_each(table, _ROW_IDS, self.side, self.reader)

    def edges(self, used: Collection[Any], found: Items, weights: Array | None = None) -> EdgeTable:
        """``used`` are the columns in which the neighbours were ``found``. The others describe the rows."""
        table, side, place, (rows, neighbours) = self.table, self.side, self.table.place, found
        # The ids keep their column's name, which a file of vertices and a load go by, as with any list of edges.
        name = table.frame.index.name if not self.keys else self.keys[0] if len(self.keys) == 1 else None
        is_plain = not isinstance(name, str) or name.isdigit() or name in (ROW_LABELS, WEIGHT, *SIDES)
        ends: dict[str, Any] = {end: end for end in SIDES} | ({} if is_plain else {side: name})
        cells = {ends[side]: self.ids.array.take(rows), self.other: neighbours.array}
        frame = pd.DataFrame(cells | ({} if weights is None else {WEIGHT: weights}))
        fields, layout = list(map(Field, frame.columns)), table.layout or self.source.layout
        edges = Table(frame, table.name, lambda row: place(int(rows[row])), fields, table.textual, layout)
        if several := items_of(frame[ends[side]], self.source.splits(side)):
            return EdgeTable(
                with_ids(spread(edges, {ends[side]: several}), ends[side], self.reader), ends, {}
            )
        own = [*self.own, *(each for each in self.others() if each not in used and each != ITEMS)]
        key = next(each for each in ("id" if is_plain else name, _ROW_IDS) if each not in own)
        vertices = table.part({_ROW_IDS: key} | {column: str(column) for column in own})
        return EdgeTable(
            edges, ends, {side: vertices} if own or not self.asked.is_load else {}, self.numbered
        )


def basket_edges(table: Table, asked: Asked) -> EdgeTable:
    """Each row lists its vertex's neighbours, in its cells or in lists."""
    source, reader = asked.source, asked.reader
    rows = VertexRows(table, asked, lambda flat: below_header(flat, source.header_rows or 1, reader))
    names = (
        rows.chosen or [name for name in rows.others() if items_of(rows.table.frame[name])] or rows.others()
    )
    if not names:
        raise InputError(f"{table.name} has no column of items. Check that it is the right file.")
    rows.identify()
    own, items = found = items_in(rows.table, names, source.splits(rows.other), reader)
    kinds = set(map(str, items.head(TOP_ROWS)))
    are_bits = len(kinds) == 2 == items.nunique() and set(map(marks.number_in, kinds)) == {0, 1}
    if are_bits and len(own) > 2 * len(rows.ids):
        reader.ask(Doubt.NOT_BASKETS, table.name, ids=listing(sorted(kinds)))
    return rows.edges(names, found)
