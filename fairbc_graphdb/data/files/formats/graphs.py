"""Files of nodes and edges, which do not keep the two sides apart: GraphML, and the nodes and links of JSON."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import compress
from typing import Any, NoReturn
from xml.etree import ElementTree
from xml.parsers import expat

from fairbc_graphdb.data.files.file import File, Record, as_cell
from fairbc_graphdb.data.files.unpacking import MAX_NESTING, is_mostly_padding
from fairbc_graphdb.data.tables.edge_rows import rows_meeting
from fairbc_graphdb.data.tables.table import NODE, Table
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.terms import option

GRAPHML = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*+<(?:\?xml\s|!DOCTYPE\s|!--|graphml[\s>])|\xff\xfe<\x00\?\x00x\x00"
)
_IDS = {"node": ("id",), "edge": ("source", "target")}
Edge = tuple[str, str, Record]
_SIDE_MARKS = {"0": True, "false": True, "1": False, "true": False}


def graph_table(nodes: dict[str, Record], edges: list[Edge], clues: Sequence[str], file: File) -> Table:
    """The edges, from upper to lower, with a table of each side's nodes.

    Only the edges that meet the conditions have to join two sides, so a file may hold other kinds of node too.
    ``clues`` are as in ``_two_sides``.
    """
    values, kept = file.columns_of([edge[2] for edge in edges]), edges
    if file.edges and file.source.choice.where and edges:
        kept = list(compress(edges, rows_meeting(file.counted("edge", values), file.source)))
        touched = {end for edge in kept for end in edge[:2]}
        nodes = {node: own for node, own in nodes.items() if node in touched}
    is_upper = _two_sides(nodes, kept, clues, file)
    for one, other, _ in kept:
        if is_upper[one] == is_upper[other]:
            raise file.error(
                f"the edge between {shown(one)} and {shown(other)} joins two nodes of one side. "
                f"Remove it, or choose the edges with {option('where')}."
            )
    pairs = [(one, other) if is_upper.get(one) else (other, one) for one, other, _ in edges]
    ends, vertices = {side: [pair[at] for pair in pairs] for at, side in enumerate(SIDES)}, {}
    for side in SIDES:
        own = {node: values for node, values in nodes.items() if is_upper[node] == (side == "upper")}
        vertices[side] = file.counted(f"{side} node", {NODE: list(own)} | file.columns_of(list(own.values())))
    return file.counted("edge", ends | values | ends, layout="edges", vertices=vertices)


def node_link_table(top: dict[str, Any], links: Any, file: File) -> Table:
    """The JSON of NetworkX and D3."""
    nodes = {as_cell(node.pop("id", str(at))): node for at, node in enumerate(top["nodes"])}
    if len(nodes) < len(top["nodes"]):
        raise InputError(f"{file.name} has two nodes with one id. Give each its own.")
    edges = [(as_cell(link.pop("source", None)), as_cell(link.pop("target", None)), link) for link in links]
    for at, (one, other, _) in enumerate(edges, start=1):
        if one not in nodes or other not in nodes:
            problem = "its 'source' and 'target' are not both ids of nodes. Correct them."
            raise file._replace(unit="edge").error(problem, at)
    # NetworkX lists an undirected edge from its earlier node, so direction is only the last resort.
    clues = ("first edge", "direction") if top.get("directed") is False else ("direction", "values")
    return graph_table(nodes, edges, clues, file)


def _two_sides(
    nodes: dict[str, Record], edges: list[Edge], clues: Sequence[str], file: File
) -> dict[str, bool]:
    """Whether each node is upper: by NetworkX's or igraph's mark, else by the first of the clues that tells.

    The clue ``direction`` makes the edges' sources upper. The other two look for an attribute with two values that
    every edge crosses: with ``values`` the first in the alphabet is upper, and with ``first edge`` its source's.
    """
    for key in ("bipartite", "type"):
        said = {node: as_cell(values.get(key)).lower().removesuffix(".0") for node, values in nodes.items()}
        if set(said.values()) <= set(_SIDE_MARKS):
            return {node: _SIDE_MARKS[mark] for node, mark in said.items()}
    sources = {one for one, _, _ in edges}
    keys = sorted(set.intersection(*map(set, nodes.values())), key=str)
    for clue in clues:
        if clue == "direction" and sources.isdisjoint(other for _, other, _ in edges):
            return {node: node in sources for node in nodes}
        for key in () if clue == "direction" else keys:
            kind = {node: as_cell(values[key]) for node, values in nodes.items()}
            if len(set(kind.values())) == 2 and all(kind[one] != kind[other] for one, other, _ in edges):
                upper = kind[edges[0][0]] if clue == "first edge" and edges else min(kind.values())
                file.note(f"the nodes whose {shown(key)} is {shown(upper)} are upper")
                return {node: kind[node] == upper for node in nodes}
    raise InputError(
        f"{file.name} does not say which side a node is on. Give each node the attribute 'bipartite', which is 0 for "
        f"upper and 1 for lower. If there are several types of edge, choose among them with {option('where')}."
    )


def graphml_table(data: bytes, file: File) -> Table:
    root = _checked_xml(data.lstrip(), file)
    keys = {key.get("id"): key for key in root.iterfind("key")}
    found: dict[str, list[tuple[ElementTree.Element, Record]]] = {}
    for kind in _IDS:
        own = (key for key in keys.values() if key.get("for", "all") in (kind, "all"))
        defaults = dict(_value(key, default) for key in own for default in key.iterfind("default"))
        elements = root.findall(f"graph/{kind}")
        if is_mostly_padding(len(defaults) * len(elements), data):
            raise InputError(
                f"{file.name} has {len(defaults):,} keys with a default, too many for its {kind}s. "
                "Remove the keys that you do not need."
            )
        found[kind] = [
            (
                each,
                defaults
                | dict(_value(keys.get(cell.get("key"), cell), cell) for cell in each.findall("data")),
            )
            for each in elements
        ]
    nodes = {node.attrib["id"]: values for node, values in found["node"]}
    edges = [(edge.attrib["source"], edge.attrib["target"], values) for edge, values in found["edge"]]
    nodes |= {end: {} for edge in edges for end in edge[:2] if end not in nodes}
    is_directed = root.find("graph[@edgedefault='directed']") is not None
    is_directed &= root.find("graph/edge[@directed='false']") is None
    return graph_table(nodes, edges, ("direction", "values") if is_directed else ("values",), file)


def _value(key: ElementTree.Element, cell: ElementTree.Element) -> tuple[str, Any]:
    """An attribute's name and value. yEd keeps a label within its drawing, and APOC writes a list as JSON."""
    if label := cell.findtext(".//NodeLabel") or cell.findtext(".//EdgeLabel"):
        return "label", label.strip()
    name, value = key.get("attr.name", cell.get("key", "")), (cell.text or "").strip()
    if "attr.list" in key.attrib:
        with suppress(ValueError, RecursionError):
            return name, json.loads(value)
    is_truth = key.get("attr.type") == "boolean"
    return name, {"0": "false", "1": "true"}.get(value, value.lower()) if is_truth else value


