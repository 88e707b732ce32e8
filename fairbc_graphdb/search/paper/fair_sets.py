"""Fair sets and maximal fair subsets. Both depend only on a set's counts: its members in each group.

Combination and CombinationPro give the maximal fair subsets of a set, one after another.
Let m be the count of the set's scarcest group. A maximal fair subset takes from m to m + δ members of each
group, and in all as many as those caps and θ allow. Without θ that is one shape, the paper's ``csize``.
With θ and three or more groups there can be several, where the paper's formula gives a set that is unfair.
"""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.jit import helper
from fairbc_graphdb.search.subgraph import SubgraphSide


class SideRule(NamedTuple):
    """The paper's k, δ and θ for one side. θ is an exact fraction, and 0 when there is none."""

    least: int
    delta: int
    theta_numerator: int
    theta_denominator: int


@helper
def fewest(counts: Array) -> int:
    least = counts[0]
    for count in counts:
        least = min(least, count)
    return least


@helper
def total(counts: Array) -> int:
    members = 0
    for count in counts:
        members += count
    return members


@helper
def is_fair(counts: Array, balance: SideRule) -> bool:
    scarcest = fewest(counts)
    for count in counts:
        if count < balance.least or count > scarcest + balance.delta:
            return False
    return scarcest * balance.theta_denominator >= total(counts) * balance.theta_numerator


@helper
def is_maximal(counts: Array, spare: Array, balance: SideRule) -> bool:
    """MFSCheck: whether a fair set can take none of the ``spare`` members of each group and stay fair.

    Where the paper tries one more of every group, this tries one more of every scarcest group. That
    always keeps a set fair, and with θ and three or more groups it can be the only way to grow.
    """
    scarcest = fewest(counts)
    has_room = scarcest * balance.theta_denominator >= (total(counts) + 1) * balance.theta_numerator
    scarcest_can_grow = True
    for group in range(len(counts)):
        if spare[group] == 0:
            scarcest_can_grow &= counts[group] > scarcest
        elif has_room and counts[group] < scarcest + balance.delta:
            return False
    return not scarcest_can_grow


class Combination(NamedTuple):
    """One subset: of each group g, ``shape[g]`` members, whose places in ``pool`` are in ``picks``."""

    pool: Array  # the set, group after group
    counts: Array  # by group: the members in the pool
    caps: Array  # by group
    shape: Array  # by group
    picks: Array  # laid out as the pool is; rising within a group, and from 0 in each
    subset: Array


def combination(side: SubgraphSide) -> Combination:
    pool, picks, subset = np.empty((3, side.size), np.int32)
    counts, caps, shape = np.empty((3, side.groups), np.int64)
    return Combination(pool, counts, caps, shape, picks, subset)


@helper
def first_subset(state: Combination, side: SubgraphSide, members: Array, balance: SideRule) -> bool:
    """Start on the maximal fair subsets of ``members``. Returns whether there is one."""
    placed = 0
    for group in range(side.groups):
        state.counts[group] = 0
        for member in members:
            if side.group[member] == group:
                state.pool[placed] = member
                state.counts[group] += 1
                placed += 1
    scarcest = fewest(state.counts)
    if scarcest < balance.least:
        return False
    for group in range(side.groups):
        state.caps[group] = min(state.counts[group], scarcest + balance.delta)
    size = total(state.caps)
    if balance.theta_numerator > 0:
        size = min(size, scarcest * balance.theta_denominator // balance.theta_numerator)
    _share_out(state, side.groups, size - scarcest * side.groups)
    return True


@helper
def next_subset(state: Combination) -> bool:
    """Move to the next subset, as an odometer over the groups and then the shapes. False after the last."""
    first = 0
    for group in range(len(state.shape)):
        if _next_picks(state.picks[first : first + state.shape[group]], state.counts[group]):
            return True
        first += state.counts[group]
    return _next_shape(state)


@helper
def write_subset(state: Combination) -> int:
    """Put the members picked at the front of ``subset``, and return their number."""
    first = size = 0
    for group in range(len(state.shape)):
        for pick in state.picks[first : first + state.shape[group]]:
            state.subset[size] = state.pool[first + pick]
            size += 1
        first += state.counts[group]
    return size


@helper
def _next_picks(picks: Array, among: int) -> bool:
    """The next choice of places in lexicographic order. After the last, back to the first and False."""
    moved = len(picks) - 1
    while moved >= 0 and picks[moved] == among - len(picks) + moved:
        moved -= 1
    place = picks[moved] + 1 if moved >= 0 else 0
    for index in range(max(moved, 0), len(picks)):
        picks[index] = place
        place += 1
    return moved >= 0


@helper
def _next_shape(state: Combination) -> bool:
    """Give one member to the first group that can take it from the groups before, and refill those."""
    scarcest = fewest(state.counts)
    extra = 0
    for group in range(len(state.shape)):
        if extra > 0 and state.shape[group] < state.caps[group]:
            state.shape[group] += 1
            _share_out(state, group, extra - 1)
            return True
        extra += state.shape[group] - scarcest
    return False


@helper
def _share_out(state: Combination, groups: int, extra: int) -> None:
    """Give the first groups the scarcest count and ``extra`` more, earliest first, and restart the picks."""
    scarcest = fewest(state.counts)
    first = 0
    for group in range(len(state.shape)):
        if group < groups:
            state.shape[group] = min(state.caps[group], scarcest + extra)
            extra -= state.shape[group] - scarcest
        for index in range(state.shape[group]):
            state.picks[first + index] = index
        first += state.counts[group]
