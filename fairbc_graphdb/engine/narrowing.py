"""From the user's graph to the graph that is searched."""

from collections.abc import Iterable
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.engine.settings import Settings
from fairbc_graphdb.errors import InputError
from fairbc_graphdb.graph.bipartite import BipartiteGraph, Side
from fairbc_graphdb.graph.text import shown
from fairbc_graphdb.jit import Array
from fairbc_graphdb.progress import Progress
from fairbc_graphdb.prune.core import core_vertices, fair_core
from fairbc_graphdb.prune.subgraph import Half, Subgraph


def find_vertices(side: Side, name: str, ids: Iterable[Any]) -> Array:
    """The positions of these ids. An id is also found by its text, so ``"7"`` finds the integer 7."""
    wanted = [ids] if isinstance(ids, str | int) else list(ids)
    if not wanted:
        return np.empty(0, np.int64)
    positions = side.ids.get_indexer(pd.Index(wanted, dtype=object, tupleize_cols=False))
    for index in np.flatnonzero(positions < 0):
        spelled_so = np.flatnonzero(_text(side.ids) == str(wanted[index]))
        if not len(spelled_so):
            example = f", such as {shown(side.ids[0])}" if len(side) else ""
            raise InputError(
                f"The graph has no {name} vertex {shown(wanted[index])}. "
                f"Give the id of one that has an edge and a group{example}."
            )
        positions[index] = spelled_so[0]
    return positions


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
        from fairbc_graphdb.prune.colorful import colorful_core

        everything = colorful_core(everything, progress, deadline)
    return everything, core_vertices(everything)


def by_group(graph: Subgraph, vertices: tuple[Array, Array], source: BipartiteGraph | None) -> Subgraph:
    """The subgraph on these vertices, sorted by group; and then by id, if their source is given."""

    def arranged(half: Half, kept: Array, side: Side | None) -> Array:
        if side is not None:
            kept = kept[_id_order(side.ids[half.vertex[kept]])]
        return kept[np.argsort(half.group[kept], kind="stable")]

    sides = (source.upper, source.lower) if source else (None, None)
    return graph.induced(*map(arranged, graph, vertices, sides))


def renumbered(core: Subgraph) -> Subgraph:
    """The same graph, in which ``vertex`` counts from 0, so that its parts lead back to it."""
    return Subgraph(*(half._replace(vertex=np.arange(half.size, dtype=np.int32)) for half in core))


def by_id(part: Subgraph, core: Subgraph, source: BipartiteGraph) -> Subgraph:
    """A part of the core, numbered in the order of the ids."""
    upper = _id_order(source.upper.ids[core.upper.vertex[part.upper.vertex]])
    return part.induced(upper, _id_order(source.lower.ids[core.lower.vertex[part.lower.vertex]]))


def around(core: Subgraph, upper: Array, lower: Array) -> Subgraph:
    """The part of the core in which every maximal biclique holds these vertices of the whole graph.

    Its maximal bicliques are maximal in the core too: whatever could extend one is adjacent to them all.
    """
    kept = _adjacent_to_all(core.lower, lower, core.upper), _adjacent_to_all(core.upper, upper, core.lower)
    required = (upper, lower)
    if not all(
        np.isin(want, half.vertex[has]).all() for want, half, has in zip(required, core, kept, strict=True)
    ):
        kept = kept[0][:0], kept[1][:0]
    return fair_core(renumbered(core).induced(*kept))


def id_hashes(side: Side, half: Half) -> Array:
    """A hash of each vertex's id, which is the same from every source."""
    return pd.util.hash_array(_text(side.ids[half.vertex]).to_numpy(object), categorize=False)


def _adjacent_to_all(half: Half, required: Array, other: Half) -> Array:
    positions = np.flatnonzero(np.isin(half.vertex, required))
    lists = (half.neighbours[half.start[position] : half.start[position + 1]] for position in positions)
    return reduce(np.intersect1d, lists, np.arange(other.size))


def _text(ids: pd.Index) -> pd.Index:
    return ids.map(str).astype("str") if ids.dtype == object else ids.astype("str")


def _id_order(ids: pd.Index) -> Array:
    """Numbers by value and then other ids by text, whether the source gave integers or strings."""
    text = _text(ids)
    by_text = text.argsort()
    digits = np.where(text.str.isdecimal(), text.str.len(), np.iinfo(np.int64).max)
    return by_text[np.argsort(digits[by_text], kind="stable")]
