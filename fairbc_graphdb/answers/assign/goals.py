"""The goals in their order, over all the parts of a problem. A later goal never costs an earlier one.

A greedy pass gives more and fuller teams with no solver. That is a start, and what a timeout can still afford.
Before the solver takes on a large part, small steps form anew a few teams near those who are worst off, while all
others stay as they are. That often reaches the bound, and is all the effort that evenness gets.
"""

import math
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.answers.assign import improving
from fairbc_graphdb.answers.assign.improving import SECONDS_TO_FINISH, Aim, Part, best_alone
from fairbc_graphdb.answers.assign.problem import (
    EVEN,
    Goal,
    Problem,
    Teams,
    incidence,
    jitter,
    lists_of,
    sets_of,
    venue_ranks,
)
from fairbc_graphdb.answers.assign.program import sure_venues
from fairbc_graphdb.answers.assign.solver import Watch
from fairbc_graphdb.model.arrays import Array, Sets

_STEPS_TO_PLACE, _STEPS_TO_EVEN_OUT = 40, 12
_SHARE_OF_A_GOAL = 0.5  # of the time that a timeout leaves
_SECONDS_FOR_A_SEAT = 1e-5
_DISTINCT_SCORES = 100_000  # of a seat, that the solver can tell apart in a condition
_FIRST_TEAMS, _MOST_TEAMS = 8, 32
_WORST_OFF = 4
_MOST_TRIED = 10  # venues, for one vertex


class Decided(NamedTuple):
    """Valid teams, the goals in which none are better, and a score that none that are as good otherwise exceed."""

    teams: Teams
    proven: set[Goal]
    score_bound: float


def decide(problem: Problem, goals: list[Goal], watch: Watch) -> Decided:
    """The best teams that the time allows. The first goal is ``OWED``; if it is not met, no other is tried."""
    if np.delete(problem.least_uses, problem.present()).any():
        goals = [Goal.OWED]
    parts, proven = {Part(own, goals): venues for own, venues in problem.parts()}, set()
    for part in parts:
        _begin(part, watch._replace(stage=Goal.SCORE.value))
    for goal in goals:
        # A goal that is hard to prove leaves some time for the score.
        share = _SHARE_OF_A_GOAL if goal is not Goal.SCORE and Goal.SCORE in goals else 1
        stage = watch._replace(stage=goal.value, until=time.monotonic() + share * watch.seconds_left)
        if goal is Goal.WORST:
            _raise_worst(list(parts), stage)
        for part in parts if goal is not Goal.WORST else ():
            improve(part, goal, stage)
        if goal in EVEN or all(part.is_proven(goal) for part in parts):
            proven.add(goal)
        if goal is Goal.OWED and any(part.value(goal) for part in parts):
            break
    bound = sum(map(Part.score_bound, parts)) if Goal.SCORE in goals else math.inf
    teams = [Teams(venues[part.teams.venue], part.teams.members) for part, venues in parts.items()]
    return Decided(Teams.joined(teams), proven, bound)


def improve(part: Part, goal: Goal, watch: Watch) -> None:
    """Raise one goal, after those before it, by the quick means first."""
    problem = part.problem
    is_easy = problem.seats <= improving.SMALL / (1 if problem.copies.max() == 1 else 8)
    if _is_settled(part, goal):
        return
    if goal in EVEN:
        if is_easy:
            part.try_quickly(goal, watch)
        elif goal is Goal.EVEN_SIZES or problem.most_uses[problem.members.members].max() > 1:
            _in_steps(part, goal, watch, _STEPS_TO_EVEN_OUT)
        return
    if goal in (Goal.OWED, Goal.PLACED, Goal.TEAMS):
        # This pass goes on after a timeout, and longer in a large part, or more edges would give fewer teams.
        extra = max(-watch.seconds_left, 0) + SECONDS_TO_FINISH + problem.seats * _SECONDS_FOR_A_SEAT
        part.offer(filled(problem, part.teams, watch._replace(extra=extra)))
        if problem.wanted.any() and not is_easy:
            _in_steps(part, goal, watch, _STEPS_TO_PLACE)
    if not part.is_proven(goal) and watch.goes_on():
        bound = part.raised(aim := part.aim(goal), part.bounds[goal], watch)
        part.bounds[goal] = bound if part.meets(aim) else part.bounds[goal]


