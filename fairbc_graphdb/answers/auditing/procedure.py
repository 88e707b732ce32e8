"""An audit from end to end, and how its parts share the time."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from fairbc_graphdb.answers.auditing.chance import BICLIQUES, shuffle_test
from fairbc_graphdb.answers.auditing.findings import Chance, Cost, Findings, SideRecord, standings
from fairbc_graphdb.answers.auditing.vertices import Records
from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.pace import seconds_left
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.pick.picking import largest
from fairbc_graphdb.answers.searches import whole_of
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph import Graph, Side
from fairbc_graphdb.model.messages import InputError, option
from fairbc_graphdb.model.options import Auditing
from fairbc_graphdb.model.results import Batch, exact_column
from fairbc_graphdb.model.rule import SIDES, Fairness
from fairbc_graphdb.search.subgraph import count_rules

TRIAL_SECONDS = 1.0
SOON_SECONDS = 30.0
"""A count that is forecast to end by then goes before the bounded searches, and makes them needless."""
LONGEST_COUNT_SECONDS = 3_600.0
"""Without a timeout, a count that is forecast to take longer is left out."""
_FORECAST_ERROR = 10  # a count is still tried if it is forecast to take so many times the time left
_FORECAST_SECONDS = (0.1, 1.0)
_SHARE_OF_A_PART = 0.25  # of the time left
_SECONDS_PER_VERTEX = 0.005  # that bounded searches take at least


def audit(
    question: Question, on_partial: Callable[[Findings], None] | None, **options: Unpack[Auditing]
) -> Findings:
    """All the options must be given."""
    call, graph, rule, count = _call(question), question.graph, question.rule, options["count"]
    each = (graph._described(side, np.arange(len(getattr(graph, side)))).assign(side=side) for side in SIDES)
    described = pd.concat(each, ignore_index=True)[["side", "id", "name", "group"]]
    with call.searching():
        plain, bicliques, is_plain_proven = _best_plain(call)
        chance, records = tuple(_chance(call, bicliques, is_plain_proven, options)), Records(call)
        # Even where it is not asked for, a count may be the quickest way to each vertex's best.
        worth = max(SOON_SECONDS * count, _bounded_seconds(call, SIDES))
        forecast = _count_if_quick(call, records, worth)
        longest = _FORECAST_ERROR * _seconds(call) if question.settings.timeout else LONGEST_COUNT_SECONDS
        is_hopeless = count and max(longest, TRIAL_SECONDS) < forecast < math.inf
        will_count = count and not is_hopeless

        def findings() -> Findings:
            whole, best, sides = records.whole, records.most_edges, list(map(records.of_side, SIDES))
            upper = standings(rule.upper, graph.upper, call.pruned.rules.upper, sides[0], whole.complete)
            lower = standings(rule.lower, graph.lower, call.pruned.rules.lower, sides[1], whole.complete)
            vertices = described.assign(**_columns(sides, whole.complete))
            unproven = int((~vertices["proven"]).sum())
            is_proven = is_plain_proven and (records.has_the_best or not unproven)
            cost = Cost(best, int(bicliques.edges.max(initial=best)), plain.alpha, plain.beta, is_proven)
            totals = whole.results, whole.families, whole.complete, unproven
            figures = (*lower[1:], *upper[1:]), (lower[0], upper[0]), cost, chance
            return Findings(rule, *totals, *figures, forecast if is_hopeless else None, vertices.copy)

        if not records.whole.complete:
            with _within(call, _SHARE_OF_A_PART * _seconds(call)):
                records.find_best()
            # A count that will end proves it all, so it must not be left short of time.
            may_end = will_count and forecast < _seconds(call)
            with _within(call, _SHARE_OF_A_PART * forecast if may_end else math.inf):
                records.find_best_of_each(SIDES)
            if will_count and not call.clock.is_up:
                if on_partial:
                    on_partial(findings())
                records.count()
    return findings()


def best_of_each(question: Question, side: str) -> tuple[SideRecord, Array, Batch]:
    """What is known of each vertex of a side, and then ``Records.best_results``."""
    call = _call(question)
    with call.searching():
        records = Records(call, witnessed=True)
        _count_if_quick(call, records, _bounded_seconds(call, (side,)))
        records.find_best_of_each((side,))
        return records.of_side(side), *records.best_results(side)


def check_whole(question: Question) -> None:
    """Refuse a question whose graph does not have every vertex's edges."""
    if not question.graph.is_whole:
        raise InputError(
            "The graph was extracted for a rule, and lacks the edges of the vertices that cannot meet it. "
            "An audit speaks of those too, so extract the graph with no rule."
        )
    _check_fast(question)


