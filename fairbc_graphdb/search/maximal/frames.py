"""The stack on which a search looks ahead. A *frame* is a part of a node: some of its candidates and some of its bits.

A frame is a record for each side, and treats both alike. Each vertex has a row of those whom it misses on the other
side, laid out as in a wide node. Frames share their rows until one has lost enough vertices to repay smaller ones.
What each has of its own is a mask of the live vertices in either half of the tally, and a weight for each vertex.
"""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.bits import low_bits, popcount, squeeze
from fairbc_graphdb.search.kernels.blocks import BLOCK, POSITIONS, copy_between, copy_flagged
from fairbc_graphdb.search.kernels.jit import NONE, Record, Word, helper, record

MOST_VERTICES = 8192
"""Of a side. It limits the rounding errors in sums of weights."""

_MOST_WORDS, _MOST_FRAMES = 1 << 21, 256
_WORDS_OF_STATE = 2 + 32  # for 64 vertices: their two masks, and their weights

SIDE = record(
    size=np.int64,  # the vertices with a row
    scarce=np.int64,  # those of them in group 0, which come first
    words=np.int64,  # in a mask of them
    rows_at=np.int64,
    stride=np.int64,  # from one word of a row to its next
    live_at=np.int64,  # where the masks start; the weights follow them
    tally=np.int64,  # of the live vertices, with the node's chosen items
    need=np.int64,
    scarce_price=np.float64,  # of a member from each half: see ``lookahead``
    other_price=np.float64,
    is_weighed=np.bool_,  # whether its weights are newer than those of the other side
)


class Frames(NamedTuple):
    """One thread's memory."""

    items: Array  # a record for each frame
    bits: Array
    words: Array
    floats: Array  # the same memory
    listed: Array  # int32 per vertex of both sides
    sums: Array  # float32 per vertex of a side, twice over
    mask: Array  # of the bits, while a frame is laid out
    losses: Array  # a block for each side, for the choice of a branch


def frames_for(is_needed: bool) -> Frames:
    """Only the pages that a search touches take memory."""
    items, bits = np.zeros((2, _MOST_FRAMES), SIDE)
    words, listed = np.empty(_MOST_WORDS * is_needed, np.uint64), np.empty(2 * MOST_VERTICES + 64, np.int32)
    sums, mask = np.empty(2 * MOST_VERTICES, np.float32), np.empty(MOST_VERTICES >> 6, np.uint64)
    losses = np.empty(2 * BLOCK, np.int64)
    return Frames(items, bits, words, words.view(np.float32), listed, sums, mask, losses)


@helper
def live(side: Record, words: Array, half: int, word: int) -> Word:
    return words[np.uint64(side.live_at + half * side.words + word)]


@helper
def all_live(side: Record, words: Array, word: int) -> Word:
    return live(side, words, 0, word) | live(side, words, 1, word)


@helper
def keep(side: Record, words: Array, word: int, kept: Word) -> int:
    """Drop the vertices of a word that are not among these, and return their tally."""
    gone = 0
    for half in range(2):
        gone += popcount(live(side, words, half, word) & ~kept) << 32 * half
        words[np.uint64(side.live_at + half * side.words + word)] &= kept
    side.tally -= gone
    return gone


@helper
def weights_at(side: Record) -> int:
    """Where its weights start among the floats."""
    return 2 * (side.live_at + 2 * side.words)


@helper
def end_of(bits: Record) -> int:
    """Where a frame ends among the words."""
    return bits.live_at + _WORDS_OF_STATE * bits.words


@helper
def push(frames: Frames, depth: int) -> bool:
    """Make the next frame a copy of this one. False if there is no room."""
    first, end = frames.items[depth].live_at, end_of(frames.bits[depth])
    if depth + 1 == _MOST_FRAMES or 2 * end - first > len(frames.words):
        return False
    copy_between(frames.words, first, frames.words, end, end - first)
    frames.items[depth + 1], frames.bits[depth + 1] = frames.items[depth], frames.bits[depth]
    frames.items[depth + 1].live_at += end - first
    frames.bits[depth + 1].live_at += end - first
    return True


