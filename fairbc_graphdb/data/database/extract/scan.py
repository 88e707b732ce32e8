"""Reading the nodes and edges between two labels. The driver's cost is per row, so rows hold columns."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, NamedTuple, TypeVar

import neo4j
import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys
from fairbc_graphdb.data.database.batching import end_to_end
from fairbc_graphdb.data.database.extract import edge_tests
from fairbc_graphdb.data.database.failures import OutOfMemory
from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.data.database.statements import Verbatim, any_of, quoted, statement
from fairbc_graphdb.data.database.transactions import Access, Transaction
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph.attribute import Attribute
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.rule import SIDES

# The edges in a row, at first. A node's columns take about as much memory as several edges.
CHUNK = 50_000
_EDGES_PER_NODE = 4
_ROWS_AT_ONCE = 10_000

T = TypeVar("T")
Columns = dict[str, pd.Index]
Row = Mapping[str, Any]


@dataclass(frozen=True)
class ScannedSide:
    """One side of a ``LabelSource``, with its key settled. ``edges`` is an upper bound."""

    side: str
    label: str
    key: str | None
    attributes: tuple[Attribute, ...]
    nodes: int
    edges: int


class Edges(NamedTuple):
    """Each edge's two ends as positions, and its score as the database has it, if one was asked for."""

    upper: Array
    lower: Array
    scores: Array | None = None

    def where(self, is_kept: Array) -> "Edges":
        if is_kept.all():
            return self
        return Edges(
            self.upper[is_kept], self.lower[is_kept], None if self.scores is None else self.scores[is_kept]
        )

    def known(self) -> "Edges":
        """Without those that have an end of -1: reads are read-committed, so nodes come and go meanwhile."""
        return self.where(np.minimum(self.upper, self.lower) >= 0)


@dataclass(frozen=True)
class ScannedEdges:
    """The keys of some nodes on one ``side``, their numbers of neighbours, and those neighbours' keys.

    Attributes:
        elements: The element ids of those nodes, if they were asked for.
        scores: What each edge has as its score, if that was asked for.
    """

    side: str
    own: pd.Index
    degrees: Array
    neighbours: pd.Index
    elements: pd.Index
    scores: Array | None

    @staticmethod
    def of(side: str, rows: Iterable[Row]) -> "ScannedEdges":
        own, degrees, others, elements, scores = [], [], [], [], list[Any]()
        for row in rows:
            own.append(keys.column(row["keys"]))
            degrees.append(np.fromiter(map(len, row["neighbours"]), np.int32))
            others.append(keys.column(list(chain.from_iterable(row["neighbours"]))))
            elements.append(keys.column(row.get("elements", [])))
            scores += chain.from_iterable(row.get("scores", []))
        columns = keys.joined(own), end_to_end(degrees), keys.joined(others), keys.joined(elements)
        return ScannedEdges(side, *columns, np.fromiter(scores, object) if scores else None)

    def ends(self, upper_ids: pd.Index, lower_ids: pd.Index) -> "Edges":
        """Each edge's two ends as positions among these ids. An edge with an end elsewhere is left out."""
        ids, other_ids = (upper_ids, lower_ids) if self.side == "upper" else (lower_ids, upper_ids)
        own = np.repeat(keys.positions(ids, self.own), self.degrees)
        others = keys.positions(other_ids, self.neighbours)
        upper, lower = (own, others) if self.side == "upper" else (others, own)
        return Edges(upper, lower, self.scores).known()


