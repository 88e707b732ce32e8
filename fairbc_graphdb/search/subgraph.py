"""A subgraph together with the rule's sizes, as plain arrays that kernels and workers can take."""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array, Csr, Sets
from fairbc_graphdb.model.count_rule import CountRule, CountRules
from fairbc_graphdb.model.graph import Graph, Side
from fairbc_graphdb.model.results import Size
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.search.kernels.bits import bit
from fairbc_graphdb.search.kernels.blocks import copy_between
from fairbc_graphdb.search.kernels.jit import Record, helper, kernel, view

_TELLING = 0.7
"""The share of a side's least size that its groups' needs must make up, for the search to count by group."""


class SubgraphSide(NamedTuple):
    """One side. A result holds at least ``fewest`` of its vertices, and ``needs[g]`` of those in group g.

    A side that the rule does not balance is one group, so the two models need no separate code.
    """

    start: Array  # int64; with neighbours, the lists of a Csr
    neighbours: Array  # int32
    group: Array  # uint8
    vertex: Array  # int32: the position in the whole graph
    groups: int
    needs: Array  # int64; 0 for a group that is optional
    fewest: int
    finer: Array = np.empty(0, np.uint8)  # where the rule's groups overlap: each vertex's cell
    overlapping: Array = np.empty((0, 2), np.uint64)  # and each further group's cells, as bits, and its need

    @property
    def cell(self) -> Array:
        """Each vertex's column in ``CountRule.conditions``."""
        return self.finer if len(self.finer) else self.group

    @property
    def degrees(self) -> Array:
        return self.start[1:] - self.start[:-1]

    @property
    def size(self) -> int:
        return len(self.group)

    def shared(self, vertices: Array, others: int = 0) -> Array:
        """For each vertex of the other side, of which there are ``others``, its neighbours among these vertices."""
        return np.bincount(Sets(self.start, self.neighbours).take(vertices).members, minlength=others)

    def common_neighbours(self, vertices: Array) -> Sets:
        """The one set of those who are adjacent to all these vertices."""
        return Sets.of(np.flatnonzero(self.shared(vertices) == len(vertices)).astype(np.int32))

    def at_least(self, rule: CountRule, size: int) -> "SubgraphSide":
        """The same side, for the results that hold this many of its vertices or more."""
        fewest = rule.smallest(size, self.size)
        return self._replace(needs=np.array(rule.needs(fewest), np.int64), fewest=fewest)

    def needing(self, need: int) -> "SubgraphSide":
        """The same side, for the results that hold this many of each group."""
        return self._replace(needs=np.full(self.groups, need, np.int64), fewest=need * self.groups)

    def as_searched(self) -> "SubgraphSide":
        """The side itself, or as one group where its size rules out more than the needs of its groups."""
        if self.needs.sum() >= _TELLING * self.fewest:
            return self
        return self._replace(group=np.zeros_like(self.group), groups=1).needing(self.fewest)


class Subgraph(NamedTuple):
    """Two sides whose lists refer to each other."""

    upper: SubgraphSide
    lower: SubgraphSide

    @property
    def size(self) -> Size:
        return Size(self.upper.size, self.lower.size, len(self.upper.neighbours))

    @property
    def is_too_small(self) -> bool:
        """Whether a side has fewer vertices than every result needs."""
        return any(side.size < side.fewest for side in self)

    @property
    def least_edges(self) -> int:
        """The edges that every result has."""
        return self.upper.fewest * self.lower.fewest

    def needing(self, alpha: int, beta: int) -> "Subgraph":
        """The same graph under other minimums."""
        return Subgraph(self.upper.needing(alpha), self.lower.needing(beta))

    def induced(self, upper: Array, lower: Array) -> "Subgraph":
        """The subgraph on these vertices, numbered in the order given."""
        lists, rows = Csr(self.upper.start, self.upper.neighbours), upper.astype(np.int32)
        position = np.full(self.lower.size, -1, np.int32)
        position[lower] = np.arange(len(lower), dtype=np.int32)
        room = int((lists.start[rows + 1] - lists.start[rows]).sum()) + 1
        both = [Csr(np.zeros(len(kept) + 2, np.int64), np.empty(room, np.int32)) for kept in (upper, lower)]
        _induce(lists, rows, position, bool((lower[:-1] < lower[1:]).all()), *both)
        return Subgraph(*map(_kept, self, both, (upper, lower)))


def count_rules(graph: Graph, rule: Fairness) -> CountRules:
    """What a rule whose model is settled asks of this graph's sides."""
    sides = (rule.upper, graph.upper), (rule.lower, graph.lower)
    return CountRules(
        *(CountRule.of(each, side.groups_under(each.balance), side.group_sizes) for each, side in sides)
    )


