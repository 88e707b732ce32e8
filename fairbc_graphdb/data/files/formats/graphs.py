"""The formats of graph tools: GraphML, nodes and links, Pajek, NetworkX's edge lists, Matrix Market and KONECT."""

import ast
import io
import json
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import compress
from pathlib import PurePath
from typing import Any, NoReturn
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np
import pyarrow as pa

from fairbc_graphdb.data.files.source import File, Record, as_cell, as_column
from fairbc_graphdb.data.files.unpacking import MAX_FIELD, MAX_NESTING, is_mostly_padding
from fairbc_graphdb.data.tables.doubts import Doubt
from fairbc_graphdb.data.tables.edge_rows import rows_meeting
from fairbc_graphdb.data.tables.marks import is_number, number_in
from fairbc_graphdb.data.tables.table import NODE, WEIGHT, Table
from fairbc_graphdb.model.messages import InputError, listing, missing_extra, option, shown
from fairbc_graphdb.model.rule import SIDES

GRAPHML = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*+<(?:\?xml\s|!DOCTYPE\s|!--|graphml[\s>])|\xff\xfe<\x00\?\x00x\x00"
)
_IDS = {"node": ("id",), "edge": ("source", "target")}
Nodes = dict[str, Record]
Edge = tuple[str, str, Record]
_SIDE_MARKS = {"0": True, "false": True, "1": False, "true": False}
PAJEK = re.compile(rb"(?i)(?:\s*+%[^\r\n]*+)*+\s*+\*(?:net(?:work)?\b|partition\b|vertices\s++[0-9])")
_VERTICES = re.compile(r"\*vertices\s+([0-9]{1,10})\s+([0-9]{1,10})", re.IGNORECASE)
_LABEL = re.compile(r'\S+\s+(?:"([^"]*)"|(\S+))')
_RELATION = re.compile(r'\*\w+\s*:([0-9]+)\s*"?([^"]*)')
_OWN_RELATION = re.compile(r"([0-9]+):\s*(?=[0-9])")
_OF_PROJECT = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
NETWORKX = re.compile(rb"(?:#[^\r\n]*+\s*+)*+[^\s,;|{\"]++ [^\s,;|{\"]++ \{(?:'[^\r\n]*)?\}(?![^\r\n])")
MATRIX_MARKET = re.compile(rb"\s*+%%?MatrixMarket", re.IGNORECASE)
_ONLY_NUMBERS = re.compile(rb"(?:\s*+%[^\n]*+)++[\s0-9.eE+\-naNAifIF]*+")
_KONECT = re.compile(r"(?i)ent\.(?:.+\.)?(?!(?:csv|tsv|txt|jsonl?)\b)([^.]+?)(?:\.(?:gz|bz2|xz|zip))?")


def graph_table(nodes: Nodes, edges: list[Edge], clues: Sequence[str], file: File) -> Table:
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


def _two_sides(nodes: Nodes, edges: list[Edge], clues: Sequence[str], file: File) -> dict[str, bool]:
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

    def described(kind: str) -> Iterator[tuple[dict[str, str], Record]]:
        """The XML attributes and the data of each node or edge."""
        own = (key for key in keys.values() if key.get("for", "all") in (kind, "all"))
        defaults = dict(_value(key, default) for key in own for default in key.iterfind("default"))
        elements = root.findall(f"graph/{kind}")
        if is_mostly_padding(len(defaults) * len(elements), data):
            problem = f"it has {len(defaults):,} keys with a default, too many for its {kind}s"
            raise file.error(f"{problem}. Remove the keys that you do not need.")
        for element in elements:
            given = (_value(keys.get(cell.get("key"), cell), cell) for cell in element.iterfind("data"))
            yield element.attrib, defaults | dict(given)

    nodes = {node["id"]: values for node, values in described("node")}
    edges = [(edge["source"], edge["target"], values) for edge, values in described("edge")]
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


