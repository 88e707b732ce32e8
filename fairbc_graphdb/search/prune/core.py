"""What degrees rule out. The fair core is the paper's FCore in the single model, and its BFCore in the bi model."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import CountRules
from fairbc_graphdb.search.kernels.jit import helper, kernel
from fairbc_graphdb.search.subgraph import Subgraph, SubgraphSide, neighbours_of


class _Peeling(NamedTuple):
    alive: Array
    # A live vertex has an edge for each group of the other side but one, which may be optional. So its number of
    # live neighbours in group g has room at start[vertex] + vertex + g, whatever the number of groups.
    tally: Array
    doomed: Array
    hopeful: Array  # the vertices that were alive at first
    edges: int  # theirs


def fair_core(graph: Subgraph) -> Subgraph:
    """The largest subgraph in which each vertex has the needed neighbours in every group of the other side."""
    return graph.induced(*core_vertices(graph))


def core_vertices(graph: Subgraph) -> tuple[Array, Array]:
    """The upper and the lower vertices of the fair core, in time linear in the edges."""
    of_upper, of_lower = _peeling(graph.upper, graph.lower), _peeling(graph.lower, graph.upper)
    searched = Subgraph(*(side.as_searched() for side in graph))
    differs = any(side is not same for side, same in zip(graph, searched, strict=True))
    by_overlap = zip_longest(*map(_by_overlapping_group, graph))
    first = [(upper or graph.upper, lower or graph.lower) for upper, lower in by_overlap]
    for upper, lower in (*first, graph, searched) if differs else (*first, graph):
        sides = [(_one_optional_group(upper), of_upper), (_one_optional_group(lower), of_lower)]
        sides.sort(key=lambda each: each[1].edges)
        _peel(*sides[0], *sides[1])
    uppers, lowers = (each.hopeful.compress(each.alive[each.hopeful]) for each in (of_upper, of_lower))
    return uppers, lowers


def _peeling(side: SubgraphSide, other: SubgraphSide) -> _Peeling:
    tally = np.empty(len(side.neighbours) + side.size, np.int32)
    degrees = side.degrees
    alive = degrees >= other.fewest
    hopeful = np.flatnonzero(alive)
    return _Peeling(alive, tally, np.empty(len(hopeful), np.int32), hopeful, int(degrees[hopeful].sum()))


def _by_overlapping_group(side: SubgraphSide) -> Iterator[SubgraphSide]:
    """For each further group that the rule needs, the side as those in it and the rest."""
    for cells, need in side.overlapping:
        group = (~cells >> side.cell.astype(np.uint64) & np.uint64(1)).astype(np.uint8)
        yield side._replace(group=group, groups=2, needs=np.array([need, 0], np.int64))


def _one_optional_group(side: SubgraphSide) -> SubgraphSide:
    """The side with all its optional groups taken as one, the last."""
    if side.needs.all():
        return side
    needs = np.append(side.needs[side.needs > 0], 0)
    number = np.where(side.needs, np.cumsum(side.needs > 0) - 1, len(needs) - 1).astype(np.uint8)
    return side._replace(group=number[side.group], groups=len(needs), needs=needs)


@kernel
def _peel(upper: SubgraphSide, of_upper: _Peeling, lower: SubgraphSide, of_lower: _Peeling) -> None:
    """The two sides may come in either order. Only the first one's lists are read in full."""
    _clear(upper, of_upper, lower)
    _clear(lower, of_lower, upper)
    _tally(upper, of_upper, lower, of_lower)
    uppers = _doom_the_short(upper, of_upper, lower)
    lowers = _doom_the_short(lower, of_lower, upper)
    while uppers or lowers:
        lowers = _remove(upper, of_upper, uppers, lower, of_lower, lowers)
        uppers = _remove(lower, of_lower, lowers, upper, of_upper, 0)
        lowers = 0


@helper
def _clear(side: SubgraphSide, state: _Peeling, other: SubgraphSide) -> None:
    for vertex in state.hopeful:
        for group in range(other.groups if state.alive[vertex] else 0):
            state.tally[side.start[vertex] + vertex + group] = 0


@helper
def _tally(side: SubgraphSide, state: _Peeling, other: SubgraphSide, of_other: _Peeling) -> None:
    """Count each edge between two live vertices at both of its ends."""
    for vertex in state.hopeful:
        if state.alive[vertex]:
            own, group = state.tally[side.start[vertex] + vertex :], side.group[vertex]
            for neighbour in neighbours_of(side, vertex):
                end = np.uint32(neighbour)
                if of_other.alive[end]:
                    own[other.group[end]] += 1
                    of_other.tally[np.uint64(other.start[end] + neighbour + group)] += 1


@helper
def _doom_the_short(side: SubgraphSide, state: _Peeling, other: SubgraphSide) -> int:
    doomed = 0
    for vertex in state.hopeful:
        for group in range(other.groups if state.alive[vertex] else 0):
            if state.alive[vertex] and state.tally[side.start[vertex] + vertex + group] < other.needs[group]:
                state.alive[vertex] = False
                state.doomed[doomed] = vertex
                doomed += 1
    return doomed


@helper
def _remove(
    side: SubgraphSide, state: _Peeling, count: int, other: SubgraphSide, of_other: _Peeling, doomed: int
) -> int:
    """Take the first ``count`` doomed vertices off their neighbours' tallies, and doom those left short."""
    for vertex in state.doomed[:count]:
        group = side.group[vertex]
        need = side.needs[group]
        for neighbour in neighbours_of(side, vertex):
            if of_other.alive[neighbour]:
                slot = other.start[neighbour] + neighbour + group
                of_other.tally[slot] -= 1
                if of_other.tally[slot] < need:
                    of_other.alive[neighbour] = False
                    of_other.doomed[doomed] = neighbour
                    doomed += 1
    return doomed


class Degrees:
    """How large a biclique of one graph can be, within the greatest sizes that the rules allow."""

    def __init__(self, graph: Subgraph, rules: CountRules) -> None:
        upper, lower = (np.sort(half.degrees) for half in graph)
        lowers = np.arange(1, min(upper.max(initial=0), len(lower), rules.lower.max_size) + 1)
        # For each number of lower vertices from 1 on, the most upper ones that can go with them.
        self._uppers = np.minimum(lower[::-1][: len(lowers)], len(upper) - np.searchsorted(upper, lowers))
        self._uppers = np.minimum(self._uppers, rules.upper.max_size)
        self.most_edges = int((self._uppers * lowers).max(initial=0))

    def allow(self, uppers: int, lowers: int) -> bool:
        """Whether there may be a biclique of this size."""
        return lowers <= len(self._uppers) and bool(uppers <= self._uppers[lowers - 1])
