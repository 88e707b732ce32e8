"""Runs that each release itself stored open whole: they are read, verified, exported, reported and asked again."""

import json

import pytest

from fairbc_graphdb import CypherSource, Database, Fairness, LabelSource
from tests.commands import fairbc
from tests.database_graphs import cypher, stored_results
from tests.released_runs.record import LABELS, RUNS, dump

pytestmark = pytest.mark.integration

RECORDED = {version: json.loads(dump(version).read_text(encoding="utf-8")) for version in RUNS}


@pytest.fixture(scope="module", params=RUNS)
def version(request):
    return request.param


@pytest.fixture(scope="module")
def db(driver, version):
    """The database with the release's nodes and relationships in it."""
    elements = [
        cypher(
            driver,
            f"CREATE (n:{label}) SET n = $values "
            + "".join(f"SET n.{name} = datetime($times.{name}) " for name in times)
            + "RETURN elementId(n)",
            values=values,
            times=times,
        )[0][0]
        for label, values, times in RECORDED[version]["nodes"]
    ]
    links = RECORDED[version]["links"]
    for kind in {link[0] for link in links}:
        cypher(
            driver,
            "UNWIND $links AS link MATCH (a) WHERE elementId(a) = link[0] MATCH (b) WHERE elementId(b) = link[1] "
            f"CREATE (a)-[r:{kind}]->(b) SET r = link[2]",
            links=[
                [elements[start], elements[end], values] for own, start, end, values in links if own == kind
            ],
        )
    yield Database(driver)
    cypher(driver, "MATCH (n) WHERE elementId(n) IN $elements DETACH DELETE n", elements=elements)


@pytest.fixture(scope="module")
def runs(db, version):
    """Each run as it opens today, and as its release described it."""
    return [(db.get_run(then["name"]), then) for then in RECORDED[version]["runs"]]


def within(today, released):
    """Today's JSON without the fields that the release lacked."""
    if isinstance(today, dict):
        return {name: within(today[name], value) for name, value in released.items()}
    if isinstance(today, list) and len(today) == len(released):
        return list(map(within, today, released))
    return today


def test_a_run_has_the_question_and_the_totals_that_it_was_stored_with(db, runs):
    listed = db.runs().set_index("name")["stored"]
    for run, then in runs:
        assert run.rule == Fairness(**then["rule"]), run.name
        if run.name == "released-where":  # That release's != left out an edge with no value.
            then["source"]["where"] = ["hours>=2", "hours!=5,6", "hours!="]
        assert run.source == (CypherSource if "query" in then["source"] else LabelSource)(**then["source"])
        assert (listed[run.name], run.best, run.bound) == (then["stored"], True, then.get("bound"))
        today = json.loads(json.dumps(run.as_dict()))
        for name in ("missing", "pick", "seed", "count", "families", "complete", "graph", "core"):
            assert today[name] == then[name], (run.name, name)
        for side in ("upper", "lower"):
            assert within(today[side], then[side]) == then[side], run.name


def test_a_run_is_exported_and_reported_with_the_members_that_it_links_to(driver, runs, cli_env, tmp_path):
    for run, _ in runs:
        uppers, lowers = (stored_results(driver, run.id, side.key) for side in (run.upper, run.lower))
        linked = [[upper, lower] for (upper, _), (_, lower) in zip(uppers, lowers, strict=True)]
        exported = fairbc("runs", "export", run.name, env=cli_env).json_lines()
        assert [[sorted(row["upper"]), sorted(row["lower"])] for row in exported] == linked, run.name
        run.report(tmp_path / "run.html")
        page = (tmp_path / "run.html").read_text(encoding="utf-8")
        assert run.name in page and all(upper in page for uppers, _ in linked for upper in uppers)


def test_a_run_verifies_and_answers_the_ready_queries(runs):
    for run, then in runs:
        verdict = run.verify()
        assert (verdict.checked, verdict.problems) == (then["stored"], []), run.name
        assert len(run.query("best", top=1000)) == then["stored"]
        assert len(run.query("left-out")) > 0


@pytest.mark.parametrize("version", ["0.3.0"], indirect=True)
def test_an_audit_and_missing_edges_are_read_back(db):
    audit = db.get_run("released-audit").audit()
    assert audit.count == 3
    assert audit.to_frame().query("results == 0")["id"].tolist() == ["b3"]
    near = db.get_run("released-misses").to_frame()
    assert near["missing"].map(len).any()
    assert (near["edges"] == near["upper"].map(len) * near["lower"].map(len) - near["missing"].map(len)).all()


def test_verify_notices_a_change_under_a_released_run(db, driver):
    ends = "MATCH (u:UPPER {id: 'u1'}), (v:LOWER {id: 'a2'})"
    cypher(driver, f"{ends} MATCH (u)-[edge:EDGE]-(v) DELETE edge", LABELS)
    try:
        assert [problem.kind for problem in db.get_run("released-single").verify().problems] == ["incomplete"]
    finally:
        cypher(driver, f"{ends} CREATE (u)-[:EDGE {{hours: 1}}]->(v)", LABELS)


def test_a_run_is_asked_again_under_the_rule_that_it_had(runs):
    for run, _ in runs:
        again = run.rerun()
        difference, is_audited = run.diff(again), again.audit() is not None
        again.delete()
        assert (again.rule, again.source, again.stored) == (run.rule, run.source, run.stored), run.name
        assert is_audited == (run.audit() is not None)
        if run.pick != "disjoint":  # Another seating of as many teams is as good.
            assert (difference.unchanged, difference.notes) == (run.stored, ()), run.name


@pytest.mark.parametrize("version", ["0.2.0"], indirect=True)
def test_verify_finds_the_run_that_a_release_stored_wrongly_and_a_rerun_mends_it(db, cli_env):
    wrong = db.get_run("wrong")
    assert (wrong.stored, wrong.best, wrong.complete) == (21, True, True)
    problems = fairbc("verify", "wrong", "--json", env=cli_env).json(status=1)["problems"]
    assert [problem["kind"] for problem in problems] == ["not maximal"] * 6
    mended = db.get_run(fairbc("runs", "rerun", "wrong", "--json", env=cli_env).json()["run"])
    assert (mended.stored, mended.count, mended.verify().ok) == (15, 15, True)
    mended.delete()
