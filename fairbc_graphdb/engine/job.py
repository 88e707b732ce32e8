"""The work that threads and Dask workers do alike: one short step on one subproblem."""

import threading
import time
from typing import Any, NamedTuple

import numpy as np

from fairbc_graphdb.arrays import Array
from fairbc_graphdb.families.counting import FamilyGraph
from fairbc_graphdb.families.exact import Stopped
from fairbc_graphdb.families.table import FamilyTable, Workbench
from fairbc_graphdb.families.tall import TallCounter, TallGraph
from fairbc_graphdb.families.wider.workbench import workbench
from fairbc_graphdb.pick.ranking import Ranking
from fairbc_graphdb.results import Batch, Sets
from fairbc_graphdb.search.plan import Plan
from fairbc_graphdb.search.subproblem import Subproblem
from fairbc_graphdb.search.walk import Walker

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


class Least(NamedTuple):
    """The minimums that one side of a region was pruned for, and the group of each vertex of the core.

    A biclique that is maximal in the region is maximal in the core if it meets them, as whatever could extend it
    then survived the pruning. The search cannot tell: it counts the scarcest group, and all others as one.
    """

    group: Array
    needs: Array
    fewest: int

    def met_by(self, sets: Sets) -> Array:
        counts = sets.group_counts(self.group, len(self.needs))
        return np.asarray((counts >= self.needs).all(axis=1) & (sets.sizes >= self.fewest))


class Job:
    """A planned search. It holds arrays only: no ids, and nothing of their source.

    Args:
        graph: None where each maximal biclique is one result and only their number is wanted. A tall graph
            serves only for counting.
        keep: Whether steps return their families: all of them, or with a ranking the best.
        least: For each side, if the search is under higher minimums than the rule's own.
    """

    def __init__(
        self,
        plan: Plan,
        graph: FamilyGraph | TallGraph | None,
        keep: bool = False,
        ranking: Ranking | None = None,
        least: tuple[Least, ...] = (),
    ) -> None:
        self.plan, self._graph, self._keep, self._ranking, self._least = plan, graph, keep, ranking, least
        self._stop = np.zeros(1, np.uint8)
        self._thread = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return Job, (self.plan, self._graph, self._keep, self._ranking, self._least)

    def stop(self) -> None:
        """End every step that is running, or starts from now on."""
        self._stop[0] = 1

    def step(self, subproblem: Subproblem, seconds: float, floor: int = 0) -> Outcome:
        """Work on a subproblem for about this long, and keep only families of ``floor`` edges or more."""
        began = time.perf_counter()
        walker, bench = self._tools()
        rest: Subproblem | None = subproblem
        results = families = work = most_edges = 0
        tables = []
        try:
            while rest and not self._stop[0]:
                leg = walker.advance(rest, bench is not None, floor if self.plan.bounded else 0)
                rest, work = leg.rest, work + leg.work
                if bench is None:
                    results = families = families + leg.number
                elif isinstance(bench, TallCounter):
                    count, rows = bench.count(leg.sets)
                    results, families = results + count, families + rows
                else:
                    for table, count in bench.measure(leg.sets, self.plan.reports_upper):
                        results, families = results + count, families + table.rows
                        if self._keep:
                            tables.append(self._closed(table.reaching(floor)))
                            seen = tables[-1] if self._least else table
                            most_edges = max(most_edges, int(seen.edges.max(initial=0)))
                if time.perf_counter() - began >= seconds or (self._keep and families >= _FAMILIES_PER_STEP):
                    break
            stopped = bool(rest and self._stop[0])
        except Stopped:
            stopped = True
        kept = (tables[0] if len(tables) == 1 else FamilyTable.joined(tables)) if self._keep else None
        if kept is not None and self._ranking and kept.rows > self._ranking.most_families:
            kept = self._ranking.best(kept)
        seconds = time.perf_counter() - began
        return Outcome(results, families, kept, None if stopped else rest, stopped, seconds, work, most_edges)

    def _closed(self, table: FamilyTable) -> FamilyTable:
        """The rows that are sure to be maximal bicliques of the core."""
        if not (self._least and table.rows):
            return table
        met = np.logical_and(*map(Least.met_by, self._least, table.families[:2]))
        return table if met.all() else table.take(np.flatnonzero(met))

    def _tools(self) -> tuple[Walker, Workbench | TallCounter | None]:
        if not hasattr(self._thread, "tools"):
            graph, stop = self._graph, self._stop
            if isinstance(graph, TallGraph):
                self._thread.tools = Walker(self.plan, lists_bits=False), TallCounter(graph, stop)
            else:
                self._thread.tools = Walker(self.plan), graph and workbench(graph, stop)
        return self._thread.tools
