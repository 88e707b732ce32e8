"""Pruning a graph for near-bicliques, and numbering it for their search."""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import BEYOND, CountRule
from fairbc_graphdb.search.kernels.jit import record
from fairbc_graphdb.search.near import MAX_MISSES
from fairbc_graphdb.search.prune.core import core_vertices
from fairbc_graphdb.search.subgraph import Subgraph, SubgraphSide

_GROUPS = 129  # as many as a rule takes, and one for the rest

LIMITS = record(
    misses=np.int64,
    fewest=np.int64,
    most=np.int64,
    groups=np.int64,
    delta=np.int64,
    is_plain=np.bool_,  # whether any set of ``fewest`` or more is fair
    is_even=np.bool_,  # whether a fair set stays fair if each of its smallest groups gains one
    minimum=(np.int64, _GROUPS),
    maximum=(np.int64, _GROUPS),
    numerator=(np.int64, _GROUPS),
    denominator=(np.int64, _GROUPS),
    # The rest is what the search knows of the node at hand.
    short=(np.int64, _GROUPS),  # the members that each group still needs
    at_level=(np.int64, MAX_MISSES + 1),  # the open vertices that lack so many edges to the members
    budget=np.int64,  # the edges to open vertices that the other side's members may still lack, in all
    capped=np.int64,  # the most that can join of the open vertices that are not in ``SPARE``
)
"""What is asked of one side, as far as it bounds a search."""


class Conditions(NamedTuple):
    """All that is asked of one side: the counts c of its cells are fair if ``matrix @ c >= bounds``."""

    matrix: Array
    bounds: Array
    limits: Array  # one of LIMITS

    @staticmethod
    def of(rule: CountRule, misses: int) -> "Conditions":
        """``misses`` are those of this side's members."""
        limits = np.zeros(1, LIMITS)
        limits["misses"], limits["groups"], limits["delta"] = misses, rule.groups, min(rule.delta, BEYOND)
        is_capped = rule.maximum or rule.max_size != BEYOND
        is_even = not (rule.overlap or is_capped) and len(set(rule.shares)) == 1
        limits["most"], limits["is_even"] = rule.max_size, is_even
        limits["is_plain"] = is_even and rule.groups == 1
        for name, values in rule.by_group.items():
            limits[name][0, : rule.groups] = values
        return Conditions(*rule.conditions, limits)


class PlanSide(NamedTuple):
    start: Array
    neighbours: Array
    group: Array
    cell: Array
    free: Array  # for each cell, whether one more of it leaves every fair set fair
    required: Array
    matrix: Array
    bounds: Array


Sides = tuple[PlanSide, PlanSide]


class Plan(NamedTuple):
    """A graph numbered for the search. Below a root lie the results that hold it and no later vertex of its side.

    The roots come by falling degree, so the first have few and dense subproblems, which soon raise a floor.
    """

    sides: Sides  # that of the roots, and the other
    vertices: tuple[Array, Array]  # their numbers in the graph that was pruned
    limits: Array
    reports_upper: bool  # whether the roots, whose side the search writes first, are upper
    cost_before: Array  # the estimated work of all roots before each root, and of all roots
    bounded: bool  # whether a floor may rise during the search


def near_core(graph: Subgraph, misses: tuple[int, int]) -> tuple[Array, Array]:
    """The vertices that have the neighbours that a member needs, but for its misses: in each group, and in all."""
    upper, lower = _but_for(graph.upper, misses[1]), _but_for(graph.lower, misses[0])
    return core_vertices(Subgraph(upper, lower))


def _but_for(side: SubgraphSide, misses: int) -> SubgraphSide:
    needs = np.maximum(side.needs - misses, 0)
    return side._replace(needs=needs, fewest=side.fewest - misses, overlapping=side.overlapping[:0])


def plan(
    graph: Subgraph,
    conditions: tuple[Conditions, Conditions],
    required: tuple[Array, Array],
    most_lower: int | None = None,
) -> Plan | None:
    """Plan the search for results with the graph's least sizes. None if pruning shows that there is none.

    With ``most_lower`` it is bounded, and leaves out the results with more lower vertices.
    """
    limits = np.concatenate([each.limits for each in conditions])
    kept = near_core(graph, (int(limits["misses"][0]), int(limits["misses"][1])))
    for side, left, wanted in zip(graph, kept, required, strict=True):
        if len(left) < side.fewest or (len(wanted) and not np.isin(wanted, left).all()):
            return None
    limits["fewest"] = graph.upper.fewest, graph.lower.fewest
    limits["most"] = np.minimum(limits["most"], (len(kept[0]), min(len(kept[1]), most_lower or BEYOND)))
    # Two members of the side that needs fewer share many neighbours, which makes the subproblems small.
    first = min((0, 1), key=lambda end: (not len(required[end]), graph[end].fewest, len(kept[end])))
    order = [np.argsort(-side.degrees[left], kind="stable") for side, left in zip(graph, kept, strict=True)]
    vertices = [left[by_degree] for left, by_degree in zip(kept, order, strict=True)]
    vertices[first] = vertices[first][np.argsort(np.isin(vertices[first], required[first]), kind="stable")]
    region, sides = graph.induced(*vertices), []
    for end, side in enumerate(region):
        matrix, bounds, _ = conditions[end]
        free = np.asarray((matrix >= 0).all(axis=0))
        held = np.flatnonzero(np.isin(vertices[end], required[end]))
        sides.append(PlanSide(side.start, side.neighbours, side.group, side.cell, free, held, matrix, bounds))
    return Plan(
        (sides[first], sides[1 - first]),
        (vertices[first], vertices[1 - first]),
        limits[[first, 1 - first]],
        first == 0,
        np.concatenate([[0], np.cumsum(region[first].degrees, dtype=np.float64)]),
        most_lower is not None,
    )
