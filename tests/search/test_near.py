"""Near-bicliques: against brute force, and as users ask for them."""

import random
import threading
from dataclasses import replace
from itertools import combinations, product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import fairbc_graphdb as fb
from fairbc_graphdb import Fairness, InputError, Search
from fairbc_graphdb.answers import near
from fairbc_graphdb.answers.engine.traversal import FAMILIES
from fairbc_graphdb.answers.near import NearCall
from fairbc_graphdb.answers.searches import whole_of
from fairbc_graphdb.data.database.runs.verification import CheckedSide, find_problems
from fairbc_graphdb.model.arrays import Sets
from fairbc_graphdb.model.progress import silent
from tests import near_oracle, seating_oracle
from tests.cases import Case, any_case, random_case, wide_case
from tests.commands import fairbc
from tests.graphs import crown, of_matrix, pairs_of, random_graph
from tests.shared_data import DATA, load, needs_data
from tests.soak.near import check_near, checked_pairs, near_case

ONE = Fairness(alpha=3, beta=3, misses=1)


@pytest.mark.slow
@pytest.mark.parametrize("first", [0, 40, 80])
def test_counts_listings_and_picks_agree_with_brute_force(first):
    compared = [check_near(seed) for seed in range(first, first + 40)]
    assert sum(map(bool, compared)) > 20 and any(compared[::8])


def test_both_sides_can_be_wider_than_a_word():
    rng = np.random.default_rng(1)
    small, whole = rng.random((6, 6)) < 0.6, np.ones((136, 76), bool)
    whole[:6, :6] = small
    # The others are in every result, and three of them stand for all.
    edges = np.argwhere(whole[:9, :9]).tolist()
    case = Case(
        list(map(tuple, edges)), None, None, "single", 3, 3, wider={"upper_misses": 1, "lower_misses": 1}
    )
    expected = {(u | set(range(9, 136)), v | set(range(9, 76))) for u, v in near_oracle.results(case)}
    graph = of_matrix(whole)
    assert set(pairs_of(Search(graph, ONE).results(), graph)) == expected and len(expected) > 10


@pytest.mark.slow
def test_with_no_misses_the_search_gives_the_exact_results():
    cases = [*map(random_case, range(60)), *map(wide_case, range(6))]
    compared = 0
    for case in cases + [any_case(case.edges, seed) for seed, case in enumerate(cases[:40])]:
        search = Search(case.graph(), case.rule())
        call = NearCall(search._question, listing=True)
        with call.searching():
            found = [call.for_users(each.listed) for each in whole_of(call).outcomes(FAMILIES) if each.listed]
        expected = list(pairs_of(search.results(), case.graph()))
        assert sum(map(len, found)) == len(expected) and set(pairs_of(found, case.graph())) == set(expected)
        compared += len(expected)
    assert compared > 500


def test_a_result_can_need_several_vertices_to_grow_which_share_the_misses():
    matrix = np.ones((3, 6))
    matrix[0, [2, 5]] = 0
    rule = Fairness(alpha=3, beta=2, delta=0, misses=1)
    assert Search(of_matrix(matrix, None, [3, 3]), rule).count().count == 5
    matrix[0, 5], matrix[1, 5] = 1, 0
    assert Search(of_matrix(matrix, None, [3, 3]), rule).count().count == 1


def test_among_countless_ties_the_pick_depends_on_neither_threads_nor_the_order_of_rows():
    edges = pd.DataFrame([(u, v) for u in range(170) for v in range(8) if u < 10 or u % 8 != v])
    picks = []
    for threads in (1, 2, 4):
        graph = fb.BipartiteGraph.from_frames(edges.sample(frac=1, random_state=threads))
        results = Search(graph, replace(ONE, beta=8), threads=threads).results(limit=5, count=False)
        picks.append(list(pairs_of(results, graph)))
        assert (results.pick, results.best, results.bound) == ("largest", True, 18 * 8 - 8)
    assert picks[0] == picks[1] == picks[2] and len(set(picks[0])) == 5


