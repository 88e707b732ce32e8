"""The state of the search: its nodes, its workspace, and the tallies with which it bounds branches."""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.arrays import Array
from fairbc_graphdb.graph.subgraph import SubgraphSide
from fairbc_graphdb.kernels.jit import Record, helper, record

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


class Workspace(NamedTuple):
    """The memory of one thread. Nothing in it needs to outlive a call of the kernel."""

    nodes: Array  # one for each depth, and a spare one at the end
    vertices: Array  # int32 stack
    rows: Array  # uint64 stack
    weights: Array  # int64, beside rows: the tally of the items that a row stands for
    # LISTS: the next four have an entry per item, and are all 0 between nodes.
    overlap: Array  # the tally of the new node's bits that the item is adjacent to
    words: Array  # the same bits as a word, where they fit in one
    weight: Array  # while peeling: the tally of the item if it is still a candidate
    row_at: Array  # while filling rows: where the item's row starts
    cuts: Array  # per bit of a new LISTS node: how many of its neighbours come no later than the node's item
    scan: Array  # one record
    order: Array  # int32 per item
    sizes: Array  # int64 per item
    group_masks: Array  # uint64 per group of bits, for the word nodes on the stack
    sizing: Array  # one record, for the floor
    lookahead: Array  # uint64


def workspace(
    items: SubgraphSide, bits: SubgraphSide, sizing: Array, lookahead: Array, room: int
) -> Workspace:
    """A workspace whose stacks hold ``room`` entries."""
    depth = min(int(items.degrees.max()), items.size) + 4
    return Workspace(
        nodes=np.zeros(depth, NODE),
        vertices=np.empty(room, np.int32),
        rows=np.empty(room, np.uint64),
        weights=np.empty(room, np.int64),
        overlap=np.zeros(items.size, np.int64),
        words=np.zeros(items.size, np.int64),
        weight=np.zeros(items.size, np.int64),
        row_at=np.zeros(items.size, np.int64),
        cuts=np.empty(int(items.degrees.max()), np.int32),
        scan=np.zeros(1, SCAN),
        order=np.empty(items.size + 1, np.int32),
        sizes=np.empty(items.size + 1, np.int64),
        group_masks=np.empty(bits.groups, np.uint64),
        sizing=sizing,
        lookahead=lookahead,
    )


# A tally counts vertices in the two halves of one integer: group 0, the scarcest, in the low half, and
# all other groups in the high half. With three groups or more it is a bound; families apply the exact rule.
_SIGNS = np.uint64(0x8000000080000000).astype(np.int64)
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
def enough(surplus: int) -> bool:
    """Whether neither half of a difference of tallies is negative."""
    return (surplus & _SIGNS) == 0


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
def spans_groups(vertices: Array, group: Array, needs: Array) -> bool:
    """Whether vertices that are sorted by group hold what is needed of every group."""
    end = 0
    for current in range(len(needs)):
        first = end
        while end < len(vertices) and group[vertices[end]] == current:
            end += 1
        if end - first < needs[current]:
            return False
    return True


@helper
def sort_largest_first(order: Array, sizes: Array, count: int) -> None:
    """Sort the first ``count`` entries of both arrays by size. The caller goes on to do quadratic work."""
    for index in range(1, count):
        entry, size = order[index], sizes[index]
        while index and sizes[index - 1] < size:
            order[index], sizes[index] = order[index - 1], sizes[index - 1]
            index -= 1
        order[index], sizes[index] = entry, size


@helper
def count_children(node: Record, weights: Array) -> None:
    """Children run from the last candidate to the first, and end where too few are left to reach a result."""
    reach, hopeless = node.surplus, 0
    while hopeless < node.candidates and not enough(reach + weights[node.rows_at + hopeless]):
        reach += weights[node.rows_at + hopeless]
        hopeless += 1
    node.children = node.candidates - hopeless
