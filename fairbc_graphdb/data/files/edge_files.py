"""The edges that count, from one file or several, whatever their layout."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.data.files.file import File
from fairbc_graphdb.data.files.formats.detection import read_table
from fairbc_graphdb.data.files.layouts.edges import check_columns, listed_edges, used_columns
from fairbc_graphdb.data.files.layouts.matrix import entry_edges, matrix_edges
from fairbc_graphdb.data.files.layouts.vertex_rows import basket_edges
from fairbc_graphdb.data.files.source import FileSource
from fairbc_graphdb.data.tables.doubts import Reader
from fairbc_graphdb.data.tables.ids import is_empty, joined_ids, with_ids
from fairbc_graphdb.data.tables.load_input import with_types
from fairbc_graphdb.data.tables.table import NODE, WEIGHT, Table, loosely
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import NAME_PROPERTIES, TEXT, listing, shown
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.terms import option
from fairbc_graphdb.model.wording import first_few

# For each layout: how it is read, what messages call it, and the options that it has no use for.
_LAYOUTS = {
    "edges": (listed_edges, "a row for each edge", ("marks", "rows")),
    "matrix": (matrix_edges, "a matrix", ("where", "weight")),
    "baskets": (basket_edges, "baskets", ("where", "weight", "min_weight", "marks", "score")),
    "entries": (entry_edges, "a matrix", ("where", "weight", "marks", "upper_column", "lower_column")),
}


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
    return File(
        "edges", source, names, source.is_load or by_vertex, True, source.layout, header, source.separator
    )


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
