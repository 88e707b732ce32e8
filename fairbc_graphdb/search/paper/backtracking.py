"""FairBCEM, the paper's branch and bound over lower sets, and NSF, the same search without its bounds.

A node of the search is the paper's four sets. R is the lower vertices chosen, L their common neighbours,
P the candidates still to try, and Q those already tried. Each step moves a vertex x from P to Q, and on the
way visits the child R' = R + x with its L', P' and Q'.

Candidates are tried by rising number, so P and Q are the candidates above and below the last x. A child's
sets lie within its parent's, so they are moved to the front of the same arrays, and a frame of the stack
holds only their sizes. Memory is therefore linear in the graph, however deep the search goes.

BFairBCEM and BNSF add one step. For each single-side fair biclique (L, R) and each maximal fair subset l of L,
(l, R) is a result when R is a maximal fair subset of N(l).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.search.kernels.blocks import copy_between
from fairbc_graphdb.search.kernels.jit import Record, helper, kernel, record
from fairbc_graphdb.search.paper.fair_sets import (
    Combination,
    SideRule,
    combination,
    first_subset,
    is_fair,
    is_maximal,
    next_subset,
)
from fairbc_graphdb.search.subgraph import Subgraph, SubgraphSide, neighbours_of, smallest_graph

BATCH_MEMBERS = 1 << 16
STEPS_BETWEEN_PAUSES = 1 << 23

_STATE = record(
    depth=np.int64,
    counted=np.int64,  # the members of L that ``overlap`` counts
    r_size=np.int64,  # of the single-side biclique whose subsets l are being tried; else 0
    steps=np.int64,  # that are left before a pause
    most_members=np.int64,  # of one side of a batch, after which there is a pause too
    results=np.int64,  # in the batch
)
_FRAME = record(last_tried=np.int64, candidates=np.int64, l_size=np.int64)


class _Stack(NamedTuple):
    """At depth d, R is ``chosen[:d]``. L is a prefix of ``common``, and P and Q together are one of ``candidates``."""

    state: Array  # one record
    frames: Array  # by depth
    chosen: Array
    candidates: Array
    common: Array
    overlap: Array  # by lower vertex: its neighbours among the counted members of L
    neighbour_of: Array  # by upper vertex: the last x found next to it


class _Counts(NamedTuple):
    """Sets as their counts by group. FC means fully connected to L'."""

    r: Array
    p: Array
    p_fc: Array
    q_fc: Array
    union: Array  # room for two of the others together


def results(
    graph: Subgraph, rule: Fairness, algorithm: str, order: str
) -> Iterator[tuple[Sets, Sets, float]]:
    """Every result once, in batches of bounded size. Their number can be exponential in the graph's size.

    Args:
        algorithm: ``"fairbcem"`` for FairBCEM and BFairBCEM, or ``"naive"`` for NSF and BNSF.
        order: ``"degree"`` takes lower vertices by falling degree, and ``"id"`` as the graph numbers them.

    Yields:
        The upper sets and the lower sets in the graph's own numbering, each set in no particular order,
        and the share of the lower vertices whose branches are done. A batch comes after each short burst
        of work, even if it is empty, so the caller can stop at any time.
    """
    lower_vertex, bounded = _in_order(graph.lower, order), algorithm == "fairbcem"
    upper, lower = graph = graph.induced(np.arange(graph.upper.size), lower_vertex)
    rules = tuple(
        SideRule(int(side.needs[0]), own.delta or 0, *(own.theta or 0).as_integer_ratio())
        for side, own in zip(graph, (rule.upper, rule.lower), strict=True)
    )
    depths = int(upper.degrees.max(initial=0)) + 1
    stack = _Stack(
        state=np.zeros(1, _STATE),
        frames=np.array([(-1, lower.size, 0)] * depths, _FRAME),
        chosen=np.empty(depths, np.int32),
        candidates=np.arange(lower.size, dtype=np.int32),
        common=np.empty(upper.size, np.int32),
        overlap=np.zeros(lower.size, np.int32),
        neighbour_of=np.full(upper.size, -1, np.int32),
    )
    counts, subsets = _Counts(*np.zeros((len(_Counts._fields), lower.groups), np.int64)), combination(upper)
    # Past the limit there is room for one more result of any size.
    out = tuple(
        Sets(np.zeros(BATCH_MEMBERS + 1, np.int64), np.empty(BATCH_MEMBERS + side.size, np.int32))
        for side in graph
    )
    has_ended = False
    while not has_ended:
        stack.state[["steps", "most_members", "results"]] = STEPS_BETWEEN_PAUSES, BATCH_MEMBERS, 0
        has_ended = _back_track(graph, rules, bounded, stack, counts, subsets, out)
        written = stack.state["results"][0]
        uppers, lowers = (Sets.joined([Sets(start[: written + 1], members)]) for start, members in out)
        done = 1.0 if has_ended else int(stack.frames["last_tried"][0]) / lower.size
        yield uppers, lowers.named(lower_vertex), done


