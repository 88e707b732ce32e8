"""Compiling or loading the kernels on a graph of one edge, so that no search's clock includes that."""

import os
import subprocess
import sys
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, wraps
from importlib import import_module

import numpy as np

from fairbc_graphdb.answers.engine.ids import nobody
from fairbc_graphdb.answers.engine.listing import FIRST_RESULT
from fairbc_graphdb.answers.engine.question import Settings
from fairbc_graphdb.model.arrays import Sets
from fairbc_graphdb.model.count_rule import BEYOND, Balance, CountRule, CountRules
from fairbc_graphdb.search.families.table import FamilyTable, Workbench, distinct_closures, family_graph
from fairbc_graphdb.search.families.tall import TallCounter, tall_graph
from fairbc_graphdb.search.kernels.jit import config, on_cache_miss
from fairbc_graphdb.search.maximal.greedy import chains
from fairbc_graphdb.search.maximal.plan import cut_roots, plan
from fairbc_graphdb.search.maximal.walk import Walker
from fairbc_graphdb.search.near import plan as near_plan
from fairbc_graphdb.search.near import walk as near_walk
from fairbc_graphdb.search.prune.core import fair_core
from fairbc_graphdb.search.subgraph import smallest_graph

_RULE = CountRule((1,), (Fraction(0),), 0, BEYOND)
_ONE_VERTEX = Sets.of(np.zeros(1, np.int32))
_NEVER = np.zeros(1, np.uint8)  # the flag that would stop the work

WarmUp = Callable[..., None]

is_serving = threading.Event()
"""Set by a process that has other searches to answer while one waits for its kernels."""


class _NotCached(Exception):
    pass


def once(load: WarmUp) -> WarmUp:
    """For a function that loads kernels. While ``is_serving``, another process compiles those that the cache lacks.

    Numba has one lock for compiling and for loading, so a compilation here would hold up every other search's load.
    """
    turns: dict[tuple[str, ...], threading.Lock] = defaultdict(threading.Lock)

    @cache
    @wraps(load)
    def loaded(*arguments: str) -> None:
        if is_serving.is_set():
            with turns[arguments]:
                if not loads(load, *arguments):
                    with _in_another_process(load, *arguments):
                        pass
        return load(*arguments)

    return loaded


def warm_up(settings: Settings, listing: bool) -> None:
    """All that a search with these settings calls."""
    warm_up_counting()
    if listing:
        warm_up_listing()
    if not settings.is_fast:
        from fairbc_graphdb.search.paper import backtracking

        backtracking.warm_up()
        distinct_closures(sample_family()[0].graph, _ONE_VERTEX)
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


@once
def warm_up_listing() -> None:
    """Measuring and listing families, and the greedy start of a pick."""
    bench, table = sample_family()
    bench.results(table.families, FIRST_RESULT)
    next(chains(*smallest_graph(), Balance(0), 1))


def warm_up_extras(extras: tuple[str, ...]) -> None:
    """The kernels that only some searches need. They go by name, which a Dask worker can take without Numba."""
    for name in extras:
        _warm_up_extra(name)


@cache
def _load_extra(name: str) -> None:
    match name:
        case "wider":
            bench, table = sample_family(max_size=1)
            bench.results(table.families, FIRST_RESULT)
        case "tall":
            TallCounter(tall_graph(smallest_graph(), True, Balance(0)), _NEVER).count(_ONE_VERTEX)
        case "vertex counts" | "wider vertex counts":
            from fairbc_graphdb.search.families.vertex_counts import VertexCounter

            bench, table = sample_family(max_size=BEYOND if name == "vertex counts" else 1)
            VertexCounter(bench.graph, _NEVER).credit(table)
        case "near":
            conditions = near_plan.Conditions.of(_RULE, 0)
            planned = near_plan.plan(smallest_graph(), (conditions, conditions), nobody())
            assert planned
            near_walk.Walker(planned, _NEVER).advance(cut_roots(planned.cost_before, 1)[0], 0, 0)
        case _:
            raise KeyError(name)


_warm_up_extra = once(_load_extra)


def is_compiled(extra: str) -> bool:
    """Whether these kernels are in the cache, from which it loads them. It starts no compilation."""
    return loads(_load_extra, extra)


def loads(load: WarmUp, *arguments: str) -> bool:
    """Call a function that loads kernels, but give up at the first that the cache lacks."""

    def give_up() -> None:
        raise _NotCached

    with suppress(_NotCached), _at_cache_miss(give_up):
        load(*arguments)
        return True
    return False


@cache
def sample_family(max_size: int = BEYOND) -> tuple[Workbench, FamilyTable]:
    """The family of one edge. A greatest size makes its rule a wider one."""
    rule = replace(_RULE, max_size=max_size)
    bench = Workbench(family_graph(smallest_graph(), CountRules(rule, rule), nobody()), _NEVER)
    return bench, next(bench.measure(_ONE_VERTEX, of_upper=True))[0]


@contextmanager
def _families_compiled_meanwhile() -> Iterator[None]:
    """If the search must be compiled, a second process compiles the family kernels into the cache.

    Numba compiles on one thread, and the families take as long as the search.
    """
    with ExitStack() as held:

        @cache
        def start() -> None:
            if Settings().thread_count > 1:
                held.enter_context(_in_another_process(warm_up_listing))

        with _at_cache_miss(start):
            yield


@contextmanager
def _at_cache_miss(act: Callable[[], object]) -> Iterator[None]:
    before = on_cache_miss.set(act)
    try:
        yield
    finally:
        on_cache_miss.reset(before)


@contextmanager
def _in_another_process(load: WarmUp, *arguments: str) -> Iterator[None]:
    """The block's end waits for it. Should it fail, this process finds nothing in the cache, and compiles itself."""
    # Imports pass over an entry that is not text, such as the Path that a notebook has added.
    paths = os.pathsep.join(path for path in sys.path if isinstance(path, str))
    env = os.environ | {"NUMBA_CACHE_DIR": str(config.CACHE_DIR), "PYTHONPATH": paths}
    command = [sys.executable or "", "-P", "-m", __name__, load.__module__, load.__name__, *arguments]
    try:
        quiet = subprocess.DEVNULL
        process = subprocess.Popen(command, env=env, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)
    except OSError:
        yield
        return
    with process:
        try:
            yield
            process.wait()
        finally:
            process.kill()


def _end_with_parent() -> None:
    os.read(0, 1)  # The parent writes nothing, so this returns once it is gone.
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    getattr(import_module(sys.argv[1]), sys.argv[2])(*sys.argv[3:])
