"""The vertices and edges of a graph in an order that depends on their ids alone, and so not on any file's rows."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from fairbc_graphdb.answers.engine.ids import called, find, id_order, known
from fairbc_graphdb.model.arrays import Array, Sets, edge_keys, starts
from fairbc_graphdb.model.graph.graph import Graph
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.wording import first_few

_SCORE_DIGITS = 8  # of the largest score, that count


class Roster:
    """The vertices of both sides, with or without an edge: first the upper ones, and each side by id.

    Attributes:
        position: That of each vertex on its side of the graph. One that has no edge comes after all that have.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._ids = {}
        for name, side in zip(SIDES, (graph.upper, graph.lower), strict=True):
            self._ids[name] = side.ids.append(side.edgeless) if len(side.edgeless) else side.ids
        self.uppers = len(self._ids["upper"])
        self.position = np.concatenate([id_order(self._ids[name]) for name in SIDES])
        self.is_lower = np.arange(len(self.position)) >= self.uppers
        self._number = {name: self.of(name)[np.argsort(self.position[self.of(name)])] for name in SIDES}
        self.has_edge = self.position < np.where(self.is_lower, len(graph.lower), len(graph.upper))

    def of(self, side: str) -> Array:
        return np.flatnonzero(self.is_lower == (side == "lower"))

    def side_of(self, vertex: int) -> str:
        return SIDES[int(vertex >= self.uppers)]

    def ids(self, vertices: Array) -> list[Any]:
        """Those of some vertices of one side."""
        return self._ids[self.side_of(vertices[0])][self.position[vertices]].tolist() if len(vertices) else []

    def called(self, vertices: Iterable[int], most: int = 5) -> str:
        own = list(vertices)
        names = [
            called(self.graph, self.side_of(each), *self.ids(np.array([each]))) for each in own[: most + 1]
        ]
        return first_few(names, most, len(own))

    def known(self, side: str, ids: Sequence[Any]) -> Array:
        """The vertex with each id, or else -1."""
        return np.append(self._number[side], -1)[known(self._ids[side], ids)]

    def find(self, side: str, ids: Sequence[Any], place: str) -> Array:
        """The vertices with these ids or names."""
        return self._number[side][find(self.graph, side, ids, place, self._ids[side])]

    def spread(self, side: str, values: Array, otherwise: int) -> Array:
        """A value for each vertex of the side, from one for each that has an edge."""
        padded = np.pad(values, (0, len(self._ids[side]) - len(values)), constant_values=otherwise)
        return padded[self.position[self.of(side)]]

    @cached_property
    def edges(self) -> tuple[Sets, Array]:
        """The neighbours of each upper vertex in rising order, and the score of each edge."""
        graph = self.graph
        upper = self._number["upper"][Sets(*graph.upper.lists).owners]
        lower = self._number["lower"][graph.upper.lists.neighbours]
        order = np.argsort(edge_keys(upper, lower))
        lists = Sets(starts(np.bincount(upper, minlength=self.uppers)), lower[order].astype(np.int32))
        return lists, np.zeros(len(order)) if graph.scores is None else graph.scores[order]

    @cached_property
    def steps(self) -> tuple[Array, float]:
        """The scores as whole numbers of a unit, and that unit. It is the largest power of ten that they allow."""
        scores = self.edges[1]
        largest, some = np.abs(scores).max(initial=0), scores[:1000]
        first = int(np.log10(largest) // 1) if largest else 0
        for unit in 10.0 ** np.arange(first, first - _SCORE_DIGITS, -1):
            if all(np.allclose(each / unit, np.rint(each / unit), 0, 1e-7) for each in (some, scores)):
                break
        return np.rint(scores / unit).astype(np.int64), unit

    def scores(self, hosts: Sets, members: Sets) -> Array:
        """The sum over each team's edges."""
        lists, scores = self.edges
        pairs = members.take(hosts.owners)
        wanted = edge_keys(np.repeat(hosts.members, pairs.sizes), pairs.members)
        edges = np.searchsorted(edge_keys(lists.owners, lists.members), wanted)
        return np.bincount(np.repeat(hosts.owners, pairs.sizes), scores[edges], len(members.sizes))
