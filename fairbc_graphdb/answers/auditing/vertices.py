"""Each vertex's results and its best one: from a count of all results, or else from bounded searches."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, suppress
from dataclasses import dataclass
from queue import Empty, PriorityQueue

import numpy as np

from fairbc_graphdb.answers.auditing.findings import SideRecord
from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.clock import Clock
from fairbc_graphdb.answers.engine.job import Harvest, Outcome
from fairbc_graphdb.answers.engine.listing import FIRST_RESULT
from fairbc_graphdb.answers.engine.ranking import Ranking, Shortlist
from fairbc_graphdb.answers.engine.traversal import Traversal, Wanted
from fairbc_graphdb.answers.pick.picking import lower_hashes
from fairbc_graphdb.answers.pick.staircase import AboveFloor, best_seeds, fill
from fairbc_graphdb.answers.searches import whole_of
from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.count_rule import BEYOND
from fairbc_graphdb.model.progress import silent
from fairbc_graphdb.model.results import Batch
from fairbc_graphdb.search.families.counting import FamilyGraph
from fairbc_graphdb.search.families.table import FamilyTable, Workbench
from fairbc_graphdb.search.families.vertex_counts import Credits, Fingerprints, VertexCounter, is_better
from fairbc_graphdb.search.maximal.walk import ALL_SETS, Leg

STAGE = "Finding each vertex's best"
_FIRST_TURN_SECONDS, _TURN_GROWTH, _POLL_SECONDS = 0.1, 4, 0.1
_EFFORT_WITHOUT_STAIRS = 20_000_000  # Cutting stairs is work in Python, which threads cannot share.
_EDGES_WORTH_SEEDS = 2_000
_Queue = PriorityQueue[tuple[int, int, int]]  # of vertices, each after its best edges so far and its degree


@dataclass(frozen=True, eq=False)
class Credit(Harvest):
    """Credits each vertex with the results that hold it. An outcome's ``extra`` is its ``Credits``."""

    graph: FamilyGraph
    fingerprints: Fingerprints | None

    sets = ALL_SETS

    def tool(self, stop: Array) -> VertexCounter:
        return VertexCounter(self.graph, stop, self.fingerprints)

    def gather(self, tool: VertexCounter, leg: Leg, found: Outcome) -> None:
        for table, count in tool.measure(leg.sets, found.of_upper):
            found.count(count, table.rows)
            tool.credit(table)

    def finish(self, tool: VertexCounter, found: Outcome) -> None:
        found.extra = tool.take()


