"""The work that threads and Dask workers do alike: one short step on one subproblem."""

import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fairbc_graphdb.answers.engine.ranking import Ranking
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Batch
from fairbc_graphdb.search.families.counting import FamilyGraph
from fairbc_graphdb.search.families.exact import Stopped
from fairbc_graphdb.search.families.table import FamilyTable, Workbench
from fairbc_graphdb.search.families.tall import TallCounter, TallGraph
from fairbc_graphdb.search.maximal.found import ALL_SETS, NO_SETS
from fairbc_graphdb.search.maximal.subproblem import Subproblem
from fairbc_graphdb.search.maximal.walk import Leg, Walker
from fairbc_graphdb.search.subgraph import SubgraphSide

EFFORT_PER_SECOND = 200_000_000
"""About what one thread does. Effort is the search's count of its work, and something for each family."""
_EFFORT_PER_FAMILY = 500
_FAMILIES_PER_STEP = 1 << 15


class Outcome(NamedTuple):
    """What a step found. With its ``rest`` it accounts for the whole subproblem, unless it was stopped."""

    results: int
    families: int
    table: FamilyTable | None = None
    rest: Subproblem | None = None
    stopped: bool = False
    seconds: float = 0.0
    work: int = 0  # as the search counts it
    most_edges: int = 0  # of a result, where families are kept
    listed: Batch | None = None  # a baseline gives results, and not families
    extra: Any = None  # what a harvest gives besides totals and families

    @property
    def effort(self) -> int:
        return self.work + _EFFORT_PER_FAMILY * self.families


@dataclass
class Haul:
    """What a step has gathered so far, from bicliques that are given by one side."""

    of_upper: bool
    floor: int
    results: int = 0
    families: int = 0
    most_edges: int = 0
    kept: list[Any] = field(default_factory=list)  # tables of families, or batches of near-bicliques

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

    def gather(self, tool: Any, leg: Leg, haul: Haul) -> None:
        haul.count(leg.number, leg.number)

    def outcome(self, tool: Any, haul: Haul) -> Outcome:
        """The end of a step, also of one that was stopped."""
        return Outcome(haul.results, haul.families, most_edges=haul.most_edges)


@dataclass(frozen=True, eq=False)
class TallCount(Harvest):
    """Counts the families of a tall graph."""

    graph: TallGraph

    sets = ALL_SETS

    def walker(self, plan: Any, stop: Array) -> Walker:
        return Walker(plan, lists_bits=False)

    def tool(self, stop: Array) -> TallCounter:
        return TallCounter(self.graph, stop)

    def gather(self, tool: TallCounter, leg: Leg, haul: Haul) -> None:
        haul.count(*tool.count(leg.sets))


@dataclass(frozen=True, eq=False)
class Count(Harvest):
    """Measures each family, and keeps only the totals. A biclique whose set is left out is one result."""

    graph: FamilyGraph
    sets: int = ALL_SETS

    def tool(self, stop: Array) -> Workbench:
        return Workbench(self.graph, stop)

    def gather(self, tool: Workbench, leg: Leg, haul: Haul) -> None:
        fair = leg.number - (len(leg.sets.start) - 1)
        haul.count(fair, fair)
        for table, count in tool.measure(leg.sets, haul.of_upper):
            haul.count(count, table.rows)
            self._note(table, haul)

    def _note(self, table: FamilyTable, haul: Haul) -> None:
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

    def outcome(self, tool: Workbench, haul: Haul) -> Outcome:
        kept = haul.kept[0] if len(haul.kept) == 1 else FamilyTable.joined(haul.kept)
        if self.ranking and kept.rows > self.ranking.most_families:
            kept = self.ranking.best(kept)
        return super().outcome(tool, haul)._replace(table=kept)

    def _note(self, table: FamilyTable, haul: Haul) -> None:
        haul.kept.append(self._closed(table.reaching(haul.floor)))
        seen = haul.kept[-1] if self.raised else table
        haul.most_edges = max(haul.most_edges, int(seen.edges.max(initial=0)))

    def _closed(self, table: FamilyTable) -> FamilyTable:
        """The rows that are sure to be maximal bicliques of the core.

        One of the region is if it meets the minimums, as whatever could extend it then survived the pruning.
        The search cannot tell: it counts the scarcest group, and all others as one.
        """
        if not (self.raised and table.rows):
            return table
        met = np.ones(table.rows, bool)
        for side, sets in zip(self.raised, table.families[:2], strict=True):
            met &= (sets.group_counts(side.group, side.groups) >= side.needs).all(axis=1) & (
                sets.sizes >= side.fewest
            )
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
        rest: Subproblem | None = subproblem
        haul, work = Haul(self.plan.reports_upper, floor), 0
        with suppress(Stopped):
            while rest and not stop[0]:
                leg = walker.advance(rest, harvest.sets, floor if self.plan.bounded else 0)
                rest, work = leg.rest, work + leg.work
                harvest.gather(tool, leg, haul)
                is_spent = Outcome(0, haul.families, work=work).effort >= self.effort
                if (
                    is_spent
                    or haul.families >= harvest.most_families
                    or time.perf_counter() >= began + seconds
                ):
                    break
        # A step that is stopped may have passed over a result that it had no time to judge.
        stopped = bool(stop[0])
        return harvest.outcome(tool, haul)._replace(
            rest=None if stopped else rest, stopped=stopped, seconds=time.perf_counter() - began, work=work
        )
