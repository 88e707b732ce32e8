"""Adjacency tests and common neighbours in the pruned graph."""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array, Csr
from fairbc_graphdb.search.kernels.bits import ALL, bit, holds
from fairbc_graphdb.search.kernels.blocks import BLOCK, Block, aligned_words, copy_positions, load, nonzero
from fairbc_graphdb.search.kernels.jit import NONE, helper
from fairbc_graphdb.search.subgraph import SubgraphSide, fill_rows, neighbours_of

# A vertex gets a row of bits only where that takes at most this many words per edge, so that memory
# stays linear in the edges; or where the rows of all vertices are small.
_WORDS_PER_EDGE = 4
_FEW_WORDS = 1 << 18
_SHORT_ROW = 2 * BLOCK  # the words that are as quick to scan as one entry of a list
_ROWS_AT_ONCE = 8  # before a block is looked at, to see if it is empty
_FIRST_LANES = np.repeat([ALL, NONE], BLOCK)


class Lookup(NamedTuple):
    """One side, numbered by group, with rows of bits beside the lists of its well-connected vertices."""

    start: Array
    neighbours: Array
    row_at: Array  # int64: where a vertex's row starts, or -1
    rows: Array  # uint64; a block can be read from any word of a row
    words: int
    all_short: bool  # whether ``has_short_row`` holds for every vertex


class FamilySide(NamedTuple):
    """What families need to know about one side of the pruned graph, whose vertices are sorted by group."""

    lookup: Lookup
    group: Array
    other_group: Array  # that of each neighbour, by its number
    vertex: Array  # the position in the whole graph, which is how results name their members
    required: Array  # bool: a result must hold these
    groups: int
    need: int  # of each group, under the paper's rule


def lookup(side: SubgraphSide, other_size: int, all_rows: bool = False) -> Lookup:
    """Index one side of a graph."""
    words = (other_size + 63) // 64
    has_row = (side.degrees * _WORDS_PER_EDGE >= words) | (all_rows or side.size * words <= _FEW_WORDS)
    # Rows are padded and aligned, so that each block lies within one line of the processor's cache.
    stride = words if words <= BLOCK // 2 else -(-words // BLOCK) * BLOCK
    row_at = np.where(has_row, (np.cumsum(has_row) - 1) * stride, -1)
    rows = aligned_words(has_row.sum() * stride + BLOCK)
    fill_rows(Csr(side.start, side.neighbours), row_at, rows)
    all_short = bool(has_row.all() and words <= _SHORT_ROW * side.degrees.min(initial=words))
    return Lookup(side.start, side.neighbours, row_at, rows, words, all_short)


@helper
def adjacent(side: Lookup, vertex: int, other: int) -> bool:
    """Whether a vertex of this side has the other as a neighbour."""
    row = side.row_at[vertex]
    if row >= 0:
        return side.rows[np.uint64(row + (other >> 6))] & bit(other) != NONE
    return holds(neighbours_of(side, vertex), other)


@helper
def loneliest(side: Lookup, vertices: Array) -> tuple[int, int]:
    """The vertex with the fewest neighbours, and their number."""
    best, fewest = 0, 1 << 62
    for vertex in vertices:
        degree = side.start[vertex + 1] - side.start[vertex]
        if degree < fewest:
            best, fewest = vertex, degree
    return best, fewest


@helper
def has_short_row(side: Lookup, vertex: int, degree: int) -> bool:
    """Whether the vertex has a row that is quicker to scan than its list. Those with more neighbours then have one."""
    return side.row_at[vertex] >= 0 and side.words <= _SHORT_ROW * degree


@helper
def common_neighbours(side: Lookup, vertices: Array, common: Array) -> int:
    """Write the vertices adjacent to all of these, ascending, and return their number."""
    found = 0
    if not side.all_short:
        seed, degree = loneliest(side, vertices)
        if not has_short_row(side, seed, degree):
            for neighbour in neighbours_of(side, seed):
                common[found] = neighbour
                found += 1
            return keep_adjacent(side, vertices, common, found)
    for first in range(0, side.words, BLOCK):
        found = copy_positions(common_block(side, vertices, first), first, common, found)
    return found


@helper
def common_block(side: Lookup, vertices: Array, first: int) -> Block:
    """The AND of the vertices' rows, from a word on. Lanes past the end of a row are 0."""
    block = load(_FIRST_LANES, max(BLOCK + first - side.words, 0))
    for done in range(0, len(vertices), _ROWS_AT_ONCE):
        for index in range(_ROWS_AT_ONCE):  # The last row may come again, which spares a branch.
            block = block & block_of(side, vertices[np.uint64(min(done + index, len(vertices) - 1))], first)
        if not nonzero(block):
            break
    return block


@helper
def block_of(side: Lookup, vertex: int, first: int) -> Block:
    """The vertex's row, from a word on. Lanes past its end may hold anything."""
    return load(side.rows, side.row_at[np.uint32(vertex)] + first)


@helper
def keep_adjacent(side: Lookup, vertices: Array, others: Array, count: int) -> int:
    """Keep those of the first ``count`` others that are adjacent to all the vertices; return their number."""
    for vertex in vertices:
        candidates, count = others[:count], 0
        for other in candidates:
            others[np.uint64(count)] = other
            count += adjacent(side, vertex, other)
    return count
