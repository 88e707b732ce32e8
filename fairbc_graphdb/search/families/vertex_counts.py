"""For each vertex, the number of results that hold it and the edges of the best one, without listing any.

A side's selections are a signed sum of terms, each a free choice among some members. Within a term, all the open
members of a group are in equally many selections. So one pass over the terms gives every member's number.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Sets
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
from fairbc_graphdb.search.families.exact import ExactChoice
from fairbc_graphdb.search.families.quota import HUGE, slack, times, ways
from fairbc_graphdb.search.families.table import FamilyTable, Workbench
from fairbc_graphdb.search.families.wider.quotas import TOO_MANY
from fairbc_graphdb.search.families.wider.workbench import (
    PartSpace,
    WiderWorkbench,
    list_both_quotas,
    open_lower,
    open_upper,
)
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
            end = (lower_quota + 1) * upper_quotas
            state = open_lower(graph, space, wider, lower, lower_quota)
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


Fingerprints = Callable[[FamilyTable], Array]


class Credits(NamedTuple):
    """What some families give the vertices in their results. The core's lower vertices are numbered after its upper."""

    vertex: Array
    results: Array  # Python's integers
    edges: Array  # of each one's best result
    tie: Array  # the fingerprint of that result's family
    family: Array  # the upper side of that family; None unless families are kept


def vertex_counter(
    graph: FamilyGraph, stop: Array, fingerprints: Fingerprints | None = None
) -> "VertexCounter":
    """The kind of counter that the graph's rule needs. With ``fingerprints``, it keeps each vertex's best family."""
    return (_WiderCounter if len(graph.wider_rules) else VertexCounter)(graph, stop, fingerprints)


class VertexCounter(Workbench):
    """Each thread has its own."""

    def __init__(self, graph: FamilyGraph, stop: Array, fingerprints: Fingerprints | None) -> None:
        super().__init__(graph, stop)
        (uppers, lowers), self._fingerprints = self._sizes, fingerprints
        self._accounts = accounts = np.zeros(uppers + lowers, ACCOUNT)
        held = np.empty(uppers + lowers, np.int64)
        self._ledger = Ledger(accounts[:uppers], accounts[uppers:], held[:uppers], held[uppers:])
        self._huge, self._family = np.zeros(len(accounts), object), np.full(len(accounts), None)

    def credit(self, table: FamilyTable) -> None:
        """Add the results of families that this counter has measured."""
        families, index, part = table.families, 0, 0
        ties = self._fingerprints(table) if self._fingerprints else np.zeros(table.rows, np.uint64)
        try:
            while index < table.rows:
                index, part, state = self._credit_from(families, ties, index, part)
                if state == CRAMPED:
                    self._grow()
                elif state == HUGE:
                    self._credit_huge(families, ties, index)
                    part += 1
        finally:
            if self._fingerprints:
                self._keep_best(families.upper)

    def take(self) -> Credits:
        """All that was credited since the last call."""
        vertex = np.flatnonzero(self._accounts["edges"])
        own = self._accounts[vertex]
        results = own["carried"].astype(object) * HUGE + own["results"].astype(object) + self._huge[vertex]
        found = Credits(vertex, results, own["edges"].copy(), own["tie"].copy(), self._family[vertex])
        self._accounts[vertex], self._huge[vertex], self._family[vertex] = 0, 0, None
        return found

    def _credit_from(self, families: Families, ties: Array, index: int, part: int) -> tuple[int, int, int]:
        """Under the paper's rule a family has one part, so its second is the next family."""
        index, state = credit_families(self.graph, self._space, families, ties, index + part, self._ledger)
        return index, 0, state

    def _credit_huge(self, families: Families, ties: Array, index: int) -> None:
        """Credit the part that is open in the workspace, with Python's integers."""
        sides = self._space.upper, self._space.lower
        (upper_ways, upper), (lower_ways, lower) = (_Terms(side, self._stop).for_each() for side in sides)
        results = np.concatenate([upper * lower_ways, lower * upper_ways])
        members = np.concatenate([families.upper.at(index), families.lower.at(index) + self._sizes[0]])
        self._huge[members] += results
        members, accounts = members[results != 0], self._accounts
        edges = int(sides[0].quota[0]["total"] * sides[1].quota[0]["total"])
        better = members[is_better(edges, ties[index], accounts["edges"][members], accounts["tie"][members])]
        accounts[["edges", "tie", "row"]][better] = edges, ties[index], index + 1

    def _keep_best(self, uppers: Sets) -> None:
        improved = np.flatnonzero(self._accounts["row"])
        rows, position = np.unique(self._accounts["row"][improved] - 1, return_inverse=True)
        kept = np.fromiter((uppers.at(row).copy() for row in rows.tolist()), object, len(rows))
        self._family[improved], self._accounts["row"][improved] = kept[position], 0


class _WiderCounter(VertexCounter, WiderWorkbench):
    def _credit_from(self, families: Families, ties: Array, index: int, part: int) -> tuple[int, int, int]:
        return credit_parts(self.graph, self._space, self._wider, families, ties, index, part, self._ledger)


def is_better(edges: Array | int, tie: Array, old_edges: Array, old_tie: Array) -> Array:
    """Where a result comes before another: by its edges, and then by its family's fingerprint."""
    return np.asarray((edges > old_edges) | ((edges == old_edges) & (tie < old_tie)))


class _Terms(ExactChoice):
    def for_each(self) -> tuple[int, Array]:
        """The number of selections, and for each member the number that hold it."""
        taken, total, by_members = self._taken, 0, Counter[int]()
        for allowed, factor in self._signed():
            total += factor * self._unblocked(taken, allowed)
            for members in filter(None, (allowed & ~taken & group for group in self._groups)):
                by_members[members] += factor * self._unblocked(taken | members & -members, allowed)
        by_members[taken] = total
        held = np.zeros(sum(self._groups).bit_length(), object)
        for members, selections in by_members.items():
            self._check_stop()
            places = np.frombuffer(members.to_bytes(len(held) // 8 + 1, "little"), np.uint8)
            held[np.flatnonzero(np.unpackbits(places, bitorder="little"))] += selections
        return total, held

    def _signed(self) -> Iterator[tuple[int, int]]:
        """The allowed members of each term, and its factor. Larger ones come first, so equal ones have merged."""
        waiting = defaultdict[int, Counter[tuple[int, frozenset[int]]]](Counter)

        def add(allowed: int, blockers: list[int], factor: int) -> None:
            self._check_stop()
            waiting[allowed.bit_count()][allowed, frozenset(self._live(self._taken, allowed, blockers))] += (
                factor
            )

        add(self._allowed, self._blockers, 1)
        while waiting:
            for (allowed, live), factor in waiting.pop(max(waiting)).items():
                if factor and allowed not in live:
                    yield allowed, factor
                    blockers = sorted(live, key=int.bit_count, reverse=True)
                    for index, blocker in enumerate(blockers):
                        add(blocker, blockers[:index], -factor)
