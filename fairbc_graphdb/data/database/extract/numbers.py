"""The numbers that an assignment needs: a score on each edge, and properties of the vertices such as a load."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys, schema
from fairbc_graphdb.data.database.extract import scan
from fairbc_graphdb.data.database.extract.nodes import Extract, Nodes
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.wording import counted

_NODES_AT_ONCE = 10_000


def checked_scores(found: Extract, name: str) -> Array:
    """Each edge's score. Raises ``InputError`` unless all have one."""
    edges = found.edges
    assert edges.scores is not None
    scores = _as_numbers(edges.scores)
    for edge in (bad := np.flatnonzero(np.isnan(scores)))[:1]:
        ends = shown(found.upper.ids[edges.upper[edge]]), shown(found.lower.ids[edges.lower[edge]])
        has = "none" if _is_absent(edges.scores[edge]) else shown(edges.scores[edge])
        raise InputError(
            f"The score {shown(name)} is not a number on {counted(len(bad), 'edge')}: that between {ends[0]} and "
            f"{ends[1]} has {has}. Give each a number, or leave those edges out."
        )
    return scores


def with_numbers(db: Access, nodes: Nodes, names: Sequence[str]) -> Nodes:
    """The nodes with these properties as numbers, which are NaN where a node has none."""
    if not names:
        return nodes
    for name in names if nodes.label else ():
        schema.check_property(db, str(nodes.label), name)
    query = statement("extract/described", values=scan.returned_values(names))
    pieces = (
        nodes.elements[first : first + _NODES_AT_ONCE] for first in range(0, len(nodes.ids), _NODES_AT_ONCE)
    )
    rows = (db.read(query, key=nodes.key, elements=piece.tolist())[0] for piece in pieces)
    identity = "keys" if nodes.key else "elements"
    columns = scan.gathered(rows, identity, *scan.value_columns(names))
    at, numbers = keys.positions(columns[identity], nodes.ids), {}
    for name, column in zip(names, scan.value_columns(names), strict=True):
        values = np.append(columns[column].to_numpy(object), np.array([None]))[at]
        numbers[name] = _as_numbers(values)
        for row in np.flatnonzero(np.isnan(numbers[name])).tolist():
            if not _is_absent(values[row]):
                raise InputError(
                    f"The {shown(name)} of {shown(nodes.ids[row])} is {shown(values[row])}. "
                    "Make it a number, or remove it."
                )
    return replace(nodes, vertices=replace(nodes.vertices, numbers=numbers))


def _as_numbers(values: Array) -> Array:
    return np.fromiter(map(_as_number, values), np.float64, len(values))


def _as_number(value: Any) -> float:
    """Text counts if it spells a number, as LOAD CSV leaves it. Anything else is NaN."""
    with suppress(TypeError, ValueError):
        return number if math.isfinite(number := float(value)) else math.nan
    return math.nan


def _is_absent(value: Any) -> bool:
    return pd.isna(value) is True or value == ""
