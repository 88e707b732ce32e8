"""Real services on a real Neo4j: runs, requests from Cypher, kills and a restart of the database."""

import json
import re
import secrets
import signal
import subprocess
import time
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest

import fairbc_graphdb as fb
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.fronts.service.requests import AT_ONCE
from tests.commands import fairbc
from tests.needs import posix, program
from tests.proxy import Proxy
from tests.services import PATIENCE, TOKEN, eventually, serving

pytestmark = pytest.mark.integration

ROOT = Path(__file__).parents[2]
RULE = {"alpha": 2, "beta": 1, "delta": 1, "lower_attribute": "gender"}
# A sample needs the count, which never ends on this graph. So nothing is stored before the timeout.
SLOW = {"graph": "endless", "alpha": 1, "beta": 1, "pick": "sample", "limit": 3}


@pytest.fixture(scope="module")
def db(driver):
    return fb.Database(driver)


@pytest.fixture(scope="module")
def staff(db, new_labels):
    """A generated staff, of whom ``level`` leaves out the interns."""
    source, random = fb.LabelSource(*new_labels()), np.random.default_rng(5)
    edges = pd.DataFrame(np.argwhere(random.random((14, 18)) < 0.7), columns=["upper", "lower"])
    people = {"gender": ["F", "M"] * 9, "level": ["junior", "senior", "intern"] * 6}
    people = pd.DataFrame({"id": range(18), "name": [f"Person {at}" for at in range(18)], **people})
    db.load(source, edges, lower_file=people)
    return source


@pytest.fixture(scope="module")
def words(db, staff, new_labels, tmp_path_factory):
    endless = fb.LabelSource(*new_labels())
    db.load(endless, pd.DataFrame(np.argwhere(~np.eye(60, dtype=bool)), columns=["upper", "lower"]))
    more = {
        "default": "lower-attribute = ['gender', 'level']\nlower-values = 'level=junior,senior'",
        "endless": "",
    }
    config = tmp_path_factory.mktemp("config") / "graphs.toml"
    config.write_text(
        "".join(
            f"[graphs.{name}]\nupper-label = '{source.upper_label}'\nlower-label = '{source.lower_label}'\n"
            f"relationship = '{source.relationship}'\n{more[name]}\n"
            for name, source in (("default", staff), ("endless", endless))
        )
    )
    return ["--config", config, "--threads", 1]


@pytest.fixture(scope="class")
def service(words, cli_env, server):
    with serving(words, cli_env) as service:
        yield service
        assert not any(
            text in service.log + service.printed for text in ("Traceback", TOKEN, server.password)
        )


@pytest.fixture
def asker(driver, db):
    """Leaves no request behind, and none of the runs that were stored meanwhile."""
    before = {run.id for run in db.get_runs()}
    yield Asker(driver)
    driver.execute_query("MATCH (request:FairBicliqueRequest) DETACH DELETE request")
    for run in db.get_runs():
        if run.id not in before:
            run.delete()


class Asker:
    def __init__(self, driver):
        self.driver = driver

    def ask(self, **properties):
        own = {"id": secrets.token_hex(4)} | properties
        self.driver.execute_query("CREATE (:FairBicliqueRequest $own)", own=own)
        return own["id"]

    def state(self, request):
        query = """MATCH (request:FairBicliqueRequest {id: $id})
            RETURN request {.*, runs: [(request)-[:ANSWERED_BY]->(run) | run.id]}"""
        return self.driver.execute_query(query, id=request).records[0][0]

    def when(self, request, *statuses):
        return eventually(lambda: (now := self.state(request)).get("status") in statuses and now)

    def answered(self, request):
        self.when(request, "finished", "failed")
        state = self.state(request)  # A commit can land between one query's reads of the runs and the status.
        assert (state["status"], len(state["runs"])) == ("finished", 1), state
        return state["runs"][0]


def expected_count(db, staff):
    return fb.count(db.extract(staff, lower_attribute="gender"), fb.Fairness(alpha=2, beta=1, delta=1))


def begun(db, run):
    return run in [each.id for each in db.get_runs()]


