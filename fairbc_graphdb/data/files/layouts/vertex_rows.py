"""Tables with a row for each vertex of one side: what baskets, a matrix and a form's export share."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.data.files.source import FileSource
from fairbc_graphdb.data.tables import marks
from fairbc_graphdb.data.tables.doubts import Doubt, Reader
from fairbc_graphdb.data.tables.edge_rows import spread
from fairbc_graphdb.data.tables.ids import (
    Items,
    check_computed,
    is_empty,
    items_of,
    joined_ids,
    plain_ids,
    with_ids,
)
from fairbc_graphdb.data.tables.table import ITEMS, ROW_LABELS, TOP_ROWS, WEIGHT, Field, Table, loosely
from fairbc_graphdb.model import text
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.messages import InputError, listing, option, shown
from fairbc_graphdb.model.rule import SIDES

_ROW_IDS = "(id)"
_GLANCE = 40
_QUALTRICS = '{"ImportId"'  # This starts each cell in the last row of its header.
_QUESTION = re.compile(r"(?s).{8,}[?:]|(?:Open-Ended )?Response")
_UNNAMED = re.compile(r"\(label\)|Unnamed: \d+")
_TRAITS = (re.compile("[0-9@]").search, lambda cell: marks.number_in(cell) is not None)


def below_header(table: Table, rows: int | None, reader: Reader) -> Table:
    """The rows of data, given those of the header if the user has counted them."""
    if table.fields is None:
        return table
    corner = replace(table, frame=table.frame.iloc[:_GLANCE, :_GLANCE])
    names, top = list(map(str, corner.frame)), corner.texts()
    rows = rows or next((at + 2 for at, row in enumerate(top[:2]) if _QUALTRICS in "".join(row)), None)
    if not rows and (more := next((at for at in range(3) if not _heads(names, top[at:])), 3)):
        reader.ask(Doubt.HEADER_ROWS, table.at(0), cells=listing(filter(None, top[0])), rows=more + 1)
    return table.taken(np.arange(len(table.frame)) >= rows - 1) if rows else table


def _heads(names: list[str], top: list[list[str]]) -> bool:
    """Whether most cells of the first row repeat their column's name, ask a question, or are unlike those below."""
    signs = 0
    for name, (cell, *below) in zip(names, zip(*top, strict=True), strict=False):
        others = list(filter(None, below))
        if not others or cell in others or marks.HEDGE.fullmatch(cell):
            continue
        if (number := marks.number_in(cell)) is not None:  # An hour above marks is too large to be their sum.
            signs += number > len(below) > 1 and all(marks.number_in(each) in (0, 1) for each in others)
        elif (len(cell) > 1 and loosely(cell) == loosely(name)) or _QUESTION.fullmatch(cell):
            signs += 2
        else:
            shared = [trait for trait in _TRAITS if len(below) > 1 and all(map(trait, others))]
            is_phrase = all(cell.count(" ") > each.count(" ") for each in others)
            signs += any(not trait(cell) for trait in shared) or (is_phrase and len(set(others)) < len(below))
    return signs > 1 and 2 * signs >= len(list(filter(None, top[0])))


def _with_joined_header(table: Table, rows: int | None, kept: Collection[Any], reader: Reader) -> Table:
    """The header's rows give one name to each column of a matrix. One that the user names in ``kept`` keeps that."""
    data = below_header(table, rows, reader)
    names = ["" if _UNNAMED.fullmatch(str(name)) else name for name in table.frame.columns]
    if more := len(table.frame) - len(data.frame):
        below = replace(table, frame=table.frame.head(more)).texts()
        header = [list(map(str, names)), *(row for row in below if _QUALTRICS not in "".join(row))]
        for row in header[:-1]:  # A cell above several columns is written only in the first.
            for at in range(2, len(row)):
                row[at] = row[at] or (row[at - 1] if header[-1][at] else "")
        given = set(map(loosely, kept))
        stacks = zip(*header, strict=True)
        parts = ([cell for cell in cells if loosely(cell) in given] or cells for cells in stacks)
        names = [" ".join(" ".join(dict.fromkeys(cells)).split()) for cells in parts]
        data = replace(data, frame=data.frame.set_axis(data.frame.index - more)) if table.textual else data
    used = [at for at, name in enumerate(names) if name != "" or not is_empty(data.frame.iloc[:, at]).all()]
    otherwise = f", or give {option('header_rows')} if the header has several rows"
    if unnamed := [at + 1 for at in used[1:] if names[at] == ""]:
        raise InputError(f"{table.name}: column {unnamed[0]:,} has cells but no name. Name it{otherwise}.")
    names = [ROW_LABELS if names[at] == "" else names[at] for at in used]
    table.check_distinct(names, otherwise)
    frame = data.frame if len(used) == len(data.frame.columns) else data.frame.iloc[:, used]
    return replace(data, frame=frame.set_axis(pd.Index(names, tupleize_cols=False), axis=1))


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
        first, twice = table.place(int((codes == codes[row]).argmax())), table.frame[column].iloc[row]
        reader.ask(Doubt.REPEATS, table.at(row), id=shown(twice), first=first, side=side)
        return table
    return table.taken(~again)


