"""The rule that says which bicliques are fair, as people state it. Each of its options is declared here."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from itertools import islice, product
from typing import Annotated, Any

from fairbc_graphdb.model.declaring import (
    ByGroup,
    Difference,
    OneOf,
    Share,
    Topic,
    Whole,
    declared,
    documented,
    plain,
)
from fairbc_graphdb.model.messages import InputError, either, option

MAX_GRID_CELLS = 1_000
SIDES = ("upper", "lower")

Written = Fraction | Decimal | float | str
"""A share, which is taken as the exact decimal or fraction that was written."""
Counts = Mapping[Any, int] | None
Shares = Mapping[Any, Written] | None


class _Unstated(int):
    """A default of 0, which can be told from a 0 that was given."""


_UNSTATED = _Unstated()
_BY_DEFAULT: Any = ...

_COUNTS = ByGroup(Whole(0))
_THETA = Share("Use a share above 0 and at most 1/groups, such as 0.4 or 1/3.")
_SHARES = ByGroup(Share("Use a share from 0 to 1, such as 0.4 or 1/3.", allows_zero=True))
_REPRESENTATION = Share(
    "Use a number above 0 and at most 1, such as 0.8: not every group can have more than its share."
)
_BALANCE = OneOf(("combined", "each"))


@dataclass(frozen=True)
class SideOptions:
    """All that a rule says of one side. ``each`` is its alpha or its beta, and ``delta`` is the side's own."""

    name: str
    each: int
    is_balanced: bool
    delta: int | None
    theta: Fraction | None
    minimum: dict[str, int] | None
    maximum: dict[str, int] | None
    shares: dict[str, Fraction] | None
    representation: Fraction | None
    balance: str
    min_size: int | None
    max_size: int | None

    def fewest(self, disjoint_groups: int) -> int:
        """The vertices that a fair set has at least, on a side with so many groups or more; 0 if they overlap."""
        named = list((self.minimum or {}).values())
        if not self.is_balanced:
            members = self.each
        elif not disjoint_groups or self.balance == "each":
            members = max(named, default=self.each)
        else:
            members = sum(named) + self.each * max(disjoint_groups - len(named), 0)
        return max(members, self.min_size or 1)


GROUP_OPTIONS = ("minimum", "maximum", "shares", "representation")
"""The options of a side that say how its groups may differ, so that delta then has no default."""
_OF_A_SIDE = (*GROUP_OPTIONS, "balance", "min_size", "max_size")


