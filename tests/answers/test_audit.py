"""The audit: each vertex against the oracle and against known answers, the cost, and partial answers."""

import json
import math
import pickle
import random
import threading
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

import fairbc_graphdb as fb
from fairbc_graphdb import Fairness
from tests import oracle
from tests.cases import Case, any_case, random_case, with_wider_rule
from tests.commands import fairbc, shared_files
from tests.shared_data import DATA, load, needs_data
from tests.soak.audit import audit as audit_twin
from tests.soak.audit import check_audit, check_reason, column
from tests.soak.trials import trial

TEAMS = DATA / "teams.jsonl"
KNOWN = (
    [json.loads(line) for line in TEAMS.read_text().splitlines() if '"audit"' in line]
    if TEAMS.exists()
    else []
)


def case_of(seed):
    """The paper's rule, a wider one, and one with groups that overlap, in turn."""
    case = random_case(seed)
    return (case, with_wider_rule(case, seed), any_case(case.edges, seed))[seed % 3]


def complete_graph(uppers, groups, without=()):
    """Every edge but those named. ``groups`` has the sizes of the lower groups a, b and so on."""
    lower = {f"{name}{at}": name for name, size in zip("abc", groups, strict=False) for at in range(size)}
    edges = [edge for edge in product(range(uppers), lower) if edge not in without]
    return Case(edges, None, lower, "single", 1, 1).graph()


def endless_graph():
    """All edges between 60 and 60 vertices but i to i, and a vertex on each side with a single edge."""
    edges = [*map(tuple, np.argwhere(~np.eye(60, dtype=bool))), (60, 0), (0, 60)]
    return Case(edges, None, {vertex: "ab"[vertex % 2] for vertex in range(61)}, "single", 1, 1).graph()


@pytest.mark.slow
def test_each_vertex_agrees_with_the_oracle_under_every_kind_of_rule():
    cases = list(map(case_of, range(36)))
    assert sum(check_audit(case.graph(), case.rule(), oracle.results(case)) for case in cases) > 200


@pytest.mark.slow
def test_each_vertex_agrees_with_the_oracle_on_uneven_graphs():
    compared = 0
    for seed in range(10):
        with trial(seed) as drawn:
            compared += audit_twin(drawn)
    assert compared > 200


@pytest.mark.slow
def test_counts_survive_stacks_that_must_grow(cramped):
    for case in map(case_of, range(40, 49)):
        check_audit(case.graph(), case.rule(), oracle.results(case))


@pytest.mark.slow
def test_containing_and_excluding_narrow_the_audit():
    for seed in range(50, 62):
        case, rng = case_of(seed), random.Random(seed)
        graph, rule, (held, _) = case.graph(), case.rule(), rng.choice(case.edges)
        options = {"containing_upper": [held], "excluding_lower": [rng.choice(case.edges)[1]]}
        listed = fb.iter_bicliques(graph, rule, **options)
        check_audit(graph, rule, {(frozenset(upper), frozenset(lower)) for upper, lower in listed}, **options)


@pytest.mark.parametrize("wider", [{}, {"lower_max_size": 79}], ids=["paper", "wider"])
@pytest.mark.parametrize("scarce", [28, 40], ids=["sums beyond 2^63", "families beyond 2^63"])
def test_counts_beyond_64_bits_are_exact(wider, scarce):
    lacking = {(upper, f"b{at}") for upper in range(1, 7) for at in range(2 * upper, 2 * upper + 3)}
    graph = complete_graph(7, (scarce, 2 * scarce + 9), lacking)
    rule = Fairness(alpha=1, beta=1, delta=1, **wider)
    found = fb.audit(graph, rule)
    results = column(found, "results")
    assert found.count == fb.count(graph, rule) and (found.count > 2**63 or found.groups[0].places > 2**63)
    for side, vertex in [("upper", 0), ("upper", 3), ("lower", "a0"), ("lower", "b0"), ("lower", "b4")]:
        assert results[side, vertex] == fb.count(graph, rule, **{f"containing_{side}": [vertex]})
    best = fb.best_results(graph, rule, "lower").set_index("id")
    assert "b4" in best.lower["b4"] and best.edges["b4"] == column(found, "best_edges")["lower", "b4"]


def test_a_sum_of_small_families_carries_past_64_bits():
    """Each upper vertex has its own 62 of b, of which a result takes 31, so there are C(62, 31) for each."""
    edges = [(upper, f"a{at}") for upper in range(30) for at in range(31)]
    edges += [(upper, f"b{upper}-{at}") for upper in range(30) for at in range(62)]
    graph = Case(edges, None, {lower: lower[0] for _, lower in edges}, "single", 1, 1).graph()
    results = column(fb.audit(graph, Fairness(alpha=1, beta=31), threads=1), "results")
    assert results["lower", "a0"] == 30 * math.comb(62, 31) > 2**63
    assert results["lower", "b7-7"] == math.comb(61, 30)


