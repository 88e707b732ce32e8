"""What a matrix and baskets share: each row is a vertex, with an id and perhaps columns of its own."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from fairbc_graphdb.data.files.file_table import ROW_LABELS, WEIGHT, FileTable
from fairbc_graphdb.data.files.layouts.edges import EdgeTable
from fairbc_graphdb.data.files.source import FileSource
from fairbc_graphdb.data.files.text.admin import Field
from fairbc_graphdb.data.tables import columns
from fairbc_graphdb.data.tables.frames import SIDES, is_empty, other_side
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph import text
from fairbc_graphdb.model.terms import option


class Neighbours(NamedTuple):
    """Each edge's row, the id of its other end, and its weight if it has one."""

    rows: Array
    ids: pd.Series
    weights: Array | None = None


def with_flat_labels(table: FileTable, source: FileSource) -> FileTable:
    """With one level of column names, and with a named index as a column if the user names one."""
    frame = table.frame
    if isinstance(frame.columns, pd.MultiIndex):
        levels = [level for level in range(frame.columns.nlevels) if frame.columns.unique(level).size > 1]
        flat = (
            frame.columns.get_level_values(levels[0]) if len(levels) == 1 else frame.columns.to_flat_index()
        )
        frame = frame.set_axis(flat, axis=1)
    named = getattr(source, f"{source.row_side}_column")
    if (
        not table.textual
        and frame.index.name is not None
        and frame.index.name not in frame.columns
        and named is not None
    ):
        frame = frame.reset_index()
    return replace(table, frame=frame)


def named_ids(table: FileTable, source: FileSource) -> Any | None:
    """The column of ids that the user or an empty corner names."""
    side = source.row_side
    name = getattr(source, f"{side}_column")
    if name is None or name == "":
        return ROW_LABELS if name is None and ROW_LABELS in table.frame.columns else None
    names = list(table.frame.columns)
    if str(name) == "1" and columns.find(names, name, table.name) is None:
        return names[0]
    return columns.require(names, name, table.name, option(f"{side}_column"))


def has_own_index(table: FileTable) -> bool:
    """Whether the rows of a frame have labels. Whole numbers without a name may be mere positions."""
    index = table.frame.index
    return not table.textual and (index.name is not None or index.dtype.kind not in "iu")


def edge_table(
    table: FileTable,
    source: FileSource,
    key: Any | None,
    own: Sequence[Any],
    found: Neighbours,
    numbered: int,
    notes: list[str],
) -> EdgeTable:
    """``key`` is the column of ids, and ``own`` are the other columns that describe the row's vertex."""
    side, place, rows = source.row_side, table.place, found.rows
    ids, numbered = _row_ids(table, source, key, numbered)
    notes += _repeats(table.name, ids)
    # The ids keep their column's name, which a file of vertices and a load go by, as with any list of edges.
    name: Any = table.frame.index.name if key is None else key
    is_plain = not isinstance(name, str) or name.isdigit() or name in (ROW_LABELS, WEIGHT, *SIDES)
    ends = {end: end for end in SIDES} | ({} if is_plain else {side: name})
    cells = {side: ids.take(rows).reset_index(drop=True), other_side(side): found.ids}
    edges = pd.DataFrame({ends[end]: cells[end] for end in SIDES})
    if found.weights is not None:
        edges[WEIGHT] = found.weights
    vertices = {}
    if own:
        properties = {str(column): table.frame[column].reset_index(drop=True) for column in own}
        name = next(name for name in ("id" if is_plain else name, ROW_LABELS) if name not in properties)
        frame = pd.DataFrame({name: ids} | properties)
        listed = FileTable(frame, table.name, place, list(map(Field, frame.columns)), table.textual)
        vertices[side] = listed.taken(np.flatnonzero(~is_empty(ids)))
    fields = list(map(Field, edges.columns))
    result = FileTable(edges, table.name, lambda row: place(int(rows[row])), fields, table.textual)
    return EdgeTable(result, ends, vertices, numbered)


def _repeats(name: str, ids: pd.Series) -> list[str]:
    try:
        again = ids[ids.duplicated().to_numpy() & ~is_empty(ids)].unique()
    except (TypeError, NotImplementedError):  # Lists of ids do not hash.
        return []
    return [f"{name}: rows with the same id are one vertex: {text.listing(again)}."] if len(again) else []


def _row_ids(table: FileTable, source: FileSource, key: Any | None, numbered: int) -> tuple[pd.Series, int]:
    """Rows without ids are numbered on from ``numbered``, so that those of several files stay apart."""
    frame = table.frame
    if key is not None:
        return frame[key].reset_index(drop=True), numbered
    if has_own_index(table) or (table.is_frame and len(source.edge_files) == 1):
        return pd.Series(frame.index.to_flat_index()), numbered
    if table.is_frame:
        column = option(f"{source.row_side}_column")
        raise InputError(
            f"{table.name}: the rows of several frames need ids. Give {column}, or name the index."
        )
    numbers = frame.index.to_numpy() + numbered + 1
    return text.from_arrow(pa.array(numbers).cast(pa.large_string())), int(numbers.max(initial=numbered))
