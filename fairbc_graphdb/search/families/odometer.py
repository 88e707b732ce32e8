"""Listing a choice without blockers: shape by shape, and within a shape like an odometer over the groups."""

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.families.quota import binomial, slack, take_range, times
from fairbc_graphdb.search.kernels.bits import bit
from fairbc_graphdb.search.kernels.blocks import copy_between
from fairbc_graphdb.search.kernels.jit import Record, helper, record

# One for each place of a selection that differs within a shape, from the last place to the first.
WHEEL = record(
    place=np.int32,
    first=np.int32,  # where the pool holds the first member that the place can have
    turn=np.int32,  # how far on from that it is; never less than for the place before it in its group
    last_turn=np.int32,
    later=np.int32,  # the wheels after this one in its group
    cycle=np.int64,  # the selections that the later groups have together, up to HUGE
)


@helper
def list_free(
    quota: Record, sets: Array, members: Array, skip: int, take: int, out: Array, pool: Array, wheels: Array
) -> None:
    """Write ``take`` selections after the first ``skip``. ``sets`` holds the taken members, and then the allowed."""
    for group in range(quota.groups):
        # Each group's place in the pool holds its taken members, and then its open ones.
        fixed = quota.first[group]
        free = fixed + quota.fixed[group]
        for position in range(quota.first[group], quota.first[group + 1]):
            if sets[position >> 6] & bit(position):
                pool[fixed], fixed = members[position], fixed + 1
            elif sets[quota.words + (position >> 6)] & bit(position):
                pool[free], free = members[position], free + 1
    _first_shape(quota, 0, slack(quota)[0])
    while take:
        size = 1
        for group in range(quota.groups):
            size = times(size, binomial(quota.free[group], quota.shape[group]))
        if skip < size:
            count, turning = min(take, size - skip), wheels[: _unrank(quota, skip, pool, out, wheels)]
            _turn(turning, pool, out, quota.total, count)
            out, take = out[count * quota.total :], take - count
        skip = max(skip - size, 0)
        _next_shape(quota)


@helper
def repeat(values: Array, first: int, period: int, length: int) -> None:
    """Fill ``length`` places from ``first`` on with copies of the ``period`` values there. Each copy doubles them."""
    while period < length:
        copy_between(values, first, values, first + period, min(period, length - period))
        period *= 2


@helper
def _first_shape(quota: Record, first: int, places: int) -> None:
    """Share out spare places among the groups from ``first`` on, the earliest group first."""
    for group in range(first, quota.groups):
        fewest, most = take_range(quota, group)
        quota.shape[group] = min(most, fewest + places)
        places -= quota.shape[group] - fewest


@helper
def _next_shape(quota: Record) -> None:
    places = room = 0
    for group in range(quota.groups - 1, -1, -1):
        fewest, most = take_range(quota, group)
        if room and quota.shape[group] > fewest:
            quota.shape[group] -= 1
            _first_shape(quota, group + 1, places + 1)
            return
        places, room = places + quota.shape[group] - fewest, room + most - quota.shape[group]


@helper
def _unrank(quota: Record, rank: int, pool: Array, out: Array, wheels: Array) -> int:
    """Write the selection with this rank in the current shape, set the wheels to it, and return their number."""
    end, count, cycle = quota.total, 0, 1
    for group in range(quota.groups - 1, -1, -1):
        fixed, free, wanted = quota.fixed[group], quota.free[group], quota.shape[group]
        rank, own = divmod(rank, binomial(free, wanted)) if rank else (0, 0)
        end -= fixed + wanted
        for place in range(fixed + wanted):
            out[end + place] = pool[quota.first[group] + place]
        turn, turning = 0, wanted if wanted < free else 0
        for place in range(turning):
            while own:
                starting_here = binomial(free - place - turn - 1, wanted - place - 1)
                if own < starting_here:
                    break
                own, turn = own - starting_here, turn + 1
            wheel = wheels[count + turning - 1 - place]
            wheel.place, wheel.first = end + fixed + place, quota.first[group] + fixed + place
            wheel.turn, wheel.last_turn = turn, free - wanted
            wheel.later, wheel.cycle = turning - 1 - place, cycle
            out[wheel.place] = pool[wheel.first + wheel.turn]
        count, cycle = count + turning, times(cycle, binomial(free, wanted))
    return count


@helper
def _turn(wheels: Array, pool: Array, out: Array, total: int, count: int) -> None:
    """Follow the selection in ``out``, of ``total`` members, with those after it, until there are ``count``.

    When a wheel moves on, the quicker wheels go through a run of positions that they have just been through. So
    the selections up to its next move are a copy of the latest ones, but for the wheel's own place.
    """
    written = 1
    while written < count:
        moved = 0
        while wheels[moved].turn == wheels[moved].last_turn:
            moved += 1
        wheel = wheels[moved]
        wheel.turn += 1
        run = times(wheel.cycle, binomial(wheel.last_turn - wheel.turn + wheel.later, wheel.later))
        first, is_written = written * total, run <= written
        source, run = (written - run, min(run, count - written)) if is_written else (written - 1, 1)
        copy_between(out, source * total, out, first, run * total)
        # A stretch that starts within that run has nothing to copy yet, and sets the quicker wheels back.
        for index in range(0 if is_written else moved):
            quicker = wheels[index]
            quicker.turn = wheel.turn if index >= moved - wheel.later else 0
            out[first + quicker.place] = pool[quicker.first + quicker.turn]
        place, member = first + wheel.place, pool[wheel.first + wheel.turn]
        for selection in range(run):
            out[np.uint64(place + selection * total)] = member
        written += run
