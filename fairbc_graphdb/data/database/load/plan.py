"""What a load has to do, worked out and checked before it writes anything."""

import re
from collections.abc import Hashable, Iterator
from contextlib import suppress
from datetime import timezone
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.database import keys, schema
from fairbc_graphdb.data.database.extract.scan import Scan, about_elements
from fairbc_graphdb.data.database.failures import Forbidden
from fairbc_graphdb.data.database.load.sync import Doomed, with_further
from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.data.database.statements import quoted, statement
from fairbc_graphdb.data.database.transactions import Access, Transaction
from fairbc_graphdb.data.tables.sides import LoadInput, VertexTable
from fairbc_graphdb.model.arrays import Array, edge_keys
from fairbc_graphdb.model.messages import InputError, listing, log, option, shown
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.text import TEXT

# An index entry holds about 8 kB.
MAX_KEY_BYTES = 8_000
_INTEGER = r"(?:0|-?[1-9][0-9]{0,18})"  # without the group, pandas 2.2 would match "007"
# What Neo4j holds, by Arrow's names for the types.
_PLAIN = re.compile(r"null|bool|int\d+|halffloat|float|double|(large_)?string|(date|time)\d+\[\w+\]")

Held = dict[tuple[str, ...], list[tuple[Any, ...]]]
"""The values in the database, by the element id of a node or those of a relationship's ends."""


class Properties:
    """Columns with types that Neo4j holds. An empty cell changes nothing, unless it ``clears`` the property."""

    def __init__(self, frame: pd.DataFrame, clears: bool) -> None:
        columns = {str(name): _checked(str(name), frame[name]) for name in frame.columns}
        self.table, self.names, self.clears = pa.table(columns).combine_chunks(), list(columns), clears

    def maps(self, rows: Array) -> list[dict[str, Any]]:
        """These rows as maps to set, in which a null removes what is there."""
        if not self.names:
            return []
        some = self.table.take(rows)
        found: list[dict[str, Any]] = some.to_pylist()
        # The driver can crash the process on a zone of zoneinfo, so each moment goes with its offset.
        for name in (field.name for field in some.schema if getattr(field.type, "tz", None)):
            for row in (row for row in found if row[name] is not None):
                row[name] = row[name].replace(tzinfo=timezone(row[name].utcoffset()))
        if self.clears or not any(column.null_count for column in some.columns):
            return found
        return [{name: value for name, value in row.items() if value is not None} for row in found]


def _checked(name: str, values: pd.Series) -> pa.ChunkedArray:
    quoted(name)
    with suppress(pa.ArrowException, OverflowError):
        if (column := _converted(pa.chunked_array(pa.array(values, from_pandas=True)))) is not None:
            return column
    raise InputError(
        f"Neo4j cannot store the column {shown(name)}. A property holds text, 64-bit numbers, truth "
        "values or dates, or lists of those without gaps. Convert the column or remove it."
    )


def _converted(column: pa.ChunkedArray) -> pa.ChunkedArray | None:
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _converted(column.cast(kind.value_type))
    if pa.types.is_unsigned_integer(kind):
        return column.cast(pa.int64())
    if pa.types.is_decimal(kind):
        return column.cast(pa.float64())
    if pa.types.is_timestamp(kind):
        return column.cast(pa.timestamp("us", kind.tz), safe=False)
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        kind = pa.struct([]) if pc.list_flatten(column).null_count else kind.value_type
    return column if _PLAIN.fullmatch(str(kind)) else None


