"""The step that makes BFairBCEM of FairBCEM, and BNSF of NSF.

For each single-side fair biclique (L, R) and each maximal fair subset l of L, (l, R) is a result when R is
a maximal fair subset of N(l).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.search.kernels.jit import helper, kernel
from fairbc_graphdb.search.paper.fair_sets import (
    Combination,
    SideRule,
    combination,
    first_subset,
    is_maximal,
    next_subset,
    write_subset,
)
from fairbc_graphdb.search.paper.found import Found, add, buffers, may_go_on, take
from fairbc_graphdb.search.subgraph import Subgraph


class _Place(NamedTuple):
    """Where the work paused."""

    biclique: Array  # one number: the single-side biclique at hand
    begun: Array  # one flag: whether ``subsets`` holds its next subset
    subsets: Combination


class _Tally(NamedTuple):
    overlap: Array  # by lower vertex; all 0 between calls
    r: Array  # by group: the members of R
    spare: Array  # by group: the members of N(l) outside R


def bi_side_results(
    graph: Subgraph, of_upper: SideRule, of_lower: SideRule, upper: Sets, lower: Sets
) -> Iterator[tuple[Sets, Sets]]:
    """The results within these single-side fair bicliques, as a batch after each burst of work."""
    place = _Place(np.zeros(1, np.int64), np.zeros(1, np.bool_), combination(graph.upper))
    tally = _Tally(np.zeros(graph.lower.size, np.int32), *np.zeros((2, graph.lower.groups), np.int64))
    found = buffers(graph)
    finished = False
    while not finished:
        finished = _combine(graph, of_upper, of_lower, upper, lower, place, tally, found)
        yield take(found)


@kernel
def _combine(
    graph: Subgraph,
    of_upper: SideRule,
    of_lower: SideRule,
    upper: Sets,
    lower: Sets,
    place: _Place,
    tally: _Tally,
    found: Found,
) -> bool:
    """Go on from where the work last paused. Returns whether it reached the end."""
    steps = 0
    while may_go_on(found, steps):
        index = place.biclique[0]
        if index == len(upper.start) - 1:
            return True
        common = upper.members[upper.start[index] : upper.start[index + 1]]
        chosen = lower.members[lower.start[index] : lower.start[index + 1]]
        if place.begun[0] or first_subset(place.subsets, graph.upper, common, of_upper):
            subset = place.subsets.subset[: write_subset(place.subsets)]
            steps += _tally_around(graph, subset, chosen, tally)
            if is_maximal(tally.r, tally.spare, of_lower):
                add(found, subset, chosen)
            place.begun[0] = next_subset(place.subsets)
        if not place.begun[0]:
            place.biclique[0] += 1
    return False


@helper
def _tally_around(graph: Subgraph, subset: Array, chosen: Array, tally: _Tally) -> int:
    """Count R and the rest of N(l) by group. Returns the steps taken."""
    upper, lower = graph
    for group in range(lower.groups):
        tally.r[group] = tally.spare[group] = 0
    for v in chosen:
        tally.r[lower.group[v]] += 1
        tally.spare[lower.group[v]] -= 1
    steps = 0
    for u in subset:
        steps += 2 * (upper.start[u + 1] - upper.start[u])
        for v in upper.neighbours[upper.start[u] : upper.start[u + 1]]:
            tally.overlap[v] += 1
    for u in subset:
        for v in upper.neighbours[upper.start[u] : upper.start[u + 1]]:
            if tally.overlap[v] == len(subset):
                tally.spare[lower.group[v]] += 1
            tally.overlap[v] = 0
    return steps
