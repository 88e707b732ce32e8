"""A graph from a table of edges and tables of vertices, whether they were frames or files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from fairbc_graphdb.data.tables import columns
from fairbc_graphdb.data.tables.builder import build
from fairbc_graphdb.data.tables.groups import Vertices
from fairbc_graphdb.data.tables.id_notes import both_sides_notes, id_notes
from fairbc_graphdb.data.tables.numbering import Numbering, number
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph import text
from fairbc_graphdb.model.graph.attribute import Attribute
from fairbc_graphdb.model.graph.graph import Graph
from fairbc_graphdb.model.graph.names import with_names
from fairbc_graphdb.model.terms import either, option

SIDES = ("upper", "lower")


@dataclass(frozen=True)
class NamedFrame:
    """A frame, what messages call it, and what they call its row at a position, such as 'line 7'."""

    frame: pd.DataFrame
    name: str
    place: Callable[[int], str]

    def at(self, row: int) -> str:
        return f"{self.name}, {self.place(int(row))}"

    def plain_name(self, name: Any) -> Any:
        """What the frame calls a column that the user names."""
        return name

    def column(self, name: Any, option: str) -> pd.Series:
        """The column that the user gave as this option."""
        return self.frame[columns.require(list(self.frame), self.plain_name(name), self.name, option)]

    def holds_types(self, name: Any) -> bool:
        """Whether this column says what type of edge a row is."""
        return columns.names_type(name)

    def taken(self, rows: Array) -> Self:
        """The rows at these positions, which keep their places."""
        place = self.place
        frame = self.frame.take(rows).reset_index(drop=True)
        return replace(self, frame=frame, place=lambda row: place(int(rows[row])))

    def with_column(self, name: Any, values: pd.Series) -> Self:
        frame = self.frame.copy(deep=False)
        frame[name] = values.set_axis(frame.index)
        return replace(self, frame=frame)


class SideTable(NamedTuple):
    """A side, its column among the edges, its table of vertices, that table's key, and its column of names."""

    side: str
    end: Any
    table: NamedFrame | None
    key: Any
    name: Any = None


class Joined(NamedTuple):
    """One side of the edges, matched to its vertex table.

    Attributes:
        ids: Every id in either table.
        ends: Each edge's end, as a position in ``ids``.
        rows: Each id's first row in the vertex table; -1 for one that has none and is left out.
    """

    ids: pd.Index
    ends: Array
    rows: Array
    notes: tuple[str, ...] = ()


class ReadSide(NamedTuple):
    """One side, ready for the builder."""

    joined: Joined
    vertices: Vertices
    names: pd.Series | None


def other_side(rows: str) -> str:
    """The side of a matrix's columns, or of the items in baskets."""
    if rows not in SIDES:
        raise InputError(f"{option('rows')} is {text.shown(rows)}. Use 'upper' or 'lower'.")
    return SIDES[rows == "upper"]


def side_of_frame(side: str, end: Any, frame: Any, key: Any, name: Any) -> SideTable:
    """A side with the caller's frame of vertices, if there is one."""
    table = None if frame is None else named_frame(frame, side)
    key = columns.key_column(list(table.frame), key, end, table.name, side) if table else key
    return SideTable(side, end, table, key, name)


def read_side(
    edges: NamedFrame, side: SideTable, attributes: tuple[Attribute, ...], missing: str
) -> ReadSide:
    """Without a vertex table, the attributes and the names are columns of the edges."""
    named = [("attribute", attribute.name) for attribute in attributes]
    named += [] if side.name is None else [("name", side.name)]
    for role, name in () if side.table else named:
        if columns.find(list(edges.frame), name, edges.name) is None:
            raise InputError(
                f"The {side.side} {role} {text.shown(name)} needs a table of the {side.side} "
                f"vertices ({either(f'--{side.side}-file', f'{side.side}_file` or `{side.side}')}), "
                "or a column of that name beside the edges."
            )
    source = side._replace(table=edges, key=side.end) if named and not side.table else side
    table = source.table or edges
    found = [
        columns.require(list(table.frame), name, table.name, option(f"{side.side}_{role}"))
        for role, name in named
    ]
    joined = join(edges, source, found[: len(attributes)], missing)
    joined = joined._replace(notes=(*joined.notes, *id_notes(side.side, joined.ids, side.table is not None)))
    name, place, rows = table.name, table.place, joined.rows  # Not the table itself, so that it can be freed.
    values = [table.frame[column].array.take(np.maximum(rows, 0)) for column in found[: len(attributes)]]
    vertices = Vertices(joined.ids, attributes, values, lambda at: f"{name}, {place(int(rows[at]))}")
    names = _usual_names(side.table) if side.name is None else table.frame[found[-1]]
    if names is not None:
        names = names.take(rows[rows >= 0]).set_axis(joined.ids[rows >= 0])
    return ReadSide(joined, vertices, names)


def _usual_names(table: NamedFrame | None) -> pd.Series | None:
    for usual in text.NAME_PROPERTIES:
        for name, column in table.frame.items() if table else ():
            if columns.loosely(name) == usual and not is_empty(column).all():
                return column
    return None


