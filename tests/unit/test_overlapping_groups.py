"""Each attribute on its own, values that hold several, and least sizes, against brute force."""

import itertools
from collections import Counter
from functools import cache

import numpy as np
import pytest

from fairbc_graphdb import Search
from fairbc_graphdb.database.runs.result_checks import SideRule
from fairbc_graphdb.graph.subgraph import count_rules
from tests import oracle
from tests.cases import any_case, random_case
from tests.graphs import listed
from tests.unit.test_search import assert_finds


@cache
def solved(seed):
    case = any_case(random_case(seed).edges, seed)
    return case, oracle.results(case)


def edges(result):
    return len(result[0]) * len(result[1])


@pytest.mark.slow
def test_agrees_with_brute_force(either_side):
    cases = list(map(solved, range(250)))
    for case, everything in cases:
        assert_finds(case, everything, threads=1)
    overlapping = [count_rules(case.graph(), case.rule()) for case, everything in cases if everything]
    assert sum(bool(rules.lower.overlap) for rules in overlapping) > 80
    assert sum(bool(rules.upper.overlap) for rules in overlapping) > 20


@pytest.mark.slow
def test_agrees_with_brute_force_when_paused_and_split_everywhere(either_side, cramped):
    for case, everything in map(solved, range(40)):
        assert_finds(case, everything, threads=2)
        assert set(listed(case.graph(), case.rule(), pick="cover")) <= everything


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"pruning": "none"}, {"pruning": "colorful"}, {"order": "id"}], ids=str)
def test_no_option_changes_the_answer(options, tall):
    for seed in range(40):
        assert_finds(*solved(seed), **options)


@pytest.mark.slow
def test_picks_and_required_vertices():
    for seed in range(60):
        case, everything = solved(seed)
        graph, rule = case.graph(), case.rule()
        best = listed(graph, rule, pick="largest", limit=3)
        assert set(best) <= everything
        assert list(map(edges, best)) == sorted(map(edges, everything), reverse=True)[:3], case
        sample = listed(graph, rule, pick="sample", limit=4)
        assert len(set(sample) & everything) == min(4, len(everything))
        vertex = case.edges[0][1]
        holding = {result for result in everything if vertex in result[1]}
        assert set(listed(graph, rule, containing_lower=[vertex])) == holding, case
        assert Search(graph, rule).exists() == bool(everything)


def make_ups(case, most):
    """Every make-up of the lower side with up to ``most`` in a cell, and whether the oracle calls it fair."""
    side = case.graph().lower
    values = dict(zip(side.group.tolist(), map(case.lower_groups.get, side.ids), strict=True))
    counts = np.array(list(itertools.product(range(most + 1), repeat=len(values))))
    test = oracle.count_test(case, "lower", case.lower_groups.values())
    fair = [test(Counter({values[cell]: n for cell, n in enumerate(row)})) for row in counts.tolist()]
    return counts, np.array(fair)


@pytest.mark.slow
def test_the_conditions_and_the_checks_of_verify_agree_with_trying_every_set():
    outcomes = set()
    for seed in range(60):
        case = any_case(random_case(seed).edges, seed)
        graph, rule = case.graph(), case.rule()
        counts, fair = make_ups(case, {1: 6, 2: 6, 3: 4, 4: 3, 5: 2}.get(len(graph.lower.groups), 1))
        matrix, bounds = count_rules(graph, rule).lower.conditions
        assert (counts @ matrix.T >= bounds).all(axis=1).tolist() == fair.tolist(), case
        checks = SideRule.of(rule, "lower", graph.lower)
        assert checks.is_fair(counts).tolist() == fair.tolist(), case
        within = (counts[:, None] <= counts).all(axis=2)
        held, room = np.nonzero(within & fair[:, None])
        expected = ((within & fair).astype(np.float32) @ within)[held, room] > 1
        assert checks.can_grow(counts[held], counts[room]).tolist() == expected.tolist(), case
        outcomes |= set(expected.tolist())
    assert outcomes == {True, False}
