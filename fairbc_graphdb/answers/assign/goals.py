"""The goals in their order, over all the parts of a problem. A later goal never costs an earlier one."""

import math
import time
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.answers.assign import improving
from fairbc_graphdb.answers.assign.greedy import filled
from fairbc_graphdb.answers.assign.improving import SECONDS_TO_FINISH, Aim, Part
from fairbc_graphdb.answers.assign.nearby import in_steps, is_settled
from fairbc_graphdb.answers.assign.problem import EVEN, Goal, Problem, Teams
from fairbc_graphdb.answers.assign.program import sure_venues
from fairbc_graphdb.answers.assign.relaxing import best_alone, score_bound
from fairbc_graphdb.answers.assign.solver import Watch

_STEPS_TO_PLACE, _STEPS_TO_EVEN_OUT = 40, 12
_SHARE_OF_A_GOAL = 0.5  # of the time that a timeout leaves
_SECONDS_FOR_A_SEAT = 1e-5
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
    bound = sum(map(_score_bound, parts)) if Goal.SCORE in goals else math.inf
    teams = [Teams(venues[part.teams.venue], part.teams.members) for part, venues in parts.items()]
    return Decided(Teams.joined(teams), proven, bound)


def improve(part: Part, goal: Goal, watch: Watch) -> None:
    """Raise one goal, after those before it, by the quick means first."""
    problem = part.problem
    is_easy = problem.seats <= improving.SMALL / (1 if problem.copies.max() == 1 else 8)
    if is_settled(part, goal):
        return
    if goal in EVEN:
        if is_easy:
            part.try_quickly(goal, watch)
        elif goal is Goal.EVEN_SIZES or problem.most_uses[problem.members.members].max() > 1:
            in_steps(part, goal, watch, _STEPS_TO_EVEN_OUT)
        return
    if goal in (Goal.OWED, Goal.PLACED, Goal.TEAMS):
        # This pass goes on after a timeout, and longer in a large part, or more edges would give fewer teams.
        extra = max(-watch.seconds_left, 0) + SECONDS_TO_FINISH + problem.seats * _SECONDS_FOR_A_SEAT
        part.offer(filled(problem, part.teams, watch._replace(extra=extra)))
        if problem.wanted.any() and not is_easy:
            in_steps(part, goal, watch, _STEPS_TO_PLACE)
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


def _score_bound(part: Part) -> float:
    return (
        bound if (bound := part.bounds[Goal.SCORE]) < math.inf else score_bound(part.problem, part.prices())
    )
