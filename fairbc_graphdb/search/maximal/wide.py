"""Dense nodes of more than 64 bits, as bitsets of several words. Each child renumbers its bits.

Invariant: the node's bits are listed in ``Workspace.vertices``, sorted by group. Each row has a place for every
one of them, and only the root's may be full. The candidates come first, largest first, and then the excluded.
The first words of all rows lie side by side, then the second words, and so on. So a block holds a word of eight rows.
"""

import numpy as np

from fairbc_graphdb.model.arrays import Array, Csr
from fairbc_graphdb.search.kernels.bits import low_bits
from fairbc_graphdb.search.kernels.blocks import (
    BLOCK,
    POSITIONS,
    copy_flagged,
    load,
    popcounts,
    repeat,
    signs,
    store,
)
from fairbc_graphdb.search.kernels.jit import NONE, Record, helper
from fairbc_graphdb.search.maximal.frames import squeeze_rows
from fairbc_graphdb.search.maximal.node import (
    MAXIMAL,
    NO_ROOM,
    NOTHING,
    WIDE,
    Workspace,
    enough,
    halves,
    lift,
    sort_largest_first,
    spans_groups,
    tally_word,
    total,
    units,
)
from fairbc_graphdb.search.maximal.word import SPARE_ROWS, useful_bits
from fairbc_graphdb.search.subgraph import SubgraphSide, fill_rows


def make_wide_root(items: SubgraphSide, bits: SubgraphSide, space: Workspace, backwards: bool) -> None:
    """Turn the root into a wide node, with a row for every item."""
    root, words = space.nodes[0], (bits.size + 63) >> 6
    rows = np.zeros((items.size, words), np.uint64)
    fill_rows(Csr(items.start, items.neighbours), words * np.arange(items.size - 1, -1, -1), rows.ravel())
    space.rows[: rows.size].reshape(words, items.size)[:] = rows.T
    space.weights[: items.size] = units(items.group[::-1])
    root["form"], root["backwards"], root["surplus"] = WIDE, backwards, -root["item_need"]
    root["candidates"], root["rows"], root["rows_end"] = items.size, items.size, items.size * words
    root["scarce_bits"] = np.count_nonzero(bits.group == 0)


@helper
def open_wide(node: Record, child: Record, bits: SubgraphSide, space: Workspace) -> int:
    """Add the node's next candidate, and build the child's rows."""
    words = (node.width + 63) >> 6
    if node.rows_end + (node.rows + 2) * (words + 1) + SPARE_ROWS > len(space.rows):
        return NO_ROOM
    if node.vertices_end + node.width > len(space.vertices):
        return NO_ROOM
    rows, weights = space.rows[node.rows_at :], space.weights[node.rows_at :]
    mask, scarce = space.rows[node.rows_end :][:words], space.rows[node.rows_end + words :][:words]
    child.rows_at, child.work = node.rows_end + 2 * words, node.rows * words
    new_rows, new_weights = space.rows[child.rows_at :], space.weights[child.rows_at :]
    order, sizes, need = space.order, space.sizes, node.bit_need
    child.item_need, child.bit_need = node.item_need, node.bit_need
    chosen = node.at if node.backwards else node.candidates - 1 - node.at
    stride, beyond_next = node.rows, NONE
    for word in range(words):
        mask[word], scarce[word] = rows[word * stride + chosen], low_bits(node.scarce_bits - 64 * word)
        beyond_next |= mask[word] & ~rows[word * stride + chosen + 1]
    full = _tally_words(mask, scarce)
    # A root may have rows that pruning would have dropped, and twins, which lie next to each other.
    if (chosen + 1 < node.rows and not beyond_next) or not enough(full - need):
        child.work = 8 * words
        return NOTHING
    while True:
        surplus, candidates, reach = node.surplus + node.item_need - child.item_need + weights[chosen], 0, 0
        for index in order[: _frequent(node, 0, chosen, need, space, 0)]:
            size = space.overlap[np.uint32(index)]
            weight, joins = weights[np.uint32(index)], size == total(full)
            order[np.uint64(candidates)], sizes[np.uint64(candidates)] = index, size
            new_weights[np.uint64(candidates)] = weight
            surplus += weight * joins
            reach += weight * (not joins)
            candidates += not joins
        if child.floor:
            surplus = lift(child, space.sizing, surplus, reach, full)
            if child.bit_need != need:
                need = child.bit_need
                if not enough(full - need):
                    return NOTHING
                continue
        if enough(surplus):
            break
        if not enough(surplus + reach):
            return NOTHING
        for word in range(words):
            for index in range(candidates):
                new_rows[index] = rows[np.uint64(word * stride + order[index])]
            mask[word] &= useful_bits(new_rows[:candidates], new_weights, surplus, reach)
        before, full = full, _tally_words(mask, scarce)
        if full == before:
            break
        if not enough(full - need):
            return NOTHING
    kept = _frequent(node, chosen + 1, node.rows, need, space, candidates)
    for index in order[candidates:kept]:
        if space.overlap[np.uint32(index)] == total(full):
            return NOTHING

    child.form, child.bits_at, child.surplus = WIDE, node.vertices_end, surplus
    own = space.vertices[child.bits_at :]
    child.width = _select(space.vertices[node.bits_at :], mask, own)
    child.vertices_end = child.bits_at + child.width
    if bits.groups > 2 and not spans_groups(own[: child.width], bits.group, bits.needs):
        return NOTHING
    if candidates:
        if child.width > 64 and candidates > 1:
            sort_largest_first(order, sizes, candidates)
        squeeze_rows(rows, stride, order[:kept], mask, new_rows, kept)
        for index in range(candidates):
            new_weights[index] = weights[order[index]]
        child.candidates, child.rows, child.scarce_bits = candidates, kept, halves(full)[0]
    return MAXIMAL if enough(surplus) else NOTHING


@helper
def _tally_words(mask: Array, scarce: Array) -> int:
    bits = 0
    for word in range(len(mask)):
        bits += tally_word(mask[word], scarce[word])
    return bits


@helper
def _frequent(node: Record, first: int, end: int, need: int, space: Workspace, kept: int) -> int:
    """Add the rows of a range that share enough bits with the mask to ``space.order``, and return its new end.

    ``space.overlap`` gets the number that each shares.
    """
    words, rows = (node.width + 63) >> 6, space.rows[node.rows_at :]
    mask, scarce = space.rows[node.rows_end :], space.rows[node.rows_end + words :]
    needs, others_needs = repeat(halves(need)[0]), repeat(halves(need)[1])
    while first < end:
        short = NONE
        for place in range(0, min(end - first, 64), BLOCK):
            shared = in_scarce = repeat(0)
            for word in range(words):
                common = load(rows, word * node.rows + first + place) & repeat(mask[word])
                shared = shared + popcounts(common)
                in_scarce = in_scarce + popcounts(common & repeat(scarce[word]))
            store(space.overlap, first + place, shared)
            short |= signs(in_scarce - needs | shared - in_scarce - others_needs) << np.uint64(place)
        kept = copy_flagged(POSITIONS, first, ~short & low_bits(end - first), space.order, kept)
        first += 64
    return kept


@helper
def _select(vertices: Array, mask: Array, selected: Array) -> int:
    """Write the vertices that a mask has, and return their number."""
    count = 0
    for word in range(len(mask)):
        count = copy_flagged(vertices[64 * word :], 0, mask[word], selected, count)
    return count
