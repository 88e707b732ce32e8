"""A table with a row for each edge."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from fairbc_graphdb.data.files.file_table import FileTable
from fairbc_graphdb.data.files.layouts.suspicion import check_is_edge_list, other_layouts
from fairbc_graphdb.data.files.source import FileSource
from fairbc_graphdb.data.tables import columns
from fairbc_graphdb.data.tables.edge_rows import chosen_rows, marks_as_ids, unused_numbers
from fairbc_graphdb.data.tables.frames import SIDES
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.terms import option


class EdgeTable(NamedTuple):
    """The table of edges, each side's column in it, and the tables of vertices that came in the same file.

    Attributes:
        vertices: By side. The first column of each is its key.
        numbered: The last number that was given to a row for want of an id.
    """

    table: FileTable
    ends: dict[str, str]
    vertices: Mapping[str, FileTable]
    numbered: int = 0


def listed_edges(table: FileTable, source: FileSource, used: list[str], notes: list[str]) -> EdgeTable:
    """The rows that count. ``used`` names the other columns that the caller takes."""
    upper, lower = table.plain_name(source.upper_column), table.plain_name(source.lower_column)
    is_named = upper is not None and lower is not None
    is_open = not (source.layout or table.layout or is_named or source.weight or source.where)
    if is_open:
        check_is_edge_list(table)
    start, end = ("1", "2") if table.fields is None else map(table.with_role, ("START_ID", "END_ID"))
    if table.vertices:
        start, end = SIDES
    if start in table.frame and end in table.frame:
        start, end = (end, start) if upper == end or lower == start else (start, end)
        upper, lower = upper or start, lower or end
    ends = columns.edge_columns(list(table.frame), upper, lower, table.name, _otherwise(table))
    if table.fields is None and len(table.frame.columns) > 2 and not is_named:
        took = f"{table.name}: took column {ends[0]} as upper and column {ends[1]} as lower."
        notes.append(f"{took} {other_layouts()}" if is_open else took)
    elif (
        not is_named
        and len(table.frame.columns) > 2
        and set(ends) == set(columns.customary_ends(list(table.frame)))
    ):
        notes.append(f"{table.name}: took {shown(ends[0])} as upper and {shown(ends[1])} as lower.")
    if is_open and len(table.frame.columns) == 2 and columns.loosely(ends[1]) != "lower":
        notes += marks_as_ids(table.name, table.frame[ends[1]], f"give {option('layout', 'matrix')}")
    notes += unused_numbers(table.name, table.numeric, [*ends, *used], source.choice)
    vertices = {
        side: table.vertices[end] for side, end in zip(SIDES, ends, strict=True) if end in table.vertices
    }
    return EdgeTable(
        replace(chosen_rows(table, source.choice, notes, len(source.edge_files) == 1), vertices={}),
        dict(zip(SIDES, ends, strict=True)),
        vertices,
    )


def _otherwise(table: FileTable) -> str:
    if len(table.frame.columns) > 1 or not table.textual:
        return other_layouts()
    return f"Give what is between them as {option('separator')}. {other_layouts()}"
