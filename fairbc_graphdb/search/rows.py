"""Adjacency lists as rows of bits."""

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph.csr import Csr
from fairbc_graphdb.search.kernels.bits import bit
from fairbc_graphdb.search.kernels.jit import kernel


@kernel
def fill_rows(lists: Csr, row_at: Array, rows: Array) -> None:
    """Set the bit of each neighbour in a vertex's row, which starts at ``row_at``. A vertex with -1 there has none."""
    for vertex in range(len(row_at)):
        if row_at[vertex] >= 0:
            for neighbour in lists.neighbours[lists.start[vertex] : lists.start[vertex + 1]]:
                rows[np.uint64(row_at[vertex] + (neighbour >> 6))] |= bit(neighbour)
