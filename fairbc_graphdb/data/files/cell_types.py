"""Columns of text as numbers, dates or truth values, where nothing is lost by it."""

from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.files.file_table import FileTable
from fairbc_graphdb.data.files.text import admin
from fairbc_graphdb.data.tables.columns import check_distinct
from fairbc_graphdb.model.graph.text import to_arrow

# No zero in front, so 007 stays a code. No longer than the type keeps exactly, so a long serial does too.
_KINDS = (
    (r"0|-?[1-9][0-9]{0,18}", pa.int64(), pd.Int64Dtype()),
    (r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]{1,20})?(?:[eE][+-][0-9]{1,2})?", pa.float64(), pd.Float64Dtype()),
    (r"(?i:true|false)", pa.bool_(), pd.BooleanDtype()),
    (r"[1-9][0-9]{3}-[0-9]{2}-[0-9]{2}", pa.date32(), None),
)


def with_types(table: FileTable, ids: list[str]) -> FileTable:
    """The columns of ids as they are, and the others as properties. An empty cell has no value."""
    names = list(table.frame.columns)
    check_distinct(names, table.name)
    properties = [name for name in names if name not in ids and admin.is_property(table.field(name))]
    frame = table.frame[[*ids, *properties]].copy(deep=False)
    for name in properties if table.textual else ():
        if not isinstance(frame[name].dtype, pd.StringDtype):
            continue
        column = frame[name].mask(frame[name] == "")
        frame[name] = column if table.field(name).kind in ("STRING", "CHAR") else _typed(column)
    return replace(table, frame=frame)


def _typed(column: pd.Series) -> pd.Series:
    """The first type that fits every cell, else text."""
    texts = pa.chunked_array([to_arrow(column)])
    for pattern, arrow_type, dtype in _KINDS:
        if _all_match(texts[:100], pattern) and _all_match(texts, pattern):
            try:
                return (
                    texts.cast(arrow_type)
                    .to_pandas(types_mapper={arrow_type: dtype}.get)
                    .set_axis(column.index)
                )
            except pa.ArrowInvalid:
                break
    return column


def _all_match(texts: pa.ChunkedArray, pattern: str) -> bool:
    return pc.all(pc.match_substring_regex(texts, f"^(?:{pattern})$"), min_count=0).as_py()
