"""The kernel of a cover: a family's best gain of uncovered edges, and the result that has it.

Blockers are ignored here: a blocked selection grows into a result of another family, with no less gain.
"""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import Balance
from fairbc_graphdb.search.families.counting import Families, FamilyGraph, set_at
from fairbc_graphdb.search.families.lookup import FamilySide, Lookup, common_neighbours
from fairbc_graphdb.search.families.make_ups import TOO_MANY
from fairbc_graphdb.search.families.quota import QUOTA, set_quota, slack
from fairbc_graphdb.search.families.wider_quotas import COUNT_RULE, Quotas, list_quotas, quotas, take_quota
from fairbc_graphdb.search.kernels.bits import bit, holds, popcount, position_of
from fairbc_graphdb.search.kernels.jit import NONE, helper, kernel
from fairbc_graphdb.search.subgraph import neighbours_of

EXACT_UP_TO = 10
"""Where both sides have a choice, each selection of a side this small is tried; else the two take turns."""

_EDGES_PER_CALL = 1 << 20


class _Selection(NamedTuple):
    """The memory for choosing among the members of one side."""

    quota: Array  # one record
    quotas: Quotas  # under a wider rule, all that the side has
    size: Array  # one number: the vertices in ``best``
    weights: Array  # per member: its uncovered edges to what the other side has taken
    taken: Array  # bool per member
    best: Array  # the vertices of the best selection so far
    closure: Array  # the common neighbours of the other side's best selection


class CoverSpace(NamedTuple):
    """What is covered, and the memory for the family at hand."""

    upper: _Selection
    lower: _Selection
    covered: Array  # bool per edge, in the order of the upper side's lists
    covered_rows: Array  # the same as bits, laid out like the rows of the upper side's lookup
    uncovered: Array  # bool per edge of the family at hand, with a row for each upper member
    by_weight: Array  # positions of members, the heaviest first
    rank_starts: Array  # for that counting sort
    doubt: Array  # what a selection that was not tried may gain at most: in the family at hand, and in any so far


class _Chooser(NamedTuple):
    """One side of the family at hand. Its member i lies ``i * stride`` into ``CoverSpace.uncovered``."""

    selection: _Selection
    side: FamilySide
    members: Array
    stride: int


def cover_space(graph: FamilyGraph, room: int) -> CoverSpace:
    """The memory of a cover, with no edge covered yet, and room for so many quotas a side."""
    lookup, size = graph.upper.lookup, len(graph.upper.group) + len(graph.lower.group) + 3
    rules = graph.wider_rules if len(graph.wider_rules) else np.zeros(2, COUNT_RULE)
    upper, lower = (
        _Selection(
            np.zeros(1, QUOTA),
            quotas(rule, room, conditions),
            np.zeros(1, np.int64),
            np.empty(size, np.int64),
            np.empty(size, bool),
            *np.empty((2, size), np.int32),
        )
        for rule, conditions in zip(rules.reshape(2, 1), graph.conditions, strict=True)
    )
    covered, uncovered = np.zeros((2, len(lookup.neighbours)), bool)
    by_weight, starts = np.empty((2, size), np.int64)
    return CoverSpace(
        upper, lower, covered, np.zeros_like(lookup.rows), uncovered, by_weight, starts, np.zeros(2, np.int64)
    )


@kernel
def pick_at_level(
    graph: FamilyGraph, families: Families, bounds: Array, level: int, family: int, space: CoverSpace
) -> tuple[int, int, int, int]:
    """Look at the families with this bound, from ``family`` on, until one still gains as much.

    Returns where to go on, and the sizes of the pick's two sides and of its family's upper side, or zeros. Those
    are TOO_MANY where the room for quotas ran out.
    """
    work = 0
    while family < len(bounds) and work < _EDGES_PER_CALL:
        if bounds[family] == level:
            upper, lower = set_at(families.upper, family), set_at(families.lower, family)
            work += len(upper) * len(lower)
            space.doubt[0] = 0
            gain = _best_gain(graph, upper, lower, space)
            if gain == TOO_MANY:
                return family, TOO_MANY, TOO_MANY, TOO_MANY
            if gain < min(level, space.doubt[0]):
                space.doubt[1] = max(space.doubt[1], min(level, space.doubt[0]))
            bounds[family] = min(level, gain)
            if bounds[family] == level:
                uppers, lowers, closed = _grow_and_cover(graph, space)
                return family, uppers, lowers, closed
        family += 1
    return family, 0, 0, 0


