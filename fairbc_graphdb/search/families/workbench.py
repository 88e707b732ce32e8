"""Measuring and listing families that have several parts. A family's results are listed from the most edges down."""

import inspect
from types import FunctionType

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.model.terms import option
from fairbc_graphdb.search.families.counting import Families, FamilyGraph
from fairbc_graphdb.search.families.listing import list_stretches
from fairbc_graphdb.search.families.parts import COLUMNS, FAMILY, SIZE, Sides, Wider, measure
from fairbc_graphdb.search.families.quota import HUGE
from fairbc_graphdb.search.families.table import FamilyTable, Tiers, Workbench, edges_of, firsts_of
from fairbc_graphdb.search.families.wider_blockers import outsiders
from fairbc_graphdb.search.families.wider_quotas import quotas
from fairbc_graphdb.search.kernels.jit import Kernel, kernel

MOST_PARTS = 1 << 22
"""Of one family."""


def _renamed(shared: Kernel, name: str) -> Kernel:
    """The cache knows kernels by name. With names of their own, it can tell whether those for wider rules are there."""
    function = inspect.unwrap(shared)
    return kernel(FunctionType(function.__code__, function.__globals__, name))


measure_parts, list_parts = _renamed(measure, "measure_parts"), _renamed(list_stretches, "list_parts")


def workbench(graph: FamilyGraph, stop: Array) -> Workbench:
    """The kind of workbench that the graph's rule needs."""
    return WiderWorkbench(graph, stop) if len(graph.wider_rules) else Workbench(graph, stop)


class WiderWorkbench(Workbench):
    """A table holds only the totals of each family, so its parts are measured again when it is listed."""

    _wider: Wider
    _kernels = measure_parts, list_parts

    def __init__(self, graph: FamilyGraph, stop: Array) -> None:
        super().__init__(graph, stop)
        self._allocate_quotas([4 * len(self._parts)] * 2)

    def tiers(self, table: FamilyTable) -> Tiers:
        mixed = np.flatnonzero(table.leading < table.families.size)
        parts = self._parts_of(table.families, mixed)[1]
        family, sizes = parts[:, FAMILY], parts[:, SIZE]
        before = np.cumsum(sizes.astype(object)) - sizes
        skip = np.minimum(before - before[firsts_of(parts)][family], HUGE).astype(np.int64)
        whole = np.delete(np.column_stack(super().tiers(table)), mixed, axis=0)
        rows = np.concatenate([whole, np.column_stack([mixed[family], edges_of(parts), skip, sizes])])
        return Tiers(*rows[np.lexsort((rows[:, 0], -rows[:, 1]))].T)

    def _parts_of(self, families: Families, which: Array) -> tuple[Sides, Array]:
        uppers, lowers, tables, before = [], [], [np.empty((0, COLUMNS), np.int64)], 0
        for (upper, lower), parts, _ in self._measured(families.upper.take(which), True):
            uppers.append(Sets.joined([upper]))
            lowers.append(Sets.joined([lower]))
            parts[:, FAMILY] += before
            tables.append(parts)
            before += len(upper.sizes)
        return (Sets.joined(uppers), Sets.joined(lowers)), np.concatenate(tables)

    def _by_part(self, families: Families, stretches: Array) -> tuple[Sides, Array, Array]:
        family, skip, take = stretches.T
        wanted, position = np.unique(family, return_inverse=True)
        sides, parts = self._parts_of(families, wanted)
        origin, part = np.arange(len(family)), firsts_of(parts)[position]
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

    def _grow(self, is_full: bool = False) -> None:
        if is_full and len(self._parts) >= MOST_PARTS:
            raise InputError(
                "The places of both sides can be shared among their groups in too many ways to work out. "
                f"Balance one side only, with {option('model', 'single')}, or fewer groups."
            )
        self.check_stop()
        sides = self._wider[:2]
        if any(side.state[0]["is_cramped"] for side in sides):
            self._allocate_quotas(
                [len(side.total) * (4 if side.state[0]["is_cramped"] else 1) for side in sides]
            )
        else:
            super()._grow()

    def _allocate_quotas(self, rooms: list[int]) -> None:
        sides = zip(self.graph.wider_rules.reshape(2, 1), rooms, self.graph.conditions, strict=True)
        upper, lower = (quotas(rule, room, conditions, self._stop) for rule, room, conditions in sides)
        self._wider = Wider(upper, lower, outsiders(sum(self._sizes), self.graph.lower.groups))
