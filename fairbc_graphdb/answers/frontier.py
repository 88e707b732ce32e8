"""What a graph has to offer: the pairs of alpha and beta that have a result, while neither can grow.

Lowering alpha or beta never loses the last result, so those that have one form a staircase. Greedy bicliques
give a first staircase. A search at each of its inner corners then either raises it, or proves it right there.
Where a corner has a result, one mostly lies close to a known biclique, so a slow search looks there first.
"""

import logging
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.seeds import seeds
from fairbc_graphdb.answers.engine.staircase import FIRST_TURN_SECONDS, bounded_traversal
from fairbc_graphdb.answers.engine.traversal import FAMILIES, Traversal
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import Balance
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.graph import Side
from fairbc_graphdb.model.parameters import MAX_PARAMETER
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.model.terms import either
from fairbc_graphdb.search.families.table import FamilyTable
from fairbc_graphdb.search.prune.degrees import Degrees
from fairbc_graphdb.search.subgraph import Subgraph, SubgraphSide

logger = logging.getLogger(__name__)

STAGE = "Finding the frontier"
_NEARBY_AFTER_SECONDS = 0.02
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


@dataclass(frozen=True)
class Frontier:
    """The points by falling alpha, and the least pairs for which the timeout left open whether they have a result."""

    points: list[Point]
    open: list[Pair]

    @property
    def complete(self) -> bool:
        return not self.open


