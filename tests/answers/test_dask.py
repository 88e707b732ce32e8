"""Searches on a real Dask scheduler with worker processes, all on 127.0.0.1."""

import gc
import logging
import shutil
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import cloudpickle
import psutil
import pytest
from distributed import LocalCluster

import fairbc_graphdb
from fairbc_graphdb import FairbcError, Fairness, InputError, Search, count, estimate, frontier, to_frame
from fairbc_graphdb.answers.engine.cluster import on_cluster
from fairbc_graphdb.answers.engine.job import Job
from tests.clusters import Processes, wait_until
from tests.commands import PROCESS, endless_files, rule
from tests.graphs import PICKS, crown, listed, random_graph
from tests.needs import posix
from tests.shared_data import digest

pytestmark = pytest.mark.integration

PLAIN = Fairness(alpha=1, beta=1)
FAIR = Fairness(alpha=2, beta=2, delta=1)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    listed(crown(3), PLAIN)  # so that the workers find the kernels compiled
    with Processes(tmp_path_factory.mktemp("dask")) as processes:
        processes.add_worker()
        processes.add_worker()
        yield processes


def test_counts_digests_and_picks_equal_the_local_ones(cluster):
    graph = random_graph(110, 0.35)
    local, remote = Search(graph, FAIR), Search(graph, FAIR, scheduler=cluster.client)
    here, there = local.count(), remote.count()
    assert (there.count, there.families, there.complete) == (here.count, here.families, True)
    digests = {digest(search.results(), graph.upper.ids, graph.lower.ids) for search in (local, remote)}
    assert len(digests) == 1 and here.count > 10_000
    for pick in PICKS:
        there = listed(graph, FAIR, pick=pick, limit=40, scheduler=cluster.address)
        assert there == listed(graph, FAIR, pick=pick, limit=40)
    wait_until(cluster.is_idle)


def test_a_wider_rule_gives_the_local_answer(cluster, force):
    force("all on the cluster")
    graph = random_graph(40, 0.4)
    one, other = graph.lower.groups
    wider = Fairness(alpha=2, beta=1, lower_minimum={one: 0}, lower_shares={other: 0.6}, lower_max_size=5)
    local, remote = Search(graph, wider), Search(graph, wider, scheduler=cluster.client)
    here, there = local.count(), remote.count()
    assert (there.count, there.families, there.complete) == (here.count, here.families, True)
    digests = {digest(search.results(), graph.upper.ids, graph.lower.ids) for search in (local, remote)}
    assert len(digests) == 1 and here.count > here.families > 100
    for pick in PICKS:
        on_cluster = listed(graph, wider, pick=pick, limit=5, scheduler=cluster.client)
        assert on_cluster == listed(graph, wider, pick=pick, limit=5)
    wait_until(cluster.is_idle)


