"""Graphs from NetworkX and SciPy, and frames from arrays and lists. Neither library is imported."""

from collections.abc import Iterable, Mapping, Sized
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.data.tables import marks
from fairbc_graphdb.data.tables.builder import build
from fairbc_graphdb.data.tables.groups import Vertices
from fairbc_graphdb.data.tables.table import Table
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.attribute import Attribute, Attributes, as_attributes
from fairbc_graphdb.model.graph import Graph
from fairbc_graphdb.model.messages import InputError, listing, shown
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.text import NAME_PROPERTIES, as_series


def graph_of_networkx(
    graph: Any, upper_nodes: Any, upper: tuple[Attribute, ...], lower: tuple[Attribute, ...], missing: str
) -> Graph:
    if not hasattr(graph, "nodes") or not hasattr(graph, "edges"):
        raise InputError(f"The graph is a {type(graph).__name__}. Give a NetworkX graph.")
    nodes = _index(list(graph.nodes))
    pairs = np.fromiter(graph.edges(), np.dtype([("one", object), ("other", object)]))
    one, other = (nodes.get_indexer(_index(pairs[end])) for end in ("one", "other"))
    is_upper = _upper_mask(graph, nodes, upper_nodes)
    inside = np.flatnonzero(is_upper[one] == is_upper[other])
    if len(inside):
        raise InputError(
            f"The edge {shown(tuple(pairs[inside[0]]))} joins two nodes of one side. "
            "Remove it, or check which nodes are upper."
        )
    names = [next((own[key] for key in NAME_PROPERTIES if key in own), None) for own in graph.nodes.values()]
    known = as_series(names).set_axis(nodes) if any(name is not None for name in names) else None
    sides, forward = [], is_upper[one]
    for asked, own in ((upper, is_upper), (lower, ~is_upper)):
        values = [_node_values(graph, each.name).where(own, None) for each in asked]
        sides.append(Vertices(nodes, asked, values, unlisted=~own, names=known))
    return build(np.where(forward, one, other), np.where(forward, other, one), *sides, missing=missing)


def graph_of_scipy(matrix: Any, sides: tuple, least: float | None, as_written: bool, missing: str) -> Graph:
    """``sides`` has the ids, the values and the attributes of each."""
    if not hasattr(matrix, "tocoo") or len(matrix.shape) != 2:
        shape = "a row for each upper and a column for each lower vertex"
        raise InputError(f"Give a SciPy sparse matrix with {shape}.")
    upper, lower = (_axis(side, matrix.shape[at], as_written, *sides[at]) for at, side in enumerate(SIDES))
    row, column, _ = _cells(matrix, least, as_written, False)
    return build(row, column, upper, lower, missing=missing)


def has_numbers(matrix: Any) -> bool:
    """Whether this is a sparse matrix or an array of numbers, whose edges are found all at once."""
    is_array = hasattr(matrix, "tocoo") or isinstance(matrix, np.ndarray)
    return is_array and len(matrix.shape) == 2 and matrix.dtype.kind in "biuf"


def edges_of_array(
    matrix: Any, rows: str, least: float | None, as_written: bool, score: str | None
) -> pd.DataFrame:
    """Rows and columns are numbered from 1, as in a file. With a ``score``, that column holds the cells."""
    row, column, values = _cells(matrix, least, as_written, score is not None)
    ends = {rows: row + 1, "lower" if rows == "upper" else "upper": column + 1}
    return pd.DataFrame(ends | ({score: values} if score else {}))


def _cells(matrix: Any, least: float | None, as_written: bool, are_scores: bool) -> tuple[Array, ...]:
    """The row, the column and the value of each edge. NaN is a gap, as is what a sparse matrix does not store."""
    if hasattr(matrix, "tocoo"):
        given = matrix.tocoo()
        known = given.data == given.data
        entries = type(given)((given.data[known], (given.row[known], given.col[known])), given.shape)
        entries.sum_duplicates()
        row, column, values = entries.row, entries.col, entries.data
    else:
        may_count = matrix == matrix if are_scores or (least is not None and least <= 0) else matrix != 0
        row, column = np.nonzero(np.ma.filled(may_count, False))
        values = np.asarray(matrix)[row, column]
    place = "The matrix at [{}, {}]".format
    kept = marks.edges_among(values, least, are_scores, as_written, lambda at: place(row[at], column[at]))
    return row[kept], column[kept], values[kept]


