"""Each attribute on its own, values that hold several, and least sizes, against brute force."""

import itertools
import json
from collections import Counter
from dataclasses import replace
from functools import cache
from math import comb
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from fairbc_graphdb import Attribute, BipartiteGraph, Fairness, InputError, Search, frontier, sweep
from fairbc_graphdb.data.database.runs.result_checks import SideRule
from fairbc_graphdb.fronts.cli.options import GroupOptions, attributes
from fairbc_graphdb.model.arrays import Sets
from fairbc_graphdb.search.prune.core import fair_core
from fairbc_graphdb.search.subgraph import count_rules, whole
from tests import oracle
from tests.cases import any_case, random_case
from tests.commands import fairbc, graph_files, shared_files
from tests.graphs import listed
from tests.search.test_search import assert_finds
from tests.shared_data import DATA, digest, needs_data


@cache
def solved(seed):
    case = any_case(random_case(seed).edges, seed)
    return case, oracle.results(case)


def edges(result):
    return len(result[0]) * len(result[1])


@pytest.mark.slow
def test_agrees_with_brute_force(either_side):
    cases = list(map(solved, range(150)))
    for case, everything in cases:
        assert_finds(case, everything, threads=1)
    overlapping = [count_rules(case.graph(), case.rule()) for case, everything in cases if everything]
    assert sum(bool(rules.lower.overlap) for rules in overlapping) > 50
    assert sum(bool(rules.upper.overlap) for rules in overlapping) > 12


@pytest.mark.slow
def test_agrees_with_brute_force_when_paused_and_split_everywhere(either_side, cramped):
    for case, everything in map(solved, range(25)):
        assert_finds(case, everything, threads=2)
        assert set(listed(case.graph(), case.rule(), pick="cover")) <= everything


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"pruning": "none"}, {"pruning": "colorful"}, {"order": "id"}], ids=str)
def test_no_option_changes_the_answer(options, tall):
    for seed in range(25):
        assert_finds(*solved(seed), **options)


@pytest.mark.slow
def test_picks_and_required_vertices():
    for seed in range(40):
        case, everything = solved(seed)
        graph, rule = case.graph(), case.rule()
        best = listed(graph, rule, pick="largest", limit=3)
        assert set(best) <= everything
        assert list(map(edges, best)) == sorted(map(edges, everything), reverse=True)[:3], case
        sample = listed(graph, rule, pick="sample", limit=4)
        assert len(set(sample) & everything) == min(4, len(everything))
        vertex = case.edges[0][1]
        holding = {result for result in everything if vertex in result[1]}
        assert set(listed(graph, rule, containing_lower=[vertex])) == holding, case
        assert Search(graph, rule).exists() == bool(everything)


def make_ups(case, most):
    """Every make-up of the lower side with up to ``most`` in a cell, and whether the oracle calls it fair."""
    side = case.graph().lower
    values = dict(zip(side.group.tolist(), map(case.lower_groups.get, side.ids), strict=True))
    counts = np.array(list(itertools.product(range(most + 1), repeat=len(values))))
    test = oracle.count_test(case, "lower", case.lower_groups.values())
    fair = [test(Counter({values[cell]: n for cell, n in enumerate(row)})) for row in counts.tolist()]
    return counts, np.array(fair)


@pytest.mark.slow
def test_the_conditions_and_the_checks_of_verify_agree_with_trying_every_set():
    outcomes = set()
    for seed in range(40):
        case = any_case(random_case(seed).edges, seed)
        graph, rule = case.graph(), case.rule()
        counts, fair = make_ups(case, {1: 6, 2: 6, 3: 4, 4: 3, 5: 2}.get(len(graph.lower.groups), 1))
        matrix, bounds = count_rules(graph, rule).lower.conditions
        assert (counts @ matrix.T >= bounds).all(axis=1).tolist() == fair.tolist(), case
        checks = SideRule(rule, "lower", graph.lower)
        assert checks.is_fair(counts).tolist() == fair.tolist(), case
        within = (counts[:, None] <= counts).all(axis=2)
        held, room = np.nonzero(within & fair[:, None])
        expected = ((within & fair).astype(np.float32) @ within)[held, room] > 1
        assert checks.can_grow(counts[held], counts[room]).tolist() == expected.tolist(), case
        outcomes |= set(expected.tolist())
    assert outcomes == {True, False}


def one_project(rows, *attributes):
    """Everyone on one project. A row has a person's values, one for each of the attributes a, b and so on."""
    people = pd.DataFrame(rows, columns=list("abc"[: len(rows[0])])).reset_index(names="id")
    joined = pd.DataFrame({"upper": 0, "lower": people["id"]})
    return BipartiteGraph.from_frames(joined, lower=people, lower_attribute=attributes or list(people)[1:])


