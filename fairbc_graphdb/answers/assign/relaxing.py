"""Two easier problems, which give bounds and show the few seats that matter.

The best score under the sizes and the uses alone is a flow of least cost, which OR-Tools finds. Where its teams meet
the other conditions too, they are the best. Otherwise its prices are a start for the program without whole numbers.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.answers.assign.problem import Goal, Problem, Teams, jitter, present, ranks
from fairbc_graphdb.answers.assign.program import Demands, Program, least_uses, sure_venues
from fairbc_graphdb.answers.assign.solver import Relaxation, Watch
from fairbc_graphdb.model.arrays import Array

TOLERANCE = 1e-6
_SEATS_FOR_A_GUESS, _MOST_GUESSES = 16_000, 3
_NEARLY = 0.002  # of the range of the scores: what a seat may cost at guessed prices, and still be looked at


class Flow(NamedTuple):
    """How often each seat is taken, and what one more seat at each venue and one more use of each vertex is worth."""

    taken: Array
    prices: Callable[[], tuple[Array, Array]]


def best_flow(problem: Problem, demands: Demands) -> Flow | None:
    """None if the demands cannot be met. Seats go from one hub to the venues, on to the vertices, and back."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    venues, vertex, sitting = len(problem.copies), problem.members.members, present(problem.members)
    hub = venues + len(problem.cell)
    tail = np.concatenate([problem.venue, np.full(venues, hub), venues + sitting], dtype=np.int32)
    head = np.concatenate([venues + vertex, np.arange(venues), np.full(len(sitting), hub)], dtype=np.int32)
    least = np.append(problem.fewest * sure_venues(problem, demands), least_uses(problem, demands)[sitting])
    most = np.append(problem.most * problem.copies, problem.most_uses[sitting])
    room, cost = np.append(problem.capacity, most - least), np.append(-problem.weights[Goal.SCORE], 0 * least)
    arriving, leaving = (np.bincount(end[problem.seats :], least, hub + 1) for end in (head, tail))
    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(tail, head, np.maximum(room, 0), cost)
    solver.set_nodes_supplies(np.arange(hub + 1), (arriving - leaving).astype(np.int64))
    if room.min() < 0 or solver.solve() != solver.OPTIMAL:
        return None
    flow = solver.flows(arcs)
    more, less = flow < room, flow > 0
    residual = (np.append(a[more], b[less]) for a, b in ((tail, head), (head, tail), (cost, -cost)))
    return Flow(flow[: problem.seats], cache(partial(_prices, venues, hub, *residual)))


def _prices(venues: int, hub: int, tail: Array, head: Array, cost: Array) -> tuple[Array, Array]:
    """The shortest distances over the arcs that could still carry more, or backwards less, by Bellman and Ford."""
    distance, active = np.zeros(hub + 1, np.int64), np.arange(len(tail))
    while len(active):
        before = distance.copy()
        np.minimum.at(distance, head[active], distance[tail[active]] + cost[active])
        active = np.flatnonzero((distance < before)[tail])
    return distance[:venues] - distance[hub], distance[hub] - distance[venues:hub]


def best_alone(problem: Problem, worth: Array) -> Array:
    """The most that one team of each venue can be worth, going by its size alone."""
    rank = ranks(problem.venue, worth)
    counts = (rank < problem.fewest[problem.venue]) | ((rank < problem.most[problem.venue]) & (worth > 0))
    return problem.members.sums(worth * counts)


class Linear(NamedTuple):
    """A bound in steps of the goal, and at the optimum each venue's teams, and each seat's share and worth."""

    bound: float
    teams: Array
    taken: Array
    worth: Array
    seats: Array  # those that it has looked at


def relaxed(
    problem: Problem, goal: Goal, demands: Demands, known: Teams, flow: Flow | None, watch: Watch
) -> Linear | None:
    """Start with the seats of the ``known`` teams and the best few of each venue and cell, and add those that the
    prices then call for. None after a timeout.
    """
    venue, vertex, ties = problem.venue, problem.members.members, jitter(problem.seats)
    worth = problem.weights.get(Goal.SCORE, 0) + ties - (flow.prices()[1][vertex] if flow else 0)
    program = Program(problem, goal, demands)
    model, guess = program.model, np.zeros(program.model.row_count)
    size = (np.minimum(problem.most, 2 * problem.fewest) * problem.copies)[venue]
    first = problem.is_paired | (ranks(venue, worth) < 2 * size) | (problem.weights.get(Goal.KEPT, 0) > 0)
    first |= ranks(venue * (problem.cell.max() + 1) + problem.cell[vertex], worth) < 2
    first[problem.seats_of(known)] = True
    if problem.floor is not None:
        is_low = np.isin(venue, known.venue[problem.scores(known) < problem.floor])
        first |= is_low & (ranks(venue, problem.weights[Goal.SCORE]) < 4 * size)
    if flow and goal is Goal.SCORE:
        of_venue, of_vertex = flow.prices()
        first |= worth > of_venue[venue] + 1
        guess[np.where(of_venue > 0, *program.sizes[::-1])] = of_venue * model.step
        guess[program.uses[vertex]] = of_vertex[vertex] * model.step
    program.add(np.flatnonzero(first))

    def add_those_above(least: float, worth: Array) -> bool:
        adding = np.flatnonzero((worth > least) & (program.seats < 0))
        order = np.argsort(-worth[adding] - TOLERANCE * ties[adding], kind="stable")
        program.add(adding[order[: first.sum() // 2 + 1]])
        return len(adding) > 0

    # Some steps of a first-order method spare the simplex method most of its own.
    for _ in range(min(first.sum() // _SEATS_FOR_A_GUESS, _MOST_GUESSES) if goal is Goal.SCORE else 0):
        if better := Relaxation(model, guess, "pdlp").solve(watch):
            guess, nearly = better.prices, _NEARLY * np.ptp(problem.weights[goal]) * model.step
            add_those_above(-nearly, program.worth(guess, True))
    # Other goals have ties throughout, on which the simplex method stalls, unlike an interior point method.
    relaxation = Relaxation(model, guess, "simplex" if goal is Goal.SCORE else "ipm")
    while found := relaxation.solve(watch):
        worth, is_in = program.worth(found.prices, found.values is not None), program.seats >= 0
        if add_those_above(TOLERANCE, worth):
            continue
        if found.values is None:
            return Linear(-math.inf, np.zeros(len(problem.copies)), np.zeros(problem.seats), worth, is_in)
        worth[is_in] = found.worth[program.seats[is_in]]
        teams, taken = found.values[program.teams], np.where(is_in, found.values[program.seats], 0)
        return Linear(found.objective / model.step, teams, taken, worth / model.step, is_in)
    return None
