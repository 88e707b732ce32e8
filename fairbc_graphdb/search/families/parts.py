"""Measuring families by their parts: closing each maximal biclique, and counting under each pair of its quotas.

A *part* is a family's results under one quota of each side. Under the paper's rule a family has just one, and
``wider`` is None. Numba then compiles nothing that only a wider rule needs.
"""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.count_rule import Balance
from fairbc_graphdb.search.families.blockers import (
    EVERY_GROUP,
    Outsiders,
    has_short_rows,
    prepare,
    prepare_lower,
    prepare_upper,
    threats,
)
from fairbc_graphdb.search.families.counting import (
    CRAMPED,
    NO_ROOM,
    OPEN,
    FamilyGraph,
    FamilySpace,
    count_selections,
    set_at,
)
from fairbc_graphdb.search.families.lookup import (
    FamilySide,
    Lookup,
    block_of,
    common_block,
    common_neighbours,
)
from fairbc_graphdb.search.families.make_ups import TOO_MANY
from fairbc_graphdb.search.families.quota import binomial, set_quota, times
from fairbc_graphdb.search.families.wider_quotas import Quotas, list_quotas, take_quota, total_of
from fairbc_graphdb.search.kernels.bits import ALL
from fairbc_graphdb.search.kernels.blocks import BLOCK, Block, copy_between, load, nonzero, repeat, store
from fairbc_graphdb.search.kernels.jit import NONE, helper, kernel, view
from fairbc_graphdb.search.maximal.node import fair_size, tally_of

# The columns of a table of parts. Its sizes are HUGE where the kernel could not hold them, whatever they truly are.
FAMILY, UPPER_QUOTA, LOWER_QUOTA, UPPER_TOTAL, LOWER_TOTAL, LOWER_WAYS, SIZE = range(7)
COLUMNS = 7
FULL = -2
"""In place of a number of parts: the table has no room for them."""
ANY = -1
"""In place of a quota."""
UNSURE = -1

Sides = tuple[Sets, Sets]
Pair = tuple[int, int]  # of an upper and a lower quota

_MOST_STEPS = 200
# With two groups, the stack holds for each member of the larger the AND of the rows after its own. Then come branches.
# Each has the outsiders that are adjacent to all that it has kept, its next member, and how many it must still drop.
_BRANCHES = 64 * BLOCK
_BRANCH = BLOCK + 2


class Wider(NamedTuple):
    """One thread's memory for the quotas and the outsiders of the family at hand."""

    upper: Quotas
    lower: Quotas
    outsiders: Outsiders


@kernel
def measure(
    graph: FamilyGraph,
    space: FamilySpace,
    wider: Wider | None,
    found: Sets,
    of_upper: bool,
    index: int,
    only: Pair,
    out: Sides,
    parts: Array,
) -> tuple[int, int, int]:
    """Measure the maximal bicliques from ``index`` on, each given by one side, while ``out`` and ``parts`` have room.

    Where ``only`` names an upper and a lower quota, just that part is measured, and it stays open in ``space``.
    Returns the next index and the numbers of families and of parts written; or for the last, FULL or CRAMPED.
    """
    kept = written = 0
    while index + 1 < len(found.start) and written < len(parts) and _has_room(graph, out, kept):
        upper, lower = _close(graph, set_at(found, index), of_upper, out, kept)
        total, ways = 0, UNSURE
        if wider is None and graph.upper.groups == 1 and graph.lower.groups == 2 and only[0] == ANY:
            total, ways = _count_two_groups(graph.lower, lower, graph.balance, space.lower.stack)
        if ways == UNSURE:
            added = _measure_parts(graph, space, wider, upper, lower, only, kept, parts[written:])
        else:
            _write(parts[written], (kept, 0, 0, len(upper), total, ways, ways))
            added = int(ways > 0 and len(upper) >= graph.upper.need)
        if added < 0:
            return index, kept, written if kept else added
        index, kept, written = index + 1, kept + (added > 0), written + added
    return index, kept, written