@helper
def _edge(lookup: Lookup, upper: int, lower: int) -> int:
    return lookup.start[upper] + position_of(neighbours_of(lookup, upper), lower)


@helper
def _mark_uncovered(lookup: Lookup, upper: Array, lower: Array, space: CoverSpace) -> None:
    for index in range(len(upper)):
        flags, row_at = space.uncovered[index * len(lower) :], lookup.row_at[upper[index]]
        if row_at >= 0:
            row = space.covered_rows[row_at:]
            for column in range(len(lower)):
                flags[column] = row[np.uint32(lower[column] >> 6)] & bit(lower[column]) == NONE
        else:
            for column in range(len(lower)):
                flags[column] = not space.covered[_edge(lookup, upper[index], lower[column])]


@helper
def _list_quotas(selection: _Selection, side: FamilySide, members: Array, balance: Balance) -> int:
    """The number of quotas that the members have, or TOO_MANY."""
    if selection.quotas.rule[0].groups:
        return list_quotas(selection.quotas, selection.quota[0], members, side.group, False)
    set_quota(selection.quota[0], members, side.group, side.groups, balance)
    return 1


@helper
def _open_quota(selection: _Selection, index: int, group: Array, members: Array) -> bool:
    """Make one quota the one at hand. False if none of its selections holds the members that are taken."""
    quota = selection.quota[0]
    if selection.quotas.rule[0].groups:
        take_quota(quota, selection.quotas, index)
    quota.fixed[: quota.groups] = 0
    for position in range(len(members)):
        quota.fixed[group[members[position]]] += selection.taken[position]
    for own in range(quota.groups):
        quota.free[own] = quota.members[own] - quota.fixed[own]
    return min(slack(quota)) >= 0


@helper
def _take_required(own: _Chooser) -> None:
    for position in range(len(own.members)):
        own.selection.taken[position] = own.side.required[own.members[position]]


@helper
def _best_gain(graph: FamilyGraph, upper: Array, lower: Array, space: CoverSpace) -> int:
    """The most uncovered edges between a selection of each side, or TOO_MANY. Leaves those selections in ``best``."""
    _mark_uncovered(graph.upper.lookup, upper, lower, space)
    upper_quotas = _list_quotas(space.upper, graph.upper, upper, graph.balance)
    lower_quotas = _list_quotas(space.lower, graph.lower, lower, graph.balance)
    if min(upper_quotas, lower_quotas) == TOO_MANY:
        return TOO_MANY
    uppers, lowers = (
        _Chooser(space.upper, graph.upper, upper, len(lower)),
        _Chooser(space.lower, graph.lower, lower, 1),
    )
    best = 0
    for pair in range(upper_quotas * lower_quotas):
        _take_required(uppers)
        _take_required(lowers)
        if _open_quota(space.upper, pair // lower_quotas, graph.upper.group, upper) and _open_quota(
            space.lower, pair % lower_quotas, graph.lower.group, lower
        ):
            best = _gain_above(best, uppers, lowers, space)
    return best


@helper
def _gain_above(best: int, uppers: _Chooser, lowers: _Chooser, space: CoverSpace) -> int:
    """The best gain within the quotas at hand, if it is more than ``best``, and else that.

    Against a given selection of one side, the leader, the other's best is its heaviest members. So the gain is
    exact where the leader has no choice, or so little that each of its selections can be tried. Otherwise the two
    take turns, and ``space.doubt`` gets a bound: no selection gains more than its best does against the whole leader.
    """
    upper, lower, leader, follower = uppers.members, lowers.members, uppers, lowers
    upper_quota, lower_quota = space.upper.quota[0], space.lower.quota[0]
    if upper_quota.total < len(upper) and (len(lower) < len(upper) or lower_quota.total == len(lower)):
        leader, follower = follower, leader
    size, total = len(leader.members), leader.selection.quota[0].total
    tries_each = total < size <= EXACT_UP_TO
    for subset in range(1 << size if tries_each else 1):
        if tries_each and popcount(subset) != total:
            continue
        for position in range(size):
            leader.selection.taken[position] = not tries_each or subset & bit(position) != 0
        gain, turns = 0, 1 if tries_each or total == size else 2
        for _ in range(turns):
            gain = _respond(follower, leader, space)
            if turns > 1:
                space.doubt[0] = max(space.doubt[0], min(gain, upper_quota.total * lower_quota.total))
            if total < size:
                gain = _respond(leader, follower, space)
        if gain > best:
            best = gain
            _keep_taken(space.upper, upper)
            _keep_taken(space.lower, lower)
    return best


