"""The pick ``disjoint`` from end to end, and what it says where it falls short."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.ids import called, check_apart, find_both
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.traversal import Traversal
from fairbc_graphdb.answers.loosening import Changes, Trials, Way, in_words, rule_ways
from fairbc_graphdb.answers.pick.picking import Picked, Seen
from fairbc_graphdb.answers.searches import call_of, whole_of
from fairbc_graphdb.answers.seating.teams import Request, Seated, Seating
from fairbc_graphdb.answers.why.trials import changed
from fairbc_graphdb.model.messages import InputError, counted, number, option
from fairbc_graphdb.model.options import DEFAULT_LIMIT
from fairbc_graphdb.model.results import Batch
from fairbc_graphdb.model.rule import SIDES

_SECONDS_FOR_TRIALS = 6.0
_MOST_IN_TURN = 300  # teams; for more, taking the best in turn is slower than the program, and seldom enough
_SHARE_OF_THE_PROGRAM = 0.75  # of the time, where it goes first
_GAP = "Where a vertex may sit several times, teams must be kept different, and that can leave such a gap."


def seat(whole: Traversal, choice: Mapping[str, Any]) -> Picked:
    """A seating that is short of a limit that was asked for tries for some seconds what would seat more."""
    call = whole.call
    seated = find_both(call.question.graph, "seating", choice)
    request = Request(choice["upper_max_uses"], choice["lower_max_uses"], seated, choice["limit"])
    _check(call.question, request)
    if (first := Seating(call, request).search()).size:
        teams, most, doubt = _seated(whole, request)
    else:
        teams, most, doubt = ({}, 0, None) if first.best else ({}, _ceiling(call, request), _timed_out())
    note, some = None, counted(len(teams), "team")
    if doubt:
        note = f"This seating has {some}, and none has more than {number(most)}. {doubt}"
    elif 0 < len(teams) != request.limit:
        advice = _advice(call, request, len(teams)) if request.limit and request.limit < DEFAULT_LIMIT else ""
        note = f"No more than {some} can be seated{advice}."
    batch = Batch.joined(list(teams.values()))
    batch = batch.take(np.argsort(-batch.edges, kind="stable")).each_a_family()
    seen = Seen(*first.seen[:2], first.seen.complete or (first.best and not first.size))
    return Picked(filter(len, [batch]), len(teams), not doubt, first.bound, seen, most, note)


def _seated(whole: Traversal, request: Request) -> tuple[Seated, int, str | None]:
    """The teams, a number that no seating exceeds, and why they are not proven to be the most, if they are not."""
    call, ceiling = whole.call, _ceiling(whole.call, request)
    greedy, wants_all = Seating(call, request), (request.limit or math.inf) >= ceiling
    if not (program_goes_first := wants_all and ceiling > _MOST_IN_TURN):
        greedy.fill()
    for vertex in greedy.unseated():
        _check_seatable(Seating(call, request), vertex)
    if len(teams := {} if greedy.unseated() else greedy.teams) in (request.limit, ceiling):
        return teams, ceiling, None if greedy.is_sure else _timed_out()
    from fairbc_graphdb.answers.seating.most import Most, TooLarge, most_teams

    request, doubt = request._replace(limit=None) if wants_all else request, _GAP
    now, share = time.monotonic(), _SHARE_OF_THE_PROGRAM if program_goes_first else 1
    try:
        with call.clock.until(now + share * (call.clock.deadline - now)):
            most = most_teams(whole, request, len(teams))
    except TooLarge:
        most = Most({}, math.inf)
        doubt = f"There are too many ways to form a team to prove more. Raise {option('alpha')} or {option('beta')}."
    else:
        doubt = _timed_out() if call.clock.is_up or most.bound == math.inf else doubt
    if most.bound < 0:
        within = f" on {counted(request.limit, 'team')}" if request.limit else ""
        named = (
            option(f"seating_{name}") for name, own in zip(SIDES, request.seated, strict=True) if len(own)
        )
        raise InputError(
            f"The vertices of {' and '.join(named)} cannot all sit{within}, though each could. Name fewer, "
            f"or raise {option('limit') + ' or ' if request.limit else ''}{option('lower_max_uses')}."
        )
    greedy.restart(most.teams)
    if len(most.teams) < most.bound and (program_goes_first or len(most.teams) > len(teams)):
        greedy.fill()
    teams = teams if greedy.unseated() else max(teams, greedy.teams, key=len)
    is_general = request.limit is None or (most.holds_beyond and most.bound < request.limit)
    bound = int(min(most.bound, ceiling))
    is_proven = len(teams) in (bound, request.limit)
    return teams, bound if is_general else ceiling, None if is_proven else doubt


def _timed_out() -> str:
    return f"The search did not end within {option('timeout')}, so better teams may exist too."


def _ceiling(call: Call, request: Request) -> int:
    """The teams for which the places of the core would do, in all and in each group."""
    limits = []
    for side, uses in zip(call.pruned.region, request[:2], strict=True):
        if uses is not None:
            members = [side.size, *np.bincount(side.group, minlength=side.groups).tolist()]
            needs = [side.fewest, *side.needs.tolist()]
            limits += [uses * size // need for size, need in zip(members, needs, strict=True) if need]
    return min(limits)


def _check(question: Question, request: Request) -> None:
    check_apart(question.graph, "seating", request.seated, question.excluded)
    for name, uses, required in zip(SIDES, request[:2], question.required, strict=True):
        if len(required) and uses is not None:
            raise InputError(
                f"{option(f'containing_{name}')} puts a vertex on every team, while a {name} vertex may sit on only "
                f"{number(uses)}. To have it on some team, use {option(f'seating_{name}')}."
            )


def _check_seatable(empty: Seating, vertex: int) -> None:
    if (alone := empty.search([vertex])).best and not alone.size:
        graph, (upper, lower) = empty.call.question.graph, empty.by_side([vertex])
        name = "lower" if len(lower) else "upper"
        held = getattr(graph, name).ids[np.append(upper, lower)[0]]
        raise InputError(
            f"{option(f'seating_{name}')} asks for {called(graph, name, held)}, but no team under this rule can "
            f"hold that vertex. Leave it out, or lower {option('alpha')} or {option('beta')}."
        )


def _advice(call: Call, request: Request, teams: int) -> str:
    question, uses = call.question, dict(zip(request._fields[:2], request[:2], strict=True))

    def seats_more(changes: Changes, seconds: float) -> int:
        # A graph that was extracted for the rule may lack edges, but the teams that it has are real.
        other = changed(question, {name: value for name, value in changes.items() if name not in uses})
        other = replace(other, settings=replace(question.settings, timeout=seconds, scheduler=None))
        looser = request._replace(**{name: changes[name] for name in uses if name in changes})
        with (trial := call_of(other, True, False)).searching():
            more, _, _ = _seated(whole_of(trial), looser)
        return len(more) if len(more) > teams else 0

    ways = [way for way in rule_ways(question.rule) if way.option.endswith(("alpha", "beta", "min_size"))]
    ways = [way._replace(values=way.values[:1]) for way in ways]
    ways += [Way(name, (most + 1,)) for name, most in uses.items() if most]
    found, seconds = [], min(_SECONDS_FOR_TRIALS, call.clock.deadline - time.monotonic())
    for changes, more in Trials(question.rule.as_dict(), seats_more, seconds).remedies(ways):
        how = "all" if more == request.limit else "at least"
        found.append(f"{in_words(changes)} seats {how} {number(more)}")
        if more == request.limit:
            break
    advice = f"To seat more, lower {option('alpha')} or {option('beta')}, or raise {option('lower_max_uses')}"
    return f", where {option('limit')} asks for {number(request.limit or 0)}. {'; '.join(found) or advice}"
