"""Fair sets and maximal fair subsets. Both depend only on a set's counts: its members in each group."""

from typing import NamedTuple

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.jit import helper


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
