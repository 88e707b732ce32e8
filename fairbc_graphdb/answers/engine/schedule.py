"""Sharing subproblems out among workers, the costliest first, and splitting them when workers would idle."""

import heapq
import math
import time
from collections.abc import Callable, Collection, Iterator
from concurrent import futures
from concurrent.futures import Future
from functools import partial

from fairbc_graphdb.answers.engine.job import Job, Outcome
from fairbc_graphdb.answers.engine.pool import Ticket
from fairbc_graphdb.search.maximal.plan import Plan, Subproblem, cut_roots

POLL_SECONDS = 0.1
STEP_SECONDS = 0.02
_GRACE_SECONDS = 0.5  # for steps to hand in what they have, once time is up
_STEPS_PER_WORKER = 2  # one running and one waiting, so that no worker waits for the coordinator
_PIECES_PER_WORKER = 4
# Most pieces turn out tiny, and each costs a task. So few are cut at a time, and the large ones are cut again.
_MOST_FIRST_PIECES, _MOST_PIECES_OF_A_REST = 64, 4
_FEW_EDGES = 5_000


def cluster_step_seconds(steps: int, threads: int) -> float:
    """How long a new step works on a cluster that already has so many.

    While threads idle, a short step soon hands back work to share out. The scheduler needs some milliseconds
    for each task, so steps lengthen with their number, and about 100 end in a second on any cluster.
    """
    return min(max(steps / 100, 0.1 if steps < threads else 0.5), 10)


class Workers:
    """So many of a pool's threads, which hold one job and may serve others too. ``Cluster`` does the same on Dask."""

    def __init__(self, job: Job, ticket: Ticket, threads: int, seconds: float = math.inf) -> None:
        self._job, self._ticket = job, ticket
        self._threads, self._seconds = threads, min(seconds, STEP_SECONDS)
        self._steps: set[Future[Outcome]] = set()

    def count(self) -> int:
        """How many steps can run at once."""
        return self._threads

    def submit(self, subproblem: Subproblem, floor: int) -> Future[Outcome]:
        """Start a step that keeps families of this many edges or more."""
        step = self._ticket.submit(partial(self._job.step, subproblem, self._seconds, floor))
        self._steps.add(step)
        return step

    def finished(self, running: Collection[Future[Outcome]]) -> dict[Future[Outcome], Outcome]:
        """Wait a moment for a step to end, and give those that have."""
        done = futures.wait(running, POLL_SECONDS, futures.FIRST_COMPLETED).done
        self._steps -= done
        return {step: step.result() for step in done}

    def stop(self) -> None:
        """Have running steps end now."""
        self._job.stop()

    def close(self) -> None:
        """Leave nothing running."""
        self.stop()
        futures.wait([step for step in self._steps if not step.cancel()])


class Backlog:
    """The subproblems of one walk that are not done yet."""

    def __init__(self, edges: float = math.inf) -> None:
        self._is_small = edges < _FEW_EDGES
        self._plan: Plan | None = None
        self._waiting: list[tuple[float, Subproblem]] = []
        self._running: dict[Future[Outcome], Subproblem] = {}
        self._cost_done = 0.0

    @property
    def is_done(self) -> bool:
        return bool(self._plan) and not (self._waiting or self._running)

    @property
    def share_done(self) -> float:
        """A first guess, from the estimated cost of the roots."""
        return self._cost_done / self._plan.cost_before[-1] if self._plan else 0.0

    def left(self, plan: Plan) -> list[Subproblem]:
        """All that is waiting or running."""
        if self._plan is None:
            return cut_roots(plan.cost_before, 1)
        return [*(subproblem for _, subproblem in self._waiting), *self._running.values()]

    def outcomes(
        self,
        plan: Plan,
        workers: Workers,
        pause: float,
        deadline: float,
        floor: Callable[[], int],
        effort: float = math.inf,
    ) -> Iterator[Outcome]:
        """Run a bounded number of steps ahead of the caller, and give an empty outcome when none has ended.

        At ``pause``, or once the ``effort`` is spent, no more steps start, and a later call can go on.
        At ``deadline`` they are cut off.
        """
        if self._plan is None:
            self._plan = plan
            # A bounded search, or one of few edges, often ends within one step, and is split only if it does not.
            is_whole = plan.bounded or self._is_small or workers.count() == 1
            pieces = 1 if is_whole else _PIECES_PER_WORKER * max(workers.count(), 1)
            self._enqueue(plan, cut_roots(plan.cost_before, min(pieces, _MOST_FIRST_PIECES)))
        may_start, is_turn = True, plan.bounded and min(pause, effort) < math.inf
        while (self._running or (self._waiting and may_start)) and time.monotonic() < deadline:
            most = max(workers.count(), 1) * (1 if is_turn else _STEPS_PER_WORKER)
            while may_start and self._waiting and len(self._running) < most:
                subproblem = heapq.heappop(self._waiting)[1]
                self._running[workers.submit(subproblem, floor())] = subproblem
            finished = workers.finished(self._running)
            for step, outcome in finished.items():
                self._cost_done += self._running.pop(step).cost(plan.cost_before)
                if outcome.rest:
                    self._cost_done -= outcome.rest.cost(plan.cost_before)
                    shortfall = _PIECES_PER_WORKER * workers.count() - len(self._waiting) - len(self._running)
                    self._enqueue(plan, outcome.rest.split(min(shortfall, _MOST_PIECES_OF_A_REST)))
                effort -= outcome.effort
                yield outcome
            if not finished:
                yield Outcome()
            may_start = time.monotonic() < pause and effort > 0
        if self._running:
            running, self._running = set(self._running), {}
            workers.stop()
            last = ended_within(workers, running, _GRACE_SECONDS)
            yield Outcome(stopped=bool(running) or any(outcome.rest for outcome in last))
            yield from last

    def _enqueue(self, plan: Plan, subproblems: list[Subproblem]) -> None:
        for subproblem in subproblems:
            urgency = subproblem.at[0] if plan.bounded else -subproblem.cost(plan.cost_before)
            heapq.heappush(self._waiting, (urgency, subproblem))


def ended_within(workers: Workers, running: set[Future[Outcome]], seconds: float) -> list[Outcome]:
    """The outcomes of the steps that end within about this long. The others are left in ``running``."""
    outcomes, deadline = list[Outcome](), time.monotonic() + seconds
    while running and time.monotonic() < deadline:
        finished = workers.finished(running)
        running.difference_update(finished)
        outcomes += finished.values()
    return outcomes
