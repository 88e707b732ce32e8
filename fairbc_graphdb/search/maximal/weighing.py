"""A bound that shows a frame to hold no biclique of its needs, long before peeling would.

Give each vertex a weight, and each missing edge the product of those at its ends. A vertex's *load* is the sum over
its missing edges. A biclique leaves out one end of each, so the loads of its members on one side add up to no more
than the loads of those whom it leaves out on the other. If even the lightest members are too heavy, there is none.

That holds for any weights, and is sharpest when the loads within each half are equal. Each call therefore evens out
those of one side, as in Sinkhorn's scaling, and frames inherit the weights. So they approach the dual of the linear
program as the search goes on, at the cost of one pass over the rows for each frame.
"""

import numpy as np

from fairbc_graphdb.search.kernels.bits import popcount, set_bits
from fairbc_graphdb.search.kernels.blocks import BLOCK, added_up, load, nonzero, repeat, signs, store, where
from fairbc_graphdb.search.kernels.jit import Record, Word, helper
from fairbc_graphdb.search.maximal.frames import MOST_VERTICES, Frames, all_live, live, weights_at
from fairbc_graphdb.search.maximal.node import halves

_LANES = 2 * BLOCK
_ROUNDING = 1.001  # float32 is off by at most half of that, in a sum of MOST_VERTICES terms
_LIGHTEST_HALF, _HEAVIEST_VERTEX = 0.01, 1e4  # against the other half, and against a usual vertex
_TINY = 1e-20


@helper
def is_overloaded(own: Record, other: Record, frames: Frames) -> bool:
    """Whether the bound rules out the frame. It weighs ``own`` anew, so the sides must take turns."""
    usual = _sum_up_misses(own, other, frames) / own.size + _TINY
    spare, others_spare = halves(own.tally - own.need), halves(other.tally - other.need)
    scarce, scarce_load = _least_load(own, 0, spare[0], frames)
    rest, rest_load = _least_load(own, 1, spare[1], frames)
    room = others_spare[0] * other.scarce_load + others_spare[1] * other.other_load
    if other.is_weighed and scarce + rest > _ROUNDING * room:
        return True
    # Only the ratio of the two halves' loads matters. This scale keeps the weights near 1.
    most = max(scarce_load, rest_load) + _TINY
    own.scarce_load = usual * max(scarce_load / most, _LIGHTEST_HALF)
    own.other_load = usual * max(rest_load / most, _LIGHTEST_HALF)
    loads = repeat(np.float32(own.scarce_load)), repeat(np.float32(own.other_load))
    for first in range(0, own.size, _LANES):
        sums = load(frames.sums, first) + repeat(np.float32(usual / _HEAVIEST_VERTEX))
        store(frames.floats, weights_at(own) + first, where(_flags(own, 0, first, frames), *loads) / sums)
    own.is_weighed, other.is_weighed = True, False
    return False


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
                row, weight = rows[np.uint64(vertex)], repeat(weights[np.uint64(vertex)])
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
    """What the members that a biclique has in this half weigh at least, and the mean load of those who have any.

    Any level gives such a bound: cut all loads there, and take off that much for each vertex that can be spared.
    """
    total = capped = nothing = repeat(np.float32(0))
    loaded, cut = 0, frames.sums[MOST_VERTICES:]
    for first in range(0, side.size, _LANES):
        loads = load(frames.sums, first) * load(frames.floats, weights_at(side) + first)
        loads = where(_flags(side, half, first, frames), loads, nothing)
        store(cut, first, loads)
        total, loaded = total + loads, loaded + popcount(nonzero(loads))
    mean = np.float32(added_up(total) / max(loaded, 1))
    for first in range(0, side.size, _LANES):
        loads = load(cut, first)
        capped = capped + where(signs(loads - repeat(mean)), loads, repeat(mean))
    return max(added_up(capped) / _ROUNDING - spare * mean, 0.0), mean
