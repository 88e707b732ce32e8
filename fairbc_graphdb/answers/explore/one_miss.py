"""Whether a rule without results has some if each member may miss one edge.

This is a short search in plain Python for a single witness, so that a hint does not compile the search for
near-bicliques. What it finds is real, and it may overlook a witness.
"""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fairbc_graphdb.answers.engine.near_sizes import check_sizes
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.seating.make_ups import TooLarge, least_make_ups
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import CountRule
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.search.near.plan import near_core
from fairbc_graphdb.search.subgraph import SubgraphSide, count_rules, whole

_MOST_ITEMS = 200  # of a witness, which is the depth of the search


def has_result_with_one_miss(question: Question, deadline: float) -> bool:
    graph, rule = question.graph, replace(question.rule, upper_misses=1, lower_misses=1)
    try:
        check_sizes(graph, rule)
    except InputError:
        return False
    core = whole(graph, rule)
    core = core.induced(
        *(np.setdiff1d(*each) for each in zip(near_core(core, (1, 1)), question.excluded, strict=True))
    )
    if core.is_too_small:
        return False
    try:
        sides = [_Side(*each) for each in zip(core, count_rules(graph, rule), question.required, strict=True)]
    except TooLarge:
        return False
    if not all(side.make_ups for side in sides):
        return False
    items, rows = sorted(sides, key=lambda side: (side.fewest, side.lists.size))
    return items.fewest <= _MOST_ITEMS and _Witness(items, rows, deadline).exists()


class _Side:
    """``make_ups`` are the least fair counts of its cells that have room for the required vertices."""

    def __init__(self, side: SubgraphSide, rule: CountRule, required: Array) -> None:
        self.lists, self.required = side, np.flatnonzero(np.isin(side.vertex, required))
        available, seated = (
            np.bincount(cells, minlength=rule.cells) for cells in (side.cell, side.cell[self.required])
        )
        make_ups = least_make_ups(rule, available, seated)
        is_whole = len(self.required) == len(np.unique(required))
        self.make_ups = [each for each in make_ups.tolist() if is_whole and (each >= seated).all()]
        self.fewest = min(map(sum, self.make_ups), default=0)

    def mask(self, vertices: Array) -> int:
        marked = np.zeros(self.lists.size, bool)
        marked[vertices] = True
        return int.from_bytes(np.packbits(marked, bitorder="little").tobytes(), "little")


class _Witness:
    """Looks for one near-biclique, adding a vertex of ``items`` at a time. A set of ``rows`` is an integer's bits."""

    def __init__(self, items: _Side, rows: _Side, deadline: float) -> None:
        self._items, self._rows, self._deadline = items, rows, deadline
        self._cells = [
            rows.mask(np.flatnonzero(rows.lists.cell == cell)) for cell in range(len(rows.make_ups[0]))
        ]
        self._required, self._adjacent = rows.mask(rows.required), dict[int, int]()

    def exists(self) -> bool:
        items = self._items
        order = np.argsort(-items.lists.degrees, kind="stable")
        order = np.concatenate([items.required, order[~np.isin(order, items.required)]])
        return self._grow((1 << self._rows.lists.size) - 1, [], [0] * len(items.make_ups[0]), order.tolist())

    def _grow(self, common: int, but_one: list[int], counts: list[int], waiting: list[int]) -> bool:
        """``common`` are the rows that have every chosen item, and ``but_one[i]`` those that lack only the i-th."""
        if counts in self._items.make_ups:
            return self._has_rows(common, but_one)
        earlier: list[int] = []
        is_required = len(but_one) < len(self._items.required)
        for item, more, shared, left in self._steps(
            common, but_one, counts, waiting[:1] if is_required else waiting
        ):
            if is_required:
                return self._grow(shared, left, more, waiting[1:])
            if len(but_one) + 1 + len(earlier) >= self._items.fewest and self._grow(
                shared, left, more, earlier
            ):
                return True
            earlier = [*earlier, item]
        return False

    def _steps(
        self, common: int, but_one: list[int], counts: list[int], waiting: list[int]
    ) -> Iterator[tuple[int, list[int], int, list[int]]]:
        """Each waiting item that leaves enough rows, with the new ``counts``, ``common`` and ``but_one``."""
        lists = self._items.lists
        for item in waiting:
            if time.monotonic() > self._deadline:
                return
            if item not in self._adjacent:
                self._adjacent[item] = self._rows.mask(
                    lists.neighbours[lists.start[item] : lists.start[item + 1]]
                )
            adjacent, more = self._adjacent[item], counts.copy()
            more[lists.cell[item]] += 1
            left = [*(rows & adjacent for rows in but_one), common & ~adjacent]
            has_room = any(all(map(int.__le__, more, make_up)) for make_up in self._items.make_ups)
            if has_room and (common & adjacent).bit_count() + sum(map(bool, left)) >= self._rows.fewest:
                yield item, more, common & adjacent, left

    def _has_rows(self, common: int, but_one: list[int]) -> bool:
        """Whether the rows can be fair if each item misses one: a required row, or else one of a cell that is short."""
        for make_up in self._rows.make_ups:
            taken = common
            for rows in sorted(but_one, key=lambda rows: not rows & self._required):
                short = (
                    cell
                    for cell, need in zip(self._cells, make_up, strict=True)
                    if (taken & cell).bit_count() < need
                )
                useful = rows & self._required or rows & sum(short)
                taken |= useful & -useful
            counts = [(taken & cell).bit_count() for cell in self._cells]
            if not self._required & ~taken and all(map(int.__ge__, counts, make_up)):
                return True
        return False
