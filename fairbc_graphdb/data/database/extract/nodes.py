"""A graph that remembers which nodes it came from, so that results can be linked to them and named."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys, schema
from fairbc_graphdb.data.database.extract.scan import Edges, about_elements
from fairbc_graphdb.data.database.source import Source
from fairbc_graphdb.data.database.statements import Verbatim, quoted, statement
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.data.tables import marks
from fairbc_graphdb.data.tables.groups import Vertices
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.attribute import Attribute
from fairbc_graphdb.model.graph import Graph, ids_with_name
from fairbc_graphdb.model.messages import FairbcError, InputError, shown
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.text import NAME_PROPERTIES

_NAMES_AT_ONCE = 10_000


@dataclass(frozen=True, eq=False)
class Nodes:
    """The nodes behind one side, a row for each.

    Attributes:
        label: A label that they all have, if there is one.
        key: The property that identifies them; ``None`` for the element id.
        keys: Its values, with the types that they have in the database.
        elements: Their element ids. Those whose degree keeps them out of every result may have "".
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


class Wanted(NamedTuple):
    """What to read of one side's nodes: the attributes that give their groups, and properties that hold numbers."""

    side: str
    attributes: tuple[Attribute, ...]
    numbers: Sequence[str]

    @property
    def properties(self) -> list[str]:
        return [*(attribute.name for attribute in self.attributes), *self.numbers]

    def nodes(
        self, label: str | None, key: str | None, found: pd.Index, elements: pd.Index, *values: pd.Index
    ) -> Nodes:
        """The nodes with these keys and a column for each of the ``properties``. A number that is absent is NaN."""
        ids, numbers, grouping = keys.checked_ids(found, self.side, key), {}, len(self.attributes)
        for name, column in zip(self.numbers, values[grouping:], strict=True):
            numbers[name], unread, _ = marks.numbers_in(pd.Series(column))
            for row in unread:
                problem = f"The {shown(name)} of {shown(ids[row])} is {shown(column[row])}"
                raise InputError(f"{problem}. Make it a number, or remove it.")
        vertices = Vertices(ids, self.attributes, list(values[:grouping]), numbers=numbers)
        return Nodes(label, key, vertices, found, elements)


@dataclass(frozen=True, eq=False)
class Extract:
    """What a source gave: edges whose ends are rows of the two ``Nodes``.

    Attributes:
        whole_edges: The number of edges in the whole graph, if degree bounds left some out.
        least_degrees: Those bounds.
    """

    upper: Nodes
    lower: Nodes
    edges: Edges
    whole_edges: int | None = None
    least_degrees: tuple[int, int] = (0, 0)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ExtractedGraph(Graph):
    """A graph from Neo4j.

    Attributes:
        db: Where it asks for names, for as long as the driver is open. Without one, its sides hold any names.
        seconds: How long it took to read.
        read_at: When reading began.
        scoring: The arguments that named its scores and numbers.
    """

    db: Access | None
    source: Source
    missing: str
    upper_nodes: Nodes
    lower_nodes: Nodes
    seconds: float
    read_at: datetime
    scoring: dict[str, Any]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"db": None}

    @property
    def connection(self) -> Access:
        if self.db is None:
            raise FairbcError("This copy of the graph has no connection. Read it again with `db.extract()`.")
        return self.db

    def ids_named(self, side: str, name: str) -> list[Any]:
        if self.db is None or side not in SIDES:
            return super().ids_named(side, name)
        nodes, name = self._nodes(side), str(name)
        query = statement("extract/named", label=_with_label(nodes))
        (found,) = self.db.read(query, name=name, names=name_properties(self.source, side), key=nodes.key)
        named = zip(_rows(nodes, found), found["names"], strict=True)
        alike = pd.Series({nodes.ids[row]: its_name for row, its_name in named if row >= 0}, dtype=object)
        return ids_with_name(alike, getattr(self, side).ids, name)

    def pairs(self, given: str | list[Any], is_stored: bool = False) -> list[Any]:
        """These pairs of ids, or for ``:TYPE`` those that it joins among the lower nodes, which need have no edge."""
        if not isinstance(given, str):
            return given
        nodes = self.lower_nodes
        ends = joined(self.connection, nodes, given[1:], nodes, is_stored)
        return list(zip(nodes.ids[ends.upper].tolist(), nodes.ids[ends.lower].tolist(), strict=True))

    def _known_names(self, side: str, ids: Sequence[Any]) -> dict[Any, str]:
        if self.db is None:
            return super()._known_names(side, ids)
        nodes, properties = self._nodes(side), name_properties(self.source, side)
        elements = nodes.elements[keys.positions(nodes.ids, pd.Index(ids, dtype=nodes.ids.dtype))]
        rows = about_elements(
            self.db.read, statement("extract/names"), elements, _NAMES_AT_ONCE, names=properties
        )
        named = {element: name for row in rows for element, name in row["named"]}
        return {
            vertex: named[element] for vertex, element in zip(ids, elements, strict=True) if element in named
        }

    def _nodes(self, side: str) -> Nodes:
        return self.upper_nodes if side == "upper" else self.lower_nodes

    def _node_rows(self, side: str, vertices: Array | slice = slice(None)) -> Array:
        """The rows of these vertices among the side's nodes."""
        among = keys.positions(getattr(self, side).ids[vertices], self._nodes(side).ids)
        rows = np.flatnonzero(among >= 0)
        return rows[np.argsort(among[rows])]


def name_properties(source: Source, side: str) -> tuple[str, ...]:
    """The properties that give the name of a side's node. The first that it has counts."""
    given = getattr(source, f"{side}_name")
    return NAME_PROPERTIES if given is None else (given,)


def joined(db: Access, one: Nodes, relationship: str, other: Nodes, is_stored: bool) -> Edges:
    """The relationships of this type between these nodes.

    If there are none, the type is taken for a mistake, unless a stored run names it: the last may have been deleted.
    """
    labels = {
        "label": _with_label(one),
        "other": _with_label(other),
        "head": Verbatim(">" if one is other else ""),
    }
    query = statement("extract/pairs", relationship=relationship, **labels)
    ((first, second),) = db.read(query, key=one.key, otherKey=other.key)
    ends = Edges(_rows(one, first), _rows(other, second)).known()
    if not (len(ends.upper) or is_stored):
        schema.check_types(db, [relationship])
        sides = "two lower vertices" if one is other else "an upper and a lower vertex"
        raise InputError(f"No {shown(relationship)} relationship joins {sides}. Name another type.")
    return ends


def _with_label(nodes: Nodes) -> Verbatim:
    return Verbatim(f":{quoted(nodes.label)}" if nodes.label else "")


def _rows(nodes: Nodes, found: Mapping[str, Any]) -> Array:
    """Where the nodes with these ``keys`` and ``elements`` are among ``nodes``, or -1."""
    rows = keys.positions(nodes.ids, keys.column(found["keys"]))
    # A node outside the graph may have the key of one within it. Only one of too low a degree has no element id.
    own = nodes.elements[rows].to_numpy(object)
    return np.where((own == "") | (own == np.array(found["elements"], object)), rows, -1)
