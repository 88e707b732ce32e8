"""What a graph has to offer: the pairs of alpha and beta that have a result, while neither can grow.

Lowering alpha or beta never loses the last result, so those that have one form a staircase. Greedy bicliques
give a first staircase. A search at each of its inner corners then either raises it, or proves it right there.
Where a corner has a result, one mostly lies close to a known biclique, so a large search looks there first.
"""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.traversal import FAMILIES, Traversal
from fairbc_graphdb.answers.pick.staircase import Stair, Staircase, seeds, turn_of
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import Balance
from fairbc_graphdb.model.declaring import MAX_PARAMETER
from fairbc_graphdb.model.graph import Side
from fairbc_graphdb.model.messages import InputError, either
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.search.families.table import FamilyTable
from fairbc_graphdb.search.subgraph import Subgraph, SubgraphSide

STAGE = "Finding the frontier"
_NEARBY_FROM = 25_000  # edges in a corner's core
_NEARBY = 2  # times the vertices that a corner needs

Pair = tuple[int, int]


class Point(NamedTuple):
    """A biclique of ``alpha`` upper and ``beta`` lower vertices from each group.

    If ``proven``, there is none at alpha + 1 or at beta + 1, so this one is a result at delta 0.
    """

    alpha: int
    beta: int
    upper: tuple[Any, ...]
    lower: tuple[Any, ...]
    proven: bool


def find_frontier(question: Question) -> tuple[list[Point], list[Pair]]:
    """The points by falling alpha, and the least pairs for which the timeout left open whether they have a result.

    The rule's alpha and beta do not matter. Any result can be trimmed to equal groups, so delta and theta matter only
    where vertices are required.
    """
    rule = question.rule
    for name, side in (("upper", question.graph.upper), ("lower", question.graph.lower)):
        if side.holds_several and getattr(rule, name).is_balanced:
            raise InputError(
                f"The frontier needs groups that share no vertex, and some {name} vertices have several values of "
                f"{side.attribute!r}. To see which pairs have results, use {either('fairbc sweep', 'sweep()')}."
            )
    balance = (rule.delta, rule.theta) if any(map(len, question.required)) else (MAX_PARAMETER, None)
    loosest = Fairness(rule.model, alpha=1, beta=1, delta=balance[0], theta=balance[1])
    settings = replace(question.settings, algorithm="fairbcem++")  # No setting changes a complete answer.
    call = Call(replace(question, rule=loosest, settings=settings), listing=True)
    with call.searching():
        corners = _Corners(call, seeds(call, call.pruned.region, Balance(0), _last_of_each_size))
        corners.finish()
    return list(corners.points()), corners.undecided()


def _last_of_each_size(upper: Array, lower: Array) -> Array:
    return _undominated(upper.min(axis=1), lower.min(axis=1))


def _undominated(alphas: Array, betas: Array) -> Array:
    """The positions of the pairs above 0 that no other reaches in both numbers, by falling alpha."""
    order = np.lexsort((-betas, -alphas))
    best_before = np.maximum.accumulate(np.append(0, betas[order]))[:-1]
    return order[(betas[order] > best_before) & (alphas[order] > 0)]


