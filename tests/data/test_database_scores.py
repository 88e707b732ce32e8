"""What an assignment reads from Neo4j beside the graph: scores, loads, people with no edge, pairs and conflicts."""

import math

import pytest

from fairbc_graphdb import CypherSource, Database, Fairness, InputError, LabelSource
from tests.commands import fairbc
from tests.database_graphs import cypher, edges_of
from tests.database_graphs import cypher_draws_no_warning as cypher_draws_no_warning
from tests.database_graphs import labels as labels
from tests.database_graphs import scratch_labels as scratch_labels
from tests.database_graphs import short_of_memory as short_of_memory

pytestmark = pytest.mark.integration

PANELS = """
    CREATE (p:UPPER {id: 'p', slots: 2}), (q:UPPER {id: 'q'}), (idle:LOWER {id: 4, load: 9}),
           (a:LOWER {id: 1, load: 3}), (b:LOWER {id: 2}), (c:LOWER {id: 3, load: '2'}),
           (p)-[:EDGE {fit: 0.5}]->(a), (p)<-[:EDGE {fit: 0}]-(b), (q)-[:EDGE {fit: -2}]->(b),
           (q)-[:EDGE {fit: '7'}]->(c), (a)-[:AVOIDS]->(b), (idle)-[:AVOIDS]->(c),
           (a)-[:AVOIDS]->(p), (p)-[:FOLLOWS_UP]->(q)
"""
SCORES = {("p", 1): 0.5, ("p", 2): 0, ("q", 2): -2, ("q", 3): 7}


@pytest.fixture
def db(driver, labels):
    cypher(driver, PANELS, labels)
    return Database(driver)


def by_query_of(labels, **options):
    pattern = f"(upper:{labels.upper})-[edge:{labels.relationship}]-(lower)"
    return CypherSource(f"MATCH {pattern} RETURN upper, lower, edge.fit AS fit", **options)


def scores_of(graph):
    uppers, lowers = (
        graph.upper.ids.repeat(graph.upper.lists.degrees),
        graph.lower.ids[graph.upper.lists.neighbours],
    )
    return dict(zip(zip(uppers, lowers, strict=True), graph.scores, strict=True))


@pytest.mark.parametrize("way", ["labels", "query", "query, row by row"])
def test_scores_and_loads_belong_to_their_edges_and_vertices(db, labels, way, short_of_memory):
    db = Database(short_of_memory) if way == "query, row by row" else db
    source = LabelSource(*labels) if way == "labels" else by_query_of(labels)
    graph = db.extract(source, score="fit", upper_numbers="slots", lower_numbers=["load"])
    assert scores_of(graph) == SCORES
    loads = dict(zip(graph.lower.ids, graph.lower.numbers["load"], strict=True))
    assert loads == pytest.approx({1: 3, 2: math.nan, 3: 2}, nan_ok=True)
    assert graph.upper.numbers["slots"][graph.upper.ids.get_loc("p")] == 2
    assert graph.lower.edgeless.tolist() == ([4] if way == "labels" else [])
    assert sorted(graph.pairs(":AVOIDS")) == ([(1, 2), (4, 3)] if way == "labels" else [(1, 2)])


def test_scores_follow_the_edges_that_are_chosen(db, driver, labels):
    cypher(driver, "MATCH (:LOWER {id: 3})-[edge:EDGE]-() REMOVE edge.fit", labels)
    graph = db.extract(LabelSource(*labels, where="fit!=", lower_max_degree=1), score="fit")
    assert scores_of(graph) == {("p", 1): 0.5}


