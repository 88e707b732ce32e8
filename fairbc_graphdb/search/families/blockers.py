"""Building the first frame of a side: the members that every selection takes, and the blockers.

``prepare`` serves the paper's rule. Under a wider one no group need be taken whole, so each side has its own way.
"""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.families.counting import NO_ROOM, Choice, admit, copy, fill, narrow, outside, tally
from fairbc_graphdb.search.families.lookup import (
    FamilySide,
    Lookup,
    adjacent,
    block_of,
    common_block,
    common_neighbours,
    has_short_row,
    keep_adjacent,
    loneliest,
)
from fairbc_graphdb.search.families.quota import slack
from fairbc_graphdb.search.families.wider_quotas import Quotas, grows, total_of
from fairbc_graphdb.search.kernels.bits import ALL, bit, holds, lowest, popcount
from fairbc_graphdb.search.kernels.blocks import BLOCK, copy_positions, nonzero, repeat
from fairbc_graphdb.search.kernels.jit import NONE, ONE, Record, helper
from fairbc_graphdb.search.subgraph import list_sharing, neighbours_of

EVERY_GROUP = -1


@helper
def threats(lower: Record, delta: int) -> tuple[int, int]:
    """Which outside lower vertices make a lower selection extendable, as two sets of groups.

    One vertex of any group in the first set does. So does one vertex of every group in the second together.
    """
    alone = together = 0
    for group in range(lower.groups):
        size = lower.members[group]
        if size < lower.scarcest + delta and not lower.capped:
            alone |= 1 << group
        elif size == lower.scarcest:
            together |= 1 << group
    return alone, together


@helper
def prepare(choice: Choice, side: FamilySide, members: Array, others: Array, threat: tuple[int, int]) -> int:
    """Build frame 0 for the members, given their quota. ``others`` is the opposite side of the biclique."""
    quota, stack, spare = choice.quota[0], choice.stack, choice.spare
    if 2 * quota.words > len(stack):
        return NO_ROOM
    fixed = spare[: start_frame(choice, side, members, spare)]
    outsiders, count = spare[len(fixed) :], 0
    if has_short_rows(side.lookup, members):
        count = outsiders_by_rows(
            quota, stack, side.lookup, members, fixed, threat[0] == EVERY_GROUP, outsiders
        )
    else:
        for outsider in outsiders[: _outsiders(quota, side.lookup, members, fixed, outsiders)]:
            outsiders[count] = outsider
            count += not holds(others, outsider)
    return add_blockers(choice, side.lookup, members, outsiders[:count], side.other_group, threat, False)


@helper
def add_blockers(
    choice: Choice,
    side: Lookup,
    members: Array,
    outsiders: Array,
    other_group: Array,
    threat: tuple[int, int],
    whole_side: bool,
) -> int:
    """Finish frame 0, given every outsider that may block.

    Sets have a place for each of the ``members``, which ``side`` indexes. With ``whole_side`` they have one for every
    vertex of their side, and ``side`` indexes the outsiders.
    """
    quota, stack, (alone, together) = choice.quota[0], choice.stack, threat
    # The blockers so far, and after them the sets that every group of "together" seen so far can extend.
    words, count, first = quota.words, 0, 2 * quota.words
    for outsider in outsiders:
        if alone >> other_group[outsider] & 1:
            if first + (count + 2) * words > len(stack):
                return NO_ROOM
            _write_blocker(side, members, whole_side, outsider, stack, words, first + count * words)
            count = admit(quota, stack, 0, first, count)
    joint_at, joint = first + count * words, 0
    if together and len(outsiders):
        if joint_at + 2 * words > len(stack):
            return NO_ROOM
        copy(stack, words, joint_at, words)
        joint = 1
    while together and joint:
        group, together = lowest(together), together & (together - 1)
        next_at, narrowed = joint_at + joint * words, 0
        for outsider in outsiders:
            for index in range(joint if other_group[outsider] == group else 0):
                if next_at + (narrowed + 2) * words > len(stack):
                    return NO_ROOM
                within, target = joint_at + index * words, next_at + narrowed * words
                _write_blocker(side, members, whole_side, outsider, stack, within, target)
                narrowed = admit(quota, stack, 0, next_at, narrowed)
        copy(stack, next_at, joint_at, narrowed * words)
        joint = narrowed
    return narrow(quota, stack, choice.frames[0], first, count + joint)


