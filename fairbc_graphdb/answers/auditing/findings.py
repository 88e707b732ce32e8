"""What an audit finds, as plain data and in whole sentences, and how a group's standing follows from its vertices."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import BEYOND, CountRule, Demand, Group
from fairbc_graphdb.model.graph import Side
from fairbc_graphdb.model.messages import counted, duration, noun, nouns, number, option, percent
from fairbc_graphdb.model.rule import Fairness, SideOptions

if TYPE_CHECKING:
    import pandas as pd

LEVEL = 0.05
"""The p-value up to which a share is said to be beyond chance."""
_ALIKE = 1.1  # two shares within this factor of each other are about the same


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

    def sentences(self) -> dict[str, list[str]]:
        """The conclusions, under ``answer``, ``left_out``, ``places``, ``cost``, ``chance`` and ``partial``."""
        return {
            "answer": list(_answer(self)),
            "left_out": list(map(_left_out, self._standings)),
            "places": [line for each in self.groups for line in _places(each)],
            "cost": list(_cost(self.cost, self.rule)),
            "chance": list(map(_chance, self.chance)),
            "partial": list(_partial(self)),
        }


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


def _answer(found: Findings) -> Iterator[str]:
    """For each side, the lower first: everyone of the source who is in no result, and why."""
    for own in found.sides:
        yield _left_out(own)
        if sum(each.vertices for each in found.groups if each.side == own.side) > own.vertices:
            yield f"Each {own.side} vertex can be in several groups, so the groups' figures add up to more."
        kind = f"more {own.side} vertex", f"more {own.side} vertices"
        if own.ruled_out:
            yield (
                f"{option(f'{own.side}_values')} or {option('missing', 'drop')} left out "
                f"{counted(own.ruled_out, *kind)} before the search."
            )
        if own.stranded:
            yield f"{counted(own.stranded, *kind)} had no neighbours but those left out before the search."


def _left_out(own: Standing) -> str:
    whose = counted(own.vertices, f"{own.side} vertex", f"{own.side} vertices")
    whose += "" if own.group is None else f" of {own.group}"
    if not own.left_out and not own.undecided:
        return f"Of the {whose}, none is left out."
    out = f"{number(own.left_out)} {'is' if own.left_out == 1 else 'are'} in no result"
    if own.undecided:
        is_in = f"at least {number(own.in_results)} in some"
        return f"Of the {whose}, at least {out} and {is_in}, with {number(own.undecided)} undecided."
    return f"Of the {whose}, {out} ({percent(own.left_out / own.vertices)})."


def _places(own: Standing) -> Iterator[str]:
    if (places := own.share_of_places) is None or not own.vertices:
        return
    graph, more = own.share_of_graph, "more" if places > own.share_of_graph else "fewer"
    facts = (
        f"The group {own.group} is {percent(graph)} of the {nouns(own.side)}, "
        f"and has {percent(places)} of their places"
    )
    unlike = f"{facts}, so its members are in {more} {nouns('result')} than the average."
    if places < graph * _ALIKE and graph < places * _ALIKE:
        yield f"{facts}, which is about its share."
    elif own.least_share <= graph <= own.most_share:
        yield unlike
    else:
        end, share = ("least", own.least_share) if own.least_share > graph else ("most", own.most_share)
        yield f"{unlike} The rule forces that, as it gives {own.group} at {end} {percent(share)} of each."


def _cost(cost: Cost, rule: Fairness) -> Iterator[str]:
    sizes = f"at least {nouns('upper', cost.least_upper)} and {nouns('lower', cost.least_lower)}"
    found, result = "" if cost.proven else " that was found", noun("result")
    plain = f"With {sizes} and no other rule, the best {noun('biclique')}{found} has"
    if not cost.plain_edges:
        yield f"No {noun('biclique')}{found} has {sizes}, even with no balance."
    elif not cost.edges:
        none = f"The rule has no {result}." if cost.proven else f"No {result} was found in time."
        yield f"{none} {plain} {nouns('edge', cost.plain_edges)}."
    else:
        lost = 1 - cost.edges / cost.plain_edges
        price = f"the rule costs {percent(lost)} of the {nouns('edge')}" if lost else "the rule costs nothing"
        ending = f", so {price}." if cost.proven else f". If those are the best, {price}."
        yield f"The best {result}{found} has {nouns('edge', cost.edges)}. {plain} {number(cost.plain_edges)}{ending}"
        caps = [nouns(side.name, side.max_size) for side in (rule.lower, rule.upper) if side.max_size]
        if lost and caps:
            yield f"Some or all of that may be the cost of the limit of {' and '.join(caps)}, and not of fairness."


def _chance(own: Chance) -> str:
    best = f"best {noun('biclique')}" if own.bicliques == 1 else f"{own.bicliques} best {nouns('biclique')}"
    verdict = "Chance can explain that"
    if own.beyond_chance:
        verdict = f"That is {'more' if own.share > own.expected else 'less'} than chance explains"
    share, low, high, expected = _told_apart(own)
    usual = f"about {expected}" if own.as_dict()["low"] is None else f"{low} to {high}"
    return (
        f"With no balance, the group {own.group} has {share} of the places in the {best}"
        f"{'' if own.proven else ' that were found'}. Among equally well linked {nouns(own.side)}, chance would "
        f"give it {usual}. {verdict} (p = {own.p_value:.2g})."
    )


def _told_apart(own: Chance) -> list[str]:
    """The share, its range and its mean, with the decimals that it takes to see a share lie outside the range."""
    for decimals in range(7):
        texts = [f"{each:.{decimals}%}" for each in (own.share, own.low, own.high, own.expected)]
        if not (own.beyond_chance and texts[0] in texts[1:3]):
            break
    return texts


def _partial(found: Findings) -> Iterator[str]:
    if found.count_seconds is not None:
        yield (
            f"Counting all results is forecast to take {duration(found.count_seconds)}, so it was left out. "
            f"A {option('timeout')} that long lets it run."
        )
    if not found.counted:
        seen = f" There {'is' if found.count == 1 else 'are'} at least {counted(found.count, 'result')}."
        yield f"Not all results were counted, so the places are not known.{seen if found.count else ''}"
    if not found.proven:
        yield f"For {counted(found.unproven, 'vertex', 'vertices')}, the search may have missed a better result."
    if not found.cost.proven:
        yield "The cost is not proven, as there may be larger bicliques than those that were found."
    if not all(each.proven for each in found.chance):
        yield "The bicliques for the test of chance are not proven to be the best."
