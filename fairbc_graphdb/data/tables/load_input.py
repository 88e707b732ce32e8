"""Everything in a graph's tables, checked and ready to be loaded into a database."""

import logging
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairbc_graphdb.data.tables import columns
from fairbc_graphdb.data.tables.frames import SIDES, NamedFrame, SideTable, join
from fairbc_graphdb.data.tables.id_notes import both_sides_notes, id_notes
from fairbc_graphdb.model.arrays import Array

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class VertexTable:
    """A side's vertices, those without an edge too.

    Attributes:
        key: The name of the column that the ids came from.
        properties: The other columns, with a row for each id.
    """

    key: str
    ids: pd.Index
    properties: pd.DataFrame


@dataclass(frozen=True, eq=False)
class LoadInput:
    """Vertices and edges, each once.

    Attributes:
        upper_ends, lower_ends: Each edge's ends, as positions in ``upper.ids`` and ``lower.ids``.
        edges: The edges' properties, with a row for each.
    """

    upper: VertexTable
    lower: VertexTable
    upper_ends: Array
    lower_ends: Array
    edges: pd.DataFrame


def checked_tables(edges: NamedFrame, upper: SideTable, lower: SideTable, missing: str) -> LoadInput:
    columns.check_distinct(list(edges.frame), edges.name)
    (upper_table, upper_ends), (lower_table, lower_ends) = (
        _vertices(edges, side, missing) for side in (upper, lower)
    )
    rows = np.flatnonzero((upper_ends >= 0) & (lower_ends >= 0))
    pairs = (upper_ends[rows].astype(np.int64) << 32) | lower_ends[rows]
    for note in both_sides_notes(upper_table.ids, lower_table.ids, upper_ends[rows], lower_ends[rows]):
        log.info("%s", note)
    properties = edges.frame.drop(columns=[upper.end, lower.end])
    if (np.diff(np.sort(pairs)) == 0).any():
        last = np.sort(len(pairs) - 1 - np.unique(pairs[::-1], return_index=True)[1])
        kept = " Each has the properties of its last row." if len(properties.columns) else ""
        log.info(
            "Repeated edges count once: %s rows give %s edges.%s", f"{len(rows):,}", f"{len(last):,}", kept
        )
        rows = rows[last]
    return LoadInput(upper_table, lower_table, upper_ends[rows], lower_ends[rows], _taken(properties, rows))


def _vertices(edges: NamedFrame, side: SideTable, missing: str) -> tuple[VertexTable, Array]:
    """The vertices, and each edge's end among them: -1 where it is left out."""
    if side.table is None:
        joined = join(edges, side, (), missing)
        for note in id_notes(side.side, joined.ids, False):
            log.info("%s", note)
        plain = columns.loosely(side.end) in (*SIDES, "1", "2") or str(side.end).startswith(":")
        key = side.key or ("id" if plain else str(side.end))
        return VertexTable(key, joined.ids, pd.DataFrame(index=pd.RangeIndex(len(joined.ids)))), joined.ends
    columns.check_distinct(list(side.table.frame), side.table.name)
    properties = side.table.frame.drop(columns=[side.key])
    joined = join(edges, side, list(properties), missing)
    for note in (*joined.notes, *id_notes(side.side, joined.ids, True)):
        log.info("%s", note)
    listed = joined.rows >= 0
    position = np.where(listed, np.cumsum(listed, dtype=np.int32) - 1, -1)
    table = VertexTable(str(side.key), joined.ids[listed], _taken(properties, joined.rows[listed]))
    return table, position[joined.ends]


def _taken(frame: pd.DataFrame, rows: Array) -> pd.DataFrame:
    return frame.take(rows).reset_index(drop=True)
