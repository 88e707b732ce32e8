"""From a graph and what is asked of an assignment to the problem."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fairbc_graphdb.answers.assign.problem import EVEN, Goal, Problem, Teams, lists_of, venue_ranks
from fairbc_graphdb.answers.assign.team_rule import TeamRule
from fairbc_graphdb.answers.engine.ids import called, find, id_order, known
from fairbc_graphdb.model.arrays import Array, Sets, edge_keys, starts
from fairbc_graphdb.model.declaring import MAX_PARAMETER
from fairbc_graphdb.model.graph import Graph
from fairbc_graphdb.model.messages import InputError, either, first_few, option, shown
from fairbc_graphdb.model.rule import SIDES

_SCORE_DIGITS = 8  # of the largest score, that count
MOST_SEATS = 4_000_000
"""Beyond these, only each vertex's largest sets of hosts are given a further host."""
Request = Mapping[str, Any]
"""The ``rule``, all the options of ``Placing`` with their vertices and pairs as lists, and the teams to ``keep``."""


class Roster:
    """The vertices of both sides, with or without an edge: first the upper ones, and each side by id.

    Attributes:
        position: That of each vertex on its side of the graph. One that has no edge comes after all that have.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._ids = {}
        for name, side in zip(SIDES, (graph.upper, graph.lower), strict=True):
            self._ids[name] = side.ids.append(side.edgeless) if len(side.edgeless) else side.ids
        self.uppers = len(self._ids["upper"])
        self.position = np.concatenate([id_order(self._ids[name]) for name in SIDES])
        self.is_lower = np.arange(len(self.position)) >= self.uppers
        self._number = {name: self.of(name)[np.argsort(self.position[self.of(name)])] for name in SIDES}
        self.has_edge = self.position < np.where(self.is_lower, len(graph.lower), len(graph.upper))

    def of(self, side: str) -> Array:
        return np.flatnonzero(self.is_lower == (side == "lower"))

    def side_of(self, vertex: int) -> str:
        return SIDES[int(vertex >= self.uppers)]

    def ids(self, vertices: Array) -> list[Any]:
        """Those of some vertices of one side."""
        return self._ids[self.side_of(vertices[0])][self.position[vertices]].tolist() if len(vertices) else []

    def called(self, vertices: Iterable[int], most: int = 5) -> str:
        own = list(vertices)
        names = [
            called(self.graph, self.side_of(each), *self.ids(np.array([each]))) for each in own[: most + 1]
        ]
        return first_few(names, most, len(own))

    def known(self, side: str, ids: Sequence[Any]) -> Array:
        """The vertex with each id, or else -1."""
        return np.append(self._number[side], -1)[known(self._ids[side], ids)]

    def find(self, side: str, ids: Sequence[Any], place: str) -> Array:
        """The vertices with these ids or names."""
        return self._number[side][find(self.graph, side, ids, place, self._ids[side])]

    def spread(self, side: str, values: Array, otherwise: int) -> Array:
        """A value for each vertex of the side, from one for each that has an edge."""
        padded = np.pad(values, (0, len(self._ids[side]) - len(values)), constant_values=otherwise)
        return padded[self.position[self.of(side)]]

    @cached_property
    def edges(self) -> tuple[Sets, Array]:
        """The neighbours of each upper vertex in rising order, and the score of each edge."""
        graph = self.graph
        upper = self._number["upper"][Sets(*graph.upper.lists).owners]
        lower = self._number["lower"][graph.upper.lists.neighbours]
        order = np.argsort(edge_keys(upper, lower))
        lists = Sets(starts(np.bincount(upper, minlength=self.uppers)), lower[order].astype(np.int32))
        return lists, np.zeros(len(order)) if graph.scores is None else graph.scores[order]

    @cached_property
    def steps(self) -> tuple[Array, float]:
        """The scores as whole numbers of a unit, and that unit. It is the largest power of ten that they allow."""
        scores = self.edges[1]
        largest, some = np.abs(scores).max(initial=0), scores[:1000]
        first = int(np.log10(largest) // 1) if largest else 0
        for unit in 10.0 ** np.arange(first, first - _SCORE_DIGITS, -1):
            if all(np.allclose(each / unit, np.rint(each / unit), 0, 1e-7) for each in (some, scores)):
                break
        return np.rint(scores / unit).astype(np.int64), unit

    def scores(self, hosts: Sets, members: Sets) -> Array:
        """The sum over each team's edges."""
        lists, scores = self.edges
        pairs = members.take(hosts.owners)
        wanted = edge_keys(np.repeat(hosts.members, pairs.sizes), pairs.members)
        edges = np.searchsorted(edge_keys(lists.owners, lists.members), wanted)
        return np.bincount(np.repeat(hosts.owners, pairs.sizes), scores[edges], len(members.sizes))


