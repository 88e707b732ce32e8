"""Planning a search: the side to branch on, the order of its vertices, and the pieces into which its tree is cut."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array, mixed
from fairbc_graphdb.model.count_rule import Balance
from fairbc_graphdb.search.kernels.jit import NONE, kernel
from fairbc_graphdb.search.maximal.entries import BLOCK_ENTRIES
from fairbc_graphdb.search.subgraph import Subgraph, SubgraphSide, neighbours_of

TALL_FROM = 512
"""The bits from which a search with at most 64 items is stored in tall nodes."""

DENSE_FROM = 0.5
"""The entries of lists that the first level would scan for each word of rows, from which it scans the rows."""


class Plan(NamedTuple):
    """A graph numbered for the search: items in the order of branching, bits by group, the scarcest first.

    A ``bounded`` search skips what lies below a floor. It takes the roots from the last to the first, as the
    items of highest degree soon give large results, and those raise the floor.
    """

    items: SubgraphSide
    bits: SubgraphSide  # its lists are followed by a spare block
    items_are_upper: bool
    balance: Balance
    most: tuple[int, int] | None  # in a bounded search: it may skip results with more upper or lower vertices
    cost_before: Array  # the estimated work of all roots before each root, and of all roots
    is_dense: bool  # whether the root has rows of bits, and not lists

    @property
    def bounded(self) -> bool:
        return self.most is not None

    @property
    def is_tall(self) -> bool:
        return not self.bounded and is_tall(self.items, self.bits)

    @property
    def reports_upper(self) -> bool:
        """The side by which the search names a biclique: its bits, or in tall nodes its items."""
        return self.items_are_upper == self.is_tall


def plan(
    graph: Subgraph,
    balance: Balance,
    order: str,
    most: tuple[int, int] | None = None,
    items_are_upper: bool | None = None,
) -> Plan:
    """Plan the search of a graph that has an edge at every vertex."""
    graph = Subgraph(graph.upper.as_searched(), graph.lower.as_searched())
    if items_are_upper is None and most is None and is_tall(*graph) != is_tall(*graph[::-1]):
        items_are_upper = is_tall(*graph)
    elif items_are_upper is None:
        items_are_upper = _effort(graph.upper, graph.lower) <= _effort(graph.lower, graph.upper)
    if most:  # No side of a biclique is larger than the neighbourhood of a vertex on the other.
        most = min(most[0], int(graph.lower.degrees.max())), min(most[1], int(graph.upper.degrees.max()))
    items, bits = map(_scarcest_first, graph if items_are_upper else graph[::-1])
    ranked = _by_degree(items, bits) if order == "degree" else np.arange(items.size)
    # Families need the bits in the core's order, which keeps groups together even where they are searched as one.
    in_order = np.argsort(bits.group.astype(np.int64) << 32 | bits.vertex, kind="stable")
    items, bits = Subgraph(items, bits).induced(ranked, in_order)
    costs = _sum_over_neighbours(items, bits.degrees.astype(np.uint64)).astype(float)
    cost_before = np.concatenate([[0], np.cumsum(costs if most is None else costs[::-1])])
    bits = bits._replace(neighbours=np.concatenate([bits.neighbours, np.zeros(BLOCK_ENTRIES, np.int32)]))
    is_dense = costs.sum() > DENSE_FROM * ((bits.size + 63) >> 6) * items.size**2
    return Plan(items, bits, items_are_upper, balance, most, cost_before, bool(is_dense))


def is_tall(items: SubgraphSide, bits: SubgraphSide) -> bool:
    """Whether a search that branches on these items is stored in tall nodes, unless it is bounded."""
    return items.size <= 64 and bits.size >= TALL_FROM


def _effort(items: SubgraphSide, bits: SubgraphSide) -> float:
    """The two-step paths that the first level scans. A need for bits cuts branches sooner than one for items,
    and the more so the denser the graph is, as more of the work then lies deep in the tree.
    """
    paths = float(np.square(bits.degrees, dtype=np.float64).sum())
    density = len(items.neighbours) / (items.size * bits.size)
    return paths * (items.fewest / bits.fewest) ** (0.5 + 8 * density)


def _scarcest_first(side: SubgraphSide) -> SubgraphSide:
    """Turn the groups' numbers until the group with the fewest members for its need is the first."""
    members = np.bincount(side.group, minlength=side.groups)
    scarcest = np.where(side.needs, members / np.maximum(side.needs, 1), np.inf).argmin()
    number = np.roll(np.arange(side.groups, dtype=np.uint8), scarcest)
    return side._replace(group=number[side.group], needs=np.roll(side.needs, -scarcest))