def items_in(table: Table, names: Sequence[Any], splits: Sequence[str], reader: Reader) -> Items:
    """The ids in all these columns, each of which may hold lists. An empty cell gives none."""
    rows, ids = [], []
    for name in names:
        own, cells = items_of(table.frame[name], splits) or (np.arange(len(table.frame)), table.frame[name])
        if items_of(cells):
            raise InputError(f"{table.name}: some items are lists. Give each basket as a flat list.")
        check_computed(table, cells, own, reader)
        filled = ~is_empty(cells, reader.as_written)
        rows.append(own[filled])
        ids.append(cells[filled])
    return np.concatenate(rows), joined_ids(ids)


class VertexRows:
    """A matrix or baskets.

    Attributes:
        side, other: That of the rows, and that of their neighbours.
        keys, own, chosen: The columns of the rows' ids, those that describe them, and those named for neighbours.
        has_ids: Whether it is settled where the ids come from.
    """

    def __init__(self, table: Table, source: FileSource) -> None:
        self.source, self.side, self.other = source, source.row_side, source.column_side
        frame, named, beside = table.frame, source.columns(self.side), source.beside(self.side)
        if isinstance(both := frame.columns, pd.MultiIndex):
            varying = [level for level in range(both.nlevels) if both.unique(level).size > 1]
            flat = both.get_level_values(varying[0]) if len(varying) == 1 else both.to_flat_index()
            frame = frame.set_axis(flat, axis=1)
        if named and frame.index.name not in (None, *frame.columns):
            frame = frame.reset_index()
        table = replace(table, frame=frame)
        if source.layout == "matrix":
            self.table = table = _with_joined_header(table, source.header_rows, [*named, *beside], source)
        else:
            self.table = table = below_header(table, source.header_rows or 1, source)
        table.check_distinct()
        self.keys = [ROW_LABELS] if not named and ROW_LABELS in table.frame else self._named(self.side)
        self.own = [table.require(*each) for each in beside.items()]
        self.chosen = [name for name in self._named(self.other) if name not in (*self.keys, *self.own)]
        # Whole numbers without a name may be mere positions.
        is_labelled = frame.index.name is not None or frame.index.dtype.kind not in "iu"
        self._has_index = is_labelled and not table.textual
        self.has_ids = bool(named or self._has_index or self.keys)

    def _named(self, side: str) -> list[Any]:
        """The columns that the user gave for a side. The first is 1, even where it has a name."""
        names, table = list(self.table.frame), self.table
        given = [name for name in self.source.columns(side) if name != ""]
        given = [names[0] if str(name) == "1" and table.find(name) is None else name for name in given]
        return table.matching(given, f"{side}_column")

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
            advice = f"Give {option(f'{self.side}_column')}, or name the index."
            raise InputError(f"{table.name}: the rows of several frames need ids. {advice}")
        else:
            numbers = frame.index.to_numpy() + (last := self.source.numbered) + 1
            ids, self.source.numbered = pd.Series(numbers).astype(text.TEXT), int(numbers.max(initial=last))
        table = with_ids(table.with_column(_ROW_IDS, ids), _ROW_IDS, self.source, next(iter(keys), None))
        self.table = once_each(table, _ROW_IDS, self.side, self.source)

    def edges(self, used: Collection[Any], found: Items, weights: Array | None = None) -> Table:
        """``used`` are the columns in which the neighbours were ``found``. The others describe the rows."""
        table, side, place, (rows, neighbours) = self.table, self.side, self.table.place, found
        # The ids keep their column's name, which a file of vertices and a load go by, as with any list of edges.
        name = table.frame.index.name if not self.keys else self.keys[0] if len(self.keys) == 1 else None
        is_plain = not isinstance(name, str) or name.isdigit() or name in (ROW_LABELS, WEIGHT, *SIDES)
        ends: dict[str, Any] = {end: end for end in SIDES} | ({} if is_plain else {side: name})
        cells = {ends[side]: self.ids.array.take(rows), self.other: neighbours.array}
        frame = pd.DataFrame(cells | ({} if weights is None else {WEIGHT: weights}))
        fields, layout = list(map(Field, frame.columns)), table.layout or self.source.layout
        edges = Table(
            frame, table.name, lambda row: place(int(rows[row])), fields, table.textual, layout, ends
        )
        if several := items_of(frame[ends[side]], self.source.splits(side)):
            return with_ids(spread(edges, {ends[side]: several}), ends[side], self.source)
        own = [*self.own, *(each for each in self.others() if each not in used and each != ITEMS)]
        key = next(each for each in ("id" if is_plain else name, _ROW_IDS) if each not in own)
        vertices = table.part({_ROW_IDS: key} | {column: str(column) for column in own})
        return replace(edges, vertices={side: vertices}) if own or not self.source.is_load else edges


def basket_edges(table: Table, source: FileSource) -> Table:
    """Each row lists its vertex's neighbours, in its cells or in lists."""
    rows = VertexRows(table, source)
    lists = [name for name in rows.others() if not rows.chosen and items_of(rows.table.frame[name])]
    if not (names := rows.chosen or lists or rows.others()):
        raise InputError(f"{table.name} has no column of items. Check that it is the right file.")
    rows.identify()
    own, items = found = items_in(rows.table, names, source.splits(rows.other), source)
    kinds = set(map(str, items.head(TOP_ROWS)))
    are_bits = len(kinds) == 2 == items.nunique() and set(map(marks.number_in, kinds)) == {0, 1}
    if are_bits and len(own) > 2 * len(rows.ids):
        source.ask(Doubt.NOT_BASKETS, table.name, ids=listing(sorted(kinds)))
    return rows.edges(names, found)
