"""The maximal fair subsets of a set whose groups overlap.

A *make-up* is a number of members for each cell, and the rule is linear conditions on it. A *box* is all make-ups
between a low and a high one. The search cuts boxes in two and takes the higher half first, so whatever a make-up can
grow to has been met before it.
"""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.jit import helper

TOO_MANY = -1
"""In place of a number of quotas: they do not fit, or took too much work, or the search was told to stop."""

_PASSES = 4  # over the conditions, after which halving a box narrows it sooner than they do
_HALVINGS = 31  # of one cell's range


class Boxes(NamedTuple):
    """One thread's memory for that search."""

    conditions: Array  # a row for each: a factor for each cell, and the bound. Those on the size come first.
    low: Array  # a row for each box that waits
    high: Array
    stop: Array  # one flag, which another thread sets to end long work
    most_work: int  # in one search, as entries read


def boxes(conditions: Array, stop: Array, most_work: int) -> Boxes:
    cells = conditions.shape[1] - 1
    low, high = np.empty((2, _HALVINGS * cells + len(conditions) + 1, cells), np.int64)
    return Boxes(conditions, low, high, stop, most_work)


@helper
def search(space: Boxes, above: int, max_size: int, total: Array, least: Array, most: Array) -> int:
    """Write the maximal fair make-ups in box 0 with more than ``above`` members as quotas, and return their number.

    Where ``total`` is empty, return only whether there is one.
    """
    depth = found = largest = work = 0
    while depth >= 0:
        low, high = space.low[depth], space.high[depth]
        work += _PASSES * space.conditions.size
        if work > space.most_work or space.stop[0]:
            return TOO_MANY
        depth -= 1
        if not _tighten(space.conditions, low, high, above):
            continue
        size = sum(high)
        if size < largest:
            passed = _not_holding(high, total[:found], least, most)
            work += passed * len(high)
            if passed < found:
                continue
        is_fair = _all_meet(space.conditions, high, high)
        # Nothing of the greatest size can grow, so a box in which the size is all that can fail is one quota.
        if is_fair or (sum(low) <= max_size < size and _all_meet(space.conditions[2:], low, high)):
            if found == len(total):
                return TOO_MANY if found else 1
            total[found] = min(size, max_size)
            for cell in range(len(high)):
                least[found, cell], most[found, cell] = high[cell] if is_fair else low[cell], high[cell]
            found, largest = found + 1, max(largest, total[found])
            continue
        split, middle = _cut(space.conditions, low, high, size > max_size)
        if middle < high[split]:
            depth += 2
            for cell in range(len(high)):
                space.low[depth, cell], space.high[depth, cell] = low[cell], high[cell]
            high[split], space.low[depth, split] = middle, middle + 1
    return found


@helper
def _cut(conditions: Array, low: Array, high: Array, is_large: bool) -> tuple[int, int]:
    """The cell in which to cut a box, and the most that the lower half has of it.

    That is the middle of the widest range. But a large box is first cut where a group reaches its minimum, as the
    higher half may then be one quota.
    """
    for index in range(2, len(conditions) if is_large else 0):
        row = conditions[index]
        lacking, giver = row[-1], -1  # Only a minimum has a bound above 0.
        for cell in range(len(low) if lacking > 0 else 0):
            lacking -= row[cell] * low[cell]
            giver = cell if row[cell] and low[cell] < high[cell] else giver
        if lacking > 0 and giver >= 0:
            return giver, min(low[giver] + lacking - 1, (low[giver] + high[giver]) >> 1)
    widest = 0
    for cell in range(len(low)):
        widest = cell if high[cell] - low[cell] > high[widest] - low[widest] else widest
    return widest, (low[widest] + high[widest]) >> 1


@helper
def _tighten(conditions: Array, low: Array, high: Array, above: int) -> bool:
    """Narrow each cell's range to what each condition leaves it. False if one leaves nothing."""
    for _ in range(_PASSES):
        changed = False
        for index in range(len(conditions)):
            row = conditions[index]
            slack = -(max(row[-1], above + 1) if index == 0 else row[-1])
            for cell in range(len(low)):
                slack += row[cell] * (high[cell] if row[cell] > 0 else low[cell])
            if slack < 0:
                return False
            for cell in range(len(low)):
                if abs(row[cell]) * (high[cell] - low[cell]) > slack:
                    changed = True
                    if row[cell] > 0:
                        low[cell] = high[cell] - slack // row[cell]
                    else:
                        high[cell] = low[cell] + slack // -row[cell]
        if not changed:
            break
    return sum(high) > above


@helper
def _all_meet(conditions: Array, low: Array, high: Array) -> bool:
    """Whether every make-up of a box meets the conditions."""
    for index in range(len(conditions)):
        row, value = conditions[index], 0
        for cell in range(len(low)):
            value += row[cell] * (low[cell] if row[cell] > 0 else high[cell])
        if value < row[-1]:
            return False
    return True


@helper
def _not_holding(counts: Array, total: Array, least: Array, most: Array) -> int:
    """How many quotas, from the latest back, have no selection around a set with these counts."""
    for index in range(len(total) - 1, -1, -1):
        cell = size = 0
        while cell < len(counts) and counts[cell] <= most[index, cell]:
            cell, size = cell + 1, size + max(counts[cell], least[index, cell])
        if cell == len(counts) and size <= total[index]:
            return len(total) - 1 - index
    return len(total)
