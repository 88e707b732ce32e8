"""The most teams that can be seated. Every team lies within the biclique of some family, which is its venue."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import combinations
from operator import and_
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.answers.assign.goals import improve, part_of
from fairbc_graphdb.answers.assign.problem import Conditions, Goal, Problem, Teams, grouped, owners
from fairbc_graphdb.answers.assign.program import Program
from fairbc_graphdb.answers.assign.solver import Watch
from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.ranking import Ranking, Shortlist
from fairbc_graphdb.answers.engine.traversal import FAMILIES, Traversal
from fairbc_graphdb.answers.pick.picking import lower_hashes
from fairbc_graphdb.answers.seating.teams import ANYONE, Request, Seating, Team, shared_by, takes_all_shared
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import BEYOND
from fairbc_graphdb.model.results import Sets

STAGE = "Finding the most teams"
MOST_SEATS = 1_000_000
_MOST_LISTED = 5_000  # teams that are venues of their own
_MOST_TRIED = 50_000  # subsets of a venue, to list its teams
_ROUNDS_AGAINST_TWINS = 3
_TURN_SECONDS = 1.0
_SECONDS_TO_FINISH = 2.0  # for teams that the solver has found when the timeout comes


class TooLarge(Exception):
    """The integer program would be too large to build."""


class Most(NamedTuple):
    """The most teams found, and a number that no seating within the limit exceeds: -1 if there is none at all.

    ``holds_beyond`` says whether a bound below the limit also holds for seatings beyond the limit.
    """

    teams: list[Team]
    bound: float
    holds_beyond: bool = True


def most_teams(whole: Traversal, request: Request, known: int) -> Most:
    """Solve part by part. Teams are made only if they could be more than ``known``."""
    call, watch = whole.call, Watch(whole.call.clock, whole.call.progress, STAGE)
    if (problem := _problem(whole, request, watch)) is None:
        return Most([], math.inf)
    must_sit = len(request.upper.seated) + len(request.lower.seated)
    if np.count_nonzero(problem.least_uses[problem.present()]) < must_sit:
        return Most([], -1)
    # Only those who must sit can make one part give up teams to another.
    together = must_sit and request.limit
    parts = (
        [replace(problem, vertices=problem.present())] if together else [own for own, _ in problem.parts()]
    )
    found = Most([], 0, must_sit <= (request.limit or math.inf))
    for own in parts:
        limit = request.limit and request.limit - len(found.teams)
        if limit == 0 or not watch.goes_on():
            return found._replace(bound=math.inf)
        more = _of_part(
            replace(own, limit=limit), call, request._replace(limit=limit), watch, known * (len(parts) == 1)
        )
        if more.bound < 0:
            return more
        found = Most(
            found.teams + more.teams, found.bound + more.bound, found.holds_beyond & more.holds_beyond
        )
    return found


def _of_part(problem: Problem, call: Call, request: Request, watch: Watch, known: int) -> Most:
    is_exact = 1 in (request.upper.uses, request.lower.uses)
    part = part_of(problem, [Goal.OWED, Goal.TEAMS], math.inf if is_exact else _ROUNDS_AGAINST_TWINS)
    improve(part, Goal.OWED, watch)
    if part.value(Goal.OWED):
        return Most([], -1 if part.is_proven(Goal.OWED) else math.inf)
    improve(part, Goal.TEAMS, watch)
    found, (upper, lower) = Most([], part.bounds[Goal.TEAMS]), call.pruned.core
    if len(part.teams.venue) <= known:
        return found
    # A search takes time for each vertex that it could use, and no team grows beyond its part.
    outside = np.delete(lower.vertex, problem.vertices[problem.vertices >= upper.size] - upper.size)
    own = call.narrowed((np.array(ANYONE[0], np.int64),) * 2, (outside[:0], outside))
    seated = np.concatenate([upper.vertex, lower.vertex])[
        problem.vertices[problem.least_uses[problem.vertices] > 0]
    ]
    uppers = np.count_nonzero(problem.least_uses[problem.vertices[problem.vertices < upper.size]])
    request = request._replace(
        upper=request.upper._replace(seated=seated[:uppers]),
        lower=request.lower._replace(seated=seated[uppers:]),
    )
    teams, growth = part.teams, None
    while True:
        with call.clock.overtime(_SECONDS_TO_FINISH):
            seating = Seating(own, request)
            seating.grow(_seeds(problem, teams, call))
            if len(seating.teams) < found.bound:
                seating.fill()
        if len(seating.teams) > len(found.teams) and not seating.unseated():
            found = found._replace(teams=seating.teams)
        if max(known, len(found.teams)) >= found.bound or problem.seats or not watch.goes_on():
            return found
        growth = growth or _Growth(problem, call)
        if not growth.forbid(teams):
            return found
        values, bound = growth.program.model.solve(watch)
        found = found._replace(bound=min(found.bound, max(bound, -1)), holds_beyond=False)
        if values is None:
            return found
        chosen = np.flatnonzero(values[growth.program.teams])
        teams = Teams(chosen, problem.members.take(chosen))


def _seeds(problem: Problem, teams: Teams, call: Call) -> Iterator[Team]:
    (upper, lower), hosts = call.pruned.core, problem.hosts.take(teams.venue)
    for at in range(len(teams.venue)):
        own = np.concatenate([hosts.at(at), teams.members.at(at)])
        uppers, lowers = (
            upper.vertex[own[own < upper.size]],
            lower.vertex[own[own >= upper.size] - upper.size],
        )
        yield tuple(sorted(uppers.tolist())), tuple(sorted(lowers.tolist()))


def _problem(whole: Traversal, request: Request, watch: Watch) -> Problem | None:
    """The core's vertices, first the upper ones, which have seats only if their places matter. None after a timeout."""
    core, rules = whole.call.pruned.core, whole.call.pruned.rules
    upper, lower = _bicliques(whole, watch)
    if not whole.complete:
        return None
    sets = [lower._replace(members=lower.members + core.upper.size), upper][: 1 + request.upper.matter]
    members = grouped(
        np.concatenate([*map(owners, sets)]), np.concatenate([own.members for own in sets]), len(lower.sizes)
    )
    members = members.take(_within_no_other(members, core.upper.size + core.lower.size, watch))
    if not watch.goes_on():
        return None
    sizes, (upper_cells, lower_cells) = members.sizes, (rules.upper.cells, rules.lower.cells)
    sides = [(rules.lower, (upper_cells, 0)), (rules.upper, (0, lower_cells))][: len(sets)]
    each = [Conditions.of(*rule.conditions, np.empty(0), int(sizes.max(initial=1))) for rule, _ in sides]
    matrix = np.concatenate(
        [np.pad(own.matrix, ((0, 0), pad)) for own, (_, pad) in zip(each, sides, strict=True)]
    )
    fewest = np.full(len(sizes), core.lower.fewest + core.upper.fewest * request.upper.matter)
    places = list(zip(core, request.places, strict=True))
    least = np.concatenate([np.isin(side.vertex, own.seated) for side, own in places]).astype(np.int64)
    most = np.concatenate([np.full(side.size, own.uses or BEYOND) for side, own in places])
    # Under the paper's rule every team holds one of the least size, which is then all that the program needs.
    are_least = rules.are_the_papers and not least.any() and (most == 1).any()
    problem = Problem(
        hosts=Sets(np.zeros(len(sizes) + 1, np.int64), np.empty(0, np.int32)),
        members=members,
        copies=sizes * (request.lower.uses or 1),
        fewest=fewest,
        most=fewest if are_least else sizes,
        conditions=Conditions(matrix, np.concatenate([own.bounds for own in each]), matrix[:0]),
        cell=np.concatenate([core.upper.cell, core.lower.cell + np.int64(upper_cells)]),
        least_uses=least,
        most_uses=most,
        wanted=most < 0,
        vertices=np.arange(len(most)),
    ).narrowed()
    if request.lower.uses != 1 and takes_all_shared(whole.call, request):
        return _with_teams_listed(problem, whole.call, request.upper.matter)
    return problem


