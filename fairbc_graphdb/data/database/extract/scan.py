"""Reading the nodes and edges between two labels. The driver's cost is per row, so rows hold columns."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple, TypeVar

import neo4j
import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys, schema
from fairbc_graphdb.data.database.failures import OutOfMemory
from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.data.database.statements import Verbatim, any_of, quoted, statement
from fairbc_graphdb.data.database.transactions import Access, Transaction, pieces
from fairbc_graphdb.model.arrays import Array, starts
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.rule import SIDES

# The edges in a row, at first. A node's columns take about as much memory as several edges.
CHUNK = 50_000
_EDGES_PER_NODE = 4
_SMALL_ROWS_AT_ONCE = 10_000
OPPOSITE = {"upper": "lower", "lower": "upper"}

T = TypeVar("T")


class Edges(NamedTuple):
    """Each edge's two ends as positions, and by name any values of its own that were asked for, such as a score."""

    upper: Array
    lower: Array
    values: Mapping[str, pd.Index] = {}

    def known(self) -> "Edges":
        """Without those that have an end of -1: reads are read-committed, so nodes come and go meanwhile."""
        if (kept := np.minimum(self.upper, self.lower) >= 0).all():
            return self
        values = {name: own[kept] for name, own in self.values.items()}
        return Edges(self.upper[kept], self.lower[kept], values)


