"""The pick ``disjoint``: against brute force, on real data, and where it falls short."""

import json
import shlex
import threading
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from fairbc_graphdb import BipartiteGraph, FairbcError, Fairness, InputError, Search, to_frame
from fairbc_graphdb.answers.seating import most
from tests.commands import fairbc, shared_files
from tests.graphs import crown, graph_of, of_matrix, pairs_of
from tests.shared_data import DATA, load, needs_data
from tests.soak.seating import check_seating

PAIRS = Fairness(alpha=1, beta=2)
# The best team is b, c and e on two committees. Seating it leaves a and d without a partner.
GREEDY_IS_SHORT = graph_of(list("11122233445"), list("bcebceabcde"))
KNOWN = list(map(json.loads, (DATA / "teams.jsonl").read_text().splitlines())) if DATA.exists() else []


def seated(graph, rule=PAIRS, limit=None, search=(), **options):
    results = Search(graph, rule, threads=1, **dict(search)).results(
        "disjoint", limit, count=False, **options
    )
    return results, ["".join(sorted(map(str, lower))) for _, lower in pairs_of(results, graph)]


@pytest.mark.slow
def test_small_seatings_agree_with_brute_force():
    assert sum(map(check_seating, range(60))) > 60


@pytest.mark.parametrize("seed", [146417176, 501836685])
def test_several_places_and_an_upper_vertex_that_must_sit_are_proven_too(seed):
    assert check_seating(seed) in (0, 6)


def test_a_team_whose_members_are_found_in_another_order_is_not_seated_twice():
    assert check_seating(231228793) == 3


def test_a_team_does_not_grow_into_one_that_shares_less_and_is_still_to_be_seated():
    assert check_seating(1088) == 6


def test_teams_that_differ_only_in_their_upper_vertices_count_towards_the_most():
    assert check_seating(1963) > 0


def test_the_best_team_comes_first_unless_more_teams_are_wanted():
    assert seated(GREEDY_IS_SHORT, limit=1)[1] == ["bce"]
    for limit in (2, None):
        results, teams = seated(GREEDY_IS_SHORT, limit=limit)
        assert (len(set("".join(teams))), results.most_teams, results.best, results.bound) == (4, 2, True, 6)


@pytest.mark.slow
def test_with_no_limit_a_seating_has_more_teams_than_a_frame_has_results_by_default():
    graph = graph_of([f"u{each}" for each in range(10_001)], [f"v{each}" for each in range(10_001)])
    frame = to_frame(graph, Fairness(alpha=1, beta=1), pick="disjoint")
    assert (len(frame), frame.attrs["best"]) == (10_001, True)


def test_teams_grow_by_whoever_is_free():
    assert sorted(map(len, seated(graph_of([1] * 5, list("abcde")))[1])) == [2, 3]


def test_a_team_that_could_grow_into_another_is_no_team():
    results, teams = seated(graph_of([1, 1], ["a", "b"]), Fairness(alpha=1, beta=1), lower_max_uses=3)
    assert (teams, results.most_teams, results.best) == (["ab"], 1, True)


def test_a_short_seating_says_the_most_and_what_would_seat_more():
    results, teams = seated(GREEDY_IS_SHORT, limit=3)
    assert (len(teams), results.best, results.most_teams) == (2, True, 2)
    assert all(words in results.note for words in ("No more than 2 teams", "beta=1", "seats all 3"))


def test_a_seating_that_is_too_large_to_prove_says_so(monkeypatch):
    monkeypatch.setattr(most, "MOST_SEATS", 1)
    frame = to_frame(GREEDY_IS_SHORT, PAIRS, pick="disjoint")
    assert (len(frame), frame.attrs["best"], frame.attrs["most_teams"]) == (1, False, 2)


def test_a_timeout_leaves_a_seating_that_is_not_proven():
    results, teams = seated(crown(60), search={"timeout": 0.2})
    assert teams and not results.best and results.most_teams == 30 and "timeout" in results.note


def test_the_solver_can_be_cancelled():
    cancel, graph = threading.Event(), of_matrix(np.random.default_rng(0).random((400, 150)) < 0.04)

    def progress(stage, done, total):
        if stage == most.STAGE:
            cancel.set()

    with pytest.raises(FairbcError, match="cancelled"):
        seated(graph, Fairness(alpha=1, beta=7), search={"cancel": cancel, "progress": progress})


def test_a_unique_name_stands_for_its_vertex():
    edges = pd.DataFrame({"upper": [1, 1, 1, 2, 2], "lower": list("abcde")})
    people = pd.DataFrame({"id": list("abcde"), "name": ["Al", "Bo", "Bo", "Di", "a"]})
    graph = BipartiteGraph.from_frames(edges, lower=people)
    results, teams = seated(graph, limit=1, seating_lower=["Di"])
    assert (teams, results.options["seating_lower"]) == (["de"], ("d",))
    assert seated(graph, limit=1, search={"excluding_lower": ["a", "b"]})[1] == ["de"]
    with pytest.raises(InputError, match=r"2 lower vertices have that name.*'b', 'c'"):
        seated(graph, seating_lower=["Bo"])
    with pytest.raises(InputError, match=r"asks for 'Al' \(a\), and `excluding_lower` rules"):
        seated(graph, search={"excluding_lower": ["a"]}, seating_lower=["Al"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seating_lower": ["z"]}, "no lower vertex 'z'"),
        ({"seating_lower": ["a"], "search": {"excluding_lower": ["b"]}}, "no team under this rule can hold"),
        ({"seating_lower": ["a", "d"], "limit": 1}, "cannot all sit on 1 team"),
        ({"seating_lower": ["a", "d", "e"]}, "cannot all sit, though each could"),
        ({"search": {"containing_lower": ["a"]}}, "use `seating_lower`"),
        ({"lower_max_uses": 0}, "`lower_max_uses` is 0"),
    ],
)
def test_a_bad_request_names_its_cause(options, message):
    with pytest.raises(InputError, match=message):
        seated(GREEDY_IS_SHORT, **options)


def test_the_options_of_a_seating_need_its_pick():
    with pytest.raises(InputError, match="`seating_lower` needs `pick='disjoint'`"):
        Search(GREEDY_IS_SHORT, PAIRS).results(seating_lower=["a"])


@needs_data
@pytest.mark.slow
@pytest.mark.parametrize(
    "case", [case for case in KNOWN if case["kind"] == "seating"], ids=lambda case: case["options"]
)
def test_the_known_seatings(case):
    outcome = fairbc("stream", shared_files("congress"), shlex.split(case["options"]))
    teams, graph = outcome.json_lines(), load("congress", None, "gender")
    assert len(teams) == case["most_teams"] and f"No more than {len(teams)} teams" in outcome.err
    assert max(Counter(member for team in teams for member in team["lower"]).values()) == 1
    women = set(graph.lower.ids[graph.lower.group == graph.lower.groups.index("F")])
    assert all(2 * len(women.intersection(team["lower"])) == len(team["lower"]) for team in teams)
