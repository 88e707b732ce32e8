"""Extraction from a ``LabelSource``.

Of a large graph it reads all the vertices, but only the edges that pass a rule's degree bounds. Counting distinct
neighbours is most of the server's work, so that is done for one side: the one whose bound is likely to leave less.
The other side's degrees are counted only if that bound turns out to leave many edges.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys, schema
from fairbc_graphdb.data.database.batching import piece_end
from fairbc_graphdb.data.database.extract import scan
from fairbc_graphdb.data.database.extract.edge_checks import checked_choice, no_such_property
from fairbc_graphdb.data.database.extract.nodes import Extract, Nodes
from fairbc_graphdb.data.database.extract.scan import Columns, Edges, Row, Scan, ScannedEdges, ScannedSide
from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.data.tables.groups import Vertices, classify
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.attribute import Attribute
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.results import starts
from fairbc_graphdb.model.rule import SIDES, Fairness

# On smaller graphs, working out the degrees takes the server longer than sending every edge.
BOUNDS_FROM_EDGES = 1_000_000
# With at most this share of the edges left, reading them is quicker than counting the other side's degrees.
FEW_EDGES = 0.1
# With at most this share of the other side's nodes, a side is worth counting just to look for repeated edges.
FEW_NODES = 0.5


def read(
    db: Access,
    source: LabelSource,
    attributes: Sequence[tuple[Attribute, ...]],
    missing: str,
    rule: Fairness | None,
    progress: Progress,
    score: str | None = None,
) -> Extract:
    """All the vertices, and all the edges but those that ``rule``'s degree bounds rule out."""
    schema.check_labels(db, source)
    side_keys = [_checked_key(db, source, *side) for side in zip(SIDES, attributes, strict=True)]
    # Only the edges can tell which vertices lose their last one with the hubs or the conflicts.
    bounding = None if source.upper_max_degree or source.lower_max_degree or source.conflicts else rule

    def work(reading: Scan) -> Extract:
        notes, part = checked_choice(reading), None
        if bounding and min(reading.upper.edges, reading.lower.edges) >= BOUNDS_FROM_EDGES:
            reading = _with_directions(reading)
            part = _read_bounded(reading, missing, bounding)
        return replace(part or _whole(reading, score), notes=notes)

    found = scan.scanned(db, source, side_keys, progress, work, attributes)
    if not (found.whole_edges or len(found.edges.upper)):
        raise schema.no_edges(db, source)
    return found


def _checked_key(db: Access, source: LabelSource, side: str, attributes: tuple[Attribute, ...]) -> str | None:
    """A side's key, once all the properties that are named for that side are known to exist."""
    label, key, named_by = (getattr(source, f"{side}_{part}") for part in ("label", "key", "name"))
    for name in (key, named_by):
        if name is not None:
            schema.check_property(db, label, name)
    for attribute in attributes:
        schema.check_attribute(db, source, side, attribute.name)
    return key or schema.default_key(db, side, [label], partial(schema.has_property, db, label, "id"))


def _whole(reading: Scan, score: str | None) -> Extract:
    def nodes(end: ScannedSide) -> Nodes:
        try:
            return _checked(end, reading.nodes(end))
        except InputError:
            # The nodes with bad keys may have no edge, and then they are no part of the graph.
            return _counted(reading, end, 1).nodes

    upper, lower = nodes(reading.upper), nodes(reading.lower)
    edges = reading.edges(score).ends(upper.ids, lower.ids)
    if score is not None and edges.scores is not None and pd.isna(edges.scores).all():
        raise no_such_property(reading, score)
    return Extract(upper, lower, edges)


def _checked(end: ScannedSide, columns: Columns) -> Nodes:
    values = [columns[name] for name in scan.value_columns(end.attributes)]
    vertices = Vertices(keys.checked_ids(columns["keys"], end.side, end.key), end.attributes, values)
    return Nodes(end.label, end.key, vertices, columns["keys"], columns.get("elements", keys.joined([])))


def _linked(reading: Scan, end: ScannedSide, path: str, *more: str, **given: int) -> tuple[Nodes, Columns]:
    """The nodes that have an edge, and these further columns."""
    read = partial(reading.columns, end, path, *more, **given)
    with suppress(InputError):  # A node that is deleted during the read seems to have no key.
        return _checked(end, columns := read()), columns
    return _checked(end, columns := read()), columns


class _Counted(NamedTuple):
    """A side's nodes, the ``rows`` and ``degrees`` of those that pass its bound, and the graph's ``edges``."""

    end: ScannedSide
    nodes: Nodes
    rows: Array
    degrees: Array
    edges: int


def _counted(reading: Scan, end: ScannedSide, least: int) -> _Counted:
    """The nodes with an edge. Only those with ``least`` neighbours or more get their element ids."""
    more = "edges", "kept", "elements", "degrees"
    nodes, columns = _linked(reading, end, "extract/nodes_with_degrees", *more, least=least)
    nodes, rows, kept = _with_elements(nodes, columns["kept"], columns["elements"])
    degrees, edges = (columns[name].to_numpy(np.int64) for name in ("degrees", "edges"))
    return _Counted(end, nodes, rows, degrees[kept], int(edges.sum()))


