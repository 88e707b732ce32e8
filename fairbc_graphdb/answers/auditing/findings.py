"""What an audit finds, as plain data."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from fairbc_graphdb.model.rule import Fairness

if TYPE_CHECKING:
    import pandas as pd

LEVEL = 0.05
"""The p-value up to which a share is said to be beyond chance."""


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
        return [
            *self.groups,
            *(side for side in self.sides if all(side.side != each.side for each in self.groups)),
        ]

    @property
    def complete(self) -> bool:
        """Whether every figure is exact."""
        return self.counted and self.cost.proven