def warm_up() -> None:
    """Compile or load the kernel, so that a later call can be timed without that."""
    list(results(smallest_graph(), Fairness(alpha=1, beta=1), "fairbcem", "id"))


def _in_order(side: SubgraphSide, order: str) -> Array:
    if order == "id":
        return np.arange(side.size, dtype=np.int32)
    # Among equal degrees the groups take turns: FairBCEM cuts a branch only once Q holds every group.
    turn = pd.Series(side.group).groupby([side.degrees, side.group]).cumcount()
    return np.lexsort((turn.to_numpy(), -side.degrees)).astype(np.int32)


@kernel
def _back_track(
    graph: Subgraph,
    rules: tuple[SideRule, SideRule],
    bounded: bool,
    stack: _Stack,
    counts: _Counts,
    subsets: Combination,
    out: tuple[Sets, Sets],
) -> bool:
    """Go on from where the search last paused. Returns whether it reached the end."""
    state, upper = stack.state[0], graph.upper
    while (
        state.steps > 0 and max(out[0].start[state.results], out[1].start[state.results]) < state.most_members
    ):
        chosen = stack.chosen[: state.r_size]
        if state.r_size:
            if _is_bi_side(graph, rules[1], stack, counts, subsets):
                _add(out, state, stack.common[: state.counted], chosen)
            state.r_size = len(chosen) if next_subset(subsets, upper.group) else 0
            continue
        r_size = _visit(graph, rules[1], bounded, stack, counts)
        if r_size < 0:
            return True
        if r_size and upper.groups == 1:
            _add(out, state, stack.common[: state.counted], stack.chosen[:r_size])
        elif r_size and first_subset(subsets, upper.group, stack.common[: state.counted], rules[0]):
            state.r_size = r_size
    return False


@helper
def _visit(graph: Subgraph, rule: SideRule, bounded: bool, stack: _Stack, counts: _Counts) -> int:
    """One step of BackTrackFBCEM. Returns the size of R if it has found a fair biclique, else 0, or -1 at the end."""
    (upper, lower), state = graph, stack.state[0]
    # In the bi model L must hold alpha of each group. NSF only asks that (L', R') be a biclique at all.
    alpha, depth = upper.fewest, state.depth
    least_overlap, frame = alpha if bounded else 1, stack.frames[depth]
    candidates = stack.candidates[: frame.candidates]
    state.steps -= 1 + len(candidates)
    x = _first_above(candidates, frame.last_tried, len(lower.group))
    if x == len(lower.group):
        state.depth -= 1
        return 0 if depth else -1
    frame.last_tried = stack.chosen[depth] = x

    l_size = _narrow(graph, stack, frame.l_size, x)
    if l_size < least_overlap:
        return 0
    kept = _sort_out(lower, candidates, x, stack.overlap, l_size, least_overlap, counts)
    # With a fully connected vertex of each group in Q, every fair set below here could grow.
    if bounded and min(counts.q_fc) > 0:
        return 0

    _count(counts.r, lower.group, stack.chosen[: depth + 1])
    with_p = _union(counts.union, counts.r, counts.p)
    if bounded and sum(counts.p_fc) == sum(counts.p) and is_fair(with_p, rule):
        # R' + P' is fair, so no smaller set below here is maximal.
        r_size = _append_above(candidates[:kept], x, stack.chosen, depth + 1)
        return r_size if is_maximal(with_p, counts.q_fc, rule) else 0
    if sum(counts.p) > 0 and (min(with_p) >= rule.least or not bounded):
        state.depth, child = depth + 1, stack.frames[depth + 1]
        child.last_tried, child.candidates, child.l_size = x, kept, l_size
    fair = l_size >= alpha and is_fair(counts.r, rule)
    if fair and is_maximal(counts.r, _union(counts.union, counts.p_fc, counts.q_fc), rule):
        return depth + 1
    return 0


