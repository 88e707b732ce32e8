"""Walking the tree of near-bicliques, for a moment at a time.

The first level has a child for each root. Every other node has two: one takes a vertex in, and one leaves it out.
So each pair of sets lies below one leaf. A leaf's vertices form a fair near-biclique, and no part of that is a result.
"""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.search.kernels.bits import set_bits
from fairbc_graphdb.search.kernels.jit import Record, helper, kernel, record
from fairbc_graphdb.search.near.bounds import narrow
from fairbc_graphdb.search.near.branching import (
    choose,
    has_conflict,
    is_dominated,
    take_all,
    take_harmless,
    take_needed,
)
from fairbc_graphdb.search.near.maximality import (
    HOPELESS,
    MET,
    Growth,
    broken,
    can_grow,
    count_cells,
    one_too_many,
)
from fairbc_graphdb.search.near.node import (
    HALF,
    LEVEL,
    OPEN,
    copy_half,
    held,
    lacks,
    lay_out,
    leave_out,
    live_width,
    missed,
    name_of,
    pack_half,
    room_for,
    take_in,
)
from fairbc_graphdb.search.near.plan import Plan, PlanSide
from fairbc_graphdb.search.near.roots import Gathering, fill_half, fill_rows, gather, take_named

_DEAD, _OPENED, _SPLIT, _RESULT, _NO_ROOM = range(5)
_WORK_PER_LEG = 1 << 20
_WORK_PER_NODE = 48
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


class Leg(NamedTuple):
    """What a moment's walk found, in the plan's numbers and its order of sides, and the path that is left."""

    results: int
    sets: list[Sets]
    path: Array | None
    work: int


class Walker:
    """One thread's memory for a plan. A path has a column for each depth: its child, its stop and its floor."""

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

    def advance(self, path: Array, floor: int, keeps: int) -> Leg:
        """Walk on, past results of fewer edges than ``floor``. It writes up to ``keeps``, or with 0 only counts."""
        self._depths = max(self._depths, 2 * path.shape[1])
        steps, state = np.zeros((3, self._depths), np.int64), np.zeros(1, _STATE)
        steps[:, : path.shape[1]] = path
        state["depth"], state["floor"] = path.shape[1] - 1, floor
        state["keeps"] = min(keeps, _RESULTS_PER_LEG)
        nodes = np.empty((self._depths, 2), HALF)
        memory = self._words, nodes, self._gatherings, self._growth, self._output
        _walk(self._plan.sides, self._limits, steps, state, *memory)
        depth, results, work = (int(state[name][0]) for name in ("depth", "results", "work"))
        if state["is_cramped"][0]:
            self._words = np.empty(2 * len(self._words), np.uint64)
        sets = [
            Sets(start[: results + 1].copy(), members[: start[results]].copy())
            for start, members in zip(*self._output, strict=True)
            if keeps and results
        ]
        return Leg(results, sets, steps[:, : depth + 1] if depth >= 0 else None, work)


