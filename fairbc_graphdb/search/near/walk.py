"""Walking the tree of near-bicliques, for a moment at a time.

The first level has a child for each root. Every other node has two: one takes a vertex in, and one leaves it out.
So each pair of sets lies below one leaf. A leaf's vertices form a fair near-biclique, and no part of that is a result.
"""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.results import Batch, Missing
from fairbc_graphdb.search.kernels.bits import set_bits
from fairbc_graphdb.search.kernels.jit import Record, helper, kernel, record
from fairbc_graphdb.search.maximal.plan import Subproblem
from fairbc_graphdb.search.maximal.walk import Leg
from fairbc_graphdb.search.near.bounds import settle
from fairbc_graphdb.search.near.maximality import Growth, judge
from fairbc_graphdb.search.near.node import (
    HALF,
    NO_ROOM,
    OPENED,
    RESULT,
    SPLIT,
    Gathering,
    Gatherings,
    held,
    missed,
    name_of,
    open_child,
    open_root,
)
from fairbc_graphdb.search.near.plan import Plan, Sides

_WORK_PER_LEG = 1 << 20
_WORK_PER_NODE = 48
_WORK_AS_EXACT = 4  # the exact search's units of work that take as long as one here
_MEMBERS_PER_LEG = 1 << 16
_RESULTS_PER_LEG = 1 << 12

_STATE = record(
    depth=np.int64,  # the last of the path, or -1 at the end
    floor=np.int64,
    keeps=np.int64,  # the results to write before a pause; with 0 they are only counted
    results=np.int64,
    work=np.int64,
    is_cramped=np.bool_,
)


class _Output(NamedTuple):
    """Four lists of sets: each side's members, and each side's ends of the absent edges."""

    start: Array
    members: Array


class Walker:
    """One thread's memory for a plan."""

    def __init__(self, plan: Plan, stop: Array) -> None:
        self._plan, self._limits = plan, plan.limits.copy()
        sizes = [len(side.group) for side in plan.sides]
        self._gatherings = tuple(
            Gathering(np.empty(size + 1, np.int32), np.zeros(size, np.int32)) for size in sizes
        )
        low, high = np.empty((2, max(len(side.free) for side in plan.sides)), np.int64)
        outsiders, closed, taken = np.empty((3, max(sizes)), np.int32)
        self._growth = Growth(low, high, outsiders, closed, taken, stop)
        room = _MEMBERS_PER_LEG + max(sizes) * max(int(plan.limits["misses"].max()), 1)
        self._output = _Output(np.zeros((4, _RESULTS_PER_LEG + 1), np.int64), np.empty((4, room), np.int32))
        self._words, self._depths = np.empty(1 << 14, np.uint64), 64

    def advance(self, subproblem: Subproblem, keeps: int, floor: int) -> Leg:
        """Walk for a moment, past results of fewer edges than ``floor``. The sets are a batch of up to ``keeps``."""
        given = len(subproblem.at)
        self._depths = max(self._depths, 2 * given)
        path, state = np.zeros((3, self._depths), np.int64), np.zeros(1, _STATE)
        path[:, :given] = subproblem.at, subproblem.stop, subproblem.floor
        state["depth"], state["floor"], state["keeps"] = given - 1, floor, min(keeps, _RESULTS_PER_LEG)
        nodes = np.empty((self._depths, 2), HALF)
        memory = self._words, nodes, self._gatherings, self._growth, self._output
        _walk(self._plan.sides, self._limits, path, state, *memory)
        depth, results, work = (int(state[name][0]) for name in ("depth", "results", "work"))
        if state["is_cramped"][0]:
            self._words = np.empty(2 * len(self._words), np.uint64)
        at, stop, floors = map(tuple, path[:, : depth + 1].tolist())
        rest = Subproblem(at, stop, (subproblem.children[0], *[2] * depth), floors) if at else None
        return Leg(results, self._batch(results) if keeps and results else None, _WORK_AS_EXACT * work, rest)

    def _batch(self, results: int) -> Batch:
        named = [
            Sets(start[: results + 1].copy(), members).named(vertices)
            for start, members, vertices in zip(*self._output, 2 * self._plan.vertices, strict=True)
        ]
        upper, lower = (0, 1) if self._plan.reports_upper else (1, 0)
        return Batch(named[upper], named[lower], missing=Missing(named[2 + upper], named[2 + lower]))


@kernel
def _walk(
    sides: Sides,
    limits: Array,
    path: Array,
    states: Array,
    words: Array,
    nodes: Array,
    gatherings: Gatherings,
    growth: Growth,
    output: _Output,
) -> None:
    """Open the path's nodes again, and go on from the last. A column of it is a depth's child, stop and floor."""
    state, depth = states[0], 0
    given = state.depth
    while depth >= 0:
        is_new = depth >= given
        if is_new:
            given, state.depth = 0, depth
            if path[0, depth] >= path[1, depth]:
                depth -= 1
                path[0, max(depth, 0)] += 1
                continue
            if depth + 1 == len(nodes) or state.work > _WORK_PER_LEG or _is_full(output, state):
                return
        floor, node = state.floor if is_new else path[2, depth + 1], nodes[depth + 1]
        if depth:
            found, end = open_child(words, nodes[depth], node, path[0, depth])
        else:
            found, end = open_root(words, sides, limits, gatherings, node, path[0, 0], floor), 1
            state.work += node[0].work
        if found == NO_ROOM:
            state.is_cramped = True
            return
        if found == OPENED:
            state.work += _WORK_PER_NODE * node[0].width * node[1].width
            found = settle(words, node, limits, end, floor)
            while found == OPENED:
                found = judge(words, node, limits, sides, growth, floor)
                if found == OPENED:
                    found = settle(words, node, limits, end, floor)
        if not is_new:
            depth, state.work = depth + 1, 0
        elif found == SPLIT:
            depth += 1
            path[0, depth], path[1, depth], path[2, depth] = 0, 2, floor
        else:
            if found == RESULT:
                if state.keeps:
                    _write(words, node, output, state.results)
                state.results += 1
            path[0, depth] += 1
    state.depth = -1


@helper
def _is_full(output: _Output, state: Record) -> bool:
    if not state.keeps:
        return False
    ends = output.start[:, state.results]
    return state.results == state.keeps or max(ends[0], ends[1], ends[2]) > _MEMBERS_PER_LEG


@helper
def _write(words: Array, node: Array, output: _Output, result: int) -> None:
    first, second, pairs = node[0], node[1], output.start[2, result]
    for end in range(2):
        half, place = node[end], output.start[end, result]
        for word in range(half.width):
            for vertex in set_bits(held(words, half, word), word):
                output.members[end, place], place = name_of(words, half, vertex), place + 1
                for across in range(0 if end else second.width):
                    for absent in set_bits(missed(words, first, second, vertex, across), across):
                        output.members[2, pairs] = name_of(words, first, vertex)
                        output.members[3, pairs] = name_of(words, second, absent)
                        pairs += 1
        output.start[end, result + 1] = place
    output.start[2, result + 1] = output.start[3, result + 1] = pairs
