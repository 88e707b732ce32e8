"""The kernels that credit each member of a family with its results."""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.families.choice import NO_ROOM, OPEN, Choice, tally
from fairbc_graphdb.search.families.counting import (
    CRAMPED,
    ENDED,
    Families,
    FamilyGraph,
    FamilySpace,
    next_term,
    open_family,
    set_at,
)
from fairbc_graphdb.search.families.quota import HUGE, slack, times, ways
from fairbc_graphdb.search.families.wider.parts import PartSpace, list_both_quotas, open_lower, open_upper
from fairbc_graphdb.search.families.wider.quotas import TOO_MANY
from fairbc_graphdb.search.kernels.bits import bit
from fairbc_graphdb.search.kernels.jit import Record, helper, kernel, record

ACCOUNT = record(
    carried=np.int64,  # the vertex is in carried * HUGE + results results
    results=np.int64,
    edges=np.int64,  # of the best of those
    tie=np.uint64,  # the lowest of any family that has such a result
    row=np.int64,  # that family's in the table at hand, counted from 1; 0 if it was in an earlier one
)


class Ledger(NamedTuple):
    """One thread's accounts for the vertices of the core."""

    upper: Array
    lower: Array
    upper_held: Array  # for each member of the family at hand: the selections of its own side that hold it
    lower_held: Array


@kernel
def credit_families(
    graph: FamilyGraph, space: FamilySpace, families: Families, ties: Array, index: int, ledger: Ledger
) -> tuple[int, int]:
    """Credit the families from ``index`` on. Returns where that ended, and why: ENDED, CRAMPED or HUGE.

    A family that is HUGE is left open in ``space``. Like one that is CRAMPED, it has not been credited.
    """
    while index < len(ties):
        upper, lower = set_at(families.upper, index), set_at(families.lower, index)
        if open_family(graph, space, upper, lower) == NO_ROOM:
            return index, CRAMPED
        lower_ways = _count_for_each(space.lower, space.stop, ledger.lower_held)
        state = _credit(space, upper, lower, lower_ways, index, ties, ledger)
        if state != ENDED:
            return index, state
        index += 1
    return index, ENDED


@kernel
def credit_parts(
    graph: FamilyGraph,
    space: FamilySpace,
    wider: PartSpace,
    families: Families,
    ties: Array,
    index: int,
    part: int,
    ledger: Ledger,
) -> tuple[int, int, int]:
    """The same under a wider rule, from a part of a family on. Each pair of quotas counts as a part."""
    while index < len(ties):
        upper, lower = set_at(families.upper, index), set_at(families.lower, index)
        upper_quotas, lower_quotas = list_both_quotas(graph, space, wider, upper, lower)
        if min(upper_quotas, lower_quotas) == TOO_MANY:
            return index, part, CRAMPED
        while part < upper_quotas * lower_quotas:
            lower_quota = part // upper_quotas
            state, end = (
                open_lower(graph, space, wider, lower, lower_quota),
                (lower_quota + 1) * upper_quotas,
            )
            if state == NO_ROOM or space.stop[0]:
                return index, part, CRAMPED
            lower_ways = _count_for_each(space.lower, space.stop, ledger.lower_held) if state == OPEN else 0
            while lower_ways and part < end:
                state = open_upper(graph, space, wider, upper, part % upper_quotas, lower_quota)
                if state == NO_ROOM or lower_ways == CRAMPED or space.stop[0]:
                    return index, part, CRAMPED
                state = (
                    _credit(space, upper, lower, lower_ways, index, ties, ledger) if state == OPEN else ENDED
                )
                if state != ENDED:
                    return index, part, state
                part += 1
            part = end
        index, part = index + 1, 0
    return index, part, ENDED


@helper
def _credit(
    space: FamilySpace, upper: Array, lower: Array, lower_ways: int, index: int, ties: Array, ledger: Ledger
) -> int:
    """Each selection of one side goes with every selection of the other. The lower side has been counted."""
    upper_ways = _count_for_each(space.upper, space.stop, ledger.upper_held)
    if min(upper_ways, lower_ways) == CRAMPED:
        return CRAMPED
    if times(upper_ways, lower_ways) == HUGE:
        return HUGE
    edges = space.upper.quota[0].total * space.lower.quota[0].total
    for position in range(len(upper)):
        _enter(ledger.upper[upper[position]], ledger.upper_held[position] * lower_ways, edges, index, ties)
    for position in range(len(lower)):
        _enter(ledger.lower[lower[position]], ledger.lower_held[position] * upper_ways, edges, index, ties)
    return ENDED


@helper
def _enter(account: Record, results: int, edges: int, index: int, ties: Array) -> None:
    total = account.results + results
    account.carried, account.results = account.carried + (total >> 62), total & (HUGE - 1)
    if results and (edges > account.edges or (edges == account.edges and ties[index] < account.tie)):
        account.edges, account.tie, account.row = edges, ties[index], index + 1


@helper
def _count_for_each(choice: Choice, stop: Array, held: Array) -> int:
    """``count_selections``, which also writes how many of them hold each member, unless they are HUGE."""
    quota, total, depth = choice.quota[0], 0, 0
    for position in range(quota.size):
        held[position] = quota.total == quota.size
    if quota.total == quota.size:
        return 1
    tally(quota, choice.stack, 0, quota.words)
    while depth >= 0:
        term, sign = ways(quota, choice.scratch), -1 if depth & 1 else 1
        if term == HUGE:
            return HUGE
        taken = choice.frames[depth].at
        for group in range(quota.groups):
            with_open = _ways_with_one_more(quota, group, choice.scratch)
            for position in range(quota.first[group], quota.first[group + 1]):
                word = taken + (position >> 6)
                if choice.stack[word + quota.words] & bit(position):
                    held[position] += sign * (term if choice.stack[word] & bit(position) else with_open)
        total, depth = total + sign * term, next_term(choice, depth, stop)
    return total if depth == ENDED else CRAMPED


@helper
def _ways_with_one_more(quota: Record, group: int, scratch: Array) -> int:
    """The selections of the term at hand that hold a given open member of the group."""
    if not quota.free[group]:
        return 0
    quota.fixed[group], quota.free[group] = quota.fixed[group] + 1, quota.free[group] - 1
    found = ways(quota, scratch) if min(slack(quota)) >= 0 else 0
    quota.fixed[group], quota.free[group] = quota.fixed[group] - 1, quota.free[group] + 1
    return found
