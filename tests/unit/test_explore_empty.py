"""The explanation of an empty answer, against the brute-force oracle and through the command."""

import shlex
from dataclasses import replace

import pytest

from fairbc_graphdb.explore.empty import explain
from tests import oracle
from tests.cases import random_case
from tests.commands import fairbc, graph_files, rule, shared_files, team_files
from tests.shared_data import needs_data


def with_groups(case, upper, lower):
    """The case as ``--upper-values`` and ``--lower-values`` would leave it."""

    def kept(groups, names, vertex):
        return names is None or groups[vertex] in names

    def narrowed(groups, names):
        return groups and {vertex: group for vertex, group in groups.items() if kept(groups, names, vertex)}

    edges = [
        (u, v)
        for u, v in case.edges
        if kept(case.upper_groups, upper, u) and kept(case.lower_groups, lower, v)
    ]
    groups = {
        "upper_groups": narrowed(case.upper_groups, upper),
        "lower_groups": narrowed(case.lower_groups, lower),
    }
    return replace(case, edges=edges, **groups)


def test_remedies_have_results_and_none_is_nearer():
    by_values = by_parameters = 0
    for seed in range(60):
        case = replace(random_case(seed), alpha=2 + seed % 3, beta=2 + seed % 2)
        if oracle.results(case):
            continue
        found = explain(case.graph(), case.rule(), threads=1, seconds=600)
        assert found.thorough
        for alpha, beta, upper, lower in found.remedies:
            assert oracle.results(replace(with_groups(case, upper, lower), alpha=alpha, beta=beta)), seed
            by_values += bool(upper or lower)
        sums = [each.alpha + each.beta for each in found.remedies if each[2:] == (None, None)]
        smaller = [(alpha, beta) for alpha in range(1, case.alpha + 1) for beta in range(1, case.beta + 1)]
        working = [a + b for a, b in smaller if oracle.results(replace(case, alpha=a, beta=b))]
        assert sums[:1] == sorted(working)[-1:], seed
        by_parameters += bool(sums)
    assert by_values >= 5
    assert by_parameters >= 20


def test_out_of_time_it_suggests_nothing_untried():
    case = replace(random_case(0), alpha=50)
    found = explain(case.graph(), case.rule(), seconds=0)
    assert (found.remedies, found.thorough) == ([], False)
    assert found.scarce


def suggestions(outcome):
    assert outcome.status == 0, outcome.err
    return [shlex.split(line) for line in outcome.err.splitlines() if line.startswith("  --")]


@needs_data
def test_two_independents_cannot_be_three():
    question = [*shared_files("congress"), "--lower-attribute", "party", *rule(2, 3, 1), "--json"]
    outcome = fairbc("count", question)
    assert outcome.json()["count"] == 0
    assert "Independent has only 2 vertices, so --beta 3 can never hold" in outcome.err
    assert suggestions(outcome)[0] == ["--lower-values", "Democrat,Republican"]
    for change in suggestions(outcome):
        assert fairbc("count", question, change).json()["count"] > 0


@pytest.mark.parametrize("command", ["count", "stream"])
def test_the_nearest_parameters_are_named(command, tmp_path):
    outcome = fairbc(command, team_files(tmp_path), "--lower-attribute", "group", rule(3, 2))
    assert suggestions(outcome) == [["--alpha", "3", "--beta", "1"]]


def test_suggested_values_survive_the_shell_and_the_comma(tmp_path):
    groups = dict(enumerate(["it's, a", "it's, a", "$b", "$b", "rare"]))
    files = graph_files(tmp_path, [(0, vertex) for vertex in groups], groups)
    question = [*files, "--lower-attribute", "group", *rule(1, 2), "--json"]
    change = suggestions(fairbc("count", question))[0]
    assert fairbc("count", question, change).json()["groups"]["lower"] == ["$b", "it's, a"]


def test_small_bins_call_for_other_cuts(tmp_path):
    groups = dict(enumerate([1, 1, 5, 5, 9]))
    files = graph_files(tmp_path, [(0, vertex) for vertex in groups], groups)
    outcome = fairbc("count", files, "--lower-attribute", "group", "--lower-bins", "3,7", rule(1, 2))
    assert "Other cuts in --lower-bins" in outcome.err
    assert suggestions(outcome) == [["--alpha", "1", "--beta", "1"]]


def test_groups_that_never_meet(tmp_path):
    files = graph_files(tmp_path, [(0, 0), (1, 1)], {0: "a", 1: "b"})
    assert "Even --alpha 1 --beta 1" in fairbc("count", files, "--lower-attribute", "group", rule(1, 1)).err


def test_a_named_vertex_that_no_result_holds(tmp_path):
    named = ["--lower-attribute", "group", "--containing-lower", "j2"]
    outcome = fairbc("count", team_files(tmp_path), named, rule(2, 1))
    assert "Without --containing-upper and --containing-lower there are results" in outcome.err
    assert suggestions(outcome) == [["--alpha", "1", "--beta", "1"]]
