"""Whether a load would break one of the database's own constraints, found out before it writes."""

import logging
from collections.abc import Hashable, Iterator
from functools import partial
from typing import Any

from fairbc_graphdb.data.database.failures import Forbidden
from fairbc_graphdb.data.database.load.plan import EdgePlan, NodePlan
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.data.database.transactions import Access, Transaction
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.wording import listing, shown

log = logging.getLogger(__name__)

Held = dict[tuple[str, ...], list[tuple[Any, ...]]]
"""The values in the database, by the element id of a node or those of a relationship's ends."""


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
