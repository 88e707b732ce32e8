"""From a database to a graph, without its conflicts and hubs, and with the numbers that an assignment needs."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys, schema
from fairbc_graphdb.data.database.batching import pairs_of
from fairbc_graphdb.data.database.extract import by_labels, by_query
from fairbc_graphdb.data.database.extract.nodes import NODES_AT_ONCE, Extract, ExtractedGraph, Nodes, joined
from fairbc_graphdb.data.database.extract.scan import described
from fairbc_graphdb.data.database.source import LabelSource, Source, chosen
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.data.files.graph_files import read_pairs
from fairbc_graphdb.data.tables.builder import build
from fairbc_graphdb.data.tables.hubs import without_hubs
from fairbc_graphdb.data.tables.sides import conflicting
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.attribute import Attributes, as_attributes, check_missing_rule
from fairbc_graphdb.model.graph.edge_choice import EdgeChoice
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.options import Scoring
from fairbc_graphdb.model.progress import Progress, silent
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.model.terms import option
from fairbc_graphdb.model.wording import counted


def extract_graph(
    db: Access,
    source: Source,
    named_attributes: tuple[Attributes, Attributes] = (None, None),
    missing: str = "error",
    rule: Fairness | None = None,
    progress: Progress = silent,
    scoring: Scoring | None = None,
) -> ExtractedGraph:
    """Read a graph, with the upper and the lower attributes. A rule may spare reading edges that it cannot use."""
    check_missing_rule(missing)
    started, read_at = time.monotonic(), datetime.now(UTC)
    attributes = as_attributes(named_attributes[0]), as_attributes(named_attributes[1])
    scoring = _as_lists(scoring or {})
    score = scoring["score"]
    if isinstance(source, LabelSource):
        rule = None if any(scoring.values()) else rule
        found = by_labels.read(db, source, attributes, missing, rule, progress, score)
    else:
        found = by_query.read(db, source, attributes, progress, score)
    if source.conflicts:
        found = _without_conflicts(db, found, source.conflicts)
    found = _without_hubs(found, EdgeChoice(**chosen(source)))
    upper = _with_numbers(db, found.upper, scoring["upper_numbers"] or ())
    lower = _with_numbers(db, found.lower, scoring["lower_numbers"] or ())
    graph = build(
        found.edges.upper,
        found.edges.lower,
        upper.vertices,
        lower.vertices,
        scores=None if score is None else _checked_scores(found, score),
        missing=missing,
        whole_edges=found.whole_edges,
        notes=found.notes,
    )
    return ExtractedGraph(
        **vars(replace(graph, least_degrees=found.least_degrees)),
        source=source,
        missing=missing,
        upper_nodes=upper,
        lower_nodes=lower,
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
        pairs = joined(db, found.upper, conflicts[1:], found.lower)
        is_conflict = np.isin(pairs_of(upper, lower), pairs_of(pairs.upper, pairs.lower))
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
    assert edges.scores is not None
    scores = _as_numbers(edges.scores)
    for edge in (bad := np.flatnonzero(np.isnan(scores)))[:1]:
        ends = shown(found.upper.ids[edges.upper[edge]]), shown(found.lower.ids[edges.lower[edge]])
        has = "none" if _is_absent(edges.scores[edge]) else shown(edges.scores[edge])
        raise InputError(
            f"The score {shown(name)} is not a number on {counted(len(bad), 'edge')}: that between {ends[0]} and "
            f"{ends[1]} has {has}. Give each a number, or leave those edges out."
        )
    return scores


def _with_numbers(db: Access, nodes: Nodes, names: Sequence[str]) -> Nodes:
    """The nodes with these properties as numbers, which are NaN where a node has none."""
    if not names:
        return nodes
    for name in names if nodes.label else ():
        schema.check_property(db, str(nodes.label), name)
    _, found, columns = described(db.read, nodes.elements, NODES_AT_ONCE, nodes.key, names)
    at, numbers = keys.positions(found, nodes.ids), {}
    for name, column in columns.items():
        values = np.append(column.to_numpy(object), np.array([None]))[at]
        numbers[name] = _as_numbers(values)
        for row in np.flatnonzero(np.isnan(numbers[name])).tolist():
            if not _is_absent(values[row]):
                raise InputError(
                    f"The {shown(name)} of {shown(nodes.ids[row])} is {shown(values[row])}. "
                    "Make it a number, or remove it."
                )
    return replace(nodes, vertices=replace(nodes.vertices, numbers=numbers))


def _as_numbers(values: Array) -> Array:
    return np.fromiter(map(_as_number, values), np.float64, len(values))


def _as_number(value: Any) -> float:
    """Text counts if it spells a number, as LOAD CSV leaves it. Anything else is NaN."""
    with suppress(TypeError, ValueError):
        return number if math.isfinite(number := float(value)) else math.nan
    return math.nan


def _is_absent(value: Any) -> bool:
    return pd.isna(value) is True or value == ""
