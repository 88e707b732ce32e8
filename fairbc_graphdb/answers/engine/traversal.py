"""One walk of a whole search tree, which can pause and go on, and its totals so far."""

import math
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import NamedTuple

from fairbc_graphdb.answers.engine import schedule, subgraphs
from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.job import (
    Count,
    Harvest,
    Job,
    Keep,
    Least,
    Outcome,
    TallCount,
    TalliedCount,
)
from fairbc_graphdb.answers.engine.sharing import cached_property
from fairbc_graphdb.answers.pick.ranking import Ranking, Shortlist
from fairbc_graphdb.model.results import Summary
from fairbc_graphdb.search.families.tall import tall_graph
from fairbc_graphdb.search.maximal.plan import Plan, plan
from fairbc_graphdb.search.subgraph import Subgraph


def _counting(call: Call, region: Subgraph, plan: Plan) -> Harvest:
    pruned = call.pruned
    if pruned.rules.are_plain:
        return Harvest()
    if plan.is_tall and pruned.counts_by_rows(plan.items_are_upper):
        return TallCount(tall_graph(pruned.core, plan.items_are_upper, pruned.rules.balance))
    if pruned.rules.are_the_papers and not plan.bounded and all(side.groups <= 2 for side in region):
        return TalliedCount(pruned.family_graph)
    return Count(pruned.family_graph)


def _keeping(call: Call, region: Subgraph, plan: Plan, ranking: Ranking | None = None) -> Harvest:
    sides = zip(call.pruned.core, region, strict=True) if plan.bounded else ()
    least = tuple(Least(core.group, raised.needs, raised.fewest) for core, raised in sides)
    return Keep(call.pruned.family_graph, ranking, least)


class Wanted(NamedTuple):
    """What outcomes bring: how to make the harvest for a region, and from how many edges."""

    harvest: Callable[[Call, Subgraph, Plan], Harvest]
    floor: Callable[[], int] = int
    is_ranked: bool = False


TOTALS, FAMILIES = Wanted(_counting), Wanted(_keeping)
Watcher = Callable[["Traversal"], None]


class Traversal:
    """Walks a region of the core. ``watcher`` is called after each step. See ``Plan`` for ``most``."""

    def __init__(
        self, call: Call, region: Subgraph, watcher: Watcher, most: tuple[int, int] | None = None
    ) -> None:
        self.call, self._region, self._watcher, self._most = call, region, watcher, most
        self.results = self.families = self.work = self.most_edges = 0
        self.seconds = 0.0
        self._was_cut = False
        self.backlog = schedule.Backlog(region.size.edges)

    @cached_property
    def plan(self) -> Plan | None:
        """None if the region is too small to hold a result."""
        if self._region.is_too_small:
            return None
        call, order = self.call, self.call.question.settings.order
        return plan(call.in_branching_order(self._region), call.pruned.rules.balance, order, self._most)

    @property
    def complete(self) -> bool:
        return self._region.is_too_small or (self.backlog.is_done and not self._was_cut)

    def summary(self) -> Summary:
        """The totals until now."""
        size, seconds = self.call.pruned.region.size, dict(self.call.clock.seconds)
        return Summary(self.results, self.families, self.complete, size, seconds)

    def job(self, wanted: Wanted = TOTALS) -> Job:
        assert self.plan
        return Job(self.plan, wanted.harvest(self.call, self._region, self.plan))

    def count(self, seconds: float = math.inf) -> None:
        """Walk on for about this long, and only add to the totals."""
        for _ in self.outcomes(seconds=seconds):
            pass

    def collect(self, shortlist: Shortlist, seconds: float = math.inf, floor: int = 0) -> None:
        """Walk on for about this long, and give the shortlist each family that reaches both floors."""
        best = partial(_keeping, ranking=shortlist.ranking)
        wanted = Wanted(best, lambda: max(floor, shortlist.floor), is_ranked=True)
        with closing(self.outcomes(wanted, seconds)) as outcomes:
            for outcome in outcomes:
                if outcome.table:
                    shortlist.add(outcome.table)

    def outcomes(self, wanted: Wanted = TOTALS, seconds: float = math.inf) -> Generator[Outcome, None, None]:
        """Walk on for about this long, and add each outcome to the totals."""
        began = time.monotonic() - self.seconds
        with closing(self._steps(wanted, seconds)) as steps, self._cut_if_left():
            for outcome in steps:
                self.results += outcome.results
                self.families += outcome.families
                self.work += outcome.work
                self.most_edges = max(self.most_edges, outcome.most_edges)
                self._was_cut |= outcome.stopped
                self.seconds = time.monotonic() - began
                self.call.clock.check_cancel()
                yield outcome
                self._watcher(self)

    @contextmanager
    def _cut_if_left(self) -> Iterator[None]:
        """A walk that is interrupted, or that its caller leaves, loses its running steps and cannot go on."""
        try:
            yield
        except BaseException:
            self._was_cut = True
            raise

    def _steps(self, wanted: Wanted, seconds: float) -> Generator[Outcome, None, None]:
        if self.complete or self._was_cut:
            return
        job = self.job(wanted)
        with closing(self.call.workers(job, seconds)) as workers:
            yield from self.backlog.outcomes(
                job.plan,
                workers,
                time.monotonic() + seconds,
                self.call.clock.deadline,
                wanted.floor,
            )


class BaselineTraversal(Traversal):
    """One of the paper's baselines. It cannot pause, and reports its own progress."""

    def __init__(self, call: Call) -> None:
        super().__init__(call, call.pruned.region, lambda _: None)
        self._has_ended = False

    @property
    def complete(self) -> bool:
        return self._has_ended and not self._was_cut

    def _steps(self, wanted: Wanted, seconds: float) -> Generator[Outcome, None, None]:
        from fairbc_graphdb.answers.engine import baselines

        call, pruned = self.call, self.call.pruned
        if not pruned.region.is_too_small:
            # A baseline tests maximality as it goes, so it needs all of the core.
            searched = call.in_branching_order(subgraphs.renumbered(pruned.core))
            yield from baselines.outcomes(
                searched, pruned.family_graph, call.question, wanted.is_ranked, call.clock.deadline
            )
        self._has_ended = True
