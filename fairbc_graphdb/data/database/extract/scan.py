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
from fairbc_graphdb.data.database.batching import end_to_end, piece_end
from fairbc_graphdb.data.database.extract import edge_tests
from fairbc_graphdb.data.database.failures import OutOfMemory
from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.data.database.statements import Verbatim, any_of, quoted, statement
from fairbc_graphdb.data.database.transactions import Access, Transaction
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.results import starts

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
    nodes: int
    edges: int

    @staticmethod
    def of(db: Access, source: LabelSource, side: str, key: str | None) -> "ScannedSide":
        label = source.upper_label if side == "upper" else source.lower_label
        sizes = [
            db.read(statement("extract/estimate", label=label, relationship=relationship))[0]
            for relationship in source.relationships
        ]
        return ScannedSide(side, label, key, sizes[0]["nodes"], sum(size["edges"] for size in sizes))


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
    chunk: int
    progress: Progress
    one_by_one: bool = False
    checks_neighbours: bool = True
    tail: str | None = None
    is_simple: bool = False

    def about_edges(self, end: ScannedSide, path: str, **names: str) -> list[neo4j.Record]:
        """The rows of a statement about the relationships between the labels."""
        return list(self._run(self._from(end, path, **names)))

    def nodes(self, end: ScannedSide, attributes: Sequence[str] = ()) -> Columns:
        """The ``elements``, ``keys`` and values of all the label's nodes."""
        query = self._from(end, "extract/nodes", values=returned_values(attributes))
        found = self._nodes(query, end, attributes, "elements", key=end.key)
        return found if end.key else found | {"keys": found["elements"]}

    def linked_nodes(self, end: ScannedSide, attributes: Sequence[str]) -> Columns:
        """The ``keys`` and values of the nodes with an edge, and no ``elements``."""
        query = self._from(
            end, "extract/linked_nodes", key=_key("node", end), values=returned_values(attributes)
        )
        return self._nodes(query, end, attributes) | {"elements": keys.joined([])}

    def nodes_with_degrees(self, end: ScannedSide, attributes: Sequence[str], least: int) -> Columns:
        """The ``keys`` and values of the nodes with an edge, and numbers that add up to their ``edges``.

        ``kept``, ``elements`` and ``degrees`` describe only those with ``least`` neighbours or more.
        """
        degrees = self._from(
            end, "extract/degrees_of_one" if self.one_by_one else "extract/degrees", degree=self._degree(end)
        )
        names = {
            "degrees": Verbatim(degrees),
            "key": _key("node", end),
            "values": returned_values(attributes),
        }
        query = self._from(end, "extract/nodes_with_degrees", **names)
        return self._nodes(query, end, attributes, "edges", "kept", "elements", "degrees", least=least)

    def count_edges(self, end: ScannedSide) -> int:
        """The number of edges, counted from one side. Repeated ones count once."""
        (row,) = self.about_edges(end, "extract/count_edges", degree=self._degree(end))
        return int(row["edges"])

    def edges(self, upper: ScannedSide, lower: ScannedSide, score: str | None = None) -> ScannedEdges:
        """Every edge, read from the side with fewer nodes."""
        end, other = (upper, lower) if upper.nodes < lower.nodes else (lower, upper)
        path, more = ("extract/edges", {}) if score is None else ("extract/scored_edges", {"score": score})
        query = self._from(end, path, key=_key("node", end), other_key=_key("other", other), **more)
        rows = self._run(query, chunk=self._nodes_in_chunk(end))
        return _edges(end.side, self._reported("Reading edges", rows, end))

    def relationships(self, end: ScannedSide) -> Iterator[Row]:
        """The element ids of the ``edges``, of their ends on this side (``own``) and of the ``others``."""
        rows = self._run(self._from(end, "load/relationships"), chunk=max(self._nodes_in_chunk(end) // 4, 1))
        return self._reported("Comparing edges", rows, end)

    def edges_from(
        self,
        end: ScannedSide,
        elements: pd.Index,
        degrees: Array,
        other: ScannedSide,
        least: int,
        with_elements: bool,
    ) -> ScannedEdges:
        """These nodes' edges to neighbours with ``least`` relationships or more, even repeated or light ones."""
        query = self._from(
            end, "extract/bounded_edges", key=_key("node", end), other_key=_key("other", other)
        )
        start = starts(degrees)

        def rows(first: int = 0) -> Iterator[neo4j.Record]:
            while first < len(elements):
                last = piece_end(start, first, self.chunk)
                some = elements[first:last].tolist()
                yield from self._run(query, elements=some, least=least, withElements=with_elements)
                self.progress("Reading edges", first := last, len(elements))

        return _edges(other.side, rows())

    def _nodes(
        self, query: str, end: ScannedSide, attributes: Sequence[str], *more: str, **parameters: Any
    ) -> Columns:
        chunk = min(self._nodes_in_chunk(end), max(self.chunk // _EDGES_PER_NODE, 1))
        rows = self._reported(f"Reading {end.side} nodes", self._run(query, **parameters, chunk=chunk), end)
        return gathered(rows, "keys", *value_columns(attributes), *more)

    def _run(self, query: str, /, **parameters: Any) -> neo4j.Result:
        return self.tx.run(query, parameters | edge_tests.parameters(self.source))

    def _degree(self, end: ScannedSide) -> Verbatim:
        return Verbatim(self._from(end, "extract/simple_degree" if self.is_simple else "extract/degree"))

    def _nodes_in_chunk(self, end: ScannedSide) -> int:
        return max(self.chunk * end.nodes // max(end.edges, end.nodes, 1), 1)

    def _from(self, end: ScannedSide, path: str, **more: str) -> str:
        source, is_upper = self.source, end.side == "upper"
        other = source.lower_label if is_upper else source.upper_label
        tail = "upper" if source.directed else self.tail
        return statement(
            path,
            label=end.label,
            other=other,
            other_check=Verbatim(f":{quoted(other)}" if self.checks_neighbours else ""),
            chunks=Verbatim(
                statement("extract/chunks_of_one" if self.one_by_one else "extract/chunks", label=end.label)
            ),
            relationship=any_of(source.relationships),
            edge=edge_tests.chosen_edge(source),
            enough=edge_tests.enough(source),
            tail=Verbatim("<" if tail not in (None, end.side) else ""),
            head=Verbatim(">" if tail == end.side else ""),
            **more,
        )

    def _reported(self, stage: str, rows: Iterable[neo4j.Record], end: ScannedSide) -> Iterator[Row]:
        done = 0
        self.progress(stage, done, end.nodes)
        for row in _merged(rows) if self.one_by_one else rows:
            yield row
            self.progress(stage, done := done + row["nodes"], max(end.nodes, done))


def scanned(db: Access, source: LabelSource, progress: Progress, work: Callable[[Scan], T]) -> T:
    """Do ``work`` in one transaction, in the quickest way that the server's memory allows."""

    def attempt(chunk: int, one_by_one: bool = False) -> T:
        return db.reading(lambda tx: work(Scan(tx, source, max(chunk, 1), progress, one_by_one)))

    for chunk in (CHUNK, CHUNK // 8):
        with suppress(OutOfMemory):
            return attempt(chunk)
    return attempt(CHUNK // 32, one_by_one=True)


def known_tails(db: Access, source: LabelSource) -> set[str]:
    """The sides at which the types start; empty unless each runs one way between the labels and nowhere else."""
    labels, tails = {"upper": source.upper_label, "lower": source.lower_label}, set()
    for relationship in source.relationships:
        ((edges, *ends),) = db.read(statement("extract/directions", relationship=relationship, **labels))
        if ends not in ([edges, edges, 0, 0], [0, 0, edges, edges]):
            return set()
        tails.add("upper" if ends[0] else "lower")
    return tails


def in_batches(rows: Iterable[neo4j.Record]) -> Iterator[list[neo4j.Record]]:
    """Small rows, many at a time, since packing a column has a cost of its own."""
    remaining = iter(rows)
    while batch := list(islice(remaining, _ROWS_AT_ONCE)):
        yield batch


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
    for batch in in_batches(rows):
        columns = zip(batch[0].keys(), zip(*batch, strict=True), strict=True)
        yield {name: sum(parts) if name == "nodes" else list(chain(*parts)) for name, parts in columns}


def _key(variable: str, end: ScannedSide) -> Verbatim:
    """Reading a property by name is quicker than by parameter, and this is done for every edge."""
    return Verbatim(f"{variable}.{quoted(end.key)}" if end.key else f"elementId({variable})")


def _edges(side: str, rows: Iterable[Row]) -> ScannedEdges:
    own, degrees, others, elements, scores = [], [], [], [], list[Any]()
    for row in rows:
        own.append(keys.column(row["keys"]))
        degrees.append(np.fromiter(map(len, row["neighbours"]), np.int32))
        others.append(keys.column(list(chain.from_iterable(row["neighbours"]))))
        elements.append(keys.column(row.get("elements", [])))
        scores += chain.from_iterable(row.get("scores", []))
    return ScannedEdges(
        side,
        keys.joined(own),
        end_to_end(degrees),
        keys.joined(others),
        keys.joined(elements),
        np.fromiter(scores, object) if scores else None,
    )
