"""The families of a pruned graph: its index for their kernels, their table, and a thread's workbench for them."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.count_rule import CountRule, CountRules
from fairbc_graphdb.model.messages import InputError, option
from fairbc_graphdb.search.families.blockers import Outsiders
from fairbc_graphdb.search.families.counting import Families, FamilyGraph, family_space, set_at
from fairbc_graphdb.search.families.exact import ExactChoice, Stopped
from fairbc_graphdb.search.families.listing import list_stretches
from fairbc_graphdb.search.families.lookup import FamilySide, Lookup, common_neighbours, lookup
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
from fairbc_graphdb.search.families.wider_quotas import quotas, rule_records
from fairbc_graphdb.search.kernels.jit import kernel
from fairbc_graphdb.search.subgraph import Subgraph, SubgraphSide

FIRST_ROOM = 1 << 12
MOST_PARTS = 1 << 22
"""Of one family."""
_FAMILIES_PER_CALL = 1 << 14

Measured = tuple[Sides, Array, Array]
"""Some families, their parts in the order of listing, and the true size of each part."""


class FamilyTable(NamedTuple):
    """Families with their true sizes, which are Python's integers where the kernels could not hold them."""

    families: Families
    sizes: Array
    leading: Array  # the results that have as many edges as any in their family

    @property
    def rows(self) -> int:
        return len(self.sizes)

    @property
    def results(self) -> int:
        return sum(self.sizes.tolist())

    @property
    def edges(self) -> Array:
        """The most edges of a result in each family."""
        return self.families.upper_total * self.families.lower_total

    def take(self, which: Array) -> "FamilyTable":
        """A copy of these rows, in this order."""
        upper, lower, *columns = self.families
        taken = Families(upper.take(which), lower.take(which), *(column[which] for column in columns))
        return FamilyTable(taken, self.sizes[which], self.leading[which])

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
    """Measures and lists the families of one graph. Each thread has its own.

    A family's results are listed from the most edges down. A table holds only its totals, so under a wider rule its
    parts are measured again when it is listed.

    Its methods raise ``Stopped`` soon after another thread sets the flag ``stop``.
    """

    def __init__(self, graph: FamilyGraph, stop: Array) -> None:
        self.graph, self._stop = graph, stop
        self._sizes = len(graph.upper.group), len(graph.lower.group)
        self._out = _room(_FAMILIES_PER_CALL, *(2 * size + 16 * _FAMILIES_PER_CALL for size in self._sizes))
        self._one = _room(1, *self._sizes)
        self._latest = self._one, np.empty((0, COLUMNS), np.int64)  # the sides and parts of the last table
        self._allocate(FIRST_ROOM)
        self._wider = self._for_wider_rule([16 * FIRST_ROOM] * 2) if len(graph.wider_rules) else None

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
        while not list_stretches(self.graph, self._space, self._wider, sides, parts, stretches, out):
            self._grow()
        return out

    def tiers(self, table: FamilyTable) -> Tiers:
        """All results of a table that is sorted by edges. Among equal edges, its order decides."""
        mixed = np.flatnonzero(table.leading < table.families.size)
        parts = self._parts_of(table.families, mixed)[1]
        family, sizes = parts[:, FAMILY], parts[:, SIZE]
        before = np.cumsum(sizes.astype(object)) - sizes
        skip = np.minimum(before - before[_firsts(parts)][family], HUGE).astype(np.int64)
        size = table.families.size
        whole = np.column_stack([np.arange(table.rows), table.edges, np.zeros_like(size), size])
        of_parts = np.column_stack([mixed[family], _edges(parts), skip, sizes])
        rows = np.concatenate([np.delete(whole, mixed, axis=0), of_parts])
        return Tiers(*rows[np.lexsort((rows[:, 0], -rows[:, 1]))].T)

    def exact(self, families: Families, index: int) -> list[tuple[ExactChoice, ExactChoice]]:
        """The upper and the lower selections of each part of one family, whatever their number."""
        upper = families.upper.at(index)
        parts = self._measure(Sets.of(upper), True, 0, self._one)[2]
        return [self._exact(upper, part) for part in parts]

    def check_stop(self) -> None:
        """Raise ``Stopped`` if the flag is set."""
        if self._stop[0]:
            raise Stopped

    def _parts_of(self, families: Families, which: Array) -> tuple[Sides, Array]:
        """The parts of some families, in this order, and the sides that they refer to."""
        if not self._wider:
            quota, columns = np.zeros_like(which), (each[which] for each in families[2:])
            return families[:2], np.column_stack([which, quota, quota, *columns])
        uppers, lowers, tables, before = [], [], [np.empty((0, COLUMNS), np.int64)], 0
        for (upper, lower), parts, _ in self._measured(families.upper.take(which), True):
            uppers.append(Sets.joined([upper]))
            lowers.append(Sets.joined([lower]))
            parts[:, FAMILY] += before
            tables.append(parts)
            before += len(upper.sizes)
        return (Sets.joined(uppers), Sets.joined(lowers)), np.concatenate(tables)

    def _by_part(self, families: Families, stretches: Array) -> tuple[Sides, Array, Array]:
        """Stretches that each lie within a part, with the sides and that part of each."""
        family, skip, take = stretches.T
        if not self._wider:
            return *self._parts_of(families, family), stretches
        wanted, position = np.unique(family, return_inverse=True)
        sides, parts = self._parts_of(families, wanted)
        origin, part = np.arange(len(family)), _firsts(parts)[position]
        rows = [np.empty((0, 4), np.int64)]
        while len(part):
            taken = np.clip(parts[part, SIZE] - skip, 0, take)
            rows.append(np.column_stack([origin, part, skip, taken])[taken > 0])
            left = taken < take
            skip = np.maximum(skip - parts[part, SIZE], 0)
            origin, part, skip, take = origin[left], part[left] + 1, skip[left], (take - taken)[left]
        cut = np.concatenate(rows)
        cut = np.ascontiguousarray(cut[np.argsort(cut[:, 0], kind="stable"), 1:])
        return sides, parts[cut[:, 0]], cut

    def _measured(self, bicliques: Sets, of_upper: bool) -> Iterator[Measured]:
        index = 0
        while index + 1 < len(bicliques.start):
            index, sides, parts = self._measure(bicliques, of_upper, index, self._out)
            if len(parts) >= len(sides[0].start):
                parts = parts[np.lexsort((-_edges(parts), parts[:, FAMILY]))]
            sizes = parts[:, SIZE].copy()
            is_small = sizes.sum(dtype=float) < HUGE
            yield (sides, parts, sizes) if is_small else self._with_true_sizes(sides, parts)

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
            index, kept, written = measure(
                self.graph, self._space, self._wider, bicliques, of_upper, index, only, out, self._parts
            )
            if written >= 0:
                upper, lower = (Sets(sets.start[: kept + 1], sets.members) for sets in out)
                return index, (upper, lower), self._parts[:written].copy()
            if written == FULL and len(self._parts) >= MOST_PARTS:
                raise InputError(
                    "The places of both sides can be shared among their groups in too many ways to work out. "
                    f"Balance one side only, with {option('model', 'single')}, or fewer groups."
                )
            self._grow()

    def _grow(self) -> None:
        """Take four times as much of the memory that ran out."""
        self.check_stop()
        sides = self._wider[:2] if self._wider else ()
        if any(side.state[0]["is_cramped"] for side in sides):
            rooms = [len(side.total) * (4 if side.state[0]["is_cramped"] else 1) for side in sides]
            self._wider = self._for_wider_rule(rooms)
        else:
            self._allocate(4 * len(self._space.upper.stack))

    def _for_wider_rule(self, rooms: list[int]) -> Wider:
        sides = zip(self.graph.wider_rules.reshape(2, 1), rooms, self.graph.conditions, strict=True)
        upper, lower = (quotas(rule, room, conditions, self._stop) for rule, room, conditions in sides)
        overlap, next_ones = np.zeros(sum(self._sizes), np.int32), np.empty(sum(self._sizes) + 1, np.int64)
        sure, possible = np.empty((2, self.graph.lower.groups), np.int64)
        return Wider(upper, lower, Outsiders(overlap, next_ones, sure, possible))

    def _allocate(self, room: int) -> None:
        self._space = family_space(self._sizes, sum(self._sizes), room, self._stop)
        self._parts = np.empty((4 * room, COLUMNS), np.int64)


