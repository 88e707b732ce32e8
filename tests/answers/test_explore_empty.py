"""The explanation of an empty answer, against the brute-force oracle and through the command."""

import json
import shlex
from dataclasses import replace

import numpy as np
import pytest

from fairbc_graphdb import Fairness, Search
from fairbc_graphdb.answers.why import empty
from tests import near_oracle, oracle
from tests.cases import any_case, random_case
from tests.commands import fairbc, graph_files, rule, shared_files, team_files
from tests.graphs import crown, of_matrix
from tests.shared_data import needs_data
from tests.soak.near import near_case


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
    return Search(case.graph(), case.rule(), threads=1, **options)._explanation()


@pytest.fixture(scope="module", autouse=True)
def compiled():
    """An explanation tries only the searches that are compiled."""
    for more in ({"misses": 1}, {"lower_max_size": 3}):
        Search(crown(5), Fairness(alpha=3, beta=3, **more)).exists()


def test_remedies_have_results_and_none_is_nearer():
    by_values = by_parameters = 0
    for seed in range(60):
        case = replace(random_case(seed), alpha=2 + seed % 3, beta=2 + seed % 2)
        if oracle.results(case):
            continue
        found = explained(case)
        assert found.caveat is None
        for remedy in found.remedies:
            assert has_results(case, remedy), seed
            by_values += "upper_values" in remedy or "lower_values" in remedy
        asked = {"alpha": case.alpha, "beta": case.beta}
        sums = [sum((asked | each).values()) for each in found.remedies if each.keys() <= asked.keys()]
        smaller = [(alpha, beta) for alpha in range(1, case.alpha + 1) for beta in range(1, case.beta + 1)]
        working = [a + b for a, b in smaller if oracle.results(replace(case, alpha=a, beta=b))]
        assert found.remedies and sorted(sums)[-1:] == sorted(working)[-1:], seed
        by_parameters += bool(sums)
    assert by_values >= 5
    assert by_parameters >= 20


def test_out_of_time_it_suggests_nothing_untried():
    case = replace(random_case(0), alpha=50)
    found = explained(case, timeout=1e-9)
    assert found.remedies == [] and "quick look" in found.caveat
    assert "can never hold" in found.reasons[0]
    assert "alpha=50" in json.loads(json.dumps(found.as_dict()))["text"]


@pytest.mark.slow
def test_remedies_under_any_rule_have_results():
    kinds = set()
    for seed in range(60):
        case = any_case(random_case(seed).edges, seed)
        if oracle.results(case):
            assert str(explained(case)) == "The rule has results."
            continue
        found = explained(case)
        assert found.reasons and found.remedies and found.caveat is None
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
    assert "--delta none and no --theta" in outcome.err


def test_excluded_vertices_are_named_as_the_cause(tmp_path):
    question = [*team_files(tmp_path), "--lower-attribute", "group", *rule(2, 1), "--excluding-lower", "j1"]
    outcome = fairbc("count", question)
    assert "The cause is --excluding-lower" in outcome.err and "\n  no --excluding-lower\n" in outcome.err
    assert suggestions(outcome) == [["--alpha", "1"]]
    assert "group junior has no" in fairbc("count", question, "--excluding-lower", "j2").err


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
    assert "Independent has only 2" in outcome.err
    assert suggestions(outcome)[0] == ["--lower-values", "Democrat,Republican"]
    assert fairbc("count", question, suggestions(outcome)[0]).json()["count"] > 0


@pytest.mark.parametrize("command", ["count", "stream"])
def test_the_nearest_parameters_are_named(command, tmp_path):
    outcome = fairbc(command, team_files(tmp_path), "--lower-attribute", "group", rule(3, 2))
    assert suggestions(outcome) == [["--beta", "1"]]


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
    assert suggestions(outcome) == [["--beta", "1"]]


def test_groups_that_never_meet(tmp_path):
    files = graph_files(tmp_path, [(0, 0), (1, 1)], {0: "a", 1: "b"})
    outcome = fairbc("count", files, "--lower-attribute", "group", rule(1, 1))
    assert "Even --alpha 1 --beta 1" in outcome.err
    (change,) = suggestions(outcome)
    assert fairbc(
        "count", files, "--lower-attribute", "group", "--alpha", 1, "--beta", 1, change, "--json"
    ).json()["count"]


