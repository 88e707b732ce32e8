"""The user's ids in a search: finding them, ordering them and hashing them, alike from every source."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.arrays import Array
from fairbc_graphdb.errors import InputError
from fairbc_graphdb.graph.graph import Side
from fairbc_graphdb.graph.subgraph import SubgraphSide
from fairbc_graphdb.graph.text import shown
from fairbc_graphdb.terms import option


def find_vertices(side: Side, name: str, ids: Iterable[Any]) -> Array:
    """The positions of these ids. An id is also found by its text, so ``"7"`` finds the integer 7."""
    if not isinstance(ids, str | int | Iterable) or getattr(ids, "ndim", 1) != 1:
        raise InputError(f"{option(f'containing_{name}')} is {shown(ids)}. Give a list of ids.")
    wanted = [ids] if isinstance(ids, str | int) else list(ids)
    if not all(isinstance(each, Hashable) for each in wanted):
        raise InputError(f"{option(f'containing_{name}')} holds a list. Give a flat list of ids.")
    if not wanted:
        return np.empty(0, np.int64)
    positions = side.ids.get_indexer(pd.Index(wanted, dtype=object, tupleize_cols=False))
    for index in np.flatnonzero(positions < 0):
        spelled_so = np.flatnonzero(_text(side.ids) == str(wanted[index]))
        if not len(spelled_so):
            example = f", such as {shown(side.ids[0])}" if len(side) else ""
            raise InputError(
                f"The graph has no {name} vertex {shown(wanted[index])}. "
                f"Give the id of one that has an edge and a group{example}."
            )
        positions[index] = spelled_so[0]
    return positions


def id_hashes(side: Side, pruned_side: SubgraphSide) -> Array:
    """A hash of each vertex's id, which is the same from every source."""
    return pd.util.hash_array(_text(side.ids[pruned_side.vertex]).to_numpy(object), categorize=False)


def _text(ids: pd.Index) -> pd.Index:
    return ids.map(str).astype("str") if ids.dtype == object else ids.astype("str")


def id_order(ids: pd.Index) -> Array:
    """Numbers by value and then other ids by text, whether the source gave integers or strings."""
    if isinstance(ids.dtype, np.dtype) and ids.dtype.kind in "iu" and ids.to_numpy().min(initial=0) >= 0:
        return ids.argsort()
    text = _text(ids)
    by_text = text.argsort()
    digits = np.where(text.str.isdecimal(), text.str.len(), np.iinfo(np.int64).max)
    return by_text[np.argsort(digits[by_text], kind="stable")]