class Venues(NamedTuple):
    """A row of hosts for each venue, its members, and what each seat scores over all the hosts."""

    hosts: Array
    members: Sets
    score: Array
    are_all: bool = True

    def take(self, which: Array) -> "Venues":
        seats = Sets(self.members.start, np.arange(len(self.score), dtype=np.int32)).take(which)
        members = seats.named(self.members.members)
        return Venues(self.hosts[which], members, self.score[seats.members], self.are_all)

    @property
    def host_sets(self) -> Sets:
        return Sets(np.arange(len(self.hosts) + 1) * self.hosts.shape[1], self.hosts.ravel().astype(np.int32))


def venues_of(single: Venues, alpha: int, fewest: int) -> Venues:
    """From the venues of one host each, in the order of their hosts, those of ``alpha`` hosts."""
    found = single = single.take(np.flatnonzero(single.members.sizes >= fewest))
    if alpha == 1:
        return found
    vertex, host = single.members.members, single.hosts[single.members.owners, 0]
    edges = Sets.grouped(vertex, np.arange(len(vertex)))  # of each member, as seats
    for _ in range(alpha - 1):
        work = found.members.sums(edges.sizes[found.members.members])
        if work.sum() > found.hosts.shape[1] * MOST_SEATS:
            order = np.lexsort((-found.members.sizes, venue_ranks(found.host_sets, found.members)))
            kept = 1 + np.searchsorted(np.cumsum(work[order]), MOST_SEATS)
            found = found.take(np.sort(order[:kept]))._replace(are_all=False)
        further, venue = edges.take(found.members.members), found.members.owners
        # Where all sets are there, each is reached from its first hosts alone.
        is_new = np.ones(len(further.members), bool)
        for column in found.hosts.T:
            own = np.repeat(column[venue], further.sizes)
            is_new &= host[further.members] > own if found.are_all else host[further.members] != own
        further = further.filtered(is_new)
        seat, edge = further.owners, further.members
        keys = edge_keys(venue[seat], host[edge])
        order = np.argsort(keys, kind="stable")
        keys, first = np.unique(keys[order], return_index=True)
        hosts = np.sort(np.column_stack([found.hosts[keys >> 32], keys & 0xFFFFFFFF]), axis=1)
        members = Sets(np.append(first, len(order)), vertex[edge[order]])
        found = Venues(hosts, members, (found.score[seat] + single.score[edge])[order], found.are_all)
        distinct = np.unique(hosts, axis=0, return_index=True)[1]
        found = found.take(distinct[members.sizes[distinct] >= fewest])
    return found


class Encoded:
    """A request as a ``problem`` and its ``goals``. ``are_all`` says that no set of hosts was left out to save room."""

    def __init__(self, roster: Roster, request: Request) -> None:
        self.roster, self.request, graph, lists = roster, request, roster.graph, roster.edges[0]
        self.rule = rule = TeamRule(graph, request["rule"], request["lower_never_alone"])
        if request["raise_worst"] and graph.scores is None:
            raise InputError(f"{option('raise_worst')} needs scores. Read the graph with {option('score')}.")
        is_there = np.ones(len(roster.position), bool)
        for side in SIDES:
            name = f"excluding_{side}"
            is_there[roster.find(side, request[name], option(name))] = False
        least, most = (
            np.concatenate([_uses(roster, request, side, f"{side}_{end}_uses") for side in SIDES]) * is_there
            for end in ("min", "max")
        )
        single = Venues(np.arange(roster.uppers)[:, None], lists, roster.steps[0])
        venues = venues_of(single.take(np.flatnonzero(most[: roster.uppers])), rule.alpha, rule.fewest)
        problem = Problem(
            hosts=venues.host_sets,
            members=venues.members,
            copies=most[venues.hosts].min(axis=1),
            fewest=np.full(len(venues.hosts), rule.fewest),
            most=np.full(len(venues.hosts), rule.most),
            conditions=rule.conditions(min(rule.most, int(lists.sizes.max(initial=1)))),
            cell=np.pad(roster.spread("lower", graph.lower.group, 0).astype(np.int64), (roster.uppers, 0)),
            least_uses=least,
            most_uses=most,
            wanted=is_there & (roster.is_lower == (request["place"] == "lower")),
            vertices=np.arange(len(most)),
            weights={} if graph.scores is None else {Goal.SCORE: venues.score},
            apart=_pairs(roster, request, "apart", is_there),
            together=_pairs(roster, request, "together", is_there),
        )
        _check(roster, problem, rule)
        goals = [Goal.OWED, Goal.PLACED]
        if request["keep"] is not None:
            problem, goals = _with_earlier(problem, roster, request["keep"]), [*goals, Goal.KEPT]
        goals += EVEN if graph.scores is None else [Goal.WORST] * request["raise_worst"] + [Goal.SCORE]
        self.problem, self.goals, self.are_all = problem.narrowed(), goals, venues.are_all


def as_sets(problem: Problem, teams: Teams) -> tuple[Sets, Sets]:
    """The hosts and the members of the teams, in the order of those."""
    hosts = problem.hosts.take(teams.venue)
    keys = list(zip(lists_of(hosts), lists_of(teams.members), strict=True))
    order = np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)
    return hosts.take(order), teams.members.take(order)


