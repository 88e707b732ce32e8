"""Bounded picks, the frontier and forecasts, on one thread."""

import time
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import count, islice, takewhile
from typing import Any

from benchmarks import cases, peers
from benchmarks.cases import Case
from benchmarks.comparison import Comparison, Timed, figure, heading, in_turn, processors, row
from benchmarks.setup import Setup
from fairbc_graphdb import BipartiteGraph, Fairness, Search, estimate, frontier
from fairbc_graphdb.model.results import Batch

Result = tuple[bytes, bytes, int]  # its upper members, its lower members and its edges

_DESCENT = 0.9


def largest(setup: Setup) -> None:
    """The plain biclique with most edges, against iMCES's whole process and against its own clock."""
    assert setup.imces
    columns = "fairbc, s", "iMCES, s", "ratio", "its own clock, s", "ratio"
    heading("The largest plain biclique", "case", "edges", *columns)
    for case in cases.LARGEST:
        own_clock: list[float] = []
        peer = partial(peers.imces, setup.imces, case.load(setup.data), case.rule, own_clock)
        with processors(1):
            edges, (ours, theirs) = in_turn(
                [partial(case.largest, setup.data, threads=1), peer], setup.repeats
            )
        row(case, edges, *Comparison(ours, theirs).cells(), *Comparison(ours, own_clock).cells()[1:])


def ratings(setup: Setup) -> None:
    """Proofs and bounds on dense ratings, where no peer ends. Each runs once."""
    heading("Dense ratings", "case", "work", "best", "bound", "proven", "seconds")
    small, large = cases.RATINGS

    def pick(case: Case, limit: int, timeout: float | None = None) -> float:
        search = Search(case.load(setup.data), case.rule, threads=1, timeout=timeout)
        with processors(1):
            began, results = time.perf_counter(), search.results("spread", limit, count=False)
        seconds, work = time.perf_counter() - began, f"the best {limit}" if limit > 1 else "the largest"
        work += f", `--timeout {timeout:.3g}`" if timeout else ""
        row(
            case,
            work,
            next(_each(results))[2],
            results.bound,
            "yes" if results.best else "no",
            figure(seconds),
        )
        return seconds

    pick(cases.LARGEST_OF_RATINGS, 1)
    pick(small, 100, 1.2 * pick(small, 100))
    pick(large, 100, 60)
    with processors(1):
        began, found = time.perf_counter(), frontier(small.load(setup.data), threads=1, timeout=300)
    seconds, proven = time.perf_counter() - began, "yes" if found.proven.all() else "no"
    row(small.graph, f"the frontier, {len(found)} corners", "", "", proven, figure(seconds))


def picks(setup: Setup) -> None:
    """``spread`` with a limit, against staircases of unbounded searches, which also check it."""
    columns = "fairbc, s", "staircase, s", "ratio", "told the floor, s", "ratio", "first result in 1 s"
    heading("Fair picks", "case", "limit", *columns)
    for case, limit in cases.PICKS:
        graph, expected = case.load(setup.data), _picked(setup, case, "spread", limit)
        first, last = expected[0][2], expected[-1][2]

        def checked(found: list[Result], expected: list[Result] = expected, last: int = last) -> int:
            if not {each for each in found if each[2] > last} <= set(expected) <= set(found):
                raise AssertionError("The pick is not the best of the staircase's results.")
            return len(expected)

        works = [partial(_picked, setup, case, "spread", limit)]
        works += [partial(_descending, graph, case.rule, limit, floor) for floor in (first, last)]
        with processors(1):
            sides = [partial(_timed_and_checked, work, checked) for work in works]
            ours, finding, told = in_turn(sides, setup.repeats)[1]
            hurried = min(
                _picked(setup, case, "spread", limit, timeout=1)[0][2] for _ in range(setup.repeats)
            )
        cells = *Comparison(ours, finding).cells(), *Comparison(ours, told).cells()[1:]
        row(case, limit, *cells, f"{hurried / first:.0%}")