class NodePlan:
    """A label's nodes, a row for each, compared with those that the database has.

    Attributes:
        keys: The value of ``key`` that each has, or will get.
        elements: The element ids of the ``existing`` rows, and "" for the others.
        wants_constraint: Whether ``key`` is unique, and no other property is the label's default key.
    """

    def __init__(self, scan: Scan, side: str, given_key: str | None, table: VertexTable, sync: bool) -> None:
        db, label = scan.db, scan.labels[side]
        unique = schema.unique_property(db, label)
        candidates = [given_key] if given_key else [name for name in (table.key, unique, "id") if name]
        key = _key(db, side, label, candidates) if scan.node_count[side] else given_key or unique or table.key
        quoted(key)
        self.side, self.label, self.key = side, label, key
        self.properties, ids = Properties(table.properties, sync), _checked_ids(table.ids, side)
        if key in self.properties.names:
            raise InputError(
                f"The {side} ids go into the property {shown(key)}, and the file has another column of that name. "
                f"Rename the column, or name the ids' column with {option(f'{side}_key')}."
            )
        own = [name for name in self.properties.names if name == (unique or "id")]
        known, elements, *own_keys = _keyed(scan, side, key, own)
        if known.dtype == "float64":
            ids = _without_zero_fractions(ids)
        texts = keys.as_text(known)
        twins = texts[texts.duplicated()]
        if len(asked := twins[keys.positions(ids, twins) >= 0]):
            raise InputError(
                f"Several {shown(label)} nodes have the same {shown(key)}: {listing(asked.unique())}. "
                f"Merge them, or name a property that tells them apart with {option(f'{side}_key')}."
            )
        match = keys.positions(texts, ids)
        self.existing, self.keys = (existing := match >= 0), _like(known, ids)
        if existing.any():
            self.keys = keys.interleaved(existing, known[match[existing]], self.keys[~existing])
        self.elements = keys.elements_at(elements, match)
        self.wants_constraint = unique in (None, key) and not len(twins)
        for name, held in zip(own, own_keys, strict=True):
            _check_own_keys(self, name, held[match[existing]])

    def describe(self, row: int) -> str:
        return shown(self.keys[row])

    def held_as(self, row: int) -> list[tuple[str, ...]]:
        """The element id under which the database may hold this row already."""
        return [(self.elements[row],)]


