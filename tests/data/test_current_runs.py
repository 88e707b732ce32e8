"""Keeping runs current: syncing a graph, asking again, replacing, comparing, and telling who is still at work."""

import datetime
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from fairbc_graphdb import Database, FairbcError, Fairness, InputError, LabelSource
from fairbc_graphdb.data.database import transactions
from fairbc_graphdb.data.database.runs.catalog import NotStored
from fairbc_graphdb.fronts.api import run as run_module
from tests.commands import fairbc, graph_files
from tests.database_graphs import TEAM_RULE, create, create_teams, cypher, edges_of, stored_results, totals
from tests.database_graphs import cypher_draws_no_warning as cypher_draws_no_warning
from tests.database_graphs import labels as labels
from tests.database_graphs import scratch_labels as scratch_labels

pytestmark = pytest.mark.integration

GRID = [(u, v) for u in "abc" for v in "wxyz"]
# Stands still at the given stage of its progress, once some of that is done, until it is killed.
CLIENT = """
import sys, time
import pandas as pd
import fairbc_graphdb as fb
from fairbc_graphdb.data.database import transactions
from fairbc_graphdb.data.database.load import loader
from fairbc_graphdb.data.database.runs import catalog, new_run

call, wanted, name, *labels = sys.argv[1:]
transactions.BEAT_SECONDS, loader.LOAD_ROWS, new_run.WRITE_LINKS, catalog.DELETE_LINKS = 0.1, 2, 10, 10

def progress(stage, done, total):
    if stage == wanted and done:
        print("there", flush=True)
        time.sleep(300)

db, source = fb.connect(progress=progress), fb.LabelSource(*labels)
if call == "run":
    db.run(source, fb.Fairness(alpha=2, beta=1), lower_attribute="kind", name=name, replace=True)
else:
    edges = pd.DataFrame([(u, v) for u in "ab" for v in "wxyz"], columns=["upper", "lower"])
    db.load(source, edges, sync=True, force=True)
"""


@pytest.fixture
def db(driver):
    return Database(driver)


@pytest.fixture
def name(new_labels):
    return new_labels().upper


@pytest.fixture
def stalled(cli_env, labels, name):
    """Starts a client in a process of its own, and gives the function that kills it once it stands still."""
    clients = []

    def start(call, stage):
        command = [sys.executable, "-c", CLIENT, call, stage, name, *labels]
        client = subprocess.Popen(command, env=cli_env, cwd=Path(__file__).parents[2], stdout=subprocess.PIPE)
        clients.append(client)
        assert client.stdout.readline() == b"there\n"
        return lambda: (client.send_signal(signal.SIGKILL), client.wait())

    yield start
    for client in clients:
        with client:
            client.kill()


def frame(edges):
    return pd.DataFrame(edges, columns=["upper", "lower"])


def runs_for(db, name):
    return [run for run in db.get_runs() if name in (run.name, run.for_name)]


def test_a_load_counts_what_the_files_lack_and_sync_removes_just_that(db, driver, labels, cli_env, tmp_path):
    source = create(driver, labels, GRID)
    others = """
        MATCH (a:UPPER {id: 'a'}), (c:UPPER {id: 'c'}), (w:LOWER {id: 'w'})
        CREATE (c)<-[:EDGE]-(w), (a)<-[:EDGE]-(w), (a)-[:EDGE]->(:LOWER), (c)-[:OTHER]->(w), (c)-[:EDGE]->(a)
    """
    cypher(driver, others, labels)
    edges = [*GRID[:8], ("a", "new")]
    words, (nodes, relationships) = ["load", *graph_files(tmp_path, edges), *labels.options], totals(driver)
    dry = fairbc(words, "--sync", "--dry-run", "--json", env=cli_env).json()
    assert (dry["created"]["edges"], dry["removed"], totals(driver)) == (1, 6, [nodes, relationships])
    plain = fairbc(words, "--json", env=cli_env)
    assert (plain.json()["absent"], plain.json()["removed"]) == (6, 0)
    assert "has 6 " in plain.err and "--sync removes them" in plain.err
    assert "Removed 6 relationships" in fairbc(words, "--sync", "--force", env=cli_env).out
    assert (edges_of(db.extract(source)), totals(driver)) == (set(edges), [nodes + 1, relationships - 5])
    again = fairbc(words, "--json", env=cli_env)
    assert (again.json()["absent"], "--sync" in again.err) == (0, False)


