"""Fair sets and maximal fair subsets. Both depend only on a set's counts: its members in each group.

Combination and CombinationPro give the maximal fair subsets of a set, one after another.
Let m be the count of the set's scarcest group. A maximal fair subset takes from m to m + δ members of each
group, and in all as many as those caps and θ allow. Without θ that is one shape, the paper's ``csize``.
With θ and three or more groups there can be several, where the paper's formula gives a set that is unfair.
"""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.jit import helper, record
from fairbc_graphdb.search.subgraph import SubgraphSide


class SideRule(NamedTuple):
    """The paper's k, δ and θ for one side. θ is an exact fraction, and 0 when there is none."""

    least: int
    delta: int
    theta_numerator: int
    theta_denominator: int


@helper
def is_fair(counts: Array, rule: SideRule) -> bool:
    scarcest = min(counts)
    for count in counts:
        if count < rule.least or count > scarcest + rule.delta:
            return False
    return scarcest * rule.theta_denominator >= sum(counts) * rule.theta_numerator


@helper
def is_maximal(counts: Array, spare: Array, rule: SideRule) -> bool:
    """MFSCheck: whether a fair set can take none of the ``spare`` members of each group and stay fair.

    Where the paper tries one more of every group, this tries one more of every scarcest group. That
    always keeps a set fair, and with θ and three or more groups it can be the only way to grow.
    """
    scarcest = min(counts)
    has_room = scarcest * rule.theta_denominator >= (sum(counts) + 1) * rule.theta_numerator
    scarcest_can_grow = True
    for group in range(len(counts)):
        if spare[group] == 0:
            scarcest_can_grow &= counts[group] > scarcest
        elif has_room and counts[group] < scarcest + rule.delta:
            return False
    return not scarcest_can_grow


class Combination(NamedTuple):
    """A set, and one of its maximal fair subsets. Members are decided in turn: taken, or else passed over."""

    sizes: Array  # one record: of the set, of its subsets, and of its scarcest group
    pool: Array  # the set
    taken: Array  # bool, by place in the pool
    shape: Array  # by group: the members taken
    undecided: Array  # by group
    caps: Array  # by group


def combination(side: SubgraphSide) -> Combination:
    sizes = np.zeros(1, record(pool=np.int64, subset=np.int64, scarcest=np.int64))
    pool, taken = np.empty(side.size, np.int32), np.empty(side.size, np.bool_)
    return Combination(sizes, pool, taken, *np.empty((3, side.groups), np.int64))


@helper
def first_subset(state: Combination, group: Array, members: Array, rule: SideRule) -> bool:
    """Start on the maximal fair subsets of ``members``. Returns whether there is one."""
    sizes = state.sizes[0]
    state.shape[:] = state.undecided[:] = 0
    for place, member in enumerate(members):
        state.pool[place] = member
        state.undecided[group[member]] += 1
    sizes.pool, sizes.scarcest = len(members), min(state.undecided)
    for own, count in enumerate(state.undecided):
        state.caps[own] = min(count, sizes.scarcest + rule.delta)
    sizes.subset = sum(state.caps)
    if rule.theta_numerator > 0:
        sizes.subset = min(sizes.subset, sizes.scarcest * rule.theta_denominator // rule.theta_numerator)
    _decide(state, group, 0)
    return sizes.scarcest >= rule.least


@helper
def next_subset(state: Combination, group: Array) -> bool:
    """Pass over the last member that can be spared, and decide the later ones anew. False after the last subset."""
    for place in range(state.sizes[0].pool - 1, -1, -1):
        own = group[state.pool[place]]
        if state.taken[place]:
            state.taken[place] = False
            state.shape[own] -= 1
            if _can_finish(state):
                _decide(state, group, place + 1)
                return True
        state.undecided[own] += 1
    return False


@helper
def _decide(state: Combination, group: Array, first: int) -> None:
    """From a place on, take each member with whom a subset can still be finished."""
    for place in range(first, state.sizes[0].pool):
        own = group[state.pool[place]]
        state.undecided[own] -= 1
        state.shape[own] += 1
        state.taken[place] = _can_finish(state)
        state.shape[own] -= not state.taken[place]


@helper
def _can_finish(state: Combination) -> bool:
    sizes, least, most = state.sizes[0], 0, 0
    for own, count in enumerate(state.shape):
        low, high = max(count, sizes.scarcest), min(count + state.undecided[own], state.caps[own])
        if low > high:
            return False
        least, most = least + low, most + high
    return bool(least <= sizes.subset <= most)
