"""Adjacency lists in compressed sparse rows."""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.jit import Array, kernel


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
    pairs = own.astype(np.int64)
    pairs <<= 32
    pairs |= other
    pairs.sort()
    repeated = np.flatnonzero(pairs[1:] == pairs[:-1])
    if len(repeated):
        pairs = np.delete(pairs, repeated)
    neighbours, start = pairs.astype(np.int32), np.zeros(size + 1, np.int64)
    pairs >>= 32
    np.cumsum(np.bincount(pairs, minlength=size), out=start[1:])
    return Csr(start, neighbours)


def transpose(lists: Csr, rows: Array, columns: Array, size: int) -> Csr:
    """The other side's lists within the subgraph on ``rows`` and ``columns``, each numbered by position.

    ``size`` is the number of vertices on the other side of ``lists``.
    """
    position = np.full(size, -1, np.int32)
    position[columns] = np.arange(len(columns), dtype=np.int32)
    rows = rows.astype(np.int32)
    start = np.zeros(len(columns) + 2, np.int64)
    neighbours = np.empty(int((lists.start[rows + 1] - lists.start[rows]).sum()), np.int32)
    _transpose(lists, rows, position, start, neighbours)
    return Csr(start[:-1], neighbours[: start[-1]])


@kernel
def _transpose(lists: Csr, rows: Array, position: Array, start: Array, neighbours: Array) -> None:
    # A counting sort. start is shifted by one, so that filling leaves it at each list's beginning.
    for row in rows:
        for edge in range(lists.start[row], lists.start[row + 1]):
            column = position[lists.neighbours[edge]]
            if column >= 0:
                start[column + 2] += 1
    for column in range(2, len(start)):
        start[column] += start[column - 1]
    for index in range(len(rows)):
        for edge in range(lists.start[rows[index]], lists.start[rows[index] + 1]):
            column = position[lists.neighbours[edge]]
            if column >= 0:
                neighbours[start[column + 1]] = index
                start[column + 1] += 1