def _edges(parts: Array) -> Array:
    return parts[:, UPPER_TOTAL] * parts[:, LOWER_TOTAL]


def _firsts(parts: Array) -> Array:
    """Where each family's parts begin."""
    return np.flatnonzero(np.diff(parts[:, FAMILY], prepend=-1))


def _table(sides: Sides, parts: Array, sizes: Array) -> FamilyTable:
    leading = sizes
    if len(parts) >= len(sides[0].start):  # Some family has several parts.
        firsts, edges = _firsts(parts), _edges(parts)
        leading = np.add.reduceat(sizes * (edges == edges[firsts][parts[:, FAMILY]]), firsts)
        parts, sizes = parts[firsts], np.add.reduceat(sizes, firsts)
    size, leading = (np.minimum(each, HUGE).astype(np.int64, copy=False) for each in (sizes, leading))
    upper_total, lower_total, lower_ways = np.ascontiguousarray(parts[:, UPPER_TOTAL:SIZE].T)
    return FamilyTable(Families(*sides, upper_total, lower_total, lower_ways, size), sizes, leading)


def _listing_room(total: Array, take: Array) -> Sets:
    """Room for stretches of results with so many members of one side."""
    _keep_freed_pages()
    sets = Sets(np.empty(take.sum() + 1, np.int64), np.empty(total @ take, np.int32))
    sets.start[0] = 0
    return sets


