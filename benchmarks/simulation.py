"""A cluster of any size in simulated time. The scheduling is fairbc's own, and a recording gives each step's time."""

import heapq
import math
from collections.abc import Collection
from concurrent.futures import Future
from typing import NamedTuple

from benchmarks.recording import Recording
from fairbc_graphdb.answers.engine.job import Outcome
from fairbc_graphdb.answers.engine.schedule import Backlog, cluster_step_seconds
from fairbc_graphdb.search.maximal.plan import Plan, Subproblem


class Overhead(NamedTuple):
    """The seconds that scheduling takes per task, one task after another, and those of one round trip."""

    serial: float
    round_trip: float


class SimulatedCluster:
    """One scheduler that hands each task to the first free worker. ``now`` is the client's clock."""

    def __init__(self, recording: Recording, workers: int, overhead: Overhead) -> None:
        self._recording, self._overhead = recording, overhead
        self._workers_free_at, self._scheduler_free_at = [0.0] * workers, 0.0
        self._answers: list[tuple[float, int, Future[Outcome], Outcome]] = []
        self.now, self.tasks = 0.0, 0

    def count(self) -> int:
        return len(self._workers_free_at)

    def submit(self, subproblem: Subproblem, floor: int) -> Future[Outcome]:
        outcome = self._recording.step(subproblem, cluster_step_seconds(len(self._answers), self.count()))
        self._scheduler_free_at = max(self._scheduler_free_at, self.now) + self._overhead.serial
        end = max(self._workers_free_at[0], self._scheduler_free_at) + outcome.seconds
        heapq.heapreplace(self._workers_free_at, end)
        self.tasks += 1
        step: Future[Outcome] = Future()
        heapq.heappush(self._answers, (end + self._overhead.round_trip, self.tasks, step, outcome))
        return step

    def finished(self, running: Collection[Future[Outcome]]) -> dict[Future[Outcome], Outcome]:
        self.now, _, step, outcome = heapq.heappop(self._answers)
        return {step: outcome}

    def stop(self) -> None:
        """A simulated search is never cut short."""

    close = stop


def simulate(plan: Plan, recording: Recording, workers: int, overhead: Overhead) -> SimulatedCluster:
    """The cluster at the end of the search, having checked that its steps did all of the work once."""
    cluster = SimulatedCluster(recording, workers, overhead)
    work = sum(outcome.seconds for outcome in Backlog().outcomes(plan, cluster, math.inf, math.inf, int))
    if not math.isclose(work, recording.seconds):
        raise AssertionError(f"The steps took {work} seconds, and the recorded search {recording.seconds}.")
    return cluster
