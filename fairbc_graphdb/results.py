"""What a search gives back: totals, and results in array batches."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Biclique(NamedTuple):
    """One result, as the user's ids."""

    upper: tuple[Any, ...]
    lower: tuple[Any, ...]


class Sets(NamedTuple):
    """Sets of vertex numbers, end to end: set i is ``members[start[i]:start[i + 1]]``."""

    start: NDArray[np.int64]
    members: NDArray[np.int32]

    @property
    def sizes(self) -> NDArray[np.int64]:
        return np.diff(self.start)


@dataclass(frozen=True)
class Batch:
    """Some results. Their members are positions in the graph's ``upper.ids`` and ``lower.ids``.

    Attributes:
        family: For picked results, each one's family, numbered from 1 in order of first appearance.
        family_size: For picked results, the size of each one's family, as Python ints.
    """

    upper: Sets
    lower: Sets
    family: NDArray[np.int64] | None = None
    family_size: NDArray[np.object_] | None = None

    def __len__(self) -> int:
        return len(self.upper.start) - 1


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


def decimal(count: int) -> str:
    """The digits of a count of any size; ``str`` refuses integers of over 4,300 digits."""
    return f"{Decimal(count):f}"


def from_decimal(digits: str) -> int:
    """The count that ``decimal`` wrote."""
    return int(Decimal(digits))