@helper
def lay_out(
    items: Record,
    bits: Record,
    rows: Array,
    stride: int,
    kept: Array,
    mask: Array,
    frames: Frames,
    first: int,
) -> bool:
    """Give a frame rows of its own from a word on: the ``kept`` ones of these, with only the mask's bits.

    Its masks and weights are still to be filled in. False if there is no room, and then nothing has changed.
    """
    width = 0
    for word in mask:
        width += popcount(word)
    down, across = (len(kept) + 63) >> 6, (width + 63) >> 6
    state = first + 64 * down * (2 * across + 1)
    if width > MOST_VERTICES or state + _WORDS_OF_STATE * (down + across) + BLOCK > len(frames.words):
        return False
    items.size, items.words, items.rows_at, items.stride = len(kept), down, first, len(kept)
    bits.size, bits.words, bits.rows_at, bits.stride = width, across, state - 64 * down * across, 64 * across
    items.live_at, bits.live_at = state, state + _WORDS_OF_STATE * down
    squeeze_rows(rows, stride, kept, mask, frames.words[first:], len(kept))
    for row in range(down):
        for column in range(across):
            square = bits.rows_at + row * bits.stride + 64 * column
            copy_between(frames.words, first + column * len(kept) + 64 * row, frames.words, square, 64)
            _transpose(frames.words[square:])
    return True


@helper
def revive(side: Record, frames: Frames, scarce: int) -> None:
    """Make all vertices of a side live, with equal weights. So many are in group 0."""
    side.scarce = scarce
    for word in range(side.words):
        first = frames.words[side.live_at + word] = low_bits(scarce - 64 * word)
        frames.words[side.live_at + side.words + word] = low_bits(side.size - 64 * word) & ~first
    frames.floats[weights_at(side) :][: 64 * side.words] = 1


@helper
def shrink(items: Record, bits: Record, frames: Frames) -> int:
    """Lay out a frame anew, if its live vertices fit in much fewer words. Returns the work."""
    words, listed, scarce_items, scarce_bits, down, across = frames.words, frames.listed, 0, 0, 0, 0
    for word in range(items.words):
        scarce_items += popcount(live(items, words, 0, word))
        down += popcount(all_live(items, words, word))
    mask = frames.mask[: bits.words]
    for word in range(bits.words):
        mask[word] = all_live(bits, words, word)
        scarce_bits += popcount(live(bits, words, 0, word))
        across += popcount(mask[word])
    if 10 * ((down + 63) >> 6) * ((across + 63) >> 6) > 7 * items.words * bits.words:
        return 0
    count = 0
    for word in range(items.words):
        count = copy_flagged(POSITIONS, 64 * word, all_live(items, words, word), listed, count)
    for word in range(bits.words):
        count = copy_flagged(POSITIONS, 64 * word, mask[word], listed, count)
    of_items, of_bits = frames.floats[weights_at(items) :], frames.floats[weights_at(bits) :]
    if lay_out(items, bits, words[items.rows_at :], items.stride, listed[:down], mask, frames, end_of(bits)):
        revive(items, frames, scarce_items)
        revive(bits, frames, scarce_bits)
        for index in range(down):
            frames.floats[weights_at(items) + index] = of_items[listed[index]]
        for index in range(across):
            frames.floats[weights_at(bits) + index] = of_bits[listed[down + index]]
    return down * len(mask)


@helper
def squeeze_rows(rows: Array, stride: int, kept: Array, mask: Array, squeezed: Array, step: int) -> None:
    """Write these rows with only the mask's bits, their words ``step`` apart. One more word of each may be spoilt."""
    squeezed[: len(kept)] = NONE
    used, target = 0, np.uint64(0)
    for word in range(len(mask)):
        source, chosen, count = rows[word * stride :], mask[word], np.uint64(len(kept))
        for index in range(count):
            squeezed[target + index] |= squeeze(source[np.uint32(kept[index])], chosen) << np.uint64(used)
        if used + popcount(chosen) >= 64:
            target += np.uint64(step)
            for index in range(count):
                part = squeeze(source[np.uint32(kept[index])], chosen)
                squeezed[target + index] = part >> np.uint64(1) >> np.uint64(63 - used)
        used = (used + popcount(chosen)) & 63


@helper
def _transpose(square: Array) -> None:
    """Turn the square of bits that 64 words make up."""
    size, low = 32, low_bits(32)
    while size:
        for pair in range(32):
            first = np.uint64(pair + (pair & -size))
            second = first + np.uint64(size)
            swapped = (square[first] >> np.uint64(size) ^ square[second]) & low
            square[first] ^= swapped << np.uint64(size)
            square[second] ^= swapped
        size >>= 1
        low ^= low << np.uint64(size)
