"""Compiling or loading the kernels on a graph of one edge, so that no search's clock includes that."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import cache, partial

import numpy as np

from fairbc_graphdb.answers.engine.settings import Settings
from fairbc_graphdb.model.count_rule import BEYOND, Balance, CountRule, CountRules
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.search.families.indexing import family_graph
from fairbc_graphdb.search.families.table import FamilyTable, Workbench
from fairbc_graphdb.search.families.tall import TallCounter, tall_graph
from fairbc_graphdb.search.families.wider.workbench import list_parts, measure_parts, workbench
from fairbc_graphdb.search.kernels import jit
from fairbc_graphdb.search.kernels.jit import config, on_cache_miss
from fairbc_graphdb.search.maximal.greedy import chains
from fairbc_graphdb.search.maximal.plan import plan
from fairbc_graphdb.search.maximal.subproblem import cut_roots
from fairbc_graphdb.search.maximal.walk import Walker
from fairbc_graphdb.search.prune.core import fair_core
from fairbc_graphdb.search.subgraph import smallest_graph


def warm_up(settings: Settings, listing: bool) -> None:
    """All that a search with these settings calls."""
    warm_up_counting()
    if listing:
        warm_up_listing()
    if not settings.is_fast:
        from fairbc_graphdb.search import paper
        from fairbc_graphdb.search.families.closure import distinct_closures

        paper.warm_up()
        distinct_closures(sample_family()[0].graph, Sets.of(np.zeros(1, np.int32)))
    if settings.is_colorful:
        from fairbc_graphdb.search.prune import colorful

        colorful.warm_up()


@cache
def warm_up_counting() -> None:
    """Pruning, the search, and measuring families."""
    with _families_compiled_meanwhile():
        planned = plan(fair_core(smallest_graph()), Balance(0), "degree")
        Walker(planned).advance(cut_roots(planned.cost_before, 1)[0])
    sample_family()


@cache
def warm_up_listing() -> None:
    """Measuring and listing families, and the greedy start of a pick."""
    bench, table = sample_family()
    bench.results(table.families, np.array([[0, 0, 1]]))
    next(chains(*smallest_graph(), Balance(0), 1))


@cache
def warm_up_wider() -> None:
    """Measuring and listing the families of a wider rule."""
    bench, table = sample_family(max_size=1)
    bench.results(table.families, np.array([[0, 0, 1]]))


@cache
def warm_up_tall() -> None:
    """Counting the families of a tall graph."""
    TallCounter(tall_graph(smallest_graph(), True, Balance(0)), np.zeros(1, np.uint8)).count(
        Sets.of(np.zeros(1, np.int32))
    )


@cache
def warm_up_vertex_counts(max_size: int = BEYOND) -> None:
    """The counts for each vertex: under the paper's rule, or with a greatest size under the wider ones."""
    from fairbc_graphdb.search.families.vertex_counts import vertex_counter

    bench, table = sample_family(max_size)
    vertex_counter(bench.graph, np.zeros(1, np.uint8)).credit(table)


@cache
def warm_up_near() -> None:
    """The search for near-bicliques."""
    from fairbc_graphdb.search.near import plan, walk

    conditions, nobody = (
        plan.Conditions.of(CountRule((1,), (Fraction(0),), 0, BEYOND), 0),
        np.empty(0, np.int64),
    )
    planned = plan.plan(smallest_graph(), (conditions, conditions), (nobody, nobody))
    assert planned
    roots = cut_roots(planned.cost_before, 1)[0]
    walk.Walker(planned, np.zeros(1, np.uint8)).advance(np.array([roots.at, roots.stop, roots.floor]), 0, 0)


def warm_up_extras(extras: tuple[str, ...]) -> None:
    """The kernels that only some searches need. They go by name, which a Dask worker can take without Numba."""
    known: dict[str, Callable[[], None]] = {
        "wider": warm_up_wider,
        "tall": warm_up_tall,
        "near": warm_up_near,
        "vertex counts": warm_up_vertex_counts,
        "wider vertex counts": partial(warm_up_vertex_counts, max_size=1),
    }
    for name in extras:
        known[name]()


def is_compiled(extra: str) -> bool:
    """Whether the kernels of ``"near"`` or ``"wider"`` would only have to be loaded. This never waits."""
    from fairbc_graphdb.search.near.walk import _walk

    return all(map(jit.is_compiled, {"near": [_walk], "wider": [measure_parts, list_parts]}[extra]))


@cache
def sample_family(max_size: int = BEYOND) -> tuple[Workbench, FamilyTable]:
    nobody = np.empty(0, np.int64)
    rule = CountRule((1,), (Fraction(0),), 0, max_size)
    bench = workbench(
        family_graph(smallest_graph(), CountRules(rule, rule), nobody, nobody), np.zeros(1, np.uint8)
    )
    return bench, next(bench.measure(Sets.of(np.zeros(1, np.int32)), of_upper=True))[0]


@contextmanager
def _families_compiled_meanwhile() -> Iterator[None]:
    """If the search must be compiled, a second process compiles the family kernels into the cache.

    Numba compiles on one thread, and the families take as long as the search.
    """
    started: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        if not started and sys.executable and Settings().thread_count > 1:
            # Imports pass over an entry that is not text, such as the Path that a notebook has added.
            paths = os.pathsep.join(path for path in sys.path if isinstance(path, str))
            env = os.environ | {"NUMBA_CACHE_DIR": str(config.CACHE_DIR), "PYTHONPATH": paths}
            command, quiet = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
            # Should it fail, this process finds nothing in the cache, and compiles them itself.
            with suppress(OSError):
                started.append(subprocess.Popen(command, env=env, stdin=quiet, stdout=quiet, stderr=quiet))

    before = on_cache_miss.set(start)
    try:
        yield
        for process in started:
            process.wait()
    finally:
        on_cache_miss.reset(before)
        for process in started:
            process.kill()
            process.wait()


if __name__ == "__main__":
    warm_up_listing()
