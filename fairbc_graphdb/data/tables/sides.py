"""A table of edges, joined to each side's vertices and without its conflicts and hubs, for the builder or a load."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.tables import ids, spellings
from fairbc_graphdb.data.tables.doubts import Reader
from fairbc_graphdb.data.tables.edge_rows import numbers_of
from fairbc_graphdb.data.tables.groups import Vertices
from fairbc_graphdb.data.tables.table import NOT_DATA, Table, loosely
from fairbc_graphdb.model import text
from fairbc_graphdb.model.arrays import Array, edge_keys, from_edges
from fairbc_graphdb.model.attribute import Attribute
from fairbc_graphdb.model.conditions import MAYBE_NO_VALUE
from fairbc_graphdb.model.messages import InputError, counted, listing, nouns, option, shown
from fairbc_graphdb.model.rule import SIDES

# No zero in front, so 007 stays a code. No longer than the type keeps exactly, so a long serial does too.
_KINDS = (
    (r"0|-?[1-9][0-9]{0,18}", pa.int64(), pd.Int64Dtype()),
    (r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]{1,20})?(?:[eE][+-][0-9]{1,2})?", pa.float64(), pd.Float64Dtype()),
    (r"(?i:true|false)", pa.bool_(), pd.BooleanDtype()),
    (r"[1-9][0-9]{3}-[0-9]{2}-[0-9]{2}", pa.date32(), None),
)


class SideTable(NamedTuple):
    """A side's table of vertices, its key, and whether it is a file of its own, which vouches for the ids."""

    table: Table | None
    key: Any
    is_listed: bool = False