def test_a_named_vertex_that_no_result_holds(tmp_path):
    named = ["--lower-attribute", "group", "--containing-lower", "j2"]
    outcome = fairbc("count", team_files(tmp_path), named, rule(2, 1))
    assert "Without --containing-lower" in outcome.err
    assert suggestions(outcome) == [["--alpha", "1"]]


def test_one_of_two_required_vertices_that_share_nothing_can_be_dropped():
    graph = of_matrix([[1, 1, 0, 0], [0, 0, 1, 1]])
    found = Search(graph, Fairness(alpha=1, beta=2), containing_lower=[0, 3])._explanation()
    assert sorted(each["containing_lower"] for each in found.remedies) == [[0], [3]]


def test_one_miss_is_suggested_exactly_where_it_gives_results():
    hints = 0
    for case in map(near_case, range(120)):
        case = replace(
            case, wider={name: value for name, value in case.wider.items() if "misses" not in name}
        )
        if not oracle.results(case):
            is_hinted = {"misses": 1} in explained(case).remedies
            assert is_hinted == bool(has_results(case, {"misses": 1}))
            hints += is_hinted
    assert hints > 3


def test_a_search_that_is_not_compiled_yet_is_named_and_not_tried(monkeypatch):
    monkeypatch.setattr(empty, "is_compiled", lambda _: False)
    found = Search(crown(5), Fairness(alpha=4, beta=4))._explanation()
    assert found.remedies == [{"alpha": 1}, {"beta": 1}] and "misses=1" in found.caveat


def test_a_small_group_is_named_also_where_it_is_large_enough():
    graph = of_matrix([[1, 1, 1, 1, 0], [1, 1, 1, 1, 0], [0, 0, 0, 0, 1]], None, [2, 2, 1])
    found = Search(graph, Fairness(alpha=2, beta=1))._explanation()
    assert found.remedies[0] == {"lower_values": ("0", "1")} and "group 2 has only 1" in str(found)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"lower_minimum": {0: 4, 1: 0}}, {"lower_minimum": {"0": 3, "1": 0}}),
        ({"lower_shares": {0: 0.9}}, {"delta": None, "lower_shares": None}),
        ({"lower_minimum": {1: 6}, "delta": 1}, {"delta": None}),
        ({"lower_minimum": {1: 6}, "delta": 1}, {"lower_minimum": {"1": 4}}),
        (
            {"lower_maximum": {0: 3, 1: 2}, "lower_shares": {1: 0.6}, "lower_minimum": {0: 1}, "alpha": 4},
            {"alpha": 3},
        ),
        ({"lower_maximum": {1: 3}, "lower_min_size": 7}, {"lower_maximum": {"1": 4}}),
        ({"lower_max_size": 4, "alpha": 4}, {"alpha": 3}),
    ],
    ids=str,
)
def test_the_option_that_empties_the_answer_is_named_with_its_nearest_value(options, remedy):
    matrix = np.zeros((4, 20))
    matrix[:3, 7:], matrix[3, :7] = 1, 1
    graph, asked = of_matrix(matrix, None, [10, 10]), {"alpha": 2, "beta": 1} | options
    found = Search(graph, Fairness(**asked))._explanation()
    changed = [name for name in remedy if name not in ("alpha", "delta")]
    assert remedy in found.remedies and all(name in found.reasons[0] for name in changed)
    for changes in found.remedies:
        assert Search(graph, Fairness(**asked | changes)).exists()


def test_each_side_keeps_its_own_delta():
    matrix = np.ones((4, 4))
    asked = {"alpha": 1, "beta": 1, "upper_minimum": {0: 3}, "lower_min_size": 3}
    graph = of_matrix(matrix, [3, 1], [1, 3])
    found = Search(graph, Fairness(**asked))._explanation()
    assert {"upper_delta": None, "delta": 1} in found.remedies
    assert all(Search(graph, Fairness(**asked | changes)).exists() for changes in found.remedies)
