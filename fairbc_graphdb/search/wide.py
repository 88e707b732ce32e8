"""Dense nodes of more than 64 bits, as bitsets of several words. Each child renumbers its bits.

Invariant: the node's bits are listed in ``Workspace.vertices``, sorted by group. Each row has a place for every
one of them, and only the root's may be full. The candidates come first, largest first, and then the excluded.
"""

import numpy as np

from fairbc_graphdb.arrays import Array
from fairbc_graphdb.graph.csr import Csr
from fairbc_graphdb.graph.rows import fill_rows
from fairbc_graphdb.graph.subgraph import SubgraphSide
from fairbc_graphdb.kernels.bits import low_bits, lowest, popcount, squeeze
from fairbc_graphdb.kernels.jit import NONE, ONE, Record, helper
from fairbc_graphdb.search.floor import lift
from fairbc_graphdb.search.node import (
    MAXIMAL,
    NO_ROOM,
    NOTHING,
    WIDE,
    Workspace,
    enough,
    halves,
    sort_largest_first,
    spans_groups,
    tally_of,
    total,
    units,
)
from fairbc_graphdb.search.word import SPARE_ROWS, useful_bits


def make_root(items: SubgraphSide, bits: SubgraphSide, space: Workspace, backwards: bool) -> None:
    """Turn the root into a wide node, with a row for every item."""
    root, words = space.nodes[0], (bits.size + 63) >> 6
    space.rows[: items.size * words] = NONE
    fill_rows(Csr(items.start, items.neighbours), words * np.arange(items.size - 1, -1, -1), space.rows)
    space.weights[: items.size] = units(items.group[::-1])
    root["form"], root["backwards"], root["surplus"] = WIDE, backwards, -root["item_need"]
    root["candidates"], root["rows"], root["rows_end"] = items.size, items.size, items.size * words
    root["scarce_bits"] = np.count_nonzero(bits.group == 0)


@helper
def open_wide(node: Record, child: Record, bits: SubgraphSide, space: Workspace) -> int:
    """Add the node's next candidate, and build the child's rows."""
    words = (node.width + 63) >> 6
    if node.rows_end + (node.rows + 2) * words + SPARE_ROWS > len(space.rows):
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
    for word in range(words):
        mask[word], scarce[word] = rows[chosen * words + word], low_bits(node.scarce_bits - 64 * word)
    surplus, candidates, full = node.surplus + weights[chosen], chosen, _overlap(mask, mask, scarce)
    # A root may have rows that pruning would have dropped, and twins, which lie next to each other.
    is_twin = chosen + 1 < node.rows and _overlap(rows[(chosen + 1) * words :], mask, scarce) == full
    if is_twin or not enough(full - need):
        child.work = 8 * words
        return NOTHING
    for index in range(chosen):
        order[index] = index
    while True:
        later, candidates, reach = order[:candidates], 0, 0
        for index in later:
            overlap = _overlap(rows[index * words :], mask, scarce)
            if overlap == full:
                surplus += weights[index]
            elif enough(overlap - need):
                order[candidates], new_weights[candidates] = index, weights[index]
                sizes[candidates] = total(overlap)
                reach += weights[index]
                candidates += 1
        if child.floor:
            surplus = lift(child, space.sizing, surplus, reach, full)
            if child.bit_need != need:
                need = child.bit_need
                continue
        if enough(surplus):
            break
        if not enough(surplus + reach):
            return NOTHING
        for word in range(words):
            for index in range(candidates):
                new_rows[index] = rows[order[index] * words + word]
            mask[word] &= useful_bits(new_rows[:candidates], new_weights, surplus, reach)
        before, full = full, _overlap(mask, mask, scarce)
        if full == before:
            break
        if not enough(full - need):
            return NOTHING
    kept = candidates
    for index in range(chosen + 1, node.rows):
        overlap = _overlap(rows[index * words :], mask, scarce)
        if overlap == full:
            return NOTHING
        order[kept] = index
        kept += enough(overlap - need)

    child.form, child.bits_at, child.surplus = WIDE, node.vertices_end, surplus
    own = space.vertices[child.bits_at :]
    child.width = _select(space.vertices[node.bits_at :], mask, own)
    child.vertices_end = child.bits_at + child.width
    if bits.groups > 2 and not spans_groups(own[: child.width], bits.group, bits.needs):
        return NOTHING
    if candidates:
        new_words = (child.width + 63) >> 6
        if new_words > 1:
            sort_largest_first(order, sizes, candidates)
        for index in range(kept):
            _squeeze_row(rows[order[index] * words :], mask, new_rows[index * new_words :])
        for index in range(candidates):
            new_weights[index] = weights[order[index]]
        child.candidates, child.rows, child.scarce_bits = candidates, kept, halves(full)[0]
    return MAXIMAL if enough(surplus) else NOTHING


@helper
def _overlap(row: Array, mask: Array, scarce: Array) -> int:
    """The tally of the bits that a row shares with the mask."""
    shared = in_scarce = 0
    word = np.uint64(0)
    while True:  # LLVM leaves a loop of this form scalar, which is faster for a few words
        common = row[word] & mask[word]
        shared += popcount(common)
        in_scarce += popcount(common & scarce[word])
        word += ONE
        if word == np.uint64(len(mask)):
            return tally_of(in_scarce, shared - in_scarce)


@helper
def _select(vertices: Array, mask: Array, selected: Array) -> int:
    count = 0
    for word in range(len(mask)):
        rest = mask[word]
        while rest:
            selected[count] = vertices[64 * word + lowest(rest)]
            count += 1
            rest &= rest - ONE
    return count


@helper
def _squeeze_row(row: Array, mask: Array, squeezed: Array) -> None:
    pending, used, written = NONE, 0, 0
    for word in range(len(mask)):
        part, size = squeeze(row[word], mask[word]), popcount(mask[word])
        pending |= part << np.uint64(used)
        if used + size >= 64:
            squeezed[written] = pending
            pending = part >> np.uint64(64 - used) if used else NONE
            written += 1
        used = (used + size) & 63
    if used:
        squeezed[written] = pending
