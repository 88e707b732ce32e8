"""The rule that says which bicliques are fair, as people state it."""

import logging
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import islice, product
from types import EllipsisType
from typing import Any

from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.parameters import by_group, share, share_text, whole_number
from fairbc_graphdb.model.terms import either, option

logger = logging.getLogger(__name__)

MODELS = ("single", "bi")
MAX_GRID_CELLS = 1_000
BALANCES = ("combined", "each")

Share = Fraction | Decimal | float | str


def _balance(name: str, value: Any) -> str:
    if value not in BALANCES:
        raise InputError(f"{option(name)} is {value!r}. Use 'combined' or 'each'.")
    return str(value)


def _size(name: str, value: Any) -> int:
    return whole_number(option(name), value, least=1)


_GROUP_SHARE = partial(share, advice="Use a share from 0 to 1, such as 0.4 or 1/3.", allow_zero=True)
_REPRESENTATION = (
    "Use a number above 0 and at most 1, such as 0.8: not every group can have more than its share."
)
_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "minimum": lambda name, value: by_group(name, value, partial(whole_number, least=0)),
    "shares": lambda name, value: by_group(name, value, _GROUP_SHARE),
    "representation": lambda name, value: share(option(name), value, _REPRESENTATION),
    "balance": _balance,
    "min_size": _size,
    "max_size": _size,
}
"""The options that each side has, and how a value of each is checked."""
_DEFAULTS = {"balance": "combined"}
GROUP_OPTIONS = ("minimum", "shares", "representation")
"""The options of a side that say how its groups may differ."""
SIDE_OPTIONS = tuple(f"{side}_{part}" for side in ("upper", "lower") for part in _CHECKS)
WIDER_OPTIONS = (*SIDE_OPTIONS, "upper_misses", "lower_misses")


@dataclass(frozen=True)
class SideOptions:
    """All that a rule says of one side. ``each`` is its alpha or its beta."""

    name: str
    each: int
    is_balanced: bool
    delta: int | None
    theta: Fraction | None
    minimum: dict[str, int] | None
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


