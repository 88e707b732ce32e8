"""A graph's files, read for a search or for loading into a database."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import pyarrow as pa

from fairbc_graphdb.errors import InputError
from fairbc_graphdb.files import admin
from fairbc_graphdb.files.properties import typed
from fairbc_graphdb.files.reader import FileTable, Wanted, read_table
from fairbc_graphdb.files.tables import Tables, checked_tables
from fairbc_graphdb.graph import columns
from fairbc_graphdb.graph.attribute import Attribute, as_attribute, check_missing_rule
from fairbc_graphdb.graph.bipartite import BipartiteGraph
from fairbc_graphdb.graph.frames import SIDES, SideTable, Table, graph_of_sides, read_side
from fairbc_graphdb.graph.text import shown

log = logging.getLogger(__name__)
PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class FileSource:
    """A file of edges and, for each side, perhaps a file of vertices.

    Attributes:
        upper_column, lower_column: The ends of an edge. By default ``upper`` and ``lower``, else the only two.
        upper_key, lower_key: A vertex file's key. By default ``id``, else the name of the edge column.
        encoding: The code page of those text files that are not Unicode. By default it is detected.
    """

    edges: PathLike
    upper_file: PathLike | None = None
    lower_file: PathLike | None = None
    upper_column: str | None = None
    lower_column: str | None = None
    upper_key: str | None = None
    lower_key: str | None = None
    encoding: str | None = None


class _Edges(NamedTuple):
    table: FileTable
    ends: tuple[str, str]


def read_graph(
    source: FileSource,
    upper_attribute: Attribute | str | None = None,
    lower_attribute: Attribute | str | None = None,
    missing: str = "error",
) -> BipartiteGraph:
    """Read a graph from text files, Parquet or workbooks. Ids from text and workbooks are ``str``."""
    check_missing_rule(missing)
    attributes = (as_attribute(upper_attribute), as_attribute(lower_attribute))
    names = [attribute.name if attribute else None for attribute in attributes]
    with _logged_notes() as notes:
        edges = _read_edges(source, names, False, notes)
        sides = [
            read_side(
                edges.table, _read_vertices(source, edges, side, name, False, notes), attribute, missing
            )
            for side, name, attribute in zip(SIDES, names, attributes, strict=True)
        ]
    del edges
    pa.default_memory_pool().release_unused()
    graph = graph_of_sides(sides[0], sides[1], missing)
    return replace(graph, notes=(*notes, *graph.notes))


def read_tables(source: FileSource, missing: str = "error") -> Tables:
    """Read and check all that the files hold, with numbers, dates and truth values as such."""
    check_missing_rule(missing)
    with _logged_notes() as notes:
        edges = _read_edges(source, [], True, notes)
        upper, lower = (_read_vertices(source, edges, side, None, True, notes) for side in SIDES)
    upper, lower = (
        side._replace(table=side.table and _typed(side.table, [side.key])) for side in (upper, lower)
    )
    return checked_tables(_typed(edges.table, list(edges.ends)), upper, lower, missing)


@contextmanager
def _logged_notes() -> Iterator[list[str]]:
    """How a file was read often explains the error that follows, so the notes come out in any case."""
    notes: list[str] = []
    try:
        yield notes
    finally:
        for note in notes:
            log.info("%s", note)


def _read_edges(
    source: FileSource, attributes: list[str | None], everything: bool, notes: list[str]
) -> _Edges:
    given = [source.upper_column, source.lower_column]
    names = [name or side for name, side in zip(given, SIDES, strict=True)]
    names += [
        name
        for name, file in zip(attributes, (source.upper_file, source.lower_file), strict=False)
        if name and not file
    ]
    table = read_table(source.edges, Wanted(names, everything, edges=True), source.encoding, notes)
    if table.frame.empty:
        raise InputError(f"{table.name} has no edges. Check that it is the right file.")
    implied = (
        ["1", "2"] if table.fields is None else [_with_role(table, role) for role in ("START_ID", "END_ID")]
    )
    if len(table.frame.columns) > 1 and None not in implied:
        given = [_plain_name(table, name) for name in given]
        if given[0] == implied[1] or given[1] == implied[0]:
            implied = implied[::-1]
        given = [name or default for name, default in zip(given, implied, strict=True)]
    return _Edges(table, columns.edge_columns(list(table.frame), given[0], given[1], table.name))


def _read_vertices(
    source: FileSource, edges: _Edges, side: str, attribute: str | None, everything: bool, notes: list[str]
) -> SideTable:
    path, key = getattr(source, f"{side}_file"), getattr(source, f"{side}_key")
    end = edges.ends[SIDES.index(side)]
    if path is None:
        return SideTable(side, end, None, key)
    names = [name for name in ([key] if key else ["id", end]) + [attribute] if name]
    table = read_table(path, Wanted(names, everything, edges=False), source.encoding, notes)
    if table.fields is None:
        table, key = _named(table, key, attribute)
    key = _plain_name(table, key) or _with_role(table, "ID")
    key = columns.key_column(list(table.frame), key, end, table.name, side)
    spaces = _field(edges.table, end).space, _field(table, key).space
    if None not in spaces and spaces[0] != spaces[1]:
        raise InputError(
            f"{table.name} holds the ids of {shown(spaces[1])}, but the {side} end of an edge, {shown(end)}, holds "
            f"those of {shown(spaces[0])}. Swap the vertex files, or give the other end as --{side}-column."
        )
    return SideTable(side, end, table, key)


def _named(table: FileTable, key: str | None, attribute: str | None) -> tuple[FileTable, str]:
    """Without a header the first column is the key, and the only other one is the attribute."""
    numbers = list(table.frame)
    names = {} if key in numbers else {"1": key or "id"}
    if attribute and attribute not in numbers:
        if len(numbers) != 2:
            raise InputError(
                f"{table.name} has no header, so no column is named {shown(attribute)}. "
                "Add a header, or give the column's number, from 1, as the attribute."
            )
        names["1" if key == "2" else "2"] = attribute
    return replace(table, frame=table.frame.rename(columns=names)), key or "id"


def _with_role(table: FileTable, role: str) -> str | None:
    return next((field.name for field in table.fields or () if field.kind == role), None)


def _plain_name(table: FileTable, name: str | None) -> str | None:
    """A column may be named as its header has it, such as ``:END_ID(Job)``."""
    return admin.fields([name])[0].name if name and name not in table.frame else name


def _field(table: FileTable, name: str) -> admin.Field:
    return next((field for field in table.fields or () if field.name == name), admin.Field(name))


def _typed(table: Table, ids: list[str]) -> Table:
    assert isinstance(table, FileTable)
    columns.check_distinct(list(table.frame), table.name)
    frame = table.frame[
        [name for name in table.frame if name in ids or admin.is_property(_field(table, name))]
    ]
    if table.textual:
        for name in frame.columns.difference(ids):
            frame[name] = typed(frame[name], keep_text=_field(table, name).kind in ("STRING", "CHAR"))
    return replace(table, frame=frame)
