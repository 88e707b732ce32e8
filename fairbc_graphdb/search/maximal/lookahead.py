"""Asking whether any biclique below a node is large enough, before the walk goes there.

Near a floor, almost all of a search is proof that there is nothing. That needs no maximal bicliques and no fixed
order, so this small search of its own may branch on either side, and peels both sides after every choice.

Side 0 is the node's candidates and side 1 its bits. A *frame* has a mask of each side's live vertices, and counters:
for each vertex, the live ones that it misses in each half of the other side's tally. A vertex that misses more
than the other side can spare must go. The vertices of a frame in which nobody misses anyone form a biclique.
"""

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.bits import bit, low_bits, lowest, popcount
from fairbc_graphdb.search.kernels.blocks import aligned_words, copy_between
from fairbc_graphdb.search.kernels.counters import (
    COUNTER_WORDS,
    COUNTERS,
    MASK_WORDS,
    above,
    add_masks,
    excess,
    greatest,
)
from fairbc_graphdb.search.kernels.jit import NONE, Record, helper
from fairbc_graphdb.search.maximal.floor import raised_needs
from fairbc_graphdb.search.maximal.node import WIDE, WORD, enough, halves, tally_word, total

_WORK_PER_STEP = 64
_FEWEST_CHILDREN, _FEWEST_LACKING = 3, 2  # of a node for which looking ahead pays
_BICLIQUE, _NO_BICLIQUE = -1, -2

# The words start with each vertex's mask of those whom it misses. Then come the masks of each half of each side,
# one for the vertices that are to go, one for those among whom to branch, and the frames. Counters start on a
# cache line.
_HALVES = 2 * COUNTERS * MASK_WORDS
_GOING = _HALVES + 4 * MASK_WORDS
_CHOSEN = _GOING + MASK_WORDS
_FRAMES = _HALVES + 16
# A frame has the live masks, the tallies of each side's vertices and of its need, its branch, and the counters.
_TALLIES = 2 * MASK_WORDS
_NEEDS, _BRANCH, _COUNTERS_AT = _TALLIES + 2, _TALLIES + 4, 16
_FRAME = _COUNTERS_AT + 4 * COUNTER_WORDS


def lookahead_words() -> Array:
    """One thread's memory. Each frame has a vertex fewer on some side."""
    return aligned_words(_FRAMES + 2 * COUNTERS * _FRAME)


@helper
def is_worth_looking(node: Record) -> bool:
    if node.children < _FEWEST_CHILDREN or not (node.form == WORD or node.form == WIDE):
        return False
    scarce, others = halves(node.surplus)
    return min(scarce, 0) + min(others, 0) <= -_FEWEST_LACKING


@helper
def is_hopeless(
    node: Record, rows: Array, weights: Array, words: Array, rule: Record, most_steps: int
) -> bool:
    """Whether it is sure, within so many steps, that no biclique below a wide or a word node meets its needs."""
    if not _load(node, rows, weights, words):
        return False
    frame, side = _FRAMES, 0
    for _ in range(most_steps):
        node.work += _WORK_PER_STEP
        branch = _choose(words, frame, rule) if _peel(words, frame, side, node.floor, rule) else _NO_BICLIQUE
        if branch == _BICLIQUE:
            return False
        if branch != _NO_BICLIQUE:
            # First the vertex stays, and all whom it misses go.
            words[np.uint64(frame + _BRANCH)] = branch
            copy_between(words, frame, words, frame + _FRAME, _FRAME)
            copy_between(words, branch * MASK_WORDS, words, _GOING, MASK_WORDS)
            frame, side = frame + _FRAME, 1 - branch // COUNTERS
        elif frame == _FRAMES:
            return True
        else:
            frame -= _FRAME
            side, vertex = divmod(_number(words, frame + _BRANCH), COUNTERS)
            for word in range(MASK_WORDS):
                words[_GOING + word] = bit(vertex) if word == vertex >> 6 else NONE
    return False


@helper
def _number(words: Array, place: int) -> int:
    return int(np.int64(words[np.uint64(place)]))


@helper
def _half(side: int, half: int) -> int:
    return _HALVES + (2 * side + half) * MASK_WORDS


