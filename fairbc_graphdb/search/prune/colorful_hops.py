"""The 2-hop graph of one side: the paper's Construct2HopGraph and BiConstruct2HopGraph.

Two vertices are joined when they share the needed neighbours in every group of the other side. That
graph can have as many edges as the square of the side, so it is never built as a whole. A vertex's list
is worked out when first asked for and kept while a store of fixed size has room; after that, it is worked
out anew each time.
"""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.jit import helper
from fairbc_graphdb.search.subgraph import SubgraphSide

STORED_ENTRIES = 1 << 25


class TwoHops(NamedTuple):
    """The 2-hop graph of ``side``. A kept list is ``store[first[v]:first[v] + degree[v]]``."""

    side: SubgraphSide
    other: SubgraphSide
    first: Array  # -1 for a list that is not kept
    degree: Array  # known once the list has been asked for
    store: Array
    shared: Array  # all 0 between calls
    stored: Array  # one number: the entries of the store in use
    steps: Array  # one number: the work done, by which callers know when to pause


def two_hops(side: SubgraphSide, other: SubgraphSide) -> TwoHops:
    # The store has one spare list at its end, in which lists that are not kept are worked out.
    entries = min(paths(other), side.size**2, STORED_ENTRIES) + side.size + 1
    return TwoHops(
        side,
        other,
        first=np.full(side.size, -1, np.int64),
        degree=np.zeros(side.size, np.int64),
        store=np.empty(entries, np.int32),
        shared=np.zeros(side.size, np.int32),
        stored=np.zeros(1, np.int64),
        steps=np.zeros(1, np.int64),
    )


def paths(middle: SubgraphSide) -> int:
    """The paths of two edges through this side: the cost of the other side's 2-hop graph."""
    return int(np.square(middle.degrees).sum())


@helper
def locate(hops: TwoHops, vertex: int) -> tuple[int, int]:
    """Where the vertex's 2-hop neighbours begin and end in the store, until the next call."""
    first = hops.first[vertex]
    if first < 0:
        first = hops.stored[0]
        hops.degree[vertex] = _work_out(hops, vertex, hops.store[first:])
        if first + hops.degree[vertex] + len(hops.first) < len(hops.store):
            hops.first[vertex] = first
            hops.stored[0] += hops.degree[vertex]
    hops.steps[0] += 1 + hops.degree[vertex]
    return first, first + hops.degree[vertex]


@helper
def _work_out(hops: TwoHops, vertex: int, found: Array) -> int:
    side, other, shared = hops.side, hops.other, hops.shared
    # Groups take turns, and shared[w] moves on in group g's turn only if w had enough in all earlier
    # groups. So one counter a vertex serves any number of groups.
    reached = most = 0
    for group in range(other.groups):
        least, most = most, most + other.needs[group]
        for middle in side.neighbours[side.start[vertex] : side.start[vertex + 1]]:
            if other.group[middle] == group:
                hops.steps[0] += other.start[middle + 1] - other.start[middle]
                for far in other.neighbours[other.start[middle] : other.start[middle + 1]]:
                    count = shared[far]
                    found[reached] = far
                    reached += (count == 0) & (least == 0) & (most > 0)
                    shared[far] = count + ((least <= count) & (count < most))
    degree = 0
    for far in found[:reached]:
        found[degree] = far
        degree += (shared[far] == most) & (far != vertex)
        shared[far] = 0
    return degree
