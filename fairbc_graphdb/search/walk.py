"""The depth-first walk of the search tree, which can pause anywhere and resume on any machine."""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.arrays import Array
from fairbc_graphdb.graph.subgraph import SubgraphSide
from fairbc_graphdb.kernels.bits import lowest
from fairbc_graphdb.kernels.jit import ONE, Record, helper, kernel
from fairbc_graphdb.results import Sets
from fairbc_graphdb.search import tall, wide
from fairbc_graphdb.search.floor import sizing_of
from fairbc_graphdb.search.lists import open_lists
from fairbc_graphdb.search.lookahead import is_hopeless, is_worth_looking, lookahead_words
from fairbc_graphdb.search.node import (
    LISTS,
    MAXIMAL,
    NO_ROOM,
    NODE,
    TALL,
    WIDE,
    WORD,
    Workspace,
    count_children,
    needed,
    workspace,
)
from fairbc_graphdb.search.plan import Plan
from fairbc_graphdb.search.subproblem import Subproblem
from fairbc_graphdb.search.tall import open_tall, write_items
from fairbc_graphdb.search.wide import open_wide
from fairbc_graphdb.search.word import open_word, renumber, settle

WORK_PER_CALL = 2_000_000  # 2 to 10 ms
LOOKAHEAD_STEPS = 30_000  # at one node of a bounded search, which is about the work of one call
FIRST_ROOM = 1 << 16
_SETS_PER_CALL = 1 << 14
_TALL_BITS_PER_CALL = 1 << 21


class Leg(NamedTuple):
    """What one leg of the walk found: how many maximal bicliques, and one side of each if asked for."""

    number: int
    sets: Sets
    work: int
    rest: Subproblem | None


class _Orders(NamedTuple):
    """What one call of the kernel is to do."""

    resume: int  # the depth at which the path in the nodes ends
    floor: int  # for the nodes that it opens
    budget: int  # the work after which it pauses
    reserve: int  # the room that one set may take, or 0 to count only
    stride: int  # if not 0, it goes no deeper, and only copies out children that lie this far apart
    lookahead: int  # the steps that it may look ahead at a node


