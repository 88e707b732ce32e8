"""The first frame of a side under a wider rule, where no group need be taken whole."""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.families.blockers import (
    EVERY_GROUP,
    FamilySide,
    add_blockers,
    has_short_rows,
    outsiders_by_rows,
    start_frame,
    write_shared,
)
from fairbc_graphdb.search.families.choice import NO_ROOM, Choice, admit, fill, narrow, outside, tally
from fairbc_graphdb.search.families.quota import slack
from fairbc_graphdb.search.families.wider_quotas import Quotas, grows, total_of
from fairbc_graphdb.search.kernels.bits import popcount
from fairbc_graphdb.search.kernels.jit import Record, helper
from fairbc_graphdb.search.subgraph import list_sharing


class Outsiders(NamedTuple):
    """One thread's memory for the vertices outside the family at hand."""

    overlap: Array  # int32 per vertex of either side; all 0 between calls
    next: Array  # int64 per depth of the search for sets of outsiders: the next one to try
    sure: Array  # per lower group: its vertices that are adjacent to the whole set at hand
    possible: Array  # the same, with those that may be adjacent to a selection within it


def outsiders(vertices: int, lower_groups: int) -> Outsiders:
    """Memory for a graph of this many vertices."""
    sure, possible = np.empty((2, lower_groups), np.int64)
    return Outsiders(np.zeros(vertices, np.int32), np.empty(vertices + 1, np.int64), sure, possible)


@helper
def prepare_lower(choice: Choice, side: FamilySide, members: Array, space: Outsiders) -> int:
    """Build frame 0. Any upper outsider blocks: a selection that it is adjacent to belongs to a larger family."""
    if 2 * choice.quota[0].words > len(choice.stack):
        return NO_ROOM
    found = choice.spare[: _start(choice, side, members, True, space)]
    return add_blockers(choice, side.lookup, members, found, side.other_group, (EVERY_GROUP, 0), False)


@helper
def prepare_upper(
    choice: Choice, side: FamilySide, members: Array, lower: Quotas, index: int, space: Outsiders
) -> int:
    """Build frame 0 against the lower quota ``index``.

    A set of members blocks if the lower outsiders that are adjacent to all of it let a lower selection grow, which
    can take several at once. Such sets are intersections of the outsiders' rows, and each is visited once.
    """
    quota, stack = choice.quota[0], choice.stack
    words, first = quota.words, 2 * quota.words
    if first > len(stack):
        return NO_ROOM
    found = _start(choice, side, members, False, space)
    if total_of(lower, index) == lower.rule[0].max_size:
        found = 0
    # From the end of the stack come the outsiders' rows, and below them a set for each depth.
    rows_at = len(stack) - found * words
    at, rows, count, depth = rows_at - words, 0, 0, 0
    if at - words < first:
        return NO_ROOM
    for outsider in choice.spare[:found]:
        row = rows_at + rows * words
        write_shared(side.lookup, members, outsider, stack, words, row)
        if _holds_selection(quota, stack, row):
            choice.spare[rows] = side.other_group[outsider]
            rows += 1
    fill(stack, at, len(members))
    space.next[0] = 0
    while depth >= 0:
        tried, new = space.next[depth], at - words
        if tried == rows:
            depth, at = depth - 1, at + words
            continue
        if first + (count + 2) * words > new or lower.state[0].is_cramped or lower.boxes.stop[0]:
            return NO_ROOM
        space.next[depth] += 1
        if not _narrows(quota, stack, at, rows_at + tried * words, new, count):
            continue
        is_first_visit = _count_outsiders(choice, at, rows_at, rows, tried, lower, space)
        if grows(lower, index, space.sure):
            for word in range(words):
                stack[first + count * words + word] = stack[new + word]
            count = admit(quota, stack, 0, first, count)
        elif is_first_visit and grows(lower, index, space.possible):
            depth, at = depth + 1, new
            space.next[depth] = tried + 1
    return NO_ROOM if lower.state[0].is_cramped else narrow(quota, stack, choice.frames[0], first, count)


@helper
def _holds_selection(quota: Record, stack: Array, within: int) -> bool:
    tally(quota, stack, 0, within)
    return min(slack(quota)) >= 0


@helper
def _start(choice: Choice, side: FamilySide, members: Array, all_block: bool, space: Outsiders) -> int:
    """Start the frame, write the outsiders that may be adjacent to a whole selection, and return their number."""
    quota, fixed = choice.quota[0], choice.spare[len(choice.spare) - len(members) :]
    fixed = fixed[: start_frame(choice, side, members, fixed)]
    if has_short_rows(side.lookup, members):
        found = choice.spare[: len(choice.spare) - len(members)]
        if len(fixed) or all_block:
            count = outsiders_by_rows(quota, choice.stack, side.lookup, members, fixed, all_block, found)
            if choice.stack[0]:
                return count
    return list_sharing(side.lookup, members, quota.total, len(members) - 1, choice.spare, space.overlap)[0]


@helper
def _narrows(quota: Record, stack: Array, at: int, row: int, new: int, blockers: int) -> bool:
    """Write the members that a set shares with a row. Whether they are fewer, and hold a selection that is open."""
    words = quota.words
    for word in range(words):
        stack[new + word] = stack[at + word] & stack[row + word]
    if not outside(stack, at, new, words):
        return False
    for blocker in range(blockers):
        if not outside(stack, new, (2 + blocker) * words, words):
            return False
    return _holds_selection(quota, stack, new)


@helper
def _count_outsiders(
    choice: Choice, at: int, rows_at: int, rows: int, tried: int, lower: Quotas, space: Outsiders
) -> bool:
    """Fill ``sure`` and ``possible`` for the set below ``at``. False if an earlier row leads to the same set."""
    quota, stack, groups = choice.quota[0], choice.stack, choice.spare[:rows]
    words, new, size, is_first_visit = quota.words, at - quota.words, 0, True
    for word in range(words):
        size += popcount(stack[new + word])
    for group in range(len(lower.counts)):
        space.sure[group] = space.possible[group] = lower.counts[group]
    for index in range(len(groups)):
        row = rows_at + index * words
        lacking = outside(stack, new, row, words)
        space.sure[groups[index]] += lacking == 0
        space.possible[groups[index]] += lacking == 0 or (index > tried and size - lacking >= quota.total)
        if lacking == 0 and index < tried and outside(stack, at, row, words):
            is_first_visit = False
    return is_first_visit