@helper
def _is_bi_side(
    graph: Subgraph, rule: SideRule, stack: _Stack, counts: _Counts, subsets: Combination
) -> bool:
    """Make the subset l at hand the counted part of L. Returns whether R is a maximal fair subset of N(l)."""
    (upper, lower), size, end = graph, 0, subsets.sizes[0].pool
    _count_prefix(upper, stack, 0)
    for place, u in enumerate(subsets.pool[:end]):
        if subsets.taken[place]:
            stack.common[size], size = u, size + 1
        else:
            stack.common[end - 1], end = u, end - 1
    _count_prefix(upper, stack, size)
    _count(counts.r, lower.group, stack.chosen[: stack.state[0].r_size])
    for group, members in enumerate(counts.r):
        counts.union[group] = -members
    for v in neighbours_of(upper, stack.common[0]):
        counts.union[lower.group[v]] += stack.overlap[v] == size
    return is_maximal(counts.r, counts.union, rule)


@helper
def _add(out: tuple[Sets, Sets], state: Record, upper: Array, lower: Array) -> None:
    for sets, members in ((out[0], upper), (out[1], lower)):
        copy_between(members, 0, sets.members, sets.start[state.results], len(members))
        sets.start[state.results + 1] = sets.start[state.results] + len(members)
    state.results += 1


@helper
def _count(counts: Array, group: Array, members: Array) -> None:
    counts[:] = 0
    for member in members:
        counts[group[member]] += 1


@helper
def _first_above(vertices: Array, last: int, none: int) -> int:
    first = none
    for index in range(len(vertices)):
        first = min(first, vertices[index] if vertices[index] > last else none)
    return first


@helper
def _narrow(graph: Subgraph, stack: _Stack, l_size: int, x: int) -> int:
    """Make L', the part of L next to x, the counted prefix, and return its size. An ``l_size`` of 0 is all of U."""
    common, neighbours, kept = stack.common, neighbours_of(graph.lower, x), 0
    _count_prefix(graph.upper, stack, l_size)
    stack.state[0].steps -= len(neighbours) + l_size
    for u in neighbours:
        stack.neighbour_of[u] = x
        if l_size == 0:
            common[kept], kept = u, kept + 1
    for index in range(l_size):
        if stack.neighbour_of[common[index]] == x:
            common[kept], common[index] = common[index], common[kept]
            kept += 1
    _count_prefix(graph.upper, stack, kept)
    return kept


@helper
def _count_prefix(upper: SubgraphSide, stack: _Stack, size: int) -> None:
    """Lengthen or shorten the counted prefix of L, keeping the overlaps right."""
    state = stack.state[0]
    change = 1 if size > state.counted else -1
    for u in stack.common[min(size, state.counted) : max(size, state.counted)]:
        state.steps -= upper.start[u + 1] - upper.start[u]
        for v in neighbours_of(upper, u):
            stack.overlap[v] += change
    state.counted = size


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