def _uses(roster: Roster, request: Request, side: str, name: str) -> Array:
    given, own = request[name], getattr(roster.graph, side)
    if not isinstance(given, str):
        return np.full(len(roster.of(side)), given, np.int64)
    if given not in own.numbers:
        raise InputError(
            f"{option(name)} is {shown(given)}, which the graph was not read with. Give a number, or read the graph "
            f"with {either(option(name, given), f'{side}_numbers=[{given!r}]')}."
        )
    values = roster.spread(side, own.numbers[given], 0)
    is_right = (values >= 0) & (values <= MAX_PARAMETER) & (values == np.rint(values))
    if len(wrong := np.flatnonzero(~is_right)):
        value = "no value" if np.isnan(values[wrong[0]]) else f"{values[wrong[0]]:g}"
        others = f" So do {roster.called(roster.of(side)[wrong[1:]])}." if len(wrong) > 1 else ""
        raise InputError(
            f"{roster.called(roster.of(side)[wrong[:1]])} has {value} as its {shown(given)}.{others} "
            f"{option(name)} needs a whole number from 0 for each."
        )
    return values.astype(np.int64)


def _pairs(roster: Roster, request: Request, name: str, is_there: Array) -> Array:
    ids = [each for pair in request[name] for each in pair]
    pairs = np.sort(roster.find("lower", ids, option(name)).reshape(-1, 2), axis=1)
    is_same = pairs[:, 0] == pairs[:, 1]
    if name == "apart" and is_same.any():
        who = roster.called(pairs[is_same][0, :1])
        raise InputError(f"{option(name)} pairs {who} with the same vertex. Remove that pair.")
    return np.unique(pairs[is_there[pairs].all(axis=1) & ~is_same], axis=0)


def _check(roster: Roster, problem: Problem, rule: TeamRule) -> None:
    """Refuse conditions on vertices that contradict each other."""
    leader = problem.leader
    if len(over := np.flatnonzero(roster.has_edge & (problem.least_uses > problem.most_uses))):
        side = roster.side_of(over[0])
        raise InputError(
            f"{option(f'{side}_min_uses')} is more than {option(f'{side}_max_uses')} for "
            f"{roster.called(over[roster.is_lower[over] == (side == 'lower')])}. Lower the first, or raise the second."
        )
    for pair in problem.apart[leader[problem.apart[:, 0]] == leader[problem.apart[:, 1]]]:
        raise InputError(
            f"{option('apart')} parts {roster.called(pair[:1])} and {roster.called(pair[1:])}, but "
            f"{option('together')} joins {roster.called(np.flatnonzero(leader == leader[pair[0]]))}. Remove a pair."
        )
    for first in np.flatnonzero(np.bincount(leader) > 1):
        joined = np.flatnonzero(leader == first)
        counts = np.bincount(problem.cell[joined[roster.has_edge[joined]]], minlength=rule.cells)
        is_too_large = len(joined) > (rule.rule.lower_max_size or np.inf)
        is_over = any(counts @ each.group.holding(rule.cells) > each.maximum for each in rule.demands)
        if is_too_large or is_over:
            limit = option("lower_max_size" if is_too_large else "lower_maximum")
            raise InputError(
                f"{option('together')} joins {roster.called(joined)}, which is more than {limit} lets "
                "one team have. Remove a pair, or allow more."
            )


def _with_earlier(problem: Problem, roster: Roster, earlier: Sequence[Any]) -> Problem:
    """Each earlier team whose hosts can still have one gets a venue of its own, where its seats count as kept."""

    def known(end: int) -> list[list[int]]:
        start = starts(np.array([len(team[end]) for team in earlier], np.int64))
        vertices = roster.known(SIDES[end], [each for team in earlier for each in team[end]])
        return list(map(sorted, lists_of(Sets(start, vertices))))

    venue_of = {tuple(hosts): venue for venue, hosts in enumerate(lists_of(problem.hosts))}
    teams = zip(map(tuple, known(0)), known(1), strict=True)
    found = sorted((venue_of[hosts], members) for hosts, members in teams if hosts in venue_of)
    # A venue of one team needs no second. At any other, the hosts' uses limit the old and the new teams together.
    own = np.array([venue for venue, _ in found], np.int64)
    others = np.setdiff1d(np.arange(len(venue_of)), own[problem.copies[own] == 1])
    problem = problem.take(np.concatenate([own, others]))
    kept = np.zeros(problem.seats, np.int64)
    for at, (_, members) in enumerate(found):
        kept[slice(*problem.members.start[at:][:2])] = np.isin(problem.members.at(at), members)
    copies = np.concatenate([np.ones(len(own), np.int64), problem.copies[len(own) :]])
    return replace(problem, copies=copies, weights=problem.weights | {Goal.KEPT: kept})
