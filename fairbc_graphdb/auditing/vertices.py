"""Each vertex's results and its best one: from a count of all results, or else from bounded searches."""

import math
import time
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.arrays import Array
from fairbc_graphdb.engine import staircase
from fairbc_graphdb.engine.call import Call
from fairbc_graphdb.engine.ids import nobody
from fairbc_graphdb.engine.job import Harvest, Haul, Outcome
from fairbc_graphdb.engine.pace import whole_traversal
from fairbc_graphdb.engine.picking import lower_hashes
from fairbc_graphdb.engine.traversal import Wanted
from fairbc_graphdb.families.counting import FamilyGraph
from fairbc_graphdb.families.table import FamilyTable
from fairbc_graphdb.families.vertex_counts.counter import (
    Credits,
    Fingerprints,
    VertexCounter,
    is_better,
    vertex_counter,
)
from fairbc_graphdb.pick.ranking import Ranking, Shortlist
from fairbc_graphdb.prune.degrees import Degrees
from fairbc_graphdb.results import Batch, Sets
from fairbc_graphdb.search.walk import Leg

STAGE = "Finding each vertex's best"
_FIRST_TURN_SECONDS = 0.1
_TURN_GROWTH = 4


@dataclass(frozen=True, eq=False)
class Credit(Harvest):
    """Credits each vertex with the results that hold it. An outcome's ``extra`` is its ``Credits``."""

    graph: FamilyGraph
    fingerprints: Fingerprints | None

    reads_sets = True

    def tool(self, stop: Array) -> VertexCounter:
        return vertex_counter(self.graph, stop, self.fingerprints)

    def gather(self, tool: VertexCounter, leg: Leg, haul: Haul) -> None:
        for table, count in tool.measure(leg.sets, haul.of_upper):
            haul.count(count, table.rows)
            tool.credit(table)

    def outcome(self, tool: VertexCounter, haul: Haul) -> Outcome:
        return super().outcome(tool, haul)._replace(extra=tool.take())


class SideRecord(NamedTuple):
    """What is known of each vertex of one side of the whole graph."""

    results: Array  # Python's integers; exact only once all results are counted
    edges: Array  # of the best result that was found, or 0
    proven: Array  # whether there is no better


