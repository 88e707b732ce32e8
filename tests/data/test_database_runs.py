import json
from math import comb

import numpy as np
import pytest

from fairbc_graphdb import Batch, Database, Results, Search, Sets, extract, store
from fairbc_graphdb.data.database.runs import catalog, new_run, read_results
from fairbc_graphdb.data.database.runs.catalog import delete_run, get_run, list_runs
from fairbc_graphdb.data.database.runs.read_results import read_back
from fairbc_graphdb.data.database.runs.verification import verify
from fairbc_graphdb.data.database.source import CypherSource
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.model.messages import FairbcError, InputError
from fairbc_graphdb.model.results import decimal
from fairbc_graphdb.model.rule import Fairness
from tests.database_graphs import (
    TEAM_RULE,
    create,
    create_crowd,
    create_teams,
    cypher,
    listed,
    picked,
    stored_results,
    stored_run,
    totals,
)
from tests.database_graphs import cypher_draws_no_warning as cypher_draws_no_warning

pytestmark = pytest.mark.integration


@pytest.fixture(scope="module")
def teams(driver, new_labels):
    return create_teams(driver, new_labels())


def test_a_run_is_stored_with_the_properties_that_the_manual_lists(driver, teams):
    run = stored_run(driver, teams, Fairness(alpha=2, beta=1, delta=0, theta=0.4), name=teams.upper_label)
    ((properties,),) = cypher(driver, "MATCH (r:FairBicliqueRun {id: $id}) RETURN properties(r)", id=run.id)
    assert properties["startedAt"] < properties["finishedAt"]
    expected = {
        "name": teams.upper_label, "formatVersion": 4, "status": "finished", "model": "single", "alpha": 2,
        "beta": 1, "delta": 0, "theta": "0.4", "upperLabel": teams.upper_label, "lowerAttribute": "kind",
        "upperGroups": [], "lowerGroups": ["a", "b"], "count": "3", "families": 3, "complete": True,
        "stored": 3, "pick": "spread",
    }  # fmt: skip
    assert {name: properties[name] for name in expected} == expected
    ((best,),) = cypher(
        driver, "MATCH (b:FairBiclique {runId: $id, rank: 1}) RETURN properties(b)", id=run.id
    )
    assert best == {
        "id": f"{run.id}:1", "runId": run.id, "rank": 1, "upperSize": 2, "lowerSize": 4, "edges": 8,
        "upperCounts": [], "lowerCounts": [2, 2], "family": 1, "familySize": "1",
    }  # fmt: skip
    assert stored_results(driver, run.id) == [
        [["u1", "u2"], ["a1", "a2", "b1", "b2"]],
        [["u1", "u2", "u3"], ["a1", "b1"]],
        [["u3", "u4"], ["a3", "b1"]],
    ]
    assert json.loads(json.dumps(run.as_dict()))["rule"]["theta"] == "0.4"


def test_a_run_is_found_by_id_name_or_as_latest_and_deleting_it_leaves_no_trace(driver, teams):
    before, name = totals(driver), teams.lower_label
    older, newer = stored_run(driver, teams, name=name), stored_run(driver, teams)
    assert [get_run(Access(driver), wanted) for wanted in (older.id, name, "latest")] == [older, older, newer]
    assert list_runs(Access(driver))[:2] == [newer, older]
    for taken in (name, older.id, "latest", " "):
        with pytest.raises(InputError, match=r"already a run|cannot be named"):
            stored_run(driver, teams, name=taken)
    assert [delete_run(Access(driver), newer), delete_run(Access(driver), name)] == [3, 3]
    assert totals(driver) == before
    with pytest.raises(InputError, match=r"no run|no stored run"):
        get_run(Access(driver), name)


def test_results_come_back_as_they_went_in_across_batches(driver, labels, monkeypatch):
    for module, name in (
        (new_run, "WRITE_LINKS"),
        (read_results, "READ_LINKS"),
        (read_results, "READ_RESULTS"),
    ):
        monkeypatch.setattr(module, name, 70)
    source = create_crowd(driver, labels)
    results = picked(driver, source, limit=100)
    expected = listed(results, results.graph.upper.ids, results.graph.lower.ids)
    run = stored_run(driver, source, limit=100)
    for limit in (None, 7):
        back = read_back(Access(driver), run, limit)
        assert listed(back.batches, back.upper["id"], back.lower["id"]) == expected[:limit]
        assert back.lower["group"].tolist() == [member[0] for member in back.lower["id"]]
        assert {size for batch in back.batches for size in batch.family_size} == {comb(40, 4)}
    monkeypatch.setattr(catalog, "DELETE_LINKS", 4)
    assert delete_run(Access(driver), stored_run(driver, source, limit=2)) == 2


def test_a_run_without_results_is_a_finished_run(driver, teams):
    run = stored_run(driver, teams, Fairness(alpha=9, beta=9))
    assert (run.status, run.count, run.stored, read_back(Access(driver), run).batches) == (
        "finished",
        0,
        0,
        [],
    )
    assert verify(Access(driver), run).ok


def test_a_query_source_and_nodes_without_a_key_are_stored_and_verified(driver, labels):
    create(driver, labels, [(0, 0), (0, 1)], {0: {"title": "T"}}, {0: {"year": 1980}, 1: {"year": 2000}})
    query = f"MATCH (upper:{labels.upper})--(lower) RETURN upper, lower, lower.year < $cut AS lower_group"
    source = CypherSource(query, {"cut": 1990})
    run = store(driver, picked(driver, source, Fairness(alpha=1, beta=1), attribute=None))
    assert (run.source, run.lower.groups) == (source, ("false", "true"))
    assert stored_results(driver, run.id, "year")[0][1] == [1980, 2000]
    assert read_back(Access(driver), run).upper["name"].tolist() == ["T"]
    cypher(driver, "MATCH (u:UPPER) SET u.id = 1", labels)
    assert verify(Access(driver), run).ok


