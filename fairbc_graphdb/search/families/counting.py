"""What the family kernels work on, and how they count the selections of a side without listing them.

Those are a stack of ever narrower choices, which listing walks too.
"""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.count_rule import Balance
from fairbc_graphdb.search.families.lookup import FamilySide
from fairbc_graphdb.search.families.quota import HUGE, QUOTA, slack, take_range, ways
from fairbc_graphdb.search.kernels.bits import low_bits, popcount
from fairbc_graphdb.search.kernels.jit import Record, Word, helper, record, view

# A frame is a run of sets of members in the stack: those taken, those allowed, and then the blockers.
# Every blocker holds the taken members and a selection, and none lies within another.
FRAME = record(at=np.int64, blockers=np.int64, next=np.int64)

# For listing: one for each place of a selection that differs within a shape, from the last place to the first.
WHEEL = record(
    place=np.int32,
    first=np.int32,  # where the pool holds the first member that the place can have
    turn=np.int32,  # how far on from that it is; never less than for the place before it in its group
    last_turn=np.int32,
    later=np.int32,  # the wheels after this one in its group
    cycle=np.int64,  # the selections that the later groups have together, up to HUGE
)

# What building a frame gives.
OPEN, EMPTY, NO_ROOM = range(3)
CRAMPED = -1
"""In place of a count: the stack was too small, or the search was told to stop."""
ENDED = -2
"""In place of a depth: the sum has no more terms."""


class Choice(NamedTuple):
    """One thread's memory for one side of a family. Frame 0 is the whole choice."""

    quota: Array  # one record
    frames: Array
    stack: Array  # uint64
    scratch: Array  # int64, one more than the side has vertices
    wheels: Array  # for listing, one for each vertex of the side
    spare: Array  # int32, room for twice the vertices of both sides, which share it


@helper
def blocker_at(frame: Record, index: int, words: int) -> int:
    """Where a blocker starts in the stack. The position after the last is where the frame ends."""
    return frame.at + (2 + index) * words


@helper
def copy(stack: Array, source: int, target: int, words: int) -> None:
    """Copy words to a lower position, or to one that does not overlap."""
    while words:
        stack[np.uint64(target)] = stack[np.uint64(source)]
        source, target, words = source + 1, target + 1, words - 1


@helper
def outside(stack: Array, inner: int, outer: int, words: int) -> int:
    """The number of members of one set that another lacks."""
    count = 0
    while words:
        count += popcount(stack[np.uint64(inner)] & ~stack[np.uint64(outer)])
        inner, outer, words = inner + 1, outer + 1, words - 1
    return count


@helper
def group_span(quota: Record, group: int, word: int) -> Word:
    """The places of a group's members within one word of a set."""
    return low_bits(quota.first[group + 1] - 64 * word) & ~low_bits(quota.first[group] - 64 * word)


@helper
def tally(quota: Record, stack: Array, taken: int, allowed: int) -> None:
    """Set ``quota.fixed`` and ``quota.free`` from two sets in the stack."""
    for group in range(quota.groups):
        first, end = quota.first[group], quota.first[group + 1]
        fixed = within = 0
        while first < end:
            word = first >> 6
            span = low_bits(end - 64 * word) & ~low_bits(first & 63)
            fixed += popcount(stack[taken + word] & span)
            within += popcount(stack[allowed + word] & span)
            first = 64 * word + 64
        quota.fixed[group], quota.free[group] = fixed, within - fixed


@helper
def admit(quota: Record, stack: Array, taken: int, first: int, count: int) -> int:
    """Add the set that follows ``count`` blockers to them, if it blocks anything new. Returns their number."""
    words = quota.words
    new = first + count * words
    if outside(stack, taken, new, words):
        return count
    for index in range(count):
        if not outside(stack, new, first + index * words, words):
            return count
    tally(quota, stack, taken, new)
    if min(slack(quota)) < 0:
        return count
    kept = 0
    for index in range(count + 1):
        if index == count or outside(stack, first + index * words, new, words):
            copy(stack, first + index * words, first + kept * words, words)
            kept += 1
    return kept


@helper
def narrow(quota: Record, stack: Array, frame: Record, source: int, count: int) -> int:
    """Finish a frame whose taken and allowed sets are written, from ``count`` blockers at ``source``."""
    words, taken = quota.words, frame.at
    allowed, first = taken + words, taken + 2 * words
    while True:
        if not _close_full_groups(quota, stack, taken, allowed):
            return EMPTY
        frame.blockers = frame.next = 0
        for index in range(count):
            new = blocker_at(frame, frame.blockers, words)
            for word in range(words):
                stack[new + word] = stack[source + index * words + word] & stack[allowed + word]
            frame.blockers = admit(quota, stack, taken, first, frame.blockers)
        # A blocker that lacks a single member forces that member.
        forced = False
        for index in range(frame.blockers):
            escapes = outside(stack, allowed, first + index * words, words)
            if escapes == 0:
                return EMPTY
            if escapes == 1:
                forced = True
                for word in range(words):
                    stack[taken + word] |= stack[allowed + word] & ~stack[first + index * words + word]
        if not forced:
            return OPEN
        source, count = first, frame.blockers


