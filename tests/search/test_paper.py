"""FairBCEM, BFairBCEM, NSF and BNSF against brute force and closed forms."""

from fractions import Fraction
from itertools import islice, product
from math import comb

import numpy as np
import pytest

from fairbc_graphdb.model.results import Batch
from fairbc_graphdb.search.paper import backtracking
from fairbc_graphdb.search.prune.colorful import colorful_core
from fairbc_graphdb.search.prune.core import fair_core
from fairbc_graphdb.search.subgraph import whole
from tests import oracle
from tests.cases import Case, random_case
from tests.shared_data import CASES, digest, needs_data

WAYS = list(product(["fairbcem", "naive"], ["degree", "id"]))
QUICK_CASES = [case for case in CASES if case.count < 20_000 and case.graph != "youtube"]


def listed(case, algorithm="fairbcem", order="degree", prune=fair_core, graph=None):
    """The results as the oracle gives them, after checking that none comes twice."""
    graph = graph or case.graph()
    core = prune(whole(graph, case.rule()))
    pairs = []
    for upper, lower, _ in backtracking.results(core, case.rule(), algorithm, order):
        pairs += zip(_ids(upper, core.upper, graph.upper), _ids(lower, core.lower, graph.lower), strict=True)
    assert len(pairs) == len(set(pairs))
    return set(pairs)


def _ids(sets, half, side):
    ids = side.ids.to_numpy()[half.vertex[sets.members]]
    return [frozenset(part.tolist()) for part in np.split(ids, sets.start[1:])[:-1]]


def complete_case(upper, lower, model, delta=0, theta=None):
    """A complete graph whose vertices have the letters of ``upper`` and ``lower`` as their groups."""
    edges = list(product(range(len(upper)), range(len(lower))))
    return Case(edges, dict(enumerate(upper)), dict(enumerate(lower)), model, 1, 1, delta, theta)


def batches(case, algorithm="fairbcem"):
    return backtracking.results(whole(case.graph(), case.rule()), case.rule(), algorithm, "degree")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(300))
def test_every_algorithm_and_order_agrees_with_brute_force(seed):
    case = random_case(seed)
    prune = [lambda graph: graph, fair_core, colorful_core][seed % 3]
    graph, expected = case.graph(), oracle.results(case)
    for algorithm, order in WAYS:
        assert listed(case, algorithm, order, prune, graph) == expected


@pytest.mark.parametrize("limit", ["BATCH_MEMBERS", "STEPS_BETWEEN_PAUSES"])
def test_pausing_at_every_chance_changes_nothing(monkeypatch, limit):
    monkeypatch.setattr(backtracking, limit, 1)
    for case in map(random_case, range(300, 360)):
        assert listed(case) == oracle.results(case)


@pytest.mark.parametrize("theta", [None, Fraction(1, 4), Fraction(1, 5), Fraction(1, 6)])
@pytest.mark.parametrize("groups", ["abbcc", "aabbc", "abbbccc", "abbccdd", "aabbbbcccc", "abbbcccddd"])
def test_several_shapes_on_either_side(groups, theta):
    for case in complete_case("x", groups, "single", 2, theta), complete_case(groups, "x", "bi", 2, theta):
        assert listed(case) == oracle.results(case)


def test_a_set_that_only_its_scarcest_groups_together_can_extend_is_not_maximal():
    # Counts (1, 1, 2) are fair, (2, 1, 2) are not, and the last group has no spare member.
    case = complete_case("x", "ccaabb", "single", 1, Fraction(1, 4))
    assert listed(case, "naive") == {(frozenset({0}), frozenset(range(6)))}


def test_a_large_answer_comes_in_bounded_batches():
    members = [len(upper.members) for upper, _, _ in batches(complete_case("a" * 5 + "b" * 22, "x", "bi"))]
    assert sum(members) == 10 * comb(22, 5)
    assert max(members) < backtracking.BATCH_MEMBERS + 10


def test_a_search_that_finds_nothing_for_ages_still_yields():
    later = islice(batches(complete_case("xy", "ab" * 100, "single"), "naive"), 1, 4)
    assert [(len(upper.members), done) for upper, _, done in later] == [(0, 0.0)] * 3


def test_the_share_done_rises_to_one(monkeypatch):
    monkeypatch.setattr(backtracking, "STEPS_BETWEEN_PAUSES", 1)
    shares = [done for _, _, done in batches(complete_case("xy", "aabbb", "single"))]
    assert shares == sorted(shares)
    assert set(shares) == {0, 0.2, 0.4, 0.6, 0.8, 1}


def test_groups_take_turns_among_equal_degrees_so_that_the_bounds_apply_at_once():
    ((_, lower, done),) = islice(batches(complete_case("xy", "a" * 30 + "b" * 30, "single", delta=2)), 2)
    assert (lower.sizes.tolist(), done) == ([60], 1)


def test_the_order_decides_which_result_comes_first():
    case = Case([(0, 0), (1, 1), (2, 1)], None, None, "single", 1, 1)
    graph = whole(case.graph(), case.rule())
    graph = graph.induced(np.arange(3), np.argsort(graph.lower.degrees))
    for order, lower_vertices in ("id", [0, 1]), ("degree", [1, 0]):
        ((_, lower, _),) = backtracking.results(graph, case.rule(), "fairbcem", order)
        assert lower.members.tolist() == lower_vertices


@needs_data
@pytest.mark.parametrize(
    "case", [case for case in CASES if case.count < 20_000 and case.graph != "youtube"], ids=str
)
def test_known_answers_on_public_graphs(case):
    graph = case.load()
    core = colorful_core(whole(graph, case.rule))
    listing = [
        Batch(upper, lower) for upper, lower, _ in backtracking.results(core, case.rule, "fairbcem", "degree")
    ]
    assert sum(map(len, listing)) == case.count
    assert (
        digest(listing, graph.upper.ids[core.upper.vertex], graph.lower.ids[core.lower.vertex]) == case.digest
    )