def test_bounded_picks_and_the_frontier_equal_the_local_ones(cluster, force):
    force("all on the cluster", "stairs")
    graph, remote = random_graph(40, 0.5), {"scheduler": cluster.client}

    def tasks_run():
        return sum(cluster.client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    for pick in ("spread", "largest", "cover"):
        before = tasks_run()
        assert listed(graph, FAIR, pick=pick, limit=3, **remote) == listed(graph, FAIR, pick=pick, limit=3)
        assert tasks_run() > before
    assert frontier(graph, **remote)[["alpha", "beta"]].equals(frontier(graph)[["alpha", "beta"]])
    forecast = estimate(crown(60), PLAIN, **remote)
    assert forecast.threads == 2 and forecast.seconds > 1e5
    wait_until(cluster.is_idle)


@pytest.mark.parametrize("work", ["count", "digest", "pick"])
def test_nothing_is_lost_or_doubled_when_one_worker_dies_and_another_joins(cluster, work):
    graph, churned = random_graph(150, 0.38), []

    def churn(stage, done, total):
        if stage == "Searching" and 0 < done < total and not churned:
            churned.append(cluster.remove(cluster.workers()[0]))
            cluster.add_worker()

    def answer(**options):
        if work == "pick":
            return to_frame(graph, FAIR, limit=500, **options).to_dict()
        search = Search(graph, FAIR, **options)
        if work == "count":
            return search.count().count
        return digest(search.results(), graph.upper.ids, graph.lower.ids)

    assert answer(scheduler=cluster.client, progress=churn) == answer()
    assert churned


def test_a_timeout_gives_a_partial_count_and_leaves_no_task(cluster):
    summary = Search(crown(60), PLAIN, scheduler=cluster.client, timeout=2).count()
    assert summary.count > 0 and not summary.complete
    wait_until(cluster.is_idle, seconds=10)


@pytest.mark.parametrize("ending", [pytest.param("Ctrl-C", marks=posix), "kill"])
def test_a_client_that_is_ended_leaves_nothing_behind(cluster, tmp_path, ending):
    options = [*endless_files(tmp_path), *rule(1, 1), "--scheduler", cluster.address]
    with subprocess.Popen([*PROCESS, "count", *options]) as process:
        try:
            wait_until(lambda: all(cluster.jobs_held().values()))
            if ending == "Ctrl-C":
                process.send_signal(signal.SIGINT)
                assert process.wait(20) == 130
        finally:
            process.kill()
    wait_until(cluster.is_idle, seconds=10)


@contextmanager
def frozen(worker):
    psutil.Process(worker.pid).suspend()
    try:
        yield
    finally:
        psutil.Process(worker.pid).resume()


@posix
def test_a_frozen_worker_does_not_hold_up_a_timeout(cluster):
    def failed_calls(dask_scheduler):
        """Dask gives up on a call to a frozen worker after 30 seconds. The search must not have waited for it."""
        return sum("broadcast to" in line for _, line in dask_scheduler.get_logs())

    before = cluster.client.run_on_scheduler(failed_calls)
    with frozen(cluster.workers()[0]):
        summary = Search(crown(60), PLAIN, scheduler=cluster.address, timeout=2).count()
        assert cluster.client.run_on_scheduler(failed_calls) == before
    assert summary.count > 0 and not summary.complete
    wait_until(cluster.is_idle)


@posix
def test_the_steps_of_a_worker_that_freezes_are_done_once_by_another(cluster, monkeypatch, caplog):
    monkeypatch.setattr("fairbc_graphdb.answers.engine.cluster.workers.SILENT_SECONDS", 2)
    graph, victim = random_graph(150, 0.38), psutil.Process(cluster.workers()[0].pid)

    def freeze(stage, done, total):
        if stage == "Searching" and done > 0:
            victim.suspend()

    try:
        summary = Search(graph, FAIR, scheduler=cluster.client, progress=freeze).count()
    finally:
        victim.resume()
    assert summary.complete and summary.count == count(graph, FAIR)
    assert "has fallen silent" in caplog.text
    wait_until(cluster.is_idle)


def test_a_worker_that_dies_while_the_job_is_sent_fails_nothing(cluster, monkeypatch):
    pickled = Job.__reduce__

    def kill_and_pickle(job):
        cluster.workers()[0].kill()
        return pickled(job)

    monkeypatch.setattr(Job, "__reduce__", kill_and_pickle)
    assert count(crown(12), PLAIN, scheduler=cluster.client) == 2**12 - 2
    wait_until(lambda: len(cluster.client.nthreads()) == 1)
    cluster.add_worker()


def test_a_worker_without_fairbc_can_start_during_a_search_and_is_named(cluster, tmp_path):
    (tmp_path / "fairbc_graphdb.py").write_text("raise ModuleNotFoundError")
    joined = []

    def join(stage, done, total):
        if stage == "Searching" and not joined:
            joined.append(cluster.add_worker(PYTHONPATH=str(tmp_path)))

    with pytest.raises(FairbcError, match="cannot import fairbc"):
        Search(crown(60), PLAIN, scheduler=cluster.client, progress=join, timeout=100).count()
    others = set(cluster.client.nthreads())
    assert len(others) == 3
    assert [cluster.client.submit(abs, -1, workers=[one], pure=False).result(20) for one in others] == [1] * 3
    cluster.remove(*joined)


def test_no_bytecode_is_sent_as_it_would_crash_another_version_of_python(cluster, monkeypatch):
    sent, dumps = [], cloudpickle.dumps
    monkeypatch.setattr(
        cloudpickle, "dumps", lambda *what, **how: sent.append(dumps(*what, **how)) or sent[-1]
    )
    assert Search(crown(12), PLAIN, scheduler=cluster.client).count().count == 2**12 - 2
    assert not [each for each in sent if b"CodeType" in each]


@pytest.mark.parametrize(
    ("module", "addition", "message"),
    [
        ("__init__.py", "__version__ = '0.0.1'", "has fairbc-graphdb 0.0.1"),
        ("answers/engine/job.py", "# another commit", "has other code than the client"),
        ("answers/engine/cluster/on_cluster.py", "del version_and_digest", "has an older fairbc-graphdb"),
        ("answers/engine/cluster/__init__.py", "__path__ = []", "has an older fairbc-graphdb"),
    ],
)
def test_a_worker_with_other_code_is_named(cluster, tmp_path, module, addition, message):
    package = Path(fairbc_graphdb.__file__).parent
    copy = shutil.copytree(package, tmp_path / package.name, ignore=shutil.ignore_patterns("__pycache__"))
    with (copy / module).open("a") as source:
        print(addition, file=source)
    worker = cluster.add_worker(PYTHONPATH=str(tmp_path))
    with pytest.raises(FairbcError, match=message):
        Search(crown(60), PLAIN, scheduler=cluster.client, timeout=100).count()
    cluster.remove(worker)


def test_workers_that_compile_are_told_of(cluster, tmp_path, caplog):
    def stop_waiting(stage, done, total):
        if stage == "Compiling on the workers":
            raise KeyboardInterrupt

    caplog.set_level(logging.INFO, "fairbc_graphdb")
    count(crown(5), PLAIN, scheduler=cluster.client)
    assert "compiling" not in caplog.text
    worker = cluster.add_worker(NUMBA_CACHE_DIR=str(tmp_path))
    try:
        with pytest.raises(KeyboardInterrupt):
            count(crown(5), PLAIN, scheduler=cluster.client, progress=stop_waiting)
        wait_until(lambda: "Dask workers are compiling kernels" in caplog.text)
    finally:
        cluster.remove(worker)


def test_with_no_worker_it_waits_and_a_lost_scheduler_is_an_error(tmp_path, caplog):
    def has_job(dask_scheduler):
        return any("fairbc" in name for name in dask_scheduler.plugins)

    with Processes(tmp_path) as processes, ThreadPoolExecutor(1) as pool:
        search = pool.submit(Search(crown(5), PLAIN, scheduler=processes.address, timeout=100).count)
        wait_until(lambda: "has no workers" in caplog.text and processes.client.run_on_scheduler(has_job))
        processes.started[0].kill()
        with pytest.raises(FairbcError, match="The Dask cluster failed"):
            search.result()
    gc.collect()
    assert "never retrieved" not in caplog.text


def test_an_adaptive_cluster_grows_from_no_worker_and_shrinks_afterwards():
    def end_once_three_work(stage, done, total):
        if len({worker for worker, _ in on_cluster.held_jobs.copy()}) == 3:
            raise KeyboardInterrupt

    loopback = dict.fromkeys(("dashboard_address", "worker_dashboard_address"), "127.0.0.1:0")
    loopback |= {"host": "127.0.0.1", "protocol": "tcp://"}
    with LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **loopback) as adaptive:
        adaptive.adapt(minimum=0, maximum=3, interval="100ms", target_duration="2s")
        address = adaptive.scheduler_address
        with pytest.raises(KeyboardInterrupt):
            Search(crown(60), PLAIN, scheduler=address, progress=end_once_three_work, timeout=100).count()
        wait_until(lambda: not adaptive.scheduler.workers and not adaptive.scheduler.tasks)


def test_a_missing_scheduler_is_named():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            count(crown(5), PLAIN, scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")


def test_near_bicliques_equal_the_local_ones(cluster, force):
    force("all on the cluster")
    graph, near = random_graph(24, 0.5), Fairness("single", alpha=4, beta=2, delta=1, misses=1)
    local, remote = Search(graph, near), Search(graph, near, scheduler=cluster.client)
    assert local.count().count == remote.count().count > 10_000
    assert (
        len({digest(search.results(), graph.upper.ids, graph.lower.ids) for search in (local, remote)}) == 1
    )
    assert listed(graph, near, limit=20, scheduler=cluster.client) == listed(graph, near, limit=20)
    wait_until(cluster.is_idle)
