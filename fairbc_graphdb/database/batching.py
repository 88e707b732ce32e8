"""Cutting results into pieces by their links, which is what a transaction's memory follows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fairbc_graphdb.jit import Array
from fairbc_graphdb.results import Sets


def starts(sizes: Array) -> Array:
    """Where each of these runs of items begins, and then where the last ends."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def piece_end(start: Array, first: int, most: int) -> int:
    """Where the longest piece from ``first`` ends that has at most ``most`` items, or else just one row."""
    return max(int(np.searchsorted(start, start[first] + most, side="right")) - 1, first + 1)


def end_to_end(columns: Sequence[Any]) -> Array:
    """The arrays as one, which is of integers if there are none."""
    return np.concatenate([np.empty(0, np.int32), *columns])


def concatenated(parts: Sequence[Sets]) -> Sets:
    members = [part.members[part.start[0] : part.start[-1]] for part in parts]
    return Sets(starts(end_to_end([part.sizes for part in parts])), end_to_end(members))


def sliced(sets: Sets, first: int, end: int) -> Sets:
    start = sets.start[first : end + 1]
    return Sets(start - start[0], sets.members[start[0] : start[-1]])


def selected(sets: Sets, mask: Array) -> Sets:
    return Sets(starts(sets.sizes[mask]), sets.members[np.repeat(mask, sets.sizes)])


def group_counts(sets: Sets, group: Array, groups: int) -> Array:
    """How many members each set has in each group, given every vertex's group."""
    rows = len(sets.sizes)
    cells = np.repeat(np.arange(rows) * groups, sets.sizes) + group[sets.members]
    return np.bincount(cells, minlength=rows * groups).reshape(rows, groups)
