"""The node of a root, from the graph's lists.

Two members of a side lack few edges each, so they share nearly all of the other side. That leaves few vertices
beside the root, and the other side is whoever has enough neighbours among those.
"""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.bits import bit
from fairbc_graphdb.search.kernels.jit import NONE, Record, helper
from fairbc_graphdb.search.near.node import (
    DEAD,
    FREE,
    LEVEL,
    NO_ROOM,
    OPEN,
    OPENED,
    OUT,
    SCRATCH,
    Words,
    group_mask,
    has,
    lay_out,
    name_of,
    put,
    room_for,
    row_at,
    take_in,
)
from fairbc_graphdb.search.near.plan import PlanSide


class Gathering(NamedTuple):
    """Some vertices of one side, and a number for each vertex of it, which is 0 between uses."""

    listed: Array
    tally: Array


@helper
def open_root(
    words: Words,
    sides: tuple[PlanSide, PlanSide],
    limits: Array,
    gatherings: tuple[Gathering, Gathering],
    node: Array,
    root: int,
    floor: int,
    state: Record,
) -> int:
    """Write the node whose members are the root and the required vertices."""
    first, second, (mates, across) = node[0], node[1], gatherings
    if len(sides[0].required) and root != sides[0].required[-1]:
        return DEAD
    for end in range(2):
        half, own = node[end], limits[end]
        half.misses, half.kinds = own.misses, LEVEL + own.misses + 1 + own.groups
        half.need = max(own.fewest, (floor - 1) // limits[1 - end].most + 1)
    roots, others, work = _gather(sides[0], sides[1], mates, across, root, first, second)
    state.work += work // 4 + 1
    if roots < first.need or others < second.need:
        return DEAD
    first.width, second.width, sizes = (roots + 63) >> 6, (others + 63) >> 6, (roots, others)
    if SCRATCH + room_for(first, second) > len(words):
        return NO_ROOM
    first.end = lay_out(second, first, lay_out(first, second, SCRATCH))
    for word in range(first.end):
        words[np.uint64(word)] = NONE
    _fill_masks(words, sides[0], mates.listed[:roots], root, first)
    _fill_masks(words, sides[1], across.listed[:others], len(sides[1].group), second)
    _fill_rows(words, sides[0], mates.listed[:roots], across, others, first, second)
    if not (len(sides[0].required) or _take_named(words, roots, root, first, second)):
        return DEAD
    for end in range(2):
        for name in sides[end].required:
            if not _take_named(words, sizes[end], name, node[end], node[1 - end]):
                return DEAD
    return OPENED


@helper
def _gather(
    roots: PlanSide,
    others: PlanSide,
    mates: Gathering,
    across: Gathering,
    root: int,
    first: Record,
    second: Record,
) -> tuple[int, int, int]:
    """List the vertices of a root's node. Returns their number on each side, 0 if it has no result, and the work."""
    shared, degree = second.need - 2 * first.misses, first.need - second.misses
    count, work = 0, 0
    for edge in range(roots.start[root], roots.start[root + 1]):
        across.listed[count], count = roots.neighbours[edge], count + 1
    # The root's neighbours and its mates thin each other out. Most roots end here, before a hub's list is read.
    before = 2 * count
    while 8 * count < 7 * before and count >= second.need - first.misses:
        met, read = _tally(others, across.listed, count, root, mates)
        before, count, work = count, 0, work + 2 * read
        for index in range(before):
            vertex, found = across.listed[index], 0
            for edge in range(others.start[vertex], others.start[vertex + 1]):
                mate = np.uint32(others.neighbours[np.uint64(edge)])
                if mate > root:
                    break
                found += mates.tally[mate] >= shared
            across.listed[count] = vertex
            count += found >= degree
        _keep(mates, met, 0)
    if count < second.need - first.misses:
        return 0, 0, work
    met, read = _tally(others, across.listed, count, len(mates.tally), mates)
    size, earlier = _keep(mates, met, shared), 0
    for index in range(size):
        if mates.listed[index] <= root:
            mates.listed[index], mates.listed[earlier] = mates.listed[earlier], mates.listed[index]
            earlier += 1
    if earlier < first.need:
        return 0, 0, work + read
    met, more = _tally(roots, mates.listed, earlier, len(across.tally), across)
    return size, _keep(across, met, degree), work + read + 2 * more


@helper
def _tally(side: PlanSide, vertices: Array, count: int, last: int, found: Gathering) -> tuple[int, int]:
    """List the neighbours of some vertices, up to ``last``, and count how many of those each has."""
    met = read = 0
    for vertex in vertices[:count]:
        for edge in range(side.start[vertex], side.start[vertex + 1]):
            neighbour = np.uint32(side.neighbours[np.uint64(edge)])
            if neighbour > last:
                break
            found.listed[np.uint64(met)] = neighbour
            met, read = met + (found.tally[neighbour] == 0), read + 1
            found.tally[neighbour] += 1
    return met, read


@helper
def _keep(found: Gathering, met: int, least: int) -> int:
    """Keep those whose tally is high enough, and clear it."""
    kept = 0
    for index in range(met):
        vertex = np.uint32(found.listed[index])
        found.listed[np.uint64(kept)] = vertex
        kept += found.tally[vertex] >= least
        found.tally[vertex] = 0
    return kept


@helper
def _fill_masks(words: Words, side: PlanSide, names: Array, last: int, half: Record) -> None:
    """Write a half without members. The vertices after ``last`` are out."""
    for vertex, name in enumerate(names):
        words[half.names + vertex] = name
        put(words, half, OPEN if name <= last else OUT, vertex)
        put(words, half, LEVEL, vertex)
        put(words, half, group_mask(half, np.int64(side.group[name])), vertex)
        if side.free[side.cell[name]]:
            put(words, half, FREE, vertex)


@helper
def _fill_rows(
    words: Words, roots: PlanSide, mates: Array, across: Gathering, count: int, first: Record, second: Record
) -> None:
    for vertex in range(count):
        across.tally[across.listed[vertex]] = vertex + 1
    for mate, name in enumerate(mates):
        for edge in range(roots.start[name], roots.start[name + 1]):
            vertex = across.tally[np.uint32(roots.neighbours[np.uint64(edge)])] - 1
            if vertex >= 0:
                words[row_at(first, mate, vertex >> 6)] |= bit(vertex)
                words[row_at(second, vertex, mate >> 6)] |= bit(mate)
    _keep(across, count, 0)


@helper
def _take_named(words: Words, count: int, name: int, half: Record, other: Record) -> bool:
    """Make sure that the vertex with this number in the plan is a member. False if it cannot be."""
    for vertex in range(count):
        if name_of(words, half, vertex) == name and has(words, half, OPEN, vertex):
            take_in(words, half, other, vertex)
            return True
    return False
