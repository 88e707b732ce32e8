"""The near-bicliques with most edges so far."""

import numpy as np

from fairbc_graphdb.model.arrays import Array, mixed
from fairbc_graphdb.model.results import Batch, Missing, Sets

MOST_TIES = 1_000
"""The results beyond the limit that are kept because they tie with the last. There can be billions."""

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Shortlist:
    """Results by their edges, each once. Ties break by a hash of their ids, and not by the graph's numbering.

    Attributes:
        edges: Those of the last result that the limit takes, or 0 while there are fewer.
        has_all_ties: Whether all results with so many edges are wanted and kept.
    """

    def __init__(self, hashes: tuple[Array, Array], limit: int | None) -> None:
        self.limit, self.edges, self.has_all_ties = limit, 0, True
        self._hashes = hashes
        self._kept, self._new = joined([]), list[Batch]()

    @property
    def floor(self) -> int:
        """The edges from which a result is still wanted."""
        return self.edges + (not self.has_all_ties)

    def add(self, batch: Batch) -> None:
        self._new.append(taken(batch, np.flatnonzero(batch.edges >= self.floor)))
        if self.limit and 8 * sum(map(len, self._new)) > len(self._kept) - MOST_TIES:
            self.best()

    def best(self) -> Batch:
        """All that is kept, in order."""
        if not self._new:
            return self._kept
        batch, self._new = joined([self._kept, *self._new]), []
        # Ids can have the same text, so a second hash, of the vertices' numbers, tells such results apart.
        numbers = (mixed(np.arange(len(each), dtype=np.uint64) + _GOLDEN) for each in self._hashes)
        keys, edges = np.stack([_hashed(batch, *numbers), _hashed(batch, *self._hashes)]), batch.edges
        order = np.lexsort((*keys, -edges))
        order = np.delete(order, 1 + np.flatnonzero(~np.diff(keys[:, order]).any(axis=0)))
        if self.limit and len(order) >= self.limit:
            last = int(edges[order[self.limit - 1]])
            order = order[edges[order] >= last]
            self.has_all_ties |= last > self.edges
            self.has_all_ties &= len(order) <= self.limit + MOST_TIES
            self.edges, order = last, order if self.has_all_ties else order[: self.limit]
        self._kept = taken(batch, order)
        return self._kept


def _hashed(batch: Batch, upper: Array, lower: Array) -> Array:
    above, below = (
        np.add.reduceat(hashes[sets.members], sets.start[:-1])
        for hashes, sets in ((upper, batch.upper), (lower, batch.lower))
    )
    return mixed(mixed(above) + below)


def taken(batch: Batch, which: Array) -> Batch:
    assert batch.missing
    return Batch(batch.upper.take(which), batch.lower.take(which), missing=batch.missing.take(which))


def joined(batches: list[Batch]) -> Batch:
    return Batch(
        Sets.joined([batch.upper for batch in batches]),
        Sets.joined([batch.lower for batch in batches]),
        missing=Missing.joined([batch.missing for batch in batches if batch.missing]),
    )
