"""Small steps: a few teams near those who are worst off are formed anew, while all others stay as they are.

The solver takes such a step in a moment. That often reaches the bound, and is all the effort that evenness gets.
"""

from dataclasses import replace

import numpy as np

from fairbc_graphdb.answers.assign.improving import Part
from fairbc_graphdb.answers.assign.problem import (
    EVEN,
    Goal,
    Problem,
    Teams,
    filtered,
    owners,
    sums,
    venue_ranks,
)
from fairbc_graphdb.answers.assign.solver import Watch
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Sets

_FIRST_TEAMS, _MOST_TEAMS = 8, 32
_WORST_OFF = 4


def in_steps(part: Part, goal: Goal, watch: Watch, most_steps: int) -> None:
    """A step that does not help is followed by one with twice the teams."""
    draw, count = np.random.default_rng(0), _FIRST_TEAMS
    for _ in range(most_steps):
        if is_settled(part, goal) or count > _MOST_TEAMS or not watch.goes_on():
            return
        problem, teams, before = part.problem, part.teams, part.value(goal)
        worst = _worst_off(problem, teams, goal, draw)
        order = np.argsort(-_nearness(problem, teams, worst) - draw.random(len(teams.venue)))
        part.offer(
            _formed_anew(part, goal, teams.take(order[count:]), teams.take(order[:count]), worst, watch)
        )
        count = _FIRST_TEAMS if part.value(goal) > before else 2 * count


def is_settled(part: Part, goal: Goal) -> bool:
    """Whether a goal is proven, or if it needs no proof, whether things are as even as anyone would ask."""
    if goal not in EVEN:
        return part.is_proven(goal)
    problem, teams = part.problem, part.teams
    uses = problem.uses(teams)
    spread = (
        [teams.members.sizes]
        if goal is Goal.EVEN_SIZES
        else [uses[each.members] for each in (problem.hosts, problem.members)]
    )
    return not len(teams.venue) or all(np.ptp(each) < 2 for each in spread)


def _worst_off(problem: Problem, teams: Teams, goal: Goal, draw: np.random.Generator) -> Array:
    vertices, uses, sizes = problem.vertices, problem.uses(teams), teams.members.sizes
    if goal is Goal.EVEN_SIZES:
        one_of_each = teams.members.members[teams.members.start[:-1]]
        return np.concatenate(
            [draw.permutation(one_of_each[sizes == end])[:2] for end in (sizes.max(), sizes.min())]
        )
    needs = problem.least_uses if goal is Goal.OWED else problem.wanted
    worst = (
        np.flatnonzero(uses == uses.max())
        if goal is Goal.EVEN_USES
        else vertices[uses[vertices] < needs[vertices]]
    )
    return draw.permutation(worst)[:_WORST_OFF]


def _nearness(problem: Problem, teams: Teams, worst: Array) -> Array:
    """Nearest are teams that hold one of them, then those that could, and those whose members could sit with one."""

    def holding(hosts: Sets, members: Sets) -> Array:
        return sums(hosts, np.isin(hosts.members, worst)) + sums(members, np.isin(members.members, worst)) > 0

    is_theirs = holding(problem.hosts, problem.members)
    could_join = np.bincount(problem.members.members, is_theirs[problem.venue], len(problem.cell)) > 0
    share = sums(teams.members, could_join[teams.members.members]) / teams.members.sizes
    is_first = holding(problem.hosts.take(teams.venue), teams.members)
    return 2 * (is_first & (np.cumsum(is_first) <= _WORST_OFF)) + (is_theirs[teams.venue] + share) / 2


def _formed_anew(part: Part, goal: Goal, staying: Teams, freed: Teams, worst: Array, watch: Watch) -> Teams:
    problem, used = part.problem, part.problem.uses(staying)
    is_waiting = problem.wanted & (used == 0)
    is_wanted = is_waiting & ((problem.uses(freed) > 0) | np.isin(np.arange(len(used)), worst))
    left = np.where(is_waiting & ~is_wanted, 0, problem.most_uses - used)
    copies = problem.copies - np.bincount(staying.venue, minlength=len(problem.copies))
    seats = left[problem.members.members] > 0
    np.minimum.at(copies, owners(problem.hosts), left[problem.hosts.members])
    copies = np.minimum(copies, sums(problem.members, left[problem.members.members]) // problem.fewest)
    venues = np.flatnonzero((copies > 0) & (sums(problem.members, seats) >= problem.fewest))
    if len(venues) > (most := 2 * len(freed.venue) + len(worst)):
        # Each vertex keeps its largest venues.
        sizes, rank = (
            sums(problem.members, seats),
            venue_ranks(
                filtered(problem.hosts, is_wanted[problem.hosts.members]).take(venues),
                filtered(problem.members, seats & is_wanted[problem.members.members]).take(venues),
            ),
        )
        order = venues[np.lexsort((-sizes[venues], rank))]
        venues = np.union1d(order[:most], freed.venue)
    own = replace(
        problem.take(venues, seats),
        copies=np.minimum(copies[venues], len(freed.venue) + len(worst)),
        least_uses=np.maximum(problem.least_uses - used, 0),
        most_uses=left,
        wanted=is_wanted,
        used=used,
        limit=None,
    )
    goals = [each for at, each in enumerate(part.goals) if at <= part.goals.index(goal) or each is Goal.SCORE]
    step = Part(replace(own, vertices=own.present()), goals)
    step.teams = before = Teams(np.searchsorted(venues, freed.venue), freed.members)
    step.try_quickly(goal, watch)
    if step.teams is not before and Goal.SCORE in goals:
        step.try_quickly(Goal.SCORE, watch)
    return problem.valid_part(Teams.joined([staying, Teams(venues[step.teams.venue], step.teams.members)]))
