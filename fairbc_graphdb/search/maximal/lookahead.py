"""Asking whether any biclique below a node is large enough, before the walk goes there.

Near a floor, almost all of a search is proof that there is nothing. That needs no maximal bicliques and no fixed
order, so this search of its own may branch on either side. After every choice it peels both sides: a vertex that
misses more than the other side can spare must go. Then it tries the bound of ``weighing``. The vertices of a frame in
which nobody misses anyone form a biclique.
"""

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.bits import bit, low_bits, popcount
from fairbc_graphdb.search.kernels.blocks import BLOCK, load, popcounts, repeat, signs, store, where
from fairbc_graphdb.search.kernels.jit import NONE, Record, helper
from fairbc_graphdb.search.maximal.floor import raised_needs
from fairbc_graphdb.search.maximal.frames import (
    MOST_VERTICES,
    Frames,
    all_live,
    keep,
    lay_out,
    live,
    push,
    revive,
    shrink,
)
from fairbc_graphdb.search.maximal.node import WIDE, WORD, Workspace, enough, halves, tally_of, total
from fairbc_graphdb.search.maximal.weighing import is_overloaded

_FEWEST_CHILDREN, _FEWEST_LACKING = 3, 2  # of a node for which looking ahead pays
_WORTH_WEIGHING = 0.9  # the shares of the two sides that a result needs, added up; the bound needs about 1
_PLACES = np.arange(BLOCK)


@helper
def is_worth_looking(node: Record) -> bool:
    if node.children < _FEWEST_CHILDREN or not (node.form == WORD or node.form == WIDE):
        return False
    scarce, others = halves(node.surplus)
    return min(scarce, 0) + min(others, 0) <= -_FEWEST_LACKING


@helper
def is_hopeless(node: Record, space: Workspace, most_work: int) -> bool:
    """Whether it is sure, after at most so much work, that no biclique below a wide or a word node meets its needs."""
    frames, depth, most_work = space.frames, 0, node.work + most_work
    if not _load(node, space.rows[node.rows_at :], space.weights[node.rows_at :], frames):
        return False
    while depth >= 0 and node.work < most_work:
        items, bits = frames.items[depth], frames.bits[depth]
        if _is_ruled_out(node, items, bits, frames, space.sizing[0]):
            if (depth := depth - 1) >= 0:
                node.work += shrink(frames.items[depth], frames.bits[depth], frames)
            continue
        item, vertex = max(frames.losses[:BLOCK]), max(frames.losses[BLOCK:])
        if max(item, vertex) < MOST_VERTICES or not push(frames, depth):
            return False
        # In the next frame the vertex stays, and all whom it misses go. When that has failed, it goes itself.
        depth += 1
        own, other = (items, frames.bits[depth]) if item >= vertex else (bits, frames.items[depth])
        vertex = max(item, vertex) % MOST_VERTICES
        for word in range(other.words):
            keep(
                other, frames.words, word, ~frames.words[np.uint64(own.rows_at + word * own.stride + vertex)]
            )
        keep(own, frames.words, vertex >> 6, ~bit(vertex))
    return depth < 0


@helper
def _load(node: Record, rows: Array, weights: Array, frames: Frames) -> bool:
    """Make the first frame, with a vertex for each item that a row stands for. False if there is no room."""
    items, bits, is_word = frames.items[0], frames.bits[0], node.form == WORD
    reach = sum(weights[: node.candidates])
    if total(reach) > MOST_VERTICES or (not is_word and node.width > MOST_VERTICES):
        return False
    count = 0
    for half in range(2):
        for index in range(node.candidates):
            for _ in range(halves(weights[index])[half]):
                frames.listed[count] = index
                count += 1
    mask = frames.mask[: 1 if is_word else (node.width + 63) >> 6]
    for word in range(len(mask)):
        mask[word] = node.mask if is_word else low_bits(node.width - 64 * word)
    if not lay_out(items, bits, rows, node.rows, frames.listed[:count], mask, frames, 0):
        return False
    for index in range(items.live_at):
        frames.words[index] = ~frames.words[index]
    scarce_bits = popcount(node.mask & node.scarce) if is_word else node.scarce_bits
    revive(items, frames, halves(reach)[0])
    revive(bits, frames, scarce_bits)
    items.tally, items.need = node.surplus + node.item_need + reach, node.item_need
    bits.tally, bits.need = tally_of(scarce_bits, bits.size - scarce_bits), node.bit_need
    items.is_weighed = bits.is_weighed = False
    node.work += 256 * items.words * bits.words
    return True


