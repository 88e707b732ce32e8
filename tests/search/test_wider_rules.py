"""Minimums, shares, representation and greatest sizes, against brute force."""

import json
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product
from math import comb

import numpy as np
import pytest

from fairbc_graphdb import Fairness, InputError, Search, count, sweep
from fairbc_graphdb.model.count_rule import BEYOND, CountRule, CountRules
from fairbc_graphdb.search.families.quota import QUOTA
from fairbc_graphdb.search.families.wider_quotas import list_quotas, quotas, rule_records
from fairbc_graphdb.search.kernels.jit import kernel
from tests import oracle, wide_oracle
from tests.answers.test_bounded_picks import assert_bounded_as_whole, edges, medium_case
from tests.answers.test_picks import assert_even
from tests.cases import Case, random_case, random_wider_rule, with_wider_rule
from tests.graphs import PICKS, listed, of_matrix
from tests.search.test_search import assert_finds
from tests.shared_data import DATA, digest, load, needs_data


@cache
def solved(seed):
    case = with_wider_rule(random_case(seed), seed)
    return case, oracle.results(case)


@cache
def of_several_sizes(seed):
    """Small shares of several groups under a greatest size, so that the results of one family differ in size."""
    rng = random.Random(seed)
    lower = dict(enumerate("aabbcccc" + rng.choice(["c", "cc", "d"])))
    upper = dict(enumerate("xyxyx"))
    joined = [(u, v) for u in upper for v in lower if u == v % 5 or rng.random() < 0.92]
    size = rng.choice([4, 5, 6])
    wider = {
        "lower_shares": dict.fromkeys("ab", Fraction(1, size)),
        "lower_minimum": {"d": 0} if "d" in lower.values() else {"c": rng.randint(0, 1)},
        "lower_max_size": size + 1,
        "upper_max_size": rng.choice([2, 3, 9]),
    }
    case = Case(joined, upper, lower, rng.choice(["single", "bi"]), 1, 1, None, None, wider)
    if rng.random() < 0.3:
        swapped = {("upper" if "lower" in name else "lower") + name[5:]: v for name, v in wider.items()}
        case = Case([(v, u) for u, v in joined], lower, upper, "bi", 1, 1, None, None, swapped)
    return case, oracle.results(case)


def cases_with_results():
    some = [*map(solved, range(60)), *map(of_several_sizes, range(12))]
    return [(case, everything) for case, everything in some if len(everything) > 2]


def test_agrees_with_brute_force(either_side):
    cases = [*map(solved, range(150)), *map(of_several_sizes, range(12))]
    for case, everything in cases:
        assert_finds(case, everything, threads=1)
    assert sum(bool(everything) for _, everything in cases) > 90


@pytest.mark.slow
def test_agrees_with_brute_force_when_paused_and_split_everywhere(either_side, cramped):
    for case, everything in [*map(solved, range(40)), *map(of_several_sizes, range(6))]:
        assert_finds(case, everything, threads=2)
        assert set(listed(case.graph(), case.rule(), pick="cover")) <= everything


@pytest.mark.parametrize("options", [{"pruning": "none"}, {"pruning": "colorful"}, {"order": "id"}], ids=str)
def test_no_option_changes_the_answer(options, tall):
    for seed in range(50):
        assert_finds(*solved(seed), **options)


@pytest.mark.slow
def test_branching_by_id_keeps_members_in_their_groups_where_a_side_is_searched_as_one(either_side):
    for seed in range(80):
        case, everything = solved(seed)
        assert_finds(case, everything, order="id")
        graph, rule = case.graph(), case.rule()
        assert listed(graph, rule, limit=5, order="id") == listed(graph, rule, limit=5)


def test_some_families_do_hold_results_of_several_sizes():
    families = [
        family for seed in range(12) for family in oracle.families(of_several_sizes(seed)[0]).values()
    ]
    assert sum(len(set(map(edges, family))) > 1 for family in families) > 10


