"""Columns as property values."""

from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.database.statements import quoted
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import shown

_PLAIN = (
    pa.types.is_null,
    pa.types.is_boolean,
    pa.types.is_signed_integer,
    pa.types.is_floating,
    pa.types.is_string,
    pa.types.is_large_string,
    pa.types.is_date,
    pa.types.is_time,
)


class Properties(NamedTuple):
    """Columns with types that Neo4j holds. An empty cell changes nothing, unless it ``clears`` the property."""

    table: pa.Table
    clears: bool

    @staticmethod
    def of(frame: pd.DataFrame, clears: bool) -> "Properties":
        """Raises ``InputError`` for a column that Neo4j cannot hold."""
        columns = {str(name): _checked(str(name), frame[name]) for name in frame.columns}
        return Properties(pa.table(columns).combine_chunks(), clears)

    @property
    def names(self) -> list[str]:
        return list(self.table.column_names)

    def maps(self, rows: Array) -> list[dict[str, Any]]:
        """These rows as maps to set, in which a null removes what is there."""
        if not self.names:
            return []
        some = self.table.take(rows)
        if self.clears or not any(column.null_count for column in some.columns):
            return list(some.to_pylist())
        return [{name: value for name, value in row.items() if value is not None} for row in some.to_pylist()]


def _checked(name: str, values: pd.Series) -> pa.ChunkedArray:
    quoted(name)
    try:
        column = _converted(pa.chunked_array(pa.array(values, from_pandas=True)))
    except (pa.ArrowException, OverflowError):
        column = None
    if column is None:
        raise InputError(
            f"Neo4j cannot store the column {shown(name)}. A property holds text, 64-bit numbers, truth "
            "values or dates, or lists of those without gaps. Convert the column or remove it."
        )
    return column


def _converted(column: pa.ChunkedArray) -> pa.ChunkedArray | None:
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _converted(column.cast(kind.value_type))
    if pa.types.is_unsigned_integer(kind):
        return column.cast(pa.int64())
    if pa.types.is_decimal(kind):
        return column.cast(pa.float64())
    if pa.types.is_timestamp(kind):
        return column.cast(pa.timestamp("us", kind.tz), safe=False)
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        kind = pa.struct([]) if pc.list_flatten(column).null_count else kind.value_type
    return column if any(is_kind(kind) for is_kind in _PLAIN) else None