@dataclass(frozen=True)
class Scan:
    """Reads within one transaction, which is as long as Neo4j promises an element id.

    Attributes:
        one_by_one: Whether each node gets a row of its own, so that the server holds no list of them all.
        checks_neighbours: False if each of a node's relationships is known to lead to the other label.
        tail: The side at which all the relationships are known to start, if there is one.
        is_simple: Whether each relationship is known to be an edge, and to repeat no other.
    """

    tx: Transaction
    source: LabelSource
    upper: ScannedSide
    lower: ScannedSide
    chunk: int
    progress: Progress
    one_by_one: bool = False
    checks_neighbours: bool = True
    tail: str | None = None
    is_simple: bool = False

    def opposite(self, end: ScannedSide) -> ScannedSide:
        return self.lower if end is self.upper else self.upper

    def run(self, end: ScannedSide, path: str, names: Row | None = None, **parameters: Any) -> neo4j.Result:
        """Run a statement that looks from the nodes of one side, ``node``, to their neighbours, ``other``."""
        source, other = self.source, self.opposite(end)
        tail, of_one = "upper" if source.directed else self.tail, "_of_one" if self.one_by_one else ""
        known = {
            "label": end.label,
            "key": _key("node", end),
            "values": returned_values([attribute.name for attribute in end.attributes]),
            "other": other.label,
            "other_key": _key("other", other),
            "other_check": Verbatim(f":{quoted(other.label)}" if self.checks_neighbours else ""),
            "relationship": any_of(source.relationships),
            "edge": edge_tests.chosen_edge(source),
            "enough": edge_tests.enough(source),
            "tail": Verbatim("<" if tail == other.side else ""),
            "head": Verbatim(">" if tail == end.side else ""),
        }
        known["degree"] = Verbatim(statement(f"extract/{'simple_' * self.is_simple}degree", **known))
        for part in ("chunks", "degrees"):
            known[part] = Verbatim(statement(f"extract/{part}{of_one}", **known))
        return self.tx.run(
            statement(path, **known, **names or {}), parameters | edge_tests.parameters(source)
        )

    def about_edges(self, path: str, **names: str) -> list[neo4j.Record]:
        """The rows of a statement about the relationships between the labels."""
        return list(self.run(self.upper, path, names))

    def columns(self, end: ScannedSide, path: str, *more: str, **parameters: Any) -> Columns:
        """The ``keys``, the values and these further columns of a statement about one side's nodes."""
        chunk = min(self._nodes_in_chunk(end), max(self.chunk // _EDGES_PER_NODE, 1))
        rows = self._reported(
            f"Reading {end.side} nodes", self.run(end, path, **parameters, chunk=chunk), end
        )
        return gathered(rows, "keys", *value_columns(end.attributes), *more)

    def nodes(self, end: ScannedSide) -> Columns:
        """The ``elements``, ``keys`` and values of all the label's nodes."""
        found = self.columns(end, "extract/nodes", "elements", key=end.key)
        return found if end.key else found | {"keys": found["elements"]}

    def edges(self, score: str | None = None) -> ScannedEdges:
        """Every edge, read from the side with fewer nodes."""
        end = self.upper if self.upper.nodes < self.lower.nodes else self.lower
        path = "extract/edges" if score is None else "extract/scored_edges"
        rows = self.run(end, path, {"score": score}, chunk=self._nodes_in_chunk(end))
        return ScannedEdges.of(end.side, self._reported("Reading edges", rows, end))

    def relationships(self) -> Iterator[Row]:
        """The element ids of the ``edges``, and of their ``upper`` and ``lower`` ends."""
        rows = self.run(self.upper, "load/relationships", chunk=max(self._nodes_in_chunk(self.upper) // 4, 1))
        return self._reported("Comparing edges", rows, self.upper)

    def _nodes_in_chunk(self, end: ScannedSide) -> int:
        return max(self.chunk * end.nodes // max(end.edges, end.nodes, 1), 1)

    def _reported(self, stage: str, rows: Iterable[neo4j.Record], end: ScannedSide) -> Iterator[Row]:
        done = 0
        self.progress(stage, done, end.nodes)
        for row in _merged(rows) if self.one_by_one else rows:
            yield row
            self.progress(stage, done := done + row["nodes"], max(end.nodes, done))


def scanned(
    db: Access,
    source: LabelSource,
    side_keys: Sequence[str | None],
    progress: Progress,
    work: Callable[[Scan], T],
    attributes: Sequence[tuple[Attribute, ...]] = ((), ()),
) -> T:
    """Do ``work`` in one transaction, in the quickest way that the server's memory allows."""

    def side(name: str, key: str | None, its_attributes: tuple[Attribute, ...]) -> ScannedSide:
        label = getattr(source, f"{name}_label")
        queries = (
            statement("extract/estimate", label=label, relationship=each) for each in source.relationships
        )
        nodes, edges = zip(*(db.read(query)[0] for query in queries), strict=True)
        return ScannedSide(name, label, key, its_attributes, nodes[0], sum(edges))

    def attempt(chunk: int, one_by_one: bool = False) -> T:
        return db.reading(
            lambda tx: work(Scan(tx, source, upper, lower, max(chunk, 1), progress, one_by_one))
        )

    upper, lower = map(side, SIDES, side_keys, attributes)
    for chunk in (CHUNK, CHUNK // 8):
        with suppress(OutOfMemory):
            return attempt(chunk)
    return attempt(CHUNK // 32, one_by_one=True)


def about_nodes(
    run: Callable[..., Iterable[Row]], query: str, elements: pd.Index, size: int, /, **parameters: Any
) -> Iterator[Row]:
    """The rows of a statement about the nodes with these element ids, which it is given in pieces."""
    for first in range(0, len(elements), size):
        yield from run(query, elements=elements[first : first + size].tolist(), **parameters)


def described(
    run: Callable[..., Iterable[Row]],
    elements: pd.Index,
    size: int,
    key: str | None,
    properties: Sequence[str],
) -> tuple[pd.Index, pd.Index, dict[str, pd.Index]]:
    """The element ids, the keys and these properties of those of the nodes that are still there."""
    query = statement("extract/described", values=returned_values(properties))
    rows = about_nodes(run, query, elements, size, key=key)
    found, its_keys, *values = gathered(rows, "elements", "keys", *value_columns(properties)).values()
    return found, its_keys if key else found, dict(zip(properties, values, strict=True))


def transposed_rows(rows: Iterable[neo4j.Record]) -> Iterator[dict[str, list[Any]]]:
    """Small rows as columns of many, since packing a column has a cost of its own."""
    remaining = iter(rows)
    while batch := list(islice(remaining, _ROWS_AT_ONCE)):
        yield dict(zip(batch[0].keys(), map(list, zip(*batch, strict=True)), strict=True))


def gathered(rows: Iterable[Row], *names: str) -> Columns:
    """These columns of all the rows, each packed as it arrives."""
    parts: dict[str, list[pd.Index]] = {name: [] for name in names}
    for row in rows:
        for name in names:
            if row[name]:
                parts[name].append(keys.column(row[name]))
    return {name: keys.joined(parts[name]) for name in names}


def value_columns(attributes: Sized) -> list[str]:
    """The names of the columns that hold the nodes' values, one for each attribute."""
    return [f"values{position}" for position in range(len(attributes))]


def returned_values(properties: Sequence[str]) -> Verbatim:
    """What a RETURN clause adds for those columns, for the nodes in ``chunk``."""
    named = zip(properties, value_columns(properties), strict=True)
    return Verbatim("".join(f", [node IN chunk | node.{quoted(name)}] AS {column}" for name, column in named))


def _merged(rows: Iterable[neo4j.Record]) -> Iterator[Row]:
    """Rows of one node each, as rows of many."""
    for row in transposed_rows(rows):
        yield {name: sum(parts) if name == "nodes" else list(chain(*parts)) for name, parts in row.items()}


def _key(variable: str, end: ScannedSide) -> Verbatim:
    """Reading a property by name is quicker than by parameter, and this is done for every edge."""
    return Verbatim(f"{variable}.{quoted(end.key)}" if end.key else f"elementId({variable})")
