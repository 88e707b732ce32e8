"""Finding the near-bicliques with most edges, without visiting the others.

As for exact results, a staircase of searches under higher least sizes finds all those above a floor. The floor starts
at what the degrees allow, and falls until the shortlist is full. Beside that, a search without a floor of its own
gets a little time: it ends at once on a small graph, and on a hard one it has something to show at the timeout.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from fairbc_graphdb.answers.engine.ids import id_hashes
from fairbc_graphdb.answers.engine.near.shortlist import Shortlist, joined, taken
from fairbc_graphdb.answers.engine.near.traversal import NearCall, NearTraversal
from fairbc_graphdb.answers.engine.picking import Picked, Seen
from fairbc_graphdb.answers.engine.schedule import STEP_SECONDS
from fairbc_graphdb.answers.engine.staircase import FIRST_TURN_SECONDS, STAGE
from fairbc_graphdb.answers.engine.traversal import FAMILIES
from fairbc_graphdb.model.results import Batch
from fairbc_graphdb.search.maximal.subproblem import Subproblem, cut_roots
from fairbc_graphdb.search.subgraph import Subgraph

_TURN_GROWTH = 1.5
_FIRST_SECONDS_WITHOUT_FLOOR = 0.001
_SHARE_WITHOUT_FLOOR = 0.05
_WIDTH = 1.12  # of a stair: its last size over its first
_RISE_TO_RESTART = 1.2  # of the floor, after which a stair is cut anew whatever work that loses
_DESCENT = 0.9  # of a floor that gave too few results
_QUICK_DESCENT = 0.7  # the same, if its stairs took no time
_RANKED = FAMILIES._replace(is_ranked=True)


@dataclass(eq=False)
class _Stair:
    """The results of ``floor`` edges or more with from ``first`` to ``last`` lower vertices."""

    uppers: int  # that such a result has at least
    first: int
    last: int
    floor: int
    traversal: NearTraversal | None = None


def largest(whole: NearTraversal, limit: int | None) -> Picked:
    call, graph = whole.call, whole.call.question.graph
    upper, lower = map(id_hashes, (graph.upper, graph.lower), call.pruned.core)
    shortlist = Shortlist((upper, lower), limit)
    descent = _Descent(call, shortlist)
    if limit is None:
        _collect(whole, shortlist, 0, math.inf)
    is_best = whole.complete if limit is None else descent.fill()
    found = shortlist.best()
    seen = Seen(len(found), len(found), is_best and not shortlist.edges)
    most = int(found.edges.max(initial=0))
    if is_best and not shortlist.has_all_ties:
        settled = descent.with_first_ties(found)
        found, is_best = settled or found, settled is not None
    found = call.for_users(taken(found, np.arange(min(len(found), limit or len(found)))))
    batch = replace(found, family=np.arange(1, len(found) + 1), family_size=np.ones(len(found), object))
    return Picked(
        filter(len, [batch]), len(batch), is_best, most if is_best else max(most, descent.bound), seen
    )


def _collect(traversal: NearTraversal, shortlist: Shortlist, floor: int, seconds: float) -> None:
    wanted = _RANKED._replace(floor=lambda: max(floor, shortlist.floor)) if shortlist.limit else FAMILIES
    with closing(traversal.outcomes(wanted, seconds)) as outcomes:
        for outcome in outcomes:
            if outcome.listed:
                shortlist.add(outcome.listed)


class _Descent:
    """``bound`` is a number of edges that no result exceeds that the shortlist has not been offered."""

    def __init__(self, call: NearCall, shortlist: Shortlist) -> None:
        self._call, self._shortlist = call, shortlist
        region, rules, misses = call.pruned.region, call.pruned.rules, call.pruned.misses
        upper, lower = (np.sort(side.degrees) + more for side, more in zip(region, misses, strict=True))
        lowers = np.arange(1, min(len(lower), rules.lower.max_size) + 1)
        # For each number of lower vertices from 1 on, the most upper ones that the degrees allow.
        most = np.minimum(lower[::-1][: len(lowers)], len(upper) - np.searchsorted(upper, lowers))
        self._most_uppers = np.minimum(most, rules.upper.max_size)
        self._most_lowers = int(np.count_nonzero(self._most_uppers >= region.upper.fewest))
        sizes = (self._most_uppers * lowers)[region.lower.fewest - 1 : self._most_lowers]
        self.bound = int(sizes.max(initial=0))
        self._least = region.least_edges - min(
            side.fewest * more for side, more in zip(region, misses, strict=True)
        )

    def fill(self) -> bool:
        """Give the shortlist all that it wants. False if the timeout came first."""
        shortlist, region = self._shortlist, self._call.pruned.region
        free, floor, rate = self._traversal(region, region.lower.size), self.bound, _QUICK_DESCENT
        _collect(free, shortlist, 1, _FIRST_SECONDS_WITHOUT_FLOOR)
        spent = 0.0
        while not free.complete and self.bound >= max(shortlist.floor, self._least):
            floor, seconds = max(int(floor * rate), shortlist.floor, self._least), FIRST_TURN_SECONDS
            stairs, rate = list(self._stairs(region.lower.fewest, self._most_lowers, floor)), _QUICK_DESCENT
            while stairs and not free.complete:
                if self._call.clock.is_up:
                    return False
                if stairs := self._take_turns(stairs, seconds):
                    spent, seconds, rate = spent + seconds * len(stairs), seconds * _TURN_GROWTH, _DESCENT
                if (owed := spent * _SHARE_WITHOUT_FLOOR - free.seconds) > FIRST_TURN_SECONDS:
                    _collect(free, shortlist, 1, owed)
            self.bound = floor - 1
        return True

    def _take_turns(self, waiting: list[_Stair], seconds: float) -> list[_Stair]:
        """Give each stair about this long, as any may raise the floor for all. Returns those that are not done."""
        left = []
        while waiting and not self._call.clock.is_up:
            stair, floor = waiting.pop(), self._shortlist.floor
            if floor > stair.floor * (_RISE_TO_RESTART if stair.traversal else 1):
                waiting += self._stairs(stair.first, stair.last, floor)
                continue
            stair.traversal = stair.traversal or self._traversal_of(stair)
            _collect(stair.traversal, self._shortlist, stair.floor, seconds)
            if not stair.traversal.complete:
                left.append(stair)
        return waiting + left[::-1]

    def with_first_ties(self, found: Batch) -> Batch | None:
        """The same pick, with the ties that one walk meets first, whatever the timing. None at the timeout."""
        edges, ties = self._shortlist.edges, list[Batch]()
        wanted = int(np.count_nonzero(found.edges == edges))
        for batch in self._in_order(edges):
            ties.append(taken(batch, np.flatnonzero(batch.edges == edges)))
            if sum(map(len, ties)) >= wanted:
                return joined([taken(found, np.arange(len(found) - wanted)), *ties])
        return None

    def _in_order(self, floor: int) -> Iterator[Batch]:
        clock = self._call.clock
        for stair in self._stairs(self._call.pruned.region.lower.fewest, self._most_lowers, floor):
            if (traversal := self._traversal_of(stair)).complete:
                continue
            job = traversal.job(_RANKED)
            rest: Subproblem | None = cut_roots(job.plan.cost_before, 1)[0]
            while rest:
                clock.check_cancel()
                if clock.is_up:
                    return
                outcome = job.step(rest, STEP_SECONDS, floor)
                rest = outcome.rest
                yield from filter(None, [outcome.listed])

    def _stairs(self, first: int, last: int, floor: int) -> Iterator[_Stair]:
        (upper, _), rules = self._call.pruned.region, self._call.pruned.rules

        def uppers(lowers: int) -> int:
            return rules.upper.smallest(max(-(-floor // lowers), upper.fewest), upper.size)

        while (first := rules.lower.smallest(first, last)) <= last:
            end = min(int(first * _WIDTH), last)
            end += bisect_right(range(end + 1, last + 1), -uppers(end), key=lambda lowers: -uppers(lowers))
            if uppers(end) <= self._most_uppers[first - 1]:
                yield _Stair(uppers(end), first, end, floor)
            first = end + 1

    def _traversal_of(self, stair: _Stair) -> NearTraversal:
        (upper, lower), rules = self._call.pruned.region, self._call.pruned.rules
        raised = Subgraph(upper.at_least(rules.upper, stair.uppers), lower.at_least(rules.lower, stair.first))
        return self._traversal(raised, stair.last)

    def _traversal(self, region: Subgraph, most_lower: int) -> NearTraversal:
        return NearTraversal(self._call, region, lambda _: self._call.progress(STAGE, 0, None), most_lower)