class TestOneService:
    def test_a_stored_run_has_the_chosen_attribute_and_can_be_replaced(
        self, service, asker, db, staff, cli_env
    ):
        first = service.post("runs", **RULE, name="served/first", limit=20)
        assert (first["count"], first["stored"]) == (expected_count(db, staff), 20)
        assert first["lower"]["attribute"] == "gender" and db.get_run(first["run"]).verify().ok
        shown = fairbc("runs", "show", "served/first", "--json", env=cli_env).json()
        assert service.get("/api/runs/served/first") == shown and shown in service.get("/api/runs")
        assert "`replace: true`" in service.post("runs", 422, **RULE, name="served/first")["error"]
        seating = {"pick": "disjoint", "seating_lower": ["Person 3"], "limit": 2}
        second = service.post("runs", **RULE, **seating, name="served/first", replace=True, audit=True)
        assert service.get("/api/runs/served/first")["id"] == second["id"] and second["lower"]["seating"] == [
            "3"
        ]
        assert db.get_run(second["id"]).audit().count == first["count"]
        assert "There is no run" in service.get(f"/api/runs/{first['id']}", 404)["error"]

    def test_an_assignment_with_a_name_is_stored(self, service, asker, db):
        answer = service.post("assign", place="lower", beta=1, lower_attribute="gender", name="placed")
        run = db.get_run("placed")
        assert (run.id, run.stored) == (answer["run"], len(answer["teams"])) and run.verify().ok

    def test_a_run_whose_client_leaves_is_gone(self, service, asker, db):
        body = {key: value for key, value in SLOW.items() if key != "graph"} | {
            "name": "left",
            "timeout": 100,
        }
        lines = {"Accept": "application/x-ndjson"}
        with service.client.stream("POST", "/api/graphs/endless/runs", json=body, headers=lines):
            eventually(lambda: "left" in [run.name for run in db.get_runs()])
        eventually(lambda: "left" not in [run.name for run in db.get_runs()])

    def test_the_graph_is_read_once_until_a_refresh(self, service, driver, db, staff):
        before = service.post("count", **RULE)
        driver.execute_query(
            f"MATCH (:{staff.upper_label} {{id: 0}})-[edge]-() WITH edge LIMIT 4 DELETE edge"
        )
        assert service.post("count", **RULE)["count"] == before["count"] != expected_count(db, staff)
        assert service.post("refresh")["read_at"] > before["read_at"]
        assert service.post("count", **RULE)["count"] == expected_count(db, staff)

    def test_what_it_stores_is_right_for_the_graph_that_neo4j_holds_then(
        self, service, asker, driver, db, staff
    ):
        def cut():
            (team,) = service.post("results", **RULE, limit=1)["results"]
            driver.execute_query(
                f"MATCH (:{staff.upper_label} {{id: $u}})-[edge]-(:{staff.lower_label} {{id: $v}}) DELETE edge",
                u=team["upper"][0],
                v=team["lower"][0],
            )

        cut()
        assert db.get_run(service.post("runs", **RULE, limit=20)["id"]).verify().ok
        cut()
        request = asker.ask(alpha=2, beta=1, delta=1, lowerAttribute="gender", limit=20)
        assert db.get_run(asker.answered(request)).verify().ok

    def test_an_answer_that_was_cut_short_replaces_a_whole_run_only_by_force(self, service, asker, db):
        def whole():
            return db.get_run(
                asker.answered(asker.ask(**SLOW | {"beta": 59, "name": "whole", "replace": True}))
            )

        old, short = whole(), {"name": "whole", "replace": True, "timeout": 0.2}
        body = {key: value for key, value in SLOW.items() if key != "graph"} | short
        assert "`force" in service.post("/api/graphs/endless/runs", 409, **body)["error"]
        assert "`force" in asker.when(asker.ask(**SLOW, **short), "failed", "finished")["error"]
        assert db.get_run("whole").id == old.id
        assert asker.answered(asker.ask(**SLOW, **short, force=True)) == db.get_run("whole").id != old.id
        old = whole()
        assert (
            service.post("/api/graphs/endless/runs", **body, force=True)["id"]
            == db.get_run("whole").id
            != old.id
        )
        theirs = asker.when(asker.ask(**SLOW, **short, force=True), "failed", "finished")
        assert theirs["status"] == "failed" and "request" in theirs["error"]

    def test_the_ready_cypher_asks_and_waits(self, service, asker, driver, db):
        driver.execute_query(statement("requests/ask").replace("beta: 2", "beta: 1"))
        (row,) = driver.execute_query(statement("requests/wait")).records
        answer = service.post("count", alpha=4, beta=1, delta=1)
        assert (row["status"], row["count"]) == ("finished", answer["count_text"]) and answer["count"]
        assert db.get_run("teams").id == row["run"]

    def test_a_request_has_the_property_names_of_a_run(self, service, asker, db):
        named = {"lowerMinimum": '{"F": 2}', "theta": "1/4", "lowerContaining": ["3"], "lowerMaxSize": 6}
        request = asker.ask(alpha=2.0, beta=1, delta="none", lowerAttribute="gender", limit=5.0, **named)
        run = db.get_run(asker.answered(request))
        wider = {"lower_minimum": {"F": 2}, "lower_max_size": 6}
        assert run.rule == fb.Fairness("single", alpha=2, beta=1, delta=None, theta="1/4", **wider)
        assert (run.lower.containing, run.stored) == (("3",), 5)

    def test_a_bad_request_fails_in_its_own_words(self, service, asker, db):
        mistakes = {
            "`alpha` is 0": {"alpha": 0},
            "Did you mean `lowerMinSize`?": {"lower_min_size": 3},
            "`lowerMinSize` is 3, which is more than `lowerMaxSize`": {"lowerMinSize": 3, "lowerMaxSize": 2},
            "cannot have 'cypher'": {"cypher": "RETURN 1"},
            "`lowerAttribute` is 'name'": {"lowerAttribute": "name"},
            "`timeout` is 1000.0": {"timeout": 1000},
            "`beta` is 'x'": {"beta": "x", "attempts": 7},
            "No service has the graph 'other'": {"graph": "other"},
            "No service has the graph": {"graph": [1]},
        }
        runs = len(db.get_runs())
        asked = {words: asker.ask(**{"alpha": 2, "beta": 1} | mistake) for words, mistake in mistakes.items()}
        for words, request in asked.items():
            assert words in asker.when(request, "failed", "finished")["error"]
        eventually(lambda: len(db.get_runs()) == runs)

    def test_one_request_too_many_waits_and_deleting_them_ends_their_searches(
        self, service, asker, driver, db
    ):
        slow = [asker.ask(**SLOW, timeout=100) for _ in range(AT_ONCE)]
        runs = [asker.when(request, "running")["attempts"][0] for request in slow]
        last = asker.ask(alpha=2, beta=1, limit=1)
        asker.when(last, "waiting")
        eventually(lambda: begun(db, runs[0]))
        driver.execute_query(
            "MATCH (request:FairBicliqueRequest WHERE request.id IN $slow) DELETE request", slow=slow
        )
        assert asker.answered(last)
        eventually(lambda: not {run.id for run in db.get_runs()} & set(runs))

    def test_a_run_that_a_dead_service_finished_is_the_answer(self, service, asker, driver):
        run = service.post("runs", **RULE, name="finished", limit=1)["id"]
        driver.execute_query("MATCH (run:FairBicliqueRun {id: $run}) SET run.byRequest = true", run=run)
        long_ago = driver.execute_query("RETURN datetime() - duration('PT1M')").records[0][0]
        dead = {"alpha": 2, "beta": 1, "status": "running", "aliveAt": long_ago}
        assert asker.answered(asker.ask(**dead, name="finished", attempts=[run])) == run
        assert "begun 5 times" in asker.when(asker.ask(**dead, attempts=list("abcde")), "failed")["error"]

    @posix
    def test_the_manuals_requests_work(self, service, asker, driver):
        program("curl")
        manual = (ROOT / "docs/service.md").read_text(encoding="utf-8")
        calls = re.findall(r"^(ask .*|curl (?:.*\\\n)*.*)", manual, re.M)
        setup = re.search(r"^ask\(\) \{.*?\}$", manual, re.M | re.S)[0]
        for call in calls:
            script = f"FAIRBC_TOKEN={TOKEN}\n{setup}\n{call}".replace("http://127.0.0.1:8000", service.url)
            done = subprocess.run(["sh", "-c", script], capture_output=True, text=True)
            assert done.returncode == 0 and "error" not in json.loads(done.stdout.splitlines()[-1]), (
                call,
                done,
            )
        asking, reading = re.findall(r"^```cypher\n(.*?)^```", manual, re.M | re.S)
        driver.execute_query(asking)
        assert len(calls) >= 5 and eventually(lambda: driver.execute_query(reading).records[0]["run"])

    def test_it_outlives_a_restart_of_neo4j(self, service, asker, server, db, staff):
        expected = expected_count(db, staff)
        cut_off = asker.ask(**SLOW, timeout=3, name="cut off")
        asker.when(cut_off, "running")
        with server.stopped():
            answer = service.post("results", **RULE, containing_lower=["Person 3"], names=True, limit=1)
            assert "Person 3" in [each["name"] for each in answer["vertices"]["lower"]]
            assert service.get("/health") and service.post("count", **RULE)["count"] == expected
            refusals = [
                service.get("/api/runs", 503),
                service.post("runs", 503, **RULE),
                service.post("refresh", 503),
            ]
            assert all("Neo4j" in each["error"] for each in refusals)
        assert service.post("refresh")["refresh_error"] is None
        assert service.post("runs", **RULE, limit=1)["count"] == expected
        assert asker.answered(asker.ask(alpha=2, beta=1, limit=1))
        assert [run.id for run in db.get_runs() if run.name == "cut off"] == [asker.answered(cut_off)]


