"""A table with a row for each vertex of one side, and a mark in the column of each of its neighbours."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fairbc_graphdb.data.files.layouts.vertex_rows import VertexRows, items_in
from fairbc_graphdb.data.files.source import FileSource
from fairbc_graphdb.data.files.text.dialect import shape
from fairbc_graphdb.data.tables import marks
from fairbc_graphdb.data.tables.doubts import Doubt, Place
from fairbc_graphdb.data.tables.edge_rows import numbers_of
from fairbc_graphdb.data.tables.ids import check_computed
from fairbc_graphdb.data.tables.table import TOP_ROWS, WEIGHT, Table, names_id
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.messages import InputError, listing, option, shown
from fairbc_graphdb.model.text import TEXT

# From this many rows on, a column of whole numbers that all differ is unlikely to do so by chance.
_MANY = 10
_PERSON = re.compile(r"(?i)^(?:\S+[ _]){0,2}(?:(?:user|sur|first|last|full)?name|e?-?mail(?:.address)?)\W*$")
_ABOUT_A_ROW = re.compile(
    rf"{_PERSON.pattern}|\b(?:id|comments?|remarks?|phone|gender)\b|^(?:timestamp|notes?|sex|age|year|zip|gpa)$"
)
_WEEKDAY = re.compile(r"(?i)(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?\b")


class _Column(NamedTuple):
    """The rows and values of the cells that may be edges, and as in ``marks.Numbers``, what the others are."""

    rows: Array
    values: Array
    unread: Array
    texts: set[str]
    known: int

    @property
    def kind(self) -> str:
        if self.texts and not any(map(marks.is_number, self.texts)):
            return "words"
        return "" if not self.values.any() else "0 and 1" if marks.is_binary(self.values) else "counts"


def matrix_edges(table: Table, source: FileSource) -> Table:
    matrix = _Matrix(table, source)
    return matrix.grid() if source.splits(source.column_side) else matrix.marked()


def entry_edges(table: Table, source: FileSource) -> Table:
    """From a table with a row for each entry of a matrix."""
    values = numbers_of(table, WEIGHT, "entry")
    table = table.taken(_are_edges(values, source, table.at))
    table = table.without([WEIGHT] if marks.is_binary(values) and not source.score else [])
    return replace(table, ends={"upper": source.row_side, "lower": source.column_side})


def _are_edges(values: Array, source: FileSource, place: Place) -> Array:
    return marks.edges_among(values, source.min_weight, bool(source.score), source.as_written, place)


class _Matrix(VertexRows):
    """``names`` are the columns that may be vertices, and ``read`` gives a cell's value."""

    def __init__(self, table: Table, source: FileSource) -> None:
        super().__init__(table, source)
        self.names = self.chosen or self.others()
        top = (marks.numbers_in(self.table.frame[name].head(TOP_ROWS)) for name in self.names[: 5 * _MANY])
        self.read = marks.vocabulary([each.texts or {"1"} for each in top], source.listed("marks"))
        if not self.has_ids and (key := self._likely_ids()) is not None:
            self.keys, self.names = [key], [name for name in self.names if name != key]
        self.identify()

    def _likely_ids(self) -> Any | None:
        """A leading column of labels, else one that is called a name or an address."""
        first, others = self.table.frame.columns[0], self.others()
        people = [name for name in others if _PERSON.search(str(name)) and name not in self.chosen]
        if first not in others or first in self.chosen or not (self.chosen or self._holds_ids(first)):
            return next((name for name in people if self._holds_ids(name)), None)
        if people and first not in people and self.table.is_form:
            facts = {"first": shown(first), "side": self.side, "column": people[0]}
            self.source.ask(Doubt.TIMESTAMPS, self.table.name, **facts)
        return first

    def _holds_ids(self, name: Any) -> bool:
        """Whether a column has labels, or whole numbers that all differ and are unlike the marks."""
        column = self.table.frame[name]
        if isinstance(column.dtype, pd.SparseDtype):
            return False
        values, unread, texts = marks.numbers_in(column, self.read)
        if self.source.marks:
            return not values.any() and 2 * len(texts) > min(len(column), TOP_ROWS)
        if len(unread):
            return bool(len(unread) >= np.count_nonzero(~np.isnan(values))) or column.is_unique
        is_binary, are_distinct = marks.is_binary(values), column.is_unique and not (values % 1 != 0).any()
        if len(self.names) < 2 or not isinstance(name, str):
            return False
        if names_id(name) or _PERSON.search(name):
            return are_distinct or not is_binary
        if is_binary or not are_distinct:
            return False
        if all(marks.is_binary(self._column(other).values) for other in self.names[1:]):
            return True
        could_count = self.table.fields or (np.diff(values) > 0).all()
        if (len(values) > 1 and values.min() > 0 and could_count) or len(values) >= _MANY:
            self.source.ask(Doubt.ROW_IDS, self.table.name, other="a vertex", side=self.side, column=name)
        return False

    def _column(self, name: Any) -> _Column:
        column, stored, least = self.table.frame[name], None, self.source.min_weight
        zeros_count = not self.source.marks and (bool(self.source.score) if least is None else least <= 0)
        if isinstance(column.dtype, pd.SparseDtype):
            sparse: Any = column.array
            is_idle = pd.isna(sparse.fill_value) or not (sparse.fill_value or zeros_count)
            if is_idle and column.dtype.kind in "biuf":
                stored = sparse.sp_index.to_int_index().indices
            column = pd.Series(sparse.to_dense() if stored is None else sparse.sp_values)
        values, unread, texts = marks.numbers_in(column, self.read)
        if any(cell.startswith("#") for cell in texts):
            check_computed(self.table, column, None, self.source)
        are_numbers = column.dtype.kind in "iuf" or any(map(marks.is_number, texts))
        is_known = ~np.isnan(values)
        rows = np.flatnonzero(is_known & ((values != 0) | (zeros_count and are_numbers)))
        values = np.where(values == marks.in_own_precision(least, column), least or 0, values)[rows]
        rows = rows if stored is None else stored[rows]
        return _Column(rows, values, unread, texts - marks.GAPS, is_known.sum())

    def marked(self) -> Table:
        cells, source = {name: self._column(name) for name in self.names}, self.source
        if cells and len(self.table.frame) and not source.as_written and self._leave_out_totals(cells):
            cells = {name: self._column(name) for name in self.names}
        if source.marks:
            about_rows = {name for name in cells if _ABOUT_A_ROW.search(str(name))}
            cells = {name: each for name, each in cells.items() if len(each.rows) or name not in about_rows}
        else:
            cells = self._usual_marks(cells)
        # Without a header the columns of the matrix itself count from 1, wherever its labels stand.
        table, (rows, places, values) = self.table, _entries(cells)
        names = list(cells) if table.fields else [str(at + 1) for at in range(len(cells))]
        listed = pd.Series(pd.Index(names, tupleize_cols=False), dtype=TEXT if table.textual else None)
        kept = _are_edges(
            values, source, lambda at: f"{table.at(rows[at])}, column {shown(names[places[at]])}"
        )
        weights = None if marks.is_binary(values) and not source.score else values[kept]
        edges = self.edges(cells, (rows[kept], listed.take(places[kept])), weights)
        own = Table(listed.to_frame("id"), table.name, lambda _: "the header", None, table.textual)
        return edges if source.is_load else replace(edges, vertices={**edges.vertices, self.other: own})

    def _leave_out_totals(self, cells: dict[Any, _Column]) -> bool:
        (rows, places, values), table, names = _entries(cells), self.table, pd.Series(self.names)
        total_rows = self._totals("row", self.ids, rows, places, values)
        total_columns = [] if self.chosen else self._totals("column", names, places, rows, values)
        if not total_rows and not total_columns:
            return False
        dropped = [self.names[at] for at in total_columns]
        self.table = table.without(dropped).taken(np.delete(np.arange(len(table.frame)), total_rows))
        self.names = [name for name in self.names if name not in dropped]
        return True

    def _totals(self, kind: str, labels: pd.Series, own: Array, across: Array, values: Array) -> list[int]:
        """A row or column that is called a total and holds the sums is one. With only one of those signs it may be."""
        called = [at for at, label in enumerate(labels) if re.search(marks.TOTAL, str(label))]
        suspects = called or [len(labels) - 1]
        sums = np.bincount(across, values * ~np.isin(own, suspects))
        for at in suspects:
            what = f"the {kind} {shown(labels.iloc[at])}"
            adds_up = np.allclose(np.bincount(across, values * (own == at)), sums)
            is_telling = adds_up and 1 < (own == at).sum() < (own != at).sum()  # A mere copy is no sign.
            if is_telling and labels.iloc[at] in ("All", "Count"):  # as pandas and Doodle call it
                called = suspects
            if called and (adds_up or self.source.marks):
                self.source.note(f"{self.table.name}: left out {what}, which is a total.")
            elif called or is_telling:
                more = f" or name the others with {option(f'{self.other}_column')}" * (kind == "column")
                raise Doubt.TOTAL.error(self.table.name, what=what, more=more)
        return called

    def _usual_marks(self, cells: dict[Any, _Column]) -> dict[Any, _Column]:
        """The columns that are vertices. One of text describes the rows, unless it could hold marks of its own."""
        plain = {name: each for name, each in cells.items() if not len(each.unread)}
        uses = Counter(cell for each in cells.values() for cell in each.texts)
        shapes = set(map(_shape, plain))
        follows_marks = False
        for name, each in cells.items():
            if name in plain:
                follows_marks = follows_marks or bool(each.kind)
                continue
            signs = (
                any(uses[cell] > 1 for cell in each.texts),
                any(marks.HEDGE.fullmatch(cell) or marks.is_number(cell) for cell in each.texts),
                _shape(name) in shapes - {None},
                follows_marks,
                len(each.texts) == 1 < len(each.unread) and bool(plain),
            )
            is_marks = self.chosen or each.known > len(each.unread)
            if is_marks or (any(signs) and not _ABOUT_A_ROW.search(str(name))):
                raise self._unknown_mark(name, each.unread[0])
        if not plain:
            raise InputError(
                f"{self.table.name} has no column of marks, such as 1 or x, among {listing(self.others())}. "
                f"Check {option('layout')} and {option('separator')}, name the marks with {option('marks')}, "
                f"or split the cells with {option(f'{self.other}_split')}."
            )
        if not self.chosen and (odd := _odd_column(plain, len(self.table.frame))) is not None:
            self._ask_about(odd, list(plain))
        ayes = {cell for cell in set().union(*(each.texts for each in plain.values())) if self.read(cell)}
        if not self.source.as_written and ayes & marks.CROSSES and ayes - marks.CROSSES:
            # Beside a tick or a yes, a cross may well mean no.
            name = next(name for name, each in plain.items() if each.texts & marks.CROSSES)
            is_cross = self.table.frame[name].astype(str).str.lower().isin(marks.CROSSES)
            raise self._unknown_mark(name, is_cross.argmax())
        return plain

    def _unknown_mark(self, name: Any, row: Any) -> InputError:
        column = self.table.frame[name]
        facts = {"value": shown(column.iloc[row]), "values": listing(column.dropna().astype(str).unique())}
        return Doubt.MARKS.error(self.table.at(row), column=shown(name), side=self.other, **facts)

    def _ask_about(self, odd: Any, usual: list[Any]) -> None:
        other = next(name for name in reversed(usual) if name != odd)
        self.source.ask(Doubt.ODD_COLUMN, self.table.name, column=shown(odd), side=self.other, other=other)

    def grid(self) -> Table:
        """Each item of a cell is a vertex, named after its column too. Such columns have items in common."""
        rows, items = [np.empty(0, int)], {}
        for name in self.names:
            texts = self.table.with_column(name, self.table.frame[name].astype(TEXT))
            own, found = items_in(texts, [name], self.source.splits(self.other), self.source)
            is_answer = self.read if self.source.marks else lambda item: item.lower() not in marks.GAPS
            kept = np.array(list(map(is_answer, found)), bool)
            rows.append(own[kept])
            items[name] = found[kept].tolist()
        uses = Counter(item for found in items.values() for item in set(found))
        shared = [name for name in items if _shape(name) or any(uses[item] > 1 for item in items[name])]
        for name in items if not self.chosen and len(items) > 1 else ():
            if items[name] and (name not in shared or _ABOUT_A_ROW.search(str(name))):
                self._ask_about(name, [*items, *shared])
        ids = pd.Series([f"{name} {item}" for name, found in items.items() for item in found], dtype=TEXT)
        return self.edges(items, (np.concatenate(rows), ids))


