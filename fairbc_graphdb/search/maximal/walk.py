"""The depth-first walk of the search tree, which can pause anywhere and resume on any machine.

For a caller who wants more than their number, it writes one side of each maximal biclique that it finds.
"""

from typing import Any, NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.search.kernels.bits import set_bits
from fairbc_graphdb.search.kernels.blocks import BLOCK, aligned_words, copy_flagged
from fairbc_graphdb.search.kernels.jit import NONE, Record, helper, kernel
from fairbc_graphdb.search.maximal.entries import entries_for
from fairbc_graphdb.search.maximal.frames import frames_for
from fairbc_graphdb.search.maximal.lists import open_lists
from fairbc_graphdb.search.maximal.lookahead import is_hopeless, is_worth_looking
from fairbc_graphdb.search.maximal.node import (
    LISTS,
    MAXIMAL,
    NO_ROOM,
    NODE,
    SCAN,
    TALL,
    WIDE,
    WORD,
    Workspace,
    count_children,
    fair_size,
    needed,
    sizing_of,
    tally_word,
    total,
)
from fairbc_graphdb.search.maximal.plan import Plan, Subproblem
from fairbc_graphdb.search.maximal.tall import make_tall_root, open_tall, write_items
from fairbc_graphdb.search.maximal.unfold import MOST_MASKS, SURPLUSES, UNFOLDING_WORDS, unfold, write_own
from fairbc_graphdb.search.maximal.wide import make_wide_root, open_wide
from fairbc_graphdb.search.maximal.word import open_word, renumber, settle
from fairbc_graphdb.search.subgraph import SubgraphSide

WORK_PER_CALL = 2_000_000  # 1 to 10 ms
LOOKAHEAD_WORK = 10_000_000  # at one node of a bounded search
UNFOLD_UP_TO = 64  # candidates; a word node with more has too many bicliques below it too often
FIRST_ROOM = 1 << 16
_SETS_PER_CALL = 1 << 14
_TALL_BITS_PER_CALL = 1 << 21
NO_SETS, ALL_SETS, UNFAIR_SETS = range(3)
"""Which sets to write. The last may leave out bicliques that are fair as a whole, where tallies can tell."""


class Leg(NamedTuple):
    """What one leg of the walk found: how many maximal bicliques, and one side of those asked for."""

    number: int
    sets: Any  # Sets; or of near-bicliques, a Batch
    work: int
    rest: Subproblem | None


class _Orders(NamedTuple):
    """What one call of the kernel is to do."""

    resume: int  # the depth at which the path in the nodes ends
    floor: int  # for the nodes that it opens
    budget: int  # the work after which it pauses
    wanted: int  # which sets it writes
    reserve: int  # the room that the sets of one node may take
    stride: int  # if not 0, it goes no deeper, and only copies out children that lie this far apart
    lookahead: int  # the work for which it may look ahead at a node
    unfold: int  # the most candidates of a node that it unfolds
    masks: int  # and the most masks for that


