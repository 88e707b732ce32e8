"""A graph that remembers which nodes it came from, so that results can be linked to them."""

from dataclasses import dataclass, field
from datetime import datetime

import pandas as pd

from fairbc_graphdb.data.database.extract.scan import value_columns
from fairbc_graphdb.data.database.keys import checked_ids
from fairbc_graphdb.data.database.source import Source
from fairbc_graphdb.data.tables.groups import Vertices
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph.attribute import Attribute
from fairbc_graphdb.model.graph.graph import Graph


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
    vertices = Vertices(checked_ids(columns["keys"], side, key), attributes, values)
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
