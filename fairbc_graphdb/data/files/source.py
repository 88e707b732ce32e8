"""A graph's files, and which of their columns hold the ids."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from fairbc_graphdb.data.tables.frames import other_side
from fairbc_graphdb.model.errors import InputError, check_type
from fairbc_graphdb.model.graph.edge_choice import EdgeChoice
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.terms import option

PathOrFrame = str | os.PathLike[str] | pd.DataFrame
_LAYOUTS = ("edges", "matrix", "baskets")


@dataclass(frozen=True)
class FileSource:
    """Files of edges and, for each side, perhaps a file of vertices. A data frame can stand in for any.

    Attributes:
        edges: One file, or several for their union.
        upper_column, lower_column: An edge's ends. By default ``upper`` and ``lower``, else the only two. In a
            matrix or baskets, the rows' column of ids; the empty name says that they have none.
        upper_key, lower_key: A vertex file's key. By default ``id``, else the name of the edge column.
        upper_name, lower_name: The column of what people call a vertex. By default ``name``, else ``title``.
        encoding: The code page of those text files that are not Unicode. By default it is detected.
        layout: Without it the rows are edges, unless they look like something else, which is an error.
        rows: The side that the rows of a matrix or of baskets are; by default, upper.
        header, separator: These settle what would be detected in the files of edges.
        upper_split, lower_split: The text between the ids in a cell that holds several.
        weight, min_weight, upper_max_degree, lower_max_degree, where: As in ``EdgeChoice``.
    """

    edges: PathOrFrame | Sequence[PathOrFrame]
    upper_file: PathOrFrame | None = None
    lower_file: PathOrFrame | None = None
    upper_column: str | None = None
    lower_column: str | None = None
    upper_key: str | None = None
    lower_key: str | None = None
    encoding: str | None = None
    layout: str | None = None
    rows: str | None = None
    header: bool | None = None
    separator: str | None = None
    upper_split: str | None = None
    lower_split: str | None = None
    weight: str | None = None
    min_weight: float | None = None
    upper_max_degree: int | None = None
    lower_max_degree: int | None = None
    where: str | Sequence[str] | None = None
    upper_name: str | None = None
    lower_name: str | None = None

    def __post_init__(self) -> None:
        if not self.edge_files:
            raise InputError("`edges` is empty. Give a path or a data frame, or a list of them.")
        for file in self.edge_files:
            check_type("edges", file, str, os.PathLike, pd.DataFrame)
        for name in ("upper_file", "lower_file"):
            if getattr(self, name) is not None:
                check_type(name, getattr(self, name), str, os.PathLike, pd.DataFrame)
        for name, kind in (("header", bool), ("separator", str)):
            if getattr(self, name) is not None:
                check_type(name, getattr(self, name), kind)
        self._check_layout()
        vars(self).update(where=self.choice.where)

    @property
    def edge_files(self) -> list[PathOrFrame]:
        return list(self.edges) if isinstance(self.edges, list | tuple) else [self.edges]  # type: ignore[list-item]

    @property
    def choice(self) -> EdgeChoice:
        return EdgeChoice(
            self.weight, self.min_weight, self.upper_max_degree, self.lower_max_degree, self.where
        )

    @property
    def row_side(self) -> str:
        return "upper" if self.rows is None else self.rows

    def name_column(self, side: str) -> list[str]:
        """The side's column of names, if the user gave one."""
        name = getattr(self, f"{side}_name")
        return [] if name is None else [str(name)]

    def _check_layout(self) -> None:
        if self.layout not in (None, *_LAYOUTS):
            raise InputError(f"{option('layout')} is {shown(self.layout)}. Use edges, matrix or baskets.")
        other = other_side(self.row_side)
        unused = {
            "matrix": ("where", "weight", f"{other}_column", f"{other}_split"),
            "baskets": ("where", "weight", "min_weight", f"{other}_column"),
        }
        for name in unused.get(self.layout or "edges", ()):
            if getattr(self, name) is not None:
                raise InputError(
                    f"{option(name)} has no use with {option('layout', self.layout)}, whose rows are the "
                    f"{self.row_side} vertices. Leave it out"
                    + (f", or give {option('rows', other)}." if name.startswith(other) else ".")
                )
