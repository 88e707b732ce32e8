"""The most teams that can be seated. Every team lies within the biclique of some family, which is its venue."""

import math
from contextlib import closing
from dataclasses import replace
from functools import reduce
from itertools import combinations
from operator import and_
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.answers.assign.goals import improve
from fairbc_graphdb.answers.assign.improving import SECONDS_TO_FINISH, Part
from fairbc_graphdb.answers.assign.problem import Conditions, Goal, Problem, Teams, lists_of, sets_of
from fairbc_graphdb.answers.assign.program import Program
from fairbc_graphdb.answers.assign.solver import Watch
from fairbc_graphdb.answers.engine.ids import nobody
from fairbc_graphdb.answers.engine.traversal import FAMILIES, Traversal
from fairbc_graphdb.answers.seating.teams import Request, Seated, Seating
from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.search.subgraph import Subgraph

STAGE = Goal.TEAMS.value
MOST_SEATS = 1_000_000
_MOST_LISTED = 5_000  # teams that are venues of their own
_MOST_TRIED = 50_000  # subsets of a venue, to list its teams
_ROUNDS_AGAINST_TWINS = 3


class TooLarge(Exception):
    """The integer program would be too large to build."""


class Most(NamedTuple):
    """The most teams found, and a number that no seating within the limit exceeds: -1 if there is none at all.

    ``holds_beyond`` says whether a bound below the limit also holds for seatings beyond the limit.
    """

    teams: Seated
    bound: float
    holds_beyond: bool = True


def most_teams(whole: Traversal, request: Request, known: int) -> Most:
    """Solve part by part. Teams are made only if they could be more than ``known``."""
    call, core = whole.call, whole.call.pruned.core
    seating, watch = Seating(call, request), Watch(call.clock, call.progress, STAGE)
    must_sit, vertex = len(seating.must_sit), seating.joined(core.upper.vertex, core.lower.vertex)
    if (problem := _problem(whole, seating, vertex, watch)) is None:
        return Most({}, math.inf)
    if np.count_nonzero(problem.least_uses[present := problem.present()]) < must_sit:
        return Most({}, -1)
    # Only those who must sit can make one part give up teams to another.
    is_one = must_sit and request.limit
    parts = [replace(problem, vertices=present)] if is_one else [own for own, _ in problem.parts()]
    teams, bound, holds_beyond = Seated(), 0.0, must_sit <= (request.limit or math.inf)
    for own in parts:
        if (limit := request.limit and request.limit - len(teams)) == 0 or not watch.goes_on():
            return Most(teams, math.inf)
        more = _of_part(replace(own, limit=limit), seating, vertex, watch, known * (len(parts) == 1))
        if more.bound < 0:
            return more
        teams, bound, holds_beyond = teams | more.teams, bound + more.bound, holds_beyond & more.holds_beyond
    return Most(teams, bound, holds_beyond)


def _of_part(problem: Problem, whole: Seating, vertex: Array, watch: Watch, known: int) -> Most:
    """``vertex`` has the seating's number for each vertex of the problem."""
    rounds = math.inf if 1 in problem.most_uses else _ROUNDS_AGAINST_TWINS
    part = Part(problem, [Goal.OWED, Goal.TEAMS], rounds)
    improve(part, Goal.OWED, watch)
    if part.value(Goal.OWED):
        return Most({}, -1 if part.is_proven(Goal.OWED) else math.inf)
    improve(part, Goal.TEAMS, watch)
    found, teams, growth = Most({}, part.bounds[Goal.TEAMS]), part.teams, None
    if len(teams.venue) <= known:
        return found
    # A search takes time for each vertex that it could use, and no team grows beyond its part.
    _, outside = whole.by_side(np.delete(vertex, problem.vertices))
    call = whole.call.narrowed(nobody(), (outside[:0], outside))
    seating = Seating(call, whole.request._replace(limit=problem.limit))
    seating.must_sit = seating.must_sit[np.isin(seating.must_sit, vertex[problem.vertices])]
    while True:
        seeds = zip(lists_of(problem.hosts.take(teams.venue)), lists_of(teams.members), strict=True)
        with call.clock.overtime(SECONDS_TO_FINISH):
            seating.grow([frozenset(vertex[hosts + members].tolist()) for hosts, members in seeds])
            if len(seating.teams) < found.bound:
                seating.fill()
        if len(seating.teams) > len(found.teams) and not seating.unseated():
            found = found._replace(teams=seating.teams)
        if max(known, len(found.teams)) >= found.bound or problem.seats or not watch.goes_on():
            return found
        growth = growth or _Growth(problem, whole.call.pruned.core)
        if not growth.forbid(teams):
            return found
        values, bound = growth.program.model.solve(watch)
        found = found._replace(bound=min(found.bound, max(bound, -1)), holds_beyond=False)
        if values is None:
            return found
        chosen = np.flatnonzero(values[growth.program.teams])
        teams = Teams(chosen, problem.members.take(chosen))


