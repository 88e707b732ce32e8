"""Narrowing a node to those who can be in a result, by the misses that are left to spend, and splitting it.

Each test asks only whether a near-biclique with the needed sizes can hold a vertex. A result that the vertex extends
would be one, so whoever fails can be forgotten, and need not be kept among those who are out.

All tests have one form. A result takes so many of some open vertices, so it leaves out only the rest of them. Whoever
lacks more edges to them and to the members than that rest and the misses allow must go.
"""

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.bits import lowest, popcount, set_bits
from fairbc_graphdb.search.kernels.blocks import BLOCK, load, popcounts, repeat, signs, store
from fairbc_graphdb.search.kernels.jit import NONE, Record, Word, helper
from fairbc_graphdb.search.near.node import (
    DEAD,
    FREE,
    IN,
    LEVEL,
    OPEN,
    OPENED,
    OUT,
    OVER,
    SPARE,
    SPLIT,
    TIGHT,
    Words,
    at,
    count_both,
    group_mask,
    held,
    lacks,
    misses_any,
    row_at,
    take_in,
)


@helper
def settle(words: Array, node: Array, limits: Array, end: int, floor: int) -> int:
    """Narrow a node, and split it at a conflict. It stays ``OPENED`` if it has none."""
    first, second = node[0], node[1]
    while True:
        if not _narrow(words, node, limits, end, floor):
            return DEAD
        is_settled = not (_conflicts(words, first) or _conflicts(words, second))
        for side in range(2):
            if _is_dominated(words, node[side], node[1 - side], limits[side], is_settled):
                return DEAD
        first.branch = second.branch = -1
        if is_settled:
            return OPENED
        if not (take_needed(words, first, second, limits[0]) or take_needed(words, second, first, limits[1])):
            _choose(words, node)
            return SPLIT


@helper
def take_all(words: Words, half: Record, other: Record, mask: int) -> None:
    """Take in the open vertices of a mask, as far as each leaves the next open."""
    for word in range(half.width):
        waiting = words[at(half, OPEN, word)] & words[at(half, mask, word)]
        while waiting:
            take_in(words, half, other, (word << 6) + lowest(waiting))
            waiting &= words[at(half, OPEN, word)]


@helper
def take_needed(words: Words, half: Record, other: Record, own: Record) -> bool:
    """Take in a half, or a group, that has nobody to spare. True if there was one."""
    if half.choices and half.members + half.choices == half.need:
        take_all(words, half, other, OPEN)
        return True
    for group in range(own.groups if own.groups > 1 else 0):
        if own.short[group] and own.short[group] == count_both(words, half, OPEN, group_mask(half, group)):
            take_all(words, half, other, group_mask(half, group))
            return True
    return False


@helper
def _conflicts(words: Words, half: Record) -> int:
    """The vertices that are in or open, and lack too many edges to all who are."""
    return count_both(words, half, IN, OVER) + count_both(words, half, OPEN, OVER)


@helper
def _is_dominated(words: Words, half: Record, other: Record, own: Record, is_settled: bool) -> bool:
    """Whether those who are out extend every fair set here. ``is_settled`` says that the node has no conflict."""
    for word in range(half.width):
        waiting = words[at(half, OUT, word)] & words[at(half, FREE, word)] & ~words[at(half, OVER, word)]
        for vertex in set_bits(waiting, word):
            if not misses_any(words, half, other, vertex, TIGHT):
                return True
    if own.is_plain or not own.is_even:
        return False
    # A fair set can grow by one of each of its smallest groups, if those lack no edge at all.
    scarcest = with_outsiders = 1 << 62
    for group in range(own.groups):
        count = outsiders = 0
        for word in range(half.width):
            own_group = words[at(half, group_mask(half, group), word)]
            count += popcount(held(words, half, word) & own_group) if is_settled else 0
            waiting = words[at(half, OUT, word)] & own_group & ~words[at(half, OVER, word)]
            for vertex in set_bits(waiting, word):
                outsiders += lacks(words, half, vertex) == 0
        scarcest, with_outsiders = min(scarcest, count), min(with_outsiders, count + outsiders)
    return with_outsiders > scarcest


@helper
def _choose(words: Words, node: Array) -> None:
    """Set the branch of a node that has a conflict: the open vertex that lacks most edges.

    It comes from the half that has fewer to spare, where leaving it out soon ends the search.
    """
    spare = node[0].members + node[0].choices - node[0].need, node[1].members + node[1].choices - node[1].need
    first = 0 if spare[0] <= spare[1] else 1
    for end in (first, 1 - first):
        node[end].branch = _worst(words, node[end], OPEN, OVER)
        if node[end].branch >= 0:
            return
    # Only members lack too many, so some of those whom one of them misses must go.
    for end in (1 - first, first):
        half, other = node[end], node[1 - end]
        member = _worst(words, half, IN, OVER)
        if member >= 0:
            for word in range(other.width):
                words[at(other, SPARE, word)] = ~words[row_at(half, member, word)]
            other.branch = _worst(words, other, OPEN, SPARE)
            return


@helper
def _worst(words: Words, half: Record, mask: int, second: int) -> int:
    """Of the vertices that are in two masks, the one that lacks most edges, or -1."""
    found, most = -1, -1
    for word in range(half.width):
        for vertex in set_bits(words[at(half, mask, word)] & words[at(half, second, word)], word):
            own = lacks(words, half, vertex)
            found, most = vertex if own > most else found, max(most, own)
    return found


