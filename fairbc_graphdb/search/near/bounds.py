"""Narrowing a node to those who can be in a result, by the misses that are left to spend.

Each test asks only whether a near-biclique with the needed sizes can hold a vertex. A result that the vertex extends
would be one, so whoever fails can be forgotten, and need not be kept among those who are out.
"""

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.bits import bit, popcount, set_bits
from fairbc_graphdb.search.kernels.jit import NONE, Record, helper, view
from fairbc_graphdb.search.near.node import (
    IN,
    LEVEL,
    OPEN,
    OUT,
    OVER,
    SPARE,
    TIGHT,
    Words,
    at,
    count_both,
    group_mask,
)


@helper
def narrow(words: Words, node: Array, limits: Array, end: int, floor: int) -> bool:
    """Bound each half by the other, from half ``end`` on, until nothing changes. False if no result is left."""
    node[0].lost = node[1].lost = 0
    is_first = True
    while True:
        half, other, own = node[end], node[1 - end], limits[end]
        most, inner = _measure(words, half, other, own)
        if most < half.need:
            return False
        if _drop_costly(words, half, own):
            continue
        half.lost, before = _cost(half, own, half.need), other.need
        wanted = floor + inner + other.lost + _cost(half, own, most)
        if wanted > most * other.need and floor:
            other.need = (wanted + most - 1) // most
        # With a constant width, LLVM drops the loops over words.
        width = half.width
        dropped = _sift(words, other, half, own, 1) if width == 1 else _sift(words, other, half, own, width)
        if not (dropped or is_first or other.need > before):
            return True
        end, is_first = 1 - end, False


@helper
def _measure(words: Words, half: Record, other: Record, own: Record) -> tuple[int, int]:
    """The most members that a half can get, and the absent edges among the members so far."""
    members = choices = 0
    for word in range(half.width):
        members += popcount(words[at(half, IN, word)])
        choices += popcount(words[at(half, OPEN, word)])
        words[at(half, SPARE, word)] = words[at(half, OPEN, word)]
    half.members, half.choices = members, choices
    if members + choices < half.need or members > own.most:
        return 0, 0
    if half.width == 1:
        most, inner = _ask_members(words, other, half, own, 1)
    else:
        most, inner = _ask_members(words, other, half, own, half.width)
    affordable, budget = 0, own.budget
    for level in range(half.misses + 1):
        own.at_level[level] = count = count_both(words, half, OPEN, LEVEL + level)
        count = count if count * level <= budget else budget // level
        affordable, budget = affordable + count, budget - count * level
    most = min(members + min(most, affordable), own.most)
    return (most if own.groups == 1 else _by_groups(words, half, own, most)), inner


@view
def _ask_members(words: Words, half: Record, other: Record, theirs: Record, width: int) -> tuple[int, int]:
    """The most open vertices of the other half that these members can take, and the edges that they lack already.

    A member takes only a few of those whom it misses. They are set aside, and the next member is asked of the rest.
    """
    choices, open_at, spare_at = other.choices, at(other, OPEN, 0), at(other, SPARE, 0)
    most, spare, capped, budget, inner = choices, choices, 0, 0, 0
    for word in range(half.width):
        tight = over = NONE
        for level in range(half.misses, -1, -1):
            room = half.misses - level
            for vertex in set_bits(words[at(half, IN, word)] & words[at(half, LEVEL + level, word)], word):
                row, absent, fresh = np.uint64(half.rows + vertex * width), 0, 0
                for index in range(width):
                    across = np.uint64(index)
                    absent += popcount(words[open_at + across] & ~words[row + across])
                    fresh += popcount(words[spare_at + across] & ~words[row + across])
                if fresh > room:
                    spare, capped = spare - fresh, capped + room
                    for index in range(width):
                        words[spare_at + np.uint64(index)] &= words[row + np.uint64(index)]
                most = min(most, choices - absent + room)
                budget, inner = budget + min(room, absent), inner + level
                words[np.uint64(half.lacks + vertex)] = level + absent
                tight |= bit(vertex) if absent >= room else NONE
                over |= bit(vertex) if absent > room else NONE
        words[at(half, TIGHT, word)], words[at(half, OVER, word)] = tight, over
    theirs.budget, theirs.capped, theirs.spare = budget, capped, spare
    return min(most, spare + capped), inner


