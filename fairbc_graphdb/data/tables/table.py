"""A table as any file or frame gives it: what the names of its columns say, and where each row is written."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.messages import InputError, listing, option, shown

_MOST_LISTED = 20
_ID = re.compile(r"(?i:(?:.*[ _.-])?id)|.*[a-z](?:Id|ID)")
# What NetworkX, Gephi, igraph and Spark call the two ends.
_CUSTOMARY_ENDS = (["source", "target"], ["from", "to"], ["src", "dst"])
_APOC_ENDS = ["_start", "_end"]
_TYPE = re.compile(
    r":?(?:edge|link|rel|relation|relationship)?(?:type|label)|rel|relation(?:ship)?|type\(\w+\)|labele|interaction"
)
# The headers of neo4j-admin import, such as id:ID(User), year:int and :START_ID.
ROLES = ("ID", "START_ID", "END_ID")
NOT_DATA = ("LABEL", "TYPE", "IGNORE")
_TYPES = "string|char|int|long|short|byte|float|double|boolean|point|duration|date|(?:local)?(?:date)?time"
_FIELD = re.compile(
    rf"(?P<name>[^:]*):(?P<kind>{'|'.join(ROLES + NOT_DATA)}|(?:{_TYPES})(?:\[\])?)"
    r"(?:\((?P<space>[^()]*)\))?(?:\{.*\})?",
    re.IGNORECASE,
)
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


class Field(NamedTuple):
    """A column's name, its role or type in capitals, and its id space. Without a name it is not read."""

    name: str
    kind: str = ""
    space: str | None = None


def has_role(cell: str) -> bool:
    """Roles are written in capitals, which tells ``:ID`` from the ``dc:id`` of some other file."""
    match = _FIELD.fullmatch(cell)
    return bool(match and match["kind"] in ROLES)


def fields_of(cells: list[str]) -> list[Field]:
    """The columns of any header. In one without a role, a colon is part of the name."""
    if not any(map(has_role, cells)):
        return [Field(" ".join(cell.splitlines())) for cell in cells]
    parsed = list(map(_field, cells))
    key = ":ID" if any(field.name == "id" for field in parsed) else "id"
    return [field._replace(name=key) if field.name == ":ID" else field for field in parsed]


def _field(cell: str) -> Field:
    if not (match := _FIELD.fullmatch(cell)):
        return Field(cell)
    kind = match["kind"].upper()
    return Field("" if kind == "IGNORE" else match["name"] or f":{kind}", kind, match["space"])


def loosely(name: Any) -> str:
    """A column's name without regard to case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFC", str(name))).casefold()


def names_id(name: str) -> bool:
    return bool(_ID.fullmatch(name[-80:]))


def names_type(field: Field) -> bool:
    """Whether graph tools give this name to the type of an edge."""
    return field.kind == "TYPE" or bool(_TYPE.fullmatch(loosely(field.name)))


def may_weigh(name: Any) -> bool:
    """Whether a column of this name could say if an edge counts, which an id or a time does not."""
    is_time = re.fullmatch(r"time(?:stamp)?|date|year|index|unnamed:\d+", loosely(name))
    return not is_time and not names_id(str(name))


def customary_ends(columns: Sequence[Any]) -> list[Any]:
    """The two ends as graph tools name them, or nothing. Only in front, as ``from`` and ``to`` may be dates too."""
    if set(_APOC_ENDS) <= set(columns):
        return _APOC_ENDS
    first = [column for column in columns[:3] if loosely(column) not in ("", "id")][:2]
    return first if list(map(loosely, first)) in _CUSTOMARY_ENDS else []


def fits(column: Any, name: Any) -> bool:
    """Whether a column has this name, in which ``*`` stands for any text."""
    return fnmatchcase(loosely(column), re.sub(r"[\[?]", r"[\g<0>]", loosely(name)))


@dataclass(frozen=True)
class Table:
    """Columns that were not read are there by name, but hold nothing.

    Attributes:
        name, place: What messages call the table, and its row at a position, such as 'line 7'.
        fields: What the header says of each column; ``None`` if there is none, and columns are numbered.
        textual: Whether the cells are text for want of types in the file.
        layout: What the format itself says that the rows are: ``edges``, ``baskets``, or a matrix's ``entries``.
        ends: Each side's column, once the rows are edges.
        vertices: By side, the tables of vertices that the file holds too. The first column of each is its key.
        is_frame: Whether the caller gave it as a data frame, whose index then names its rows.
    """

    frame: pd.DataFrame
    name: str
    place: Callable[[int], str]
    fields: list[Field] | None
    textual: bool = True
    layout: str | None = None
    ends: Mapping[str, Any] = field(default_factory=dict)
    vertices: Mapping[str, "Table"] = field(default_factory=dict)
    is_frame: bool = False

    def at(self, row: Any) -> str:
        return f"{self.name}, {self.place(int(row))}"

    @property
    def is_form(self) -> bool:
        """Whether a column has the time of each answer, as a form's export does."""
        return any(_TIMESTAMP.fullmatch(loosely(name)) for name in self.frame)

    def declared(self, name: Any) -> Field:
        return next((each for each in self.fields or () if each.name == name), Field(name))

    def with_role(self, role: str) -> str | None:
        return next((each.name for each in self.fields or () if each.kind == role), None)

    def plain_name(self, name: Any) -> Any:
        """A column may be named as its header has it, such as ``:END_ID(Job)``."""
        if isinstance(name, str) and name not in self.frame and (name == ":TYPE" or has_role(name)):
            return self.with_role(fields_of([":ID", name])[1].kind) or name
        return name

    def find(self, name: Any) -> Any | None:
        """The column of exactly this name, else the one that differs from it only in case or spacing."""
        name = self.plain_name(name)
        matches = [column for column in self.frame if column == name]
        matches = matches or [column for column in self.frame if loosely(column) == loosely(name)]
        self.check_distinct([name] * len(matches))
        return matches[0] if matches else None

    def require(self, name: Any, argument: str) -> Any:
        """The column that the user gave as this argument."""
        if (column := self.find(name)) is None:
            is_numbered = self.fields is None and "2" in self.frame
            lacking = "no header, so no column is named" if is_numbered else "no column"
            raise InputError(
                f"{self.name} has {lacking} {shown(name)}. Its columns are {self.columns_in_words}. "
                f"Give one of them as {option(argument)}."
            )
        return column

    def matching(self, names: Sequence[Any], argument: str) -> list[Any]:
        """The columns that these names give, each once. A name with ``*`` may give several."""
        found: dict[Any, None] = {}
        for name in names:
            is_pattern = "*" in str(name) and name not in self.frame
            fitting = [column for column in self.frame if fits(column, name)] if is_pattern else []
            found |= dict.fromkeys(fitting or [self.require(name, argument)])
        self.check_distinct([column for column in self.frame if column in found])
        return list(found)

    def check_distinct(self, names: Iterable[Any] | None = None, otherwise: str = "") -> None:
        for name, times in Counter(list(self.frame) if names is None else names).most_common(1):
            if times > 1:
                problem = f"{self.name} has {times} columns named {shown(name)}"
                raise InputError(f"{problem}. Rename all but one{otherwise}.")

    @property
    def columns_in_words(self) -> str:
        return listing(self.frame.columns, _MOST_LISTED) or "none"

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
