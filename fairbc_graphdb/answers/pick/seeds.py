"""Good families, found greedily: the start of a bounded search, and the answer when time is short."""

import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.count_rule import BEYOND, Balance, CountRule
from fairbc_graphdb.search.families.exact import Stopped
from fairbc_graphdb.search.families.table import FamilyTable, Workbench
from fairbc_graphdb.search.maximal.greedy import chains
from fairbc_graphdb.search.subgraph import Subgraph

_CHAINS_PER_SIDE = 6
_SECONDS = 0.5  # to measure the seeds; a family that takes longer is left to the search

Choose = Callable[[Array, Array], Array]
"""From each link's counts of upper and of lower groups, the links to take."""


def seeds(call: Call, graph: Subgraph, balance: Balance, choose: Choose) -> FamilyTable:
    """The families of some large bicliques of ``graph``, which has the core's vertices and some of its edges."""
    if graph.is_too_small:
        return FamilyTable.joined([])
    tables: list[FamilyTable] = []

    def measure(bench: Workbench) -> None:
        for of_upper, (items, bits) in ((False, graph), (True, graph[::-1])):
            found: list[Array] = []
            for chain in chains(items, bits, balance, _CHAINS_PER_SIDE):
                counts = chain.item_counts, chain.bit_counts
                found += map(chain.bits_of, choose(*(counts[::-1] if of_upper else counts)))
            # They are closed in the core only if the graph has all its edges, so take the other side.
            closed = Sets.joined([call.pruned.core[not of_upper].common_neighbours(each) for each in found])
            tables.extend(FamilyTable.joined([table]) for table, _ in bench.measure(closed, not of_upper))

    with suppress(Stopped), call.lister(time.monotonic() + _SECONDS) as lister:
        lister.call(measure)
    return FamilyTable.joined(tables)


def best_seeds(call: Call, graph: Subgraph) -> FamilyTable:
    """The seeds that promise most edges."""

    def most_edges(upper: Array, lower: Array) -> Array:
        edges = _fair_sizes(upper, call.pruned.rules.upper) * _fair_sizes(lower, call.pruned.rules.lower)
        return np.flatnonzero(edges == max(edges.max(), 1))[:1]

    return seeds(call, graph, call.pruned.rules.balance, most_edges)


def _fair_sizes(counts: Array, rule: CountRule) -> Array:
    """Roughly the largest fair subset of each row of counts."""
    counts = np.minimum(counts, rule.maximum or BEYOND)
    sizes = np.minimum(counts, counts.min(axis=1)[:, None] + rule.delta).sum(axis=1)
    for group, share in enumerate(rule.shares):
        if share:
            sizes = np.minimum(sizes, counts[:, group] / float(share))
    return np.minimum(sizes, rule.max_size) * (counts >= rule.minimum).all(axis=1)
