"""Cutting results into pieces by their links, which is what a transaction's memory follows."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fairbc_graphdb.model.arrays import Array, Sets, starts


def piece_end(start: Array, first: int, most: int) -> int:
    """Where the longest piece from ``first`` ends that has at most ``most`` items, or else just one row."""
    return max(int(np.searchsorted(start, start[first] + most, side="right")) - 1, first + 1)


def pieces(start: Array, most: int) -> Iterator[slice]:
    """All the rows, in such pieces."""
    first = 0
    while first < len(start) - 1:
        yield slice(first, first := piece_end(start, first, most))


def end_to_end(columns: Sequence[Any]) -> Array:
    """The arrays as one, which is of integers if there are none."""
    return np.concatenate([np.empty(0, np.int32), *columns])


def pairs_of(upper_ends: Array, lower_ends: Array) -> Array:
    """Each edge as one number."""
    return upper_ends.astype(np.int64) << 32 | lower_ends


def sliced(sets: Sets, first: int, end: int) -> Sets:
    start = sets.start[first : end + 1]
    return Sets(start - start[0], sets.members[start[0] : start[-1]])


def rows_of(sets: Sets) -> Array:
    """For each place among the members, the set that it is in."""
    return np.repeat(np.arange(len(sets.sizes)), sets.sizes)


def sets_of(rows: Array, members: Array, count: int) -> Sets:
    """So many sets, each in order, from the set and the member of each link."""
    return Sets(starts(np.bincount(rows, minlength=count)), np.sort(pairs_of(rows, members)).astype(np.int32))


def transposed(sets: Sets, members: int) -> Sets:
    """For each of so many members, the sets that hold it."""
    return sets_of(sets.members, rows_of(sets), members)
