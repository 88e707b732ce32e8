"""Asking whether any biclique below a node is large enough, before the walk goes there.

Near a floor, almost all of a search is proof that there is nothing. That needs no maximal bicliques and no fixed
order, so this search of its own may branch on either side. After every choice it peels both sides: a vertex that
misses more than the other side can spare must go. Then it tries the bound of ``_is_overloaded``. The vertices of a
frame in which nobody misses anyone form a biclique.
"""

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.bits import bit, low_bits, popcount, set_bits
from fairbc_graphdb.search.kernels.blocks import (
    BLOCK,
    added_up,
    load,
    nonzero,
    popcounts,
    repeat,
    signs,
    store,
    where,
)
from fairbc_graphdb.search.kernels.jit import NONE, Record, Word, helper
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
    weights_at,
)
from fairbc_graphdb.search.maximal.node import (
    WIDE,
    WORD,
    Workspace,
    enough,
    halves,
    raised_needs,
    tally_of,
    total,
)

_FEWEST_CHILDREN, _FEWEST_LACKING = 3, 2  # of a node for which looking ahead pays
_WORTH_WEIGHING = 0.9  # the shares of the two sides that a result needs, added up; the bound needs about 1
_PLACES = np.arange(BLOCK)
_LANES = 2 * BLOCK
_ROUNDING = 1.001  # float32 is off by at most half of that, in a sum of MOST_VERTICES terms
_LIGHTEST_HALF, _HEAVIEST_VERTEX = 0.01, 1e4  # against the other half, and against a usual vertex
_TINY = 1e-20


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
            missed = frames.words[np.uint64(own.rows_at + word * own.stride + vertex)]
            keep(other, frames.words, word, ~missed)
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
            needs = raised_needs(node.floor, rule, items.tally, bits.tally, items.need, bits.need)
            items.need, bits.need = needs
            unchecked = unchecked if own.need == before else 2
        if not (enough(items.tally - items.need) and enough(bits.tally - bits.need)):
            return True
        node.work += 32 + 8 * items.words * bits.words
        has_shrunk = _peel(own, other, frames.words, frames.losses[place:]) > 0
        own, other, place, unchecked = other, own, BLOCK - place, 1 if has_shrunk else unchecked - 1
    if max(_shares(items)) + max(_shares(bits)) < _WORTH_WEIGHING:
        return False
    node.work += 64 + 32 * items.words * bits.words
    return _is_overloaded(items, bits, frames, node.floor, rule)


@helper
def _peel(own: Record, other: Record, words: Array, losses: Array) -> int:
    """Drop the vertices that miss too many in either half of the other side, and return their tally.

    It also finds the one whose staying would cost that side most, where each whom it misses counts by the share
    of their half. The greatest of ``losses`` is that cost times ``MOST_VERTICES``, plus the vertex.
    """
    spare, shares, gone, most = halves(other.tally - other.need), _shares(other), 0, repeat(0)
    scarce_cost = repeat(MOST_VERTICES * int(1024 * shares[0] + 1))
    other_cost = repeat(MOST_VERTICES * int(1024 * shares[1] + 1))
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
            cost = scarce * scarce_cost + others * other_cost
            loss = where(alive >> np.uint64(first & 63), cost + vertices, repeat(0))
            most, vertices = where(signs(most - loss), loss, most), vertices + repeat(BLOCK)
        gone += keep(own, words, word, ~short)
    store(losses, 0, most)
    return gone


@helper
def _shares(side: Record) -> tuple[float, float]:
    """How much of each half a result needs."""
    (scarce, others), (scarce_need, others_need) = halves(side.tally), halves(side.need)
    return scarce_need / (scarce + 1), others_need / (others + 1)


@helper
def _is_overloaded(items: Record, bits: Record, frames: Frames, floor: int, rule: Record) -> bool:
    """A bound that shows a frame to hold no biclique of its needs, long before peeling would.

    Give each vertex a weight, and each missing edge the product of those at its ends. A vertex's *load* is the sum
    over its missing edges. A biclique leaves out one end of each, so the loads of its members on one side add up to
    no more than the loads of those whom it leaves out on the other. If even the lightest members are too heavy, there
    is none.

    That holds for any weights, and is sharpest when the loads within each half are equal. Each call therefore evens
    out those of one side, as in Sinkhorn's scaling, and frames inherit the weights. So they approach the dual of the
    linear program as the search goes on, at the cost of one pass over the rows for each frame.

    A half's *price* is what one more member from it takes off the slack. After evening out, no load there is higher.
    """
    own, other = (bits, items) if items.is_weighed else (items, bits)
    usual = _sum_up_misses(own, other, frames) / own.size + _TINY
    spare = halves(own.tally - own.need)
    scarce, scarce_load = _least_load(own, 0, spare[0], frames)
    rest, rest_load = _least_load(own, 1, spare[1], frames)
    own.scarce_price, own.other_price = scarce_load * (scarce > 0), rest_load * (rest > 0)
    slack = _ROUNDING * _price(other, other.tally - other.need) - scarce - rest
    if other.is_weighed and _falls_short(items, bits, slack, floor, rule):
        return True
    # Only the ratio of the two halves' loads matters. This scale keeps the weights near 1.
    most = max(scarce_load, rest_load) + _TINY
    own.scarce_price = usual * max(scarce_load / most, _LIGHTEST_HALF)
    own.other_price = usual * max(rest_load / most, _LIGHTEST_HALF)
    loads = repeat(np.float32(own.scarce_price)), repeat(np.float32(own.other_price))
    for first in range(0, own.size, _LANES):
        sums = load(frames.sums, first) + repeat(np.float32(usual / _HEAVIEST_VERTEX))
        store(frames.floats, weights_at(own) + first, where(_flags(own, 0, first, frames), *loads) / sums)
    own.is_weighed, other.is_weighed = True, False
    return False


