"""Any stretch of a family can be listed alone."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from fairbc_graphdb import BipartiteGraph, Fairness
from fairbc_graphdb.model.arrays import Sets
from fairbc_graphdb.search.families.table import Workbench, family_graph
from fairbc_graphdb.search.subgraph import count_rules, whole


@pytest.mark.parametrize(
    ("sizes", "theta", "shapes"),
    [
        ((2, 8), None, [(2, 3)]),
        ((1, 4, 5), None, [(1, 2, 2)]),
        ((1, 3, 2, 4), None, [(1, 2, 2, 2)]),
        ((1, 4, 4), "1/4", [(1, 2, 1), (1, 1, 2)]),
    ],
)
def test_every_stretch_of_a_free_choice_is_a_slice_of_the_whole(sizes, theta, shapes):
    group = np.repeat(np.arange(len(sizes)), sizes)
    people = pd.DataFrame({"id": range(len(group)), "group": group})
    edges = pd.DataFrame({"upper": 0, "lower": people["id"]})
    graph = BipartiteGraph.from_frames(edges, lower=people, lower_attribute="group")
    rule, nobody = Fairness("single", alpha=1, beta=1, delta=1, theta=theta), np.empty(0, np.int64)
    indexed = family_graph(whole(graph, rule), count_rules(graph, rule), (nobody, nobody))
    bench = Workbench(indexed, np.zeros(1, np.uint8))
    table, size = next(bench.measure(Sets.of(np.zeros(1, np.int32)), of_upper=True))

    def listed(skip, take):
        lower = bench.results(table.families, np.array([[0, skip, take]]))[1]
        return list(map(tuple, lower.members.reshape(take, -1).tolist()))

    everything = listed(0, size)
    subsets = combinations(range(len(group)), sum(shapes[0]))
    assert sorted(everything) == [each for each in subsets if tuple(np.bincount(group[list(each)])) in shapes]
    for skip, end in combinations(range(size + 1), 2):
        assert listed(skip, end - skip) == everything[skip:end]
