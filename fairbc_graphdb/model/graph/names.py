"""Looking up what people call vertices, in a series of names whose index holds the ids."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.model.graph import text
from fairbc_graphdb.model.graph.graph import Graph


def with_names(graph: Graph, upper: pd.Series | None, lower: pd.Series | None) -> Graph:
    return replace(graph, upper=replace(graph.upper, names=upper), lower=replace(graph.lower, names=lower))


def names_of(names: pd.Series, ids: Sequence[Any]) -> dict[Any, str]:
    """The name of each of these ids that has one. An id is also found by its text."""
    rows = names.index.get_indexer(pd.Index(text.as_series(list(ids)), tupleize_cols=False))
    if (rows < 0).any():
        by_text = {str(vertex): row for row, vertex in enumerate(names.index)}
        rows[rows < 0] = [by_text.get(str(ids[at]), -1) for at in np.flatnonzero(rows < 0).tolist()]
    known = [vertex for vertex, row in zip(ids, rows, strict=True) if row >= 0]
    found = zip(known, _texts(names.take(rows[rows >= 0])).to_pylist(), strict=True)
    return {vertex: name for vertex, name in found if name}


def ids_named(names: pd.Series, ids: pd.Index, name: str) -> list[Any]:
    """Those of the ids with just this name, or else with one that differs from it in case or spacing."""
    texts, wanted = _texts(names), pa.array([name], pa.large_string())
    for spelt in (lambda each: each, _loosely) if name.strip() else ():
        found = names.index[pc.equal(spelt(texts), spelt(wanted)[0]).to_numpy(zero_copy_only=False)]
        if len(found) and (present := ids[ids.isin(found)].tolist()):
            return present
    return []


def _loosely(texts: pa.Array) -> pa.Array:
    return pc.replace_substring(pc.utf8_lower(pc.utf8_trim_whitespace(text.composed(texts))), " ", "")


def _texts(names: pd.Series) -> pa.Array:
    if isinstance(names.dtype, pd.StringDtype):
        return text.to_arrow(names).fill_null("")
    codes, texts = text.distinct_texts_or_lists(names)
    return texts.take(codes)
