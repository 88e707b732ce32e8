"""What the names of columns say, and finding those that the user names."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.terms import option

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
    return not names_id(str(name)) and not re.fullmatch(
        r"time(?:stamp)?|date|year|index|unnamed:\d+", loosely(name)
    )


def customary_ends(columns: Sequence[Any]) -> list[Any]:
    """The two ends as graph tools name them, or nothing. Only in front, as ``from`` and ``to`` may be dates too."""
    if set(_APOC_ENDS) <= set(columns):
        return _APOC_ENDS
    first = [column for column in columns[:3] if loosely(column) not in ("", "id")][:2]
    return first if list(map(loosely, first)) in _CUSTOMARY_ENDS else []


def find(columns: Sequence[Any], name: Any, table: str) -> Any | None:
    """The column of exactly this name, else the one that differs from it only in case or spacing."""
    matches = [column for column in columns if column == name]
    matches = matches or [column for column in columns if loosely(column) == loosely(name)]
    check_distinct([name] * len(matches), table)
    return matches[0] if matches else None


def fits(column: Any, name: Any) -> bool:
    """Whether a column has this name, in which ``*`` stands for any text."""
    return fnmatchcase(loosely(column), re.sub(r"[\[?]", r"[\g<0>]", loosely(name)))


def require(columns: Sequence[Any], name: Any, table: str, argument: str) -> Any:
    """The column that the user gave as this argument."""
    if (column := find(columns, name, table)) is None:
        raise InputError(
            f"{table} has no column {shown(name)}. Its columns are {listing(columns, _MOST_LISTED)}. "
            f"Give one of them as {option(argument)}."
        )
    return column


def matching(columns: Sequence[Any], names: Sequence[Any], table: str, argument: str) -> list[Any]:
    """The columns that these names give, each once. A name with ``*`` may give several."""
    found = []
    for name in names:
        fitting = (
            [each for each in columns if fits(each, name)] if "*" in str(name) and name not in columns else []
        )
        found += fitting or [require(columns, name, table, argument)]
    once = dict.fromkeys(found)
    check_distinct([column for column in columns if column in once], table)
    return list(once)


def edge_columns(
    columns: Sequence[Any], upper: list[Any], lower: list[Any], table: str, otherwise: str
) -> tuple[list[Any], list[Any]]:
    """Each end's columns: those named, else ``upper`` and ``lower``, else the customary or the only two.

    ``otherwise`` tells the user what to do if the table is no list of edges.
    """
    if len(columns) < 2:
        raise InputError(
            f"{table} needs two columns, one for each end of an edge, but has {listing(columns) or 'none'}. "
            f"{otherwise}"
        )
    upper, lower = (
        matching(columns, names or [side] * (find(columns, side, table) is not None), table, f"{side}_column")
        for side, names in (("upper", upper), ("lower", lower))
    )
    pair = columns if len(columns) == 2 or len(upper + lower) > 1 else customary_ends(columns)
    others = [column for column in pair if column not in upper + lower]
    if {*upper, *lower} <= set(pair) and len(others) == (not upper) + (not lower):
        upper, lower = upper or others[:1], lower or others[-1:]
    both = f"{option('upper_column')} and {option('lower_column')}"
    if not (upper and lower):
        raise InputError(
            f"{table} has the columns {listing(columns, _MOST_LISTED)}. Name the two ends of an edge with {both}. "
            f"{otherwise}"
        )
    if shared := [column for column in upper if column in lower]:
        raise InputError(
            f"{table} would give both ends of an edge from the column {shown(shared[0])}. Name two columns with {both}."
        )
    return upper, lower


def check_distinct(columns: Sequence[Any], table: str, otherwise: str = "") -> None:
    name, times = next(iter(Counter(columns).most_common(1)), (None, 0))
    if times > 1:
        raise InputError(f"{table} has {times} columns named {shown(name)}. Rename all but one{otherwise}.")