@helper
def _has_room(graph: FamilyGraph, out: Sides, kept: int) -> bool:
    """Whether any biclique fits in after the first ``kept``."""
    return (
        kept + 1 < len(out[0].start)
        and out[0].start[kept] + len(graph.upper.group) <= len(out[0].members)
        and out[1].start[kept] + len(graph.lower.group) <= len(out[1].members)
    )


@view
def _close(graph: FamilyGraph, given: Array, of_upper: bool, out: Sides, kept: int) -> tuple[Array, Array]:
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
def _measure_parts(
    graph: FamilyGraph,
    space: FamilySpace,
    wider: Wider | None,
    upper: Array,
    lower: Array,
    only: Pair,
    family: int,
    parts: Array,
) -> int:
    """Write the parts of one family that hold a result, and return their number, or CRAMPED or FULL."""
    upper_quotas, lower_quotas = _find_quotas(graph, space, wider, upper, lower)
    if min(upper_quotas, lower_quotas) == TOO_MANY:
        return CRAMPED
    first = (0, 0) if only[0] == ANY else only
    end = (upper_quotas, lower_quotas) if only[0] == ANY else (only[0] + 1, only[1] + 1)
    written = 0
    for lower_quota in range(first[1], end[1]):
        state = _open_lower(graph, space, wider, upper, lower, lower_quota)
        lower_ways = count_selections(space.lower, space.stop) if state == OPEN else 0
        if state == NO_ROOM or lower_ways == CRAMPED or space.stop[0]:
            return CRAMPED
        for upper_quota in range(first[0], end[0] if lower_ways else 0):
            state = _open_upper(graph, space, wider, upper, lower, (upper_quota, lower_quota))
            upper_ways = count_selections(space.upper, space.stop) if state == OPEN else 0
            if written == len(parts):
                return FULL
            if state == NO_ROOM or upper_ways == CRAMPED or space.stop[0]:
                return CRAMPED
            upper_total, lower_total = space.upper.quota[0].total, space.lower.quota[0].total
            size = times(upper_ways, lower_ways)
            part = family, upper_quota, lower_quota, upper_total, lower_total, lower_ways, size
            _write(parts[written], part)
            written += size > 0
    return written


@helper
def _write(part: Array, columns: tuple[int, ...]) -> None:
    for column in range(COLUMNS):
        part[column] = columns[column]


@helper
def open_part(
    graph: FamilyGraph, space: FamilySpace, wider: Wider | None, upper: Array, lower: Array, part: Array
) -> bool:
    """Build frame 0 of both sides of a part that has been measured. False if memory ran out."""
    return (
        min(_find_quotas(graph, space, wider, upper, lower)) > 0
        and _open_lower(graph, space, wider, upper, lower, part[LOWER_QUOTA]) == OPEN
        and _open_upper(graph, space, wider, upper, lower, (part[UPPER_QUOTA], part[LOWER_QUOTA])) == OPEN
    )


@helper
def _find_quotas(
    graph: FamilyGraph, space: FamilySpace, wider: Wider | None, upper: Array, lower: Array
) -> tuple[int, int]:
    """Make the quotas of a family's sides those at hand, and return their numbers."""
    of_upper, of_lower = space.upper.quota[0], space.lower.quota[0]
    if wider is None:
        set_quota(of_upper, upper, graph.upper.group, graph.upper.groups, graph.balance)
        set_quota(of_lower, lower, graph.lower.group, graph.lower.groups, graph.balance)
        found = int(of_upper.scarcest >= graph.upper.need and of_lower.scarcest >= graph.lower.need)
        return found, found
    found = list_quotas(wider.upper, of_upper, upper, graph.upper.group, False)
    if found <= 0:
        return found, 0
    # What blocks an upper selection may depend on how many of each group the lower one has.
    by_shape = total_of(wider.upper, 0) < len(upper) and not wider.lower.rule[0].has_one_total
    return found, list_quotas(wider.lower, of_lower, lower, graph.lower.group, by_shape)


