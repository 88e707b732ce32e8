"""The rule at a node without conflicts: whether a half is fair, whom to leave out if not, and whether it can grow.

Any part of a near-biclique is one, and each side has a rule of its own. So if a larger fair pair exists, then one
exists that is larger on one side only. That may take several vertices at once, which share the other side's misses.
"""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.bits import popcount, set_bits
from fairbc_graphdb.search.kernels.jit import Record, helper
from fairbc_graphdb.search.near.bounds import take_all, take_needed
from fairbc_graphdb.search.near.node import (
    DEAD,
    IN,
    OPEN,
    OPENED,
    OUT,
    OVER,
    RESULT,
    SPLIT,
    TIGHT,
    Words,
    at,
    has,
    held,
    lacks,
    missed,
    misses_any,
    name_of,
    row_at,
)
from fairbc_graphdb.search.near.plan import PlanSide, Sides

_MET, _HOPELESS = -1, -2
_WAITING = 1 << 30


class Growth(NamedTuple):
    """Memory for the search of a larger fair set."""

    low: Array  # for each cell, the vertices that a set has for sure
    high: Array  # and those that it may have
    outsiders: Array
    closed: Array  # for each outsider, the depth at which it was taken or given up
    taken: Array
    stop: Array


@helper
def judge(words: Array, node: Array, limits: Array, sides: Sides, growth: Growth, floor: int) -> int:
    """What becomes of a node without conflicts. It is ``OPENED`` again if it has taken someone in."""
    unfair = 0
    for end in range(2):
        half, row = node[end], _MET
        if not limits[end].is_plain:
            _count_cells(words, half, sides[end], growth)
            row = _broken(sides[end], growth, True)
        if row == _HOPELESS or (row == _MET and half.members + half.choices > limits[end].most):
            return DEAD
        if row != _MET:
            half.branch, unfair = _one_too_many(words, half, sides[end], row), unfair + 1
    for end in range(2 if unfair and floor else 0):
        # A result takes a fair half whole, and the bounds count the absent edges of members only.
        if node[end].branch < 0 and node[end].choices:
            take_all(words, node[end], node[1 - end], OPEN)
            return OPENED
        if take_needed(words, node[end], node[1 - end], limits[end]):
            return OPENED
    if unfair:
        return SPLIT
    if floor and _edges(words, node[0], node[1]) < floor:
        return DEAD
    for end in range(2):
        if not limits[end].is_plain and _can_grow(words, node[end], node[1 - end], sides[end], growth):
            return DEAD
    return RESULT


@helper
def _edges(words: Array, half: Record, other: Record) -> int:
    edges = 0
    for word in range(half.width):
        for vertex in set_bits(held(words, half, word), word):
            edges += other.members + other.choices - lacks(words, half, vertex)
    return edges


@helper
def _broken(side: PlanSide, growth: Growth, is_high: bool) -> int:
    """A condition that the high or the low counts break; ``_HOPELESS`` if all counts between them break one."""
    found = _MET
    for row in range(len(side.bounds)):
        value = best = 0
        for cell in range(len(side.free)):
            factor = side.matrix[row, cell]
            value += factor * (growth.high[cell] if is_high else growth.low[cell])
            best += factor * (growth.high[cell] if factor > 0 else growth.low[cell])
        if best < side.bounds[row]:
            return _HOPELESS
        if value < side.bounds[row] and found == _MET:
            found = row
    return found


@helper
def _count_cells(words: Words, half: Record, side: PlanSide, growth: Growth) -> None:
    """The members are the low counts, and with the open vertices the high ones."""
    for cell in range(len(side.free)):
        growth.low[cell] = growth.high[cell] = 0
    for word in range(half.width):
        for vertex in set_bits(held(words, half, word), word):
            own = side.cell[name_of(words, half, vertex)]
            growth.low[own] += has(words, half, IN, vertex)
            growth.high[own] += 1


@helper
def _one_too_many(words: Words, half: Record, side: PlanSide, row: int) -> int:
    """An open vertex that counts against a broken condition. Those who lack edges come first, as bounds need them."""
    found, most = -1, -1
    for word in range(half.width):
        for vertex in set_bits(words[at(half, OPEN, word)], word):
            is_against = side.matrix[row, side.cell[name_of(words, half, vertex)]] < 0
            if is_against and lacks(words, half, vertex) > most:
                found, most = vertex, lacks(words, half, vertex)
    return found


