"""From a database to a graph of the edges that count, with the numbers that an assignment needs."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database.extract import by_labels, by_query
from fairbc_graphdb.data.database.extract.nodes import Extract, ExtractedGraph, Wanted, joined
from fairbc_graphdb.data.database.extract.scan import Scan
from fairbc_graphdb.data.database.source import LabelSource, Source, StoredType, chosen
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.data.files.graph_files import read_pairs
from fairbc_graphdb.data.tables.builder import build
from fairbc_graphdb.data.tables.doubts import Reader
from fairbc_graphdb.data.tables.edge_rows import chosen_rows, numbers_of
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
        found = by_labels.read(Scan(db, source, progress), wanted, values, bounding, missing)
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
