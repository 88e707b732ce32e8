"""FairBCEM, the paper's branch and bound over lower sets, and NSF, the same search without its bounds.

A node of the search is the paper's four sets. R is the lower vertices chosen, L their common neighbours,
P the candidates still to try, and Q those already tried. Each step moves a vertex x from P to Q, and on the
way visits the child R' = R + x with its L', P' and Q'.

Candidates are tried by rising number, so P and Q are the candidates above and below the last x. A child's
sets lie within its parent's, so they are moved to the front of the same arrays, and a frame of the stack
holds only their sizes. Memory is therefore linear in the graph, however deep the search goes.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.search.kernels.jit import helper, kernel
from fairbc_graphdb.search.paper.fair_sets import SideRule, fewest, is_fair, is_maximal, total
from fairbc_graphdb.search.paper.found import Found, add, buffers, may_go_on, take
from fairbc_graphdb.search.subgraph import Subgraph, SubgraphSide


class _Stack(NamedTuple):
    """At depth d, R is ``chosen[:d]``, and P and Q together are ``candidates[:candidate_count[d]]``."""

    depth: Array  # one number
    chosen: Array
    last_tried: Array  # by depth; -1 before the first x
    candidates: Array
    candidate_count: Array  # by depth
    common_count: Array  # by depth: the size of L


class _Common(NamedTuple):
    """L is a prefix of ``members``. ``overlap[v]`` counts v's neighbours among the first ``counted``."""

    members: Array
    overlap: Array
    counted: Array  # one number
    neighbour_of: Array  # by upper vertex: the last x found next to it


class _Counts(NamedTuple):
    """Sets as their counts by group. FC means fully connected to L'."""

    r: Array
    p: Array
    p_fc: Array
    q_fc: Array
    sum: Array  # room for the union of two of the others


def single_side_results(
    graph: Subgraph, balance: SideRule, bounded: bool
) -> Iterator[tuple[Sets, Sets, float]]:
    """The single-side fair bicliques and the share of the first level done, after each burst of work."""
    upper, lower = graph
    depths = int(upper.degrees.max(initial=0)) + 1
    stack = _Stack(
        depth=np.zeros(1, np.int64),
        chosen=np.empty(depths, np.int32),
        last_tried=np.full(depths, -1, np.int64),
        candidates=np.arange(lower.size, dtype=np.int32),
        candidate_count=np.full(depths, lower.size, np.int64),
        common_count=np.zeros(depths, np.int64),
    )
    common = _Common(
        members=np.empty(upper.size, np.int32),
        overlap=np.zeros(lower.size, np.int32),
        counted=np.zeros(1, np.int64),
        neighbour_of=np.full(upper.size, -1, np.int32),
    )
    counts = _Counts(*np.zeros((len(_Counts._fields), lower.groups), np.int64))
    found = buffers(graph)
    while not _back_track(graph, balance, bounded, stack, common, counts, found):
        yield *take(found), int(stack.last_tried[0]) / lower.size
    yield *take(found), 1.0


@kernel
def _back_track(
    graph: Subgraph,
    balance: SideRule,
    bounded: bool,
    stack: _Stack,
    common: _Common,
    counts: _Counts,
    found: Found,
) -> bool:
    """BackTrackFBCEM, from where it last paused. Returns whether it reached the end."""
    upper, lower = graph
    # In the bi model L must hold alpha of each group. NSF only asks that (L', R') be a biclique at all.
    alpha = upper.fewest
    least_overlap = alpha if bounded else 1
    steps = 0
    while may_go_on(found, steps):
        depth = stack.depth[0]
        candidates = stack.candidates[: stack.candidate_count[depth]]
        steps += 1 + len(candidates)
        x = _first_above(candidates, stack.last_tried[depth], len(lower.group))
        if x == len(lower.group):
            if depth == 0:
                return True
            stack.depth[0] -= 1
            counts.r[lower.group[stack.chosen[depth - 1]]] -= 1
            continue
        stack.last_tried[depth] = x

        steps += _narrow(graph, common, stack.common_count[depth], x)
        l_size = common.counted[0]
        if l_size < least_overlap:
            continue
        kept = _sort_out(lower, candidates, x, common.overlap, l_size, least_overlap, counts)
        # With a fully connected vertex of each group in Q, every fair set below here could grow.
        if bounded and fewest(counts.q_fc) > 0:
            continue

        stack.chosen[depth] = x
        counts.r[lower.group[x]] += 1
        all_connected = total(counts.p_fc) == total(counts.p)
        if bounded and all_connected and is_fair(_union(counts.sum, counts.r, counts.p), balance):
            # R' + P' is fair, so no smaller set below here is maximal.
            if is_maximal(counts.sum, counts.q_fc, balance):
                r_size = _append_above(candidates[:kept], x, stack.chosen, depth + 1)
                add(found, common.members[:l_size], stack.chosen[:r_size])
        else:
            fair = l_size >= alpha and is_fair(counts.r, balance)
            if fair and is_maximal(counts.r, _union(counts.sum, counts.p_fc, counts.q_fc), balance):
                add(found, common.members[:l_size], stack.chosen[: depth + 1])
            can_reach_beta = fewest(_union(counts.sum, counts.r, counts.p)) >= balance.least
            if total(counts.p) > 0 and (can_reach_beta or not bounded):
                _push(stack, x, kept, l_size)
                continue
        counts.r[lower.group[x]] -= 1
    return False


