"""Which columns of a table hold the edges' ends, a vertex's key and its attributes."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import Any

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


def loosely(name: Any) -> str:
    """A column's name without regard to case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFC", str(name))).casefold()


def names_id(name: str) -> bool:
    return bool(_ID.fullmatch(name[-80:]))


def names_type(name: Any) -> bool:
    """Whether graph tools give this name to the type of an edge."""
    return bool(_TYPE.fullmatch(loosely(name)))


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
    if len(matches) > 1:
        raise _repeated(table, name, len(matches))
    return matches[0] if matches else None


def require(columns: Sequence[Any], name: Any, table: str, option: str) -> Any:
    column = find(columns, name, table)
    if column is None:
        raise InputError(
            f"{table} has no column {shown(name)}. Its columns are {listing(columns, _MOST_LISTED)}. "
            f"Give one of them as {option}."
        )
    return column


def edge_columns(
    columns: Sequence[Any], upper: Any | None, lower: Any | None, table: str, otherwise: str
) -> tuple[Any, Any]:
    """The columns that were asked for, else ``upper`` and ``lower``, else the customary or the only two.

    ``otherwise`` tells the user what to do if the table is no list of edges.
    """
    upper, lower = (
        find(columns, side, table)
        if name is None
        else require(columns, name, table, option(f"{side}_column"))
        for side, name in (("upper", upper), ("lower", lower))
    )
    pair = columns if len(columns) == 2 else customary_ends(columns)
    if pair and {upper, lower} <= {None, *pair}:
        others = iter([column for column in pair if column not in (upper, lower)])
        upper = next(others, None) if upper is None else upper
        lower = next(others, None) if lower is None else lower
    if len(columns) < 2:
        raise InputError(
            f"{table} needs two columns, one for each end of an edge, but has {listing(columns) or 'none'}. "
            f"{otherwise}"
        )
    if upper is None or lower is None:
        raise InputError(
            f"{table} has the columns {listing(columns, _MOST_LISTED)}. "
            f"Name the two ends of an edge with {option('upper_column')} and {option('lower_column')}. {otherwise}"
        )
    if upper == lower:
        raise InputError(
            f"{table} would give both ends of an edge from the column {shown(upper)}. "
            f"Name two columns with {option('upper_column')} and {option('lower_column')}."
        )
    return upper, lower


def key_column(columns: Sequence[Any], key: Any | None, edge_column: Any, table: str, side: str) -> Any:
    """The column that was asked for, else ``id``, else the one named like the side's edge column."""
    if key is None:
        for name in ("id", edge_column):
            if (column := find(columns, name, table)) is not None:
                return column
    return require(columns, "id" if key is None else key, table, option(f"{side}_key"))


def attribute_columns(columns: Sequence[Any], names: Sequence[Any], table: str, side: str) -> list[Any]:
    """The column of each of a side's attributes."""
    return [require(columns, name, table, option(f"{side}_attribute")) for name in names]


def check_distinct(columns: Sequence[Any], table: str) -> None:
    """Columns that become properties cannot share a name."""
    name, times = next(iter(Counter(columns).most_common(1)), (None, 0))
    if times > 1:
        raise _repeated(table, name, times)


def _repeated(table: str, name: Any, times: int) -> InputError:
    return InputError(f"{table} has {times} columns named {shown(name)}. Rename all but one.")
