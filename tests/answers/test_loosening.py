"""The loop that asks for less and tries again, against a search of every combination."""

import random
import time
from itertools import product

from fairbc_graphdb import Fairness, InputError
from fairbc_graphdb.answers.loosening import Trials, Way, in_words, rule_ways

ASKED = {"a": 6, "b": 5, "c": 3}
WAYS = [Way(name, range(value - 1, 0, -1)) for name, value in ASKED.items()]


def remedies(helps, ways=WAYS, asked=ASKED):
    trials = Trials(asked, lambda changes, _: helps(asked | changes), 600)
    found = [each.changes for each in trials.remedies(ways)]
    assert trials.thorough
    return found


def test_remedies_help_and_none_can_be_taken_back_and_one_is_found_wherever_one_exists():
    combined = 0
    for seed in range(300):
        rng = random.Random(seed)
        corners = [[rng.randint(0, most) for most in ASKED.values()] for _ in range(rng.randint(1, 4))]

        def helps(values, corners=corners):
            return any(all(map(int.__le__, values.values(), corner)) for corner in corners)

        if helps(ASKED):
            continue
        found = remedies(helps)
        assert bool(found) == helps(dict.fromkeys(ASKED, 1))
        for changes in found:
            assert helps(ASKED | changes)
            assert not any(helps(ASKED | changes | {name: changes[name] + 1}) for name in changes)
        pairs = [a + b for a, b in product(range(1, 7), range(1, 6)) if helps(ASKED | {"a": a, "b": b})]
        sums = [sum((ASKED | each).values()) - ASKED["c"] for each in found if "c" not in each]
        assert sums[:1] == sorted(pairs)[-1:]
        combined += any("c" in each and len(each) > 1 for each in found)
    assert combined > 10


def test_a_change_that_is_refused_does_not_hide_a_nearer_one():
    def test(values):
        if values["a"] < 3:
            raise InputError("Too small.")
        return values["a"] <= 4 and values["c"] <= most_c

    most_c = 3
    assert remedies(test) == [{"a": 4}]
    most_c = 2
    assert remedies(test) == [{"a": 4, "c": 2}]


def test_ways_change_single_entries():
    asked = {"people": ["x", "y"], "most": {"F": 1, "M": 1}}
    ways = [Way("people", entries=("x",)), Way("people", entries=("y",)), Way("most", (2, None), ("M",))]
    assert remedies(lambda values: values != asked, ways, asked) == [
        {"people": ["y"]},
        {"people": ["x"]},
        {"most": {"F": 1, "M": 2}},
    ]
    assert remedies(lambda values: not values["people"] and "M" not in values["most"], ways, asked) == [
        {"people": None, "most": {"F": 1}}
    ]


def test_a_trial_that_runs_out_of_time_leaves_some_for_the_others():
    def test(changes, seconds):
        return "found" if "c" in changes else time.sleep(seconds)

    trials = Trials(ASKED, test, 1)
    assert next(trials.remedies(WAYS)) == ({"c": 2}, "found") and not trials.thorough


def test_a_budget_of_work_ends_the_trials_and_says_so():
    def within(budget):
        tried = []

        def test(changes, _):
            tried.append(changes)
            return "c" in changes

        trials = Trials(ASKED, test, budget, meter=lambda: len(tried))
        return [each.changes for each in trials.remedies(WAYS)], trials.thorough

    assert [within(2), within(3), within(100)] == [([], False), ([{"c": 2}], False), ([{"c": 2}], True)]


def test_the_ways_of_a_rule_end_where_it_asks_for_nothing():
    rule = Fairness(
        alpha=3, beta=2, delta=1, lower_minimum={"F": 3}, lower_max_size=9, lower_shares={"F": 0.4}
    )
    loosest = {way.option: way.values[-1] for way in rule_ways(rule)}
    assert list(loosest)[:2] == ["alpha", "beta"]
    assert loosest == {"alpha": 1, "beta": 1, "lower_minimum": 1} | dict.fromkeys(
        ["delta", "lower_max_size", "lower_shares"]
    )
    assert in_words({"alpha": 2, "delta": None, "theta": None}) == "`alpha=2, delta=None` and no `theta`"
