"""The one builder under every source: files, frames and Neo4j get their groups by the same rules."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from fairbc_graphdb.data.tables.doubts import Doubt
from fairbc_graphdb.data.tables.groups import Grouping, Vertices, classify
from fairbc_graphdb.model.arrays import Array, Csr, edge_keys, from_edges
from fairbc_graphdb.model.attribute import combined_name
from fairbc_graphdb.model.graph import Graph, Side
from fairbc_graphdb.model.messages import listing, shown, tell


def build(
    upper_ends: Array,
    lower_ends: Array,
    upper: Vertices,
    lower: Vertices,
    *,
    missing: str = "error",
    whole_edges: int | None = None,
    scores: Array | None = None,
) -> Graph:
    """Make a graph from each edge's two ends, as positions in ``upper.ids`` and ``lower.ids``.

    Leaving vertices out, by ``Attribute.values`` or ``missing="drop"``, gives the graph of a source that
    never had them: a vertex that loses its last edge goes too, and so does a group that loses its last
    vertex, unless it was asked for by name or by a cut of the side's only attribute.

    Args:
        whole_edges: The number of edges in the whole graph, if these are only some of them. Every vertex
            is then taken to have an edge, and none may be left out: ask ``classify`` first.
        scores: A number for each of the edges.
    """
    sides, ends, is_part, regrouped = (upper, lower), [upper_ends, lower_ends], whole_edges is not None, None
    if not is_part and max(len(upper.attributes), len(lower.attributes)) > 1:
        again = partial(build, upper_ends, lower_ends, missing=missing, scores=scores)
        # Without the places, the graph can be pickled.
        regrouped = partial(_regrouped, again, [replace(side, locate=None) for side in sides])
    kept = linked = [found | is_part for found in map(_with_edge, ends, sides)]
    groups = classify("upper", upper, missing, linked[0]), classify("lower", lower, missing, linked[1])
    if any((own & (found.group < 0)).any() for own, found in zip(linked, groups, strict=True)):
        assert not is_part, "part of the edges cannot tell which vertices lose their last one"
        counts = (groups[0].group >= 0)[upper_ends] & (groups[1].group >= 0)[lower_ends]
        ends, scores = [each[counts] for each in ends], None if scores is None else scores[counts]
        kept = list(map(_with_edge, ends, sides))
    upper_ends, lower_ends = map(_renumbered, ends, kept)
    lists = from_edges(upper_ends, lower_ends, int(kept[0].sum()), int(kept[1].sum()))
    notes = (*groups[0].notes, *groups[1].notes)
    for note in notes:
        tell(note)
    one, other = map(_side, sides, groups, linked, kept, lists)
    edges = len(lists[0].neighbours) if whole_edges is None else whole_edges
    scores = None if scores is None else _in_order(scores, ends, upper.ids, lower.ids)
    return Graph(one, other, edges, notes, regrouped=regrouped, scores=scores)


def _in_order(scores: Array, ends: list[Array], upper: pd.Index, lower: pd.Index) -> Array:
    """The score of each edge once, in the order of the upper side's lists."""
    _, first, edge = np.unique(edge_keys(*ends), return_index=True, return_inverse=True)
    for at in np.flatnonzero(scores != scores[first][edge]):
        place = f"The edge between {shown(upper[ends[0][at]])} and {shown(lower[ends[1][at]])}"
        raise Doubt.SCORES.error(place, scores=listing(scores[edge == edge[at]]))
    return scores[first].astype(np.float64)


def _regrouped(again: Callable[..., Graph], sides: list[Vertices], *attributes: Sequence[str]) -> Graph:
    return again(*map(Vertices.by, sides, attributes))


def _with_edge(ends: Array, vertices: Vertices) -> Array:
    found = np.zeros(len(vertices.ids), bool)
    found[ends] = True
    return found


def _renumbered(ends: Array, kept: Array) -> Array:
    return ends if kept.all() else (np.cumsum(kept, dtype=np.int32) - 1)[ends]


def _side(vertices: Vertices, grouping: Grouping, linked: Array, kept: Array, lists: Csr) -> Side:
    attributes, names, group = vertices.attributes, grouping.names, grouping.group[kept]
    only = attributes[0] if len(attributes) == 1 else None
    sizes, values = np.bincount(group, minlength=max(len(names), 1)), grouping.values
    if attributes and (values or not (only and (only.values or only.bins))) and sizes.any():
        values = tuple(
            each.of_cells(np.flatnonzero(sizes), keep_all=bool(attribute.values or attribute.bins))
            for each, attribute in zip(values, attributes, strict=False)
        )
        group = (np.cumsum(sizes > 0) - 1).astype(np.int8)[group]
        names = tuple(name for name, size in zip(names, sizes, strict=True) if size)
        sizes = sizes[sizes > 0]
    ruled_out = linked & (grouping.group < 0)
    return Side(
        ids=vertices.ids if kept.all() else vertices.ids[kept],
        lists=lists,
        group=group.astype(np.uint8),
        groups=names,
        group_sizes=tuple(sizes.tolist()),
        attribute=only.name if only else combined_name(each.name for each in attributes) or None,
        is_binned=bool(only and only.bins),
        is_combined=len(attributes) > 1,
        values=values,
        names=vertices.names,
        numbers={name: numbers[kept] for name, numbers in vertices.numbers.items()},
        column=vertices.column,
        edgeless=vertices.ids[~(kept | ruled_out | grouping.unwanted | vertices.unlisted)],
        ruled_out=int(ruled_out.sum()),
        stranded=int((linked & ~ruled_out & ~kept).sum()),
    )
