"""Large and awkward graphs whose answers are known by formula."""

from itertools import islice
from math import comb

import numpy as np
import pytest

from fairbc_graphdb import Fairness, Search, count, iter_bicliques
from fairbc_graphdb.model.results import decimal, from_decimal
from tests.graphs import crown, graph_of, listed, of_matrix


def test_a_crown_has_a_biclique_for_each_proper_subset():
    assert count(crown(18), Fairness(alpha=1, beta=1), threads=2) == 2**18 - 2
    assert count(crown(140), Fairness(alpha=2, beta=137)) == comb(140, 2) + comb(140, 3)


@pytest.mark.slow
def test_a_complete_graph_of_2000_by_2000():
    graph = of_matrix(np.ones((2000, 2000)), [700, 1300], [1500, 500])
    summary = Search(graph, Fairness(alpha=1, beta=1, delta=2)).count()
    assert (summary.count, summary.families) == (comb(1300, 702) * comb(1500, 502), 1)
    first = list(islice(iter_bicliques(graph, Fairness(alpha=1, beta=1, delta=2)), 3))
    assert len(set(first)) == 3 and {(len(b.upper), len(b.lower)) for b in first} == {(1402, 1002)}


@pytest.mark.parametrize("hub_is_upper", [True, False])
def test_a_hub_with_a_million_neighbours(hub_is_upper):
    """Each neighbour of the hub also shares one vertex with one other neighbour."""
    many = np.arange(1_000_000)
    ends = np.concatenate([np.zeros_like(many), 1 + many // 2]), np.concatenate([many, many])
    assert count(graph_of(*(ends if hub_is_upper else ends[::-1])), Fairness(alpha=1, beta=1)) == 500_001


def test_a_hub_that_is_the_only_member_of_its_group():
    size = 100_000
    upper = np.repeat(np.arange(size), 3)
    lower = np.where(np.arange(3 * size) % 3, np.arange(3 * size), 0)
    graph = graph_of(upper, lower, lower_groups=np.arange(3 * size) > 0)
    assert count(graph, Fairness(alpha=1, beta=1)) == 2 * size


def test_a_count_of_thousands_of_digits():
    total = count(of_matrix(np.ones((1, 30_000)), None, [10_000, 20_000]), Fairness(alpha=1, beta=1))
    assert total == comb(20_000, 10_000)
    assert len(decimal(total)) > 6000 and from_decimal(decimal(total)) == total


@pytest.mark.parametrize("size", [20, 66, 67, 68, 150])
def test_overlapping_rows_on_both_sides_of_64_bits(size):
    """Three rows share the scarce group and each lacks other members, so selections lie in several."""
    half = size // 2
    matrix = np.ones((3, half + size + 2))
    matrix[0, -2:] = matrix[1, -4:-2] = matrix[2, -5:-3] = 0
    expected = 3 * comb(size, half) - 2 * comb(size - 2, half) - comb(size - 1, half) + comb(size - 3, half)
    assert count(of_matrix(matrix, None, [half, size + 2]), Fairness(alpha=1, beta=1)) == expected


def test_theta_with_56_groups_is_counted_without_trying_each_shape():
    graph = of_matrix(np.ones((2, 1 + 55 * 3)), None, [1] + [3] * 55)
    rule = Fairness(alpha=1, beta=1, delta=1, theta="1/84")
    assert count(graph, rule) == comb(55, 28) * 3**55
    for pick in ("spread", "sample"):
        results = listed(graph, rule, pick=pick, limit=50)
        assert len(set(results)) == 50 and {len(lower) for _, lower in results} == {84}


def test_theta_with_three_groups_gives_several_shapes():
    graph = of_matrix(np.ones((1, 5)), None, [1, 2, 2])
    lowers = {lower for _, lower in listed(graph, Fairness(alpha=1, beta=1, delta=1, theta=0.25))}
    assert lowers == {frozenset(range(5)) - {left_out} for left_out in range(1, 5)}


def test_theta_is_the_decimal_that_was_typed():
    graph = of_matrix(np.ones((1, 5)), None, [2, 3])
    assert [len(lower) for _, lower in listed(graph, Fairness(alpha=1, beta=1, delta=1, theta=0.4))] == [5]


def test_a_family_with_one_result_among_very_many_selections():
    """Twelve rows each lack one member, so the top row's only selection is those twelve."""
    matrix = np.ones((13, 72))
    matrix[np.arange(1, 13), np.arange(60, 72)] = 0
    graph, rule = of_matrix(matrix, None, [12, 60]), Fairness(alpha=1, beta=1)
    assert count(graph, rule) == comb(60, 12)
    assert (frozenset([0]), frozenset([*range(12), *range(60, 72)])) in listed(graph, rule, limit=2**12)
