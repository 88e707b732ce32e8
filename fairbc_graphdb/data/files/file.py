"""One file: what is asked of it, and the table that it gives."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from fairbc_graphdb.data.tables import columns
from fairbc_graphdb.data.tables.columns import Field, loosely
from fairbc_graphdb.data.tables.doubts import Reader
from fairbc_graphdb.data.tables.table import Table
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.edge_choice import EdgeChoice
from fairbc_graphdb.model.graph.text import NAME_PROPERTIES, from_arrow


class File(NamedTuple):
    """What the caller looks for in a file.

    Attributes:
        name, unit: What messages call the file, and one of its lines.
        names: The columns that it may need, which also tell the header.
        everything: Whether to read the other columns too.
        edges: Whether the rows are edges. A first row that may or may not be one is then a doubt.
        layout, header, separator, encoding, rows, marks, choice: What the user has said of it.
        has_lists: Whether the user splits cells, which may then hold line breaks.
        has_no_ids: Whether the user has said that its rows have no column of ids.
        attribute: Which of the names is the first attribute, in a file of vertices.
        heading: The header that an earlier file gave for those that have none.
    """

    name: str
    reader: Reader
    names: Sequence[str] = ()
    everything: bool = True
    edges: bool = True
    layout: str | None = None
    header: bool | None = None
    separator: str | None = None
    encoding: str | None = None
    rows: str = "upper"
    marks: Sequence[str] = ()
    choice: EdgeChoice = EdgeChoice()
    has_lists: bool = False
    has_no_ids: bool = False
    attribute: str | None = None
    heading: Sequence[Field] = ()
    unit: str = "line"

    @property
    def words(self) -> set[str]:
        """The names that are no numbers of columns, as ``loosely`` has them."""
        return {loosely(name) for name in self.names if not str(name).isdigit()}

    def at(self, line: int | None = None) -> str:
        return self.name if line is None else f"{self.name}, {self.unit} {line:,}"

    def error(self, line: int | None, problem: str) -> InputError:
        return InputError(f"{self.at(line)}: {problem}".rstrip())

    def note(self, fact: str) -> None:
        self.reader.note(f"{self.name}: {fact}.")

    def needed(self, fields: list[Field]) -> list[int]:
        """The columns that may hold ids or groups."""
        named = {at: field for at, field in enumerate(fields) if field.name}
        names = [*self.names, *(columns.customary_ends([each.name for each in named.values()]) * self.edges)]
        if self.edges and len(named) == 2:
            return list(named)
        roles = [at for at, field in named.items() if field.kind in columns.ROLES]
        return roles + [at for at, field in named.items() for name in names if columns.fits(field.name, name)]

    def chosen(self, fields: list[Field], may_count: Callable[[int], bool]) -> list[int]:
        """The columns to read, at least one. A vertex's name is read unasked, as is what may say if an edge counts."""

        def tells(at: int, field: Field) -> bool:
            if not self.edges:
                return loosely(field.name) in NAME_PROPERTIES
            return columns.names_type(field) or (columns.may_weigh(field.name) and may_count(at))

        telling = (
            at for at, field in enumerate(fields) if field.name and (self.everything or tells(at, field))
        )
        return sorted({*telling, *(() if self.everything else self.needed(fields))}) or [0]

    def table(self, cells: Mapping[str, pa.Array], unit: str, layout: str | None = None) -> Table:
        """A table of text from a format without lines. Messages count its rows in ``unit``."""
        fields = list(map(Field, cells))
        frame = as_frame(fields, dict(enumerate(cells.values())))
        return Table(frame, self.name, lambda row: f"{unit} {row + 1:,}", fields, layout=layout)


def as_frame(fields: list[Field], cells: dict[int, pa.ChunkedArray]) -> pd.DataFrame:
    """A frame of the named fields, given the columns that were read, by position."""
    rows = len(next(iter(cells.values()), ()))
    named = [index for index, field in enumerate(fields) if field.name]
    nothing = pd.arrays.ArrowExtensionArray(pa.nulls(rows))
    series = {index: from_arrow(cells[index]) if index in cells else nothing for index in named}
    frame = pd.DataFrame(series, index=pd.RangeIndex(rows), copy=False)
    frame.columns = pd.Index([fields[index].name for index in named], dtype=object)
    return frame