def cover(setup: Setup) -> None:
    """A cover of a graph that cannot be enumerated."""
    heading("Cover", "case", "limit", "timeout", "proven", "edges covered", "seconds")
    case = cases.PICKS[0][0]
    for limit, timeout in ((3, None), (10, 10)):
        search = Search(case.load(setup.data), case.rule, threads=1, timeout=timeout)
        with processors(1):
            began, results = time.perf_counter(), search.results("cover", limit, count=False)
        seconds = time.perf_counter() - began
        sides = [(batch.upper.at(i), batch.lower.at(i)) for batch in results for i in range(len(batch))]
        covered = {(upper, lower) for uppers, lowers in sides for upper in uppers for lower in lowers}
        row(case, limit, timeout or "none", "yes" if results.best else "no", len(covered), figure(seconds))


def corners(setup: Setup) -> None:
    """The frontier, against bisection with ``exists``."""
    heading("The frontier", "graph", "corners", "fairbc, s", "bisection, s", "ratio")
    graph = cases.PICKS[0][0].load(setup.data)
    expected = list(_bisection(graph))

    def checked(pairs: list[tuple[int, int]]) -> int:
        if pairs != expected:
            raise AssertionError("The frontiers differ.")
        return len(pairs)

    works = [
        lambda: list(frontier(graph, threads=1)[["alpha", "beta"]].itertuples(index=False, name=None)),
        lambda: list(_bisection(graph)),
    ]
    with processors(1):
        found, seconds = in_turn(
            [partial(_timed_and_checked, work, checked) for work in works], setup.repeats
        )
    row("movielens eras", found, *Comparison(*seconds).cells())


def forecasts(setup: Setup) -> None:
    """Each forecast against the count itself, once."""
    heading("Forecasts", "case", "forecasting, s", "forecast, s", "count, s", "forecast over count")
    for case in cases.FORECAST:
        graph = case.load(setup.data)
        with processors(1):
            began, forecast = time.perf_counter(), estimate(graph, case.rule, threads=1).seconds
            spent, real = time.perf_counter() - began, case.count(setup.data, threads=1).seconds
        row(case, *map(figure, (spent, forecast, real)), f"**{figure(forecast / real)}×**")


def _timed_and_checked(work: Callable[[], Any], check: Callable[[Any], int]) -> Timed:
    began, answer = time.perf_counter(), work()
    seconds = time.perf_counter() - began
    return Timed(check(answer), seconds)


def _picked(setup: Setup, case: Case, pick: str, limit: int, timeout: float | None = None) -> list[Result]:
    search = Search(case.load(setup.data), case.rule, threads=1, timeout=timeout)
    return list(_each(search.results(pick, limit, count=False)))


def _each(results: Iterable[Batch]) -> Iterator[Result]:
    for batch in results:
        for index in range(len(batch)):
            upper, lower = batch.upper.at(index), batch.lower.at(index)
            yield upper.tobytes(), lower.tobytes(), len(upper) * len(lower)


def _descending(graph: BipartiteGraph, rule: Fairness, limit: int, floor: int) -> list[Result]:
    """The first result of each family from a floor up, which falls until there are enough."""
    while len(found := _staircase(graph, rule, floor)) < limit:
        floor = int(floor * _DESCENT)
    return found


def _staircase(graph: BipartiteGraph, rule: Fairness, floor: int) -> list[Result]:
    found: set[Result] = set()
    groups, before = len(graph.lower.groups), None
    for beta in count(rule.beta):
        alpha = max(rule.alpha, -(-floor // (groups * beta + (groups - 1) * rule.delta)))
        if alpha != before:
            results = Search(graph, Fairness(alpha=alpha, beta=beta, delta=rule.delta), threads=1).results(
                "spread"
            )
            found.update(
                takewhile(lambda each: each[2] >= floor, islice(_each(results), results.summary.families))
            )
        if (before := alpha) == rule.alpha:
            break
    return list(found)


def _bisection(graph: BipartiteGraph) -> Iterator[tuple[int, int]]:
    def exists(alpha: int, beta: int) -> bool:
        return bool(Search(graph, Fairness(alpha=alpha, beta=beta), threads=1).exists())

    def last(known: int, most: int, works: Callable[[int], bool]) -> int:
        return known + bisect_left(range(known + 1, most + 1), True, key=lambda value: not works(value))

    alpha, beta, most_beta = int(graph.lower.lists.degrees.max()), 0, int(graph.upper.lists.degrees.max())
    while alpha := last(0, alpha, partial(exists, beta=beta + 1)):
        beta = last(beta + 1, most_beta, partial(exists, alpha))
        yield alpha, beta
        alpha -= 1