def _begin(part: Part, watch: Watch) -> None:
    """In a large part, one go at the score mostly settles every goal, under the guess that everyone can be placed.

    Where that is wrong, the best score without it still places nearly all that can be, if the scores are above 0.
    """
    problem, goals = part.problem, part.goals
    if problem.seats <= improving.SMALL or Goal.SCORE not in goals or Goal.ASKED in goals:
        return
    for demands in ({Goal.OWED: 0, Goal.PLACED: 0}, {Goal.OWED: 0}):
        aim = Aim(problem, Goal.SCORE, demands, patient=False)
        bound = part.start_from_flow(demands) if watch.goes_on() else math.inf
        if Goal.KEPT not in goals and watch.goes_on():
            bound = part.raised(aim, bound, watch)
        if part.meets(aim):
            part.bounds[Goal.SCORE] = bound
        if bound > -math.inf:
            return


def _raise_worst(parts: list[Part], watch: Watch) -> None:
    """The lowest score is slow as an objective, but quick as a condition. So bisect, at first with little patience."""
    aims, ceiling = {part: part.aim(Goal.WORST) for part in parts if len(part.teams.venue)}, math.inf
    for patient, (part, (problem, _, demands, *_)) in product((False, True), aims.items()):
        scores = problem.weights[Goal.SCORE]
        step, alone = 1 + np.abs(scores).max() // _DISTINCT_SCORES, best_alone(problem, scores)
        # No team scores more than its venue could alone.
        top = ceiling = min(ceiling, alone.max(), *alone[sure_venues(problem, demands)].tolist())
        while (worst := part.value(Goal.WORST)) + step <= top and watch.goes_on():
            floor = max((worst + top + 1) // 2, worst + step)
            trial = Aim(replace(problem, floor=int(floor)), Goal.SCORE, demands, patient, any_will_do=True)
            if part.raised(trial, math.inf, watch) == -math.inf:
                ceiling = floor - 1
            top = top if part.meets(trial) else floor - 1
        ceiling = worst if worst < ceiling < worst + step else ceiling
    for part in parts:
        part.bounds[Goal.WORST] = ceiling


def _in_steps(part: Part, goal: Goal, watch: Watch, most_steps: int) -> None:
    """A step that does not help is followed by one with twice the teams."""
    draw, count = np.random.default_rng(0), _FIRST_TEAMS
    for _ in range(most_steps):
        if _is_settled(part, goal) or count > _MOST_TEAMS or not watch.goes_on():
            return
        teams, before, worst = part.teams, part.value(goal), _worst_off(part, goal, draw)
        order = np.argsort(-_nearness(part, worst) - draw.random(len(teams.venue)))
        _form_anew(part, goal, teams.take(order[count:]), teams.take(order[:count]), worst, watch)
        count = _FIRST_TEAMS if part.value(goal) > before else 2 * count


def _is_settled(part: Part, goal: Goal) -> bool:
    """Whether a goal is proven, or if it needs no proof, whether things are as even as anyone would ask."""
    if goal not in EVEN:
        return part.is_proven(goal)
    problem, teams = part.problem, part.teams
    uses = [problem.uses(teams)[each.members] for each in (problem.hosts, problem.members)]
    spread = uses if goal is Goal.EVEN_USES else [teams.members.sizes]
    return not len(teams.venue) or all(np.ptp(each) < 2 for each in spread)


def _worst_off(part: Part, goal: Goal, draw: np.random.Generator) -> Array:
    problem, members, uses = part.problem, part.teams.members, part.problem.uses(part.teams)
    if goal is Goal.EVEN_SIZES:
        one_of_each, sizes = members.members[members.start[:-1]], members.sizes
        largest, smallest = (one_of_each[sizes == end] for end in (sizes.max(), sizes.min()))
        return np.append(draw.permutation(largest)[:2], draw.permutation(smallest)[:2])
    needs = problem.least_uses if goal is Goal.OWED else problem.wanted
    is_worst = uses == uses.max() if goal is Goal.EVEN_USES else uses < needs
    return draw.permutation(problem.vertices[is_worst[problem.vertices]])[:_WORST_OFF]


def _nearness(part: Part, worst: Array) -> Array:
    """Nearest are teams that hold one of them, then those that could, and those whose members could sit with one."""
    problem, teams, is_worst = part.problem, part.teams, np.isin(np.arange(len(part.problem.cell)), worst)
    is_host = problem.hosts.sums(is_worst[problem.hosts.members]) > 0
    is_theirs = is_host | (problem.members.sums(is_worst[problem.members.members]) > 0)
    is_first = is_host[teams.venue] | (teams.members.sums(is_worst[teams.members.members]) > 0)
    could_join = np.bincount(problem.members.members, is_theirs[problem.venue], len(problem.cell)) > 0
    share = teams.members.sums(could_join[teams.members.members]) / teams.members.sizes
    return 2 * (is_first & (np.cumsum(is_first) <= _WORST_OFF)) + (is_theirs[teams.venue] + share) / 2


def _form_anew(part: Part, goal: Goal, staying: Teams, freed: Teams, worst: Array, watch: Watch) -> None:
    problem, used, most_teams = part.problem, part.problem.uses(staying), len(freed.venue) + len(worst)
    hosts, members, is_waiting = problem.hosts, problem.members, problem.wanted & (used == 0)
    is_wanted = is_waiting & ((problem.uses(freed) > 0) | np.isin(np.arange(len(used)), worst))
    left = np.where(is_waiting & ~is_wanted, 0, problem.most_uses - used)
    copies = problem.copies - np.bincount(staying.venue, minlength=len(problem.copies))
    np.minimum.at(copies, hosts.owners, left[hosts.members])
    copies = np.minimum(copies, members.sums(left[members.members]) // problem.fewest).clip(max=most_teams)
    sizes = members.sums(seats := left[members.members] > 0)
    venues = np.flatnonzero((copies > 0) & (sizes >= problem.fewest))
    # Each vertex keeps its largest venues.
    rank = venue_ranks(*(each.filtered(is_wanted[each.members]).take(venues) for each in (hosts, members)))
    venues = venues[np.lexsort((-sizes[venues], rank))[: most_teams + len(freed.venue)]]
    if not len(venues := np.union1d(venues, freed.venue)):
        return
    uses = {"least_uses": np.maximum(problem.least_uses - used, 0), "most_uses": left, "used": used}
    own = replace(problem.take(venues, seats), copies=copies[venues], wanted=is_wanted, limit=None, **uses)
    goals = [each for at, each in enumerate(part.goals) if at <= part.goals.index(goal) or each is Goal.SCORE]
    step = Part(replace(own, vertices=own.present()), goals)
    step.teams = before = Teams(np.searchsorted(venues, freed.venue), freed.members)
    step.try_quickly(goal, watch)
    if step.teams is not before and Goal.SCORE in goals:
        step.try_quickly(Goal.SCORE, watch)
    formed = Teams(venues[step.teams.venue], step.teams.members)
    part.offer(problem.valid_part(Teams.joined([staying, formed])))


def filled(problem: Problem, teams: Teams, watch: Watch) -> Teams:
    """Those with the fewest choices get a smallest team first. Then the teams take turns to add one who is left."""
    builder, venues, members = _Builder(problem, teams), teams.venue.tolist(), lists_of(teams.members)
    for venue, team in islice(builder.new_teams(watch), problem.limit and problem.limit - len(venues)):
        venues.append(venue)
        members.append(team)
    growing = [at for at, venue in enumerate(venues) if len(members[at]) < problem.most[venue]]
    while growing and watch.goes_on():
        growing = [at for at in growing if builder.grow(venues[at], members[at])]
    return problem.valid_part(Teams(np.array(venues, np.int64), sets_of(members)))


class _Builder:
    """Adds to a team, again and again, whoever brings it nearest to the conditions."""

    def __init__(self, problem: Problem, teams: Teams) -> None:
        self._problem, self._uses = problem, (uses := problem.uses(teams))
        self._room = problem.copies - np.bincount(teams.venue, minlength=len(problem.copies))
        self._needs = np.maximum(problem.least_uses, problem.wanted)
        self._cell, self._faults = problem.cell.tolist(), cache(self._faults_of)
        self._worth = [problem.weights[goal] for goal in (Goal.SCORE, Goal.KEPT) if goal in problem.weights]
        self._choices = np.bincount(problem.members.members, minlength=len(uses)) + jitter(len(uses))
        leader, paired = problem.leader, problem.together.ravel().tolist()
        self._together = {each: np.flatnonzero(leader == leader[each]).tolist() for each in paired}
        self._apart = defaultdict(set)
        for one, other in np.concatenate([problem.apart, problem.apart[:, ::-1]]).tolist():
            self._apart[one].add(other)

    def new_teams(self, watch: Watch) -> Iterator[tuple[int, list[int]]]:
        """Where nobody is to be placed, any further team helps."""
        problem, needy = self._problem, self._problem.vertices[self._lacks(self._problem.vertices)]
        (venue, vertex), sizes = incidence(problem.hosts, problem.members), problem.members.sizes
        is_needy = np.isin(vertex, needy)
        of_vertex = Sets.grouped(vertex[is_needy], venue[is_needy], len(self._uses))
        choices = of_vertex.sums(sizes[of_vertex.members]).astype(np.float64)
        choices[problem.together] /= 2
        for each in needy[np.argsort(choices[needy], kind="stable")].tolist():
            while self._uses[each] < self._needs[each] and watch.goes_on():
                hosts = problem.hosts.take(own := of_vertex.at(each))
                is_full = hosts.sums(self._uses[hosts.members] >= problem.most_uses[hosts.members]) > 0
                is_open = ~is_full & (self._room[own] > 0)
                appeal = sizes[own] / (1 + hosts.sums(self._uses[hosts.members]))
                best = own[is_open][np.argsort(-appeal[is_open], kind="stable")[:_MOST_TRIED]].tolist()
                if not (found := next(filter(None, (self._new_team(at, each) for at in best)), None)):
                    break
                yield found
        for at in () if problem.wanted.any() else np.argsort(sizes, kind="stable").tolist():
            while self._room[at] and watch.seconds_left > 0 and (found := self._new_team(at)):
                yield found

    def _new_team(self, venue: int, holding: int | None = None) -> tuple[int, list[int]] | None:
        problem, hosts = self._problem, self._problem.hosts.at(venue).tolist()
        if (self._uses[hosts] >= problem.most_uses[hosts]).any():
            return None
        waiting, team = self._waiting(venue, problem.most_uses), list[int]()
        if holding is not None and holding not in hosts:
            first = dict.fromkeys(each for each in self._together.get(holding, [holding]) if each in waiting)
            if not (team := list(self._nearest(venue, [], first))):
                return None
        while problem.fewest[venue] and self._distance(venue, team):
            if not (joining := self._nearest(venue, team, waiting)):
                return None
            team += joining
        self._uses[[*hosts, *team]] += 1
        self._room[venue] -= 1
        return venue, team

    def grow(self, venue: int, team: list[int]) -> bool:
        """Add one who needs a place, with any who must come along, if the team stays valid."""
        joining = self._nearest(venue, team, self._waiting(venue, self._needs))
        if not joining or self._distance(venue, team + joining):
            return False
        self._uses[joining] += 1
        team += joining
        return True

    def _lacks(self, vertices: Array) -> Array:
        return self._uses[vertices] < self._needs[vertices]

    def _waiting(self, venue: int, most_uses: Array) -> dict[int, None]:
        """First those who need a place, then those worth most, then those with few uses and few choices."""
        members, own = self._problem.members, self._problem.members.at(venue)
        seats = members.start[venue] + np.flatnonzero(self._uses[own] < most_uses[own])
        own = members.members[seats]
        keys = self._choices[own], self._uses[own], *(-each[seats] for each in self._worth), ~self._lacks(own)
        return dict.fromkeys(own[np.lexsort(keys)].tolist())

    def _nearest(self, venue: int, team: list[int], waiting: dict[int, None]) -> list[int]:
        barred = set(team).union(*(self._apart[each] for each in team))
        room, enough = self._problem.most[venue] - len(team), max(self._distance(venue, team) - 1, 0)
        best, least = list[int](), np.inf
        for each in waiting:
            joining = self._together.get(each, [each])
            is_free = len(joining) <= room and all(one in waiting and one not in barred for one in joining)
            if is_free and (left := self._distance(venue, team + joining)) < least:
                best, least = joining, left
                if left <= enough:
                    break
        return best

    def _distance(self, venue: int, team: list[int]) -> float:
        cells = tuple(sorted(map(self._cell.__getitem__, team)))
        return max(self._faults(cells), self._problem.fewest[venue] - len(team))

    def _faults_of(self, cells: tuple[int, ...]) -> float:
        counts = np.bincount(np.array(cells, int), minlength=self._problem.conditions.matrix.shape[1])
        return float(self._problem.conditions.faults(counts))