@helper
def _push(stack: _Stack, x: int, candidate_count: int, common_count: int) -> None:
    stack.depth[0] += 1
    depth = stack.depth[0]
    stack.last_tried[depth] = x
    stack.candidate_count[depth] = candidate_count
    stack.common_count[depth] = common_count


@helper
def _first_above(vertices: Array, last: int, none: int) -> int:
    first = none
    for index in range(len(vertices)):
        first = min(first, vertices[index] if vertices[index] > last else none)
    return first


@helper
def _narrow(graph: Subgraph, common: _Common, l_size: int, x: int) -> int:
    """Make L', the part of L next to x, the counted prefix. An ``l_size`` of 0 is the root's: all of U.

    Returns the steps taken.
    """
    upper, lower = graph
    members = common.members
    neighbours = lower.neighbours[lower.start[x] : lower.start[x + 1]]
    steps = len(neighbours) + _count_prefix(upper, common, l_size)
    if l_size == 0:
        for index in range(len(neighbours)):
            members[index] = neighbours[index]
        return steps + _count_prefix(upper, common, len(neighbours))
    for u in neighbours:
        common.neighbour_of[u] = x
    kept = 0
    for index in range(l_size):
        if common.neighbour_of[members[index]] == x:
            members[kept], members[index] = members[index], members[kept]
            kept += 1
    return steps + l_size + _count_prefix(upper, common, kept)


@helper
def _count_prefix(upper: SubgraphSide, common: _Common, size: int) -> int:
    """Lengthen or shorten the counted prefix, keeping the overlaps right. Returns the steps taken."""
    counted, common.counted[0] = common.counted[0], size
    change = 1 if size > counted else -1
    steps = 0
    for u in common.members[min(size, counted) : max(size, counted)]:
        steps += upper.start[u + 1] - upper.start[u]
        for v in upper.neighbours[upper.start[u] : upper.start[u + 1]]:
            common.overlap[v] += change
    return steps


@helper
def _sort_out(
    lower: SubgraphSide,
    candidates: Array,
    x: int,
    overlap: Array,
    l_size: int,
    least_overlap: int,
    counts: _Counts,
) -> int:
    """Move P' and Q' to the front, and count P', P^FC and Q^FC. Returns the size of P' and Q' together."""
    for group in range(lower.groups):
        counts.p[group] = counts.p_fc[group] = counts.q_fc[group] = 0
    kept = 0
    for index in range(len(candidates)):
        v = candidates[index]
        if overlap[v] >= least_overlap and v != x:
            candidates[kept], candidates[index] = v, candidates[kept]
            kept += 1
            group, fully_connected = lower.group[v], overlap[v] == l_size
            if v > x:
                counts.p[group] += 1
                counts.p_fc[group] += fully_connected
            else:
                counts.q_fc[group] += fully_connected
    return kept


@helper
def _union(union: Array, one: Array, another: Array) -> Array:
    for group in range(len(one)):
        union[group] = one[group] + another[group]
    return union


@helper
def _append_above(vertices: Array, x: int, chosen: Array, size: int) -> int:
    for v in vertices:
        if v > x:
            chosen[size] = v
            size += 1
    return size
