"""Measuring and listing families by their parts. A family's results are listed from the most edges down."""

import math
from collections.abc import Iterator

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.model.terms import option
from fairbc_graphdb.search.families.counting import Families, FamilyGraph
from fairbc_graphdb.search.families.exact import ExactChoice
from fairbc_graphdb.search.families.quota import HUGE
from fairbc_graphdb.search.families.table import FamilyTable, Tiers, Workbench, exact_sum, listing_room
from fairbc_graphdb.search.families.wider.blockers import outsiders
from fairbc_graphdb.search.families.wider.parts import (
    COLUMNS,
    FAMILY,
    FULL,
    LOWER_TOTAL,
    LOWER_WAYS,
    SIZE,
    UPPER_TOTAL,
    PartSpace,
    list_parts,
    measure_parts,
)
from fairbc_graphdb.search.families.wider.quotas import quotas

MOST_PARTS = 1 << 22
"""Of one family."""

_Sides = tuple[Sets, Sets]


def workbench(graph: FamilyGraph, stop: Array) -> Workbench:
    """The kind of workbench that the graph's rule needs."""
    return WiderWorkbench(graph, stop) if len(graph.wider_rules) else Workbench(graph, stop)


class WiderWorkbench(Workbench):
    """A table holds only the totals of each family, so its parts are measured again when it is listed."""

    _wider: PartSpace

    def measure(self, bicliques: Sets, of_upper: bool) -> Iterator[tuple[FamilyTable, int]]:
        for sides, parts, huge in self._parts(bicliques, of_upper):
            yield _as_families(sides, parts, huge)

    def results(self, families: Families, stretches: Array) -> tuple[Sets, Sets]:
        wanted, position = np.unique(stretches[:, 0], return_inverse=True)
        sides, parts = self._parts_of(families, wanted)
        stretches = _by_part(parts, position, stretches[:, 1], stretches[:, 2])
        part, _, take = stretches.T
        out = listing_room(parts[part, UPPER_TOTAL], parts[part, LOWER_TOTAL], take)
        self._list(sides, parts, stretches, out)
        return out

    def exact(self, families: Families, index: int) -> list[tuple[ExactChoice, ExactChoice]]:
        sides, parts = next(self._measured(Sets.of(families.upper.at(index)), True, self._one[:2]))
        return [self._exact(sides, parts, part) for part in range(len(parts))]

    def tiers(self, table: FamilyTable) -> Tiers:
        mixed = np.flatnonzero(table.leading < table.families.size)
        parts = self._parts_of(table.families, mixed)[1]
        found, done = [], dict[int, int]()
        for family, edges, size in zip(
            mixed[parts[:, FAMILY]].tolist(), _edges(parts).tolist(), parts[:, SIZE].tolist(), strict=True
        ):
            found.append((family, edges, done.get(family, 0), size))
            done[family] = min(done.get(family, 0) + size, HUGE)
        whole = np.delete(np.column_stack(super().tiers(table)), mixed, axis=0)
        rows = np.concatenate([whole, np.array(found, np.int64).reshape(-1, 4)])
        return Tiers(*rows[np.lexsort((rows[:, 0], -rows[:, 1]))].T)

    def _parts_of(self, families: Families, which: Array) -> tuple[_Sides, Array]:
        """Copies of some families, in this order, and their parts."""
        uppers, lowers, tables, before = [], [], [np.empty((0, COLUMNS), np.int64)], 0
        for (upper, lower), parts, _ in self._parts(families.upper.take(which), True):
            uppers.append(Sets.joined([upper]))
            lowers.append(Sets.joined([lower]))
            parts[:, FAMILY] += before
            tables.append(parts)
            before += len(upper.sizes)
        return (Sets.joined(uppers), Sets.joined(lowers)), np.concatenate(tables)

    def _parts(self, bicliques: Sets, of_upper: bool) -> Iterator[tuple[_Sides, Array, dict[int, int]]]:
        """Families, their parts in the order of listing, and the true size of each part that is HUGE."""
        for sides, parts in self._measured(bicliques, of_upper, self._out[:2]):
            parts, huge = parts[np.lexsort((-_edges(parts), parts[:, FAMILY]))], {}
            for part in np.flatnonzero(parts[:, SIZE] == HUGE).tolist():
                upper_ways, lower_ways = (side.count() for side in self._exact(sides, parts, part))
                huge[part] = upper_ways * lower_ways
                parts[part, LOWER_WAYS], parts[part, SIZE] = min(lower_ways, HUGE), min(huge[part], HUGE)
            if 0 in huge.values():
                kept = np.flatnonzero(parts[:, SIZE])
                huge = {new: huge[old] for new, old in enumerate(kept.tolist()) if old in huge}
                parts = parts[kept]
                families, parts[:, FAMILY] = np.unique(parts[:, FAMILY], return_inverse=True)
                sides = sides[0].take(families), sides[1].take(families)
            yield sides, parts, huge

    def _measured(self, bicliques: Sets, of_upper: bool, out: _Sides) -> Iterator[tuple[_Sides, Array]]:
        index = 0
        while index + 1 < len(bicliques.start):
            index, kept, written, cramped = measure_parts(
                self.graph, self._space, self._wider, bicliques, of_upper, index, out, self._table
            )
            if written == FULL and len(self._table) >= MOST_PARTS:
                raise InputError(
                    "The places of both sides can be shared among their groups in too many ways to work out. "
                    f"Balance one side only, with {option('model', 'single')}, or fewer groups."
                )
            if cramped:
                self._grow()
            else:
                upper, lower = (Sets(sets.start[: kept + 1], sets.members) for sets in out)
                yield (upper, lower), self._table[:written]

    def _exact(self, sides: _Sides, parts: Array, part: int) -> tuple[ExactChoice, ExactChoice]:
        self._list(sides, parts, np.array([[part, 0, 0]]), (Sets.joined([]), Sets.joined([])))
        return ExactChoice(self._space.upper, self._stop), ExactChoice(self._space.lower, self._stop)

    def _list(self, sides: _Sides, parts: Array, stretches: Array, out: _Sides) -> None:
        while not list_parts(self.graph, self._space, self._wider, sides, parts, stretches, out):
            self._grow()

    def _grow(self) -> None:
        self.check_stop()
        if any(side.state[0]["is_cramped"] for side in self._wider[:2]):
            rooms = (len(side.total) * (4 if side.state[0]["is_cramped"] else 1) for side in self._wider[:2])
            self._wider = self._part_space(*rooms)
        else:
            super()._grow()

    def _allocate(self, room: int) -> None:
        super()._allocate(room)
        self._table = np.empty((room, COLUMNS), np.int64)
        if not hasattr(self, "_wider"):
            self._wider = self._part_space(16 * room, 16 * room)

    def _part_space(self, *rooms: int) -> PartSpace:
        graph = self.graph
        upper, lower = (
            quotas(rule, room, conditions, self._stop)
            for rule, room, conditions in zip(
                graph.wider_rules.reshape(2, 1), rooms, graph.conditions, strict=True
            )
        )
        return PartSpace(upper, lower, outsiders(sum(self._sizes), graph.lower.groups))