def find_frontier(question: Question, most: Pair = (MAX_PARAMETER, MAX_PARAMETER)) -> Frontier:
    """The frontier up to ``most``, whatever the rule's alpha and beta.

    Any result can be trimmed to equal groups, so delta and theta matter only where vertices are required.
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
    settings = question.settings
    if not settings.is_fast:
        logger.info("The frontier is always found by fairbcem++, and not by %s.", settings.algorithm)
    settings = replace(settings, algorithm="fairbcem++")
    call = Call(replace(question, rule=loosest, settings=settings), listing=True)
    explorer = _Explorer(call, most)
    with call.searching():
        explorer.take(seeds(call, call.pruned.region, Balance(0), _last_of_each_size))
        while (corners := explorer.open_corners()) and not call.clock.is_up:
            for corner in corners:
                explorer.probe(corner)
    return Frontier(list(explorer.points()), explorer.open_corners())


def _last_of_each_size(upper: Array, lower: Array) -> Array:
    return _undominated(upper.min(axis=1), lower.min(axis=1))


def _undominated(alphas: Array, betas: Array) -> Array:
    """The positions of the pairs above 0 that no other reaches in both numbers, by falling alpha."""
    order = np.lexsort((-betas, -alphas))
    best_before = np.maximum.accumulate(np.append(0, betas[order]))[:-1]
    return order[(betas[order] > best_before) & (alphas[order] > 0)]


class _Explorer:
    """The best pairs known, each with a family, and the searches that may beat them."""

    def __init__(self, call: Call, most: Pair) -> None:
        self._call, self._most, self._degrees = call, most, Degrees(call.pruned.region, call.pruned.rules)
        self._families, self._pairs = FamilyTable.joined([]), list[Pair]()
        self._empty: list[Pair] = []
        self._probes: dict[Pair, Traversal] = {}

    def take(self, table: FamilyTable) -> None:
        table = FamilyTable.joined([self._families, table])
        alphas, betas = (
            np.minimum(sets.group_counts(pruned_side.group, pruned_side.groups).min(axis=1), most)
            for sets, pruned_side, most in zip(
                table.families[:2], self._call.pruned.core, self._most, strict=True
            )
        )
        kept = _undominated(alphas, betas)
        self._families = table.take(kept)
        self._pairs = list(zip(alphas[kept].tolist(), betas[kept].tolist(), strict=True))

    def open_corners(self) -> list[Pair]:
        """The least pairs of which nothing is known."""
        alphas, betas = [alpha for alpha, _ in self._pairs], [beta for _, beta in self._pairs]
        corners = [(alpha + 1, beta + 1) for alpha, beta in zip([*alphas, 0], [0, *betas], strict=True)]
        corners = [corner for corner in corners if not self._is_empty(*corner)]
        self._probes = {corner: self._probes[corner] for corner in corners if corner in self._probes}
        return corners

    def probe(self, corner: Pair) -> None:
        """Go on with the search at a corner, until it finds a result or its total time has doubled."""
        if self._call.clock.is_up or self._is_reached(*corner):
            return
        if corner not in self._probes:
            self._probes[corner] = self._traversal(self._call.pruned.region, corner)
        traversal = self._probes[corner]
        seconds = max(FIRST_TURN_SECONDS, traversal.seconds)
        nearby = self._nearby(corner) if traversal.seconds >= _NEARBY_AFTER_SECONDS else ()
        if any(self._reaches(self._traversal(region, corner), corner, seconds / 4) for region in nearby):
            return
        if not self._reaches(traversal, corner, seconds) and traversal.complete:
            self._empty.append(corner)

    def _traversal(self, region: Subgraph, corner: Pair) -> Traversal:
        return bounded_traversal(self._call, region.needing(*corner), MAX_PARAMETER, lambda: STAGE)

    def _reaches(self, traversal: Traversal, corner: Pair, seconds: float) -> bool:
        with closing(traversal.outcomes(FAMILIES, seconds)) as outcomes:
            for outcome in outcomes:
                if outcome.table and outcome.table.rows:
                    # With three groups or more, the search also gives bicliques that fall short in one.
                    self.take(outcome.table)
                    if self._is_reached(*corner):
                        return True
        return False

    def _nearby(self, corner: Pair) -> Iterator[Subgraph]:
        """For each known biclique next to the corner, the vertices that come closest to joining it."""
        core, region, families = self._call.pruned.core, self._call.pruned.region, self._families.families
        after = sum(alpha >= corner[0] for alpha, _ in self._pairs)
        for index in range(max(after - 1, 0), min(after + 1, len(self._pairs))):
            upper = _closest(region.upper, core.lower, families.lower.at(index), _NEARBY * corner[0])
            lower = _closest(region.lower, core.upper, families.upper.at(index), _NEARBY * corner[1])
            yield region.induced(upper, lower)

    def points(self) -> Iterator[Point]:
        graph, core, families = self._call.question.graph, self._call.pruned.core, self._families.families
        required = self._call.pruned.required
        for index, (alpha, beta) in enumerate(self._pairs):
            upper = _some_of_each_group(graph.upper, core.upper, families.upper.at(index), alpha, required[0])
            lower = _some_of_each_group(graph.lower, core.lower, families.lower.at(index), beta, required[1])
            yield Point(
                alpha, beta, upper, lower, self._is_empty(alpha + 1, beta) and self._is_empty(alpha, beta + 1)
            )

    def _is_reached(self, alpha: int, beta: int) -> bool:
        return any(alpha <= known_alpha and beta <= known_beta for known_alpha, known_beta in self._pairs)

    def _is_empty(self, alpha: int, beta: int) -> bool:
        upper, lower = self._call.pruned.region
        return (
            alpha > self._most[0]
            or beta > self._most[1]
            or not self._degrees.allow(alpha * upper.groups, beta * lower.groups)
            or any(least_alpha <= alpha and least_beta <= beta for least_alpha, least_beta in self._empty)
        )


def _closest(side: SubgraphSide, other: SubgraphSide, members: Array, number: int) -> Array:
    """So many of each group of a region's side, and their ties, with most neighbours among members of the core."""
    neighbours = Sets(other.start, other.neighbours).take(members).members
    shared = np.bincount(neighbours, minlength=side.vertex.max() + 1)[side.vertex]
    least = [np.sort(shared[side.group == group])[-number:][0] for group in range(side.groups)]
    return np.flatnonzero(shared >= np.array(least)[side.group])


def _some_of_each_group(
    side: Side, pruned_side: SubgraphSide, members: Array, number: int, required: Array
) -> tuple[Any, ...]:
    is_optional = np.isin(pruned_side.vertex[members], required, invert=True)
    members = members[np.lexsort((is_optional, pruned_side.group[members]))]
    firsts = np.searchsorted(pruned_side.group[members], np.arange(pruned_side.groups))
    return tuple(
        side.ids[pruned_side.vertex[members[np.add.outer(firsts, np.arange(number)).ravel()]]].tolist()
    )
