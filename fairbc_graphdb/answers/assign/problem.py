"""Which teams could be formed, and from whom, as plain arrays. The vertices of both sides share one numbering.

A *venue* is some hosts, with the vertices that could sit in a team of theirs. A *seat* is one such vertex at one venue.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from enum import Enum
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array, Sets, edge_keys, starts
from fairbc_graphdb.model.count_rule import BEYOND

_NO_PAIRS = np.empty((0, 2), np.int64)
_SMALLEST_PART = 60  # seats; smaller parts are solved together, as starting the solver would take longer


class Goal(Enum):
    """A whole number to make high, with its stage. A goal that counts something bad has its negative."""

    OWED = "Meeting the least uses"  # the uses that vertices lack to their least
    ASKED = "Trying the seat"  # 1 if one of the seats in question is taken
    PLACED = "Placing everyone"  # the wanted vertices that are in no team
    TEAMS = "Finding the most teams"
    KEPT = "Keeping seats"
    WORST = "Raising the lowest team"
    SCORE = "Raising the score"
    EVEN_SIZES = "Evening out the sizes"  # the squares of the members that teams have beyond their fewest
    EVEN_USES = "Evening out the uses"  # the squares of the vertices' uses


EVEN = Goal.EVEN_SIZES, Goal.EVEN_USES
"""The goals that need no proof."""


class Teams(NamedTuple):
    """The venue of each team, and its members in rising order."""

    venue: Array
    members: Sets

    def take(self, which: Array) -> "Teams":
        return Teams(self.venue[which], self.members.take(which))

    @staticmethod
    def joined(parts: "list[Teams]") -> "Teams":
        venues = np.concatenate([np.empty(0, np.int64), *(part.venue for part in parts)])
        return Teams(venues, Sets.joined([part.members for part in parts]))


class Conditions(NamedTuple):
    """A team's counts c of the cells must have ``matrix @ c >= bounds``, and no 1 in ``never_alone @ c``."""

    matrix: Array
    bounds: Array
    never_alone: Array

    @staticmethod
    def of(matrix: Array, bounds: Array, never_alone: Array, largest: int) -> "Conditions":
        """For teams of up to this size. A share gets the smallest numbers that mean the same, for the solver's sake."""
        matrix = matrix.copy()
        for row in matrix:
            if (numerator := -int(row.min())) > 0 and np.abs(row).max() > largest:
                share = Fraction(numerator, numerator + max(int(row.max()), 1))
                share = min(Fraction(math.ceil(share * size), size) for size in range(1, largest + 1))
                row[:] = (share.denominator * (row > 0) - share.numerator) * (row != 0)
        return Conditions(matrix, bounds, never_alone)

    def faults(self, counts: Array) -> Array:
        """For each row of counts, roughly how many members it is away from meeting them; 0 if it does."""
        short = np.maximum(self.bounds - counts @ self.matrix.T, 0) / abs(self.matrix).max(axis=1, initial=1)
        return short.sum(axis=-1) + (counts @ self.never_alone.T == 1).sum(axis=-1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Venues, and what their teams must meet. A venue without members stands for the team that its hosts are.

    Attributes:
        copies, fewest, most: For each venue, its most teams, and the least and the greatest size of one.
        weights: For the goals that add up seats, the whole number that each seat is worth.
        cell, least_uses, most_uses, wanted: For each vertex. Those that are wanted are to be placed.
        vertices: Those whose least uses and placing count here.
        used: The uses that each vertex has in teams outside this problem.
        many: How many interchangeable vertices each one stands for, if not 1.
        floor: The least score of a team.
        limit: The most teams in all.
    """

    hosts: Sets
    members: Sets
    copies: Array
    fewest: Array
    most: Array
    conditions: Conditions
    cell: Array
    least_uses: Array
    most_uses: Array
    wanted: Array
    vertices: Array
    weights: dict[Goal, Array] = field(default_factory=dict)
    apart: Array = field(default_factory=lambda: _NO_PAIRS)
    together: Array = field(default_factory=lambda: _NO_PAIRS)
    used: Array | int = 0
    many: Array | None = None
    floor: int | None = None
    limit: int | None = None

    @property
    def seats(self) -> int:
        return len(self.members.members)

    @cached_property
    def venue(self) -> Array:
        """The venue of each seat."""
        return self.members.owners

    @cached_property
    def capacity(self) -> Array:
        """How often each seat can be taken."""
        vertex = self.members.members
        many = 1 if self.many is None else self.many[vertex]
        return np.minimum(self.copies[self.venue] * many, self.most_uses[vertex])

    @cached_property
    def is_paired(self) -> Array:
        """Whether each seat's vertex is in some pair."""
        return np.isin(self.members.members, np.concatenate([self.apart, self.together]))

    @cached_property
    def leader(self) -> Array:
        """For each vertex, the least one with whom it must be together."""
        return components(self.together.ravel(), np.arange(self.together.size) // 2, len(self.cell))

    @cached_property
    def _keys(self) -> Array:
        return edge_keys(self.venue, self.members.members)

    def seats_of(self, teams: Teams) -> Array:
        """The seat of each member of these teams."""
        wanted = edge_keys(teams.venue[teams.members.owners], teams.members.members)
        return np.searchsorted(self._keys, wanted)

    def take(self, venues: Array, seats: Array | None = None) -> "Problem":
        """The problem of these venues alone, and at them only of the seats that are marked."""
        index = Sets(self.members.start, np.arange(self.seats, dtype=np.int32)).take(venues)
        index = index if seats is None else index.filtered(seats[index.members])
        return replace(
            self,
            hosts=self.hosts.take(venues),
            members=index.named(self.members.members),
            copies=self.copies[venues],
            fewest=self.fewest[venues],
            most=self.most[venues],
            weights={goal: weight[index.members] for goal, weight in self.weights.items()},
        )

    def counts(self, sets: Sets, each: Array | None = None) -> Array:
        """The members of each set in each cell, counting each once or as often as given."""
        cells = self.conditions.matrix.shape[1]
        found = np.bincount(sets.owners * cells + self.cell[sets.members], each, len(sets.sizes) * cells)
        return found.astype(np.int64).reshape(-1, cells)

    def uses(self, teams: Teams) -> Array:
        everyone = np.concatenate([self.hosts.take(teams.venue).members, teams.members.members])
        return np.bincount(everyone, minlength=len(self.cell))

    def scores(self, teams: Teams) -> Array:
        return teams.members.sums(self.weights[Goal.SCORE][self.seats_of(teams)])

    def value(self, goal: Goal, teams: Teams) -> float:
        match goal:
            case Goal.OWED:
                return -int(np.maximum(self.least_uses - self.uses(teams), 0)[self.vertices].sum())
            case Goal.PLACED:
                return -int((self.wanted & (self.uses(teams) == 0))[self.vertices].sum())
            case Goal.TEAMS:
                return len(teams.venue)
            case Goal.WORST:
                return int(self.scores(teams).min()) if len(teams.venue) else np.inf
            case Goal.EVEN_SIZES:
                return -int(((teams.members.sizes - self.fewest[teams.venue]) ** 2).sum())
            case Goal.EVEN_USES:
                return -int(((uses := self.uses(teams)) * (uses + 2 * self.used)).sum())
        return int(self.weights[goal][self.seats_of(teams)].sum())

    def are_valid(self, teams: Teams) -> Array:
        """Whether each team meets all that is asked of a team by itself."""
        sizes, team = teams.members.sizes, teams.members.owners
        valid = (self.fewest[teams.venue] <= sizes) & (sizes <= self.most[teams.venue])
        valid &= self.conditions.faults(self.counts(teams.members)) == 0
        valid |= self.members.sizes[teams.venue] == 0
        first, second = partners(teams.members, self.apart)
        valid[team[first[second >= 0]]] = False
        valid[team[without_partner(teams.members, self.together)]] = False
        return valid if self.floor is None else valid & (self.scores(teams) >= self.floor)

    def twins(self, teams: Teams) -> list[list[int]]:
        """The positions of the teams that have the same hosts and the same members as another."""
        same: dict[tuple[bytes, bytes], list[int]] = {}
        hosts = self.hosts.take(teams.venue)
        single = sum(each.sums(self.most_uses[each.members] < 2) for each in (hosts, teams.members))
        for at in np.flatnonzero(single == 0).tolist():
            same.setdefault((hosts.at(at).tobytes(), teams.members.at(at).tobytes()), []).append(at)
        return [each for each in same.values() if len(each) > 1]

    def valid_part(self, teams: Teams) -> Teams:
        """The valid ones of these teams, each once."""
        valid = self.are_valid(teams)
        for twins in self.twins(teams):
            valid[twins[1:]] = False
        return teams.take(np.flatnonzero(valid))

    def narrowed(self) -> "Problem":
        """The problem without the seats and venues that counting alone rules out."""
        never_alone, problem = self.conditions.never_alone, self
        while True:
            members, copies = problem.members, problem.copies.copy()
            np.minimum.at(copies, problem.hosts.owners, problem.most_uses[problem.hosts.members])
            counts, places = problem.counts(members), problem.counts(members, problem.capacity)
            for row, need in problem._needs():
                allowed = np.where(counts @ row >= need, places @ row // np.maximum(need, 1), 0)
                copies = np.minimum(copies, np.where(problem.fewest > 0, allowed, BEYOND))
            is_alone = (counts @ never_alone.T == 1) @ never_alone.astype(bool)
            seats = (problem.capacity > 0) & ~is_alone[problem.venue, problem.cell[members.members]]
            seats[without_partner(members, self.together)] = False
            problem = replace(problem, copies=copies, most=np.minimum(problem.most, members.sizes))
            if seats.all() and copies.all():
                return problem
            problem = problem.take(np.flatnonzero(copies), seats)

    def most_teams(self) -> int:
        """The teams for which the uses would do: those of the hosts, of all members, and of each group."""
        members, most = present(self.members), [self.hosted_teams(), self.limit or BEYOND]
        places = np.bincount(self.cell[members], self.most_uses[members], self.conditions.matrix.shape[1])
        most += [places @ row // np.min(need) for row, need in self._needs() if self.fewest.all()]
        return int(min(most))

    def hosted_teams(self) -> int:
        """The same for the hosts alone."""
        each = self.hosts.sizes.min(initial=BEYOND)
        allowed = self.most_uses[present(self.hosts)].sum() // each if each else BEYOND
        return int(min(self.copies.sum(), allowed))

    def _needs(self) -> list[tuple[Array, Array]]:
        """What a seat of each cell adds to a need that every team has, and that need."""
        matrix, bounds, _ = self.conditions
        everyone = np.ones(matrix.shape[1], np.int64), self.fewest
        return [everyone, *zip(np.maximum(matrix, 0)[bounds > 0], bounds[bounds > 0], strict=True)]

    def parts(self) -> Iterator[tuple["Problem", Array]]:
        """Problems that have no bearing on each other, with their venues; the smallest first."""
        venue, vertex = incidence(self.hosts, self.members)
        part = components(venue, vertex, len(self.copies))
        sizes = np.bincount(part[venue], minlength=len(part))
        order = np.lexsort((part, sizes[part]))
        batch: list[Array] = []
        for venues in np.split(order, np.flatnonzero(np.diff(part[order])) + 1) if len(order) else ():
            batch.append(venues)
            if venues[-1] == order[-1] or sum(sizes[part[each[0]]] for each in batch) >= _SMALLEST_PART:
                venues, batch = np.sort(np.concatenate(batch)), []
                own = self if len(venues) == len(order) else self.take(venues)
                yield replace(own, vertices=own.present()), venues

    def present(self) -> Array:
        """The vertices that could be in some team."""
        return present(self.hosts, self.members)


def present(*sets: Sets) -> Array:
    """Those who are in any of these sets."""
    return np.flatnonzero(np.bincount(np.concatenate([each.members for each in sets])))


def incidence(*sets: Sets) -> tuple[Array, Array]:
    """The position of the set that each member is in, and that member, for one row of sets after another."""
    return np.concatenate([each.owners for each in sets]), np.concatenate([each.members for each in sets])


def sets_of(lists: Iterable[Iterable[int]]) -> Sets:
    """Sets in rising order, from a list of each one's members."""
    rising = [sorted(each) for each in lists]
    return Sets(starts(np.fromiter(map(len, rising), np.int64)), np.fromiter(chain(*rising), np.int32))


def lists_of(sets: Sets) -> list[list[int]]:
    return [sets.at(index).tolist() for index in range(len(sets.sizes))]


def ranks(group: Array, values: Array) -> Array:
    """The place of each value in its group, from 0 for the highest."""
    order, rank = np.lexsort((-values, group)), np.empty(len(group), np.int64)
    rank[order] = np.arange(len(group)) - starts(np.bincount(group))[group[order]]
    return rank


def jitter(count: int) -> Array:
    """Fixed numbers below one half, which break ties so that not everyone prefers the same."""
    return np.random.default_rng(0).random(count) / 2


def venue_ranks(hosts: Sets, members: Sets) -> Array:
    """For each venue, the best place that it has among the venues of one of its vertices, the largest being first."""
    (venue, vertex), size = incidence(hosts, members), members.sizes + jitter(len(members.sizes))
    best = np.full(len(size), BEYOND)
    np.minimum.at(best, venue, ranks(vertex, size[venue]))
    return best


def partners(sets: Sets, pairs: Array) -> tuple[Array, Array]:
    """Each position at which a set holds the first of a pair, and that of the second in the same set, or -1."""
    first = np.flatnonzero(np.isin(sets.members, pairs[:, 0]))
    if not len(first):
        return first, first
    others = Sets.grouped(pairs[:, 0], pairs[:, 1]).take(sets.members[first])
    first, owner = np.repeat(first, others.sizes), sets.owners
    keys, wanted = edge_keys(owner, sets.members), edge_keys(owner[first], others.members)
    second = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return first, np.where(keys[second] == wanted, second, -1)


def without_partner(sets: Sets, pairs: Array) -> Array:
    """The positions at which a set holds only one of a pair."""
    first, second = partners(sets, np.concatenate([pairs, pairs[:, ::-1]]))
    return first[second < 0]


def components(item: Array, link: Array, items: int) -> Array:
    """For each item the least one that it is joined to, where items are joined by having a link in common."""
    label = np.arange(items)
    while True:
        lowest, after = np.full(link.max(initial=0) + 1, items), label.copy()
        np.minimum.at(lowest, link, label[item])
        np.minimum.at(after, label[item], lowest[link])
        while not np.array_equal(after, after[after]):
            after = after[after]
        if np.array_equal(after, label):
            return label
        label = after
