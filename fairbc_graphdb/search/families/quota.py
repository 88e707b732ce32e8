"""How many members of each group a maximal fair subset takes, and the number of ways to take them."""

from math import comb

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.attribute import MAX_GROUPS
from fairbc_graphdb.model.count_rule import Balance
from fairbc_graphdb.search.kernels.jit import Record, helper, record

HUGE = 1 << 62
"""Kernels count up to this and stay there; ``exact`` takes over with Python's integers."""

PER_GROUP = (np.int64, MAX_GROUPS + 1)
QUOTA = record(
    groups=np.int64,
    size=np.int64,  # the members of the side, which are sorted by group
    words=np.int64,  # the words of a set of members
    total=np.int64,  # the members of a selection
    scarcest=np.int64,  # the size of the smallest group
    capped=np.bool_,  # whether theta allows no larger selection
    first=PER_GROUP,  # where each group starts among the members, and where the last ends
    members=PER_GROUP,  # how many those are
    least=PER_GROUP,  # a selection takes from least to most of a group
    most=PER_GROUP,
    fixed=PER_GROUP,  # for the part of the choice at hand: members taken, and members still open
    free=PER_GROUP,
    shape=PER_GROUP,  # while listing: how many of the open members to take
)

_SURELY_HUGE = 34  # there are more ways than HUGE to use so many spare places, and to leave as many unused
_TABLE_SIZE = 64
_BINOMIALS = np.array([[comb(n, k) for k in range(_TABLE_SIZE)] for n in range(_TABLE_SIZE)], np.int64)


@helper
def set_groups(quota: Record, members: Array, group: Array, groups: int) -> None:
    """Find where the groups lie among the members of a side."""
    quota.groups, quota.size, quota.words = groups, len(members), (len(members) + 63) >> 6
    quota.first[0] = 0
    for current in range(groups):
        end = len(members)
        for member in members[quota.first[current] : end if current < groups - 1 else 0]:
            end -= group[np.uint32(member)] > current  # without a branch, which could not be foreseen
        quota.first[current + 1], quota.members[current] = end, end - quota.first[current]


@helper
def set_quota(quota: Record, members: Array, group: Array, groups: int, balance: Balance) -> None:
    """Work out a side's quota under the paper's rule. It has a fair subset only if ``quota.scarcest`` is enough."""
    set_groups(quota, members, group, groups)
    set_bounds(quota, balance)


@helper
def set_bounds(quota: Record, balance: Balance) -> None:
    """The same, from the number of members in each group."""
    groups, size, scarcest, room = quota.groups, 0, HUGE, 0
    for current in range(groups):
        size, scarcest = size + quota.members[current], min(scarcest, quota.members[current])
    quota.size, quota.scarcest = size, scarcest
    for current in range(groups):
        quota.most[current] = min(quota.members[current], scarcest + balance.delta)
        room += quota.most[current]
    allowed = scarcest * balance.denominator // balance.numerator if balance.numerator else HUGE
    quota.total, quota.capped = min(room, allowed), room >= allowed
    for current in range(groups):
        quota.least[current] = max(scarcest, quota.total - room + quota.most[current])
        quota.most[current] = min(quota.most[current], quota.total - scarcest * (groups - 1))


@helper
def take_range(quota: Record, group: int) -> tuple[int, int]:
    """The fewest and the most open members of a group that a selection can still take."""
    fixed = quota.fixed[group]
    return max(quota.least[group] - fixed, 0), min(quota.most[group] - fixed, quota.free[group])


@helper
def slack(quota: Record) -> tuple[int, int]:
    """The places left if each group takes its fewest, and the excess if each takes its most.

    A selection exists when neither is negative.
    """
    places, excess = quota.total, -quota.total
    for group in range(quota.groups):
        fewest, most = take_range(quota, group)
        if fewest > most:
            return -1, -1
        places -= quota.fixed[group] + fewest
        excess += quota.fixed[group] + most
    return places, excess


@helper
def ways(quota: Record, by_places: Array) -> int:
    """The number of selections, blockers aside, where there is one. ``by_places`` is scratch space."""
    places, excess = slack(quota)
    if min(places, excess) >= _SURELY_HUGE:
        return HUGE
    # Multiply one polynomial per group; the power of a term is the number of spare places that it uses. Of the
    # spare places that the groups so far offer, at most ``excess`` can stay unused.
    by_places[0], offered = 1, 0
    for group in range(quota.groups):
        fewest, most = take_range(quota, group)
        low, high = max(offered - excess, 0), min(offered, places)
        offered += most - fewest
        for used in range(min(offered, places), max(offered - excess, 0) - 1, -1):
            total = 0
            for extra in range(max(used - high, 0), min(most - fewest, used - low) + 1):
                term = times(by_places[used - extra], binomial(quota.free[group], fewest + extra))
                total = HUGE if term >= HUGE - total else total + term
            by_places[used] = total
    return by_places[places]


@helper
def times(this: int, that: int) -> int:
    """A product, up to HUGE."""
    if (this | that) >> 31 and that and this > HUGE // that:
        return HUGE
    return this * that


@helper
def binomial(n: int, k: int) -> int:
    """The ways to take k of n, up to HUGE."""
    if n < _TABLE_SIZE:
        return _BINOMIALS[n, k]
    k, value = min(k, n - k), 1
    for step in range(1, k + 1):
        factor = n - k + step
        value = times(value // step, factor) + value % step * factor // step
        if value >= HUGE:
            return HUGE
    return value