def _entries(cells: dict[Any, _Column]) -> tuple[Array, Array, Array]:
    """The row, the column and the value of each cell."""
    rows = np.concatenate([np.empty(0, int), *(each.rows for each in cells.values())])
    places = np.repeat(np.arange(len(cells)), [len(each.rows) for each in cells.values()])
    return rows, places, np.concatenate([[], *(each.values for each in cells.values())])


def _shape(name: Any) -> str | None:
    """What the names of a poll's columns have in common, if they are days or times."""
    return "day" if _WEEKDAY.match(str(name)) else shape(str(name)) if re.search("[0-9]", str(name)) else None


def _odd_column(cells: dict[Any, _Column], height: int) -> Any | None:
    """A column such as an age: numbers among words, counts at one end of a matrix of 0 and 1, or far larger ones."""
    kinds = {name: kind for name, each in cells.items() if (kind := each.kind)}
    if len(kinds) < 2:
        return None
    usual = max(("words", "0 and 1", "counts"), key=list(kinds.values()).count)
    inner = [at for at, kind in enumerate(kinds.values()) if kind == usual]
    is_block = usual == "0 and 1" and 1 < len(inner) == inner[-1] - inner[0] + 1
    highest = sorted(cells[name].values.max(initial=0) for name in kinds)[(len(kinds) - 1) // 2]
    for name, kind in kinds.items():
        values = cells[name].values
        is_large = len(values) == height > 1 and values.min() > 2 * max(highest, 1)
        is_unlike = kind != usual and (is_block or "words" in (usual, kind))
        if is_large or is_unlike or (len(values) and _ABOUT_A_ROW.fullmatch(str(name))):
            return name
    return None
