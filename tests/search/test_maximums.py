"""A maximum for a group, and a delta for each side, against brute force."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import product
from math import comb

import numpy as np
import pytest

from fairbc_graphdb import Fairness, InputError, Search, count, sweep
from tests import oracle
from tests.cases import any_case, random_case, random_maximums, with_maximums, with_two_deltas
from tests.graphs import listed, of_matrix
from tests.search.test_search import assert_finds
from tests.soak.audit import check_audit
from tests.soak.near import check_near
from tests.soak.trials import Trial
from tests.soak.twins import bounded_picks, sample

CHANGES = pytest.mark.parametrize("change", [with_maximums, with_two_deltas])


@cache
def solved(change, seed):
    """Every third case has groups that may overlap."""
    case = any_case(random_case(seed).edges, seed) if seed % 3 == 0 else random_case(seed)
    if change is with_two_deltas:
        lower = {name: value for name, value in case.wider.items() if name.startswith("lower")}
        upper = {vertex: "aab"[vertex % 3] for vertex, _ in case.edges}
        case = replace(case, upper_groups=upper, model="bi", alpha=1, theta=None, wider=lower)
    case = change(case, seed)
    return case, oracle.results(case)


def where_it_matters(change, seeds):
    """The cases that have results, and others than without the maximums or the upper side's delta."""
    for case, everything in (solved(change, seed) for seed in range(seeds)):
        rest = {name: value for name, value in case.wider.items() if not name.endswith(("maximum", "delta"))}
        if everything and rest != case.wider and everything != oracle.results(replace(case, wider=rest)):
            yield case, everything


@CHANGES
def test_counts_and_lists_agree_with_brute_force(change, either_side):
    for seed in range(150):
        assert_finds(*solved(change, seed), threads=1)


@pytest.mark.slow
@CHANGES
def test_picks_and_audits_agree_with_brute_force(change):
    cases = list(where_it_matters(change, 100))
    assert len(cases) > 8
    for case, everything in cases:
        trial = Trial(case, {}, {"threads": 1}, random.Random(0))
        assert trial.expected in (everything, None)
        assert bounded_picks(trial)
        sample(trial)
        covered = {
            edge for result in listed(case.graph(), case.rule(), pick="cover") for edge in product(*result)
        }
        assert covered == {edge for result in everything for edge in product(*result)}
    for case, everything in cases[:4]:
        check_audit(case.graph(), case.rule(), everything)


@pytest.mark.slow
@CHANGES
def test_near_bicliques_agree_with_brute_force(change):
    assert sum(check_near(seed, [change]) for seed in range(1, 50) if seed % 8) > 200


def test_a_delta_for_each_side_holds_where_the_rest_is_the_papers_rule():
    graph = of_matrix(np.ones((6, 7)), [1, 5], [2, 5])
    assert count(graph, Fairness(alpha=1, beta=1, delta=2, upper_delta=0)) == comb(5, 1) * comb(5, 4)
    assert count(graph, Fairness(alpha=1, beta=1, delta=0, upper_delta=2)) == comb(5, 3) * comb(5, 2)
    assert count(graph, Fairness(alpha=1, beta=1, lower_minimum={0: 2, 1: 2})) == comb(5, 1)


def test_a_sweep_holds_the_maximum_in_every_row_and_counts_beyond_64_bits():
    frame = sweep(
        of_matrix(np.ones((1, 500)), None, [200, 300]),
        alpha=1,
        beta=1,
        delta=[3, None],
        lower_maximum={0: 40},
    )
    assert frame["count"].tolist() == [comb(200, 40) * comb(300, 43), comb(200, 40)]


def test_maximums_are_refused_exactly_if_no_counts_meet_them():
    rng, outcomes = random.Random(0), Counter()
    for base in [case for case in map(random_case, range(250)) if case.lower_groups]:
        case = random_maximums(replace(base, model="single", theta=None), rng)
        names = sorted(set(case.lower_groups.values()))
        case.wider["lower_maximum"] = dict.fromkeys(names, 4) | case.wider.get("lower_maximum", {})
        case.wider["lower_min_size"] = min(rng.choice([1, 1, 3, 5]), case.wider.get("lower_max_size", 5))
        case.wider.pop("upper_max_size", None)
        test = oracle.count_test(case, "lower", case.lower_groups.values())
        shapes = [
            Counter(dict(zip(names, shape, strict=True))) for shape in product(range(5), repeat=len(names))
        ]
        sizes = [shape.total() for shape in shapes if test(shape)]
        try:
            Search(base.graph(), case.rule())
        except InputError:
            assert not sizes, case
        else:
            assert sizes, case
        outcomes[bool(sizes)] += 1
    assert min(outcomes[True], outcomes[False]) > 30


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"lower_maximum": {0: 0}}, "at most 0 of '0'.*at least 1.*lower_minimum"),
        ({"lower_maximum": {0: 2}, "lower_minimum": {1: 5}, "delta": 1}, "at most 2 of '0'.*at least 4"),
        ({"lower_maximum": {0: 2}, "lower_shares": {0: 0.75}}, "at most 2 of '0'.*at least 3"),
        ({"lower_maximum": {0: 2, 1: 3}, "lower_min_size": 6}, "at most 5 lower vertices.*at least 6"),
        ({"lower_maximum": {"F": 1}}, "names 'F', which is not a group"),
    ],
    ids=str,
)
def test_a_maximum_that_contradicts_the_rule_is_refused_by_name(options, reason):
    with pytest.raises(InputError, match=f"lower_maximum.*{reason}"):
        count(of_matrix(np.ones((2, 20)), None, [10, 10]), Fairness(alpha=1, beta=1, **options))
