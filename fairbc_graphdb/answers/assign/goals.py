"""The goals in their order, over all the parts of a problem. A later goal never costs an earlier one."""

import math
from dataclasses import replace
from itertools import count, product
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.answers.assign import flow, improving
from fairbc_graphdb.answers.assign.greedy import filled
from fairbc_graphdb.answers.assign.improving import SECONDS_TO_FINISH, Aim, Part
from fairbc_graphdb.answers.assign.nearby import in_steps, is_settled
from fairbc_graphdb.answers.assign.problem import EVEN, Goal, Problem, Teams, filtered, jitter, sums
from fairbc_graphdb.answers.assign.program import sure_venues
from fairbc_graphdb.answers.assign.solver import Watch

_STAGES = {
    Goal.OWED: "Meeting the least uses",
    Goal.ASKED: "Trying the seat",
    Goal.PLACED: "Placing everyone",
    Goal.TEAMS: "Finding the most teams",
    Goal.KEPT: "Keeping seats",
    Goal.WORST: "Raising the lowest team",
    Goal.SCORE: "Raising the score",
    Goal.EVEN_SIZES: "Evening out the sizes",
    Goal.EVEN_USES: "Evening out the uses",
}
_STEPS_TO_PLACE, _STEPS_TO_EVEN_OUT = 40, 12
_SHARE_OF_A_GOAL = 0.5  # of the time that is left
_SECONDS_FOR_A_SEAT = 1e-5
_LOWEST_TEAMS, _TRIAL_OF_THE_TOP = 3, 5
_DISTINCT_SCORES = 100_000  # of a seat, that the solver can tell apart in a condition


class Decided(NamedTuple):
    """Valid teams, the goals in which none are better, and a score that none that are as good otherwise exceed."""

    teams: Teams
    proven: set[Goal]
    score_bound: float


def decide(problem: Problem, goals: list[Goal], watch: Watch) -> Decided:
    """The best teams that the time allows. The first goal is ``OWED``; if it is not met, no other is tried."""
    if np.delete(problem.least_uses, problem.present()).any():
        goals = [Goal.OWED]
    parts = [(part_of(own, goals), venues) for own, venues in problem.parts()]
    for part, _ in parts:
        _begin(part, watch._replace(stage=_STAGES[Goal.SCORE]))
    proven, own = set(), [part for part, _ in parts]
    for goal in goals:
        # A goal that is hard to prove leaves some time for the score.
        share = _SHARE_OF_A_GOAL if goal is not Goal.SCORE and Goal.SCORE in goals else 1
        stage = watch._replace(stage=_STAGES[goal]).within(share * watch.seconds_left)
        if goal is Goal.WORST:
            _raise_worst(own, stage)
        for part in own if goal is not Goal.WORST else ():
            improve(part, goal, stage)
        if goal in EVEN or all(part.is_proven(goal) for part in own):
            proven.add(goal)
        if goal is Goal.OWED and any(part.value(goal) for part in own):
            break
    bound = sum(map(_score_bound, own)) if Goal.SCORE in goals else math.inf
    teams = Teams.joined([Teams(venues[part.teams.venue], part.teams.members) for part, venues in parts])
    return Decided(teams, proven, bound)


def part_of(problem: Problem, goals: list[Goal], rounds: float = math.inf) -> Part:
    """A part with the bounds that need no solver, and with those earlier teams that can stay as they are."""
    teams = problem.most_teams()
    part = Part(
        problem := replace(problem, limit=teams) if teams < problem.copies.sum() else problem, goals, rounds
    )
    part.bounds |= dict.fromkeys((Goal.OWED, *EVEN), 0)
    places = problem.hosts.sizes if problem.wanted[problem.hosts.members].any() else problem.most
    part.bounds[Goal.PLACED] = min(teams * places.max() - problem.wanted[problem.vertices].sum(), 0)
    part.bounds[Goal.TEAMS] = teams
    if Goal.ASKED in goals:
        part.bounds[Goal.ASKED] = int(problem.weights[Goal.ASKED].any())
    if Goal.KEPT in goals:
        earlier = Teams(
            np.arange(len(problem.copies)), filtered(problem.members, problem.weights[Goal.KEPT] > 0)
        )
        earlier = problem.valid_part(earlier)
        is_over, hosts = problem.uses(earlier) > problem.most_uses, problem.hosts.take(earlier.venue)
        excess = sums(hosts, is_over[hosts.members]) + sums(earlier.members, is_over[earlier.members.members])
        part.bounds[Goal.KEPT] = problem.weights[Goal.KEPT].sum()
        part.offer(earlier.take(np.flatnonzero(excess == 0)))
    return part


def improve(part: Part, goal: Goal, watch: Watch) -> None:
    """Raise one goal, after those before it, by the quick means first."""
    problem = part.problem
    is_easy = problem.seats <= improving.SMALL and (
        problem.copies.max() == 1 or problem.seats <= improving.SMALL / 8
    )
    if goal in EVEN:
        if is_easy and not is_settled(part, goal):
            part.try_quickly(goal, watch)
        elif goal is Goal.EVEN_SIZES or problem.most_uses[problem.members.members].max() > 1:
            in_steps(part, goal, watch, _STEPS_TO_EVEN_OUT)
        return
    if goal in (Goal.OWED, Goal.PLACED, Goal.TEAMS) and not part.is_proven(goal):
        # This pass goes on after a timeout, and longer in a large part, or more edges would give fewer teams.
        extra = max(-watch.seconds_left, 0) + SECONDS_TO_FINISH + problem.seats * _SECONDS_FOR_A_SEAT
        part.offer(filled(problem, part.teams, watch._replace(extra=extra)))
        if problem.wanted.any() and not is_easy:
            in_steps(part, goal, watch, _STEPS_TO_PLACE)
            if (
                goal is Goal.PLACED
                and not part.is_proven(goal)
                and problem.wanted[problem.hosts.members].any()
            ):
                _fill_the_hosts(part, watch)
    if not part.is_proven(goal) and watch.goes_on():
        bound = part.raised(aim := part.aim(goal), part.bounds[goal], watch)
        part.bounds[goal] = bound if part.meets(aim) else part.bounds[goal]


