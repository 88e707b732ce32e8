"""Each vertex's results and its best one: from a count of all results, or else from bounded searches."""

import heapq
import math
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np

from fairbc_graphdb.answers.auditing.findings import SideRecord
from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.ids import nobody
from fairbc_graphdb.answers.engine.job import Harvest, Haul, Outcome
from fairbc_graphdb.answers.engine.pace import whole_traversal
from fairbc_graphdb.answers.engine.ranking import Ranking, Shortlist
from fairbc_graphdb.answers.engine.traversal import Traversal, Wanted
from fairbc_graphdb.answers.pick.picking import lower_hashes
from fairbc_graphdb.answers.pick.seeds import best_seeds
from fairbc_graphdb.answers.pick.staircase import FIRST_TURN, AboveFloor, fill
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import BEYOND
from fairbc_graphdb.model.results import Batch, Sets
from fairbc_graphdb.search.families.counting import FamilyGraph
from fairbc_graphdb.search.families.table import FamilyTable
from fairbc_graphdb.search.families.vertex_counts import (
    Credits,
    Fingerprints,
    VertexCounter,
    is_better,
    vertex_counter,
)
from fairbc_graphdb.search.families.wider.workbench import workbench
from fairbc_graphdb.search.maximal.found import ALL_SETS
from fairbc_graphdb.search.maximal.walk import Leg

STAGE = "Finding each vertex's best"
_FIRST_TURN_SECONDS = 0.1
_TURN_GROWTH = 4
_EDGES_WORTH_SEEDS = 2_000
_FIRST = np.array([[0, 0, 1]])  # the stretch of a table's first result


