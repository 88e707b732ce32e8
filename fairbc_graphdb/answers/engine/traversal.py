"""One walk of a whole search tree, which can pause and go on, and its totals so far."""

import math
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

from fairbc_graphdb.answers.engine import schedule
from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.job import Count, Harvest, Job, Keep, Outcome, TallCount
from fairbc_graphdb.answers.engine.listing import family_by_family
from fairbc_graphdb.answers.engine.pool import cached_property
from fairbc_graphdb.answers.engine.ranking import Ranking
from fairbc_graphdb.model.results import Batch, Summary
from fairbc_graphdb.search.families.tall import tall_graph
from fairbc_graphdb.search.maximal.plan import Plan, plan
from fairbc_graphdb.search.maximal.walk import UNFAIR_SETS
from fairbc_graphdb.search.prune.core import fair_core
from fairbc_graphdb.search.subgraph import Subgraph

_EFFORT_PER_EDGE = 12  # of pruning and planning the region for a bounded search


def _counting(call: Call, region: Subgraph, plan: Plan) -> Harvest:
    pruned = call.pruned
    if pruned.rules.are_plain:
        return Harvest()
    if plan.is_tall and pruned.counts_by_rows(plan.items_are_upper):
        return TallCount(tall_graph(pruned.core, plan.items_are_upper, pruned.rules.balance))
    if pruned.rules.are_the_papers and not plan.bounded and all(side.groups <= 2 for side in region):
        return Count(pruned.family_graph, UNFAIR_SETS)
    return Count(pruned.family_graph)


def _keeping(call: Call, region: Subgraph, plan: Plan, ranking: Ranking | None = None) -> Harvest:
    sides = zip(call.pruned.core, region, strict=True) if plan.bounded else ()
    raised = tuple(core._replace(needs=own.needs, fewest=own.fewest) for core, own in sides)
    return Keep(call.pruned.family_graph, ranking=ranking, raised=raised)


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
        self.call, self.region, self._watcher, self._most = call, region, watcher, most
        self.results = self.families = self.work = self.effort = self.most_edges = 0
        self.seconds = 0.0
        self._was_cut = False
        self.backlog = schedule.Backlog(region.size.edges)

    @classmethod
    def bounded(cls, call: Call, raised: Subgraph, most_lower: int, stage: Callable[[], str]) -> "Traversal":
        """A search of the region under higher minimums, which starts where large results are likeliest."""
        call.clock.effort += _EFFORT_PER_EDGE * raised.size.edges
        most = call.pruned.rules.upper.max_size, most_lower
        return cls(call, cls._pruned(raised), lambda _: call.progress(stage(), 0, None), most)

    _pruned = staticmethod(fair_core)

    @cached_property
    def plan(self) -> Plan | None:
        """None if the region is too small to hold a result."""
        if self.region.is_too_small:
            return None
        call, order = self.call, self.call.question.settings.order
        return plan(call.in_branching_order(self.region), call.pruned.rules.balance, order, self._most)

    @property
    def complete(self) -> bool:
        return self.region.is_too_small or (self.backlog.is_done and not self._was_cut)

    def summary(self) -> Summary:
        """The totals until now."""
        size, seconds = self.call.pruned.region.size, dict(self.call.clock.seconds)
        return Summary(self.results, self.families, self.complete, size, seconds)

    def job(self, wanted: Wanted = TOTALS, effort: float = math.inf) -> Job:
        assert self.plan
        return Job(self.plan, wanted.harvest(self.call, self.region, self.plan), effort)

    def count(self, seconds: float = math.inf) -> None:
        """Walk on for about this long, and only add to the totals."""
        for _ in self.outcomes(seconds=seconds):
            pass

    def collect(
        self, shortlist: Any, seconds: float = math.inf, floor: int = 0, effort: float = math.inf
    ) -> None:
        """Walk on for about this long or this effort, and give the shortlist all that reaches both floors."""
        wanted = Wanted(
            partial(_keeping, ranking=shortlist.ranking), lambda: max(floor, shortlist.floor), True
        )
        with closing(self.outcomes(wanted, seconds, effort)) as outcomes:
            for outcome in outcomes:
                if found := outcome.table or outcome.listed:
                    shortlist.add(found)

    def batches(self) -> Generator[Batch, None, None]:
        """All that is left of the walk, as it is found. The timeout may end that with ``Stopped``."""
        with closing(self.outcomes(FAMILIES)) as outcomes:
            yield from self._listed(outcomes)

    def outcomes(
        self, wanted: Wanted = TOTALS, seconds: float = math.inf, effort: float = math.inf
    ) -> Generator[Outcome, None, None]:
        """Walk on for about this long or this effort, and add each outcome to the totals."""
        if self.complete or self._was_cut:
            return
        began = time.monotonic() - self.seconds
        try:
            with closing(self._steps(wanted, seconds, effort)) as steps:
                for outcome in steps:
                    self.results += outcome.results
                    self.families += outcome.families
                    self.work += outcome.work
                    self.effort += outcome.effort
                    self.call.clock.effort += outcome.effort
                    self.most_edges = max(self.most_edges, outcome.most_edges)
                    self._was_cut |= outcome.stopped
                    self.seconds = time.monotonic() - began
                    self.call.clock.check_cancel()
                    yield outcome
                    self._watcher(self)
        except BaseException:
            # A walk that is interrupted, or that its caller leaves, loses its running steps and cannot go on.
            self._was_cut = True
            raise

    def _steps(self, wanted: Wanted, seconds: float, effort: float) -> Generator[Outcome, None, None]:
        job, deadline = self.job(wanted, effort), self.call.clock.deadline
        with closing(self.call.workers(job, seconds)) as workers:
            pause = time.monotonic() + seconds
            yield from self.backlog.outcomes(job.plan, workers, pause, deadline, wanted.floor, effort)

    def _listed(self, outcomes: Iterator[Outcome]) -> Iterator[Batch]:
        tables = (outcome.table.families for outcome in outcomes if outcome.table)
        with self.call.lister(self.call.clock.deadline) as lister:
            yield from lister.batches(piece for table in tables for piece in family_by_family(table))