@kernel
def _walk(
    sides: tuple[PlanSide, PlanSide],
    limits: Array,
    path: Array,
    states: Array,
    words: Array,
    nodes: Array,
    gatherings: tuple[Gathering, Gathering],
    growth: Growth,
    output: _Output,
) -> None:
    """Open the path's nodes again, each with the floor that it had, and go on from the last."""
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
            found, end = _open_child(words, nodes[depth], node, path[0, depth])
        else:
            found, end = _open_root(words, sides, limits, gatherings, node, path[0, 0], floor, state), 1
        if found == _NO_ROOM:
            state.is_cramped = True
            return
        if found == _OPENED:
            state.work += _WORK_PER_NODE * node[0].width * node[1].width
            found = _settle(words, node, limits, end, floor)
            while found == _OPENED:
                found = _judge(words, node, limits, sides, growth, floor)
                if found == _OPENED:
                    found = _settle(words, node, limits, end, floor)
        if not is_new:
            depth, state.work = depth + 1, 0
        elif found == _SPLIT:
            depth += 1
            path[0, depth], path[1, depth], path[2, depth] = 0, 2, floor
        else:
            if found == _RESULT:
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
def _open_root(
    words: Array,
    sides: tuple[PlanSide, PlanSide],
    limits: Array,
    gatherings: tuple[Gathering, Gathering],
    node: Array,
    root: int,
    floor: int,
    state: Record,
) -> int:
    first, second = node[0], node[1]
    if len(sides[0].required) and root != sides[0].required[-1]:
        return _DEAD
    for end in range(2):
        half, own = node[end], limits[end]
        half.misses, half.kinds = own.misses, LEVEL + own.misses + 1 + own.groups
        half.need = max(own.fewest, (floor - 1) // limits[1 - end].most + 1)
    mates, others, work = gather(sides[0], sides[1], gatherings[0], gatherings[1], root, first, second)
    state.work += work // 4 + 1
    if mates < first.need or others < second.need:
        return _DEAD
    first.width, second.width, sizes = (mates + 63) >> 6, (others + 63) >> 6, (mates, others)
    if room_for(first, second) > len(words):
        return _NO_ROOM
    first.end = lay_out(second, first, lay_out(first, second, 0))
    fill_half(words, sides[0], gatherings[0].listed, mates, root, first, second.masks)
    fill_half(words, sides[1], gatherings[1].listed, others, len(sides[1].group), second, first.end)
    fill_rows(words, sides[0], gatherings[0].listed, gatherings[1], sizes, first, second)
    if not (len(sides[0].required) or take_named(words, gatherings[0].listed, mates, root, first, second)):
        return _DEAD
    for end in range(2):
        for name in sides[end].required:
            if not take_named(words, gatherings[end].listed, sizes[end], name, node[end], node[1 - end]):
                return _DEAD
    return _OPENED


@helper
def _open_child(words: Array, parent: Array, node: Array, child: int) -> tuple[int, int]:
    """Also gives the half that has changed most. Once a half fits far fewer words, the node gets rows of its own."""
    first, second, start = node[0], node[1], parent[0].end
    if start + room_for(parent[0], parent[1]) > len(words):
        return _NO_ROOM, 0
    first.end = copy_half(words, parent[1], second, copy_half(words, parent[0], first, start))
    end = 0 if parent[0].branch >= 0 else 1
    vertex = parent[end].branch
    if first.width + second.width > 2:
        widths = live_width(words, parent[0]), live_width(words, parent[1])
        if 3 * widths[0] <= 2 * first.width or 3 * widths[1] <= 2 * second.width:
            first.width, second.width = widths
            first.end = lay_out(second, first, lay_out(first, second, start))
            pack_half(words, parent[0], parent[1], first, second)
            pack_half(words, parent[1], parent[0], second, first)
            name, vertex = name_of(words, parent[end], vertex), 0
            while name_of(words, node[end], vertex) != name:
                vertex += 1
    if child:
        leave_out(words, node[end], vertex)
        return _OPENED, end
    take_in(words, node[end], node[1 - end], vertex)
    return _OPENED, 1 - end


@helper
def _settle(words: Array, node: Array, limits: Array, end: int, floor: int) -> int:
    """Narrow a node, and split it at a conflict. It stays ``_OPENED`` if it has none."""
    first, second = node[0], node[1]
    while True:
        if not narrow(words, node, limits, end, floor):
            return _DEAD
        is_settled = not (has_conflict(words, first) or has_conflict(words, second))
        for side in range(2):
            if is_dominated(words, node[side], node[1 - side], limits[side], is_settled):
                return _DEAD
        first.branch = second.branch = -1
        if is_settled:
            return _OPENED
        if not (take_needed(words, first, second, limits[0]) or take_needed(words, second, first, limits[1])):
            break
    take_harmless(words, first, second)
    take_harmless(words, second, first)
    choose(words, node)
    return _SPLIT


@helper
def _judge(
    words: Array, node: Array, limits: Array, sides: tuple[PlanSide, PlanSide], growth: Growth, floor: int
) -> int:
    """What becomes of a node without conflicts. It is ``_OPENED`` again if it has taken someone in."""
    unfair = 0
    for end in range(2):
        half, row = node[end], MET
        if not limits[end].is_plain:
            count_cells(words, half, sides[end], growth)
            row = broken(sides[end], growth, True)
        if row == HOPELESS or (row == MET and half.members + half.choices > limits[end].most):
            return _DEAD
        if row != MET:
            half.branch, unfair = one_too_many(words, half, sides[end], row), unfair + 1
    for end in range(2 if unfair and floor else 0):
        # A result takes a fair half whole, and the bounds count the absent edges of members only.
        if node[end].branch < 0 and node[end].choices:
            take_all(words, node[end], node[1 - end], OPEN)
            return _OPENED
        if take_needed(words, node[end], node[1 - end], limits[end]):
            return _OPENED
    if unfair:
        return _SPLIT
    if floor and _edges(words, node[0], node[1]) < floor:
        return _DEAD
    for end in range(2):
        if not limits[end].is_plain and can_grow(words, node[end], node[1 - end], sides[end], growth):
            return _DEAD
    return _RESULT


@helper
def _edges(words: Array, half: Record, other: Record) -> int:
    edges = 0
    for word in range(half.width):
        for vertex in set_bits(held(words, half, word), word):
            edges += other.members + other.choices - lacks(words, half, vertex)
    return edges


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