def test_sync_removes_more_than_a_tenth_only_if_told_to(db, driver, labels):
    source, edges = create(driver, labels, GRID), [*GRID[:10], ("new", "w")]
    with pytest.raises(InputError, match=r"remove 2 of the 12.*`force=True`"):
        db.load(source, frame(edges), sync=True)
    assert db.load(source, frame(edges), sync=True, dry_run=True).removed == 2
    assert edges_of(db.extract(source)) == set(GRID)
    assert db.load(source, frame(GRID[:11]), sync=True).removed == 1
    assert db.load(source, frame(edges[5:]), sync=True, force=True).removed == 6
    assert edges_of(db.extract(source)) == set(edges[5:])


def test_a_sync_does_not_delete_what_it_could_not_put_back(db, driver, labels, tmp_path, monkeypatch):
    source = create(driver, labels, GRID)
    cypher(driver, "MATCH (a:UPPER {id: 'a'}) CREATE (a)-[:EDGE]->(:LOWER)", labels)
    before = totals(driver)
    with pytest.raises(InputError, match="has no key"):
        db.load(source, frame(GRID), sync=True)
    (tmp_path / "removed").write_text("no folder")
    monkeypatch.setenv("FAIRBC_HOME", str(tmp_path))
    with pytest.raises(InputError, match="FAIRBC_HOME"):
        db.load(source, frame([*GRID, ("new", "w")]), sync=True, force=True)
    assert totals(driver) == before


def test_the_command_that_a_sync_names_puts_back_what_it_deleted(driver, labels, cli_env, tmp_path):
    create(driver, labels, [(u, v) for u in (1, 2) for v in ("007", "x", "y")])
    zone = datetime.timezone(datetime.timedelta(hours=2))
    values = {"code": "7", "hours": 3, "share": 0.5, "is_chair": True, "tags": ["a", "b"]}
    values |= {"since": datetime.date(2020, 1, 31), "at": datetime.datetime(2020, 1, 1, 1, tzinfo=zone)}
    cypher(
        driver, "MATCH (:UPPER {id: 2})-[e:EDGE]-(v) WHERE v.id <> 'y' SET e = $values", labels, values=values
    )
    everything = "MATCH (u:UPPER)-[e:EDGE]->(v:LOWER) RETURN u.id, v.id, properties(e) ORDER BY u.id, v.id"
    before, sizes = cypher(driver, everything, labels), totals(driver)
    files = graph_files(tmp_path, [(1, "007"), (1, "x"), (1, "y")])
    synced = fairbc("load", files, labels.options, "--sync", "--force", "--json", env=cli_env)
    assert (synced.json()["removed"], synced.json()["saved"] in synced.err) == (3, True)
    (words,) = (
        shlex.split(line[line.index("--edges") :]) for line in synced.err.splitlines() if "--edges" in line
    )
    restored = fairbc("load", words, env=cli_env)
    assert (restored.status, "--sync" in restored.err) == (0, False)
    assert (cypher(driver, everything, labels), totals(driver)) == (before, sizes)


@pytest.mark.parametrize(
    "values",
    [
        [{}, {}, {}],
        [{"year": 2020}, {"year": 2021, "tags": ["a"], "on": datetime.date(2021, 1, 1)}, {"is_chair": True}],
        [{"year": 2**60 + 1, "role": "x", "at": datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC)}, {}, {}]
        * 2,
    ],
    ids=["no properties", "different ones", "twins"],
)
def test_relationships_between_the_same_two_nodes_all_come_back_once(db, driver, labels, values):
    source = create(driver, labels, [("a", "w"), ("a", "x"), ("b", "w"), ("b", "x")])
    more = "MATCH (u:UPPER {id: 'b'}), (v:LOWER) UNWIND $values AS own CREATE (u)-[e:EDGE]->(v) SET e = own"
    cypher(driver, more, labels, values=values)

    def everything():
        rows = cypher(driver, "MATCH (u:UPPER)-[e:EDGE]->(v:LOWER) RETURN u.id, v.id, properties(e)", labels)
        return sorted(str((upper, lower, sorted(own.items()))) for upper, lower, own in rows)

    before, synced = everything(), db.load(source, frame([("a", "w")]), sync=True, force=True)
    assert synced.removed == len(before) - 1
    for created in (synced.removed, 0):
        assert (db.load(source, synced.saved, as_written=True).edges_created, everything()) == (
            created,
            before,
        )


