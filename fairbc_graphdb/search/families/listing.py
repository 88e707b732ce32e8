"""Listing any stretch of a family's results, in an order that depends on the family alone.

Blockers are ruled out first. What remains is a free choice, which is listed shape by shape, and within a shape
like an odometer over the groups.
"""

import numpy as np

from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.search.families.counting import (
    OPEN,
    Choice,
    FamilyGraph,
    FamilySpace,
    blocker_at,
    narrow,
    outside,
    push,
    set_at,
    tally,
)
from fairbc_graphdb.search.families.parts import (
    FAMILY,
    LOWER_QUOTA,
    LOWER_TOTAL,
    LOWER_WAYS,
    UPPER_QUOTA,
    UPPER_TOTAL,
    Sides,
    Wider,
    open_part,
)
from fairbc_graphdb.search.families.quota import binomial, slack, take_range, times, ways
from fairbc_graphdb.search.kernels.bits import bit, lowest
from fairbc_graphdb.search.kernels.blocks import copy_between
from fairbc_graphdb.search.kernels.jit import Record, helper, kernel


@kernel
def list_stretches(
    graph: FamilyGraph,
    space: FamilySpace,
    wider: Wider | None,
    sides: Sides,
    parts: Array,
    stretches: Array,
    out: Sides,
) -> bool:
    """Write a stretch of each part's results. Its row of ``stretches`` ends with the numbers to skip and to take.

    Result t of a part pairs upper selection ``t // lower_ways`` with lower selection ``t % lower_ways``.
    Returns False if the stacks ran out, or the search was told to stop.
    """
    written = 0
    opened = -1, 0, 0
    for index in range(len(parts)):
        part, skip, take = parts[index], stretches[index, 1], stretches[index, 2]
        upper, lower = set_at(sides[0], part[FAMILY]), set_at(sides[1], part[FAMILY])
        if take and part[UPPER_TOTAL] + part[LOWER_TOTAL] == len(upper) + len(lower):
            # Most families are just their maximal biclique, and need not be opened.
            _append(out[0], written, upper, graph.upper.vertex)
            _append(out[1], written, lower, graph.lower.vertex)
        else:
            wanted = part[FAMILY], part[UPPER_QUOTA], part[LOWER_QUOTA]
            if wanted != opened:
                if not open_part(graph, space, wider, upper, lower, part):
                    return False
                _name(upper, graph.upper.vertex, space.names)
                _name(lower, graph.lower.vertex, space.names[len(upper) :])
                opened = wanted
            if not _list_pairs(space, part[LOWER_WAYS], skip, take, out, written):
                return False
        written += take
    return True


@helper
def _append(sets: Sets, count: int, members: Array, vertex: Array) -> None:
    """Add the members' names to the first ``count`` sets, as one more."""
    _name(members, vertex, sets.members[sets.start[count] :])
    sets.start[count + 1] = sets.start[count] + len(members)


@helper
def _name(members: Array, vertex: Array, names: Array) -> None:
    for position in range(len(members)):
        names[position] = vertex[np.uint32(members[position])]


@helper
def _list_pairs(space: FamilySpace, cycle: int, skip: int, take: int, out: Sides, written: int) -> bool:
    """Append a stretch of the open part, which has ``cycle`` lower selections, to ``written`` results."""
    upper, lower = out[0].members[out[0].start[written] :], out[1].members[out[1].start[written] :]
    uppers, lowers = space.names, space.names[space.upper.quota[0].size :]
    upper_total, lower_total = space.upper.quota[0].total, space.lower.quota[0].total
    stop, offset = space.stop, skip % cycle
    head, distinct, runs = min(take, cycle - offset), min(take, cycle), (offset + take - 1) // cycle + 1
    if not (
        _select(space.lower, lowers, offset, head, lower, stop)
        and _select(space.lower, lowers, 0, distinct - head, lower[head * lower_total :], stop)
        and _select(space.upper, uppers, skip // cycle, runs, upper, stop)
    ):
        return False
    _repeat(lower, 0, distinct * lower_total, take * lower_total)
    # Each upper selection moves to the start of its run, the last one first, and is repeated there.
    end = take * upper_total
    for run in range(runs - 1 if cycle > 1 else -1, -1, -1):
        first = max(run * cycle - offset, 0) * upper_total
        copy_between(upper, run * upper_total, upper, first, upper_total)
        _repeat(upper, first, upper_total, end - first)
        end = first
    upper_start, lower_start = out[0].start[written:], out[1].start[written:]
    upper_end, lower_end = upper_start[0], lower_start[0]
    for result in range(1, take + 1):
        upper_end, lower_end = upper_end + upper_total, lower_end + lower_total
        upper_start[result], lower_start[result] = upper_end, lower_end
    return True


@helper
def _select(choice: Choice, members: Array, skip: int, take: int, out: Array, stop: Array) -> bool:
    """Write ``take`` selections after the first ``skip``.

    A selection holds a member that the tightest blocker lacks. Take the first such member, then disallow it,
    until no blocker is left; what remains is a free choice, which is skipped or listed whole.
    """
    quota, frames, stack = choice.quota[0], choice.frames, choice.stack
    words, depth = quota.words, 0
    if quota.total == quota.size:
        for position in range(quota.size * take):
            out[position] = members[position]
        return True
    while take:
        frame, child = frames[depth], frames[depth + 1]
        if stop[0] or not push(stack, frame, child, words):
            return False
        if depth:  # Frame 1 is a plain copy, because the next stretch needs frame 0 as it is.
            frame.next = _first_escape(stack, frame, words)
            stack[child.at + (frame.next >> 6)] |= bit(frame.next)
        state = narrow(quota, stack, child, blocker_at(frame, 0, words), frame.blockers)
        depth += 1
        while state != OPEN or frames[depth].blockers == 0:
            if state == OPEN:
                at = frames[depth].at
                tally(quota, stack, at, at + words)
                size = ways(quota, choice.scratch)
                if skip < size:
                    count = min(take, size - skip)
                    _list_free(choice, stack[at:], members, skip, count, out)
                    out, take = out[count * quota.total :], take - count
                skip = max(skip - size, 0)
            if take == 0:
                break
            depth -= 1
            frame = frames[depth]
            stack[frame.at + words + (frame.next >> 6)] &= ~bit(frame.next)
            state = narrow(quota, stack, frame, blocker_at(frame, 0, words), frame.blockers)
    return True


@helper
def _first_escape(stack: Array, frame: Record, words: int) -> int:
    """The first member among those that the tightest blockers lack, so the order of blockers has no say."""
    allowed, fewest, first = frame.at + words, 1 << 62, 0
    for index in range(frame.blockers):
        blocker, word = blocker_at(frame, index, words), 0
        while not stack[allowed + word] & ~stack[blocker + word]:
            word += 1
        escapes = outside(stack, allowed, blocker, words)
        escape = 64 * word + lowest(stack[allowed + word] & ~stack[blocker + word])
        if escapes < fewest or (escapes == fewest and escape < first):
            fewest, first = escapes, escape
    return first


@helper
def _list_free(choice: Choice, sets: Array, members: Array, skip: int, take: int, out: Array) -> None:
    """Write ``take`` selections after the first ``skip``. ``sets`` holds the taken members, and then the allowed."""
    quota, pool, wheels = choice.quota[0], choice.spare, choice.wheels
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
def _repeat(values: Array, first: int, period: int, length: int) -> None:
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
