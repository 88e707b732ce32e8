"""How far a search of every family has come, and how long it will still take."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.traversal import Traversal
from fairbc_graphdb.model.messages import InputError, duration, either, log, option
from fairbc_graphdb.model.progress import silent
from fairbc_graphdb.search.maximal.forecast import forecast
from fairbc_graphdb.search.prune.core import fair_core
from fairbc_graphdb.search.subgraph import Subgraph, count_rules

STAGE = "Searching"
WARNING_SECONDS = 86_400.0
SOON_SECONDS = 60.0
FIRST_FORECAST_SECONDS = 2.0
_SHARE_FOR_FORECASTS = 0.05  # of the time between two of them
_LONGEST_FORECAST_SECONDS = 1.0
_TRIAL_SECONDS = 0.15


def seconds_left(traversal: Traversal, budget: float) -> float:
    """A forecast that takes about ``budget`` seconds, at the speed so far. Infinite if that is too little."""
    work = _work_left(traversal, budget)
    return math.inf if work is None else work * traversal.seconds / max(traversal.work, 1)


def sooner(call: Call, work_per_second: float) -> Iterator[tuple[str, int]]:
    """The least alpha, and then the least beta, under which a count is forecast to end soon."""
    region, graph, rule = call.pruned.region, call.question.graph, call.question.rule

    def ends_soon(name: str, value: int) -> bool | None:
        """None if nothing can meet the rule with that value."""
        try:
            rules = count_rules(graph, replace(rule, **{name: value}))  # type: ignore[arg-type]
        except InputError:
            return None
        raised = Subgraph(region.upper.at_least(rules.upper, 1), region.lower.at_least(rules.lower, 1))
        work = _work_left(Traversal(call, fair_core(raised), lambda _: None), _TRIAL_SECONDS)
        return work is not None and work < SOON_SECONDS * work_per_second

    for name, side, other in (("alpha", *region), ("beta", *region[::-1])):
        values = range(getattr(rule, name) + 1, int(other.degrees.max()) // side.groups + 1)
        trial = cache(partial(ends_soon, name))
        index = bisect_left(values, True, key=lambda value: trial(value) is not False)
        if index < len(values) and trial(values[index]):
            yield name, values[index]


def advice(quicker: dict[str, int]) -> str:
    """The ways to an answer, for a count that would take too long."""
    raised = " or ".join(option(name, value) for name, value in quicker.items())
    return (
        (f"With {raised} it would take about {duration(SOON_SECONDS)} or less. " if raised else "")
        + f"A {option('timeout')} gives a partial answer. The best results need no count: "
        + f"use {either('run --no-count or stream --limit', 'limit=100, count=False')}."
    )


def _work_left(traversal: Traversal, budget: float) -> float | None:
    if traversal.plan is None:
        return 0.0
    found = forecast(traversal.plan, traversal.backlog.left(traversal.plan), budget)
    return found and found.work


class Pace:
    """Reports the work done against its forecast total, and warns once of a search that would take days."""

    def __init__(self, can_forecast: bool) -> None:
        self._total: float | None = None
        self._next_at, self._warned = FIRST_FORECAST_SECONDS if can_forecast else math.inf, False
        self._budget = _SHARE_FOR_FORECASTS * self._next_at

    def __call__(self, traversal: Traversal) -> None:
        progress, done = traversal.call.progress, traversal.work
        if traversal.seconds >= self._next_at and not traversal.complete:
            self._forecast(traversal, is_watched=progress is not silent)
        if traversal.complete:
            progress(STAGE, done, done)
        elif done:
            total = self._total or done / max(traversal.backlog.share_done, 1e-9)
            progress(STAGE, done, max(total, 1.01 * done))

    def _forecast(self, traversal: Traversal, is_watched: bool) -> None:
        now = traversal.seconds
        if (left := _work_left(traversal, self._budget)) is None:
            self._next_at, self._budget = now + 4 * self._budget, 2 * self._budget
            return
        # Without a progress bar, forecasts serve only the warning.
        self._next_at = min(2 * now, now + 60) if is_watched else 8 * now
        self._budget = min(_SHARE_FOR_FORECASTS * (self._next_at - now), _LONGEST_FORECAST_SECONDS)
        self._total, speed = traversal.work + left, max(traversal.work, 1) / now
        if left > WARNING_SECONDS * speed and traversal.call.clock.deadline == math.inf and not self._warned:
            self._warned = True
            quicker = dict(sooner(traversal.call, speed))
            log.warning("Visiting every result would take %s. %s", duration(left / speed), advice(quicker))