def test_a_node_whose_key_is_a_list_is_none_of_the_files(db, driver, labels):
    source = create(driver, labels, GRID)
    cypher(driver, "MATCH (a:UPPER {id: 'a'}) CREATE (a)-[:EDGE]->(:LOWER {id: [1, 2]})", labels)
    assert db.load(source, frame(GRID)).absent == 1


def test_a_sync_saves_moments_of_several_kinds_and_zones_as_they_were(db, driver, labels):
    source = create(driver, labels, GRID[:4])
    moments = """
        MATCH (:UPPER)-[e:EDGE]-(v:LOWER) WHERE v.id IN ['x', 'y']
        SET e.at = datetime('2020-01-01T01:00' + CASE v.id WHEN 'x' THEN '+02:00' ELSE '-05:00' END),
            e.on = CASE v.id WHEN 'x' THEN date('2020-01-01') ELSE localdatetime('2020-01-01T09:30') END
    """
    cypher(driver, moments, labels)
    saved = db.load(source, frame([GRID[0], GRID[3]]), sync=True, force=True).saved
    rows = pd.read_parquet(saved).sort_values("lower")
    assert [(text[:16], text[-6:]) for text in rows["at"]] == [
        ("2020-01-01T01:00", "+02:00"),
        ("2020-01-01T01:00", "-05:00"),
    ]
    assert [text[:16] for text in rows["on"]] == ["2020-01-01", "2020-01-01T09:30"]


def test_only_a_sync_clears_a_property_whose_cell_is_empty(db, driver, labels):
    source, properties = LabelSource(*labels), "MATCH (:UPPER)-[e]-(v:LOWER) RETURN e.role, v.level, v.own"

    def load(value, **options):
        people = pd.DataFrame({"id": ["w"], "level": [value]})
        db.load(source, frame(GRID[:1]).assign(role=[value]), lower_file=people, **options)
        return cypher(driver, properties, labels)

    load("old")
    cypher(driver, "MATCH (v:LOWER) SET v.own = 1", labels)
    assert load(None) == [["old", "old", 1]]
    assert load(None, sync=True) == [[None, None, 1]]


def test_sync_follows_the_direction_with_one_label_and_not_where_nodes_have_both(db, driver, labels):
    both = "CREATE (a:UPPER:LOWER {id: 'a'})-[:EDGE]->(b:UPPER:LOWER {id: 'b'}), (b)-[:EDGE]->(a)"
    cypher(driver, both, labels)
    for sync in (False, True):
        assert db.load(LabelSource(*labels), frame([("a", "b")]), sync=sync).absent == 0
    one_label = LabelSource(labels.upper, labels.upper, labels.relationship)
    assert db.load(one_label, frame([("b", "a")]), sync=True, force=True).removed == 1
    assert edges_of(db.extract(one_label)) == {("b", "a")}


def test_a_sync_that_was_killed_is_completed_by_the_same_call(db, driver, labels, stalled, monkeypatch):
    source = create(driver, labels, GRID)
    stalled("load", "Removing edges")()
    monkeypatch.setattr(transactions, "DEAD_SECONDS", 0.5)
    assert db.load(source, frame(GRID[:8]), sync=True, force=True).removed == 2
    assert edges_of(db.extract(source)) == set(GRID[:8])


