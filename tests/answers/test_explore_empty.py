"""The explanation of an empty answer, against the brute-force oracle and through the command."""

import json
import shlex
from dataclasses import replace

import pytest

from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.settings import Settings
from fairbc_graphdb.answers.explore.empty_answer import explain
from fairbc_graphdb.model.progress import silent
from tests import near_oracle, oracle
from tests.cases import any_case, random_case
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


def changed(case, remedy):
    remedy = dict(remedy)
    case = with_groups(case, remedy.pop("upper_values", None), remedy.pop("lower_values", None))
    own = {name: remedy.pop(name) for name in ("alpha", "beta", "delta", "theta") if name in remedy}
    return replace(case, **own, wider={name: value for name, value in (case.wider | remedy).items() if value})


def has_results(case, remedy):
    if "misses" in remedy:
        both = dict.fromkeys(("upper_misses", "lower_misses"), remedy["misses"])
        return near_oracle.results(replace(case, wider=case.wider | both))
    return oracle.results(changed(case, remedy))


def explained(case, **options):
    return explain(Question.checked(case.graph(), case.rule(), ((), ()), Settings(1), silent), **options)


def test_remedies_have_results_and_none_is_nearer():
    by_values = by_parameters = 0
    for seed in range(60):
        case = replace(random_case(seed), alpha=2 + seed % 3, beta=2 + seed % 2)
        if oracle.results(case):
            continue
        found = explained(case, seconds=600)
        assert found.caveat is None
        for remedy in found.remedies:
            assert has_results(case, remedy), seed
            by_values += "upper_values" in remedy or "lower_values" in remedy
        sums = [sum(each.values()) for each in found.remedies if each.keys() == {"alpha", "beta"}]
        smaller = [(alpha, beta) for alpha in range(1, case.alpha + 1) for beta in range(1, case.beta + 1)]
        working = [a + b for a, b in smaller if oracle.results(replace(case, alpha=a, beta=b))]
        assert sums[:1] == sorted(working)[-1:], seed
        by_parameters += bool(sums)
    assert by_values >= 5
    assert by_parameters >= 20


def test_out_of_time_it_suggests_nothing_untried():
    case = replace(random_case(0), alpha=50)
    found = explained(case, seconds=0)
    assert found.remedies == [] and "quick look" in found.caveat
    assert "can never hold" in found.reasons[0]
    assert json.loads(json.dumps(found.as_dict()))["scarce"][0]["need"] == 50


@pytest.mark.slow
def test_remedies_under_any_rule_have_results():
    kinds = set()
    for seed in range(60):
        case = any_case(random_case(seed).edges, seed)
        if oracle.results(case):
            assert str(explained(case)) == "The rule has results."
            continue
        found = explained(case, seconds=600)
        assert found.reasons and found.caveat is None
        for remedy in found.remedies:
            kinds |= remedy.keys()
            assert "lower_values" in remedy or "upper_values" in remedy or has_results(case, remedy), seed
    assert kinds >= {"delta", "lower_min_size", "lower_balance", "lower_minimum", "alpha", "beta"}


def test_the_share_is_named_as_the_cause_under_any_difference(tmp_path):
    files = graph_files(tmp_path, [(0, vertex) for vertex in range(4)], dict(enumerate("aaab")))
    named = [word for vertex in range(3) for word in ("--containing-lower", vertex)]
    outcome = fairbc(
        "count", files, "--lower-attribute", "group", named, rule(1, 1, "none"), "--theta", "0.4"
    )
    assert outcome.err.endswith("Each of these has results:\n  no --theta\n")


def test_excluded_vertices_are_named_as_the_cause(tmp_path):
    question = [*team_files(tmp_path), "--lower-attribute", "group", *rule(2, 1), "--excluding-lower", "j1"]
    outcome = fairbc("count", question)
    assert "The cause is --excluding-lower" in outcome.err and "\n  no --excluding-lower\n" in outcome.err
    assert suggestions(outcome) == [["--alpha", "1", "--beta", "1"]]
    assert "group junior has no vertex" in fairbc("count", question, "--excluding-lower", "j2").err


def test_the_largest_least_size_is_named(tmp_path):
    question = [*team_files(tmp_path), "--lower-attribute", "group", *rule(2, 1, 1)]
    outcome = fairbc("count", question, "--lower-min-size", 4)
    assert "The cause is --lower-min-size" in outcome.err
    assert suggestions(outcome) == [["--lower-min-size", "3"]]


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
