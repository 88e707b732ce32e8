"""The vertices and edges of a graph in an order that depends on their ids alone, and so not on any file's rows."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from fairbc_graphdb.answers.engine.ids import called, id_order
from fairbc_graphdb.model.arrays import Array, Sets, edge_keys, starts
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.graph import Graph
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.wording import first_few, listing, noun, nouns, option, shown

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
        ids = ((self.side_of(each), *self.ids(np.array([each]))) for each in own[: most + 1])
        names = [called(self.graph, *each) for each in ids]
        return first_few(names + [""] * (len(own) - len(names)), most)

    def known(self, side: str, ids: Sequence[Any]) -> Array:
        """The vertex with each id, or with an id that is written like it, or else -1."""
        found = self._ids[side].get_indexer(pd.Index(ids, dtype=object, tupleize_cols=False))
        for at in np.flatnonzero(found < 0).tolist():
            found[at] = self._by_text[side].get(str(ids[at]), -1)
        return np.append(self._number[side], -1)[found]

    def one(self, side: str, given: Any) -> int:
        """The vertex with this id, or the only one with this name, or else -1."""
        found = self.known(side, [given])
        if found[0] < 0:
            found = self.known(side, cast(Any, self.graph).ids_named(side, str(given)))
        return int(found[0]) if len(found) == 1 else -1

    def unknown(self, side: str, given: Any) -> str:
        """What to say where ``one`` finds none."""
        if len(named := cast(Any, self.graph).ids_named(side, str(given))) > 1:
            several = nouns(side, len(named))
            return f"{several} are called {shown(given)}. Give the id of one: {listing(named)}."
        example = "".join(f", such as {shown(each)}" for each in self.ids(self.of(side)[:1]))
        return f"the graph has no {noun(side)} {shown(given)}. Give an id{example}, or a whole name."

    def find(self, side: str, ids: Sequence[Any], given_as: str) -> Array:
        """The vertices with these ids or names."""
        if not all(isinstance(each, Hashable) for each in ids):
            raise InputError(f"{option(given_as)} holds a list where an id should be.")
        found = self.known(side, ids)
        for at in np.flatnonzero(found < 0).tolist():
            found[at] = self.one(side, ids[at])
            if found[at] < 0:
                raise InputError(f"{option(given_as)}: {self.unknown(side, ids[at])}")
        return found

    def spread(self, side: str, values: Array, otherwise: int) -> Array:
        """A value for each vertex of the side, from one for each that has an edge."""
        padded = np.pad(values, (0, len(self._ids[side]) - len(values)), constant_values=otherwise)
        return padded[self.position[self.of(side)]]

    @cached_property
    def _by_text(self) -> dict[str, dict[str, int]]:
        return {side: {_text(each): at for at, each in enumerate(ids)} for side, ids in self._ids.items()}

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


def _text(vertex_id: Any) -> str:
    """Neo4j's JavaScript driver writes the key 3 as 3.0, which is still typed and stored as 3."""
    return f"{vertex_id:.17g}" if isinstance(vertex_id, float) else str(vertex_id)
