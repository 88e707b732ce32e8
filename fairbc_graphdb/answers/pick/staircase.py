"""Finding large results without visiting the others: for a pick, for the frontier, and among near-bicliques.

A result of at least T edges with few lower vertices has many upper ones. So a staircase of searches under
higher minimums finds them all, and each of those is far quicker than the search under the rule's own.

The stairs take turns, as what one finds can make the others easier. A turn is measured in ``Outcome.effort`` and
not in seconds, so the speed of the machine does not decide how the stairs share the work.

Seeds are good families, found greedily: the start of a bounded search, and the answer when time is short.
"""

import math
import time
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.job import EFFORT_PER_SECOND
from fairbc_graphdb.answers.engine.ranking import Best, Shortlist
from fairbc_graphdb.answers.engine.traversal import Traversal
from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.count_rule import BEYOND, Balance, CountRule
from fairbc_graphdb.model.progress import silent
from fairbc_graphdb.search.families.exact import Stopped
from fairbc_graphdb.search.families.table import FamilyTable, Workbench
from fairbc_graphdb.search.maximal.greedy import chains
from fairbc_graphdb.search.subgraph import Subgraph

_CHAINS_PER_SIDE = 6
_SEEDS_SECONDS = 0.5  # to measure the seeds; a family that takes longer is left to the search

Choose = Callable[[Array, Array], Array]
"""From each link's counts of upper and of lower groups, the links to take."""
FIRST_TURN = 2_000_000  # of effort
_TURN_GROWTH = 0.5  # a later turn, as a share of the effort that its search has had
_FAST_FILLING = 0.05  # of the shortlist, in one turn of each stair
_WIDTH = 1.3  # of a stair: what its last size needs of the groups, over what its first does
_MOST_WIDTH = 1.5  # its last size over its first, where the needs hardly grow
_RISE_TO_RESTART = 1.3  # of the floor, after which a stair is cut anew, which loses its work
_SPARSE_PATHS = 50  # of two steps for each edge, up to which a single search is tried before the stairs
_SPARSE_WORK = 16  # for each such path, after which that search is given up
_SHARE_FOR_BOUND, _SHARE_WITHOUT_HOPE = 0.03, 0.5  # of a search's effort
_HOPEFUL = 0.4  # the share of its work that a search has done at half its timeout, if it may still end
_BOUNDING_AFTER = EFFORT_PER_SECOND // 2  # a search that ends sooner needs no bound
_BOUNDING_GROWTH = 2.5  # of the effort from one bound to the next
_BOUNDING_SECONDS = 0.3  # after the timeout


def seeds(call: Call, graph: Subgraph, balance: Balance, choose: Choose) -> FamilyTable:
    """The families of some large bicliques of ``graph``, which has the core's vertices and some of its edges."""
    if graph.is_too_small:
        return FamilyTable.joined([])
    tables: list[FamilyTable] = []

    def measure(bench: Workbench) -> None:
        for of_upper, (items, bits) in ((False, graph), (True, graph[::-1])):
            found: list[Array] = []
            for chain in chains(items, bits, balance, _CHAINS_PER_SIDE):
                counts = chain.item_counts, chain.bit_counts
                found += map(chain.bits_of, choose(*(counts[::-1] if of_upper else counts)))
            # They are closed in the core only if the graph has all its edges, so take the other side.
            closed = Sets.joined([call.pruned.core[not of_upper].common_neighbours(each) for each in found])
            tables.extend(FamilyTable.joined([table]) for table, _ in bench.measure(closed, not of_upper))

    with suppress(Stopped), call.lister(time.monotonic() + _SEEDS_SECONDS) as lister:
        lister.call(measure)
    return FamilyTable.joined(tables)


def best_seeds(call: Call, graph: Subgraph) -> FamilyTable:
    """The seeds that promise most edges."""

    def most_edges(upper: Array, lower: Array) -> Array:
        edges = _fair_sizes(upper, call.pruned.rules.upper) * _fair_sizes(lower, call.pruned.rules.lower)
        return np.flatnonzero(edges == max(edges.max(), 1))[:1]

    return seeds(call, graph, call.pruned.rules.balance, most_edges)


def _fair_sizes(counts: Array, rule: CountRule) -> Array:
    """Roughly the largest fair subset of each row of counts."""
    counts = np.minimum(counts, rule.maximum or BEYOND)
    sizes = np.minimum(counts, counts.min(axis=1)[:, None] + rule.delta).sum(axis=1)
    for group, share in enumerate(rule.shares):
        if share:
            sizes = np.minimum(sizes, counts[:, group] / float(share))
    return np.minimum(sizes, rule.max_size) * (counts >= rule.minimum).all(axis=1)


