"""The experiments. Each yields the rows of one table for one set-up."""

import tracemalloc
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from benchmarks.experiments.design import ALGORITHMS, BASELINE, FAST, Point, Setup, Way
from benchmarks.experiments.graphs import size_in_bytes, without_groups
from benchmarks.experiments.runner import Runner
from fairbc_graphdb import Search, pruning_stages
from fairbc_graphdb.model.rule import Fairness

Rows = Iterator[dict[str, Any]]

_COUNTING = Way(FAST, work="counting")
_SECONDS_UNDER_TRACING = 1.0


def pruning(runner: Runner, setup: Setup) -> Rows:
    for point, row in _sweeps(setup, "alpha", "beta"):
        for stage in pruning_stages(runner.graph(point), point.rule).itertuples():
            vertices = stage.upper + stage.lower
            yield row | {"series": stage.pruning, "vertices": vertices, "seconds": stage.seconds}


def times(runner: Runner, setup: Setup) -> Rows:
    ways = {algorithm: Way(algorithm) for algorithm in ALGORITHMS} | {f"{FAST}, counting": _COUNTING}
    for point, row in _sweeps(setup, "alpha", "beta", "delta", "theta", "edges"):
        for series, way in ways.items():
            yield row | {"series": series} | asdict(runner.outcome(point, way))


def options(runner: Runner, setup: Setup) -> Rows:
    """The paper's set-up against the id order, and against the fair core alone."""
    for algorithm in FAST, BASELINE:
        ways = {
            "degree order": Way(algorithm),
            "id order": Way(algorithm, order="id"),
            "degree order, fair core only": Way(algorithm, pruning="core"),
        }
        for series, way in ways.items():
            outcome = runner.outcome(setup.centre, way)
            yield asdict(setup.centre) | {"algorithm": algorithm, "series": series} | asdict(outcome)


def numbers(runner: Runner, setup: Setup) -> Rows:
    for point, row in _sweeps(setup, "alpha", "beta", "delta", "theta", "edges"):
        fair = runner.outcome(point, _COUNTING)
        yield row | {"series": "fair bicliques", "count": fair.count}
        yield row | {"series": "families", "count": fair.families}
        yield row | {"series": "maximal bicliques", "count": _plain_count(runner, point)}


def memory(runner: Runner, setup: Setup) -> Rows:
    """The most that pruning and listing hold at once. Kernels cannot allocate, so tracemalloc sees it all."""
    centre = asdict(setup.centre)
    yield centre | {
        "series": "the graph itself",
        "megabytes": size_in_bytes(runner.graph(setup.centre)) / 1e6,
    }
    for algorithm in ALGORITHMS:
        tracemalloc.start()
        runner.run(setup.centre, Way(algorithm), min(runner.limit, _SECONDS_UNDER_TRACING))
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        yield centre | {"series": algorithm, "megabytes": peak / 1e6}


# Memory comes last, when every kernel has been loaded.
MEASURES = (pruning, times, options, numbers, memory)


def _sweeps(setup: Setup, *fields: str) -> Iterator[tuple[Point, dict[str, Any]]]:
    for varied in fields:
        for point in setup.sweep(varied):
            yield point, asdict(point) | {"varied": varied, "value": getattr(point, varied)}


def _plain_count(runner: Runner, point: Point) -> int | None:
    """The maximal bicliques of at least the size that a fair one must have, as the paper counts them."""
    graph = runner.graph(point)
    upper_groups = len(graph.upper.groups) if point.model == "bi" else 1
    rule = Fairness(alpha=point.alpha * upper_groups, beta=point.beta * len(graph.lower.groups))
    summary = Search(without_groups(graph), rule, timeout=runner.limit).count()
    return summary.count if summary.complete else None