class Walker:
    """Walks subproblems of one plan. Each thread has its own.

    ``lists_bits`` says whether the caller goes on to list the bits of each biclique, and not to read them as words.
    """

    def __init__(self, plan: Plan, lists_bits: bool = True) -> None:
        self._plan = plan
        root_rows = plan.items.size * ((plan.bits.size + 63) >> 6) * plan.is_dense
        self._grow(FIRST_ROOM + root_rows + plan.items.size + plan.bits.size * (4 if plan.is_tall else 1))
        # The room for the sets of one call, and the members that one node may add.
        sets, self._reserve = _SETS_PER_CALL, max(int(plan.items.degrees.max()), 64 * MOST_MASKS)
        if plan.is_tall:
            # Whoever takes a tall node's few items goes on to all their bits, so those limit the sets of one call.
            cost = plan.bits.size if lists_bits else plan.bits.size // 64 + 1
            sets, self._reserve = max(min(sets, _TALL_BITS_PER_CALL // cost), 1), 64
        start = np.zeros(sets + MOST_MASKS + 1, np.int64)
        self._found = Sets(start, np.empty(16 * _SETS_PER_CALL + 2 * self._reserve, np.int32))
        self._no_nodes = np.empty(0, NODE)

    def advance(self, subproblem: Subproblem, wanted: int = NO_SETS, floor: int = 0) -> Leg:
        """Walk for a moment. The sets found are valid until the next call.

        Bicliques that hold no result of ``floor`` edges may be left out.
        """
        number, written, depth, work, cramped = self._call(subproblem, self._no_nodes, wanted, floor)
        rest, path = None, self._space.nodes[: depth + 1]
        if depth >= 0:
            rest = Subproblem(*(tuple(path[name].tolist()) for name in Subproblem._fields))
        if cramped:
            self._grow(2 * len(self._space.rows))
        return Leg(number, Sets(self._found.start[: written + 1], self._found.members), work, rest)

    def children(self, siblings: Subproblem, stride: int) -> Array:
        """Open every so-manyth of some siblings, and give their records, in which ``at`` is their position."""
        opened = np.zeros(len(range(siblings.at[-1], siblings.stop[-1], stride)), NODE)
        while self._call(siblings, opened, stride=stride)[-1]:
            self._grow(2 * len(self._space.rows))
        return opened

    def _call(
        self, subproblem: Subproblem, opened: Array, wanted: int = NO_SETS, floor: int = 0, stride: int = 0
    ) -> tuple[int, int, int, int, bool]:
        path = self._space.nodes[: len(subproblem.at)]
        for name, values in zip(Subproblem._fields, subproblem, strict=True):
            path[name] = values
        budget = 1 << 62 if stride else WORK_PER_CALL
        shortcuts = (LOOKAHEAD_WORK, 0) if self._plan.bounded else (0, UNFOLD_UP_TO)
        orders = _Orders(len(path) - 1, floor, budget, wanted, self._reserve, stride, *shortcuts, MOST_MASKS)
        return _walk(self._plan.items, self._plan.bits, self._space, orders, self._found, opened)

    def _grow(self, room: int) -> None:
        """Start on a workspace whose stacks hold ``room`` entries."""
        items, bits, items_are_upper, balance, most, cost_before, is_dense = self._plan
        # The most entries of lists that a node reads.
        most_entries = 0 if is_dense or self._plan.is_tall else int(np.diff(cost_before).max())
        most = (most if items_are_upper else most[::-1]) if most else (items.size, bits.size)
        self._space = Workspace(
            nodes=np.zeros(min(int(items.degrees.max()), items.size) + 4, NODE),
            vertices=np.empty(room, np.int32),
            rows=np.empty(room, np.uint64),
            weights=np.empty(room, np.int64),
            entries=entries_for(items, most_entries),
            overlap=np.zeros(items.size + BLOCK, np.int64),
            weight=np.zeros(items.size, np.int64),
            scan=np.zeros(1, SCAN),
            order=np.empty(items.size + 64, np.int32),
            names=np.zeros(64, np.int32),
            sizes=np.empty(items.size + BLOCK, np.int64),
            group_masks=np.empty(bits.groups, np.uint64),
            sizing=sizing_of(items, bits, balance, *most),
            frames=frames_for(self._plan.bounded),
            unfolding=aligned_words(UNFOLDING_WORDS),
        )
        # The root has every bit, and every item as a candidate.
        candidates = np.arange(items.size)[:: -1 if self._plan.bounded else 1]
        self._space.vertices[: bits.size + items.size] = np.concatenate([np.arange(bits.size), candidates])
        root = self._space.nodes[0]
        root["width"], root["vertices_end"] = bits.size, bits.size + items.size
        root["item_need"], root["bit_need"] = needed(items), needed(bits)
        if self._plan.is_tall:
            make_tall_root(items, bits, self._space)
        elif is_dense:
            make_wide_root(items, bits, self._space, backwards=self._plan.bounded)


@kernel
def _walk(
    items: SubgraphSide, bits: SubgraphSide, space: Workspace, orders: _Orders, found: Sets, opened: Array
) -> tuple[int, int, int, int, bool]:
    """Go down the path along the nodes' ``at``, then walk on until the budget or ``found`` is used.

    Opening a child depends on nothing but its parent, its position and its floor, so the way down rebuilds
    the very nodes of the paused walk.
    Returns the numbers found and written, the depth of the pause or -1 at the end, the work, and whether the stacks
    ran out.
    """
    nodes, resume, depth, number, written, work = space.nodes, orders.resume, 0, 0, 0, 0
    while depth >= 0:
        node, child = nodes[depth], nodes[depth + 1]
        if depth >= resume:
            resume = 0
            if node.at >= node.stop:
                depth -= 1
                nodes[max(depth, 0)].at += 1
                continue
            if work >= orders.budget or (written and _is_full(found, written, orders.reserve)):
                return number, written, depth, work, False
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
            return number, written, max(depth, resume), work, True
        if depth < resume:
            depth += 1
            continue
        if orders.lookahead and is_worth_looking(child) and is_hopeless(child, space, orders.lookahead):
            child.children = 0
        finds = 1 if outcome == MAXIMAL else 0
        if child.children > 1 and child.form == WORD and child.candidates <= orders.unfold:
            finds = unfold(child, space, orders.masks)
        elif orders.wanted != NO_SETS:
            write_own(child, space.unfolding)
        work += child.work
        if orders.stride:
            child.at, node.at = node.at, node.at + orders.stride
            opened[number] = child
            number += 1
            continue
        number += finds
        if finds and orders.wanted != NO_SETS:
            if child.form != WORD:
                written = _write_node(child, items, bits, space.vertices, found, written)
            else:
                if orders.wanted == UNFAIR_SETS:
                    finds = _drop_fair(child, finds, space.unfolding, space.sizing[0])
                written = _write_masks(child, finds, bits.vertex, space, found, written)
        if child.children:
            child.at, child.stop = 0, child.children
            depth += 1
        else:
            node.at += 1
    return number, written, depth, work, False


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
def _is_full(found: Sets, written: int, reserve: int) -> bool:
    """Whether the sets of another node might not fit."""
    return written + MOST_MASKS + 1 >= len(found.start) or found.start[written] + reserve > len(found.members)


@helper
def _write_node(
    node: Record, items: SubgraphSide, bits: SubgraphSide, stack: Array, found: Sets, written: int
) -> int:
    """Write the set of a node that is no word node. Returns the number of sets so far."""
    members = found.members[found.start[written] :]
    size = write_items(node, items.vertex, members) if node.form == TALL else node.width
    for position in range(0 if node.form == TALL else size):
        members[position] = bits.vertex[np.uint32(stack[np.uint64(node.bits_at + position)])]
    found.start[written + 1] = found.start[written] + size
    return written + 1


@helper
def _write_masks(node: Record, count: int, vertex: Array, space: Workspace, found: Sets, written: int) -> int:
    """The same for the first masks of ``space.unfolding``, which lie within a word node."""
    own = space.vertices[node.bits_at :]
    for position in set_bits(node.mask if count else NONE, 0):
        space.names[np.uint64(position)] = vertex[np.uint32(own[np.uint64(position)])]
    end = found.start[written]
    for mask in space.unfolding[:count]:
        end, written = copy_flagged(space.names, 0, mask, found.members, end), written + 1
        found.start[np.uint64(written)] = end
    return written


@helper
def _drop_fair(node: Record, count: int, words: Array, rule: Record) -> int:
    """Keep those of the same masks whose bicliques are not fair as a whole, and return their number."""
    kept = np.uint64(0)
    for index in range(count):
        mask, items = words[index], np.int64(words[SURPLUSES + index]) + node.item_need
        bits = tally_word(mask, node.scarce)
        largest = fair_size(items, rule.item_groups, rule) + fair_size(bits, rule.bit_groups, rule)
        words[kept] = mask
        kept += np.uint64(largest < total(items + bits))
    return int(np.int64(kept))