def _bicliques(whole: Traversal, watch: Watch) -> tuple[Sets, Sets]:
    """Those of all families. A near-biclique is a family of its own, and any fair part of it is a team."""
    shortlist, near = Shortlist(Ranking(lower_hashes(whole.call))), []
    while not whole.complete and watch.goes_on():
        if whole.families * whole.call.pruned.core.lower.fewest > MOST_SEATS:
            raise TooLarge
        if whole.call.question.rule.has_misses:
            near += [each.listed for each in whole.outcomes(FAMILIES, _TURN_SECONDS) if each.listed]
        else:
            whole.collect(shortlist, _TURN_SECONDS)
    if whole.complete and whole.families and not near:
        return shortlist.best().families[:2]
    return Sets.joined([each.upper for each in near]), Sets.joined([each.lower for each in near])


def _within_no_other(sets: Sets, vertices: int, watch: Watch) -> Array:
    """Their positions, in an order that does not depend on how they were found."""
    kept: list[int] = []
    holders: list[set[int]] = [set() for _ in range(vertices)]
    listed, seats = [sets.at(index).tolist() for index in range(len(sets.sizes))], 0
    for done, index in enumerate(sorted(range(len(listed)), key=lambda at: (-len(listed[at]), listed[at]))):
        if not reduce(and_, sorted(map(holders.__getitem__, listed[index]), key=len)):
            for vertex in listed[index]:
                holders[vertex].add(index)
            kept.append(index)
            if (seats := seats + len(listed[index])) > MOST_SEATS:
                raise TooLarge
        if not done % 1000 and not watch.goes_on():
            break
    return np.array(kept, np.int64)


