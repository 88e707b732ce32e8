"""What people call the nodes behind some vertices."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from fairbc_graphdb.data.database import keys
from fairbc_graphdb.data.database.extract.nodes import ExtractedGraph, Nodes
from fairbc_graphdb.data.database.source import Source
from fairbc_graphdb.data.database.statements import Verbatim, quoted, statement
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.model.graph.text import NAME_PROPERTIES

_NODES_AT_ONCE = 10_000


def name_properties(source: Source, side: str) -> tuple[str, ...]:
    """The properties that give the name of a side's node. The first that it has counts."""
    given = getattr(source, f"{side}_name")
    return NAME_PROPERTIES if given is None else (given,)


def node_names(db: Access, graph: ExtractedGraph, side: str, ids: Sequence[Any]) -> dict[Any, str]:
    """The name of each of these vertices that has one."""
    nodes: Nodes = getattr(graph, f"{side}_nodes")
    elements = nodes.elements[keys.positions(nodes.ids, pd.Index(ids, dtype=nodes.ids.dtype))].tolist()
    query, properties, found = (
        statement("extract/names"),
        name_properties(graph.source, side),
        dict[Any, str](),
    )
    for first in range(0, len(elements), _NODES_AT_ONCE):
        ((positions, names),) = db.read(
            query, elements=elements[first : first + _NODES_AT_ONCE], names=properties
        )
        found |= {ids[first + position]: name for position, name in zip(positions, names, strict=True)}
    return found


def names_like(db: Access, graph: ExtractedGraph, side: str, name: str) -> pd.Series:
    """The names that are this one in any case and spacing, by the id of their node."""
    nodes: Nodes = getattr(graph, f"{side}_nodes")
    query = statement("extract/named", label=Verbatim(f":{quoted(nodes.label)}" if nodes.label else ""))
    (found,) = db.read(query, name=name, names=name_properties(graph.source, side), key=nodes.key)
    rows = keys.positions(nodes.ids, keys.column(found["keys"])).tolist()
    # A node outside the graph may have the key of one within it. Only one of too low a degree has no element id.
    return pd.Series(
        {
            nodes.ids[row]: its_name
            for row, element, its_name in zip(rows, found["elements"], found["names"], strict=True)
            if row >= 0 and nodes.elements[row] in ("", element)
        },
        dtype=object,
    )
