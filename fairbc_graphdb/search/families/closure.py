"""The families that listed results belong to."""

import numpy as np
import pyarrow as pa

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.search.families.counting import FamilyGraph, set_at
from fairbc_graphdb.search.families.lookup import Lookup, common_neighbours
from fairbc_graphdb.search.kernels.jit import kernel


def distinct_closures(graph: FamilyGraph, lower: Sets) -> set[bytes]:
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
