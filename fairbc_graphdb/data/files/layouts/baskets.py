"""A table with a row for each vertex of one side, which lists its neighbours in cells or in one list."""

from collections.abc import Sequence

import numpy as np

from fairbc_graphdb.data.files.file_table import ROW_LABELS, FileTable
from fairbc_graphdb.data.files.layouts import vertex_rows
from fairbc_graphdb.data.files.layouts.edges import EdgeTable
from fairbc_graphdb.data.files.source import FileSource
from fairbc_graphdb.data.tables import columns
from fairbc_graphdb.data.tables.edge_rows import marks_as_ids, members
from fairbc_graphdb.data.tables.frames import is_empty, other_side
from fairbc_graphdb.data.tables.numbering import joined_ids
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import listing
from fairbc_graphdb.model.terms import option


def basket_edges(
    table: FileTable, source: FileSource, attributes: Sequence[str], numbered: int, notes: list[str]
) -> EdgeTable:
    table = vertex_rows.with_flat_labels(table, source)
    frame, side = table.frame, source.row_side
    columns.check_distinct(list(frame.columns), table.name)
    own = columns.attribute_columns(list(frame), attributes, table.name, side)
    key = vertex_rows.named_ids(table, source)
    cells = {
        name: column.reset_index(drop=True)
        for name, column in frame.items()
        if name not in (key, ROW_LABELS, *own)
    }
    lists = {
        name: found for name, column in cells.items() if (found := members(column, None, other_side(side)))
    }
    if lists and (others := [name for name in cells if name not in lists]):
        own += others
        notes.append(
            f"{table.name}: took the items from the lists in {listing(lists)}, and none from {listing(others)}."
            + (
                ""
                if key is not None
                else f" If one of those holds the baskets' ids, give it as {option(f'{side}_column')}."
            )
        )
    parts = list(lists.values()) or [(np.arange(len(frame)), column) for column in cells.values()]
    if not parts:
        raise InputError(f"{table.name} has no column of items. Check that it is the right file.")
    filled = [~is_empty(ids) for _, ids in parts]
    rows = np.concatenate([rows[kept] for (rows, _), kept in zip(parts, filled, strict=True)])
    ids = joined_ids([ids[kept] for (_, ids), kept in zip(parts, filled, strict=True)])
    if members(ids, None, other_side(side)):
        raise InputError(
            f"{table.name}: some items of its baskets are lists. Give each basket as a flat list."
        )
    notes += marks_as_ids(table.name, ids, f"give {option('layout', 'matrix')}")
    return vertex_rows.edge_table(table, source, key, own, vertex_rows.Neighbours(rows, ids), numbered, notes)
