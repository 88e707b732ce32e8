"""Dask against local threads, and a simulation of larger clusters from a recorded search."""

import logging
import math
import pickle
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from distributed import Client, LocalCluster

from benchmarks.cases import ON_CLUSTER, Case
from benchmarks.comparison import Comparison, Timed, figure, heading, in_turn, row
from benchmarks.recording import Recording
from benchmarks.setup import Setup
from benchmarks.simulation import Overhead, simulate
from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.job import Job, Outcome
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.schedule import Workers
from fairbc_graphdb.answers.engine.traversal import Traversal
from fairbc_graphdb.search.maximal.plan import Subproblem

SIMULATED = ON_CLUSTER._replace(alpha=24)
WORKERS = (8, 32, 128, 512)


def dask(setup: Setup) -> None:
    """Two one-thread workers against two local threads."""
    tasks: list[list[float]] = []

    def on_workers() -> Timed:
        with _two_workers(setup) as client:
            began = time.perf_counter()
            whole = _traversal(setup, ON_CLUSTER, scheduler=client)
            with whole.call.searching():
                tasks.append([outcome.seconds for outcome in whole.outcomes() if outcome.work])
            return Timed(whole.results, time.perf_counter() - began)

    results, seconds = in_turn([partial(ON_CLUSTER.count, setup.data, threads=2), on_workers], setup.repeats)
    heading("Dask", "case", "results", "tasks", "largest task", "two threads, s", "two workers, s", "time")
    share = max(max(steps) / sum(steps) for steps in tasks)
    row(ON_CLUSTER, results, len(tasks[-1]), f"{share:.2%}", *Comparison(*seconds).cells())


def simulation(setup: Setup) -> None:
    """Larger clusters, at the cost per task that a real scheduler has here."""
    assert setup.recording
    job = _traversal(setup, SIMULATED, threads=1).job()
    recording, overhead = _recording(job, setup.recording), _overhead(setup)
    columns = "workers", "tasks", "seconds", "speed-up", "speed-up with free scheduling"
    heading("Simulation, not a measurement", *columns)
    for workers in WORKERS:
        real, free = (simulate(job.plan, recording, workers, cost) for cost in (overhead, Overhead(0, 0)))
        figures = real.now, recording.seconds / real.now, recording.seconds / free.now
        row(workers, real.tasks, *map(figure, figures))
    serial, round_trip = (figure(1000 * seconds) for seconds in overhead)
    print(
        f"\n{SIMULATED} has {recording.results:,} results, and takes {figure(recording.seconds)} s on one thread."
    )
    print(f"Scheduling takes {serial} ms a task, and a round trip {round_trip} ms.")


def _recording(job: Job, file: Path) -> Recording:
    if file.exists():
        recording: Recording = pickle.loads(file.read_bytes())
        if recording.places[0].children != (len(job.plan.cost_before) - 1,):
            raise AssertionError(f"{file} is the recording of another search. Delete it to record this one.")
        return recording
    recording = Recording.of(job)
    file.write_bytes(pickle.dumps(recording))
    return recording


def _traversal(setup: Setup, case: Case, **running: Any) -> Traversal:
    question = Question.checked(case.load(setup.data), case.rule, **running)
    call = Call(question, listing=False)
    return Traversal(call, call.pruned.region, lambda _: None)


@contextmanager
def _two_workers(setup: Setup) -> Iterator[Client]:
    """The cluster lives only for one measurement, so that it takes nothing from the local threads."""
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.ERROR}
    options["worker_dashboard_address"] = "127.0.0.1:0"
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as workers, Client(workers) as client:
        ON_CLUSTER._replace(alpha=1000).count(setup.data, scheduler=client)  # loads the workers' kernels
        yield client


def _overhead(setup: Setup) -> Overhead:
    """From steps that have nothing to do: first one at a time, and then as many as 64 workers would have."""
    with _two_workers(setup) as client:
        whole = _traversal(setup, SIMULATED, scheduler=client)
        with whole.call.searching(), closing(whole.call.workers(whole.job(), math.inf)) as workers:
            round_trip = _seconds_per_empty_step(workers, at_once=1)
            return Overhead(_seconds_per_empty_step(workers, at_once=128), round_trip)


def _seconds_per_empty_step(workers: Workers, at_once: int, steps: int = 500) -> float:
    running: set[Future[Outcome]] = set()
    left, began = steps, time.perf_counter()
    while left or running:
        while left and len(running) < at_once:
            running.add(workers.submit(Subproblem((0,), (0,), (0,), (0,)), 0))
            left -= 1
        running -= workers.finished(running).keys()
    return (time.perf_counter() - began) / steps
