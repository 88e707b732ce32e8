"""Timing one point in one way, under a time limit, and checking it against the other ways."""

import sys
from dataclasses import dataclass

from benchmarks.experiments.design import Point, Way
from benchmarks.experiments.graphs import Graphs
from fairbc_graphdb import BipartiteGraph, Search
from fairbc_graphdb.model.results import Summary

_REPEATS = 5
_SECONDS_OF_REPEATS = 0.3


@dataclass(frozen=True)
class Outcome:
    """``status`` is ``finished``, ``timed out``, or ``skipped`` after a timeout at an easier point."""

    status: str
    seconds: float | None = None
    count: int | None = None
    families: int | None = None


class Runner:
    """Measures each pair of a point and a way at most once."""

    def __init__(self, graphs: dict[str, Graphs], limit: float) -> None:
        self.limit = limit
        self._graphs = graphs
        self._outcomes: dict[tuple[Point, Way], Outcome] = {}
        self._answers: dict[Point, tuple[int | None, int | None]] = {}

    def graph(self, point: Point) -> BipartiteGraph:
        return self._graphs[point.graph].sample(point.edges)

    def outcome(self, point: Point, way: Way) -> Outcome:
        if (point, way) not in self._outcomes:
            outcome = Outcome("skipped") if self._is_hopeless(point, way) else self._measure(point, way)
            print(*vars(point).values(), *vars(way).values(), *vars(outcome).values(), file=sys.stderr)
            self._outcomes[point, way] = outcome
            if outcome.status == "finished":
                self._check(point, way, (outcome.count, outcome.families))
        return self._outcomes[point, way]

    def run(self, point: Point, way: Way, limit: float) -> Summary:
        """Prune and search once, on one thread. Listed results arrive as arrays and are dropped."""
        search = Search(
            self.graph(point),
            point.rule,
            threads=1,
            timeout=limit,
            algorithm=way.algorithm,
            pruning=way.pruning,
            order=way.order,
        )
        if way.work == "counting":
            return search.count()
        results = search.results()
        for _ in results:
            pass
        return results.summary

    def _is_hopeless(self, point: Point, way: Way) -> bool:
        return any(
            outcome.status == "timed out" and tried_way == way and point.is_no_easier_than(tried)
            for (tried, tried_way), outcome in self._outcomes.items()
        )

    def _measure(self, point: Point, way: Way) -> Outcome:
        times: list[float] = []
        while len(times) < _REPEATS and sum(times) < _SECONDS_OF_REPEATS:
            summary = self.run(point, way, self.limit)
            if not summary.complete:
                return Outcome("timed out")
            times.append(summary.seconds["prune"] + summary.seconds["search"])
        return Outcome("finished", min(times), summary.count, summary.families)

    def _check(self, point: Point, way: Way, answer: tuple[int | None, int | None]) -> None:
        if answer != (earlier := self._answers.setdefault(point, answer)):
            raise SystemExit(
                f"At {point}, {way} gives {answer} results and families, and another way {earlier}."
            )
