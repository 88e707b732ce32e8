"""The user's ids in a search: finding them, ordering them and hashing them, alike from every source."""

from collections.abc import Hashable, Iterable
from typing import Any, Protocol, cast

import numpy as np
import pandas as pd

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.graph import Graph, Side
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.wording import listing, noun, nouns, option, shown

Vertices = tuple[Array, Array]
"""Some upper and some lower vertices, as positions in the whole graph."""


class _WithNames(Protocol):
    """The front's ``BipartiteGraph``, from which every id that a user has typed comes."""

    def names(self, side: str, ids: Iterable[Any]) -> list[str]: ...

    def ids_named(self, side: str, name: str) -> list[Any]: ...


def nobody() -> Vertices:
    return np.empty(0, np.int64), np.empty(0, np.int64)


def find_both(graph: Graph, stem: str, ids: tuple[Iterable[Any], Iterable[Any]]) -> Vertices:
    """The vertices that the options ``STEM_upper`` and ``STEM_lower`` name."""
    return _find(graph, "upper", stem, ids[0]), _find(graph, "lower", stem, ids[1])


def ids_of(graph: Graph, vertices: Vertices) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    sides = zip((graph.upper, graph.lower), vertices, strict=True)
    upper, lower = (tuple(side.ids[own].tolist()) if len(own) else () for side, own in sides)
    return upper, lower


def check_apart(graph: Graph, stem: str, wanted: Vertices, excluded: Vertices) -> None:
    """Refuse a vertex that is both asked for and excluded."""
    both = ids_of(graph, (np.intersect1d(wanted[0], excluded[0]), np.intersect1d(wanted[1], excluded[1])))
    for name, ids in zip(SIDES, both, strict=True):
        if ids:
            raise InputError(
                f"{option(f'{stem}_{name}')} asks for {called(graph, name, ids[0])}, and "
                f"{option(f'excluding_{name}')} rules that vertex out. Name it in only one of the two."
            )


def called(graph: Graph, name: str, vertex: Any) -> str:
    """An id, with its name where the graph knows one."""
    known = cast(_WithNames, graph).names(name, [vertex])[0]
    return shown(vertex) if known == str(vertex) else f"{shown(known)} ({vertex})"


def _find(graph: Graph, name: str, stem: str, ids: Iterable[Any]) -> Array:
    """An id is also found by its text, so ``"7"`` finds the integer 7. What is no id may be a name."""
    side: Side = getattr(graph, name)
    if not isinstance(ids, str | int | Iterable) or getattr(ids, "ndim", 1) != 1:
        raise InputError(f"{option(f'{stem}_{name}')} is {shown(ids)}. Give a list of ids.")
    wanted = [ids] if isinstance(ids, str | int) else list(ids)
    if not all(isinstance(each, Hashable) for each in wanted):
        raise InputError(f"{option(f'{stem}_{name}')} holds a list. Give a flat list of ids.")
    if not wanted:
        return np.empty(0, np.int64)
    positions = side.ids.get_indexer(pd.Index(wanted, dtype=object, tupleize_cols=False))
    for index in np.flatnonzero(positions < 0):
        # Neo4j's JavaScript driver writes the key 3 as 3.0, which is still typed and stored as 3.
        spellings = [str(wanted[index]), *[f"{wanted[index]}.0"] * (side.ids.dtype.kind == "f")]
        spelled_so = np.flatnonzero(_text(side.ids).isin(spellings))
        positions[index] = spelled_so[0] if len(spelled_so) else _named(graph, name, stem, wanted[index])
    return positions


def _named(graph: Graph, name: str, stem: str, wanted: Any) -> int:
    side: Side = getattr(graph, name)
    positions = np.flatnonzero(side.ids.isin(cast(_WithNames, graph).ids_named(name, str(wanted))))
    if len(positions) > 1:
        raise InputError(
            f"{option(f'{stem}_{name}')} is {shown(wanted)}, and {nouns(name, len(positions))} have that name. "
            f"Give the id of one of them: {listing(side.ids[positions].tolist())}."
        )
    if not len(positions):
        example = f", such as {shown(side.ids[0])}" if len(side) else ""
        raise InputError(
            f"{option(f'{stem}_{name}')}: the graph has no {noun(name)} {shown(wanted)}. Give the id of one "
            f"that has an edge and a group{example}, or its whole name in the column or property that "
            f"{option(f'{name}_name')} names."
        )
    return int(positions[0])


def id_hashes(side: Side, vertices: Array) -> Array:
    """A hash of each of these vertices' ids, which is the same from every source."""
    return pd.util.hash_array(_text(side.ids[vertices]).to_numpy(object), categorize=False)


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
