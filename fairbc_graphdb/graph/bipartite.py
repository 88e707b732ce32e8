"""The graph that every source builds and every algorithm reads."""

from dataclasses import dataclass

import pandas as pd

from fairbc_graphdb.graph.csr import Csr
from fairbc_graphdb.jit import Array

MAX_GROUPS = 64


@dataclass(frozen=True, eq=False, repr=False)
class Side:
    """The vertices of one side, numbered from 0 in no particular order.

    Attributes:
        ids: The user's id of each vertex.
        lists: Each vertex's neighbours on the other side.
        group: Each vertex's position in ``groups``, as uint8; all 0 without an attribute.
        groups: The names of the groups; empty without an attribute.
        group_sizes: The vertices in each group before any pruning; one entry without an attribute.
        attribute: The name of the attribute behind the groups.
    """

    ids: pd.Index
    lists: Csr
    group: Array
    groups: tuple[str, ...]
    group_sizes: tuple[int, ...]
    attribute: str | None

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True, eq=False, repr=False)
class BipartiteGraph:
    """An attributed bipartite graph.

    Attributes:
        edges: The number of edges before any pruning. Where a source left out vertices of too low a
            degree, this and ``group_sizes`` still describe the whole graph.
        notes: What the reader decided on the user's behalf, such as spellings taken as one group.
    """

    upper: Side
    lower: Side
    edges: int
    notes: tuple[str, ...] = ()
