"""Whether a load would break one of the database's own constraints, found out before it writes."""

import logging
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairbc_graphdb.data.database.failures import Forbidden
from fairbc_graphdb.data.database.load.plan import LoadPlan, NodePlan, Properties
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.data.database.transactions import Access, Transaction
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import listing, shown

log = logging.getLogger(__name__)

Values = tuple[Any, ...]
# The element id of a node, or those of a relationship's two ends.
Elements = tuple[str, ...]


@dataclass(frozen=True)
class _Rows:
    """The nodes of one label that a load writes, or its relationships.

    Attributes:
        key: The property that holds a node's id, and ``keys`` its values.
        elements: For a row, each way in which the database may hold it already.
        describe: A row, for a message.
    """

    entity: str
    name: str
    count: int
    properties: Properties
    elements: Callable[[int], list[Elements]]
    describe: Callable[[int], str]
    key: str | None = None
    keys: Any = None

    def column(self, name: str) -> list[Any]:
        if name == self.key:
            return list(self.keys.tolist())
        return (
            self.properties.table[name].to_pylist() if name in self.properties.names else [None] * self.count
        )


def check_constraints(db: Access, plan: LoadPlan, relationship: str) -> None:
    """Raise ``InputError`` if the load would repeat a value that must be unique, or lack one that must exist."""
    sides = [plan.upper] if plan.upper is plan.lower else [plan.upper, plan.lower]
    for rows in (*map(_node_rows, sides), _edge_rows(plan, relationship)):
        try:
            constraints = db.read(statement("schema/constraints"), entity=rows.entity, name=rows.name)
        except Forbidden:
            log.warning("This user may not list constraints, so the load is not checked against them first.")
            return
        for name, kind, properties in constraints:
            written = set(properties) & {rows.key, *rows.properties.names}
            unique = ("UNIQUE" in kind or "KEY" in kind) and bool(written)
            required = "EXISTENCE" in kind or "KEY" in kind
            # The plan has matched the ids with the key already.
            if (unique or required) and properties != [rows.key]:
                for problem in _problems(db, rows, properties, unique, required):
                    raise InputError(
                        f"The load would break the constraint {shown(name)} on {shown(rows.name)}: {problem}. "
                        "Nothing was written. Correct the input, or load under another name."
                    )


def _problems(db: Access, rows: _Rows, properties: list[str], unique: bool, required: bool) -> Iterator[str]:
    held = _held(db, rows, properties)
    names, holder = listing(properties), dict[Hashable, int]()
    is_cleared = [rows.properties.clears and name in rows.properties.names for name in properties]
    for row, new in enumerate(zip(*map(rows.column, properties), strict=True)):
        before = [values for elements in rows.elements(row) for values in held.pop(elements, [])]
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
    for values in (values for untouched in held.values() for values in untouched):
        if (other := holder.get(_comparable(values))) is not None:
            yield (
                f"{rows.describe(other)} would have {listing(values)} as {names}, "
                f"which another {rows.entity.lower()} has already"
            )


def _held(db: Access, rows: _Rows, properties: list[str]) -> dict[Elements, list[Values]]:
    """The values in the database. Two nodes can have several relationships."""
    query = statement("load/node_values" if rows.entity == "NODE" else "load/edge_values", name=rows.name)

    def read(tx: Transaction) -> dict[Elements, list[Values]]:
        held: dict[Elements, list[Values]] = {}
        for elements, values in tx.run(query, properties=properties):
            held.setdefault(tuple(elements), []).append(tuple(values))
        return held

    return db.reading(read)


def _comparable(value: Any) -> Hashable:
    """A value that is equal to another where Neo4j takes them to be: 1 is 1.0, but it is not true."""
    if isinstance(value, list | tuple):
        return tuple(map(_comparable, value))
    if isinstance(value, bool):
        return bool, value
    native: Hashable = value.to_native() if hasattr(value, "to_native") else value
    return native


def _element_of(plan: NodePlan) -> Callable[[int], str]:
    position = np.cumsum(plan.existing) - 1
    return lambda row: str(plan.elements[position[row]]) if plan.existing[row] else ""


def _node_rows(plan: NodePlan) -> _Rows:
    element = _element_of(plan)
    return _Rows(
        "NODE",
        plan.label,
        len(plan.keys),
        plan.properties,
        lambda row: [(element(row),)],
        lambda row: shown(plan.keys[row]),
        plan.key,
        plan.keys,
    )


def _edge_rows(plan: LoadPlan, relationship: str) -> _Rows:
    upper, lower = _element_of(plan.upper), _element_of(plan.lower)

    def elements(row: int) -> list[Elements]:
        ends = upper(plan.upper_ends[row]), lower(plan.lower_ends[row])
        return [ends] if plan.upper is plan.lower else [ends, ends[::-1]]

    def describe(row: int) -> str:
        ends = plan.upper.keys[plan.upper_ends[row]], plan.lower.keys[plan.lower_ends[row]]
        return f"the edge from {shown(ends[0])} to {shown(ends[1])}"

    return _Rows("RELATIONSHIP", relationship, len(plan.existing), plan.properties, elements, describe)