@helper
def _by_groups(words: Words, half: Record, own: Record, most: int) -> int:
    """The same bound, lowered to what the groups allow. It also notes what each group is short of."""
    scarcest, fullest, total = most, 0, 0
    even = (half.need - own.delta * (own.groups - 1) + own.groups - 1) // own.groups
    for group in range(own.groups):
        mask = group_mask(half, group)
        members = count_both(words, half, IN, mask)
        costless = 0
        for word in range(half.width):
            costless += popcount(
                words[at(half, OPEN, word)] & words[at(half, LEVEL, word)] & words[at(half, mask, word)]
            )
        if members > own.maximum[group]:
            return 0
        joining = min(count_both(words, half, OPEN, mask), costless + own.budget)
        count = min(members + joining, own.maximum[group])
        scarcest, fullest, own.short[group] = min(scarcest, count), max(fullest, members), count
        if own.numerator[group]:
            most = min(most, count * own.denominator[group] // own.numerator[group])
    needed = 0
    for group in range(own.groups):
        count, need = own.short[group], max(own.minimum[group], even, fullest - own.delta)
        if own.numerator[group]:
            need = max(need, (half.need * own.numerator[group] - 1) // own.denominator[group] + 1)
        if count < need:
            return 0
        members = count_both(words, half, IN, group_mask(half, group))
        own.short[group] = max(need - members, 0)
        total, needed = total + min(count, scarcest + own.delta), needed + max(need, members)
    half.need = max(half.need, needed)
    return min(most, total)


@helper
def _cost(half: Record, own: Record, size: int) -> int:
    """The fewest edges to the other half's members that those lack who bring a half to this size."""
    cost, wanted = 0, max(size - half.members, 0)
    for level in range(half.misses + 1):
        count = min(wanted, own.at_level[level])
        cost, wanted = cost + count * level, wanted - count
    return cost


@helper
def _drop_costly(words: Words, half: Record, own: Record) -> bool:
    """Drop the open vertices that would leave too few misses for the others who are needed."""
    dropped = False
    for level in range(max(own.budget - _cost(half, own, half.need - 1), 0) + 1, half.misses + 1):
        dropped |= own.at_level[level] > 0
        for word in range(half.width):
            words[at(half, OPEN, word)] &= ~words[at(half, LEVEL + level, word)]
    return dropped


@view
def _sift(words: Words, half: Record, other: Record, theirs: Record, width: int) -> bool:
    """Drop those with whom the other half could not reach its size. True if one of them was open."""
    wanted, choices, spare, dropped = other.need - other.members, other.choices, theirs.spare, NONE
    open_at, spare_at, wanted_spare = at(other, OPEN, 0), at(other, SPARE, 0), wanted - theirs.capped
    is_dear = _cost(other, theirs, other.members + choices) > theirs.budget
    for word in range(half.width):
        tight = over = gone = NONE
        live = words[at(half, OPEN, word)] | words[at(half, OUT, word)]
        for level in range(half.misses + 1):
            room = half.misses - level
            for vertex in set_bits(live & words[at(half, LEVEL + level, word)], word):
                row, degree, of_spare = np.uint64(half.rows + vertex * width), 0, 0
                for index in range(width):
                    across = np.uint64(index)
                    degree += popcount(words[open_at + across] & words[row + across])
                    of_spare += popcount(words[spare_at + across] & words[row + across])
                absent = choices - degree
                words[np.uint64(half.lacks + vertex)] = level + absent
                tight |= bit(vertex) if absent >= room else NONE
                over |= bit(vertex) if absent > room else NONE
                if (
                    degree + room < wanted
                    or min(of_spare + room, spare) < wanted_spare
                    or (is_dear and not _can_afford(words, row, room, other, theirs, width))
                    or (theirs.groups > 1 and not _has_groups(words, row, room, other, theirs, width))
                ):
                    gone |= bit(vertex)
        dropped |= words[at(half, OPEN, word)] & gone
        words[at(half, OPEN, word)] &= ~gone
        words[at(half, OUT, word)] &= ~gone
        words[at(half, TIGHT, word)] |= tight
        words[at(half, OVER, word)] |= over
    return dropped != NONE


@view
def _can_afford(words: Words, row: int, room: int, other: Record, theirs: Record, width: int) -> bool:
    """Whether the members' misses pay for enough of a row's neighbours, and ``room`` others, the cheapest first."""
    wanted, budget = other.need - other.members, theirs.budget
    for level in range(other.misses + 1):
        count = 0
        for word in range(width):
            there = words[at(other, OPEN, word)] & words[at(other, LEVEL + level, word)]
            count += popcount(there & words[row + np.uint64(word)])
        strangers = min(room, theirs.at_level[level] - count)
        count = min(count + strangers, wanted)
        room, wanted, budget = room - strangers, wanted - count, budget - count * level
    return wanted <= 0 and budget >= 0


@view
def _has_groups(words: Words, row: int, room: int, other: Record, theirs: Record, width: int) -> bool:
    """Whether a row has the neighbours that each group is short of, but for ``room``."""
    absent = costly = 0
    for group in range(theirs.groups):
        count = costless = 0
        for word in range(width):
            there = words[at(other, OPEN, word)] & words[at(other, group_mask(other, group), word)]
            there &= words[row + np.uint64(word)]
            count += popcount(there)
            costless += popcount(there & words[at(other, LEVEL, word)])
        absent += max(theirs.short[group] - count, 0)
        costly += max(theirs.short[group] - costless, 0)
    return absent <= room and costly <= room + theirs.budget
