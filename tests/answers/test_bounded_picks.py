"""Picks that search only what can make them, against picks from all results and against brute force."""

import json
import random
import time
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from fairbc_graphdb import Fairness, Search, to_frame
from tests import oracle, wide_oracle
from tests.cases import random_case, wide_case
from tests.graphs import crown, listed, of_matrix, planted, random_graph
from tests.rare_paths import forced
from tests.shared_data import DATA, needs_data, plain_or_eras
from tests.uneven import uneven_case

BOUNDED = ["spread", "largest", "cover"]
PLAIN = Fairness(alpha=1, beta=1)


def edges(result):
    return len(result[0]) * len(result[1])


def rows(results):
    """Each result with its family's number and size, in order."""
    return [
        (batch.upper.at(i).tolist(), batch.lower.at(i).tolist(), batch.family[i], batch.family_size[i])
        for batch in results
        for i in range(len(batch))
    ]


def assert_bounded_as_whole(search, pick, limit, paths=("as users run it", "stairs")):
    """A pick without a limit visits every family, and a limit only cuts it short."""
    whole = search.results(pick)
    expected = rows(islice_batches(whole, limit))[:limit]
    for path in paths:
        with forced(path):
            bounded = search.results(pick, limit, count=False)
        assert rows(bounded) == expected, path
        assert bounded.best or (pick == "cover" and not whole.best)
        assert bounded.size == len(expected) and bounded.bound == whole.bound
        seen, total = bounded.summary, whole.summary
        assert len(expected) <= seen.count <= total.count and seen.families <= total.families
        assert not seen.complete or (seen.count, seen.families) == (total.count, total.families)
    return len(expected)


def islice_batches(results, limit):
    for batch in results:
        yield batch
        if (limit := limit - len(batch)) <= 0:
            return


def medium_case(seed):
    """Skewed degrees, up to three groups a side, and any of the four models."""
    rng = np.random.default_rng(seed)
    shape = rng.permutation([rng.integers(12, 30), rng.choice([25, 60, 150])])
    chance = np.outer(*(rng.uniform(0.25, 1, size) for size in shape)) * rng.uniform(0.6, 1)
    sizes = [
        1 + rng.multinomial(size - g, np.ones(g) / g)
        for size, g in zip(shape, rng.integers(1, 4, 2), strict=True)
    ]
    rule = Fairness(
        str(rng.choice(["single", "bi"])),
        alpha=int(rng.integers(1, 3)),
        beta=int(rng.integers(1, 3)),
        delta=int(rng.choice([0, 1, 2, 50])),
        theta=[None, Fraction(3, 10)][rng.integers(2)],
    )
    return of_matrix(rng.random(shape) < chance, *sizes), rule


@pytest.mark.slow
@pytest.mark.parametrize("pick", BOUNDED)
def test_small_graphs_with_and_without_required_vertices(pick, either_side):
    rng, picked = random.Random(1), 0
    for case in map(random_case, range(2000, 2040)):
        containing = {
            "containing_upper": [u for u, _ in rng.sample(case.edges, rng.choice([0, 0, 1]))],
            "containing_lower": [v for _, v in rng.sample(case.edges, rng.choice([0, 0, 1]))],
        }
        search = Search(case.graph(), case.rule(), threads=1, **containing)
        picked += assert_bounded_as_whole(search, pick, rng.choice([1, 2, 5, 1000]))
    assert picked > 40


@pytest.mark.slow
@pytest.mark.parametrize("pick", BOUNDED)
def test_graphs_with_thousands_of_families(pick, either_side):
    picked = 0
    for seed in range(12):
        search = Search(*medium_case(seed), threads=1 + seed % 2)
        picked += assert_bounded_as_whole(search, pick, [1, 7, 60][seed % 3])
    assert picked > 150


@pytest.mark.parametrize("pick", BOUNDED)
def test_a_high_limit_gives_the_same_pick_on_every_path(pick):
    assert assert_bounded_as_whole(Search(*medium_case(1), threads=1), pick, 10**5)


