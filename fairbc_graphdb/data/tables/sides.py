"""A table of edges, joined to each side's table of vertices, and the graph that they give."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fairbc_graphdb.data.tables import columns, ids
from fairbc_graphdb.data.tables.doubts import Reader
from fairbc_graphdb.data.tables.edge_rows import numbers_of
from fairbc_graphdb.data.tables.groups import Vertices
from fairbc_graphdb.data.tables.hubs import without_hubs
from fairbc_graphdb.data.tables.ids import Numbering, number
from fairbc_graphdb.data.tables.table import Table
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph import text
from fairbc_graphdb.model.graph.attribute import Attribute
from fairbc_graphdb.model.graph.edge_choice import EdgeChoice
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.terms import option
from fairbc_graphdb.model.wording import counted


class SideTable(NamedTuple):
    """A side, its column among the edges, its table of vertices and that table's key.

    Attributes:
        is_listed: Whether that table is a file of its own, and so vouches for the ids.
    """

    side: str
    end: Any
    table: Table | None
    key: Any
    is_listed: bool = False


class Links(NamedTuple):
    """The rows that are edges, and each side's ids with their ends."""

    rows: Array | slice
    sides: list[Numbering]


def linked(
    edges: Table,
    sides: Sequence[SideTable],
    choice: EdgeChoice,
    conflicts: Table | None,
    reader: Reader,
    may_swap: bool | None,
) -> Links:
    """Number the ids, and leave out conflicts and hubs. ``may_swap`` is ``None`` where the sides share vertices."""
    upper, lower = (_numbered(edges, side, reader) for side in sides)
    if not reader.as_written and len(edges.frame):
        ids.check_totals(edges, sides[0].end, upper, lower)
        ids.check_totals(edges, sides[1].end, lower, upper)
        if may_swap is not None:
            ids.check_sides(edges, upper, lower, may_swap, [side.is_listed for side in sides])
    rows: Array | slice = slice(None)
    if conflicts is not None:
        rows = np.flatnonzero(~conflicting(conflicts, upper.ids, lower.ids, upper.ends, lower.ends))
        reader.note(f"Left out {counted(len(upper.ends) - len(rows), 'edge')} in {conflicts.name}.")
    kept, notes = without_hubs(upper.ends[rows], lower.ends[rows], choice)
    for fact in notes:
        reader.note(fact)
    return Links(np.arange(len(upper.ends))[rows][kept] if notes else rows, [upper, lower])


def _numbered(edges: Table, side: SideTable, reader: Reader) -> Numbering:
    try:
        found = number(edges.frame[side.end], side.table.frame[side.key] if side.table else None)
    except (TypeError, ValueError, NotImplementedError):
        raise InputError(
            f"{edges.name}: the ids in {shown(side.end)}, or their keys, are lists. Use text or numbers."
        ) from None

    def place(vertex: int) -> str:
        table, codes = (edges, found.ends) if vertex in found.ends else (side.table or edges, found.keys)
        return table.at((codes == vertex).argmax())

    is_listed = side.is_listed and np.bincount(found.keys, minlength=len(found.ids)).all()
    return ids.settled(side.side, found, bool(is_listed), place, reader)


def positions_of(pairs: Table, one_side: pd.Index, other_side: pd.Index) -> tuple[Table, Array, Array]:
    """The pairs without their header, and where their two ids are among these: -1 for an id that is not."""
    one, other = (
        _positions(pairs.frame.iloc[:, at], known) for at, known in enumerate((one_side, other_side))
    )
    is_pair = (np.arange(len(one)) > 0) | (one >= 0) | (other >= 0) | (pairs.fields is not None)
    return pairs.taken(is_pair), one[is_pair], other[is_pair]


def _positions(cells: pd.Series, known: pd.Index) -> Array:
    """Ids are compared as text. One that matches none may still match one alone in another case."""
    wanted, held = (
        texts.take(codes) for codes, texts in map(text.distinct_texts, (cells, known.to_series()))
    )
    found = np.full(len(cells), -1)
    for spelt in (text.folded, lambda texts: texts):
        spellings = text.from_arrow(spelt(held)).drop_duplicates(keep=False)
        at = pd.Index(spellings).get_indexer(pd.Index(text.from_arrow(spelt(wanted))))
        found[at >= 0] = spellings.index[at[at >= 0]]
    return found


def conflicting(
    pairs: Table, upper: pd.Index, lower: pd.Index, upper_ends: Array, lower_ends: Array
) -> Array:
    """Whether each edge is among the pairs. Their upper id stands first, unless the ids fit only the other way."""
    as_given, swapped = positions_of(pairs, upper, lower), positions_of(pairs, lower, upper)
    fitting = [(one >= 0) & (other >= 0) for _, one, other in (as_given, swapped)]
    if not any(fits.any() for fits in fitting) and len(as_given[0].frame):
        raise InputError(
            f"{pairs.name}: no row names an upper and a lower vertex of the graph. Check that it is the right file."
        )
    one, other = (as_given[1:], swapped[:0:-1])[not fitting[0].any()]
    return np.isin(upper_ends.astype(np.int64) << 32 | lower_ends, one.astype(np.int64) << 32 | other)


