"""The pick ``disjoint`` from end to end, and what it says where it falls short."""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.ids import called, check_apart, ids_of
from fairbc_graphdb.answers.engine.question import Question, check_sizes
from fairbc_graphdb.answers.engine.traversal import Traversal
from fairbc_graphdb.answers.loosening import Changes, Trials, Way, in_words, rule_ways
from fairbc_graphdb.answers.pick.picking import Picked, Seen
from fairbc_graphdb.answers.searches import call_of, whole_of
from fairbc_graphdb.answers.seating.teams import ANYONE, Request, Seating, Team
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.absent import absent_edges
from fairbc_graphdb.model.results import Batch, Sets
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.terms import option
from fairbc_graphdb.model.wording import counted, number

_SECONDS_FOR_TRIALS = 6.0
_MOST_IN_TURN = 300  # teams; for more, taking the best in turn is slower than the program, and seldom enough
_SHARE_OF_THE_PROGRAM = 0.75  # of the time, where it goes first


class _Seated(NamedTuple):
    teams: list[Team]
    most: int
    is_proven: bool
    is_too_large: bool = False
    was_cut: bool = False


def seat(whole: Traversal, request: Request, advising: bool) -> Picked:
    """With ``advising``, a seating that is short of its limit tries for some seconds what would seat more."""
    call = whole.call
    _check(call.question, request)
    first = Seating(call, request).search(ANYONE)
    found = (
        _seated(whole, request)
        if first.size
        else _Seated([], _ceiling(call, request) * (not first.best), first.best)
    )
    teams, batch = found.teams, _best_first(found.teams, call.question)
    note = None
    if not found.is_proven:
        note = _unproven(call, found)
    elif 0 < len(teams) != request.limit:
        note = _short(call, request, len(teams), advising)
    seen = Seen(*first.seen[:2], first.seen.complete or (first.best and not first.size))
    return Picked(filter(len, [batch]), len(teams), found.is_proven, first.bound, seen, found.most, note)


def _best_first(teams: list[Team], question: Question) -> Batch:
    upper, lower = (Sets.joined([Sets.of(np.array(team[end], np.int32)) for team in teams]) for end in (0, 1))
    missing = absent_edges(question.graph.upper.lists, upper, lower) if question.rule.has_misses else None
    batch = Batch(upper, lower, missing=missing)
    return batch.take(np.argsort(-batch.edges, kind="stable")).each_a_family()


def _seated(whole: Traversal, request: Request) -> _Seated:
    call, ceiling = whole.call, _ceiling(whole.call, request)
    greedy, wants_all = Seating(call, request), (request.limit or math.inf) >= ceiling
    program_goes_first = wants_all and ceiling > _MOST_IN_TURN

    def best_in_turn() -> list[Team]:
        greedy.fill()
        return [] if greedy.unseated() else greedy.teams

    teams = [] if program_goes_first else best_in_turn()
    for vertex in greedy.unseated():
        _check_seatable(call, request, vertex)
    if len(teams) in (request.limit, ceiling):
        return _Seated(teams, ceiling, greedy.is_sure)
    from fairbc_graphdb.answers.seating.most import Most, TooLarge, most_teams

    request, is_too_large = request._replace(limit=None) if wants_all else request, False
    now, share = time.monotonic(), _SHARE_OF_THE_PROGRAM if program_goes_first else 1
    try:
        with call.clock.until(now + share * (call.clock.deadline - now)):
            most = most_teams(whole, request, len(teams))
    except TooLarge:
        most, is_too_large = Most([], math.inf), True
    if most.bound < 0:
        within = f" on {counted(request.limit, 'team')}" if request.limit else ""
        raise InputError(
            f"The vertices of {_seating_options(request)} cannot all sit{within}, though each could. Name fewer, "
            f"or raise {option('limit') + ' or ' if request.limit else ''}{option('lower_max_uses')}."
        )
    greedy.restart(most.teams)
    if len(most.teams) < most.bound and (program_goes_first or len(most.teams) > len(teams)):
        best_in_turn()
    teams = teams if greedy.unseated() else max(teams, greedy.teams, key=len)
    is_general = request.limit is None or (most.holds_beyond and most.bound < request.limit)
    bound = int(min(most.bound, ceiling))
    is_proven = len(teams) in (bound, request.limit)
    return _Seated(teams, bound if is_general else ceiling, is_proven, is_too_large, most.bound == math.inf)


