"""The program without whole numbers, which gives a bound and finds the few seats that matter."""

import math
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.answers.assign.problem import Goal, Problem, Teams, jitter, ranks
from fairbc_graphdb.answers.assign.program import Demands, Program
from fairbc_graphdb.answers.assign.solver import Relaxation, Watch
from fairbc_graphdb.model.arrays import Array

TOLERANCE = 1e-6
_SEATS_FOR_A_GUESS, _MOST_GUESSES = 16_000, 3
_NEARLY = 0.002  # of the range of the scores: what a seat may cost at guessed prices, and still be looked at


class Linear(NamedTuple):
    """A bound in steps of the goal, and at the optimum each venue's teams, and each seat's share and worth."""

    bound: float
    teams: Array
    taken: Array
    worth: Array
    seats: Array  # those that it has looked at


def relaxed(
    problem: Problem,
    goal: Goal,
    demands: Demands,
    known: Teams,
    prices: tuple[Array, Array] | None,
    watch: Watch,
) -> Linear | None:
    """Start with the best few seats of each venue and cell, and add those that the prices then call for.

    ``prices`` are those of the flow, and the seats of the ``known`` teams are in from the start. None after a timeout.
    """
    vertex, ties = problem.members.members, jitter(problem.seats)
    worth = problem.weights.get(Goal.SCORE, 0) + ties - (prices[1][vertex] if prices else 0)
    program = Program(problem, goal, demands)
    model, guess = program.model, np.zeros(program.model.row_count)
    size = np.minimum(problem.most, 2 * problem.fewest) * problem.copies
    first = problem.is_paired | (ranks(problem.venue, worth) < 2 * size[problem.venue])
    first |= ranks(problem.venue * (problem.cell.max() + 1) + problem.cell[vertex], worth) < 2
    first |= problem.weights.get(Goal.KEPT, 0) > 0
    first[problem.seats_of(known)] = True
    if problem.floor is not None:
        is_low = np.isin(problem.venue, known.venue[problem.scores(known) < problem.floor])
        first |= is_low & (ranks(problem.venue, problem.weights[Goal.SCORE]) < 4 * size[problem.venue])
    if prices and goal is Goal.SCORE:
        first |= worth > prices[0][problem.venue] + 1
        guess[np.where(prices[0] > 0, *program.sizes[::-1])] = prices[0] * model.step
        guess[program.uses[vertex]] = prices[1][vertex] * model.step
    program.add(np.flatnonzero(first))

    def add_those_above(least: float, worth: Array) -> bool:
        adding = np.flatnonzero((worth > least) & (program.seats < 0))
        order = np.argsort(-worth[adding] - TOLERANCE * ties[adding], kind="stable")
        program.add(adding[order[: first.sum() // 2 + 1]])
        return len(adding) > 0

    for _ in range(min(first.sum() // _SEATS_FOR_A_GUESS, _MOST_GUESSES) if goal is Goal.SCORE else 0):
        if (better := Relaxation(model, guess).better_guess(watch)) is not None:
            guess, worth = better, program.worth(better, True)
            add_those_above(-_NEARLY * np.ptp(problem.weights[goal]) * model.step, worth)
    relaxation = Relaxation(model, guess, has_ties=goal is not Goal.SCORE)
    while True:
        if (found := relaxation.solve(watch)) is None:
            return None
        worth, is_in = program.worth(found.prices, found.values is not None), program.seats >= 0
        if not add_those_above(TOLERANCE, worth):
            break
    if found.values is None:
        return Linear(-math.inf, np.zeros(len(problem.copies)), np.zeros(problem.seats), worth, is_in)
    worth[is_in] = found.worth[program.seats[is_in]]
    bound = found.objective / model.step
    taken = np.where(is_in, found.values[program.seats], 0)
    return Linear(bound, found.values[program.teams], taken, worth / model.step, is_in)