def _check_fast(question: Question) -> None:
    question.exact_for("The audit")
    if not question.settings.is_fast:
        raise InputError(
            f"{question.settings.algorithm} lists results, and cannot tell of each vertex without that. "
            f"Leave out {option('algorithm')}."
        )


def _call(question: Question) -> Call:
    _check_fast(question)
    return Call(question, listing=True, counting=False, for_vertices=True)


def _seconds(call: Call) -> float:
    return max(call.clock.deadline - time.monotonic(), 0)


def _bounded_seconds(call: Call, sides: tuple[str, ...]) -> float:
    return _SECONDS_PER_VERTEX * sum(int(getattr(call.pruned.region, side).size) for side in sides)


def _within(call: Call, seconds: float) -> AbstractContextManager[None]:
    return call.clock.until(min(call.clock.deadline, time.monotonic() + seconds))


def _count_if_quick(call: Call, records: Records, worth: float) -> float:
    """Count for a moment, and on while that promises to end within ``worth`` seconds.

    Returns the seconds that the rest is forecast to take, which are infinite if there is no forecast.
    """
    share = _SHARE_OF_A_PART * _seconds(call)
    records.count(min(TRIAL_SECONDS, worth / 10, share / 2))
    if 0 < (forecast := _forecast(records, min(share, worth))) < min(worth, 2 * share):
        records.count(min(3 * worth, 2 * share))
        return _forecast(records, min(share, worth))
    return forecast


def _forecast(records: Records, seconds: float) -> float:
    if records.whole.complete:
        return 0.0
    forecasts = (seconds_left(records.whole, min(budget, seconds / 10)) for budget in _FORECAST_SECONDS)
    return next(filter(math.isfinite, forecasts), math.inf)


def _chance(call: Call, plain: Batch, is_proven: bool, options: Auditing) -> Iterator[Chance]:
    question, bicliques, shuffles, seed = call.question, len(plain), options["shuffles"], options["seed"]
    for name in reversed(SIDES):
        side, sets = getattr(question.graph, name), getattr(plain, name)
        groups = side.groups_under(getattr(question.rule, name).balance)
        if len(groups) < 2 or not bicliques:
            continue
        call.progress("Shuffling", 0, None)
        present = np.delete(np.arange(len(side)), question.excluded[SIDES.index(name)])
        columns = np.bincount(sets.members, minlength=len(side)), np.diff(side.lists.start), side.group
        places, degrees, cell = (column[present] for column in columns)
        holds = np.array([[cell in group.cells for group in groups] for cell in range(len(side.groups))])
        tested = shuffle_test(places, degrees, cell, holds, shuffles, seed, call.clock.check_cancel)
        for group, figures in zip(groups, np.transpose(tested).tolist(), strict=True):
            yield Chance._make((name, group.name, *figures, bicliques, shuffles, seed, is_proven))


def _columns(sides: list[SideRecord], counted: bool) -> dict[str, Array]:
    """Each vertex's figures, with None for what is not known."""
    (results, edges, proven), unknown = map(np.concatenate, zip(*sides, strict=True)), np.array(None)
    return {
        "results": exact_column(results.tolist()) if counted else np.where(proven & (edges == 0), 0, unknown),
        "best_edges": edges if proven.all() else np.where(proven | (edges > 0), edges, unknown),
        "proven": proven,
    }


def plain_question(question: Question) -> Question:
    """The same question without groups, for at least as many vertices on each side as its rule asks for."""
    graph = question.graph
    upper, lower = count_rules(graph, question.rule)
    alpha, beta = upper.smallest(1, len(graph.upper)), lower.smallest(1, len(graph.lower))
    sides = graph.upper, graph.lower
    above, below = (Side(each.ids, each.lists, 0 * each.group, (), (len(each),), None) for each in sides)
    rule = Fairness("single", alpha=alpha, beta=beta)
    return replace(question, graph=Graph(above, below, graph.edges), rule=rule)


def _best_plain(call: Call) -> tuple[Fairness, Batch, bool]:
    """The plain rule, its maximal bicliques with most edges, and whether they are proven to be the best."""
    question, settings = plain_question(call.question), call.question.settings
    timeout = settings.timeout and max(_SHARE_OF_A_PART * _seconds(call), 1e-3)
    plain = Call(replace(question, settings=replace(settings, timeout=timeout)), listing=True, counting=False)
    with plain.searching():
        picked = largest(whole_of(plain), BICLIQUES, counting=False)
        return question.rule, Batch.joined(list(picked.batches)), picked.best
