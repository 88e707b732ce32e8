"""Tables from the nodes and edges of a format that does not keep the two sides apart."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress

from fairbc_graphdb.data.files.file import File
from fairbc_graphdb.data.files.formats.records import Record, as_column, as_text, columns_of
from fairbc_graphdb.data.tables.edge_rows import rows_meeting
from fairbc_graphdb.data.tables.table import NODE, SIDES, Table
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.terms import option

Edge = tuple[str, str, Record]
_SIDE_MARKS = {"0": True, "false": True, "1": False, "true": False}


def graph_table(
    nodes: Mapping[str, Record], edges: Sequence[Edge], clues: Sequence[str], file: File
) -> Table:
    """The edges, from upper to lower, with a table of each side's nodes.

    Only the edges that meet the conditions have to join two sides, so a file may hold other kinds of node too.
    ``clues`` are as in ``_two_sides``.
    """
    values, counted, name = columns_of([edge[2] for edge in edges], file), edges, file.name
    if file.choice.where and edges:
        counted = list(compress(edges, rows_meeting(file.table(values, "edge"), file.choice, file.reader)))
        touched = {end for edge in counted for end in edge[:2]}
        nodes = {node: own for node, own in nodes.items() if node in touched}
    is_upper = _two_sides(nodes, counted, clues, file)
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
        own = columns_of([nodes[node] for node in ids], file)
        vertices[side] = file.table({NODE: as_column(ids)} | own, f"{side} node")
    return replace(file.table(ends | values | ends, "edge", "edges"), vertices=vertices)


def _two_sides(
    nodes: Mapping[str, Record], edges: Sequence[Edge], clues: Sequence[str], file: File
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
    keys = sorted(set.intersection(*map(set, nodes.values())), key=str)
    for clue in clues:
        if clue == "direction" and sources.isdisjoint(other for _, other, _ in edges):
            return {node: node in sources for node in nodes}
        for key in () if clue == "direction" else keys:
            kind = {node: as_text(values[key]) for node, values in nodes.items()}
            if len(set(kind.values())) == 2 and all(kind[one] != kind[other] for one, other, _ in edges):
                upper = kind[edges[0][0]] if clue == "first edge" and edges else min(kind.values())
                file.note(f"the nodes whose {shown(key)} is {shown(upper)} are upper")
                return {node: kind[node] == upper for node in nodes}
    raise InputError(
        f"{file.name} does not say which side a node is on. Give each node the attribute 'bipartite', which is 0 for "
        f"upper and 1 for lower. If there are several types of edge, choose among them with {option('where')}."
    )
