"""Numbering the ids of one side. Ids that are whole numbers, even as text, need no hash table."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph import text

# A table with a slot for each number is used while it is at most this many times as long as the ids.
_SPARSEST = 4
_MOST_DIGITS = 9


class Numbering(NamedTuple):
    """The distinct ids, and the position among them of each edge's end and of each vertex row's key."""

    ids: pd.Index
    ends: Array
    keys: Array


def number(ends: pd.Series, keys: pd.Series | None) -> Numbering:
    """Number the ids, none of which is null. Where one column is text, the other is compared as text."""
    columns = [plain_ids(column) for column in ([ends] if keys is None else [ends, keys])]
    textual = [isinstance(column.dtype, pd.StringDtype) for column in columns]
    ids, codes = _by_slot(columns, any(textual)) or _by_hash(columns)
    return Numbering(ids, codes[0], codes[1] if keys is not None else np.empty(0, np.int32))


def plain_ids(column: pd.Series) -> pd.Series:
    """Ids without gaps, in the simplest type that holds them."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(column.dtype.categories.dtype)
    if isinstance(column.dtype, pd.ArrowDtype) and column.dtype.type is str:
        column = column.astype(text.TEXT)
    if column.dtype == object and pd.api.types.infer_dtype(column) == "string":
        column = column.astype(text.TEXT)
    column = column.infer_objects() if column.dtype == object else column
    if column.dtype.kind == "f" and ((column.abs() < 2**53) & (column == column.round())).all():
        return column.astype(np.int64)  # A gap once made floats of these.
    return column


def joined_ids(columns: list[pd.Series]) -> pd.Series:
    """Columns of ids without gaps, one below the other."""
    plain = [plain_ids(column) for column in columns if len(column)] or columns[:1]
    return pd.concat(_comparable(plain), ignore_index=True)


def _comparable(columns: list[pd.Series]) -> list[pd.Series]:
    if any(isinstance(column.dtype, pd.StringDtype) for column in columns):
        columns = [column.astype(text.TEXT) if column.dtype.kind in "iu" else column for column in columns]
    if len({column.dtype for column in columns}) > 1:
        columns = [column.astype(object) for column in columns]  # A common type could round the ids.
    return columns


def _by_hash(columns: list[pd.Series]) -> tuple[pd.Index, list[Array]]:
    codes, ids = pd.factorize(pd.concat(_comparable(columns), ignore_index=True))
    return pd.Index(ids, tupleize_cols=False), np.split(codes.astype(np.int32), [len(columns[0])])


def _by_slot(columns: list[pd.Series], as_text: bool) -> tuple[pd.Index, list[Array]] | None:
    numbers = []
    for column in columns:
        if (small := _small_numbers(column)) is None:
            return None
        numbers.append(small)
    slots = 1 + max(int(column.max(initial=0)) for column in numbers)
    if slots > _SPARSEST * sum(map(len, numbers)):
        return None
    used = np.zeros(slots, bool)
    for small in numbers:
        used[small] = True
    position = np.cumsum(used, dtype=np.int32) - 1
    ids = np.flatnonzero(used)
    index = pd.Index(text.from_arrow(pa.array(ids).cast(pa.large_string())) if as_text else ids)
    return index, [position[small] for small in numbers]


def _small_numbers(column: pd.Series) -> Array | None:
    """The ids as int32, if each is a small whole number that is written in the one usual way."""
    if column.empty:
        return None
    if column.dtype.kind in "iu":
        return column.to_numpy(np.int32) if column.min() >= 0 and column.max() < 10**_MOST_DIGITS else None
    if not isinstance(column.dtype, pd.StringDtype):
        return None
    texts = pa.array(column)
    numbers, done = np.empty(len(texts), np.int32), 0
    for chunk in texts.chunks if isinstance(texts, pa.ChunkedArray) else [texts]:
        lengths = pc.binary_length(chunk)
        padded = pc.and_(pc.starts_with(chunk, "0"), pc.greater(lengths, 1))
        fits = pc.and_(pc.ascii_is_decimal(chunk), pc.less_equal(lengths, _MOST_DIGITS))
        if not pc.all(pc.and_not(fits, padded), min_count=0).as_py():
            return None
        numbers[done : done + len(chunk)] = chunk.cast(pa.int32()).to_numpy()
        done += len(chunk)
    return numbers