class Scan:
    """Reads the nodes and edges of a source, from within ``read``.

    Attributes:
        labels, node_count, edge_count: For each side. The last is an upper bound.
        tail: The side at which all the relationships are known to start, and from which they all lead to the
            other label. That spares the server from looking at each neighbour.
    """

    def __init__(self, db: Access, source: LabelSource, progress: Progress) -> None:
        self.db, self.source, self._progress = db, source, progress
        self.labels = labels = {"upper": source.upper_label, "lower": source.lower_label}
        directions = partial(statement, "extract/directions", **labels)
        counts = [db.read(directions(relationship=each))[0] for each in source.relationships]
        total, from_upper, to_lower, from_lower, to_upper = np.sum(counts, axis=0)
        self.node_count = {side: schema.node_count(db, label) for side, label in labels.items()}
        self.edge_count = {"upper": int(from_upper + to_upper), "lower": int(from_lower + to_lower)}
        self.smaller_side = min(reversed(SIDES), key=self.node_count.__getitem__)
        ways = {(total, total, 0, 0): "upper", (0, 0, total, total): "lower"}
        self.tail = ways.get((from_upper, to_lower, from_lower, to_upper)) if total else None

    def read(self, side_keys: Mapping[str, str | None], work: Callable[[], T]) -> T:
        """Do ``work`` in one transaction, which is as long as Neo4j promises an element id.

        Short of memory, rows get smaller. At last each node has its own, so that the server holds no list of them all.
        """

        def attempt(chunk: int, one_by_one: bool, tx: Transaction) -> T:
            self.keys, self.tx, self.chunk, self._one_by_one = side_keys, tx, max(chunk, 1), one_by_one
            return work()

        for chunk in (CHUNK, CHUNK // 8):
            with suppress(OutOfMemory):
                return self.db.reading(partial(attempt, chunk, False))
        return self.db.reading(partial(attempt, CHUNK // 32, True))

    def names(self, side: str) -> dict[str, str]:
        """What fills a statement that looks from the nodes of one side, ``node``, to their neighbours, ``other``."""
        label, other = self.labels[side], self.labels[OPPOSITE[side]]
        tail = "upper" if self.source.directed else self.tail
        return {
            "chunks": statement(
                "extract/chunks_of_one" if self._one_by_one else "extract/chunks", label=label
            ),
            "label": label,
            "key": _key("node", self.keys[side]),
            "other": other,
            "other_key": _key("other", self.keys[OPPOSITE[side]]),
            "other_check": Verbatim("" if self.tail else f":{quoted(other)}"),
            "relationship": any_of(self.source.relationships),
            "tail": Verbatim("<" if tail == OPPOSITE[side] else ""),
            "head": Verbatim(">" if tail == side else ""),
        }

    def run(self, side: str, path: str, names: Mapping[str, Any] = {}, **parameters: Any) -> neo4j.Result:
        return self.tx.run(statement(path, **{**self.names(side), **names}), parameters)

    def nodes(self, side: str, properties: Sequence[str] = ()) -> list[pd.Index]:
        """The keys, the element ids and these properties of all the label's nodes."""
        elements, found, *values = self.columns(side, "extract/nodes", properties, key=self.keys[side])
        return [found if self.keys[side] else elements, elements, *values]

    def columns(
        self, side: str, path: str, properties: Sequence[str], degree: str = "", **parameters: Any
    ) -> list[pd.Index]:
        """The columns of a statement about one side's nodes. These properties come last."""
        chunk = min(self._nodes_in_chunk(side), max(self.chunk // _EDGES_PER_NODE, 1))
        names = {"values": returned_values(properties), "degree": degree}
        rows = self.run(side, path, names, **parameters, chunk=chunk)
        return self._gathered(f"Reading {side} nodes", rows, len(rows.keys()), self.node_count[side])

    def edges(self, ids: Mapping[str, pd.Index], values: Mapping[str, str]) -> Edges:
        """Every edge, with its ends as positions among each side's ids, or -1. ``values`` are Cypher about ``edge``."""
        side, path = self.smaller_side, "extract/valued_edges" if values else "extract/edges"
        columns = (
            f", [own IN edges | [each IN own | each[{at}]]] AS values{at}" for at in range(1, len(values) + 1)
        )
        names = {"values": Verbatim(", ".join(values.values())), "columns": Verbatim("".join(columns))}
        rows = self.run(side, path, names, chunk=self._nodes_in_chunk(side))
        return self._edges(side, rows, self.node_count[side], ids, *values)

    def edges_from(self, side: str, elements: pd.Index, degrees: Array, ids: Mapping[str, pd.Index]) -> Edges:
        """The same for the edges of some nodes."""
        run = partial(self.run, side, "extract/edges", {"chunks": statement("extract/given")})
        results = (run(elements=elements[piece].tolist()) for piece in pieces(starts(degrees), self.chunk))
        return self._edges(side, chain.from_iterable(results), len(elements), ids)

    def _edges(
        self, side: str, rows: Iterable[Any], nodes: int, ids: Mapping[str, pd.Index], *names: str
    ) -> Edges:
        flat = ((own, [*map(len, lists[0])], *([*chain(*each)] for each in lists)) for own, *lists in rows)
        own, degrees, others, *values = self._gathered("Reading edges", flat, 3 + len(names), nodes)
        ends = {
            side: np.repeat(keys.positions(ids[side], own), degrees.to_numpy(np.int64)),
            OPPOSITE[side]: keys.positions(ids[OPPOSITE[side]], others),
        }
        return Edges(**ends, values=dict(zip(names, values, strict=True)))

    def _nodes_in_chunk(self, side: str) -> int:
        nodes = self.node_count[side]
        return max(self.chunk * nodes // max(self.edge_count[side], nodes, 1), 1)

    def _gathered(self, stage: str, rows: Iterable[Any], width: int, nodes: int) -> list[pd.Index]:
        return gathered(
            rows, width, self._one_by_one, lambda done: self._progress(stage, done, max(nodes, done))
        )


def gathered(
    rows: Iterable[Any],
    width: int,
    are_small: bool = False,
    report: Callable[[int], object] = lambda done: None,
) -> list[pd.Index]:
    """The columns of rows that hold ``width`` lists each. ``report`` gets the length of the first so far.

    Each row is packed as it arrives. Small ones are packed many at once, since packing has a cost of its own.
    """
    columns, remaining, done = [list[pd.Index]() for _ in range(width)], iter(rows), 0
    report(done)
    while batch := list(islice(remaining, _SMALL_ROWS_AT_ONCE if are_small else 1)):
        for column, lists in zip(columns, zip(*batch, strict=True), strict=True):
            column.append(keys.column([*chain(*lists)] if are_small else lists[0]))
        report(done := done + len(columns[0][-1]))
    return list(map(keys.joined, columns))


def about_elements(
    run: Callable[..., Iterable[Any]], query: str, elements: pd.Index, size: int, **parameters: Any
) -> Iterator[Any]:
    """The rows of a statement about the nodes or relationships with these element ids, which it is given in pieces."""
    for first in range(0, len(elements), size):
        yield from run(query, elements=elements[first : first + size].tolist(), **parameters)


def returned_values(properties: Sequence[str]) -> Verbatim:
    """What a RETURN clause adds for a column of each property, for the nodes in ``chunk``."""
    columns = (f", [node IN chunk | node.{quoted(name)}] AS values{at}" for at, name in enumerate(properties))
    return Verbatim("".join(columns))


def _key(variable: str, key: str | None) -> Verbatim:
    """Reading a property by name is quicker than by parameter, and this is done for every edge."""
    return Verbatim(f"{variable}.{quoted(key)}" if key else f"elementId({variable})")
