"""Families as a table, and the one object through which a thread measures and lists them."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.search.families.choice import choice
from fairbc_graphdb.search.families.counting import Families, FamilyGraph, FamilySpace
from fairbc_graphdb.search.families.exact import ExactChoice, Stopped
from fairbc_graphdb.search.families.listing import list_stretches
from fairbc_graphdb.search.families.parts import (
    ANY,
    COLUMNS,
    FAMILY,
    FULL,
    LOWER_QUOTA,
    LOWER_TOTAL,
    LOWER_WAYS,
    SIZE,
    UPPER_QUOTA,
    UPPER_TOTAL,
    Sides,
    Wider,
    measure,
)
from fairbc_graphdb.search.families.quota import HUGE

FIRST_ROOM = 1 << 12
_FAMILIES_PER_CALL = 1 << 14

Measured = tuple[Sides, Array, Array]
"""Some families, their parts in the order of listing, and the true size of each part."""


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
        tables = tables or [_table(_room(0, 0, 0), np.empty((0, COLUMNS), np.int64), np.empty(0, np.int64))]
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
    """Measures and lists the families of one graph under the paper's rule. Each thread has its own.

    Its methods raise ``Stopped`` soon after another thread sets the flag ``stop``.
    """

    _wider: Wider | None = None
    _kernels = measure, list_stretches

    def __init__(self, graph: FamilyGraph, stop: Array) -> None:
        self.graph, self._stop = graph, stop
        self._sizes = len(graph.upper.group), len(graph.lower.group)
        self._out = _room(_FAMILIES_PER_CALL, *(2 * size + 16 * _FAMILIES_PER_CALL for size in self._sizes))
        self._one = _room(1, *self._sizes)
        self._latest = self._one, np.empty((0, COLUMNS), np.int64)  # the sides and parts of the last table
        self._allocate(FIRST_ROOM)

    def measure(self, bicliques: Sets, of_upper: bool) -> Iterator[tuple[FamilyTable, int]]:
        """The families of maximal bicliques that are given by one side, in tables, each with its exact count.

        A table is valid until the next is asked for.
        """
        for sides, parts, sizes in self._measured(bicliques, of_upper):
            self._latest = sides, parts
            yield _table(sides, parts, sizes), int(sizes.sum())

    def results(self, families: Families, stretches: Array) -> Sides:
        """The results in each row of ``stretches``: a family, results to skip, and results to take."""
        sides, parts, stretches = self._by_part(families, stretches)
        take = stretches[:, 2]
        out = _listing_room(parts[:, UPPER_TOTAL], take), _listing_room(parts[:, LOWER_TOTAL], take)
        while not self._kernels[1](self.graph, self._space, self._wider, sides, parts, stretches, out):
            self._grow()
        return out

    def tiers(self, table: FamilyTable) -> Tiers:
        """All results of a table that is sorted by edges. Among equal edges, its order decides."""
        return Tiers(np.arange(table.rows), table.edges, np.zeros(table.rows, np.int64), table.families.size)

    def exact(self, families: Families, index: int) -> list[tuple[ExactChoice, ExactChoice]]:
        """The upper and the lower selections of each part of one family, whatever their number."""
        upper = families.upper.at(index)
        parts = self._measure(Sets.of(upper), True, 0, self._one)[2]
        return [self._exact(upper, part) for part in parts]

    def exact_sizes(self, families: Families) -> Array:
        """The size of each family, as Python's integers."""
        sizes = families.size.astype(object)
        for index in np.flatnonzero(families.size == HUGE).tolist():
            sizes[index] = sum(upper.count() * lower.count() for upper, lower in self.exact(families, index))
        return sizes

    def check_stop(self) -> None:
        """Raise ``Stopped`` if the flag is set."""
        if self._stop[0]:
            raise Stopped

    def _parts_of(self, families: Families, which: Array) -> tuple[Sides, Array]:
        """The parts of some families, in this order, and the sides that they refer to."""
        first = np.zeros_like(which)
        return families[:2], np.column_stack([which, first, first, *(each[which] for each in families[2:])])

    def _by_part(self, families: Families, stretches: Array) -> tuple[Sides, Array, Array]:
        """Stretches that each lie within a part, with the sides and that part of each."""
        return *self._parts_of(families, stretches[:, 0]), stretches

    def _measured(self, bicliques: Sets, of_upper: bool) -> Iterator[Measured]:
        index = 0
        while index + 1 < len(bicliques.start):
            index, sides, parts = self._measure(bicliques, of_upper, index, self._out)
            if len(parts) >= len(sides[0].start):
                parts = parts[np.lexsort((-edges_of(parts), parts[:, FAMILY]))]
            sizes = parts[:, SIZE].copy()
            yield (
                (sides, parts, sizes)
                if sizes.sum(dtype=float) < HUGE
                else self._with_true_sizes(sides, parts)
            )

    def _with_true_sizes(self, sides: Sides, parts: Array) -> Measured:
        """The sizes are Python's integers. A part that was too large for the kernel may turn out to be empty."""
        sizes = parts[:, SIZE].astype(object)
        for index in np.flatnonzero(parts[:, SIZE] == HUGE).tolist():
            part = parts[index]
            upper_ways, lower_ways = (side.count() for side in self._exact(sides[0].at(part[FAMILY]), part))
            sizes[index] = upper_ways * lower_ways
            part[LOWER_WAYS], part[SIZE] = min(lower_ways, HUGE), min(sizes[index], HUGE)
        if not (is_left := parts[:, SIZE] > 0).all():
            parts, sizes = parts[is_left], sizes[is_left]
            families, parts[:, FAMILY] = np.unique(parts[:, FAMILY], return_inverse=True)
            sides = sides[0].take(families), sides[1].take(families)
        return sides, parts, sizes

    def _exact(self, upper: Array, part: Array) -> tuple[ExactChoice, ExactChoice]:
        self._measure(Sets.of(upper), True, 0, self._one, (int(part[UPPER_QUOTA]), int(part[LOWER_QUOTA])))
        return ExactChoice(self._space.upper, self._stop), ExactChoice(self._space.lower, self._stop)

    def _measure(
        self, bicliques: Sets, of_upper: bool, index: int, out: Sides, only: tuple[int, int] = (ANY, ANY)
    ) -> tuple[int, Sides, Array]:
        """One call of the kernel, with the memory that it needs. Returns the next index, and what it wrote."""
        while True:
            index, kept, written = self._kernels[0](
                self.graph, self._space, self._wider, bicliques, of_upper, index, only, out, self._parts
            )
            if written >= 0:
                upper, lower = (Sets(sets.start[: kept + 1], sets.members) for sets in out)
                return index, (upper, lower), self._parts[:written].copy()
            self._grow(written == FULL)

    def _grow(self, is_full: bool = False) -> None:
        """``is_full`` says that it is the table of parts that ran out."""
        self.check_stop()
        self._allocate(4 * len(self._space.upper.stack))

    def _allocate(self, room: int) -> None:
        upper, lower = (choice(size, room) for size in self._sizes)
        spare, names = np.empty((2, 2 * sum(self._sizes)), np.int32)
        self._space = FamilySpace(upper, lower, spare, names, self._stop)
        self._parts = np.empty((4 * room, COLUMNS), np.int64)


