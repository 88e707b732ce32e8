"""Each fault is caused for real, against the session's server with its heap of 512 MB."""

import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import neo4j
import pytest

from fairbc_graphdb import store
from fairbc_graphdb.data.database import transactions
from fairbc_graphdb.data.database.runs import new_run
from fairbc_graphdb.data.database.runs.catalog import delete_run, get_run, list_runs
from fairbc_graphdb.data.database.runs.read_results import read_back
from fairbc_graphdb.data.database.transactions import Access, in_pieces
from fairbc_graphdb.model.messages import FairbcError
from tests.database_graphs import (
    create_crowd,
    create_teams,
    cypher,
    picked,
    stored_results,
    stored_run,
    totals,
)
from tests.database_graphs import cypher_draws_no_warning as cypher_draws_no_warning
from tests.proxy import Proxy

pytestmark = pytest.mark.integration

CLIENT = """
import sys
from fairbc_graphdb.data.database.address import open_driver, find_address
from fairbc_graphdb.data.database.source import LabelSource
from tests.database_graphs import stored_run

def progress(stage, done, total):
    if stage == "Storing" and done:
        print("writing", flush=True)

with open_driver(find_address()) as driver:
    stored_run(driver, LabelSource(*sys.argv[1:4]), limit=90_000, name=sys.argv[4], progress=progress)
"""


@pytest.fixture(scope="module")
def crowd(driver, new_labels):
    return create_crowd(driver, new_labels())


@pytest.fixture
def name(labels):
    return labels.upper


@pytest.fixture
def small_batches(monkeypatch):
    """Ten of the crowd's results, or one of the teams'."""
    monkeypatch.setattr(new_run, "WRITE_LINKS", 140)


def after_first_batch(action):
    pending = [action]

    def progress(stage, done, total):
        if stage == "Storing" and done and pending:
            pending.pop()()

    return progress


def assert_whole_results_without_twins(driver, run):
    census = """
        MATCH (b:FairBiclique {runId: $id})
        RETURN count(b), count(DISTINCT b.rank), coalesce(max(b.rank), 0),
               count(CASE WHEN COUNT { (b)-[:HAS_UPPER]->() } = b.upperSize
                          AND COUNT { (b)-[:HAS_LOWER]->() } = b.lowerSize THEN 1 END)
    """
    assert cypher(driver, census, id=run.id) == [[run.stored] * 4]


def assert_unfinished_and_clearable(driver, name, status, latest, before):
    # A commit that was under way when the client died holds this lock until it has landed.
    cypher(driver, "MATCH (r:FairBicliqueRun {name: $name}) SET r.name = $name", name=name)
    (run,) = (run for run in list_runs(Access(driver)) if run.name == name)
    assert (run.status, run.finished_at, run.stored > 0) == (status, None, True)
    assert_whole_results_without_twins(driver, run)
    assert get_run(Access(driver), "latest") == latest
    with pytest.raises(FairbcError, match="is not finished"):
        read_back(Access(driver), name)
    assert (delete_run(Access(driver), name), totals(driver)) == (run.stored, before)


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, "interrupted"), (signal.SIGKILL, "running")])
def test_a_client_interrupted_or_killed_in_a_write(driver, crowd, cli_env, name, stop, status):
    latest, before = stored_run(driver, crowd, limit=1), totals(driver)
    command = [sys.executable, "-c", CLIENT, crowd.upper_label, crowd.lower_label, crowd.relationship, name]
    root, pipe = Path(__file__).parents[2], subprocess.PIPE
    with subprocess.Popen(command, env=cli_env, cwd=root, stdout=pipe, preexec_fn=hear_ctrl_c) as client:
        assert client.stdout.readline() == b"writing\n"
        with pytest.raises(subprocess.TimeoutExpired):
            client.wait(0.1)
        client.send_signal(stop)
        assert client.wait(60) == -stop
    assert_unfinished_and_clearable(driver, name, status, latest, before)


def hear_ctrl_c():
    """A process started in the background ignores SIGINT, and so would its children."""
    return signal.signal(signal.SIGINT, signal.default_int_handler)