class Links:
    """The edges with their ids numbered. ``may_swap`` is ``None`` where the sides share vertices.

    Attributes:
        numbered: By side, its ids and the position among them of each row's end.
        rows: The rows that count.
    """

    def __init__(
        self, edges: Table, sides: dict[str, SideTable], reader: Reader, may_swap: bool | None
    ) -> None:
        self.edges, self.sides, self.reader = edges, sides, reader
        self.numbered = {side: self._number(side) for side in SIDES}
        self.rows: Array | slice = slice(None)
        upper, lower = self.numbered.values()
        if not reader.as_written and len(edges.frame):
            ids.check_totals(edges, edges.ends["upper"], upper, lower)
            ids.check_totals(edges, edges.ends["lower"], lower, upper)
            if may_swap is not None:
                ids.check_sides(edges, upper, lower, may_swap, [side.is_listed for side in sides.values()])

    def _number(self, side: str) -> ids.Numbering:
        edges, end, (table, key, is_listed) = self.edges, self.edges.ends[side], self.sides[side]
        try:
            found = ids.number(edges.frame[end], table.frame[key] if table else None)
        except (TypeError, ValueError, NotImplementedError):
            problem = f"the ids in {shown(end)}, or their keys, are lists. Use text or numbers."
            raise InputError(f"{edges.name}: {problem}") from None

        def place(vertex: int) -> str:
            own, codes = (edges, found.ends) if vertex in found.ends else (table or edges, found.keys)
            return own.at((codes == vertex).argmax())

        is_whole = is_listed and np.bincount(found.keys, minlength=len(found.ids)).all()
        return ids.settled(side, found, bool(is_whole), place, self.reader)

    def ends(self, side: str) -> Array:
        """One end of each row that counts."""
        return self.numbered[side].ends[self.rows]

    def positions(self) -> Array:
        """The rows that count, each by its position."""
        return np.arange(len(self.edges.frame))[self.rows]

    def once_each(self, rows: Array) -> Array:
        """Of these rows, the last that each edge has, unless the user wants the first."""
        keys = edge_keys(*(side.ends[rows] for side in self.numbered.values()))
        return rows[~pd.Index(keys).duplicated("first" if self.reader.repeats == "first" else "last")]

    def leave_out(self, conflicts: Table | None) -> None:
        """The conflicts, and then the edges of hubs."""
        upper, lower = self.numbered.values()
        if conflicts is not None:
            self.rows = np.flatnonzero(~conflicting(conflicts, upper.ids, lower.ids, upper.ends, lower.ends))
            self.reader.note(
                f"Left out {counted(len(upper.ends) - len(self.rows), 'edge')} in {conflicts.name}."
            )
        kept = without_hubs(self.ends("upper"), self.ends("lower"), self.reader)
        if not kept.all():
            self.rows = self.positions()[kept]

    def rows_of(self, side: str, compared: pd.DataFrame) -> Array:
        """Each id's row in the side's table; -1 for one that has none, and is left out.

        A vertex that is listed twice must agree with itself in ``compared``, or the user says which row counts.
        """
        (known, ends, keys), (table, key, _), reader = self.numbered[side], self.sides[side], self.reader
        if table is None:
            table, key, keys = self.edges, self.edges.ends[side], ends
        rows = np.full(len(known), -1, np.int32)
        order = slice(None, None, 1 if reader.repeats == "last" else -1)
        rows[keys[order]] = np.arange(len(keys), dtype=np.int32)[order]
        if (rows >= 0).sum() < len(keys) and reader.repeats not in ("first", "last"):
            again = np.flatnonzero(rows[keys] != np.arange(len(keys)))
            for _, column in compared.items():
                _check_repeats(table, key, column, rows[keys[again]], again)
        if (rows >= 0).all() or (listed := (rows >= 0)[self.ends(side)]).all():
            return rows
        absent = known[np.unique(self.ends(side)[~listed])]
        if reader.missing == "drop" and listed.any():
            reader.note(f"Left out {nouns(side, len(absent))} with no row in {table.name}.")
            return rows
        row = self.positions()[listed.argmin()]
        problem = (
            f"{self.edges.at(row)}: the {side} vertex {shown(known[ends[row]])} has no row in {table.name}."
        )
        if not listed.any():
            there = f"its keys are {listing(known[keys[:4]], 3)}" if len(keys) else "it is empty"
            both = f"{option(f'{side}_column')} and {option(f'{side}_key')}"
            raise InputError(f"{problem} Nor has any other: {there}. Check {both}.")
        problem += f" In all, {len(absent):,} have none: {listing(absent[:6])}." if len(absent) > 1 else ""
        raise InputError(
            f"{problem} Add the rows, or leave such vertices out with {option('missing', 'drop')}."
        )

    def vertices(self, side: str, attributes: tuple[Attribute, ...], asked: dict[Any, str]) -> Vertices:
        """One side for the builder. ``asked`` has the columns that it needs, and the argument that names each.

        Without a table of vertices, those are columns of the edges.
        """
        edges, known, own = self.edges, self.numbered[side].ids, self.sides[side].table
        table, header = own or edges, None if edges.fields is None else str(edges.ends[side])
        if own is None and not asked:
            return Vertices(known, column=header)
        for name in (name for name in asked if own is None and edges.find(name) is None):
            raise InputError(
                f"{option(asked[name], name)} needs a table of the {side} vertices ({option(f'{side}_file')}), "
                f"or a column of that name beside the edges. Those have {edges.columns_in_words}."
            )
        found = {name: table.require(name, argument) for name, argument in asked.items()}
        numbers = [name for name in asked if asked[name].endswith("_numbers")]
        frame = table.frame.loc[:, ~table.frame.columns.duplicated()]
        values = [found[each.name] for each in attributes]
        rows = self.rows_of(side, frame[[*values, *map(found.get, numbers)]])
        called = [found[name] for name in asked if asked[name].endswith("_name")]
        if own and not called:
            called = [column for word in text.NAME_PROPERTIES for column in frame if loosely(column) == word]
        names = next((frame[name] for name in called if not ids.is_empty(frame[name]).all()), None)
        # The place of a row must not hold on to the table, so that it can be freed.
        title, place, listed = table.name, table.place, np.maximum(rows, 0)
        return Vertices(
            known,
            attributes,
            [frame[name].array.take(listed) for name in values],
            lambda at: f"{title}, {place(int(rows[at]))}",
            unlisted=rows < 0,
            numbers={name: numbers_of(table, found[name], name)[listed] for name in numbers},
            names=None if names is None else names.take(rows[rows >= 0]).set_axis(known[rows >= 0]),
            column=header,
        )