@helper
def _respond(own: _Chooser, other: _Chooser, space: CoverSpace) -> int:
    """Take the best selection of one side against what the other has taken, and return their gain."""
    weights = own.selection.weights[: len(own.members)]
    weights[:] = 0
    _take_required(own)
    for there in range(len(other.members)):
        if other.selection.taken[there]:
            flags = space.uncovered[there * other.stride :]
            for position in range(len(weights)):
                weights[position] += flags[np.uint64(position * own.stride)]
    return _take_heaviest(own.selection, own.side.group, own.members, len(other.members), space)


@helper
def _take_heaviest(
    selection: _Selection, group: Array, members: Array, heaviest: int, space: CoverSpace
) -> int:
    """Complete the taken members to a selection, heaviest first, and return its weight."""
    quota, weights, taken, starts = selection.quota[0], selection.weights, selection.taken, space.rank_starts
    starts[: heaviest + 2], quota.fixed[: quota.groups] = 0, 0
    for position in range(len(members)):
        starts[heaviest - weights[position] + 1] += 1
    for rank in range(heaviest):
        starts[rank + 1] += starts[rank]
    size = weight = 0
    for position in range(len(members)):
        space.by_weight[starts[heaviest - weights[position]]] = position
        starts[heaviest - weights[position]] += 1
        quota.fixed[group[members[position]]] += taken[position]
        size += taken[position]
    # Each group first gets the fewest that it must have, and then the spare places go to any group with room.
    for bound in (quota.least, quota.most):
        for position in space.by_weight[: len(members)]:
            own = group[members[position]]
            if not taken[position] and quota.fixed[own] < bound[own] and size < quota.total:
                taken[position] = True
                quota.fixed[own] += 1
                size += 1
    for position in range(len(members)):
        weight += weights[position] * taken[position]
    return weight


@helper
def _keep_taken(selection: _Selection, members: Array) -> None:
    size = 0
    for position in range(len(members)):
        selection.best[size] = members[position]
        size += selection.taken[position]
    selection.size[0] = size


@helper
def _grow_and_cover(graph: FamilyGraph, space: CoverSpace) -> tuple[int, int, int]:
    """Extend each best selection among the other's common neighbours until neither grows: a result."""
    upper, lower, lookup = space.upper, space.lower, graph.upper.lookup
    uppers, lowers, before, closed = upper.size[0], lower.size[0], 0, 0
    while uppers + lowers > before:
        before = uppers + lowers
        around = common_neighbours(lookup, upper.best[:uppers], lower.closure)
        has_room = _extend(lower, graph.lower, around, graph.balance, space)
        closed = common_neighbours(graph.lower.lookup, lower.best[: lower.size[0]], upper.closure)
        if not (has_room and _extend(upper, graph.upper, closed, graph.balance, space)):
            return TOO_MANY, TOO_MANY, TOO_MANY
        uppers, lowers = upper.size[0], lower.size[0]
    for one in upper.best[:uppers]:
        for other in lower.best[:lowers]:
            space.covered[_edge(lookup, one, other)] = True
            if lookup.row_at[one] >= 0:
                space.covered_rows[lookup.row_at[one] + (other >> 6)] |= bit(other)
    return uppers, lowers, closed


@helper
def _extend(
    selection: _Selection, side: FamilySide, available: int, balance: Balance, space: CoverSpace
) -> bool:
    """Grow ``best`` to a selection of the first ``available`` of ``closure``. False if its quotas do not fit."""
    members, best = selection.closure[:available], selection.best[: selection.size[0]]
    for position in range(available):
        selection.weights[position], selection.taken[position] = 0, holds(best, members[position])
    for index in range(_list_quotas(selection, side, members, balance)):
        if _open_quota(selection, index, side.group, members):
            _take_heaviest(selection, side.group, members, 0, space)
            _keep_taken(selection, members)
            return True
    return False
