"""The state of the search: its nodes, its workspace, and the tallies with which it bounds branches.

A search may want only results with at least a number of edges, the *floor*. Such a result with few bits must have
many items, and the other way round. So each node raises the minimums for all that lies below it. Higher minimums
only remove results, and the search prunes by them.
"""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import Balance
from fairbc_graphdb.search.kernels.bits import low_bits, popcount
from fairbc_graphdb.search.kernels.blocks import BLOCK, Block, load, repeat, signs, zeros
from fairbc_graphdb.search.kernels.jit import Record, Word, helper, record
from fairbc_graphdb.search.maximal.entries import Entries
from fairbc_graphdb.search.maximal.frames import Frames
from fairbc_graphdb.search.subgraph import SubgraphSide

LISTS, WIDE, WORD, TALL = range(4)

# What opening a child gives.
NOTHING, MAXIMAL, NO_ROOM = range(3)

NODE = record(
    form=np.int64,
    children=np.int64,
    at=np.int64,  # the child that is being explored, or is next
    stop=np.int64,  # the child at which this subproblem ends
    floor=np.int64,  # the fewest edges of a result that is wanted below this node; 0 for all
    item_need=np.int64,  # the tally of items that such a result has at least
    bit_need=np.int64,  # the same for its bits
    surplus=np.int64,  # the tally of the items chosen so far, less item_need
    bits_at=np.int64,  # where the vertices behind the bits start in Workspace.vertices
    width=np.int64,  # how many they are
    mask=np.uint64,  # WORD: which of them are in the node. TALL: the candidates
    scarce=np.uint64,  # WORD: which of them are in group 0. TALL: the items that are
    joined=np.uint64,  # TALL: the items of the node
    scarce_bits=np.int64,  # WIDE: how many of them are in group 0; they come first
    chosen=np.int64,  # LISTS: the number of chosen items, stored after the bits and before the candidates
    backwards=np.bool_,  # WIDE: whether the children run from the first candidate to the last
    rows_at=np.int64,  # WIDE, WORD: where the bitsets start; candidates, largest first, then the excluded
    candidates=np.int64,
    rows=np.int64,
    rows_end=np.int64,  # the next node's storage starts at these two
    vertices_end=np.int64,
    work=np.int64,  # roughly the steps that opening the node took
)

# What a pass over the adjacency lists has found out about a new node.
SCAN = record(
    item=np.int64,  # the item that it adds
    later=np.int64,  # Workspace.order starts with so many items after that one, which share enough bits
    touched=np.int64,  # and goes on up to here with such items before it
    full=np.int64,  # the tally of all its bits
    entries=np.int64,  # the length of their lists together
)
SIZING = record(
    item_groups=np.int64,
    bit_groups=np.int64,
    group_need=np.int64,  # the bits of each group that a result has at least, whatever the floor
    most_items=np.int64,  # larger results are left to another search
    most_bits=np.int64,
    delta=np.int64,
    numerator=np.int64,  # of theta; 0 for none
    denominator=np.int64,
)

_HOPELESS = 1 << 62
"""A need that no candidates can meet."""


class Workspace(NamedTuple):
    """The memory of one thread. Nothing in it needs to outlive a call of the kernel."""

    nodes: Array  # one for each depth, and a spare one at the end
    vertices: Array  # int32 stack
    rows: Array  # uint64 stack
    weights: Array  # int64, beside rows: the tally of the items that a row stands for
    entries: Entries  # for opening the child of a LISTS node
    overlap: Array  # what an item shares with a new node's bits: a tally, or in a WIDE node their number
    weight: Array  # per item, while peeling: its tally if it is still a candidate, and otherwise 0
    scan: Array  # one record
    order: Array  # int32 per item
    names: Array  # int32 per bit of a word node, while its sets are written
    sizes: Array  # int64 per item
    group_masks: Array  # uint64 per group of bits, for the word nodes on the stack
    sizing: Array  # one record, for the floor
    frames: Frames  # for looking ahead
    unfolding: Array  # uint64


# A tally counts vertices in the two halves of one integer: group 0, the scarcest, in the low half, and
# all other groups in the high half. With three groups or more it is a bound; families apply the exact rule.
SIGNS = np.uint64(0x8000000080000000).astype(np.int64)
_FULL_HALF = (1 << 31) - 1


@helper
def unit(group: int) -> int:
    """The tally of one vertex."""
    return 1 << 32 if group else 1


def units(groups: Array) -> Array:
    """``unit`` for an array, outside kernels."""
    return np.where(groups, 1 << 32, 1)


def needed(side: SubgraphSide) -> int:
    """The tally that a result has at least. No side holds so many vertices that the cap would matter."""
    return int(side.needs[0]) + (min(int(side.needs[1:].sum()), _FULL_HALF) << 32)


@helper
def tally_of(scarce: int, others: int) -> int:
    """The tally of so many vertices in group 0, and so many in the others."""
    return scarce + (others << 32)


@helper
def tally_word(word: Word, scarce: Word) -> int:
    """The tally of a word's vertices, where ``scarce`` has those of group 0."""
    return tally_of(popcount(word & scarce), popcount(word & ~scarce))


