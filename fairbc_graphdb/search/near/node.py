"""A node of the search: who is in, who is still open, and who is out but might extend a result.

A node is two ``HALF`` records, one for each side, which point into one array of words. Each has a stack of masks
over its vertices, and a row for each vertex over those of the other half.

The members always form a near-biclique, and so do they with any one vertex that is open or out.
"""

from typing import Any, NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.bits import bit, popcount, set_bits
from fairbc_graphdb.search.kernels.blocks import BLOCK, load, store
from fairbc_graphdb.search.kernels.jit import NONE, Record, Word, helper, record, view
from fairbc_graphdb.search.maximal.frames import squeeze_rows
from fairbc_graphdb.search.near.plan import PlanSide, Sides
from fairbc_graphdb.search.subgraph import list_sharing, neighbours_of

Words = Any  # the array of words, whose places are unsigned

DEAD, OPENED, SPLIT, RESULT, NO_ROOM = range(5)  # what becomes of a node

IN, OPEN, OUT = 0, 1, 2
FREE = 3  # those who can join any fair set, and leave it fair
TIGHT, OVER = 4, 5  # those who lack as many edges as they may, or more, to all who are in or open; and more
SPARE = 6
LEVEL = 7  # LEVEL + i has those who lack i edges to the members. Then comes a mask for each group.
_MASKS = np.arange(256)  # more than any half has

SCRATCH = 64
"""The words before the first node, for counts that are used at once."""

HALF = record(
    misses=np.int64,  # that each of these vertices may have
    kinds=np.int64,  # the number of masks
    width=np.int64,  # the words of a mask
    masks=np.int64,
    rows=np.int64,
    names=np.int64,  # each vertex's number in the plan
    lacks=np.int64,  # each vertex's absent edges to all who are in or open
    need=np.int64,  # the members that a result here has at least
    lost=np.int64,  # the absent edges that getting so many costs at least
    members=np.int64,
    choices=np.int64,  # the open vertices
    has_changed=np.bool_,  # whether the other half must be narrowed again
    branch=np.int64,  # the vertex that the first child takes in and the second leaves out, or -1
    end=np.int64,  # of the words that the node uses
    work=np.int64,  # of gathering a root's node
)


@helper
def at(half: Record, mask: int, word: int) -> Word:
    """The place of a word of a mask."""
    return np.uint64(half.masks + word * half.kinds + mask)


@helper
def row_at(half: Record, vertex: int, word: int) -> Word:
    """The place of a word of a vertex's row. The same word of all rows lies together, so that blocks can read it."""
    return np.uint64(half.rows + 64 * half.width * word + vertex)


@helper
def group_mask(half: Record, group: int) -> int:
    return LEVEL + half.misses + 1 + group


@helper
def held(words: Words, half: Record, word: int) -> Word:
    """Those who are in or open."""
    return words[at(half, IN, word)] | words[at(half, OPEN, word)]


@helper
def missed(words: Words, half: Record, other: Record, vertex: int, word: int) -> Word:
    """Those of the other half who are in or open, and to whom a vertex lacks an edge."""
    return held(words, other, word) & ~words[row_at(half, vertex, word)]


@helper
def has(words: Words, half: Record, mask: int, vertex: int) -> bool:
    return words[at(half, mask, vertex >> 6)] & bit(vertex) != NONE


@helper
def put(words: Words, half: Record, mask: int, vertex: int) -> None:
    words[at(half, mask, vertex >> 6)] |= bit(vertex)


@helper
def name_of(words: Words, half: Record, vertex: int) -> int:
    return int(np.int64(words[np.uint64(half.names + vertex)]))


@helper
def lacks(words: Words, half: Record, vertex: int) -> int:
    return int(np.int64(words[np.uint64(half.lacks + vertex)]))


@helper
def count_both(words: Words, half: Record, mask: int, second: int) -> int:
    """The vertices that are in two masks."""
    count = 0
    for word in range(half.width):
        count += popcount(words[at(half, mask, word)] & words[at(half, second, word)])
    return count


@helper
def misses_any(words: Words, half: Record, other: Record, vertex: int, mask: int) -> bool:
    """Whether a vertex lacks an edge to someone of the other half's mask who is in or open."""
    found = NONE
    for word in range(other.width):
        found |= missed(words, half, other, vertex, word) & words[at(other, mask, word)]
    return found != NONE


@helper
def take_in(words: Words, half: Record, other: Record, vertex: int) -> None:
    """Make an open vertex a member, and drop all who can then no longer join."""
    words[at(half, OPEN, vertex >> 6)] &= ~bit(vertex)
    put(words, half, IN, vertex)
    half.members, half.choices = half.members + 1, half.choices - 1
    if has(words, half, LEVEL + half.misses, vertex):
        _keep_neighbours(words, half, other, vertex)
    last = LEVEL + other.misses
    for word in range(other.width):
        absent, rising = ~words[row_at(half, vertex, word)], NONE
        for level in range(LEVEL, last + 1):
            before = words[at(other, level, word)]
            words[at(other, level, word)], rising = before & ~absent | rising, before & absent
        words[at(other, OPEN, word)] &= ~rising
        words[at(other, OUT, word)] &= ~rising
        for spent in set_bits(words[at(other, last, word)] & absent & words[at(other, IN, word)], word):
            _keep_neighbours(words, other, half, spent)


