"""Counting the families of a tall graph without listing the members of its long side.

The *items* are the side of at most 64 vertices. Their choice depends only on which sets of items occur among the
*bits*, the long side, so it is made in a graph where equal bits are one. The choice among bits is made on whole rows,
and its number is often far beyond 64 bits. The kernel then writes the terms of its sum, for Python's integers.
"""

from functools import lru_cache
from math import comb
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.count_rule import Balance
from fairbc_graphdb.search.families import table
from fairbc_graphdb.search.families.blockers import EVERY_GROUP, add_blockers, prepare, threats
from fairbc_graphdb.search.families.counting import (
    CRAMPED,
    EMPTY,
    ENDED,
    NO_ROOM,
    OPEN,
    Choice,
    FamilySpace,
    count_selections,
    family_space,
    group_span,
    next_term,
    set_at,
    tally,
)
from fairbc_graphdb.search.families.exact import Stopped
from fairbc_graphdb.search.families.lookup import FamilySide, Lookup, common_block, lookup
from fairbc_graphdb.search.families.quota import HUGE, set_bounds, set_quota, times
from fairbc_graphdb.search.kernels.bits import popcount
from fairbc_graphdb.search.kernels.blocks import BLOCK, lane, load, nonzero
from fairbc_graphdb.search.kernels.jit import NONE, Record, helper, kernel
from fairbc_graphdb.search.subgraph import Subgraph, SubgraphSide

# A term is a row: its family, its factor, and then for each group how many are taken of how many.
_FAMILY, _FACTOR, _BINOMIALS = range(3)
_binomial = np.frompyfunc(lru_cache(maxsize=1 << 16)(comb), 2, 1)


class TallGraph(NamedTuple):
    """A tall core, whose sides are sorted by group."""

    items: FamilySide  # with the distinct bits as their neighbours
    rows: Lookup  # the items again, with all bits as their neighbours
    bits_first: Array  # where each group of bits starts, and where the last ends
    bits_need: int
    items_are_upper: bool
    balance: Balance


def can_count(bits: SubgraphSide, balance: Balance) -> bool:
    """Whether a selection of bits takes a set number of each group, so that a term is a product of binomials."""
    return bits.groups <= 2 or not balance.numerator


def tall_graph(core: Subgraph, items_are_upper: bool, balance: Balance) -> TallGraph:
    """Index a core with at most 64 items, under the paper's rule."""
    items, bits = core if items_are_upper else core[::-1]
    patterns = np.bitwise_or.reduceat(np.uint64(1) << bits.neighbours.astype(np.uint64), bits.start[:-1])
    order = np.lexsort((patterns, bits.group))
    is_new = (np.diff(patterns[order]) != 0) | (np.diff(bits.group[order]) != 0)
    merged = Subgraph(items, bits).induced(np.arange(items.size), order[np.append(True, is_new)])
    # By rows, the outsiders are found without a list of the biclique's bits.
    indexed = lookup(merged.upper, merged.lower.size, all_rows=True)._replace(all_short=True)
    nobody, need = np.zeros(items.size, bool), int(items.needs[0])
    side = FamilySide(indexed, items.group, merged.lower.group, items.vertex, nobody, items.groups, need)
    first = np.searchsorted(bits.group, np.arange(bits.groups + 1))
    rows = lookup(items, bits.size, all_rows=True)
    return TallGraph(side, rows, first, int(bits.needs[0]), items_are_upper, balance)


class TallCounter:
    """Counts the families of one tall graph. Each thread has its own."""

    def __init__(self, graph: TallGraph, stop: Array) -> None:
        self._graph, self._stop = graph, stop
        self._allocate(table.FIRST_ROOM + 4 * graph.rows.words)

    def count(self, bicliques: Sets) -> tuple[int, int]:
        """The results and the families in maximal bicliques that are given by their items."""
        sizes, index, results, families = np.zeros(len(bicliques.start) - 1, np.int64), 0, 0, 0
        while index < len(sizes):
            before = index
            index, written = _count(self._graph, self._space, bicliques, index, sizes, self._terms)
            if written:
                huge = _sums(self._terms[:written])
                results, families = results + huge.sum(), families + int(np.count_nonzero(huge))
            if self._stop[0]:
                raise Stopped
            if index == before:
                self._allocate(4 * len(self._terms))
        high, low = sizes >> 31, sizes & (1 << 31) - 1  # apart, so that neither sum overflows
        return results + (int(high.sum()) << 31) + int(low.sum()), families + int(np.count_nonzero(sizes))

    def _allocate(self, room: int) -> None:
        graph = self._graph
        items, bits = len(graph.items.group), int(graph.bits_first[-1])
        sizes = (items, bits) if graph.items_are_upper else (bits, items)
        self._space = family_space(sizes, items + len(graph.items.other_group), room, self._stop)
        self._terms = np.empty((room, _BINOMIALS + 2 * (len(graph.bits_first) - 1)), np.int64)


def _sums(terms: Array) -> Array:
    """The size of each family that has terms."""
    values = terms[:, _FACTOR].astype(object)
    for column in range(_BINOMIALS, terms.shape[1], 2):
        if terms[:, column + 1].any():
            values *= _binomial(terms[:, column], terms[:, column + 1])
    return np.add.reduceat(values, np.flatnonzero(np.diff(terms[:, _FAMILY], prepend=-1)))


