"""What a narrowed node settles by itself, and the vertex on which it splits."""

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.bits import ALL, lowest, popcount, set_bits
from fairbc_graphdb.search.kernels.jit import NONE, Record, helper
from fairbc_graphdb.search.near.node import (
    FREE,
    IN,
    OPEN,
    OUT,
    OVER,
    TIGHT,
    Words,
    at,
    count_both,
    group_mask,
    has,
    held,
    lacks,
    misses_any,
    take_in,
)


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
def take_harmless(words: Words, half: Record, other: Record) -> None:
    """Take in those who would extend any result here that lacked them."""
    for word in range(half.width):
        waiting = words[at(half, OPEN, word)] & words[at(half, FREE, word)] & ~words[at(half, OVER, word)]
        for vertex in set_bits(waiting, word):
            if not misses_any(words, half, other, vertex, OVER):
                take_in(words, half, other, vertex)


@helper
def has_conflict(words: Words, half: Record) -> bool:
    """Whether someone who is in or open lacks too many edges to all who are."""
    found = NONE
    for word in range(half.width):
        found |= held(words, half, word) & words[at(half, OVER, word)]
    return found != NONE


@helper
def is_dominated(words: Words, half: Record, other: Record, own: Record, is_settled: bool) -> bool:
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
def choose(words: Words, node: Array) -> None:
    """Set the branch of a node that has a conflict: the open vertex that lacks most edges.

    It comes from the half that has fewer to spare, where leaving it out soon ends the search.
    """
    spare = node[0].members + node[0].choices - node[0].need, node[1].members + node[1].choices - node[1].need
    first = 0 if spare[0] <= spare[1] else 1
    for end in (first, 1 - first):
        vertex = _worst(words, node[end], OPEN, -1)
        if vertex >= 0 and has(words, node[end], OVER, vertex):
            node[end].branch = vertex
            return
    # Only members lack too many, so some of those whom one of them misses must go.
    for end in (1 - first, first):
        half, other = node[end], node[1 - end]
        member = _worst(words, half, IN, -1)
        if member >= 0 and has(words, half, OVER, member):
            other.branch = _worst(words, other, OPEN, half.rows + member * other.width)
            return


@helper
def _worst(words: Words, half: Record, mask: int, row: int) -> int:
    """The vertex of a mask that lacks most edges, or -1. With the place of a row, one that is not in that."""
    found, most = -1, -1
    for word in range(half.width):
        absent = ~words[np.uint64(row + word)] if row >= 0 else ALL
        for vertex in set_bits(words[at(half, mask, word)] & absent, word):
            if lacks(words, half, vertex) > most:
                found, most = vertex, lacks(words, half, vertex)
    return found
