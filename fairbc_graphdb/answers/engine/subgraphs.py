"""The subgraphs that a search works on: the core, in the order that it needs, and the region around some vertices."""

from functools import reduce

import numpy as np

from fairbc_graphdb.answers.engine.ids import id_order
from fairbc_graphdb.answers.engine.settings import Settings
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph.graph import Graph, Side
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.search.prune.core import core_vertices, fair_core
from fairbc_graphdb.search.subgraph import Subgraph, SubgraphSide


def prune(
    everything: Subgraph, settings: Settings, progress: Progress, deadline: float
) -> tuple[Subgraph, tuple[Array, Array]]:
    """A graph, and the vertices of each side that pruning leaves in it."""
    if settings.pruning == "none":
        return everything, (
            np.flatnonzero(everything.upper.degrees),
            np.flatnonzero(everything.lower.degrees),
        )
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


def by_id(region: Subgraph, core: Subgraph, source: Graph) -> Subgraph:
    """A region of the core, numbered in the order of the ids."""
    upper = id_order(source.upper.ids[core.upper.vertex[region.upper.vertex]])
    return region.induced(upper, id_order(source.lower.ids[core.lower.vertex[region.lower.vertex]]))


def around(core: Subgraph, upper: Array, lower: Array) -> Subgraph:
    """The region of the core in which every maximal biclique holds these vertices of the whole graph.

    Its maximal bicliques are maximal in the core too: whatever could extend one is adjacent to them all.
    """
    kept = _adjacent_to_all(core.lower, lower, core.upper), _adjacent_to_all(core.upper, upper, core.lower)
    required = (upper, lower)
    if not all(
        np.isin(want, side.vertex[has]).all() for want, side, has in zip(required, core, kept, strict=True)
    ):
        kept = kept[0][:0], kept[1][:0]
    return fair_core(renumbered(core).induced(*kept))


def _adjacent_to_all(side: SubgraphSide, required: Array, other: SubgraphSide) -> Array:
    positions = np.flatnonzero(np.isin(side.vertex, required))
    lists = (side.neighbours[side.start[position] : side.start[position + 1]] for position in positions)
    return reduce(np.intersect1d, lists, np.arange(other.size))
