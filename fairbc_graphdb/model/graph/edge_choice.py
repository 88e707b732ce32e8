"""Which of a source's edges count: those that meet conditions, weigh enough, and join no hubs."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real

from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.conditions import Condition, parse_condition
from fairbc_graphdb.model.terms import option


@dataclass(frozen=True)
class EdgeChoice:
    """The options that choose edges, checked. Files and labels take the same.

    Attributes:
        weight: The column or relationship property that weighs an edge.
        min_weight: An edge counts if its weight is at least this; without it, if its weight is above 0.
        upper_max_degree, lower_max_degree: A vertex with more distinct neighbours than this is left out. They
            are counted once, after the weights and before any vertex is left out for its attribute.
        where: Conditions that an edge must all meet, or one. They are kept as a tuple, or as ``None``.
    """

    weight: str | None = None
    min_weight: float | None = None
    upper_max_degree: int | None = None
    lower_max_degree: int | None = None
    where: str | Sequence[str] | None = None

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return tuple(map(parse_condition, self.where or ()))

    def __post_init__(self) -> None:
        if self.where is not None:
            are_several = isinstance(self.where, Iterable) and not isinstance(self.where, str)
            vars(self).update(where=(tuple(self.where) or None) if are_several else (self.where,))
            _ = self.conditions
        if (least := self.min_weight) is not None and not (_is_a(Real, least) and math.isfinite(least)):
            raise InputError(f"{option('min_weight')} is {least!r}. Use a number.")
        for name in ("upper_max_degree", "lower_max_degree"):
            if (most := getattr(self, name)) is not None and not (_is_a(Integral, most) and most >= 1):
                raise InputError(f"{option(name)} is {most!r}. Use a whole number from 1.")


def _is_a(kind: type, number: object) -> bool:
    return isinstance(number, kind) and not isinstance(number, bool)
