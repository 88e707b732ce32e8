"""From a database to a graph."""

import time
from dataclasses import replace
from datetime import UTC, datetime

from fairbc_graphdb.data.database.extract import by_labels, by_query
from fairbc_graphdb.data.database.extract.nodes import Extract, ExtractedGraph
from fairbc_graphdb.data.database.source import LabelSource, Source, chosen
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.data.tables.builder import build
from fairbc_graphdb.data.tables.hubs import without_hubs
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.attribute import Attributes, as_attributes, check_missing_rule
from fairbc_graphdb.model.graph.edge_choice import EdgeChoice
from fairbc_graphdb.model.progress import Progress, silent
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.model.terms import option


def extract_graph(
    db: Access,
    source: Source,
    named_attributes: tuple[Attributes, Attributes] = (None, None),
    missing: str = "error",
    rule: Fairness | None = None,
    progress: Progress = silent,
) -> ExtractedGraph:
    """Read a graph, with the upper and the lower attributes. A rule may spare reading edges that it cannot use."""
    check_missing_rule(missing)
    started, read_at = time.monotonic(), datetime.now(UTC)
    attributes = as_attributes(named_attributes[0]), as_attributes(named_attributes[1])
    if isinstance(source, LabelSource):
        found = by_labels.read(db, source, attributes, missing, rule, progress)
    else:
        found = by_query.read(db, source, attributes, progress)
    found = _without_hubs(found, EdgeChoice(**chosen(source)))
    graph = build(
        found.upper_ends,
        found.lower_ends,
        found.upper.vertices,
        found.lower.vertices,
        missing=missing,
        whole_edges=found.whole_edges,
        notes=found.notes,
    )
    return ExtractedGraph(
        **vars(replace(graph, least_degrees=found.least_degrees)),
        source=source,
        missing=missing,
        upper_nodes=found.upper,
        lower_nodes=found.lower,
        seconds=time.monotonic() - started,
        read_at=read_at,
    )


def _without_hubs(found: Extract, choice: EdgeChoice) -> Extract:
    kept, notes = without_hubs(found.upper_ends, found.lower_ends, choice)
    if not notes:
        return found
    if not kept.any():
        given = [option(name) for name in ("upper_max_degree", "lower_max_degree") if getattr(choice, name)]
        raise InputError(f"{' '.join(notes)} No edge is left, so raise {' or '.join(given)}.")
    upper_ends, lower_ends = found.upper_ends[kept], found.lower_ends[kept]
    return replace(found, upper_ends=upper_ends, lower_ends=lower_ends, notes=(*found.notes, *notes))
