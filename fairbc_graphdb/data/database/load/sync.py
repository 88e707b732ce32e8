"""What a sync deletes: the relationships that the database has and the files lack. They are saved first.

The saved file is a list of edges, which a load reads back. Such a list has each pair of nodes once, so the further
relationships of a pair are a list in its row.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from fairbc_graphdb.data.files.writing.replacing import atomic
from fairbc_graphdb.data.home import default_home
from fairbc_graphdb.data.tables.sides import LoadInput
from fairbc_graphdb.model.arrays import Array, starts
from fairbc_graphdb.model.messages import InputError, command, counted, log, option, options, shown
from fairbc_graphdb.model.text import from_arrow, in_one_piece

SAVED_ENDING = ".removed.parquet"
_FURTHER = "further relationships"


class Doomed(NamedTuple):
    """A relationship: the element ids of itself and of its two ends, their keys, and its properties."""

    elements: list[str]
    upper: Any
    lower: Any
    properties: dict[str, Any]


def doubt(doomed: Sequence[Doomed], held: int, relationship: str) -> str | None:
    """Why deleting these relationships takes ``force``, if it does."""
    start = f"{option('sync', True)} would remove {len(doomed):,} of the {held:,} {shown(relationship)} relationships"
    if 10 * len(doomed) > held:
        return (
            f"{start} between these labels, which is more than a tenth. Check that the files are whole, and that "
            f"their ids are those of the nodes. If they are, add {option('force', True)}."
        )
    if any(each.upper is None or each.lower is None for each in doomed):
        return (
            f"{start}. Some end at a node that has no key, so a load could not put them back. "
            f"Give those nodes a key, or add {option('force', True)}."
        )
    return None


def save(doomed: Sequence[Doomed], **source: str) -> Path:
    """Write a new file in ``FAIRBC_HOME``. Parquet keeps the types of the values, which CSV would not."""
    kind, folder = re.sub(r"\W", "_", source["relationship"])[:50], default_home() / "removed"
    path = folder / f"{kind}-{datetime.now():%Y%m%d-%H%M%S-%f}{SAVED_ENDING}"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with atomic(path) as file:
            pq.write_table(_as_edges(doomed), file)
    except (OSError, InputError) as error:
        raise InputError(
            f"A sync first saves what it deletes, and cannot write to {folder}: {error}. Nothing was written. "
            "Set FAIRBC_HOME to a folder that you may write to."
        ) from None
    log.warning(
        "Saved the %s that the sync deletes. To put them back, give %s these: %s",
        counted(len(doomed), "relationship"),
        command("load"),
        options(edges=str(path), **source, as_written=True),
    )
    return path


def with_further(tables: LoadInput) -> tuple[LoadInput, Array]:
    """The input with a row for each relationship that was saved, and for each row, the earlier ones of its pair."""
    edges, count = tables.edges, len(tables.upper_ends)
    if "struct<" not in str(edges.dtypes.get(_FURTHER)):
        return tables, np.zeros(count, np.int8)
    lists, edges = in_one_piece(pa.array(edges[_FURTHER])), edges.drop(columns=_FURTHER)
    further, pair = lists.flatten(), np.asarray(lists.value_parent_indices())
    more = pd.DataFrame({name: from_arrow(further.field(name)) for name in edges}, index=range(len(pair)))
    rows, earlier = np.append(np.arange(count), pair), np.arange(len(pair)) - np.searchsorted(pair, pair) + 1
    ends = tables.upper_ends[rows], tables.lower_ends[rows]
    whole = LoadInput(tables.upper, tables.lower, *ends, pd.concat([edges, more], ignore_index=True))
    return whole, np.append(np.zeros(count, np.int8), earlier)


def _as_edges(doomed: Sequence[Doomed]) -> pa.Table:
    """The keys of the upper and the lower ends, and then the properties."""
    names = sorted({name for each in doomed for name in each.properties})
    suffix = " end" if {"upper", "lower"} & set(names) else ""
    columns = {side + suffix: [getattr(each, side) for each in doomed] for side in ("upper", "lower")}
    columns |= {name: [each.properties.get(name) for each in doomed] for name in names}
    table = pa.table({name: _column(values) for name, values in columns.items()})
    of_pair: dict[tuple[str, ...], list[int]] = {}
    for row, each in enumerate(doomed):
        of_pair.setdefault(tuple(each.elements[1:]), []).append(row)
    if len(of_pair) == len(doomed):
        return table
    further = table.take([row for rows in of_pair.values() for row in rows[1:]]).to_struct_array()
    start = starts(np.array([len(rows) - 1 for rows in of_pair.values()]))
    lists = pa.LargeListArray.from_arrays(start, further.combine_chunks())
    return table.take([rows[0] for rows in of_pair.values()]).append_column(_FURTHER, lists)


def _column(values: list[Any]) -> pa.Array:
    """Values of several types or time zones become text, as Arrow would change them. So do points and durations."""
    natives = list(map(_native, values))
    kinds = {(type(each), str(getattr(each, "tzinfo", ""))) for each in natives if each is not None}
    with suppress(pa.ArrowException):
        if len(kinds) < 2 or kinds == {(int, ""), (float, "")}:
            return pa.array(natives)
    return pa.array([None if value is None else str(value) for value in values])


def _native(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_native, value))
    if hasattr(value, "to_native"):
        return value.to_native()
    return value if value is None or isinstance(value, str | int | float) else str(value)
