"""Small steps: a few teams near those who are worst off are formed anew, while all others stay as they are.

The solver takes such a step in a moment. That often reaches the bound, and is all the effort that evenness gets.
"""

from dataclasses import replace

import numpy as np

from fairbc_graphdb.answers.assign.improving import Part
from fairbc_graphdb.answers.assign.problem import EVEN, Goal, Teams, venue_ranks
from fairbc_graphdb.answers.assign.solver import Watch
from fairbc_graphdb.model.arrays import Array

_FIRST_TEAMS, _MOST_TEAMS = 8, 32
_WORST_OFF = 4


def in_steps(part: Part, goal: Goal, watch: Watch, most_steps: int) -> None:
    """A step that does not help is followed by one with twice the teams."""
    draw, count = np.random.default_rng(0), _FIRST_TEAMS
    for _ in range(most_steps):
        if is_settled(part, goal) or count > _MOST_TEAMS or not watch.goes_on():
            return
        teams, before, worst = part.teams, part.value(goal), _worst_off(part, goal, draw)
        order = np.argsort(-_nearness(part, worst) - draw.random(len(teams.venue)))
        _form_anew(part, goal, teams.take(order[count:]), teams.take(order[:count]), worst, watch)
        count = _FIRST_TEAMS if part.value(goal) > before else 2 * count


def is_settled(part: Part, goal: Goal) -> bool:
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