class Records:
    """What is known of the core's vertices, the lower numbered after the upper. For use within ``searching``.

    With ``witnessed``, it keeps each one's best family, and ties between families go as in a pick.
    """

    def __init__(self, call: Call, witnessed: bool = False) -> None:
        self._call, self.whole = call, whole_traversal(call)
        core, region = call.pruned.core, call.pruned.region
        self._uppers, size = core.upper.size, core.upper.size + core.lower.size
        self._ranking = Ranking(lower_hashes(call), 1)
        self._harvest = Credit(call.pruned.family_graph, self._ranking.fingerprints if witnessed else None)
        self._counter = self._harvest.tool(np.zeros(1, np.uint8))
        self._results, self._family = np.zeros(size, object), np.full(size, None)
        self._edges, self._tie = np.zeros(size, np.int64), np.zeros(size, np.uint64)
        self._is_open = np.zeros(size, bool)
        if not region.is_too_small:
            self._is_open[np.concatenate([region.upper.vertex, region.lower.vertex + self._uppers])] = True
        self._ceiling = math.inf

    @property
    def most_edges(self) -> int:
        return int(self._edges.max(initial=0))

    @property
    def has_the_best(self) -> bool:
        """Whether ``most_edges`` is proven."""
        return self.whole.complete or self._ceiling < math.inf

    def count(self, seconds: float = math.inf) -> None:
        """Go on with the count of all results for about this long."""
        with closing(self.whole.outcomes(Wanted(lambda *_: self._harvest), seconds)) as outcomes:
            for outcome in outcomes:
                if outcome.extra:
                    self._results[outcome.extra.vertex] += outcome.extra.results
                    self._improve(outcome.extra)
        if self.whole.complete:
            self._is_open[:] = False

    def find_best(self) -> None:
        """Search for the best result of all."""
        shortlist = Shortlist(self._ranking)
        is_proven = staircase.fill(self._call, shortlist)
        self._learn(shortlist.best())
        self._ceiling = self.most_edges if is_proven else math.inf

    def find_best_of_each(self, sides: tuple[str, ...]) -> None:
        """Search around each vertex of these sides. With a timeout they take turns, so none holds up the rest."""
        call, core = self._call, self._call.pruned.core
        is_wanted = np.repeat(["upper" in sides, "lower" in sides], [core.upper.size, core.lower.size])
        order = np.argsort(np.concatenate([core.upper.degrees, core.lower.degrees]), kind="stable")
        turn, total = _FIRST_TURN_SECONDS if call.clock.deadline < math.inf else math.inf, is_wanted.sum()
        while len(waiting := order[(self._is_open & is_wanted)[order]]) and not call.clock.is_up:
            done = total - len(waiting)
            for vertex in waiting.tolist():
                if call.clock.is_up:
                    break
                call.clock.check_cancel()
                with call.clock.until(min(call.clock.deadline, time.monotonic() + turn)):
                    self._is_open[vertex] = not self._search_around(vertex)
                done += not self._is_open[vertex]
                call.progress(STAGE, done, total)
            turn *= _TURN_GROWTH

    def of_side(self, side: str) -> SideRecord:
        size, core = len(getattr(self._call.question.graph, side)), getattr(self._call.pruned.core, side)
        found = SideRecord(np.zeros(size, object), np.zeros(size, np.int64), np.ones(size, bool))
        for column, own in zip(found, (self._results, self._edges, ~self._is_open), strict=True):
            column[core.vertex] = own[self._part(side)]
        return found

    def best_results(self, side: str) -> tuple[Array, Batch]:
        """The vertices of the whole graph that have a result, and each one's best."""
        graph, families = self._call.pruned.family_graph, self._family[self._part(side)]
        own = getattr(graph, side)
        own = own._replace(required=own.required.copy())
        bench = vertex_counter(graph._replace(**{side: own}), np.zeros(1, np.uint8))
        vertices, listed = np.flatnonzero(self._edges[self._part(side)]), []
        for vertex in vertices.tolist():
            self._call.clock.check_cancel()
            was_required, own.required[vertex] = own.required[vertex], True
            table = next(table for table, _ in bench.measure(Sets.of(families[vertex]), True) if table.rows)
            listed.append(bench.results(FamilyTable.joined([table]).families, np.array([[0, 0, 1]])))
            own.required[vertex] = was_required
        return own.vertex[vertices], Batch(
            Sets.joined([each[0] for each in listed]), Sets.joined([each[1] for each in listed])
        )

    def _part(self, side: str) -> slice:
        return slice(self._uppers) if side == "upper" else slice(self._uppers, None)

    def _search_around(self, vertex: int) -> bool:
        """Whether the search ended, and so proved the vertex's best."""
        # A tie matters only where the result itself is wanted.
        floor = int(self._edges[vertex]) + (self._harvest.fingerprints is None)
        if floor > self._ceiling:
            return True
        core, required = self._call.pruned.core, list(nobody())
        is_lower = vertex >= self._uppers
        required[is_lower] = core[is_lower].vertex[[vertex - is_lower * self._uppers]]
        call, shortlist = self._call.narrowed((required[0], required[1]), nobody()), Shortlist(self._ranking)
        if call.pruned.region.is_too_small:
            return True
        if self._edges[vertex]:
            stairs = staircase.Staircase(call, Degrees(call.pruned.region, call.pruned.rules), floor)
            stairs.finish(shortlist)
            has_ended = stairs.complete
        else:
            has_ended = staircase.fill(call, shortlist)
        self._learn(shortlist.best())
        return has_ended

    def _learn(self, found: FamilyTable) -> None:
        """A family that was found for one vertex has results for others too."""
        for table, _ in self._counter.measure(found.families.upper, True):
            self._counter.credit(table)
        self._improve(self._counter.take())

    def _improve(self, credits: Credits) -> None:
        better = is_better(credits.edges, credits.tie, self._edges[credits.vertex], self._tie[credits.vertex])
        for own, new in zip((self._edges, self._tie, self._family), credits[2:], strict=True):
            own[credits.vertex[better]] = new[better]
