"""Files of nodes and edges, which do not keep the two sides apart: GraphML, and the nodes and links of JSON."""

import io
import json
import re
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from typing import Any, NoReturn
from xml.parsers import expat

from fairbc_graphdb.data.files.file import File
from fairbc_graphdb.data.files.formats.records import Record, as_column, as_text, columns_of
from fairbc_graphdb.data.files.unpacking import MAX_NESTING, is_mostly_padding
from fairbc_graphdb.data.tables.edge_rows import rows_meeting
from fairbc_graphdb.data.tables.table import NODE, Table
from fairbc_graphdb.model.errors import InputError, missing_extra
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.terms import option

GRAPHML = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*+<(?:\?xml\s|!DOCTYPE\s|!--|graphml[\s>])|\xff\xfe<\x00\?\x00x\x00"
)
_IDS = {"node": ("id",), "edge": ("source", "target")}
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


def graphml_table(data: bytes, file: File) -> Table:
    """NetworkX parses it, once it is known to be harmless."""
    data, name = data.lstrip(), file.name
    keys = _checked_keys(data, name)
    try:
        import networkx
    except ImportError:
        raise missing_extra(f"{name} is a GraphML file. Reading it", "formats") from None
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = networkx.read_graphml(io.BytesIO(data), force_multigraph=True)
    except (networkx.NetworkXError, ValueError, LookupError, TypeError, AttributeError, SyntaxError) as error:
        raise _unreadable(name, error) from None
    # NetworkX drops the default of a key that is for nodes and edges alike, and knows nothing of APOC's lists.
    for_all = [key for key in keys if key.get("for", "all") == "all"]
    shared = {key["attr.name"]: key["default"].strip() for key in for_all if "default" in key}
    lists = {key["attr.name"] for key in keys if "attr.list" in key}
    node_default, edge_default = (
        shared | graph.graph.get(f"{kind}_default", {}) for kind in ("node", "edge")
    )
    if is_mostly_padding(len(node_default) * len(graph) + len(edge_default) * graph.size(), data):
        raise InputError(
            f"{name} has {len(node_default) + len(edge_default):,} keys with a default, too many for its nodes "
            "and edges. Remove the keys that you do not need."
        )
    nodes = {node: _with_lists(node_default | values, lists) for node, values in graph.nodes(data=True)}
    edges = [(one, other, _with_lists(edge_default | own, lists)) for one, other, own in graph.edges.data()]
    clues = ("direction", "values") if graph.is_directed() else ("values",)
    return graph_table(nodes, edges, clues, file)


def _with_lists(values: dict[str, Any], lists: set[str]) -> dict[str, Any]:
    for key in lists.intersection(values):
        with suppress(ValueError, TypeError, RecursionError):
            values[key] = json.loads(values[key])
    return values


def _checked_keys(data: bytes, name: str) -> list[dict[str, str]]:
    """The XML attributes of each named key, and its ``default``.

    Refuses other XML, deep nesting, and declarations, which could expand without end or name other files.
    """
    keys: list[dict[str, str]] = []
    parser, depth, graphs = expat.ParserCreate(namespace_separator=" "), 0, 0

    def refuse(problem: str) -> NoReturn:
        raise InputError(f"{name}, line {parser.CurrentLineNumber:,}: {problem}")

    def declare(_name: str, _system: Any, _public: Any, has_declarations: bool) -> None:
        if has_declarations:
            refuse("the XML has declarations of its own, which fairbc does not expand. Remove its DOCTYPE.")

    def enter(tag: str, values: dict[str, str]) -> None:
        nonlocal depth, graphs
        tag, depth = tag.rpartition(" ")[2], depth + 1
        graphs += tag == "graph"
        if depth == 2 and tag == "key":
            keys.append(values)
        elif depth == 3 and tag == "default" and keys:
            parser.CharacterDataHandler = lambda text: keys[-1].update(
                default=keys[-1].get("default", "") + text
            )
        if depth == 1 and tag != "graphml":
            refuse(
                f"this is XML of the kind {shown(tag)}, which fairbc does not read. Save it as GraphML or CSV."
            )
        if depth > MAX_NESTING:
            refuse(f"the XML is nested more than {MAX_NESTING} deep. Save the graph without that data.")
        if graphs > 1:
            refuse("a second graph starts. Save one flat graph in the file.")
        if depth == 3 and not all(map(values.get, _IDS.get(tag, ()))):
            refuse(f"the {tag} lacks an id. Fill it in, or remove the {tag}.")

    def leave(_tag: str) -> None:
        nonlocal depth
        depth, parser.CharacterDataHandler = depth - 1, None

    parser.StartDoctypeDeclHandler = declare
    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    try:
        parser.Parse(data, True)
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise _unreadable(name, error) from None
    return [key for key in keys if "attr.name" in key]


def _unreadable(name: str, error: Exception) -> InputError:
    return InputError(f"{name} is not GraphML that can be read ({shown(str(error))}). Write it again.")