@dataclass(frozen=True, repr=False)
class Fairness:
    """The sizes and the balance that a biclique must have. All that is given must hold at once.

    A search needs ``alpha`` and ``beta``. Shares are taken as the exact decimal or fraction that was written, so
    ``0.4`` is 2/5. ``misses`` is kept as ``upper_misses`` and ``lower_misses``.
    """

    model: Annotated[str | None, Topic.UPPER.option(kind=OneOf(("single", "bi")))] = None
    """`single` balances the lower side, and `bi` both. Default: `bi` with {upper_attribute}."""
    _: KW_ONLY
    alpha: Annotated[int, Topic.START.option("A", Whole())] = _UNSTATED
    """The fewest upper vertices, of each group if they are balanced."""
    beta: Annotated[int, Topic.START.option("B", Whole())] = _UNSTATED
    """The fewest lower vertices of each group."""
    delta: Annotated[int | None, Topic.START.option("D", Difference())] = _BY_DEFAULT
    """The most by which two groups may differ in number, or none for no limit. Default: 0, unless a minimum, a maximum
    or a share says how they may differ."""
    theta: Annotated[Written | None, Topic.SIDES.option("T", _THETA)] = None
    """The least share of each group, such as 0.4 or 1/3."""
    lower_minimum: Annotated[Counts, Topic.SIDES.option("F=3,X=0", _COUNTS)] = field(default=None, hash=False)
    """The fewest vertices of these groups, in place of {beta}. 0 makes a group optional."""
    lower_maximum: Annotated[Counts, Topic.SIDES.option("M=2", _COUNTS)] = field(default=None, hash=False)
    """The most vertices of these groups."""
    lower_shares: Annotated[Shares, Topic.SIDES.option("F=0.4", _SHARES)] = field(default=None, hash=False)
    """The least share of these groups."""
    lower_representation: Annotated[Written | None, Topic.SIDES.option("R", _REPRESENTATION)] = None
    """Each group's least share is this much of its share in the graph, as in 0.8."""
    lower_balance: Annotated[str, Topic.SIDES.option(kind=_BALANCE)] = "combined"
    """With several attributes: balance their combinations, or each attribute on its own."""
    lower_min_size: Annotated[int | None, Topic.SIDES.option("K", Whole())] = None
    """The fewest lower vertices."""
    lower_max_size: Annotated[int | None, Topic.SIDES.option("K", Whole())] = None
    """The most lower vertices."""
    upper_delta: Annotated[int | None, Topic.UPPER.option("D", Difference())] = _BY_DEFAULT
    """As {delta}, for the upper side alone."""
    upper_minimum: Annotated[Counts, Topic.UPPER.option("F=3,X=0", _COUNTS)] = field(default=None, hash=False)
    """As {lower_minimum}."""
    upper_maximum: Annotated[Counts, Topic.UPPER.option("M=2", _COUNTS)] = field(default=None, hash=False)
    """As {lower_maximum}."""
    upper_shares: Annotated[Shares, Topic.UPPER.option("F=0.4", _SHARES)] = field(default=None, hash=False)
    """As {lower_shares}."""
    upper_representation: Annotated[Written | None, Topic.UPPER.option("R", _REPRESENTATION)] = None
    """As {lower_representation}."""
    upper_balance: Annotated[str, Topic.UPPER.option(kind=_BALANCE)] = "combined"
    """As {lower_balance}."""
    upper_min_size: Annotated[int | None, Topic.SIDES.option("K", Whole())] = None
    """The fewest upper vertices in all."""
    upper_max_size: Annotated[int | None, Topic.SIDES.option("K", Whole())] = None
    """The most upper vertices."""
    misses: Annotated[int | None, Topic.MISSES.option("K", Whole(0))] = None
    """Each member may lack an edge to this many of the other side."""
    lower_misses: Annotated[int | None, Topic.MISSES.option("K", Whole(0))] = None
    """As {misses}, for lower members. Alone, it holds for both sides."""
    upper_misses: Annotated[int | None, Topic.MISSES.option("K", Whole(0))] = None
    """The same for upper members."""

    def __post_init__(self) -> None:
        settled = vars(self)
        for name, each in declared(Fairness).items():
            if settled[name] is None and not each.takes_none:
                settled[name] = each.default
            elif not isinstance(settled[name], _Unstated):
                settled[name] = each.checked(settled[name])
        settled.update(_misses(self.misses, self.upper_misses, self.lower_misses))
        for side in SIDES:
            least, most = settled[f"{side}_min_size"], settled[f"{side}_max_size"]
            if least and most and least > most:
                raise InputError(
                    f"{option(f'{side}_min_size')} is {least:,}, which is more than {option(f'{side}_max_size')}, "
                    f"{most:,}. Lower the first, or raise the second."
                )
        if self.delta is _BY_DEFAULT:
            settled["delta"] = self._default_delta("lower")
            if self.upper_delta is _BY_DEFAULT:
                settled["upper_delta"] = self._default_delta("upper")
        if self.upper_delta == self.delta or self.model == "single":
            settled["upper_delta"] = _BY_DEFAULT

    def _default_delta(self, side: str) -> int | None:
        says_how = self.theta or any(getattr(self, f"{side}_{part}") for part in GROUP_OPTIONS)
        return None if says_how else _UNSTATED

    def __repr__(self) -> str:
        shown = (f"{name}={getattr(self, name)!r}" for name in self.as_dict())
        return f"Fairness({', '.join(shown)})"

    @property
    def upper(self) -> SideOptions:
        delta = self.delta if self.upper_delta is _BY_DEFAULT else self.upper_delta
        return self._side("upper", self.alpha, self.model != "single", delta)

    @property
    def lower(self) -> SideOptions:
        return self._side("lower", self.beta, True, self.delta)

    def _side(self, name: str, each: int, is_balanced: bool, delta: int | None) -> SideOptions:
        own = {part: getattr(self, f"{name}_{part}") for part in _OF_A_SIDE}
        theta = None if self.theta is None else Fraction(self.theta)
        return SideOptions(name, int(each), is_balanced, None if delta is None else int(delta), theta, **own)

    @property
    def wider_options(self) -> dict[str, Any]:
        """The ``upper_`` and ``lower_`` arguments that are set, fit for JSON: shares are exact text."""
        return {
            name: plain(value)
            for name, each in declared(Fairness).items()
            if name.startswith(SIDES) and (value := getattr(self, name)) != each.default
        }

    @property
    def has_misses(self) -> bool:
        """Whether the results are near-bicliques."""
        return self.lower_misses is not None

    @property
    def misses_allowed(self) -> tuple[int, int]:
        """The edges that an upper and that a lower member may lack."""
        return self.upper_misses or 0, self.lower_misses or 0

    @property
    def is_wider(self) -> bool:
        """Whether the rule asks for something that the paper's cannot state."""
        return self.delta is None or bool(self.wider_options)

    def as_dict(self) -> dict[str, Any]:
        """The arguments that make this rule, fit for JSON."""
        sizes = {"alpha": self.alpha or None, "beta": self.beta or None, "delta": self.lower.delta}
        return {"model": self.model, **sizes, "theta": plain(self.theta)} | self.wider_options

    def in_words(self) -> str:
        """``single, alpha 3, beta 2, delta 1``, and then the other options that are set."""
        parts = [self.model] if self.model else []
        for name, value in self.as_dict().items():
            if name != "model" and (value is not None or name.endswith("delta")):
                by_group = isinstance(value, dict) and " ".join(f"{g}={each}" for g, each in value.items())
                parts.append(f"{name.replace('_', ' ')} {by_group or str(value).lower()}")
        return ", ".join(parts)

    def as_stated(self) -> "Fairness":
        """The rule without the defaults of delta, for questions in which only what was given applies."""
        unstated = [name for name in ("delta", "upper_delta") if isinstance(getattr(self, name), _Unstated)]
        no_limits: dict[str, Any] = dict.fromkeys(unstated)
        return replace(self, **no_limits)

    def check_for_search(self) -> None:
        """A search lists all that meets its least sizes, so it needs them."""
        if lacking := [option(name) for name in ("alpha", "beta") if not getattr(self, name)]:
            raise InputError(f"A search needs {' and '.join(lacking)}. Use a whole number from 1.")

    def least_degrees(self, upper_groups: int, lower_groups: int) -> tuple[int, int]:
        """The neighbours that an upper and a lower member of a result have at least.

        The sides have this many groups or more, which share no vertex. Give 0 for a side whose groups overlap.
        """
        upper, lower = self.misses_allowed
        uppers, lowers = self.upper.fewest(upper_groups), self.lower.fewest(lower_groups)
        return max(lowers - upper, 1), max(uppers - lower, 1)

    def fitted(self, upper_groups: int, lower_groups: int) -> "Fairness":
        """Settle the model for sides with this many groups (0 without an attribute), and check what that can."""
        model = self.model or ("bi" if upper_groups else "single")
        for name in self.wider_options:
            side = name.partition("_")[0]
            if name.endswith(("size", "misses", "delta")):
                continue
            if not (upper_groups if side == "upper" else lower_groups):
                raise InputError(
                    f"{option(name)} speaks of groups, and the {side} side has none. "
                    f"Give {option(f'{side}_attribute')}."
                )
            if side == "upper" and model == "single":
                raise InputError(
                    f"{option(name)} speaks of upper groups, which the single model does not balance. "
                    f"Use {option('model', 'bi')}."
                )
        return replace(self, model=model)


