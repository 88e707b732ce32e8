"""What pruning leaves of a graph under a rule. It never changes, so it can be kept and asked again."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Self

import numpy as np

from fairbc_graphdb.answers.engine.ids import Vertices, id_order, nobody
from fairbc_graphdb.answers.engine.pool import cached_property
from fairbc_graphdb.answers.engine.question import Settings
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import CountRules
from fairbc_graphdb.model.graph import Graph, Side
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.search.families.counting import FamilyGraph
from fairbc_graphdb.search.families.indexing import family_graph
from fairbc_graphdb.search.families.tall import can_count
from fairbc_graphdb.search.maximal.plan import is_tall
from fairbc_graphdb.search.prune.core import Degrees, core_vertices, fair_core
from fairbc_graphdb.search.subgraph import Subgraph, SubgraphSide


@dataclass(frozen=True, eq=False)
class Pruned:
    """A core, in which families are judged, and the vertices that every result must hold.

    Attributes:
        by_id: Whether each group is sorted by id, so that no listing depends on the source's row order.
    """

    rules: CountRules
    core: Subgraph
    by_id: bool
    required: Vertices = field(default_factory=nobody)

    @cached_property
    def region(self) -> Subgraph:
        """Where in the core the results lie, with the core's numbers as ``vertex``."""
        if any(map(len, self.required)):
            return around(self.core, *self.required)
        return renumbered(self.core)

    @cached_property
    def family_graph(self) -> FamilyGraph:
        """The core, indexed for families."""
        return family_graph(self.core, self.rules, self.required)

    @cached_property
    def degrees(self) -> Degrees:
        """What the region's degrees say of how large a result can be."""
        return Degrees(self.region, self.rules)

    @cached_property
    def fair_uppers(self) -> Callable[[int], int]:
        """The least size of a fair upper side from a given one on. Cutting stairs asks for the same ones often."""
        return cache(partial(self.rules.upper.smallest, most=self.region.upper.size))

    @cached_property
    def memory(self) -> int:
        """The bytes that it takes at most, with its index."""
        return _bytes((self.core, self.region, self.family_graph))

    def narrowed(self, required: Vertices, excluded: Vertices) -> Self:
        """The same without some vertices, and with some more required."""
        if not any(map(len, (*required, *excluded))):
            return self
        core = self.core
        if any(map(len, excluded)):
            are_left = (~np.isin(side.vertex, out) for side, out in zip(core, excluded, strict=True))
            core = self._core_of(core.induced(*map(np.flatnonzero, are_left)))
        upper, lower = map(np.union1d, self.required, required)
        return replace(self, core=core, required=(upper, lower))

    def _core_of(self, graph: Subgraph) -> Subgraph:
        return fair_core(graph)

    def holds_core_of(self, everything: Subgraph) -> bool:
        """Whether the same graph, with these minimums, has its core within this one."""
        return all(
            own.groups == other.groups
            and own.fewest <= other.fewest
            and bool((own.needs <= other.needs).all())
            and rule.overlap is None
            and np.array_equal(own.group, other.group[own.vertex])
            for own, other, rule in zip(self.core, everything, self.rules, strict=True)
        )

    def counts_by_rows(self, items_are_upper: bool) -> bool:
        """Whether a count of the whole core can use a ``TallCounter``, with these items."""
        items, bits = self.core if items_are_upper else self.core[::-1]
        return (
            not any(map(len, self.required))
            and self.rules.are_the_papers
            and is_tall(items, bits)
            and can_count(bits, self.rules.balance)
        )


def _bytes(value: object) -> int:
    return sum(map(_bytes, value)) if isinstance(value, tuple) else getattr(value, "nbytes", 0)


def prune(
    everything: Subgraph, settings: Settings, progress: Progress, deadline: float
) -> tuple[Subgraph, tuple[Array, Array]]:
    """A graph, and the vertices of each side that pruning leaves in it."""
    if settings.pruning == "none":
        upper, lower = (np.flatnonzero(side.degrees) for side in everything)
        return everything, (upper, lower)
    if settings.is_colorful:
        from fairbc_graphdb.search.prune.colorful import colorful_core

        everything = colorful_core(everything, progress, deadline)
    return everything, core_vertices(everything)


def by_group(graph: Subgraph, vertices: tuple[Array, Array], source: Graph | None) -> Subgraph:
    """The subgraph on these vertices, sorted by group and cell, then by id if their source is given, else by degree.

    Hubs are in most results, so with them side by side, common neighbours lie in a few words of a row. Without
    groups, a count reads no rows, and it is quicker to keep the order.
    """

    def arranged(pruned_side: SubgraphSide, kept: Array, side: Side | None) -> Array:
        if side is not None:
            kept = kept[id_order(side.ids[pruned_side.vertex[kept]])]
        elif graph.upper.groups * graph.lower.groups > 1:
            kept = kept[np.argsort(-pruned_side.degrees[kept], kind="stable")]
        return kept[np.lexsort((pruned_side.cell[kept], pruned_side.group[kept]))]

    sides = (source.upper, source.lower) if source else (None, None)
    return graph.induced(*map(arranged, graph, vertices, sides))


def renumbered(core: Subgraph) -> Subgraph:
    """The same graph, in which ``vertex`` counts from 0, so that its regions lead back to it."""
    return Subgraph(*(side._replace(vertex=np.arange(side.size, dtype=np.int32)) for side in core))


def around(core: Subgraph, upper: Array, lower: Array) -> Subgraph:
    """The region of the core in which every maximal biclique holds these vertices of the whole graph.

    Its maximal bicliques are maximal in the core too: whatever could extend one is adjacent to them all.
    """
    kept = _adjacent_to_all(core.lower, lower, core.upper), _adjacent_to_all(core.upper, upper, core.lower)
    sides = zip((upper, lower), core, kept, strict=True)
    if not all(np.isin(required, side.vertex[own]).all() for required, side, own in sides):
        kept = kept[0][:0], kept[1][:0]
    return fair_core(renumbered(core).induced(*kept))


def _adjacent_to_all(side: SubgraphSide, required: Array, other: SubgraphSide) -> Array:
    positions = np.flatnonzero(np.isin(side.vertex, required))
    return np.flatnonzero(side.shared(positions, other.size) == len(positions))
