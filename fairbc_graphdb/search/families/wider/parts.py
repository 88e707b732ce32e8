"""The kernels that count and list the parts of families."""

from typing import NamedTuple

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.search.families.choice import NO_ROOM, OPEN
from fairbc_graphdb.search.families.counting import (
    CRAMPED,
    FamilyGraph,
    FamilySpace,
    count_selections,
    set_at,
    sort_by_group,
)
from fairbc_graphdb.search.families.listing import list_pairs, name_members
from fairbc_graphdb.search.families.lookup import common_neighbours
from fairbc_graphdb.search.families.quota import times
from fairbc_graphdb.search.families.wider.blockers import Outsiders, prepare_lower, prepare_upper
from fairbc_graphdb.search.families.wider.quotas import TOO_MANY, Quotas, list_quotas, take_quota, total_of
from fairbc_graphdb.search.kernels.jit import helper, kernel

# The columns of a table of parts. Its sizes are HUGE where the kernel could not hold them.
FAMILY, UPPER_QUOTA, LOWER_QUOTA, UPPER_TOTAL, LOWER_TOTAL, LOWER_WAYS, SIZE = range(7)
COLUMNS = 7
FULL = -2
"""In place of a number of parts: the table has no room for them."""


class PartSpace(NamedTuple):
    """One thread's memory for the quotas and the outsiders of the family at hand."""

    upper: Quotas
    lower: Quotas
    outsiders: Outsiders


@kernel
def measure_parts(
    graph: FamilyGraph,
    space: FamilySpace,
    wider: PartSpace,
    found: Sets,
    of_upper: bool,
    index: int,
    out: tuple[Sets, Sets],
    parts: Array,
) -> tuple[int, int, int, bool]:
    """Measure the maximal bicliques from ``index`` on, for as long as ``out`` and ``parts`` have room.

    Returns the next index, the numbers of families and of parts written, and whether any memory must grow.
    If so, the number of parts is FULL or CRAMPED.
    """
    given, closed = (graph.upper, graph.lower) if of_upper else (graph.lower, graph.upper)
    given_out, closed_out = (out[0], out[1]) if of_upper else (out[1], out[0])
    kept = written = 0
    while index + 1 < len(found.start) and kept + 1 < len(given_out.start):
        these, those = (
            given_out.members[given_out.start[kept] :],
            closed_out.members[closed_out.start[kept] :],
        )
        if len(these) < len(given.group) or len(those) < len(closed.group):
            break
        these = these[: sort_by_group(set_at(found, index), these)]
        those = those[: common_neighbours(given.lookup, these, those)]
        upper, lower = (these, those) if of_upper else (those, these)
        added = _measure(graph, space, wider, upper, lower, parts[written:])
        if added < 0:
            return index, kept, written if kept else added, kept == 0
        if added:
            given_out.start[kept + 1] = given_out.start[kept] + len(these)
            closed_out.start[kept + 1] = closed_out.start[kept] + len(those)
            for part in range(written, written + added):
                parts[part, FAMILY] = kept
            kept, written = kept + 1, written + added
        index += 1
    return index, kept, written, False


@kernel
def list_parts(
    graph: FamilyGraph,
    space: FamilySpace,
    wider: PartSpace,
    families: tuple[Sets, Sets],
    parts: Array,
    stretches: Array,
    out: tuple[Sets, Sets],
) -> bool:
    """``list_stretches``, where each row of ``stretches`` names a part. The last part is left open in ``space``."""
    written = 0
    for index in range(len(stretches)):
        part = parts[stretches[index, 0]]
        if index == 0 or stretches[index, 0] != stretches[index - 1, 0]:
            upper, lower = set_at(families[0], part[FAMILY]), set_at(families[1], part[FAMILY])
            is_new = index == 0 or part[FAMILY] != parts[stretches[index - 1, 0], FAMILY]
            if (
                (is_new and min(list_both_quotas(graph, space, wider, upper, lower)) == TOO_MANY)
                or open_lower(graph, space, wider, lower, part[LOWER_QUOTA]) != OPEN
                or open_upper(graph, space, wider, upper, part[UPPER_QUOTA], part[LOWER_QUOTA]) != OPEN
            ):
                return False
            name_members(graph, space, upper, lower)
        if not list_pairs(space, part[LOWER_WAYS], stretches[index, 1], stretches[index, 2], out, written):
            return False
        written += stretches[index, 2]
    return True


@helper
def _measure(
    graph: FamilyGraph, space: FamilySpace, wider: PartSpace, upper: Array, lower: Array, parts: Array
) -> int:
    """Write the parts of one family that hold a result, and return their number, or CRAMPED or FULL."""
    upper_quotas, lower_quotas = list_both_quotas(graph, space, wider, upper, lower)
    if min(upper_quotas, lower_quotas) == TOO_MANY:
        return CRAMPED
    written = 0
    for lower_quota in range(lower_quotas):
        state = open_lower(graph, space, wider, lower, lower_quota)
        lower_ways = count_selections(space.lower, space.stop) if state == OPEN else 0
        if state == NO_ROOM or lower_ways == CRAMPED or space.stop[0]:
            return CRAMPED
        for upper_quota in range(upper_quotas if lower_ways else 0):
            state = open_upper(graph, space, wider, upper, upper_quota, lower_quota)
            upper_ways = count_selections(space.upper, space.stop) if state == OPEN else 0
            if written == len(parts):
                return FULL
            if state == NO_ROOM or upper_ways == CRAMPED or space.stop[0]:
                return CRAMPED
            part = parts[written]
            part[UPPER_QUOTA], part[UPPER_TOTAL] = upper_quota, total_of(wider.upper, upper_quota)
            part[LOWER_QUOTA], part[LOWER_TOTAL] = lower_quota, total_of(wider.lower, lower_quota)
            part[LOWER_WAYS], part[SIZE] = lower_ways, times(upper_ways, lower_ways)
            written += upper_ways > 0
    return written


@helper
def list_both_quotas(
    graph: FamilyGraph, space: FamilySpace, wider: PartSpace, upper: Array, lower: Array
) -> tuple[int, int]:
    """Make the quotas of a family's sides those at hand, and return their numbers."""
    upper_quotas = list_quotas(wider.upper, space.upper.quota[0], upper, graph.upper.group, False)
    if upper_quotas <= 0:
        return upper_quotas, 0
    # What blocks an upper selection may depend on how many of each group the lower one has.
    by_shape = total_of(wider.upper, 0) < len(upper) and not wider.lower.rule[0].has_one_total
    return upper_quotas, list_quotas(wider.lower, space.lower.quota[0], lower, graph.lower.group, by_shape)


@helper
def open_lower(graph: FamilyGraph, space: FamilySpace, wider: PartSpace, lower: Array, quota: int) -> int:
    """Build frame 0 of the lower side under one of its quotas."""
    take_quota(space.lower.quota[0], wider.lower, quota)
    if total_of(wider.lower, quota) == len(lower):
        return OPEN
    return prepare_lower(space.lower, graph.lower, lower, graph.upper.group, wider.outsiders)


@helper
def open_upper(
    graph: FamilyGraph, space: FamilySpace, wider: PartSpace, upper: Array, quota: int, lower_quota: int
) -> int:
    """Build frame 0 of the upper side under one of its quotas, against a lower one."""
    take_quota(space.upper.quota[0], wider.upper, quota)
    if total_of(wider.upper, quota) == len(upper):
        return OPEN
    return prepare_upper(
        space.upper, graph.upper, upper, graph.lower.group, wider.lower, lower_quota, wider.outsiders
    )
