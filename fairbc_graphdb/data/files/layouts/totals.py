"""Noticing the totals at the edge of a matrix, which would be a vertex that is adjacent to all."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fairbc_graphdb.data.files.file_table import FileTable
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph.text import shown


def total_notes(table: FileTable, cells: Mapping[Any, tuple[Array, Array]]) -> list[str]:
    """``cells`` has the rows and the values of each column's cells above 0."""
    rows, values = (np.concatenate(part) for part in zip(*cells.values(), strict=True))
    columns = np.repeat(np.arange(len(cells)), [len(own) for own, _ in cells.values()])
    found = []
    if _is_total(columns == len(cells) - 1, rows, values):
        found.append(f"the column {shown(list(cells)[-1])}")
    if _is_total(rows == len(table.frame) - 1, columns, values):
        found.append(table.place(len(table.frame) - 1))
    return [
        f"{table.name}: {where} holds the sums of the others, and was taken as a vertex. Remove it if it is a total."
        for where in found
    ]


def _is_total(is_last: Array, places: Array, values: Array) -> bool:
    """Whether the last cell at each place is the sum of the others. A copy of single cells is no sign of that."""
    if not 1 < is_last.sum() < (~is_last).sum():
        return False
    last, others = (np.bincount(places, np.where(part, values, 0)) for part in (is_last, ~is_last))
    return bool(np.allclose(last, others))
