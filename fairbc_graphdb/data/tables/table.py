"""A table as any file or frame gives it, which knows where each of its rows is written."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from fairbc_graphdb.data.tables import columns
from fairbc_graphdb.data.tables.columns import Field
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.terms import option

ROW_LABELS = "(label)"
"""The name of a matrix's first column, where its header leaves that empty."""
NODE = "(node)"
"""The column of the ids that a graph file gives its nodes, until it is settled what identifies them."""
ITEMS = "(items)"
"""The column of lists that holds the items of baskets, where their file has no columns."""
WEIGHT = "weight"
"""The column that holds an entry of a matrix, or a weight that its format does not name."""
TOP_ROWS = 200
"""How many rows show what a table is like."""
_TIMESTAMP = re.compile(
    "timestamp|zeitstempel|horodat.*|marcatemporal|starttime|recordeddate|submitted.*|タイムスタンプ"
)


@dataclass(frozen=True)
class Table:
    """Columns that were not read are there by name, but hold nothing.

    Attributes:
        name, place: What messages call the table, and its row at a position, such as 'line 7'.
        fields: What the header says of each column; ``None`` if there is none, and columns are numbered.
        textual: Whether the cells are text for want of types in the file.
        layout: What the format itself says that the rows are: ``edges``, ``baskets``, or a matrix's ``entries``.
        vertices: The tables of vertices that the file holds too, by the column of their ids among the edges.
            The first column of each is its key.
        is_frame: Whether the caller gave it as a data frame, whose index then names its rows.
    """

    frame: pd.DataFrame
    name: str
    place: Callable[[int], str]
    fields: list[Field] | None
    textual: bool = True
    layout: str | None = None
    vertices: Mapping[str, "Table"] = field(default_factory=dict)
    is_frame: bool = False

    def at(self, row: Any) -> str:
        return f"{self.name}, {self.place(int(row))}"

    @property
    def is_form(self) -> bool:
        """Whether a column has the time of each answer, as a form's export does."""
        return any(_TIMESTAMP.fullmatch(columns.loosely(name)) for name in self.frame)

    def declared(self, name: Any) -> Field:
        return next((each for each in self.fields or () if each.name == name), Field(name))

    def with_role(self, role: str) -> str | None:
        return next((each.name for each in self.fields or () if each.kind == role), None)

    def plain_name(self, name: Any) -> Any:
        """A column may be named as its header has it, such as ``:END_ID(Job)``."""
        if isinstance(name, str) and name not in self.frame and (name == ":TYPE" or columns.has_role(name)):
            return self.with_role(columns.fields_of([":ID", name])[1].kind) or name
        return name

    def find(self, name: Any) -> Any | None:
        return columns.find(list(self.frame), self.plain_name(name), self.name)

    def require(self, name: Any, argument: str) -> Any:
        """The column that the user gave as this argument."""
        return columns.require(list(self.frame), self.plain_name(name), self.name, argument)

    def texts(self) -> list[list[str]]:
        """The rows as text."""
        cells = self.frame.astype(object).to_numpy()
        return [list(map(str, row)) for row in np.where(pd.isna(cells), "", cells)]

    def taken(self, rows: Array) -> Self:
        """The rows at these positions, or where these flags are set. They keep their places."""
        if rows.dtype == bool and rows.all():
            return self
        place, rows = self.place, np.flatnonzero(rows) if rows.dtype == bool else rows
        return replace(self, frame=self.frame.take(rows), place=lambda row: place(int(rows[row])))

    def part(self, names: dict[Any, Any]) -> "Table":
        """Some of the columns, under other names."""
        frame = self.frame[list(names)].set_axis(list(names.values()), axis=1)
        return Table(frame, self.name, self.place, list(map(Field, frame.columns)), self.textual)

    def without(self, names: list[Any]) -> Self:
        return replace(self, frame=self.frame.drop(columns=names))

    def with_column(self, name: Any, values: pd.Series) -> Self:
        frame = self.frame.copy(deep=False)
        frame[name] = values.array
        return replace(self, frame=frame)


def other_side(rows: str) -> str:
    """The side of a matrix's columns, or of the items in baskets."""
    if rows not in SIDES:
        raise InputError(f"{option('rows')} is {shown(rows)}. Use 'upper' or 'lower'.")
    return SIDES[rows == "upper"]