def turn_of(traversal: Traversal) -> float:
    """The effort of a search's next turn."""
    return max(FIRST_TURN, _TURN_GROWTH * traversal.effort)


@dataclass(eq=False)
class Stair:
    """A search for results of at least these sizes, with no more than ``most_lower`` lower vertices."""

    upper: int
    lower: int
    most_lower: int
    floor: int = 0  # the edges that it was cut for
    traversal: Traversal | None = None


class Staircase(ABC):
    """Stairs that take turns until each has ended. Those that are still ``open`` have not."""

    def __init__(self, call: Call, stairs: Iterable[Stair]) -> None:
        self.call, self.open = call, list(stairs)

    @property
    def complete(self) -> bool:
        return not self.open

    def turns(self) -> Iterator[None]:
        """Go on until the end or the timeout, with a pause after each turn that leaves its stair open."""
        while self.open and not self.call.clock.is_up:
            yield from self.round()

    def finish(self) -> bool:
        """Whether the end came before the timeout."""
        for _ in self.turns():
            pass
        return self.complete

    def round(self) -> Iterator[None]:
        """A turn for each stair, from the one with most lower vertices down."""
        waiting = sorted(self.open, key=lambda each: each.lower)
        while waiting and not self.call.clock.is_up:
            stair = waiting.pop()
            if (newer := self.cut_anew(stair)) is not None:
                self.open.remove(stair)
                self.open += newer
                waiting += newer
                continue
            traversal = stair.traversal = stair.traversal or self.traversal_of(stair)
            self.take_turn(stair, traversal)
            if traversal.complete:
                self.open.remove(stair)
            else:
                yield

    @abstractmethod
    def cut_anew(self, stair: Stair) -> list[Stair] | None:
        """The stairs that take the place of one that what has been found makes outdated, or None to go on with it."""

    @abstractmethod
    def traversal_of(self, stair: Stair) -> Traversal: ...

    @abstractmethod
    def take_turn(self, stair: Stair, traversal: Traversal) -> None: ...


