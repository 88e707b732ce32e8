"""Reading a graph's files or frames, whatever their layout, and the files of pairs and of teams that go with them."""

import json
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from fairbc_graphdb.data.files.formats.detection import read_table, table_of
from fairbc_graphdb.data.files.formats.json_text import documents, is_json
from fairbc_graphdb.data.files.layouts.edges import check_columns, listed_edges, used_columns
from fairbc_graphdb.data.files.layouts.matrix import entry_edges, matrix_edges
from fairbc_graphdb.data.files.layouts.vertex_rows import basket_edges
from fairbc_graphdb.data.files.source import File, FileSource, PathOrFrame
from fairbc_graphdb.data.files.unpacking import PARQUET, WORKBOOKS, display_name, read_bytes
from fairbc_graphdb.data.files.writing.tables import unguarded
from fairbc_graphdb.data.tables.builder import build
from fairbc_graphdb.data.tables.doubts import Reader
from fairbc_graphdb.data.tables.edge_rows import numbers_of
from fairbc_graphdb.data.tables.ids import is_empty, joined_ids, with_ids
from fairbc_graphdb.data.tables.sides import Links, LoadInput, SideTable, checked_tables, with_types
from fairbc_graphdb.data.tables.table import NODE, WEIGHT, Table, loosely
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.attribute import Attributes, as_attributes
from fairbc_graphdb.model.graph import Graph
from fairbc_graphdb.model.messages import InputError, either, first_few, listing, option, shown
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.text import NAME_PROPERTIES, TEXT

# For each layout: how it is read, what messages call it, and the options that it has no use for.
_LAYOUTS = {
    "edges": (listed_edges, "a row for each edge", ("marks", "rows")),
    "matrix": (matrix_edges, "a matrix", ("where", "weight")),
    "baskets": (basket_edges, "baskets", ("where", "weight", "min_weight", "marks", "score")),
    "entries": (entry_edges, "a matrix", ("where", "weight", "marks", "upper_column", "lower_column")),
}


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
    if source.score is not None and source.repeats in ("first", "last"):
        links.rows = links.once_each(links.positions())
    scores = None if source.score is None else _scores(links, source.score)
    upper_ends, lower_ends = map(links.ends, SIDES)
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
    if table.fields is None and key not in table.frame:  # Without a header, the first column is the key.
        table = replace(table, frame=table.frame.rename(columns={"1": (key := key or "id")}))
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


def read_edges(source: FileSource) -> Table:
    parts, file = [], _edge_file(source)
    for number, path in enumerate(source.edge_files, start=1):
        table = read_table(path, file)
        if table.frame.empty and table.textual and table.fields and number < len(source.edge_files):
            file = file._replace(heading=table.fields)
            if source.layout in (None, "edges"):
                continue
        part = _LAYOUTS[_layout(table, source)][0](table, source)
        for side in [side for side, nodes in part.vertices.items() if nodes.frame.columns[0] == NODE]:
            part = _with_keys(part, side, source)
        parts.append(part)
    edges = parts[0] if len(parts) == 1 else _union(parts, source)
    if edges.layout in (None, "edges") and not source.as_written:
        check_columns(edges, source)
    return edges


def _edge_file(source: FileSource) -> File:
    if by_vertex := source.layout in ("matrix", "baskets"):
        names = [*source.columns("upper"), *source.columns("lower"), *source.beside(source.row_side)]
    else:
        names = [*(name for side in SIDES for name in source.columns(side) or [side]), *used_columns(source)]
    names = [name for name in names if name != ""]
    header = True if source.header_rows or "*" in str(names) else source.header
    file = File("edges", source, names, everything=source.is_load or by_vertex, header=header)
    return file._replace(layout=source.layout, separator=source.separator)


def _layout(table: Table, source: FileSource) -> str:
    """What the rows are. An option that this leaves without a use is refused."""
    layout = table.layout or source.layout or "edges"
    if source.layout not in (None, "matrix" if layout == "entries" else layout):
        raise InputError(
            f"The format of {table.name} says how it holds its edges. Leave out {option('layout')}."
        )
    _, kind, unused = _LAYOUTS[layout]
    has_use = {"weight": layout == "entries" and source.weight == WEIGHT, "rows": source.repeats}
    for name in unused:
        if getattr(source, name) is not None and not has_use.get(name):
            instead = f", or give {option('layout', 'matrix')}" * (layout == "edges" and not table.layout)
            raise InputError(
                f"{option(name)} has no use for {table.name}, which is read as {kind}. Leave it out{instead}."
            )
    if kind == "a matrix" and source.score not in (None, "cells"):
        raise InputError(f"The scores of a matrix are its cells. Give {option('score', 'cells')}.")
    return layout


def _with_keys(edges: Table, side: str, source: FileSource) -> Table:
    """The ids of a graph file's nodes are the attribute that their key names, else the numbering of the file.

    A load would put the latter in the place of the nodes' own attribute ``id``, so it takes that instead.
    """
    nodes, end, own = edges.vertices[side], edges.ends[side], edges.vertices[side].frame.get("id")
    key, has_file = getattr(source, f"{side}_key"), getattr(source, f"{side}_file") is not None
    are_keys = own is not None and own.dtype.type is str and own.is_unique and not is_empty(own).any()
    attribute = nodes.find(key) if key else "id" if source.is_load and are_keys and not has_file else None
    if attribute is None:
        if key not in (None, "id") and not has_file and not source.is_load:
            nodes.require(key, f"{side}_key")
        nodes = replace(nodes, frame=nodes.frame.rename(columns={NODE: "id" if own is None else "node id"}))
        return replace(edges, vertices={**edges.vertices, side: nodes})
    keys, name, advice = nodes.frame[attribute], shown(attribute), f"Give another as {option(f'{side}_key')}."
    if keys.dtype.type is not str:
        raise InputError(f"{nodes.name}: the {side} nodes' attribute {name} holds lists. {advice}")
    if shared := listing(keys[~is_empty(keys) & keys.duplicated()].unique()):
        raise InputError(f"{nodes.name}: several {side} nodes have the same {name}: {shared}. {advice}")
    ends = keys.take(pd.Index(nodes.frame[NODE]).get_indexer(pd.Index(edges.frame[end]))).astype(TEXT)
    others = [column for column in nodes.frame if column not in (NODE, attribute)]
    nodes = replace(nodes, frame=nodes.frame[[attribute, *others]]).taken(~is_empty(keys))
    edges = with_ids(edges.with_column(end, ends), end, source)
    return replace(edges, vertices={**edges.vertices, side: nodes})