def whole(graph: Graph, rule: Fairness) -> Subgraph:
    """All of the graph, under a rule whose model is settled."""
    return Subgraph(*map(_whole_side, (graph.upper, graph.lower), count_rules(graph, rule)))


def smallest_graph() -> Subgraph:
    """The graph of one edge. Kernels are compiled or loaded on it."""
    vertex = np.zeros(1, np.int32)
    side = SubgraphSide(np.arange(2), vertex, np.zeros(1, np.uint8), vertex, 1, np.ones(1, np.int64), 1)
    return Subgraph(side, side)


def _whole_side(side: Side, rule: CountRule) -> SubgraphSide:
    cell = np.array(side.group, np.uint8) if rule.cells > 1 else np.zeros(len(side), np.uint8)
    vertex = np.arange(len(side), dtype=np.int32)
    found = SubgraphSide(*side.lists, cell, vertex, rule.groups, np.empty(0, np.int64), 0).at_least(rule, 1)
    if not rule.overlap:
        return found
    group = np.array(rule.overlap.group_of_cell, np.uint8)[cell]
    needs = [(sum(1 << cell for cell in each.group.cells), each.minimum) for each in rule.overlap.further]
    return found._replace(group=group, finer=cell, overlapping=np.array(needs, np.uint64).reshape(-1, 2))


def _kept(side: SubgraphSide, filled: Csr, kept: Array) -> SubgraphSide:
    """These vertices of a side, with the lists that ``_induce`` has filled for them."""
    lists = Csr(filled.start[:-1], filled.neighbours[: filled.start[-2]])
    finer = side.finer[kept] if len(side.finer) else side.finer
    return side._replace(**lists._asdict(), group=side.group[kept], vertex=side.vertex[kept], finer=finer)


@view
def neighbours_of(side: Record, vertex: int) -> Array:
    """The vertex's neighbours, ascending, in anything that has the lists of a ``Csr``."""
    return side.neighbours[side.start[vertex] : side.start[vertex + 1]]


@helper
def list_sharing(
    side: Record, vertices: Array, least: int, most: int, listed: Array, shared: Array
) -> tuple[int, int]:
    """List who is adjacent to from ``least`` to ``most`` of these vertices. Returns their number, and the edges read.

    ``shared`` has a 0 for each vertex of the other side, before and after.
    """
    met = read = kept = 0
    for vertex in vertices:
        for neighbour in neighbours_of(side, vertex):
            listed[np.uint64(met)] = neighbour
            met, read = met + (shared[np.uint32(neighbour)] == 0), read + 1
            shared[np.uint32(neighbour)] += 1
    for neighbour in listed[:met]:
        listed[np.uint64(kept)] = neighbour
        kept += least <= shared[np.uint32(neighbour)] <= most
        shared[np.uint32(neighbour)] = 0
    return kept, read


@kernel
def _induce(lists: Csr, rows: Array, position: Array, keeps_order: bool, by_row: Csr, by_column: Csr) -> None:
    """Each ``start`` has a spare entry. List v is filled at ``start[v + 1]``, which ends up where the next begins."""
    edges = np.uint64(0)
    for index in range(len(rows)):
        for neighbour in neighbours_of(lists, rows[index]):
            by_row.neighbours[edges] = column = position[np.uint32(neighbour)]
            edges += np.uint64(column >= 0)
        by_row.start[index + 2] = edges
    for column in by_row.neighbours[:edges]:
        by_column.start[np.uint32(column + 2)] += 1
    for column in range(2, len(by_column.start)):
        by_column.start[column] += by_column.start[column - 1]
    _transpose(by_row.start[1:], by_row.neighbours, by_column)
    if keeps_order:
        copy_between(by_row.start, 2, by_row.start, 1, len(rows))
    else:  # Turning the rows' lists over, and back again, sorts them.
        _transpose(by_column.start[:-1], by_column.neighbours, by_row)


@helper
def _transpose(start: Array, neighbours: Array, other: Csr) -> None:
    for vertex in range(len(start) - 1):
        for neighbour in neighbours[start[vertex] : start[vertex + 1]]:
            end = other.start[np.uint32(neighbour + 1)]
            other.neighbours[np.uint64(end)], other.start[np.uint32(neighbour + 1)] = vertex, end + 1


@kernel
def fill_rows(lists: Csr, row_at: Array, rows: Array) -> None:
    """Set the bit of each neighbour in a vertex's row, which starts at ``row_at``. A vertex with -1 there has none."""
    for vertex in range(len(row_at)):
        if row_at[vertex] >= 0:
            for neighbour in neighbours_of(lists, vertex):
                rows[np.uint64(row_at[vertex] + (neighbour >> 6))] |= bit(neighbour)
