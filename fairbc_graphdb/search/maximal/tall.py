"""Searches with at most 64 items and very many bits, such as people and the few skills that they may have.

A tall node is stored the other way round from the others: it has a word for each bit, which holds that bit's
items. Bits that agree on all the candidates are one from there on, so they merge into one word with a weight, and
a deep node is small however many vertices it stands for. LCM (Uno, Kiyomi and Arimura) reduces its data so.

Invariant: a word is the AND of the item sets of the bits that it stands for, and those agree on ``node.mask``.
So the AND of some words is exactly the items that all their bits share, the excluded ones too.
"""

import numpy as np

from fairbc_graphdb.model.arrays import Array, Csr
from fairbc_graphdb.search.kernels.bits import ALL, HASH_FACTOR, low_bits, lowest, popcount, set_bits, squeeze
from fairbc_graphdb.search.kernels.blocks import BLOCK, load, repeat, signs, zeros
from fairbc_graphdb.search.kernels.jit import NONE, ONE, Record, Word, helper
from fairbc_graphdb.search.maximal.node import (
    MAXIMAL,
    NO_ROOM,
    NOTHING,
    TALL,
    Workspace,
    enough,
    enough_in_lanes,
    tally_word,
    units,
)
from fairbc_graphdb.search.subgraph import SubgraphSide, fill_rows

_ITEMS = np.array([1 << item for item in range(64)] + [0] * BLOCK, np.uint64)


def make_tall_root(items: SubgraphSide, bits: SubgraphSide, space: Workspace) -> None:
    """Turn the root into a tall node, with every item as a candidate."""
    root, words = space.nodes[0], space.rows[: bits.size]
    words[:] = 0
    fill_rows(Csr(bits.start, bits.neighbours), np.arange(bits.size), words)
    space.weights[: bits.size] = units(bits.group)
    root["form"], root["rows"], root["rows_end"] = TALL, bits.size, bits.size
    root["mask"], root["surplus"] = (1 << items.size) - 1, -root["item_need"]
    root["scarce"] = sum(1 << item for item in np.flatnonzero(items.group == 0).tolist())


@helper
def open_tall(node: Record, child: Record, rows: Array, weights: Array, table: Array) -> int:
    """Add the node's next candidate, and build the child. ``table`` is scratch space."""
    if node.rows_end + node.rows + 1 > len(rows) or 4 * node.rows > len(table):
        return NO_ROOM
    later = node.mask
    for _ in range(node.at):
        later &= later - ONE
    item, scarce = later & ~(later - ONE), node.scarce
    words, tallies = rows[node.rows_at :][: node.rows], weights[node.rows_at :]
    new_words, new_tallies = rows[node.rows_end :], weights[node.rows_end :]

    # Keep the bits that have the item, and enough of the candidates to reach a result.
    lacks_items, kept, shared, full = not enough(node.surplus), np.uint64(0), ALL, 0
    for index in range(len(words)):
        word, tally = words[index], tallies[index]
        stays = word & item != NONE
        if lacks_items:
            stays &= enough(node.surplus + tally_word(word & later, scarce))
        new_words[kept], new_tallies[kept] = word, tally
        kept += np.uint64(stays)
        shared &= word | (np.uint64(stays) - ONE)
        full += tally * stays
    child.work = 8 + len(words)
    if not enough(full - node.bit_need) or shared & ~(node.joined | later):
        return NOTHING

    child.form, child.scarce, child.joined, child.bit_need = TALL, scarce, shared, node.bit_need
    child.surplus, later = node.surplus + tally_word(shared & later, scarce), later & ~shared
    if later:
        child.rows = child.width = _merge(new_words[:kept], new_tallies, later, table)
        child.rows_at, child.rows_end = node.rows_end, node.rows_end + child.rows
        child.mask = _frequent(new_words[: child.rows], new_tallies, later, node.bit_need)
        child.children = _hopeful(child.mask, scarce, child.surplus)
        child.work += np.int64(kept) + (child.rows * popcount(later) >> 1)
    return MAXIMAL if enough(child.surplus) else NOTHING


@helper
def write_items(node: Record, vertex: Array, members: Array) -> int:
    """Write the node's items in ascending order, and return their number."""
    count = 0
    for item in set_bits(node.joined, 0):
        member, place = vertex[item], count
        while place and members[place - 1] > member:
            members[place] = members[place - 1]
            place -= 1
        members[place] = member
        count += 1
    return count


@helper
def _merge(words: Array, tallies: Array, candidates: Word, table: Array) -> int:
    """Merge the words that agree on the candidates, in place, and return how many are left."""
    size_log = 1
    while 1 << size_log < 2 * len(words):
        size_log += 1
    # With few candidates, their pattern is a word's place in the table, and no two patterns collide.
    is_direct = popcount(candidates) <= size_log
    size = 1 << min(size_log, popcount(candidates))
    table[:size] = -1
    count = 0
    for index in range(len(words)):
        word, tally = words[index], tallies[index]
        key = word & candidates
        slot = squeeze(word, candidates) if is_direct else key * HASH_FACTOR >> np.uint64(64 - size_log)
        while not is_direct and table[slot] >= 0 and words[np.uint32(table[slot])] & candidates != key:
            slot = (slot + ONE) & np.uint64(size - 1)
        # Without a branch: a new pattern merges with an empty word at the end.
        words[np.uint64(count)], tallies[np.uint64(count)] = ALL, 0
        is_new = table[slot] < 0
        place = np.uint32(count if is_new else table[slot])
        table[slot] = place
        words[place] &= word
        tallies[place] += tally
        count += is_new
    return count


@helper
def _frequent(words: Array, tallies: Array, candidates: Word, need: int) -> Word:
    """The candidates that enough bits have. Each lane of a block tallies the bits of one item."""
    frequent, rest = NONE, candidates
    while rest:
        first = lowest(rest)
        items, surplus = load(_ITEMS, first), repeat(-need)
        for index in range(len(words)):
            surplus = surplus + (repeat(tallies[index]) & zeros(items & repeat(~words[index])))
        frequent |= signs(enough_in_lanes(surplus)) << np.uint64(first)
        rest &= ~low_bits(first + BLOCK)
    return frequent & candidates


@helper
def _hopeful(candidates: Word, scarce: Word, surplus: int) -> int:
    """Children run from the first candidate to the last, and end where too few are left to reach a result."""
    if enough(surplus):
        return popcount(candidates)
    children = 0
    while candidates and enough(surplus + tally_word(candidates, scarce)):
        candidates, children = candidates & (candidates - ONE), children + 1
    return children
