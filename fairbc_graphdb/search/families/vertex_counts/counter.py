"""The object through which a thread adds up what families give each vertex."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.search.families.counting import CRAMPED, Families, FamilyGraph
from fairbc_graphdb.search.families.exact import ExactChoice
from fairbc_graphdb.search.families.quota import HUGE
from fairbc_graphdb.search.families.table import FamilyTable, Workbench
from fairbc_graphdb.search.families.vertex_counts.crediting import (
    ACCOUNT,
    Ledger,
    credit_families,
    credit_parts,
)
from fairbc_graphdb.search.families.wider.workbench import WiderWorkbench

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
        accounts["edges"][better], accounts["tie"][better], accounts["row"][better] = (
            edges,
            ties[index],
            index + 1,
        )

    def _keep_best(self, uppers: Sets) -> None:
        improved = np.flatnonzero(self._accounts["row"])
        rows, position = np.unique(self._accounts["row"][improved] - 1, return_inverse=True)
        kept = np.fromiter((uppers.at(row).copy() for row in rows.tolist()), object, len(rows))
        self._family[improved], self._accounts["row"][improved] = kept[position], 0


class _WiderCounter(VertexCounter, WiderWorkbench):
    def _credit_from(self, families: Families, ties: Array, index: int, part: int) -> tuple[int, int, int]:
        found: tuple[int, int, int] = credit_parts(
            self.graph, self._space, self._wider, families, ties, index, part, self._ledger
        )
        return found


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
