"""The graph as callers make it: from files, data frames and other libraries' graphs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import pandas as pd

from fairbc_graphdb.data.files.graph_files import read_graph
from fairbc_graphdb.data.files.source import FileSource, PathOrFrame
from fairbc_graphdb.data.tables import convert
from fairbc_graphdb.model.conditions import EdgeChoice
from fairbc_graphdb.model.declaring import settled, with_options
from fairbc_graphdb.model.graph import Graph
from fairbc_graphdb.model.messages import check_type
from fairbc_graphdb.model.options import FromFiles, FromTables, Grouping, attributes_of
from fairbc_graphdb.model.progress import showing


@dataclass(frozen=True, eq=False, repr=False)
class BipartiteGraph(Graph):
    """An attributed bipartite graph. The two sides, ``upper`` and ``lower``, never share vertices.

    A vertex with no edge is not part of it, and repeated edges count once. Where the data can be read as two
    different graphs, each constructor raises ``InputError``, and names the argument for each.
    """

    _encoding: str | None = None  # of its files, which also holds for files of pairs

    @staticmethod
    @with_options()
    def from_files(  # type: ignore[misc]  # The two files of vertices can also be given by position.
        edges: PathOrFrame | Sequence[PathOrFrame],
        upper_file: PathOrFrame | None = None,
        lower_file: PathOrFrame | None = None,
        **options: Unpack[FromFiles],
    ) -> "BipartiteGraph":
        """Read a graph from a file of edges and, for each side with an attribute, a file of vertices.

        The files may be delimited text, JSON, Parquet, workbooks, Matrix Market, Pajek or GraphML. Several files
        of edges give their union. Ids from text and workbooks are ``str``. Columns are found as in ``from_frames``.
        """
        with showing(options.get("progress")) as report:
            report("Reading", 0, None)
            return _read(edges, upper_file, lower_file, options)

    @staticmethod
    @with_options()
    def from_frames(
        edges: pd.DataFrame,
        upper: pd.DataFrame | None = None,
        lower: pd.DataFrame | None = None,
        **options: Unpack[FromTables],
    ) -> "BipartiteGraph":
        """Make a graph from a frame of edges and, for each side with an attribute, a frame of vertices.

        The ends of an edge are ``upper_column`` and ``lower_column``, else the columns ``upper`` and
        ``lower``, else a leading ``source`` and ``target`` or the only two. An end may be a list of ids. A vertex's
        key is ``upper_key`` or ``lower_key``, else the column ``id``, else the one named like that side's edge column.
        """
        check_type("edges", edges, pd.DataFrame)
        return _read(edges, upper, lower, options)

    @staticmethod
    @with_options()
    def from_matrix(
        matrix: Any,
        upper: pd.DataFrame | None = None,
        lower: pd.DataFrame | None = None,
        **options: Unpack[FromTables],
    ) -> "BipartiteGraph":
        """Make a graph from a frame, an array or a sparse matrix with a mark in each neighbour's column.

        A cell is an edge if it is above 0 or at least ``min_weight``, true, or a cross. A gap is none. The ids of
        the rows are in their side's ``upper_column`` or ``lower_column``, else in a frame's own index or its
        leading column of labels. An array's rows and columns are numbered from 1.

        Args:
            upper, lower: Frames of vertices. The rows' attribute may also be a column of the matrix.
        """
        given: dict[str, Any] = {**options, "layout": "matrix"}
        if convert.has_numbers(matrix) and not given.get("marks"):
            least = EdgeChoice(min_weight=given.pop("min_weight", None)).min_weight
            rows, as_written = given.pop("rows", None) or "upper", given.get("as_written", False)
            matrix = convert.edges_of_array(matrix, rows, least, as_written, given.get("score"))
            del given["layout"]
        elif not isinstance(matrix, pd.DataFrame):
            matrix = convert.frame_of_array(matrix)
        return _read(matrix, upper, lower, given)

    @staticmethod
    @with_options()
    def from_baskets(
        baskets: Any,
        upper: pd.DataFrame | None = None,
        lower: pd.DataFrame | None = None,
        **options: Unpack[FromTables],
    ) -> "BipartiteGraph":
        """Make a graph from each vertex's neighbours: a list of lists, a dict or series of lists, or a padded frame.

        A basket's id is its key or its label in the index, else its number from 1. The other arguments are those
        of ``from_matrix``.
        """
        return _read(convert.frame_of_baskets(baskets), upper, lower, {**options, "layout": "baskets"})

    @staticmethod
    @with_options()
    def from_networkx(
        graph: Any,
        upper_nodes: Iterable[Any] | None = None,
        **grouping: Unpack[Grouping],
    ) -> "BipartiteGraph":
        """Make a graph from a NetworkX graph of any kind; the direction of an edge does not matter.

        The upper side is ``upper_nodes``, else the nodes whose ``bipartite`` attribute is 0. A node's name is
        its attribute ``name`` or ``title``.
        """
        missing = grouping.get("missing", "error")
        made = convert.graph_of_networkx(graph, upper_nodes, *attributes_of(grouping), missing)
        return BipartiteGraph(**vars(made))

    @staticmethod
    @with_options()
    def from_scipy(
        matrix: Any,
        *,
        upper_groups: Any = None,
        lower_groups: Any = None,
        upper_ids: Any = None,
        lower_ids: Any = None,
        min_weight: float | None = None,
        **grouping: Unpack[Grouping],
    ) -> "BipartiteGraph":
        """Make a graph from a sparse matrix whose rows are upper. Its cells are edges as in ``from_matrix``.

        The groups and the ids have an entry for each row or column; the ids default to positions. An
        attribute gives the groups a name, values or bins. For several attributes, the groups are a frame or
        a dict with a column for each.
        """
        upper, lower = attributes_of(grouping)
        sides = (upper_ids, upper_groups, upper), (lower_ids, lower_groups, lower)
        least, given = EdgeChoice(min_weight=min_weight).min_weight, settled(Grouping, grouping)
        made = convert.graph_of_scipy(matrix, sides, least, given["as_written"], given["missing"])
        return BipartiteGraph(**vars(made))


def _read(edges: Any, upper: Any, lower: Any, options: Any) -> BipartiteGraph:
    source = FileSource(edges, upper, lower, **options)
    graph = read_graph(source, *attributes_of(options), options.get("missing", "error"))
    return BipartiteGraph(**vars(graph), _encoding=options.get("encoding"))