@helper
def _close_full_groups(quota: Record, stack: Array, taken: int, allowed: int) -> bool:
    """Disallow the open members of groups that can take no more. Returns whether a selection exists."""
    tally(quota, stack, taken, allowed)
    places, excess = slack(quota)
    if places < 0 or excess < 0:
        return False
    for group in range(quota.groups):
        fewest, most = take_range(quota, group)
        if quota.free[group] and min(most, fewest + places) == 0:
            for word in range(quota.first[group] >> 6, (quota.first[group + 1] + 63) >> 6):
                stack[allowed + word] &= ~group_span(quota, group, word) | stack[taken + word]
    return True


@helper
def push(stack: Array, frame: Record, child: Record, words: int) -> bool:
    """Start a frame after this one, with the same taken and allowed sets. False if it might not fit."""
    child.at = blocker_at(frame, frame.blockers, words)
    if blocker_at(child, frame.blockers + 1, words) > len(stack):
        return False
    copy(stack, frame.at, child.at, 2 * words)
    return True


@helper
def fill(stack: Array, at: int, size: int) -> None:
    """Write the set of the first ``size`` members."""
    for word in range((size + 63) >> 6):
        stack[at + word] = low_bits(size - 64 * word)


class FamilyGraph(NamedTuple):
    """The pruned graph and the rule, as the family kernels read them."""

    upper: FamilySide
    lower: FamilySide
    balance: Balance
    wider_rules: Array  # a record for each side; none under the paper's rule
    conditions: tuple[Array, Array]  # of each side whose groups overlap, as ``Boxes`` has them


class FamilySpace(NamedTuple):
    """One thread's memory for the family at hand."""

    upper: Choice
    lower: Choice
    names: Array  # int32, room for the vertices of both sides, for listing
    stop: Array  # one flag, which another thread sets to end long work


def family_space(sizes: tuple[int, int], vertices: int, room: int, stop: Array) -> FamilySpace:
    """Memory for sides of these sizes, with ``room`` words for the frames of each. Lists name so many ``vertices``."""
    (spare, names), choices = np.empty((2, 2 * vertices), np.int32), []
    for size in sizes:
        frames, stack = np.empty(room // 2 + 1, FRAME), np.empty(room, np.uint64)
        scratch, wheels = np.empty(size + 1, np.int64), np.empty(size, WHEEL)
        choices.append(Choice(np.zeros(1, QUOTA), frames, stack, scratch, wheels, spare))
    return FamilySpace(choices[0], choices[1], names, stop)


class Families(NamedTuple):
    """Maximal bicliques with a result, and per side the members and the number of their selections.

    No number exceeds HUGE. Where a family's results differ in size, the totals are those of one with most edges.
    """

    upper: Sets
    lower: Sets
    upper_total: Array
    lower_total: Array
    lower_ways: Array
    size: Array


@view
def set_at(sets: Sets, index: int) -> Array:
    """``Sets.at``, for kernels."""
    return sets.members[sets.start[index] : sets.start[index + 1]]


@helper
def count_selections(choice: Choice, stop: Array) -> int:
    """Inclusion and exclusion: all selections, less for each blocker those within it and within none before it.

    Every frame is the side of another maximal biclique, so the work is bounded by their number, and not by
    the number of selections.
    """
    quota = choice.quota[0]
    if quota.total == quota.size:
        return 1
    tally(quota, choice.stack, 0, quota.words)
    total, depth = ways(quota, choice.scratch), 0
    is_held = total < HUGE
    while is_held and choice.frames[0].blockers:
        depth = next_term(choice, depth, stop)
        if depth < 0:
            return total if depth == ENDED else CRAMPED
        total += ways(quota, choice.scratch) * (-1 if depth & 1 else 1)
    return total


@helper
def next_term(choice: Choice, depth: int, stop: Array) -> int:
    """Go on to the next frame of that sum, and tally it. Returns its depth, CRAMPED or ENDED."""
    quota, frames, stack = choice.quota[0], choice.frames, choice.stack
    words = quota.words
    while depth >= 0:
        frame, child = frames[depth], frames[depth + 1]
        if frame.next == frame.blockers:
            depth -= 1
            continue
        if stop[0] or not push(stack, frame, child, words):
            return CRAMPED
        copy(stack, blocker_at(frame, frame.next, words), child.at + words, words)
        frame.next += 1
        if narrow(quota, stack, child, blocker_at(frame, 0, words), frame.next - 1) == OPEN:
            tally(quota, stack, child.at, child.at + words)
            return depth + 1
    return ENDED
