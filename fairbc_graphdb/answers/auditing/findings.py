"""What an audit finds, as plain data, and how each group's standing follows from its vertices."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import BEYOND, CountRule, Demand, Group
from fairbc_graphdb.model.graph.graph import Side
from fairbc_graphdb.model.rule import Fairness, SideOptions

if TYPE_CHECKING:
    import pandas as pd

LEVEL = 0.05
"""The p-value up to which a share is said to be beyond chance."""


class SideRecord(NamedTuple):
    """What is known of each vertex of one side of the whole graph."""

    results: Array  # Python's integers; exact only once all results are counted
    edges: Array  # of the best result that was found, or 0
    proven: Array  # whether there is no better


class Standing(NamedTuple):
    """How a group fares, or with no ``group`` a whole side. Vertices that are neither in nor out are undecided.

    Attributes:
        in_results: The vertices that some result holds.
        left_out: The vertices that are proven to be in no result.
        places: The sum over the vertices of the results that hold each. None unless all results were counted.
        least_share: The rule gives the group at least this share of its side of every result, and at most
            ``most_share``.
        ruled_out: For a whole side, as in ``Side``, and so is ``stranded``. Neither is among its ``vertices``.
    """

    side: str
    group: str | None
    vertices: int
    in_results: int
    left_out: int
    places: int | None
    share_of_places: float | None
    share_of_graph: float
    least_share: float = 0.0
    most_share: float = 1.0
    ruled_out: int = 0
    stranded: int = 0

    @property
    def undecided(self) -> int:
        return self.vertices - self.in_results - self.left_out


class Cost(NamedTuple):
    """The edges of the best result, and of the best biclique with its least sizes and no other rule; 0 for none."""

    edges: int
    plain_edges: int
    least_upper: int
    least_lower: int
    proven: bool


class Chance(NamedTuple):
    """A group's share of the places in the best plain bicliques, against shuffles among vertices of like degree.

    Attributes:
        expected: The mean share over all such shuffles. Chance can explain a share from ``low`` to ``high``.
        p_value: How often a shuffle put some group of the side as far from its mean.
        proven: Whether the bicliques are proven to be the best.
    """

    side: str
    group: str
    share: float
    expected: float
    low: float
    high: float
    p_value: float
    bicliques: int
    shuffles: int
    seed: int
    proven: bool

    @property
    def beyond_chance(self) -> bool:
        return self.p_value <= LEVEL

    def as_dict(self) -> dict[str, Any]:
        """Older releases stored a range that did not come from the test. It is left out where the two disagree."""
        agrees = (self.low <= self.share <= self.high) != self.beyond_chance
        figures = self._asdict() | {"beyond_chance": self.beyond_chance}
        return figures if agrees else figures | {"low": None, "high": None}


@dataclass(frozen=True)
class Findings:
    """See ``Audit``."""

    rule: Fairness
    count: int
    families: int
    counted: bool
    unproven: int  # the vertices whose best result is not proven
    groups: tuple[Standing, ...]
    sides: tuple[Standing, ...]
    cost: Cost
    chance: tuple[Chance, ...]
    count_seconds: float | None  # the forecast, where the count was left out as too long
    _vertices: Callable[[], "pd.DataFrame"] = field(repr=False, compare=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_vertices": self._vertices().copy}

    @property
    def proven(self) -> bool:
        return not self.unproven

    @property
    def _standings(self) -> list[Standing]:
        """Each group, and each side that has none."""
        with_groups = {each.side for each in self.groups}
        return [*self.groups, *(each for each in self.sides if each.side not in with_groups)]

    @property
    def complete(self) -> bool:
        """Whether every figure is exact."""
        return self.counted and self.cost.proven


def standings(
    options: SideOptions, side: Side, rule: CountRule, record: SideRecord, counted: bool
) -> list[Standing]:
    """That of the whole side, and then that of each group."""
    groups, all_places = side.groups_under(options.balance), int(record.results.sum())
    forced = {each.group: _forced_shares(each, options, side, rule) for each in side.demands_under(options)}

    def standing(group: Group | None) -> Standing:
        own = np.isin(side.group, group.cells) if group else np.ones(len(side), bool)
        vertices, is_in, places = int(own.sum()), record.edges[own] > 0, int(record.results[own].sum())
        return Standing(
            options.name,
            group and group.name,
            vertices,
            int(is_in.sum()),
            int((record.proven[own] & ~is_in).sum()),
            places if counted else None,
            places / all_places if counted and all_places else None,
            vertices / max(len(side), 1),
            *(forced.get(group, (0.0, 1.0)) if group else (1.0, 1.0)),
        )

    return [standing(None)._replace(ruled_out=side.ruled_out, stranded=side.stranded), *map(standing, groups)]


def _forced_shares(own: Demand, options: SideOptions, side: Side, rule: CountRule) -> tuple[float, float]:
    """Bounds on a group's share of a fair set. They always hold, and some rules allow less than they do."""
    peers = [each for each in side.demands_under(options) if each.group.attribute == own.group.attribute]
    cells, delta = [cell for each in peers for cell in each.group.cells], options.delta
    others = [each for each in peers if each != own]
    covers, is_disjoint = len(set(cells)) == rule.cells, len(set(cells)) == len(cells)

    def least(demand: Demand) -> Fraction:
        share = max(demand.share, Fraction(demand.minimum, rule.max_size) if rule.max_size < BEYOND else 0)
        if delta is None or not covers:
            return Fraction(share)
        # Each other group has at most delta more, and that weighs most in the smallest set.
        spare = delta * len(others)
        members = max(demand.minimum, max(each.minimum for each in peers) - delta)
        members = max(members, -((spare - rule.min_size) // len(peers)))
        return max(Fraction(share), Fraction(members, members * len(peers) + spare or 1))

    most = 1 - sum(map(least, others), Fraction(0)) if is_disjoint else Fraction(1)
    if delta is not None and is_disjoint and others:
        members = max(min(each.minimum for each in others), own.minimum - delta)
        most = min(most, Fraction(members + delta, members * len(peers) + delta) if members else most)
    return float(least(own)), float(min(most, Fraction(own.maximum, rule.smallest(1, len(side)))))
