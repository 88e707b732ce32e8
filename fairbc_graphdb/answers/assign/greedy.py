"""More and fuller teams with no solver. That is a start, and what a timeout can still afford."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import islice

import numpy as np

from fairbc_graphdb.answers.assign.problem import Goal, Problem, Teams, incidence, jitter, lists_of, sets_of
from fairbc_graphdb.answers.assign.solver import Watch
from fairbc_graphdb.model.arrays import Array, Sets

_MOST_TRIED = 10  # venues, for one vertex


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
