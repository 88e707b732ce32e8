"""The depth-first walk of the search tree, which can pause anywhere and resume on any machine."""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.bits import lowest
from fairbc_graphdb.jit import ONE, Array, Record, helper, kernel
from fairbc_graphdb.prune.subgraph import Half
from fairbc_graphdb.results import Sets
from fairbc_graphdb.search.lists import open_lists
from fairbc_graphdb.search.node import (
    LISTS,
    MAXIMAL,
    NO_ROOM,
    WIDE,
    WORD,
    Workspace,
    count_children,
    workspace,
)
from fairbc_graphdb.search.plan import Plan
from fairbc_graphdb.search.subproblem import Subproblem
from fairbc_graphdb.search.wide import open_wide
from fairbc_graphdb.search.word import open_word, renumber, settle

WORK_PER_CALL = 10_000_000  # about 10 ms
FIRST_ROOM = 1 << 16
_SETS_PER_CALL = 1 << 14


class Found(NamedTuple):
    """Maximal bicliques from one stretch of the walk: their number, and the bits of each if asked for."""

    number: int
    bits: Sets
    rest: Subproblem | None


class Walker:
    """Walks subproblems of one plan. Each thread has its own."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._widest = int(plan.items.degrees.max())
        self._grow(FIRST_ROOM + plan.items.size + plan.bits.size)
        members = np.empty(16 * _SETS_PER_CALL + 2 * self._widest, np.int32)
        self._found = Sets(np.zeros(_SETS_PER_CALL + 1, np.int64), members)

    def advance(self, subproblem: Subproblem, keep: bool) -> Found:
        """Walk for a moment. With ``keep``, the sets found are valid until the next call."""
        items, bits, nodes = self._plan.items, self._plan.bits, self._space.nodes
        levels = len(subproblem.at)
        for name, values in subproblem._asdict().items():
            nodes[name][:levels] = values
        reserve = self._widest if keep else 0
        number, depth, cramped = _walk(
            items, bits, self._space, levels - 1, WORK_PER_CALL, self._found, reserve
        )
        rest = None
        if depth >= 0:
            rest = Subproblem(*(tuple(nodes[name][: depth + 1].tolist()) for name in Subproblem._fields))
        if cramped:
            self._grow(2 * len(self._space.rows))
        return Found(number, Sets(self._found.start[: number * keep + 1], self._found.members), rest)

    def _grow(self, room: int) -> None:
        items, bits = self._plan.items, self._plan.bits
        self._space = workspace(items, bits, room)
        # The root has every bit, and every item as a candidate.
        self._space.vertices[: bits.size] = np.arange(bits.size)
        self._space.vertices[bits.size : bits.size + items.size] = np.arange(items.size)
        root = self._space.nodes[0]
        root["width"], root["vertices_end"] = bits.size, bits.size + items.size


@kernel
def _walk(
    items: Half, bits: Half, space: Workspace, resume: int, budget: int, found: Sets, reserve: int
) -> tuple[int, int, bool]:
    """Go down to depth ``resume`` along the nodes' ``at``, then walk on until the budget or ``found`` is used.

    Opening a child depends on nothing but its parent and its position, so the way down rebuilds the very
    nodes of the paused walk. ``reserve`` is the room that one set may take, or 0 to count only.
    Returns the number found, the depth of the pause or -1 at the end, and whether the stacks ran out.
    """
    nodes, depth, number = space.nodes, 0, 0
    while depth >= 0:
        node, child = nodes[depth], nodes[depth + 1]
        if depth >= resume:
            resume = 0
            if node.at >= node.stop:
                depth -= 1
                nodes[max(depth, 0)].at += 1
                continue
            if budget <= 0 or (reserve and _is_full(found, number, reserve)):
                return number, depth, False
        children, child.children, child.candidates = child.children, 0, 0
        if node.form == WORD:
            outcome = open_word(node, child, space.rows, space.weights, space.group_masks, bits.need)
        else:
            outcome = _open_large(node, child, items, bits, space)
        if outcome == NO_ROOM:
            child.children = children
            return number, max(depth, resume), True
        if depth < resume:
            depth += 1
            continue
        budget -= child.work
        if outcome == MAXIMAL:
            if reserve:
                _report(child, space.vertices, bits.vertex, found, number)
            number += 1
        if child.children:
            child.at, child.stop = 0, child.children
            depth += 1
        else:
            node.at += 1
    return number, depth, False


@helper
def _open_large(node: Record, child: Record, items: Half, bits: Half, space: Workspace) -> int:
    is_lists = node.form == LISTS
    outcome = open_lists(node, child, items, bits, space) if is_lists else open_wide(node, child, bits, space)
    if child.candidates and child.form == WIDE:
        if child.width <= 64:
            renumber(child, space.vertices[child.bits_at :][: child.width], bits.group, space.group_masks)
            settle(child, space.rows, space.weights, space.group_masks, bits.need)
        else:
            child.rows_end = child.rows_at + child.rows * ((child.width + 63) >> 6)
            count_children(child, space.weights)
    return outcome


@helper
def _is_full(found: Sets, number: int, reserve: int) -> bool:
    return number + 1 == len(found.start) or found.start[number] + reserve > len(found.members)


@helper
def _report(node: Record, stack: Array, vertex: Array, found: Sets, number: int) -> None:
    own, end = stack[node.bits_at :], found.start[number]
    if node.form == WORD:
        rest = node.mask
        while rest:
            found.members[end] = vertex[own[lowest(rest)]]
            end += 1
            rest &= rest - ONE
    else:
        for position in range(node.width):
            found.members[end] = vertex[own[position]]
            end += 1
    found.start[number + 1] = end
