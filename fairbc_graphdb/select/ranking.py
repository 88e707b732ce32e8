"""The order of families for a pick. The K results picked lie in the first K families, so parts merge."""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.bits import mixed
from fairbc_graphdb.families.table import Table
from fairbc_graphdb.jit import Array
from fairbc_graphdb.select.pick import Pick

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Ranking(NamedTuple):
    """A pick, and a hash of each lower vertex's id. Ties break by those, and not by the graph's numbering."""

    pick: Pick
    lower_hashes: Array

    def fingerprints(self, table: Table) -> Array:
        """A hash of each family."""
        lower = table.families.lower
        return mixed(np.add.reduceat(self.lower_hashes[lower.members[: lower.start[-1]]], lower.start[:-1]))

    def seeds(self, table: Table) -> Array:
        """A random word for each family, which the pick's seed decides."""
        return mixed(self.fingerprints(table) ^ mixed(np.array([self.pick.seed + 1], np.uint64) * _GOLDEN))

    def first_times(self, table: Table) -> Array:
        """For a sample, the logarithm of the time at which each family's first result is drawn.

        Each result is drawn after its own exponential time, which puts them all in a uniformly random
        order. The first of n such times is one exponential time, divided by n.
        """
        uniform = ((self.seeds(table) >> np.uint64(12)) + 0.5) / 2.0**52
        return np.log(-np.log(uniform)) - table.log_size

    def best(self, table: Table) -> Table:
        """The families that the pick can need, in its order."""
        key = self.first_times(table) if self.pick.name == "sample" else -table.edges
        wanted = None if self.pick.name == "cover" else self.pick.limit
        return table.take(np.lexsort((self.fingerprints(table), key))[:wanted])


class Shortlist:
    """The best families so far. With a limit, memory stays within a multiple of it."""

    def __init__(self, ranking: Ranking) -> None:
        self._ranking = ranking
        self._parts: list[Table] = []
        self._rows = self._rows_when_trimmed = 0

    def add(self, table: Table) -> None:
        """Take in more families."""
        self._parts.append(table)
        self._rows += table.rows
        if self._rows > 3 * self._rows_when_trimmed + 1000:
            self._parts = [self.best()]
            self._rows = self._rows_when_trimmed = self._parts[0].rows

    def best(self) -> Table:
        """The families that the pick needs, in its order."""
        return self._ranking.best(Table.joined(self._parts))