@helper
def _open_lower(
    graph: FamilyGraph, space: FamilySpace, wider: Wider | None, upper: Array, lower: Array, quota: int
) -> int:
    """Build frame 0 of the lower side under one of its quotas, unless the side is fair as a whole.

    Any upper outsider blocks: a selection that it is adjacent to belongs to a larger family.
    """
    if wider is not None:
        take_quota(space.lower.quota[0], wider.lower, quota)
    if space.lower.quota[0].total == len(lower):
        return OPEN
    if wider is None:
        return prepare(space.lower, graph.lower, lower, upper, (EVERY_GROUP, 0))
    return prepare_lower(space.lower, graph.lower, lower, wider.outsiders)


@helper
def _open_upper(
    graph: FamilyGraph, space: FamilySpace, wider: Wider | None, upper: Array, lower: Array, quotas: Pair
) -> int:
    """The same for the upper side, under an upper quota and against a lower one."""
    if wider is not None:
        take_quota(space.upper.quota[0], wider.upper, quotas[0])
    if space.upper.quota[0].total == len(upper):
        return OPEN
    if wider is None:
        threat = threats(space.lower.quota[0], graph.balance.delta)
        return prepare(space.upper, graph.upper, upper, lower, threat)
    return prepare_upper(space.upper, graph.upper, upper, wider.lower, quotas[1], wider.outsiders)


@helper
def _count_two_groups(side: FamilySide, members: Array, balance: Balance, stack: Array) -> tuple[int, int]:
    """The size of a selection, and their number, in the commonest family: that of the single model with two groups.

    A selection takes the smaller group whole, and leaves out so many of the larger. It counts if no outsider is
    adjacent to all that it keeps, which takes a few blocks to tell. Whatever does not fit this method is UNSURE, and
    left to the general one, with its blockers.
    """
    middle, any_required = 0, False
    for member in members:
        middle += side.group[np.uint32(member)] == 0
        any_required |= side.required[np.uint32(member)]
    fewer = min(middle, len(members) - middle)
    total = fair_size(tally_of(middle, len(members) - middle), 2, balance)
    if fewer < side.need or total == len(members):
        return total, 0 if fewer < side.need else 1
    if any_required or not has_short_rows(side.lookup, members):
        return total, UNSURE
    kept = members[:middle] if fewer == middle else members[middle:]
    larger = members[middle:] if fewer == middle else members[:middle]
    outsiders, place = repeat(NONE), 0
    for first in range(0, side.lookup.words, BLOCK):
        block = common_block(side.lookup, kept, first)
        if nonzero(block):
            block = block & ~common_block(side.lookup, larger, first)
        if nonzero(block):
            if nonzero(outsiders):
                return total, UNSURE
            outsiders, place = block, first
    return total, _ways_to_drop(side.lookup, larger, len(members) - total, outsiders, place, stack)


@helper
def _ways_to_drop(
    side: Lookup, members: Array, drops: int, outsiders: Block, place: int, stack: Array
) -> int:
    """The ways to drop so many members, after which none of the outsiders in this block has all the others."""
    if len(stack) < _BRANCHES + _BRANCH:
        return UNSURE
    after = repeat(ALL)
    for position in range(len(members) - 1, -1, -1):
        store(stack, position * BLOCK, after)
        after = after & block_of(side, members[np.uint64(position)], place)
    ways, end, first = 0, _BRANCHES, 0
    for _ in range(_MOST_STEPS):
        if end + len(members) * _BRANCH > len(stack):
            break
        if not nonzero(outsiders):
            ways += binomial(len(members) - first, drops)
        for position in range(first, len(members) - drops + 1 if nonzero(outsiders) else 0):
            may_drop = not nonzero(outsiders & load(stack, position * BLOCK))
            if drops == 1:
                ways += may_drop
            else:
                store(stack, end, outsiders)
                stack[np.uint64(end + BLOCK)], stack[np.uint64(end + BLOCK + 1)] = position + 1, drops - 1
                end += _BRANCH * may_drop
            outsiders = outsiders & block_of(side, members[np.uint64(position)], place)
        if end == _BRANCHES:
            return ways
        end -= _BRANCH
        outsiders = load(stack, end)
        first, drops = int(np.int64(stack[end + BLOCK])), int(np.int64(stack[end + BLOCK + 1]))
    return UNSURE