@cache
def _keep_freed_pages() -> None:
    """Have ``malloc`` keep a batch's pages for the next one, as faulting them in again takes longer than listing.

    glibc does so for sizes up to the largest that it has been given back, if that was under 32 MiB. No page of this
    array is ever touched.
    """
    np.empty(16 << 20, np.uint8)


def _room(families: int, uppers: int, lowers: int) -> Sides:
    upper_start, lower_start = np.zeros((2, families + 1), np.int64)
    return Sets(upper_start, np.empty(uppers, np.int32)), Sets(lower_start, np.empty(lowers, np.int32))


def family_graph(core: Subgraph, rules: CountRules, required: tuple[Array, Array]) -> FamilyGraph:
    """Index a pruned graph whose sides are sorted by group, then by cell. Results hold the required vertices."""
    groups, conditions = zip(*map(_by_cell, core, rules), strict=True)
    sides = []
    for side, rule, own, other, held in zip(core, rules, groups, groups[::-1], required, strict=True):
        index, is_held = lookup(side, len(other)), np.isin(side.vertex, held)
        sides.append(FamilySide(index, own, other, side.vertex, is_held, rule.cells, int(side.needs[0])))
    records = rule_records(rules)[: 0 if rules.are_the_papers else 2]
    return FamilyGraph(sides[0], sides[1], rules.balance, records, conditions)


def _by_cell(side: SubgraphSide, rule: CountRule) -> tuple[Array, Array]:
    """A side's groups and its conditions. To families, each cell is a group, and they are numbered as they lie."""
    if not rule.overlap:
        return side.group, np.empty((0, 1), np.int64)
    order, (matrix, bounds) = np.argsort(rule.overlap.group_of_cell, kind="stable"), rule.conditions
    group = np.argsort(order).astype(np.uint8)[side.cell]
    assert (group[:-1] <= group[1:]).all()
    return group, np.ascontiguousarray(np.column_stack([matrix[:, order], bounds]))


def distinct_closures(graph: FamilyGraph, lower: Sets) -> set[bytes]:
    """The common neighbours of each lower set, which name its family."""
    start, spare = np.zeros_like(lower.start), np.empty(len(graph.upper.group) + 1, np.int32)
    _close(graph.lower.lookup, lower, start, spare, False)
    members = np.empty(start[-1] + len(spare), np.int32)
    _close(graph.lower.lookup, lower, start, members, True)
    buffers = [None, pa.py_buffer(start * members.itemsize), pa.py_buffer(members)]
    return set(pa.Array.from_buffers(pa.large_binary(), len(start) - 1, buffers).unique().to_pylist())


@kernel
def _close(side: Lookup, sets: Sets, start: Array, members: Array, keep: bool) -> None:
    for index in range(len(start) - 1):
        common = members[start[index] * keep :]
        start[index + 1] = start[index] + common_neighbours(side, set_at(sets, index), common)
