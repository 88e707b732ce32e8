"""Results as a table with a row for each member: ``rank``, ``side``, ``id``, ``name`` and ``group``."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Batch, Sets


class Described(NamedTuple):
    """One side's vertices. ``take`` gives the columns ``name`` and ``group`` of those at some positions."""

    ids: pd.Index
    take: Callable[[Array], pd.DataFrame]

    @staticmethod
    def of(vertices: pd.DataFrame) -> "Described":
        """From a frame with the columns ``id``, ``name`` and ``group``. An id stands in for a missing name."""

        def take(positions: Array) -> pd.DataFrame:
            some = vertices.take(positions)
            names = some["name"].astype(object)
            return some.assign(name=names.where(names.notna(), some["id"].map(str)))

        return Described(pd.Index(vertices["id"]), take)


def member_rows(
    batches: Iterable[Batch],
    upper: Described,
    lower: Described,
    further: tuple[str, ...],
    ranks: Array | None,
) -> Iterator[pd.DataFrame]:
    """An empty frame, and then one for each batch. The arguments are those of ``Output``.

    A member's ``missing`` lists the ids on the other side to which it has no edge. Its ``score`` is that of its team.
    """
    # One column holds the ids of both sides, so it is of integers only if they all are.
    id_type, results = np.int64 if upper.ids.dtype.kind == lower.ids.dtype.kind == "i" else object, 0
    for batch in chain([Batch.joined([])], batches):
        own = np.arange(results, results := results + len(batch))
        rank = own + 1 if ranks is None else ranks[own]
        sides = (("upper", upper, batch.upper), ("lower", lower, batch.lower))
        rows = pd.concat(_rows(*side, rank).astype({"id": id_type}) for side in sides)
        if "missing" in further:
            rows["missing"] = np.fromiter(_lacking(batch, upper.ids, lower.ids), object)
        if "score" in further:
            rows["score"] = np.concatenate([np.repeat(scores_of(batch), sets.sizes) for *_, sets in sides])
        yield rows.sort_values("rank", kind="stable", ignore_index=True)


def scores_of(batch: Batch) -> pa.Array:
    return pa.array(np.full(len(batch), np.nan) if batch.score is None else batch.score, from_pandas=True)


def _lacking(batch: Batch, upper_ids: pd.Index, lower_ids: pd.Index) -> Iterator[tuple]:
    """For the upper members of each result, and then for the lower ones."""
    gaps = batch.missing
    sides = [(batch.upper, *gaps, lower_ids), (batch.lower, *gaps[::-1], upper_ids)] if gaps else []
    for sets, own, other, ids in sides:
        for at in range(len(batch)):
            lacks = defaultdict(list)
            for member, vertex in zip(own.at(at).tolist(), ids[other.at(at)].tolist(), strict=True):
                lacks[member].append(vertex)
            yield from (tuple(lacks[member]) for member in sets.at(at).tolist())


def _rows(side: str, described: Described, sets: Sets, rank: Array) -> pd.DataFrame:
    """Only the vertices that appear are described, as their names may have to come from a database."""
    members, present = pd.factorize(sets.members[sets.start[0] : sets.start[-1]])
    about = described.take(present)
    columns = {"id": described.ids[present], "name": about["name"], "group": about["group"]}
    cells = {name: pd.Series(each.to_numpy(object)[members], dtype=object) for name, each in columns.items()}
    return pd.DataFrame({"rank": np.repeat(rank.astype(np.int64), sets.sizes), "side": side} | cells)
