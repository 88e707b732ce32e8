"""The colourful core: the paper's CFCore in the single model, and its BCFCore in the bi model.

One side of a result is a clique in that side's 2-hop graph, so under a proper colouring its members all
differ in colour. A vertex that, with its 2-hop neighbours, shows fewer colours in some group than the rule
needs members is therefore in no result.

The 2-hop graph (the paper's Construct2HopGraph and BiConstruct2HopGraph) joins two vertices when they share the
needed neighbours in every group of the other side. It can have as many edges as the square of the side, so a
vertex's list is worked out when it is asked for, and kept only while a store of fixed size has room.
"""

import logging
import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.progress import Progress, silent
from fairbc_graphdb.search.kernels.jit import NONE, ONE, helper, kernel
from fairbc_graphdb.search.prune.core import fair_core
from fairbc_graphdb.search.subgraph import Subgraph, SubgraphSide, smallest_graph

logger = logging.getLogger(__name__)

STEPS_BETWEEN_PAUSES = 1 << 23
_PATHS_WORTH_A_NOTE = 10**10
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


class _Colouring(NamedTuple):
    alive: Array
    colour: Array  # -1 until coloured
    taken_near: Array  # by colour: the last vertex found to have a neighbour of that colour
    groups_seen: Array  # by colour: a bit for each group; all 0 between calls
    ego_degree: Array  # by group


class _Queue(NamedTuple):
    """The vertices whose ego colourful degree may have fallen, in a ring."""

    ring: Array
    waiting: Array  # by vertex: whether it is in the ring
    ends: Array  # how many were ever taken, and ever put


def colorful_core(graph: Subgraph, progress: Progress = silent, deadline: float = math.inf) -> Subgraph:
    """The fair core, less the vertices outside the ego colourful core of each balanced side.

    At ``deadline``, a value of ``time.monotonic``, it stops early and gives a larger subgraph, which still
    holds every result.
    """
    graph = fair_core(graph)
    lower = _ego_colorful_core(graph.lower, graph.upper, progress, deadline)
    graph = fair_core(graph.induced(np.arange(graph.upper.size), lower))
    if graph.upper.groups > 1:
        upper = _ego_colorful_core(graph.upper, graph.lower, progress, deadline)
        graph = fair_core(graph.induced(upper, np.arange(graph.lower.size)))
    return graph


def warm_up() -> None:
    """Compile or load the kernels, so that a later call can be timed without that."""
    colorful_core(smallest_graph())


def _ego_colorful_core(side: SubgraphSide, other: SubgraphSide, progress: Progress, deadline: float) -> Array:
    if (cost := paths(other)) > _PATHS_WORTH_A_NOTE:
        logger.info(f"The colourful core must follow {cost:,} paths here, which can take minutes or more.")
    colouring = _Colouring(
        alive=np.ones(side.size, np.bool_),
        colour=np.full(side.size, -1, np.int32),
        taken_near=np.full(side.size, -1, np.int32),
        groups_seen=np.zeros(side.size, np.uint64),
        ego_degree=np.zeros(side.groups, np.int64),
    )
    for share in _passes(two_hops(side, other.as_searched()), colouring):
        progress("Colourful core", share, 1.0)
        if time.monotonic() >= deadline:
            break
    return np.flatnonzero(colouring.alive)


def _passes(hops: TwoHops, colouring: _Colouring) -> Iterator[float]:
    """Run the three passes in short bursts, and yield the share of the work done after each burst."""
    done = 0
    while done < hops.side.size:
        done = _drop_low_degrees(hops, colouring.alive, done, STEPS_BETWEEN_PAUSES)
        yield done / hops.side.size / 3

    left = np.flatnonzero(colouring.alive)
    by_degree = left[np.argsort(-hops.degree[left], kind="stable")]
    done = 0
    while done < len(left):
        done = _colour_greedily(hops, colouring, by_degree, done, STEPS_BETWEEN_PAUSES)
        yield (1 + done / len(left)) / 3

    queue = _Queue(by_degree[::-1].copy(), colouring.alive.copy(), np.array([0, len(left)], np.int64))
    while queue.ends[0] < queue.ends[1]:
        _peel(hops, colouring, queue, STEPS_BETWEEN_PAUSES)
        yield (2 + float(queue.ends[0] / queue.ends[1])) / 3


@kernel
def _drop_low_degrees(hops: TwoHops, alive: Array, vertex: int, steps: int) -> int:
    pause = hops.steps[0] + steps
    while vertex < len(alive) and hops.steps[0] < pause:
        first, end = locate(hops, vertex)
        alive[vertex] = end - first >= hops.side.fewest - 1
        vertex += 1
    return vertex


@kernel
def _colour_greedily(hops: TwoHops, colouring: _Colouring, order: Array, done: int, steps: int) -> int:
    """Give each vertex in turn the first colour that none of its neighbours has."""
    pause = hops.steps[0] + steps
    while done < len(order) and hops.steps[0] < pause:
        vertex = order[done]
        first, end = locate(hops, vertex)
        for neighbour in hops.store[first:end]:
            if colouring.colour[neighbour] >= 0:
                colouring.taken_near[colouring.colour[neighbour]] = vertex
        colour = 0
        while colouring.taken_near[colour] == vertex:
            colour += 1
        colouring.colour[vertex] = colour
        done += 1
    return done


@kernel
def _peel(hops: TwoHops, colouring: _Colouring, queue: _Queue, steps: int) -> None:
    pause = hops.steps[0] + steps
    while queue.ends[0] < queue.ends[1] and hops.steps[0] < pause:
        vertex = queue.ring[queue.ends[0] % len(queue.ring)]
        queue.ends[0] += 1
        queue.waiting[vertex] = False
        first, end = locate(hops, vertex)
        neighbours = hops.store[first:end]
        if not _is_colourful(hops.side, colouring, vertex, neighbours):
            colouring.alive[vertex] = False
            for neighbour in neighbours:
                if colouring.alive[neighbour] and not queue.waiting[neighbour]:
                    queue.waiting[neighbour] = True
                    queue.ring[queue.ends[1] % len(queue.ring)] = neighbour
                    queue.ends[1] += 1


@helper
def _is_colourful(side: SubgraphSide, colouring: _Colouring, vertex: int, neighbours: Array) -> bool:
    """Whether the vertex's ego colourful degree reaches the need in every group."""
    alive, colour, _, groups_seen, ego_degree = colouring
    for group in range(side.groups):
        # No neighbour has the vertex's own colour.
        ego_degree[group] = group == side.group[vertex]
    for neighbour in neighbours:
        if alive[neighbour]:
            bit = ONE << np.uint64(side.group[neighbour])
            ego_degree[side.group[neighbour]] += (groups_seen[colour[neighbour]] & bit) == NONE
            groups_seen[colour[neighbour]] |= bit
    for neighbour in neighbours:
        if alive[neighbour]:
            groups_seen[colour[neighbour]] = NONE
    short = 0
    for group in range(side.groups):
        short += ego_degree[group] < side.needs[group]
    return short == 0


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
