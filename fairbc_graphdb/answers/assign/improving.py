"""The best teams so far of one part of a problem, and how one goal of theirs is raised and proven.

A small part goes to the solver whole. In a large one few seats matter, and two easier problems show which, and give
bounds. The best score under the sizes and the uses alone is a flow of least cost, which OR-Tools finds. Where its teams
meet the other conditions too, they are the best. Otherwise its prices are a start for the linear program.

The integer program then takes ever more of the seats that are worth most. A seat that costs more than the gap to the
bound is in no better answer, so once all the others are in, its result is a proof.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from fairbc_graphdb.answers.assign.problem import EVEN, Goal, Problem, Teams, jitter, present, ranks
from fairbc_graphdb.answers.assign.program import Demands, Program, dealt, least_uses, named, sure_venues
from fairbc_graphdb.answers.assign.solver import Relaxation, Watch, whole_steps
from fairbc_graphdb.model.arrays import Array

TOLERANCE = 1e-6
_SEATS_FOR_A_GUESS, _MOST_GUESSES = 16_000, 3
_NEARLY = 0.002  # of the range of the scores: what a seat may cost at guessed prices, and still be looked at

SMALL = 4_000
"""The seats up to which the solver takes a part whole."""
SECONDS_TO_FINISH = 2.0
"""For turning what has been found into teams, once the time is up."""

_NEAR_ENOUGH = 5e-4  # of the bound on the score, for a first answer
_QUICKLY = {"mip_max_nodes": 20, "mip_allow_restart": False}
_QUICK_ROUNDS = 5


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


class Aim(NamedTuple):
    """One goal to raise, while others keep their values.

    Attributes:
        patient: Whether to go on until the value is proven.
        any_will_do: Whether to stop at the first teams that meet the demands and the problem's floor.
    """

    problem: Problem
    goal: Goal
    demands: Demands
    patient: bool = True
    any_will_do: bool = False


class Part:
    """``teams`` are always valid, and no teams that are as good in the earlier goals exceed ``bounds``.

    It starts with the bounds that need no solver, and with those earlier teams that can stay as they are. ``rounds``
    limits how often the solver starts again because its teams could not be named.
    """

    def __init__(self, problem: Problem, goals: list[Goal], rounds: float = math.inf) -> None:
        teams, wanted = problem.most_teams(), problem.wanted[problem.vertices].sum()
        self.problem = replace(problem, limit=teams) if teams < problem.copies.sum() else problem
        self.goals, self.teams, self._rounds = goals, Teams.joined([]), rounds
        self.flow: Flow | None = None
        self._is_split = np.zeros(len(problem.copies), bool)
        self._differing: set[tuple[int, int]] = set()
        places = problem.hosts.sizes if problem.wanted[problem.hosts.members].any() else problem.most
        self.bounds: dict[Goal, float] = dict.fromkeys(Goal, math.inf) | dict.fromkeys((Goal.OWED, *EVEN), 0)
        self.bounds |= {Goal.PLACED: min(teams * places.max() - wanted, 0), Goal.TEAMS: teams}
        if Goal.ASKED in goals:
            self.bounds[Goal.ASKED] = int(problem.weights[Goal.ASKED].any())
        if Goal.KEPT in goals:
            self.bounds[Goal.KEPT] = (kept := problem.weights[Goal.KEPT]).sum()
            self._offer_what_fits(Teams(np.arange(len(problem.copies)), problem.members.filtered(kept > 0)))

    def value(self, goal: Goal, teams: Teams | None = None) -> float:
        return min(self.problem.value(goal, self.teams if teams is None else teams), self.bounds[goal])

    def is_proven(self, goal: Goal) -> bool:
        return self.value(goal) >= self.bounds[goal]

    def score_bound(self) -> float:
        """A score that no teams exceed. Any prices of the vertices give one, and those of the flow a close one."""
        if self.bounds[Goal.SCORE] < math.inf:
            return self.bounds[Goal.SCORE]
        problem, flow = self.problem, self.flow
        scores, vertex, bounds = problem.weights[Goal.SCORE], problem.members.members, []
        best_seats = np.zeros(len(problem.cell), np.int64)
        np.maximum.at(best_seats, vertex, scores)
        for prices in (best_seats, 0 * best_seats, *([np.maximum(flow.prices()[1], 0)] if flow else [])):
            teams = np.maximum(best_alone(problem, scores - prices[vertex]), 0)
            bounds.append(int(teams @ problem.copies + prices @ problem.most_uses))
        return min(bounds)

    def offer(self, teams: Teams) -> None:
        """Keep these valid teams if they are better."""
        for goal in self.goals:
            if (new := self.value(goal, teams)) != (old := self.value(goal)):
                self.teams = teams if new > old else self.teams
                return

    def aim(self, goal: Goal) -> Aim:
        """To raise a goal while those before it keep their values."""
        demands = {each: self.value(each) for each in self.goals[: self.goals.index(goal)]}
        floor = demands.pop(Goal.WORST, math.inf)
        problem = replace(self.problem, floor=int(floor)) if floor < math.inf else self.problem
        return Aim(problem, goal, demands)

    def meets(self, aim: Aim) -> bool:
        floor = {} if aim.problem.floor is None else {Goal.WORST: aim.problem.floor}
        return all(self.value(goal) >= level for goal, level in {**aim.demands, **floor}.items())

    def try_quickly(self, goal: Goal, watch: Watch) -> None:
        """One short go of the solver at all seats, which proves nothing."""
        aim, problem = self.aim(goal)._replace(patient=False), self.problem
        if goal in EVEN:
            # No team gets larger than the largest is, and nobody busier than the busiest.
            most = np.minimum(problem.most, self.teams.members.sizes.max())
            most_uses = np.minimum(problem.most_uses, problem.uses(self.teams).max() + 1)
            aim = aim._replace(problem=replace(problem, most=most, most_uses=most_uses))
        self._tried(aim, self.bounds[goal], watch, np.ones(problem.seats, bool))

    def start_from_flow(self, demands: Demands) -> float:
        """Take what is valid of the flow, and its prices. Returns a bound on the score under these demands."""
        if (flow := best_flow(problem := self.problem, demands)) is None:
            return -math.inf
        self.flow, teams = flow, -(-problem.members.sums(flow.taken) // problem.most)
        self._offer_what_fits(dealt(problem, teams, flow.taken))
        return int(problem.weights[Goal.SCORE] @ flow.taken)

    def raised(self, aim: Aim, bound: float, watch: Watch) -> float:
        """Work on an aim. Returns a value that no teams that meet it exceed, which is -inf if there are none."""
        problem = aim.problem
        if problem.seats <= SMALL:
            return self._tried(aim, bound, watch, np.ones(problem.seats, bool), is_all=True)
        if self._is_done(aim, bound) or not (linear := relaxed(*aim[:3], self.teams, self.flow, watch)):
            return bound
        bound = min(bound, whole_steps(linear.bound))
        if not self._is_done(aim, bound):
            self._mend(aim, bound - int(abs(bound) * _NEAR_ENOUGH * (aim.goal is Goal.SCORE)), watch, linear)
        if self._is_done(aim, bound) or (self.meets(aim) and not aim.patient):
            return bound
        is_unused, cost = linear.taken < TOLERANCE, -np.minimum(np.round(linear.worth, 3), 0)
        rank = np.argsort(np.lexsort((jitter(problem.seats), cost, is_unused)))
        count = max(SMALL, 2 * int((~is_unused).sum()))
        while not self._is_done(aim, bound) and watch.goes_on():
            gap = linear.bound - self._reached(aim) - 1 + 0.05
            matters = linear.worth >= -gap
            is_all = bool((rank[matters] < count).all())
            bound = self._tried(aim, bound, watch, matters & (rank < count), linear.worth > gap, is_all)
            if is_all or not (aim.patient and (aim.any_will_do or self.meets(aim))):
                break
            count *= 3
        return bound

    def _reached(self, aim: Aim) -> float:
        return self.value(aim.goal) if self.meets(aim) else -math.inf

    def _is_done(self, aim: Aim, bound: float) -> bool:
        return self._reached(aim) >= bound or (aim.any_will_do and self.meets(aim))

    def _offer_what_fits(self, teams: Teams) -> None:
        """Offer the valid ones of these teams, as far as their hosts and members have uses for them."""
        teams = self.problem.valid_part(teams)
        excess = np.zeros(len(teams.venue), np.int64)
        for sets in (self.problem.hosts.take(teams.venue), teams.members):
            earlier_uses = ranks(sets.members, np.zeros(len(sets.members)))
            excess += sets.sums(earlier_uses >= self.problem.most_uses[sets.members])
        self.offer(teams.take(np.flatnonzero(excess == 0)[: self.problem.limit]))

    def _mend(self, aim: Aim, bound: float, watch: Watch, linear: Linear) -> None:
        """Keep the venues that the linear program has filled with whole seats, and solve for the few others."""
        problem = aim.problem
        teams, taken = (np.floor(each + TOLERANCE).astype(np.int64) for each in (linear.teams, linear.taken))
        self._offer_what_fits(dealt(problem, teams, taken))
        is_whole = problem.members.sums(np.abs(linear.taken - taken) > TOLERANCE) == 0
        has_team = np.bincount(self.teams.venue, minlength=len(teams)) > 0
        is_kept = (is_whole & has_team & (problem.copies == 1))[problem.venue]
        # Its best seat keeps a venue open. Those with part of a team come in only then, as they make it far harder.
        fixed = (taken > 0) & (is_kept | (ranks(problem.venue, linear.worth) == 0))
        for least in (1 - TOLERANCE, TOLERANCE) if is_kept.any() else ():
            seats = np.where(is_kept, taken > 0, linear.seats & (linear.teams > least)[problem.venue])
            self._tried(aim, bound, watch, seats, fixed)

    def _tried(
        self, aim: Aim, bound: float, watch: Watch, seats: Array, fixed: Any = False, is_all: bool = False
    ) -> float:
        """Solve on these seats, of which some are surely taken. ``is_all`` says that no better teams use others."""
        problem, is_patient = aim.problem, is_all and aim.patient and watch.most_effort == math.inf
        if not (has_seats := (problem.members.sums(seats) > 0) | (problem.fewest == 0)).any():
            return min(bound, self._reached(aim)) if is_all else bound
        seats = seats | (problem.is_paired & has_seats[problem.venue])
        fixed = fixed & (problem.copies == 1)[problem.venue]
        rounds, options = (self._rounds, {}) if is_patient else (min(self._rounds, _QUICK_ROUNDS), _QUICKLY)
        options = options | ({"mip_max_improving_sols": 1} if aim.any_will_do else {})
        while rounds and not self._is_done(aim, bound):
            copies = has_seats * np.where(self._is_split, problem.copies, 1)
            own = problem.take(origin := np.repeat(np.arange(len(copies)), copies), seats)
            own = replace(own, copies=np.where(self._is_split[origin], 1, own.copies))
            program = Program(own, aim.goal, aim.demands)
            program.add(np.arange(own.seats), fixed[problem.seats_of(Teams(origin, own.members))])
            for pair in sorted(self._differing):
                pairs = combinations(np.flatnonzero(np.isin(origin, pair)).tolist(), 2)
                program.differ(each for each in pairs if tuple(origin[list(each)]) == pair)
            values, highest = program.model.solve(watch, self._reached(aim), bound, **options)
            bound = min(bound, highest) if is_all else bound
            if values is None:
                break
            finishing = watch._replace(extra=SECONDS_TO_FINISH)
            teams, failed = named(own, values[program.teams], values[program.seats], finishing)
            teams = Teams(origin[teams.venue], teams.members)
            self.offer(self.problem.valid_part(teams))
            if not self._refined(origin[failed], [teams.venue[each] for each in problem.twins(teams)]):
                break
            rounds -= 1
        return bound

    def _refined(self, failed: Array, twins: list[Array]) -> bool:
        """Split the venues whose teams could not be named, and keep twins apart. False if there is nothing to do."""
        before = self._is_split.sum(), len(self._differing)
        self._is_split[np.concatenate([failed, *twins])] = True
        self._differing.update(pair for venues in twins for pair in combinations(sorted(venues.tolist()), 2))
        return before != (self._is_split.sum(), len(self._differing))
