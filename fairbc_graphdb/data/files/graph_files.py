"""Reading a graph's files or frames, for a search or for loading into a database."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from fairbc_graphdb.data.files.edge_files import read_edges
from fairbc_graphdb.data.files.file import File
from fairbc_graphdb.data.files.formats.detection import read_table
from fairbc_graphdb.data.files.source import FileSource, PathOrFrame
from fairbc_graphdb.data.tables.builder import build
from fairbc_graphdb.data.tables.edge_rows import numbers_of
from fairbc_graphdb.data.tables.ids import with_ids
from fairbc_graphdb.data.tables.load_input import LoadInput, checked_tables
from fairbc_graphdb.data.tables.sides import Links, SideTable
from fairbc_graphdb.data.tables.table import WEIGHT, Table
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.attribute import Attributes, as_attributes
from fairbc_graphdb.model.graph.csr import edge_keys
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
    attributes, asked = {}, {}
    for side, own in zip(SIDES, (upper_attribute, lower_attribute), strict=True):
        attributes[side] = as_attributes(own, source.as_written)
        asked[side] = {each.name: f"{side}_attribute" for each in attributes[side]}
        for argument in (f"{side}_numbers", f"{side}_name"):
            asked[side] |= dict.fromkeys(source.listed(argument), argument)
    links = _linked(source := source.begun(missing, asked))
    upper, lower = map(links.vertices, SIDES, attributes.values(), asked.values())
    upper_ends, lower_ends, scores = links.ends("upper"), links.ends("lower"), None
    if source.score is not None:
        scores = _scores(links, source.score)
        if source.repeats in ("first", "last"):
            once = ~pd.Index(edge_keys(upper_ends, lower_ends)).duplicated(source.repeats)
            upper_ends, lower_ends, scores = upper_ends[once], lower_ends[once], scores[once]
    # The text of the ids is most of the memory, and the builder needs only their numbers.
    del links
    pa.default_memory_pool().release_unused()
    graph = build(upper_ends, lower_ends, upper, lower, missing=missing, scores=scores)
    return replace(graph, notes=(*source.notes, *graph.notes))


def read_load_input(source: FileSource, missing: str = "error", one_label: bool = False) -> LoadInput:
    """Read and check all that the files hold, with numbers, dates and truth values as such.

    With ``one_label``, an id on both sides is one node.
    """
    return checked_tables(_linked(source.begun(missing), one_label))


def read_pairs(path: PathOrFrame, encoding: str | None = None) -> Table:
    """Two columns of ids. The first row may be a header, which only its ids can tell."""
    source = FileSource(path, encoding=encoding)
    table = read_table(path, File("pairs", source.begun(), layout="edges", header=False))
    if len(table.frame.columns) < 2:
        raise InputError(f"{table.name} needs two columns, with the two ids of a pair in each row.")
    for column in table.frame.columns[:2]:
        with_ids(table, column, FileSource(path, as_written=True).begun())
    return table


def _linked(source: FileSource, one_label: bool = False) -> Links:
    edges = read_edges(source)
    sides = {side: _side(edges, side, source) for side in SIDES}
    may_swap = None if one_label else edges.layout is None and not edges.with_role("START_ID")
    links = Links(edges, sides, source, may_swap)
    links.leave_out(None if source.conflicts is None else read_pairs(source.conflicts, source.encoding))
    if not len(links.ends("upper")):
        if source.conflicts is not None or any(vars(source.choice).values()) or source.marks:
            raise InputError(f"{edges.name} has no edges that count. Check the options that choose them.")
        if edges.layout or not edges.is_frame:
            raise InputError(f"{edges.name} has no edges. Check that it is the right file.")
    return links


def _scores(links: Links, name: str) -> Array:
    edges = links.edges
    column = WEIGHT if edges.layout in ("matrix", "entries") else edges.require(name, "score")
    scores = numbers_of(edges, column, "score")[links.rows]
    for row in links.positions()[~np.isfinite(scores)]:
        advice = "" if edges.layout else f", or leave such rows out with {option('where', f'{name}!=')}"
        raise InputError(f"{edges.at(row)}: the edge has no {shown(name)} as its score. Fill it in{advice}.")
    return scores


def _side(edges: Table, side: str, source: FileSource) -> SideTable:
    """A side's file of vertices, else the table of them that came with the edges."""
    path, key = getattr(source, f"{side}_file"), getattr(source, f"{side}_key")
    end, asked = edges.ends[side], list(source.asked[side])
    if path is None:
        own = edges.vertices.get(side)
        if own is None or any(own.find(name) is None and name in edges.frame for name in asked):
            return SideTable(None, key)
        frame = own.frame.rename(columns={own.frame.columns[0]: key} if key and key not in own.frame else {})
        return SideTable(replace(own, frame=frame), frame.columns[0])
    keys = [key] if key else ["id", end]
    file = File(side, source, [*keys, *asked], source.is_load, edges=False, attribute=next(iter(asked), None))
    table = read_table(path, file)
    if table.fields is None:
        table, key = _named(table, key, asked), key or "id"
    if key is None:
        key = table.with_role("ID") or next((name for name in keys if table.find(name) is not None), "id")
    key = table.require(key, f"{side}_key")
    ours, theirs = table.declared(key).space, edges.declared(end).space
    if ours and theirs and ours != theirs:
        raise InputError(
            f"{table.name} holds the ids of {shown(ours)}, but the {side} end of an edge, {shown(end)}, holds those "
            f"of {shown(theirs)}. Swap the vertex files, or give the other end as {option(f'{side}_column')}."
        )
    return SideTable(with_ids(table, key, source), key, is_listed=True)


def _named(table: Table, key: str | None, asked: list[str]) -> Table:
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
    return replace(table, frame=table.frame.rename(columns=names))