@pytest.mark.parametrize("wide", ["upper", pytest.param("lower", marks=pytest.mark.long)])
def test_sides_wider_than_64(wide, either_side):
    """Either few of the wide side are taken, or nearly all, so that the results can be listed."""
    widest = 0
    for seed in range(6):
        rng = random.Random(seed)
        many = {vertex: "ab"[vertex % 2] for vertex in range(rng.choice([70, 134]))}
        few = dict(enumerate("xyxy"))
        gaps = {(rng.choice(list(few)), vertex) for vertex in rng.sample(list(many), 2 if seed % 2 else 30)}
        joined = [(u, v) for u in few for v in many if (u, v) not in gaps]
        of_many = [
            {"max_size": 2, "minimum": {"a": 0, "b": 0}},
            {"shares": {"a": "1/2", "b": "1/2"}, "minimum": {"a": 30}},
            {"max_size": 2, "shares": {"a": "0.3"}, "minimum": {"b": 0}},
            {"max_size": len(many) - 1, "representation": "0.99"},
        ][seed % 4]
        of_few = rng.choice([{"max_size": 3}, {"shares": {"x": "0.6"}}, {"minimum": {"x": 0, "y": 0}}])
        narrow = "lower" if wide == "upper" else "upper"
        wider = {f"{wide}_{k}": v for k, v in of_many.items()} | {
            f"{narrow}_{k}": v for k, v in of_few.items()
        }
        sides = (joined, few, many) if wide == "lower" else ([(v, u) for u, v in joined], many, few)
        case = Case(*sides, "bi", 1, 1, None, None, wider)
        expected = wide_oracle.results(case)
        assert_finds(case, expected, threads=1)
        widest = max([widest, *(len(side) for result in expected for side in result)])
    assert widest > 128


@kernel
def _quotas_of(found, quota, members, group):
    return list_quotas(found, quota[0], members, group, False)


def test_quotas_hold_each_maximal_shape_once():
    rng, split = random.Random(0), 0
    for _ in range(400):
        groups = rng.choice([2, 3, 3, 4])
        counts = [rng.randint(1, {2: 20, 3: 10, 4: 6}[groups]) for _ in range(groups)]
        rule = CountRule(
            tuple(rng.choice([0, 1, 1, 2]) for _ in counts),
            tuple(Fraction(rng.choice([0, rng.randint(1, 24)]), 20 * groups) for _ in counts),
            rng.choice([0, 1, 2, 4, 99, 99]),
            rng.choice([BEYOND, rng.randint(2, sum(counts) + 1)]),
        )
        if groups > 2 and rng.random() < 0.5:  # two groups that must grow in step
            shares = (Fraction(1, rng.randint(4, 8)),) * 2 + rule.shares[2:]
            rule = replace(rule, shares=shares, max_size=shares[0].denominator + rng.randint(1, 2))
        fair = np.array(
            [
                shape
                for shape in product(*(range(m, n + 1) for m, n in zip(rule.minimum, counts, strict=True)))
                if 1 <= sum(shape) <= rule.max_size and max(shape) - min(shape) <= rule.delta
                if all(
                    c * s.denominator >= s.numerator * sum(shape)
                    for c, s in zip(shape, rule.shares, strict=True)
                )
            ]
        ).reshape(-1, groups)
        maximal = Counter(tuple(shape) for shape in fair if (fair >= shape).all(axis=1).sum() == 1)
        found = quotas(rule_records(CountRules(rule, rule))[:1], 1000)
        group = np.repeat(np.arange(groups, dtype=np.uint8), counts)
        number = _quotas_of(found, np.zeros(1, QUOTA), np.arange(len(group), dtype=np.int32), group)
        assert maximal == Counter(
            shape
            for total, least, most in zip(found.total[:number], found.least, found.most, strict=False)
            for shape in product(*map(range, least, most + 1))
            if sum(shape) == total
        ), (rule, counts)
        split += len(set(found.total[:number])) > 1
    assert split >= 10


