"""Tables from the nodes and edges of a format that does not keep the two sides apart."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress

import pyarrow as pa

from fairbc_graphdb.data.files.file_table import NODE, FileTable, table_of
from fairbc_graphdb.data.files.formats.records import Record, as_column, as_text, columns_of, with_numeric
from fairbc_graphdb.data.tables.frames import SIDES
from fairbc_graphdb.data.tables.where import rows_meeting
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.edge_choice import EdgeChoice
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.terms import option

Edge = tuple[str, str, Record]
_SIDE_MARKS = {"0": True, "false": True, "1": False, "true": False}


def graph_table(
    nodes: Mapping[str, Record],
    edges: Sequence[Edge],
    clues: Sequence[str],
    choice: EdgeChoice,
    name: str,
    notes: list[str],
) -> FileTable:
    """The edges, from upper to lower, with a table of each side's nodes.

    Only the edges that meet the conditions have to join two sides, so a file may hold other kinds of node too.
    ``clues`` are as in ``_two_sides``.
    """
    values, counted = columns_of([edge[2] for edge in edges], name), edges
    if choice.where and edges:
        counted = list(compress(edges, rows_meeting(table_of(values, name, "edge"), choice, [])))
        touched = {end for edge in counted for end in edge[:2]}
        nodes = {node: own for node, own in nodes.items() if node in touched}
    is_upper = _two_sides(nodes, counted, clues, name, notes)
    for one, other, _ in counted:
        if is_upper[one] == is_upper[other]:
            raise InputError(
                f"{name}: the edge between {shown(one)} and {shown(other)} joins two nodes of one side. "
                f"Remove it, or choose the edges with {option('where')}."
            )
    pairs = [(one, other) if is_upper.get(one) else (other, one) for one, other, _ in edges]
    ends = {side: as_column([pair[at] for pair in pairs]) for at, side in enumerate(SIDES)}
    vertices = {}
    for side in SIDES:
        ids = [node for node in nodes if is_upper[node] == (side == "upper")]
        own = _beside({NODE: as_column(ids)}, columns_of([nodes[node] for node in ids], name))
        vertices[side] = table_of(own, name, f"{side} node")
    return with_numeric(replace(table_of(_beside(ends, values), name, "edge", "edges"), vertices=vertices))


def _beside(ids: dict[str, pa.Array], values: dict[str, pa.Array]) -> dict[str, pa.Array]:
    return ids | {key: column for key, column in values.items() if key not in ids}


def _two_sides(
    nodes: Mapping[str, Record], edges: Sequence[Edge], clues: Sequence[str], name: str, notes: list[str]
) -> dict[str, bool]:
    """Whether each node is upper: by NetworkX's or igraph's mark, else by the first of the clues that tells.

    The clue ``direction`` makes the edges' sources upper. The other two look for an attribute with two values that
    every edge crosses: with ``values`` the first in the alphabet is upper, and with ``first edge`` its source's.
    """
    for key in ("bipartite", "type"):
        marks = {node: as_text(values.get(key)).lower().removesuffix(".0") for node, values in nodes.items()}
        if set(marks.values()) <= set(_SIDE_MARKS):
            return {node: _SIDE_MARKS[mark] for node, mark in marks.items()}
    sources = {one for one, _, _ in edges}
    for clue in clues:
        if clue == "direction" and sources.isdisjoint(other for _, other, _ in edges):
            notes.append(f"{name}: took the edges' sources as upper, and their targets as lower.")
            return {node: node in sources for node in nodes}
        for key in () if clue == "direction" else _keys_of_all(nodes.values()):
            kind = {node: as_text(values[key]) for node, values in nodes.items()}
            if len(kinds := set(kind.values())) == 2 and all(
                kind[one] != kind[other] for one, other, _ in edges
            ):
                upper = kind[edges[0][0]] if clue == "first edge" else min(kinds)
                notes.append(f"{name}: took the nodes whose {shown(key)} is {listing([upper])} as upper.")
                return {node: kind[node] == upper for node in nodes}
    raise InputError(
        f"{name} does not say which side a node is on. Give each node the attribute 'bipartite', which is 0 for "
        f"upper and 1 for lower. If there are several types of edge, choose among them with {option('where')}."
    )


def _keys_of_all(records: Iterable[Record]) -> list[str]:
    keys = [set(record) for record in records]
    return sorted(set.intersection(*keys), key=str) if keys else []