@helper
def _can_grow(words: Words, half: Record, other: Record, side: PlanSide, growth: Growth) -> bool:
    """Whether some of those who are out can join all who are in or open, and leave the half fair."""
    count = 0
    for word in range(half.width):
        for vertex in set_bits(words[at(half, OUT, word)] & ~words[at(half, OVER, word)], word):
            if not misses_any(words, half, other, vertex, TIGHT):
                growth.outsiders[count], growth.closed[count], count = vertex, _WAITING, count + 1
    if not count:
        return False
    _count_cells(words, half, side, growth)
    for cell in range(len(side.free)):
        growth.low[cell] = growth.high[cell]
    depth = 0
    while not growth.stop[0]:
        chosen = _next_outsider(words, half, other, side, growth, count, depth)
        if chosen == _MET:
            break
        if chosen >= 0:
            growth.taken[depth], growth.closed[chosen], depth = chosen, depth, depth + 1
            _join(words, half, other, side, growth, chosen, 1)
            continue
        if depth == 0:
            return False
        depth -= 1
        _join(words, half, other, side, growth, np.int64(growth.taken[depth]), -1)
        _give_up(words, half, other, side, growth, count, depth)
    for index in range(depth):
        _join(words, half, other, side, growth, np.int64(growth.taken[index]), -1)
    return True


@helper
def _next_outsider(
    words: Words, half: Record, other: Record, side: PlanSide, growth: Growth, count: int, depth: int
) -> int:
    """The outsider to try next, of those who help with a broken condition. ``_MET`` if the larger set is fair."""
    for cell in range(len(side.free)):
        growth.high[cell] = growth.low[cell]
    for index in range(count):
        if growth.closed[index] == _WAITING:
            vertex = np.int64(growth.outsiders[index])
            if _fits(words, half, other, vertex):
                growth.high[side.cell[name_of(words, half, vertex)]] += 1
            else:
                growth.closed[index] = depth
    row = _broken(side, growth, False)
    if row == _HOPELESS or (row == _MET and depth):
        return row
    found, fewest = _HOPELESS, _WAITING
    for index in range(count):
        vertex = np.int64(growth.outsiders[index])
        helps = row == _MET or side.matrix[row, side.cell[name_of(words, half, vertex)]] > 0
        if growth.closed[index] == _WAITING and helps and lacks(words, half, vertex) < fewest:
            found, fewest = index, lacks(words, half, vertex)
    return found


@helper
def _fits(words: Words, half: Record, other: Record, vertex: int) -> bool:
    for word in range(other.width):
        for member in set_bits(missed(words, half, other, vertex, word), word):
            if lacks(words, other, member) >= other.misses:
                return False
    return True


@helper
def _join(
    words: Words, half: Record, other: Record, side: PlanSide, growth: Growth, index: int, step: int
) -> None:
    """Count an outsider in, or with a step of -1 out again."""
    vertex = np.int64(growth.outsiders[index])
    growth.low[side.cell[name_of(words, half, vertex)]] += step
    for word in range(other.width):
        for member in set_bits(missed(words, half, other, vertex, word), word):
            words[other.lacks + member] = lacks(words, other, member) + step


@helper
def _give_up(
    words: Words, half: Record, other: Record, side: PlanSide, growth: Growth, count: int, depth: int
) -> None:
    """The outsider of this depth has failed. So would any of its cell who lacks all the edges that it lacks."""
    failed = np.int64(growth.outsiders[growth.taken[depth]])
    for index in range(count):
        if growth.closed[index] > depth:
            vertex, better = np.int64(growth.outsiders[index]), 0
            for word in range(other.width):
                own = words[row_at(half, vertex, word)]
                better += popcount(own & missed(words, half, other, failed, word))
            is_alike = side.cell[name_of(words, half, vertex)] == side.cell[name_of(words, half, failed)]
            growth.closed[index] = depth if is_alike and not better else _WAITING