@pytest.mark.slow
def test_seatings_agree_with_brute_force():
    compared = 0
    for seed in range(30):
        rng = random.Random(seed)
        edges = [(u, v) for u in range(4) for v in range(9) if u == v % 4 or rng.random() < 0.6]
        groups = rng.choice([None, {v: "ab"[v % 2] for v in range(9)}])
        wider = {"upper_misses": 1, "lower_misses": 1, "lower_min_size": 3}
        case, uses = Case(edges, None, groups, "single", 3, 1, 1, wider=wider), rng.choice([None, None, 2])
        every_team, request = near_oracle.teams(case), seating_oracle.Request((uses, 1), ((), ()))
        results = Search(case.graph(), case.rule()).results("disjoint", upper_max_uses=uses, count=False)
        teams, sizes = checked_pairs(results, case), seating_oracle.sizes(every_team, request)
        assert results.best and seating_oracle.is_seating(teams, every_team, request)
        assert sizes is None or len(teams) == max(sizes, default=0)
        compared += sizes is not None and len(teams) > 1
    assert compared > 10


@pytest.mark.slow
def test_the_checks_of_a_stored_run_pass_the_results_and_nothing_else():
    kinds = set()
    for seed in range(1, 25):
        case, rng = near_case(seed), random.Random(seed)
        graph, expected = case.graph(), near_oracle.results(case)
        pairs = [*sorted(expected, key=str)[:10], *_changed(sorted(expected, key=str)[:10], graph, rng)]
        pairs = list(dict.fromkeys(pairs))
        asked = SimpleNamespace(excluding=(), seating=(), max_uses=None)
        run = SimpleNamespace(rule=Search(graph, case.rule()).rule, upper=asked, lower=asked)
        sides = []
        for end, name in enumerate(("upper", "lower")):
            side = getattr(graph, name)
            sets = [Sets.of(side.ids.get_indexer(list(pair[end])).astype(np.int32)) for pair in pairs]
            sides.append(CheckedSide(run, name, side, side.ids, Sets.joined(sets)))
        problems = find_problems(*sides, np.arange(1, len(pairs) + 1), [], silent)
        assert {pairs[each.rank - 1] for each in problems} == set(pairs) - expected
        kinds |= {each.kind for each in problems}
    assert kinds == {"incomplete", "unfair", "not maximal"}


def _changed(pairs, graph, rng):
    for (upper, lower), count in product(pairs, (1, 2)):
        yield upper ^ set(rng.sample(graph.upper.ids.tolist(), count)), lower
        yield upper, lower ^ set(rng.sample(graph.lower.ids.tolist(), count))
        yield from ((upper, lower - set(gone)) for gone in list(combinations(lower, count))[:3])


def test_an_empty_answer_with_misses_names_only_sizes_that_allow_them():
    text = Search(crown(5), Fairness(alpha=7, beta=3, misses=1)).explain()
    assert "only 5 upper vertices" in text and text.endswith("has results:\n  alpha=5")


def test_a_timeout_gives_results_and_a_bound_and_says_that_it_is_partial():
    search = Search(
        random_graph(120, 0.7), Fairness("single", alpha=5, beta=3, delta=1, misses=2), timeout=0.5
    )
    results = search.results("largest", 3, count=False)
    (batch,) = results
    assert not results.best and len(batch) == 3 and results.bound > batch.edges[0]
    assert not search.count().complete


def test_a_search_reports_its_progress_and_can_be_cancelled():
    cancel = threading.Event()

    def progress(stage, done, total):
        if stage == "Searching" and 0 < done < total:
            cancel.set()

    with pytest.raises(fb.FairbcError, match="cancelled"):
        Search(random_graph(120, 0.7), replace(ONE, model="single"), progress=progress, cancel=cancel).count()


