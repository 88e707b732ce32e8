"""What a search gives back: totals, and results in array batches."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairbc_graphdb.model.arrays import Sets
from fairbc_graphdb.model.messages import InputError, at_least, counted, html_table, number


class Biclique(NamedTuple):
    """One result, as the user's ids."""

    upper: tuple[Any, ...]
    lower: tuple[Any, ...]


class Missing(NamedTuple):
    """The absent edges of near-bicliques: those of result i join ``upper.at(i)`` and ``lower.at(i)``, pair by pair."""

    upper: Sets
    lower: Sets

    def take(self, which: NDArray[np.integer]) -> "Missing":
        """Those of the results at these positions, in this order."""
        return Missing(self.upper.take(which), self.lower.take(which))

    @staticmethod
    def joined(parts: "Sequence[Missing]") -> "Missing":
        """Those of one part after another."""
        return Missing(*(Sets.joined([part[end] for part in parts]) for end in (0, 1)))


@dataclass(frozen=True)
class Batch:
    """Some results. Their members are positions in the graph's ``upper.ids`` and ``lower.ids``.

    Attributes:
        family: For picked results, each one's family, numbered from 1 in order of first appearance.
        family_size: For picked results, the size of each one's family, as Python ints.
        missing: Under a rule with misses, each result's absent edges. Each such result is a family of its own.
        score: For the teams of an assignment with scores, each one's score.
    """

    upper: Sets
    lower: Sets
    family: NDArray[np.int64] | None = None
    family_size: NDArray[np.object_] | None = None
    missing: Missing | None = None
    score: NDArray[np.float64] | None = None

    @property
    def edges(self) -> NDArray[np.int64]:
        """The edges that each result has."""
        return self.upper.sizes * self.lower.sizes - (self.missing.upper.sizes if self.missing else 0)

    def take(self, which: NDArray[np.integer]) -> "Batch":
        """The results at these positions, in this order."""
        parts: list[Any] = [None if each is None else each.take(which) for each in vars(self).values()]
        return Batch(*parts)

    def each_a_family(self) -> "Batch":
        """The same results, each as a family of its own."""
        return replace(self, family=np.arange(1, len(self) + 1), family_size=np.ones(len(self), object))

    @staticmethod
    def joined(parts: "Sequence[Batch]") -> "Batch":
        """The results of one part after another."""

        def field(name: str, join: Any) -> Any:
            given = [own for part in parts if (own := getattr(part, name)) is not None]
            return join(given) if given else None

        upper, lower = (Sets.joined([getattr(part, side) for part in parts]) for side in ("upper", "lower"))
        arrays = {name: field(name, np.concatenate) for name in ("family", "family_size", "score")}
        return Batch(upper, lower, missing=field("missing", Missing.joined), **arrays)

    def __len__(self) -> int:
        return len(self.upper.start) - 1


def held_at_once(batches: Iterable[Batch], most_members: int, refusal: Callable[[int], str]) -> Batch:
    """The results as one batch. If they have more members than this, ``refusal`` is told how many of them fit."""
    held, members = [], 0
    for batch in batches:
        held.append(batch)
        if (members := members + batch.upper.sizes.sum() + batch.lower.sizes.sum()) > most_members:
            sizes = np.concatenate([each.upper.sizes + each.lower.sizes for each in held])
            raise InputError(refusal(int((np.cumsum(sizes) <= most_members).sum())))
    return Batch.joined(held)


class Size(NamedTuple):
    """The vertices and edges of a graph."""

    upper: int
    lower: int
    edges: int


@dataclass(frozen=True)
class Summary:
    """The totals of a search.

    Attributes:
        count: The number of results; only those found so far unless ``complete``.
        families: The number of families that hold a result.
        complete: Whether the search ran to its end.
        core: What pruning left.
        seconds: The time of ``prune`` and of ``search``, without compiling and loading the kernels.
    """

    count: int
    families: int
    complete: bool
    core: Size
    seconds: dict[str, float]

    def _repr_html_(self) -> str:
        least, (upper, lower, edges) = at_least(self.complete), self.core
        rows = {
            "Results": least + number(self.count),
            "Families": least + number(self.families),
            "Pruning left": f"{number(upper)} upper and {number(lower)} lower vertices, and {counted(edges, 'edge')}",
            "Seconds": ", ".join(f"{stage} {spent:.2f}" for stage, spent in self.seconds.items()),
        }
        return html_table("A complete count" if self.complete else "A partial count", rows)


def exact_column(counts: list[int]) -> NDArray[Any]:
    """Counts for a data frame: 64-bit integers where all fit, and else Python's own."""
    return np.array(counts, np.int64 if max(counts, default=0) < 2**63 else object)


def decimal(count: int) -> str:
    """The digits of a count of any size; ``str`` refuses integers of over 4,300 digits."""
    return f"{Decimal(count):f}"


def from_decimal(digits: str) -> int:
    """The count that ``decimal`` wrote."""
    return int(Decimal(digits))
