"""Measuring and listing families by their parts. A family's results are listed from the most edges down."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.model.terms import option
from fairbc_graphdb.search.families.choice import NO_ROOM, OPEN
from fairbc_graphdb.search.families.counting import (
    CRAMPED,
    Families,
    FamilyGraph,
    FamilySpace,
    close,
    count_selections,
    has_room,
    set_at,
)
from fairbc_graphdb.search.families.exact import ExactChoice
from fairbc_graphdb.search.families.listing import list_pairs, name_members
from fairbc_graphdb.search.families.quota import HUGE, times
from fairbc_graphdb.search.families.table import FamilyTable, Tiers, Workbench, exact_sum, listing_room
from fairbc_graphdb.search.families.wider.blockers import Outsiders, outsiders, prepare_lower, prepare_upper
from fairbc_graphdb.search.families.wider.quotas import (
    TOO_MANY,
    Quotas,
    list_quotas,
    quotas,
    take_quota,
    total_of,
)
from fairbc_graphdb.search.kernels.jit import helper, kernel

# The columns of a table of parts. Its sizes are HUGE where the kernel could not hold them.
FAMILY, UPPER_QUOTA, LOWER_QUOTA, UPPER_TOTAL, LOWER_TOTAL, LOWER_WAYS, SIZE = range(7)
COLUMNS = 7
FULL = -2
"""In place of a number of parts: the table has no room for them."""


class PartSpace(NamedTuple):
    """One thread's memory for the quotas and the outsiders of the family at hand."""

    upper: Quotas
    lower: Quotas
    outsiders: Outsiders


@kernel
def measure_parts(
    graph: FamilyGraph,
    space: FamilySpace,
    wider: PartSpace,
    found: Sets,
    of_upper: bool,
    index: int,
    out: tuple[Sets, Sets],
    parts: Array,
) -> tuple[int, int, int, bool]:
    """Measure the maximal bicliques from ``index`` on, for as long as ``out`` and ``parts`` have room.

    Returns the next index, the numbers of families and of parts written, and whether any memory must grow.
    If so, the number of parts is FULL or CRAMPED.
    """
    kept = written = 0
    while index + 1 < len(found.start) and has_room(graph, out, kept):
        upper, lower = close(graph, set_at(found, index), of_upper, out, kept)
        added = _measure(graph, space, wider, upper, lower, parts[written:])
        if added < 0:
            return index, kept, written if kept else added, kept == 0
        if added:
            for part in range(written, written + added):
                parts[part, FAMILY] = kept
            kept, written = kept + 1, written + added
        index += 1
    return index, kept, written, False


@kernel
def list_parts(
    graph: FamilyGraph,
    space: FamilySpace,
    wider: PartSpace,
    families: tuple[Sets, Sets],
    parts: Array,
    stretches: Array,
    out: tuple[Sets, Sets],
) -> bool:
    """``list_stretches``, where each row of ``stretches`` names a part. The last part is left open in ``space``."""
    written = 0
    for index in range(len(stretches)):
        part = parts[stretches[index, 0]]
        if index == 0 or stretches[index, 0] != stretches[index - 1, 0]:
            upper, lower = set_at(families[0], part[FAMILY]), set_at(families[1], part[FAMILY])
            is_new = index == 0 or part[FAMILY] != parts[stretches[index - 1, 0], FAMILY]
            if (
                (is_new and min(list_both_quotas(graph, space, wider, upper, lower)) == TOO_MANY)
                or open_lower(graph, space, wider, lower, part[LOWER_QUOTA]) != OPEN
                or open_upper(graph, space, wider, upper, part[UPPER_QUOTA], part[LOWER_QUOTA]) != OPEN
            ):
                return False
            name_members(graph, space, upper, lower)
        if not list_pairs(space, part[LOWER_WAYS], stretches[index, 1], stretches[index, 2], out, written):
            return False
        written += stretches[index, 2]
    return True


@helper
def _measure(
    graph: FamilyGraph, space: FamilySpace, wider: PartSpace, upper: Array, lower: Array, parts: Array
) -> int:
    """Write the parts of one family that hold a result, and return their number, or CRAMPED or FULL."""
    upper_quotas, lower_quotas = list_both_quotas(graph, space, wider, upper, lower)
    if min(upper_quotas, lower_quotas) == TOO_MANY:
        return CRAMPED
    written = 0
    for lower_quota in range(lower_quotas):
        state = open_lower(graph, space, wider, lower, lower_quota)
        lower_ways = count_selections(space.lower, space.stop) if state == OPEN else 0
        if state == NO_ROOM or lower_ways == CRAMPED or space.stop[0]:
            return CRAMPED
        for upper_quota in range(upper_quotas if lower_ways else 0):
            state = open_upper(graph, space, wider, upper, upper_quota, lower_quota)
            upper_ways = count_selections(space.upper, space.stop) if state == OPEN else 0
            if written == len(parts):
                return FULL
            if state == NO_ROOM or upper_ways == CRAMPED or space.stop[0]:
                return CRAMPED
            part = parts[written]
            part[UPPER_QUOTA], part[UPPER_TOTAL] = upper_quota, total_of(wider.upper, upper_quota)
            part[LOWER_QUOTA], part[LOWER_TOTAL] = lower_quota, total_of(wider.lower, lower_quota)
            part[LOWER_WAYS], part[SIZE] = lower_ways, times(upper_ways, lower_ways)
            written += upper_ways > 0
    return written


@helper
def list_both_quotas(
    graph: FamilyGraph, space: FamilySpace, wider: PartSpace, upper: Array, lower: Array
) -> tuple[int, int]:
    """Make the quotas of a family's sides those at hand, and return their numbers."""
    upper_quotas = list_quotas(wider.upper, space.upper.quota[0], upper, graph.upper.group, False)
    if upper_quotas <= 0:
        return upper_quotas, 0
    # What blocks an upper selection may depend on how many of each group the lower one has.
    by_shape = total_of(wider.upper, 0) < len(upper) and not wider.lower.rule[0].has_one_total
    return upper_quotas, list_quotas(wider.lower, space.lower.quota[0], lower, graph.lower.group, by_shape)


@helper
def open_lower(graph: FamilyGraph, space: FamilySpace, wider: PartSpace, lower: Array, quota: int) -> int:
    """Build frame 0 of the lower side under one of its quotas."""
    take_quota(space.lower.quota[0], wider.lower, quota)
    if total_of(wider.lower, quota) == len(lower):
        return OPEN
    return prepare_lower(space.lower, graph.lower, lower, graph.upper.group, wider.outsiders)


@helper
def open_upper(
    graph: FamilyGraph, space: FamilySpace, wider: PartSpace, upper: Array, quota: int, lower_quota: int
) -> int:
    """Build frame 0 of the upper side under one of its quotas, against a lower one."""
    take_quota(space.upper.quota[0], wider.upper, quota)
    if total_of(wider.upper, quota) == len(upper):
        return OPEN
    return prepare_upper(
        space.upper, graph.upper, upper, graph.lower.group, wider.lower, lower_quota, wider.outsiders
    )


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