class Walker:
    """Walks subproblems of one plan. Each thread has its own.

    ``lists_bits`` says whether the caller goes on to list the bits of each biclique, and not to read them as words.
    """

    def __init__(self, plan: Plan, lists_bits: bool = True) -> None:
        self._plan = plan
        self._widest = plan.items.size if plan.is_tall else int(plan.items.degrees.max())
        root_rows = plan.items.size * ((plan.bits.size + 63) >> 6) * plan.is_dense
        self._grow(FIRST_ROOM + root_rows + plan.items.size + plan.bits.size * (4 if plan.is_tall else 1))
        members = np.empty(16 * _SETS_PER_CALL + 2 * self._widest, np.int32)
        # Whoever takes a tall node's few items goes on to all their bits, so those limit the sets of one call.
        cost = plan.bits.size if lists_bits else plan.bits.size // 64 + 1
        sets = max(min(_SETS_PER_CALL, _TALL_BITS_PER_CALL // cost), 1) if plan.is_tall else _SETS_PER_CALL
        self._found = Sets(np.zeros(sets + 1, np.int64), members)
        self._no_nodes = np.empty(0, NODE)

    def advance(self, subproblem: Subproblem, keep: bool, floor: int = 0) -> Leg:
        """Walk for a moment. With ``keep``, the sets found are valid until the next call.

        Bicliques that hold no result of ``floor`` edges may be left out.
        """
        steps = LOOKAHEAD_STEPS * self._plan.bounded
        orders = _Orders(len(subproblem.at) - 1, floor, WORK_PER_CALL, self._widest * keep, 0, steps)
        number, depth, work, cramped = self._call(subproblem, orders, self._no_nodes)
        rest, path = None, self._space.nodes[: depth + 1]
        if depth >= 0:
            rest = Subproblem(*(tuple(path[name].tolist()) for name in Subproblem._fields))
        if cramped:
            self._grow(2 * len(self._space.rows))
        return Leg(number, Sets(self._found.start[: number * keep + 1], self._found.members), work, rest)

    def children(self, siblings: Subproblem, stride: int) -> Array:
        """Open every so-manyth of some siblings, and give their records, in which ``at`` is their position."""
        opened = np.zeros(len(range(siblings.at[-1], siblings.stop[-1], stride)), NODE)
        while self._call(siblings, _Orders(len(siblings.at) - 1, 0, 1 << 62, 0, stride, 0), opened)[3]:
            self._grow(2 * len(self._space.rows))
        return opened

    def _call(self, subproblem: Subproblem, orders: _Orders, opened: Array) -> tuple[int, int, int, bool]:
        path = self._space.nodes[: len(subproblem.at)]
        for name, values in zip(Subproblem._fields, subproblem, strict=True):
            path[name] = values
        return _walk(self._plan.items, self._plan.bits, self._space, orders, self._found, opened)

    def _grow(self, room: int) -> None:
        items, bits, items_are_upper, balance, most, *_ = self._plan
        most = (most if items_are_upper else most[::-1]) if most else (items.size, bits.size)
        self._space = workspace(items, bits, sizing_of(items, bits, balance, *most), lookahead_words(), room)
        # The root has every bit, and every item as a candidate.
        self._space.vertices[: bits.size] = np.arange(bits.size)
        self._space.vertices[bits.size : bits.size + items.size] = np.arange(items.size)[
            :: -1 if self._plan.bounded else 1
        ]
        root = self._space.nodes[0]
        root["width"], root["vertices_end"] = bits.size, bits.size + items.size
        root["item_need"], root["bit_need"] = needed(items), needed(bits)
        if self._plan.is_tall:
            tall.make_root(items, bits, self._space)
        elif self._plan.is_dense:
            wide.make_root(items, bits, self._space, backwards=self._plan.bounded)


@kernel
def _walk(
    items: SubgraphSide, bits: SubgraphSide, space: Workspace, orders: _Orders, found: Sets, opened: Array
) -> tuple[int, int, int, bool]:
    """Go down the path along the nodes' ``at``, then walk on until the budget or ``found`` is used.

    Opening a child depends on nothing but its parent, its position and its floor, so the way down rebuilds
    the very nodes of the paused walk.
    Returns the number found, the depth of the pause or -1 at the end, the work, and whether the stacks ran out.
    """
    nodes, resume, depth, number, work = space.nodes, orders.resume, 0, 0, 0
    while depth >= 0:
        node, child = nodes[depth], nodes[depth + 1]
        if depth >= resume:
            resume = 0
            if node.at >= node.stop:
                depth -= 1
                nodes[max(depth, 0)].at += 1
                continue
            if work >= orders.budget or (orders.reserve and _is_full(found, number, orders.reserve)):
                return number, depth, work, False
            child.floor = orders.floor
        children, child.children, child.candidates = child.children, 0, 0
        if node.form == WORD:
            outcome = open_word(node, child, space.rows, space.weights, space.group_masks, space.sizing)
        elif node.form == TALL:
            outcome = open_tall(node, child, space.rows, space.weights, space.vertices)
        else:
            outcome = _open_large(node, child, items, bits, space)
        if outcome == NO_ROOM:
            child.children = children
            return number, max(depth, resume), work, True
        if depth < resume:
            depth += 1
            continue
        if orders.lookahead and is_worth_looking(child):
            rule = space.sizing[0]
            if is_hopeless(child, space.rows, space.weights, space.lookahead, rule, orders.lookahead):
                child.children = 0
        work += child.work
        if orders.stride:
            child.at, node.at = node.at, node.at + orders.stride
            opened[number] = child
            number += 1
            continue
        if outcome == MAXIMAL:
            if orders.reserve:
                _report(
                    child, space.vertices, items.vertex if node.form == TALL else bits.vertex, found, number
                )
            number += 1
        if child.children:
            child.at, child.stop = 0, child.children
            depth += 1
        else:
            node.at += 1
    return number, depth, work, False


@helper
def _open_large(
    node: Record, child: Record, items: SubgraphSide, bits: SubgraphSide, space: Workspace
) -> int:
    is_lists = node.form == LISTS
    outcome = open_lists(node, child, items, bits, space) if is_lists else open_wide(node, child, bits, space)
    if child.candidates and child.form == WIDE:
        if child.width <= 64:
            renumber(child, space.vertices[child.bits_at :][: child.width], bits.group, space.group_masks)
            settle(child, space.rows, space.weights, space.group_masks, space.sizing[0].group_need)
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
    elif node.form == TALL:
        end += write_items(node, vertex, found.members[end:])
    else:
        for position in range(node.width):
            found.members[end] = vertex[own[position]]
            end += 1
    found.start[number + 1] = end