def _union(parts: list[Table], source: FileSource) -> Table:
    """The ends go by the names that they have in the first file."""
    first, tables, vertices = parts[0], [], {}
    for table in parts:
        names, wanted = (list(map(loosely, each.ends.values())) for each in (table, first))
        is_named = table.fields is not None and table.layout in (None, "edges")
        if is_named and names != wanted[::-1] and (names[0] == wanted[1] or names[1] == wanted[0]):
            raise InputError(
                f"{table.name} has the ends {listing(table.ends.values())}, but {first.name} has "
                f"{listing(first.ends.values())}. Give the columns the same names in both."
            )
        tables.append((table, list(table.ends.values())[:: -1 if is_named and names == wanted[::-1] else 1]))
    for side in SIDES:
        own = [part.vertices[side] for part in parts if side in part.vertices]
        if own and getattr(source, f"{side}_key") is None and first.layout == "edges":
            _check_numbering(own, side)
        if own and (len(own) == len(parts) or any(len(table.frame.columns) > 1 for table in own)):
            vertices[side] = _stacked([(table, [table.frame.columns[0]]) for table in own], source)
    return replace(_stacked(tables, source), vertices=vertices)


def _check_numbering(tables: Sequence[Table], side: str) -> None:
    """Refuse graph files that each number their nodes from the start, so that one id has several names."""
    for usual in (*NAME_PROPERTIES, "label", "id"):
        if not all(usual in table.frame.columns[1:] for table in tables):
            continue
        pairs = (table.part({table.frame.columns[0]: NODE, usual: usual}).frame for table in tables)
        named = pd.concat(pairs).astype(str).drop_duplicates()
        named = named[(named[usual] != "") & named[NODE].str.fullmatch("n?[0-9]+")]
        if len(clashes := named[named[NODE].duplicated(keep=False)].sort_values(NODE, kind="stable")):
            (vertex, one), (_, other) = clashes.head(2).to_numpy()
            raise InputError(
                f"The {side} node {shown(vertex)} is {shown(one)} in one file and {shown(other)} in another. Name "
                f"the attribute that identifies a node, as in {option(f'{side}_key', usual)}."
            )


def _stacked(tables: Sequence[tuple[Table, list[str]]], reader: Reader) -> Table:
    """Tables one below the other, each given with its columns of ids. Other columns match by name."""
    keys, textual = tables[0][1], all(table.textual for table, _ in tables)
    spelling, frames, others = set(map(loosely, keys)), [], dict[str, Any]()
    for table, ids in tables:
        table.check_distinct()
        frame = (table.frame if textual else with_types(table, ids, reader.as_written)).drop(columns=ids)
        frame = frame[[name for name in frame if loosely(name) not in spelling]]
        names = [name if name in others.values() else others.get(loosely(name), name) for name in frame]
        others = {loosely(name): name for name in names} | others
        frames.append(frame.set_axis(names if len(set(names)) == len(names) else frame.columns, axis=1))
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        frame = pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)
    for at, key in enumerate(keys):
        frame.insert(at, key, joined_ids([table.frame[ids[at]] for table, ids in tables]))
    starts = np.cumsum([0, *(len(table.frame) for table, _ in tables)])
    places = [(table.name, table.place) for table, _ in tables]

    def place(row: int) -> str:
        at = int(np.searchsorted(starts, row, "right")) - 1
        return f"{places[at][1](int(row - starts[at]))} of {places[at][0]}"

    name = first_few([name for name, _ in places], 3)
    return replace(tables[0][0], frame=frame, name=name, place=place, textual=textual)


def read_teams(path: str | os.PathLike[str]) -> list[tuple[list[Any], list[Any]]]:
    """Each team's upper and lower ids. Those from any file but Parquet are text."""
    source, names = FileSource(path, as_written=True).begun(), [*SIDES, "rank", "side", "id"]
    file = File(display_name(path), source, names, everything=False, edges=False)
    data, teams = read_bytes(path, file.name), dict[Any, dict[str, list[Any]]]()
    try:
        if is_text := is_json(data) or not data.strip():
            rows = [row for each in documents(data.decode(), file) for row in each.get("teams", [each])]
        else:
            rows = table_of(data, file).frame.to_dict("records")
        is_csv = not (is_text or data.startswith((PARQUET, *WORKBOOKS)))
        for number, row in enumerate(rows):
            if "side" in row:
                team = teams.setdefault(row["rank"], {side: [] for side in SIDES})
                team[row["side"]].append(unguarded(row["id"]) if is_csv else row["id"])
            elif is_csv:
                teams[number] = {side: json.loads(row[side], parse_int=str) for side in SIDES}
            else:
                teams[number] = row
        return [(list.copy(team["upper"]), list.copy(team["lower"])) for team in teams.values()]
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError):
        raise InputError(
            f"{file.name} holds no teams. Give a file that fairbc wrote with {either('--output or --json', 'write()')}."
        ) from None