def test_what_is_no_number_or_does_not_exist_is_refused(db, driver, labels):
    source = LabelSource(*labels)
    for call, message in [
        (lambda: db.extract(source, score="fitt"), "'fitt'. The properties are: 'fit'"),
        (lambda: db.extract(by_query_of(labels), score="fitt"), "AS fitt"),
        (lambda: db.extract(source, lower_numbers="lode"), "'lode'. The properties are: 'load'"),
        (lambda: db.extract(source).pairs(":AVOID"), "'AVOID'. The types are: 'AVOIDS'"),
        (lambda: db.extract(source).pairs(":FOLLOWS_UP"), "joins two lower vertices"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
    for bad, shown in ((None, "none"), ("high", "'high'"), ([1], r"\[1\]")):
        cypher(
            driver,
            "MATCH (v:LOWER {id: 3})-[edge:EDGE]-() SET edge.fit = $bad, v.load = 'many'",
            labels,
            bad=bad,
        )
        for each in (source, by_query_of(labels)):
            with pytest.raises(InputError, match=f"the edge between 'q' and 3.* {shown}"):
                db.extract(each, score="fit")
    with pytest.raises(InputError, match="'load' of 3 is 'many'"):
        db.extract(source, lower_numbers="load")


@pytest.mark.parametrize(
    "pairs", [":AVOIDS", "paper,reviewer\np,1\na-stranger,7\n", "1,p\n"], ids=["type", "file", "swapped"]
)
def test_a_conflict_is_no_edge_and_a_run_remembers_it(db, labels, cli_env, tmp_path, pairs):
    file = tmp_path / "conflicts.csv"
    file.write_text(pairs)
    conflicts = pairs if pairs.startswith(":") else file
    for source in (LabelSource(*labels, conflicts=conflicts), by_query_of(labels, conflicts=conflicts)):
        assert edges_of(db.extract(source)) == set(SCORES) - {("p", 1)}
    words = "run", labels.options, "--conflicts", conflicts, "--alpha", 1, "--beta", 1, "--json"
    run = db.get_run(fairbc(*words, env=cli_env).json()["run"])
    file.unlink()
    assert (run.verify().ok, 1 in set(run.members()["id"]), run.rerun(diff=True).changes.notes) == (
        True,
        False,
        (),
    )
    shown = run.as_dict()["source"]["conflicts"]
    assert shown == (pairs if pairs.startswith(":") else pairs.count("\n"))
    run.report(page := tmp_path / "page.html", left_out=True)
    assert "a-stranger" not in page.read_text(encoding="utf-8") + repr(run.source)
    assert run.rerun().stored == run.stored == 2
    assert db.run(LabelSource(*labels), Fairness(alpha=1, beta=1)).stored == 3


@pytest.mark.parametrize("elsewhere", [True, False], ids=["the type is in use", "the type has gone"])
def test_a_run_is_verified_and_asked_again_after_its_last_conflict_has_gone(db, driver, labels, elsewhere):
    kind = f"CONFLICT_{labels.relationship}"
    link = f"MATCH (u:UPPER {{id: 'p'}}), (v:LOWER {{id: 1}}) CREATE (u)-[:{kind}]->(v)"
    cypher(driver, link + f", (v)-[:{kind}]->(v)" * elsewhere, labels)
    source = LabelSource(*labels, conflicts=f":{kind}")
    run = db.run(source, Fairness(alpha=1, beta=1))
    teams = db.assign(db.extract(source), Fairness(), place="lower").run
    cypher(driver, f"MATCH (:UPPER)-[conflict:{kind}]->() DELETE conflict", labels)
    assert run.verify().checked == run.stored == 2
    assert teams.verify().ok and 1 in set(teams.rerun().members()["id"])
    again = run.rerun()
    assert (again.stored, again.source, again.verify().ok) == (3, run.source, True)
    with pytest.raises(InputError, match=kind):
        db.extract(source)


def test_conflicts_that_name_nobody_are_refused_unless_they_are_only_a_header(db, labels):
    assert db.extract(LabelSource(*labels, conflicts=[("paper", "reviewer")])).edges == 4
    for conflicts in (":FOLLOWS_UP", [("x", "y"), ("y", "z")], [("p",)]):
        with pytest.raises(InputError, match="upper and a lower"):
            db.extract(LabelSource(*labels, conflicts=conflicts))
