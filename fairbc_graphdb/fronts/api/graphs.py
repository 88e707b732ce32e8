"""The graph as callers make it: from files, data frames and other libraries' graphs."""

import logging
import os
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.data.files.source import FileSource, PathOrFrame
from fairbc_graphdb.data.tables.columns import edge_columns
from fairbc_graphdb.data.tables.convert import (
    edges_of_array,
    frame_of_array,
    frame_of_baskets,
    graph_of_networkx,
    graph_of_scipy,
    has_numbers,
)
from fairbc_graphdb.data.tables.edge_rows import (
    chosen_rows,
    marks_as_ids,
    one_edge_each,
    unused_numbers,
    without_hub_rows,
)
from fairbc_graphdb.data.tables.frames import SIDES, graph_of_sides, named_frame, read_side, side_of_frame
from fairbc_graphdb.data.tables.where import mixed_types
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.attribute import Attributes, as_attributes, check_missing_rule
from fairbc_graphdb.model.graph.edge_choice import EdgeChoice
from fairbc_graphdb.model.graph.graph import Graph
from fairbc_graphdb.model.graph.names import ids_named, names_of, with_names
from fairbc_graphdb.model.progress import Progress, showing
from fairbc_graphdb.model.results import Batch
from fairbc_graphdb.model.wording import counted, html_table, side_in_words

log = logging.getLogger(__name__)