def _read_bounded(reading: Scan, missing: str, rule: Fairness) -> Extract | None:
    """The graph without the edges that the rule cannot use, or ``None`` if some vertex is in no group.

    Leaving such a vertex out can take a neighbour's last edge, which only a read of all the edges shows.
    """
    upper, lower, (of_upper, of_lower) = reading.upper, reading.lower, rule.least_degrees(1, 1)
    leading, following = (
        (lower, upper) if of_lower * lower.nodes >= of_upper * upper.nodes else (upper, lower)
    )
    others, _ = _linked(reading, following, "extract/linked_nodes")
    if (bound := _bound_opposite(following.side, others, missing, rule)) is None:
        return None
    reading = replace(reading, is_simple=_is_simple(reading, following, leading))
    start = _counted(reading, leading, bound)
    if (other_bound := _bound_opposite(leading.side, start.nodes, missing, rule)) is None:
        return None
    least, other_rows = {leading.side: bound, following.side: other_bound}, None
    if start.degrees.sum() > FEW_EDGES * start.edges:
        both = start, _counted(reading, following, other_bound)
        start, other = sorted(both, key=lambda side: int(side.degrees.sum()))
        others, other_rows = other.nodes, other.rows
    other_side = reading.opposite(start.end).side
    found = ScannedEdges.of(other_side, _edges_from(reading, start, least[other_side], other_rows is None))
    if other_rows is None:
        others, other_rows, _ = _with_elements(others, found.own, found.elements)
    sides = {start.end.side: (start.nodes, start.rows), other_side: (others, other_rows)}
    (uppers, upper_rows), (lowers, lower_rows) = sides["upper"], sides["lower"]
    ends = found.ends(uppers.ids[upper_rows], lowers.ids[lower_rows])
    edges = Edges(upper_rows[ends.upper], lower_rows[ends.lower])
    return Extract(uppers, lowers, edges, start.edges, (least["upper"], least["lower"]))


def _edges_from(reading: Scan, side: _Counted, least: int, with_elements: bool) -> Iterator[Row]:
    """The kept nodes' edges to neighbours with ``least`` relationships or more, even repeated or light ones."""
    elements, start, first = side.nodes.elements[side.rows], starts(side.degrees), 0
    run = partial(reading.run, side.end, "extract/bounded_edges", least=least, withElements=with_elements)
    while first < len(elements):
        end = piece_end(start, first, reading.chunk)
        yield from run(elements=elements[first:end].tolist())
        reading.progress("Reading edges", first := end, len(elements))


def _with_directions(reading: Scan) -> Scan:
    """A quicker scan, if each type runs one way between the labels and nowhere else."""
    labels, tails = {"upper": reading.upper.label, "lower": reading.lower.label}, set()
    for relationship in reading.source.relationships:
        ((edges, *ends),) = reading.tx.run(
            statement("extract/directions", relationship=relationship, **labels)
        )
        if ends not in ([edges, edges, 0, 0], [0, 0, edges, edges]):
            return reading
        tails.add("upper" if ends[0] else "lower")
    return replace(reading, checks_neighbours=False, tail=tails.pop() if len(tails) == 1 else None)


def _is_simple(reading: Scan, side: ScannedSide, opposite: ScannedSide) -> bool:
    """Whether a quick check shows that no edge is repeated, so that a node's relationships give its degree.

    Counting distinct neighbours costs the server more for each node than for each edge. So a side with far fewer
    nodes can cheaply show that no edge is repeated.
    """
    is_chosen = reading.source.weight or reading.source.where
    if reading.checks_neighbours or is_chosen or side.nodes > FEW_NODES * opposite.nodes:
        return False
    return bool(reading.run(side, "extract/count_edges").value() == [opposite.edges])


def _bound_opposite(side: str, nodes: Nodes, missing: str, rule: Fairness) -> int | None:
    """The neighbours among these nodes that a member of a result has at least; ``None`` unless all have a group."""
    if not len(nodes.ids):
        return None
    grouping = classify(side, nodes.vertices, missing)
    if (grouping.group < 0).any():
        return None
    of_upper, of_lower = rule.least_degrees(grouping.disjoint_groups, grouping.disjoint_groups)
    return of_lower if side == "upper" else of_upper


def _with_elements(nodes: Nodes, some_keys: pd.Index, elements: pd.Index) -> tuple[Nodes, Array, Array]:
    """The nodes with these element ids, the rows that got one, and the positions that those came from."""
    source = keys.positions(some_keys, nodes.ids)
    rows = np.flatnonzero(source >= 0)
    column = keys.joined([pd.Index([""], dtype=elements.dtype), elements]).take(source + 1)
    return replace(nodes, elements=column), rows, source[rows]
