"""Large maximal bicliques, found at once and without proof. They give a bounded search its first floor."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.count_rule import Balance
from fairbc_graphdb.search.kernels.jit import helper, kernel
from fairbc_graphdb.search.maximal.node import enough, fair_size, needed, sizing_of, unit
from fairbc_graphdb.search.subgraph import SubgraphSide, neighbours_of

_MOST_WORK = 20_000_000  # for one chain: about 20 ms


class Chain(NamedTuple):
    """Maximal bicliques, each with more items and fewer bits than the link before it."""

    bits: Array  # the bits of the first link, as ``SubgraphSide.vertex`` names them
    last_link: Array  # for each of them, the last link that holds it
    item_counts: Array  # a row for each link, with its items in each group
    bit_counts: Array

    def bits_of(self, link: int) -> Array:
        return self.bits[self.last_link >= link]


class _Climb(NamedTuple):
    overlap: Array  # per item: the tally of the bits that it is adjacent to
    joined: Array  # per item: whether it is in a link of any chain so far
    candidates: Array
    last_link: Array  # per neighbour of the first item
    item_counts: Array
    bit_counts: Array


def chains(items: SubgraphSide, bits: SubgraphSide, balance: Balance, number: int) -> Iterator[Chain]:
    """From a first item, keep adding the item that leaves the most bits, while the groups stay in balance.

    The first items are those of highest degree. Every other one is in no chain yet, and so may lie elsewhere.
    """
    sizing, joined = sizing_of(items, bits, balance, items.size, bits.size), np.zeros(items.size, bool)
    degrees = items.degrees
    for index in range(min(number, items.size)):
        first = np.argmax(degrees * ~joined if index % 2 and (degrees * ~joined).any() else degrees)
        degrees[first] = 0
        own = Sets(items.start, items.neighbours).at(int(first))
        links = min(len(own), items.size) + 1
        climb = _Climb(
            np.zeros(items.size, np.int64),
            joined,
            np.empty(items.size + 1, np.int32),
            np.empty(len(own), np.int64),
            *(np.zeros((links, half.groups), np.int64) for half in (items, bits)),
        )
        links = _climb(items, bits, own, needed(bits), sizing, climb)
        yield Chain(bits.vertex[own], climb.last_link, climb.item_counts[:links], climb.bit_counts[:links])


@kernel
def _climb(
    items: SubgraphSide, bits: SubgraphSide, own: Array, need: int, sizing: Array, state: _Climb
) -> int:
    """Build the chain that starts with the bits ``own``, and return its number of links."""
    overlap, count, full, work = state.overlap, 0, 0, 0
    for position in range(len(own)):
        vertex = own[position]
        state.last_link[position] = 0
        full += unit(bits.group[vertex])
        for item in neighbours_of(bits, vertex):
            state.candidates[count] = item
            count += overlap[item] == 0
            overlap[item] += unit(bits.group[vertex])
    link = 0
    while True:
        chosen, earlier, count = state.item_counts[link], state.candidates[:count], 0
        for item in earlier:
            chosen[items.group[item]] += overlap[item] == full
            state.joined[item] |= overlap[item] == full
            state.candidates[count] = item
            count += overlap[item] != full and enough(overlap[item] - need)
        for position in range(len(own)):
            state.bit_counts[link, bits.group[own[position]]] += state.last_link[position] == link
        link, work = link + 1, work + count + len(own)
        best = _best_candidate(state.candidates[:count], items.group, chosen, overlap, sizing)
        if best < 0 or work > _MOST_WORK:
            return link
        for group in range(items.groups):
            state.item_counts[link, group] = chosen[group]
        full, neighbours = int(overlap[best]), neighbours_of(items, best)
        _keep_neighbours(neighbours, own, link, bits, state)


@helper
def _best_candidate(candidates: Array, group: Array, chosen: Array, overlap: Array, sizing: Array) -> int:
    """The candidate that leaves the largest fair set of bits, among those whose group has room; else -1."""
    rule, fewest, best, largest = sizing[0], min(chosen), -1, 0
    for item in candidates:
        if chosen[group[item]] < fewest + max(rule.delta, 1):
            size = fair_size(overlap[item], rule.bit_groups, rule)
            if size > largest:
                best, largest = item, size
    return best


@helper
def _keep_neighbours(neighbours: Array, own: Array, link: int, bits: SubgraphSide, state: _Climb) -> None:
    """Carry the bits that are among these neighbours into the link, and take the others off the overlaps."""
    there = 0
    for position, vertex in enumerate(own):
        while there + 1 < len(neighbours) and neighbours[there] < vertex:
            there += 1
        if state.last_link[position] < link - 1:
            continue
        if neighbours[there] == vertex:
            state.last_link[position] = link
        else:
            for item in neighbours_of(bits, vertex):
                state.overlap[item] -= unit(bits.group[vertex])
