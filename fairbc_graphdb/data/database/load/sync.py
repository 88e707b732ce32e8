"""What a sync deletes: the relationships that the database has and the files lack. They are saved first."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from fairbc_graphdb.data.database import keys
from fairbc_graphdb.data.database.batching import pairs_of
from fairbc_graphdb.data.database.extract.scan import Scan, scanned
from fairbc_graphdb.data.database.load.plan import LoadPlan, NodePlan
from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.data.database.transactions import Access, in_pieces
from fairbc_graphdb.data.files.writing.replacing import atomic
from fairbc_graphdb.data.home import default_home
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.progress import Progress

SAVED_ENDING = ".removed.parquet"
_READ_ROWS = 20_000


def absent_relationships(db: Access, source: LabelSource, plan: LoadPlan, progress: Progress) -> pd.DataFrame:
    """A row for each, with the element ids of its ``edges``, ``upper`` and ``lower``. Their nodes need no key."""
    wanted = pd.Index(pairs_of(plan.upper_ends, plan.lower_ends)).unique()

    def are_wanted(uppers: pd.Index, lowers: pd.Index) -> Array:
        upper, lower = _rows(plan.upper, uppers), _rows(plan.lower, lowers)
        return np.asarray(
            (upper >= 0) & (lower >= 0) & (wanted.get_indexer(pd.Index(pairs_of(upper, lower))) >= 0)
        )

    def read(reading: Scan) -> pd.DataFrame:
        parts = [pd.DataFrame(columns=["edges", "upper", "lower"])]
        for row in reading.relationships():
            found = {name: keys.column(row[name]) for name in parts[0].columns}
            kept = are_wanted(found["upper"], found["lower"])
            # Nodes may have both labels, and the files then name the edge either way round.
            if not source.directed:
                kept = kept | are_wanted(found["lower"], found["upper"])
            parts.append(pd.DataFrame(found)[~kept])
        return pd.concat(parts).drop_duplicates("edges", ignore_index=True)

    return scanned(db, source, (None, None), progress, read)


def as_table(db: Access, doomed: pd.DataFrame, plan: LoadPlan) -> pa.Table:
    """These relationships as a list of edges: the keys of their upper and lower ends, and then their properties."""
    rows = list[list[Any]]()

    def read_next(first: int, size: int) -> int:
        some: Any = doomed[first : first + size].to_dict("list")
        (found,) = db.read(statement("load/doomed"), **some, upperKey=plan.upper.key, lowerKey=plan.lower.key)
        rows.extend(found["rows"])
        return first + size

    in_pieces(read_next, _READ_ROWS, len(doomed))
    names = sorted({name for row in rows for name in row[2]})
    properties = {name: [row[2].get(name) for row in rows] for name in names}
    suffix = " end" if {"upper", "lower"} & properties.keys() else ""
    ends = {side + suffix: [row[end] for row in rows] for end, side in enumerate(("upper", "lower"))}
    return pa.table({name: _column(values) for name, values in (ends | properties).items()})


def save(table: pa.Table, relationship: str) -> Path:
    """Write a new file in ``FAIRBC_HOME``. Parquet keeps the types of the values, which CSV would not."""
    kind, folder = re.sub(r"\W", "_", relationship)[:50], default_home() / "removed"
    path = folder / f"{kind}-{datetime.now():%Y%m%d-%H%M%S-%f}{SAVED_ENDING}"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with atomic(path) as file:
            pq.write_table(table, file)
    except (OSError, InputError) as error:
        raise InputError(
            f"A sync first saves what it deletes, and cannot write to {folder}: {error}. Nothing was written. "
            "Set FAIRBC_HOME to a folder that you may write to."
        ) from None
    return path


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


def _rows(plan: NodePlan, elements: pd.Index) -> Array:
    """Each node's row in the plan, or -1."""
    return np.append(np.flatnonzero(plan.existing), -1)[plan.elements.get_indexer(elements)]