def test_ctrl_c_does_not_wait_for_a_query_that_would_never_end(driver):
    endless = "UNWIND range(1, 1000000000) AS a UNWIND range(1, 1000000000) AS b RETURN max(a % b)"
    previous = hear_ctrl_c()
    threading.Timer(0.5, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        Access(driver).read(endless)
    signal.signal(signal.SIGINT, previous)
    assert Access(driver).read("RETURN 1")[0][0] == 1


@pytest.mark.usefixtures("small_batches")
@pytest.mark.parametrize("deliver", [False, True], ids=["before the commit", "after the commit"])
def test_a_write_survives_a_cut_connection(driver, server, crowd, deliver):
    with Proxy(server.port) as proxy, neo4j.GraphDatabase.driver(proxy.uri, auth=server.auth) as through:
        cut = after_first_batch(lambda: proxy.cut_next_commit(deliver=deliver))
        run = stored_run(through, crowd, limit=35, progress=cut)
    assert (proxy.cuts, run.status, run.stored) == (1, "finished", 35)
    assert_whole_results_without_twins(driver, run)
    assert stored_results(driver, run.id) == stored_results(driver, stored_run(driver, crowd, limit=35).id)


@pytest.mark.usefixtures("small_batches")
def test_a_connection_that_stays_cut(driver, server, crowd, name, monkeypatch):
    monkeypatch.setattr(transactions, "RETRY_SECONDS", 0.3)
    latest, before = stored_run(driver, crowd, limit=1), totals(driver)
    with Proxy(server.port) as proxy, neo4j.GraphDatabase.driver(proxy.uri, auth=server.auth) as through:
        cut = after_first_batch(lambda: proxy.cut_next_commit(deliver=True, stay_down=True))
        with pytest.raises(FairbcError, match=r"connection to Neo4j was lost.*db.delete_run"):
            stored_run(through, crowd, limit=35, name=name, progress=cut)
    assert_unfinished_and_clearable(driver, name, "running", latest, before)


@pytest.mark.parametrize(
    "change",
    [
        "DETACH DELETE v",
        "DETACH DELETE v CREATE (:LOWER {id: 'a3', kind: 'a'})",
        "SET v.id = 'another'",
        "REMOVE v:LOWER",
        "MATCH (v)-[e]-() DELETE e",
    ],
)
def test_a_member_deleted_or_replaced_before_write_back_fails_the_run(driver, labels, name, change):
    results = picked(driver, create_teams(driver, labels))
    cypher(driver, "MATCH (v:LOWER {id: 'a3'}) " + change, labels)
    with pytest.raises(FairbcError, match=r"1 lower vertex \('a3'\).*nothing was stored"):
        store(driver, results, name=name)
    assert name not in [run.name for run in list_runs(Access(driver))]


def test_a_member_deleted_after_it_was_linked_fails_the_run(driver, labels, name):
    delete = after_first_batch(lambda: cypher(driver, "MATCH (v:LOWER {id: 'a2'}) DETACH DELETE v", labels))
    with pytest.raises(FairbcError, match="deleted after it had been linked"):
        stored_run(driver, create_teams(driver, labels), name=name, progress=delete)
    assert name not in [run.name for run in list_runs(Access(driver))]


@pytest.mark.usefixtures("small_batches")
def test_a_run_deleted_while_it_is_written_stays_deleted(driver, crowd, name):
    before = totals(driver)
    with pytest.raises(FairbcError, match="deleted the run"):
        stored_run(
            driver,
            crowd,
            limit=35,
            name=name,
            progress=after_first_batch(lambda: delete_run(Access(driver), name)),
        )
    assert totals(driver) == before


@pytest.mark.usefixtures("small_batches")
def test_two_runs_at_once_on_the_same_nodes_both_finish(driver, crowd):
    both_writing = threading.Barrier(2, timeout=60)

    def write(results):
        return store(driver, results, progress=after_first_batch(both_writing.wait))

    with ThreadPoolExecutor(2) as pool:
        runs = list(pool.map(write, [picked(driver, crowd, limit=200) for _ in range(2)]))
    for run in runs:
        assert (run.status, run.stored) == ("finished", 200)
        assert_whole_results_without_twins(driver, run)


def test_work_too_large_for_the_heap_is_halved_and_not_retried(driver):
    tried = []

    def hoard(done, size):
        def work(tx):
            tried.append(size)
            return tx.run(
                "UNWIND range(1, $size) AS n RETURN size(collect($text + n))", size=size, text="x" * 100_000
            ).single()[0]

        return Access(driver).reading(work)

    in_pieces(hoard, 2**14, total=1)
    assert tried[-1] < 2**14
    assert tried == [2**14 >> halvings for halvings in range(len(tried))]


def test_many_batches_of_links_are_stored_and_deleted(driver, labels):
    source = create_crowd(driver, labels)
    more = """
        UNWIND range(3, 92) AS n CREATE (u:UPPER {id: 'u' + n})
        WITH u MATCH (v:LOWER) CREATE (u)-[:EDGE]->(v)
    """
    cypher(driver, more, labels)
    nodes, relationships = totals(driver)
    run = stored_run(driver, source, limit=2_500)
    assert totals(driver) == [nodes + 2_501, relationships + 252_500]
    assert (delete_run(Access(driver), run), totals(driver)) == (2_500, [nodes, relationships])


@pytest.mark.usefixtures("small_batches")
def test_a_write_survives_a_restart_of_the_server(driver, server, crowd):
    # This driver does not check idle connections, so the next batch meets a dead one.
    with neo4j.GraphDatabase.driver(server.uri, auth=server.auth) as unwary:
        run = stored_run(unwary, crowd, limit=35, progress=after_first_batch(server.restart))
    assert (run.status, run.stored) == ("finished", 35)
    assert_whole_results_without_twins(driver, run)
