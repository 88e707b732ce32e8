"""The user's ids in a search: finding them, ordering them and hashing them, alike from every source."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph import Graph, Side
from fairbc_graphdb.model.messages import InputError, listing, noun, nouns, option, shown
from fairbc_graphdb.model.rule import SIDES

Vertices = tuple[Array, Array]
"""Some upper and some lower vertices, as positions in the whole graph."""


def nobody() -> Vertices:
    return np.empty(0, np.int64), np.empty(0, np.int64)


def known(among: pd.Index, ids: Sequence[Any]) -> Array:
    """The position of each id, or of one that is written like it, as ``"7"`` is like 7; else -1."""
    found = among.get_indexer(pd.Index(ids, dtype=object, tupleize_cols=False))
    if len(others := np.flatnonzero(found < 0).tolist()):
        by_text = {text: at for at, text in enumerate(_text(among))}
        # Neo4j's JavaScript driver writes the key 3 as 3.0, which is still typed as 3.
        if among.dtype.kind == "f":
            by_text |= {text.removesuffix(".0"): at for text, at in by_text.items()}
        found[others] = [by_text.get(str(ids[at]), -1) for at in others]
    return found


def find(graph: Graph, side: str, ids: Any, place: str, among: pd.Index | None = None) -> Array:
    """The positions of the vertices with these ids or names, by default among those that have an edge.

    ``place`` says in an error where they were given.
    """
    if not isinstance(ids, str | int | Iterable) or getattr(ids, "ndim", 1) != 1:
        raise InputError(f"{place} is {shown(ids)}. Give a list of ids.")
    wanted = [ids] if isinstance(ids, str | int) else list(ids)
    if not all(isinstance(each, Hashable) for each in wanted):
        raise InputError(f"{place} holds a list. Give a flat list of ids.")
    which = " that has an edge and a group" if among is None else ""
    among = getattr(graph, side).ids if among is None else among
    found = known(among, wanted) if wanted else np.empty(0, np.int64)
    for at in np.flatnonzero(found < 0).tolist():
        named = graph.ids_named(side, str(wanted[at]))
        if len(named) > 1:
            raise InputError(
                f"{place} is {shown(wanted[at])}, and {nouns(side, len(named))} have that name. "
                f"Give the id of one of them: {listing(named)}."
            )
        if not named:
            example = f", such as {shown(among[0])}" if len(among) else ""
            raise InputError(
                f"{place}: the graph has no {noun(side)} {shown(wanted[at])}. Give the id of one{which}{example}, "
                f"or its whole name in the column or property that {option(f'{side}_name')} names."
            )
        found[at] = known(among, named)[0]
    return found


def find_both(graph: Graph, stem: str, options: Mapping[str, Any]) -> Vertices:
    """The vertices that the options ``STEM_upper`` and ``STEM_lower`` name."""
    upper, lower = (
        find(graph, side, options.get(f"{stem}_{side}", ()), option(f"{stem}_{side}")) for side in SIDES
    )
    return upper, lower


def ids_of(graph: Graph, stem: str, vertices: Vertices) -> dict[str, tuple[Any, ...]]:
    """The options from which ``find_both`` gives these vertices, each of them once."""
    return {
        f"{stem}_{side}": tuple(getattr(graph, side).ids[pd.unique(own)].tolist()) if len(own) else ()
        for side, own in zip(SIDES, vertices, strict=True)
    }


def check_apart(graph: Graph, stem: str, wanted: Vertices, excluded: Vertices) -> None:
    """Refuse a vertex that is both asked for and excluded."""
    for side, both in zip(SIDES, map(np.intersect1d, wanted, excluded), strict=True):
        if len(both):
            raise InputError(
                f"{option(f'{stem}_{side}')} asks for {called(graph, side, getattr(graph, side).ids[both[0]])}, and "
                f"{option(f'excluding_{side}')} rules that vertex out. Name it in only one of the two."
            )


def called(graph: Graph, name: str, vertex: Any) -> str:
    """An id, with its name where the graph knows one."""
    its_name = graph.names(name, [vertex])[0]
    return shown(vertex) if its_name == str(vertex) else f"{shown(its_name)} ({vertex})"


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