@helper
def enough(surplus: int) -> bool:
    """Whether neither half of a difference of tallies is negative."""
    return (surplus & SIGNS) == 0


@helper
def enough_in_lanes(surplus: Block) -> Block:
    """All bits set in each lane whose surplus is enough, and none in the others."""
    return zeros(surplus & repeat(SIGNS))


@helper
def halves(tally: int) -> tuple[int, int]:
    """The two signed halves of a tally, or of a difference of tallies."""
    low = (tally & 0xFFFFFFFF ^ 0x80000000) - 0x80000000
    return low, (tally - low) >> 32


@helper
def total(tally: int) -> int:
    """The number of vertices that a tally counts."""
    return (tally & 0xFFFFFFFF) + (tally >> 32)


@helper
def group_end(vertices: Array, group: Array, current: int) -> int:
    """Where a group ends among vertices that are sorted by group."""
    first, end = 0, len(vertices)
    if group[-1] <= current:  # The whole side is sorted so.
        return end
    while first < end:
        middle = (first + end) >> 1
        is_within = group[np.uint32(vertices[np.uint64(middle)])] <= current
        first, end = (middle + 1, end) if is_within else (first, middle)
    return first


@helper
def spans_groups(vertices: Array, group: Array, needs: Array) -> bool:
    """Whether vertices that are sorted by group hold what is needed of every group."""
    end = 0
    for current in range(len(needs)):
        first, end = end, group_end(vertices, group, current)
        if end - first < needs[current]:
            return False
    return True


@helper
def sort_largest_first(order: Array, sizes: Array, count: int) -> None:
    """Sort the first ``count`` of ``order`` by their sizes, which it spoils, and equal ones in ascending order.

    Each goes to the place that its rank gives. That takes quadratic work, as does what the caller goes on to do.
    """
    for index in range(count):
        sizes[index] = (sizes[index] << 32) - order[index]
    for key in sizes[:count]:
        rank = 0
        for first in range(0, count, BLOCK):
            rank += popcount(signs(repeat(key) - load(sizes, first)) & low_bits(count - first))
        order[np.uint64(rank)] = -key & 0xFFFFFFFF


@helper
def count_children(node: Record, weights: Array) -> None:
    """Children run from the last candidate to the first, and end where too few are left to reach a result."""
    reach, hopeless = node.surplus, 0
    while hopeless < node.candidates and not enough(reach + weights[node.rows_at + hopeless]):
        reach += weights[node.rows_at + hopeless]
        hopeless += 1
    node.children = node.candidates - hopeless


def sizing_of(
    items: SubgraphSide, bits: SubgraphSide, balance: Balance, most_items: int, most_bits: int
) -> Array:
    """The one record from which kernels tell how large a fair set can be."""
    return np.array([(items.groups, bits.groups, bits.needs.min(), most_items, most_bits, *balance)], SIZING)


@helper
def lift(child: Record, sizing: Array, surplus: int, reach: int, bits: int) -> int:
    """Raise the child's needs to what the floor asks, and return its surplus against them.

    ``reach`` is the tally of its candidates, and ``bits`` that of its bits.
    """
    chosen = surplus + child.item_need
    child.item_need, child.bit_need = raised_needs(
        child.floor, sizing[0], chosen + reach, bits, child.item_need, child.bit_need
    )
    return chosen - child.item_need


@helper
def raised_needs(
    floor: int, rule: Record, items: int, bits: int, item_need: int, bit_need: int
) -> tuple[int, int]:
    """The needs of a result that reaches the floor, among items and bits with these tallies."""
    most_items = min(fair_size(items, rule.item_groups, rule), rule.most_items)
    most_bits = min(fair_size(bits, rule.bit_groups, rule), rule.most_bits)
    if most_items * most_bits < floor:
        return _HOPELESS, bit_need
    return (
        _raised(item_need, -(-floor // most_bits), items, rule.item_groups, rule),
        _raised(bit_need, -(-floor // most_items), bits, rule.bit_groups, rule),
    )


@helper
def fair_size(tally: int, groups: int, rule: Record) -> int:
    """No fair subset of the vertices with this tally is larger. The rule may be a ``Balance`` too."""
    scarce, others = halves(tally)
    if groups == 1:
        return scarce
    scarcest = min(scarce, others if groups == 2 else others // (groups - 1))
    size = min(scarce + others, scarcest * groups + rule.delta * (groups - 1))
    return min(size, scarcest * rule.denominator // rule.numerator) if rule.numerator else size


@helper
def _raised(need: int, size: int, available: int, groups: int, rule: Record) -> int:
    """The need, raised to the tally of any fair set of this size among the available vertices."""
    if groups == 1:
        return max(need, size)
    each = -((rule.delta * (groups - 1) - size) // groups)
    if rule.numerator:
        each = max(each, -(-size * rule.numerator // rule.denominator))
    (scarce, others), (scarce_need, others_need) = halves(available), halves(need)
    scarce_need = max(scarce_need, each, size - others)
    return tally_of(scarce_need, max(others_need, each * (groups - 1), size - scarce))
