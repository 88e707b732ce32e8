"""Reading a graph's files or frames, for a search or for loading into a database."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from fairbc_graphdb.data.files.edge_files import read_edges
from fairbc_graphdb.data.files.file import File
from fairbc_graphdb.data.files.formats.detection import read_table
from fairbc_graphdb.data.files.layouts.vertex_rows import EdgeTable
from fairbc_graphdb.data.files.source import FileSource, PathOrFrame
from fairbc_graphdb.data.tables.builder import build
from fairbc_graphdb.data.tables.doubts import Reader
from fairbc_graphdb.data.tables.edge_rows import numbers_of
from fairbc_graphdb.data.tables.ids import with_ids
from fairbc_graphdb.data.tables.load_input import LoadInput, checked_tables
from fairbc_graphdb.data.tables.sides import Links, SideTable, linked, vertices_of
from fairbc_graphdb.data.tables.table import WEIGHT, Table
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.attribute import Attributes, as_attributes, check_missing_rule
from fairbc_graphdb.model.graph.graph import Graph
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.terms import option


def read_graph(
    source: FileSource,
    upper_attribute: Attributes = None,
    lower_attribute: Attributes = None,
    missing: str = "error",
) -> Graph:
    """Read a graph from files of any format and layout. Ids from text and workbooks are ``str``."""
    attributes = [as_attributes(each, source.as_written) for each in (upper_attribute, lower_attribute)]
    asked = {}
    for side, own in zip(SIDES, attributes, strict=True):
        asked[side] = {each.name: f"{side}_attribute" for each in own}
        for argument in (f"{side}_numbers", f"{side}_name"):
            asked[side] |= dict.fromkeys(source.listed(argument), argument)
    edges, sides, links, reader = _read(source, asked, missing, False)
    upper = vertices_of(edges, links, sides[0], attributes[0], asked["upper"], reader)
    lower = vertices_of(edges, links, sides[1], attributes[1], asked["lower"], reader)
    ends, scores = [side.ends[links.rows] for side in links.sides], None
    if source.score is not None:
        scores = _scores(edges, source.score, links.rows)
        if reader.repeats in ("first", "last"):
            once = ~pd.Index(ends[0].astype(np.int64) << 32 | ends[1]).duplicated(reader.repeats)
            ends, scores = [each[once] for each in ends], scores[once]
    # The text of the ids is most of the memory, and the builder needs only their numbers.
    del edges, sides, links
    pa.default_memory_pool().release_unused()
    graph = build(ends[0], ends[1], upper, lower, missing=missing, scores=scores)
    return replace(graph, notes=(*reader.notes, *graph.notes))


def read_load_input(source: FileSource, missing: str = "error", one_label: bool = False) -> LoadInput:
    """Read and check all that the files hold, with numbers, dates and truth values as such.

    With ``one_label``, an id on both sides is one node.
    """
    edges, sides, links, reader = _read(source, {side: {} for side in SIDES}, missing, True, one_label)
    return checked_tables(edges, links, sides, reader)


def read_pairs(path: PathOrFrame, encoding: str | None = None) -> Table:
    """Two columns of ids. The first row may be a header, which ``sides.positions_of`` tells by its ids."""
    file = File("pairs", Reader(), layout="edges", header=False, encoding=encoding)
    table = read_table(path, file)
    if len(table.frame.columns) < 2:
        raise InputError(f"{table.name} needs two columns, with the two ids of a pair in each row.")
    for column in table.frame.columns[:2]:
        table = with_ids(table, column, Reader(as_written=True))
    return table


def _read(
    source: FileSource, asked: Mapping[str, dict], missing: str, is_load: bool, one_label: bool = False
) -> tuple[Table, list[SideTable], Links, Reader]:
    """``asked`` has the columns that are needed of each side's vertices, and the argument that names each."""
    check_missing_rule(missing)
    reader = Reader(missing, source.as_written, source.ignore_case, source.repeats)
    beside = {side: asked[side] if getattr(source, f"{side}_file") is None else {} for side in SIDES}
    edges = read_edges(source, beside, is_load, reader)
    sides = [_side(source, edges, side, asked[side], is_load, reader) for side in SIDES]
    conflicts = None if source.conflicts is None else read_pairs(source.conflicts, source.encoding)
    table = edges.table
    may_swap = None if one_label else table.layout is None and not table.with_role("START_ID")
    links = linked(table, sides, source.choice, conflicts, reader, may_swap)
    is_chosen = conflicts is not None or any(vars(source.choice).values()) or bool(source.marks)
    if not len(links.sides[0].ends[links.rows]) and (is_chosen or table.layout or not table.is_frame):
        if is_chosen:
            raise InputError(f"{table.name} has no edges that count. Check the options that choose them.")
        raise InputError(f"{table.name} has no edges. Check that it is the right file.")
    return table, sides, links, reader