def _fill_the_hosts(part: Part, watch: Watch) -> None:
    """A flow bounds the hosts that can be placed. Without scores, some are made up to tell which to leave out."""
    problem = part.problem
    ones, hosts = np.ones(problem.seats, np.int64), int(problem.wanted[problem.vertices].sum())
    if watch.goes_on() and (most := flow.best_flow(replace(problem, weights={Goal.SCORE: ones}), {})):
        placed = most.taken.sum() // problem.fewest.min() * problem.hosts.sizes.max()
        part.bounds[Goal.PLACED] = min(placed - hosts, part.bounds[Goal.PLACED])
    if Goal.SCORE not in part.goals and not part.is_proven(Goal.PLACED):
        scores = {Goal.SCORE: (1_000 + 200 * jitter(problem.seats)).astype(np.int64)}
        other = part_of(replace(problem, weights=scores), [Goal.OWED, Goal.PLACED, Goal.SCORE])
        _begin(other, watch)
        part.offer(other.teams)


def _begin(part: Part, watch: Watch) -> None:
    """In a large part, one go at the score mostly settles every goal, under the guess that everyone can be placed.

    Where that is wrong, the best score without it still places nearly all that can be, if the scores are above 0.
    """
    problem, goals = part.problem, part.goals
    if problem.seats <= improving.SMALL or Goal.SCORE not in goals or Goal.ASKED in goals:
        return
    for demands in ({Goal.OWED: 0, Goal.PLACED: 0}, {Goal.OWED: 0}):
        aim = Aim(problem, Goal.SCORE, demands, patient=False)
        bound = part.start_from_flow(aim) if watch.goes_on() else math.inf
        if Goal.KEPT not in goals and watch.goes_on():
            bound = part.raised(aim, bound, watch)
        if part.meets(aim):
            part.bounds[Goal.SCORE] = bound
        if bound > -math.inf:
            return


def _raise_worst(parts: list[Part], watch: Watch) -> None:
    """The lowest score is slow as an objective, but quick as a condition. So bisect, at first with little patience."""
    aims = {
        part: part.aim(Goal.WORST)._replace(goal=Goal.SCORE, any_will_do=True)
        for part in parts
        if len(part.teams.venue)
    }
    ceiling = math.inf
    for patient, (part, aim) in product((False, True), aims.items()):
        step = 1 + np.abs(part.problem.weights[Goal.SCORE]).max() // _DISTINCT_SCORES
        top = ceiling = min(ceiling, _best_worst(part, aim, watch))
        for trials in count(1):
            if (worst := part.value(Goal.WORST)) + step > top or not watch.goes_on():
                break
            # The top is often within reach, but it can be very hard, so easier floors make some progress first.
            floor = top if trials == _TRIAL_OF_THE_TOP else max((worst + top + 1) // 2, worst + step)
            trial = aim._replace(problem=replace(aim.problem, floor=int(floor)), patient=patient)
            if part.raised(trial, math.inf, watch) == -math.inf:
                ceiling = floor - 1
            top = top if part.meets(trial) else floor - 1
        ceiling = worst if worst < ceiling < worst + step else ceiling
    for part in parts:
        part.bounds[Goal.WORST] = ceiling


def _best_worst(part: Part, aim: Aim, watch: Watch) -> float:
    """No team scores more than its venue could alone. Nor can the lowest few do better than if there were no others."""
    problem, is_sure = part.problem, sure_venues(aim.problem, aim.demands)
    alone, order = (
        flow.best_alone(problem, problem.weights[Goal.SCORE]),
        np.argsort(problem.scores(part.teams), kind="stable"),
    )
    ceiling = min(alone[is_sure].tolist(), default=alone.max())
    lowest = part.teams.take(order[is_sure[part.teams.venue[order]]][:_LOWEST_TEAMS])
    if not 0 < len(lowest.venue) < len(order) or part.value(Goal.WORST) >= ceiling:
        return ceiling
    own = replace(problem.take(lowest.venue), least_uses=0 * problem.least_uses)
    own = replace(own, wanted=np.isin(np.arange(len(own.cell)), own.hosts.members), vertices=own.present())
    few = part_of(own, [Goal.OWED, Goal.PLACED, Goal.WORST, Goal.SCORE])
    few.teams = Teams(np.arange(len(lowest.venue)), lowest.members)
    _raise_worst([few], watch)
    return min(ceiling, few.bounds[Goal.WORST])


def _score_bound(part: Part) -> float:
    if part.bounds[Goal.SCORE] < math.inf:
        return part.bounds[Goal.SCORE]
    problem = part.problem
    best_seats = np.zeros(len(problem.cell), np.int64)
    np.maximum.at(best_seats, problem.members.members, problem.weights[Goal.SCORE])
    prices = [best_seats, 0 * best_seats, *([part.prices[1]] if part.prices else [])]
    return min(flow.score_bound(problem, each) for each in prices)