Fairness.__doc__ = documented(Fairness, declared(Fairness))


def grid_of_rules(others: Mapping[str, Any], **axes: Any) -> list[Fairness]:
    """A rule for each combination of the parameters, each of which is one value or several."""
    lists = {}
    for name, axis in axes.items():
        several = isinstance(axis, Iterable) and not isinstance(axis, str)
        lists[name] = list(islice(axis, MAX_GRID_CELLS + 1)) if several else [axis]
        if not lists[name]:
            raise InputError(f"{option(name)} is empty. Give one value or more.")
    check_grid_size(math.prod(map(len, lists.values())))
    cells = (dict(zip(lists, cell, strict=True)) for cell in product(*lists.values()))
    return list(dict.fromkeys(Fairness(**cell, **others) for cell in cells))


def check_grid_size(cells: int) -> None:
    """Refuse a grid that nobody could read, before making it."""
    if cells > MAX_GRID_CELLS:
        raise InputError(
            f"The grid has at least {cells:,} cells, and the limit is {MAX_GRID_CELLS:,}. "
            f"Shorten a range, or give it a step, as in {either('10..50:10', 'range(10, 51, 10)')}."
        )


def _misses(both: int | None, upper: int | None, lower: int | None) -> dict[str, int | None]:
    """The misses of each side, or None for both."""
    default = next((each for each in (both, upper, lower) if each is not None), 0)
    each = {
        "upper_misses": default if upper is None else upper,
        "lower_misses": default if lower is None else lower,
    }
    if any(each.values()) and not all(each.values()):
        raise InputError(
            f"{option(min(each, key=each.__getitem__))} is 0, so no edge can be absent: each is missed at both of its "
            "ends. Allow 1 or more on both sides, or no misses at all."
        )
    return {"misses": None} | {name: value or None for name, value in each.items()}
