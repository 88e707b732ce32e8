"""All that the commands do, from Python, against a real Neo4j."""

import json
import os
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

import fairbc_graphdb as fb
from tests.commands import team_files
from tests.shared_data import DATA, needs_data, plain_or_eras

pytestmark = pytest.mark.integration

ROOT = Path(__file__).parents[2]
RULE = fb.Fairness(alpha=2, beta=1)


@pytest.fixture
def db(server):
    with fb.connect(server.uri, auth=server.auth) as db:
        yield db


@pytest.fixture
def teams(db, labels, tmp_path):
    _, edges, _, people = team_files(tmp_path)
    source = fb.LabelSource(*labels)
    loaded = db.load(
        source, edges, lower_file=pd.read_csv(people).assign(name=lambda frame: frame.id.str.upper())
    )
    assert loaded == fb.Loaded(3, 4, 9, 3, 4, 9)
    return source


def test_a_run_is_stored_read_back_checked_written_and_deleted(db, teams, labels, tmp_path):
    stored = db.run(teams, RULE, lower_attribute="group", name=labels.upper)
    run = db.get_run(labels.upper)
    assert run == stored == pickle.loads(pickle.dumps(run)) and (run.count, run.stored, run.bound) == (
        2,
        2,
        6,
    )
    assert db.runs().set_index("id").loc[run.id, ["name", "count", "complete"]].tolist() == [
        labels.upper,
        2,
        True,
    ]
    assert run.to_frame().to_dict("index")[2] == {
        "upper": ("p1", "p2"),
        "lower": ("j1", "s2"),
        "edges": 4,
        "family": 2,
        "family_size": 1,
    }
    assert run.members(1).iloc[-1].tolist() == [1, "lower", "s1", "S1", "senior"]
    assert run.query("frequent", side="lower", top=1)[["id", "results"]].to_numpy().tolist() == [["j1", 2]]
    assert "frequent" in set(db.queries().name) and labels.upper in run._repr_html_()
    assert run.verify().ok and run.verify().to_frame().empty
    run.report(tmp_path / "teams.html")
    assert run.id in (tmp_path / "teams.html").read_text()
    assert run.export(tmp_path / "teams.csv") == len(pd.read_csv(tmp_path / "teams.csv")) == 2
    assert run.delete() == 2 and run.id not in set(db.runs().id)


def test_an_extracted_graph_is_a_graph_that_knows_its_names(db, teams):
    graph = db.extract(teams, lower_attribute="group")
    assert isinstance(graph, fb.BipartiteGraph) and fb.count(pickle.loads(pickle.dumps(graph)), RULE) == 2
    assert graph.names("lower", ["s1", "j2"]) + graph.names("upper", ["p1"]) == ["S1", "J2", "p1"]


def test_an_empty_run_explains_itself_now_and_later(db, teams):
    run = db.run(teams, fb.Fairness(alpha=3, beta=2), lower_attribute="group")
    assert run.to_frame().empty and run.members().empty
    assert run.explain() == db.get_run(run.id).explain() and run.explain().endswith("  beta=1")


def test_errors_speak_python(db, teams, labels):
    run = db.run(teams, RULE, name=labels.lower)
    with pytest.raises(fb.InputError, match=re.escape(f"`db.delete_run('{run.id}')`")):
        db.run(teams, RULE, name=labels.lower)
    with pytest.raises(fb.FairbcError, match="has no connection"):
        pickle.loads(pickle.dumps(run)).verify()


def test_connect_takes_the_environment_or_a_driver_which_it_leaves_open(cli_env, driver, teams, monkeypatch):
    for name in ("NEO4J_URI", "NEO4J_USERNAME", "NEO4J_PASSWORD"):
        monkeypatch.setenv(name, cli_env[name])
    for arguments in ((), (driver,)):
        with fb.connect(*arguments) as db:
            assert db.extract(teams).edges == 9
    driver.verify_connectivity()


@needs_data
def test_the_best_of_movielens_are_stored_and_verified(db, labels):
    known = json.loads((DATA / "best.jsonl").read_text().splitlines()[2])
    source, folder = fb.LabelSource(*labels), DATA / "movielens"
    columns = {"upper_column": "userId", "lower_column": "movieId"}
    db.load(source, folder / "ratings.csv", lower_file=folder / "movies.csv", **columns)
    rule, era = fb.Fairness(alpha=10, beta=5, delta=1), fb.Attribute("title", bins=[1990])
    run = db.run(source, rule, lower_attribute=era, missing="drop", limit=100, count=False)
    assert (run.best, run.complete, run.bound) == (True, False, known["edges"]["first"])
    assert run.graph.edges == plain_or_eras("movielens eras").edges
    assert run.to_frame().edges.sum() == 72_773 and run.verify().ok


@needs_data
def test_the_example_at_the_top_of_the_manual_runs(cli_env, labels, tmp_path):
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)[1]
    shutil.copy(DATA / "congress" / "edges.csv", tmp_path)
    shutil.copy(DATA / "congress" / "lower.csv", tmp_path / "members.csv")
    example = example.replace('"Committee", "Member", "HAS_MEMBER"', "*" + repr(tuple(labels)))
    example = example.replace('name="teams"', f"name={labels.upper!r}") + "print(run.count, run.stored)"
    assert (
        subprocess.check_output([sys.executable, "-c", example], cwd=tmp_path, env=cli_env).split()
        == [b"512"] * 2
    )


def test_the_example_notebook_runs(cli_env, tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "example.ipynb", as_version=4)
    path = os.pathsep.join([str(Path(sys.executable).parent), cli_env["PATH"]])
    client = NotebookClient(notebook, timeout=200, resources={"metadata": {"path": str(tmp_path)}})
    client.execute(env=cli_env | {"PATH": path, "IPYTHONDIR": str(tmp_path)})
    shown = json.dumps([cell.get("outputs") for cell in notebook.cells])
    assert "A bipartite graph of" in shown and "finished" in shown
    assert (tmp_path / "teams.html").stat().st_size > 10_000