@pytest.mark.parametrize(
    ("moment", "stage", "is_replaced"),
    [("Verifying", "searching", False), ("Storing", "storing", False), ("Deleting", None, True)],
)
def test_a_killed_job_leaves_one_whole_run_under_the_name_and_the_next_clears_up(
    db, driver, labels, name, stalled, cli_env, monkeypatch, moment, stage, is_replaced
):
    source = create_teams(driver, labels)
    old = db.run(source, TEAM_RULE, lower_attribute="kind", name=name)
    before, kill = totals(driver), stalled("run", moment)
    if stage == "searching":
        seen = "MATCH (run:FairBicliqueRun {forName: $name}) RETURN run.seenAt"
        first, deadline = cypher(driver, seen, name=name), time.monotonic() + 60
        while cypher(driver, seen, name=name) == first:
            assert time.monotonic() < deadline, "A client that stands still gives no sign of life."
        assert "running: searching" in fairbc("runs", "list", env=cli_env).out
    kill()
    monkeypatch.setattr(transactions, "DEAD_SECONDS", 0)
    (other,) = (run for run in runs_for(db, name) if run.name is None)
    assert (other.stage, other.alive, other.id == old.id) == (
        stage,
        None if is_replaced else False,
        is_replaced,
    )
    assert is_replaced or f"died while {stage}" in fairbc("runs", "show", other.id, env=cli_env).out
    named = db.get_run(name)
    assert (named.id != old.id, len(named.to_frame()), named.verify().ok) == (is_replaced, 3, True)
    newest = named.rerun(replace=True)
    assert (runs_for(db, name), newest.name, totals(driver)) == ([newest], name, before)


def test_a_run_is_listed_from_its_start_and_gives_up_its_name_if_it_stored_nothing(db, driver, labels, name):
    source, seen = create_teams(driver, labels), []

    def watch(stage, done, total):
        (run,) = runs_for(db, name)
        seen.append((run.status, run.stage, run.alive))
        if stage == "Verifying":
            with pytest.raises(InputError, match=r"already a run.*still searching"):
                db.run(source, TEAM_RULE, name=name)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        db.run(source, TEAM_RULE, name=name, progress=watch)
    assert list(dict.fromkeys(seen)) == [("running", "reading", True), ("running", "searching", True)]
    assert [(run.status, run.stage, run.alive) for run in runs_for(db, name)] == [
        ("interrupted", "searching", False)
    ]
    run = db.run(source, TEAM_RULE, name=name)
    assert (runs_for(db, name), run.stage, run.alive) == ([run], None, None)


def test_a_replacement_that_is_refused_leaves_the_old_run_and_no_trace(db, driver, labels, name):
    source = create_teams(driver, labels)
    old = db.run(source, TEAM_RULE, name=name, replace=True)
    before = totals(driver)
    for options, message in [
        ({"name": name, "lower_attribute": "absent"}, "has the property 'absent'"),
        ({"name": old.id}, "already a run"),
        ({}, "Give `name`"),
    ]:
        with pytest.raises(InputError, match=message):
            db.run(source, TEAM_RULE, replace=True, **options)
    assert (db.get_run(name), totals(driver)) == (old, before)


def test_a_reader_whose_run_is_replaced_gets_the_whole_new_one(
    db, driver, labels, name, cli_env, monkeypatch
):
    source = create_teams(driver, labels)
    pending = [db.run(source, TEAM_RULE, lower_attribute="kind", name=name, limit=1)]
    read_back = run_module.read_back

    def replace_once(stage, done, total):
        if pending and pending.pop():
            db.run(source, TEAM_RULE, lower_attribute="kind", name=name, replace=True)

    monkeypatch.setattr(
        run_module, "read_back", lambda db, run, limit, _: read_back(db, run, limit, replace_once)
    )
    exported = fairbc("runs", "export", name, env=cli_env)
    assert [[row["upper"], row["lower"]] for row in exported.json_lines()] == stored_results(
        driver, db.get_run(name).id
    )
    assert (len(exported.json_lines()), pending) == (3, [])


