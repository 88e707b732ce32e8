"""Counts from end to end: of all results, up to the first, and for many rules; and how long one would take."""

import math
import statistics
import time
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace

import numpy as np

from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.job import Outcome
from fairbc_graphdb.answers.engine.pace import SOON_SECONDS, advice, sooner
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.schedule import POLL_SECONDS, cluster_step_seconds, ended_within
from fairbc_graphdb.answers.engine.traversal import Traversal
from fairbc_graphdb.answers.pick.picking import QUICK_SECONDS
from fairbc_graphdb.answers.searches import call_of, whole_of
from fairbc_graphdb.model.messages import InputError
from fairbc_graphdb.model.results import Summary
from fairbc_graphdb.search.maximal.forecast import Forecast, forecast
from fairbc_graphdb.search.maximal.plan import cut_roots

STAGE = "Forecasting"
_TRYING_SECONDS = 0.3
_SAMPLING_SECONDS = 1.5
_TIMING_SECONDS = 1.0
_PATIENCE_SECONDS = 3.0  # the longest wait for one step; only a step within a huge family takes that long
_LONG_SECONDS = 10 * SOON_SECONDS


def count_all(question: Question, beyond: int | None = None) -> Summary:
    """Prune and count. A count that is not quick ends as soon as it has passed ``beyond``."""
    whole = whole_of(call_of(question, listing=False))
    with whole.call.searching(), closing(whole.outcomes()) as outcomes:
        for _ in outcomes:
            if beyond is not None and whole.results > beyond and whole.seconds > QUICK_SECONDS:
                break
    return whole.summary()


def has_result(question: Question) -> bool | None:
    """Count up to the first result. None if the timeout came before the answer."""
    whole = whole_of(call_of(question, listing=False))
    with whole.call.searching(), closing(whole.outcomes()) as outcomes:
        if any(outcome.results for outcome in outcomes):
            return True
    return False if whole.complete else None


def count_each(questions: Sequence[Question]) -> list[Summary]:
    """Count in turn, with the timeout anew for each. The questions differ only in their rules."""
    questions[0].exact_for("A sweep", "Count under one rule at a time.")
    settings, progress, totals = questions[0].settings, questions[0].progress, list[Summary]()

    def within_one(stage: str, done: float, total: float | None) -> None:
        progress("Counting the grid", len(totals), len(questions))

    with ExitStack() as resources:
        if settings.scheduler is not None:
            from fairbc_graphdb.answers.engine.cluster.workers import connected

            settings = replace(settings, scheduler=resources.enter_context(connected(settings.scheduler)))
        for question in questions:
            totals.append(count_all(replace(question, settings=settings, progress=within_one)))
    return totals


@dataclass(frozen=True)
class Estimate:
    """The time of a count on this machine, or on the cluster.

    Attributes:
        seconds: Of pruning and search. A forecast is usually right within a factor of 3. It is None if
            single families took too long to be timed.
        threads: Those that would share the search.
        complete: Whether the count was so quick that it was simply run, and ``seconds`` is its real time.
        count: The results seen meanwhile, which are all if ``complete``. Their number cannot be forecast, as a
            few huge families rule it.
        sooner: For a long count, the least ``alpha``, and the least ``beta``, with which it would end soon.
    """

    seconds: float | None
    threads: int
    complete: bool
    count: int
    sooner: dict[str, int] = field(default_factory=dict)

    def advice(self) -> str:
        """The options that would give an answer soon."""
        return advice(self.sooner)


def forecast_count(question: Question) -> Estimate:
    """Sample the search tree for its work, and time real steps where that work lies."""
    settings = question.settings
    if not settings.is_fast:
        raise InputError(f"Only fairbcem++ can be forecast. Leave out the algorithm {settings.algorithm}.")
    call = Call(replace(question, settings=replace(settings, timeout=None)), listing=False)
    whole = Traversal(call, call.pruned.region, lambda _: question.progress(STAGE, 0, None))
    threads, seconds_per_work = settings.thread_count, None
    with call.searching():
        with call.clock.until(time.monotonic() + _PATIENCE_SECONDS):
            whole.count(_TRYING_SECONDS)
            is_stuck = call.clock.is_up
        if not (whole.complete or is_stuck):
            found = _sampled(whole)
            threads, seconds_per_work = _timed(whole, found)
    if whole.complete:
        return Estimate(sum(call.clock.seconds.values()), threads, True, whole.results)
    if seconds_per_work is None:
        return Estimate(None, threads, False, whole.results)
    seconds = call.clock.seconds["prune"] + max(found.work * seconds_per_work / threads, _TRYING_SECONDS)
    quicker = dict(sooner(call, threads / seconds_per_work)) if seconds > _LONG_SECONDS else {}
    return Estimate(seconds, threads, False, whole.results, quicker)


def _sampled(whole: Traversal) -> Forecast:
    assert whole.plan
    seconds = _SAMPLING_SECONDS
    while (found := forecast(whole.plan, cut_roots(whole.plan.cost_before, 1), seconds)) is None:
        seconds *= 2
    return found


def _timed(whole: Traversal, found: Forecast) -> tuple[int, float | None]:
    """The workers' threads, and the seconds that each takes for a unit of work, families included.

    Those are None if a step does not end, as nothing tells how much of its work is still to come.
    """
    random, outcomes, running = np.random.default_rng(0), list[Outcome](), set[Future[Outcome]]()
    with closing(whole.call.workers(whole.job(), math.inf)) as workers:
        deadline = time.monotonic() + _TIMING_SECONDS
        while time.monotonic() < deadline or not (outcomes or workers.count()):
            while len(running) < max(workers.count(), 1):
                place = found.places[random.choice(len(found.places), p=found.shares)]
                running.add(workers.submit(place.onward(), 0))
            outcomes += ended_within(workers, running, POLL_SECONDS)
        threads = max(workers.count(), 1)
        patience = _PATIENCE_SECONDS + cluster_step_seconds(len(running), threads)
        outcomes += ended_within(workers, running, patience)
    if running:
        return threads, None
    # A step that ran into the end of the tree is too short to time.
    timed = [each for each in outcomes if each.work and each.rest] or outcomes
    return threads, statistics.fmean(each.seconds / max(each.work, 1) for each in timed)
