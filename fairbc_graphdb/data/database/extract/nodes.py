"""A graph that remembers which nodes it came from, so that results can be linked to them and named."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys, schema
from fairbc_graphdb.data.database.extract.scan import Edges, Row, about_nodes
from fairbc_graphdb.data.database.source import Source
from fairbc_graphdb.data.database.statements import Verbatim, quoted, statement
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.data.tables.groups import Vertices
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.attribute import Attribute
from fairbc_graphdb.model.graph.graph import Graph
from fairbc_graphdb.model.graph.text import NAME_PROPERTIES, shown
from fairbc_graphdb.model.options import Scoring

NODES_AT_ONCE = 10_000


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

    def identity(self, rows: Array) -> dict[str, Any]:
        """The parameters by which Cypher finds these nodes again. A deleted node hands its element id on."""
        own = {"keys": self.keys[rows].tolist(), "elements": self.elements[rows].tolist()}
        return {"label": self.label, "key": self.key, **own}


@dataclass(frozen=True, eq=False)
class Extract:
    """What a source gave: edges whose ends are rows of the two ``Nodes``.

    Attributes:
        whole_edges: The number of edges in the whole graph, if degree bounds left some out.
        least_degrees: Those bounds.
        notes: What was left out on the way.
    """

    upper: Nodes
    lower: Nodes
    edges: Edges
    whole_edges: int | None = None
    least_degrees: tuple[int, int] = (0, 0)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class ExtractedGraph(Graph):
    """A graph from Neo4j.

    Attributes:
        seconds: How long it took to read.
        read_at: When reading began.
        scoring: The arguments that named its scores and numbers.
    """

    source: Source = field(kw_only=True)
    missing: str = field(kw_only=True)
    upper_nodes: Nodes = field(kw_only=True)
    lower_nodes: Nodes = field(kw_only=True)
    seconds: float = field(kw_only=True)
    read_at: datetime = field(kw_only=True)
    scoring: Scoring = field(kw_only=True)


def name_properties(source: Source, side: str) -> tuple[str, ...]:
    """The properties that give the name of a side's node. The first that it has counts."""
    given = getattr(source, f"{side}_name")
    return NAME_PROPERTIES if given is None else (given,)


def node_names(db: Access, graph: ExtractedGraph, side: str, ids: Sequence[Any]) -> dict[Any, str]:
    """The name of each of these vertices that has one."""
    nodes: Nodes = getattr(graph, f"{side}_nodes")
    elements = nodes.elements[keys.positions(nodes.ids, pd.Index(ids, dtype=nodes.ids.dtype))]
    query, properties = statement("extract/names"), name_properties(graph.source, side)
    rows = about_nodes(db.read, query, elements, NODES_AT_ONCE, names=properties)
    named = {element: name for row in rows for element, name in row["named"]}
    return {vertex: named[element] for vertex, element in zip(ids, elements, strict=True) if element in named}


def names_like(db: Access, graph: ExtractedGraph, side: str, name: str) -> pd.Series:
    """The names that are this one in any case and spacing, by the id of their node."""
    nodes: Nodes = getattr(graph, f"{side}_nodes")
    query = statement("extract/named", label=_with_label(nodes))
    (found,) = db.read(query, name=name, names=name_properties(graph.source, side), key=nodes.key)
    named = zip(_rows(nodes, found), found["names"], strict=True)
    return pd.Series({nodes.ids[row]: its_name for row, its_name in named if row >= 0}, dtype=object)


def lower_pairs(db: Access, graph: ExtractedGraph, relationship: str) -> list[tuple[Any, Any]]:
    """The ids at the ends of each relationship of this type between two lower nodes, which need have no edge."""
    ids, ends = graph.lower_nodes.ids, joined(db, graph.lower_nodes, relationship, graph.lower_nodes, ">")
    return list(zip(ids[ends.upper].tolist(), ids[ends.lower].tolist(), strict=True))


def joined(db: Access, one: Nodes, relationship: str, other: Nodes, head: str = "") -> Edges:
    """The relationships of this type between these nodes. Raises ``InputError`` if there are none."""
    schema.check_types(db, [relationship])
    labels = {"label": _with_label(one), "other": _with_label(other), "head": Verbatim(head)}
    query = statement("extract/pairs", relationship=relationship, **labels)
    ((first, second),) = db.read(query, key=one.key, otherKey=other.key)
    if not len((ends := Edges(_rows(one, first), _rows(other, second)).known()).upper):
        sides = "two lower vertices" if one is other else "an upper and a lower vertex"
        raise InputError(f"No {shown(relationship)} relationship joins {sides}. Name another type.")
    return ends


def _with_label(nodes: Nodes) -> Verbatim:
    return Verbatim(f":{quoted(nodes.label)}" if nodes.label else "")


def _rows(nodes: Nodes, found: Row) -> Array:
    """Where the nodes with these ``keys`` and ``elements`` are among ``nodes``, or -1."""
    rows = keys.positions(nodes.ids, keys.column(found["keys"]))
    # A node outside the graph may have the key of one within it. Only one of too low a degree has no element id.
    own = nodes.elements[rows].to_numpy(object)
    return np.where((own == "") | (own == np.array(found["elements"], object)), rows, -1)
