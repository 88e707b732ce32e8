"""A bound that shows a frame to hold no biclique of its needs, long before peeling would.

Give each vertex a weight, and each missing edge the product of those at its ends. A vertex's *load* is the sum over
its missing edges. A biclique leaves out one end of each, so the loads of its members on one side add up to no more
than the loads of those whom it leaves out on the other. If even the lightest members are too heavy, there is none.

That holds for any weights, and is sharpest when the loads within each half are equal. Each call therefore evens out
those of one side, as in Sinkhorn's scaling, and frames inherit the weights. So they approach the dual of the linear
program as the search goes on, at the cost of one pass over the rows for each frame.

A half's *price* is what one more member from it takes off the slack. After evening out, no load there is higher.
"""

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.bits import popcount, set_bits
from fairbc_graphdb.search.kernels.blocks import BLOCK, added_up, load, nonzero, repeat, signs, store, where
from fairbc_graphdb.search.kernels.jit import Record, Word, helper
from fairbc_graphdb.search.maximal.floor import raised_needs
from fairbc_graphdb.search.maximal.frames import MOST_VERTICES, Frames, all_live, live, weights_at
from fairbc_graphdb.search.maximal.node import enough, halves, tally_of

_LANES = 2 * BLOCK
_ROUNDING = 1.001  # float32 is off by at most half of that, in a sum of MOST_VERTICES terms
_LIGHTEST_HALF, _HEAVIEST_VERTEX = 0.01, 1e4  # against the other half, and against a usual vertex
_TINY = 1e-20


@helper
def is_overloaded(items: Record, bits: Record, frames: Frames, floor: int, rule: Record) -> bool:
    """Whether the bound rules out the frame. The sides take turns to be weighed anew."""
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
