"""Sharing subproblems out among workers, the costliest first, and splitting them when workers would idle."""

import heapq
import time
from collections.abc import Collection, Generator, Iterator
from concurrent import futures
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from fairbc_graphdb.engine.job import Job, Outcome
from fairbc_graphdb.jit import Array
from fairbc_graphdb.progress import Progress
from fairbc_graphdb.search.subproblem import Subproblem, cut_roots

POLL_SECONDS = 0.1
STEP_SECONDS = 0.02
_GRACE_SECONDS = 0.5  # for steps to hand in what they have, once time is up
_STEPS_PER_WORKER = 2  # one running and one waiting, so that no worker waits for the coordinator
_PIECES_PER_WORKER = 4


class Workers(Protocol):
    """Threads or a cluster, holding one job."""

    def count(self) -> int:
        """How many steps can run at once."""

    def submit(self, subproblem: Subproblem) -> Future[Outcome]:
        """Start a step."""

    def finished(
        self, running: Collection[Future[Outcome]], seconds: float
    ) -> dict[Future[Outcome], Outcome]:
        """Wait at most this long for a step to end, and give those that have."""

    def stop(self) -> None:
        """Have running steps end now."""

    def close(self) -> None:
        """Leave nothing running."""


class Threads:
    """Workers in this process."""

    def __init__(self, job: Job, threads: int) -> None:
        self._job, self._threads = job, threads
        self._pool = ThreadPoolExecutor(threads, "fairbc-search")

    def count(self) -> int:
        return self._threads

    def submit(self, subproblem: Subproblem) -> Future[Outcome]:
        return self._pool.submit(self._job.step, subproblem, STEP_SECONDS)

    def finished(
        self, running: Collection[Future[Outcome]], seconds: float
    ) -> dict[Future[Outcome], Outcome]:
        return {step: step.result() for step in futures.wait(running, seconds, futures.FIRST_COMPLETED).done}

    def stop(self) -> None:
        self._job.stop()

    def close(self) -> None:
        self.stop()
        self._pool.shutdown(cancel_futures=True)


def outcomes(
    workers: Workers, cost_before: Array, deadline: float, progress: Progress
) -> Generator[Outcome, None, None]:
    """Run the whole search, a bounded number of steps ahead of the caller. Closes the workers at the end."""
    waiting: list[tuple[float, Subproblem]] = []
    running: dict[Future[Outcome], float] = {}

    def enqueue(subproblems: list[Subproblem]) -> None:
        for subproblem in subproblems:
            heapq.heappush(waiting, (-subproblem.cost(cost_before), subproblem))

    try:
        enqueue(cut_roots(cost_before, _PIECES_PER_WORKER * max(workers.count(), 1)))
        total, done = float(cost_before[-1]), 0.0
        while (waiting or running) and time.monotonic() < deadline:
            while waiting and len(running) < _STEPS_PER_WORKER * max(workers.count(), 1):
                cost, subproblem = heapq.heappop(waiting)
                running[workers.submit(subproblem)] = -cost
            for step, outcome in workers.finished(running, POLL_SECONDS).items():
                done += running.pop(step)
                if outcome.rest:
                    done -= outcome.rest.cost(cost_before)
                    shortfall = _PIECES_PER_WORKER * workers.count() - len(waiting) - len(running)
                    enqueue(outcome.rest.split(min(shortfall, _PIECES_PER_WORKER**2)))
                yield outcome
            progress("Searching", min(done, total), total)
        if waiting or running:
            yield Outcome(0, 0, stopped=bool(waiting))
            yield from _last_outcomes(workers, set(running))
    finally:
        workers.close()


def _last_outcomes(workers: Workers, running: set[Future[Outcome]]) -> Iterator[Outcome]:
    workers.stop()
    gathered: list[Outcome] = []
    deadline = time.monotonic() + _GRACE_SECONDS
    while running and time.monotonic() < deadline:
        finished = workers.finished(running, POLL_SECONDS)
        running -= finished.keys()
        gathered += finished.values()
    yield Outcome(0, 0, stopped=bool(running) or any(outcome.rest for outcome in gathered))
    yield from gathered