def _problem(whole: Traversal, seating: Seating, vertex: Array, watch: Watch) -> Problem | None:
    """The core's vertices, first the upper ones, which have seats only where they matter. None after a timeout."""
    (upper, lower), rules, request = whole.call.pruned.core, whole.call.pruned.rules, seating.request
    # Two teams can have the same lower members, if those sit several times and do not settle the upper ones.
    may_repeat, is_settled = request.lower_max_uses != 1, seating.takes_all_shared
    with_upper = bool(request.upper_max_uses or len(request.seated[0]) or (may_repeat and not is_settled))
    members = _within_no_other(_bicliques(whole, with_upper), len(vertex), watch)
    if not (whole.complete and watch.goes_on()):
        return None
    sides = [(rules.lower, (rules.upper.cells, 0)), (rules.upper, (0, rules.lower.cells))][: 1 + with_upper]
    matrix = np.concatenate([np.pad(rule.conditions[0], ((0, 0), pad)) for rule, pad in sides])
    bounds, largest = np.concatenate([rule.conditions[1] for rule, _ in sides]), members.sizes.max(initial=1)
    fewest = np.full(len(members.sizes), lower.fewest + upper.fewest * with_upper)
    least, most = np.isin(vertex, seating.must_sit).astype(np.int64), seating.most_uses[vertex]
    # Under the paper's rule every team holds one of the least size, which is then all that the program needs.
    are_least = rules.are_the_papers and not least.any() and 1 in most
    problem = Problem(
        hosts=sets_of([[]] * len(fewest)),
        members=members,
        copies=members.sizes * (request.lower_max_uses or 1),
        fewest=fewest,
        most=fewest if are_least else members.sizes,
        conditions=Conditions.of(matrix, bounds, matrix[:0], int(largest)),
        cell=np.append(upper.cell, lower.cell + np.int64(rules.upper.cells)),
        least_uses=least,
        most_uses=most,
        wanted=most < 0,
        vertices=np.arange(len(most)),
    ).narrowed()
    return _with_teams_listed(problem, whole, with_upper) if may_repeat and is_settled else problem


def _bicliques(whole: Traversal, with_upper: bool) -> list[list[int]]:
    """Those of all families. A near-biclique is a family of its own, and any fair part of it is a team."""
    (upper, lower), found = whole.call.pruned.core, []
    with closing(whole.outcomes(FAMILIES._replace(is_ranked=True))) as outcomes:
        for outcome in outcomes:
            if whole.families * lower.fewest > MOST_SEATS:
                raise TooLarge
            if sides := outcome.listed or (outcome.table and outcome.table.families):
                lowers = sides.lower._replace(members=sides.lower.members + upper.size)
                for hosts, members in zip(lists_of(sides.upper), lists_of(lowers), strict=True):
                    found.append(sorted(hosts * with_upper + members))
    return found if whole.complete else []