def test_neo4j_failing_during_a_store_loses_no_run(words, cli_env, server, asker, db):
    writing, nightly = b"familySize: $familySizes", RULE | {"name": "nightly", "replace": True, "limit": 5}
    with (
        Proxy(urlsplit(server.uri).port) as proxy,
        serving(words, cli_env | {"NEO4J_URI": proxy.uri}) as service,
    ):
        proxy.refuse(writing, "Neo.TransientError.General.DatabaseUnavailable", "It is busy.", 1)
        old = db.get_run(service.post("runs", **nightly)["id"])
        assert old.stored == 5 and old.verify().ok
        proxy.refuse(writing, "Neo.DatabaseError.General.UnknownError", "The disk failed.", 2)
        assert "The disk failed." in service.post("runs", 503, **nightly)["error"]
        assert "The disk failed." in asker.when(asker.ask(alpha=2, beta=1), "failed", "finished")["error"]
        assert db.get_run("nightly").id == old.id and old.verify().ok
        assert service.post("runs", **nightly)["id"] == db.get_run("nightly").id != old.id


@posix
def test_services_share_requests_and_take_over_from_each_other(words, cli_env, asker, db):
    def runs_of(state):
        return [run.id for run in db.get_runs() if run.id in state["attempts"]]

    def lapse(request):
        """Spares the wait for a silent service's claim to lapse."""
        query = "MATCH (request:FairBicliqueRequest {id: $id}) SET request.aliveAt = request.aliveAt - duration('PT1M')"
        asker.driver.execute_query(query, id=request)

    def freeze(service):
        """At a moment when it holds no lock, for which the others would have to wait."""
        locking = """SHOW TRANSACTIONS YIELD *
            WHERE NOT currentQuery STARTS WITH 'SHOW' AND (currentQuery <> '' OR activeLockCount > 0)"""
        while True:
            service.process.send_signal(signal.SIGSTOP)
            time.sleep(0.2)
            if not asker.driver.execute_query(locking).records:
                return
            service.process.send_signal(signal.SIGCONT)
            time.sleep(0.05)

    def held_by(service, others, name):
        """A request that this service has begun and cannot end, and that the next one ends soon."""
        for other in others:
            freeze(other)
        request = asker.ask(**SLOW, timeout=300, name=name)
        (run,) = asker.when(request, "running")["attempts"]
        eventually(lambda: begun(db, run) and db.get_run(run).stage == "searching")
        freeze(service)
        asker.driver.execute_query("MATCH (r:FairBicliqueRequest {id: $id}) SET r.timeout = 0.5", id=request)
        for other in others:
            other.process.send_signal(signal.SIGCONT)
        return request, run

    def taken_over(request, first_run):
        assert asker.answered(request) != first_run
        state = asker.state(request)
        assert len(state["attempts"]) == 2 and eventually(lambda: runs_of(state) == state["runs"])

    with (
        serving(words, cli_env, wait=False) as first,
        serving(words, cli_env, wait=False) as second,
        serving(words, cli_env, wait=False) as third,
    ):
        for service in (first, second, third):
            service.wait_until_ready()
        before = len(db.get_runs())
        requests = [asker.ask(alpha=2, beta=1, limit=2) for _ in range(9)]
        assert len(set(map(asker.answered, requests))) == len(db.get_runs()) - before == 9
        assert all(len(asker.state(request)["attempts"]) == 1 for request in requests)

        request, run = held_by(first, [second, third], "frozen")
        lapse(request)
        asker.answered(request)
        first.process.send_signal(signal.SIGCONT)
        eventually(lambda: f"attempt {run}" in first.log)
        taken_over(request, run)

        request, run = held_by(first, [second, third], "killed")
        first.process.kill()
        taken_over(request, run)

        request, run = held_by(second, [third], "stopped")
        second.process.send_signal(signal.SIGTERM)
        second.process.send_signal(signal.SIGCONT)
        assert second.process.wait(PATIENCE) == 0 and not begun(db, run)
        taken_over(request, run)
