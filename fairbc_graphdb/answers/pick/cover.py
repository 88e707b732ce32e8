"""Greedy cover: again and again, the result that adds the most uncovered edges.

A family's best gain can only fall, so its last gain bounds it, and only families at the top are looked at.
Among equal gains, the family that was offered first wins. A result gains at most its edges, so families below the best
gain on offer need not even be found yet.
"""

import math
import time

import numpy as np

from fairbc_graphdb.answers.engine.call import Call, renumbered
from fairbc_graphdb.answers.engine.job import EFFORT_PER_SECOND
from fairbc_graphdb.answers.engine.listing import Lister
from fairbc_graphdb.answers.engine.ranking import Ranking, Shortlist
from fairbc_graphdb.answers.engine.traversal import Traversal
from fairbc_graphdb.answers.engine.warm_up import once, sample_family, warm_up_counting
from fairbc_graphdb.answers.pick.gains import cover_space, pick_at_level
from fairbc_graphdb.answers.pick.picking import Picked, Seen, batch_of, lower_hashes, needs_bounding
from fairbc_graphdb.answers.pick.staircase import AboveFloor, best_seeds, upper_bound
from fairbc_graphdb.model.arrays import Array, Sets, from_edges
from fairbc_graphdb.model.messages import counted, option
from fairbc_graphdb.search.families.counting import Families, FamilyGraph
from fairbc_graphdb.search.families.make_ups import TOO_MANY
from fairbc_graphdb.search.families.table import FamilyTable, Workbench
from fairbc_graphdb.search.prune.core import fair_core
from fairbc_graphdb.search.subgraph import Subgraph

_GUESSING_SECONDS = 1.0
"""To go on picking, without proof, after the timeout."""

_SECONDS_PER_RESULT = 0.03  # that bounding takes on a sparse graph
_LONGEST_FOR_ALL = 20.0  # a search of every family, as a cover keeps all that it sees
_TOOK_TURNS = (
    "Some bicliques leave too many choices on both sides to try them all, so a result that was not picked may add "
    "more edges than one that was. More time does not change that."
)

FIRST_QUOTAS = 64
_TRIED_IN_A_GUESS = 500


class Cover:
    """The picks so far, and the families on offer."""

    def __init__(self, graph: FamilyGraph, limit: int | None) -> None:
        self._graph, self._limit, self._space = graph, limit, cover_space(graph, FIRST_QUOTAS)
        self.offered, self._bounds = FamilyTable.joined([]), np.empty(0, np.int64)
        self._picks: list[list[Sets]] = []  # of each: its two sides, and the upper side of its family
        self.covered = self._space.covered
        """A flag for each edge, in the order of the upper side's lists."""
        self.is_exact = True
        """Whether no selection that the kernel passed over could have gained more than a pick."""

    @property
    def is_full(self) -> bool:
        return len(self._picks) == self._limit

    @property
    def can_gain(self) -> bool:
        """Whether a family on offer may still add an edge."""
        return bool(self._bounds.any())

    def offer(self, table: FamilyTable) -> None:
        """Take in families in the pick's order, all with fewer edges than those before."""
        self.offered = FamilyTable.joined([self.offered, table]) if self.offered.rows else table
        self._bounds = np.concatenate([self._bounds, table.edges])

    def pick(self, bench: Workbench, least_gain: int, deadline: float) -> bool:
        """Pick until the limit, or until no family gains that much. False if the deadline came first."""
        return self._pick(self.offered.families, self._bounds, least_gain, self._limit, deadline, bench)

    def guess(self, bench: Workbench, seeds: FamilyTable) -> bool:
        """Make one pick from these families and the most promising on offer. False if none gains an edge."""
        promising = np.argsort(-self._bounds, kind="stable")[:_TRIED_IN_A_GUESS]
        families = FamilyTable.joined([seeds, self.offered.take(promising)]).families
        bounds, before = np.concatenate([seeds.edges, self._bounds[promising]]), len(self._picks)
        self._pick(families, bounds, 1, before + 1, math.inf, bench)
        self._bounds[promising] = bounds[seeds.rows :]
        return len(self._picks) > before

    def greatest_gain(self, bench: Workbench, table: FamilyTable) -> int:
        """What the best of these families would gain."""
        trial, bounds = Cover(self._graph, 1), table.edges
        trial.covered[:], trial._space.covered_rows[:] = self.covered, self._space.covered_rows
        trial._pick(table.families, bounds, 1, 1, math.inf, bench)
        return int(bounds.max(initial=0))

    def picks(self, bench: Workbench) -> tuple[Sets, Sets, FamilyTable]:
        """The upper sets and the lower sets of the picks, and the family of each."""
        upper, lower, closed = (Sets.joined([pick[part] for pick in self._picks]) for part in range(3))
        tables = [FamilyTable.joined([table]) for table, _ in bench.measure(closed, of_upper=True)]
        upper, lower = upper.named(self._graph.upper.vertex), lower.named(self._graph.lower.vertex)
        return upper, lower, FamilyTable.joined(tables)

    def _pick(
        self,
        families: Families,
        bounds: Array,
        least_gain: int,
        limit: int | None,
        deadline: float,
        bench: Workbench,
    ) -> bool:
        level, family = bounds.max(initial=0), 0
        while level >= least_gain and len(self._picks) != limit:
            if self._picks and time.monotonic() > deadline:
                return False
            bench.check_stop()
            space = self._space
            family, *sizes = pick_at_level(self._graph, families, bounds, level, family, space)
            if sizes[0] == TOO_MANY:
                larger = cover_space(self._graph, 4 * len(space.upper.quotas.total))
                self._space = space._replace(upper=larger.upper, lower=larger.lower)
            elif sizes[0]:
                sides = (space.upper.best, space.lower.best, space.upper.closure)
                self.is_exact &= bool(level >= space.doubt[1])
                pick = [Sets.of(side[:size].copy()) for side, size in zip(sides, sizes, strict=True)]
                self._picks.append(pick)
            elif family == len(bounds):
                level, family = bounds.max(), 0
        self.is_exact &= bool(level or least_gain > 1 or not self._space.doubt[1])
        return True


