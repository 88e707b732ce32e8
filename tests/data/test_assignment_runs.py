"""Assignments of a graph in Neo4j: stored, read back, checked, and repaired."""

import pandas as pd
import pytest

from fairbc_graphdb import Database, FairbcError, Fairness, InputError, assign
from tests.assigning import follow_guide, write_guide_files
from tests.commands import fairbc
from tests.database_graphs import create, cypher
from tests.database_graphs import cypher_draws_no_warning as cypher_draws_no_warning
from tests.database_graphs import labels as labels
from tests.database_graphs import scratch_labels as scratch_labels

pytestmark = pytest.mark.integration

PAIRS = Fairness(lower_min_size=2, lower_max_size=2)
FITS = {
    "u1": {"a1": 9, "a2": 8, "b1": 5, "b2": 4, "b3": 1},
    "u2": {"a1": 7, "a2": 1, "b1": 6, "b2": 2, "b3": 3},
}


@pytest.fixture
def db(driver):
    return Database(driver)


@pytest.fixture
def graph(db, driver, labels):
    """The best teams are u1 with a1 and a2, and u2 with b1 and b3."""
    lower = {v: {"id": v, "kind": v[0], "name": f"Member {v}", "load": 1} for v in (*FITS["u1"], "b4")}
    source = create(driver, labels, [(u, v) for u in FITS for v in FITS[u]], lower=lower)
    cypher(driver, "MATCH (u:UPPER)-[edge:EDGE]->(v) SET edge.fit = $fits[u.id][v.id]", labels, fits=FITS)
    return db.extract(source, lower_attribute="kind", score="fit", lower_numbers=["load"])


def members(run):
    return [" ".join(each) for each in run.to_frame()["lower"]]


def kinds(run):
    return sorted(problem.kind for problem in run.verify().problems)


def test_an_assignment_is_stored_with_its_scores(db, graph, cli_env, tmp_path):
    found = db.assign(graph, PAIRS, place="upper", lower_max_uses="load")
    run = db.get_run(found.run.id)
    assert (run, members(run), run.to_frame()["score"].tolist()) == (found.run, ["a1 a2", "b1 b3"], [17, 9])
    assert (run.best, run.assignment["score"], run.assignment["worst"], kinds(run)) == (True, 26, 9, [])
    assert "The score is 26 in all" in fairbc("runs", "show", run.id, env=cli_env).out
    assert fairbc("runs", "export", run.id, env=cli_env).json_lines() == found.as_dict()["teams"]
    run.report(tmp_path / "teams.html")
    assert "Member b3" in (tmp_path / "teams.html").read_text(encoding="utf-8")
    assert (
        assign(graph, PAIRS, place="upper", keep=run).kept
        == assign(graph, PAIRS, place="upper", keep=run.id).kept
        == 4
    )


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        ("MATCH (v:LOWER {id: 'b1'}) SET v.load = 0", "overused"),
        ("MATCH (:UPPER)-[edge:EDGE]->(:LOWER {id: 'b1'}) SET edge.fit = 0", "score"),
        ("MATCH (:UPPER {id: 'u2'})-[edge:EDGE]->(:LOWER {id: 'b1'}) DELETE edge", "incomplete"),
        ("MATCH (v:LOWER {id: 'b1'}) SET v.kind = 'a'", "unfair"),
        ("MATCH (a:LOWER {id: 'b1'}), (b:LOWER {id: 'b3'}) CREATE (a)-[:AVOIDS]->(b)", "pair"),
        ("MATCH (v:LOWER {id: 'b1'}) CREATE (:UPPER {id: 'u3'})-[:EDGE {fit: 1}]->(v)", "underused"),
    ],
)
def test_verify_finds_what_no_longer_holds(db, driver, labels, graph, change, kind):
    cypher(driver, "MATCH (a:LOWER {id: 'a1'}), (b:LOWER {id: 'b4'}) CREATE (a)-[:AVOIDS]->(b)", labels)
    options = {"lower_max_uses": "load", "upper_min_uses": 1, "lower_never_alone": "a", "apart": ":AVOIDS"}
    run = db.assign(graph, PAIRS, place="upper", **options).run
    assert kinds(run) == []
    cypher(driver, change, labels)
    assert kinds(run) == [kind]


def test_a_rerun_keeps_what_it_can_though_a_member_was_deleted(db, driver, labels, graph):
    run = db.assign(
        graph, PAIRS, place="upper", apart=[("Member b3", "b2"), ("a2", "b2")], name="repaired"
    ).run
    cypher(driver, "MATCH (v:LOWER {id: 'a2'}) DETACH DELETE v", labels)
    cypher(driver, "MATCH (:UPPER {id: 'u2'})-[edge:EDGE]->(:LOWER {id: 'a1'}) SET edge.fit = 99", labels)
    again = run.rerun(replace=True, diff=True)
    assert (members(again), again.assignment["kept"], again.name, kinds(again)) == (
        ["a1 b2", "b1 b3"],
        3,
        run.name,
        [],
    )
    assert again.changes.unchanged == 1 and again.assignment["options"]["apart"] == [
        ["b3", "b2"],
        ["a2", "b2"],
    ]


def test_someone_with_no_edge_is_unplaced_and_a_cut_short_answer_replaces_nothing(db, labels, graph, cli_env):
    job = [
        *labels.options,
        "--place",
        "lower",
        "--score",
        "fit",
        "--lower-max-size",
        "3",
        "--name",
        "cut",
    ]
    found = fairbc("assign", job, "--json", env=cli_env).json(status=3)
    assert (found["unplaced"], found["best"], found["run"]) == (["b4"], True, db.get_run("cut").id)
    with pytest.raises(FairbcError, match="stays as it was"):
        db.get_run("cut").rerun(replace=True, timeout=1e-9)
    with pytest.raises(InputError):
        db.assign(graph, PAIRS, place="upper", name="cut")
    again = fairbc("runs", "rerun", "cut", env=cli_env)
    assert again.status == 3 and "Not placed: " in again.out and "Kept 5 seats" in again.out


def test_the_guide(db, cli_env, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_guide_files(tmp_path)
    outcomes = follow_guide("In Neo4j", env=cli_env)
    run = db.get_run("panels")
    frame = run.to_frame()
    run.delete()
    assert [each.status for each in outcomes] == [0] * 4 and "60 unchanged" in outcomes[-1].out
    assert pd.Series(frame["lower"].map(len)).eq(4).all() and run.assignment["kept"] == 240
