"""Greedy cover: again and again, the result that adds the most uncovered edges.

A family's best gain can only fall, so its last gain bounds it, and only families at the top are looked at.
Among equal gains, the family that was offered first wins.
"""

import math
import time

import numpy as np

from fairbc_graphdb.answers.pick.gains import cover_space, pick_at_level
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.search.families.counting import Families, FamilyGraph
from fairbc_graphdb.search.families.table import FamilyTable, Workbench
from fairbc_graphdb.search.families.wider.quotas import TOO_MANY

FIRST_QUOTAS = 64
_TRIED_IN_A_GUESS = 500


class Cover:
    """The picks so far, and the families on offer."""

    def __init__(self, graph: FamilyGraph, limit: int | None) -> None:
        self._graph, self._limit, self._space = graph, limit, cover_space(graph, FIRST_QUOTAS)
        self.offered, self._bounds = FamilyTable.joined([]), np.empty(0, np.int64)
        self._picks: list[list[Sets]] = []  # of each: its two sides, and the upper side of its family
        self.is_exact = True
        """Whether no selection that the kernel passed over could have gained more than a pick."""

    @property
    def is_full(self) -> bool:
        return len(self._picks) == self._limit

    @property
    def can_gain(self) -> bool:
        """Whether a family on offer may still add an edge."""
        return bool(self._bounds.any())

    @property
    def covered(self) -> Array:
        """A flag for each edge, in the order of the upper side's lists."""
        return self._space.covered

    def offer(self, table: FamilyTable) -> None:
        """Take in families in the pick's order, all with fewer edges than those before."""
        self.offered = FamilyTable.joined([self.offered, table]) if self.offered.rows else table
        self._bounds = np.concatenate([self._bounds, table.edges])

    def pick(self, least_gain: int, deadline: float, bench: Workbench) -> bool:
        """Pick until the limit, or until no family gains that much. False if the deadline came first."""
        return self._pick(self.offered.families, self._bounds, least_gain, self._limit, deadline, bench)

    def guess(self, seeds: FamilyTable, bench: Workbench) -> bool:
        """Make one pick from these families and the most promising on offer. False if none gains an edge."""
        promising = np.argsort(-self._bounds, kind="stable")[:_TRIED_IN_A_GUESS]
        families = FamilyTable.joined([seeds, self.offered.take(promising)]).families
        bounds, before = np.concatenate([seeds.edges, self._bounds[promising]]), len(self._picks)
        self._pick(families, bounds, 1, before + 1, math.inf, bench)
        self._bounds[promising] = bounds[seeds.rows :]
        return len(self._picks) > before

    def greatest_gain(self, table: FamilyTable, bench: Workbench) -> int:
        """What the best of these families would gain."""
        trial, bounds = Cover(self._graph, 1), table.edges
        trial.covered[:], trial._space.covered_rows[:] = self.covered, self._space.covered_rows
        trial._pick(table.families, bounds, 1, 1, math.inf, bench)
        return int(bounds.max(initial=0))

    def picks(self, bench: Workbench) -> tuple[Sets, Sets, FamilyTable]:
        """The upper sets and the lower sets of the picks, and the family of each."""
        upper, lower, closed = (Sets.joined([pick[part] for pick in self._picks]) for part in range(3))
        tables = [FamilyTable.joined([table]) for table, _ in bench.measure(closed, of_upper=True)]
        return (
            upper.named(self._graph.upper.vertex),
            lower.named(self._graph.lower.vertex),
            FamilyTable.joined(tables),
        )

    def _pick(
        self,
        families: Families,
        bounds: Array,
        least_gain: int,
        limit: int | None,
        deadline: float,
        bench: Workbench,
    ) -> bool:
        level, family = bounds.max(initial=0), 0
        while level >= least_gain and len(self._picks) != limit:
            if self._picks and time.monotonic() > deadline:
                return False
            bench.check_stop()
            space = self._space
            family, *sizes = pick_at_level(self._graph, families, bounds, level, family, space)
            if sizes[0] == TOO_MANY:
                larger = cover_space(self._graph, 4 * len(space.upper.quotas.total))
                self._space = space._replace(upper=larger.upper, lower=larger.lower)
            elif sizes[0]:
                sides = (space.upper.best, space.lower.best, space.upper.closure)
                self.is_exact &= bool(level >= space.doubt[1])
                self._picks.append(
                    [Sets.of(side[:size].copy()) for side, size in zip(sides, sizes, strict=True)]
                )
            elif family == len(bounds):
                level, family = bounds.max(), 0
        self.is_exact &= bool(level or least_gain > 1 or not self._space.doubt[1])
        return True