@once
def warm_up_cover() -> None:
    """The gains of families."""
    warm_up_counting()
    bench, table = sample_family()
    Cover(bench.graph, 1).greatest_gain(bench, table)


def covering(whole: Traversal, limit: int | None, counting: bool) -> Picked:
    call = whole.call
    ranking, cover = Ranking(lower_hashes(call)), Cover(call.pruned.family_graph, limit)
    shortlist, worth = Shortlist(ranking), limit and min(limit * _SECONDS_PER_RESULT, _LONGEST_FOR_ALL)
    with call.lister(math.inf) as lister:
        if needs_bounding(whole, shortlist, worth, counting):
            best, bound, saw_all = _by_stairs(call, cover, ranking, lister)
        else:
            best, bound, saw_all = whole.complete, whole.most_edges, False
            if not best:
                bound = max(bound, upper_bound(call, shortlist))
            cover.offer(shortlist.best())
            call.progress("Picking", 0, None)
            with call.clock.overtime(_GUESSING_SECONDS):
                best &= lister.call(cover.pick, 1, call.clock.deadline)
        upper, lower, families = lister.call(cover.picks)
    drawn = batch_of(upper, lower, ranking.fingerprints(families), families.sizes)
    count = max(cover.offered.results, len(drawn))
    note = None
    if not best:
        note = f"The search did not end within {option('timeout')}."
    elif not cover.is_exact:
        best, note = False, _TOOK_TURNS
    elif len(drawn) < min(limit or count, count):
        note = f"The cover stops at {counted(len(drawn), 'result')}: no other adds an edge."
    seen = Seen(count, max(cover.offered.rows, min(count, 1)), saw_all)
    return Picked(filter(len, [drawn]), len(drawn), best, bound, seen, note=note)


def _by_stairs(call: Call, cover: Cover, ranking: Ranking, lister: Lister) -> tuple[bool, int, bool]:
    """Fill the cover. Returns whether that is proven, a bound on the edges, and whether it saw every family."""
    floor = _prove(call, cover, ranking, lister)
    table, best = cover.offered, cover.is_full or (floor <= 1 and not cover.can_gain)
    bound = int(table.edges.max(initial=0))
    if not best:
        _guess(call, cover, lister)
        if bound < floor - 1:
            largest = Shortlist(Ranking(ranking.lower_hashes, 1))
            largest.add(FamilyTable.joined([table.take(np.arange(min(table.rows, 1)))]))
            bound = upper_bound(call, largest, floor - 1)
    return best, bound, floor <= 1


def _prove(call: Call, cover: Cover, ranking: Ranking, lister: Lister) -> int:
    """Pick for as long as each pick can be proven. Returns the floor above which all families were seen."""
    least, effort = call.pruned.region.least_edges, None
    ceiling = max(call.pruned.degrees.most_edges, least) + 1
    while ceiling > least and not cover.is_full:
        # No floor need lie below what a greedy biclique gains, and the first can start right there.
        guessed, before = lister.call(cover.greatest_gain, _seeds(call, cover)), call.clock.effort
        floor = guessed if 0 < guessed < ceiling else _next_floor(ceiling, 0)
        floor = max(floor, 0 if effort is None else _next_floor(ceiling, effort), least)
        shortlist = Shortlist(ranking, ceiling)
        has_ended = AboveFloor(call, shortlist, floor).finish()
        cover.offer(shortlist.best())
        if not has_ended:
            break
        ceiling, effort = floor if floor > least else 1, call.clock.effort - before
        if not lister.call(cover.pick, ceiling, call.clock.deadline):
            break
    return ceiling


def _next_floor(floor: int, effort: float) -> int:
    """The floor to try after one whose staircase took this effort. The step shrinks as the staircases get hard."""
    return int(floor * np.interp(effort, (0, EFFORT_PER_SECOND / 5), (0.6, 0.9)))


def _guess(call: Call, cover: Cover, lister: Lister) -> None:
    """Go on picking for a moment, from greedy bicliques of uncovered edges and the best families seen."""
    deadline = time.monotonic() + _GUESSING_SECONDS
    while not cover.is_full and lister.call(cover.guess, _seeds(call, cover)) and time.monotonic() < deadline:
        pass


def _seeds(call: Call, cover: Cover) -> FamilyTable:
    core, region = call.pruned.core, call.pruned.region
    uppers = np.repeat(np.arange(core.upper.size, dtype=np.int32), core.upper.degrees)
    uncovered = ~cover.covered
    lists = from_edges(uppers[uncovered], core.upper.neighbours[uncovered], core.upper.size, core.lower.size)
    sides = (side._replace(**own._asdict()) for side, own in zip(renumbered(core), lists, strict=True))
    return best_seeds(call, fair_core(Subgraph(*sides).induced(region.upper.vertex, region.lower.vertex)))
