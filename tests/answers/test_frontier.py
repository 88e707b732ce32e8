"""The frontier, against brute force and through the command."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from fairbc_graphdb import Fairness, Search, frontier
from tests import oracle
from tests.cases import random_case
from tests.commands import fairbc, graph_files, team_files
from tests.graphs import crown, of_matrix
from tests.rare_paths import forced
from tests.shared_data import DATA, needs_data, plain_or_eras


def pairs(frame):
    return list(zip(frame.alpha, frame.beta, strict=True))


def brute_force(case):
    """Each result at 1, 1 meets the minimums up to its scarcest groups, and every larger rule's is among them."""

    def scarcest(members, groups):
        names = set(groups.values()) if groups else [None]
        return min(sum(not groups or groups[vertex] == name for vertex in members) for name in names)

    upper_groups = case.upper_groups if case.model == "bi" else None
    met = {
        (scarcest(upper, upper_groups), scarcest(lower, case.lower_groups))
        for upper, lower in oracle.results(replace(case, alpha=1, beta=1))
    }
    return sorted(
        (p for p in met if not any(q != p and q[0] >= p[0] and q[1] >= p[1] for q in met)), reverse=True
    )


@pytest.mark.parametrize("path", ["as users run it", "no seeds"])
def test_agrees_with_brute_force(path, force):
    force(path)
    corners = 0
    for case in map(random_case, range(3000, 3070)):
        found = frontier(case.graph(), model=case.model, threads=2)
        assert pairs(found) == brute_force(case) and found.attrs["complete"] and found.proven.all(), case
        for alpha, beta, upper, lower, _ in found.itertuples(index=False):
            at_corner = replace(case, alpha=alpha, beta=beta, delta=0, theta=None)
            assert (frozenset(upper), frozenset(lower)) in oracle.results(at_corner)
        corners += len(found)
    assert corners > 120


@pytest.mark.parametrize("seed", range(3))
def test_three_groups_a_side_when_every_search_pauses(seed, either_side, force):
    graph = of_matrix(np.random.default_rng(seed).random((24, 27)) < 0.7, [6, 8, 10], [7, 9, 11])
    exist = {
        pair
        for pair in product(range(1, 8), repeat=2)
        if Search(graph, Fairness(alpha=pair[0], beta=pair[1])).exists()
    }
    force("no seeds", "short steps", "short turns")
    corners = [(a, b) for a, b in exist if not {(a + 1, b), (a, b + 1)} & exist]
    assert pairs(frontier(graph, threads=2)) == sorted(corners, reverse=True) and len(corners) > 1


@pytest.mark.parametrize("containing", [{}, {"containing_lower": [20, 21]}], ids=["all", "containing"])
def test_looking_near_known_bicliques_changes_no_corner(containing):
    for seed in range(4):
        matrix = np.random.default_rng(seed).random((40, 45)) < 0.65
        graph, found = of_matrix(matrix, [40], [14, 31]), []
        for path in ("as users run it", "looking nearby"):
            with forced(path):
                found.append(frontier(graph, **containing))
        assert pairs(found[0]) == pairs(found[1]) and found[1].proven.all()
        for point in found[1].itertuples():
            assert matrix[np.ix_(point.upper, point.lower)].all() and len(point.lower) == 2 * point.beta
            assert set(containing.get("containing_lower", ())) <= set(point.lower)


def test_a_crown_has_a_corner_at_every_alpha():
    assert pairs(frontier(crown(14))) == [(alpha, 14 - alpha) for alpha in range(13, 0, -1)]


def test_under_a_timeout_every_point_is_real_and_the_rest_is_open(tmp_path):
    matrix = np.random.default_rng(0).random((300, 300)) < 0.7
    outcome = fairbc("frontier", graph_files(tmp_path, np.argwhere(matrix)), "--timeout", 0.5, "--json")
    answer = outcome.json(status=3)
    assert not answer["complete"] and answer["open"] and "partial" in outcome.err
    assert {point["proven"] for point in answer["points"]} == {True, False}
    for point in answer["points"]:
        assert (len(point["upper"]), len(point["lower"])) == (point["alpha"], point["beta"])
        assert all(matrix[int(u), int(v)] for u, v in product(point["upper"], point["lower"]))
    assert not frontier(of_matrix(matrix), timeout=0.1).attrs["complete"]


def test_the_command_names_its_examples_and_plots(tmp_path):
    files = team_files(tmp_path)
    assert fairbc("frontier", files, "--lower-attribute", "group", "--json").json() == {
        "complete": True,
        "points": [
            {"alpha": 3, "beta": 1, "upper": ["p1", "p2", "p3"], "lower": ["j1", "s1"], "proven": True}
        ],
        "open": [],
    }
    (tmp_path / "lower.csv").write_text("id,Name\ns1,first senior\ns2,\nj1,first\x1b junior\nj2,x\n")
    shown = fairbc("frontier", files).out
    assert "first\\x1b junior, first senior, s2" in shown
    assert "log scales" in shown and shown.count(" o") + shown.count(".o") >= 2


def test_groups_that_never_meet_have_no_frontier(tmp_path):
    files = graph_files(tmp_path, [(0, 0), (1, 1)], {0: "a", 1: "b"})
    outcome = fairbc("frontier", files, "--lower-attribute", "group")
    assert (outcome.status, outcome.out) == (0, "") and "Even --alpha 1 --beta 1" in outcome.err


@needs_data
def test_the_known_frontier():
    known = json.loads((DATA / "best.jsonl").read_text().splitlines()[0])
    assert pairs(frontier(plain_or_eras(known["graph"]))) == list(map(tuple, known["frontier"]))
