"""Measuring families: closing each maximal biclique, and counting its selections without listing them."""

from typing import NamedTuple

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import Balance
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.search.families.blockers import EVERY_GROUP, FamilySide, prepare, threats
from fairbc_graphdb.search.families.choice import (
    EMPTY,
    NO_ROOM,
    OPEN,
    Choice,
    blocker_at,
    copy,
    narrow,
    push,
    tally,
)
from fairbc_graphdb.search.families.lookup import common_neighbours
from fairbc_graphdb.search.families.quota import HUGE, set_quota, times, ways
from fairbc_graphdb.search.families.two_groups import UNSURE, count_lower
from fairbc_graphdb.search.kernels.blocks import copy_between
from fairbc_graphdb.search.kernels.jit import helper, kernel, view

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
    spare: Array  # int32, room for twice the vertices of both sides
    names: Array  # the same, for listing
    stop: Array  # one flag, which another thread sets to end long work


class Families(NamedTuple):
    """Maximal bicliques with a result, and per side the members and the number of their selections.

    A number of selections is HUGE where the kernel could not hold it, whatever it turns out to be. Where a
    family's results differ in size, the totals are those of a result with most edges.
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


@kernel
def measure(
    graph: FamilyGraph,
    space: FamilySpace,
    found: Sets,
    of_upper: bool,
    index: int,
    out: Families,
    keeps_choices: bool,
) -> tuple[int, int, bool]:
    """Measure the maximal bicliques from ``index`` on, each given by one side, for as long as ``out`` has room.

    With ``keeps_choices``, both choices of the last one stay in ``space``.
    Returns the next index, the number of families written, and whether the stacks ran out.
    """
    kept, sides = 0, (out.upper, out.lower)
    while index + 1 < len(found.start) and has_room(graph, sides, kept):
        upper, lower = close(graph, set_at(found, index), of_upper, sides, kept)
        upper_total, lower_total, upper_ways, lower_ways = len(upper), 0, 1, UNSURE
        if graph.upper.groups == 1 and graph.lower.groups == 2 and not keeps_choices:
            lower_total, lower_ways = count_lower(graph.lower, lower, graph.balance, space.lower.stack)
            upper_ways = 1 if len(upper) >= graph.upper.need else 0
        if lower_ways == UNSURE:
            upper_ways = lower_ways = 0
            state = open_family(graph, space, upper, lower)
            if state == OPEN:
                lower_ways = count_selections(space.lower, space.stop)
                upper_ways = count_selections(space.upper, space.stop) if lower_ways > 0 else 0
            if state == NO_ROOM or min(lower_ways, upper_ways) == CRAMPED:
                return index, kept, True
            upper_total, lower_total = space.upper.quota[0].total, space.lower.quota[0].total
        if upper_ways and lower_ways:
            out.upper_total[kept], out.lower_total[kept] = upper_total, lower_total
            out.lower_ways[kept], out.size[kept] = lower_ways, times(upper_ways, lower_ways)
            kept += 1
        index += 1
    return index, kept, False


@helper
def has_room(graph: FamilyGraph, out: tuple[Sets, Sets], kept: int) -> bool:
    """Whether any biclique fits in after the first ``kept``."""
    return (
        kept + 1 < len(out[0].start)
        and out[0].start[kept] + len(graph.upper.group) <= len(out[0].members)
        and out[1].start[kept] + len(graph.lower.group) <= len(out[1].members)
    )


@view
def close(
    graph: FamilyGraph, given: Array, of_upper: bool, out: tuple[Sets, Sets], kept: int
) -> tuple[Array, Array]:
    """Write the upper and the lower side of a maximal biclique that is given by one, after the first ``kept``."""
    side = graph.upper.lookup if of_upper else graph.lower.lookup
    these, those = (out[0], out[1]) if of_upper else (out[1], out[0])
    these.start[kept + 1] = these.start[kept] + _sort_by_group(given, these.members[these.start[kept] :])
    common = those.members[those.start[kept] :]
    those.start[kept + 1] = those.start[kept] + common_neighbours(side, set_at(these, kept), common)
    return set_at(out[0], kept), set_at(out[1], kept)


@helper
def _sort_by_group(vertices: Array, ascending: Array) -> int:
    """The search gives the scarcest group first, and the others in turn: an ascending list, rotated."""
    turn = len(vertices)
    if vertices[0] > vertices[-1]:
        for vertex in vertices:
            turn -= vertex < vertices[0]
        copy_between(vertices, turn, ascending, 0, len(vertices) - turn)
    copy_between(vertices, 0, ascending, len(vertices) - turn, turn)
    return len(vertices)


@helper
def open_family(graph: FamilyGraph, space: FamilySpace, upper: Array, lower: Array) -> int:
    """Set both quotas, and build frame 0 of each side that is not fair as a whole."""
    upper_quota, lower_quota = space.upper.quota[0], space.lower.quota[0]
    set_quota(upper_quota, upper, graph.upper.group, graph.upper.groups, graph.balance)
    set_quota(lower_quota, lower, graph.lower.group, graph.lower.groups, graph.balance)
    if upper_quota.scarcest < graph.upper.need or lower_quota.scarcest < graph.lower.need:
        return EMPTY
    state = OPEN
    if lower_quota.total < len(lower):
        # Any upper outsider blocks: a selection that it is adjacent to belongs to a larger family.
        state = prepare(
            space.lower, graph.lower, lower, graph.upper.group, upper, (EVERY_GROUP, 0), space.spare
        )
    if state == OPEN and upper_quota.total < len(upper):
        threat = threats(lower_quota, graph.balance.delta)
        state = prepare(space.upper, graph.upper, upper, graph.lower.group, lower, threat, space.spare)
    return state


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
