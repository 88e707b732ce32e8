"""Looking ahead at a node changes no answer, and spares the walk most nodes of a dense graph."""

import numpy as np
import pytest

from fairbc_graphdb import Fairness, Search
from fairbc_graphdb.search.maximal import walk
from tests import wide_oracle
from tests.graphs import listed, of_matrix, random_graph
from tests.rare_paths import forced
from tests.soak.lookahead import best_and_frontier
from tests.uneven import dense_case


def test_the_best_families_of_dense_graphs_are_the_oracles(either_side, force):
    force("stairs")
    compared = 0
    for case in (dense_case(seed, (9, 12)) for seed in range(25)):
        sizes = [(len(upper), len(lower)) for upper, lower in wide_oracle.maximal_bicliques(case.edges)]
        plain = Fairness(alpha=case.alpha + 2, beta=case.beta + 2)
        expected = sorted((u * v for u, v in sizes if u >= plain.alpha and v >= plain.beta), reverse=True)[:4]
        matrix = np.zeros(np.max(case.edges, axis=0) + 1)
        matrix[tuple(np.transpose(case.edges))] = 1
        found = listed(of_matrix(matrix), plain, pick="largest", limit=4)
        assert [len(upper) * len(lower) for upper, lower in found] == expected
        compared += len(expected)
    assert compared > 50


def test_groups_and_nodes_of_several_words(either_side):
    for seed, path in enumerate(["a short look ahead", "as users run it"] * 2):
        case = dense_case(seed, (50, 70), (70, 130))
        assert best_and_frontier(case, path, 5) == best_and_frontier(case, "no looking ahead", 5)


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_keeps_every_tie_of_a_long_pick(seed):
    """Many results lie right at the floor, where a bound that is a little too sharp loses one."""
    rng = np.random.default_rng(seed)
    matrix = rng.random((26, 70)) < np.outer(rng.uniform(0.7, 1, 26), rng.uniform(0.7, 1, 70))
    graph, rule = of_matrix(matrix, lower_sizes=(22, 48)), Fairness(alpha=2, beta=1, delta=seed % 2)
    found = []
    for path in "as users run it", "no looking ahead":
        with forced("stairs", path):
            found.append(listed(graph, rule, pick="spread", limit=1_000))
    assert found[0] == found[1] and len(found[0]) == 1_000


def test_it_spares_most_nodes(force, monkeypatch):
    force("stairs")
    search, opened = Search(random_graph(70, 0.6), Fairness(alpha=3, beta=3), threads=1), []
    advance = walk.Walker.advance
    monkeypatch.setattr(walk.Walker, "advance", lambda *given: opened.append(1) or advance(*given))
    monkeypatch.setattr(walk, "WORK_PER_CALL", 1)
    best, looking = search.results("largest", 1, count=False).bound, len(opened)
    force("no looking ahead")
    assert search.results("largest", 1, count=False).bound == best
    assert len(opened) - looking > 4 * looking > 0
