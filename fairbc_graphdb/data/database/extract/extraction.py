"""From a database to a graph of the edges that count, with the numbers that an assignment needs.

Of a large graph between two labels, only the edges that pass a rule's degree bounds are read.
"""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys, schema
from fairbc_graphdb.data.database.extract import by_query
from fairbc_graphdb.data.database.extract.nodes import Extract, ExtractedGraph, Nodes, Wanted, joined
from fairbc_graphdb.data.database.extract.scan import OPPOSITE, Edges, Scan
from fairbc_graphdb.data.database.source import LabelSource, Source, StoredType, chosen
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.data.files.graph_files import read_pairs
from fairbc_graphdb.data.tables.builder import build
from fairbc_graphdb.data.tables.doubts import Reader
from fairbc_graphdb.data.tables.edge_rows import chosen_rows, numbers_of
from fairbc_graphdb.data.tables.groups import classify
from fairbc_graphdb.data.tables.sides import conflicting, without_hubs
from fairbc_graphdb.data.tables.table import Table
from fairbc_graphdb.model.arrays import Array, edge_keys
from fairbc_graphdb.model.conditions import EdgeChoice
from fairbc_graphdb.model.declaring import as_list
from fairbc_graphdb.model.messages import InputError, counted, option, shown
from fairbc_graphdb.model.options import attributes_of
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.rule import SIDES, Fairness

_ENDS = "(upper)", "(lower)"
# On smaller graphs, working out the degrees takes the server longer than sending every edge.
BOUNDS_FROM_EDGES = 1_000_000


def extract_graph(
    db: Access, source: Source, options: Mapping[str, Any], progress: Progress, rule: Fairness | None = None
) -> ExtractedGraph:
    """Read a graph, with the options of ``FromDatabase``. A rule may spare reading edges that it cannot use."""
    started, read_at = time.monotonic(), datetime.now(UTC)
    missing, score = options.get("missing", "error"), options.get("score")
    numbers = {f"{side}_numbers": as_list(options.get(f"{side}_numbers")) for side in SIDES}
    wanted = dict(zip(SIDES, map(Wanted, SIDES, attributes_of(options), numbers.values()), strict=True))
    # A relationship's values mean what a file's cells do, but there is no doubt about how they were written.
    reader = Reader(EdgeChoice(**chosen(source)), as_written=True)
    is_chosen = chosen(source) or source.conflicts or score is not None
    if isinstance(source, LabelSource):
        values = [*(each.name for each in reader.choice.conditions), *as_list(source.weight), *as_list(score)]
        # Only the edges can tell which vertices lose their last one to a choice among them.
        bounding = None if is_chosen or any(numbers.values()) else rule
        found = _by_labels(Scan(db, source, progress), wanted, values, bounding, missing)
    else:
        found = by_query.read(db, source, wanted, score, progress)
    (upper, lower, _), scores = found.edges, None
    if is_chosen:
        edges = _that_count(db, source, found, reader)
        upper, lower = (edges.frame[end].to_numpy() for end in _ENDS)
        scores = None if score is None else _checked_scores(edges, score)
    vertices = found.upper.vertices, found.lower.vertices
    graph = build(upper, lower, *vertices, scores=scores, missing=missing, whole_edges=found.whole_edges)
    return ExtractedGraph(
        **vars(replace(graph, least_degrees=found.least_degrees, notes=(*reader.notes, *graph.notes))),
        source=source,
        missing=missing,
        upper_nodes=found.upper,
        lower_nodes=found.lower,
        seconds=time.monotonic() - started,
        read_at=read_at,
        scoring={"score": score, **numbers},
        db=db,
    )


def _that_count(db: Access, source: Source, found: Extract, reader: Reader) -> Table:
    """A row for each edge that meets the conditions, weighs enough, has no conflict and joins no hub."""
    upper, lower, values = found.edges

    def place(row: int) -> str:
        ends = found.upper.ids[upper[row]], found.lower.ids[lower[row]]
        return f"the edge between {shown(ends[0])} and {shown(ends[1])}"

    frame = pd.DataFrame({**values, _ENDS[0]: upper, _ENDS[1]: lower}, copy=False).infer_objects()
    edges = chosen_rows(Table(frame, "Neo4j", place, None, textual=False), reader, True, "relationship")
    if source.conflicts:
        is_conflict = _conflicting(db, found, source.conflicts)[edges.frame.index]
        reader.note(f"Left out {counted(int(is_conflict.sum()), 'edge')} for a conflict.")
        edges = edges.taken(~is_conflict)
    kept = without_hubs(upper[edges.frame.index], lower[edges.frame.index], reader)
    if not kept.any():
        given = " and ".join(map(option, [*chosen(source), *["conflicts"] * bool(source.conflicts)]))
        raise InputError(f"{' '.join(reader.notes)} No edge is left, so check {given}.")
    return edges.taken(kept)


def _conflicting(db: Access, found: Extract, conflicts: str | Sequence[tuple[str, str]]) -> Array:
    upper, lower, _ = found.edges
    if isinstance(conflicts, str):
        pairs = joined(db, found.upper, conflicts[1:], found.lower, isinstance(conflicts, StoredType))
        return np.isin(edge_keys(upper, lower), edge_keys(pairs.upper, pairs.lower))
    # With no fields, a first row that names nobody is taken for a header, as it is in a file.
    table = replace(read_pairs(pd.DataFrame(conflicts)), name=option("conflicts"), fields=None)
    return conflicting(table, found.upper.ids, found.lower.ids, upper, lower)


def _checked_scores(edges: Table, name: str) -> Array:
    scores = numbers_of(edges, name, "score")
    for row in (lacking := np.flatnonzero(~np.isfinite(scores))):
        raise InputError(
            f"The score {shown(name)} is not a number on {counted(len(lacking), 'edge')}: {edges.place(int(row))} has "
            "none. Give each a number, or leave those edges out."
        )
    return scores


def _by_labels(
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
        name: "type(edge)" if name == ":TYPE" else statement("extract/value", name=name) for name in values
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
    degree = statement("extract/simple_degree" if is_simple else "extract/degree", **scan.names(wanted.side))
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