def test_a_count_of_thousands_of_digits_is_stored_and_read_back(driver, labels):
    source = create(driver, labels, [(0, 0)], lower={0: {"id": -1, "kind": "a"}})
    more = """
        MATCH (u:UPPER) UNWIND range(1, 22499) AS n
        CREATE (u)-[:EDGE]->(:LOWER {id: n, kind: CASE WHEN n < 7500 THEN 'a' ELSE 'b' END})
    """
    cypher(driver, more, labels)
    run, count = stored_run(driver, source, Fairness(alpha=1, beta=1), limit=1), comb(15000, 7500)
    assert len(decimal(count)) > 4300
    assert (
        get_run(Access(driver), run.id).count
        == read_back(Access(driver), run).batches[0].family_size[0]
        == count
    )
    assert decimal(count) in repr(run)
    delete_run(Access(driver), run)


def test_a_search_cut_short_is_stored_as_partial(driver, teams):
    run = store(driver, picked(driver, teams, timeout=1e-9))
    assert (run.status, run.complete) == ("finished", False)


def test_too_many_results_or_links_are_refused_before_anything_is_written(driver, teams, monkeypatch):
    before = totals(driver)
    monkeypatch.setattr(new_run, "MAX_LINKS", 11)
    with pytest.raises(InputError, match=r"These results have over 11 members.*`limit=2`"):
        stored_run(driver, teams)
    monkeypatch.setattr(new_run, "MAX_RESULTS", 2)
    with pytest.raises(InputError, match=r"store 3 results.*`limit`"):
        stored_run(driver, teams)
    with pytest.raises(InputError, match="rank order"):
        store(driver, Search(extract(driver, teams), TEAM_RULE).results())
    assert totals(driver) == before


def test_a_newer_format_is_refused_and_left_alone(driver, teams, caplog):
    run, change = stored_run(driver, teams), "MATCH (r:FairBicliqueRun {id: $id}) SET r += $properties"
    cypher(driver, change, id=run.id, properties={"formatVersion": 99})
    for action in (get_run, read_back, verify, delete_run):
        with pytest.raises(FairbcError, match=r"format version 99.*Upgrade"):
            action(Access(driver), run.id)
    assert run.id not in [each.id for each in list_runs(Access(driver))]
    assert f"Run {run.id} is stored in format version 99" in caplog.text
    cypher(driver, change, id=run.id, properties={"formatVersion": 1, "alpha": None})
    with pytest.raises(FairbcError, match="has been edited"):
        get_run(Access(driver), run.id)
    assert delete_run(Access(driver), run.id) == 3


def test_reading_back_leaves_out_a_result_that_lost_a_member_and_says_so(driver, labels, caplog):
    run = stored_run(driver, create_teams(driver, labels))
    cypher(driver, "MATCH (v:LOWER {id: 'a2'}) DETACH DELETE v", labels)
    back = read_back(Access(driver), run)
    assert (back.ranks.tolist(), sum(map(len, back.batches))) == ([2, 3], 2)
    assert "Left out 1 of the run's results" in caplog.text


@pytest.mark.parametrize(
    ("lower", "kind"), [("a1 a2 b1 b3", "incomplete"), ("a1 a2 b1", "unfair"), ("a2 b2", "not maximal")]
)
def test_results_that_fail_the_checks_are_not_stored(driver, teams, monkeypatch, lower, kind):
    def faulty(results):
        sides = (results.graph.upper, "u1 u2"), (results.graph.lower, lower)
        sets = (Sets.of(side.ids.get_indexer(ids.split()).astype(np.int32)) for side, ids in sides)
        yield Batch(*sets, np.array([1]), np.array([1], object))

    monkeypatch.setattr(Results, "__iter__", faulty)
    before = totals(driver)
    for call in (
        lambda: stored_run(driver, teams),
        lambda: Database(driver).run(teams, TEAM_RULE, lower_attribute="kind"),
    ):
        with pytest.raises(
            FairbcError, match=f"'{kind}', at rank 1.*fault in fairbc.*Nothing was stored.*graph.$"
        ):
            call()
    assert totals(driver) == before


def test_runs_on_a_graph_that_is_held_start_when_they_are_asked_for(driver, teams):
    db = Database(driver)
    graph = db.extract(teams, lower_attribute="kind")
    first, second = db.run(graph, TEAM_RULE), store(driver, Search(graph, TEAM_RULE).results("spread"))
    assert (first.stored, first.lower.attribute, first.verify().ok) == (3, "kind", True)
    assert first.read_at == second.read_at == graph.read_at
    assert first.started_at < first.finished_at <= second.started_at
    with pytest.raises(InputError, match="has its groups already"):
        db.run(graph, TEAM_RULE, lower_attribute="name")


def test_an_export_whose_run_is_deleted_meanwhile_fails_and_keeps_the_old_file(driver, teams, tmp_path):
    run, file = stored_run(driver, teams), tmp_path / "results.csv"
    file.write_text("earlier")

    def delete(stage, done, total):
        if stage == "Reading upper members":
            run.delete()

    with pytest.raises(FairbcError, match="deleted or replaced while it was being read"):
        Database(driver, progress=delete).get_run(run.id).export(file)
    assert file.read_text() == "earlier"
