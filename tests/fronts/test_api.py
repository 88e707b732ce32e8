"""The Python API's names, checks, laziness and partial answers."""

import ast
import doctest
import io
import pickle
import re
import subprocess
import sys
import threading
from contextlib import redirect_stderr
from fractions import Fraction
from math import comb
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csr_array

import fairbc_graphdb as fb
from fairbc_graphdb import FairbcError, Fairness, InputError, Search, count, iter_bicliques, to_frame
from fairbc_graphdb.fronts.api import search
from tests.commands import fairbc, graph_files, rule
from tests.graphs import crown, graph_of, of_matrix

PLAIN = Fairness(alpha=1, beta=1)
ROOT = Path(__file__).parents[2]


def test_every_public_name_imports():
    assert all(getattr(fb, name).__name__ == name for name in fb.__all__)


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs/python.md").read_text()
    assert [name for name in fb.__all__ if not re.search(rf"`(fb\.)?{name}\b", manual)] == []


def test_the_examples_in_the_docstrings_and_the_manual_hold():
    for outcome in (
        doctest.testmod(search),
        doctest.testfile(str(ROOT / "docs/python.md"), module_relative=False),
    ):
        assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize(
    "wrong",
    [{"alpha": 0}, {"beta": 1.5}, {"beta": True}, {"delta": -1}, {"delta": 10**30}, {"model": "both"}]
    + [{"theta": theta} for theta in (0, 1.1, "half", "1/0", "nan", "1e-999999999", 1 / 3)],
    ids=str,
)
def test_a_wrong_rule_names_its_parameter(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        Fairness(**{"alpha": 1, "beta": 1} | wrong)


def test_theta_is_exact_and_survives_pickling():
    copy = pickle.loads(pickle.dumps(Fairness(alpha=1, beta=1, theta=0.4)))
    assert (copy.theta, copy.as_dict()["theta"]) == (Fraction(2, 5), "0.4")
    assert Fairness(alpha=1, beta=1, theta="1/3").as_dict()["theta"] == "1/3"


def test_theta_must_fit_the_groups():
    with pytest.raises(InputError, match="at most 1/3"):
        count(of_matrix(np.ones((1, 3)), None, [1, 1, 1]), Fairness(alpha=1, beta=1, theta=0.4))


@pytest.mark.parametrize(
    "wrong", [{"threads": 0}, {"timeout": -1}, {"order": "size"}, {"pruning": "x"}], ids=str
)
def test_a_wrong_option_is_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        Search(crown(3), PLAIN, **wrong)


@pytest.mark.parametrize("pruning", ["none", "core"])
def test_the_largest_parameters_give_an_empty_answer(pruning):
    search = Search(crown(4), Fairness(alpha=10**9, beta=10**9, delta=10**9), pruning=pruning)
    assert search.count().count == 0 and search.exists() is False
    assert not any(list(search.results(pick, 5)) for pick in ("spread", "largest", "cover", "sample"))


def test_a_frame_has_a_row_for_each_result_and_says_how_many_there_are():
    frame = to_frame(crown(4), PLAIN, limit=6)
    assert frame.attrs["count"] == 14
    assert [(len(upper), len(lower)) for upper, lower in zip(frame.upper, frame.lower, strict=True)] == [
        (2, 2)
    ] * 6


def test_an_endless_search_gives_its_first_results_and_leaves_no_thread():
    before = set(threading.enumerate())  # A Dask worker of an earlier test keeps one.
    results = iter_bicliques(crown(60), PLAIN, threads=2)
    first = next(results)
    assert len(first.upper) + len(first.lower) == 60
    del results
    assert not [thread for thread in set(threading.enumerate()) - before if thread.name.startswith("fairbc")]
    assert Search(crown(60), PLAIN).exists()


@pytest.mark.parametrize("algorithm", ["fairbcem++", "fairbcem"])
def test_a_timeout_gives_what_was_found_and_says_that_it_is_partial(algorithm):
    search = Search(crown(60), PLAIN, timeout=0.3, algorithm=algorithm)
    summary = search.count()
    assert summary.count > 0 and not summary.complete
    picked = search.results(limit=5)
    assert not picked.summary.complete and sum(map(len, picked)) == 5
    streamed = search.results()
    assert sum(map(len, streamed)) == streamed.summary.count > 0 and not streamed.summary.complete


@pytest.mark.parametrize("pick", [None, "spread"])
def test_a_timeout_also_ends_the_listing_of_one_huge_family(pick):
    results = Search(of_matrix(np.ones((1, 90)), None, [30, 60]), PLAIN, timeout=0.3).results(pick)
    assert sum(map(len, results)) > 0 and not results.summary.complete


def test_calls_that_cannot_mark_an_answer_as_partial_take_no_timeout():
    with pytest.raises(InputError, match="use Search"):
        count(crown(3), PLAIN, timeout=1)
    with pytest.raises(FairbcError, match="last batch"):
        _ = Search(crown(3), PLAIN).results().summary


def test_progress_rises_to_its_total(force):
    force("short steps")
    reports = []
    Search(crown(18), PLAIN, threads=2, progress=lambda *report: reports.append(report)).count()
    done, total = np.array([report[1:] for report in reports if report[0] == "Searching"]).T
    assert len(done) > 3 and (np.diff(done) >= 0).all() and (done <= total).all() and done[-1] == total[-1]


@pytest.mark.parametrize(
    "call",
    [
        lambda: count(crown(3), PLAIN, containing_upper=np.int64(1)),
        lambda: count(crown(3), PLAIN, containing_lower=[[1, 2]]),
        lambda: count(crown(3), PLAIN, progress="bar"),
        lambda: count(np.eye(3), PLAIN),
        lambda: fb.BipartiteGraph.from_scipy(csr_array(np.eye(2)), lower_groups=np.eye(2)),
        lambda: fb.BipartiteGraph.from_scipy(csr_array(np.eye(2)), lower_groups=5),
        lambda: fb.BipartiteGraph.from_files(["a.csv", 3]),
        lambda: fb.sweep(crown(3), alpha=[], beta=1),
        lambda: fb.sweep(crown(3), alpha=range(1, 10**9), beta=1),
        lambda: fb.Database("bolt://127.0.0.1:1", auth="neo4j"),
        lambda: fb.Database("bolt://127.0.0.1:1").run("Person", "fair"),
    ],
)
def test_a_wrong_type_is_an_input_error(call):
    with pytest.raises(InputError):
        call()


def test_one_plain_id_still_stands_for_a_list_of_one():
    assert count(crown(3), PLAIN, containing_upper=1) == count(crown(3), PLAIN, containing_upper="1") == 3


def test_one_message_names_the_argument_in_python_and_the_option_on_the_command_line(tmp_path):
    files = graph_files(tmp_path, [(0, 0), (0, 1)], {0: "a", 1: None})
    with pytest.raises(InputError) as in_python:
        fb.BipartiteGraph.from_files(files[1], lower_file=files[3], lower_attribute="group")
    typed = fairbc("count", files, "--lower-attribute", "group", rule(1, 1)).refusal()
    assert "--missing drop" in typed
    assert str(in_python.value) == typed.strip().replace("--missing drop", "`missing='drop'`")


def test_no_message_of_the_library_spells_out_an_option_or_a_command():
    own = {"cli", "report", "messages.py", "java.py"}
    for path in (path for path in (ROOT / "fairbc_graphdb").rglob("*.py") if not own & set(path.parts[-3:])):
        tree = ast.parse(path.read_text())
        exempt = [
            node
            for node in ast.walk(tree)
            if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        ]
        exempt += [
            node for node in ast.walk(tree) if getattr(getattr(node, "func", None), "id", "") == "either"
        ]
        texts = {
            node for node in ast.walk(tree) if isinstance(node, ast.Constant) and isinstance(node.value, str)
        }
        in_f_strings = {
            part for node in ast.walk(tree) if isinstance(node, ast.JoinedStr) for part in node.values
        }
        for node in texts.difference(*map(ast.walk, exempt)):
            text = node.value + "x" * (node in in_f_strings)  # A placeholder may follow.
            assert not re.search(r"(^|[ (])--[a-z]|'fairbc ", text), f"{path}:{node.lineno}"


def test_an_empty_answer_is_explained_in_pythons_terms():
    assert Search(crown(4), Fairness(alpha=3, beta=2)).explain().splitlines()[-2:] == [
        "  alpha=2",
        "  beta=1",
    ]
    assert Search(crown(4), PLAIN).explain().endswith("has results.")


def test_a_sweep_and_the_prunings_are_data_frames():
    cells = fb.sweep(crown(4), alpha=range(1, 3), beta=[1, 2], theta=[None, "1/3"])
    assert list(cells) == ["alpha", "beta", "delta", "theta", "count", "families", "complete", "seconds"]
    assert list(cells["count"][::2]) == [14, 10, 10, 6] and list(cells.theta[:2]) == [None, "1/3"]
    assert fb.sweep(of_matrix(np.ones((1, 120)), None, [40, 80]), alpha=1, beta=1)["count"][0] == comb(80, 40)
    assert list(fb.pruning_stages(crown(4), Fairness(alpha=4, beta=1)).edges) == [12, 0, 0]


def test_a_graph_and_a_summary_show_themselves_in_a_notebook_as_text():
    graph = graph_of([0, 0], [0, 1], None, ["<b>", "$x$"])
    assert "2 edges" in graph._repr_html_() and "&lt;b&gt; (1)" in graph._repr_html_()
    assert "<b>" not in graph._repr_html_() and "$x$" not in graph._repr_html_()
    assert "at least" in Search(crown(60), PLAIN, timeout=0.1).count()._repr_html_()
    assert "at least" not in Search(graph, PLAIN).count()._repr_html_()


def test_true_shows_a_bar_and_takes_it_down():
    has_seen = threading.Event()

    class Screen(io.StringIO):
        def write(self, text):
            if text.startswith("\rSearching") and "%|" in text:
                has_seen.set()
            return super().write(text)

    with redirect_stderr(Screen()) as screen, pytest.raises(FairbcError, match="cancelled"):
        Search(crown(60), PLAIN, cancel=has_seen, progress=True).count()
    assert not screen.getvalue().split("\r")[-2].strip()


def test_a_script_hears_what_its_graph_leaves_out(tmp_path):
    (tmp_path / "edges.csv").write_text("team,person,level\nt,a,junior\nt,b,\n")
    script = "import fairbc_graphdb as fb; fb.BipartiteGraph.from_files('edges.csv', upper_column='team', "
    script += "lower_column='person', lower_attribute='level', missing='drop')"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert "1 lower vertex" in done.stderr and done.stderr.count("\n") == 1