def test_a_rerun_asks_the_same_of_todays_graph_and_a_diff_names_the_changes(
    db, driver, labels, name, cli_env
):
    old = db.run(create_teams(driver, labels), TEAM_RULE, lower_attribute="kind", name=name, limit=5)
    month = """
        MATCH (:UPPER {id: 'u4'})-[left:EDGE]-() DELETE left
        WITH count(*) AS done MATCH (:LOWER {id: 'a2'})-[left:EDGE]-(u) DELETE left
        MERGE (new:LOWER {id: 'a4', kind: 'a', name: 'Newcomer'}) CREATE (u)-[:EDGE]->(new)
    """
    cypher(driver, month, labels)
    new = db.get_run(fairbc("runs", "rerun", name, "--json", env=cli_env).json()["run"])
    assert (new.name, new.rule, new.limit, new.stored) == (None, old.rule, 5, 2)
    found = fairbc("runs", "diff", name, new.id, "--json", env=cli_env).json()
    assert [(each["upper"], each["lower"]) for each in found["added"]] == [
        (["u1", "u2"], ["a1", "a4", "b1", "b2"])
    ]
    assert [each["lower"] for each in found["removed"]] == [["a1", "a2", "b1", "b2"], ["a3", "b1"]]
    assert (found["changed"], found["unchanged"]) == ([{"old_rank": 1, "new_rank": 1}], 1)
    assert found["came"] == [{"side": "lower", "id": "a4", "name": "Newcomer", "group": "a"}]
    assert ([each["id"] for each in found["went"]], found["notes"]) == (["u4", "a2", "a3"], [])
    shown = " ".join(fairbc("runs", "diff", name, new.id, env=cli_env).out.split())
    for words in ("0 new, 1 gone, 1 changed and 1 unchanged", "lower joined Newcomer lower left Member a2"):
        assert words in shown
    last = new.rerun(replace=True)
    with pytest.raises(FairbcError, match="There is no run"):
        db.get_run(new.id)
    assert repr(old.diff(last)).endswith("0 new, 1 gone, 1 changed, 1 unchanged>")


def test_a_diff_says_what_else_than_the_graph_may_lie_behind_it(db, driver, labels):
    source = create_teams(driver, labels)
    few, whole = (db.run(source, TEAM_RULE, lower_attribute="kind", limit=limit) for limit in (1, None))
    difference = few.diff(whole)
    assert (len(difference.added), difference.limited, whole.diff(whole).limited) == (2, True, False)
    assert "their pick or limit" in difference.notes[0] and "stores 1 of 3 results" in difference.notes[1]
    with pytest.raises(InputError, match=r"lower vertices by 'id', and run .* by 'name'"):
        few.diff(db.run(LabelSource(*labels, lower_key="name"), Fairness(alpha=9, beta=9)))


def test_a_deleted_member_makes_an_export_partial_and_is_the_one_who_went(db, driver, labels, cli_env):
    source = create_teams(driver, labels)
    old, twin = (db.run(source, TEAM_RULE, lower_attribute="kind") for _ in range(2))
    cypher(driver, "MATCH (v:LOWER {id: 'a2'}) DETACH DELETE v", labels)
    exported = fairbc("runs", "export", old.id, env=cli_env)
    assert (exported.status, len(exported.out.splitlines())) == (3, 2)
    assert old.to_frame().attrs["damaged"] == old.members().attrs["damaged"] == [1]
    same = old.diff(twin)
    assert (same.unchanged, len(same.removed), len(same.added), len(same.went)) == (3, 0, 0, 0)
    found = fairbc("runs", "rerun", old.id, "--diff", "--json", env=cli_env).json()["diff"]
    assert (found["went"], found["deleted"]) == ([], {"upper": 0, "lower": 1})
    assert [(each["lower"], each["lower_deleted"]) for each in found["removed"]] == [(["a1", "b1", "b2"], 1)]
    shown = " ".join(fairbc("runs", "diff", old.id, found["new"], env=cli_env).out.split())
    assert shown.endswith("Went: lower at least 1 deleted node")


@pytest.mark.parametrize("is_named", [True, False])
def test_a_nightly_job_replaces_its_run_and_says_what_changed(db, driver, labels, name, cli_env, is_named):
    old = db.run(
        create_teams(driver, labels), TEAM_RULE, lower_attribute="kind", name=name if is_named else None
    )
    cypher(driver, "MATCH (:UPPER {id: 'u4'})-[left:EDGE]-() DELETE left", labels)
    printed = fairbc("runs", "rerun", old.id, "--replace", "--diff", env=cli_env)
    assert (printed.status, "0 new, 1 gone, 0 changed and 2 unchanged" in printed.out) == (0, True)
    assert (db.get_run().name, old.id in [run.id for run in db.get_runs()]) == (old.name, False)


@pytest.mark.parametrize("pick", ["spread", "disjoint"])
@pytest.mark.parametrize("is_named", [True, False])
def test_an_answer_cut_short_replaces_a_whole_run_only_by_force(
    db, driver, labels, name, cli_env, pick, is_named
):
    source = create_teams(driver, labels)
    old = db.run(source, TEAM_RULE, lower_attribute="kind", name=name if is_named else None, pick=pick)
    words, before = ["runs", "rerun", old.id, "--replace", "--timeout", "1e-9"], totals(driver)
    assert "--force" in fairbc(words, env=cli_env).refusal(status=1)
    assert (db.get_run(old.id), totals(driver)) == (old, before)
    partial = db.get_run(fairbc(words, "--force", "--json", env=cli_env).json(status=3)["run"])
    assert (partial.name, partial.best, old.id in [run.id for run in db.get_runs()]) == (
        old.name,
        False,
        False,
    )
    assert not partial.rerun(replace=True, timeout=1e-9).best