@helper
def _is_ruled_out(node: Record, items: Record, bits: Record, frames: Frames, rule: Record) -> bool:
    """Peel the frame, and weigh it. If it is left, ``frames.losses`` is up to date."""
    own, other, place, unchecked, has_shrunk = bits, items, BLOCK, 2, True
    while unchecked:
        if has_shrunk and node.floor:
            before = own.need
            items.need, bits.need = raised_needs(
                node.floor, rule, items.tally, bits.tally, items.need, bits.need
            )
            unchecked = unchecked if own.need == before else 2
        if not (enough(items.tally - items.need) and enough(bits.tally - bits.need)):
            return True
        node.work += 32 + 8 * items.words * bits.words
        has_shrunk = _peel(own, other, frames.words, frames.losses[place:]) > 0
        own, other, place, unchecked = other, own, BLOCK - place, 1 if has_shrunk else unchecked - 1
    if max(_shares(items)) + max(_shares(bits)) < _WORTH_WEIGHING:
        return False
    node.work += 64 + 32 * items.words * bits.words
    return is_overloaded(items, bits, frames, node.floor, rule)


@helper
def _peel(own: Record, other: Record, words: Array, losses: Array) -> int:
    """Drop the vertices that miss too many in either half of the other side, and return their tally.

    It also finds the one whose staying would cost that side most, where each whom it misses counts by the share
    of their half. The greatest of ``losses`` is that cost times ``MOST_VERTICES``, plus the vertex.
    """
    spare, shares, gone, most = halves(other.tally - other.need), _shares(other), 0, repeat(0)
    costs = (
        repeat(MOST_VERTICES * int(1024 * shares[0] + 1)),
        repeat(MOST_VERTICES * int(1024 * shares[1] + 1)),
    )
    # Most rows have one word, so the first is kept out of the loop.
    first_scarce, first_others = repeat(live(other, words, 0, 0)), repeat(live(other, words, 1, 0))
    vertices = load(_PLACES, 0)
    for word in range(own.words):
        short, alive = NONE, all_live(own, words, word)
        for first in range(64 * word, min(64 * word + 64, own.size), BLOCK):
            missed = load(words, own.rows_at + first)
            scarce, others = popcounts(missed & first_scarce), popcounts(missed & first_others)
            for across in range(1, other.words):
                missed = load(words, own.rows_at + across * own.stride + first)
                scarce = scarce + popcounts(missed & repeat(live(other, words, 0, across)))
                others = others + popcounts(missed & repeat(live(other, words, 1, across)))
            short |= signs(repeat(spare[0]) - scarce | repeat(spare[1]) - others) << np.uint64(first & 63)
            loss = where(
                alive >> np.uint64(first & 63), scarce * costs[0] + others * costs[1] + vertices, repeat(0)
            )
            most, vertices = where(signs(most - loss), loss, most), vertices + repeat(BLOCK)
        gone += keep(own, words, word, ~short)
    store(losses, 0, most)
    return gone


@helper
def _shares(side: Record) -> tuple[float, float]:
    """How much of each half a result needs."""
    (scarce, others), (scarce_need, others_need) = halves(side.tally), halves(side.need)
    return scarce_need / (scarce + 1), others_need / (others + 1)
