"""What is asked of one file, and the table that it gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from dataclasses import field as default
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa

from fairbc_graphdb.data.files.text import admin
from fairbc_graphdb.data.files.text.admin import ROLES, Field
from fairbc_graphdb.data.tables.columns import customary_ends, loosely, names_type
from fairbc_graphdb.data.tables.frames import NamedFrame
from fairbc_graphdb.model.graph.edge_choice import EdgeChoice
from fairbc_graphdb.model.graph.text import NAME_PROPERTIES, from_arrow

ROW_LABELS = "(label)"
"""The name of a matrix's first column, where its header leaves that empty."""
NODE = "(node)"
"""The column of the ids that a graph file gives its nodes, until it is settled what identifies them."""
WEIGHT = "weight"
"""The column that holds an entry of a matrix, or a weight that its format does not name."""


class WantedColumns(NamedTuple):
    """What the caller looks for in a file.

    Attributes:
        names: The columns that it may need, which also tell the header.
        everything: Whether to read the other columns too.
        edges: Whether the rows are edges. A first row that may or may not be one is then an error.
        layout, header, separator, rows: What the user has said of a file of edges.
        attribute: Which of the names is the first attribute, in a file of vertices.
        choice: Which edges count.
        heading: The header that an earlier file gave for those that have none.
        drops: Whether the user lets cells without a value be left out.
    """

    names: Sequence[str]
    everything: bool
    edges: bool
    layout: str | None = None
    header: bool | None = None
    separator: str | None = None
    rows: str = "upper"
    attribute: str | None = None
    choice: EdgeChoice = EdgeChoice()
    heading: Sequence[Field] = ()
    drops: bool = False

    def needed(self, fields: list[Field]) -> list[int]:
        """The columns that may hold ids or groups."""
        named = [index for index, field in enumerate(fields) if field.name]
        if self.edges and len(named) == 2:
            return named
        ends = customary_ends([fields[index].name for index in named]) if self.edges else []
        names = set(map(loosely, [*self.names, *ends]))
        return [i for i in named if loosely(fields[i].name) in names or fields[i].kind in ROLES]

    def chosen(self, fields: list[Field]) -> list[int]:
        """The columns to read: at least one, which gives the number of rows."""
        named = [index for index, field in enumerate(fields) if field.name]
        if self.everything:
            return named or [0]
        telling = [index for index in named if self._tells(fields[index])]
        return sorted({*self.needed(fields), *telling}) or [0]

    def _tells(self, field: Field) -> bool:
        """The type of an edge and the name of a vertex are read unasked."""
        return _is_type(field) if self.edges else loosely(field.name) in NAME_PROPERTIES


def _is_type(field: Field) -> bool:
    return field.kind == "TYPE" or names_type(field.name)


@dataclass(frozen=True)
class FileTable(NamedFrame):
    """A file's table. Columns that were not wanted are there by name, but hold nothing.

    Attributes:
        fields: What the header says of each column; ``None`` if there is none, and columns are numbered.
        textual: Whether the cells are text for want of types in the file.
        layout: What the format itself says that the rows are: ``edges``, ``baskets``, or a matrix's ``entries``.
        vertices: The tables of vertices that the file holds too, by the column of their ids among the edges.
            The first column of each is its key.
        numeric: The columns that hold numbers, even those that were not read.
        is_frame: Whether the caller gave it as a data frame, whose index then names its rows.
    """

    fields: list[Field] | None
    textual: bool
    layout: str | None = None
    vertices: Mapping[str, "FileTable"] = default(default_factory=dict)
    numeric: Sequence[str] = ()
    is_frame: bool = False

    def field(self, name: str) -> Field:
        return next((field for field in self.fields or () if field.name == name), Field(name))

    def with_role(self, role: str) -> str | None:
        return next((field.name for field in self.fields or () if field.kind == role), None)

    def plain_name(self, name: Any) -> Any:
        """A column may be named as its header has it, such as ``:END_ID(Job)``."""
        if not isinstance(name, str) or name in self.frame:
            return name
        if name == ":TYPE":
            return self.with_role("TYPE") or name
        return self.with_role(admin.fields([name])[0].kind) if admin.has_role(name) else name

    def holds_types(self, name: Any) -> bool:
        return _is_type(self.field(name))


def as_frame(fields: list[Field], columns: dict[int, pa.ChunkedArray]) -> pd.DataFrame:
    """A frame of the named fields, given the columns that were read, by position."""
    rows = len(next(iter(columns.values())))
    named = [index for index, field in enumerate(fields) if field.name]
    nothing = pd.arrays.ArrowExtensionArray(pa.nulls(rows))
    series = {index: from_arrow(columns[index]) if index in columns else nothing for index in named}
    frame = pd.DataFrame(series, index=pd.RangeIndex(rows), copy=False)
    frame.columns = pd.Index([fields[index].name for index in named], dtype=object)
    return frame


def table_of(columns: Mapping[str, pa.Array], name: str, unit: str, layout: str | None = None) -> FileTable:
    """A table of text from a format without lines. Messages count its rows in ``unit``."""
    fields = list(map(Field, columns))
    frame = as_frame(fields, dict(enumerate(columns.values())))
    return FileTable(frame, name, lambda row: f"{unit} {row + 1:,}", fields, True, layout)
