"""Everything in a graph's tables, typed, checked and ready to be loaded into a database."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.tables import spellings
from fairbc_graphdb.data.tables.ids import is_empty
from fairbc_graphdb.data.tables.sides import Links
from fairbc_graphdb.data.tables.table import NOT_DATA, Table, loosely
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.conditions import MAYBE_NO_VALUE
from fairbc_graphdb.model.messages import counted
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.text import to_arrow

# No zero in front, so 007 stays a code. No longer than the type keeps exactly, so a long serial does too.
_KINDS = (
    (r"0|-?[1-9][0-9]{0,18}", pa.int64(), pd.Int64Dtype()),
    (r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]{1,20})?(?:[eE][+-][0-9]{1,2})?", pa.float64(), pd.Float64Dtype()),
    (r"(?i:true|false)", pa.bool_(), pd.BooleanDtype()),
    (r"[1-9][0-9]{3}-[0-9]{2}-[0-9]{2}", pa.date32(), None),
)


class VertexTable(NamedTuple):
    """A side's vertices, those without an edge too.

    Attributes:
        key: The name of the column that the ids came from.
        properties: The other columns, with a row for each id.
    """

    key: str
    ids: pd.Index
    properties: pd.DataFrame


class LoadInput(NamedTuple):
    """Vertices and edges, each once.

    Attributes:
        upper_ends, lower_ends: Each edge's ends, as positions in ``upper.ids`` and ``lower.ids``.
        edges: The edges' properties, with a row for each.
    """

    upper: VertexTable
    lower: VertexTable
    upper_ends: Array
    lower_ends: Array
    edges: pd.DataFrame


def checked_tables(links: Links) -> LoadInput:
    (upper, upper_ends), (lower, lower_ends) = (_vertices(links, side) for side in SIDES)
    rows, reader, ends = links.positions(), links.reader, list(links.edges.ends.values())
    rows = rows[(upper_ends[rows] >= 0) & (lower_ends[rows] >= 0)]
    properties = with_types(links.edges, ends, reader.as_written).drop(columns=ends)
    if len(once := links.once_each(rows)) < len(rows):
        which = "first" if reader.repeats == "first" else "last"
        kept = f" Each has the properties of its {which} row." if len(properties.columns) else ""
        reader.note(f"Repeated edges count once: {len(rows):,} rows give {counted(len(once), 'edge')}.{kept}")
    properties = properties.take(once).reset_index(drop=True)
    return LoadInput(upper, lower, upper_ends[once], lower_ends[once], properties)


def _vertices(links: Links, side: str) -> tuple[VertexTable, Array]:
    """The vertices, and each edge's end among them: -1 where it is left out."""
    (known, ends, _), (table, key, _), end = links.numbered[side], links.sides[side], links.edges.ends[side]
    if table is None:
        listed = np.bincount(links.ends(side), minlength=len(known)) > 0
        is_plain = loosely(end) in (*SIDES, "1", "2") or str(end).startswith(":")
        key, properties = key or ("id" if is_plain else end), pd.DataFrame(index=range(listed.sum()))
    else:
        properties = with_types(table, [key], links.reader.as_written, True).drop(columns=[key])
        rows = links.rows_of(side, properties)
        properties = properties.take(rows[listed := rows >= 0]).reset_index(drop=True)
    position = np.where(listed, np.cumsum(listed, dtype=np.int32) - 1, -1)
    return VertexTable(str(key), known[listed], properties), position[ends]


def with_types(table: Table, ids: list[Any], as_written: bool, may_group: bool = False) -> pd.DataFrame:
    """The columns of ids as they are, and the others as properties. ``may_group`` says that those may be attributes."""
    table.check_distinct()
    names = [name for name in table.frame if name not in ids and table.declared(name).kind not in NOT_DATA]
    frame = table.frame[[*ids, *names]].copy(deep=False)
    for name, column in table.frame[names].items():
        if isinstance(column.dtype, pd.StringDtype) and table.textual:
            column = column.mask(is_empty(column, as_written))
            is_text = table.declared(name).kind in ("STRING", "CHAR")
            frame[name] = column if is_text else _typed(column, as_written, may_group)
        moments = column.dropna() if pd.api.types.infer_dtype(column) == "datetime" else ()
        if len({str(moment.tzinfo) for moment in moments}) > 1:
            # A column has one time zone. With several, text keeps each moment's local time.
            frame[name] = column.map(lambda moment: moment.isoformat(), na_action="ignore")
    return frame


def _typed(column: pd.Series, as_written: bool, may_group: bool) -> pd.Series:
    """The first type that fits every cell and loses nothing, else text."""
    texts = pa.chunked_array([to_arrow(column if as_written else column.mask(column.isin(MAYBE_NO_VALUE)))])
    for pattern, kind, dtype in _KINDS:
        fits = all(_matches(some, pattern, pc.all) for some in (texts[:100], texts))
        fits = fits and texts.null_count < len(texts)
        if fits and not (kind == pa.float64() and _would_lose(texts, may_group)):
            with suppress(pa.ArrowInvalid):
                return texts.cast(kind).to_pandas(types_mapper={kind: dtype}.get).set_axis(column.index)
            break
    return column


def _would_lose(texts: pa.ChunkedArray, may_group: bool) -> bool:
    """As numbers, 45.000 beside 120 would be 45, and the grades 1.1 and 1.10 one group."""
    if _matches(texts, f"{spellings.POINTED}|[0-9]{{1,3}}", pc.all):
        return _matches(texts, r".*\...0", pc.any) and _matches(texts, "[0-9]+", pc.any)
    distinct = pc.unique(texts if may_group else texts[:0])
    fractions = distinct.filter(pc.match_substring_regex(distinct, r"\.[0-9]*[1-9]"))
    return len(pc.unique(fractions.cast(pa.float64()))) < len(fractions)


def _matches(texts: pa.ChunkedArray, pattern: str, how: Any) -> bool:
    return how(pc.match_substring_regex(texts, f"^(?:{pattern})$"), min_count=0).as_py()
