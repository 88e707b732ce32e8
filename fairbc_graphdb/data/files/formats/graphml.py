"""GraphML as a table of edges, with its nodes. NetworkX parses it, once it is known to be harmless."""

import io
import json
import re
import warnings
from contextlib import suppress
from typing import Any, NoReturn
from xml.parsers import expat

from fairbc_graphdb.data.files.file import File
from fairbc_graphdb.data.files.formats.graph_nodes import graph_table
from fairbc_graphdb.data.files.unpacking import MAX_NESTING, is_mostly_padding
from fairbc_graphdb.data.tables.table import Table
from fairbc_graphdb.model.errors import InputError, missing_extra
from fairbc_graphdb.model.graph.text import shown

STARTS = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*+<(?:\?xml\s|!DOCTYPE\s|!--|graphml[\s>])|\xff\xfe<\x00\?\x00x\x00"
)
_IDS = {"node": ("id",), "edge": ("source", "target")}


def graphml_table(data: bytes, file: File) -> Table:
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
    shared = {
        key["attr.name"]: key["default"].strip()
        for key in keys
        if key.get("for", "all") == "all" and "default" in key
    }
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
    edges = [
        (one, other, _with_lists(edge_default | values, lists))
        for one, other, values in graph.edges(data=True)
    ]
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
