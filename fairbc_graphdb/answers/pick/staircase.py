"""Finding the families with most edges, without visiting the others.

A result of at least T edges with few lower vertices has many upper ones. So a staircase of searches under
higher minimums finds them all, and each of those is far quicker than the search under the rule's own.
"""

import math
import time
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.seeds import best_seeds
from fairbc_graphdb.answers.engine.traversal import Traversal
from fairbc_graphdb.answers.pick.ranking import Shortlist
from fairbc_graphdb.model.progress import silent
from fairbc_graphdb.search.prune.core import fair_core
from fairbc_graphdb.search.prune.degrees import Degrees
from fairbc_graphdb.search.subgraph import Subgraph

STAGE = "Finding the best"
FIRST_TURN_SECONDS = 0.005
_TURN_GROWTH = 1.5
_FAST_FILLING = 0.05  # of the shortlist, in one turn of each stair
_WIDTH = 1.15  # of a stair: what its last size needs of the groups, over what its first does
_MOST_WIDTH = 1.5  # its last size over its first, where the needs hardly grow
_RISE_TO_RESTART = 1.3  # of the floor, after which a stair is cut anew whatever work that loses
_SECONDS_TO_LOSE = (
    0.06  # a stair that has had less, and then waited, is cut anew after any rise of its upper size
)
_FRUITFUL = 0.1  # of the highest rate of finds
_DESCENT = 0.8  # of a floor that gave too few families
_QUICK_DESCENT = 0.5  # the same, if its staircase ended within the trial
_BOUNDING_SECONDS = 0.3  # after the timeout
_BOUNDING_AFTER = 0.5  # seconds, from which on a search gives a share of its time to the bound
_SHARE_UNDER_TIMEOUT, _SHARE_FOR_PROGRESS = 0.35, 0.04
_NEAR = 0.85  # of the bound: a staircase at such a floor is finished, however long that takes
_SPARSE_PATHS = 50  # of two steps for each edge, up to which a single search is tried before the stairs
_SPARSE_WORK = 16  # for each such path, after which that search is given up


@dataclass(eq=False)
class _Stair:
    """The results of ``floor`` edges or more with from ``first`` to ``last`` lower vertices."""

    uppers: int  # that such a result has at least
    first: int
    last: int
    floor: int
    traversal: Traversal | None = None
    finds_per_second: float = 0.0  # in its last turn
    has_waited: bool = False


