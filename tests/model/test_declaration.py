"""An option is declared once, and reaches every front. Each side of a rule has its own default for delta."""

import inspect
import pickle
from dataclasses import replace
from itertools import product

import pandas as pd
import pytest
import typer

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.main import application
from fairbc_graphdb.fronts.service import bodies
from tests.commands import fairbc


def test_every_option_of_a_run_is_on_the_command_line_and_in_a_request():
    in_python = {*inspect.signature(fb.Fairness).parameters, *inspect.signature(fb.Database.run).parameters}
    only_python = {"self", "source", "rule", "progress", "pool", "cancel", "on_stored", "_id"}
    typed = {each.name for each in typer.main.get_command(application("run")).commands["run"].params}
    assert "lower_maximum" in in_python and in_python - only_python <= typed
    assert in_python - only_python - {"scheduler", "missing", "as_written"} <= set(bodies.Run.model_fields)


def test_a_signature_has_types_and_defaults_and_the_docstring_explains_them():
    parameter = inspect.signature(fb.Database.run).parameters["pruning"]
    assert (parameter.annotation, parameter.default) == (str, "auto")
    assert "lower_max_uses: " in fb.to_frame.__doc__ and "lower_maximum: " in fb.Fairness.__doc__


def test_the_first_screen_of_the_help_has_what_a_newcomer_needs():
    first = "\n".join(fairbc("run", "--help", env={"COLUMNS": "100"}).out.splitlines()[:24])
    for option in ("--upper-label", "--relationship", "--lower-attribute", "--alpha", "--beta", "--delta"):
        assert option in first


@pytest.mark.parametrize(
    ("given", "upper", "lower"),
    [
        ({}, 0, 0),
        ({"lower_minimum": {"F": 3}}, 0, None),
        ({"lower_maximum": {"F": 3}}, 0, None),
        ({"upper_shares": {"F": 0.3}}, None, 0),
        ({"upper_minimum": {"F": 1}, "lower_representation": 0.8}, None, None),
        ({"theta": 0.4}, None, None),
        ({"lower_minimum": {"F": 3}, "delta": 2}, 2, 2),
        ({"upper_delta": 1}, 1, 0),
    ],
)
def test_each_side_has_its_own_default_for_delta(given, upper, lower):
    rule = fb.Fairness("bi", alpha=1, beta=1, **given)
    for same in (rule, fb.Fairness(**rule.as_dict()), pickle.loads(pickle.dumps(rule)), replace(rule)):
        assert (same, same.upper.delta, same.lower.delta) == (rule, upper, lower)


def test_a_lower_minimum_leaves_the_upper_groups_equal():
    upper = pd.DataFrame({"id": ["x1", "x2", "y1"], "kind": list("xxy")})
    lower = pd.DataFrame({"id": ["f1", "f2", "f3", "m1"], "kind": list("FFFM")})
    edges = pd.DataFrame(product(upper.id, lower.id), columns=["upper", "lower"])
    graph = fb.BipartiteGraph.from_frames(edges, upper, lower, upper_attribute="kind", lower_attribute="kind")
    found = fb.to_frame(graph, fb.Fairness(alpha=1, beta=1, lower_minimum={"F": 3}))
    assert sorted(found.upper) == [("x1", "y1"), ("x2", "y1")] and set(found.lower) == {tuple(lower.id)}


def test_only_a_search_needs_alpha_and_beta():
    rule = fb.Fairness(lower_min_size=2)
    assert (rule.as_stated().delta, fb.Fairness(delta=0).as_stated().delta) == (None, 0)
    graph = fb.BipartiteGraph.from_frames(pd.DataFrame({"upper": [1], "lower": [2]}))
    with pytest.raises(fb.InputError, match=r"alpha.*beta"):
        fb.count(graph, rule)