class Records:
    """What is known of the core's vertices, the lower numbered after the upper. For use within ``searching``.

    With ``witnessed``, it keeps each one's best family, and ties between families go as in a pick.
    """

    def __init__(self, call: Call, witnessed: bool = False) -> None:
        self._call, self.whole = call, whole_of(call)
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
        self._learning = threading.Lock()
        self._lower_at = np.zeros(len(call.question.graph.lower), np.int32)  # each one's number in the core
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
        """Search around each vertex of these sides, as many at once as there are threads.

        With a timeout they take turns, so none holds up the rest.
        """
        call, core, settings = self._call, self._call.pruned.core, self._call.question.settings
        is_wanted = np.repeat(["upper" in sides, "lower" in sides], [core.upper.size, core.lower.size])
        degrees, total = np.append(core.upper.degrees, core.lower.degrees), int(is_wanted.sum())
        turn = _FIRST_TURN_SECONDS if call.clock.deadline < math.inf else math.inf
        lanes, stop = settings.thread_count if settings.scheduler is None else 1, threading.Event()
        while len(waiting := np.flatnonzero(self._is_open & is_wanted)) and not call.clock.is_up:
            call.progress(STAGE, total - len(waiting), total)
            queue = _Queue()
            for vertex in waiting.tolist():
                queue.put((int(self._edges[vertex]), int(degrees[vertex]), vertex))
            with ThreadPoolExecutor(lanes, "fairbc-vertices") as threads:
                try:
                    running = [threads.submit(self._take_turns, queue, turn, stop) for _ in range(lanes)]
                    while wait(running, _POLL_SECONDS).not_done:
                        call.clock.check_cancel()
                        call.progress(STAGE, total - int(self._is_open[waiting].sum()), total)
                except BaseException:
                    stop.set()
                    raise
            for lane in running:
                lane.result()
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
        bench = VertexCounter(graph._replace(**{side: own}), np.zeros(1, np.uint8))
        vertices, listed = np.flatnonzero(self._edges[self._part(side)]), []
        for vertex in vertices.tolist():
            self._call.clock.check_cancel()
            was_required, own.required[vertex] = own.required[vertex], True
            table = next(table for table, _ in bench.measure(Sets.of(families[vertex]), True) if table.rows)
            listed.append(bench.results(FamilyTable.joined([table]).families, FIRST_RESULT))
            own.required[vertex] = was_required
        upper, lower = (Sets.joined([each[end] for each in listed]) for end in (0, 1))
        return own.vertex[vertices], Batch(upper, lower)

    def _part(self, side: str) -> slice:
        return slice(self._uppers) if side == "upper" else slice(self._uppers, None)

    def _take_turns(self, queue: _Queue, turn: float, stop: threading.Event) -> None:
        """Again and again, take the vertex whose best result so far is the smallest. It can drop out soonest."""
        clock = Clock(None, stop)
        with suppress(Empty):
            while not (self._call.clock.is_up or stop.is_set()):
                edges, degree, vertex = queue.get_nowait()
                if edges == self._edges[vertex]:
                    clock.deadline = min(self._call.clock.deadline, time.monotonic() + turn)
                    self._is_open[vertex] = not self._search_around(vertex, clock)
                if edges < self._edges[vertex] and self._is_open[vertex]:
                    queue.put((int(self._edges[vertex]), degree, vertex))

    def _search_around(self, vertex: int, clock: Clock) -> bool:
        """Whether the search ended, and so proved the vertex's best."""
        # A tie matters only where the result itself is wanted.
        before = int(self._edges[vertex])
        floor = max(before + (not self._is_witnessed), 1)
        if floor > self._ceiling:
            return True
        call = self._around(vertex, floor)
        call.clock, call.progress, region = clock, silent, call.pruned.region
        if region.is_too_small or call.pruned.degrees.most_edges < floor:
            return True
        hashes = self._ranking.lower_hashes[self._lower_at[call.pruned.core.lower.vertex]]
        shortlist = Shortlist(Ranking(hashes, 1))
        if region.size.edges > _EDGES_WORTH_SEEDS and not self._is_seeded[vertex]:
            self._is_seeded[vertex] = True
            shortlist.add(best_seeds(call, region).reaching(floor))
            self._learn(call, shortlist.best())
            if self._edges[vertex] > before:
                return False
        # Most such searches are over sooner than a staircase is cut.
        quick = Traversal.bounded(call, region, region.lower.size, str)
        quick.collect(shortlist, floor=floor, effort=_EFFORT_WITHOUT_STAIRS)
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
        rule = self._call.pruned.rules.upper
        takes_all_uppers = rule.cells == 1 and rule.max_size == BEYOND
        if self._is_witnessed:  # Ties go by family, and families stay the same only if they lose no one.
            is_out[self._uppers * takes_all_uppers :] = False
        out = is_out[: self._uppers], is_out[self._uppers :]
        out[not is_lower][np.delete(np.arange(other.size), Sets(*own[:2]).at(vertex))] = True
        held, none = own.vertex[[vertex]].astype(np.int64), np.empty(0, np.int64)
        excluded = core.upper.vertex[out[0]], core.lower.vertex[out[1]]
        # Among its own neighbours, an upper vertex is in every result that takes all it can.
        required = (none, held) if is_lower else (none if takes_all_uppers else held, none)
        return self._call.narrowed(required, excluded)

    def _learn(self, call: Call, found: FamilyTable) -> None:
        """Take in the first family that a narrowed call has found. In the core, it has results for others too."""
        if not found.rows:
            return
        _, lower = Workbench(call.pruned.family_graph, np.zeros(1, np.uint8)).results(
            found.families, FIRST_RESULT
        )
        closure = self._call.pruned.core.lower.common_neighbours(self._lower_at[lower.at(0)])
        with self._learning:
            for table, _ in self._counter.measure(closure, True):
                self._counter.credit(table)
            self._improve(self._counter.take())

    def _improve(self, credits: Credits) -> None:
        better = is_better(credits.edges, credits.tie, self._edges[credits.vertex], self._tie[credits.vertex])
        for own, new in zip((self._edges, self._tie, self._family), credits[2:], strict=True):
            own[credits.vertex[better]] = new[better]
