"""Near-bicliques as stored runs."""

import json

import pytest

from fairbc_graphdb import Database, Fairness, InputError, LabelSource
from tests import near_oracle
from tests.cases import Case
from tests.commands import fairbc
from tests.database_graphs import create, cypher
from tests.database_graphs import cypher_draws_no_warning as cypher_draws_no_warning
from tests.database_graphs import labels as labels
from tests.database_graphs import scratch_labels as scratch_labels

pytestmark = pytest.mark.integration

HOLES = [("a", 1), ("a", 5), ("b", 2), ("d", 1), ("d", 2), ("d", 5)]
EDGES = [(u, v) for u in "abcd" for v in range(1, 6) if (u, v) not in HOLES]
KINDS = {vertex: "FM"[vertex % 2] for vertex in range(1, 6)}
CASE = Case(EDGES, None, KINDS, "single", 3, 2, 1, wider={"upper_misses": 1, "lower_misses": 1})
RULE = Fairness(alpha=3, beta=2, delta=1, misses=1)


@pytest.fixture
def source(driver, labels):
    create(
        driver,
        labels,
        EDGES,
        lower={v: {"id": v, "kind": kind, "name": f"n{v}"} for v, kind in KINDS.items()},
    )
    return LabelSource(*labels, upper_key="id", lower_key="id")


def test_a_run_stores_the_missing_edges_and_reads_them_back(driver, labels, source, tmp_path):
    run, expected = Database(driver).run(source, RULE, lower_attribute="kind"), near_oracle.results(CASE)
    assert (run.count, run.complete) == (len(expected), True) and len(expected) > 1
    assert Database(driver).get_run(run.id).rule == CASE.rule() and run.verify().ok
    frame = run.to_frame()
    assert {(frozenset(row.upper), frozenset(row.lower)) for row in frame.itertuples()} == expected
    stored = cypher(
        driver,
        "MATCH (b:FairBiclique)-[:IN_RUN]->(run {id: $id}) "
        "RETURN b.missingUpper, b.missingLower, b.edges, run.lowerMisses ORDER BY b.rank",
        id=run.id,
    )
    for row, (uppers, lowers, *numbers) in zip(frame.itertuples(), stored, strict=True):
        absent = near_oracle.absent(CASE, row.upper, row.lower)
        assert set(row.missing) == set(zip(uppers, lowers, strict=True)) == absent
        assert numbers == [row.edges, 1] and row.edges == len(row.upper) * len(row.lower) - len(absent)
    run.export(tmp_path / "near.jsonl")
    lines = map(json.loads, (tmp_path / "near.jsonl").read_text().splitlines())
    assert [tuple(map(tuple, line["missing"])) for line in lines] == frame["missing"].map(tuple).tolist()
    run.report(tmp_path / "near.html")
    assert run.rerun().to_frame().equals(frame)

    cypher(driver, "MATCH (:UPPER {id: 'a'})-[edge]->(:LOWER {id: 3}) DELETE edge", labels)
    assert "lacks 2 edges, and may lack 1" in run.verify().problems[0].detail


def test_a_new_edge_lets_a_result_grow_and_a_changed_key_is_told(driver, labels, source, caplog):
    run = Database(driver).run(source, RULE, lower_attribute="kind")
    cypher(driver, "MATCH (u:UPPER {id: 'a'}), (v:LOWER {id: 5}) CREATE (u)-[:EDGE]->(v)", labels)
    assert {problem.kind for problem in run.verify().problems} == {"not maximal"}
    cypher(driver, "MATCH (v:LOWER {id: 1}) SET v.id = 9", labels)
    assert 0 < len(run.to_frame()) < run.stored and "a key that has changed" in caplog.text


def test_a_seating_with_misses_is_stored_and_an_audit_is_refused(driver, source):
    db = Database(driver)
    run = db.run(source, RULE, lower_attribute="kind", pick="disjoint")
    assert (run.stored, run.best, run.verify().ok) == (1, True, True) and run.to_frame()["missing"].iloc[0]
    with pytest.raises(InputError, match="The audit knows only exact bicliques"):
        db.run(source, RULE, lower_attribute="kind", audit=True)


def test_the_summary_of_a_run_names_the_missing_edges(cli_env, labels, source):
    graph = ["--upper-label", labels[0], "--lower-label", labels[1], "--relationship", labels[2]]
    rule = ["--lower-attribute", "kind", "--alpha", 3, "--beta", 2, "--delta", 1, "--misses", 1]
    outcome = fairbc("run", graph, rule, env=cli_env)
    assert outcome.status == 0 and "3 upper x 4 lower, 10 edges" in outcome.out, outcome
    assert " with n2" in outcome.out and "    missing  " in outcome.out
