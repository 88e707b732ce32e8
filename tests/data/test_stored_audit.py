"""An audit beside its run in Neo4j: storing it, reading it back, ``left-out``, and deleting it."""

import pickle
from dataclasses import replace

import pytest
from pandas.testing import assert_frame_equal

import fairbc_graphdb as fb
from fairbc_graphdb import Fairness
from fairbc_graphdb.answers.auditing import procedure
from fairbc_graphdb.data.database.runs import audits
from tests.commands import fairbc, rule
from tests.database_graphs import create, cypher
from tests.database_graphs import cypher_draws_no_warning as cypher_draws_no_warning
from tests.database_graphs import labels as labels
from tests.database_graphs import scratch_labels as scratch_labels
from tests.project.test_guides import follow as follow
from tests.shared_data import needs_data

pytestmark = pytest.mark.integration

STAFF = {"p1": "s1 s2 j1", "p2": "s1 s2 j1", "p3": "s1 j1 j2", "p4": "j3"}
RULE = Fairness(alpha=2, beta=1)
PEOPLE = "MATCH (v:LOWER) RETURN properties(v), labels(v) ORDER BY v.id"


@pytest.fixture
def db(driver, monkeypatch):
    monkeypatch.setattr(audits, "LINKS", 3)
    return fb.Database(driver)


@pytest.fixture
def staff(driver, labels):
    """By ``level`` there are two results, of which only the second holds s2."""
    edges = [(project, person) for project, people in STAFF.items() for person in people.split()]
    people = {v: {"id": v, "name": v.upper(), "level": v[0], "floor": f"f{int(v[1]) % 2}"} for _, v in edges}
    return create(driver, labels, edges, lower=people)


def stored_audits(driver, run):
    return cypher(
        driver, "MATCH (a:FairBicliqueAudit {runId: $id}) RETURN COUNT { (a)-[:AUDITED]->() }", id=run.id
    )


def in_order(audit):
    return audit.to_frame().sort_values(["side", "id"], ignore_index=True)


def test_a_stored_audit_reads_back_whole_and_goes_with_its_run(db, driver, staff, labels):
    before = cypher(driver, PEOPLE, labels)
    run = db.run(staff, RULE, lower_attribute="level", limit=1, audit=True)
    stored, fresh = db.get_run(run.id).audit(), fb.audit(db.extract(staff, lower_attribute="level"), RULE)
    assert stored == fresh and stored.complete and db.get_run(run.id).stage is None
    assert_frame_equal(in_order(pickle.loads(pickle.dumps(stored))), in_order(fresh))
    query = "MATCH (:FairBicliqueAudit {runId: $id})-[a:AUDITED]->(:LOWER {id: 's2'}) RETURN properties(a)"
    assert cypher(driver, query, labels, id=run.id) == [
        [{"side": "lower", "group": "s", "results": "1", "bestEdges": 4, "proven": True}]
    ]
    again = run.rerun()
    assert again.audit() == stored and stored_audits(driver, run) == [[9]]
    run.delete()
    assert stored_audits(driver, run) == [] and stored_audits(driver, again) == [[9]]
    assert cypher(driver, PEOPLE, labels) == before
    with pytest.raises(fb.FairbcError, match="deleted or replaced"):
        stored.to_frame()


def test_left_out_uses_the_audit_or_says_that_it_speaks_of_stored_results(staff, labels, cli_env):
    question = ["run", labels.options, "--lower-attribute", "level", rule(2, 1), "--limit", 1, "--json"]
    plain, audited = (
        fairbc(question[0], *question[1:], env=cli_env),
        fairbc(*question, "--audit", env=cli_env),
    )
    assert "audit" not in plain.json() and audited.json()["audit"]["cost"]["edges"] == 6
    of_stored, of_all = (
        fairbc("query", "left-out", "--run", each.json()["run"], "--json", env=cli_env)
        for each in (plain, audited)
    )
    assert of_stored.json()[-1]["ids"] == ["s2"] and "which are not all" in of_stored.err
    assert not of_all.err
    assert [list(row.values()) for row in of_all.json()] == [
        ["upper", None, 4, 3, 1, ["p4"], []],
        ["lower", "j", 3, 1, 2, ["j2", "j3"], ["J2", "J3"]],
        ["lower", "s", 2, 2, 0, [], []],
    ]


def test_left_out_has_the_groups_of_the_rule_where_they_overlap(db, staff):
    each = Fairness(alpha=2, beta=1, delta=1, lower_balance="each")
    run = db.run(staff, each, lower_attribute=["level", "floor"], audit=True)
    assert run.query("left-out")[["group", "ids"]].values.tolist()[1:] == [
        ["j", ["j2", "j3"]],
        ["s", []],
        ["f0", ["j2"]],
        ["f1", ["j3"]],
    ]


def test_counts_beyond_64_bits_are_stored_exactly(driver, labels):
    db = fb.Database(driver)
    source = create(
        driver, labels, [(0, v) for v in range(120)], lower={v: {"id": v, "big": v > 39} for v in range(120)}
    )
    stored = db.run(source, Fairness(alpha=1, beta=1), lower_attribute="big", limit=1, audit=True).audit()
    assert stored.count > 2**63 and set(stored.to_frame()["results"]) == {stored.count, stored.count // 2}


def test_ctrl_c_in_a_long_count_leaves_the_run_and_the_rest_of_its_audit(db, driver, staff, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(procedure, "_count_if_quick", lambda *_: 100.0)
    finished = db.run(staff, RULE, lower_attribute="level", limit=1, audit=True)
    assert finished.audit().complete and stored_audits(driver, finished) == [[9]]
    monkeypatch.setattr(procedure.Records, "count", interrupted)
    with pytest.raises(KeyboardInterrupt):
        db.run(staff, RULE, lower_attribute="level", limit=1, audit=True)
    run = db.get_run()
    partial = run.audit()
    assert run.id != finished.id and run.status == "finished" and partial.proven and not partial.counted
    assert partial.to_frame()["results"].tolist() == [None, None, None, 0, None, 0, 0, None, None]


def test_a_graph_that_was_extracted_for_the_rule_is_refused_before_anything_is_stored(db, staff):
    graph, runs = db.extract(staff, lower_attribute="level", rule=RULE), len(db.get_runs())
    graph = replace(graph, edges=graph.edges + 1)  # So small a graph is read whole.
    with pytest.raises(fb.InputError, match="with no rule"):
        db.run(graph, RULE, audit=True)
    assert len(db.get_runs()) == runs


@needs_data
def test_the_audit_page(follow):
    assert follow("audit.md") >= 6
