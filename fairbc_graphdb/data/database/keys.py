"""Columns of node keys, and the vertex ids that they give."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.model import text
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.messages import InputError, listing, nouns, option, shown


def column(values: list[Any]) -> pd.Index:
    """Values from the driver, packed if they are all text or all integers, and otherwise as they came."""
    if values and isinstance(values[0], str):
        # Arrow finds a value of another type sooner than a pass over the types would.
        with suppress(pa.ArrowException):
            texts = pa.array(values, pa.large_string())
            if not texts.null_count:
                return _from_arrow(texts)
    dtype = np.dtype(np.int64 if set(map(type, values)) == {int} else object)
    return pd.Index(np.fromiter(values, dtype, len(values)), dtype=dtype)


def joined(columns: Sequence[pd.Index]) -> pd.Index:
    """The columns end to end, in one piece of memory."""
    filled = [part for part in columns if len(part)]
    whole = filled[0].append(filled[1:]) if filled else pd.Index([], dtype=text.TEXT)
    if whole.dtype != text.TEXT:
        return whole
    # Arrow copies a column that is in several pieces each time that some rows are taken from it.
    return _from_arrow(text.to_arrow(whole))


def interleaved(mask: Array, where_set: pd.Index, elsewhere: pd.Index) -> pd.Index:
    """One column from its values where the mask is set and its values elsewhere."""
    position = np.where(mask, np.cumsum(mask), len(where_set) + np.cumsum(~mask)) - 1
    return joined([where_set, elsewhere])[position]


def elements_at(elements: pd.Index, rows: Array) -> pd.Index:
    """These rows of a column of element ids, with "" for -1."""
    return joined([column([""]), elements]).take(rows + 1)


def without_lists(keys: pd.Index) -> pd.Index:
    """A list identifies no node, so it is as good as no key."""
    if keys.dtype != object:
        return keys
    return keys.where(~np.fromiter(map(pd.api.types.is_list_like, keys), bool, len(keys)), None)


def as_ids(keys: pd.Index) -> pd.Index:
    """Integer keys stay integers. Any others, and keys of mixed types, become text."""
    return as_text(keys) if keys.dtype == object else keys


def as_text(keys: pd.Index) -> pd.Index:
    """Neo4j takes 3.0 for 3, and its JavaScript driver writes the one for the other, so both are ``"3"``."""
    if keys.dtype not in (object, "float64"):
        return keys.astype(text.TEXT)
    plain = [int(key) if isinstance(key, float) and key.is_integer() else key for key in keys.tolist()]
    codes, texts = text.distinct_texts(plain)
    return _from_arrow(texts.take(codes))


def positions(ids: pd.Index, keys: pd.Index) -> Array:
    """Where each key is among the ids, or -1."""
    if ids.dtype != keys.dtype or ids.dtype == object:
        ids, keys = as_text(ids), as_text(without_lists(keys))
    found = pc.index_in(pa.array(keys.array), value_set=pa.array(ids.array))
    return np.asarray(pc.fill_null(found, -1))


def checked_ids(keys: pd.Index, side: str, key: str | None) -> pd.Index:
    """The ids for a side's keys, or ``InputError`` if they do not tell its nodes apart."""
    fix = f"Correct that, or name another property with {option(f'{side}_key')}."
    subject = f"the {side} key {shown(key)}"
    if absent := int(np.count_nonzero(keys.isna())):
        raise InputError(f"{nouns(side, absent)} of {len(keys):,} came without {subject}. {fix}")
    try:
        ids = as_ids(keys)
    except text.BadValue as bad:
        raise InputError(f"A node has the list {shown(keys[bad.position])} as {subject}. {fix}") from None
    if len(pc.unique(pa.array(ids.array))) < len(ids):
        repeated = ids[ids.duplicated()].unique()
        raise InputError(f"Different nodes have the same value of {subject}: {listing(repeated)}. {fix}")
    return ids


def _from_arrow(texts: pa.Array) -> pd.Index:
    return pd.Index(text.from_arrow(texts))