class AboveFloor(Staircase):
    """Gives a shortlist all that it still wants of ``floor`` edges or more. The stairs are searches of one ``kind``."""

    def __init__(self, call: Call, shortlist: Best, floor: int, kind: type[Traversal] = Traversal) -> None:
        self.call, self.floor, self._shortlist, self._kind = call, floor, shortlist, kind
        lower = call.pruned.region.lower
        super().__init__(call, self._stairs(lower.fewest, lower.size, floor))

    def cut_anew(self, stair: Stair) -> list[Stair] | None:
        if self._shortlist.floor <= stair.floor * (_RISE_TO_RESTART if stair.traversal else 1):
            return None
        return list(self._stairs(stair.lower, stair.most_lower, self._shortlist.floor))

    def traversal_of(self, stair: Stair) -> Traversal:
        (upper, lower), rules = self.call.pruned.region, self.call.pruned.rules
        raised = Subgraph(upper.at_least(rules.upper, stair.upper), lower.at_least(rules.lower, stair.lower))
        return self._kind.bounded(self.call, raised, stair.most_lower, self._shortlist.stage)

    def take_turn(self, stair: Stair, traversal: Traversal) -> None:
        traversal.collect(self._shortlist, floor=stair.floor, effort=turn_of(traversal))

    def _uppers(self, lowers: int, floor: int) -> int:
        """The upper vertices that a result has if it reaches the floor with no more lower ones than this."""
        return self.call.pruned.fair_uppers(max(-(-floor // lowers), self.call.pruned.region.upper.fewest))

    def _stairs(self, first: int, last: int, floor: int) -> Iterator[Stair]:
        rule = self.call.pruned.rules.lower
        last = min(last, rule.max_size)
        while (first := rule.smallest(first, last)) <= last:
            later = range(first + 1, min(int(first * _MOST_WIDTH), last) + 1)
            end = first + bisect_right(
                later, _WIDTH * sum(rule.needs(first)), key=lambda n: sum(rule.needs(n))
            )
            uppers = self._uppers(end, floor)
            end += bisect_right(range(end + 1, last + 1), -uppers, key=lambda n: -self._uppers(n, floor))
            if self.call.pruned.degrees.allow(uppers, first):
                yield Stair(uppers, first, end, floor)
            first = end + 1


class Bounding:
    """Lowers a shortlist's bound. A staircase that ends has seen all that reaches its floor.

    The effort for that rises steeply as the floor falls, so the steps down are fitted to how it has risen so far.
    """

    def __init__(self, call: Call, shortlist: Best, kind: type[Traversal] = Traversal) -> None:
        self._call, self._shortlist, self._kind = call, shortlist, kind
        self._began, self.spent = call.clock.effort, 0
        self._staircase: AboveFloor | None = None
        self._step = 0.5
        self._last_effort, self._spent_on_ended = math.inf, 0  # of the last staircase that ended, and of all

    def catch_up(self, searches: Iterable[Traversal | None]) -> None:
        """Use what is due of its share of the effort, which is large once these searches will not end in time."""
        clock = self._call.clock
        if self._call.progress is silent and clock.deadline == math.inf:
            return
        done = clock.effort - self._began - self.spent
        left = sum(each.effort * (1 / max(each.backlog.share_done, 1e-3) - 1) for each in searches if each)
        is_hopeless = clock.is_half_up and done < _HOPEFUL * (done + left)
        share = _SHARE_WITHOUT_HOPE if is_hopeless else _SHARE_FOR_BOUND
        while done > _BOUNDING_AFTER and self.spent < share * (done + self.spent) and self.step():
            pass

    def step(self, lowest: int = 0) -> bool:
        """Give a staircase a round. False if the time is up, or if the bound is below the ``lowest`` floor.

        By default that lies just above the best result.
        """
        shortlist, clock, before = self._shortlist, self._call.clock, self._call.clock.effort
        bound = shortlist.bound = int(min(shortlist.bound, self._call.pruned.degrees.most_edges))
        lowest = lowest or shortlist.most_edges + 1
        if bound < lowest or clock.is_up:
            return False
        floor = max(int(bound * self._step) + 1, lowest)
        staircase = self._staircase = self._staircase or AboveFloor(self._call, shortlist, floor, self._kind)
        list(staircase.round())
        self.spent += clock.effort - before
        if staircase.complete:
            effort = self.spent - self._spent_on_ended
            growth = max(effort / max(self._last_effort, FIRST_TURN), 1.1)
            self._step = float(np.clip(self._step ** math.log(_BOUNDING_GROWTH, growth), 0.5, 0.9))
            self._last_effort, self._spent_on_ended = effort, self.spent
            shortlist.bound, self._staircase = staircase.floor - 1, None
        return True


def fill(call: Call, shortlist: Shortlist) -> bool:
    """Give the shortlist all the families that its pick needs. False if the timeout came first.

    Until the shortlist is full it has no floor of its own, so lower and lower floors are tried, each for as long as
    the shortlist fills fast.
    """
    shortlist.add(best_seeds(call, call.pruned.region))
    bounding, least = Bounding(call, shortlist), call.pruned.region.least_edges
    if _fills_without_stairs(call, shortlist, bounding):
        return True
    floor = shortlist.most_edges or call.pruned.degrees.most_edges
    while floor > least and not (shortlist.refresh() or call.clock.is_up):
        staircase, filled = AboveFloor(call, shortlist, floor), -1.0
        while staircase.open and filled + _FAST_FILLING < (filled := shortlist.share_filled()) < 1:
            for _ in staircase.round():
                bounding.catch_up(stair.traversal for stair in staircase.open)
        if shortlist.refresh() >= floor:
            break
        floor = int(floor * (0.5 if staircase.complete else 0.8))
    else:
        staircase = AboveFloor(call, shortlist, max(shortlist.floor, least))
    for _ in staircase.turns():
        bounding.catch_up(stair.traversal for stair in staircase.open)
    return staircase.complete


def _fills_without_stairs(call: Call, shortlist: Shortlist, bounding: Bounding) -> bool:
    """Most of a sparse graph's search is its first level, which each stair would repeat. So one search is tried."""
    region, rules = call.pruned.region, call.pruned.rules
    paths = min(np.square(side.degrees, dtype=np.float64).sum() for side in region)
    if paths > _SPARSE_PATHS * region.size.edges:
        return False
    most = rules.upper.max_size, rules.lower.max_size
    traversal = Traversal(call, region, lambda _: call.progress(shortlist.stage(), 0, None), most)
    while not (traversal.complete or call.clock.is_up or traversal.work > _SPARSE_WORK * paths):
        traversal.collect(shortlist, floor=region.least_edges, effort=turn_of(traversal))
        bounding.catch_up([traversal])
    return traversal.complete


def upper_bound(call: Call, shortlist: Shortlist, ceiling: float = math.inf) -> int:
    """A number of edges that no result exceeds, as low as a moment's work can prove, after the timeout.

    The shortlist must hold a family with most edges if that has more than ``ceiling``.
    """
    shortlist.bound, bounding = min(shortlist.bound, ceiling), Bounding(call, shortlist)
    with call.clock.overtime(_BOUNDING_SECONDS):
        while bounding.step():
            pass
    return int(max(shortlist.bound, shortlist.most_edges))
