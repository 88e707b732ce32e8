"""The file of one side's vertices, and its column of keys."""

from collections.abc import Sequence
from dataclasses import replace

from fairbc_graphdb.data.files.file_table import FileTable, WantedColumns
from fairbc_graphdb.data.files.formats.detection import read_table
from fairbc_graphdb.data.files.layouts.edges import EdgeTable
from fairbc_graphdb.data.files.source import FileSource
from fairbc_graphdb.data.tables import columns
from fairbc_graphdb.data.tables.frames import SideTable
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.terms import option


def read_vertices(
    source: FileSource,
    edges: EdgeTable,
    side: str,
    attributes: Sequence[str],
    everything: bool,
    notes: list[str],
) -> SideTable:
    path, key, end = getattr(source, f"{side}_file"), getattr(source, f"{side}_key"), edges.ends[side]
    name = next(iter(source.name_column(side)), None)
    asked = [*attributes, *source.name_column(side)]
    if path is None:
        own = edges.vertices.get(side)
        if own is None or any(
            columns.find(list(own.frame), column, own.name) is None and column in edges.table.frame
            for column in asked
        ):
            return SideTable(side, end, None, key, name)
        renamed = (
            own.frame.rename(columns={own.frame.columns[0]: key})
            if key and key not in own.frame
            else own.frame
        )
        return SideTable(side, end, replace(own, frame=renamed), renamed.columns[0], name)
    names = [key] if key else ["id", end]
    wanted = WantedColumns([*names, *asked], everything, False, attribute=next(iter(attributes), None))
    table = read_table(path, wanted, source.encoding, notes)
    if table.fields is None:
        table, key = _named(table, key, asked)
    key = table.plain_name(key) or table.with_role("ID")
    key = columns.key_column(list(table.frame), key, end, table.name, side)
    ours, theirs = table.field(key).space, edges.table.field(end).space
    if ours and theirs and ours != theirs:
        raise InputError(
            f"{table.name} holds the ids of {shown(ours)}, but the {side} end of an edge, {shown(end)}, "
            f"holds those of {shown(theirs)}. Swap the vertex files, or give the other end as "
            f"{option(f'{side}_column')}."
        )
    return SideTable(side, end, table, key, name)


def _named(table: FileTable, key: str | None, asked: Sequence[str]) -> tuple[FileTable, str]:
    """Without a header the first column is the key. If just one has no other use, any word may name it."""
    numbers = list(table.frame.columns)
    names = {} if key in numbers else {"1": key or "id"}
    words = [word for word in dict.fromkeys(asked) if word not in numbers and word not in names.values()]
    free = [number for number in numbers if number not in (key, *names, *asked)]
    if words and (len(words) > 1 or len(free) != 1):
        raise InputError(
            f"{table.name} has no header, so no column is named {shown(words[0])}. "
            "Add a header, or give the column's number, from 1, in place of its name."
        )
    names |= dict(zip(free, words, strict=False))
    return replace(table, frame=table.frame.rename(columns=names)), key or "id"