@dataclass(frozen=True, init=False, repr=False)
class Fairness:
    """The sizes and the balance that a biclique must have. All that is given must hold at once.

    Shares are taken as the exact decimal or fraction that was written, so ``0.4`` is 2/5. Each ``lower_``
    argument has an ``upper_`` twin.

    Args:
        model: ``"single"`` balances the lower side and ``"bi"`` balances both. ``None`` means ``"bi"``
            on a graph with an upper attribute, and ``"single"`` on any other.
        alpha: The fewest upper vertices; in the bi model, the fewest of each upper group.
        beta: The fewest lower vertices of each group.
        delta: The most by which two groups of a side may differ in number, or None for any number. The
            default is None if a minimum, shares or representation is given, and else 0.
        theta: The least share of a side that each group holds.
        lower_minimum: The fewest vertices of the groups named, in place of beta. 0 makes a group optional.
        lower_shares: The least share of the groups named.
        lower_representation: Each group's least share is this much of its share among the side's vertices.
        lower_balance: With several attributes, ``"combined"`` balances their combinations, and ``"each"``
            balances the groups of every attribute on their own.
        lower_min_size: The fewest vertices on the side.
        lower_max_size: The most vertices on the side.
        misses: Each member may lack an edge to this many members of the other side. The results are then
            near-bicliques. The rule keeps it as ``upper_misses`` and ``lower_misses``.
        lower_misses: The same for the lower members, in place of ``misses``. Given alone, it holds for both sides.
    """

    model: str | None
    alpha: int
    beta: int
    delta: int | None
    theta: Fraction | None
    upper_minimum: dict[str, int] | None = field(default=None, hash=False)
    upper_shares: dict[str, Fraction] | None = field(default=None, hash=False)
    upper_representation: Fraction | None = None
    upper_max_size: int | None = None
    lower_minimum: dict[str, int] | None = field(default=None, hash=False)
    lower_shares: dict[str, Fraction] | None = field(default=None, hash=False)
    lower_representation: Fraction | None = None
    lower_max_size: int | None = None
    upper_balance: str = "combined"
    upper_min_size: int | None = None
    lower_balance: str = "combined"
    lower_min_size: int | None = None
    upper_misses: int | None = None
    lower_misses: int | None = None

    __match_args__ = ("model", "alpha", "beta", "delta", "theta")

    def __init__(
        self,
        model: str | None = None,
        *,
        alpha: int,
        beta: int,
        delta: int | EllipsisType | None = ...,
        theta: Share | None = None,
        upper_minimum: Mapping[Any, int] | None = None,
        upper_shares: Mapping[Any, Share] | None = None,
        upper_representation: Share | None = None,
        upper_balance: str = "combined",
        upper_min_size: int | None = None,
        upper_max_size: int | None = None,
        lower_minimum: Mapping[Any, int] | None = None,
        lower_shares: Mapping[Any, Share] | None = None,
        lower_representation: Share | None = None,
        lower_balance: str = "combined",
        lower_min_size: int | None = None,
        lower_max_size: int | None = None,
        misses: int | None = None,
        upper_misses: int | None = None,
        lower_misses: int | None = None,
    ) -> None:
        given = dict(locals())
        if model is not None and model not in MODELS:
            raise InputError(f"There is no model {model!r}. Use 'single' or 'bi'.")
        settle = partial(object.__setattr__, self)
        settle("model", model)
        settle("alpha", whole_number(option("alpha"), alpha, least=1))
        settle("beta", whole_number(option("beta"), beta, least=1))
        advice = "Use a share above 0 and at most 1/groups, such as 0.4 or 1/3."
        settle("theta", None if theta is None else share(option("theta"), theta, advice))
        for name, value in _misses(
            misses=misses, upper_misses=upper_misses, lower_misses=lower_misses
        ).items():
            settle(name, value)
        for name in SIDE_OPTIONS:
            part = _without_side(name)
            settle(name, _DEFAULTS.get(part) if given[name] is None else _CHECKS[part](name, given[name]))
        for side in ("upper", "lower"):
            _check_sizes(side, getattr(self, f"{side}_min_size"), getattr(self, f"{side}_max_size"))
        if isinstance(delta, EllipsisType):
            delta = None if any(name.endswith(GROUP_OPTIONS) for name in self.wider_options) else 0
            if delta == 0 and theta is not None:
                logger.warning(
                    "%s changes nothing here: %s is 0 by default, so the groups are equal in number. "
                    "With %s, the share alone decides.",
                    option("theta"),
                    option("delta"),
                    either("--delta none", "delta=None"),
                )
        settle("delta", None if delta is None else whole_number(option("delta"), delta, least=0))

    def __repr__(self) -> str:
        shown = [each.name for each in fields(self) if each.name not in WIDER_OPTIONS] + [*self.wider_options]
        return f"Fairness({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    @property
    def upper(self) -> SideOptions:
        return self._side("upper", self.alpha, self.model != "single")

    @property
    def lower(self) -> SideOptions:
        return self._side("lower", self.beta, True)

    def _side(self, name: str, each: int, is_balanced: bool) -> SideOptions:
        options = {part: getattr(self, f"{name}_{part}") for part in _CHECKS}
        return SideOptions(name, each, is_balanced, self.delta, self.theta, **options)

    @property
    def theta_text(self) -> str | None:
        """Theta as exact text: a decimal such as ``0.4`` where one exists, else a fraction such as ``1/3``."""
        return None if self.theta is None else share_text(self.theta)

    @property
    def wider_options(self) -> dict[str, Any]:
        """The ``upper_`` and ``lower_`` arguments that were given, fit for JSON: shares are exact text."""
        given = ((name, getattr(self, name)) for name in WIDER_OPTIONS)
        return {name: _plain(value) for name, value in given if value != _DEFAULTS.get(_without_side(name))}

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
        own = {name: getattr(self, name) for name in ("model", "alpha", "beta", "delta")}
        return own | {"theta": self.theta_text} | self.wider_options

    def in_words(self) -> str:
        """``single, alpha 3, beta 2, delta 1``, and then the other options that were given."""
        parts = [self.model] if self.model else []
        parts += [f"alpha {self.alpha}", f"beta {self.beta}", f"delta {str(self.delta).lower()}"]
        parts += [f"theta {self.theta_text}"] if self.theta else []
        for name, value in self.wider_options.items():
            text = " ".join(f"{g}={each}" for g, each in value.items()) if isinstance(value, dict) else value
            parts.append(f"{name.replace('_', ' ')} {text}")
        return ", ".join(parts)

    def least_degrees(self, upper_groups: int, lower_groups: int) -> tuple[int, int]:
        """The neighbours that an upper and a lower member of a result have at least.

        The sides have this many groups or more, which share no vertex. Give 0 for a side whose groups overlap.
        """
        upper, lower = self.misses_allowed
        return max(self.lower.fewest(lower_groups) - upper, 1), max(
            self.upper.fewest(upper_groups) - lower, 1
        )

    def fitted(self, upper_groups: int, lower_groups: int) -> "Fairness":
        """Settle the model for sides with this many groups (0 without an attribute), and check what that can."""
        model = self.model or ("bi" if upper_groups else "single")
        for name in self.wider_options:
            side = name.partition("_")[0]
            if name.endswith(("size", "misses")):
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


