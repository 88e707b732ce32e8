"""Families as a table, and the one object through which a thread measures and lists them."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.search.families.choice import choice
from fairbc_graphdb.search.families.counting import Families, FamilyGraph, FamilySpace, measure
from fairbc_graphdb.search.families.exact import ExactChoice, Stopped
from fairbc_graphdb.search.families.listing import list_stretches
from fairbc_graphdb.search.families.quota import HUGE

FIRST_ROOM = 1 << 12
_FAMILIES_PER_CALL = 1 << 14


class FamilyTable(NamedTuple):
    """Families with true sizes up to HUGE, and the logarithm of each size for those beyond."""

    families: Families
    log_size: Array
    leading: Array  # the results that have as many edges as any in their family

    @property
    def rows(self) -> int:
        return len(self.log_size)

    @property
    def edges(self) -> Array:
        """The most edges of a result in each family."""
        return self.families.upper_total * self.families.lower_total

    def take(self, which: Array) -> "FamilyTable":
        """A copy of these rows, in this order."""
        upper, lower, *columns = self.families
        taken = Families(upper.take(which), lower.take(which), *(column[which] for column in columns))
        return FamilyTable(taken, self.log_size[which], self.leading[which])

    def reaching(self, floor: int) -> "FamilyTable":
        """A copy of the rows with at least this many edges."""
        return self.take(np.flatnonzero(self.edges >= floor)) if floor else FamilyTable.joined([self])

    @staticmethod
    def joined(tables: "Sequence[FamilyTable]") -> "FamilyTable":
        """A copy of the rows of all tables."""
        tables = tables or [FamilyTable(_room(0, 0, 0), np.empty(0), np.empty(0, np.int64))]
        uppers, lowers, *columns = zip(*(table.families for table in tables), strict=True)
        families = Families(Sets.joined(uppers), Sets.joined(lowers), *map(np.concatenate, columns))
        return FamilyTable(families, *map(np.concatenate, zip(*(table[1:] for table in tables), strict=True)))


class Tiers(NamedTuple):
    """Stretches of families, each with results of one size, from the most edges down."""

    family: Array
    edges: Array
    skip: Array
    take: Array


class Workbench:
    """Measures and lists the families of one graph. Each thread has its own.

    Its methods raise ``Stopped`` soon after another thread sets the flag ``stop``.
    """

    def __init__(self, graph: FamilyGraph, stop: Array) -> None:
        self.graph, self._stop = graph, stop
        self._sizes = len(graph.upper.group), len(graph.lower.group)
        self._out = _room(_FAMILIES_PER_CALL, *(2 * size + 16 * _FAMILIES_PER_CALL for size in self._sizes))
        self._one = _room(1, *self._sizes)
        self._allocate(FIRST_ROOM)

    def measure(self, bicliques: Sets, of_upper: bool) -> Iterator[tuple[FamilyTable, int]]:
        """The families of maximal bicliques that are given by one side, in tables, each with its exact count.

        A table is valid until the next is asked for.
        """
        index = 0
        while index + 1 < len(bicliques.start):
            index, kept, cramped = measure(
                self.graph, self._space, bicliques, of_upper, index, self._out, False
            )
            if cramped:
                self._grow()
            upper, lower, *columns = self._out
            upper, lower = (Sets(sets.start[: kept + 1], sets.members) for sets in (upper, lower))
            yield self._with_true_sizes(Families(upper, lower, *(column[:kept] for column in columns)))

    def results(self, families: Families, stretches: Array) -> tuple[Sets, Sets]:
        """The results in each row of ``stretches``: a family, results to skip, and results to take."""
        family, _, take = stretches.T
        out = listing_room(families.upper_total[family], families.lower_total[family], take)
        while not list_stretches(self.graph, self._space, families, stretches, out):
            self._grow()
        return out

    def tiers(self, table: FamilyTable) -> Tiers:
        """All results of a table that is sorted by edges. Among equal edges, its order decides."""
        return Tiers(np.arange(table.rows), table.edges, np.zeros(table.rows, np.int64), table.families.size)

    def exact(self, families: Families, index: int) -> list[tuple[ExactChoice, ExactChoice]]:
        """The upper and the lower selections of each part of one family, whatever their number."""
        upper = Sets.of(families.upper.at(index))
        while measure(self.graph, self._space, upper, True, 0, self._one, True)[2]:
            self._grow()
        return [(ExactChoice(self._space.upper, self._stop), ExactChoice(self._space.lower, self._stop))]

    def exact_sizes(self, families: Families) -> Array:
        """The size of each family, as Python's integers."""
        sizes = families.size.astype(object)
        for index in np.flatnonzero(families.size == HUGE).tolist():
            sizes[index] = sum(upper.count() * lower.count() for upper, lower in self.exact(families, index))
        return sizes

    def _with_true_sizes(self, families: Families) -> tuple[FamilyTable, int]:
        size, table = families.size, FamilyTable(families, np.log(families.size), families.size)
        huge = np.flatnonzero(size == HUGE)
        count = exact_sum(size) - len(huge) * HUGE
        for index in huge.tolist():
            upper_ways, lower_ways = (side.count() for side in self.exact(families, index)[0])
            count += upper_ways * lower_ways
            families.lower_ways[index] = min(lower_ways, HUGE)
            size[index] = min(upper_ways * lower_ways, HUGE)
            table.log_size[index] = math.log(upper_ways * lower_ways or 1)
        return (table if size.all() else table.take(np.flatnonzero(size))), count

    def check_stop(self) -> None:
        """Raise ``Stopped`` if the flag is set."""
        if self._stop[0]:
            raise Stopped

    def _grow(self) -> None:
        self.check_stop()
        self._allocate(4 * len(self._space.upper.stack))

    def _allocate(self, room: int) -> None:
        upper, lower = (choice(size, room) for size in self._sizes)
        spare, names = np.empty((2, 2 * sum(self._sizes)), np.int32)
        self._space = FamilySpace(upper, lower, spare, names, self._stop)


def exact_sizes(table: FamilyTable, bench: Workbench) -> Array:
    """``Workbench.exact_sizes``, in the form of work for another thread."""
    return bench.exact_sizes(table.families)


def tiers(table: FamilyTable, bench: Workbench) -> Tiers:
    """``Workbench.tiers``, in the same form."""
    return bench.tiers(table)


def exact_sum(sizes: Array) -> int:
    """The sum of numbers up to HUGE."""
    return (int((sizes >> 31).sum()) << 31) + int((sizes & (1 << 31) - 1).sum())


def listing_room(upper_total: Array, lower_total: Array, take: Array) -> tuple[Sets, Sets]:
    """Room for stretches of results with so many members."""
    upper, lower = (
        Sets(_pooled(take.sum() + 1, np.int64), _pooled(total @ take, np.int32))
        for total in (upper_total, lower_total)
    )
    upper.start[0] = lower.start[0] = 0
    return upper, lower


def _pooled(length: int, kind: type) -> Array:
    """An empty array from Arrow's pool. ``malloc`` hands a batch's pages back to the system as soon as it is freed,
    and to fault them in again takes longer than to list it.
    """
    return np.frombuffer(pa.allocate_buffer(length * np.dtype(kind).itemsize), kind)


def _room(families: int, uppers: int, lowers: int) -> Families:
    upper, lower = (
        Sets(np.zeros(families + 1, np.int64), np.empty(size, np.int32)) for size in (uppers, lowers)
    )
    return Families(upper, lower, *np.empty((4, families), np.int64))