def test_a_share_that_is_too_fine_for_the_kernels_is_rounded_up_past_no_real_share():
    for exact in (Fraction(1, 3) + Fraction(1, 10**25), Fraction(1, 3) - Fraction(1, 10**25)):
        rule = CountRule((1, 1), (exact, Fraction(0)), 0, BEYOND)
        written = rule_records(CountRules(rule, rule))[0]
        kept = Fraction(int(written["numerator"][0]), int(written["denominator"][0]))
        assert kept.denominator <= BEYOND
        assert all(
            -(-size * kept // 1) == -(-size * exact // 1) for size in (3, 4, 3 * 10**8, BEYOND - 2, BEYOND)
        )


@pytest.mark.slow
def test_largest_and_spread_go_from_the_most_edges_down():
    for case, everything in cases_with_results():
        graph, rule, families = case.graph(), case.rule(), oracle.families(case)
        for limit in (1, 5, len(everything) // 2, None):
            results = listed(graph, rule, pick="largest", limit=limit)
            assert len(set(results) & everything) == len(results)
            assert list(map(edges, results)) == sorted(map(edges, everything), reverse=True)[:limit]
        results = listed(graph, rule, pick="spread")
        assert Counter(results) == Counter(everything)
        best_of_each = [max(map(edges, family)) for family in families.values()]
        assert list(map(edges, results[: len(families)])) == sorted(best_of_each, reverse=True)


def test_cover_takes_the_greatest_gain_and_a_large_sample_takes_all():
    for case, everything in cases_with_results():
        assert Counter(listed(case.graph(), case.rule(), pick="sample", limit=10**5)) == Counter(everything)
        left = {result: set(product(*result)) for result in everything}
        for result in listed(case.graph(), case.rule(), pick="cover"):
            gained = left[result]
            assert 0 < len(gained) == max(map(len, left.values())), case
            left = {other: uncovered - gained for other, uncovered in left.items()}
        assert not any(left.values())


@pytest.mark.parametrize("pick", PICKS)
def test_containing_filters_the_full_list_and_results_know_their_family(pick):
    rng, matches = random.Random(0), 0
    for case, everything in cases_with_results():
        upper = {u for u, _ in rng.sample(case.edges, rng.choice([0, 1]))}
        lower = {v for _, v in rng.sample(case.edges, rng.choice([0, 1, 2]))}
        graph, of_lower = case.graph(), wide_oracle.neighbourhoods(case.edges)[1]
        expected = {
            r: wide_oracle.common(r[1], of_lower) for r in everything if upper <= r[0] and lower <= r[1]
        }
        sizes, numbers = Counter(expected.values()), {}
        results = Search(graph, case.rule(), containing_upper=upper, containing_lower=lower).results(pick, 40)
        assert results.summary.count == len(expected)
        for batch in results:
            for index in range(len(batch)):
                sides = graph.upper.ids[batch.upper.at(index)], graph.lower.ids[batch.lower.at(index)]
                family = expected[tuple(map(frozenset, sides))]
                assert batch.family[index] == numbers.setdefault(family, len(numbers) + 1)
                assert batch.family_size[index] == sizes[family]
                matches += 1
    assert matches > 60


@pytest.mark.slow
@pytest.mark.parametrize("pick", ["spread", "largest", "cover"])
def test_bounded_picks_equal_those_from_all_results(pick, either_side):
    picked = 0
    for seed in range(12):
        graph, rule = medium_case(seed)
        groups = (dict(enumerate(side.groups)) for side in (graph.upper, graph.lower))
        case = Case([], *groups, rule.model, rule.alpha + 1, rule.beta, rule.delta, rule.theta)
        case.__dict__["_graph"] = graph
        search = Search(graph, with_wider_rule(case, seed, most=12).rule(), threads=1 + seed % 2)
        picked += assert_bounded_as_whole(search, pick, [1, 7, 40][seed % 3])
    for case, _ in map(of_several_sizes, range(8)):
        picked += assert_bounded_as_whole(Search(case.graph(), case.rule()), pick, 30)
    assert picked > 90


def test_counts_and_samples_beyond_64_bits():
    """Of a block with groups of 2, 2 and 200, a side of 41 takes both of the first two; one of 40 cannot grow."""
    graph = of_matrix(np.ones((1, 204)), None, [2, 2, 200])
    rule = Fairness(alpha=1, beta=1, lower_shares={0: "1/40", 1: "1/40"}, lower_max_size=41)
    assert count(graph, rule) == comb(200, 37) + 4 * comb(200, 38)
    sample = listed(graph, rule, pick="sample", limit=1000)
    assert Counter(len(lower) for _, lower in sample)[41] in range(28, 85)  # 55 are expected
    assert_even(Counter(lower & {0, 1, 2, 3} for _, lower in sample if len(lower) == 40), cells=4)
    assert {len(lower) for _, lower in listed(graph, rule, pick="largest", limit=50)} == {41}


def test_a_rule_is_refused_only_if_no_counts_meet_it():
    rng, refused = random.Random(0), 0
    for base in [case for case in map(random_case, range(150)) if case.lower_groups]:
        case = random_wider_rule(replace(base, model="single", theta=None), rng, most=7)
        case.wider.pop("upper_max_size", None)
        names = sorted(set(case.lower_groups.values()))
        test = oracle.count_test(case, "lower", case.lower_groups.values())
        try:
            Search(base.graph(), case.rule())
        except InputError:
            refused += 1
            shapes = product(range(7), repeat=len(names))
            assert not any(test(Counter(dict(zip(names, shape, strict=True)))) for shape in shapes), case
    assert refused > 10


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"lower_shares": {0: 0.7, 1: 0.4}}, "add up to more than 1: 0 0.7, 1 0.4.*lower_shares"),
        ({"lower_shares": {0: 0.6}, "delta": 0}, "differ by at most 0.*delta=None"),
        ({"lower_shares": {0: 0.6, 1: 0.4}, "lower_max_size": 4}, r"at least 5 lower vertices \(0 3, 1 2\)"),
        ({"lower_minimum": {0: 4}, "delta": 1, "lower_max_size": 6}, "at least 7 lower vertices"),
        ({"lower_minimum": {"F": 1}}, "names 'F', which is not a group. The groups are '0', '1'"),
        ({"lower_minimum": {0: -1}}, "for '0' is -1"),
        ({"lower_minimum": 3}, "Give a value for each group"),
        ({"lower_representation": 1.2}, "at most 1"),
        ({"lower_max_size": 0}, "from 1"),
        ({"upper_minimum": {0: 1}}, "the upper side has none.*upper_attribute"),
    ],
    ids=str,
)
def test_a_rule_that_nothing_can_meet_is_refused_with_the_reason(options, reason):
    with pytest.raises(InputError, match=reason):
        count(of_matrix(np.ones((2, 20)), None, [10, 10]), Fairness(alpha=1, beta=1, **options))


