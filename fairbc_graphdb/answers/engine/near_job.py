"""One short step of a search for near-bicliques, alike on threads and on Dask workers."""

import threading
import time
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from fairbc_graphdb.answers.engine.ids import nobody
from fairbc_graphdb.answers.engine.job import Outcome
from fairbc_graphdb.model.count_rule import BEYOND, CountRule
from fairbc_graphdb.model.graph.csr import from_edges
from fairbc_graphdb.model.results import Batch, Missing, Sets
from fairbc_graphdb.search.maximal.subproblem import Subproblem, cut_roots
from fairbc_graphdb.search.near.plan import Conditions, Plan, plan
from fairbc_graphdb.search.near.walk import Walker
from fairbc_graphdb.search.subgraph import Subgraph, SubgraphSide


class NearJob:
    """A planned search. A step lists about ``keeps`` results at most, in the core's numbers; with 0 it only counts."""

    def __init__(self, plan: Plan, keeps: int) -> None:
        self.plan, self._keeps = plan, keeps
        self._stop = np.zeros(1, np.uint8)
        self._thread = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return NearJob, (self.plan, self._keeps)

    def stop(self) -> None:
        """End every step that is running, or starts from now on."""
        self._stop[0] = 1

    def step(self, subproblem: Subproblem, seconds: float, floor: int = 0) -> Outcome:
        """Work on a subproblem for about this long, and pass over results of fewer edges than ``floor``."""
        began, results, work, parts = time.perf_counter(), 0, 0, []
        if not hasattr(self._thread, "walker"):
            self._thread.walker = Walker(self.plan, self._stop)
        path = np.array([subproblem.at, subproblem.stop, subproblem.floor])
        while path is not None and not self._stop[0]:
            leg = self._thread.walker.advance(path, floor, self._keeps)
            path, results, work = leg.path, results + leg.results, work + leg.work
            parts += [leg.sets] if leg.sets else []
            if time.perf_counter() - began >= seconds or 0 < self._keeps <= results:
                break
        # A walk that is stopped may pass over a result that it had no time to judge.
        stopped, rest = bool(self._stop[0]), None
        if path is not None and not stopped:
            at, stop, floors = map(tuple, path.tolist())
            rest = Subproblem(at, stop, (subproblem.children[0], *[2] * (len(at) - 1)), floors)
        listed = self._batch(parts) if parts else None
        return Outcome(
            results,
            results,
            rest=rest,
            stopped=stopped,
            seconds=time.perf_counter() - began,
            work=work,
            listed=listed,
        )

    def _batch(self, parts: list[list[Sets]]) -> Batch:
        named = [
            Sets.joined(column).named(self.plan.vertices[index % 2])
            for index, column in enumerate(zip(*parts, strict=True))
        ]
        upper, lower = (0, 1) if self.plan.roots_are_upper else (1, 0)
        return Batch(named[upper], named[lower], missing=Missing(named[2 + upper], named[2 + lower]))


@cache
def warm_up_near() -> None:
    """Compile or load the kernels on a graph of one edge, so that no search's clock includes that."""
    ends = np.zeros(1, np.int32)
    sides = (
        SubgraphSide(*lists, ends.astype(np.uint8), ends, 1, np.ones(1, np.int64), 1)
        for lists in from_edges(ends, ends, 1, 1)
    )
    conditions = Conditions.of(CountRule((1,), (Fraction(0),), 0, BEYOND), 0)
    planned = plan(Subgraph(*sides), (conditions, conditions), nobody())
    assert planned
    NearJob(planned, 0).step(cut_roots(planned.cost_before, 1)[0], 1)