@helper
def _counters(frame: int, side: int, half: int) -> int:
    """Where a side's vertices count whom they miss in this half of the other side."""
    return frame + _COUNTERS_AT + (2 * side + half) * COUNTER_WORDS


@helper
def _spare(words: Array, frame: int, side: int) -> int:
    return _number(words, frame + _TALLIES + side) - _number(words, frame + _NEEDS + side)


@helper
def _load(node: Record, rows: Array, weights: Array, words: Array) -> bool:
    """Make the first frame, with a counter for each item that a row stands for. False if there are too many."""
    is_word, reach = node.form == WORD, 0
    if node.candidates >= COUNTERS or (not is_word and node.width >= COUNTERS):
        return False
    for weight in weights[node.rows_at : node.rows_at + node.candidates]:
        reach += weight
    if total(reach) >= COUNTERS:
        return False
    width, live = 1 if is_word else (node.width + 63) >> 6, _FRAMES + MASK_WORDS
    words[_HALVES:_CHOSEN] = NONE
    words[_FRAMES : _FRAMES + _FRAME] = NONE
    bits, scarce = 0, halves(reach)[0]
    for word in range(MASK_WORDS):
        words[_FRAMES + word] = low_bits(total(reach) - 64 * word)
        words[_half(0, 0) + word] = low_bits(scarce - 64 * word)
        words[_half(0, 1) + word] = words[_FRAMES + word] & ~words[_half(0, 0) + word]
    for word in range(width):
        mask = node.mask if is_word else low_bits(node.width - 64 * word)
        first = mask & (node.scarce if is_word else low_bits(node.scarce_bits - 64 * word))
        words[live + word], words[_half(1, 0) + word], words[_half(1, 1) + word] = mask, first, mask & ~first
        bits += tally_word(mask, first)
    next_scarce, next_other = 0, scarce
    for index in range(node.candidates):
        row, weight = node.rows_at + index, weights[node.rows_at + index]
        for repeat in range(total(weight)):
            is_scarce = repeat < halves(weight)[0]
            vertex = next_scarce if is_scarce else next_other
            next_scarce, next_other = next_scarce + is_scarce, next_other + (not is_scarce)
            for word in range(MASK_WORDS):
                missed = (
                    words[live + word] & ~rows[np.uint64(row + word * node.rows)] if word < width else NONE
                )
                words[np.uint64(vertex * MASK_WORDS + word)] = missed
    for word in range(width):
        for across in range((next_other + 63) >> 6):
            _transpose(words, 64 * across * MASK_WORDS + word, (COUNTERS + 64 * word) * MASK_WORDS + across)
    for side in range(2):
        _count(words, _FRAMES, side, _FRAMES + side * MASK_WORDS, 1)
    words[_FRAMES + _TALLIES], words[_FRAMES + _TALLIES + 1] = node.surplus + node.item_need + reach, bits
    words[_FRAMES + _NEEDS], words[_FRAMES + _NEEDS + 1] = node.item_need, node.bit_need
    node.work += 4 * (next_other + total(bits))
    return True


@helper
def _transpose(words: Array, source: int, target: int) -> None:
    """Turn the square of bits that one word of 64 masks makes up. Those beyond the live vertices are never read."""
    for row in range(64):
        words[np.uint64(target + row * MASK_WORDS)] = words[np.uint64(source + row * MASK_WORDS)]
    size, low = 32, low_bits(32)
    while size:
        for pair in range(32):
            first = np.uint64(target + (pair + (pair & -size)) * MASK_WORDS)
            second = first + np.uint64(size * MASK_WORDS)
            swapped = (words[first] >> np.uint64(size) ^ words[second]) & low
            words[first] ^= swapped << np.uint64(size)
            words[second] ^= swapped
        size >>= 1
        low ^= low << np.uint64(size)


@helper
def _count(words: Array, frame: int, side: int, mask: int, step: int) -> None:
    """Add some vertices of a side to the counters of those who miss them, or with a step of -1 take them off."""
    for half in range(2):
        for word in range(MASK_WORDS):
            chosen = words[np.uint64(mask + word)] & words[np.uint64(_half(side, half) + word)]
            if chosen:
                masks = (side * COUNTERS + 64 * word) * MASK_WORDS
                add_masks(words, _counters(frame, 1 - side, half), masks, chosen, step)


