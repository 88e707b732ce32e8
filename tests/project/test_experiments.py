"""The experiments' runner skips only what a timeout rules out, and notices algorithms that disagree."""

from dataclasses import replace
from itertools import product

import pandas as pd
import pytest

from benchmarks.experiments.design import BASELINE, FAST, NAIVE, Point, Way
from benchmarks.experiments.graphs import Graphs
from benchmarks.experiments.runner import Runner

POINT = Point("complete", "single", alpha=2, beta=2)


@pytest.fixture
def graphs(tmp_path):
    """A complete 3 × 60 graph: one result, and 2^60 lower sets for the naive search."""
    edges = pd.DataFrame(product(range(3), range(60)), columns=["upper", "lower"])
    edges.to_csv(tmp_path / "edges.csv", index=False)
    for side, size in ("upper", 3), ("lower", 60):
        vertices = pd.DataFrame({"id": range(size), "group": ["ab"[vertex % 2] for vertex in range(size)]})
        vertices.to_csv(tmp_path / f"{side}.csv", index=False)
    return {"complete": Graphs(tmp_path)}


def test_a_timeout_skips_only_points_that_are_no_easier(graphs):
    runner = Runner(graphs, limit=0.1)
    assert runner.outcome(POINT, Way(NAIVE)).status == "timed out"
    runner.limit = 60
    assert runner.outcome(replace(POINT, alpha=1, delta=0), Way(NAIVE)).status == "skipped"
    assert runner.outcome(replace(POINT, alpha=4), Way(NAIVE)).count == 0
    assert runner.outcome(POINT, Way(BASELINE)).count == 1


def test_algorithms_that_disagree_stop_the_run(graphs, monkeypatch):
    runner = Runner(graphs, limit=60)
    assert runner.outcome(POINT, Way(FAST)).count == 1
    wrong = replace(runner.run(POINT, Way(BASELINE), 60), count=2)
    monkeypatch.setattr(runner, "run", lambda *_: wrong)
    with pytest.raises(SystemExit, match=r"gives \(2, 1\) results and families"):
        runner.outcome(POINT, Way(BASELINE))