def pajek_table(data: bytes, file: File) -> Table:
    """The first mode is upper. A side's ids are its labels if those tell its vertices apart, else its numbers.

    NetworkX's parser drops the count that tells the two modes apart, and merges vertices that share a label.
    """
    network = _Network(file)
    for number, raw in enumerate(data.splitlines(), start=1):
        if (line := raw.decode().strip()) and not line.startswith("%"):
            network.read(line, number)
    columns = {name: [edge[name] for edge in network.edges] for name in (*SIDES, WEIGHT, "relation")}
    vertices = {}
    for side in SIDES:
        labels = {vertex: network.labels.get(vertex) or str(vertex) for vertex in sorted(set(columns[side]))}
        ids, own = labels, network.attributes(side, list(labels))
        if len(as_column(list(labels.values())).unique()) < len(labels):
            file.note(f"some {side} vertices share a label, so that side's ids are their numbers")
            ids, own = {vertex: str(vertex) for vertex in labels}, own | {"name": list(labels.values())}
        columns[side], keys = [ids[end] for end in columns[side]], {"id": list(ids.values())}
        if own:
            vertices[side] = file.counted(f"{side} vertex", keys | own | keys)
    columns["relation"] = [network.relations.get(each, each) for each in columns["relation"]]
    for name, default in ((WEIGHT, "1"), ("relation", "")):
        if set(columns[name]) <= {default}:
            del columns[name]
    return file.counted("edge", columns, layout="edges", vertices=vertices)


class _Network:
    def __init__(self, file: File) -> None:
        self.file, self.section, self.relation, self.line = file, "", "", 0
        self.size = self.upper_size = self.matrix_rows = 0
        self.labels: dict[int, str] = {}
        self.relations: dict[str, str] = {}
        self.edges: list[dict[str, Any]] = []
        self.lists: list[tuple[str, str, list[str]]] = []

    def read(self, line: str, number: int) -> None:
        self.line, words = number, line.split()
        if line.startswith("*"):
            self._begin(line, re.split(r"[\s:]", line)[0].lower())
        elif self.section in _OF_PROJECT:
            self.lists[-1][2].extend(words)
        elif self.section == "*vertices":
            label = _LABEL.match(line)
            self.labels[self._vertex(words[0])] = (label[1] or label[2] or "").strip() if label else ""
        else:
            own = _OWN_RELATION.match(line)
            relation = own[1] if own else self.relation
            for one, other, weight in self._edges(line[own.end() :].split() if own else words):
                if (one <= self.upper_size) == (other <= self.upper_size):
                    raise self._error(f"the edge joins {one} and {other}, which are of one mode. Remove it")
                upper, lower = sorted((one, other))
                self.edges.append({"upper": upper, "lower": lower, WEIGHT: weight, "relation": relation})

    def attributes(self, side: str, vertices: list[int]) -> dict[str, list[str]]:
        """These vertices' values in a project's partitions and vectors, which cover both modes or one."""
        first = 1 if side == "upper" else self.upper_size + 1
        sizes = self.upper_size, self.size - self.upper_size
        starts = {sizes[side == "lower"]: first} if sizes[0] != sizes[1] else {}
        starts[self.size] = 1
        return {
            title: [values[vertex - starts[len(values)]] for vertex in vertices]
            for section, title, values in self.lists
            if section in _OF_PROJECT[:2] and len(values) in starts
        }

    def _begin(self, line: str, section: str) -> None:
        if section in _OF_PROJECT:
            title = re.sub(r"\.(?:clu|vec)$", "", line[len(section) :].strip(' \t"'))
            self.lists.append((section, title or section[1:], []))
        elif section == "*vertices" and self.section in _OF_PROJECT:
            return
        elif section == "*vertices":
            counts = _VERTICES.fullmatch(line)
            if self.size:
                raise self._error("a second list of vertices starts. Save one network as a file of its own")
            if not counts or not 0 < int(counts[2]) < int(counts[1]):
                raise self._error(
                    "this Pajek network is not two-mode. Write '*Vertices N M', where the first M of the N are upper"
                )
            self.size, self.upper_size = int(counts[1]), int(counts[2])
        relation = _RELATION.match(line)
        if relation and relation[2]:
            self.relations[relation[1]] = relation[2].strip()
        self.section, self.relation, self.matrix_rows = section, relation[1] if relation else "", 0

    def _edges(self, words: list[str]) -> Iterator[tuple[int, int, str]]:
        width = self.size - self.upper_size
        if self.section in ("*edges", "*arcs") and len(words) > 1:
            weight = words[2] if len(words) > 2 and is_number(words[2]) else "1"
            yield self._vertex(words[0]), self._vertex(words[1]), weight
        elif self.section in ("*edgeslist", "*arcslist"):
            yield from ((self._vertex(words[0]), self._vertex(word), "1") for word in words[1:])
        elif self.section == "*matrix" and len(words) == width and all(map(is_number, words)):
            self.matrix_rows += 1
            cells = enumerate(words, start=self.upper_size + 1)
            yield from ((self.matrix_rows, column, cell) for column, cell in cells if number_in(cell) != 0)
        else:
            raise self._error(f"the line does not fit under {shown(self.section)}. Correct or remove it")

    def _vertex(self, word: str) -> int:
        if not (word.isascii() and word.isdigit() and len(word) <= 10 and 1 <= int(word) <= self.size):
            raise self._error(f"{shown(word)} is not a vertex from 1 to {self.size:,}. Correct it")
        return int(word)

    def _error(self, problem: str) -> InputError:
        return self.file.error(f"{problem}.", self.line)


