"""Adjacency lists in compressed sparse rows."""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array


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
    neighbours, start = pairs.astype(np.int32), np.zeros(size + 1, np.int64)
    pairs >>= 32
    np.cumsum(np.bincount(pairs, minlength=size), out=start[1:])
    return Csr(start, neighbours)


def edge_keys(one: Array, other: Array) -> Array:
    """A number for each edge, which sorts as its two ends do."""
    keys = one.astype(np.int64)
    keys <<= 32
    keys |= other
    return keys
