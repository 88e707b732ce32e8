"""Counting and listing against the oracles, on every path that the search can take."""

import os
import random
import subprocess
import sys
from math import comb

import numpy as np
import pytest

from fairbc_graphdb import Fairness, Search
from fairbc_graphdb.answers.engine import traversal
from fairbc_graphdb.search.families.table import Workbench
from fairbc_graphdb.search.maximal import walk
from fairbc_graphdb.search.maximal.node import LISTS, TALL, WIDE
from fairbc_graphdb.search.maximal.plan import plan
from fairbc_graphdb.search.maximal.walk import Walker
from tests import oracle, wide_oracle
from tests.cases import Case, random_case, wide_case
from tests.graphs import listed, of_matrix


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


@pytest.mark.slow
def test_agrees_with_brute_force_when_paused_and_split_everywhere(either_side, cramped):
    for seed in range(250, 330):
        case = random_case(seed)
        assert_finds(case, oracle.results(case), threads=2)


@pytest.mark.slow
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


def test_neighbourhoods_of_several_words(either_side):
    found = 0
    for seed in range(24):
        case = wide_case(seed)
        expected = wide_oracle.results(case)
        assert_finds(case, expected)
        found += len(expected)
    assert found > 1000


@pytest.mark.slow
@pytest.mark.parametrize(("alpha", "beta"), [(1, 1), (2, 1), (2, 3), (3, 2)])
def test_hubs_in_a_sparse_graph_when_paused_everywhere(alpha, beta, either_side, cramped):
    """Nested hubs among many small vertices keep nodes in the form of lists, several levels deep."""
    rng = random.Random(7)
    edges = {(hub, v) for hub in range(4) for v in range(500) if rng.random() < 0.5}
    edges |= {(u, rng.randrange(500)) for u in range(4, 900) for _ in range(rng.choice([1, 1, 2, 3]))}
    case = Case(sorted(edges), None, None, "single", alpha, beta)
    expected = {(u, v) for u, v in wide_oracle.maximal_bicliques(edges) if len(u) >= alpha and len(v) >= beta}
    assert_finds(case, expected, pruning="none")


def test_tall_nodes_agree_with_brute_force(tall, either_side):
    for case in map(random_case, range(400, 450)):
        assert_finds(case, oracle.results(case), threads=1)
    for case in map(wide_case, range(30, 35)):
        assert_finds(case, wide_oracle.results(case))


def test_tall_nodes_when_paused_everywhere(tall, either_side, cramped, forms):
    for seed, case in enumerate(map(random_case, range(500, 530))):
        assert_finds(case, oracle.results(case), threads=2, order=["degree", "id"][seed % 2])
    assert (3, TALL) in forms


@pytest.mark.slow
@pytest.mark.parametrize(("items", "alpha", "beta"), [(64, 3, 2), (64, 1, 5), (11, 40, 1)])
def test_a_tall_graph_whose_rows_repeat(items, alpha, beta, cramped, forms):
    rng = random.Random(items)
    kinds = [[item for item in range(items) if rng.random() < 5 / items] for _ in range(70)] + [range(items)]
    edges = [(row, item) for row in range(900) for item in rng.choice(kinds)]
    expected = {(u, v) for u, v in wide_oracle.maximal_bicliques(edges) if len(u) >= alpha and len(v) >= beta}
    assert_finds(Case(edges, None, None, "single", alpha, beta), expected, pruning="none")
    assert len(expected) > 20 and (1, TALL) in forms


@pytest.mark.parametrize("flipped", [False, True])
def test_tall_counts_beyond_64_bits_equal_those_of_listed_families(flipped, cramped):
    """A sample measures every family from its members, as on any other graph."""
    largest = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        groups = [[200, 400], [100, 200, 300]][seed % 2]
        matrix = rng.random((600, 7)) < rng.uniform(0.7, 1, 7)
        matrix[: groups[0], :3] = matrix[:, 6] = True  # items that all of the scarcest group has can block
        graph = of_matrix(matrix.T, [3, 4], groups) if flipped else of_matrix(matrix, groups, [3, 4])
        rule = Fairness("single" if flipped and seed % 3 == 0 else "bi", alpha=1, beta=1, delta=seed % 3)
        counted, sampled = Search(graph, rule).count(), Search(graph, rule).results("sample", 1).summary
        assert (counted.count, counted.families) == (sampled.count, sampled.families)
        largest = max(largest, counted.count)
    assert largest > 2**200


@pytest.fixture
def forms(monkeypatch):
    """Each depth and form of node at which the walk pauses."""
    seen, advance = set(), Walker.advance

    def spy(walker, *arguments):
        leg = advance(walker, *arguments)
        seen.update(enumerate(walker._space.nodes["form"][: len(leg.rest.at) if leg.rest else 0].tolist()))
        return leg

    monkeypatch.setattr(Walker, "advance", spy)
    return seen