def networkx_table(data: bytes, file: File) -> Table:
    """Two ids, which are the columns 1 and 2, and a Python dict, whose keys are further columns."""
    is_needed, parsed, rows = file.everything or file.words - {"upper", "lower"}, cache(_parsed), []
    for line, raw in enumerate(data.splitlines(), start=1):
        words = raw.decode().split(maxsplit=2)
        if len(words) == 3 and words[2].startswith("{"):
            if (values := parsed(words[2])) is None and is_needed:
                raise file.error(
                    f"{shown(words[2])} is no dict of plain values. Write the list as CSV.", line
                )
            rows.append((line, *words[:2], values or {}))
        elif words and not words[0].startswith("#"):
            raise file.error(
                "this is not two ids and a dict, as the first row is. Write the list as CSV.", line
            )
    lines, ones, others, dicts = zip(*rows, strict=True)
    # NetworkX has one set of nodes for both sides, so even a number is the same node on each.
    if (both := set(ones).intersection(others)) and not any(map(str.__eq__, ones, others)):
        file.ask(Doubt.BOTH_SIDES, sign=f"some ids stand on both sides: {listing(sorted(both))}")
    ends = {"1": ones, "2": others}
    table = file.counted("line", ends | file.columns_of(dicts) | ends, layout="edges", fields=None)
    return replace(table, place=lambda row: f"line {lines[row]:,}")


def _parsed(text: str) -> dict[str, Any] | None:
    """NumPy's numbers are written as calls, such as ``np.float64(0.5)``."""
    try:
        with warnings.catch_warnings(action="ignore"):
            values = ast.literal_eval(re.sub(r"\bnp\.\w+\(([^()]*)\)", r"\1", text[:MAX_FIELD]))
        plain = int | float | None
        return {str(key): each if isinstance(each, plain) else str(each) for key, each in values.items()}
    except (ValueError, SyntaxError, TypeError, AttributeError, MemoryError, RecursionError):
        return None


def market_table(data: bytes, file: File) -> Table:
    """SciPy parses it. Rows and columns have the file's numbers, from 1, as text."""
    try:
        from scipy.io import mminfo, mmread
    except ImportError:
        raise missing_extra(f"{file.name} is a Matrix Market file. Reading it", "formats") from None
    data = data.strip() + b"\n"
    try:
        _, _, entries, _, kind, symmetry = mminfo(io.BytesIO(data))
        # SciPy makes room for all that the file promises, and ignores what follows a number.
        if not 0 <= entries <= len(data):
            raise ValueError("it promises more entries than it holds")
        if kind == "complex" or not _ONLY_NUMBERS.fullmatch(data):
            raise ValueError("its entries are not all real numbers")
        matrix: Any = mmread(io.BytesIO(data)) if entries else np.empty((0, 0))
    except (ValueError, OverflowError, RuntimeError, IndexError) as error:
        raise file.unreadable("a Matrix Market file", error) from None
    if symmetry != "general":
        file.ask(Doubt.BOTH_SIDES, sign="the matrix is symmetric, with each id on both sides")
    is_dense = isinstance(matrix, np.ndarray)
    ends = np.indices(matrix.shape).reshape(2, -1) if is_dense else (matrix.row, matrix.col)
    upper, lower = (pa.array(each.astype(np.int64) + 1).cast(pa.large_string()) for each in ends)
    values = pa.array(matrix.ravel() if is_dense else matrix.data)
    return file.counted("entry", {"upper": upper, "lower": lower, WEIGHT: values}, layout="entries")


def konect_table(data: bytes, file: File) -> Table | None:
    """In ``ent.GRAPH.ATTRIBUTE``, line n holds the value of vertex n. That is any text, so only the name can tell."""
    named = _KONECT.fullmatch(PurePath(file.name).name)
    if file.edges or not named or re.match(rb"(?:ent|id)[\t ,;]", data):
        return None
    values = [line.decode().strip() for line in data.splitlines() if not line.startswith(b"% ")]
    key, column = str(file.names[0]), "1" if file.attribute == "1" else named[1]
    ids = range(1, len(values) + 1)
    return file.counted("value", {key: ids, f"{column}_" if column == key else column: values})
