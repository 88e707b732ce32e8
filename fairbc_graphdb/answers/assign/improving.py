"""The best teams so far of one part of a problem, and how one goal of theirs is raised and proven.

A small part goes to the solver whole. In a large one few seats matter: the linear program finds which, and the integer
program takes ever more of those that are worth most. A seat that costs more than the gap to the bound is in no better
answer, so once all the others are in, its result is a proof.
"""

import math
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from fairbc_graphdb.answers.assign import flow
from fairbc_graphdb.answers.assign.linear import TOLERANCE, Linear, relaxed
from fairbc_graphdb.answers.assign.naming import dealt, named
from fairbc_graphdb.answers.assign.problem import EVEN, Goal, Problem, Teams, jitter, ranks, sums
from fairbc_graphdb.answers.assign.program import Demands, Program
from fairbc_graphdb.answers.assign.solver import Watch, whole_steps
from fairbc_graphdb.model.arrays import Array

SMALL = 4_000
"""The seats up to which the solver takes a part whole."""
SECONDS_TO_FINISH = 2.0
"""For turning what has been found into teams, once the time is up."""

_NEAR_ENOUGH = 5e-4  # of the bound on the score, for a first answer
_QUICKLY = {"mip_max_nodes": 20, "mip_allow_restart": False}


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
    """``teams`` are always valid, and no teams that are as good in the earlier goals exceed ``bounds``."""

    def __init__(self, problem: Problem, goals: list[Goal], rounds: float = math.inf) -> None:
        """``rounds`` limits how often the solver starts again because its teams could not be named."""
        self.problem, self.goals, self.teams = problem, goals, Teams.joined([])
        self.bounds: dict[Goal, float] = dict.fromkeys(goals, math.inf)
        self.prices: tuple[Array, Array] | None = None
        self._rounds = rounds
        self._is_split = np.zeros(len(problem.copies), bool)
        self._differing: set[tuple[int, int]] = set()

    def value(self, goal: Goal, teams: Teams | None = None) -> float:
        return min(self.problem.value(goal, self.teams if teams is None else teams), self.bounds[goal])

    def is_proven(self, goal: Goal) -> bool:
        return self.value(goal) >= self.bounds[goal]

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
        return Aim(
            replace(self.problem, floor=int(floor)) if floor < math.inf else self.problem, goal, demands
        )

    def try_quickly(self, goal: Goal, watch: Watch) -> None:
        """One short go of the solver at all seats, which proves nothing."""
        aim, uses = self.aim(goal)._replace(patient=False), self.problem.uses(self.teams)
        if goal in EVEN:
            # No team gets larger than the largest is, and nobody busier than the busiest.
            most = np.minimum(self.problem.most, self.teams.members.sizes.max())
            own = replace(
                self.problem, most=most, most_uses=np.minimum(self.problem.most_uses, uses.max() + 1)
            )
            aim = aim._replace(problem=own)
        self._tried(aim, math.inf if goal is Goal.SCORE else 0, watch, np.ones(self.problem.seats, bool))

    def meets(self, aim: Aim) -> bool:
        floor = {} if aim.problem.floor is None else {Goal.WORST: aim.problem.floor}
        return all(self.value(goal) >= level for goal, level in {**aim.demands, **floor}.items())

    def start_from_flow(self, aim: Aim) -> float:
        """Take what is valid of the flow, and its prices. Returns a bound on the score under the aim's demands."""
        problem = self.problem
        if (found := flow.best_flow(problem, aim.demands)) is None:
            return -math.inf
        seated = sums(problem.members, found.taken)
        self._offer_rounded(-(-seated // problem.most), found.taken)
        bound = int(problem.weights[Goal.SCORE] @ found.taken)
        if (
            self.goals[-2:] != [Goal.PLACED, Goal.SCORE]
            or self.value(Goal.PLACED)
            or not self._is_done(aim, bound)
        ):
            self.prices = found.prices()
        return bound

    def raised(self, aim: Aim, bound: float, watch: Watch) -> float:
        """Work on an aim. Returns a value that no teams that meet it exceed, which is -inf if there are none."""
        problem = aim.problem
        if self._is_done(aim, bound):
            return bound
        if problem.seats <= SMALL:
            return self._tried(aim, bound, watch, np.ones(problem.seats, bool), is_all=True)
        linear = relaxed(*aim[:3], self.teams, self.prices, watch)
        if linear is None:
            return bound
        bound = min(bound, whole_steps(linear.bound))
        if not self._is_done(aim, bound):
            self._mend(aim, bound - int(abs(bound) * _NEAR_ENOUGH * (aim.goal is Goal.SCORE)), watch, linear)
        if self._is_done(aim, bound) or (self.meets(aim) and not aim.patient):
            return bound
        order = np.lexsort(
            (jitter(problem.seats), -np.minimum(np.round(linear.worth, 3), 0), linear.taken < TOLERANCE)
        )
        count = max(SMALL, 2 * int((linear.taken > TOLERANCE).sum()))
        while not self._is_done(aim, bound) and watch.goes_on():
            gap = linear.bound - self._reached(aim) - 1 + 0.05
            matters = linear.worth >= -gap
            seats = np.zeros(problem.seats, bool)
            seats[order[:count]] = True
            is_all = bool(seats[matters].all())
            bound = self._tried(aim, bound, watch, seats & matters, linear.worth > gap, is_all)
            if is_all or not (aim.patient and (aim.any_will_do or self.meets(aim))):
                break
            count *= 3
        return bound

    def _reached(self, aim: Aim) -> float:
        return self.value(aim.goal) if self.meets(aim) else -math.inf

    def _is_done(self, aim: Aim, bound: float) -> bool:
        return self._reached(aim) >= bound or (aim.any_will_do and self.meets(aim))

    def _offer_rounded(self, teams: Array, taken: Array) -> None:
        """Offer the valid teams among these, as far as their hosts have uses for them."""
        problem = self.problem
        found = problem.valid_part(dealt(problem, teams, np.minimum(taken, teams[problem.venue])))
        hosts = problem.hosts.take(found.venue)
        is_over = ranks(hosts.members, np.zeros(len(hosts.members))) >= problem.most_uses[hosts.members]
        self.offer(found.take(np.flatnonzero(sums(hosts, is_over) == 0)[: problem.limit]))

    def _mend(self, aim: Aim, bound: float, watch: Watch, linear: Linear) -> None:
        """Keep the venues that the linear program has filled with whole seats, and solve for the few others."""
        problem = aim.problem
        self._offer_rounded(
            *(np.floor(each + TOLERANCE).astype(np.int64) for each in (linear.teams, linear.taken))
        )
        is_whole = sums(problem.members, np.abs(linear.taken - np.rint(linear.taken)) > TOLERANCE) == 0
        is_kept = (
            is_whole & (np.bincount(self.teams.venue, minlength=len(is_whole)) > 0) & (problem.copies == 1)
        )
        is_kept, is_taken = is_kept[problem.venue], linear.taken > 0.5
        # Its best seat keeps a venue open. Those with part of a team come in only then, as they make it far harder.
        is_best = (linear.taken > 1 - TOLERANCE) & (ranks(problem.venue, linear.worth) == 0)
        for least in (1 - TOLERANCE, TOLERANCE) if is_kept.any() else ():
            seats = np.where(is_kept, is_taken, linear.seats & (linear.teams > least)[problem.venue])
            self._tried(aim, bound, watch, seats, (is_kept & is_taken) | is_best)

    def _tried(
        self,
        aim: Aim,
        bound: float,
        watch: Watch,
        seats: Array,
        fixed: Array | None = None,
        is_all: bool = False,
    ) -> float:
        """Solve on these seats, of which some are surely taken. ``is_all`` says that no better teams use others."""
        problem, rounds = aim.problem, self._rounds if is_all and aim.patient else min(self._rounds, 5)
        has_seats = (sums(problem.members, seats) > 0) | (problem.fewest == 0)
        seats = seats | (problem.is_paired & has_seats[problem.venue])
        options: dict[str, Any] = {} if is_all and aim.patient else dict(_QUICKLY)
        options |= {"mip_max_improving_sols": 1} if aim.any_will_do else {}
        while has_seats.any() and rounds and not self._is_done(aim, bound):
            origin = np.repeat(
                np.arange(len(has_seats)), has_seats * np.where(self._is_split, problem.copies, 1)
            )
            own = problem.take(origin, seats)
            own = replace(own, copies=np.where(self._is_split[origin], 1, own.copies))
            program, least = Program(own, aim.goal, aim.demands), np.zeros(own.seats, np.int64)
            if fixed is not None:
                least[
                    (fixed & (problem.copies == 1)[problem.venue])[
                        problem.seats_of(Teams(origin, own.members))
                    ]
                ] = 1
            program.add(np.arange(own.seats), least)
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
        return bound if has_seats.any() or not is_all else min(bound, self._reached(aim))

    def _refined(self, failed: Array, twins: list[Array]) -> bool:
        """Split the venues whose teams could not be named, and keep twins apart. False if there is nothing to do."""
        before = self._is_split.sum(), len(self._differing)
        self._is_split[failed] = True
        for venues in twins:
            self._is_split[venues] = True
            self._differing.update(combinations(sorted(venues.tolist()), 2))
        return before != (self._is_split.sum(), len(self._differing))