def _with_teams_listed(problem: Problem, call: Call, with_upper: bool) -> Problem:
    """Where vertices sit several times, two venues could have one team. So the smallest are replaced by their teams."""
    (upper, lower), rule = call.pruned.core, call.pruned.rules.lower
    conditions = Conditions(*rule.conditions, np.empty((0, rule.cells), np.int64))
    order, teams = np.argsort(problem.members.sizes, kind="stable"), dict[tuple[int, ...], None]()
    while len(order):
        members = [each - upper.size for each in problem.members.at(order[0]).tolist() if each >= upper.size]
        sizes = range(lower.fewest, min(len(members), rule.max_size) + 1)
        if sum(math.comb(len(members), size) for size in sizes) > _MOST_TRIED:
            break
        more = dict[tuple[int, ...], None]()
        for size in sizes:
            subsets = np.array(list(combinations(members, size)))
            counts = np.eye(rule.cells, dtype=np.int64)[lower.cell[subsets]].sum(axis=1)
            more |= dict.fromkeys(map(tuple, subsets[conditions.faults(counts) == 0].tolist()))
        if len(teams) + len(more) > _MOST_LISTED:
            break
        teams, order = teams | more, order[1:]
    hosts = [
        Sets.of(
            np.concatenate(
                [shared_by(lower, np.array(team))[: BEYOND * with_upper], np.add(team, upper.size)],
                dtype=np.int32,
            )
        )
        for team in teams
    ]
    rest, none = problem.take(np.sort(order)), np.zeros(len(teams), np.int64)
    return replace(
        rest,
        hosts=Sets.joined([*hosts, rest.hosts]),
        members=rest.members._replace(start=np.append(none, rest.members.start)),
        copies=np.append(none + 1, rest.copies),
        fewest=np.append(none, rest.fewest),
        most=np.append(none, rest.most),
    )


class _Growth:
    """Conditions under which a listed team cannot grow: one of those whom it could take has no place left.

    Growing never costs a team, unless two become the same. So they are added only for a solution where that happened.
    """

    def __init__(self, problem: Problem, call: Call) -> None:
        self._problem, self.program = problem, Program(problem, Goal.TEAMS, {Goal.OWED: 0})
        model, hosts, uppers = self.program.model, problem.hosts, call.pruned.core.upper.size
        self._is_full, rows = model.columns(len(problem.cell), 1), model.rows(len(problem.cell), least=0)
        model.put(rows[hosts.members], self.program.teams[owners(hosts)], 1)
        model.put(rows, self._is_full, -problem.most_uses[-1])
        lowers = [own[own >= uppers] for own in map(hosts.at, range(len(problem.copies)))]
        self._teams = [frozenset(own.tolist()) for own in lowers]
        self._shared = [shared_by(call.pruned.core.lower, own - uppers).tolist() for own in lowers]

    def forbid(self, teams: Teams) -> bool:
        """Add the conditions that these teams break. False if there are none."""
        model, added = self.program.model, False
        free = set(np.flatnonzero(self._problem.uses(teams) < self._problem.most_uses).tolist())
        for venue in teams.venue.tolist():
            team, shared = self._teams[venue], self._shared[venue]
            additions = [
                other - team
                for other, same in zip(self._teams, self._shared, strict=True)
                if team < other and same == shared
            ]
            if not any(more <= free for more in additions):
                continue
            least: list[frozenset[int]] = []
            for more in sorted(additions, key=len):
                if not any(fewer <= more for fewer in least):
                    least.append(more)
                    row, added = model.rows(1, least=0), True
                    model.put(row, self._is_full[sorted(more)], 1)
                    model.put(row, self.program.teams[venue], -1)
        return added
