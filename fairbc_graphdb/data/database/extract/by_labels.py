"""Extraction from a ``LabelSource``. Of a large graph it reads only the edges that pass a rule's degree bounds."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from fairbc_graphdb.data.database import keys, schema
from fairbc_graphdb.data.database.extract.nodes import Extract, Nodes, Wanted
from fairbc_graphdb.data.database.extract.scan import OPPOSITE, Edges, Scan
from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.data.database.statements import fragment
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.data.tables.groups import classify
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.messages import InputError, shown
from fairbc_graphdb.model.rule import SIDES, Fairness

# On smaller graphs, working out the degrees takes the server longer than sending every edge.
BOUNDS_FROM_EDGES = 1_000_000


def read(
    scan: Scan, wanted: Mapping[str, Wanted], values: Sequence[str], rule: Fairness | None, missing: str
) -> Extract:
    """All the vertices, and all the edges but those that ``rule``'s degree bounds rule out, with these properties."""
    db, source = scan.db, scan.source
    schema.check_labels(db, source)
    side_keys = {side: _checked_key(db, source, wanted[side]) for side in SIDES}

    def work() -> Extract:
        is_large = min(scan.edge_count.values()) >= BOUNDS_FROM_EDGES
        return (rule and is_large and _bounded(scan, wanted, rule, missing)) or _whole(scan, wanted, values)

    found = scan.read(side_keys, work)
    if not (found.whole_edges or len(found.edges.upper)):
        raise schema.no_edges(db, source)
    return found


def _checked_key(db: Access, source: LabelSource, wanted: Wanted) -> str | None:
    """A side's key, once all the properties that are named for that side are known to exist."""
    label, key, named_by = (getattr(source, f"{wanted.side}_{part}") for part in ("label", "key", "name"))
    for name in (key, named_by, *wanted.numbers):
        if name is not None:
            schema.check_property(db, label, name)
    for attribute in wanted.attributes:
        schema.check_attribute(db, source, wanted.side, attribute.name)
    return key or schema.default_key(db, wanted.side, [label], partial(schema.has_property, db, label, "id"))


def _whole(scan: Scan, wanted: Mapping[str, Wanted], values: Sequence[str]) -> Extract:
    def nodes(side: str) -> Nodes:
        with suppress(InputError):
            columns = scan.nodes(side, wanted[side].properties)
            return wanted[side].nodes(scan.labels[side], scan.keys[side], *columns)
        # The nodes with bad keys may have no edge, and then they are no part of the graph.
        return _counted(scan, wanted[side], 1)[0]

    upper, lower = map(nodes, SIDES)
    asked = {
        name: "type(edge)" if name == ":TYPE" else fragment("extract/value", name=name) for name in values
    }
    edges = scan.edges({"upper": upper.ids, "lower": lower.ids}, asked).known()
    for name, column in edges.values.items():
        if len(column) and column.isna().all():
            known = schema.choices("properties", name, scan.run("upper", "schema/edge_properties").value())
            raise InputError(f"No relationship between these labels has a value of {shown(name)}. {known}")
    return Extract(upper, lower, edges)


def _counted(scan: Scan, wanted: Wanted, least: int, is_simple: bool = False) -> tuple[Nodes, Array]:
    """The nodes that have an edge, and their degrees. Only those with ``least`` or more get their element ids.

    Counting distinct neighbours is most of the server's work. ``is_simple`` says that relationships will do.
    """

    def read() -> tuple[Nodes, Array]:
        found, degrees, elements, *values = scan.columns(
            wanted.side, "extract/linked_nodes", wanted.properties, degree, least=least
        )
        is_kept = degrees.to_numpy(np.int64) >= least
        elements = keys.elements_at(elements, np.where(is_kept, np.cumsum(is_kept) - 1, -1))
        return wanted.nodes(label, key, found, elements, *values), degrees.to_numpy(np.int64)

    label, key = scan.labels[wanted.side], scan.keys[wanted.side]
    degree = fragment("extract/simple_degree" if is_simple else "extract/degree", **scan.names(wanted.side))
    with suppress(InputError):  # A node that is deleted during the read seems to have no key.
        return read()
    return read()


def _bounded(scan: Scan, wanted: Mapping[str, Wanted], rule: Fairness, missing: str) -> Extract | None:
    """The graph without the edges that the rule cannot use, or ``None`` if some vertex is in no group.

    Leaving such a vertex out can take a neighbour's last edge, which only a read of all the edges shows.
    A side's bound depends on the groups opposite, so the first side is read under the lowest bound that it can have.
    """
    least, nodes, degrees = dict(zip(SIDES, rule.least_degrees(0, 0), strict=True)), {}, {}
    first, is_simple = scan.smaller_side, False
    for side in (first, OPPOSITE[first]):
        nodes[side], degrees[side] = _counted(scan, wanted[side], least[side], is_simple)
        grouping = classify(side, nodes[side].vertices, missing) if len(degrees[side]) else None
        if grouping is None or (grouping.group < 0).any():
            return None
        bounds = rule.least_degrees(grouping.disjoint_groups, grouping.disjoint_groups)
        least[OPPOSITE[side]] = bounds[SIDES.index(OPPOSITE[side])]
        # With as many edges as relationships, each relationship is an edge and repeats no other.
        is_simple = bool(scan.tail) and degrees[side].sum() == scan.edge_count[side]
    rows = {side: np.flatnonzero(degrees[side] >= least[side]) for side in SIDES}
    ids = {side: nodes[side].ids[rows[side]] for side in SIDES}
    side = min(SIDES, key=lambda side: degrees[side][rows[side]].sum())
    found = scan.edges_from(side, nodes[side].elements[rows[side]], degrees[side][rows[side]], ids).known()
    edges, whole = Edges(rows["upper"][found.upper], rows["lower"][found.lower]), int(degrees[first].sum())
    return Extract(nodes["upper"], nodes["lower"], edges, whole, (least["upper"], least["lower"]))
