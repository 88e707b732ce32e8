"""Noticing that a table which could be read as edges is more likely a matrix or baskets."""

from collections import Counter

import numpy as np
import pandas as pd

from fairbc_graphdb.data.files.file_table import FileTable
from fairbc_graphdb.data.tables import marks
from fairbc_graphdb.data.tables.columns import loosely
from fairbc_graphdb.data.tables.frames import SIDES, is_empty
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.terms import option

_GLANCE = 200
# An edge with its weight and its time has four columns, so more than that is unusual.
_WIDE = 5


def other_layouts() -> str:
    return f"If a row is not one edge, give {option('layout', 'matrix')} or {option('layout', 'baskets')}."


def check_is_edge_list(table: FileTable) -> None:
    """Only the tables that would be read without naming a column need this: the others are refused anyway."""
    frame, width = table.frame, len(table.frame.columns)
    is_named = not set(SIDES).isdisjoint(map(loosely, frame.columns)) or table.with_role("START_ID")
    if is_named or width < 2 or frame.empty or (table.fields is not None and width > 2):
        return
    if _may_be_matrix(frame.head(_GLANCE)) and _is_matrix(table):
        layout, sign = "matrix", "its cells are mostly marks such as 0 and 1"
    elif width > 2 and _is_baskets(frame.head(_GLANCE)):
        layout, sign = "baskets", "its rows seem to list items"
    else:
        return
    raise InputError(
        f"{table.name} may not have a row for each edge: {sign}. Give {option('layout', layout)}, or "
        f"{option('layout', 'edges')} to take two columns as the ends of edges."
    )


def _may_be_matrix(top: pd.DataFrame) -> bool:
    """The first rows rule most tables out, so that few are looked at whole."""
    cells = [marks.numbers_in(column) for _, column in top.iloc[:, int(len(top.columns) > 2) :].items()]
    if any(len(cell.unread) for cell in cells):
        return False
    return (
        len(top.columns) >= _WIDE or all(marks.is_binary(cell.values) for cell in cells) or _are_counts(cells)
    )


def _are_counts(cells: list[marks.Numbers]) -> bool:
    """Whether zeros are common in most of the columns after the first, and in the one that would hold ids."""
    common = [(~(cell.values > 0)).mean() >= 0.2 for cell in cells]
    return len(cells) > 2 and common[0] and 4 * sum(common) >= 3 * len(common)


def _is_matrix(table: FileTable) -> bool:
    frame = table.frame
    first, *others = (marks.numbers_in(column) for _, column in frame.items())
    if any(len(cell.unread) for cell in others):
        return False
    if not all(marks.is_binary(cell.values) for cell in others):
        return _are_counts(others)
    if len(first.unread) or not marks.is_binary(first.values):
        marked = np.concatenate([cell.values > 0 for cell in others])
        return bool(len(others) > 1 and marked.any() and not marked.all() and frame.iloc[:, 0].is_unique)
    if len(others) > 1 or (table.fields is not None and not table.fields[0].name) or frame.duplicated().any():
        return True
    # A few different rows of 0 and 1, or of x and y, are as likely a tiny graph.
    return any(len(str(cell)) != 1 for cell in frame.to_numpy().ravel())


def _is_baskets(frame: pd.DataFrame) -> bool:
    """Whether words move between the columns, or numbers ascend along rows that are wide or differ in length."""
    if not all(kind.type is str for kind in frame.dtypes):
        return False
    cells, empty = frame.to_numpy(object), np.column_stack([is_empty(column) for _, column in frame.items()])
    if (empty[:, :-1] & ~empty[:, 1:]).any():
        return False
    words = [{cell for cell in column if marks.number_in(cell) is None} for column in cells.T]
    columns_of = Counter(word for column in words for word in column)
    later = set().union(*words[2:])
    moving = sum(columns_of[word] > 1 for word in later)
    if moving and (empty.any() or 4 * moving >= len(later)):
        return True
    if not all(cell.isascii() and cell.isdigit() and len(cell) < 19 for cell in cells[~empty]):
        return False
    numbers = np.where(empty, "0", cells).astype(np.int64)
    ascending = ((np.diff(numbers) > 0) | empty[:, 1:]).all()
    return bool(ascending and len(frame) > 1 and (len(frame.columns) >= _WIDE or empty[:, 1].any()))
