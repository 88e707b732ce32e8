"""The picks that take the first results of families, cut into pieces of bounded size."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.families.counting import Families
from fairbc_graphdb.search.families.quota import HUGE
from fairbc_graphdb.search.families.table import Tiers

MEMBERS_PER_BATCH = 1 << 20


class Piece(NamedTuple):
    """One batch to list: rows of a family, results to skip and results to take; then any reordering."""

    families: Families
    stretches: Array
    order: Array | None = None

    @property
    def family(self) -> Array:
        """The family of each result."""
        listed = np.repeat(self.stretches[:, 0], self.stretches[:, 2])
        return listed if self.order is None else listed[self.order]


def family_by_family(families: Families) -> Iterator[Piece]:
    """All results of the first family, then all of the second, and so on."""
    return _pieces(families, np.arange(len(families.size)), 0, families.size)


def largest(families: Families, tiers: Tiers, limit: int | None) -> Iterator[Piece]:
    """The results from the most edges down."""
    take = tiers.take
    if limit is not None:
        before = np.cumsum(take.astype(object)) - take
        take = np.minimum(take, np.maximum(limit - before, 0).astype(np.int64))
    which = np.flatnonzero(take)
    return _pieces(families, tiers.family[which], tiers.skip[which], take[which])


def spread(families: Families, limit: int | None) -> Iterator[Piece]:
    """One result of each family, then a second of each, and so on."""
    left, done, active = HUGE if limit is None else limit, 0, np.arange(len(families.size))
    while left and len(active):
        rounds = min(MEMBERS_PER_BATCH // int(_widths(families, active).sum()), left // len(active))
        if rounds > 1:
            take = np.minimum(families.size[active] - done, rounds)
            turn = np.arange(take.sum()) - np.repeat(np.cumsum(take) - take, take)
            yield Piece(families, _stretches(active, done, take), np.argsort(turn, kind="stable"))
        else:
            rounds, take = 1, np.ones(min(len(active), left), np.int64)
            yield from _pieces(families, active[:left], done, take)
        left, done = left - int(take.sum()), done + rounds
        active = active[families.size[active] > done]


def _pieces(families: Families, which: Array, skip: Array | int, take: Array) -> Iterator[Piece]:
    widths, skip = _widths(families, which), np.broadcast_to(skip, len(which))
    members_before = np.concatenate([[0], np.cumsum(np.minimum(take, MEMBERS_PER_BATCH) * widths)])
    first = 0
    while first < len(which):
        end = int(np.searchsorted(members_before, members_before[first] + MEMBERS_PER_BATCH, "right")) - 1
        if end > first:
            yield Piece(families, _stretches(which[first:end], skip[first:end], take[first:end]))
        else:
            end, step, size = first + 1, max(MEMBERS_PER_BATCH // int(widths[first]), 1), int(take[first])
            for done in range(0, size, step):
                yield Piece(
                    families, _stretches(which[first:end], skip[first] + done, min(step, size - done))
                )
        first = end


def _widths(families: Families, which: Array) -> Array:
    return families.upper_total[which] + families.lower_total[which]


def _stretches(which: Array, skip: Array | int, take: Array | int) -> Array:
    return np.column_stack(np.broadcast_arrays(which, skip, take))
