"""Runs with excluded vertices, groups that overlap, and seatings: stored, read back, checked and asked again."""

from dataclasses import replace

import pytest

from fairbc_graphdb import Attribute, Database, Fairness
from tests.commands import fairbc
from tests.database_graphs import TEAM_RULE, create, create_teams, cypher, stored_results
from tests.database_graphs import cypher_draws_no_warning as cypher_draws_no_warning
from tests.database_graphs import labels as labels
from tests.database_graphs import scratch_labels as scratch_labels

pytestmark = pytest.mark.integration

PAIRS = Fairness(alpha=1, beta=1, lower_max_size=2)
MOVE = """
    MATCH (b:FairBiclique {runId: $run})-[link:HAS_LOWER]->(:LOWER {id: $old}), (new:LOWER {id: $new})
    DELETE link CREATE (b)-[:HAS_LOWER]->(new)
"""


@pytest.fixture
def db(driver):
    return Database(driver)


def one_project(driver, labels, people):
    lower = {v: {"id": v, "kind": v[0], "name": f"Member {v}"} for v in people.split()}
    return create(driver, labels, [("u", v) for v in lower], lower=lower)


def kinds(run):
    return sorted(problem.kind for problem in run.verify().problems)


def test_a_run_without_some_vertices_is_checked_in_the_graph_without_them(db, driver, labels):
    source = create_teams(driver, labels)
    run = db.run(
        source, TEAM_RULE, lower_attribute="kind", excluding_lower="Member a2", excluding_upper=["u3"]
    )
    assert (db.get_run(run.id), run.lower.excluding, run.upper.excluding) == (run, ("a2",), ("u3",))
    assert stored_results(driver, run.id) == [[["u1", "u2"], ["a1", other]] for other in ("b1", "b2")]
    assert kinds(run) == []
    assert run.query("compare", other=run)["vertexChoice"][0] == ["upperExcluding u3", "lowerExcluding a2"]
    cypher(driver, MOVE, labels, run=run.id, old="a1", new="a2")
    assert [problem.detail for problem in run.verify().problems] == [
        "The lower vertex 'a2' is one that the run excludes."
    ] * 2
    cypher(driver, "MATCH (:LOWER {id: 'a2'})-[edge:EDGE]-() DELETE edge", labels)
    again = run.rerun()
    assert (again.stored, again.lower.excluding, again.upper.excluding) == (2, ("a2",), ("u3",))
    cypher(driver, "MATCH (u:UPPER), (v:LOWER {id: 'a2'}) CREATE (u)-[:EDGE]->(v)", labels)
    assert stored_results(driver, again.rerun().id) == stored_results(driver, again.id)


def test_a_seating_is_stored_shown_and_asked_again(db, driver, labels, cli_env):
    one_project(driver, labels, "a1 a2 a3 b1 b2")
    words = [
        "--lower-attribute",
        "kind",
        "--alpha",
        1,
        "--beta",
        1,
        "--lower-max-size",
        2,
        "--pick",
        "disjoint",
    ]
    printed = fairbc(
        "run", labels.options, words, "--seating-lower", "Member a3", "--json", env=cli_env
    ).json()
    assert [printed[name] for name in ("count", "stored", "most_teams", "best")] == [6, 2, 2, True]
    run = db.get_run(printed["run"])
    assert (run.most_teams, run.lower.seating, run.lower.max_uses, run.upper.max_uses) == (
        2,
        ("a3",),
        1,
        None,
    )
    assert (
        "a seating of 2 teams. No seating has more than 2." in fairbc("runs", "show", run.id, env=cli_env).out
    )
    assert "the seating holds" in fairbc("verify", run.id, env=cli_env).out
    assert "not all" not in fairbc("query", "best", "--run", run.id, env=cli_env).err
    assert run.diff(run.rerun()).unchanged == 2


def test_verify_checks_a_seating_by_its_own_definition(db, driver, labels):
    source = one_project(driver, labels, "a1 a2 b1 b2")
    # Each team could grow by the members of the other, who have no place free.
    run = db.run(
        source, Fairness(alpha=1, beta=1), lower_attribute="kind", pick="disjoint", seating_lower=["a1"]
    )
    assert (run.stored, kinds(run)) == (2, [])
    join = "MATCH (u:UPPER) CREATE (u)-[:EDGE]->(:LOWER {id: $id, kind: left($id, 1)})"
    cypher(driver, join, labels, id="a3")
    assert kinds(run) == []
    cypher(driver, MOVE, labels, run=run.id, old="a1", new="a3")
    assert [problem[:2] for problem in run.verify().problems] == [(None, "unseated")]
    cypher(driver, join, labels, id="b3")
    assert kinds(run) == ["not maximal", "not maximal", "unseated"]
    cypher(driver, MOVE, labels, run=run.id, old="a3", new="a2")
    assert kinds(run) == ["overused", "overused", "unseated"]


def test_a_seating_with_no_team_owes_nobody_a_seat(db, driver, labels):
    source = one_project(driver, labels, "a1 b1")
    run = db.run(
        source, replace(PAIRS, alpha=2), lower_attribute="kind", pick="disjoint", seating_lower=["a1"]
    )
    assert (run.stored, run.most_teams, kinds(run)) == (0, 0, [])


def test_verify_finds_two_teams_that_are_the_same(db, driver, labels):
    run = db.run(
        one_project(driver, labels, "a1 b1 b2"),
        PAIRS,
        lower_attribute="kind",
        pick="disjoint",
        lower_max_uses=2,
    )
    assert (run.stored, run.lower.max_uses, kinds(run)) == (2, 2, [])
    cypher(driver, MOVE, labels, run=run.id, old="b1", new="b2")
    assert [problem[:2] for problem in run.verify().problems] == [(2, "repeated")]


@pytest.mark.parametrize(
    ("attribute", "options", "groups"),
    [
        ("skills", {}, {"x": 2, "y": 3}),
        (Attribute("written", split=";"), {}, {"x": 2, "y": 3}),
        (
            ["kind", Attribute("written", split=";")],
            {"lower_balance": "each"},
            {"a": 2, "b": 2, "x": 2, "y": 3},
        ),
    ],
    ids=["lists", "split", "each"],
)
def test_groups_that_overlap_are_stored_and_read_again(db, driver, labels, attribute, options, groups):
    skills = {"a1": "x;y", "a2": "y", "b1": "x", "b2": "y"}
    lower = {
        v: {"id": v, "kind": v[0], "written": own, "skills": own.split(";")} for v, own in skills.items()
    }
    source = create(driver, labels, [("u", v) for v in lower], lower=lower)
    run = db.get_run(
        db.run(source, replace(PAIRS, lower_min_size=2, **options), lower_attribute=attribute).id
    )
    assert (run.lower.sizes_under(run.rule.lower.balance), run.lower.holds_several) == (groups, True)
    assert [["u"], ["a2", "b1"]] in stored_results(driver, run.id)
    assert (run.stored, kinds(run), run.diff(run.rerun()).unchanged) == (1 if options else 2, [], run.stored)
    cypher(driver, "MATCH (v:LOWER {id: 'b1'}) SET v.written = 'y', v.skills = ['y']", labels)
    assert set(kinds(run)) == {"unfair"}