@pytest.mark.parametrize("options", [{"delta": None}, {"lower_max_size": 4}], ids=str)
@pytest.mark.parametrize("algorithm", ["fairbcem", "naive"])
def test_the_baselines_refuse_a_wider_rule(algorithm, options):
    with pytest.raises(InputError, match="only the paper's rule"):
        count(of_matrix(np.ones((2, 2))), Fairness(alpha=1, beta=1, **options), algorithm=algorithm)


def test_the_default_of_delta():
    assert Fairness(alpha=1, beta=1, lower_max_size=4).delta == 0
    assert Fairness(alpha=1, beta=1, theta=0.4, delta=0).delta == 0
    assert Fairness(alpha=1, beta=1, theta=0.4).delta is None
    rule = Fairness(alpha=1, beta=1, upper_representation=0.8)
    assert (rule.upper.delta, rule.lower.delta) == (None, 0)


def test_a_rule_reads_back_from_its_options():
    rule = Fairness(alpha=2, beta=1, lower_minimum={"F": 3}, lower_shares={"M": "1/3"}, upper_max_size=9)
    again = Fairness(alpha=2, beta=1, **json.loads(json.dumps(rule.wider_options)))
    assert again == rule and hash(again) == hash(rule) and again != replace(rule, lower_minimum={"F": 2})
    assert repr(Fairness(alpha=2, beta=1)) == "Fairness(model=None, alpha=2, beta=1, delta=0, theta=None)"


def test_a_sweep_holds_the_wider_options_for_every_row():
    case = of_several_sizes(0)[0]
    frame = sweep(case.graph(), alpha=1, beta=1, delta=[1, None], model=case.model, **case.wider)
    assert frame["delta"].tolist() == [1, None]
    assert frame["count"].tolist() == [len(oracle.results(replace(case, delta=d))) for d in (1, None)]


KNOWN = (
    [json.loads(line) for line in (DATA / "rules.jsonl").read_text().splitlines()] if DATA.exists() else []
)


@needs_data
@pytest.mark.parametrize("case", KNOWN, ids=lambda case: case["options"])
def test_the_known_answers(case):
    def value(text):
        if "=" in text:
            return {group: value(each) for group, each in (pair.split("=") for pair in text.split(","))}
        return None if text == "none" else int(text) if text.isdigit() else text

    words = case["options"].split()
    options = {
        name[2:].replace("-", "_"): value(text) for name, text in zip(words[::2], words[1::2], strict=True)
    }
    graph = load(case["graph"], None, options.pop("lower_attribute"))
    search = Search(graph, Fairness(**options))
    summary = search.count()
    assert (summary.count, summary.families) == (case["count"], case["families"])
    assert digest(search.results(), graph.upper.ids, graph.lower.ids) == case["digest"]