class EdgePlan:
    """The edges, a row for each, between rows of their nodes. With one label on both sides, those are one object.

    Attributes:
        existing, updated: For each edge, whether the database has it, and whether it is to get the row's properties.
        held, absent: The database's relationships between the labels, and those of them that the files lack.
        doomed: In a sync, those relationships.
    """

    def __init__(self, scan: Scan, tables: LoadInput, sync: bool) -> None:
        source, (tables, earlier) = scan.source, with_further(tables)
        self.relationship, self.properties = source.relationships[0], Properties(tables.edges, sync)
        if source.directed:
            tables, key = _one_table(tables, source), source.upper_key or source.lower_key
            self.upper = self.lower = NodePlan(scan, "upper", key, tables.upper, sync)
        else:
            self.upper = NodePlan(scan, "upper", source.upper_key, tables.upper, sync)
            self.lower = NodePlan(scan, "lower", source.lower_key, tables.lower, sync)
        self.upper_ends, self.lower_ends = tables.upper_ends, tables.lower_ends
        pairs = edge_keys(self.upper_ends, self.lower_ends)
        side_keys = {"upper": self.upper.key, "lower": self.lower.key}
        self.held, found, self.doomed = scan.read(side_keys, lambda: self._compare(scan, pairs, sync))
        # A pair's second row exists if the database has a second relationship for it, and so on.
        place = np.searchsorted(found, pairs) + earlier
        self.existing = np.append(found, -1).take(place, mode="clip") == pairs
        # An update would give one row's properties to all the relationships of its pair.
        self.updated = self.existing & ~np.isin(pairs, pairs[earlier > 0])
        self.absent = len(self.doomed) if sync else max(self.held - len(found), 0)

    def describe(self, row: int) -> str:
        ends = self.upper.describe(self.upper_ends[row]), self.lower.describe(self.lower_ends[row])
        return f"the edge from {ends[0]} to {ends[1]}"

    def held_as(self, row: int) -> list[tuple[str, ...]]:
        """The element ids of this row's ends, each way round that counts."""
        ends = self.upper.elements[self.upper_ends[row]], self.lower.elements[self.lower_ends[row]]
        return [ends] if self.upper is self.lower else [ends, ends[::-1]]

    def _compare(self, scan: Scan, pairs: Array, sync: bool) -> tuple[int, Array, list[Doomed]]:
        """The number of relationships, the sorted ends of each that is among ``pairs``, and in a sync the others."""
        upper, lower = self.upper, self.lower
        held = scan.run("upper", "load/count_edges").value()[0] if scan.edge_count["upper"] else 0
        if not (held and (sync or (upper.existing.any() and lower.existing.any()))):
            return held, pairs[:0], []
        ids = {"upper": upper.keys, "lower": lower.keys}
        edges = scan.edges(ids, {"element": "elementId(edge)"} if sync else {})
        found = edge_keys(edges.upper, edges.lower)  # It is negative if an end is not in the input.
        is_wanted, doomed = np.isin(found, pairs), []
        if sync:
            # Nodes may have both labels. A relationship is then met either way round, and the files need name only one.
            others = (elements := edges.values["element"])[~is_wanted].unique()
            others = others.delete(np.setdiff1d(keys.positions(others, elements)[is_wanted], -1))
            names = {"upper": upper.label, "lower": lower.label, "upperKey": upper.key, "lowerKey": lower.key}
            rows = about_elements(scan.tx.run, statement("load/doomed"), others, scan.chunk // 8 + 1, **names)
            doomed = [Doomed(*each) for (some,) in rows for each in some]
        return held, np.sort(found[is_wanted]), doomed


def _key(db: Access, side: str, label: str, candidates: list[str]) -> str:
    """The property that holds the ids of a label in use. A wrong one would give every existing node a twin."""
    for name in candidates:
        if schema.has_property(db, label, name):
            return name
    known = schema.choices("properties", candidates[0], schema.properties(db, label))
    raise InputError(
        f"There are {shown(label)} nodes already, but none has the property {shown(candidates[0])} to match "
        f"the ids with. Name one with {option(f'{side}_key')}, or load under another label. {known}"
    )


def _keyed(scan: Scan, side: str, key: str, properties: list[str]) -> list[pd.Index]:
    """The keys, the element ids and these properties of the nodes that have a key."""
    columns = scan.read(dict.fromkeys(SIDES, key), lambda: scan.nodes(side, properties))
    if columns[0].dtype != object:
        return columns
    known, *others = (column[keys.without_lists(columns[0]).notna()] for column in columns)
    return [keys.column(known.tolist()), *others]


def _check_own_keys(plan: NodePlan, own: str, held: pd.Index) -> None:
    """Nodes that are matched by another property must keep the one that other commands know them by."""
    rows, old = np.flatnonzero(plan.existing), keys.without_lists(held)
    new = keys.column(plan.properties.table[own].take(rows).to_pylist())
    is_set = old.notna() & (np.asarray(new.notna()) | plan.properties.clears)
    for first in np.flatnonzero(is_set & (keys.as_text(old) != keys.as_text(keys.without_lists(new))))[:1]:
        raise InputError(
            f"The file's column {shown(own)} would overwrite the property that identifies "
            f"{shown(plan.label)} nodes: for {plan.describe(rows[first])}, {shown(old[first])} would "
            f"become {shown(new.fillna('')[first])}. Nothing was written. Rename that column or remove it, "
            f"or match the nodes by it with {option(f'{plan.side}_key', own)}."
        )


def _checked_ids(ids: pd.Index, side: str) -> pd.Index:
    if ids.dtype.kind in "iu" and (not len(ids) or ids.max() < 2**63):
        return ids.astype("int64")
    texts = keys.checked_ids(ids if ids.dtype == TEXT else ids.astype(object), side, "id")
    for long in texts[np.asarray(pc.binary_length(pa.array(texts.array))) > MAX_KEY_BYTES][:1]:
        raise InputError(
            f"The {side} id {shown(long)} is too long to index. Use ids of up to {MAX_KEY_BYTES:,} bytes."
        )
    return keys.joined([texts])


def _without_zero_fractions(ids: pd.Index) -> pd.Index:
    """An export spells the float key 3 as 3.0. A file that has both spellings means two nodes."""
    shorter = keys.as_text(ids).str.replace(rf"^({_INTEGER})\.0$", r"\1", regex=True)
    return shorter if shorter.is_unique else ids


def _like(known: pd.Index, ids: pd.Index) -> pd.Index:
    """The ids with the type of the keys that are there, where that changes no id: 007 stays text."""
    if not len(known) or known.dtype == ids.dtype or known.dtype == object:
        return ids
    if known.dtype == "float64":
        texts = keys.as_text(ids)
        numbers = pd.Index(pd.to_numeric(texts.to_series(), errors="coerce"), dtype="float64")
        exact = np.isfinite(numbers) & (keys.as_text(numbers) == texts)
        return keys.interleaved(exact, numbers[exact], texts[~exact])
    if known.dtype != "int64":
        return keys.as_text(ids)
    whole = np.asarray(ids.str.fullmatch(_INTEGER)) & np.asarray(
        (ids.str.lstrip("-").str.len() < len(str(2**63))) | (ids.str.lstrip("-") < str(2**63))
    )
    return keys.interleaved(whole, ids[whole].astype("int64"), ids[~whole])


def _one_table(tables: LoadInput, source: LabelSource) -> LoadInput:
    """With one label on both sides, an id is the same node wherever it appears."""
    if None not in (source.upper_key, source.lower_key) and source.upper_key != source.lower_key:
        raise InputError(
            f"With one label on both sides, {option('upper_key')} and {option('lower_key')} must name one property."
        )
    upper, lower = tables.upper, tables.lower
    sides = [upper.ids, lower.ids]
    sides = sides if upper.ids.dtype == lower.ids.dtype else list(map(keys.as_text, sides))
    rows, distinct = keys.joined(sides).factorize()
    ids = pd.Index(distinct)
    grouped = pd.concat([upper.properties, lower.properties], ignore_index=True).groupby(rows)
    for name, counts in grouped.nunique().items():
        if (counts > 1).any():
            raise InputError(
                f"The two vertex files give different values of {shown(name)} to {listing(ids[counts > 1])}. "
                "With one label on both sides an id is one node, so make them agree."
            )
    both = VertexTable(upper.key if upper.key == lower.key else "id", ids, grouped.first())
    ends = rows[tables.upper_ends], rows[len(upper.ids) + tables.lower_ends]
    return LoadInput(both, both, *ends, tables.edges)


def check_constraints(db: Access, edges: EdgePlan) -> None:
    """Raise ``InputError`` if the load would repeat a value that must be unique, or lack one that must exist."""
    written: dict[NodePlan | EdgePlan, tuple[str, str, str | None]] = {
        **{nodes: ("NODE", nodes.label, nodes.key) for nodes in (edges.upper, edges.lower)},
        edges: ("RELATIONSHIP", edges.relationship, None),
    }
    for rows, (entity, name, key) in written.items():
        try:
            constraints = db.read(statement("schema/constraints"), entity=entity, name=name)
        except Forbidden:
            log.warning("This user may not list constraints, so the load is not checked against them first.")
            return
        query = statement("load/node_values" if key else "load/edge_values", name=name)
        for constraint, kind, properties in constraints:
            is_written = not {key, *rows.properties.names}.isdisjoint(properties)
            unique = is_written and ("UNIQUE" in kind or "KEY" in kind)
            required = "EXISTENCE" in kind or "KEY" in kind
            # The plan has matched the ids with the key already.
            if (unique or required) and properties != [key]:
                held = db.reading(partial(_held, query=query, properties=properties))
                for problem in _problems(rows, held, properties, unique, required):
                    raise InputError(
                        f"The load would break the constraint {shown(constraint)} on {shown(name)}: {problem}. "
                        "Nothing was written. Correct the input, or load under another name."
                    )


def _held(tx: Transaction, query: str, properties: list[str]) -> Held:
    held: Held = {}
    for elements, values in tx.run(query, properties=properties):
        held.setdefault(tuple(elements), []).append(tuple(values))
    return held


def _problems(
    rows: NodePlan | EdgePlan, held: Held, properties: list[str], unique: bool, required: bool
) -> Iterator[str]:
    def column(name: str) -> list[Any]:
        if isinstance(rows, NodePlan) and name == rows.key:
            return rows.keys.tolist()
        given = rows.properties
        return given.table[name].to_pylist() if name in given.names else [None] * len(rows.existing)

    names, holder = listing(properties), dict[Hashable, int]()
    is_cleared = [rows.properties.clears and name in rows.properties.names for name in properties]
    for row, new in enumerate(zip(*map(column, properties), strict=True)):
        before = [values for elements in rows.held_as(row) for values in held.pop(elements, [])]
        for old in before or [new]:
            values = tuple(
                kept if given is None and not clears else given
                for given, kept, clears in zip(new, old, is_cleared, strict=True)
            )
            if None in values:
                if required:
                    yield f"{rows.describe(row)} would have no {shown(properties[values.index(None)])}"
            elif unique:
                if (other := holder.get(_comparable(values))) is not None:
                    both = f"{rows.describe(other)} and {rows.describe(row)}"
                    yield f"{both} would both have {listing(values)} as {names}"
                holder[_comparable(values)] = row
    noun = "node" if isinstance(rows, NodePlan) else "relationship"
    for values in (values for untouched in held.values() for values in untouched):
        if (other := holder.get(_comparable(values))) is not None:
            yield f"{rows.describe(other)} would have {listing(values)} as {names}, which another {noun} has already"


def _comparable(value: Any) -> Hashable:
    """A value that is equal to another where Neo4j takes them to be: 1 is 1.0, but it is not true."""
    if isinstance(value, list | tuple):
        return tuple(map(_comparable, value))
    if isinstance(value, bool):
        return bool, value
    native: Hashable = value.to_native() if hasattr(value, "to_native") else value
    return native
