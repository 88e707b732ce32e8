"""What the family kernels work on, and how they count the selections of a side without listing them."""

from typing import NamedTuple

from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.count_rule import Balance
from fairbc_graphdb.search.families.blockers import FamilySide
from fairbc_graphdb.search.families.choice import OPEN, Choice, blocker_at, copy, narrow, push, tally
from fairbc_graphdb.search.families.quota import HUGE, ways
from fairbc_graphdb.search.kernels.jit import helper, view

CRAMPED = -1
"""In place of a count: the stack was too small, or the search was told to stop."""
ENDED = -2
"""In place of a depth: the sum has no more terms."""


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
