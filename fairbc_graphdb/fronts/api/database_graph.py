"""A graph from Neo4j as callers get it."""

from collections.abc import Sequence
from typing import Any

from fairbc_graphdb.data.database.extract.extraction import extract_graph
from fairbc_graphdb.data.database.extract.nodes import ExtractedGraph, lower_pairs, names_like, node_names
from fairbc_graphdb.data.database.runs.catalog import whole_run
from fairbc_graphdb.data.database.runs.read_results import read_stored
from fairbc_graphdb.data.database.runs.record import RunRecord
from fairbc_graphdb.data.database.source import Source
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.fronts.api.graphs import BipartiteGraph
from fairbc_graphdb.model.declaring import checked
from fairbc_graphdb.model.errors import FairbcError
from fairbc_graphdb.model.graph.graph import ids_named
from fairbc_graphdb.model.options import Scoring, attributes_of
from fairbc_graphdb.model.progress import Progress, silent
from fairbc_graphdb.model.rule import SIDES, Fairness


class DatabaseGraph(ExtractedGraph, BipartiteGraph):
    """A graph that can ask its database for names, for as long as the driver is open."""

    _access: Access | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_access": None}

    def ids_named(self, side: str, name: str) -> list[Any]:
        if self._access is None or side not in SIDES:
            return super().ids_named(side, name)
        return ids_named(names_like(self._access, self, side, str(name)), getattr(self, side).ids, str(name))

    def pairs(self, relationship: str) -> list[tuple[Any, Any]]:
        """The pairs of lower ids that a relationship of this type joins."""
        return lower_pairs(self._db, self, relationship)

    def stored_teams(self, run: str) -> list[tuple[list[Any], list[Any]]]:
        """The hosts and members of the teams of a run in the same database."""
        return stored_teams(self._db, run)

    @property
    def _db(self) -> Access:
        if self._access is None:
            raise FairbcError("This copy of the graph has no connection. Read it again with `db.extract()`.")
        return self._access

    def _known_names(self, side: str, ids: Sequence[Any]) -> dict[Any, str]:
        return node_names(self._access, self, side, ids) if self._access else {}


def read_graph(
    db: Access, source: Source, options: Any, rule: Fairness | None, progress: Progress
) -> DatabaseGraph:
    """``options`` has those of ``FromDatabase``."""
    attributes, missing = attributes_of(options), options.get("missing", "error")
    scoring: Any = checked(Scoring, options)
    graph = DatabaseGraph(**vars(extract_graph(db, source, attributes, missing, rule, progress, scoring)))
    vars(graph)["_access"] = db
    return graph


def grouping_of(run: RunRecord, asks: bool = True) -> dict[str, Any]:
    """The options that group today's graph as the run's was. Without ``asks``, no value and no gap is refused."""
    attributes = {f"{side}_attribute": getattr(run, side)._as_asked(asks) for side in SIDES}
    return attributes | {"missing": run.missing if asks else "drop"}


def stored_teams(db: Access, run: str) -> list[tuple[list[Any], list[Any]]]:
    """The ids in each result of a run, also in those that have lost a member since."""
    with whole_run(db, run) as found:
        _, *sides = read_stored(db, found, found.stored, silent)
    upper, lower = (map(list, side.sets.tuples(side.members["id"])) for side in sides)
    return list(zip(upper, lower, strict=True))
