"""A graph's files, and which of their columns hold the ids."""

import os
from dataclasses import dataclass, replace
from typing import NamedTuple

from fairbc_graphdb.errors import InputError
from fairbc_graphdb.files import admin
from fairbc_graphdb.files.reader import read_table
from fairbc_graphdb.files.table import FileTable, Wanted
from fairbc_graphdb.graph import columns
from fairbc_graphdb.graph.frames import SIDES, SideTable
from fairbc_graphdb.graph.text import shown


@dataclass(frozen=True)
class FileSource:
    """A file of edges and, for each side, perhaps a file of vertices.

    Attributes:
        upper_column, lower_column: An edge's ends. By default ``upper`` and ``lower``, else the only two.
        upper_key, lower_key: A vertex file's key. By default ``id``, else the name of the edge column.
        encoding: The code page of those text files that are not Unicode. By default it is detected.
    """

    edges: str | os.PathLike[str]
    upper_file: str | os.PathLike[str] | None = None
    lower_file: str | os.PathLike[str] | None = None
    upper_column: str | None = None
    lower_column: str | None = None
    upper_key: str | None = None
    lower_key: str | None = None
    encoding: str | None = None


class Edges(NamedTuple):
    """The table of edges, and each side's column in it."""

    table: FileTable
    ends: dict[str, str]


def read_edges(source: FileSource, also: list[str], everything: bool, notes: list[str]) -> Edges:
    """``also`` names the columns that are needed beside the two ends."""
    wanted = Wanted([source.upper_column or "upper", source.lower_column or "lower", *also], everything, True)
    table = read_table(source.edges, wanted, source.encoding, notes)
    if table.frame.empty:
        raise InputError(f"{table.name} has no edges. Check that it is the right file.")
    upper, lower = _plain_name(table, source.upper_column), _plain_name(table, source.lower_column)
    start, end = ("1", "2") if table.fields is None else map(table.with_role, ("START_ID", "END_ID"))
    if start in table.frame and end in table.frame:
        start, end = (end, start) if upper == end or lower == start else (start, end)
        upper, lower = upper or start, lower or end
    ends = columns.edge_columns(list(table.frame), upper, lower, table.name)
    if table.fields is None and len(table.frame.columns) > 2:
        notes.append(f"{table.name}: took column {ends[0]} as upper and column {ends[1]} as lower.")
    return Edges(table, dict(zip(SIDES, ends, strict=True)))


def read_vertices(
    source: FileSource, edges: Edges, side: str, attribute: str | None, everything: bool, notes: list[str]
) -> SideTable:
    path, key, end = getattr(source, f"{side}_file"), getattr(source, f"{side}_key"), edges.ends[side]
    if path is None:
        return SideTable(side, end, None, key)
    names = [key] if key else ["id", end]
    wanted = Wanted([*names, attribute] if attribute else names, everything, False)
    table = read_table(path, wanted, source.encoding, notes)
    if table.fields is None:
        table, key = _named(table, key, attribute)
    key = _plain_name(table, key) or table.with_role("ID")
    key = columns.key_column(list(table.frame), key, end, table.name, side)
    ours, theirs = table.field(key).space, edges.table.field(end).space
    if ours and theirs and ours != theirs:
        raise InputError(
            f"{table.name} holds the ids of {shown(ours)}, but the {side} end of an edge, {shown(end)}, "
            f"holds those of {shown(theirs)}. Swap the vertex files, or give the other end as "
            f"--{side}-column."
        )
    return SideTable(side, end, table, key)


def _named(table: FileTable, key: str | None, attribute: str | None) -> tuple[FileTable, str]:
    """Without a header the first column is the key, and the only other one is the attribute."""
    numbers = list(table.frame.columns)
    names = {} if key in numbers else {"1": key or "id"}
    if attribute and attribute not in numbers:
        if len(numbers) != 2:
            raise InputError(
                f"{table.name} has no header, so no column is named {shown(attribute)}. "
                "Add a header, or give the column's number, from 1, as the attribute."
            )
        names[numbers[0] if key == numbers[1] else numbers[1]] = attribute
    return replace(table, frame=table.frame.rename(columns=names)), key or "id"


def _plain_name(table: FileTable, name: str | None) -> str | None:
    """A column may be named as its header has it, such as ``:END_ID(Job)``."""
    if not name or name in table.frame:
        return name
    return table.with_role(admin.fields([name])[0].kind) if admin.has_role(name) else name
