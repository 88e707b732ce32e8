"""Each way of choosing results, against the full list."""

import random
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from fairbc_graphdb import Fairness, InputError, Search, count
from tests import oracle
from tests.cases import random_case
from tests.graphs import PICKS, listed, of_matrix, pairs_of, random_graph

CASES = [case for case in map(random_case, range(1000, 1100)) if len(oracle.results(case)) > 2]


def edges(result):
    return len(result[0]) * len(result[1])


@pytest.mark.slow
@pytest.mark.parametrize("path", ["as users run it", "small batches"])
def test_spread_goes_round_the_families_most_edges_first(path, force):
    force(path)
    for case in CASES:
        graph, rule, families = case.graph(), case.rule(), oracle.families(case)
        family_of = {result: name for name, results in families.items() for result in results}
        results = listed(graph, rule, pick="spread")
        assert Counter(results) == Counter(family_of.keys())
        order = [family_of[result] for result in results[: len(families)]]
        rounds = [name for turn in range(len(results)) for name in order if turn < len(families[name])]
        assert [family_of[result] for result in results] == rounds
        first_round = [edges(result) for result in results[: len(families)]]
        assert first_round == sorted(first_round, reverse=True)
        assert listed(graph, rule, limit=len(results) * 2 // 3) == results[: len(results) * 2 // 3]


@pytest.mark.parametrize("path", ["as users run it", "stairs"])
def test_largest_is_exact(path, force):
    force(path)
    for case, limit in product(CASES, [1, 4]):
        everything, results = (
            oracle.results(case),
            listed(case.graph(), case.rule(), pick="largest", limit=limit),
        )
        assert len(set(results) & everything) == len(results)
        assert list(map(edges, results)) == sorted(map(edges, everything), reverse=True)[:limit]


def test_cover_always_takes_the_greatest_gain():
    for case in CASES:
        left = {result: set(product(*result)) for result in oracle.results(case)}
        for result in listed(case.graph(), case.rule(), pick="cover"):
            gained = left[result]
            assert 0 < len(gained) == max(map(len, left.values())), case
            left = {other: uncovered - gained for other, uncovered in left.items()}
        assert not any(left.values())


def test_cover_reaches_every_edge_where_both_sides_are_too_large_to_try():
    graph = of_matrix(np.ones((25, 30)), [5, 20], [6, 24])
    results = listed(graph, Fairness(alpha=1, beta=1), pick="cover")
    assert {edges(result) for result in results} == {10 * 12}
    assert len({edge for result in results for edge in product(*result)}) == 25 * 30


def test_a_cover_is_called_best_only_if_each_pick_had_the_greatest_gain(caplog):
    """Both sides have 11 vertices or more and a choice, so they take turns."""
    verdicts, missed = set(), 0
    for upper, lower, limit in product([(1, 10), (2, 9)], [(1, 11), (2, 10), (3, 9)], [1, 12, None]):
        graph, rule = of_matrix(np.ones((11, 12)), upper, lower), Fairness(alpha=1, beta=1, delta=1)
        masks = {
            (u, v): sum(1 << 12 * one + other for one in u for other in v) for u, v in listed(graph, rule)
        }
        results = Search(graph, rule).results("cover", limit)
        covered, is_greedy = 0, True
        for result in pairs_of(results, graph):
            gain = (masks[result] & ~covered).bit_count()
            is_greedy &= gain == max((mask & ~covered).bit_count() for mask in masks.values())
            covered |= masks[result]
        assert is_greedy or not results.best
        assert results.summary.complete and results.summary.count == len(masks)
        verdicts.add(results.best)
        missed += not is_greedy
    assert missed and verdicts == {True, False} and "too many choices" in caplog.text


@pytest.mark.parametrize("pick", PICKS)
def test_picked_results_name_their_family_and_its_size(pick):
    for case in CASES[:20]:
        graph, families = case.graph(), oracle.families(case)
        family_of = {result: name for name, results in families.items() for result in results}
        results, numbers = Search(graph, case.rule()).results(pick, 7), {}
        rows = [(batch, index) for batch in results for index in range(len(batch))]
        assert results.size == len(rows) and results.summary.count == len(family_of)
        for batch, index in rows:
            upper, lower = graph.upper.ids[batch.upper.at(index)], graph.lower.ids[batch.lower.at(index)]
            name = family_of[frozenset(upper), frozenset(lower)]
            assert batch.family[index] == numbers.setdefault(name, len(numbers) + 1)
            assert batch.family_size[index] == len(families[name])


def test_a_sample_larger_than_the_answer_is_all_of_it():
    for case in CASES:
        results = listed(case.graph(), case.rule(), pick="sample", limit=10_000)
        assert Counter(results) == Counter(oracle.results(case))


def assert_even(counts, cells):
    """Pearson's statistic is within four standard deviations of its mean."""
    expected = counts.total() / cells
    statistic = sum((seen - expected) ** 2 / expected for seen in counts.values())
    assert len(counts) == cells and statistic < cells - 1 + 4 * (2 * cells - 2) ** 0.5


def test_a_sample_is_uniform_over_families_of_unlike_sizes():
    matrix = [[1, 0, 1, 1, 1, 1, 1, 1], [1, 0, 1, 0, 0, 0, 0, 0], [0, 1, 1, 1, 0, 0, 0, 0]]
    graph, rule = of_matrix(np.array(matrix), None, [2, 6]), Fairness(alpha=1, beta=1)
    samples = [listed(graph, rule, pick="sample", limit=3, seed=seed, threads=1) for seed in range(400)]
    assert all(len(set(sample)) == 3 for sample in samples)
    assert_even(Counter(result for sample in samples for result in sample), cells=8)
    assert_even(Counter(sample[0] for sample in samples), cells=8)


def test_a_sample_is_uniform_beyond_64_bits():
    """Every way to take 40 of the 80 is a result, in the family of the rows that hold it."""
    matrix = np.ones((3, 120))
    matrix[1, -2:] = matrix[2, -3:-1] = 0
    results = listed(of_matrix(matrix, None, [40, 80]), Fairness(alpha=1, beta=1), pick="sample", limit=1500)
    assert len(set(results)) == 1500
    assert all(upper == set(np.flatnonzero(matrix[:, list(lower)].all(axis=1))) for upper, lower in results)
    assert_even(Counter(frozenset(lower & {50, 117, 118, 119}) for _, lower in results), cells=16)


@pytest.mark.slow
@pytest.mark.parametrize("pick", PICKS)
def test_picks_do_not_depend_on_row_order_or_the_type_of_ids(pick):
    for case in CASES[:25]:
        as_text = replace(
            case,
            edges=[(str(upper), str(lower)) for upper, lower in reversed(case.edges)],
            upper_groups=case.upper_groups and {str(v): g for v, g in reversed(case.upper_groups.items())},
            lower_groups=case.lower_groups and {str(v): g for v, g in reversed(case.lower_groups.items())},
        )
        results = listed(as_text.graph(), case.rule(), pick=pick, limit=6)
        results = [tuple(frozenset(map(int, side)) for side in result) for result in results]
        assert results == listed(case.graph(), case.rule(), pick=pick, limit=6)


@pytest.mark.parametrize("pick", PICKS)
def test_picks_do_not_depend_on_threads(pick):
    graph, rule = random_graph(70, 0.4), Fairness(alpha=1, beta=2, delta=1)
    one, three = (listed(graph, rule, pick=pick, limit=100, threads=threads) for threads in (1, 3))
    assert len(one) == 100 and one == three


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["fairbcem++", "fairbcem"])
def test_containing_filters_the_full_list(algorithm):
    rng, matches = random.Random(0), 0
    for case in CASES * 2:
        everything = oracle.results(case)
        upper = {u for u, _ in rng.sample(case.edges, rng.choice([0, 1, 1, 2]))}
        lower = {v for _, v in rng.sample(case.edges, rng.choice([0, 1, 1, 2]))}
        expected = Counter(r for r in everything if upper <= r[0] and lower <= r[1])
        graph, rule = case.graph(), case.rule()
        options = {
            "containing_upper": upper,
            "containing_lower": [str(v) for v in lower],
            "algorithm": algorithm,
        }
        assert count(graph, rule, **options) == len(expected), case
        assert Counter(listed(graph, rule, **options)) == expected
        covering = listed(graph, rule, pick="cover", **options)
        assert set(covering) <= set(expected) and bool(covering) == bool(expected)
        matches += len(expected)
    assert matches > 200


def test_containing_an_unknown_id_is_an_error():
    with pytest.raises(InputError, match="no lower vertex 'nobody'"):
        count(CASES[0].graph(), CASES[0].rule(), containing_lower=["nobody"])