class BipartiteGraph(Graph):
    """An attributed bipartite graph. The two sides, ``upper`` and ``lower``, never share vertices.

    A vertex with no edge is not part of it, and repeated edges count once. In each constructor, an
    attribute is a name or an ``Attribute``, or a list of those for the combinations that occur, such as
    ``F/junior``. ``missing`` says what a vertex without a value is: an ``"error"``, or one to ``"drop"``.
    """

    def _repr_html_(self) -> str:
        sides = {"Upper": self.upper, "Lower": self.lower}
        rows = {
            name: side_in_words(side.attribute, side.groups, side.group_sizes) for name, side in sides.items()
        }
        notes = {"Notes": " ".join(self.notes)} if self.notes else {}
        return html_table(f"A bipartite graph of {counted(self.edges, 'edge')}", rows | notes)

    def names(self, side: str, ids: Iterable[Any]) -> list[str]:
        """What people call these vertices of the ``"upper"`` or ``"lower"`` side: their names, else their ids."""
        known = self._known_names(_checked_side(side), wanted := list(ids))
        return [known.get(vertex, str(vertex)) for vertex in wanted]

    def ids_named(self, side: str, name: str) -> list[Any]:
        """The ids of that side's vertices with this name; if there are none, in any case and spacing."""
        vertices = getattr(self, _checked_side(side))
        return [] if vertices.names is None else ids_named(vertices.names, vertices.ids, str(name))

    def _known_names(self, side: str, ids: Sequence[Any]) -> dict[Any, str]:
        names = getattr(self, side).names
        return {} if names is None else names_of(names, ids)

    def _write_members(
        self,
        batches: Iterable[Batch],
        path: str | os.PathLike[str] | None,
        format: str | None,
        has_misses: bool = False,
    ) -> int:
        from fairbc_graphdb.data.files.writing.members import Described, write_members

        upper, lower = (Described(getattr(self, side).ids, partial(self._described, side)) for side in SIDES)
        return write_members(batches, upper, lower, format, path, has_misses=has_misses)

    def _described(self, side: str, positions: Array) -> pd.DataFrame:
        vertices = getattr(self, side)
        groups = np.array(vertices.groups or [None], object)[vertices.group[positions]]
        names = self.names(side, vertices.ids[positions].tolist()) if len(positions) else []
        return pd.DataFrame({"name": names, "group": groups}, dtype=object)

    @staticmethod
    def from_files(
        edges: PathOrFrame | Sequence[PathOrFrame],
        upper_file: PathOrFrame | None = None,
        lower_file: PathOrFrame | None = None,
        *,
        upper_attribute: Attributes = None,
        lower_attribute: Attributes = None,
        upper_column: str | None = None,
        lower_column: str | None = None,
        upper_key: str | None = None,
        lower_key: str | None = None,
        upper_name: str | None = None,
        lower_name: str | None = None,
        upper_split: str | None = None,
        lower_split: str | None = None,
        where: str | Sequence[str] | None = None,
        weight: str | None = None,
        min_weight: float | None = None,
        upper_max_degree: int | None = None,
        lower_max_degree: int | None = None,
        layout: str | None = None,
        rows: str | None = None,
        header: bool | None = None,
        separator: str | None = None,
        encoding: str | None = None,
        missing: str = "error",
        names: bool = True,
        progress: Progress | bool = False,
    ) -> "BipartiteGraph":
        """Read a graph from a file of edges and, for each side with an attribute, a file of vertices.

        The files may be delimited text, JSON, Parquet, workbooks, Matrix Market, Pajek or GraphML. Several files
        of edges give their union. Ids from text and workbooks are ``str``. The arguments that find columns and
        choose edges are those of ``from_frames``.

        Args:
            layout: ``"edges"``, or ``"matrix"`` or ``"baskets"`` with ``rows`` as in ``from_matrix``.
            header, separator, encoding: Each is otherwise detected.
            names: Whether the graph keeps the vertices' names.
        """
        given = locals()
        from fairbc_graphdb.data.files.graph_files import read_graph

        source = FileSource(**{field.name: given[field.name] for field in fields(FileSource)})
        with showing(progress) as report:
            report("Reading", 0, None)
            graph = read_graph(source, upper_attribute, lower_attribute, missing)
        return _public(graph if names else with_names(graph, None, None))

    @staticmethod
    def from_frames(
        edges: pd.DataFrame,
        upper: pd.DataFrame | None = None,
        lower: pd.DataFrame | None = None,
        *,
        upper_attribute: Attributes = None,
        lower_attribute: Attributes = None,
        upper_column: str | None = None,
        lower_column: str | None = None,
        upper_key: str | None = None,
        lower_key: str | None = None,
        upper_name: str | None = None,
        lower_name: str | None = None,
        upper_split: str | None = None,
        lower_split: str | None = None,
        where: str | Sequence[str] | None = None,
        weight: str | None = None,
        min_weight: float | None = None,
        upper_max_degree: int | None = None,
        lower_max_degree: int | None = None,
        missing: str = "error",
    ) -> "BipartiteGraph":
        """Make a graph from a frame of edges and, for each side with an attribute, a frame of vertices.

        The ends of an edge are ``upper_column`` and ``lower_column``, else the columns ``upper`` and
        ``lower``, else a leading ``source`` and ``target`` or the only two. A vertex's key is ``upper_key``
        or ``lower_key``, else the column ``id``, else the one named like that side's edge column. Its name is in
        ``upper_name`` or ``lower_name``, else in the column ``name`` or ``title``.

        An end may be a list of ids, or text with ``upper_split`` or ``lower_split`` between them. A row
        counts if it meets each condition in ``where``, such as ``"type=ON,LEADS"`` or ``"since>=2020-01-01"``,
        and if its ``weight`` is at least ``min_weight``, or else above 0. A vertex with more
        neighbours than ``upper_max_degree`` or ``lower_max_degree`` is then left out.
        """
        check_missing_rule(missing)
        table, notes = named_frame(edges, "edges"), list[str]()
        otherwise = "For a matrix or baskets, use `from_matrix` or `from_baskets`."
        ends = edge_columns(list(table.frame), upper_column, lower_column, table.name, otherwise)
        attributes = as_attributes(upper_attribute), as_attributes(lower_attribute)
        choice = EdgeChoice(weight, min_weight, upper_max_degree, lower_max_degree, where)
        numeric = [name for name, kind in table.frame.dtypes.items() if kind.kind in "biuf"]
        used = [*ends, *(attribute.name for of_side in attributes for attribute in of_side)]
        notes += unused_numbers(table.name, numeric, used, choice)
        if lower_column is None and ends[1] != "lower":
            notes += marks_as_ids(table.name, table.frame[ends[1]], "use `from_matrix`")
        table = chosen_rows(table, choice, notes)
        notes += mixed_types(table, [*used, upper_name, lower_name], choice)
        table = one_edge_each(table, ends, (upper_split, lower_split), missing, notes)
        table = without_hub_rows(table, ends, choice, notes)
        sides = [
            read_side(table, side_of_frame(side, end, frame, key, name), of_side, missing)
            for side, end, frame, key, name, of_side in zip(
                SIDES,
                ends,
                (upper, lower),
                (upper_key, lower_key),
                (upper_name, lower_name),
                attributes,
                strict=True,
            )
        ]
        return _public(graph_of_sides(sides[0], sides[1], missing, notes))

    @staticmethod
    def from_matrix(
        matrix: Any,
        upper: pd.DataFrame | None = None,
        lower: pd.DataFrame | None = None,
        *,
        rows: str = "upper",
        upper_attribute: Attributes = None,
        lower_attribute: Attributes = None,
        upper_column: str | None = None,
        lower_column: str | None = None,
        upper_key: str | None = None,
        lower_key: str | None = None,
        upper_name: str | None = None,
        lower_name: str | None = None,
        upper_split: str | None = None,
        lower_split: str | None = None,
        upper_max_degree: int | None = None,
        lower_max_degree: int | None = None,
        min_weight: float | None = None,
        missing: str = "error",
        **of_files: Any,
    ) -> "BipartiteGraph":
        """Make a graph from a frame, an array or a sparse matrix with a mark in each neighbour's column.

        A cell is an edge if it is above 0 or at least ``min_weight``, true, or a cross. A gap is none. The ids of
        the rows are in their side's ``upper_column`` or ``lower_column``, else in a frame's own index or its
        leading column of labels. An array's rows and columns are numbered from 1. The other arguments are those
        of ``from_frames``.

        Args:
            upper, lower: Frames of vertices. The rows' attribute may also be a column of the matrix.
            rows: The side that the rows are.
            of_files: With a frame, any other option of ``from_files``, such as ``progress``.
        """
        options = _options(locals())
        if has_numbers(matrix):
            least, notes = EdgeChoice(min_weight=options.pop("min_weight")).min_weight, list[str]()
            graph = BipartiteGraph.from_frames(
                edges_of_array(matrix, rows, least, notes), upper, lower, **options
            )
            for note in notes:
                log.info("%s", note)
            return replace(graph, notes=(*notes, *graph.notes))
        if not isinstance(matrix, pd.DataFrame):
            matrix = frame_of_array(matrix)
        return BipartiteGraph.from_files(matrix, upper, lower, layout="matrix", rows=rows, **options)

    @staticmethod
    def from_baskets(
        baskets: Any,
        upper: pd.DataFrame | None = None,
        lower: pd.DataFrame | None = None,
        *,
        rows: str = "upper",
        upper_attribute: Attributes = None,
        lower_attribute: Attributes = None,
        upper_column: str | None = None,
        lower_column: str | None = None,
        upper_key: str | None = None,
        lower_key: str | None = None,
        upper_name: str | None = None,
        lower_name: str | None = None,
        upper_split: str | None = None,
        lower_split: str | None = None,
        upper_max_degree: int | None = None,
        lower_max_degree: int | None = None,
        missing: str = "error",
        **of_files: Any,
    ) -> "BipartiteGraph":
        """Make a graph from each vertex's neighbours: a list of lists, a dict or series of lists, or a padded frame.

        A basket's id is its key or its label in the index, else its number from 1. The other arguments are those
        of ``from_matrix``.
        """
        options = _options(locals())
        return BipartiteGraph.from_files(
            frame_of_baskets(baskets), upper, lower, layout="baskets", rows=rows, **options
        )

    @staticmethod
    def from_networkx(
        graph: Any,
        upper_nodes: Iterable[Any] | None = None,
        *,
        upper_attribute: Attributes = None,
        lower_attribute: Attributes = None,
        missing: str = "error",
    ) -> "BipartiteGraph":
        """Make a graph from a NetworkX graph of any kind; the direction of an edge does not matter.

        The upper side is ``upper_nodes``, else the nodes whose ``bipartite`` attribute is 0. A node's name is
        its attribute ``name`` or ``title``.
        """
        upper, lower = as_attributes(upper_attribute), as_attributes(lower_attribute)
        return _public(graph_of_networkx(graph, upper_nodes, upper, lower, missing))

    @staticmethod
    def from_scipy(
        matrix: Any,
        *,
        upper_groups: Any = None,
        lower_groups: Any = None,
        upper_ids: Any = None,
        lower_ids: Any = None,
        upper_attribute: Attributes = None,
        lower_attribute: Attributes = None,
        missing: str = "error",
    ) -> "BipartiteGraph":
        """Make a graph from a sparse matrix: rows are upper, columns lower, and all but 0 and NaN edges.

        The groups and the ids have an entry for each row or column; the ids default to positions. An
        attribute gives the groups a name, values or bins. For several attributes, the groups are a frame or
        a dict with a column for each.
        """
        attributes = (as_attributes(upper_attribute), as_attributes(lower_attribute))
        return _public(
            graph_of_scipy(matrix, (upper_ids, lower_ids), (upper_groups, lower_groups), attributes, missing)
        )


def _options(arguments: dict[str, Any]) -> dict[str, Any]:
    """The arguments of ``from_matrix`` or ``from_baskets`` that the other constructors take by the same name."""
    own = ("matrix", "baskets", *SIDES, "rows", "of_files")
    return {name: value for name, value in arguments.items() if name not in own} | dict(arguments["of_files"])


def _checked_side(side: str) -> str:
    if side not in SIDES:
        raise InputError(f"The side is {side!r}. Use 'upper' or 'lower'.")
    return side


def _public(graph: Graph) -> BipartiteGraph:
    return BipartiteGraph(**vars(graph))
