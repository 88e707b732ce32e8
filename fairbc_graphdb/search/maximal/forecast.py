"""How much work is left in a search tree, from a sample of its nodes.

Knuth (1975) weights each node of a random descent by the choices passed over, which estimates the work without
bias. Single descents vary wildly here, so a population is kept at each depth. It is drawn evenly from the
kinds of node that occur (Chen, 1992), as a few rare kinds hold most of the work.
"""

import math
import time
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.maximal.node import WORD
from fairbc_graphdb.search.maximal.plan import Plan, Subproblem
from fairbc_graphdb.search.maximal.walk import Walker

_CHILDREN_OPENED = 12  # of each node in the population
_FIRST_POPULATION = 4
_GROWTH = 3


class Forecast(NamedTuple):
    """The work that is left, and places in the tree with the share of it that lies at each."""

    work: float
    places: list[Subproblem]
    shares: Array


_Member = tuple[Subproblem, float]
"""Some siblings, and the number of nodes like their parent that they stand for."""


def forecast(plan: Plan, left: list[Subproblem], seconds: float) -> Forecast | None:
    """Sample ever larger populations for at most about this long. None if not even the first fitted in."""
    walker, random = Walker(plan), np.random.default_rng(0)
    deadline, size = time.monotonic() + seconds, _FIRST_POPULATION
    runs = [run for subproblem in left for run in subproblem.unopened()]
    places: list[Subproblem] = []
    works: list[float] = []
    sizes = 0
    while True:
        began = time.monotonic()
        sampled = _descend(walker, _first_members(runs, plan, size, random), size, random, deadline)
        if sampled is None:
            break
        places += sampled.keys()
        works += [size * work for work in sampled.values()]
        sizes, now = sizes + size, time.monotonic()
        size = min(_GROWTH * size, int(0.8 * size * (deadline - now) / max(now - began, 1e-4)))
        if size < _FIRST_POPULATION:
            break
    if not sizes:
        return None
    total = math.fsum(works)
    return Forecast(total / sizes, places, np.array(works) / max(total, 1))


def _first_members(
    runs: list[Subproblem], plan: Plan, size: int, random: np.random.Generator
) -> list[_Member]:
    """Runs of roots are cut where their estimated cost changes, so that a few heavy ones are not missed."""
    cost = plan.cost_before
    cuts = np.unique(np.searchsorted(cost, np.linspace(0, cost[-1], size // 2 + 1)))
    pieces = []
    for run in runs:
        at, stop, depth = run.at[-1], run.stop[-1], len(run.at) - 1
        bounds = [at, *([] if depth else cuts[(at < cuts) & (cuts < stop)].tolist()), stop]
        pieces += [run.siblings(depth, *ends) for ends in pairwise(bounds)]
    depths = np.array([len(piece.at) for piece in pieces])
    chosen, weights = _resample(np.ones(len(pieces)), np.minimum(depths, 4), 2 * size, random, 0.5**depths)
    return [(pieces[index], weight) for index, weight in zip(chosen, weights, strict=True)]


def _descend(
    walker: Walker, members: list[_Member], size: int, random: np.random.Generator, deadline: float
) -> dict[Subproblem, float] | None:
    """The work that each member stands for, at every depth; None if the time ran out."""
    works: dict[Subproblem, float] = {}
    while members:
        opened, weights = [], []
        for siblings, weight in members:
            if time.monotonic() > deadline:
                return None
            at, stop = siblings.at[-1], siblings.stop[-1]
            stride = -((at - stop) // _CHILDREN_OPENED)
            first = at + int(random.integers(stride))
            nodes = walker.children(siblings._replace(at=(*siblings.at[:-1], first)), stride)
            works[siblings] = weight * stride * float(nodes["work"].sum())
            opened.append(nodes[nodes["children"] > 0])
            weights.append(weight * stride)
        counts = list(map(len, opened))
        nodes, parents = np.concatenate(opened), np.repeat(np.arange(len(members)), counts)
        chosen, new_weights = _resample(np.array(weights)[parents], _kinds(nodes), size, random)
        above = [members[parent][0] for parent in parents[chosen]]
        below = map(Subproblem.below, above, nodes["at"][chosen].tolist(), nodes["children"][chosen].tolist())
        members = list(zip(below, new_weights, strict=True))
    return works


def _kinds(nodes: Array) -> Array:
    """A number for each node. Those with the same number have subtrees of much the same size."""
    bits = np.where(nodes["form"] == WORD, np.bitwise_count(nodes["mask"]), nodes["width"])
    return (3 * np.log2(nodes["children"])).astype(np.int64) << 8 | (3 * np.log2(bits)).astype(np.int64)


def _resample(
    weights: Array, kinds: Array, size: int, random: np.random.Generator, stress: Array | float = 1.0
) -> tuple[list[int], list[float]]:
    """About ``size`` of the entries, with each kind as likely as any other, and weights that undo the bias."""
    if len(weights) <= size:
        return list(range(len(weights))), weights.tolist()
    order = np.argsort(kinds, kind="stable")
    kind = np.unique(kinds[order], return_inverse=True)[1]
    wish = (weights * stress)[order]
    wish /= np.bincount(kind, wish)[kind]
    chance = np.minimum(wish * size / wish.sum(), 1)
    taken = np.flatnonzero(np.diff(np.floor(np.cumsum(np.append(random.random(), chance)))))
    return order[taken].tolist(), (weights[order[taken]] / chance[taken]).tolist()
