"""Whether a group's share of some places is more than chance: a permutation test within bands of like degree."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.answers.auditing.findings import LEVEL
from fairbc_graphdb.model.arrays import Array

BICLIQUES = 100
BANDS = 10
_DRAWS_AT_ONCE = 1 << 20
_ROUNDING = 1e-9  # so that a shuffle which ties with the graph is never taken as nearer its mean


class Tested(NamedTuple):
    """An entry for each group, as in ``Chance``."""

    share: Array
    expected: Array
    low: Array
    high: Array
    p_value: Array


def shuffle_test(
    places: Array,
    degrees: Array,
    cell: Array,
    holds: Array,
    shuffles: int,
    seed: int,
    check: Callable[[], None],
) -> Tested:
    """Test the groups of one side, given each vertex's places, degree and cell. ``holds`` has a row for each cell.

    Only what the vertices with a place draw is worked out. Nothing depends on the order of the vertices.
    """
    random, cells = np.random.default_rng(seed), len(holds)
    cuts = np.quantile(degrees, np.arange(1, BANDS) / BANDS, method="lower")
    band = np.searchsorted(cuts, degrees)
    drawn, expected = np.zeros((shuffles, cells)), np.zeros(cells)
    for number in np.unique(band[places > 0]):
        sizes = np.bincount(cell[band == number], minlength=cells)
        weights = np.sort(places[(band == number) & (places > 0)])
        expected += weights.sum() * sizes / sizes.sum()
        step = max(_DRAWS_AT_ONCE // len(weights), 1)
        for first in range(0, shuffles, step):
            check()
            rows = drawn[first : first + step]
            rows += _shuffled(random, sizes, weights, len(rows))
    # The graph itself is the first row. If groups fall by chance, it is one more shuffle like the others.
    shares = np.vstack([np.bincount(cell, places, cells), drawn]) @ holds / places.sum()
    expected = expected @ holds / places.sum()
    away = np.abs(shares - expected)
    unit = np.maximum(np.sqrt(np.square(away).mean(axis=0)), _ROUNDING)
    away = away / unit * (away > _ROUNDING)
    furthest = np.sort(away.max(axis=1))[::-1]
    p_value = (furthest[:, None] >= away[0] - _ROUNDING).mean(axis=0)
    # The range is the same test, turned round: it has the shares whose p-value would be above the level.
    reach = np.maximum((furthest[int(LEVEL * len(furthest))] + _ROUNDING) * unit, _ROUNDING)
    low, high = np.maximum(expected - reach, 0), np.minimum(expected + reach, 1)
    return Tested(shares[0], expected, low, high, p_value)


def _shuffled(random: np.random.Generator, sizes: Array, weights: Array, shuffles: int) -> Array:
    """For each shuffle of a band whose cells have these sizes, the places of each cell."""
    counts = random.multivariate_hypergeometric(sizes, len(weights), shuffles)
    slots = random.permuted(np.repeat(np.arange(counts.size), counts.ravel()).reshape(shuffles, -1), axis=1)
    return np.bincount(slots.ravel(), np.tile(weights, shuffles), counts.size).reshape(counts.shape)