def test_the_misses_of_one_side_hold_for_both_unless_both_are_given():
    def allowed(**misses):
        rule = Fairness(alpha=5, beta=5, **misses)
        assert Fairness(**rule.as_dict()) == rule
        return rule.misses_allowed

    assert allowed(lower_misses=2) == allowed(upper_misses=2) == allowed(misses=2) == (2, 2)
    assert allowed(misses=1, lower_misses=2) == (1, 2)
    assert Fairness(alpha=5, beta=5, misses=0) == Fairness(alpha=5, beta=5)
    with pytest.raises(InputError, match="upper_misses` is 0"):
        allowed(misses=1, upper_misses=0)


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda graph: Search(graph, ONE).results("cover", 1), "pick='cover'"),
        (lambda graph: Search(graph, ONE).results("sample", 1), "pick='sample'"),
        (lambda graph: Search(graph, ONE, algorithm="naive"), "algorithm='naive'"),
        (lambda graph: Search(graph, ONE, pruning="colorful"), "pruning='colorful'"),
        (lambda graph: Search(graph, ONE, order="id"), "order='id'"),
        (lambda graph: fb.estimate(graph, ONE), "An estimate"),
        (lambda graph: fb.audit(graph, ONE), "The audit"),
        (lambda graph: fb.best_results(graph, ONE), "The audit"),
        (lambda graph: fb.sweep(graph, alpha=[3, 4], beta=3, misses=1), "A sweep"),
        (lambda graph: fb.pruning_stages(graph, ONE), "The table of prunings"),
    ],
)
def test_what_knows_no_misses_is_refused_by_name(call, named):
    with pytest.raises(InputError, match=f"^`?{named}`? .*`misses`"):
        call(crown(5))


@pytest.fixture
def files(tmp_path):
    (tmp_path / "edges.csv").write_text(
        "upper,lower\n" + "".join(f"{u},{v}\n" for u in "abc" for v in "wxyz")[4:]
    )
    (tmp_path / "people.csv").write_text("id,kind\nw,F\nx,F\ny,M\nz,M\n")
    return [
        "--edges",
        tmp_path / "edges.csv",
        "--lower-file",
        tmp_path / "people.csv",
        "--lower-attribute",
        "kind",
    ]


def test_the_commands_name_the_missing_edges_and_the_least_sizes(files):
    rule = ["--alpha", 3, "--beta", 2]
    assert "  --misses 1" in fairbc("count", files, rule).err
    (found,) = fairbc("stream", files, rule, "--misses", 1).json_lines()
    assert (found["upper"], found["lower"], found["missing"]) == (list("abc"), list("wxyz"), [["a", "w"]])
    counted = fairbc("count", files, rule, "--lower-misses", 1, "--json").json()
    assert (counted["count"], counted["complete"]) == (1, True)
    assert "Use --alpha 5 --beta 3." in fairbc("count", files, rule, "--misses", 2).refusal()
    assert "missing" not in fairbc("stream", files, "--alpha", 2, "--beta", 2).json_lines()[0]


@needs_data
@pytest.mark.slow
def test_the_most_edges_of_public_graphs_are_those_that_another_program_finds():
    known = pd.read_json(DATA / "near.jsonl", lines=True).query("seconds < 3")
    for case in known.itertuples():
        rule = Fairness(alpha=case.least, beta=case.least, misses=case.misses)
        assert Search(load(case.graph), rule).results("largest", 1, count=False).bound == case.edges
    assert len(known) > 3


def test_a_pick_whose_ties_are_not_settled_in_time_is_not_called_the_best(force, monkeypatch):
    def filled_just_in_time(call, shortlist):
        is_filled, call.clock.deadline = fill(call, shortlist), 0
        return is_filled

    force("countless ties")
    search, fill = Search(of_matrix(np.kron(np.eye(3), np.ones((4, 4)))), ONE), near._fill
    assert search.results("largest", 1, count=False).best
    monkeypatch.setattr(near, "_fill", filled_just_in_time)
    hurried = search.results("largest", 1, count=False)
    assert hurried.size == 1 and not hurried.best