@kernel
def _count(
    graph: TallGraph, space: FamilySpace, found: Sets, index: int, sizes: Array, terms: Array
) -> tuple[int, int]:
    """Write each family's size, or else its terms, until memory runs out. Returns the next index, and the terms."""
    of_items, of_bits = (space.upper, space.lower) if graph.items_are_upper else (space.lower, space.upper)
    written = 0
    while index < len(sizes):
        state = _open(graph, space, of_items, of_bits, set_at(found, index))
        item_ways = count_selections(of_items, space.stop) if state == OPEN else 0
        bit_ways = count_selections(of_bits, space.stop) if item_ways > 0 else 0
        if state == NO_ROOM or min(item_ways, bit_ways) == CRAMPED:
            break
        size = times(item_ways, bit_ways)
        if size == HUGE:
            added = _write_terms(of_bits, index, item_ways, terms[written:], space.stop)
            if added == CRAMPED:
                break
            size, written = 0, written + added
        sizes[index] = size
        index += 1
    return index, written


@helper
def _open(graph: TallGraph, space: FamilySpace, of_items: Choice, of_bits: Choice, items: Array) -> int:
    """Set both quotas, and build frame 0 of each side that is not fair as a whole."""
    item_quota, bit_quota = of_items.quota[0], of_bits.quota[0]
    set_quota(item_quota, items, graph.items.group, graph.items.groups, graph.balance)
    _close(graph, of_bits, items)
    if item_quota.scarcest < graph.items.need or bit_quota.scarcest < graph.bits_need:
        return EMPTY
    of_upper, of_lower = threats(space.lower.quota[0], graph.balance.delta), (EVERY_GROUP, 0)
    item_threat, bit_threat = (of_upper, of_lower) if graph.items_are_upper else (of_lower, of_upper)
    state = OPEN
    if item_quota.total < item_quota.size:
        state = prepare(of_items, graph.items, items, items[:0], item_threat)
    if state == OPEN and bit_quota.total < bit_quota.size:
        _take_whole_groups(bit_quota, of_bits.stack)
        of_bits.frames[0].at = count = held = 0
        for item in range(len(graph.items.group)):
            if held < len(items) and items[held] == item:
                held += 1
            elif _has_all_taken(graph.rows, item, of_bits.stack):
                of_bits.spare[count] = item
                count += 1
        state = add_blockers(
            of_bits, graph.rows, items, of_bits.spare[:count], graph.items.group, bit_threat, True
        )
    return state


@helper
def _close(graph: TallGraph, of_bits: Choice, items: Array) -> None:
    """Allow the bits that have all the items, and set their quota. One group is taken whole, however large it is."""
    quota, stack, words = of_bits.quota[0], of_bits.stack, graph.rows.words
    quota.groups, quota.words = len(graph.bits_first) - 1, words
    quota.members[0] = graph.bits_need
    for first in range(0, words if quota.groups > 1 else 0, BLOCK):
        block = common_block(graph.rows, items, first)
        for word in range(min(BLOCK, words - first)):
            stack[words + first + word] = lane(block, word)
    for group in range(quota.groups if quota.groups > 1 else 0):
        first, end = graph.bits_first[group], graph.bits_first[group + 1]
        quota.first[group], quota.first[group + 1], quota.members[group] = first, end, 0
        for word in range(first >> 6, (end + 63) >> 6):
            quota.members[group] += popcount(stack[words + word] & group_span(quota, group, word))
    set_bounds(quota, graph.balance)


@helper
def _take_whole_groups(quota: Record, stack: Array) -> None:
    stack[: quota.words] = NONE
    for group in range(quota.groups):
        if quota.least[group] == quota.members[group]:
            for word in range(quota.first[group] >> 6, (quota.first[group + 1] + 63) >> 6):
                stack[word] |= stack[quota.words + word] & group_span(quota, group, word)


@helper
def _has_all_taken(rows: Lookup, item: int, stack: Array) -> bool:
    row, word = rows.rows[rows.row_at[item] :], 0
    while word + BLOCK <= rows.words and not nonzero(load(stack, word) & ~load(row, word)):
        word += BLOCK
    while word < rows.words and not stack[word] & ~row[word]:
        word += 1
    return word == rows.words


@helper
def _write_terms(of_bits: Choice, family: int, factor: int, terms: Array, stop: Array) -> int:
    """The terms of ``count_selections``, each times ``factor``. Returns their number, or CRAMPED."""
    quota, depth, count = of_bits.quota[0], 0, 0
    of_bits.frames[0].next = 0
    tally(quota, of_bits.stack, 0, quota.words)
    while depth >= 0:
        if count == len(terms):
            return CRAMPED
        term = terms[count]
        term[_FAMILY], term[_FACTOR] = family, -factor if depth & 1 else factor
        for group in range(quota.groups):
            take = quota.least[group] - quota.fixed[group]
            term[_BINOMIALS + 2 * group] = quota.free[group]
            term[_BINOMIALS + 2 * group + 1] = min(take, quota.free[group] - take)
        count, depth = count + 1, next_term(of_bits, depth, stop)
    return count if depth == ENDED else CRAMPED
