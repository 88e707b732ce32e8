"""Plain NumPy arrays, and sets and adjacency lists made of them. They are how each part hands data to the next."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def mixed(words: Array) -> Array:
    """Well-spread hashes of 64-bit words: the SplitMix64 finaliser."""
    words = (words ^ (words >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ (words >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return words ^ (words >> np.uint64(31))


class Sets(NamedTuple):
    """Sets of vertex numbers, end to end: set i is ``members[start[i]:start[i + 1]]``."""

    start: NDArray[np.int64]
    members: NDArray[np.int32]

    @property
    def sizes(self) -> NDArray[np.int64]:
        return np.diff(self.start)

    @property
    def owners(self) -> Array:
        """The set that each member is in."""
        return np.repeat(np.arange(len(self.start) - 1), self.sizes)

    def at(self, index: int) -> NDArray[np.int32]:
        """The members of one set."""
        return self.members[self.start[index] : self.start[index + 1]]

    def take(self, which: NDArray[np.integer]) -> "Sets":
        """The sets at these positions, in this order."""
        sizes = self.start[which + 1] - self.start[which]
        start = starts(sizes)
        return Sets(
            start, self.members[np.repeat(self.start[which] - start[:-1], sizes) + np.arange(start[-1])]
        )

    def filtered(self, kept: Array) -> "Sets":
        """The same sets, with only the members that are marked."""
        return Sets(starts(kept)[self.start], self.members[kept])

    def sums(self, values: Array) -> Array:
        """The sum over each set of a whole number for each member."""
        return np.diff(starts(values)[self.start])

    def group_counts(self, group: Array, groups: int) -> NDArray[np.int64]:
        """How many members each set has in each group, given every vertex's group."""
        rows = len(self.start) - 1
        cells = np.repeat(np.arange(rows) * groups, self.sizes) + group[self.members]
        return np.bincount(cells, minlength=rows * groups).reshape(rows, groups)

    def named(self, names: NDArray[np.int32]) -> "Sets":
        """The same sets in another numbering."""
        return Sets(self.start, names[self.members[: self.start[-1]]])

    def tuples(self, ids: Any) -> Iterator[tuple[Any, ...]]:
        """Each set as a tuple of its members' ids, given an index or an array of all ids."""
        members, start = tuple(ids.take(self.members).tolist()), self.start.tolist()
        return map(members.__getitem__, map(slice, start, start[1:]))

    @staticmethod
    def of(members: NDArray[np.int32]) -> "Sets":
        """One set."""
        return Sets(np.array([0, len(members)]), members)

    @staticmethod
    def grouped(owners: Array, members: Array, count: int = 0) -> "Sets":
        """At least so many sets, each in rising order, from each member and the set that it is in."""
        start = starts(np.bincount(owners, minlength=count))
        return Sets(start, np.sort(edge_keys(owners, members)).astype(np.int32))

    @staticmethod
    def joined(parts: "Sequence[Sets]") -> "Sets":
        """The sets of one part after another."""
        parts = parts or [Sets(np.zeros(1, np.int64), np.empty(0, np.int32))]
        members = np.concatenate([part.members[part.start[0] : part.start[-1]] for part in parts])
        start, sets = np.zeros(1 + sum(len(part.start) - 1 for part in parts), np.int64), 0
        for part in parts:
            own = start[sets : sets + len(part.start)]
            np.add(part.start, own[0] - part.start[0], out=own)
            sets += len(own) - 1
        return Sets(start, members)


def starts(sizes: NDArray[np.int64]) -> NDArray[np.int64]:
    """Where each of these runs of items begins, and then where the last ends."""
    start = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=start[1:])
    return start


class Csr(NamedTuple):
    """Vertex v's neighbours are ``neighbours[start[v]:start[v + 1]]``, ascending and without repeats."""

    start: Array  # int64
    neighbours: Array  # int32

    @property
    def degrees(self) -> Array:
        return np.diff(self.start)


def from_edges(upper: Array, lower: Array, upper_size: int, lower_size: int) -> tuple[Csr, Csr]:
    """The lists of the upper and of the lower side, from the two ends of each edge. Repeats count once."""
    return _lists(upper, lower, upper_size), _lists(lower, upper, lower_size)


def _lists(own: Array, other: Array, size: int) -> Csr:
    # On millions of edges, sorting them for each side beats a transposition, whose writes miss the cache.
    pairs = edge_keys(own, other)
    pairs.sort()
    repeated = np.flatnonzero(pairs[1:] == pairs[:-1])
    if len(repeated):
        pairs = np.delete(pairs, repeated)
    neighbours = pairs.astype(np.int32)
    pairs >>= 32
    return Csr(starts(np.bincount(pairs, minlength=size)), neighbours)


def edge_keys(one: Array, other: Array) -> Array:
    """A number for each edge, which sorts as its two ends do."""
    keys = one.astype(np.int64)
    keys <<= 32
    keys |= other
    return keys