def _edges(parts: Array) -> Array:
    return parts[:, UPPER_TOTAL] * parts[:, LOWER_TOTAL]


def _firsts(parts: Array) -> Array:
    """Where each family's parts begin."""
    return np.flatnonzero(np.diff(parts[:, FAMILY], prepend=-1))


def _as_families(sides: _Sides, parts: Array, huge: dict[int, int]) -> tuple[FamilyTable, int]:
    """The table of the families, and their exact count."""
    firsts, sizes = _firsts(parts), parts[:, SIZE]
    leads = _edges(parts) == _edges(parts[firsts])[parts[:, FAMILY]]
    size, leading = np.add.reduceat(sizes, firsts), np.add.reduceat(sizes * leads, firsts)
    rough = np.add.reduceat(sizes.astype(np.float64), firsts)
    log_size, ends = np.log(rough), np.append(firsts[1:], len(parts))
    for family in np.flatnonzero(rough >= HUGE / 2).tolist():
        exact = {part: huge.get(part, int(sizes[part])) for part in range(firsts[family], ends[family])}
        size[family], log_size[family] = min(sum(exact.values()), HUGE), math.log(sum(exact.values()))
        leading[family] = min(sum(exact[part] for part in exact if leads[part]), HUGE)
    upper_total, lower_total, lower_ways = np.ascontiguousarray(parts[firsts, UPPER_TOTAL:SIZE].T)
    count = exact_sum(sizes) + sum(true - min(true, HUGE) for true in huge.values())
    return FamilyTable(Families(*sides, upper_total, lower_total, lower_ways, size), log_size, leading), count


def _by_part(parts: Array, family: Array, skip: Array, take: Array) -> Array:
    """Cut stretches of families into stretches of their parts."""
    origin, part = np.arange(len(family)), _firsts(parts)[family]
    rows = [np.empty((0, 4), np.int64)]
    while len(part):
        taken = np.clip(parts[part, SIZE] - skip, 0, take)
        rows.append(np.column_stack([origin, part, skip, taken])[taken > 0])
        left = taken < take
        skip = np.maximum(skip - parts[part, SIZE], 0)
        origin, part, skip, take = origin[left], part[left] + 1, skip[left], (take - taken)[left]
    stretches = np.concatenate(rows)
    return np.ascontiguousarray(stretches[np.argsort(stretches[:, 0], kind="stable"), 1:])
