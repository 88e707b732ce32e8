"""A graph from a table of edges and tables of vertices, whether they were frames or files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fairbc_graphdb.errors import InputError
from fairbc_graphdb.graph import columns, text
from fairbc_graphdb.graph.attribute import Attribute, check_missing_rule
from fairbc_graphdb.graph.bipartite import BipartiteGraph
from fairbc_graphdb.graph.build import build
from fairbc_graphdb.graph.groups import Vertices
from fairbc_graphdb.graph.numbering import Numbering, number
from fairbc_graphdb.jit import Array


@dataclass(frozen=True)
class Table:
    """A frame, what messages call it, and what they call its row at a position, such as 'line 7'."""

    frame: pd.DataFrame
    name: str
    place: Callable[[int], str]

    def at(self, row: int) -> str:
        return f"{self.name}, {self.place(int(row))}"


class Joined(NamedTuple):
    """One side of the edges, matched to its vertex table.

    Attributes:
        ids: Every id in either table.
        ends: Each edge's end, as a position in ``ids``.
        rows: Each id's first row in the vertex table, or -1; ``None`` without such a table.
    """

    ids: pd.Index
    ends: Array
    rows: Array | None


def frame_table(frame: Any, name: str) -> Table:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"The {name} are a {type(frame).__name__}. Give a pandas DataFrame.")
    return Table(frame, f"The frame of {name}", lambda row: f"row {text.shown(frame.index[row])}")


def graph_of_frames(
    edges: Table,
    tables: Sequence[Table | None],
    attributes: Sequence[Attribute | None],
    ends: Sequence[Any],
    keys: Sequence[Any],
    missing: str,
) -> BipartiteGraph:
    """Each sequence holds the upper side's entry and then the lower side's."""
    check_missing_rule(missing)
    ends = columns.edge_columns(list(edges.frame), ends[0], ends[1], edges.name)
    sides = [
        read_side(side, edges, end, table, key, attribute, missing)
        for side, end, table, key, attribute in zip(
            ("upper", "lower"), ends, tables, keys, attributes, strict=True
        )
    ]
    return graph_of_sides(sides[0], sides[1], missing)


class ReadSide(NamedTuple):
    """One side, ready for the builder. ``listed`` is false for the edges whose end has no vertex row."""

    ends: Array
    vertices: Vertices
    listed: Array | None
    notes: tuple[str, ...]


def read_side(
    side: str,
    edges: Table,
    end: Any,
    table: Table | None,
    key: Any,
    attribute: Attribute | None,
    missing: str,
) -> ReadSide:
    """Without a vertex table, the attribute is a column of the edges."""
    if table is None and attribute is not None:
        if columns.find(list(edges.frame), attribute.name, edges.name) is None:
            raise InputError(
                f"The {side} attribute {text.shown(attribute.name)} needs a table of the {side} vertices "
                f"(--{side}-file), or a column of that name beside the edges."
            )
        table, key = edges, end
    if table is None:
        joined = join(edges, end, None, None, ())
        return ReadSide(joined.ends, Vertices(joined.ids), None, ())
    names = list(table.frame)
    key = columns.key_column(names, key, end, table.name, side)
    wanted = [columns.require(names, attribute.name, table.name, f"--{side}-attribute")] if attribute else []
    joined = join(edges, end, table, key, wanted)
    ids, rows = joined.ids, joined.rows
    assert rows is not None
    listed, notes = listed_edges(side, edges, joined, table, missing)
    values = table.frame[wanted[0]].take(np.maximum(rows, 0)) if wanted else None
    name, place = table.name, table.place  # Not the table itself, so that its frame can be freed.

    def locate(vertex: int) -> str:
        return f"{name}, {place(int(rows[vertex]))}"

    return ReadSide(joined.ends, Vertices(ids, attribute, values, locate=locate), listed, notes)


def graph_of_sides(
    upper: ReadSide, lower: ReadSide, missing: str, notes: Sequence[str] = ()
) -> BipartiteGraph:
    masks = [side.listed for side in (upper, lower) if side.listed is not None]
    kept = np.logical_and.reduce(masks) if masks else slice(None)
    notes = (*notes, *upper.notes, *lower.notes)
    return build(
        upper.ends[kept], lower.ends[kept], upper.vertices, lower.vertices, missing=missing, notes=notes
    )


def join(edges: Table, end: Any, table: Table | None, key: Any, compared: Sequence[Any]) -> Joined:
    """Match ends to keys. A vertex that is listed twice must agree with itself in the compared columns."""
    numbering = _numbered(edges, end, table, key)
    if table is None:
        return Joined(numbering.ids, numbering.ends, None)
    keys = numbering.keys
    rows = np.full(len(numbering.ids), -1, np.int32)
    rows[keys[::-1]] = np.arange(len(keys) - 1, -1, -1, dtype=np.int32)
    if np.count_nonzero(rows >= 0) < len(keys):
        again = np.flatnonzero(rows[keys] != np.arange(len(keys)))
        for column in compared:
            _check_repeats(table, key, column, rows[keys[again]], again)
    return Joined(numbering.ids, numbering.ends, rows)


def listed_edges(
    side: str, edges: Table, joined: Joined, table: Table, missing: str
) -> tuple[Array | None, tuple[str, ...]]:
    """Which edges have a row for their end (``None`` if all do) and a note, or the error for the rest."""
    assert joined.rows is not None
    absent = joined.rows < 0
    if not absent.any():
        return None, ()
    listed, count = ~absent[joined.ends], int(absent.sum())
    if missing == "drop" and listed.any():
        return listed, (f"Left out {text.vertices(count, side)} with no row in {_inside(table.name)}.",)
    row = int(listed.argmin())
    problem = (
        f"{edges.at(row)}: the {side} vertex {text.shown(joined.ids[joined.ends[row]])} has no row in "
        f"{_inside(table.name)}."
    )
    if not listed.any():
        raise InputError(
            f"{problem} Nor has any other: the keys there are {text.listing(joined.ids[~absent], 3) or 'none'}. "
            f"Check --{side}-column and --{side}-key."
        )
    others = f" {count:,} have none: {text.listing(joined.ids[absent])}." if count > 1 else ""
    raise InputError(f"{problem}{others} Add the rows, or leave such vertices out with --missing drop.")


def _inside(name: str) -> str:
    return name.replace("The frame", "the frame", 1)


def _numbered(edges: Table, end: Any, table: Table | None, key: Any) -> Numbering:
    try:
        return number(_ids(edges, end), None if table is None else _ids(table, key))
    except (TypeError, NotImplementedError):
        raise InputError(
            f"{edges.name}: the ids in {text.shown(end)}, or their keys, hold lists. Use text or numbers."
        ) from None


def _ids(table: Table, column: Any) -> pd.Series:
    ids = table.frame[column]
    empty = ids.isna().to_numpy()
    if ids.dtype.kind == "O":
        empty = empty | (ids == "").to_numpy(bool, na_value=True)
    if empty.any():
        others = f", like {empty.sum() - 1:,} more" if empty.sum() > 1 else ""
        raise InputError(
            f"{table.at(int(empty.argmax()))}: the id in the column {text.shown(column)} is empty{others}. "
            "Fill it in, or remove the row."
        )
    return ids


def _check_repeats(table: Table, key: Any, column: Any, first: Array, again: Array) -> None:
    values = table.frame[column].take(np.concatenate([first, again]))
    try:
        codes, texts = text.distinct_texts(values)
    except text.BadValue:
        codes, texts = text.distinct_texts(values.map(repr))
    groups = text.group_keys(texts).dictionary_encode().indices.to_numpy()[codes]
    differs = groups[: len(first)] != groups[len(first) :]
    if differs.any():
        one, other = int(first[differs.argmax()]), int(again[differs.argmax()])
        frame = table.frame
        raise InputError(
            f"{table.at(other)}: the vertex {text.shown(frame[key].iloc[other])} has "
            f"{text.shown(frame[column].iloc[other])} as its {text.shown(column)}, but "
            f"{text.shown(frame[column].iloc[one])} at {table.place(one)}. Keep one of the two."
        )