@helper
def _keep_neighbours(words: Words, half: Record, other: Record, member: int) -> None:
    for word in range(other.width):
        row = words[row_at(half, member, word)]
        words[at(other, OPEN, word)] &= row
        words[at(other, OUT, word)] &= row


@helper
def room_for(first: Record, second: Record) -> int:
    """The words that a node of these widths takes, with rows of its own."""
    rows = 128 * first.width * second.width
    return (first.kinds + 128) * first.width + (second.kinds + 128) * second.width + rows


@helper
def lay_out(half: Record, other: Record, start: int) -> int:
    """Give a half its places, from this word on. Returns their end."""
    half.masks = start
    half.names = half.masks + half.kinds * half.width
    half.lacks = half.names + 64 * half.width
    half.rows = half.lacks + 64 * half.width
    return half.rows + 64 * half.width * other.width


@helper
def open_child(words: Array, parent: Array, node: Array, child: int) -> tuple[int, int]:
    """The first child takes the parent's branch in, and the second leaves it out.

    Also gives the half that has changed most. Once a half fits far fewer words, the node gets rows of its own.
    """
    first, second, start = node[0], node[1], parent[0].end
    if start + room_for(parent[0], parent[1]) > len(words):
        return NO_ROOM, 0
    free = start
    for end in range(2):
        node[end] = parent[end]
        node[end].masks, length = free, parent[end].kinds * parent[end].width
        for word in range(0, length, BLOCK):
            store(words, free + word, load(words, parent[end].masks + word))
        free += length
    first.end = free
    end = 0 if parent[0].branch >= 0 else 1
    vertex = parent[end].branch
    if first.width + second.width > 2:
        widths = _live_width(words, parent[0]), _live_width(words, parent[1])
        if 3 * widths[0] <= 2 * first.width or 3 * widths[1] <= 2 * second.width:
            first.width, second.width = widths
            first.end = lay_out(second, first, lay_out(first, second, start))
            _pack_half(words, parent[0], parent[1], first)
            _pack_half(words, parent[1], parent[0], second)
            name, vertex = name_of(words, parent[end], vertex), 0
            while name_of(words, node[end], vertex) != name:
                vertex += 1
    if child:
        words[at(node[end], OPEN, vertex >> 6)] &= ~bit(vertex)
        put(words, node[end], OUT, vertex)
        return OPENED, end
    take_in(words, node[end], node[1 - end], vertex)
    return OPENED, 1 - end


@helper
def _live_width(words: Words, half: Record) -> int:
    """The words that would hold all who are in, open or out. ``SPARE`` is left with those vertices."""
    count = 0
    for word in range(half.width):
        words[at(half, SPARE, word)] = held(words, half, word) | words[at(half, OUT, word)]
        count += popcount(words[at(half, SPARE, word)])
    return (count + 63) >> 6


@helper
def _pack_half(words: Words, parent: Record, across: Record, child: Record) -> None:
    """Fill a half that is laid out with its parent's ``SPARE`` vertices, numbered anew. What follows is spoilt."""
    own, others = _spare(words, parent), _spare(words, across)
    squeeze_rows(
        words[parent.masks :], parent.kinds, _MASKS[: parent.kinds], own, words[child.masks :], child.kinds
    )
    kept, count = words[child.lacks :], 0  # Those are counted anew before they are read.
    for word in range(parent.width):
        for vertex in set_bits(own[word], word):
            kept[count], words[child.names + count] = vertex, words[parent.names + vertex]
            count += 1
    squeeze_rows(
        words[parent.rows :], 64 * parent.width, kept[:count], others, words[child.rows :], 64 * child.width
    )


@view
def _spare(words: Words, half: Record) -> Array:
    return words[half.masks + SPARE : half.masks + half.kinds * half.width : half.kinds]


class Gathering(NamedTuple):
    """Some vertices of one side, and a number for each vertex of it, which is 0 between uses."""

    listed: Array
    tally: Array


Gatherings = tuple[Gathering, Gathering]


@helper
def open_root(
    words: Words, sides: Sides, limits: Array, gatherings: Gatherings, node: Array, root: int, floor: int
) -> int:
    """Write the node whose members are the root and the required vertices, from the graph's lists.

    Two members of a side lack few edges each, so they share nearly all of the other side. That leaves few vertices
    beside the root, and the other side is whoever has enough neighbours among those.
    """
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
    least = second.need - 2 * first.misses
    size, read = list_sharing(sides[1], own, least, len(own), mates.listed, mates.tally)
    for index in range(size):
        if mates.listed[index] <= root:
            mates.listed[index], mates.listed[earlier] = mates.listed[earlier], mates.listed[index]
            earlier += 1
    if earlier < first.need:
        return 0, 0, read
    least = first.need - second.misses
    others, more = list_sharing(sides[0], mates.listed[:earlier], least, earlier, across.listed, across.tally)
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
