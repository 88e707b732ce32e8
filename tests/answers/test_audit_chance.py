"""The audit's test of chance: its figures against every shuffle, and how often it raises a false alarm."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import fairbc_graphdb as fb
from fairbc_graphdb.answers.auditing.chance import shuffle_test
from fairbc_graphdb.answers.auditing.findings import Chance
from tests.shared_data import load, needs_data


def uneven_edges(random, uppers=30, lowers=120):
    reach = random.pareto(1.5, lowers) / 12 + 0.03
    return pd.DataFrame(np.argwhere(random.random((uppers, lowers)) < reach), columns=["upper", "lower"])


def chance_of(edges, groups, **options):
    lower = pd.DataFrame({"id": range(len(groups)), "group": groups})
    graph = fb.BipartiteGraph.from_frames(edges, lower=lower, lower_attribute="group")
    return fb.audit(graph, fb.Fairness(alpha=2, beta=1), threads=1, **options).chance


def test_the_figures_are_those_of_all_shuffles_within_each_band():
    places, cell = np.array([9, 5, 0, 1, 0, 3, 0, 0]), np.array([0, 0, 1, 1, 1, 0, 1, 1])
    degrees = np.array([7, 7, 7, 7, 2, 2, 2, 2])
    shuffled = (np.array(high + low) for high in permutations(cell[:4]) for low in permutations(cell[4:]))
    shares = np.array([places[each == 0].sum() / places.sum() for each in shuffled])
    found = shuffle_test(places, degrees, cell, np.eye(2), 20_000, 0, lambda: None)
    assert found.share[0] == pytest.approx(17 / 18) and found.expected[0] == pytest.approx(shares.mean())
    as_far = np.abs(shares - shares.mean()) >= 17 / 18 - shares.mean() - 1e-12
    assert found.p_value == pytest.approx([as_far.mean()] * 2, abs=0.005)


@pytest.mark.parametrize("groups", [2, 5])
def test_false_alarms_come_at_about_the_stated_rate(groups):
    """Groups are drawn at random, for the places of one graph. An alarm for any group counts."""
    random = np.random.default_rng(groups)
    edges = uneven_edges(random)
    graph = fb.BipartiteGraph.from_frames(edges)
    best = fb.to_frame(graph, fb.Fairness(alpha=2, beta=groups), pick="largest", limit=100, count=False)
    degrees = edges["lower"].value_counts()
    places = best["lower"].explode().value_counts().reindex(degrees.index, fill_value=0)
    alarms = 0
    for seed in range(600):
        cell = random.integers(groups, size=len(degrees))
        found = shuffle_test(
            places.to_numpy(), degrees.to_numpy(), cell, np.eye(groups), 99, seed, lambda: None
        )
        alarms += found.p_value.min() <= 0.05
    assert 17 <= alarms <= 45  # of 600 at 5%, in 99 cases of 100


def test_a_group_that_is_favoured_raises_the_alarm_and_one_that_only_has_more_edges_does_not():
    random = np.random.default_rng(0)
    # All have 6 edges. Those of the first 40 lie among 8 upper vertices, so they share far more.
    rows = [random.choice(8 if lower < 40 else 60, 6, replace=False) for lower in range(120)]
    edges = pd.DataFrame([(upper, lower) for lower, row in enumerate(rows) for upper in row])
    close, _ = chance_of(edges, ["close"] * 40 + ["far"] * 80)
    assert close.share > 0.9 and close.expected == pytest.approx(1 / 3) and close.p_value == 0.001
    edges = uneven_edges(random)
    degrees = edges["lower"].value_counts().reindex(range(120), fill_value=0)
    busy, _ = chance_of(edges, np.where(degrees > degrees.median(), "busy", "quiet"))
    assert busy.share > 0.9 and busy.p_value > 0.05


def test_the_seed_alone_decides_the_shuffles():
    random = np.random.default_rng(1)
    edges, groups = uneven_edges(random), random.choice(["a", "b"], 120)
    first = chance_of(edges, groups)
    assert chance_of(edges.sample(frac=1, random_state=0), groups) == first
    assert chance_of(edges, groups, seed=1)[0].p_value != first[0].p_value


@pytest.mark.parametrize(("groups", "shuffles"), [(2, 19), (2, 99), (3, 59), (5, 999)])
def test_a_share_is_beyond_chance_exactly_where_it_lies_outside_the_range(groups, shuffles):
    random, beyond = np.random.default_rng(groups), 0
    for seed in range(150):
        places, degrees = random.geometric(0.3, 40) - 1, random.integers(1, 4, 40)
        cell = np.where(places > 6 - seed % 5, 0, random.integers(groups, size=40))
        found = shuffle_test(places, degrees, cell, np.eye(groups), shuffles, seed, lambda: None)
        is_within = (found.low <= found.share) & (found.share <= found.high)
        assert (is_within == (found.p_value > 0.05)).all()
        beyond += not is_within.all()
    assert 20 < beyond < 140


@needs_data
def test_the_verdict_on_congress_agrees_with_its_range():
    found = fb.audit(load("congress", None, "gender"), fb.Fairness(alpha=5, beta=2, delta=1)).as_dict()
    for each in found["chance"]:
        assert each["beyond_chance"] != (each["low"] <= each["share"] <= each["high"])


def test_a_stored_range_that_contradicts_its_verdict_is_left_out():
    stored = Chance("lower", "F", 0.447, 0.3, 0.164, 0.454, 0.046, 100, 999, 0, True)
    assert stored.as_dict() == stored._asdict() | {"beyond_chance": True, "low": None, "high": None}
    assert stored._replace(p_value=0.06).as_dict()["high"] == 0.454