def _check_repeats(table: Table, key: Any, column: pd.Series, first: Array, again: Array) -> None:
    codes, texts = text.distinct_texts_or_lists(column.take(np.concatenate([first, again])))
    groups = text.group_keys(texts).dictionary_encode().indices.to_numpy()[codes]
    if (differs := groups[: len(first)] != groups[len(first) :]).any():
        one, other = int(first[differs.argmax()]), int(again[differs.argmax()])
        raise InputError(
            f"{table.at(other)}: the vertex {shown(table.frame[key].iloc[other])} has {shown(column.iloc[other])} "
            f"as its {shown(column.name)}, but {shown(column.iloc[one])} on {table.place(one)}. Keep one of the "
            f"two, or give {option('repeats', 'last')} or {option('repeats', 'first')}."
        )


def conflicting(
    pairs: Table, upper: pd.Index, lower: pd.Index, upper_ends: Array, lower_ends: Array
) -> Array:
    """Whether each edge is among the pairs. Their upper id stands first, unless the ids fit only the other way."""
    first, second = pairs.frame.iloc[:, 0], pairs.frame.iloc[:, 1]
    one, other = _positions(first, upper), _positions(second, lower)
    has_header = pairs.fields is None and (np.maximum(one, other)[:1] < 0).all()
    if not (np.minimum(one, other) >= 0).any():
        one, other = _positions(second, upper), _positions(first, lower)
    if not (np.minimum(one, other) >= 0).any() and len(first) > has_header:
        raise InputError(
            f"{pairs.name}: no row names an upper and a lower vertex of the graph. Check that it is the right file."
        )
    return np.isin(edge_keys(upper_ends, lower_ends), edge_keys(one, other))


def _positions(cells: pd.Series, known: pd.Index) -> Array:
    """Ids are compared as text, and give -1 if unknown. One that matches none may match one alone in another case."""
    wanted, held = (texts.take(codes) for codes, texts in map(text.distinct_texts, (cells, known.array)))
    found = np.full(len(cells), -1)
    for spelt in (text.folded, lambda texts: texts):
        unique = text.from_arrow(spelt(held)).drop_duplicates(keep=False)
        at = pd.Index(unique).get_indexer(pd.Index(text.from_arrow(spelt(wanted))))
        found[at >= 0] = unique.index[at[at >= 0]]
    return found


def without_hubs(upper_ends: Array, lower_ends: Array, reader: Reader) -> Array:
    """A flag for each edge that joins no hub. Each side that has hubs gets a note. Repeats count once."""
    kept = np.ones(len(upper_ends), bool)
    limits = reader.choice.upper_max_degree, reader.choice.lower_max_degree
    if not any(limits) or not len(kept):
        return kept
    sides = from_edges(upper_ends, lower_ends, int(upper_ends.max()) + 1, int(lower_ends.max()) + 1)
    for side, lists, ends, most in zip(SIDES, sides, (upper_ends, lower_ends), limits, strict=True):
        if most is not None and (is_hub := lists.degrees > most).any():
            kept &= ~is_hub[ends]
            reader.note(f"Left out {nouns(side, int(is_hub.sum()))} with more than {most:,} neighbours.")
    return kept


class VertexTable(NamedTuple):
    """A side's vertices, those without an edge too.

    Attributes:
        key: The name of the column that the ids came from.
        properties: The other columns, with a row for each id.
    """

    key: str
    ids: pd.Index
    properties: pd.DataFrame


class LoadInput(NamedTuple):
    """Vertices and edges, each once.

    Attributes:
        upper_ends, lower_ends: Each edge's ends, as positions in ``upper.ids`` and ``lower.ids``.
        edges: The edges' properties, with a row for each.
    """

    upper: VertexTable
    lower: VertexTable
    upper_ends: Array
    lower_ends: Array
    edges: pd.DataFrame


