"""The wider rules as they are typed."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

from fairbc_graphdb.model.arrays import Sets
from fairbc_graphdb.model.results import Batch
from tests.commands import fairbc, graph_files, shared_files
from tests.shared_data import DATA, digest, needs_data

KNOWN = (
    [json.loads(line) for line in (DATA / "rules.jsonl").read_text().splitlines()] if DATA.exists() else []
)
ONE_EACH = ["--alpha", "1", "--beta", "1"]


def star(folder, groups):
    """One upper vertex, with a neighbour for each entry of ``groups``."""
    files = graph_files(folder, [("hub", vertex) for vertex in range(len(groups))], dict(enumerate(groups)))
    return [*files, "--lower-attribute", "group"]


@pytest.fixture
def five_and_three(tmp_path):
    return [*star(tmp_path, "MMMMMFFF"), *ONE_EACH]


def count(*words):
    return fairbc("count", *words, "--json").json()["count"]


@needs_data
@pytest.mark.parametrize("case", KNOWN, ids=lambda case: case["options"])
def test_the_known_answers_as_typed(case):
    words = [*shared_files(case["graph"]), *shlex.split(case["options"])]
    answer = fairbc("count", words, "--json").json()
    assert (answer["count"], answer["families"]) == (case["count"], case["families"])
    listed = pd.DataFrame(fairbc("stream", words).json_lines())
    (upper, upper_ids), (lower, lower_ids) = (as_sets(listed[side]) for side in ("upper", "lower"))
    batch = Batch(upper, lower)
    assert digest([batch], upper_ids, lower_ids) == case["digest"]


def as_sets(lists):
    members, ids = pd.factorize(lists.explode())
    return Sets(start=np.cumsum([0, *map(len, lists)]), members=members), ids


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", 10),
        ("--delta None", 1),
        ("--lower-minimum M=4", 1),
        ("--lower-minimum M=4 --delta 1", 5),
        ("--lower-shares F=0.4 --lower-shares M=3/5", 30),
        ("--lower-representation 1", 1),
        ("--lower-max-size 2", 15),
        ("--lower-max-size 2 --lower-minimum F=0,M=0", 28),
    ],
)
def test_each_option_reaches_the_search_on_either_side(five_and_three, tmp_path, options, expected):
    assert count(five_and_three, options.split()) == expected
    turned = ["--edges", tmp_path / "edges.csv", "--upper-file", tmp_path / "lower.csv", *ONE_EACH]
    turned += ["--upper-column", "lower", "--lower-column", "upper", "--upper-attribute", "group"]
    assert count(turned, options.replace("--lower", "--upper").split()) == expected


def test_the_other_commands_take_the_rule(five_and_three):
    words = [*five_and_three, "--lower-shares", "F=0.4,M=0.6"]
    assert fairbc("estimate", words, "--json").json()["count"] == 30
    assert [cell["count"] for cell in fairbc("sweep", words, "--json").json()["cells"]] == [30]
    stages = fairbc("prune", five_and_three, "--lower-minimum", "F=4", "--json").json()["stages"]
    assert (stages[0]["edges"], stages[-1]["edges"]) == (8, 0)


def test_a_sweep_over_delta_takes_none(five_and_three):
    words = ["sweep", *five_and_three, "--delta", "0..1,none"]
    cells = fairbc(words, "--json").json()["cells"]
    assert [(cell["delta"], cell["count"]) for cell in cells] == [(0, 10), (1, 5), (None, 1)]
    assert fairbc(words).out.splitlines()[-1].split()[:4] == ["1", "1", "none", "1"]
    assert "delta none" in fairbc(words, "--heatmap").out


def test_theta_alone_decides_as_shares_do(five_and_three):
    """Of five and three, 4 + 3 is the most with 40% each. With delta 0 it is 3 + 3."""
    assert count(five_and_three, "--theta", "0.4") == 5
    assert count(five_and_three, "--theta", "0.4", "--delta", "0") == 10
    cells = fairbc("sweep", five_and_three, "--theta", "none,0.4", "--json").json()["cells"]
    assert [(cell["delta"], cell["count"]) for cell in cells] == [(0, 10), (None, 5)]
    assert fairbc("sweep", five_and_three, "--theta", "none,0.4", "--heatmap").status == 0


def test_groups_may_hold_signs_and_commas(tmp_path):
    names = star(tmp_path, ["a=b", "a=b", "c, d"])
    assert count(names, ONE_EACH, "--lower-minimum", 'a=b=2, "c, d=1"') == 1
    years = [*star(tmp_path, [1980, 1985, 1995]), "--lower-bins", "1990", *ONE_EACH]
    assert count(years, "--lower-minimum", "< 1990=0,>= 1990=1", "--lower-max-size", "2") == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--delta few", "--delta is 'few'"),
        ("--delta -1", "--delta is -1"),
        ("--lower-minimum 3", "as in F=3"),
        ("--lower-minimum F=", "as in F=3"),
        ("--lower-minimum F=1.5", "'1.5'"),
        ("--lower-minimum F=1 --lower-minimum F=2", "'F' twice"),
        ("--lower-minimum W=1", "'F', 'M'"),
        ("--lower-shares F=0,4", "as in F=0.25"),
        ("--lower-shares F=40%", "0 to 1"),
        ("--lower-shares F=0.5,M=0.6", "F 0.5, M 0.6"),
        ("--lower-representation 80", "such as 0.8"),
        ("--lower-max-size 1", "at least 2"),
        ("--upper-minimum F=1", "--upper-attribute"),
    ],
)
def test_a_bad_rule_is_refused(five_and_three, options, message):
    assert message in fairbc("count", five_and_three, options.split()).refusal()
