"""Writing one side of each maximal biclique that the walk finds, for a caller who wants more than their number."""

import numpy as np

from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.search.kernels.bits import set_bits
from fairbc_graphdb.search.kernels.blocks import copy_flagged
from fairbc_graphdb.search.kernels.jit import NONE, Record, helper
from fairbc_graphdb.search.maximal.node import TALL, Workspace, fair_size, tally_word, total
from fairbc_graphdb.search.maximal.plan import Plan
from fairbc_graphdb.search.maximal.tall import write_items
from fairbc_graphdb.search.maximal.unfold import MOST_MASKS, SURPLUSES
from fairbc_graphdb.search.subgraph import SubgraphSide

NO_SETS, ALL_SETS, UNFAIR_SETS = range(3)
"""Which sets to write. The last may leave out bicliques that are fair as a whole, where tallies can tell."""

_SETS_PER_CALL = 1 << 14
_TALL_BITS_PER_CALL = 1 << 21


def room_for_sets(plan: Plan, lists_bits: bool) -> tuple[Sets, int]:
    """Room for the sets of one call, and the members that one node may add. See ``Walker`` for ``lists_bits``."""
    sets, reserve = _SETS_PER_CALL, max(int(plan.items.degrees.max()), 64 * MOST_MASKS)
    if plan.is_tall:
        # Whoever takes a tall node's few items goes on to all their bits, so those limit the sets of one call.
        cost = plan.bits.size if lists_bits else plan.bits.size // 64 + 1
        sets, reserve = max(min(sets, _TALL_BITS_PER_CALL // cost), 1), 64
    start = np.zeros(sets + MOST_MASKS + 1, np.int64)
    return Sets(start, np.empty(16 * _SETS_PER_CALL + 2 * reserve, np.int32)), reserve


@helper
def is_full(found: Sets, written: int, reserve: int) -> bool:
    """Whether the sets of another node might not fit."""
    return written + MOST_MASKS + 1 >= len(found.start) or found.start[written] + reserve > len(found.members)


@helper
def write_node(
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
def write_masks(node: Record, count: int, vertex: Array, space: Workspace, found: Sets, written: int) -> int:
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
def drop_fair(node: Record, count: int, words: Array, rule: Record) -> int:
    """Keep those of the same masks whose bicliques are not fair as a whole, and return their number."""
    kept = np.uint64(0)
    for index in range(count):
        mask, items = words[index], np.int64(words[SURPLUSES + index]) + node.item_need
        bits = tally_word(mask, node.scarce)
        largest = fair_size(items, rule.item_groups, rule) + fair_size(bits, rule.bit_groups, rule)
        words[kept] = mask
        kept += np.uint64(largest < total(items + bits))
    return int(np.int64(kept))
