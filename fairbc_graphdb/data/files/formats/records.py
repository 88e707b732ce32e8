"""Tables from records."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from fairbc_graphdb.data.files.file import File
from fairbc_graphdb.data.files.unpacking import MAX_COLUMNS
from fairbc_graphdb.model.graph.text import composed

Record = Mapping[str, Any]
# A table has a cell for each key in each record, so records that share few keys would fill the memory.
_ALWAYS_CELLS = 1 << 20
_MOST_CELLS_PER_VALUE = 100


def as_text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, float):
        return "" if value != value else repr(value)
    return json.dumps(value, ensure_ascii=False, default=str)


def as_column(values: Sequence[Any]) -> pa.Array:
    """Text, or lists of text if any value is a list."""
    if list not in set(map(type, values)):
        return composed(
            pa.array([value if type(value) is str else as_text(value) for value in values], pa.large_string())
        )
    absent = pa.array([value is None for value in values])
    cells = [value if type(value) is list else [] if value is None else [value] for value in values]
    items = as_column([as_text(item) for cell in cells for item in cell])
    return pa.LargeListArray.from_arrays(np.cumsum([0, *map(len, cells)]), items, mask=absent)


def columns_of(records: Sequence[Record], file: File) -> dict[str, pa.Array]:
    keys = list(dict.fromkeys(key for record in records for key in record))
    cells = len(keys) * len(records)
    if len(keys) > MAX_COLUMNS or cells > max(_ALWAYS_CELLS, _MOST_CELLS_PER_VALUE * sum(map(len, records))):
        raise file.error(
            None, f"{len(keys):,} different keys are too many for a table. Give each record the same."
        )
    return {as_text(key): as_column([record.get(key) for record in records]) for key in keys if key != ""}