def each(**options):
    return Fairness(**{"alpha": 1, "beta": 1, "lower_balance": "each"} | options)


def test_a_set_may_grow_only_by_several_at_once():
    """F/D with M/R is fair, and so are all four, but no three."""
    graph = one_project([("F", "D"), ("M", "R"), ("F", "R"), ("M", "D"), ("F", "D")])
    assert {lower for _, lower in listed(graph, each())} == {frozenset({0, 1, 2, 3}), frozenset({1, 2, 3, 4})}
    assert Search(graph, each(lower_max_size=3)).count().count == 3


@pytest.mark.slow
def test_thousands_in_each_cell():
    sizes = {("F", "D"): 3000, ("F", "R"): 2000, ("M", "D"): 2002, ("M", "R"): 3001}
    graph = one_project([values for values, size in sizes.items() for _ in range(size)])
    assert Search(graph, each()).count().count == 3001 * (2002 * 2001 // 2)


def test_someone_with_each_skill():
    skills = [["sql"], ["sql", "art"], ["law"], ["art"], ["law", "sql", "art"]]
    rule = Fairness(alpha=1, beta=1, delta=None, lower_max_size=2)
    teams = {lower for _, lower in listed(one_project([[held] for held in skills]), rule)}
    assert teams == set(map(frozenset, [(1, 2), (0, 4), (1, 4), (2, 4), (3, 4)]))


@pytest.mark.slow
def test_a_greatest_size_among_many_cells():
    """Sets of five that lack no skill, by inclusion and exclusion. Every smaller one can grow."""
    rows = [[[bit for bit in range(6) if held >> bit & 1]] for held in range(1, 64)]
    expected = sum(
        (-1) ** lacking * comb(6, lacking) * comb(2 ** (6 - lacking) - 1, 5) for lacking in range(7)
    )
    rule = Fairness(alpha=1, beta=1, delta=None, lower_max_size=5)
    assert Search(one_project(rows), rule).count().count == expected


def test_a_value_that_two_attributes_have_is_named_with_its_attribute():
    graph = one_project([("yes", "no"), ("no", "yes"), ("yes", "maybe")])
    assert list(graph.lower.sizes_under("each")) == ["a:no", "a:yes", "maybe", "b:no", "b:yes"]
    assert Search(graph, each(lower_minimum={"a:yes": 2, "b:maybe": 0})).exists()
    assert not Search(graph, each(lower_minimum={"b:yes": 2})).exists()
    for minimum, message in (
        ({"yes": 1}, "several attributes have. Write 'a:yes' or 'b:yes'"),
        ({"maybe": 1, "b:maybe": 1}, "names the group 'maybe' twice"),
        ({"yes/no": 1}, "not a group. The groups are 'a:no', 'a:yes', 'maybe'"),
    ):
        with pytest.raises(InputError, match=message):
            Search(graph, each(lower_minimum=minimum))


def test_shares_add_up_within_an_attribute_unless_a_vertex_has_several_values():
    graph = one_project([("F", "D"), ("M", "R"), ("F", "R")])
    assert Search(graph, each(lower_shares={"F": "0.6", "R": "0.6"})).count().count == 1
    with pytest.raises(InputError, match="add up to more than 1"):
        Search(graph, each(lower_shares={"F": "0.6", "M": "0.6"}))
    lists = one_project([["x,y"], ["x"], ["y"], ["y"]], Attribute("a", split=","))
    assert Search(lists, Fairness(alpha=1, beta=1, theta="0.6", delta=None)).count().count == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"lower_min_size": 9, "lower_max_size": 8},
            "`lower_min_size` is 9, which is more than `lower_max_size`, 8",
        ),
        ({"lower_min_size": 7, "lower_max_size": 7}, "needs at least 8 lower vertices"),
        ({"lower_min_size": 0}, "Use a whole number from 1"),
        ({"lower_balance": "both"}, "combined.*each"),
        ({"upper_balance": "each"}, "the upper side has none"),
    ],
    ids=str,
)
def test_bad_rules_name_their_cause(options, message):
    with pytest.raises(InputError, match=message):
        Search(one_project([("F", "D"), ("M", "R")] * 5), each(**options))


def test_what_knows_only_plain_groups_refuses_lists():
    graph = one_project([[["x", "y"]], [["x"]]])
    with pytest.raises(InputError, match="knows only the paper's rule"):
        Search(graph, Fairness(alpha=1, beta=1), algorithm="naive")
    with pytest.raises(InputError, match="frontier"):
        frontier(graph)


