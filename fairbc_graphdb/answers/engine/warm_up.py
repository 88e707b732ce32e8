"""Compiling or loading the kernels on a graph of one edge, so that no search's clock includes that."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import cache, partial
from typing import Any

import numpy as np
from numba.core import event

from fairbc_graphdb.answers.engine.settings import Settings
from fairbc_graphdb.answers.pick.cover import Cover
from fairbc_graphdb.model.count_rule import BEYOND, Balance, CountRule, CountRules
from fairbc_graphdb.model.graph.csr import from_edges
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.search.families.indexing import family_graph
from fairbc_graphdb.search.families.table import FamilyTable, Workbench
from fairbc_graphdb.search.families.tall import TallCounter, tall_graph
from fairbc_graphdb.search.families.wider.workbench import workbench
from fairbc_graphdb.search.kernels.jit import config
from fairbc_graphdb.search.kernels.sources import make_cache_folders
from fairbc_graphdb.search.maximal.greedy import chains
from fairbc_graphdb.search.maximal.plan import plan
from fairbc_graphdb.search.maximal.subproblem import cut_roots
from fairbc_graphdb.search.maximal.walk import Walker
from fairbc_graphdb.search.prune.core import fair_core
from fairbc_graphdb.search.subgraph import Subgraph, SubgraphSide


def warm_up(settings: Settings, listing: bool) -> None:
    """All that a search with these settings calls."""
    warm_up_counting()
    if listing:
        warm_up_listing()
    if not settings.is_fast:
        from fairbc_graphdb.answers.engine import baselines

        baselines.warm_up(_family()[0].graph)
    if settings.is_colorful:
        from fairbc_graphdb.search.prune import colorful

        colorful.warm_up()


@cache
def warm_up_counting() -> None:
    """Pruning, the search, and measuring families."""
    with _families_compiled_meanwhile():
        planned = plan(fair_core(_one_edge()), Balance(0), "degree")
        Walker(planned).advance(cut_roots(planned.cost_before, 1)[0])
    _family()


@cache
def warm_up_listing() -> None:
    """Measuring and listing families, and the greedy start of a pick."""
    bench, table = _family()
    bench.results(table.families, np.array([[0, 0, 1]]))
    next(chains(*_one_edge(), Balance(0), 1))


@cache
def warm_up_wider() -> None:
    """Measuring and listing the families of a wider rule."""
    bench, table = _family(max_size=1)
    bench.results(table.families, np.array([[0, 0, 1]]))


@cache
def warm_up_tall() -> None:
    """Counting the families of a tall graph."""
    TallCounter(tall_graph(_one_edge(), True, Balance(0)), np.zeros(1, np.uint8)).count(
        Sets.of(np.zeros(1, np.int32))
    )


@cache
def warm_up_vertex_counts(max_size: int = BEYOND) -> None:
    """The counts for each vertex: under the paper's rule, or with a greatest size under the wider ones."""
    from fairbc_graphdb.search.families.vertex_counts.counter import vertex_counter

    bench, table = _family(max_size)
    vertex_counter(bench.graph, np.zeros(1, np.uint8)).credit(table)


def _warm_up_near() -> None:
    from fairbc_graphdb.answers.engine.near_job import warm_up_near

    warm_up_near()


def warm_up_extras(extras: tuple[str, ...]) -> None:
    """The kernels that only some searches need. They go by name, which a Dask worker can take without Numba."""
    known: dict[str, Callable[[], None]] = {
        "wider": warm_up_wider,
        "tall": warm_up_tall,
        "near": _warm_up_near,
        "vertex counts": warm_up_vertex_counts,
        "wider vertex counts": partial(warm_up_vertex_counts, max_size=1),
    }
    for name in extras:
        known[name]()


@cache
def warm_up_cover() -> None:
    """The gains of families."""
    warm_up_counting()
    bench, table = _family()
    Cover(bench.graph, 1).greatest_gain(table, bench)


def fill_cache() -> None:
    """Compile the search for an image, and make the folders of the kernels that are compiled at first use."""
    make_cache_folders()
    warm_up_cover()
    warm_up_listing()
    warm_up_extras(("wider", "tall", "vertex counts", "wider vertex counts", "near"))


def _one_edge() -> Subgraph:
    ends = np.zeros(1, np.int32)
    return Subgraph(
        *(
            SubgraphSide(*lists, ends.astype(np.uint8), ends, 1, np.ones(1, np.int64), 1)
            for lists in from_edges(ends, ends, 1, 1)
        )
    )


@cache
def _family(max_size: int = BEYOND) -> tuple[Workbench, FamilyTable]:
    nobody = np.empty(0, np.int64)
    rule = CountRule((1,), (Fraction(0),), 0, max_size)
    bench = workbench(
        family_graph(_one_edge(), CountRules(rule, rule), nobody, nobody), np.zeros(1, np.uint8)
    )
    return bench, next(bench.measure(Sets.of(np.zeros(1, np.int32)), of_upper=True))[0]


class _SecondCompiler(event.Listener):
    """If anything has to be compiled, starts a process that compiles the family kernels into the cache."""

    process: subprocess.Popen[bytes] | None = None

    def on_start(self, started: Any) -> None:
        if self.process is None and sys.executable and Settings().thread_count > 1:
            # Imports pass over an entry that is not text, such as the Path that a notebook has added.
            paths = os.pathsep.join(path for path in sys.path if isinstance(path, str))
            env = os.environ | {"NUMBA_CACHE_DIR": str(config.CACHE_DIR), "PYTHONPATH": paths}
            command, quiet = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
            # Should it fail, this process finds nothing in the cache, and compiles them itself.
            with suppress(OSError):
                self.process = subprocess.Popen(command, env=env, stdin=quiet, stdout=quiet, stderr=quiet)

    def on_end(self, ended: Any) -> None:
        """The process outlasts a single compilation."""


@contextmanager
def _families_compiled_meanwhile() -> Iterator[None]:
    """Numba compiles on one thread, and the families take as long as the search."""
    second = _SecondCompiler()
    try:
        with event.install_listener("numba:compile", second):
            yield
        if second.process:
            second.process.wait()
    finally:
        if second.process:
            second.process.kill()
            second.process.wait()


if __name__ == "__main__":
    warm_up_listing()