@needs_data
@pytest.mark.slow
@pytest.mark.parametrize("known", KNOWN, ids=lambda known: f"{known['graph']} {known['count']}")
def test_known_audits(known, tmp_path):
    table = tmp_path / "vertices.csv"
    found = fairbc(
        "audit", shared_files(known["graph"]), known["options"].split(), "--json", "--output", table
    ).json()
    assert found["complete"] and found["count"] == known["count"]
    for figure in ("in_results", "places"):
        assert {group["group"]: group[figure] for group in found["groups"]} == known[figure]
    lower = pd.read_csv(table).query("side == 'lower'").groupby("group")
    assert lower["results"].sum().to_dict() == known["places"]
    if "best_edges_summed" in known:
        assert lower["best_edges"].sum().to_dict() == known["best_edges_summed"]
        assert (found["cost"]["edges"], found["cost"]["plain_edges"]) == (40, 44)


def test_the_cost_sets_the_best_result_beside_the_best_biclique_of_the_same_least_sizes():
    found = fb.audit(complete_graph(3, (2, 8)), Fairness(alpha=2, beta=2, delta=1))
    assert found.cost == (15, 30, 2, 4, True)
    assert "the rule costs 50% of the edges" in found.sentences()["cost"][0]


def test_a_share_that_the_rule_forces_is_said_to_be_forced():
    graph = complete_graph(3, (2, 8))
    forced = fb.audit(graph, Fairness(alpha=2, beta=2, delta=1))
    assert [(each.least_share, each.most_share, each.share_of_places) for each in forced.groups] == [
        (0.4, 0.6, 0.4),
        (0.4, 0.6, 0.6),
    ]
    scarce, plentiful = forced.sentences()["places"]
    assert "gives a at least 40%" in scarce and "gives b at most 60%" in plentiful
    free = fb.audit(graph, Fairness(alpha=2, beta=2, delta=None)).sentences()["places"]
    assert all(line.endswith("which is about its share.") for line in free)


def test_a_rule_with_no_result_leaves_everyone_out():
    found = fb.audit(complete_graph(3, (2, 8)), Fairness(alpha=2, beta=3))
    assert found.complete and found.count == 0 and not found.to_frame()["best_edges"].any()
    assert found.cost[:2] == (0, 30) and "The rule has no result." in str(found)
    assert pickle.loads(pickle.dumps(found)) == found and "6 lower" in repr(found)


@pytest.mark.slow
def test_a_partial_audit_calls_no_one_left_out_without_proof():
    found = fb.audit(endless_graph(), Fairness(alpha=2, beta=2), timeout=0.6)
    frame = found.to_frame().set_index(["side", "id"])
    assert not (found.complete or found.counted or found.proven) and found.groups[0].places is None
    assert list(frame.index[frame.best_edges == 0]) == [("upper", 60), ("lower", 60)]
    assert frame.results.isna().sum() == 120 and set(frame.best_edges[frame.proven]) <= {0, 30 * 30}
    assert sum(side.left_out for side in found.sides) == 2 and found.sentences()["partial"]


def test_an_audit_with_no_time_at_all_has_undecided_vertices():
    found = fb.audit(endless_graph(), Fairness(alpha=2, beta=2), timeout=1e-9)
    assert [side.left_out for side in found.sides] == [1, 1] and not found.cost.proven
    lists = fb.best_results(endless_graph(), Fairness(alpha=2, beta=2), timeout=1e-9)
    assert not lists.attrs["complete"] and len(lists) + len(lists.attrs["undecided"]) == 60


@needs_data
@pytest.mark.slow
def test_a_count_that_cannot_end_is_left_out_and_a_long_one_comes_last(force):
    graph, rule = load("congress", None, "gender"), Fairness(alpha=4, beta=2, delta=1)
    exact, seen = fb.audit(graph, rule), []
    force("a slow count")
    assert fb.audit(graph, rule, on_partial=seen.append) == exact
    force("an endless count")
    for found in (*seen, fb.audit(graph, rule)):
        assert found.proven and not found.counted and (found.cost, found.chance) == (exact.cost, exact.chance)
        assert column(found, "best_edges") == column(exact, "best_edges")
    assert len(seen) == 1 and "forecast to take 12 days" in str(found)


def test_an_audit_reports_progress_and_can_be_cancelled():
    cancel, stages = threading.Event(), []

    def progress(stage, done, total):
        stages.append(stage)
        if stage == "Finding the best":
            cancel.set()

    with pytest.raises(fb.FairbcError, match="cancelled"):
        fb.audit(endless_graph(), Fairness(alpha=2, beta=2), cancel=cancel, progress=progress)
    assert stages[0] == "Pruning"