@pytest.mark.parametrize("part", ["count", "audit"])
def test_a_count_or_an_audit_that_is_cut_short_does_not_replace_a_whole_one(db, driver, labels, name, part):
    source, rule = create_teams(driver, labels), Fairness(alpha=1, beta=1)
    old = db.run(source, rule, name=name, pick="largest", limit=1, audit=part == "audit")
    # These hold 2^40 small maximal bicliques, beside one that is plainly the largest.
    endless = """
        CALL () { UNWIND range(1, 40) AS n CREATE (u:UPPER {id: 'c' + n}) RETURN collect(u) AS us }
        CALL () { UNWIND range(1, 40) AS n CREATE (v:LOWER {id: 'c' + n}) RETURN collect(v) AS vs }
        FOREACH (u IN us | FOREACH (v IN [v IN vs WHERE v.id <> u.id] | CREATE (u)-[:EDGE]->(v)))
        CREATE (hub:UPPER {id: 'hub'}) FOREACH (n IN range(1, 2000) | CREATE (hub)-[:EDGE]->(:LOWER {id: 'h' + n}))
    """
    cypher(driver, endless, labels)
    before, audit = totals(driver), old.audit()
    with pytest.raises(NotStored, match=f"new {part} is partial"):
        old.rerun(replace=True, timeout=1)
    assert (runs_for(db, name), old.audit(), totals(driver)) == ([old], audit, before)
    new = old.rerun(replace=True, **({"force": True, "timeout": 1} if audit else {"count": False}))
    assert (new.best, new.complete, runs_for(db, name)) == (True, False, [new])


def test_a_replacement_has_its_audit_and_its_count(db, driver, labels, name):
    old = db.run(
        create_teams(driver, labels), TEAM_RULE, lower_attribute="kind", name=name, limit=1, audit=True
    )
    old.rerun(replace=True)
    (new,) = runs_for(db, name)
    assert (new.id != old.id, new.count, new.complete, new.stage, new.audit().count) == (
        True,
        3,
        True,
        None,
        3,
    )


def test_a_request_replaces_only_a_run_that_a_request_made(db, driver, labels, name):
    source = create_teams(driver, labels)
    own = db.run(source, TEAM_RULE, name=name)
    with pytest.raises(InputError, match="not made by a request"):
        db.run(source, TEAM_RULE, name=name, replace=True, force=True, _id=f"{name}-1")
    assert runs_for(db, name) == [own]
    own.delete()
    for attempt in (2, 3):
        db.run(source, TEAM_RULE, name=name, replace=True, _id=f"{name}-{attempt}")
    assert [run.id for run in runs_for(db, name)] == [f"{name}-3"]


def test_a_run_takes_another_name_unless_that_is_taken(db, driver, labels, name, cli_env):
    source = create_teams(driver, labels)
    first, second = db.run(source, TEAM_RULE), db.run(source, TEAM_RULE, name=name)
    for taken in (name, second.id, "latest", " "):
        assert "--replace" not in fairbc("runs", "rename", first.id, taken, env=cli_env).refusal()
    assert fairbc("runs", "rename", name, f"{name} 2", "--json", env=cli_env).json()["run"] == second.id
    assert first.rename(name).rename(name) == db.get_run(name)
    assert (db.get_run(name).id, db.get_run(f"{name} 2").id) == (first.id, second.id)


def test_a_seating_without_a_count_is_announced_by_its_teams(driver, labels, cli_env):
    create(driver, labels, [(u, v) for u in "ab" for v in range(10)])
    seating = "--alpha 2 --beta 1 --lower-max-size 1 --pick disjoint --no-count"
    printed = fairbc("run", labels.options, seating.split(), env=cli_env)
    assert (printed.status, "10 teams" in printed.out, "at least" in printed.out.partition("\n")[0]) == (
        0,
        True,
        False,
    )
