"""The search for near-bicliques: its core, its call, its walk, and how it finds the largest and skips the others.

For the largest there is no greedy start, so the floor begins at what the degrees allow, and falls until the shortlist
is full. Beside the staircases, a search without a floor of its own gets a little effort: it ends at once on a small
graph, and on a hard one it has something to show at the timeout.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from operator import mul
from typing import Any, cast

import numpy as np

from fairbc_graphdb.answers.engine.call import Call, Pruned, by_group, renumbered
from fairbc_graphdb.answers.engine.ids import Vertices, id_hashes
from fairbc_graphdb.answers.engine.job import Harvest, Job, Outcome
from fairbc_graphdb.answers.engine.pool import cached_property
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.ranking import Best, distinct_order, second_hashes
from fairbc_graphdb.answers.engine.schedule import STEP_SECONDS
from fairbc_graphdb.answers.engine.traversal import FAMILIES, TOTALS, Traversal, Wanted
from fairbc_graphdb.answers.engine.warm_up import warm_up_extras
from fairbc_graphdb.answers.pick.picking import Picked, Seen
from fairbc_graphdb.answers.pick.staircase import FIRST_TURN, AboveFloor, Bounding
from fairbc_graphdb.model.arrays import Array, Sets, edge_keys, mixed
from fairbc_graphdb.model.results import Batch, Missing
from fairbc_graphdb.search.maximal.plan import Subproblem, cut_roots
from fairbc_graphdb.search.maximal.walk import Leg
from fairbc_graphdb.search.near.plan import Conditions, near_core, plan
from fairbc_graphdb.search.near.walk import Walker
from fairbc_graphdb.search.prune.core import Degrees
from fairbc_graphdb.search.subgraph import Subgraph, count_rules, whole

_RESULTS_PER_STEP = 1 << 14
_RESULTS_PER_RANKED_STEP = 512  # after which the floor may rise
MOST_TIES = 1_000
"""The results beyond the limit that are kept because they tie with the last. There can be billions."""

_SHARE_WITHOUT_FLOOR = 0.05


@dataclass(frozen=True, eq=False)
class NearPruned(Pruned):
    """A core in which each vertex has the neighbours that it needs, but for its misses."""

    misses: tuple[int, int] = (0, 0)

    @cached_property
    def region(self) -> Subgraph:
        return renumbered(self.core)

    @cached_property
    def conditions(self) -> tuple[Conditions, Conditions]:
        upper, lower = map(Conditions.of, self.rules, self.misses)
        return upper, lower

    @cached_property
    def required_in_core(self) -> Vertices | None:
        """None if pruning has removed one."""
        upper, lower = (
            np.flatnonzero(np.isin(side.vertex, wanted))
            for side, wanted in zip(self.core, self.required, strict=True)
        )
        is_whole = (len(upper), len(lower)) == tuple(map(len, self.required))
        return (upper, lower) if is_whole else None

    @cached_property
    def degrees(self) -> Degrees:
        """As if each vertex had the edges that it may miss."""
        sides = zip(self.region, self.misses, strict=True)
        longer = (side._replace(start=side.start + more * np.arange(side.size + 1)) for side, more in sides)
        return Degrees(Subgraph(*longer), self.rules)

    def _core_of(self, graph: Subgraph) -> Subgraph:
        return graph.induced(*near_core(graph, self.misses))


class NearCall(Call):
    """It loads the kernels of near-bicliques, and none of the exact search's."""

    pruned: NearPruned

    def __init__(self, question: Question, listing: bool, counting: bool = True) -> None:
        warm_up_extras(("near",))
        self._begin(question, listing)
        self._extras = ("near",)

    def _prune(self, by_id: bool) -> NearPruned:
        graph, rule = self.question.graph, self.question.rule
        everything, misses = whole(graph, rule), rule.misses_allowed
        core = by_group(everything, near_core(everything, misses), graph if by_id else None)
        return NearPruned(count_rules(graph, rule), core, by_id, misses=misses)

    def for_users(self, batch: Batch) -> Batch:
        """Results with their members in the core's order, which is by group and id, and in the graph's numbers."""
        assert batch.missing
        (upper, lower), (above, below) = (side.vertex for side in self.pruned.core), batch.missing
        order = np.lexsort((below.members, edge_keys(above.owners, above.members)))
        ends = upper[above.members[order]], lower[below.members[order]]
        missing = Missing(*(Sets(above.start, each) for each in ends))
        return Batch(_sorted(batch.upper).named(upper), _sorted(batch.lower).named(lower), missing=missing)


def _sorted(sets: Sets) -> Sets:
    return Sets(sets.start, np.sort(edge_keys(sets.owners, sets.members)).astype(np.int32))


class NearTraversal(Traversal):
    """Walks the core under the region's least sizes. Its outcomes list results, as there are no families."""

    call: NearCall

    @staticmethod
    def _pruned(graph: Subgraph) -> Subgraph:
        return graph  # The plan prunes it.

    @cached_property
    def plan(self) -> Any:
        pruned = self.call.pruned
        if self.region.is_too_small or pruned.required_in_core is None:
            return None
        return plan(self.region, pruned.conditions, pruned.required_in_core, self._most and self._most[1])

    @property
    def complete(self) -> bool:
        return self.plan is None or super().complete

    def job(self, wanted: Wanted = TOTALS, effort: float = math.inf) -> Job:
        keeps = _RESULTS_PER_RANKED_STEP if wanted.is_ranked and self._most else _RESULTS_PER_STEP
        return Job(self.plan, _Results(0, math.inf) if wanted is TOTALS else _Results(keeps, keeps), effort)

    def _listed(self, outcomes: Iterator[Outcome]) -> Iterator[Batch]:
        return (self.call.for_users(outcome.listed) for outcome in outcomes if outcome.listed)


