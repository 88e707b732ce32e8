"""A graph's files: the options that say how they are read, what is asked of each, and the table that it gives."""

import copy
import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from fairbc_graphdb.data.files.unpacking import MAX_COLUMNS
from fairbc_graphdb.data.tables.doubts import Doubt, Reader
from fairbc_graphdb.data.tables.table import (
    ROLES,
    Field,
    Table,
    customary_ends,
    fits,
    loosely,
    may_weigh,
    names_type,
)
from fairbc_graphdb.model.conditions import EdgeChoice
from fairbc_graphdb.model.declaring import checked, declared
from fairbc_graphdb.model.messages import InputError, check_type, option, shown
from fairbc_graphdb.model.options import FromFiles
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.text import NAME_PROPERTIES, composed, from_arrow

PathOrFrame = str | os.PathLike[str] | pd.DataFrame
_FILE = (str, os.PathLike, pd.DataFrame)
_TYPES: dict[str, tuple[type, ...]] = {"header": (bool,), "separator": (str,), "encoding": (str,)}
_TYPES |= dict.fromkeys(("upper_file", "lower_file", "conflicts"), _FILE)
Record = Mapping[str, Any]
# A table has a cell for each key in each record, so records that share few keys would fill the memory.
_ALWAYS_CELLS = 1 << 20
_MOST_CELLS_PER_VALUE = 100


class FileSource(Reader):
    """Files of edges and, for each side, perhaps a file of vertices. A data frame can stand in for any.

    Each option that ``FromFiles`` declares is an attribute. ``begun`` adds what belongs to one reading.

    Attributes:
        asked: By side, the columns that are needed of its vertices, and the argument that names each.
        is_load: Whether all other columns are needed too.
        numbered: The last number that an earlier file gave to a row for want of an id.
    """

    asked: Mapping[str, dict[Any, str]]
    is_load: bool
    numbered: int

    def __init__(self, edges: Any, upper_file: Any = None, lower_file: Any = None, **options: Any) -> None:
        self.edge_files: list[Any] = list(edges) if isinstance(edges, list | tuple) else [edges]
        self._options = checked(FromFiles, options, upper_file=upper_file, lower_file=lower_file)
        if not self.edge_files:
            raise InputError("`edges` is empty. Give a path or a data frame, or a list of them.")
        for file in self.edge_files:
            check_type("edges", file, *_FILE)
        for name, types in _TYPES.items():
            if getattr(self, name) is not None:
                check_type(name, getattr(self, name), *types)
        for name in ("upper_split", "lower_split"):
            for bad in (each for each in self.listed(name) if not isinstance(each, str) or not each):
                raise InputError(
                    f"{option(name)} is {shown(bad)}. Give the text between two ids, such as ';'."
                )
        if self.header_rows and self.header is False:
            raise InputError(f"{option('header_rows')} needs a header. Leave out {option('header', False)}.")
        choice = EdgeChoice(**{name: getattr(self, name) for name in EdgeChoice.__dataclass_fields__})
        super().__init__(choice, self.as_written)
        self.row_side, self.column_side = SIDES[::-1] if self.rows == "lower" else SIDES

    def __getattr__(self, name: str) -> Any:
        if name not in declared(FromFiles):
            raise AttributeError(name)
        return self._options.get(name, declared(FromFiles)[name].default)

    def begun(self, missing: str = "error", asked: Mapping[str, dict[Any, str]] | None = None) -> Self:
        """A copy for one reading. With nothing ``asked``, that is a load."""
        own = copy.copy(self)
        own.missing, own.notes, own.numbered = missing, [], 0
        own.asked, own.is_load = asked or {side: {} for side in SIDES}, asked is None
        return own

    def listed(self, name: str) -> list[Any]:
        """The values of an option that takes one or several."""
        given = getattr(self, name)
        return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]

    def columns(self, side: str) -> list[Any]:
        return self.listed(f"{side}_column")

    def splits(self, side: str) -> list[str]:
        """What stands between a cell's ids. A line break is hard to type, so it may be spelt out."""
        return [each.replace("\\n", "\n") for each in self.listed(f"{side}_split")]

    def beside(self, side: str) -> dict[Any, str]:
        """What is asked of a side that has no file of vertices, and so must stand beside the edges."""
        return self.asked[side] if getattr(self, f"{side}_file") is None else {}


