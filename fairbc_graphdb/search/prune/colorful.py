"""The colourful core: the paper's CFCore in the single model, and its BCFCore in the bi model.

One side of a result is a clique in that side's 2-hop graph, so under a proper colouring its members all
differ in colour. A vertex that, with its 2-hop neighbours, shows fewer colours in some group than the rule
needs members is therefore in no result.

The 2-hop graph (the paper's Construct2HopGraph and BiConstruct2HopGraph) joins two vertices when they share the
needed neighbours in every group of the other side. It can have as many edges as the square of the side, so a
vertex's list is worked out when it is asked for, and kept only while a store of fixed size has room.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.messages import log
from fairbc_graphdb.model.progress import Progress, silent
from fairbc_graphdb.search.kernels.jit import NONE, ONE, helper, kernel
from fairbc_graphdb.search.prune.core import fair_core
from fairbc_graphdb.search.subgraph import Subgraph, SubgraphSide, neighbours_of, smallest_graph

STEPS_BETWEEN_PAUSES = 1 << 23
_PATHS_WORTH_A_NOTE = 10**10
STORED_ENTRIES = 1 << 25

# The passes over a side: drop those of low degree, colour the others, and peel by ego colourful degree.
_DEGREES, _COLOURS, _PEELING = range(3)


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
    waiting: Array  # whether the vertex is still to be visited in this pass
    colour: Array  # -1 until coloured
    taken_near: Array  # by colour: the last vertex found to have a neighbour of that colour
    groups_seen: Array  # by colour: a bit for each group; all 0 between calls
    ego_degree: Array  # by group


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
    paths = int(np.square(other.degrees).sum())  # of two edges: the cost of the 2-hop graph
    if paths > _PATHS_WORTH_A_NOTE:
        log.info(f"The colourful core must follow {paths:,} paths here, which can take minutes or more.")
    hops = TwoHops(
        side,
        other.as_searched(),
        first=np.full(side.size, -1, np.int64),
        degree=np.zeros(side.size, np.int64),
        # The store has one spare list at its end, in which lists that are not kept are worked out.
        store=np.empty(min(paths, side.size**2, STORED_ENTRIES) + side.size + 1, np.int32),
        shared=np.zeros(side.size, np.int32),
        stored=np.zeros(1, np.int64),
        steps=np.zeros(1, np.int64),
    )
    colouring = _Colouring(
        alive=np.ones(side.size, np.bool_),
        waiting=np.zeros(side.size, np.bool_),
        colour=np.full(side.size, -1, np.int32),
        taken_near=np.full(side.size, -1, np.int32),
        groups_seen=np.zeros(side.size, np.uint64),
        ego_degree=np.zeros(side.groups, np.int64),
    )
    for stage in (_DEGREES, _COLOURS, _PEELING):
        left = np.flatnonzero(colouring.alive)
        ring = left[np.argsort(hops.degree[left] * (1 if stage == _PEELING else -1), kind="stable")]
        colouring.waiting[ring], taken, put = True, 0, len(ring)
        while taken < put:  # Each pass runs in short bursts.
            taken, put = _visit(hops, colouring, stage, ring, taken, put, STEPS_BETWEEN_PAUSES)
            progress("Colourful core", (stage + taken / put) / 3, 1.0)
            if time.monotonic() >= deadline:
                return np.flatnonzero(colouring.alive)
    return np.flatnonzero(colouring.alive)


@kernel
def _visit(
    hops: TwoHops, colouring: _Colouring, stage: int, ring: Array, taken: int, put: int, steps: int
) -> tuple[int, int]:
    """Visit the vertices that wait in a ring, for so many steps. Returns how many were ever taken from it, and put."""
    alive, waiting, pause = colouring.alive, colouring.waiting, hops.steps[0] + steps
    while taken < put and hops.steps[0] < pause:
        vertex, taken = ring[taken % len(ring)], taken + 1
        waiting[vertex] = False
        first, end = locate(hops, vertex)
        neighbours = hops.store[first:end]
        if stage == _DEGREES:
            alive[vertex] = len(neighbours) >= hops.side.fewest - 1
        elif stage == _COLOURS:
            _colour(colouring, vertex, neighbours)
        elif not _is_colourful(hops.side, colouring, vertex, neighbours):
            alive[vertex] = False
            for neighbour in neighbours:
                if alive[neighbour] and not waiting[neighbour]:
                    waiting[neighbour], ring[put % len(ring)] = True, neighbour
                    put += 1
    return taken, put


@helper
def _colour(colouring: _Colouring, vertex: int, neighbours: Array) -> None:
    """Give the vertex the first colour that none of its neighbours has."""
    for neighbour in neighbours:
        if colouring.colour[neighbour] >= 0:
            colouring.taken_near[colouring.colour[neighbour]] = vertex
    colour = 0
    while colouring.taken_near[colour] == vertex:
        colour += 1
    colouring.colour[vertex] = colour


@helper
def _is_colourful(side: SubgraphSide, colouring: _Colouring, vertex: int, neighbours: Array) -> bool:
    """Whether the vertex's ego colourful degree reaches the need in every group."""
    alive, _, colour, _, groups_seen, ego_degree = colouring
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
        for middle in neighbours_of(side, vertex):
            if other.group[middle] == group:
                hops.steps[0] += other.start[middle + 1] - other.start[middle]
                for far in neighbours_of(other, middle):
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