def grid_of_rules(model: str | None, wider: Mapping[str, Any], **axes: Any) -> list[Fairness]:
    """A rule for each combination of the parameters, each of which is one value or several."""
    lists = {}
    for name, axis in axes.items():
        several = isinstance(axis, Iterable) and not isinstance(axis, str)
        lists[name] = list(islice(axis, MAX_GRID_CELLS + 1)) if several else [axis]
        if not lists[name]:
            raise InputError(f"{option(name)} is empty. Give one value or more.")
    check_grid_size(math.prod(map(len, lists.values())))
    if lists["delta"] == [...]:
        # The default is settled once, so that what it has to say of theta is said once.
        theta = next((each for each in lists["theta"] if each is not None), None)
        lists["delta"] = [Fairness(model, alpha=1, beta=1, theta=theta, **wider).delta]
    cells = (dict(zip(lists, cell, strict=True)) for cell in product(*lists.values()))
    return list(dict.fromkeys(Fairness(model, **cell, **wider) for cell in cells))


def check_grid_size(cells: int) -> None:
    """Refuse a grid that nobody could read, before making it."""
    if cells > MAX_GRID_CELLS:
        raise InputError(
            f"The grid has at least {cells:,} cells, and the limit is {MAX_GRID_CELLS:,}. "
            f"Shorten a range, or give it a step, as in {either('10..50:10', 'range(10, 51, 10)')}."
        )


def _without_side(name: str) -> str:
    return name.partition("_")[2]


def _misses(**given: int | None) -> dict[str, int | None]:
    """The misses of each side, or None for both."""
    known = {
        name: whole_number(option(name), value, least=0) for name, value in given.items() if value is not None
    }
    default = next(iter(known.values()), 0)
    each = {name: known.get(name, default) for name in ("upper_misses", "lower_misses")}
    if any(each.values()) and not all(each.values()):
        raise InputError(
            f"{option(min(each, key=each.__getitem__))} is 0, so no edge can be absent: each is missed at both of its "
            "ends. Allow 1 or more on both sides, or no misses at all."
        )
    return {name: value or None for name, value in each.items()}


def _check_sizes(side: str, least: int | None, most: int | None) -> None:
    if least and most and least > most:
        raise InputError(
            f"{option(f'{side}_min_size')} is {least:,}, which is more than {option(f'{side}_max_size')}, {most:,}. "
            "Lower the first, or raise the second."
        )


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {group: _plain(each) for group, each in value.items()}
    return share_text(value) if isinstance(value, Fraction) else value