def test_a_rule_with_too_many_make_ups_is_refused(monkeypatch, cramped):
    monkeypatch.setattr("fairbc_graphdb.search.families.wider_quotas.MOST_ENTRIES", 1 << 14)
    rows = [[[bit for bit in range(6) if held >> bit & 1]] for held in range(1, 64)]
    assert Search(one_project(rows), Fairness(alpha=1, beta=1, lower_max_size=1)).count().count == 1
    with pytest.raises(InputError, match="among its 63 combinations of values in too many ways"):
        Search(one_project([*rows, *rows[:20]]), Fairness(alpha=1, beta=1, lower_max_size=20)).count()


def test_the_core_asks_for_each_group_and_for_the_least_size():
    people = pd.DataFrame({"id": range(5), "a": list("FMFMF"), "b": list("DRDDR")})
    staff = {"whole": [0, 1, 4], "no R": [0, 2, 3], "no M": [0, 2, 4], "small": [0, 1]}
    joined = pd.DataFrame([(project, person) for project in staff for person in staff[project]])
    graph = BipartiteGraph.from_frames(joined, lower=people, lower_attribute=["a", "b"])
    for size, left in ((None, {"whole", "small"}), (3, {"whole"})):
        core = fair_core(whole(graph, each(model="single", delta=1, lower_min_size=size)))
        assert set(graph.upper.ids[core.upper.vertex]) == left


def test_the_new_options_are_like_the_others():
    rule = each(lower_min_size=3, upper_min_size=2)
    assert (
        Fairness(**json.loads(json.dumps(rule.as_dict()))) == rule != replace(rule, lower_balance="combined")
    )
    assert eval(repr(rule)) == rule and "upper_balance" not in repr(rule)
    assert Fairness(alpha=1, beta=1, lower_balance="combined").wider_options == {} and rule.delta == 0
    assert rule.least_degrees(0, 4) == (3, 2)
    assert each(lower_minimum={"F": 3, "R": 3}).least_degrees(0, 4) == (3, 1)
    case = next(case for case, everything in map(solved, range(99)) if everything and len(case.wider) > 1)
    frame = sweep(case.graph(), alpha=1, beta=1, delta=[1, None], model=case.model, **case.wider)
    changed = (replace(case, alpha=1, beta=1, delta=delta, theta=None) for delta in (1, None))
    assert frame["count"].tolist() == [len(oracle.results(each)) for each in changed]


def test_the_command_splits_values_and_names_the_groups(tmp_path):
    files = graph_files(
        tmp_path, [(0, vertex) for vertex in range(3)], {0: "sql; art", 1: "art", 2: "law;sql"}
    )
    question = [*files, "--lower-attribute", "group", "--alpha", 1, "--beta", 1, "--delta", 1]
    for split in (";", "group=;"):
        outcome = fairbc("count", question, "--lower-attribute-split", split)
        assert "3 vertices, by group: art (2), law (1), sql (2)" in outcome.out
    assert "--lower-attribute-split ';'" in fairbc("count", question).err
    assert (
        "starts with no attribute"
        in fairbc("count", question, "--lower-attribute-split", "skill=;").refusal()
    )
    assert "needs --upper-attribute" in fairbc("count", question, "--upper-attribute-split", ";").refusal()


def test_a_sign_alone_does_not_split_dates():
    typed = GroupOptions(
        lower_attribute=["a", "b", "c"], lower_bins=["c=2020"], lower_attribute_split=["b=;", "/"]
    )
    assert [attribute.split for attribute in attributes("lower", typed, False)] == ["/", ";", None]


KNOWN = (
    [json.loads(line) for line in (DATA / "teams.jsonl").read_text().splitlines()] if DATA.exists() else []
)


@needs_data
@pytest.mark.parametrize(
    "case", [case for case in KNOWN if case["kind"] == "rule"], ids=lambda case: case["digest"]
)
def test_the_known_answers(case):
    films = ["--edges", DATA / "movielens" / "ratings.csv", "--lower-file", DATA / "movielens" / "movies.csv"]
    files = [*films, "--upper-column", "userId", "--lower-column", "movieId"]
    question = [
        *(files if case["graph"] == "movielens" else shared_files(case["graph"])),
        *case["options"].split(),
    ]
    found = fairbc("count", question, "--json").json()
    assert (found["count"], found["families"]) == (case["count"], case["families"])
    results = fairbc("stream", question).json_lines()
    ids = [[member for result in results for member in result[side]] for side in ("upper", "lower")]
    ends = (np.cumsum([0, *(len(result[side]) for result in results)]) for side in ("upper", "lower"))
    upper, lower = (Sets(start, np.arange(start[-1])) for start in ends)
    assert digest([SimpleNamespace(upper=upper, lower=lower)], *ids) == case["digest"]
