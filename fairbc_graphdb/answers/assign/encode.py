"""From a graph and what is asked of an assignment to the problem."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fairbc_graphdb.answers.assign.problem import Goal, Problem, Teams, components, grouped
from fairbc_graphdb.answers.assign.roster import Roster
from fairbc_graphdb.answers.assign.team_rule import TeamRule
from fairbc_graphdb.answers.assign.venues import Venues, venues_of
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.parameters import MAX_PARAMETER
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.model.rule import SIDES, Fairness
from fairbc_graphdb.model.terms import either, option

Pairs = Sequence[Sequence[Any]]


@dataclass(frozen=True, kw_only=True)
class Request:
    """What an assignment is asked, beside its graph. Vertices are given by their ids, and ``keep`` as teams."""

    rule: Fairness
    place: str
    raise_worst: bool = False
    lower_max_uses: int | str = 1
    lower_min_uses: int | str = 0
    upper_max_uses: int | str = 1
    upper_min_uses: int | str = 0
    lower_never_alone: Sequence[Any] = ()
    apart: Pairs = ()
    together: Pairs = ()
    excluding_lower: Sequence[Any] = ()
    excluding_upper: Sequence[Any] = ()
    keep: Sequence[tuple[Sequence[Any], Sequence[Any]]] | None = None


class Encoded(NamedTuple):
    """``are_all`` says that no set of hosts was left out for lack of room."""

    problem: Problem
    goals: list[Goal]
    rule: TeamRule
    are_all: bool


def encode(roster: Roster, request: Request) -> Encoded:
    graph = roster.graph
    rule = TeamRule.of(graph, request.rule, request.lower_never_alone)
    if request.raise_worst and graph.scores is None:
        raise InputError(f"{option('raise_worst')} needs scores. Read the graph with {option('score')}.")
    is_there = np.ones(len(roster.position), bool)
    for side in SIDES:
        is_there[roster.find(side, getattr(request, f"excluding_{side}"), f"excluding_{side}")] = False
    least, most = (
        np.concatenate([_uses(roster, request, side, end) for side in SIDES]) * is_there
        for end in ("min", "max")
    )
    lists = roster.edges[0]
    single = Venues(np.arange(roster.uppers)[:, None], lists, roster.steps[0])
    venues = venues_of(single.take(np.flatnonzero(most[: roster.uppers])), rule.rule.alpha or 1, rule.fewest)
    count = len(venues.hosts)
    problem = Problem(
        hosts=venues.host_sets,
        members=venues.members,
        copies=most[venues.hosts].min(axis=1),
        fewest=np.full(count, rule.fewest),
        most=np.full(count, rule.most),
        conditions=rule.conditions(min(rule.most, int(lists.sizes.max(initial=1)))),
        cell=np.concatenate(
            [np.zeros(roster.uppers, np.int64), roster.spread("lower", graph.lower.group, 0)]
        ),
        least_uses=least,
        most_uses=most,
        wanted=is_there & (roster.is_lower == (request.place == "lower")),
        vertices=np.arange(len(most)),
        weights={} if graph.scores is None else {Goal.SCORE: venues.score},
        apart=_pairs(roster, request, "apart", is_there),
        together=_pairs(roster, request, "together", is_there),
    )
    _check(roster, problem, rule)
    if request.keep is not None:
        problem = _with_earlier(problem, roster, request.keep, venues.hosts)
    goals = [
        Goal.OWED,
        Goal.PLACED,
        *[Goal.KEPT] * (request.keep is not None),
        *[Goal.WORST] * request.raise_worst,
    ]
    goals += [Goal.EVEN_SIZES, Goal.EVEN_USES] if graph.scores is None else [Goal.SCORE]
    return Encoded(problem.narrowed(), goals, rule, venues.are_all)


def as_sets(problem: Problem, teams: Teams) -> tuple[Sets, Sets]:
    """The hosts and the members of the teams, in the order of those."""
    hosts = problem.hosts.take(teams.venue)
    keys = [(hosts.at(at).tolist(), teams.members.at(at).tolist()) for at in range(len(teams.venue))]
    order = np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)
    return hosts.take(order), teams.members.take(order)


def _uses(roster: Roster, request: Request, side: str, end: str) -> Array:
    name = f"{side}_{end}_uses"
    given, own = getattr(request, name), getattr(roster.graph, side)
    if not isinstance(given, str):
        return np.full(len(roster.of(side)), given, np.int64)
    if given not in own.numbers:
        raise InputError(
            f"{option(name)} is {shown(given)}, which the graph was not read with. Give a number, or read the graph "
            f"with {either(option(name, given), f'{side}_numbers=[{given!r}]')}."
        )
    values = roster.spread(side, own.numbers[given], 0)
    if len(
        wrong := np.flatnonzero(~((values >= 0) & (values <= MAX_PARAMETER) & (values == np.rint(values))))
    ):
        value = "no value" if np.isnan(values[wrong[0]]) else f"{values[wrong[0]]:g}"
        others = f" So do {roster.called(roster.of(side)[wrong[1:]])}." if len(wrong) > 1 else ""
        raise InputError(
            f"{roster.called(roster.of(side)[wrong[:1]])} has {value} as its {shown(given)}.{others} "
            f"{option(name)} needs a whole number from 0 for each."
        )
    return values.astype(np.int64)


def _pairs(roster: Roster, request: Request, name: str, is_there: Array) -> Array:
    pairs = roster.find("lower", [each for pair in getattr(request, name) for each in pair], name).reshape(
        -1, 2
    )
    if name == "apart" and len(same := pairs[pairs[:, 0] == pairs[:, 1], 0]):
        raise InputError(
            f"{option(name)} pairs {roster.called(same[:1])} with the same vertex. Remove that pair."
        )
    return np.unique(
        np.sort(pairs[is_there[pairs].all(axis=1) & (pairs[:, 0] != pairs[:, 1])], axis=1), axis=0
    )


def _check(roster: Roster, problem: Problem, rule: TeamRule) -> None:
    """Refuse conditions on vertices that contradict each other."""
    if len(
        over := np.flatnonzero(
            problem.least_uses > np.where(roster.has_edge, problem.most_uses, MAX_PARAMETER)
        )
    ):
        side = roster.side_of(over[0])
        raise InputError(
            f"{option(f'{side}_min_uses')} is more than {option(f'{side}_max_uses')} for "
            f"{roster.called(over[roster.is_lower[over] == (side == 'lower')])}. Lower the first, or raise the second."
        )
    pairs = problem.together
    leader = components(pairs.ravel(), np.arange(pairs.size) // 2, len(problem.cell))
    for pair in problem.apart[leader[problem.apart[:, 0]] == leader[problem.apart[:, 1]]]:
        raise InputError(
            f"{option('apart')} parts {roster.called(pair[:1])} and {roster.called(pair[1:])}, but "
            f"{option('together')} joins {roster.called(np.flatnonzero(leader == leader[pair[0]]))}. Remove a pair."
        )
    for first in np.flatnonzero(np.bincount(leader) > 1):
        joined = np.flatnonzero(leader == first)
        counts = np.bincount(problem.cell[joined[roster.has_edge[joined]]], minlength=rule.cells)
        limits = {
            "lower_maximum": any(counts @ rule.holding(each.group) > each.maximum for each in rule.demands)
        }
        for name, is_over in (
            {"lower_max_size": len(joined) > (rule.rule.lower_max_size or np.inf)} | limits
        ).items():
            if is_over:
                raise InputError(
                    f"{option('together')} joins {roster.called(joined)}, which is more than {option(name)} lets "
                    "one team have. Remove a pair, or allow more."
                )


def _with_earlier(problem: Problem, roster: Roster, earlier: Sequence[Any], hosts: Array) -> Problem:
    """Each earlier team whose hosts can still have one gets a venue of its own, where its seats count as kept."""
    uppers, lowers = (
        grouped(
            np.repeat(np.arange(len(earlier)), [len(team[end]) for team in earlier]),
            roster.known(side, [each for team in earlier for each in team[end]]),
            len(earlier),
        )
        for end, side in enumerate(SIDES)
    )
    venue_of = {tuple(row): venue for venue, row in enumerate(hosts.tolist())}
    found = sorted(
        (venue, lowers.at(team).tolist())
        for team in range(len(earlier))
        if (venue := venue_of.get(tuple(uppers.at(team).tolist()))) is not None
    )
    # A venue of one team needs no second. At any other, the hosts' uses limit the old and the new teams together.
    own = np.array([venue for venue, _ in found], np.int64)
    others = np.setdiff1d(np.arange(len(hosts)), own[problem.copies[own] == 1])
    problem = problem.take(np.concatenate([own, others]))
    kept = np.zeros(problem.seats, np.int64)
    for at, (_, members) in enumerate(found):
        kept[slice(*problem.members.start[at:][:2])] = np.isin(problem.members.at(at), members)
    copies = np.concatenate([np.ones(len(own), np.int64), problem.copies[len(own) :]])
    return replace(problem, copies=copies, weights=problem.weights | {Goal.KEPT: kept})
