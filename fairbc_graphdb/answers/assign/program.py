"""The one integer program: how many teams each venue has, and how often each seat is taken.

At a venue of several teams, the conditions hold only for their sum. The program is then a relaxation: its bound holds,
but ``named`` must still share the members out, and where it cannot, the venue is split into one for each team.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from fairbc_graphdb.answers.assign.problem import Goal, Problem, Teams, partners, ranks
from fairbc_graphdb.answers.assign.solver import OBJECTIVE, Model, Watch
from fairbc_graphdb.model.arrays import Array, Sets, starts
from fairbc_graphdb.model.count_rule import BEYOND

Demands = Mapping[Goal, float]
"""The values that earlier goals have reached, and must keep."""

_LARGEST_WEIGHT = 1 << 13  # that the solver sees, so that its tolerances stay below one step of a score
_MOST_NODES = 200


class Program:
    """Makes one goal high. It starts without seats, as few of them may matter.

    Attributes:
        teams: The column of each venue's number of teams.
        seats: The column of each seat, or -1 if it has not been added.
        uses: The row of each vertex.
        sizes: The rows of each venue's least and greatest size.
    """

    def __init__(self, problem: Problem, goal: Goal, demands: Demands) -> None:
        self.problem, self._goal, self._demands = problem, goal, demands
        self._scales = {each: _scale(weight) for each, weight in problem.weights.items()}
        self.model = model = Model(self._scales.get(goal, 1.0))
        self.seats = np.full(problem.seats, -1)
        self._rows = {each: model.rows(1, at * self._scales.get(each, 1))[0] for each, at in demands.items()}
        self._rows.setdefault(goal, OBJECTIVE)
        # A row of each venue, with what a seat of each cell adds to it; and a row of each vertex that is present.
        self._by_cell: list[tuple[Array, Array]] = []
        self._by_vertex: list[Array] = []
        self._is_sure = sure_venues(problem, demands)
        self.uses = self._add_uses()
        self.teams = model.columns(len(problem.copies), problem.copies, self._is_sure)
        self.sizes = self._add_sizes()
        self._add_conditions()
        self._add_goals()
        for rows in self._by_vertex:
            model.put(rows[problem.hosts.members], self.teams[problem.hosts.owners], 1)

    def add(self, seats: Array, least: Array | int = 0) -> None:
        """Add these seats. Those of the vertices in pairs must come all at once."""
        problem, model = self.problem, self.model
        venue, vertex = problem.venue[seats], problem.members.members[seats]
        self.seats[seats] = columns = model.columns(len(seats), problem.capacity[seats], least)
        for rows, values in self._by_cell:
            model.put(rows[venue], columns, values[problem.cell[vertex]])
        for rows in self._by_vertex:
            model.put(rows[vertex], columns, 1)
        for sums_up, weights in self._by_weight(seats):
            model.put(sums_up, columns, weights)
        # Nobody sits twice in one team. Where seats are worth something, saying so of everyone tightens the bound.
        is_tied = (problem.capacity[seats] > 1) | (self._goal in problem.weights)
        is_tied &= ~self._is_sure[venue] & (problem.many is None) & (least == 0)
        self._within_teams(venue[is_tied], columns[is_tied])
        if problem.is_paired[seats].any():
            self._add_pairs()

    def worth(self, prices: Array, with_goal: bool) -> Array:
        """What taking each seat would add to the objective, at these prices of the rows."""
        problem, prices = self.problem, np.append(prices, -float(with_goal))  # The last is the objective's.
        by_cell = sum(np.outer(prices[rows], values) for rows, values in self._by_cell)
        by_vertex, vertex = sum(prices[rows] for rows in self._by_vertex), problem.members.members
        cost = np.asarray(by_cell)[problem.venue, problem.cell[vertex]] + np.asarray(by_vertex)[vertex]
        return -cost - sum(prices[rows] * weights for rows, weights in self._by_weight(slice(None)))

    def differ(self, pairs: Iterable[tuple[int, int]]) -> None:
        """Forbid that the two venues of a pair, of one team each, have the same team."""
        model, members = self.model, self.problem.members
        for pair in pairs:
            own = [self.seats[members.start[venue] : members.start[venue + 1]] for venue in pair]
            _, *shared = np.intersect1d(members.at(pair[0]), members.at(pair[1]), return_indices=True)
            in_one = model.columns(len(shared[0]), 1, whole=False)
            some, not_both = model.rows(len(in_one), least=0), model.rows(len(in_one), most=2)
            model.put(some, in_one, -1)
            model.put(not_both, in_one, 1)
            total = model.rows(1, least=-1)
            model.put(total, in_one, 1)
            model.put(total, self.teams[list(pair)], -1)
            for columns, common in zip(own, shared, strict=True):
                model.put([some, not_both], columns[common], 1)
                model.put(total, np.delete(columns, common), 1)

    def _by_weight(self, seats: Array | slice) -> Iterator[tuple[Array | int, Array]]:
        """The rows that add up a goal's weights, in all or for each venue, and what these seats add to them."""
        rows = [(row, goal) for goal, row in self._rows.items() if goal in self._scales]
        if self.problem.floor is not None:
            rows.append((self._floors[self.problem.venue[seats]], Goal.SCORE))
        return ((row, self.problem.weights[goal][seats] * self._scales[goal]) for row, goal in rows)

    def _per_vertex(self, least: Array | float, most: Array | float) -> Array:
        rows = np.zeros(len(self.problem.cell), np.int64)
        rows[self.problem.vertices] = self.model.rows(len(self.problem.vertices), least, most)
        self._by_vertex.append(rows)
        return rows

    def _add_uses(self) -> Array:
        """A column makes up for each use that a goal may still go without."""
        problem, model, vertices = self.problem, self.model, self.problem.vertices
        owed, most = problem.least_uses[vertices], problem.most_uses[vertices]
        wanted = (problem.wanted[vertices] & (Goal.PLACED in self._rows)) & (owed == 0)
        rows = self._per_vertex(owed + wanted, np.where(most < BEYOND, most, np.inf))
        for goal, needed in ((Goal.OWED, owed), (Goal.PLACED, wanted)):
            if goal in self._rows and self._demands.get(goal) != 0:
                lacking = model.columns(int(np.count_nonzero(needed)), needed[needed > 0])
                model.put(rows[vertices[needed > 0]], lacking, 1)
                model.put(self._rows[goal], lacking, -1)
        return rows

    def _add_sizes(self) -> tuple[Array, Array]:
        problem, everyone = self.problem, np.ones(self.problem.conditions.matrix.shape[1])
        is_fixed = np.array_equal(problem.fewest, problem.most)
        least = self._per_venue(everyone, problem.fewest, 0, 0 if is_fixed else np.inf)
        return least, least if is_fixed else self._per_venue(everyone, problem.most, -np.inf, 0)

    def _add_conditions(self) -> None:
        problem, model, venues = self.problem, self.model, len(self.teams)
        matrix, bounds, never_alone = problem.conditions
        for values, bound in zip(matrix, bounds, strict=True):
            self._per_venue(values, bound * (problem.fewest > 0), 0, np.inf)
        for group in never_alone:
            having = model.columns(venues, problem.copies)  # the teams that have some of the group
            present = problem.counts(problem.members, problem.capacity) @ group
            model.put(self._per_venue(group, 0, 0, np.inf), having, -2)
            model.put(self._per_venue(group, 0, -np.inf, 0), having, -np.minimum(problem.most, present))
            self._within_teams(np.arange(venues), having)
        if problem.floor is not None:
            self._floors = model.rows(venues, least=0)
            model.put(self._floors, self.teams, -problem.floor * self._scales[Goal.SCORE])
        if problem.limit is not None:
            model.put(model.rows(1, most=problem.limit), self.teams, 1)

    def _add_goals(self) -> None:
        """A square is a sum of odd numbers, so each further member or use gets a column that costs the next one."""
        problem, model = self.problem, self.model
        if Goal.TEAMS in self._rows:
            model.put(self._rows[Goal.TEAMS], self.teams, 1)
        if Goal.EVEN_SIZES in self._rows:
            rows = self._per_venue(np.ones(problem.conditions.matrix.shape[1]), problem.fewest, -np.inf, 0)
            spare = problem.most - problem.fewest
            self._within_teams(*self._levels(Goal.EVEN_SIZES, rows, spare, problem.copies, 0))
        if Goal.EVEN_USES in self._rows:
            rows, levels = self._per_vertex(-np.inf, 0), np.zeros_like(problem.most_uses)
            levels[problem.vertices] = problem.most_uses[problem.vertices]
            self._levels(Goal.EVEN_USES, rows, levels, 1, problem.used)

    def _levels(self, goal: Goal, rows: Array, levels: Array, most: Any, before: Any) -> tuple[Array, Array]:
        owner, level = np.nonzero(np.arange(levels.max(initial=0)) < levels[:, None])
        most, before = (np.broadcast_to(each, len(rows))[owner] for each in (most, before))
        columns = self.model.columns(len(owner), most, whole=False)
        self.model.put(rows[owner], columns, -1)
        self.model.put(self._rows[goal], columns, -(2 * (before + level) + 1))
        return owner, columns

    def _add_pairs(self) -> None:
        problem, model = self.problem, self.model
        first, second = partners(problem.members, problem.apart)
        first, second = first[second >= 0], second[second >= 0]
        model.put(self._within_teams(problem.venue[first], self.seats[first]), self.seats[second], 1)
        first, second = partners(problem.members, np.vstack([problem.together, problem.together[:, ::-1]]))
        first, second = first[second < first], second[second < first]
        rows = model.rows(len(first), 0, 0)
        model.put(rows, self.seats[first], 1)
        model.put(rows[second >= 0], self.seats[second[second >= 0]], -1)

    def _per_venue(self, values: Array, each_team: Array | int, least: float, most: float) -> Array:
        """Rows that limit the seats, weighed by their cells, less so much for each team."""
        rows = self.model.rows(len(self.teams), least, most)
        self.model.put(rows, self.teams, -each_team)
        self._by_cell.append((rows, values))
        return rows

    def _within_teams(self, venues: Array, columns: Array) -> Array:
        rows = self.model.rows(len(columns), most=0)
        self.model.put(rows, columns, 1)
        self.model.put(rows, self.teams[venues], -1)
        return rows


def least_uses(problem: Problem, demands: Demands) -> Array:
    """The uses that each vertex has in every answer that meets the demands."""
    owed = problem.least_uses * (demands.get(Goal.OWED) == 0)
    return np.maximum(owed, problem.wanted * (demands.get(Goal.PLACED) == 0))


def sure_venues(problem: Problem, demands: Demands) -> Array:
    """Whether each venue has just one team in every such answer, as a host needs it and has no other."""
    host = problem.hosts.members
    needs_it = (least_uses(problem, demands)[host] > 0) & (np.bincount(host)[host] == 1)
    return (problem.hosts.sums(needs_it) > 0) & (problem.copies == 1)


def _scale(weights: Array) -> float:
    return 0.5 ** (int(np.abs(weights).max(initial=0)) // _LARGEST_WEIGHT).bit_length()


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
