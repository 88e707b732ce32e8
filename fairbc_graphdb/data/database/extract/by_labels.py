"""Extraction from a ``LabelSource``.

Of a large graph it reads all the vertices, but only the edges that pass a rule's degree bounds. Counting distinct
neighbours is most of the server's work, so that is done for one side: the one whose bound is likely to leave less.
The other side's degrees are counted only if that bound turns out to leave many edges.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys, schema
from fairbc_graphdb.data.database.extract import scan
from fairbc_graphdb.data.database.extract.edge_checks import checked_choice, no_such_property
from fairbc_graphdb.data.database.extract.nodes import Extract, Nodes, checked_nodes
from fairbc_graphdb.data.database.extract.scan import Columns, Edges, Scan, ScannedSide
from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.data.tables.groups import classify
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.attribute import Attribute
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.rule import Fairness

# On smaller graphs, working out the degrees takes the server longer than sending every edge.
BOUNDS_FROM_EDGES = 1_000_000
# With at most this share of the edges left, reading them is quicker than counting the other side's degrees.
FEW_EDGES = 0.1
# With at most this share of the other side's nodes, a side is worth counting just to look for repeated edges.
FEW_NODES = 0.5


@dataclass(frozen=True)
class _SideReader:
    """Reads the nodes of one side, and checks their keys."""

    end: ScannedSide
    attributes: tuple[Attribute, ...]

    def all_nodes(self, reading: Scan) -> Nodes:
        """Nodes that include all those with an edge, each with its element id."""
        try:
            return self._checked(reading.nodes(self.end, self._attribute_names))
        except InputError:
            # The nodes with bad keys may have no edge, and then they are no part of the graph.
            return self.counted(reading, 1).nodes

    def linked_nodes(self, reading: Scan) -> Nodes:
        """The nodes with an edge, without element ids."""
        return self._read(lambda: reading.linked_nodes(self.end, self._attribute_names))[0]

    def counted(self, reading: Scan, least: int) -> "_Counted":
        """The nodes with an edge, and the degrees and element ids of those with ``least`` neighbours or more."""
        nodes, columns = self._read(
            lambda: reading.nodes_with_degrees(self.end, self._attribute_names, least)
        )
        nodes, rows, kept = _with_elements(nodes, columns["kept"], columns["elements"])
        degrees, edges = (columns[name].to_numpy(np.int64) for name in ("degrees", "edges"))
        return _Counted(self.end, nodes, rows, degrees[kept], int(edges.sum()))

    @property
    def _attribute_names(self) -> list[str]:
        return [attribute.name for attribute in self.attributes]

    def _read(self, read: Callable[[], Columns]) -> tuple[Nodes, Columns]:
        # A node that is deleted during the read seems to have no key.
        with suppress(InputError):
            return self._checked(columns := read()), columns
        return self._checked(columns := read()), columns

    def _checked(self, columns: Columns) -> Nodes:
        return checked_nodes(self.end.side, self.end.label, self.end.key, self.attributes, columns)


@dataclass(frozen=True)
class _Counted:
    """A side's nodes, the ``rows`` and ``degrees`` of those that pass its bound, and the graph's ``edges``."""

    end: ScannedSide
    nodes: Nodes
    rows: Array
    degrees: Array
    edges: int


def _read_bounded(
    reading: Scan, upper: _SideReader, lower: _SideReader, missing: str, rule: Fairness
) -> Extract | None:
    """The graph without the edges that the rule cannot use, or ``None`` if some vertex is in no group.

    Leaving such a vertex out can take a neighbour's last edge, which only a read of all the edges shows.
    """
    of_upper, of_lower = rule.least_degrees(1, 1)
    lower_leads = of_lower * lower.end.nodes >= of_upper * upper.end.nodes
    leading, following = (lower, upper) if lower_leads else (upper, lower)
    others = following.linked_nodes(reading)
    if (bound := _bound_opposite(following.end.side, others, missing, rule)) is None:
        return None
    reading = replace(reading, is_simple=_is_simple(reading, following.end, leading.end))
    start = leading.counted(reading, bound)
    if (other_bound := _bound_opposite(leading.end.side, start.nodes, missing, rule)) is None:
        return None
    least = {leading.end.side: bound, following.end.side: other_bound}
    other_end, other_rows = following.end, None
    if start.degrees.sum() > FEW_EDGES * start.edges:
        both = start, following.counted(reading, other_bound)
        start, other = sorted(both, key=lambda side: int(side.degrees.sum()))
        other_end, others, other_rows = other.end, other.nodes, other.rows
    found = reading.edges_from(
        start.end,
        start.nodes.elements[start.rows],
        start.degrees,
        other_end,
        least[other_end.side],
        with_elements=other_rows is None,
    )
    if other_rows is None:
        others, other_rows, _ = _with_elements(others, found.own, found.elements)
    sides = {start.end.side: (start.nodes, start.rows), other_end.side: (others, other_rows)}
    (uppers, upper_rows), (lowers, lower_rows) = sides["upper"], sides["lower"]
    ends = found.ends(uppers.ids[upper_rows], lowers.ids[lower_rows])
    edges = Edges(upper_rows[ends.upper], lower_rows[ends.lower])
    return Extract(uppers, lowers, edges, start.edges, (least["upper"], least["lower"]))


def _is_simple(reading: Scan, side: ScannedSide, opposite: ScannedSide) -> bool:
    """Whether a quick check shows that no edge is repeated, so that a node's relationships give its degree.

    Counting distinct neighbours costs the server more for each node than for each edge. So a side with far fewer
    nodes can cheaply show that no edge is repeated.
    """
    is_chosen = reading.source.weight or reading.source.where
    if reading.checks_neighbours or is_chosen or side.nodes > FEW_NODES * opposite.nodes:
        return False
    return reading.count_edges(side) == opposite.edges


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


def read(
    db: Access,
    source: LabelSource,
    attributes: tuple[tuple[Attribute, ...], tuple[Attribute, ...]],
    missing: str,
    rule: Fairness | None,
    progress: Progress,
    score: str | None = None,
) -> Extract:
    """All the vertices, and all the edges but those that ``rule``'s degree bounds rule out."""
    schema.check_labels(db, source)
    upper = _reader(db, source, "upper", source.upper_label, source.upper_key, attributes[0])
    lower = _reader(db, source, "lower", source.lower_label, source.lower_key, attributes[1])
    # Only the edges can tell which vertices lose their last one with the hubs or the conflicts.
    cuts_edges = bool(source.upper_max_degree or source.lower_max_degree or source.conflicts)
    bounding = None if cuts_edges or min(upper.end.edges, lower.end.edges) < BOUNDS_FROM_EDGES else rule
    tails = scan.known_tails(db, source) if bounding else set()

    def edges(reading: Scan) -> Extract:
        reading = replace(reading, checks_neighbours=not tails, tail=min(tails) if len(tails) == 1 else None)
        part = bounding and _read_bounded(reading, upper, lower, missing, bounding)
        return part or _whole(reading, upper, lower, score)

    def work(reading: Scan) -> Extract:
        notes = checked_choice(reading, upper.end)
        return replace(edges(reading), notes=notes)

    found = scan.scanned(db, source, progress, work)
    if found.is_empty:
        raise schema.no_edges(db, source)
    return found


def _reader(
    db: Access, source: LabelSource, side: str, label: str, key: str | None, attributes: tuple[Attribute, ...]
) -> _SideReader:
    for name in (key, getattr(source, f"{side}_name")):
        if name is not None:
            schema.check_property(db, label, name)
    for attribute in attributes:
        schema.check_attribute(db, source, side, attribute.name)
    key = key or schema.default_key(db, side, [label], partial(schema.has_property, db, label, "id"))
    return _SideReader(ScannedSide.of(db, source, side, key), attributes)


def _whole(reading: Scan, of_upper: _SideReader, of_lower: _SideReader, score: str | None) -> Extract:
    upper, lower = of_upper.all_nodes(reading), of_lower.all_nodes(reading)
    edges = reading.edges(of_upper.end, of_lower.end, score).ends(upper.ids, lower.ids)
    if score is not None and edges.scores is not None and pd.isna(edges.scores).all():
        raise no_such_property(reading, of_upper.end, score)
    return Extract(upper, lower, edges)