@helper
def _peel(words: Array, frame: int, side: int, floor: int, rule: Record) -> bool:
    """Drop those of a side who are to go, and then whoever misses too many. False if too few are left."""
    unchecked = 2
    while True:
        gone = 0
        for word in range(MASK_WORDS):
            live = np.uint64(frame + side * MASK_WORDS + word)
            going = words[_GOING + word] = words[_GOING + word] & words[live]
            words[live] ^= going
            gone += tally_word(going, words[np.uint64(_half(side, 0) + word)])
        if gone:
            tally = frame + _TALLIES + side
            words[np.uint64(tally)] = _number(words, tally) - gone
            if not enough(_spare(words, frame, side)):
                return False
            before = _spare(words, frame, 1 - side)
            if floor and not _raise_needs(words, frame, floor, rule):
                return False
            _count(words, frame, side, _GOING, -1)
            unchecked = 1 if before == _spare(words, frame, 1 - side) else 2
        elif (unchecked := unchecked - 1) == 0:
            return True
        first, second = halves(_spare(words, frame, side))
        side = 1 - side
        for word in range(MASK_WORDS):
            words[_GOING + word] = above(
                words, _counters(frame, side, 0) + 8 * word, min(first, COUNTERS - 1)
            ) | above(words, _counters(frame, side, 1) + 8 * word, min(second, COUNTERS - 1))


@helper
def _raise_needs(words: Array, frame: int, floor: int, rule: Record) -> bool:
    items, bits = _number(words, frame + _TALLIES), _number(words, frame + _TALLIES + 1)
    needs = raised_needs(
        floor, rule, items, bits, _number(words, frame + _NEEDS), _number(words, frame + _NEEDS + 1)
    )
    words[np.uint64(frame + _NEEDS)], words[np.uint64(frame + _NEEDS + 1)] = needs
    return enough(items - needs[0]) and enough(bits - needs[1])


@helper
def _choose(words: Array, frame: int, rule: Record) -> int:
    """The vertex to branch on, as its place among the masks, or why there is none.

    Of the two halves that can spare least, it takes the tighter one's vertex that misses most of the other.
    """
    items, bits = halves(_spare(words, frame, 0)), halves(_spare(words, frame, 1))
    # With groups, this bound costs more time than it saves.
    if rule.item_groups * rule.bit_groups == 1 and _too_many_are_missing(words, frame, items[0], bits[0]):
        return _NO_BICLIQUE
    tight_items = rule.item_groups > 1 and items[1] < items[0]
    tight_bits = rule.bit_groups > 1 and bits[1] < bits[0]
    for other in range(4):
        item_half, bit_half = tight_items ^ (other >> 1), tight_bits ^ (other & 1)
        side = 1 if items[item_half] > bits[bit_half] else 0
        half, across = (bit_half, item_half) if side else (item_half, bit_half)
        for word in range(MASK_WORDS):
            live = words[np.uint64(frame + side * MASK_WORDS + word)]
            words[_CHOSEN + word] = live & words[np.uint64(_half(side, half) + word)]
        counters, vertex = _counters(frame, side, across), 0
        most = greatest(words, counters, _CHOSEN)
        if most:
            for word in range(MASK_WORDS):
                found = above(words, counters + 8 * word, most - 1) & words[_CHOSEN + word]
                vertex = 64 * word + lowest(found) if found else vertex
            return side * COUNTERS + vertex
    return _BICLIQUE


@helper
def _too_many_are_missing(words: Array, frame: int, spare_items: int, spare_bits: int) -> bool:
    """Whoever goes takes their missing edges along, and all of those must go. Each side is one group."""
    missing, gone = excess(words, _counters(frame, 0, 0), frame, 0), 0
    for side in range(2):
        live, spare = 0, spare_bits if side else spare_items
        for word in range(MASK_WORDS):
            live += popcount(words[np.uint64(frame + side * MASK_WORDS + word)])
        # So many vertices miss at most this. Any level gives a bound, and one just above the mean a sharp one.
        level = min(missing // max(live, 1) + 2, COUNTERS - 1)
        gone += spare * level + excess(words, _counters(frame, side, 0), frame + side * MASK_WORDS, level)
    return gone < missing
