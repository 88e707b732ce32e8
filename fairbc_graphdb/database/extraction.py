"""From a database to a graph."""

import time
from dataclasses import replace

import neo4j

from fairbc_graphdb.database import by_labels, by_query
from fairbc_graphdb.database.access import Database
from fairbc_graphdb.database.origin import ExtractedGraph
from fairbc_graphdb.database.source import LabelSource, Source
from fairbc_graphdb.graph.attribute import Attribute, as_attribute, check_missing_rule
from fairbc_graphdb.graph.build import build
from fairbc_graphdb.progress import Progress, silent
from fairbc_graphdb.rule import Fairness


def extract(
    driver: neo4j.Driver,
    source: Source,
    *,
    upper_attribute: Attribute | str | None = None,
    lower_attribute: Attribute | str | None = None,
    missing: str = "error",
    rule: Fairness | None = None,
    database: str | None = None,
    progress: Progress = silent,
) -> ExtractedGraph:
    """Read a graph from Neo4j, and change nothing there.

    Args:
        missing: ``"error"`` or ``"drop"``, for vertices with no value of an attribute.
        rule: Lets the server keep back the edges of vertices whose degree is too low for this rule, on a
            large ``LabelSource``. The vertices, groups and totals are still those of the whole graph, but
            a search then refuses a rule with a smaller alpha or beta.
    """
    check_missing_rule(missing)
    started, db = time.monotonic(), Database(driver, database)
    attributes = as_attribute(upper_attribute), as_attribute(lower_attribute)
    if isinstance(source, LabelSource):
        found = by_labels.read(db, source, attributes, missing, rule, progress)
    else:
        found = by_query.read(db, source, attributes, progress)
    graph = build(
        found.upper_ends,
        found.lower_ends,
        found.upper.vertices,
        found.lower.vertices,
        missing=missing,
        whole_edges=found.whole_edges,
    )
    return ExtractedGraph(
        **vars(replace(graph, least_degrees=found.least_degrees)),
        source=source,
        missing=missing,
        upper_nodes=found.upper,
        lower_nodes=found.lower,
        seconds=time.monotonic() - started,
        started=started,
    )