@dataclass(frozen=True, eq=False)
class _Results(Harvest):
    """Lists results in the core's numbers, about as many in a step as ``sets`` says. With 0 it counts them."""

    sets: int
    most_families: float

    def walker(self, plan: Any, stop: Array) -> Walker:
        return Walker(plan, stop)

    def gather(self, tool: None, leg: Leg, found: Outcome) -> None:
        super().gather(tool, leg, found)
        found.kept += [leg.sets] if leg.sets else []

    def finish(self, tool: None, found: Outcome) -> None:
        found.listed = Batch.joined(found.kept) if found.kept else None


class _Shortlist(Best):
    """Results by their edges, each once. Ties break by a hash of their ids, and not by the graph's numbering.

    Attributes:
        edges: Those of the last result that the limit takes, or 0 while there are fewer.
        has_all_ties: Whether all results with so many edges are wanted and kept.
    """

    ranking = None  # Steps keep all that they find.

    def __init__(self, hashes: tuple[Array, Array], limit: int | None) -> None:
        self.limit, self.edges, self.has_all_ties = limit, 0, True
        self._hashes = hashes
        self._kept, self._new = replace(Batch.joined([]), missing=Missing.joined([])), list[Batch]()

    def add(self, batch: Batch) -> None:
        self._new.append(batch.take(np.flatnonzero(batch.edges >= self.floor)))
        self.most_edges = max(self.most_edges, int(batch.edges.max(initial=0)))
        if self.limit and 8 * sum(map(len, self._new)) > len(self._kept) - MOST_TIES:
            self.best()

    def best(self) -> Batch:
        """All that is kept, in order."""
        if not self._new:
            return self._kept
        batch, self._new = Batch.joined([self._kept, *self._new]), []
        numbers, edges = (second_hashes(np.arange(len(each))) for each in self._hashes), batch.edges
        order = distinct_order(-edges, _hashed(batch, *numbers), _hashed(batch, *self._hashes))
        if self.limit and len(order) >= self.limit:
            last = int(edges[order[self.limit - 1]])
            order = order[edges[order] >= last]
            self.has_all_ties |= last > self.edges
            self.has_all_ties &= len(order) <= self.limit + MOST_TIES
            self.edges, order = last, order if self.has_all_ties else order[: self.limit]
            self.floor = last + (not self.has_all_ties)
        self._kept = batch.take(order)
        return self._kept


def _hashed(batch: Batch, upper: Array, lower: Array) -> Array:
    above, below = (
        np.add.reduceat(hashes[sets.members], sets.start[:-1])
        for hashes, sets in ((upper, batch.upper), (lower, batch.lower))
    )
    return mixed(mixed(above) + below)


def largest(whole: Traversal, limit: int | None, counting: bool) -> Picked:
    call, graph = cast(NearCall, whole.call), whole.call.question.graph
    upper, lower = map(id_hashes, (graph.upper, graph.lower), (side.vertex for side in call.pruned.core))
    shortlist = _Shortlist((upper, lower), limit)
    shortlist.bound = call.pruned.degrees.most_edges
    if limit is None:
        whole.collect(shortlist)
    is_best = whole.complete if limit is None else _fill(call, shortlist)
    found = shortlist.best()
    seen = Seen(len(found), len(found), is_best and not shortlist.edges)
    bound = shortlist.most_edges if is_best else int(max(shortlist.most_edges, shortlist.bound))
    if is_best and not shortlist.has_all_ties:
        settled = _with_first_ties(call, shortlist)
        found, is_best = settled or found, settled is not None
    found = call.for_users(found.take(np.arange(min(len(found), limit or len(found)))))
    batch = found.each_a_family()
    return Picked(filter(len, [batch]), len(batch), is_best, bound, seen)


def _fill(call: NearCall, shortlist: _Shortlist) -> bool:
    """Give the shortlist all that it wants. False if the timeout came first."""
    region, bounding = call.pruned.region, Bounding(call, shortlist, NearTraversal)
    least = region.least_edges - min(map(mul, (side.fewest for side in region), call.pruned.misses))
    free = NearTraversal.bounded(call, region, region.lower.size, shortlist.stage)
    free.collect(shortlist, floor=1, effort=1)
    while not free.complete and bounding.step(max(shortlist.floor, least)):
        if (owed := _SHARE_WITHOUT_FLOOR * bounding.spent - free.effort) > FIRST_TURN:
            free.collect(shortlist, floor=1, effort=owed)
    return free.complete or shortlist.bound < max(shortlist.floor, least)


def _with_first_ties(call: NearCall, shortlist: _Shortlist) -> Batch | None:
    """The pick with the ties that one walk on one thread meets first, whatever the timing. None at the timeout."""
    found, edges = shortlist.best(), shortlist.edges
    parts = [found.take(np.flatnonzero(found.edges > edges))]
    staircase = AboveFloor(call, shortlist, edges, NearTraversal)
    for traversal in map(staircase.traversal_of, staircase.open):
        if traversal.complete:
            continue
        job = traversal.job(FAMILIES._replace(is_ranked=True))
        rest: Subproblem | None = cut_roots(job.plan.cost_before, 1)[0]
        while rest and not call.clock.is_up:
            call.clock.check_cancel()
            outcome = job.step(rest, STEP_SECONDS, edges)
            rest = outcome.rest
            parts += [each.take(np.flatnonzero(each.edges == edges)) for each in [outcome.listed] if each]
            if sum(map(len, parts)) >= len(found):
                return Batch.joined(parts)
    return None