def _checked_xml(data: bytes, file: File) -> ElementTree.Element:
    """Refuses other XML, deep nesting, and declarations, which could expand without end or name other files."""
    parser, tree = expat.ParserCreate(namespace_separator=" "), ElementTree.TreeBuilder()
    tags, graphs = list[str](), 0

    def refuse(problem: str) -> NoReturn:
        raise file.error(problem, parser.CurrentLineNumber)

    def declare(_name: str, _system: Any, _public: Any, has_declarations: bool) -> None:
        if has_declarations:
            refuse("the XML has declarations of its own, which fairbc does not expand. Remove its DOCTYPE.")

    def enter(name: str, values: dict[str, str]) -> None:
        nonlocal graphs
        tags.append(tag := name.rpartition(" ")[2])
        graphs += tag == "graph"
        if tags[0] != "graphml":
            refuse(f"fairbc does not read XML of the kind {shown(tag)}. Save it as GraphML or CSV.")
        if len(tags) > MAX_NESTING:
            refuse(f"the XML is nested more than {MAX_NESTING} deep. Save the graph without that data.")
        if graphs > 1 or tag == "hyperedge":
            refuse("a second graph or a hyperedge starts. Save one flat graph of plain edges in the file.")
        if len(tags) == 3 and not all(map(values.get, _IDS.get(tag, ()))):
            refuse(f"the {tag} lacks an id. Fill it in, or remove the {tag}.")
        tree.start(tag, values)

    parser.StartDoctypeDeclHandler, parser.CharacterDataHandler = declare, tree.data
    parser.StartElementHandler, parser.EndElementHandler = enter, lambda _: tree.end(tags.pop())
    parser.SkippedEntityHandler = lambda name, _: refuse(
        f"{shown(name)} is an undefined entity. Write it out."
    )
    try:
        parser.Parse(data, True)
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise file.unreadable("GraphML", error) from None
    return tree.close()