def rows_of(edges: Table, links: Links, side: SideTable, compared: Sequence[Any], reader: Reader) -> Array:
    """Each id's row in the side's table; -1 for one that has none, and is left out.

    A vertex that is listed twice must agree with itself in the compared columns, or the user says which row counts.
    """
    known, ends, keys = links.sides[side.side == "lower"]
    table, keys = (edges, ends) if side.table is None else (side.table, keys)
    rows, order = np.full(len(known), -1, np.int32), slice(None, None, 1 if reader.repeats == "last" else -1)
    rows[keys[order]] = np.arange(len(keys), dtype=np.int32)[order]
    if (rows >= 0).sum() < len(keys) and reader.repeats not in ("first", "last"):
        again = np.flatnonzero(rows[keys] != np.arange(len(keys)))
        for column in compared:
            _check_repeats(table, side.key if side.table else side.end, column, rows[keys[again]], again)
    if (rows >= 0).all() or (listed := (rows >= 0)[ends[links.rows]]).all():
        return rows
    absent = known[np.unique(ends[links.rows][~listed])]
    if reader.missing == "drop" and listed.any():
        reader.note(f"Left out {text.vertices(len(absent), side.side)} with no row in {table.name}.")
        return rows
    row = np.arange(len(ends))[links.rows][listed.argmin()]
    problem = f"{edges.at(row)}: the {side.side} vertex {shown(known[ends[row]])} has no row in {table.name}."
    if not listed.any():
        there = f"its keys are {listing(known[keys[:4]], 3)}" if len(keys) else "it is empty"
        both = f"{option(f'{side.side}_column')} and {option(f'{side.side}_key')}"
        raise InputError(f"{problem} Nor has any other: {there}. Check {both}.")
    others = f" In all, {len(absent):,} have none: {listing(absent[:6])}." if len(absent) > 1 else ""
    raise InputError(
        f"{problem}{others} Add the rows, or leave such vertices out with {option('missing', 'drop')}."
    )


def _check_repeats(table: Table, key: Any, column: Any, first: Array, again: Array) -> None:
    frame = table.frame
    codes, texts = text.distinct_texts_or_lists(frame[column].take(np.concatenate([first, again])))
    groups = text.group_keys(texts).dictionary_encode().indices.to_numpy()[codes]
    if (differs := groups[: len(first)] != groups[len(first) :]).any():
        one, other = int(first[differs.argmax()]), int(again[differs.argmax()])
        raise InputError(
            f"{table.at(other)}: the vertex {shown(frame[key].iloc[other])} has {shown(frame[column].iloc[other])} "
            f"as its {shown(column)}, but {shown(frame[column].iloc[one])} on {table.place(one)}. Keep one of the "
            f"two, or give {option('repeats', 'last')} or {option('repeats', 'first')}."
        )


def vertices_of(
    edges: Table,
    links: Links,
    side: SideTable,
    attributes: tuple[Attribute, ...],
    asked: dict[Any, str],
    reader: Reader,
) -> Vertices:
    """One side for the builder. ``asked`` has the columns that it needs, and the argument that names each.

    Without a table of vertices, those are columns of the edges.
    """
    known, table = links.sides[side.side == "lower"].ids, side.table or edges
    header = None if edges.fields is None else str(side.end)
    if side.table is None and not asked:
        return Vertices(known, column=header)
    for name, argument in asked.items() if side.table is None else ():
        if edges.find(name) is None:
            raise InputError(
                f"{option(argument, name)} needs a table of the {side.side} vertices ({option(f'{side.side}_file')}), "
                f"or a column of that name beside the edges. Those have {listing(edges.frame.columns, 20)}."
            )
    found = {name: table.require(name, argument) for name, argument in asked.items()}
    called = [found[name] for name in asked if asked[name].endswith("_name")]
    numbers = [name for name in asked if asked[name].endswith("_numbers")]
    rows = rows_of(
        edges, links, side, [found[name] for name in (*(each.name for each in attributes), *numbers)], reader
    )
    # The place of a row must not hold on to the table, so that it can be freed.
    title, place, listed = table.name, table.place, np.maximum(rows, 0)
    if not called and side.table:
        called = [at for word in text.NAME_PROPERTIES for at in table.frame if columns.loosely(at) == word]
    frame = table.frame.loc[:, ~table.frame.columns.duplicated()]
    names = next((frame[name] for name in called if not ids.is_empty(frame[name]).all()), None)
    return Vertices(
        known,
        attributes,
        [table.frame[found[each.name]].array.take(listed) for each in attributes],
        lambda at: f"{title}, {place(int(rows[at]))}",
        unlisted=rows < 0,
        numbers={name: numbers_of(table, found[name], name)[listed] for name in numbers},
        names=None if names is None else names.take(rows[rows >= 0]).set_axis(known[rows >= 0]),
        column=header,
    )