@dataclass(frozen=True, eq=False)
class Credit(Harvest):
    """Credits each vertex with the results that hold it. An outcome's ``extra`` is its ``Credits``."""

    graph: FamilyGraph
    fingerprints: Fingerprints | None

    sets = ALL_SETS

    def tool(self, stop: Array) -> VertexCounter:
        return vertex_counter(self.graph, stop, self.fingerprints)

    def gather(self, tool: VertexCounter, leg: Leg, haul: Haul) -> None:
        for table, count in tool.measure(leg.sets, haul.of_upper):
            haul.count(count, table.rows)
            tool.credit(table)

    def outcome(self, tool: VertexCounter, haul: Haul) -> Outcome:
        return super().outcome(tool, haul)._replace(extra=tool.take())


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
        self._is_open, self._is_seeded = np.zeros((2, size), bool)
        if not region.is_too_small:
            self._is_open[np.concatenate([region.upper.vertex, region.lower.vertex + self._uppers])] = True
        self._ceiling, self._is_witnessed = math.inf, witnessed
        self._lower_at = np.zeros(
            len(call.question.graph.lower), np.int32
        )  # in the core, from the whole graph
        self._lower_at[core.lower.vertex] = np.arange(core.lower.size)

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
        is_proven = fill(self._call, shortlist)
        self._learn(self._call, shortlist.best())
        self._ceiling = self.most_edges if is_proven else math.inf

    def find_best_of_each(self, sides: tuple[str, ...]) -> None:
        """Search around each vertex of these sides. With a timeout they take turns, so none holds up the rest."""
        call, core = self._call, self._call.pruned.core
        is_wanted = np.repeat(["upper" in sides, "lower" in sides], [core.upper.size, core.lower.size])
        turn, total = (
            _FIRST_TURN_SECONDS if call.clock.deadline < math.inf else math.inf,
            int(is_wanted.sum()),
        )
        while len(waiting := np.flatnonzero(self._is_open & is_wanted)) and not call.clock.is_up:
            done = total - len(waiting)
            for vertex in self._least_first(waiting):
                call.clock.check_cancel()
                (report := partial(call.progress, STAGE, done, total))()
                with call.clock.until(min(call.clock.deadline, time.monotonic() + turn)):
                    self._is_open[vertex] = not self._search_around(vertex, report)
                done += not self._is_open[vertex]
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
            listed.append(bench.results(FamilyTable.joined([table]).families, _FIRST))
            own.required[vertex] = was_required
        return own.vertex[vertices], Batch(
            Sets.joined([each[0] for each in listed]), Sets.joined([each[1] for each in listed])
        )

    def _part(self, side: str) -> slice:
        return slice(self._uppers) if side == "upper" else slice(self._uppers, None)

    def _least_first(self, vertices: Array) -> Iterator[int]:
        """Until the time is up, the vertex whose best result so far is the smallest. It can drop out soonest."""
        degrees = np.concatenate([side.degrees for side in self._call.pruned.core])
        heap = sorted(
            zip(self._edges[vertices].tolist(), degrees[vertices].tolist(), vertices.tolist(), strict=True)
        )
        while heap and not self._call.clock.is_up:
            edges, degree, vertex = heapq.heappop(heap)
            if edges == self._edges[vertex]:
                yield vertex
            if edges < self._edges[vertex] and self._is_open[vertex]:
                heapq.heappush(heap, (int(self._edges[vertex]), degree, vertex))

    def _search_around(self, vertex: int, report: Callable[[], None]) -> bool:
        """Whether the search ended, and so proved the vertex's best."""
        # A tie matters only where the result itself is wanted.
        floor = max(int(self._edges[vertex]) + (not self._is_witnessed), 1)
        if floor > self._ceiling:
            return True
        call = self._around(vertex, floor)
        call.progress = lambda *_: report()
        region = call.pruned.region
        if region.is_too_small or call.pruned.degrees.most_edges < floor:
            return True
        shortlist = Shortlist(
            Ranking(self._ranking.lower_hashes[self._lower_at[call.pruned.core.lower.vertex]], 1)
        )
        if region.size.edges > _EDGES_WORTH_SEEDS and not self._is_seeded[vertex]:
            self._is_seeded[vertex], before = True, self._edges[vertex]
            shortlist.add(best_seeds(call, region).reaching(floor))
            self._learn(call, shortlist.best())
            if self._edges[vertex] > before:
                return False
        # Most such searches are over sooner than a staircase is cut.
        quick = Traversal.bounded(call, region, region.lower.size, str)
        quick.collect(shortlist, floor=floor, effort=FIRST_TURN)
        has_ended = quick.complete or AboveFloor(call, shortlist, max(floor, shortlist.most_edges)).finish()
        self._learn(call, shortlist.best())
        return has_ended

    def _around(self, vertex: int, floor: int) -> Call:
        """The question of the results that hold the vertex, in a graph that has the same ones from the floor up.

        It lacks whoever is proven to be in no result that large, so the later searches get ever smaller.
        """
        core, is_lower = self._call.pruned.core, vertex >= self._uppers
        own, other, vertex = core[is_lower], core[not is_lower], vertex - is_lower * self._uppers
        is_out = ~self._is_open & (self._edges < floor)
        if self._is_witnessed:  # Ties go by family, and families stay the same only if they lose no one.
            rule = self._call.pruned.rules.upper
            is_out[self._uppers * (rule.cells == 1 and rule.max_size == BEYOND) :] = False
        out = [is_out[: self._uppers], is_out[self._uppers :]]
        out[not is_lower][np.delete(np.arange(other.size), Sets(*own[:2]).at(vertex))] = True
        required = list(nobody())
        required[is_lower] = own.vertex[[vertex]]
        return self._call.narrowed(
            (required[0], required[1]), (core.upper.vertex[out[0]], core.lower.vertex[out[1]])
        )

    def _learn(self, call: Call, found: FamilyTable) -> None:
        """Take in the first family that a narrowed call has found. In the core, it has results for others too."""
        if not found.rows:
            return
        _, lower = workbench(call.pruned.family_graph, np.zeros(1, np.uint8)).results(found.families, _FIRST)
        closure = self._call.pruned.core.lower.common_neighbours(self._lower_at[lower.at(0)])
        for table, _ in self._counter.measure(closure, True):
            self._counter.credit(table)
        self._improve(self._counter.take())

    def _improve(self, credits: Credits) -> None:
        better = is_better(credits.edges, credits.tie, self._edges[credits.vertex], self._tie[credits.vertex])
        for own, new in zip((self._edges, self._tie, self._family), credits[2:], strict=True):
            own[credits.vertex[better]] = new[better]
