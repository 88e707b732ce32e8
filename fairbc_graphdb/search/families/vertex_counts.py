"""For each vertex, the number of results that hold it and the edges of the best one, without listing any.

A side's selections are a signed sum of terms, each a free choice among some members. Within a term, all the open
members of a group are in equally many selections. So one pass over the terms gives every member's number.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.search.families.counting import (
    CRAMPED,
    ENDED,
    Choice,
    FamilyGraph,
    FamilySpace,
    next_term,
    set_at,
    tally,
)
from fairbc_graphdb.search.families.exact import ExactChoice
from fairbc_graphdb.search.families.parts import FAMILY, LOWER_TOTAL, UPPER_TOTAL, Sides, Wider, open_part
from fairbc_graphdb.search.families.quota import HUGE, slack, times, ways
from fairbc_graphdb.search.families.table import FamilyTable, Workbench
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
def _credit(
    graph: FamilyGraph,
    space: FamilySpace,
    wider: Wider | None,
    sides: Sides,
    parts: Array,
    ties: Array,
    index: int,
    ledger: Ledger,
) -> tuple[int, int]:
    """Credit the parts from ``index`` on. Returns where that ended, and why: ENDED, CRAMPED or HUGE.

    A part that is HUGE is left open in ``space``. Like one that is CRAMPED, it has not been credited.
    """
    while index < len(parts):
        part, family = parts[index], parts[index, FAMILY]
        upper, lower = set_at(sides[0], family), set_at(sides[1], family)
        if space.stop[0] or not open_part(graph, space, wider, upper, lower, part):
            return index, CRAMPED
        upper_ways = _count_for_each(space.upper, space.stop, ledger.upper_held)
        lower_ways = _count_for_each(space.lower, space.stop, ledger.lower_held)
        if min(upper_ways, lower_ways) == CRAMPED:
            return index, CRAMPED
        if times(upper_ways, lower_ways) == HUGE:
            return index, HUGE
        # Each selection of one side goes with every selection of the other.
        edges = part[UPPER_TOTAL] * part[LOWER_TOTAL]
        for position, vertex in enumerate(upper):
            _enter(ledger.upper[vertex], ledger.upper_held[position] * lower_ways, edges, family, ties)
        for position, vertex in enumerate(lower):
            _enter(ledger.lower[vertex], ledger.lower_held[position] * upper_ways, edges, family, ties)
        index += 1
    return index, ENDED


@helper
def _enter(account: Record, results: int, edges: int, family: int, ties: Array) -> None:
    total = account.results + results
    account.carried, account.results = account.carried + (total >> 62), total & (HUGE - 1)
    if results and (edges > account.edges or (edges == account.edges and ties[family] < account.tie)):
        account.edges, account.tie, account.row = edges, ties[family], family + 1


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


class VertexCounter(Workbench):
    """Each thread has its own. With ``fingerprints``, it keeps each vertex's best family."""

    def __init__(self, graph: FamilyGraph, stop: Array, fingerprints: Fingerprints | None = None) -> None:
        super().__init__(graph, stop)
        (uppers, lowers), self._fingerprints = self._sizes, fingerprints
        self._accounts = accounts = np.zeros(uppers + lowers, ACCOUNT)
        held = np.empty(uppers + lowers, np.int64)
        self._ledger = Ledger(accounts[:uppers], accounts[uppers:], held[:uppers], held[uppers:])
        self._huge, self._family = np.zeros(len(accounts), object), np.full(len(accounts), None)

    def credit(self, table: FamilyTable) -> None:
        """Add the results of these families. Those that this counter has just measured are not measured again."""
        sides, parts = self._latest
        if sides[0] is not table.families.upper:
            sides, parts = self._parts_of(table.families, np.arange(table.rows))
        index, ties = 0, self._fingerprints(table) if self._fingerprints else np.zeros(table.rows, np.uint64)
        try:
            while index < len(parts):
                index, state = _credit(
                    self.graph, self._space, self._wider, sides, parts, ties, index, self._ledger
                )
                if state == CRAMPED:
                    self._grow()
                elif state == HUGE:
                    self._credit_huge(sides, parts[index], ties)
                    index += 1
        finally:
            if self._fingerprints:
                self._keep_best(sides[0])

    def take(self) -> Credits:
        """All that was credited since the last call."""
        vertex = np.flatnonzero(self._accounts["edges"])
        own = self._accounts[vertex]
        results = own["carried"].astype(object) * HUGE + own["results"].astype(object) + self._huge[vertex]
        found = Credits(vertex, results, own["edges"].copy(), own["tie"].copy(), self._family[vertex])
        self._accounts[vertex], self._huge[vertex], self._family[vertex] = 0, 0, None
        return found

    def _credit_huge(self, sides: Sides, part: Array, ties: Array) -> None:
        """Credit the part that is open in the workspace, with Python's integers."""
        (upper_ways, upper), (lower_ways, lower) = (
            ExactChoice(side, self._stop).for_each() for side in self._space[:2]
        )
        family, edges = part[FAMILY], part[UPPER_TOTAL] * part[LOWER_TOTAL]
        results = np.concatenate([upper * lower_ways, lower * upper_ways])
        members = np.concatenate([sides[0].at(family), sides[1].at(family) + self._sizes[0]])
        self._huge[members] += results
        members, accounts = members[results != 0], self._accounts
        better = members[is_better(edges, ties[family], accounts["edges"][members], accounts["tie"][members])]
        accounts[["edges", "tie", "row"]][better] = edges, ties[family], family + 1

    def _keep_best(self, uppers: Sets) -> None:
        improved = np.flatnonzero(self._accounts["row"])
        rows, position = np.unique(self._accounts["row"][improved] - 1, return_inverse=True)
        kept = np.fromiter((uppers.at(row).copy() for row in rows.tolist()), object, len(rows))
        self._family[improved], self._accounts["row"][improved] = kept[position], 0


def is_better(edges: Array | int, tie: Array, old_edges: Array, old_tie: Array) -> Array:
    """Where a result comes before another: by its edges, and then by its family's fingerprint."""
    return np.asarray((edges > old_edges) | ((edges == old_edges) & (tie < old_tie)))