class _Corners(Staircase):
    """The best pairs known, each with a family, and a stair at each corner between them."""

    def __init__(self, call: Call, known: FamilyTable) -> None:
        super().__init__(call, [])
        self._families, self._pairs, self._empty = FamilyTable.joined([]), list[Pair](), list[Pair]()
        self._looking: dict[tuple[Pair, Pair], Traversal] = {}  # for a corner, near a known pair
        self._take(known)
        self.open = self._new_stairs()

    def undecided(self) -> list[Pair]:
        """The least pairs of which nothing is known."""
        alphas, betas = [alpha for alpha, _ in self._pairs], [beta for _, beta in self._pairs]
        corners = [(alpha + 1, beta + 1) for alpha, beta in zip([*alphas, 0], [0, *betas], strict=True)]
        return [corner for corner in corners if not self._is_empty(*corner)]

    def cut_anew(self, stair: Stair) -> list[Stair] | None:
        return self._new_stairs() if self._is_reached(stair.upper, stair.lower) else None

    def traversal_of(self, stair: Stair, region: Subgraph | None = None) -> Traversal:
        raised = (region or self.call.pruned.region).needing(stair.upper, stair.lower)
        return Traversal.bounded(self.call, raised, stair.most_lower, lambda: STAGE)

    def take_turn(self, stair: Stair, traversal: Traversal) -> None:
        corner, effort = (stair.upper, stair.lower), turn_of(traversal)
        nearby = self._nearby(stair) if traversal.region.size.edges >= _NEARBY_FROM else ()
        is_near = any(self._reaches(each, corner, effort / 2) for each in nearby)
        if not (is_near or self._reaches(traversal, corner, 4 * effort)) and traversal.complete:
            self._empty.append(corner)

    def _reaches(self, traversal: Traversal, corner: Pair, effort: float) -> bool:
        with closing(traversal.outcomes(FAMILIES, effort=effort)) as outcomes:
            for outcome in outcomes:
                if outcome.table and outcome.table.rows:
                    # With three groups or more, the search also gives bicliques that fall short in one.
                    self._take(outcome.table)
                    if self._is_reached(*corner):
                        return True
        return False

    def _nearby(self, stair: Stair) -> Iterator[Traversal]:
        """For each known biclique next to a corner, a search of the vertices that come closest to joining it."""
        core, region, families = self.call.pruned.core, self.call.pruned.region, self._families.families
        after = sum(alpha >= stair.upper for alpha, _ in self._pairs)
        for index in range(max(after - 1, 0), min(after + 1, len(self._pairs))):
            if (key := ((stair.upper, stair.lower), self._pairs[index])) not in self._looking:
                upper = _closest(region.upper, core.lower, families.lower.at(index), _NEARBY * stair.upper)
                lower = _closest(region.lower, core.upper, families.upper.at(index), _NEARBY * stair.lower)
                self._looking[key] = self.traversal_of(stair, region.induced(upper, lower))
            yield self._looking[key]

    def _new_stairs(self) -> list[Stair]:
        known = {(stair.upper, stair.lower) for stair in self.open}
        return [Stair(*corner, MAX_PARAMETER) for corner in self.undecided() if corner not in known]

    def _take(self, table: FamilyTable) -> None:
        table = FamilyTable.joined([self._families, table])
        sides = zip(table.families[:2], self.call.pruned.core, strict=True)
        alphas, betas = (sets.group_counts(side.group, side.groups).min(axis=1) for sets, side in sides)
        kept = _undominated(alphas, betas)
        self._families = table.take(kept)
        self._pairs = list(zip(alphas[kept].tolist(), betas[kept].tolist(), strict=True))

    def points(self) -> Iterator[Point]:
        graph, core, families = self.call.question.graph, self.call.pruned.core, self._families.families
        required = self.call.pruned.required
        for index, (alpha, beta) in enumerate(self._pairs):
            upper = _some_of_each_group(graph.upper, core.upper, families.upper.at(index), alpha, required[0])
            lower = _some_of_each_group(graph.lower, core.lower, families.lower.at(index), beta, required[1])
            is_proven = self._is_empty(alpha + 1, beta) and self._is_empty(alpha, beta + 1)
            yield Point(alpha, beta, upper, lower, is_proven)

    def _is_reached(self, alpha: int, beta: int) -> bool:
        return any(alpha <= known_alpha and beta <= known_beta for known_alpha, known_beta in self._pairs)

    def _is_empty(self, alpha: int, beta: int) -> bool:
        upper, lower = self.call.pruned.region
        return not self.call.pruned.degrees.allow(alpha * upper.groups, beta * lower.groups) or any(
            least_alpha <= alpha and least_beta <= beta for least_alpha, least_beta in self._empty
        )


def _closest(side: SubgraphSide, other: SubgraphSide, members: Array, number: int) -> Array:
    """So many of each group of a region's side, and their ties, with most neighbours among members of the core."""
    shared = other.shared(members, side.vertex.max() + 1)[side.vertex]
    least = [np.sort(shared[side.group == group])[-number:][0] for group in range(side.groups)]
    return np.flatnonzero(shared >= np.array(least)[side.group])


def _some_of_each_group(
    side: Side, pruned_side: SubgraphSide, members: Array, number: int, required: Array
) -> tuple[Any, ...]:
    is_optional = np.isin(pruned_side.vertex[members], required, invert=True)
    members = members[np.lexsort((is_optional, pruned_side.group[members]))]
    firsts = np.searchsorted(pruned_side.group[members], np.arange(pruned_side.groups))
    chosen = members[np.add.outer(firsts, np.arange(number)).ravel()]
    return tuple(side.ids[pruned_side.vertex[chosen]].tolist())