class File(NamedTuple):
    """What the caller looks for in a file.

    Attributes:
        name, unit: What messages call the file, and one of its lines.
        names: The columns that it may need, which also tell the header.
        everything: Whether to read the other columns too.
        edges: Whether the rows are edges. A first row that may or may not be one is then a doubt.
        layout, header, separator: What the user or the format has said of it.
        attribute: Which of the names is the first attribute, in a file of vertices.
        heading: The header that an earlier file gave for those that have none.
    """

    name: str
    source: FileSource
    names: Sequence[str] = ()
    everything: bool = True
    edges: bool = True
    layout: str | None = None
    header: bool | None = None
    separator: str | None = None
    attribute: str | None = None
    heading: Sequence[Field] = ()
    unit: str = "line"

    @property
    def words(self) -> set[str]:
        """The names that are no numbers of columns, as ``loosely`` has them."""
        return {loosely(name) for name in self.names if not str(name).isdigit()}

    @property
    def has_lists(self) -> bool:
        """Whether the user splits cells, which may then hold line breaks."""
        return self.edges and any(map(self.source.splits, SIDES))

    def at(self, line: int | None = None) -> str:
        return self.name if line is None else f"{self.name}, {self.unit} {line:,}"

    def error(self, problem: str, line: int | None = None) -> InputError:
        return InputError(f"{self.at(line)}: {problem}".rstrip())

    def unreadable(self, kind: str, error: Exception, advice: str = "Write it again.") -> InputError:
        return InputError(f"{self.name} is not {kind} that can be read ({shown(str(error))}). {advice}")

    def ask(self, doubt: Doubt, at: int | None = None, /, **facts: Any) -> None:
        self.source.ask(doubt, self.at(at), **facts)

    def note(self, fact: str) -> None:
        self.source.note(f"{self.name}: {fact}.")

    def needed(self, fields: list[Field]) -> list[int]:
        """The columns that may hold ids or groups."""
        named = {at: field for at, field in enumerate(fields) if field.name}
        names = [*self.names, *(customary_ends([each.name for each in named.values()]) * self.edges)]
        if self.edges and len(named) == 2:
            return list(named)
        roles = [at for at, field in named.items() if field.kind in ROLES]
        return roles + [at for at, field in named.items() for name in names if fits(field.name, name)]

    def chosen(self, fields: list[Field], may_count: Callable[[int], bool]) -> list[int]:
        """The columns to read, at least one. A vertex's name is read unasked, as is what may say if an edge counts."""

        def tells(at: int, field: Field) -> bool:
            if not self.edges:
                return loosely(field.name) in NAME_PROPERTIES
            return names_type(field) or (may_weigh(field.name) and may_count(at))

        telling = [at for at, each in enumerate(fields) if each.name and (self.everything or tells(at, each))]
        return sorted({*telling, *(() if self.everything else self.needed(fields))}) or [0]

    def table(self, fields: list[Field], cells: Mapping[int, Any], line: Callable[[int], int]) -> Table:
        """From the Arrow columns that were read, by position. ``line`` gives that of the row at a position."""
        rows = len(next(iter(cells.values()), ()))
        named = [at for at, field in enumerate(fields) if field.name]
        nothing = pd.arrays.ArrowExtensionArray(pa.nulls(rows))
        series = {at: from_arrow(cells[at]) if at in cells else nothing for at in named}
        frame = pd.DataFrame(series, index=pd.RangeIndex(rows), copy=False)
        frame.columns = pd.Index([fields[at].name for at in named], dtype=object)
        return Table(frame, self.name, lambda row: f"{self.unit} {line(row):,}", fields)

    def counted(self, unit: str, cells: Mapping[str, Any], **more: Any) -> Table:
        """From a format without lines, whose rows messages count in this unit. ``more`` is for the ``Table``."""
        columns = dict(enumerate(map(as_column, cells.values())))
        table = self._replace(unit=unit).table(list(map(Field, cells)), columns, lambda row: row + 1)
        return replace(table, **more)

    def columns_of(self, records: Sequence[Record]) -> dict[str, list[Any]]:
        keys = list(dict.fromkeys(key for record in records for key in record))
        most = max(_ALWAYS_CELLS, _MOST_CELLS_PER_VALUE * sum(map(len, records)))
        if len(keys) > MAX_COLUMNS or len(keys) * len(records) > most:
            raise self.error(
                f"{len(keys):,} different keys are too many for a table. Give each record the same."
            )
        return {as_cell(key): [record.get(key) for record in records] for key in keys if key != ""}


def as_cell(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, float):
        return "" if value != value else repr(value)
    return json.dumps(value, ensure_ascii=False, default=str)


def as_column(values: Sequence[Any] | pa.Array) -> pa.Array:
    """Text, or lists of text if any value is a list."""
    if isinstance(values, pa.Array):
        return values
    if list not in set(map(type, values)):
        texts = [value if type(value) is str else as_cell(value) for value in values]
        return composed(pa.array(texts, pa.large_string()))
    absent = pa.array([value is None for value in values])
    cells = [value if type(value) is list else [] if value is None else [value] for value in values]
    items = as_column([as_cell(item) for cell in cells for item in cell])
    return pa.LargeListArray.from_arrays(np.cumsum([0, *map(len, cells)]), items, mask=absent)
