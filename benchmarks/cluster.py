"""Dask against local threads, and a simulation of larger clusters from measured task times."""

import heapq
import itertools
import logging
import time
from collections import defaultdict, deque
from concurrent.futures import Future
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from distributed import Client, LocalCluster

from benchmarks.cases import ON_CLUSTER
from benchmarks.commands import check
from benchmarks.comparison import Comparison, figure, heading, row
from benchmarks.setup import Setup
from fairbc_graphdb.engine import cluster, schedule
from fairbc_graphdb.engine.attempt import Attempt, Question
from fairbc_graphdb.engine.job import Outcome
from fairbc_graphdb.engine.settings import Settings
from fairbc_graphdb.progress import silent
from fairbc_graphdb.search.subproblem import Subproblem

SIMULATED = (8, 64, 512)


class Overhead(NamedTuple):
    """The seconds that scheduling takes per task, one task after another, and those of one round trip."""

    serial: float
    round_trip: float


class Tasks(NamedTuple):
    """Each task's seconds, and the tasks that its remainder became; the first tasks are under None."""

    seconds: dict[Subproblem, float]
    children: dict[Subproblem | None, list[Subproblem]]


def dask(setup: Setup) -> None:
    """Two one-thread workers against two local threads, once each; then the simulation."""
    local = ON_CLUSTER.count(setup.data, threads=2)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.ERROR}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as workers, Client(workers) as client:
        ON_CLUSTER._replace(alpha=1000).count(setup.data, scheduler=client)  # loads the workers' kernels
        began = time.perf_counter()
        results, steps = _steps(setup, Settings(scheduler=client))
        seconds = time.perf_counter() - began
        overhead = _overhead(client)
    check(results, local.results)
    heading("Dask", "case", "results", "tasks", "largest task", "two threads, s", "two workers, s", "time")
    share = f"{max(steps) / sum(steps):.2%}"
    row(
        ON_CLUSTER,
        results,
        len(steps),
        share,
        *Comparison([local.seconds], [seconds]).cells()[:2],
        f"{figure(seconds / local.seconds)}×",
    )

    tasks = _record(setup, local.results)
    work = sum(tasks.seconds.values())
    heading(
        "Simulation, not a measurement", "workers", "seconds", "speed-up", "speed-up with free scheduling"
    )
    for count in SIMULATED:
        finish = simulate(tasks, count, overhead)
        row(
            count,
            figure(finish),
            figure(work / finish),
            figure(work / simulate(tasks, count, Overhead(0, 0))),
        )
    print(
        f"\nFrom {len(tasks.seconds):,} tasks with {figure(work)} s of work; scheduling takes "
        f"{figure(1000 * overhead.serial)} ms a task, and a round trip {figure(1000 * overhead.round_trip)} ms."
    )


def simulate(tasks: Tasks, workers: int, overhead: Overhead) -> float:
    """When the last task ends, if one scheduler hands tasks to the first free worker as they become ready."""
    arrivals = itertools.count()
    ready = [(0.0, next(arrivals), task) for task in tasks.children[None]]
    free, scheduler, end = [0.0] * workers, 0.0, 0.0
    while ready:
        since, _, task = heapq.heappop(ready)
        scheduler = max(scheduler, since) + overhead.serial
        finish = max(heapq.heappop(free), scheduler) + tasks.seconds[task]
        heapq.heappush(free, finish)
        end = max(end, finish + overhead.round_trip)
        for child in tasks.children.get(task, []):
            heapq.heappush(ready, (finish + overhead.round_trip, next(arrivals), child))
    return end


def _steps(setup: Setup, settings: Settings) -> tuple[int, list[float]]:
    nobody = np.empty(0, np.int64)
    attempt = Attempt(
        Question(ON_CLUSTER.load(setup.data), ON_CLUSTER.rule, (nobody, nobody), settings, silent), False
    )
    steps = [outcome.seconds for outcome in attempt.outcomes()]
    return attempt.results, steps


def _overhead(client: Client, tasks: int = 300) -> Overhead:
    executor, began = client.get_executor(pure=False), time.perf_counter()
    deque(executor.map(abs, range(tasks)), maxlen=0)
    between = time.perf_counter()
    for number in range(tasks):
        executor.submit(abs, number).result()
    return Overhead((between - began) / tasks, (time.perf_counter() - between) / tasks)


def _record(setup: Setup, expected: int) -> Tasks:
    """Run the search on two threads, cut up as for the largest cluster, and note what each task became."""
    tasks = Tasks({}, defaultdict(list))
    parents: dict[Subproblem, Subproblem] = {}

    class Remainder(Subproblem):
        parent: Subproblem

        def split(self, pieces: int) -> list[Subproblem]:
            parts = Subproblem(*self).split(pieces)
            parents.update(dict.fromkeys(parts, self.parent))
            return parts

    class Recorder(schedule.Threads):
        def count(self) -> int:
            return max(SIMULATED)

        def submit(self, subproblem: Subproblem) -> Future[Outcome]:
            tasks.children[parents.get(subproblem)].append(subproblem)
            return self._pool.submit(self._step, subproblem)

        def _step(self, subproblem: Subproblem) -> Outcome:
            began = time.thread_time()
            outcome = self._job.step(subproblem, cluster.STEP_SECONDS)
            tasks.seconds[subproblem] = time.thread_time() - began
            rest: Any = outcome.rest and Remainder(*outcome.rest)
            if rest:
                rest.parent = subproblem
            return outcome._replace(rest=rest)

    with patch.object(schedule, "Threads", Recorder):
        check(_steps(setup, Settings(threads=2))[0], expected)
    return tasks
