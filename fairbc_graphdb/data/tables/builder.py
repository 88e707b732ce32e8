"""The one builder under every source: files, frames and Neo4j get their groups by the same rules."""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fairbc_graphdb.data.tables.combinations import Grouping
from fairbc_graphdb.data.tables.doubts import Doubt
from fairbc_graphdb.data.tables.groups import Vertices, classify
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph import csr
from fairbc_graphdb.model.graph.attribute import check_missing_rule, combined_name
from fairbc_graphdb.model.graph.graph import Graph, Side
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.progress import tell


def build(
    upper_ends: Array,
    lower_ends: Array,
    upper: Vertices,
    lower: Vertices,
    *,
    missing: str = "error",
    whole_edges: int | None = None,
    notes: Sequence[str] = (),
    scores: Array | None = None,
) -> Graph:
    """Make a graph from each edge's two ends, as positions in ``upper.ids`` and ``lower.ids``.

    Leaving vertices out, by ``Attribute.values`` or ``missing="drop"``, gives the graph of a source that
    never had them: a vertex that loses its last edge goes too, and so does a group that loses its last
    vertex, unless it was asked for by name or by a cut of the side's only attribute.

    Args:
        whole_edges: The number of edges in the whole graph, if these are only some of them. Every vertex
            is then taken to have an edge, and none may be left out: ask ``classify`` first.
        notes: What the source left out. All notes are logged here.
        scores: A number for each of the edges.
    """
    check_missing_rule(missing)
    partial = whole_edges is not None
    regrouped = None
    if not partial and max(len(upper.attributes), len(lower.attributes)) > 1:
        sides = replace(upper, locate=None), replace(lower, locate=None)  # so that the graph can be pickled
        regrouped = functools.partial(
            _regrouped, (upper_ends, lower_ends), sides, missing, tuple(notes), scores
        )
    linked = _with_edge(upper_ends, upper, partial), _with_edge(lower_ends, lower, partial)
    upper_kept, lower_kept = linked
    upper_groups = classify("upper", upper, missing, upper_kept)
    lower_groups = classify("lower", lower, missing, lower_kept)
    if (upper_kept & (upper_groups.group < 0)).any() or (lower_kept & (lower_groups.group < 0)).any():
        assert not partial, "part of the edges cannot tell which vertices lose their last one"
        kept = (upper_groups.group >= 0)[upper_ends] & (lower_groups.group >= 0)[lower_ends]
        upper_ends, lower_ends = upper_ends[kept], lower_ends[kept]
        scores = None if scores is None else scores[kept]
        upper_kept, lower_kept = _with_edge(upper_ends, upper, False), _with_edge(lower_ends, lower, False)
    by_upper, by_lower = csr.from_edges(
        _renumbered(upper_ends, upper_kept),
        _renumbered(lower_ends, lower_kept),
        int(upper_kept.sum()),
        int(lower_kept.sum()),
    )
    notes = (*notes, *upper_groups.notes, *lower_groups.notes)
    for note in notes:
        tell(note)
    return Graph(
        _side(upper, upper_groups, linked[0], upper_kept, by_upper),
        _side(lower, lower_groups, linked[1], lower_kept, by_lower),
        edges=len(by_upper.neighbours) if whole_edges is None else whole_edges,
        notes=notes,
        regrouped=regrouped,
        scores=None if scores is None else _in_order(scores, upper_ends, lower_ends, upper, lower),
    )


def _in_order(scores: Array, upper_ends: Array, lower_ends: Array, upper: Vertices, lower: Vertices) -> Array:
    """The score of each edge once, in the order of the upper side's lists."""
    _, first, edge = np.unique(
        upper_ends.astype(np.int64) << 32 | lower_ends, return_index=True, return_inverse=True
    )
    for at in np.flatnonzero(scores != scores[first][edge])[:1]:
        ends = f"The edge between {shown(upper.ids[upper_ends[at]])} and {shown(lower.ids[lower_ends[at]])}"
        raise Doubt.SCORES.error(ends, scores=listing(scores[edge == edge[at]]))
    return scores[first].astype(np.float64)


def _regrouped(
    ends: tuple[Array, Array],
    sides: tuple[Vertices, Vertices],
    missing: str,
    notes: Sequence[str],
    scores: Array | None,
    upper: Sequence[str],
    lower: Sequence[str],
) -> Graph:
    return build(*ends, sides[0].by(upper), sides[1].by(lower), missing=missing, notes=notes, scores=scores)


def _with_edge(ends: Array, vertices: Vertices, all_of_them: bool) -> Array:
    found = np.full(len(vertices.ids), all_of_them)
    found[ends] = True
    return found


def _renumbered(ends: Array, kept: Array) -> Array:
    return ends if kept.all() else (np.cumsum(kept, dtype=np.int32) - 1)[ends]


def _side(vertices: Vertices, grouping: Grouping, linked: Array, kept: Array, lists: csr.Csr) -> Side:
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
