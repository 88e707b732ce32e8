"""A graph that remembers which nodes it came from, so that results can be linked to them and named."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import pandas as pd

from fairbc_graphdb.data.database import keys
from fairbc_graphdb.data.database.extract.scan import value_columns
from fairbc_graphdb.data.database.source import Source
from fairbc_graphdb.data.database.statements import Verbatim, quoted, statement
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.data.tables.groups import Vertices
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph.attribute import Attribute
from fairbc_graphdb.model.graph.graph import Graph
from fairbc_graphdb.model.graph.text import NAME_PROPERTIES

_NODES_AT_ONCE = 10_000


@dataclass(frozen=True, eq=False)
class Nodes:
    """The nodes behind one side, a row for each.

    Attributes:
        label: A label that they all have, if there is one.
        key: The property that identifies them; ``None`` for the element id.
        keys: Its values, with the types that they have in the database.
        elements: Their element ids. Those whose degree keeps them out of every result have "".
    """

    label: str | None
    key: str | None
    vertices: Vertices
    keys: pd.Index
    elements: pd.Index

    @property
    def ids(self) -> pd.Index:
        return self.vertices.ids

    @property
    def attributes(self) -> tuple[Attribute, ...]:
        return self.vertices.attributes


def checked_nodes(
    side: str,
    label: str | None,
    key: str | None,
    attributes: tuple[Attribute, ...],
    columns: dict[str, pd.Index],
) -> Nodes:
    """Nodes from their ``elements``, ``keys`` and values, provided that the keys tell them apart."""
    values = [columns[name] for name in value_columns(attributes)]
    vertices = Vertices(keys.checked_ids(columns["keys"], side, key), attributes, values)
    return Nodes(label, key, vertices, columns["keys"], columns["elements"])


@dataclass(frozen=True, eq=False)
class Extract:
    """What a source gave: each edge's two ends, as rows of the two ``Nodes``.

    Attributes:
        whole_edges: The number of edges in the whole graph, if degree bounds left some out.
        least_degrees: Those bounds.
        notes: What was left out on the way.
    """

    upper: Nodes
    lower: Nodes
    upper_ends: Array
    lower_ends: Array
    whole_edges: int | None = None
    least_degrees: tuple[int, int] = (0, 0)
    notes: tuple[str, ...] = ()

    @property
    def is_empty(self) -> bool:
        return not (self.whole_edges or len(self.upper_ends))


@dataclass(frozen=True, eq=False, repr=False)
class ExtractedGraph(Graph):
    """A graph from Neo4j.

    Attributes:
        seconds: How long it took to read.
        read_at: When reading began.
    """

    source: Source = field(kw_only=True)
    missing: str = field(kw_only=True)
    upper_nodes: Nodes = field(kw_only=True)
    lower_nodes: Nodes = field(kw_only=True)
    seconds: float = field(kw_only=True)
    read_at: datetime = field(kw_only=True)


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
