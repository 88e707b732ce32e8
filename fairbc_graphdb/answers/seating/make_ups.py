"""Make-ups: the numbers of a team's members in each cell of one side."""

import math
from itertools import product

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import CountRule

_MOST_TRIED = 200_000


class TooLarge(Exception):
    """The integer program would be too large to build."""


def least_make_ups(rule: CountRule, available: Array, seated: Array) -> Array:
    """Fair make-ups such that any team holds one of them, with those of its members who must sit.

    ``available`` has the most members that a team can have in each cell, and ``seated`` those who must sit.
    """
    matrix, bounds = rule.conditions
    # The condition that the fewest cells can help with comes first, as it leaves the fewest ways to go on.
    order = np.argsort((matrix > 0).sum(axis=1), kind="stable")
    matrix, bounds, found, tried = matrix[order], bounds[order], [], 0
    for start in product(*map(range, (np.minimum(seated, available) + 1).tolist())):
        counts, fair = np.array([start]), np.empty((0, len(available)), np.int64)
        while len(counts):
            if (tried := tried + len(counts) + 10) > _MOST_TRIED:
                raise TooLarge
            # Any fair make-up above an unfair one has more in some cell that helps with the condition that fails.
            fails = counts @ matrix.T < bounds
            fair = np.concatenate([fair, counts[~fails.any(axis=1)]])
            row, cell = np.nonzero(
                (matrix[fails.argmax(axis=1)] > 0) & (counts < available) & fails.any(axis=1)[:, None]
            )
            counts = np.unique(counts[row] + np.eye(len(available), dtype=np.int64)[cell], axis=0)
            for smaller in fair if len(counts) else ():
                counts = counts[(counts < smaller).any(axis=1)]
        found.append(fair)
    return np.unique(np.concatenate(found), axis=0)


def all_make_ups(rule: CountRule, available: list[int], most: int) -> list[list[int]] | None:
    """Every fair make-up within these counts, or None if more than ``most`` would have to be tried."""
    if math.prod(count + 1 for count in available) > most:
        return None
    matrix, bounds = rule.conditions
    counts = np.array(list(product(*(range(count + 1) for count in available))))
    return list(counts[(counts @ matrix.T >= bounds).all(axis=1)].tolist())