def frame_of_array(matrix: Any) -> pd.DataFrame:
    """A matrix of cells of any kind, numbered from 1."""
    try:
        array = np.array(matrix, object)
    except ValueError:
        array = np.empty(0)
    if array.ndim != 2:
        raise InputError(
            "The matrix is not a table whose rows have one length. Give a data frame, an array or a sparse "
            "matrix. For lists of neighbours use `from_baskets`, and for a path `from_files`."
        )
    height, width = array.shape
    return pd.DataFrame(array, np.arange(1, height + 1), np.arange(1, width + 1))


def frame_of_baskets(baskets: Any) -> pd.DataFrame:
    """One column of lists, with the baskets' ids as its index."""
    if isinstance(baskets, pd.DataFrame):
        return baskets
    if isinstance(baskets, pd.Series):
        if baskets.dtype == object:
            cells = [list(cell) if isinstance(cell, tuple) else cell for cell in baskets]
            baskets = as_series(cells).set_axis(baskets.index)
        return baskets.to_frame("items")
    if isinstance(baskets, str | bytes) or not isinstance(baskets, Iterable):
        raise InputError(
            "Give the baskets as a list of lists, a dict of lists or a frame. For a path, use `from_files`."
        )
    lists = list(baskets.values() if isinstance(baskets, Mapping) else baskets)
    ids = _index(list(baskets)) if isinstance(baskets, Mapping) else pd.Index(np.arange(1, len(lists) + 1))
    for position, basket in enumerate(lists):
        if isinstance(basket, Mapping) or not pd.api.types.is_list_like(basket):
            raise InputError(f"The basket {shown(ids[position])} is {shown(basket)}. Give a list of ids.")
    return as_series(list(map(list, lists))).set_axis(ids).to_frame("items")


def _index(ids: Any) -> pd.Index:
    return pd.Index(as_series(ids), dtype=object, tupleize_cols=False)


def _node_values(graph: Any, name: str) -> pd.Series:
    return as_series([own.get(name) for own in graph.nodes.values()])


def _upper_mask(graph: Any, nodes: pd.Index, upper_nodes: Any) -> Any:
    if upper_nodes is not None:
        named = _index(list(upper_nodes))
        if len(unknown := named[nodes.get_indexer(named) < 0]):
            raise InputError(f"upper_nodes names {listing(unknown)}, which the graph does not hold.")
        return named.unique().get_indexer(nodes) >= 0
    sides = _node_values(graph, "bipartite")
    if len(unmarked := nodes[~sides.isin([0, 1]).to_numpy()]):
        raise InputError(
            f"The nodes {listing(unmarked)} have no 'bipartite' attribute of 0 (upper) or 1 (lower). "
            "Set it, or give upper_nodes."
        )
    return (sides == 0).to_numpy()


def _axis(side: str, size: int, as_written: bool, ids: Any, values: Any, named: Attributes) -> Vertices:
    attributes = as_attributes(named or (None if values is None else "group"), as_written)
    ids, columns = np.arange(size) if ids is None else ids, _group_columns(side, values, attributes)
    for name, given in (("ids", ids), *(("groups", column) for column in columns)):
        is_flat = isinstance(given, Sized) and not isinstance(given, str) and getattr(given, "ndim", 1) == 1
        if not is_flat or len(given) != size:
            problem = f"has {len(given):,} entries" if is_flat else "is not a flat list"
            raise InputError(f"{side}_{name} {problem}. Give an entry for each of the {size:,} vertices.")
    index = pd.Index(ids, tupleize_cols=False)
    if repeated := listing(index[index.duplicated()]):
        raise InputError(f"{side}_ids repeats {repeated}. Give each vertex its own id.")
    return Vertices(index, attributes, columns)


def _group_columns(side: str, values: Any, attributes: tuple[Attribute, ...]) -> list[Any]:
    if values is None and attributes:
        raise InputError(f"{side}_attribute says how to read {side}_groups. Give that too.")
    if len(attributes) < 2:
        return [] if values is None else [values]
    if not isinstance(values, pd.DataFrame | Mapping):
        raise InputError(
            f"The {side} side has several attributes. Give {side}_groups as a frame or a dict with a column for each."
        )
    header = Table(pd.DataFrame(columns=list(values)), f"{side}_groups", str, None)
    return [values[header.require(each.name, f"{side}_attribute")] for each in attributes]