@needs_data
def test_each_vertex_has_the_same_best_result_on_any_number_of_threads(force):
    graph, rule = load("congress", None, "gender"), Fairness(alpha=4, beta=2, delta=1)
    by_count = fb.best_results(graph, rule)
    force("an endless count")
    assert all(fb.best_results(graph, rule, threads=threads).equals(by_count) for threads in (1, 4))


def test_the_search_around_each_vertex_can_be_cancelled(force):
    cancel = threading.Event()
    force("an endless count")

    def progress(stage, done, total):
        if "each vertex" in stage:
            cancel.set()

    with pytest.raises(fb.FairbcError, match="cancelled"):
        fb.best_results(endless_graph(), Fairness(alpha=2, beta=2), cancel=cancel, progress=progress)
    assert not any(thread.name.startswith("fairbc-vertices") for thread in threading.enumerate())


def test_an_audit_refuses_what_it_cannot_answer():
    graph, rule = complete_graph(3, (2, 8)), Fairness(alpha=2, beta=2)
    with pytest.raises(fb.InputError, match="extract the graph with no rule"):
        fb.audit(replace(graph, edges=31), rule)
    for options in ({"shuffles": 18}, {"shuffles": 10**7}, {"seed": -1}, {"algorithm": "naive"}):
        with pytest.raises(fb.InputError, match=next(iter(options))):
            fb.audit(graph, rule, **options)
    with pytest.raises(fb.InputError, match="Name one vertex"):
        fb.why_left_out(graph, rule)
    with pytest.raises(fb.InputError, match="'upper' or 'lower'"):
        fb.best_results(graph, rule, "both")


@pytest.mark.slow
def test_every_reason_is_true_and_every_vertex_has_a_rule_that_lets_it_in():
    out = 0
    for seed in range(30):
        case = case_of(seed)
        results, (upper, lower) = oracle.results(case), random.Random(seed).choice(case.edges)
        for side, vertex in (("upper", upper), ("lower", lower)):
            reason = check_reason(case.graph(), case.rule(), results, side, vertex)
            assert reason.is_in or reason.nearest, reason
            out += not reason.is_in
    assert out > 10


@pytest.mark.parametrize(
    ("vertex", "rule", "cause", "changes"),
    [
        ({"lower": "j2"}, (2, 1), "linked to 1 upper vertex", {"alpha": 1}),
        ({"lower": "j3"}, (2, 1), "1 partner in senior", {"alpha": 1}),
        ({"upper": "p3"}, (1, 2), "1 lower vertex in senior", {"beta": 1}),
        (
            {"upper": "p4"},
            (1, 1),
            "0 lower vertices in senior",
            {"delta": 1, "lower_minimum": {"senior": 0}},
        ),
    ],
)
def test_reasons_name_the_cause_and_the_nearest_rule(vertex, rule, cause, changes):
    staff = {"p1": "s1 s2 j1", "p2": "s1 s2 j1", "p3": "s1 j1 j2 j3", "p4": "j1 j3"}
    edges = [(project, person) for project, people in staff.items() for person in people.split()]
    levels = {person: "senior" if person[0] == "s" else "junior" for _, person in edges}
    graph = Case(edges, None, levels, "single", 1, 1).graph()
    reason = fb.why_left_out(graph, Fairness(alpha=rule[0], beta=rule[1]), **vertex)
    assert reason.is_in is False and cause in reason.causes[0] and reason.changes == changes


def test_the_answer_accounts_for_everyone_of_the_source():
    edges = pd.DataFrame([("p", "a"), ("p", "b"), ("p", "c"), ("q", "a"), ("q", "d"), ("r", "c"), ("s", "e")])
    people = pd.DataFrame({"id": list("abcde"), "party": ["D", "R", "I", "D", None]})
    two_parties = fb.Attribute("party", values=["D", "R"])
    graph = fb.BipartiteGraph.from_frames(edges, lower=people, lower_attribute=two_parties, missing="drop")
    found = fb.audit(graph, Fairness(alpha=1, beta=1))
    figures = [(each.in_results, each.left_out, each.ruled_out, each.stranded) for each in found.sides]
    assert figures == [(2, 1, 2, 0), (1, 1, 0, 2)]
    answer = found.sentences()["answer"]
    assert "2 more lower vertices" in answer[1] and "2 more upper vertices" in answer[3]
    assert str(found).startswith(answer[0])


def test_a_maximum_bounds_the_share_that_the_rule_forces():
    found = fb.audit(
        complete_graph(3, (6, 4)), Fairness(alpha=1, beta=1, lower_maximum={"a": 1}, lower_min_size=4)
    )
    assert found.groups[0].most_share == 1 / 4 and "The rule forces" in found.sentences()["places"][0]