def _by_degree(items: SubgraphSide, bits: SubgraphSide) -> Array:
    """Fewest neighbours first, and twins next to each other."""
    fingerprint = _sum_over_neighbours(items, mixed(np.arange(1, bits.size + 1, dtype=np.uint64)))
    return np.argsort(items.degrees << 32 | (fingerprint >> np.uint64(32)).astype(np.int64), kind="stable")


def _sum_over_neighbours(side: SubgraphSide, values: Array) -> Array:
    sums = np.empty(side.size, np.uint64)
    _add_up(side, values, sums)
    return sums


@kernel
def _add_up(side: SubgraphSide, values: Array, sums: Array) -> None:
    for vertex in range(len(sums)):
        total = NONE
        for neighbour in neighbours_of(side, vertex):
            total += values[np.uint32(neighbour)]
        sums[vertex] = total


class Subproblem(NamedTuple):
    """An unfinished piece of the search tree, as a plain value that any thread or machine can take.

    It is a path from the root, and the siblings still to do along it.
    At each depth, the node has ``children`` children, and those from ``at`` up to ``stop`` belong to the
    subproblem. At every depth but the last, child ``at`` is the next node of the path, and partly done.
    A node is rebuilt with the ``floor`` that it was first opened with, so that it has the same children.
    """

    at: tuple[int, ...]
    stop: tuple[int, ...]
    children: tuple[int, ...]
    floor: tuple[int, ...]

    def split(self, pieces: int) -> list["Subproblem"]:
        """About this many subproblems that share out this one, cut as near the root as can be."""
        if pieces < 2:
            return [self]
        for depth, (at, stop) in enumerate(zip(self.at, self.stop, strict=True)):
            if stop - at > 1:
                middle = (at + stop) // 2
                first = self._replace(stop=(*self.stop[:depth], middle, *self.stop[depth + 1 :]))
                second = self.siblings(depth, middle, stop)
                return first.split(pieces - pieces // 2) + second.split(pieces // 2)
        return [self]

    def siblings(self, depth: int, at: int, stop: int) -> "Subproblem":
        """These children of the path's node at this depth, and nothing else."""
        above = self.at[:depth]
        only_the_path = tuple(child + 1 for child in above)
        return Subproblem(
            (*above, at), (*only_the_path, stop), self.children[: depth + 1], self.floor[: depth + 1]
        )

    def unopened(self) -> list["Subproblem"]:
        """The same work as runs of siblings, none of which has been opened."""
        last = len(self.at) - 1
        runs = [(depth, at + (depth < last), self.stop[depth]) for depth, at in enumerate(self.at)]
        return [self.siblings(depth, at, stop) for depth, at, stop in runs if at < stop]

    def below(self, child: int, children: int) -> "Subproblem":
        """All that lies below one of the deepest siblings, which has this many children and no floor."""
        path = self.siblings(len(self.at) - 1, child, child + 1)
        return Subproblem((*path.at, 0), (*path.stop, children), (*path.children, children), (*path.floor, 0))

    def onward(self) -> "Subproblem":
        """The rest of the whole walk, from this place on."""
        return self._replace(stop=self.children)

    def cost(self, cost_before: Array) -> float:
        """The estimated work, given that of all roots before each root. Siblings count as equal."""
        share = 1.0
        for at, stop, children in zip(self.at[:0:-1], self.stop[:0:-1], self.children[:0:-1], strict=True):
            share = (share + stop - at - 1) / children
        root = self.at[0]
        first = cost_before[root + 1] - cost_before[root]
        return float(share * first + cost_before[self.stop[0]] - cost_before[root + 1])


def cut_roots(cost_before: Array, pieces: int) -> list[Subproblem]:
    """The whole search, as at most this many runs of roots of about equal estimated cost."""
    roots = len(cost_before) - 1
    cuts = np.searchsorted(cost_before, np.linspace(0, cost_before[-1], pieces + 1)[1:-1])
    bounds = sorted({0, roots, *cuts.tolist()})
    return [Subproblem((first,), (end,), (roots,), (0,)) for first, end in pairwise(bounds)]
