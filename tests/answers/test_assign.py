"""Assignments: against brute force, at a size where the quick ways matter, and where they fall short."""

import os
import signal
import threading
from collections import Counter
from dataclasses import replace

import highspy
import pandas as pd
import pytest

import fairbc_graphdb as fb
from fairbc_graphdb.answers.assign import assignment, encode, improving
from tests import assign_oracle as oracle
from tests.assigning import asked, check_assignment, conference, pairs, school_class
from tests.shared_data import load, needs_data

PAIRS = fb.Fairness(lower_min_size=2, lower_max_size=2)


def graph_of(neighbours, scores=None, **groups):
    """``neighbours`` has a letter for each neighbour of each host. Capitals are the group F, and the others M."""
    edges = pd.DataFrame(
        [(host, each) for host, own in neighbours.items() for each in own], columns=["upper", "lower"]
    )
    everyone = sorted({*edges["lower"], *groups.pop("roster", "")})
    people = pd.DataFrame({"id": everyone, "gender": ["F" if each.isupper() else "M" for each in everyone]})
    scoring = {"score": "fit"} if scores else {}
    edges = edges.assign(fit=scores) if scores else edges
    return fb.BipartiteGraph.from_frames(edges, lower=people, lower_attribute="gender", **scoring)


def plain_optimum(job):
    """The best score of a conference, by one plain program."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    seats = highs.addBinaries(job.scores)
    for host in job.hosts:
        own = {each: seat for (paper, each), seat in seats.items() if paper == host}
        highs.addConstr(highs.qsum(own.values()) == 4)
        for group, least in job.minimum.items():
            highs.addConstr(
                highs.qsum(seat for each, seat in own.items() if group in job.people[each]) >= least
            )
    for person in job.people:
        highs.addConstr(
            highs.qsum(seat for (_, each), seat in seats.items() if each == person) <= job.most[person]
        )
    highs.maximize(highs.qsum(score * seats[pair] for pair, score in job.scores.items()))
    return round(highs.getObjectiveValue())


@pytest.mark.slow
@pytest.mark.parametrize("small", [improving.SMALL, 0], ids=["whole", "the way of large problems"])
def test_small_jobs_agree_with_brute_force(monkeypatch, small):
    monkeypatch.setattr(improving, "SMALL", small)
    monkeypatch.setattr(assignment, "_EFFORT_FOR_TRIALS", 0)
    assert sum(map(check_assignment, range(small, small + 70))) > 30


@pytest.mark.parametrize("minimum", [{}, {"F": 1, "M": 1, "senior": 1}])
def test_a_large_conference_has_the_score_of_a_plain_program(minimum):
    job = replace(conference(120), minimum=minimum)
    found = asked(job)
    assert oracle.is_assignment(job, pairs(found)) and found.best and not found.unplaced
    assert found.score == found.bound == plain_optimum(job)


@pytest.mark.parametrize("job", [conference(110), school_class(120, 12, alpha=2)], ids=["panels", "class"])
def test_the_order_of_the_rows_changes_nothing(job):
    assert asked(job, order=1).teams == asked(job, order=2).teams


@pytest.mark.parametrize(("hours", "alpha"), [(1, 1), (12, 1), (20, 2)])
def test_a_large_class_is_placed_whole_in_even_teams(hours, alpha):
    job = school_class(300, hours, alpha) if hours > 1 else school_class(300, 3)
    job = job if hours > 1 else replace(job, scores={("h0", each): 1 for each in job.people})
    found = asked(job)
    sizes = [len(team.lower) for team in found.teams]
    assert oracle.is_assignment(job, pairs(found)) and found.best and max(sizes) - min(sizes) <= 1
    assert all("together" in each["cause"] for each in found.causes) and len(found.unplaced) <= 2


def test_with_too_few_reviewers_as_many_papers_as_can_be_get_a_panel():
    job = conference(120)
    job.most = dict.fromkeys(job.people, 5)
    found = asked(job)
    assert oracle.is_assignment(job, pairs(found)) and found.best and found.placed == 84 * 5 // 4


def test_without_scores_the_uses_are_spread_evenly():
    graph = graph_of(dict.fromkeys("123456", "abcd"))
    found = fb.assign(graph, PAIRS, place="upper", lower_max_uses=6)
    assert set(Counter(each for team in found.teams for each in team.lower).values()) == {3}
    assert (found.score, found.worst, found.bound, found.best) == (None, None, None, True)


def test_a_repair_changes_only_the_seats_that_it_must():
    job = replace(conference(110), minimum={})
    before = asked(job)
    leaving = before.teams[0].lower[:2]
    after = asked(replace(job, keep=before.as_dict()), excluding_lower=leaving)
    seats = [{(team.upper, each) for team in own.teams for each in team.lower} for own in (before, after)]
    assert {each for _, each in seats[0] - seats[1]} == set(leaving)
    assert after.best and after.kept == len(seats[0] & seats[1]) and len(seats[1]) == 440


@pytest.mark.parametrize(
    "job", [conference(200, near=100), school_class(200, 20, 2)], ids=["panels", "class"]
)
def test_a_timeout_gives_nearly_everyone_a_valid_team_and_a_true_bound(job):
    found, best = asked(job, timeout=1e-6), asked(job)
    assert oracle.is_assignment(job, pairs(found)) and found.placed > 0.85 * best.placed
    assert not job.is_scored or (found.score <= best.score <= found.bound and not found.best)


def test_ctrl_c_gives_the_best_so_far_and_a_cancel_gives_nothing():
    job, cancel, usual = conference(200, near=100), threading.Event(), signal.getsignal(signal.SIGINT)
    once = iter([True])
    found = asked(job, progress=lambda *_: next(once, False) and os.kill(os.getpid(), signal.SIGINT))
    assert oracle.is_assignment(job, pairs(found)) and found.teams and not found.best
    assert signal.getsignal(signal.SIGINT) is usual
    with pytest.raises(fb.FairbcError, match="cancelled"):
        asked(job, cancel=cancel, progress=lambda *_: cancel.set())


def test_too_many_sets_of_hosts_still_place_everyone_but_prove_no_score(monkeypatch):
    monkeypatch.setattr(encode, "MOST_SEATS", 3_000)
    job = replace(school_class(60, 16, alpha=3), together=(), never_alone=())
    found, scored = asked(job), asked(replace(job, is_scored=True))
    assert (
        oracle.is_assignment(job, pairs(found)) and found.placed >= 57 and found.best == (not found.unplaced)
    )
    assert not scored.best and scored.bound >= 180


def test_whoever_is_left_out_is_named_with_the_cause_and_a_change_that_helps():
    graph = graph_of(dict.fromkeys("123", "ABCDEfgh") | {"4": "Afg"})
    rule = fb.Fairness(lower_minimum={"F": 2}, lower_max_size=3)
    found = fb.assign(graph, rule, place="upper")
    scarce, alone = found.causes
    assert found.best and len(found.unplaced) == 2 and alone["ids"] == ["4"] and "in F" in alone["cause"]
    assert "5 lower vertices in F allow only 2 teams with 2 each" in scarce["cause"]
    for each in found.remedies:
        own = {name: value for name, value in each["changes"].items() if name.endswith("uses")}
        looser = replace(rule, **{name: each["changes"][name] for name in each["changes"].keys() - own})
        assert fb.assign(graph, looser, place="upper", **own).placed == each["placed"] > 2
    assert found.remedies[0]["changes"] == {"lower_max_uses": 2}


def test_a_shortage_that_explains_only_some_of_the_unplaced_says_so():
    graph = graph_of(dict.fromkeys("123", "ab") | {"4": "cdef"})
    (found,) = fb.assign(graph, PAIRS, place="upper").causes
    assert len(found["ids"]) == 2 and "room for 3. That leaves out 1." in found["cause"]
    assert "the other 1 would cost another" in found["cause"]


def test_someone_on_the_roster_who_has_no_edge_is_unplaced():
    found = fb.assign(graph_of({"1": "abc"}, roster="Z"), fb.Fairness(), place="lower", together=[("a", "Z")])
    assert found.unplaced == ["Z", "a"] and found.best
    assert ["linked to no" in found.causes[0]["cause"], "`together`" in found.causes[1]["cause"]] == [
        True,
        True,
    ]


@pytest.mark.parametrize(
    ("why", "words"),
    [
        ({"why_lower": "a"}, "'a' is in a team already"),
        ({"why_lower": "d"}, "the score goes from 17 to 13"),
        ({"why_lower": "b", "why_upper": "2"}, "not linked"),
        ({"why_lower": "a", "why_upper": "1"}, "the score goes from 17 to 16"),
    ],
)
def test_why_says_what_a_place_or_a_seat_would_cost(why, words):
    graph = graph_of({"1": "abd", "2": "ac"}, [9, 8, 4, 9, 7])
    assert words in fb.assign(graph, fb.Fairness(lower_max_size=1), place="upper", **why).why


@pytest.mark.parametrize(
    ("rule", "options", "words"),
    [
        ({}, {"place": None}, "place"),
        ({}, {"raise_worst": True}, "needs scores"),
        ({}, {"lower_max_uses": "load"}, "lower_numbers"),
        ({}, {"lower_min_uses": 2}, "`lower_min_uses` is more than `lower_max_uses`"),
        ({"lower_max_size": 1}, {"lower_min_uses": 1}, "cannot be met.*4 seats in all.*can be met with"),
        ({}, {"apart": [("A", "c")], "together": [("A", "B"), ("B", "c")]}, "`apart` parts 'A' and 'c'"),
        ({"lower_max_size": 2}, {"together": [("A", "B"), ("B", "c")]}, "more than `lower_max_size`"),
        (
            {"lower_minimum": {"F": 1}, "lower_maximum": {"F": 1}},
            {"lower_never_alone": "F"},
            "maximum.*never_alone",
        ),
        ({}, {"lower_never_alone": "X"}, "not a group"),
        ({}, {"apart": [("A", "typo")]}, "no lower vertex 'typo'"),
        ({}, {"apart": ["A", "B"]}, "pairs of ids"),
        ({}, {"apart": ":KNOWS"}, "not in Neo4j"),
        ({}, {"keep": {"score": 1}}, "holds no teams"),
        ({"upper_max_size": 2}, {}, "only to a search"),
    ],
)
def test_a_bad_request_names_its_cause(rule, options, words):
    with pytest.raises(fb.InputError, match=words):
        fb.assign(graph_of(dict.fromkeys("12", "ABcd")), fb.Fairness(**rule), **{"place": "upper"} | options)


@pytest.mark.parametrize("seed", range(30))
def test_a_check_agrees_with_the_definition(seed):
    job = replace(oracle.any_job(seed), alpha=1, apart=(), together=(), least={}, keep=None)
    try:
        found = asked(job, timeout=1e-6)
    except fb.InputError:
        found = asked(job := replace(job, minimum={}, shares={}, maximum={}, never_alone=(), delta=None))
    checked = fb.check(found.graph, found.rule, lower_never_alone=job.never_alone)
    teams = {host: [each for own, each in job.scores if own == host] for host in job.hosts}
    assert [each.upper for each in checked.failing] == [
        h for h in teams if not oracle.is_team(job, [h], teams[h])
    ]


@needs_data
def test_the_committees_that_represent_congress():
    found = fb.check(
        load("congress", None, "gender"), fb.Fairness(beta=1, lower_representation=0.8)
    ).as_dict()
    assert (found["teams"], found["meeting"], len(found["failing"])) == (228, 131, 97)
    for team in found["failing"]:
        assert (
            min(team["counts"]["F"] / 151, team["counts"]["M"] / 377) < 0.8 * team["size"] / 528
            and team["broken"]
        )