@helper
def start_frame(choice: Choice, side: FamilySide, members: Array, fixed: Array) -> int:
    """Allow all members, and take the required ones and whole groups. Writes those to ``fixed``, and counts them."""
    quota, stack, count = choice.quota[0], choice.stack, 0
    choice.frames[0].at = 0
    taken = NONE
    for group in range(quota.groups):
        first, end = quota.first[group], quota.first[group + 1]
        is_whole = quota.least[group] == end - first
        for position in range(first, end):
            member = members[np.uint64(position)]
            is_fixed = is_whole | side.required[np.uint32(member)]
            taken = (taken if position & 63 else NONE) | (bit(position) if is_fixed else NONE)
            stack[np.uint64(position >> 6)], fixed[np.uint64(count)] = taken, member
            count += is_fixed
    fill(stack, quota.words, len(members))
    return count


@helper
def has_short_rows(side: Lookup, members: Array) -> bool:
    """Whether the members fit in a word, and their rows are shorter than their lists."""
    return len(members) <= 64 and (side.all_short or has_short_row(side, *loneliest(side, members)))


@helper
def outsiders_by_rows(
    quota: Record, stack: Array, side: Lookup, members: Array, fixed: Array, all_block: bool, found: Array
) -> int:
    """Write the vertices that are adjacent to all taken members but not to all members, 64 at a time.

    Where every outsider blocks, a member that is all that one of them lacks is in every selection, and is taken first.
    """
    taken, waiting = stack[0], len(found)
    for first in range(0, side.words, BLOCK):
        with_fixed = common_block(side, fixed, first)
        if not nonzero(with_fixed):
            continue
        lacks_none, lacks_one = with_fixed, repeat(NONE)
        for member in members:
            row = block_of(side, member, first)
            lacks_none, lacks_one = lacks_none & row, lacks_one & row | lacks_none & ~row
        with_taken = with_fixed
        for position in range(len(members) if all_block and nonzero(lacks_one) else 0):
            row = block_of(side, members[position], first)
            is_forced = NONE - np.uint64(nonzero(lacks_one & ~row) != NONE)
            taken, with_taken = taken | bit(position) & is_forced, with_taken & (row | repeat(~is_forced))
        if popcount(taken) > quota.total:
            break
        found[waiting - 1] = first
        waiting -= nonzero(with_taken & ~lacks_none) != NONE
    stack[0], count = taken, 0
    if waiting == len(found):
        return 0
    tally(quota, stack, 0, 1)
    for first in found[waiting if min(slack(quota)) >= 0 else len(found) :]:
        with_taken, with_all, with_any = common_block(side, fixed[:0], first), repeat(ALL), repeat(NONE)
        for position in range(len(members)):
            row = block_of(side, members[position], first)
            with_taken = with_taken & (row | repeat((taken >> np.uint64(position) & ONE) - ONE))
            with_all, with_any = with_all & row, with_any | row
        count = copy_positions(with_taken & with_any & ~with_all, first, found[:waiting], count)
    return count


@helper
def _outsiders(quota: Record, side: Lookup, members: Array, fixed: Array, found: Array) -> int:
    """Write every vertex that may block: it is adjacent to all fixed members, and to some of each group."""
    _, degree = loneliest(side, fixed)
    for group in range(quota.groups):
        # Where the fixed members are hubs, the lists of an open group are the shorter way.
        enough = members[quota.first[group] + quota.least[group] - 1 : quota.first[group + 1]]
        entries = 0
        for member in enough:
            entries += side.start[member + 1] - side.start[member]
        if 4 * entries < degree:
            count = 0
            for member in enough:
                for neighbour in neighbours_of(side, member):
                    found[count] = neighbour
                    count += 1
            return keep_adjacent(side, fixed, found, count)
    return common_neighbours(side, fixed, found)


@helper
def _write_blocker(
    side: Lookup, members: Array, whole_side: bool, outsider: int, stack: Array, within: int, target: int
) -> None:
    if whole_side:
        for word in range(side.words):
            stack[target + word] = side.rows[side.row_at[outsider] + word] & stack[within + word]
    else:
        write_shared(side, members, outsider, stack, within, target)


@helper
def write_shared(side: Lookup, members: Array, outsider: int, stack: Array, within: int, target: int) -> None:
    """Write the set of the members within another set that are adjacent to the outsider."""
    for word in range((len(members) + 63) >> 6):
        shared = NONE
        for position in range(64 * word, min(64 * word + 64, len(members))):
            shared |= bit(position) if adjacent(side, members[position], outsider) else NONE
        stack[target + word] = shared & stack[within + word]


class Outsiders(NamedTuple):
    """One thread's memory for the vertices outside the family at hand."""

    overlap: Array  # int32 per vertex of either side; all 0 between calls
    next: Array  # int64 per depth of the search for sets of outsiders: the next one to try
    sure: Array  # per lower group: its vertices that are adjacent to the whole set at hand
    possible: Array  # the same, with those that may be adjacent to a selection within it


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
