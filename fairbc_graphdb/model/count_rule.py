"""A rule as it bears on one side of one graph: which counts of members in the cells are fair.

A *cell* is the vertices with the same values, and a group is a union of cells. Mostly each group is one cell.
"""

import math
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import permutations
from operator import gt
from typing import Any, NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.declaring import MAX_PARAMETER, share_text
from fairbc_graphdb.model.messages import InputError, counted, either, first_few, nouns, option, percent
from fairbc_graphdb.model.rule import SideOptions

BEYOND = 1 << 31
"""More vertices than any side has."""
_MOST_GROUPS = 128


class Group(NamedTuple):
    """A group that a rule speaks of, with its vertices in the whole graph.

    Delta compares the groups that have the same ``attribute``, which is None unless each is balanced on its own.
    """

    name: str
    cells: tuple[int, ...]
    size: int
    attribute: str | None = None

    def is_called(self, name: str) -> bool:
        return name == self.name or (self.attribute is not None and name == f"{self.attribute}:{self.name}")

    def holding(self, cells: int) -> Array:
        """Of so many cells, 1 for each that is in the group, and 0 for the others."""
        return np.isin(np.arange(cells), self.cells).astype(np.int64)


class Demand(NamedTuple):
    """What a fair set has at least of one group, and at most."""

    group: Group
    minimum: int
    share: Fraction
    maximum: int = BEYOND


class Requirement(NamedTuple):
    """``row @ counts >= bound``. ``broken`` has a place for the count of each of ``groups``."""

    row: Array
    bound: int
    groups: tuple[Group, ...]
    broken: str


class Overlap(NamedTuple):
    """The whole of a rule whose groups are not simply the cells."""

    demands: tuple[Demand, ...]
    delta: int
    group_of_cell: tuple[int, ...]  # among the groups of the ``CountRule`` that has it
    further: tuple[Demand, ...]  # those with a minimum that are not among its groups


