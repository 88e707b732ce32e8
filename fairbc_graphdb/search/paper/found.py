"""The bounded buffers in which the kernels leave their results between pauses."""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.search.kernels.jit import helper
from fairbc_graphdb.search.subgraph import Subgraph

BATCH_MEMBERS = 1 << 16
STEPS_BETWEEN_PAUSES = 1 << 23


class Found(NamedTuple):
    """Results so far. A kernel pauses once either side has ``limit`` members or it has taken ``steps``."""

    upper: Sets
    lower: Sets
    held: Array  # one number: the results in the buffers
    limit: int
    steps: int


def buffers(graph: Subgraph) -> Found:
    # Past the limit there is room for one more result of any size.
    upper, lower = (
        Sets(np.zeros(BATCH_MEMBERS + 1, np.int64), np.empty(BATCH_MEMBERS + side.size, np.int32))
        for side in graph
    )
    return Found(upper, lower, np.zeros(1, np.int64), BATCH_MEMBERS, STEPS_BETWEEN_PAUSES)


def take(found: Found) -> tuple[Sets, Sets]:
    """Empty the buffers into a batch."""
    count, found.held[0] = found.held[0], 0
    upper, lower = (
        Sets(sets.start[: count + 1].copy(), sets.members[: sets.start[count]].copy())
        for sets in (found.upper, found.lower)
    )
    return upper, lower


@helper
def may_go_on(found: Found, steps: int) -> bool:
    count = found.held[0]
    return steps < found.steps and max(found.upper.start[count], found.lower.start[count]) < found.limit


@helper
def add(found: Found, upper: Array, lower: Array) -> None:
    _append(found.upper, found.held[0], upper)
    _append(found.lower, found.held[0], lower)
    found.held[0] += 1


@helper
def _append(sets: Sets, count: int, members: Array) -> None:
    first = sets.start[count]
    for index in range(len(members)):
        sets.members[first + index] = members[index]
    sets.start[count + 1] = first + len(members)
