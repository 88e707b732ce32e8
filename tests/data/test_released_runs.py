"""Runs that each release itself stored open whole, and give what that release printed for them."""

import json

import pytest

from fairbc_graphdb import Database
from tests.commands import fairbc
from tests.database_graphs import cypher, stored_results
from tests.released_runs.record import LABELS, RUNS, dump

pytestmark = pytest.mark.integration

RECORDED = {version: json.loads(dump(version).read_text(encoding="utf-8")) for version in RUNS}


@pytest.fixture(scope="module", params=RUNS)
def version(request):
    return request.param


@pytest.fixture(scope="module")
def stored_runs(version):
    return {
        values["name"]: values
        for label, values, _ in RECORDED[version]["nodes"]
        if label == "FairBicliqueRun"
    }


@pytest.fixture(scope="module")
def db(driver, version):
    """The database with the release's nodes and relationships in it."""
    elements = [
        cypher(
            driver,
            f"CREATE (n:{label}) SET n = $values "
            "SET n.startedAt = datetime($times.startedAt), n.finishedAt = datetime($times.finishedAt) "
            "RETURN elementId(n)",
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


def within(today, released):
    """Today's JSON without the fields that the release lacked."""
    if isinstance(today, dict) and isinstance(released, dict):
        return {name: within(value, released[name]) for name, value in today.items() if name in released}
    if isinstance(today, list) and isinstance(released, list) and len(today) == len(released):
        return list(map(within, today, released))
    return today


def test_each_command_prints_what_the_release_printed(db, version, cli_env):
    for words, printed in RECORDED[version]["printed"]:
        outcome = fairbc(words, env=cli_env)
        if "--json" in words:
            assert within(outcome.json(), json.loads(printed)) == json.loads(printed), words
        else:
            assert (outcome.status, outcome.out) == (0, printed), words


def test_the_runs_are_listed_read_and_reported(db, driver, stored_runs, tmp_path):
    listed = db.runs().set_index("name")["stored"]
    for name, stored in stored_runs.items():
        run = db.get_run(name)
        assert (listed[name], run.best, run.bound) == (stored["stored"], True, stored.get("bound"))
        sides = run.to_frame()[["upper", "lower"]].map(sorted).values.tolist()
        in_database = zip(
            *(stored_results(driver, run.id, side.key) for side in (run.upper, run.lower)), strict=True
        )
        assert sides == [[uppers, lowers] for (uppers, _), (_, lowers) in in_database]
        run.report(tmp_path / "run.html")
        page = (tmp_path / "run.html").read_text(encoding="utf-8")
        assert name in page and all(str(upper) in page for uppers, _ in sides for upper in uppers)


def test_verify_notices_a_change_under_a_released_run(db, driver):
    ends = "MATCH (u:UPPER {id: 'u1'}), (v:LOWER {id: 'a2'})"
    cypher(driver, f"{ends} MATCH (u)-[edge:EDGE]-(v) DELETE edge", LABELS)
    try:
        assert [problem.kind for problem in db.get_run("released-single").verify().problems] == ["incomplete"]
    finally:
        cypher(driver, f"{ends} CREATE (u)-[:EDGE {{hours: 1}}]->(v)", LABELS)


def run_today(driver, cli_env, options):
    """The properties of a new run, which is deleted again."""
    run = fairbc("run", options, "--json", env=cli_env).json()["run"]
    ((stored,),) = cypher(driver, "MATCH (r:FairBicliqueRun {id: $id}) RETURN properties(r)", id=run)
    Database(driver).delete_run(run)
    return stored


def test_a_command_of_a_release_still_stores_what_that_stored(db, driver, version, stored_runs, cli_env):
    for name in RUNS[version].keys() - {"released-query", "released-empty"}:
        # How much a search meets on its way to a pick is no promise.
        skipped = (
            "id",
            "name",
            *(() if stored_runs[name]["complete"] else ("complete", "count", "families")),
        )
        released = {
            field: value
            for field, value in stored_runs[name].items()
            if field not in skipped and not field.startswith("core") and not field.endswith("Seconds")
        }
        assert within(run_today(driver, cli_env, RUNS[version][name]), released) == released, name


def test_a_released_run_is_asked_again_with_the_same_answer(db, version):
    for name in RUNS[version]:
        again = (released := db.get_run(name)).rerun()
        difference = released.diff(again)
        again.delete()
        assert (difference.unchanged, again.stored, difference.notes) == (
            released.stored,
            released.stored,
            (),
        ), name


@pytest.mark.parametrize("version", ["0.2.0"], indirect=True)
def test_verify_finds_the_run_that_a_release_stored_wrongly_and_a_rerun_mends_it(db, cli_env):
    wrong = db.get_run("wrong")
    assert (wrong.stored, wrong.best, wrong.complete) == (21, True, True)
    problems = fairbc("verify", "wrong", "--json", env=cli_env).json(status=1)["problems"]
    assert [problem["kind"] for problem in problems] == ["not maximal"] * 6
    mended = db.get_run(fairbc("runs", "rerun", "wrong", "--json", env=cli_env).json()["run"])
    assert (mended.stored, mended.count, mended.verify().ok) == (15, 15, True)
    mended.delete()


@pytest.mark.parametrize("version", ["0.2.0"], indirect=True)
@pytest.mark.parametrize(
    ("options", "format_version"),
    [
        ("--lower-name kind", 1),
        ("--weight hours --lower-name kind", 2),
        ("--where hours=2", 3),
        ("--lower-min-size 3", 3),
        ("--lower-attribute-split /", 3),
        ("--lower-attribute age --lower-bins age=40 --lower-balance each", 3),
        ("--excluding-upper u1", 3),
        ("--pick disjoint", 3),
    ],
)
def test_only_a_run_that_the_release_would_misread_has_a_later_format(
    db, driver, cli_env, options, format_version
):
    words = [*RUNS["0.2.0"]["released-single"], *options.split()]
    assert run_today(driver, cli_env, words)["formatVersion"] == format_version
