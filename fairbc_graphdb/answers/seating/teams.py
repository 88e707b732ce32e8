"""A seating as it is built: the teams so far, and the best team among those who still have a place."""

import math
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.ids import Vertices
from fairbc_graphdb.answers.pick.picking import Picked
from fairbc_graphdb.answers.searches import largest_of, whole_of
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import BEYOND
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.search.subgraph import SubgraphSide

STAGE = "Seating"
_MOST_MAKE_UPS = 1_000

Team = tuple[tuple[int, ...], tuple[int, ...]]
"""Its upper and its lower members, as rising positions in the whole graph."""

ANYONE: Team = (), ()


class Places(NamedTuple):
    """On how many teams a vertex of one side may sit, or None for any number, and the vertices that must sit."""

    uses: int | None
    seated: Array

    @property
    def matter(self) -> bool:
        return self.uses is not None or len(self.seated) > 0


class Request(NamedTuple):
    upper: Places
    lower: Places
    limit: int | None

    @property
    def places(self) -> tuple[Places, Places]:
        return self.upper, self.lower


class Seating:
    """Each team is a result of the graph without those who had no place left, so none can grow.

    Attributes:
        is_sure: Whether every search has ended, so that no better team was missed.
    """

    def __init__(self, call: Call, request: Request) -> None:
        self.teams: list[Team] = []
        self.is_sure = True
        self._call, self._request = call, request
        graph = call.question.graph
        self._uses = np.zeros(len(graph.upper), np.int64), np.zeros(len(graph.lower), np.int64)

    @property
    def is_full(self) -> bool:
        return len(self.teams) == self._request.limit

    def unseated(self) -> list[Team]:
        """Each vertex that must sit and does not, as a team of one."""
        upper, lower = (
            places.seated[uses[places.seated] == 0].tolist()
            for places, uses in zip(self._request.places, self._uses, strict=True)
        )
        return [*(((vertex,), ()) for vertex in upper), *(((), (vertex,)) for vertex in lower)]

    def fill(self) -> None:
        """Seat those who must sit, and then the best of the rest, until the limit, the timeout, or no team is left."""
        while not self.is_full and self.add_best(next(iter(self.unseated()), ANYONE)):
            self._call.progress(STAGE, len(self.teams), None)
            if self._call.clock.is_up and not self.is_full:
                self.is_sure = False
                return

    def add_best(self, holding: Team) -> bool:
        """Seat the best new team that holds these vertices. False if none was found."""
        seated = set(self.teams)
        for batch in self.search(holding).batches:
            for index in range(len(batch)):
                upper, lower = (tuple(sorted(side.at(index).tolist())) for side in (batch.upper, batch.lower))
                if (upper, lower) not in seated:
                    self._add((upper, lower))
                    return True
        return False

    def search(self, holding: Team) -> Picked:
        """The best results among those who have a place: one more than could be teams that are seated already."""
        upper, lower = (
            uses >= (places.uses or np.inf)
            for places, uses in zip(self._request.places, self._uses, strict=True)
        )
        repeats = 0
        if all(places.uses != 1 for places in self._request.places):
            repeats = sum(not (upper[[*team[0]]].any() or lower[[*team[1]]].any()) for team in self.teams)
        call = self._call.narrowed(_vertices(holding), (np.flatnonzero(upper), np.flatnonzero(lower)))
        picked = largest_of(whole_of(call), 1 + repeats, counting=False)
        self.is_sure &= picked.best
        return picked

    def grow(self, seeds: Iterable[Team]) -> None:
        """Seat a team around each seed, from its members and whoever is free.

        A seed that could only become a team that is seated already is given up. Its places may let others grow.
        """
        waiting = list(seeds)
        while waiting:
            for seed in waiting:
                self._count(seed, 1)
            for done, seed in enumerate(waiting):
                self._call.progress("Filling the teams", done, len(waiting))
                self._count(seed, -1)
                if self._call.clock.is_up:
                    self.is_sure = False
                elif team := self._grown_in_place(seed):
                    self._add(team)
                else:
                    self.add_best(seed)
            if len(self.teams) == len(waiting):
                return
            waiting = self.teams
            self.restart([])

    def restart(self, teams: list[Team]) -> None:
        """Go on from these teams, in place of those that are seated."""
        self.teams = []
        for uses in self._uses:
            uses[:] = 0
        for team in teams:
            self._add(team)

    def _grown_in_place(self, seed: Team) -> Team | None:
        """With all that its members share, and the most others who share that too. None where it takes a search."""
        if self._request.lower.uses != 1 or not takes_all_shared(self._call, self._request):
            return None
        (upper, lower), (matrix, bounds) = self._call.pruned.core, self._call.pruned.rules.lower.conditions
        members = np.flatnonzero(np.isin(lower.vertex, seed[1]))
        hosts = shared_by(lower, members)
        others = np.setdiff1d(shared_by(upper, hosts), members)
        others = others[self._uses[1][lower.vertex[others]] == 0]
        counts, free = (
            np.bincount(lower.cell[each], minlength=matrix.shape[1]) for each in (members, others)
        )
        if math.prod((free + 1).tolist()) > _MOST_MAKE_UPS:
            return None
        more = np.array(list(product(*map(range, free + 1))))
        more = more[((counts + more) @ matrix.T >= bounds).all(axis=1)]
        joining = [
            others[lower.cell[others] == cell][:number] for cell, number in enumerate(max(more, key=sum))
        ]
        members = np.concatenate([members, *joining])
        return tuple(sorted(upper.vertex[hosts].tolist())), tuple(sorted(lower.vertex[members].tolist()))

    def _add(self, team: Team) -> None:
        self.teams.append(team)
        self._count(team, 1)

    def _count(self, team: Team, step: int) -> None:
        for uses, members in zip(self._uses, _vertices(team), strict=True):
            uses[members] += step


def takes_all_shared(call: Call, request: Request) -> bool:
    """Whether a team's upper side is just all that its members share."""
    rule = call.pruned.rules.upper
    return (
        request.upper.uses is None
        and rule.cells == 1
        and rule.max_size == BEYOND
        and not call.question.rule.has_misses
    )


def shared_by(side: SubgraphSide, members: Array) -> Array:
    neighbours = Sets(side.start, side.neighbours).take(members).members
    return np.flatnonzero(np.bincount(neighbours) == len(members))


def _vertices(team: Team) -> Vertices:
    return np.array(team[0], np.int64), np.array(team[1], np.int64)
