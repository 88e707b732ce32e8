"""A seating as it is built: the teams so far, and the best team among those who still have a place.

Vertices are their positions in the whole graph, with the lower ones numbered after the upper.
"""

import math
from collections.abc import Collection, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.ids import Vertices
from fairbc_graphdb.answers.pick.picking import Picked
from fairbc_graphdb.answers.searches import largest_of, whole_of
from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.count_rule import BEYOND
from fairbc_graphdb.model.results import Batch

STAGE = "Seating"
_MOST_MAKE_UPS = 1_000

Team = frozenset[int]
Seated = dict[Team, Batch]
"""Each team, with a batch of that one result."""


class Request(NamedTuple):
    """On how many teams a vertex may sit, or None for any number; the vertices that must sit; and the most teams."""

    upper_max_uses: int | None
    lower_max_uses: int | None
    seated: Vertices
    limit: int | None


class Seating:
    """Each team is a result of the graph without those who had no place left, so none can grow.

    Attributes:
        most_uses, must_sit: The places of each vertex, and the vertices that must have one.
        is_sure: Whether every search has ended, so that no better team was missed.
    """

    def __init__(self, call: Call, request: Request) -> None:
        self.call, self.request, self.is_sure, self.teams = call, request, True, Seated()
        self._uppers, lowers = len(call.question.graph.upper), len(call.question.graph.lower)
        self.most_uses = np.repeat([uses or BEYOND for uses in request[:2]], [self._uppers, lowers])
        self.must_sit = self.joined(*request.seated)
        self._uses = np.zeros_like(self.most_uses)

    @property
    def takes_all_shared(self) -> bool:
        """Whether a team's upper side is just all that its members share."""
        rule, is_exact = self.call.pruned.rules.upper, not self.call.question.rule.has_misses
        is_unlimited = self.request.upper_max_uses is None and rule.max_size == BEYOND
        return is_unlimited and rule.cells == 1 and is_exact

    def joined(self, upper: Array, lower: Array) -> Array:
        return np.append(upper, self._uppers + lower).astype(np.int64)

    def by_side(self, vertices: Sequence[int] | Array) -> Vertices:
        both = np.asarray(vertices, np.int64)
        return both[both < self._uppers], both[both >= self._uppers] - self._uppers

    def unseated(self) -> list[int]:
        return self.must_sit[self._uses[self.must_sit] == 0].tolist()

    def fill(self) -> None:
        """Seat those who must sit, and then the best of the rest, until the limit, the timeout, or no team is left."""
        while len(self.teams) != self.request.limit and self._add_best(self.unseated()[:1]):
            self.call.progress(STAGE, len(self.teams), None)
            if self.call.clock.is_up and len(self.teams) != self.request.limit:
                self.is_sure = False
                return

    def search(self, holding: Collection[int] = ()) -> Picked:
        """The best results among those who have a place: one more than could be teams that are seated already."""
        is_full, may_repeat = self._uses >= self.most_uses, 1 not in self.most_uses
        repeats = sum(not is_full[list(team)].any() for team in self.teams) if may_repeat else 0
        call = self.call.narrowed(self.by_side(sorted(holding)), self.by_side(np.flatnonzero(is_full)))
        picked = largest_of(whole_of(call), 1 + repeats, counting=False)
        self.is_sure &= picked.best
        return picked

    def grow(self, seeds: list[Team]) -> None:
        """Seat a team around each seed, from its members and whoever is free, in place of the teams so far.

        A seed that could only become a team that is seated already is given up. Its places may let others grow.
        """
        self.restart({})
        for seed in seeds:
            self._uses[list(seed)] += 1
        for done, seed in enumerate(seeds):
            self.call.progress("Filling the teams", done, len(seeds))
            self._uses[list(seed)] -= 1
            if self.call.clock.is_up:
                self.is_sure = False
            elif self.takes_all_shared:
                self._add_with_all_shared(seed)
            else:
                self._add_best(seed)
        if len(self.teams) < len(seeds):
            self.grow(list(self.teams))

    def restart(self, teams: Seated) -> None:
        """Go on from these teams, in place of those that are seated."""
        self.teams, self._uses[:] = dict(teams), 0
        for team in teams:
            self._uses[list(team)] += 1

    def _add_best(self, holding: Collection[int]) -> bool:
        """Seat the best new team that holds these vertices. False if none was found."""
        batches = self.search(holding).batches
        return any(self._add(batch.take(np.array([at]))) for batch in batches for at in range(len(batch)))

    def _add_with_all_shared(self, seed: Team) -> bool:
        """Seat it with all that its members share, and the most others who share that too: mostly with no search.

        A team that shared less might have more edges, but it could be the very team of another seed.
        """
        (upper, lower), (matrix, bounds) = self.call.pruned.core, self.call.pruned.rules.lower.conditions
        members = np.flatnonzero(np.isin(lower.vertex, self.by_side(list(seed))[1]))
        hosts = lower.common_neighbours(members)
        others = np.setdiff1d(upper.common_neighbours(hosts.members).members, members)
        others = others[self._uses[self._uppers + lower.vertex[others]] == 0]
        free = [others[lower.cell[others] == cell] for cell in range(matrix.shape[1])]
        if self.request.lower_max_uses != 1 or math.prod(len(each) + 1 for each in free) > _MOST_MAKE_UPS:
            return self._add_best(seed.union(upper.vertex[hosts.members].tolist()))
        more = np.array(list(product(*(range(len(each) + 1) for each in free))))
        counts = more + np.bincount(lower.cell[members], minlength=len(free))
        most = max(more[(counts @ matrix.T >= bounds).all(axis=1)], key=sum)
        members = np.concatenate([members, *(each[:number] for each, number in zip(free, most, strict=True))])
        return self._add(Batch(hosts.named(upper.vertex), Sets.of(lower.vertex[np.sort(members)])))

    def _add(self, result: Batch) -> bool:
        """Seat a team, unless it is seated already."""
        vertices = self.joined(result.upper.members, result.lower.members)
        if is_new := (team := frozenset(vertices.tolist())) not in self.teams:
            self.teams[team] = Batch(result.upper, result.lower, missing=result.missing)
            self._uses[vertices] += 1
        return is_new
