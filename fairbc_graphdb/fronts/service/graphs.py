"""The graphs that a service holds. A refresh reads a whole new one, and questions in progress keep the old."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from datetime import UTC, datetime
from functools import lru_cache, partial
from typing import Any

import pandas as pd

from fairbc_graphdb.answers.engine.ids import SIDES
from fairbc_graphdb.data.database.extract.nodes import ExtractedGraph
from fairbc_graphdb.fronts.api.as_json import graph_json, rule_groups
from fairbc_graphdb.fronts.api.graphs import BipartiteGraph
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.model.terms import option
from fairbc_graphdb.model.wording import counted

log = logging.getLogger(__name__)

MOST_CHOICES_KEPT = 4
_IDS_AT_ONCE = 200_000
Names = tuple[str, ...]


class _StoredGraph(ExtractedGraph, BipartiteGraph):
    """A graph from Neo4j that holds its vertices' names, so that no question needs the database."""


@dataclass(frozen=True)
class Reading:
    """One reading of a graph.

    Attributes:
        graph: Grouped by all the attributes that it is served with.
        by: Gives the graph as grouped by some upper and some lower attributes.
    """

    graph: BipartiteGraph
    read_at: datetime
    by: Callable[[Names, Names], BipartiteGraph]

    @property
    def attributes(self) -> dict[str, Names]:
        return {side: _attributes(self.graph, side) for side in SIDES}

    @property
    def labels(self) -> dict[str, str | None]:
        return {side: getattr(getattr(self.graph, f"{side}_nodes", None), "label", None) for side in SIDES}

    def chosen(self, upper: str | Sequence[str] | None, lower: str | Sequence[str] | None) -> BipartiteGraph:
        """The graph by the attributes that a request names. None stands for all of that side."""
        served = self.attributes
        names = tuple(map(_among, SIDES, (upper, lower), served.values()))
        return self.graph if names == tuple(served.values()) else self.by(*names)

    def as_dict(self, graph: BipartiteGraph, rule: Fairness | None = None) -> dict[str, Any]:
        """What every answer says of its graph."""
        sizes = {side: list(rule_groups(getattr(graph, side), side, rule).values()) for side in SIDES}
        return {**graph_json(graph, rule), "group_sizes": sizes, "read_at": self.read_at.isoformat()}


class ServedGraph:
    """A graph with a name, and the way to read it. ``current`` exists after the first ``refresh``."""

    current: Reading

    def __init__(self, name: str, read: Callable[[], BipartiteGraph], in_database: bool) -> None:
        self.name, self.in_database, self._read = name, in_database, read
        self.refresh_error: str | None = None
        self._lock = threading.Lock()
        self._began = -1.0

    def refresh(self) -> None:
        """Read the graph anew. Callers who wait together share one reading, which began after they called."""
        asked = time.monotonic()
        with self._lock:
            if self._began > asked:
                return
            began, read_at = time.monotonic(), datetime.now(UTC)
            graph = _with_names(self._read())
            read_at = getattr(graph, "read_at", read_at)  # so that its runs have the same
            self.current = Reading(graph, read_at, _one_at_a_time(partial(_regrouped, graph)))
            self._began, self.refresh_error = began, None
        seconds = time.monotonic() - began
        log.info("Read the graph %s in %.2f s: %s.", shown(self.name), seconds, counted(graph.edges, "edge"))

    def as_dict(self) -> dict[str, Any]:
        reading = self.current
        return {
            "name": self.name,
            **reading.as_dict(reading.graph),
            "attributes": reading.attributes,
            "labels": reading.labels,
            "notes": reading.graph.notes,
            "stores_runs": self.in_database,
            "refresh_error": self.refresh_error,
        }


def _attributes(graph: BipartiteGraph, name: str) -> Names:
    side = getattr(graph, name)
    if side.is_combined:
        return tuple(each.attribute for each in side.values)
    return () if side.attribute is None else (side.attribute,)


def _among(side: str, wanted: str | Sequence[str] | None, served: Names) -> Names:
    if wanted is None:
        return served
    names = (wanted,) if isinstance(wanted, str) else tuple(dict.fromkeys(wanted))
    if set(names) <= set(served) and (names or not served):
        return names
    fix = f"Choose among {listing(served, 10)}." if served else "It has none, so leave that out."
    raise InputError(
        f"{option(f'{side}_attribute')} is {listing(names) or 'empty'}, and a request can only name the {side} "
        f"attributes that the graph is served with. {fix}"
    )


def _with_names(graph: BipartiteGraph) -> BipartiteGraph:
    if not isinstance(graph, ExtractedGraph):
        return graph
    parts = {each.name: getattr(graph, each.name) for each in fields(graph)}
    for side in SIDES:
        ids, known = parts[f"{side}_nodes"].ids, dict[Any, str]()
        for first in range(0, len(ids), _IDS_AT_ONCE):
            known |= graph._known_names(side, ids[first : first + _IDS_AT_ONCE].tolist())
        names = pd.Series(
            list(known.values()), pd.Index(list(known), dtype=ids.dtype), dtype="string[pyarrow]"
        )
        parts[side] = replace(parts[side], names=names if known else None)
    return _StoredGraph(**parts)


def _regrouped(graph: BipartiteGraph, upper: Names, lower: Names) -> BipartiteGraph:
    assert graph.regrouped, "Only a side with several attributes leaves a choice."
    new = graph.regrouped(upper, lower)
    parts: dict[str, Any] = {"edges": new.edges, "notes": new.notes}
    for side, names in zip(SIDES, (upper, lower), strict=True):
        parts[side] = replace(getattr(new, side), names=getattr(graph, side).names)
        if nodes := getattr(graph, f"{side}_nodes", None):
            parts[f"{side}_nodes"] = replace(nodes, vertices=nodes.vertices.by(names))
    return replace(graph, **parts)


def _one_at_a_time(
    regroup: Callable[[Names, Names], BipartiteGraph],
) -> Callable[[Names, Names], BipartiteGraph]:
    """Keeps the last few, and does not let many clients build the same graph at once."""
    lock, cached = threading.Lock(), lru_cache(MOST_CHOICES_KEPT)(regroup)

    def by(upper: Names, lower: Names) -> BipartiteGraph:
        with lock:
            return cached(upper, lower)

    return by
