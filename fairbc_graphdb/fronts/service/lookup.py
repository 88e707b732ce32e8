"""Finding vertices from what someone has typed so far."""

from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph.graph import Side
from fairbc_graphdb.model.graph.names import names_of


class _Directory(NamedTuple):
    """A side's vertices in the order of their folded names."""

    positions: Array
    ids: pa.Array
    names: pa.Array
    names_and_ids: pa.Array


_directories: WeakKeyDictionary[Side, _Directory] = WeakKeyDictionary()


def find_vertices(side: Side, typed: str, ids: Sequence[str]) -> Array:
    """The positions of those that hold each typed word: first just that name or id, then those with whole words."""
    if side not in _directories:
        _directories[side] = _directory(side)
    directory = _directories[side]
    text = _folded(pa.array([typed], pa.large_string()))[0].as_py()
    rows = np.arange(len(side))
    if ids:
        rows = np.flatnonzero(pc.is_in(directory.ids, pa.array(ids, pa.large_string())))
    closeness = np.zeros(len(side), np.int64)
    for word in text.split():
        held = directory.names_and_ids.take(rows)
        for form in (f" {word}", f" {word} "):
            closeness[rows] += np.asarray(pc.match_substring(held, form))
        rows = rows[np.asarray(pc.match_substring(held, word))]
    is_just_that = pc.or_(
        pc.equal(directory.names.take(rows), text), pc.equal(directory.ids.take(rows), typed)
    )
    return directory.positions[rows[np.lexsort((-closeness[rows], ~np.asarray(is_just_that)))]]


def _directory(side: Side) -> _Directory:
    listed = side.ids.tolist()
    known = {} if side.names is None else names_of(side.names, listed)
    ids = pa.array(pd.Series(listed, dtype=object).map(str), pa.large_string())
    names = _folded(pa.array([known.get(vertex) or str(vertex) for vertex in listed], pa.large_string()))
    order, (empty, space) = pc.sort_indices(names), pa.array(["", " "], pa.large_string())
    both = pc.binary_join_element_wise(empty, names, _folded(ids), empty, space)
    return _Directory(
        np.asarray(order).astype(np.int64), ids.take(order), names.take(order), both.take(order)
    )


def _folded(texts: pa.Array) -> pa.Array:
    """In lower case, without accents, and with a space in place of all that is no letter or digit."""
    plain = pc.replace_substring_regex(pc.utf8_lower(pc.utf8_normalize(texts, "NFKD")), r"\pM", "")
    return pc.utf8_trim_whitespace(pc.replace_substring_regex(plain, r"[^\pL\pN]+", " "))