def test_a_small_graph_is_counted_on_the_way_to_its_pick():
    search = Search(crown(8), PLAIN)
    assert (
        assert_bounded_as_whole(search, "spread", 3)
        and search.results("spread", 3, count=False).summary.complete
    )


@pytest.mark.parametrize("path", ["one search", "one search, given up"])
def test_one_search_is_tried_before_the_stairs_of_a_sparse_graph(path, either_side, cramped):
    searches = [Search(case.graph(), case.rule(), threads=1) for case in map(uneven_case, range(220, 230))]
    assert sum(assert_bounded_as_whole(search, "largest", 7, [path]) for search in searches) > 20


def test_the_stairs_take_the_same_path_however_slow_the_machine(force):
    """A progress callback that sleeps stands for a busy machine."""
    force("stairs", "short steps", "short turns")
    graph, efforts = random_graph(45, 0.45), []
    for pause in (0, 0.001):
        search = Search(graph, PLAIN, threads=1, progress=lambda *_, pause=pause: time.sleep(pause))
        efforts.append(search.results("spread", 20, count=False)._call.clock.effort)
    assert efforts[0] == efforts[1] > 0


def test_the_bound_falls_as_the_search_goes_and_is_shown(force):
    force("stairs", "bounding at once")
    graph, stages = random_graph(130, 0.45), []
    results = Search(
        graph, Fairness(alpha=2, beta=2), progress=lambda stage, *_: stages.append(stage)
    ).results("spread", 50, count=False)
    bounds = [int(stage.split()[-1].replace(",", "")) for stage in stages if "at most" in stage]
    assert bounds == sorted(bounds, reverse=True) and bounds[0] > bounds[-1] >= results.bound
    assert rows(results) == rows(Search(graph, Fairness(alpha=2, beta=2)).results("spread", 50, count=False))


@pytest.mark.slow
def test_a_floor_that_rises_while_the_walk_is_paused_everywhere(either_side, force):
    force("cramped", "short turns")
    for seed in range(30, 36):
        assert_bounded_as_whole(Search(*medium_case(seed), threads=2), "spread", 5, ["stairs"])


@pytest.mark.slow
@pytest.mark.parametrize("path", ["as users run it", "stairs"])
def test_the_largest_agree_with_brute_force(path, either_side, force):
    force(path)
    cases = [(case, oracle.results(case)) for case in map(random_case, range(2100, 2160))]
    cases += [(case, wide_oracle.results(case)) for case in map(wide_case, range(12))]
    for (case, everything), limit in product(cases, [1, 6]):
        results = listed(case.graph(), case.rule(), pick="largest", limit=limit)
        assert len(set(results) & everything) == len(results)
        assert list(map(edges, results)) == sorted(map(edges, everything), reverse=True)[:limit]


@pytest.mark.parametrize("pick", BOUNDED)
def test_a_biclique_that_is_maximal_only_within_a_stair_is_no_result(pick, either_side):
    matrix = np.zeros((42, 8))
    matrix[:, [0, 3, 4, 5, 6, 7]] = matrix[:3, 1] = matrix[3, 2] = matrix[4:14, 1:3] = 1
    search = Search(of_matrix(matrix, None, [3, 2, 3]), PLAIN)
    assert (search.count().count, search.count().families) == (15, 4)
    assert assert_bounded_as_whole(search, pick, 30) == 15 or pick == "cover"


@pytest.mark.parametrize("case", [uneven_case(seed) for seed in (99, 223, 248)])
def test_uneven_graphs_in_which_a_stair_has_such_a_biclique(case):
    assert assert_bounded_as_whole(Search(case.graph(), case.rule(), threads=1), "largest", 200)


def test_hubs_in_a_sparse_graph_with_groups(either_side):
    rng = np.random.default_rng(3)
    matrix = rng.random((700, 400)) < 0.004
    matrix[:5] |= rng.random((5, 400)) < 0.5
    graph = of_matrix(matrix, None, [150, 250])
    for alpha, delta, limit in [(1, 0, 40), (2, 1, 10), (1, 400, 200)]:
        assert assert_bounded_as_whole(
            Search(graph, Fairness(alpha=alpha, beta=1, delta=delta)), "spread", limit
        )


