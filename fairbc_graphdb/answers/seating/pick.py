"""The pick ``disjoint`` from end to end, and what it says where it falls short."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.ids import SIDES, called, check_apart, ids_of
from fairbc_graphdb.answers.engine.question import Question, check_sizes
from fairbc_graphdb.answers.engine.traversal import Traversal
from fairbc_graphdb.answers.pick.picking import Picked, Seen
from fairbc_graphdb.answers.searches import call_of, whole_of
from fairbc_graphdb.answers.seating.blocks import blocks_of
from fairbc_graphdb.answers.seating.make_ups import TooLarge
from fairbc_graphdb.answers.seating.teams import ANYONE, Request, Seating, Team
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.absent import absent_edges
from fairbc_graphdb.model.results import Batch, Sets
from fairbc_graphdb.model.terms import option
from fairbc_graphdb.model.wording import counted, number

_SECONDS_FOR_A_LOOSER_RULE = 2.0


class _Seated(NamedTuple):
    teams: list[Team]
    most: int
    is_proven: bool
    is_too_large: bool = False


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
    order = np.argsort(-Batch(upper, lower, missing=missing).edges, kind="stable")
    families = np.arange(1, len(teams) + 1), np.ones(len(teams), object)
    return Batch(upper.take(order), lower.take(order), *families, missing and missing.take(order))


def _seated(whole: Traversal, request: Request) -> _Seated:
    call, ceiling = whole.call, _ceiling(whole.call, request)
    greedy = Seating(call, request)
    greedy.fill()
    teams = [] if greedy.unseated() else greedy.teams
    for vertex in greedy.unseated():
        _check_seatable(call, request, vertex)
    if len(teams) in (request.limit, ceiling):
        return _Seated(teams, ceiling, greedy.is_sure)
    if request.limit is not None and request.limit >= ceiling:
        request = request._replace(limit=None)
    try:
        blocks = blocks_of(whole, request, request.limit or ceiling)
    except TooLarge:
        return _Seated(teams, ceiling, False, is_too_large=True)
    if blocks is None:
        return _Seated(teams, ceiling, False)
    from fairbc_graphdb.answers.seating.most import most_teams

    seating, bound, holds_beyond = most_teams(call, blocks, request, len(teams))
    if bound < 0:
        within = f" on {counted(request.limit, 'team')}" if request.limit else ""
        raise InputError(
            f"The vertices of {_seating_options(request)} cannot all sit{within}, though each could. Name fewer, "
            f"or raise {option('limit') + ' or ' if request.limit else ''}{option('lower_max_uses')}."
        )
    teams = seating.teams if seating else teams
    is_general = request.limit is None or (holds_beyond and bound < request.limit)
    return _Seated(
        teams, int(min(bound, ceiling)) if is_general else ceiling, len(teams) >= min(bound, ceiling)
    )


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
    elif call.clock.is_up:
        why = f"The search did not end within {option('timeout')}, so better teams may exist too."
    else:
        why = "Where a vertex may sit several times, teams must be kept different, and that can leave such a gap."
    return f"This seating has {counted(len(found.teams), 'team')}, and none has more than {number(found.most)}. {why}"


def _short(call: Call, request: Request, teams: int, advising: bool) -> str:
    most = f"No more than {counted(teams, 'team')} can be seated"
    if not advising:
        return f"{most}."
    ways = []
    for typed, question, looser in _looser(call.question, request):
        if (seconds := min(_SECONDS_FOR_A_LOOSER_RULE, call.clock.deadline - time.monotonic())) <= 0:
            break
        other = call_of(
            replace(question, settings=replace(question.settings, timeout=seconds, scheduler=None)),
            True,
            False,
        )
        with other.searching():
            more = len(_seated(whole_of(other), looser).teams)
        if more > teams:
            ways.append(f"{typed} seats {'all' if more == request.limit else 'at least'} {number(more)}")
        if more == request.limit:
            break
    advice = f"To seat more, lower {option('alpha')} or {option('beta')}, or raise {option('lower_max_uses')}"
    return (
        f"{most}, where {option('limit')} asks for {number(request.limit or 0)}. {'; '.join(ways) or advice}."
    )


def _looser(question: Question, request: Request) -> Iterator[tuple[str, Question, Request]]:
    """The same request with one number loosened by one."""
    for name in ("alpha", "beta", "lower_min_size", "upper_min_size"):
        # A graph that was extracted for the rule may lack edges, but the teams that it has are real.
        if (value := getattr(question.rule, name) or 1) > 1:
            change: dict[str, Any] = {name: value - 1}
            rule = replace(question.rule, **change)
            try:
                check_sizes(question.graph, rule)
            except InputError:
                continue
            yield option(name, value - 1), replace(question, rule=rule), request
    for name, places in zip(SIDES, request.places, strict=True):
        if places.uses is not None:
            more: dict[str, Any] = {name: places._replace(uses=places.uses + 1)}
            yield option(f"{name}_max_uses", places.uses + 1), question, request._replace(**more)