class Staircase:
    """The searches that together find every family of at least ``floor`` edges that a shortlist still wants."""

    def __init__(self, call: Call, degrees: Degrees, floor: int) -> None:
        self._call, self._degrees, self.floor = call, degrees, floor
        self._turn_seconds, self._stage = FIRST_TURN_SECONDS, STAGE
        self._open = list(self._stairs(call.pruned.region.lower.fewest, call.pruned.region.lower.size, floor))

    @property
    def complete(self) -> bool:
        return not self._open

    def take_turns(
        self, shortlist: Shortlist, seconds: float, between: Callable[[], object] = object
    ) -> None:
        """Give each unfinished stair about this long. Fruitless ones wait while others may raise the floor."""
        fruitful = _FRUITFUL * max((stair.finds_per_second for stair in self._open), default=0)
        waiting = [stair for stair in self._open if stair.finds_per_second >= fruitful]
        self._open = [stair for stair in self._open if stair not in waiting]
        for stair in self._open:
            stair.has_waited = True
        while waiting and not self._call.clock.is_up:
            stair = waiting.pop()
            if self._is_outdated(stair, shortlist.floor):
                waiting += self._stairs(stair.first, stair.last, shortlist.floor)
                continue
            if stair.traversal is None:
                stair.traversal = self._traversal(stair)
            self._stage = _stage(shortlist)
            began, before = time.monotonic(), shortlist.finds
            stair.traversal.collect(shortlist, seconds, stair.floor)
            stair.finds_per_second = (shortlist.finds - before) / max(time.monotonic() - began, 1e-3)
            if not stair.traversal.complete:
                self._open.append(stair)
                between()
        self._open = sorted(waiting + self._open, key=lambda stair: stair.first)

    def finish(
        self, shortlist: Shortlist, while_filling: bool = False, between: Callable[[], object] = object
    ) -> None:
        """Go on until the end or the timeout; or only while the shortlist has room, and that shrinks fast.

        Turns start short, as any stair may raise the floor for all. ``between`` is called between them.
        """
        while not (self.complete or self._call.clock.is_up):
            before = shortlist.share_filled()
            self.take_turns(shortlist, self._turn_seconds, between)
            self._turn_seconds *= _TURN_GROWTH
            if while_filling and not before + _FAST_FILLING < shortlist.share_filled() < 1:
                return

    def _is_outdated(self, stair: _Stair, floor: int) -> bool:
        if floor <= stair.floor:
            return False
        if stair.traversal is None or floor > stair.floor * _RISE_TO_RESTART:
            return True
        is_cheap = stair.traversal.seconds < _SECONDS_TO_LOSE and stair.has_waited
        return is_cheap and self._uppers(stair.last, floor) > stair.uppers

    def _traversal(self, stair: _Stair) -> Traversal:
        (upper, lower), rules = self._call.pruned.region, self._call.pruned.rules
        region = Subgraph(upper.at_least(rules.upper, stair.uppers), lower.at_least(rules.lower, stair.first))
        return bounded_traversal(self._call, region, stair.last, lambda: self._stage)

    def _uppers(self, lowers: int, floor: int) -> int:
        """The upper vertices that a result has if it reaches the floor with no more lower ones than this."""
        upper = self._call.pruned.region.upper
        return self._call.pruned.rules.upper.smallest(max(-(-floor // lowers), upper.fewest), upper.size)

    def _stairs(self, first: int, last: int, floor: int) -> Iterator[_Stair]:
        rule = self._call.pruned.rules.lower
        last = min(last, rule.max_size)
        while (first := rule.smallest(first, last)) <= last:
            later = range(first + 1, min(int(first * _MOST_WIDTH), last) + 1)
            end = first + bisect_right(
                later, _WIDTH * sum(rule.needs(first)), key=lambda n: sum(rule.needs(n))
            )
            uppers = self._uppers(end, floor)
            end += bisect_right(range(end + 1, last + 1), -uppers, key=lambda n: -self._uppers(n, floor))
            if self._degrees.allow(uppers, first):
                yield _Stair(uppers, first, end, floor)
            first = end + 1


class _Descent:
    """Lowers a shortlist's bound. A staircase that ends has seen all that reaches its floor.

    The time for that falls steeply as the floor rises. So floors are tried by bisection, for one short turn each,
    and only one that lies near the bound is finished.
    """

    def __init__(self, call: Call, degrees: Degrees, shortlist: Shortlist) -> None:
        self._call, self._degrees, self._shortlist = call, degrees, shortlist
        self._unfinished: list[Staircase] = []  # by rising floor
        self._began, self._spent = time.monotonic(), 0.0

    def catch_up(self) -> None:
        """Use what is due of its share of the time."""
        share = 0 if self._call.progress is silent else _SHARE_FOR_PROGRESS
        share = _SHARE_UNDER_TIMEOUT if self._call.clock.deadline < math.inf else share
        while (began := time.monotonic()) > self._began + _BOUNDING_AFTER:
            due = share * (began - self._began) - self._spent
            if due <= 0 or not self.step(max(due / 8, FIRST_TURN_SECONDS)):
                return
            self._spent += time.monotonic() - began

    def step(self, seconds: float) -> bool:
        """Give one staircase a turn. False if the time is up, or the bound is that of a result."""
        shortlist, unfinished = self._shortlist, self._unfinished
        bound = shortlist.bound = self._degrees.most_edges if shortlist.bound is None else shortlist.bound
        if bound <= shortlist.most_edges or self._call.clock.is_up:
            return False
        below = max([shortlist.most_edges, *(each.floor for each in unfinished[-1:])])
        if not unfinished or below < _NEAR * bound - 1:
            floor = below + 1 if below >= _NEAR * bound else math.isqrt(below * bound) + 1
            unfinished.append(Staircase(self._call, self._degrees, floor))
            seconds = FIRST_TURN_SECONDS
        unfinished[-1].take_turns(shortlist, seconds)
        if unfinished[-1].complete:
            shortlist.bound = unfinished.pop().floor - 1
        return True


def bounded_traversal(call: Call, raised: Subgraph, most_lower: int, stage: Callable[[], str]) -> Traversal:
    """A search of the pruned graph under higher minimums, which starts where large results are likeliest."""
    most = call.pruned.rules.upper.max_size, most_lower
    return Traversal(call, fair_core(raised), lambda _: call.progress(stage(), 0, None), most)


def fill(call: Call, shortlist: Shortlist) -> bool:
    """Give the shortlist all the families that its pick needs. False if the timeout came first.

    Until the shortlist is full it has no floor of its own, so lower and lower floors are tried for a moment.
    """
    degrees, least = Degrees(call.pruned.region, call.pruned.rules), call.pruned.region.least_edges
    shortlist.add(best_seeds(call, call.pruned.region))
    descent = _Descent(call, degrees, shortlist)
    if _fills_without_stairs(call, shortlist, descent):
        return True
    floor = shortlist.most_edges or degrees.most_edges
    while floor > least and not (shortlist.refresh() or call.clock.is_up):
        staircase = Staircase(call, degrees, floor)
        staircase.finish(shortlist, while_filling=True, between=descent.catch_up)
        if shortlist.refresh() >= floor:
            break
        floor = int(floor * (_QUICK_DESCENT if staircase.complete else _DESCENT))
    else:
        staircase = Staircase(call, degrees, max(shortlist.floor, least))
    staircase.finish(shortlist, between=descent.catch_up)
    return staircase.complete


def _fills_without_stairs(call: Call, shortlist: Shortlist, descent: _Descent) -> bool:
    """Most of a sparse graph's search is its first level, which each stair would repeat. So one search is tried."""
    region, rules = call.pruned.region, call.pruned.rules
    paths = min(np.square(side.degrees, dtype=np.float64).sum() for side in region)
    if paths > _SPARSE_PATHS * region.size.edges:
        return False
    most = rules.upper.max_size, rules.lower.max_size
    traversal = Traversal(call, region, lambda _: call.progress(_stage(shortlist), 0, None), most)
    while not (traversal.complete or call.clock.is_up or traversal.work > _SPARSE_WORK * paths):
        traversal.collect(shortlist, max(FIRST_TURN_SECONDS, traversal.seconds / 2), region.least_edges)
        descent.catch_up()
    return traversal.complete


def _stage(shortlist: Shortlist) -> str:
    if shortlist.bound is None:
        return STAGE
    best = shortlist.most_edges
    return f"{STAGE}: {best:,} edges so far, and at most {max(shortlist.bound, best):,}"


def upper_bound(call: Call, shortlist: Shortlist, ceiling: float = math.inf) -> int:
    """A number of edges that no result exceeds, as low as a moment's work can prove, after the timeout.

    The shortlist must hold a family with most edges if that has more than ``ceiling``.
    """
    degrees = Degrees(call.pruned.region, call.pruned.rules)
    shortlist.bound = int(min(degrees.most_edges if shortlist.bound is None else shortlist.bound, ceiling))
    descent = _Descent(call, degrees, shortlist)
    with call.clock.overtime(_BOUNDING_SECONDS):
        while descent.step(FIRST_TURN_SECONDS):
            pass
    return max(shortlist.bound, shortlist.most_edges)