def exact_sizes(table: FamilyTable, bench: Workbench) -> Array:
    """``Workbench.exact_sizes``, in the form of work for another thread."""
    return bench.exact_sizes(table.families)


def tiers(table: FamilyTable, bench: Workbench) -> Tiers:
    """``Workbench.tiers``, in the same form."""
    return bench.tiers(table)


def edges_of(parts: Array) -> Array:
    return parts[:, UPPER_TOTAL] * parts[:, LOWER_TOTAL]


def firsts_of(parts: Array) -> Array:
    """Where each family's parts begin."""
    return np.flatnonzero(np.diff(parts[:, FAMILY], prepend=-1))


def _table(sides: Sides, parts: Array, sizes: Array) -> FamilyTable:
    leading = sizes
    if len(parts) >= len(sides[0].start):  # Some family has several parts.
        firsts, edges = firsts_of(parts), edges_of(parts)
        leading = np.add.reduceat(sizes * (edges == edges[firsts][parts[:, FAMILY]]), firsts)
        parts, sizes = parts[firsts], np.add.reduceat(sizes, firsts)
    size, leading = (np.minimum(each, HUGE).astype(np.int64, copy=False) for each in (sizes, leading))
    log_size, is_huge = np.log(size), size == HUGE
    log_size[is_huge] = [math.log(each) for each in sizes[is_huge]]
    upper_total, lower_total, lower_ways = np.ascontiguousarray(parts[:, UPPER_TOTAL:SIZE].T)
    return FamilyTable(Families(*sides, upper_total, lower_total, lower_ways, size), log_size, leading)


def _listing_room(total: Array, take: Array) -> Sets:
    """Room for stretches of results with so many members of one side.

    It comes from Arrow's pool. ``malloc`` would return each batch's pages to the system, and to fault them in again
    takes longer than to list them.
    """
    start, members = pa.allocate_buffer(8 * (take.sum() + 1)), pa.allocate_buffer(4 * (total @ take))
    sets = Sets(np.frombuffer(start, np.int64), np.frombuffer(members, np.int32))
    sets.start[0] = 0
    return sets


def _room(families: int, uppers: int, lowers: int) -> Sides:
    upper, lower = (
        Sets(np.zeros(families + 1, np.int64), np.empty(size, np.int32)) for size in (uppers, lowers)
    )
    return upper, lower
