"""What identifies the nodes of GraphML or node-link JSON, whose ids in the file are often mere numbering."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fairbc_graphdb.data.files.file_table import NODE, FileTable
from fairbc_graphdb.data.files.layouts.edges import EdgeTable
from fairbc_graphdb.data.files.source import FileSource
from fairbc_graphdb.data.tables import columns
from fairbc_graphdb.data.tables.frames import is_empty
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import NAME_PROPERTIES, TEXT, listing, shown
from fairbc_graphdb.model.terms import option


def with_keys(edges: EdgeTable, source: FileSource, is_load: bool, notes: list[str]) -> EdgeTable:
    """A side's ids are the attribute that its key names, else those of the file.

    A load would put the latter in the place of the nodes' own attribute ``id``, so it takes that instead.
    """
    for side, nodes in edges.vertices.items():
        if nodes.frame.columns[0] != NODE:
            continue
        key, has_file = getattr(source, f"{side}_key"), getattr(source, f"{side}_file") is not None
        if key is None and is_load and not has_file and "id" in nodes.frame and _are_keys(nodes.frame["id"]):
            notes.append(f"{nodes.name}: took the {side} nodes' attribute 'id' as their ids.")
            key = "id"
        if key and (attribute := columns.find(list(nodes.frame), key, nodes.name)) is not None:
            edges = _keyed(edges, side, attribute)
            continue
        if key not in (None, "id") and not has_file:
            notes.append(
                f"{nodes.name}: its {side} nodes have no {shown(key)}, so they keep the ids of the file."
            )
        frame = nodes.frame.rename(columns={NODE: "node id" if "id" in nodes.frame else "id"})
        edges = edges._replace(vertices={**edges.vertices, side: replace(nodes, frame=frame)})
    return edges


def _are_keys(values: pd.Series) -> bool:
    return values.dtype.type is str and values.is_unique and not is_empty(values).any()


def _keyed(edges: EdgeTable, side: str, attribute: str) -> EdgeTable:
    """A node with no value leaves the ends of its edges empty."""
    nodes, end, advice = edges.vertices[side], edges.ends[side], f"Give another as {option(f'{side}_key')}."
    keys = nodes.frame[attribute]
    if keys.dtype.type is not str:
        raise InputError(
            f"{nodes.name}: the {side} nodes' attribute {shown(attribute)} holds lists. {advice}"
        )
    filled = ~is_empty(keys)
    if len(shared := keys[filled & keys.duplicated()].unique()):
        raise InputError(
            f"{nodes.name}: several {side} nodes have the same {shown(attribute)}: {listing(shared)}. {advice}"
        )
    ends = keys.take(pd.Index(nodes.frame[NODE]).get_indexer(pd.Index(edges.table.frame[end]))).astype(TEXT)
    others = [name for name in nodes.frame if name not in (NODE, attribute)]
    nodes = replace(nodes, frame=nodes.frame[[attribute, *others]]).taken(np.flatnonzero(filled))
    return edges._replace(table=edges.table.with_column(end, ends), vertices={**edges.vertices, side: nodes})


def check_numbering(tables: Sequence[FileTable], side: str) -> None:
    """Refuse files that each number their nodes from the start, so that one id has several names."""
    for usual in (*NAME_PROPERTIES, "label", "id"):
        if not all(usual in table.frame.columns[1:] for table in tables):
            continue
        pairs = (
            table.frame[[table.frame.columns[0], usual]].set_axis([NODE, usual], axis=1) for table in tables
        )
        named = pd.concat(pairs).astype(str).drop_duplicates()
        named = named[(named[usual] != "") & named[NODE].str.fullmatch("n?[0-9]+")]
        if len(clashes := named[named[NODE].duplicated(keep=False)].sort_values(NODE, kind="stable")):
            (vertex, one), (_, other) = clashes.head(2).to_numpy()
            raise InputError(
                f"The {side} node {shown(vertex)} is {shown(one)} in one file and {shown(other)} in another. Name "
                f"the attribute that identifies a node, as in {option(f'{side}_key', usual)}."
            )
