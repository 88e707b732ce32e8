"""Running one of the paper's baseline searches, and finding the families of the results that it lists."""

import time
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from fairbc_graphdb import paper
from fairbc_graphdb.engine.job import Outcome
from fairbc_graphdb.engine.settings import Settings
from fairbc_graphdb.families.blockers import FamilySide
from fairbc_graphdb.families.counting import FamilyGraph, set_at
from fairbc_graphdb.families.lookup import Lookup, common_neighbours
from fairbc_graphdb.families.table import Table, Workbench
from fairbc_graphdb.jit import Array, kernel
from fairbc_graphdb.progress import Progress
from fairbc_graphdb.prune.subgraph import Subgraph
from fairbc_graphdb.results import Batch, Sets
from fairbc_graphdb.rule import Fairness


def warm_up(graph: FamilyGraph) -> None:
    """Compile or load the kernels, on any graph."""
    paper.warm_up()
    _distinct_closures(graph, Sets.of(np.zeros(1, np.int32)))


def outcomes(
    searched: Subgraph,
    graph: FamilyGraph,
    rule: Fairness,
    settings: Settings,
    for_pick: bool,
    deadline: float,
    progress: Progress,
) -> Iterator[Outcome]:
    """The baseline's own results; or for a pick, which needs them whole, the families that they belong to."""
    bench = Workbench(graph, np.zeros(1, np.uint8))
    seen: set[bytes] = set()
    for upper, lower, share in paper.results(searched, rule, settings.algorithm, settings.order):
        upper, lower = upper.named(searched.upper.vertex), lower.named(searched.lower.vertex)
        wanted = np.flatnonzero(_holds_required(upper, graph.upper) & _holds_required(lower, graph.lower))
        upper, lower = upper.take(wanted), lower.take(wanted)
        new = _distinct_closures(graph, lower) - seen
        seen |= new
        if not for_pick:
            batch = Batch(upper.named(graph.upper.vertex), lower.named(graph.lower.vertex))
            yield Outcome(len(batch), len(new), listed=batch)
        elif new:
            bicliques = Sets.joined([Sets.of(np.frombuffer(members, np.int32)) for members in new])
            for table, count in bench.measure(bicliques, of_upper=True):
                yield Outcome(count, table.rows, Table.joined([table]))
        progress("Searching", share, 1)
        if time.monotonic() >= deadline:
            yield Outcome(0, 0, stopped=True)
            return


def _holds_required(sets: Sets, side: FamilySide) -> Array:
    held = np.concatenate([[0], np.cumsum(side.required[sets.members])])
    return np.diff(held[sets.start]) == side.required.sum()


def _distinct_closures(graph: FamilyGraph, lower: Sets) -> set[bytes]:
    """The common neighbours of each lower set, which name its family."""
    start, spare = np.zeros_like(lower.start), np.empty(len(graph.upper.group) + 1, np.int32)
    _close(graph.lower.lookup, lower, start, spare, False)
    members = np.empty(start[-1] + len(spare), np.int32)
    _close(graph.lower.lookup, lower, start, members, True)
    buffers = [None, pa.py_buffer(start * members.itemsize), pa.py_buffer(members)]
    return set(pa.Array.from_buffers(pa.large_binary(), len(start) - 1, buffers).unique().to_pylist())


@kernel
def _close(side: Lookup, sets: Sets, start: Array, members: Array, keep: bool) -> None:
    for index in range(len(start) - 1):
        common = members[start[index] * keep :]
        start[index + 1] = start[index] + common_neighbours(side, set_at(sets, index), common)