def _ceiling(call: Call, request: Request) -> int:
    """The teams for which the places of the core would do, in all and in each group."""
    limits = []
    for side, places in zip(call.pruned.region, request.places, strict=True):
        if places.uses is not None:
            members = [side.size, *np.bincount(side.group, minlength=side.groups).tolist()]
            needs = [side.fewest, *side.needs.tolist()]
            limits += [places.uses * size // need for size, need in zip(members, needs, strict=True) if need]
    return min(limits)


def _check(question: Question, request: Request) -> None:
    check_apart(question.graph, "seating", (request.upper.seated, request.lower.seated), question.excluded)
    for name, places, required in zip(SIDES, request.places, question.required, strict=True):
        if len(required) and places.uses is not None:
            raise InputError(
                f"{option(f'containing_{name}')} puts a vertex on every team, while a {name} vertex may sit on only "
                f"{number(places.uses)}. To have it on some team, use {option(f'seating_{name}')}."
            )


def _check_seatable(call: Call, request: Request, vertex: Team) -> None:
    alone = Seating(call, request).search(vertex)
    if alone.best and not alone.size:
        name, graph = SIDES[bool(vertex[1])], call.question.graph
        (held,) = sum(ids_of(graph, (np.array(vertex[0], int), np.array(vertex[1], int))), ())
        raise InputError(
            f"{option(f'seating_{name}')} asks for {called(graph, name, held)}, but no team under this rule can "
            f"hold that vertex. Leave it out, or lower {option('alpha')} or {option('beta')}."
        )


def _seating_options(request: Request) -> str:
    named = zip(SIDES, request.places, strict=True)
    return " and ".join(option(f"seating_{name}") for name, places in named if len(places.seated))


def _unproven(call: Call, found: _Seated) -> str:
    if found.is_too_large:
        why = f"There are too many ways to form a team to prove more. Raise {option('alpha')} or {option('beta')}."
    elif call.clock.is_up or found.was_cut:
        why = f"The search did not end within {option('timeout')}, so better teams may exist too."
    else:
        why = "Where a vertex may sit several times, teams must be kept different, and that can leave such a gap."
    return f"This seating has {counted(len(found.teams), 'team')}, and none has more than {number(found.most)}. {why}"


def _short(call: Call, request: Request, teams: int, advising: bool) -> str:
    most, question = f"No more than {counted(teams, 'team')} can be seated", call.question
    if not advising:
        return f"{most}."
    uses = {f"{name}_max_uses": places.uses for name, places in zip(SIDES, request.places, strict=True)}

    def seats_more(changes: Changes, seconds: float) -> int:
        # A graph that was extracted for the rule may lack edges, but the teams that it has are real.
        rule = replace(question.rule, **{name: value for name, value in changes.items() if name not in uses})
        if rule.has_misses:
            check_sizes(question.graph, rule)
        upper, lower = (
            places._replace(uses=changes.get(name, places.uses))
            for name, places in zip(uses, request.places, strict=True)
        )
        settings = replace(question.settings, timeout=seconds, scheduler=None)
        other = call_of(replace(question, rule=rule, settings=settings), True, False)
        with other.searching():
            more = len(_seated(whole_of(other), Request(upper, lower, request.limit)).teams)
        return more if more > teams else 0

    ways = [way for way in rule_ways(question.rule) if way.option.endswith(("alpha", "beta", "min_size"))]
    ways += [Way(name, (most + 1,)) for name, most in uses.items() if most]
    trials = Trials(
        question.rule.as_dict(), seats_more, min(_SECONDS_FOR_TRIALS, call.clock.deadline - time.monotonic())
    )
    found = []
    for changes, more in trials.remedies([way._replace(values=way.values[:1]) for way in ways]):
        found.append(
            f"{in_words(changes)} seats {'all' if more == request.limit else 'at least'} {number(more)}"
        )
        if more == request.limit:
            break
    advice = f"To seat more, lower {option('alpha')} or {option('beta')}, or raise {option('lower_max_uses')}"
    return f"{most}, where {option('limit')} asks for {number(request.limit or 0)}. {'; '.join(found) or advice}."