@helper
def _falls_short(items: Record, bits: Record, slack: float, floor: int, rule: Record) -> bool:
    """The slack pays for only so many members beyond the needs. So the floor asks for more of the other side."""
    while floor and slack >= 0:
        most_items, most_bits = _affordable(items, slack), _affordable(bits, slack)
        item_need, bit_need = raised_needs(floor, rule, most_items, most_bits, items.need, bits.need)
        if item_need == items.need and bit_need == bits.need:
            return False
        if not (enough(most_items - item_need) and enough(most_bits - bit_need)):
            return True
        slack -= _price(items, item_need - items.need) + _price(bits, bit_need - bits.need)
        items.need, bits.need = item_need, bit_need
    return slack < 0


@helper
def _price(side: Record, tally: int) -> float:
    return halves(tally)[0] * side.scarce_price + halves(tally)[1] * side.other_price


@helper
def _affordable(side: Record, slack: float) -> int:
    scarce, others = halves(side.tally - side.need)
    if scarce * side.scarce_price > slack:
        scarce = int(slack / side.scarce_price)
    if others * side.other_price > slack:
        others = int(slack / side.other_price)
    return side.need + tally_of(scarce, others)


@helper
def _flags(side: Record, half: int, first: int, frames: Frames) -> Word:
    return live(side, frames.words, half, first >> 6) >> np.uint64(first & 63)


@helper
def _sum_up_misses(own: Record, other: Record, frames: Frames) -> float:
    """For each live vertex, add up the weights of those whom it misses. Returns the total."""
    words, weights = frames.words, frames.floats[weights_at(other) :]
    total = nothing = repeat(np.float32(0))
    for word in range(own.words):
        rows, alive = words[other.rows_at + word * other.stride :], all_live(own, words, word)
        first = second = third = fourth = nothing
        for across in range(other.words):
            for vertex in set_bits(all_live(other, words, across), across):
                row, weight = rows[np.uint64(vertex)], repeat(np.float32(weights[np.uint64(vertex)]))
                first = where(row, first + weight, first)
                second = where(row >> np.uint64(16), second + weight, second)
                third = where(row >> np.uint64(32), third + weight, third)
                fourth = where(row >> np.uint64(48), fourth + weight, fourth)
        for part, block in enumerate((first, second, third, fourth)):
            block = where(alive >> np.uint64(_LANES * part), block, nothing)
            store(frames.sums, 64 * word + _LANES * part, block)
            total = total + block
    return added_up(total)


@helper
def _least_load(side: Record, half: int, spare: int, frames: Frames) -> tuple[float, float]:
    """What the members that a biclique has in this half weigh at least, and the level that shows it.

    Any level gives such a bound: cut all loads there, and take off that much for each vertex that can be spared.
    The best one is the heaviest member's load, which is guessed from the mean and the spread of the loads.
    """
    total = nothing = repeat(np.float32(0))
    loaded, loads = 0, frames.sums[MOST_VERTICES:]
    span = range(side.scarce & -_LANES, side.size, _LANES) if half else range(0, side.scarce, _LANES)
    for first in span:
        block = load(frames.sums, first) * load(frames.floats, weights_at(side) + first)
        block = where(_flags(side, half, first, frames), block, nothing)
        store(loads, first, block)
        total, loaded = total + block, loaded + popcount(nonzero(block))
    if not loaded:
        return 0.0, 0.0
    mean = added_up(total) / loaded
    spread = mean - _cut_sum(loads, span, np.float32(mean)) / loaded
    level = np.float32(max(mean + 3 * spread * (1 - 2 * spare / loaded), mean / 10))
    return max(_cut_sum(loads, span, level) / _ROUNDING - spare * level, 0.0), float(level)


@helper
def _cut_sum(loads: Array, span: range, level: np.float32) -> float:
    total = repeat(np.float32(0))
    for first in span:
        block = load(loads, first)
        total = total + where(signs(block - repeat(level)), block, repeat(level))
    return added_up(total)
