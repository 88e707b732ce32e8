"""Finding all bicliques below a word node at once, a block at a time and with almost no branch to foresee.

The bits of each are an intersection of the node's rows. So a list of masks starts with the node's own, and each
candidate in turn cuts every mask so far. A cut is new unless an earlier row, or an excluded one, holds the cut but
not the mask that it was cut from.
"""

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.bits import low_bits
from fairbc_graphdb.search.kernels.blocks import (
    BLOCK,
    append,
    load,
    popcounts,
    repeat,
    signs,
    store,
    zeros,
)
from fairbc_graphdb.search.kernels.jit import NONE, Record, helper
from fairbc_graphdb.search.maximal.node import Workspace, enough, enough_in_lanes, halves

MOST_MASKS = 1 << 12
"""The room for masks, which bounds the work that is lost on a node with too many."""

_TOO_MANY = -1

# The words hold the masks, the surplus of each, the masks that are being cut, the surplus of each cut,
# and then for each row the bits that it lacks, and its weight.
_ROOM = MOST_MASKS + 2 * BLOCK
SURPLUSES, _CUT, _CUT_SURPLUSES, _LACKED, _WEIGHTS = (part * _ROOM for part in range(1, 6))
UNFOLDING_WORDS = 6 * _ROOM


@helper
def unfold(node: Record, space: Workspace, most: int) -> int:
    """Write the mask and the surplus of each maximal biclique at or below the node, and return their number.

    The node is left without children. If that takes more than ``most`` masks, it keeps them, and only its own
    biclique is written.
    """
    words, found = space.unfolding, 0
    write_own(node, words)
    count = _cut_by_all(node, space, most) if node.rows <= MOST_MASKS else _TOO_MANY
    if count == _TOO_MANY:
        return 1 if enough(node.surplus) else 0
    for first in range(0, count, BLOCK):
        surplus = load(words, SURPLUSES + first)
        flags = signs(enough_in_lanes(surplus)) & low_bits(count - first)
        append(words, SURPLUSES + found, surplus, flags)
        found = append(words, found, load(words, first), flags)
    node.children = 0
    return found


@helper
def write_own(node: Record, words: Array) -> None:
    """Make the node's mask and surplus the first."""
    store(words, 0, repeat(node.mask))
    store(words, SURPLUSES, repeat(node.surplus))


@helper
def _cut_by_all(node: Record, space: Workspace, most: int) -> int:
    """Returns the number of masks, some of which may have too few items."""
    words, group_masks, each = space.unfolding, space.group_masks, space.sizing[0].group_need
    reach = _arrange(node, space.rows, space.weights, words)
    need, others_need = halves(node.bit_need)
    scarce, needs, others_needs = repeat(node.scarce), repeat(need), repeat(others_need)
    count = 1
    for turn in range(node.rows - node.candidates, node.rows):
        lacked, weight = repeat(words[np.uint64(_LACKED + turn)]), repeat(words[np.uint64(_WEIGHTS + turn)])
        cuts = 0
        for first in range(0, count, BLOCK):
            masks, surplus = load(words, first), load(words, SURPLUSES + first)
            cut, joins = masks & ~lacked, zeros(masks & lacked)
            store(words, SURPLUSES + first, surplus + (weight & joins))
            short = (popcounts(cut & scarce) - needs) | (popcounts(cut & ~scarce) - others_needs)
            hopeful = enough_in_lanes(surplus + repeat(reach))
            flags = signs(hopeful & ~(joins | short)) & low_bits(count - first)
            append(words, _CUT_SURPLUSES + cuts, surplus + weight, flags)
            cuts = append(words, _CUT + cuts, masks, flags) - _CUT
        node.work += 8 + (count >> 2) + ((cuts + BLOCK - 1) * turn >> 4)
        if count + cuts > most:
            return _TOO_MANY
        for first in range(0, cuts, BLOCK):
            masks, lost = load(words, _CUT + first), repeat(NONE)
            cut = masks & ~lacked
            for earlier in words[_LACKED : _LACKED + turn]:
                lost = lost | repeat(earlier) & zeros(cut & repeat(earlier))
            is_new = zeros(lost & masks)
            for group in range(len(group_masks) if len(group_masks) > 2 else 0):
                is_new = is_new & ~(popcounts(cut & repeat(group_masks[group])) - repeat(each))
            flags = signs(is_new) & low_bits(cuts - first)
            append(words, SURPLUSES + count, load(words, _CUT_SURPLUSES + first), flags)
            count = append(words, count, cut, flags)
        reach -= np.int64(words[np.uint64(_WEIGHTS + turn)])
    return count


@helper
def _arrange(node: Record, rows: Array, weights: Array, words: Array) -> int:
    """Lay out the excluded rows, and then the candidates in their turns. Returns the candidates' tally.

    Those of a half that the chosen items lack go first, so that a mask which gets too few of them is cut no more.
    """
    own, own_weights = rows[node.rows_at : node.rows_at + node.rows], weights[node.rows_at :]
    end, reach = np.uint64(_LACKED), 0
    for row in own[node.candidates :]:
        words[end] = ~row
        end += np.uint64(1)
    urgent = 0xFFFFFFFF if halves(node.surplus)[0] < 0 else -1 << 32
    for is_urgent in range(1, -1, -1):
        for index in range(node.candidates - 1, -1, -1):
            weight = own_weights[np.uint64(index)]
            words[end], words[end + np.uint64(_ROOM)] = ~own[np.uint64(index)], weight
            takes = (weight & urgent != 0) == is_urgent
            end, reach = end + np.uint64(takes), reach + weight * takes
    return reach
