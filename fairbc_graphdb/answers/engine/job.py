"""The work that threads and Dask workers do alike: one short step on one subproblem."""

import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fairbc_graphdb.answers.engine.ranking import Ranking
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Batch
from fairbc_graphdb.search.families.counting import FamilyGraph
from fairbc_graphdb.search.families.exact import Stopped
from fairbc_graphdb.search.families.table import FamilyTable, Workbench
from fairbc_graphdb.search.families.tall import TallCounter, TallGraph
from fairbc_graphdb.search.maximal.plan import Subproblem
from fairbc_graphdb.search.maximal.walk import ALL_SETS, NO_SETS, Leg, Walker
from fairbc_graphdb.search.subgraph import SubgraphSide

EFFORT_PER_SECOND = 200_000_000
"""About what one thread does. Effort is the search's count of its work, and something for each family."""
_EFFORT_PER_FAMILY = 500
_FAMILIES_PER_STEP = 1 << 15


@dataclass
class Outcome:
    """What a step found. With its ``rest`` it accounts for the whole subproblem, unless it was stopped."""

    results: int = 0
    families: int = 0
    table: FamilyTable | None = None
    rest: Subproblem | None = None
    stopped: bool = False
    seconds: float = 0.0
    work: int = 0  # as the search counts it
    most_edges: int = 0  # of a result, where families are kept
    listed: Batch | None = None  # a baseline gives results, and not families
    extra: Any = None  # what a harvest gives besides totals and families
    of_upper: bool = True  # the side by which the step's bicliques are given
    floor: int = 0  # the edges from which the step keeps a family
    kept: list[Any] = field(default_factory=list)  # while it runs: tables, or batches of near-bicliques

    @property
    def effort(self) -> int:
        return self.work + _EFFORT_PER_FAMILY * self.families

    def count(self, results: int, families: int) -> None:
        self.results, self.families = self.results + results, self.families + families


class Harvest:
    """What a step does with the bicliques that it finds. This one takes each as one result, and counts it.

    A harvest never changes. It holds arrays only: no ids, and nothing of their source.
    """

    sets = NO_SETS
    most_families: float = np.inf  # after which a step ends early

    def walker(self, plan: Any, stop: Array) -> Any:
        return Walker(plan)

    def tool(self, stop: Array) -> Any:
        """One thread's memory, which each call below is given."""

    def gather(self, tool: Any, leg: Leg, found: Outcome) -> None:
        found.count(leg.number, leg.number)

    def finish(self, tool: Any, found: Outcome) -> None:
        """The end of a step, also of one that was stopped."""


@dataclass(frozen=True, eq=False)
class TallCount(Harvest):
    """Counts the families of a tall graph."""

    graph: TallGraph

    sets = ALL_SETS

    def walker(self, plan: Any, stop: Array) -> Walker:
        return Walker(plan, lists_bits=False)

    def tool(self, stop: Array) -> TallCounter:
        return TallCounter(self.graph, stop)

    def gather(self, tool: TallCounter, leg: Leg, found: Outcome) -> None:
        found.count(*tool.count(leg.sets))


@dataclass(frozen=True, eq=False)
class Count(Harvest):
    """Measures each family, and keeps only the totals. A biclique whose set is left out is one result."""

    graph: FamilyGraph
    sets: int = ALL_SETS

    def tool(self, stop: Array) -> Workbench:
        return Workbench(self.graph, stop)

    def gather(self, tool: Workbench, leg: Leg, found: Outcome) -> None:
        fair = leg.number - (len(leg.sets.start) - 1)
        found.count(fair, fair)
        for table, count in tool.measure(leg.sets, found.of_upper):
            found.count(count, table.rows)
            self._note(table, found)

    def _note(self, table: FamilyTable, found: Outcome) -> None:
        """The table is valid only during this call."""


@dataclass(frozen=True, eq=False)
class Keep(Count):
    """Keeps the families that reach the floor: all of them, or with a ranking the best.

    Attributes:
        raised: If the search is under higher minimums than the rule's own, the core's sides with those.
    """

    ranking: Ranking | None = None
    raised: tuple[SubgraphSide, ...] = ()

    most_families = _FAMILIES_PER_STEP

    def finish(self, tool: Workbench, found: Outcome) -> None:
        found.table = found.kept[0] if len(found.kept) == 1 else FamilyTable.joined(found.kept)
        if self.ranking and found.table.rows > self.ranking.most_families:
            found.table = self.ranking.best(found.table)

    def _note(self, table: FamilyTable, found: Outcome) -> None:
        found.kept.append(self._closed(table.reaching(found.floor)))
        seen = found.kept[-1] if self.raised else table
        found.most_edges = max(found.most_edges, int(seen.edges.max(initial=0)))

    def _closed(self, table: FamilyTable) -> FamilyTable:
        """The rows that are sure to be maximal bicliques of the core.

        One of the region is if it meets the minimums, as whatever could extend it then survived the pruning.
        The search cannot tell: it counts the scarcest group, and all others as one.
        """
        if not (self.raised and table.rows):
            return table
        met = np.ones(table.rows, bool)
        for side, sets in zip(self.raised, table.families[:2], strict=True):
            met &= (sets.group_counts(side.group, side.groups) >= side.needs).all(axis=1)
            met &= sets.sizes >= side.fewest
        return table if met.all() else table.take(np.flatnonzero(met))


class Job:
    """A planned search, what to do with its bicliques, and the effort after which a step ends."""

    def __init__(self, plan: Any, harvest: Harvest, effort: float = np.inf) -> None:
        self.plan, self._harvest, self.effort = plan, harvest, effort
        self._stop = np.zeros(1, np.uint8)
        self._thread = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.plan, self._harvest, self.effort)

    def stop(self) -> None:
        """End every step that is running, or starts from now on."""
        self._stop[0] = 1

    def step(self, subproblem: Subproblem, seconds: float, floor: int = 0) -> Outcome:
        """Work on a subproblem for about this long, and keep only families of ``floor`` edges or more."""
        began, harvest, stop = time.perf_counter(), self._harvest, self._stop
        if not hasattr(self._thread, "tools"):
            self._thread.tools = harvest.walker(self.plan, stop), harvest.tool(stop)
        walker, tool = self._thread.tools
        found = Outcome(rest=subproblem, of_upper=self.plan.reports_upper, floor=floor)
        with suppress(Stopped):
            while found.rest and not stop[0]:
                leg = walker.advance(found.rest, harvest.sets, floor if self.plan.bounded else 0)
                found.rest, found.work = leg.rest, found.work + leg.work
                harvest.gather(tool, leg, found)
                is_spent = found.effort >= self.effort or found.families >= harvest.most_families
                if is_spent or time.perf_counter() >= began + seconds:
                    break
        if stop[0]:  # It may have passed over a result that it had no time to judge.
            found.rest, found.stopped = None, True
        harvest.finish(tool, found)
        found.kept, found.seconds = [], time.perf_counter() - began
        return found
