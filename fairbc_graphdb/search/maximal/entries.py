"""Reading the adjacency lists of a node's bits, to find the items that share enough of them.

The lists are short and lie far apart. Looping over each would wait for memory, and misjudge where it ends. So they
are first copied into one run of *entries*, each an item and the position of a bit that it has.
"""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.bits import bit, low_bits, popcount
from fairbc_graphdb.search.kernels.blocks import (
    BLOCK,
    POSITIONS,
    append,
    copy_flagged,
    load,
    popcounts,
    prefetch,
    repeat,
    signs,
    store,
)
from fairbc_graphdb.search.kernels.jit import NONE, Word, helper
from fairbc_graphdb.search.subgraph import SubgraphSide

BLOCK_ENTRIES = 2 * BLOCK
"""The entries of a block. Each array of them has that many to spare, as have the adjacency lists of a plan's bits."""

_SUMS_PER_ENTRY = 8  # how many items' sums are as quick to read in a row as the one of an entry


class Entries(NamedTuple):
    """One thread's memory."""

    item: Array  # int32
    position: Array  # int32
    first: Array  # for each position: where its entries start
    end: Array
    sums: Array  # uint64 per item, all 0 between nodes
    taken: Array  # the same for each of a few entries: the item's sum at its first entry, and 0 at its others
    frequent: Array  # the sums that meet a need
    places: Array  # int32 per item, all -1 between nodes
    every_item: Array  # int32, in order


def entries_for(items: SubgraphSide, most: int) -> Entries:
    """Memory for nodes with up to so many entries."""
    item, position = np.empty((2, most + BLOCK_ENTRIES), np.int32)
    first, end = np.empty((2, int(items.degrees.max())), np.int64)
    sums, taken, frequent = np.zeros((3, items.size + BLOCK_ENTRIES), np.uint64)
    places, every_item = np.full(items.size, -1, np.int32), np.arange(items.size, dtype=np.int32)
    return Entries(item, position, first, end, sums, taken, frequent, places, every_item)


@helper
def gather(own: Array, bits: SubgraphSide, after: int, entries: Entries) -> int:
    """Write the entries of these bits for the items after one, and return their number."""
    for position in range(len(own)):
        vertex = np.uint64(own[position])
        first, end = bits.start[vertex], bits.start[vertex + np.uint64(1)]
        entries.first[position], entries.end[position] = first, end
        prefetch(bits.neighbours, first)
        prefetch(bits.neighbours, first + BLOCK_ENTRIES - 1)
        prefetch(bits.neighbours, first + (end - 1 - first | BLOCK_ENTRIES - 1))
    count, last = 0, repeat(np.int32(after))
    for position in range(len(own)):
        first, end = entries.first[position], entries.end[position]
        entries.first[position] = count
        while first < end:
            block = load(bits.neighbours, first)
            store(entries.position, count, repeat(np.int32(position)))
            count = append(entries.item, count, block, signs(last - block) & low_bits(end - first))
            first += BLOCK_ENTRIES
        entries.end[position] = count
    return count


@helper
def add_bits(entries: Entries, count: int) -> None:
    """Make each item's sum the word of its positions."""
    for index in range(count):
        entries.sums[np.uint32(entries.item[index])] |= bit(entries.position[index])


@helper
def add_up(entries: Entries, first: int, end: int, step: int) -> None:
    """Add a step to the sum of the item of each of these entries."""
    for item in entries.item[first:end]:
        entries.sums[np.uint32(item)] += np.uint64(step)


@helper
def take_frequent(
    entries: Entries, count: int, are_words: bool, scarce: Word, need: int, items: Array
) -> int:
    """List the items whose sums meet the need, with those in ``frequent``. Clears all sums, and returns the number.

    A sum is a tally, or else a word of bits. ``scarce`` selects what counts for group 0, whose need is never 0.
    """
    owners, sums = entries.every_item, entries.sums
    reads_all = len(owners) <= _SUMS_PER_ENTRY * count
    if reads_all:
        count = len(owners)
    else:
        owners, sums = entries.item, entries.taken
        for index in range(count):
            item = np.uint32(owners[index])
            sums[index], entries.sums[item] = entries.sums[item], NONE
    too_few, hopeful, kept = repeat((need & 0xFFFFFFFF) - 1), 0, np.uint64(0)
    for first in range(0, count, 64):  # Group 0 alone rules out most.
        flags = NONE
        for place in range(0, min(count - first, 64), BLOCK):
            block = load(sums, first + place) & repeat(scarce)
            flags |= signs(too_few - (popcounts(block) if are_words else block)) << np.uint64(place)
        hopeful = copy_flagged(POSITIONS, first, flags & low_bits(count - first), items, hopeful)
    for place in items[:hopeful]:
        items[kept], entries.frequent[kept] = owners[np.uint32(place)], sums[np.uint32(place)]
        others = entries.frequent[kept] & ~scarce
        kept += np.uint64((popcount(others) if are_words else np.int64(others) >> 32) >= need >> 32)
    entries.sums[: count * reads_all] = NONE
    return int(np.int64(kept))


@helper
def keep_entries(entries: Entries, count: int, items: Array) -> int:
    """Keep the entries of these items, each named by its place among them, and return their number."""
    places = entries.places
    for place in range(len(items)):
        places[np.uint32(items[place])] = place
    for index in range(count):
        entries.item[index] = places[np.uint32(entries.item[index])]
    for item in items:
        places[np.uint32(item)] = -1
    kept = 0
    for first in range(0, count, BLOCK_ENTRIES):
        block = load(entries.item, first)
        flags = ~signs(block) & low_bits(count - first)
        append(entries.position, kept, load(entries.position, first), flags)
        kept = append(entries.item, kept, block, flags)
    return kept
