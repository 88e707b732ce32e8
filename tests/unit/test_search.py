"""Counting and listing against the oracles, on every path that the search can take."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest

from fairbc_graphdb import Search
from fairbc_graphdb.engine import attempt
from fairbc_graphdb.families import table
from fairbc_graphdb.search import plan, walk
from fairbc_graphdb.select import stretches
from tests import oracle, wide_oracle
from tests.cases import Case, random_case
from tests.graphs import listed


@pytest.fixture(params=[True, False], ids=["branching on upper", "branching on lower"])
def either_side(request, monkeypatch):
    monkeypatch.setattr(attempt, "plan", lambda graph, order: plan.plan(graph, order, request.param))


@pytest.fixture
def cramped(monkeypatch):
    """Pause after every node, start with stacks that must grow, and list a few members at a time."""
    monkeypatch.setattr(walk, "WORK_PER_CALL", 1)
    monkeypatch.setattr(walk, "FIRST_ROOM", 1)
    monkeypatch.setattr(table, "FIRST_ROOM", 1)
    monkeypatch.setattr(stretches, "MEMBERS_PER_BATCH", 20)
    monkeypatch.setattr("fairbc_graphdb.engine.schedule.STEP_SECONDS", 0)


def assert_finds(case, expected, **options):
    graph, rule = case.graph(), case.rule()
    summary, results = Search(graph, rule, **options).count(), listed(graph, rule, **options)
    of_lower = wide_oracle.neighbourhoods(case.edges)[1]
    families = {wide_oracle.common(lower, of_lower) for _, lower in expected}
    assert (summary.count, summary.families, summary.complete) == (len(expected), len(families), True), case
    assert len(results) == len(expected) and set(results) == expected, case


def test_agrees_with_brute_force(either_side):
    for seed in range(200):
        case = random_case(seed)
        assert_finds(case, oracle.results(case), threads=1)


def test_agrees_with_brute_force_when_paused_and_split_everywhere(either_side, cramped):
    for seed in range(250, 330):
        case = random_case(seed)
        assert_finds(case, oracle.results(case), threads=2)


@pytest.mark.parametrize(
    "options",
    [
        {"pruning": "none"},
        {"pruning": "colorful"},
        {"order": "id"},
        {"algorithm": "fairbcem", "order": "id"},
        {"algorithm": "naive", "pruning": "core"},
    ],
    ids=str,
)
def test_no_option_changes_the_answer_or_the_picks(options):
    for seed in range(330, 360):
        case = random_case(seed)
        assert_finds(case, oracle.results(case), **options)
        graph, rule = case.graph(), case.rule()
        assert listed(graph, rule, limit=5, **options) == listed(graph, rule, limit=5)


def wide_case(seed):
    """Seven vertices against up to 260. The wide side is nearly balanced, or nearly all of one group."""
    rng = random.Random(seed)
    width = rng.choice([90, 170, 260])
    kind = rng.choice(["plain", "plain", "skewed", "even"])
    narrow = {vertex: "ab"[vertex % 2] for vertex in range(7)}
    wide = {vertex: "ab"[vertex < 1 if kind == "skewed" else vertex % 2] for vertex in range(width)}
    density = rng.choice([0.6, 0.8, 0.9])
    edges = [(u, v) for u in narrow for v in wide if u == v % 7 or rng.random() < density]
    least = 1 if kind == "skewed" else rng.choice([1, 3, width // 8, width // 4])
    case = Case(edges, narrow, None if kind == "plain" else wide, "bi", rng.choice([1, 1, 2]), least)
    case = replace(case, delta=width if kind == "even" else 0, theta=rng.choice([None, Fraction(1, 4)]))
    if kind == "even":
        case = replace(case, theta=None)
    if rng.random() < 0.5:
        flipped = [(v, u) for u, v in edges]
        return Case(flipped, case.lower_groups, narrow, "bi", case.beta, case.alpha, case.delta, case.theta)
    return replace(case, model=rng.choice(["single", "bi"]))


def test_neighbourhoods_of_several_words(either_side):
    found = 0
    for seed in range(24):
        case = wide_case(seed)
        expected = wide_oracle.results(case)
        assert_finds(case, expected)
        found += len(expected)
    assert found > 1000


@pytest.mark.parametrize(("alpha", "beta"), [(1, 1), (2, 1), (2, 3), (3, 2)])
def test_hubs_in_a_sparse_graph_when_paused_everywhere(alpha, beta, either_side, cramped):
    """Nested hubs among many small vertices keep nodes in the form of lists, several levels deep."""
    rng = random.Random(7)
    edges = {(hub, v) for hub in range(4) for v in range(500) if rng.random() < 0.5}
    edges |= {(u, rng.randrange(500)) for u in range(4, 900) for _ in range(rng.choice([1, 1, 2, 3]))}
    case = Case(sorted(edges), None, None, "single", alpha, beta)
    expected = {(u, v) for u, v in wide_oracle.maximal_bicliques(edges) if len(u) >= alpha and len(v) >= beta}
    assert_finds(case, expected, pruning="none")


def test_the_two_oracles_agree():
    for seed in range(40):
        case = random_case(seed)
        assert wide_oracle.results(case) == oracle.results(case)
