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
from fairbc_graphdb.search.near.plan import PlanSide, Sides
from fairbc_graphdb.search.subgraph import list_sharing, neighbours_of


class Gathering(NamedTuple):
    """Some vertices of one side, and a number for each vertex of it, which is 0 between uses."""

    listed: Array
    tally: Array


Gatherings = tuple[Gathering, Gathering]


@helper
def open_root(
    words: Words, sides: Sides, limits: Array, gatherings: Gatherings, node: Array, root: int, floor: int
) -> int:
    """Write the node whose members are the root and the required vertices."""
    first, second, (mates, across) = node[0], node[1], gatherings
    first.work = 0
    if len(sides[0].required) and root != sides[0].required[-1]:
        return DEAD
    for end in range(2):
        half, own = node[end], limits[end]
        half.misses, half.kinds = own.misses, LEVEL + own.misses + 1 + own.groups
        half.need = max(own.fewest, (floor - 1) // limits[1 - end].most + 1)
    roots, others, work = _gather(sides, mates, across, root, node)
    first.work = work // 4 + 1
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
    sides: Sides, mates: Gathering, across: Gathering, root: int, node: Array
) -> tuple[int, int, int]:
    """List the vertices of a root's node. Returns their number on each side, 0 if it has no result, and the work."""
    first, second, own, earlier = node[0], node[1], neighbours_of(sides[0], root), 0
    if len(own) < second.need - first.misses:
        return 0, 0, 0
    size, read = list_sharing(
        sides[1], own, second.need - 2 * first.misses, len(own), mates.listed, mates.tally
    )
    for index in range(size):
        if mates.listed[index] <= root:
            mates.listed[index], mates.listed[earlier] = mates.listed[earlier], mates.listed[index]
            earlier += 1
    if earlier < first.need:
        return 0, 0, read
    others, more = list_sharing(
        sides[0], mates.listed[:earlier], first.need - second.misses, earlier, across.listed, across.tally
    )
    return size, others, read + 2 * more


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
        for neighbour in neighbours_of(roots, name):
            vertex = across.tally[np.uint32(neighbour)] - 1
            if vertex >= 0:
                words[row_at(first, mate, vertex >> 6)] |= bit(vertex)
                words[row_at(second, vertex, mate >> 6)] |= bit(mate)
    for name in across.listed[:count]:
        across.tally[name] = 0


@helper
def _take_named(words: Words, count: int, name: int, half: Record, other: Record) -> bool:
    """Make sure that the vertex with this number in the plan is a member. False if it cannot be."""
    for vertex in range(count):
        if name_of(words, half, vertex) == name and has(words, half, OPEN, vertex):
            take_in(words, half, other, vertex)
            return True
    return False