@dataclass(frozen=True)
class CountRule:
    """Each group has its share, no two differ by more than delta, and groups and size are within their limits.

    A side that is not balanced is one group. A limit that the rule does not set is larger than any side.

    The groups here never share a vertex. Where those of the rule do, ``overlap`` holds the rule, and the other
    fields hold what it asks of its scarcest attribute or group. Every fair set meets that, so searches prune by it.
    """

    minimum: tuple[int, ...]
    shares: tuple[Fraction, ...]
    delta: int
    max_size: int
    min_size: int = 1
    overlap: Overlap | None = None
    maximum: tuple[int, ...] = ()  # empty where no group has one

    @staticmethod
    def of(options: SideOptions, groups: Sequence[Group], cell_sizes: Sequence[int]) -> "CountRule":
        """The count rule of a side with these groups, under a fitted rule. Refuses one that nothing can meet."""
        delta, vertices = MAX_PARAMETER if options.delta is None else options.delta, sum(cell_sizes)
        sizes = CountRule((0,), (Fraction(0),), delta, options.max_size or BEYOND, options.min_size or 1)
        if not (groups and options.is_balanced):
            found = replace(sizes, minimum=(max(options.each, sizes.min_size),))
            _check(found, options, (), vertices)
            return found
        if len(groups) > _MOST_GROUPS:
            raise InputError(
                f"The {options.name} attributes make {len(groups):,} groups, and a rule takes at most {_MOST_GROUPS}. "
                f"Name the values that matter with {option(f'{options.name}_values')}."
            )
        demands, views = demands_of(options, groups, vertices), []
        for some, is_whole in _disjoint(demands, len(cell_sizes)):
            rest = () if is_whole else (0,)
            maximum = (*(each.maximum for each in some), *(BEYOND for _ in rest))
            view = replace(
                sizes,
                minimum=(*(each.minimum for each in some), *rest),
                shares=(*(each.share for each in some), *map(Fraction, rest)),
                maximum=maximum if min(maximum) < BEYOND else (),
                delta=delta if is_whole else MAX_PARAMETER,
            )
            _check(view, options, [each.group.name for each in some], vertices)
            views.append((view, some))
        smallest = max(view.smallest(1, vertices) for view, _ in views)
        largest = min(view.largest for view, _ in views)
        if options.maximum and smallest > largest:
            raise InputError(
                f"With {option(f'{options.name}_maximum')}, there is room for at most {nouns(options.name, largest)}, "
                f"but the rest of the rule needs at least {smallest:,}. Allow more, or ask for less."
            )
        are_cells = [group.cells for group in groups] == [(cell,) for cell in range(len(cell_sizes))]
        if are_cells and len(views) == 1:
            return replace(views[0][0], max_size=largest)
        view, some = min(views, key=lambda each: _plenty(each[1]))
        number = {cell: index for index, each in enumerate(some) for cell in each.group.cells}
        further = tuple(each for each in demands if each.minimum and each not in some)
        group_of_cell = tuple(number.get(cell, len(some)) for cell in range(len(cell_sizes)))
        overlap = Overlap(demands, delta, group_of_cell, further)
        return replace(view, min_size=smallest, max_size=largest, overlap=overlap)

    @property
    def cells(self) -> int:
        return len(self.overlap.group_of_cell) if self.overlap else self.groups

    @property
    def conditions(self) -> tuple[Array, Array]:
        """Whole numbers, such that the counts c of the cells are fair exactly if ``matrix @ c >= bounds``."""
        if self.overlap:
            demands, delta = self.overlap.demands, self.overlap.delta
        else:
            groups = (Group("", (cell,), 0) for cell in range(self.groups))
            demands = tuple(map(Demand, groups, self.minimum, self.shares, self._most))
            delta = self.delta
        everyone = np.ones(self.cells, np.int64)
        rows = [(everyone, self.min_size), *([(-everyone, -self.max_size)] if self.max_size < BEYOND else [])]
        rows += [(each.row, each.bound) for each in requirements(demands, delta, self.cells)]
        return np.array([row for row, _ in rows]), np.array([bound for _, bound in rows], np.int64)

    @property
    def groups(self) -> int:
        return len(self.minimum)

    @property
    def by_group(self) -> dict[str, Sequence[int]]:
        """Each group's limits and share, as the whole numbers that kernels take."""
        numerator, denominator = zip(
            *(with_small_denominator(each).as_integer_ratio() for each in self.shares), strict=True
        )
        return {
            "minimum": self.minimum,
            "maximum": self._most,
            "numerator": numerator,
            "denominator": denominator,
        }

    @property
    def _most(self) -> tuple[int, ...]:
        return self.maximum or (BEYOND,) * self.groups

    @property
    def has_one_total(self) -> bool:
        """Whether all the maximal fair subsets of a set are of one size."""
        return not self.overlap and (self.groups <= 2 or not any(self.shares))

    @property
    def largest(self) -> int:
        """No fair set has more members. A maximum limits the other groups too, through delta and the shares."""
        if not self.maximum:
            return self.max_size
        room = min(sum(min(most, min(self.maximum) + self.delta) for most in self.maximum), self.max_size)
        return bisect(
            range(1, room + 1), False, key=lambda size: any(map(gt, self.needs(size), self.maximum))
        )

    def needs(self, size: int) -> list[int]:
        """The members of each group that a fair set of this size or more has at least."""
        each = -((self.delta * (self.groups - 1) - size) // self.groups)
        least = [
            max(minimum, each, -(-size * share.numerator // share.denominator))
            for minimum, share in zip(self.minimum, self.shares, strict=True)
        ]
        lowest = max(least) - self.delta
        return [max(members, lowest) for members in least]

    def smallest(self, size: int, most: int) -> int:
        """The least size from this one on that a fair set can have. Past ``most``, any size that is past it."""
        size = max(size, self.min_size)
        while size <= min(most, self.max_size) and (needed := sum(self.needs(size))) > size:
            size = needed
        return size if size <= self.max_size else max(size, most + 1)


class CountRules(NamedTuple):
    """The count rules of both sides."""

    upper: CountRule
    lower: CountRule

    @property
    def balance(self) -> "Balance":
        """What every group of every balanced side meets."""
        balanced = [side for side in self if side.groups > 1]
        share = min((min(side.shares) for side in balanced), default=Fraction(0))
        if share.denominator > MAX_PARAMETER:
            share = Fraction(int(share * MAX_PARAMETER), MAX_PARAMETER)
        return Balance(max((side.delta for side in balanced), default=0), *share.as_integer_ratio())

    @property
    def overlap(self) -> bool:
        """Whether the groups of either side overlap."""
        return any(side.overlap for side in self)

    @property
    def are_plain(self) -> bool:
        """Whether the results are just the maximal bicliques that are large enough."""
        return not self.overlap and all(side.groups == 1 and side.max_size == BEYOND for side in self)

    @property
    def are_the_papers(self) -> bool:
        """Whether a minimum for each side and ``balance`` say it all, so that the fast path applies."""
        delta, theta = self.balance.delta, Fraction(*self.balance[1:])
        return not self.overlap and all(
            side.max_size == BEYOND
            and not side.maximum
            and side.min_size <= sum(side.minimum)
            and min(side.minimum) == max(side.minimum) > 0
            and (side.groups == 1 or (side.delta == delta and set(side.shares) == {theta}))
            for side in self
        )


class Balance(NamedTuple):
    """Delta, and theta as a fraction whose numerator is 0 where there is none."""

    delta: int
    numerator: int = 0
    denominator: int = 1


def with_small_denominator(share: Fraction) -> Fraction:
    """The least fraction from this one on with a denominator up to BEYOND. No group's share lies between them."""
    near = share.limit_denominator(BEYOND)
    if near >= share:
        return near
    # The next fraction p/q after a/b in a Farey sequence has pb - aq = 1, with q as large as is allowed.
    denominator = BEYOND - (BEYOND + pow(near.numerator, -1, near.denominator)) % near.denominator
    return Fraction((1 + near.numerator * denominator) // near.denominator, denominator)


def requirements(demands: Sequence[Demand], delta: int, cells: int) -> Iterator[Requirement]:
    """All that a fair set must meet, apart from its size."""
    everyone = Group("", tuple(range(cells)), 0)
    for group, minimum, share, maximum in demands:
        row, has = group.holding(cells), f"It has {{}} in {_literal(group)}"
        if minimum:
            yield Requirement(row, minimum, (group,), f"{has}, and needs at least {minimum}.")
        if maximum < BEYOND:
            yield Requirement(-row, -maximum, (group,), f"{has}, and may have at most {maximum}.")
        if share:
            same = with_small_denominator(share)
            words = f"{has} out of {{}}, and needs a share of at least {percent(share)}."
            yield Requirement(same.denominator * row - same.numerator, 0, (group, everyone), words)
    for more, fewer in permutations([each.group for each in demands], 2):
        if delta < MAX_PARAMETER and more.attribute == fewer.attribute:
            differ = f"may differ by at most {counted(delta, 'member')}" if delta else "must be equal"
            words = f"It has {{}} in {_literal(more)} and {{}} in {_literal(fewer)}, and they {differ}."
            yield Requirement(fewer.holding(cells) - more.holding(cells), -delta, (more, fewer), words)


def _literal(group: Group) -> str:
    return group.name.replace("{", "{{").replace("}", "}}")


def demands_of(options: SideOptions, groups: Sequence[Group], vertices: int) -> tuple[Demand, ...]:
    minimum = by_name(f"{options.name}_minimum", options.minimum, groups)
    maximum = by_name(f"{options.name}_maximum", options.maximum, groups)
    shares = by_name(f"{options.name}_shares", options.shares, groups)
    factor = Fraction(options.representation or 0, max(vertices, 1))
    return tuple(
        Demand(
            group,
            minimum.get(group, options.each),
            Fraction(max(factor * group.size, shares.get(group, 0), options.theta or 0)),
            maximum.get(group, BEYOND),
        )
        for group in groups
    )


def by_name(name: str, values: dict[str, Any] | None, groups: Sequence[Group]) -> dict[Group, Any]:
    found: dict[Group, Any] = {}
    for called, value in (values or {}).items():
        fitting = [group for group in groups if group.name == called] or [
            group for group in groups if group.is_called(called)
        ]
        if len(fitting) != 1:
            meant = [repr(group.name) for group in groups if group.name == f"{group.attribute}:{called}"]
            if meant:
                raise InputError(
                    f"{option(name)} names {called!r}, which several attributes have. Write {' or '.join(meant)}."
                )
            known = first_few([repr(group.name) for group in groups], 12)
            raise InputError(
                f"{option(name)} names {called!r}, which is not a group. The groups are {known}."
            )
        if fitting[0] in found:
            raise InputError(
                f"{option(name)} names the group {fitting[0].name!r} twice. Give each group once."
            )
        found[fitting[0]] = value
    return found


def _disjoint(demands: Sequence[Demand], cells: int) -> Iterator[tuple[list[Demand], bool]]:
    """Groups that share no vertex, and whether they make up the side: all of an attribute, or else single ones."""
    for attribute in dict.fromkeys(each.group.attribute for each in demands):
        some = [each for each in demands if each.group.attribute == attribute]
        if sum(len(each.group.cells) for each in some) == cells:
            yield some, True
        else:
            yield from (([each], False) for each in some)


def _plenty(demands: Sequence[Demand]) -> tuple[bool, float]:
    """The lower, the more these groups prune. A whole attribute does more than one group."""
    return len(demands) == 1, min(each.group.size / (each.minimum or 1e-9) for each in demands)


def _check(found: CountRule, options: SideOptions, groups: Sequence[str], vertices: int) -> None:
    """Refuse a rule that no set could meet, however many vertices each group had."""
    side = options.name
    if options.theta and options.theta * len(groups) > 1:
        raise InputError(
            f"{option('theta')} is {share_text(options.theta)}, but {len(groups)} groups cannot each hold that "
            f"share of a side. Use a theta of at most 1/{len(groups)}."
        )
    given = [option(f"{side}_{part}") for part in ("shares", "representation") if getattr(options, part)]
    shares = " and ".join(given + [option("theta")] * bool(options.theta))
    if sum(found.shares) > 1:
        listed = [f"{group} {float(share):.4g}" for group, share in zip(groups, found.shares, strict=True)]
        raise InputError(
            f"The least shares of the {side} groups add up to more than 1: {first_few(listed, 12)}. "
            f"Ask for less in {shares}."
        )
    # A group with more than an equal share pulls away from the others as the side grows.
    lead = max(found.shares) * found.groups - 1
    within_delta = math.floor(found.delta * (found.groups - 1) / lead) if lead > 0 else BEYOND
    unlimited = replace(found, max_size=BEYOND)
    smallest = unlimited.smallest(1, min(within_delta, vertices))
    if lead > 0 and smallest > within_delta and found.delta < MAX_PARAMETER:
        raise InputError(
            f"No {side} side can hold its minimums and the shares of {shares}, while its groups differ by at most "
            f"{found.delta:,}. Raise {option('delta')}, or use {either('--delta none', 'delta=None')}."
        )
    for group, least, need, most in zip(
        groups, found.minimum, found.needs(smallest), found.maximum, strict=False
    ):
        if need > most:
            fix = f"lower its minimum with {option(f'{side}_minimum')}" if least > most else "ask for less"
            raise InputError(
                f"{option(f'{side}_maximum')} allows at most {most:,} of {group!r}, but the rest of the rule needs at "
                f"least {need:,}. Allow more, or {fix}."
            )
    if options.max_size and smallest > options.max_size:
        needs = [f"{group} {need:,}" for group, need in zip(groups, unlimited.needs(smallest), strict=False)]
        raise InputError(
            f"{option(f'{side}_max_size')} is {found.max_size:,}, but the rest of the rule needs at least "
            f"{nouns(side, smallest)}"
            f"{f' ({first_few(needs, 12)})' if found.groups > 1 else ''}. Allow more, or ask for less."
        )
