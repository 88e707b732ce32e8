"""The adjacency lists of a part of a graph."""

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph.csr import Csr
from fairbc_graphdb.search.kernels.blocks import copy_between
from fairbc_graphdb.search.kernels.jit import helper, kernel


def induced_lists(lists: Csr, rows: Array, columns: Array, size: int) -> tuple[Csr, Csr]:
    """Both sides' lists within the subgraph on ``rows`` and ``columns``, each numbered by position.

    ``size`` is the number of vertices on the other side of ``lists``.
    """
    position = np.full(size, -1, np.int32)
    position[columns] = np.arange(len(columns), dtype=np.int32)
    rows = rows.astype(np.int32)
    room = int((lists.start[rows + 1] - lists.start[rows]).sum()) + 1
    both = [Csr(np.zeros(len(kept) + 2, np.int64), np.empty(room, np.int32)) for kept in (rows, columns)]
    _induce(lists, rows, position, bool((columns[:-1] < columns[1:]).all()), *both)
    by_row, by_column = (Csr(start[:-1], neighbours[: start[-2]]) for start, neighbours in both)
    return by_row, by_column


@kernel
def _induce(lists: Csr, rows: Array, position: Array, keeps_order: bool, by_row: Csr, by_column: Csr) -> None:
    """Each ``start`` has a spare entry. List v is filled at ``start[v + 1]``, which ends up where the next begins."""
    edges = np.uint64(0)
    for index in range(len(rows)):
        for neighbour in lists.neighbours[lists.start[rows[index]] : lists.start[rows[index] + 1]]:
            by_row.neighbours[edges] = column = position[np.uint32(neighbour)]
            edges += np.uint64(column >= 0)
        by_row.start[index + 2] = edges
    for column in by_row.neighbours[:edges]:
        by_column.start[np.uint32(column + 2)] += 1
    for column in range(2, len(by_column.start)):
        by_column.start[column] += by_column.start[column - 1]
    _transpose(by_row.start[1:], by_row.neighbours, by_column)
    if keeps_order:
        copy_between(by_row.start, 2, by_row.start, 1, len(rows))
    else:  # Turning the rows' lists over, and back again, sorts them.
        _transpose(by_column.start[:-1], by_column.neighbours, by_row)


@helper
def _transpose(start: Array, neighbours: Array, other: Csr) -> None:
    for vertex in range(len(start) - 1):
        for neighbour in neighbours[start[vertex] : start[vertex + 1]]:
            end = other.start[np.uint32(neighbour + 1)]
            other.neighbours[np.uint64(end)], other.start[np.uint32(neighbour + 1)] = vertex, end + 1