def graph_of_sides(upper: ReadSide, lower: ReadSide, missing: str, notes: Sequence[str] = ()) -> Graph:
    sides = (upper.joined, lower.joined)
    masks = [(side.rows >= 0)[side.ends] for side in sides if (side.rows < 0).any()]
    kept = np.logical_and.reduce(masks) if masks else slice(None)
    upper_ends, lower_ends = (side.ends[kept] for side in sides)
    notes = (
        *notes,
        *upper.joined.notes,
        *lower.joined.notes,
        *both_sides_notes(upper.joined.ids, lower.joined.ids, upper_ends, lower_ends),
    )
    graph = build(upper_ends, lower_ends, upper.vertices, lower.vertices, missing=missing, notes=notes)
    return with_names(graph, upper.names, lower.names)


def join(edges: NamedFrame, side: SideTable, compared: Sequence[Any], missing: str) -> Joined:
    """Match ends to keys. A vertex that is listed twice must agree with itself in the compared columns."""
    ids, ends, keys = numbered(edges, side)
    if side.table is None:
        return Joined(ids, ends, np.zeros(len(ids), np.int32))
    rows = np.full(len(ids), len(keys), np.int32)
    np.minimum.at(rows, keys, np.arange(len(keys), dtype=np.int32))
    absent = rows == len(keys)
    if len(ids) - absent.sum() < len(keys):
        again = np.flatnonzero(rows[keys] != np.arange(len(keys)))
        for column in compared:
            _check_repeats(side.table, side.key, column, rows[keys[again]], again)
    rows[absent] = -1
    joined = Joined(ids, ends, rows)
    return _without_rows(edges, side.side, side.table.name, joined, missing) if absent.any() else joined


def named_frame(frame: Any, name: str) -> NamedFrame:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} is a {type(frame).__name__}. Give a pandas DataFrame.")
    labels = frame.index
    if name != "edges" and labels.name is not None and labels.name not in frame.columns:
        frame = frame.reset_index()
    return NamedFrame(frame, f"DataFrame '{name}'", lambda row: f"row {text.shown(labels[row])}")


def _without_rows(edges: NamedFrame, side: str, table: str, joined: Joined, missing: str) -> Joined:
    """Apply the rule for missing values to the ends that have no row in the vertex table."""
    absent = joined.rows < 0
    listed, count = ~absent[joined.ends], int(absent.sum())
    if missing == "drop" and listed.any():
        return joined._replace(notes=(f"Left out {text.vertices(count, side)} with no row in {table}.",))
    row = int(listed.argmin())
    vertex = text.shown(joined.ids[joined.ends[row]])
    problem = f"{edges.at(row)}: the {side} vertex {vertex} has no row in {table}."
    if not listed.any():
        keys = text.listing(joined.ids[~absent][:4], 3)
        there = f"its keys are {keys}" if keys else "it is empty"
        raise InputError(
            f"{problem} Nor has any other: {there}. Check {option(f'{side}_column')} and {option(f'{side}_key')}."
        )
    others = f" In all, {count:,} have none: {text.listing(joined.ids[absent][:6])}." if count > 1 else ""
    raise InputError(
        f"{problem}{others} Add the rows, or leave such vertices out with {option('missing', 'drop')}."
    )


def numbered(edges: NamedFrame, side: SideTable) -> Numbering:
    try:
        return number(_ids(edges, side.end), _ids(side.table, side.key) if side.table else None)
    except InputError:
        raise
    except (TypeError, ValueError, NotImplementedError):
        raise InputError(
            f"{edges.name}: the ids in {text.shown(side.end)}, or their keys, are lists. Use text or numbers."
        ) from None


def is_empty(ids: pd.Series) -> Array:
    empty = ids.isna().to_numpy()
    if ids.dtype == object:
        return empty | ids.isin([""]).to_numpy()
    if ids.dtype.type is str or isinstance(ids.dtype, pd.CategoricalDtype):
        return empty | (ids == "").to_numpy(bool, na_value=True)
    return empty


def _ids(table: NamedFrame, column: Any) -> pd.Series:
    ids = table.frame[column]
    empty = is_empty(ids)
    if empty.any():
        others = f" In all, {empty.sum():,} are." if empty.sum() > 1 else ""
        raise InputError(
            f"{table.at(int(empty.argmax()))}: the id in the column {text.shown(column)} is empty.{others} "
            "Fill it in, or remove the row."
        )
    return ids


def _check_repeats(table: NamedFrame, key: Any, column: Any, first: Array, again: Array) -> None:
    values = table.frame[column].take(np.concatenate([first, again]))
    codes, texts = text.distinct_texts_or_lists(values)
    groups = text.group_keys(texts).dictionary_encode().indices.to_numpy()[codes]
    differs = groups[: len(first)] != groups[len(first) :]
    if differs.any():
        one, other = int(first[differs.argmax()]), int(again[differs.argmax()])
        frame = table.frame
        raise InputError(
            f"{table.at(other)}: the vertex {text.shown(frame[key].iloc[other])} has "
            f"{text.shown(frame[column].iloc[other])} as its {text.shown(column)}, but "
            f"{text.shown(frame[column].iloc[one])} on {table.place(one)}. Keep one of the two."
        )