@pytest.mark.parametrize("pick", BOUNDED)
def test_a_long_count_follows_the_pick_and_is_exact(pick, force):
    search = Search(random_graph(110, 0.35), Fairness(alpha=2, beta=2, delta=1), threads=2)
    total, expected = search.count(), rows(search.results(pick, 8))
    force("stairs", "long steps")
    later = search.results(pick, 8, count="later")
    assert later.best and not later.summary.complete and rows(later) == expected
    for summary in (later.count(), later.summary, search.results(pick, 8).summary):
        assert (summary.count, summary.families, summary.complete) == (total.count, total.families, True)


@pytest.mark.parametrize("pick", BOUNDED)
def test_an_empty_pick_is_proven_also_where_nothing_was_pruned(pick):
    results = Search(of_matrix(np.eye(5)), Fairness(alpha=2, beta=2), pruning="none").results(
        pick, 3, count=False
    )
    assert (results.size, results.best, results.bound, results.summary.complete) == (0, True, 0, True)


def test_a_count_that_was_interrupted_stays_partial(force):
    force("stairs")

    def interrupt(stage, done, total):
        if stage == "Searching" and armed:
            armed.clear()
            raise KeyboardInterrupt

    armed = []
    results = Search(random_graph(110, 0.35), PLAIN, threads=2, progress=interrupt).results(
        limit=1, count=False
    )
    armed.append(True)
    with pytest.raises(KeyboardInterrupt):
        results.count()
    assert results.best and not results.count().complete


def test_a_graph_that_cannot_be_counted_gives_its_proven_best():
    frame = to_frame(of_matrix(planted()), PLAIN, limit=1, count=False)
    assert (len(frame.upper[0]), len(frame.lower[0]), frame.attrs) == (
        40,
        40,
        {"count": 1, "complete": False},
    )
    assert list(map(edges, listed(of_matrix(planted()), PLAIN, pick="cover", limit=1))) == [1600]
    results = Search(of_matrix(planted()), PLAIN, timeout=1).results(limit=1)
    assert (results.best, results.bound, results.summary.complete) == (True, 1600, False)
    assert results.summary.count > 1


@pytest.mark.parametrize("pick", [*BOUNDED, "sample"])
def test_an_unproven_pick_says_so_and_its_bound_holds(pick):
    results = Search(crown(60), PLAIN, timeout=0.2).results(pick, 3, count=False)
    found = rows(results)
    assert len(found) == 3 and not results.best and not results.summary.complete
    assert 30 * 30 <= results.bound <= 59 * 59
    assert pick == "sample" or len(found[0][0]) == len(found[0][1]) == 30


@pytest.mark.parametrize("path", ["as users run it", "no bounding after the timeout"])
def test_the_bound_holds_however_early_the_timeout_comes(path, force):
    force(path)
    for graph, rule in map(medium_case, range(50, 62)):
        for pick in ("spread", "cover"):
            hurried = Search(graph, rule, timeout=1e-9).results(pick, 3, count=False)
            assert hurried.bound >= Search(graph, rule).results("largest").bound


KNOWN = (
    [json.loads(line) for line in (DATA / "best.jsonl").read_text().splitlines()[1:]] if DATA.exists() else []
)


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize("case", KNOWN, ids=lambda case: f"{case['graph']}-{case['alpha']}-{case['limit']}")
def test_the_known_picks(case):
    rule = Fairness(alpha=case["alpha"], beta=case["beta"], delta=case.get("delta", 0))
    results = Search(plain_or_eras(case["graph"]), rule).results(case["pick"], case["limit"], count=False)
    sizes = np.concatenate([batch.upper.sizes * batch.lower.sizes for batch in results])
    assert {"first": sizes[0], "last": sizes[-1], "total": sizes.sum()} == case["edges"]
    assert results.best and results.bound == sizes[0]