def _within_no_other(lists: list[list[int]], vertices: int, watch: Watch) -> Sets:
    """In an order that does not depend on how they were found."""
    kept, seats, holders = list[list[int]](), 0, [set[int]() for _ in range(vertices)]
    for done, members in enumerate(sorted(lists, key=lambda each: (-len(each), each))):
        if not reduce(and_, sorted(map(holders.__getitem__, members), key=len)):
            for vertex in members:
                holders[vertex].add(done)
            kept.append(members)
            if (seats := seats + len(members)) > MOST_SEATS:
                raise TooLarge
        if not done % 1000 and not watch.goes_on():
            break
    return sets_of(kept)


def _with_teams_listed(problem: Problem, whole: Traversal, with_upper: bool) -> Problem:
    """Where vertices sit several times, two venues could have one team. So the smallest are replaced by their teams."""
    (upper, lower), rule = whole.call.pruned.core, whole.call.pruned.rules.lower
    order, teams = np.argsort(problem.members.sizes, kind="stable"), dict[tuple[int, ...], None]()
    matrix, bounds = rule.conditions
    while len(order):
        members = [each - upper.size for each in problem.members.at(order[0]).tolist() if each >= upper.size]
        sizes = range(lower.fewest, min(len(members), rule.max_size) + 1)
        if sum(math.comb(len(members), size) for size in sizes) > _MOST_TRIED:
            break
        more: list[list[int]] = []
        for subsets in (np.array(list(combinations(members, size))) for size in sizes):
            more += subsets[(matrix.T[lower.cell[subsets]].sum(axis=1) >= bounds).all(axis=1)].tolist()
        if len(teams) + len(more) > _MOST_LISTED:
            break
        teams, order = teams | dict.fromkeys(map(tuple, more)), order[1:]
    shared = (lower.common_neighbours(np.array(team)).members if with_upper else () for team in teams)
    hosts = sets_of([*own, *np.add(team, upper.size)] for team, own in zip(teams, shared, strict=True))
    rest, none = problem.take(np.sort(order)), np.zeros(len(teams), np.int64)
    return replace(
        rest,
        hosts=Sets.joined([hosts, rest.hosts]),
        members=rest.members._replace(start=np.append(none, rest.members.start)),
        copies=np.append(none + 1, rest.copies),
        fewest=np.append(none, rest.fewest),
        most=np.append(none, rest.most),
    )


class _Growth:
    """Conditions under which a listed team cannot grow: one of those whom it could take has no place left.

    Growing never costs a team, unless two become the same. So they are added only for a solution where that happened.
    """

    def __init__(self, problem: Problem, core: Subgraph) -> None:
        self._problem, self.program = problem, Program(problem, Goal.TEAMS, {Goal.OWED: 0})
        model, hosts, uppers = self.program.model, problem.hosts, core.upper.size
        self._is_full, rows = model.columns(len(problem.cell), 1), model.rows(len(problem.cell), least=0)
        model.put(rows[hosts.members], np.repeat(self.program.teams, hosts.sizes), 1)
        model.put(rows, self._is_full, -problem.most_uses[-1])
        lowers = [own[own >= uppers] for own in map(hosts.at, range(len(problem.copies)))]
        shared = (core.lower.common_neighbours(own - uppers).members.tolist() for own in lowers)
        self._teams = list(zip((set(own.tolist()) for own in lowers), shared, strict=True))

    def forbid(self, teams: Teams) -> bool:
        """Add the conditions that these teams break. False if there are none."""
        model, before = self.program.model, self.program.model.row_count
        free = set(np.flatnonzero(self._problem.uses(teams) < self._problem.most_uses).tolist())
        for venue in teams.venue.tolist():
            team, shared = self._teams[venue]
            additions = [other - team for other, same in self._teams if team < other and same == shared]
            least: list[set[int]] = []
            for more in sorted(additions, key=len) if any(each <= free for each in additions) else ():
                if not any(fewer <= more for fewer in least):
                    least.append(more)
                    model.put(row := model.rows(1, least=0), self._is_full[sorted(more)], 1)
                    model.put(row, self.program.teams[venue], -1)
        return model.row_count > before