def _scores(edges: Table, name: str, rows: Array | slice) -> Array:
    column = WEIGHT if edges.layout in ("matrix", "entries") else edges.require(name, "score")
    scores = numbers_of(edges, column, "score")[rows]
    if len(gaps := np.arange(len(edges.frame))[rows][~np.isfinite(scores)]):
        advice = "" if edges.layout else f", or leave such rows out with {option('where', f'{name}!=')}"
        raise InputError(
            f"{edges.at(gaps[0])}: the edge has no {shown(name)} as its score. Fill it in{advice}."
        )
    return scores


def _side(
    source: FileSource, edges: EdgeTable, side: str, asked: dict[Any, str], is_load: bool, reader: Reader
) -> SideTable:
    """A side with its file of vertices, else with the table of them that came with the edges."""
    path, key, end = getattr(source, f"{side}_file"), getattr(source, f"{side}_key"), edges.ends[side]
    if path is None:
        own = edges.vertices.get(side)
        if own is None or any(own.find(name) is None and name in edges.table.frame for name in asked):
            return SideTable(side, end, None, key)
        frame = own.frame.rename(columns={own.frame.columns[0]: key} if key and key not in own.frame else {})
        return SideTable(side, end, replace(own, frame=frame), frame.columns[0])
    names = [*([key] if key else ["id", end]), *asked]
    file = File(
        side, reader, names, is_load, False, encoding=source.encoding, attribute=next(iter(asked), None)
    )
    table = read_table(path, file)
    if table.fields is None:
        table, key = _named(table, key, list(asked))
    if key is None:
        key = table.with_role("ID") or next(
            (name for name in ("id", end) if table.find(name) is not None), "id"
        )
    key = table.require(key, f"{side}_key")
    ours, theirs = table.declared(key).space, edges.table.declared(end).space
    if ours and theirs and ours != theirs:
        raise InputError(
            f"{table.name} holds the ids of {shown(ours)}, but the {side} end of an edge, {shown(end)}, "
            f"holds those of {shown(theirs)}. Swap the vertex files, or give the other end as "
            f"{option(f'{side}_column')}."
        )
    return SideTable(side, end, with_ids(table, key, reader), key, is_listed=True)


def _named(table: Table, key: str | None, asked: list[str]) -> tuple[Table, str]:
    """Without a header the first column is the key. If just one has no other use, any word may name it."""
    numbers = list(table.frame.columns)
    names = {} if key in numbers else {"1": key or "id"}
    words = [word for word in asked if word not in numbers and word not in names.values()]
    free = [number for number in numbers if number not in (key, *names, *asked)]
    if words and (len(words) > 1 or len(free) != 1):
        raise InputError(
            f"{table.name} has no header, so no column is named {shown(words[0])}. "
            "Add a header, or give the column's number, from 1, in place of its name."
        )
    names |= dict(zip(free, words, strict=False))
    return replace(table, frame=table.frame.rename(columns=names)), key or "id"
