"""From the program's numbers to teams: the members of a venue with several teams are shared out among them."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from fairbc_graphdb.answers.assign.problem import Goal, Problem, Teams, ranks
from fairbc_graphdb.answers.assign.program import Program
from fairbc_graphdb.answers.assign.solver import Watch
from fairbc_graphdb.model.arrays import Array, Sets, starts

_MOST_NODES = 200


def dealt(problem: Problem, teams: Array, taken: Array) -> Teams:
    """Deal the taken seats out like cards, cell by cell, to the teams of each venue. Not all need be valid."""
    seats = np.repeat(np.arange(problem.seats), np.minimum(taken, teams[problem.venue]))
    venue, vertex = problem.venue[seats], problem.members.members[seats]
    team = starts(teams)[venue] + ranks(venue, -problem.cell[vertex]) % teams[venue]
    return Teams(np.repeat(np.arange(len(teams)), teams), Sets.grouped(team, vertex, teams.sum()))


def named(problem: Problem, teams: Array, taken: Array, watch: Watch) -> tuple[Teams, list[int]]:
    """Valid teams for these numbers of teams and of taken seats, and the venues that lack some."""
    first = dealt(problem, teams, taken)
    is_right = problem.are_valid(first)
    for twins in problem.twins(first):
        is_right[twins] &= np.bincount(first.venue[twins])[first.venue[twins]] == 1
    found, failed, is_left = [], [], np.ones(len(first.venue), bool)
    for venue in np.unique(first.venue[~is_right]).tolist():
        own = problem.take(np.array([venue]), taken > 0)
        counts = taken[(problem.venue == venue) & (taken > 0)]
        if (shared := _shared_out(own, teams[venue], counts, watch)) is None:
            failed.append(venue)
        else:
            found.append(Teams(np.full(teams[venue], venue), shared))
            is_left[first.venue == venue] = False
    return Teams.joined([*found, first.take(np.flatnonzero(is_left & is_right))]), failed


def _shared_out(venue: Problem, teams: int, counts: Array, watch: Watch) -> Sets | None:
    """The same program, with a venue for each team. Members that nothing tells apart are counted, and not named."""
    vertex, repeats = venue.members.members, counts.max() > 1
    scores = venue.weights[Goal.SCORE] if venue.floor is not None else np.zeros(len(vertex), np.int64)
    traits = np.column_stack([venue.cell[vertex], scores, np.where(venue.is_paired | repeats, vertex, -1)])
    _, first, kind = np.unique(traits, axis=0, return_index=True, return_inverse=True)
    leader = vertex[first][kind.ravel()]
    many, uses = (np.bincount(leader, each, len(venue.cell)).astype(np.int64) for each in (None, counts))
    each = replace(
        venue.take(np.zeros(teams, np.int64), vertex == leader),
        hosts=Sets(np.zeros(teams + 1, np.int64), vertex[:0]),
        copies=np.ones(teams, np.int64),
        least_uses=uses,
        most_uses=uses,
        vertices=np.unique(leader),
        many=many,
        limit=None,
    )
    even = np.full(teams, counts.sum() // teams), np.full(teams, -(-counts.sum() // teams))
    for fewest, most in (even, (each.fewest, each.most)):
        program = Program(replace(each, fewest=fewest, most=most), Goal.TEAMS, {})
        program.add(np.arange(each.seats))
        program.model.put(program.model.rows(teams, least=1), program.teams, 1)
        program.differ(combinations(range(teams), 2) if repeats else ())
        if (values := program.model.solve(watch, mip_max_nodes=_MOST_NODES)[0]) is not None:
            break
    else:
        return None
    taken = values[program.seats]
    if repeats:
        return each.members.filtered(taken > 0)
    order = np.argsort(np.repeat(each.members.members, taken), kind="stable")
    return Sets.grouped(np.repeat(each.venue, taken)[order], vertex[np.argsort(leader, kind="stable")], teams)
