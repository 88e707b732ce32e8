"""The order of families for a pick. The K results picked lie in the first K families, so parts merge."""

import math
from dataclasses import dataclass

import numpy as np

from fairbc_graphdb.model.arrays import Array, mixed
from fairbc_graphdb.search.families.table import FamilyTable

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_EXACT_IN_FLOATS = 2**52


def second_hashes(vertices: Array) -> Array:
    """Ids can have the same text, so a hash of the vertices' numbers tells such results apart."""
    return mixed(vertices.astype(np.uint64) + _GOLDEN)


def distinct_order(keys: Array, *hashes: Array) -> Array:
    """Positions by rising key, and then by the last hash. Of those with the same hashes, only one is left."""
    order = np.lexsort((*hashes, keys))
    return np.delete(order, 1 + np.flatnonzero(~np.diff(np.stack(hashes)[:, order]).any(axis=0)))


@dataclass(frozen=True, eq=False)
class Ranking:
    """Families by their edges, of which a pick of ``limit`` results needs as many.

    Ties break by a hash of each lower vertex's id, and not by the graph's numbering.
    """

    lower_hashes: Array
    limit: int | None = None

    has_floor = True
    """Whether families of few edges drop out as better ones come in."""

    def fingerprints(self, table: FamilyTable) -> Array:
        """A hash of each family."""
        lower = table.families.lower
        return mixed(np.add.reduceat(self.lower_hashes[lower.members[: lower.start[-1]]], lower.start[:-1]))

    @property
    def most_families(self) -> float:
        """How many families the pick can need."""
        return self.limit or math.inf

    def best(self, table: FamilyTable) -> FamilyTable:
        """The families that the pick needs, in its order, each once."""
        lower = table.families.lower
        numbers = np.add.reduceat(second_hashes(lower.members[: lower.start[-1]]), lower.start[:-1])
        order = distinct_order(self.keys(table), numbers, self.fingerprints(table))
        return table.take(order[: self.needed(table.leading[order])])

    def keys(self, table: FamilyTable) -> Array:
        """The family with the lowest comes first."""
        return -table.edges

    def needed(self, sizes: Array) -> int | None:
        """How many families with so many leading results, in the pick's order, fill the pick. None if they do not."""
        return self.limit if self.most_families <= len(sizes) else None


class WholeFamilies(Ranking):
    """The same order, for a pick that takes all the leading results of a family before it goes on."""

    def needed(self, sizes: Array) -> int | None:
        if self.most_families >= _EXACT_IN_FLOATS:
            return super().needed(sizes)
        needed = 1 + int(np.searchsorted(np.cumsum(sizes, dtype=np.float64), self.most_families))
        return needed if needed <= len(sizes) else None


@dataclass(frozen=True, eq=False)
class ByChance(Ranking):
    """Families by the time at which a sample draws their first result."""

    seed: int = 0

    has_floor = False

    def seeds(self, table: FamilyTable) -> Array:
        """A random word for each family, which the seed decides."""
        return mixed(self.fingerprints(table) ^ mixed(np.array([self.seed + 1], np.uint64) * _GOLDEN))

    def keys(self, table: FamilyTable) -> Array:
        """The logarithm of that time.

        Each result is drawn after its own exponential time, which puts them all in a uniformly random
        order. The first of n such times is one exponential time, divided by n.
        """
        uniform = ((self.seeds(table) >> np.uint64(12)) + 0.5) / 2.0**52
        logarithm = np.vectorize(math.log, [float]) if table.sizes.dtype == object else np.log
        return np.asarray(np.log(-np.log(uniform)) - logarithm(table.sizes))


class Best:
    """What a staircase knows of the best results so far.

    Attributes:
        floor: The edges that a result needs to make the pick, as far as is known; 0 while there is room.
        bound: The edges that no result exceeds, unless it has come in.
    """

    floor = most_edges = 0
    bound: float = math.inf

    def stage(self) -> str:
        """What a progress bar says meanwhile."""
        best, stage = self.most_edges, "Finding the best"
        known = f": {best:,} edges so far, and at most {max(self.bound, best):,}"
        return stage + known if self.bound < math.inf else stage


class Shortlist(Best):
    """The best families so far, of fewer edges than ``ceiling``. With a limit, memory stays within a multiple of it."""

    def __init__(self, ranking: Ranking, ceiling: float = math.inf) -> None:
        self.ranking, self._ceiling = ranking, ceiling
        self._tables: list[FamilyTable] = []
        self._rows = self._rows_when_trimmed = 0
        # A row of edges, fingerprint and leading results for each family that bears on the floor; and those new since.
        self._keys, self._new_keys = np.empty((0, 3), np.int64), list[Array]()

    def add(self, table: FamilyTable) -> None:
        """Take in more families. One that it has already changes nothing."""
        wanted = (table.edges >= self.floor) & (table.edges < self._ceiling)
        table = table if wanted.all() else table.take(np.flatnonzero(wanted))
        if not table.rows:
            return
        self._tables.append(table)
        self._rows += table.rows
        self.most_edges = max(self.most_edges, int(table.edges.max()))
        if self.ranking.has_floor and self.ranking.limit:
            fingerprints = self.ranking.fingerprints(table).view(np.int64)
            self._new_keys.append(np.column_stack([table.edges, fingerprints, table.leading]))
            if 8 * sum(map(len, self._new_keys)) > len(self._keys):
                self.refresh()
        if self._rows > 3 * self._rows_when_trimmed + 1000:
            self._tables = [self.best()]
            self._rows = self._rows_when_trimmed = self._tables[0].rows

    def refresh(self) -> int:
        """The floor, brought up to date. Two families with one fingerprint would only keep it lower."""
        if self._new_keys:
            keys, self._new_keys = np.concatenate([self._keys, *self._new_keys]), []
            keys = keys[np.unique(keys[:, 1], return_index=True)[1]]
            keys = keys[np.argsort(-keys[:, 0], kind="stable")]
            needed = self.ranking.needed(keys[:, 2])
            self._keys, self.floor = keys[:needed], int(keys[needed - 1, 0]) if needed else 0
        return self.floor

    def share_filled(self) -> float:
        return 1.0 if self.refresh() else len(self._keys) / self.ranking.most_families

    def best(self) -> FamilyTable:
        """The families that the pick needs, in its order."""
        return self.ranking.best(FamilyTable.joined(self._tables))
