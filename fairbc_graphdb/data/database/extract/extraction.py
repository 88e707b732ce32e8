"""From a database to a graph, without its conflicts and hubs, and with the numbers that an assignment needs."""

import time
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database.extract import by_labels, by_query
from fairbc_graphdb.data.database.extract.nodes import (
    Extract,
    ExtractedGraph,
    Wanted,
    as_numbers,
    is_absent,
    joined,
)
from fairbc_graphdb.data.database.source import LabelSource, Source, StoredType, chosen
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.data.files.graph_files import read_pairs
from fairbc_graphdb.data.tables.builder import build
from fairbc_graphdb.data.tables.sides import conflicting, without_hubs
from fairbc_graphdb.model.arrays import Array, edge_keys
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.attribute import Attributes, as_attributes, check_missing_rule
from fairbc_graphdb.model.graph.conditions import EdgeChoice
from fairbc_graphdb.model.options import Scoring
from fairbc_graphdb.model.progress import Progress, silent
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.model.wording import counted, option, shown


def extract_graph(
    db: Access,
    source: Source,
    attributes: tuple[Attributes, Attributes] = (None, None),
    missing: str = "error",
    rule: Fairness | None = None,
    progress: Progress = silent,
    scoring: Scoring | None = None,
) -> ExtractedGraph:
    """Read a graph, with the upper and the lower attributes. A rule may spare reading edges that it cannot use."""
    check_missing_rule(missing)
    started, read_at = time.monotonic(), datetime.now(UTC)
    scoring = _as_lists(scoring or {})
    score = scoring["score"]
    wanted = {
        "upper": Wanted("upper", as_attributes(attributes[0]), scoring["upper_numbers"] or ()),
        "lower": Wanted("lower", as_attributes(attributes[1]), scoring["lower_numbers"] or ()),
    }
    if isinstance(source, LabelSource):
        rule = None if any(scoring.values()) else rule
        found = by_labels.read(db, source, wanted, score, progress, rule, missing)
    else:
        found = by_query.read(db, source, wanted, score, progress)
    if source.conflicts:
        found = _without_conflicts(db, found, source.conflicts)
    found = _without_hubs(found, EdgeChoice(**chosen(source)))
    graph = build(
        found.edges.upper,
        found.edges.lower,
        found.upper.vertices,
        found.lower.vertices,
        scores=None if score is None else _checked_scores(found, score),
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
        scoring=scoring,
    )


def _as_lists(given: Scoring) -> Scoring:
    def names(one_or_more: str | Sequence[str] | None) -> list[str]:
        return [one_or_more] if isinstance(one_or_more, str) else list(one_or_more or ())

    upper, lower = names(given.get("upper_numbers")), names(given.get("lower_numbers"))
    return {"score": given.get("score"), "upper_numbers": upper, "lower_numbers": lower}


def _without_conflicts(db: Access, found: Extract, conflicts: str | Sequence[tuple[str, str]]) -> Extract:
    upper, lower, _ = found.edges
    if isinstance(conflicts, str):
        pairs = joined(db, found.upper, conflicts[1:], found.lower, isinstance(conflicts, StoredType))
        is_conflict = np.isin(edge_keys(upper, lower), edge_keys(pairs.upper, pairs.lower))
    else:
        # With no fields, a first row that names nobody is taken for a header, as it is in a file.
        table = replace(read_pairs(pd.DataFrame(conflicts)), name=option("conflicts"), fields=None)
        is_conflict = conflicting(table, found.upper.ids, found.lower.ids, upper, lower)
    if is_conflict.all():
        raise InputError(f"Every edge is among {option('conflicts')}. Check that it names the right pairs.")
    note = f"Left out {counted(int(is_conflict.sum()), 'edge')} for a conflict."
    return replace(found, edges=found.edges.where(~is_conflict), notes=(*found.notes, note))


def _without_hubs(found: Extract, choice: EdgeChoice) -> Extract:
    kept, notes = without_hubs(found.edges.upper, found.edges.lower, choice)
    if not notes:
        return found
    if not kept.any():
        given = [option(name) for name in ("upper_max_degree", "lower_max_degree") if getattr(choice, name)]
        raise InputError(f"{' '.join(notes)} No edge is left, so raise {' or '.join(given)}.")
    return replace(found, edges=found.edges.where(kept), notes=(*found.notes, *notes))


def _checked_scores(found: Extract, name: str) -> Array:
    """Each edge's score. Raises ``InputError`` unless all have one."""
    edges = found.edges
    assert edges.values is not None
    scores = as_numbers(edges.values)
    for edge in (bad := np.flatnonzero(np.isnan(scores)))[:1]:
        ends = shown(found.upper.ids[edges.upper[edge]]), shown(found.lower.ids[edges.lower[edge]])
        has = "none" if is_absent(edges.values[edge]) else shown(edges.values[edge])
        raise InputError(
            f"The score {shown(name)} is not a number on {counted(len(bad), 'edge')}: that between {ends[0]} and "
            f"{ends[1]} has {has}. Give each a number, or leave those edges out."
        )
    return scores
