"""What a narrowed node settles by itself, and the vertex on which it splits."""

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.bits import lowest, popcount, set_bits
from fairbc_graphdb.search.kernels.jit import Record, helper
from fairbc_graphdb.search.near.bounds import narrow
from fairbc_graphdb.search.near.node import (
    DEAD,
    FREE,
    IN,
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
        if not narrow(words, node, limits, end, floor):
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
            for vertex in set_bits(
                words[at(half, OUT, word)] & own_group & ~words[at(half, OVER, word)], word
            ):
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