@pytest.mark.slow
def test_three_groups_in_nodes_of_several_words(either_side, cramped, forms):
    found = 0
    for seed in range(8):
        rng = random.Random(seed)
        narrow = {vertex: "abc"[vertex % 3] for vertex in range(7)}
        wide = {vertex: rng.choices("abc", [1, 1.4, 4])[0] for vertex in range(200)}
        edges = [(u, v) for u in narrow for v in wide if u == v % 7 or rng.random() < 0.85]
        case = Case(edges, narrow, wide, rng.choice(["single", "bi"]), 1, rng.choice([1, 14, 18]), delta=200)
        for each in (case, Case([edge[::-1] for edge in edges], wide, narrow, "bi", case.beta, 1, delta=200)):
            expected = wide_oracle.results(each)
            assert_finds(each, expected)
            found += len(expected)
    assert found > 300 and (2, WIDE) in forms


@pytest.mark.slow
@pytest.mark.parametrize(
    ("groups", "alpha", "beta"), [pytest.param(2, 2, 1, marks=pytest.mark.long), (3, 1, 1)]
)
def test_groups_in_deep_nodes_of_lists(groups, alpha, beta, cramped, forms, monkeypatch):
    monkeypatch.setattr(traversal, "plan", lambda *arguments: plan(*arguments, True)._replace(is_dense=False))
    rng = random.Random(groups + beta)
    edges = {(hub, v) for hub in range(6) for v in range(700) if rng.random() < 0.7}
    edges |= {(u, rng.randrange(700)) for u in range(6, 900) for _ in range(rng.choice([1, 2, 9]))}
    upper, lower = ({edge[end]: edge[end] % groups for edge in edges} for end in (0, 1))
    case = Case(sorted(edges), upper, lower, "bi", alpha, beta, delta=700)
    expected = wide_oracle.results(case)
    assert_finds(case, expected, pruning="none", order="id")
    assert expected and (2, LISTS) in forms


def test_the_two_oracles_agree():
    for seed in range(40):
        case = random_case(seed)
        assert wide_oracle.results(case) == oracle.results(case)


@pytest.mark.parametrize(
    ("candidates", "masks"), [(0, 0), (3, 6), (64, 40)], ids=["never", "small", "given up"]
)
def test_the_answer_is_the_same_however_much_is_unfolded(candidates, masks, either_side, monkeypatch):
    monkeypatch.setattr(walk, "UNFOLD_UP_TO", candidates)
    monkeypatch.setattr(walk, "MOST_MASKS", masks)
    for case in map(random_case, range(600, 640)):
        assert_finds(case, oracle.results(case), threads=1)
    for case in map(wide_case, range(40, 44)):
        assert_finds(case, wide_oracle.results(case), threads=1)


def test_a_count_does_not_measure_the_bicliques_that_are_fair_as_a_whole(monkeypatch):
    """Each proper subset of a crown's side is one side of a maximal biclique."""
    measured, measure = [], Workbench.measure

    def spy(bench, bicliques, of_upper):
        measured.append(len(bicliques.sizes))
        return measure(bench, bicliques, of_upper)

    search = Search(
        of_matrix(~np.eye(12, dtype=bool), None, [6, 6]), Fairness(alpha=1, beta=1, delta=1), threads=1
    )
    search.exists()  # Loading the kernels measures a family too.
    monkeypatch.setattr(Workbench, "measure", spy)
    sizes = [(few, many) for few in range(1, 7) for many in range(1, 7) if few + many < 12]
    fair = sum(comb(6, few) * comb(6, many) for few, many in sizes if abs(few - many) <= 1)
    assert search.count().count == fair
    unfair = sum(comb(6, few) * comb(6, many) for few, many in sizes) - fair
    assert unfair <= sum(measured) <= unfair + 12  # A child of the root may be no word node.


@pytest.mark.slow
def test_a_processor_without_wide_vectors_gives_the_same_answers():
    """Its kernels take other branches, and LLVM spells out what it has no instruction for."""
    tests = f"{test_agrees_with_brute_force.__name__} or {test_neighbourhoods_of_several_words.__name__}"
    command = [sys.executable, "-m", "pytest", __file__, "-k", f"({tests}) and not paused and not tall"]
    done = subprocess.run(
        command, env=os.environ | {"NUMBA_CPU_NAME": "generic"}, capture_output=True, text=True
    )
    assert done.returncode == 0 and "4 passed" in done.stdout, done.stdout


@pytest.mark.parametrize(
    "rows", [range(40), range(600, 640), range(490, 530)], ids=["first", "second", "both"]
)
def test_two_groups_whose_outsiders_lie_in_either_block_of_a_row(rows):
    """A selection drops up to 10 of its larger group, which takes more steps than the quick count allows."""
    rng = random.Random(rows.start)
    edges = [(row, member) for row in rows for member in range(15) if member < 3 or rng.random() < 0.45]
    edges += [(rows[0], member) for member in range(15)] + [(rows[0], 15)]
    edges += [(row, member) for row in range(700) if row not in rows for member in range(16, 22)]
    groups = {member: "a" if member < 3 or 15 < member < 19 else "b" for member in range(22)}
    for delta in (0, 2):
        case = Case(sorted(set(edges)), None, groups, "single", 1, 1, delta=delta)
        expected = wide_oracle.results(case)
        assert len(expected) > 200
        assert_finds(case, expected)