@helper
def _narrow(words: Words, node: Array, limits: Array, end: int, floor: int) -> bool:
    """Bound each half by the other, from half ``end`` on, until nothing changes. False if no result is left."""
    node[0].lost = node[1].lost = 0
    node[1 - end].has_changed = True
    while True:
        half, other, own = node[end], node[1 - end], limits[end]
        half.members, half.choices = count_both(words, half, IN, IN), count_both(words, half, OPEN, OPEN)
        if half.members + half.choices < half.need or half.members > own.most:
            return False
        half.has_changed = False
        if not _count_lacks(words, other, half):
            return False
        # Unless a member lacks too many edges, all who are open can join together.
        is_limited = half.members < half.need and count_both(words, other, IN, OVER) > 0
        if is_limited or floor or own.groups > 1:
            for level in range(half.misses + 1):
                own.at_level[level] = count_both(words, half, OPEN, LEVEL + level)
            joining, inner = _ask_members(words, other, half, own)
            most = min(half.members + joining, own.most)
            most = most if own.groups == 1 else _by_groups(words, half, own, most)
            if most < half.need or _cost(half, own, half.need) > own.budget:
                return False
            half.lost = _cost(half, own, half.need)
            wanted = floor + inner + other.lost + _cost(half, own, most)
            if wanted > most * other.need and floor:
                other.need, other.has_changed = (wanted + most - 1) // most, True
            if not _sift(words, other, half, own):
                return False
        if not other.has_changed:
            return True
        end = 1 - end


@helper
def _count_lacks(words: Words, half: Record, other: Record) -> bool:
    """Count each vertex's absent edges to all who are in or open, and drop who has too many. False for a member."""
    most, is_possible = half.misses + other.members + other.choices - other.need, True
    for word in range(half.width):
        counts = half.lacks + 64 * word
        _count_absent(words, half, other, OPEN, word, counts)
        tight, over = _above(words, counts, half.misses - 1), _above(words, counts, half.misses)
        is_possible &= _drop(words, half, word, _above(words, counts, most))
        words[at(half, TIGHT, word)], words[at(half, OVER, word)] = tight, over
    return is_possible


@helper
def _count_absent(words: Words, half: Record, other: Record, mask: int, word: int, counts: int) -> None:
    """For each vertex of a word, write its absent edges to the other half's members and its open ones of a mask."""
    for across in range(other.width):
        members = words[at(other, IN, across)]
        there = repeat(members | words[at(other, OPEN, across)] & words[at(other, mask, across)])
        rows = np.int64(row_at(half, 64 * word, across))
        for first in range(0, 64, BLOCK):
            absent = popcounts(there & ~load(words, rows + first))
            store(words, counts + first, absent + load(words, counts + first) if across else absent)


@helper
def _above(words: Words, counts: int, limit: int) -> Word:
    """A bit for each of 64 counts that exceeds the limit."""
    found = NONE
    for first in range(0, 64, BLOCK):
        found |= signs(repeat(limit) - load(words, counts + first)) << np.uint64(first)
    return found


@helper
def _drop(words: Words, half: Record, word: int, gone: Word) -> bool:
    """False if a member is among those who must go."""
    half.has_changed |= words[at(half, OPEN, word)] & gone != NONE
    words[at(half, OPEN, word)] &= ~gone
    words[at(half, OUT, word)] &= ~gone
    return not words[at(half, IN, word)] & gone


@helper
def _ask_members(words: Words, half: Record, other: Record, theirs: Record) -> tuple[int, int]:
    """The most open vertices of the other half that these members can take, and the edges that they lack already.

    A member takes only a few of those whom it misses. They are set aside, and the next member is asked of the rest.
    """
    for word in range(other.width):
        words[at(other, SPARE, word)] = words[at(other, OPEN, word)]
    spare, capped, spent, inner, worst = other.choices, 0, 0, 0, half.misses
    for word in range(half.width):
        members, over = words[at(half, IN, word)], words[at(half, OVER, word)]
        for vertex in set_bits(members, word):
            own = lacks(words, half, vertex)
            spent, worst = spent + min(own, half.misses), max(worst, own)
        for level in range(half.misses, -1, -1):
            alike, room = members & words[at(half, LEVEL + level, word)], half.misses - level
            inner += level * popcount(alike)
            for vertex in set_bits(alike & over, word):
                fresh = 0
                for across in range(other.width):
                    fresh += popcount(words[at(other, SPARE, across)] & ~words[row_at(half, vertex, across)])
                if fresh > room:
                    spare, capped = spare - fresh, capped + room
                    for across in range(other.width):
                        words[at(other, SPARE, across)] &= words[row_at(half, vertex, across)]
    theirs.budget, theirs.capped = spent - inner, capped
    return min(other.choices - worst + half.misses, spare + capped), inner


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
            lack_none = words[at(half, OPEN, word)] & words[at(half, LEVEL, word)]
            costless += popcount(lack_none & words[at(half, mask, word)])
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
def _sift(words: Words, half: Record, other: Record, theirs: Record) -> bool:
    """Drop those with whom the other half could not reach its size, or fill its groups. False if a member is one."""
    is_possible = _require(words, half, other, SPARE, other.need - other.members - theirs.capped)
    for group in range(theirs.groups if theirs.groups > 1 else 0):
        is_possible &= _require(words, half, other, group_mask(other, group), theirs.short[group])
    return is_possible


@helper
def _require(words: Words, half: Record, other: Record, mask: int, least: int) -> bool:
    """The same, given that a result takes at least so many of the other half's open vertices of a mask."""
    rest, is_possible = count_both(words, other, OPEN, mask) - least, True
    if least > 0 and rest < other.members + other.choices - other.need:
        for word in range(half.width):
            _count_absent(words, half, other, mask, word, 0)
            is_possible &= _drop(words, half, word, _above(words, 0, half.misses + rest))
    return is_possible