def checked_tables(links: Links) -> LoadInput:
    (upper, upper_ends), (lower, lower_ends) = (_vertices(links, side) for side in SIDES)
    rows, reader, ends = links.positions(), links.reader, list(links.edges.ends.values())
    rows = rows[(upper_ends[rows] >= 0) & (lower_ends[rows] >= 0)]
    properties = with_types(links.edges, ends, reader.as_written).drop(columns=ends)
    if len(once := links.once_each(rows)) < len(rows):
        which = "first" if reader.repeats == "first" else "last"
        kept = f" Each has the properties of its {which} row." if len(properties.columns) else ""
        reader.note(f"Repeated edges count once: {len(rows):,} rows give {counted(len(once), 'edge')}.{kept}")
    properties = properties.take(once).reset_index(drop=True)
    return LoadInput(upper, lower, upper_ends[once], lower_ends[once], properties)


def _vertices(links: Links, side: str) -> tuple[VertexTable, Array]:
    """The vertices, and each edge's end among them: -1 where it is left out."""
    (known, ends, _), (table, key, _), end = links.numbered[side], links.sides[side], links.edges.ends[side]
    if table is None:
        listed = np.bincount(links.ends(side), minlength=len(known)) > 0
        is_plain = loosely(end) in (*SIDES, "1", "2") or str(end).startswith(":")
        key, properties = key or ("id" if is_plain else end), pd.DataFrame(index=range(listed.sum()))
    else:
        properties = with_types(table, [key], links.reader.as_written, True).drop(columns=[key])
        rows = links.rows_of(side, properties)
        properties = properties.take(rows[listed := rows >= 0]).reset_index(drop=True)
    position = np.where(listed, np.cumsum(listed, dtype=np.int32) - 1, -1)
    return VertexTable(str(key), known[listed], properties), position[ends]


def with_types(table: Table, keys: list[Any], as_written: bool, may_group: bool = False) -> pd.DataFrame:
    """The columns of ids as they are, and the others as properties. ``may_group`` says that those may be attributes."""
    table.check_distinct()
    names = [name for name in table.frame if name not in keys and table.declared(name).kind not in NOT_DATA]
    frame = table.frame[[*keys, *names]].copy(deep=False)
    for name, column in table.frame[names].items():
        if isinstance(column.dtype, pd.StringDtype) and table.textual:
            column = column.mask(ids.is_empty(column, as_written))
            is_text = table.declared(name).kind in ("STRING", "CHAR")
            frame[name] = column if is_text else _typed(column, as_written, may_group)
        moments = column.dropna() if pd.api.types.infer_dtype(column) == "datetime" else ()
        if len({str(moment.tzinfo) for moment in moments}) > 1:
            # A column has one time zone. With several, text keeps each moment's local time.
            frame[name] = column.map(lambda moment: moment.isoformat(), na_action="ignore")
    return frame


def _typed(column: pd.Series, as_written: bool, may_group: bool) -> pd.Series:
    """The first type that fits every cell and loses nothing, else text."""
    cells = column if as_written else column.mask(column.isin(MAYBE_NO_VALUE))
    texts = pa.chunked_array([text.to_arrow(cells)])
    for pattern, kind, dtype in _KINDS:
        fits = all(_matches(some, pattern, pc.all) for some in (texts[:100], texts))
        fits = fits and texts.null_count < len(texts)
        if fits and not (kind == pa.float64() and _would_lose(texts, may_group)):
            with suppress(pa.ArrowInvalid):
                return texts.cast(kind).to_pandas(types_mapper={kind: dtype}.get).set_axis(column.index)
            break
    return column


def _would_lose(texts: pa.ChunkedArray, may_group: bool) -> bool:
    """As numbers, 45.000 beside 120 would be 45, and the grades 1.1 and 1.10 one group."""
    if _matches(texts, f"{spellings.POINTED}|[0-9]{{1,3}}", pc.all):
        return _matches(texts, r".*\...0", pc.any) and _matches(texts, "[0-9]+", pc.any)
    distinct = pc.unique(texts if may_group else texts[:0])
    fractions = distinct.filter(pc.match_substring_regex(distinct, r"\.[0-9]*[1-9]"))
    return len(pc.unique(fractions.cast(pa.float64()))) < len(fractions)


def _matches(texts: pa.ChunkedArray, pattern: str, how: Any) -> bool:
    return how(pc.match_substring_regex(texts, f"^(?:{pattern})$"), min_count=0).as_py()
