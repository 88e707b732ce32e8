"""Parquet files and data frames, with a row for each result and a list of ids for each side."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa

from fairbc_graphdb.data.files.writing.ids import as_arrow, as_json
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Batch, Sets
from fairbc_graphdb.model.rule import SIDES

_ROW_GROUP_MEMBERS = 1 << 21


def write_parquet(
    batches: Iterable[Batch], sides: Iterable[pd.Index], further: tuple[str, ...], file: BinaryIO
) -> int:
    """Ids that are neither all text nor all whole numbers are written as their JSON text."""
    import pyarrow.parquet as pq

    ids = [column if (column := as_arrow(side)) is not None else as_json(side) for side in sides]
    types = [_list_of(pa.dictionary(pa.int32(), column.type)) for column in ids]
    pair = pa.struct([(side, column.type) for side, column in zip(SIDES, ids, strict=True)])
    fields = [pa.field(*side, nullable=False) for side in zip(SIDES, types, strict=True)]
    more = {
        "missing": pa.field("missing", _list_of(pair), nullable=False),
        "score": pa.field("score", pa.float64()),
    }
    schema = pa.schema(fields + [more[name] for name in further])
    written = 0
    # Members go to the writer as dictionary codes. Without the Arrow schema, readers see plain lists.
    with pq.ParquetWriter(file, schema, store_schema=False, write_statistics=False) as writer:
        for batch in _row_groups(batches):
            columns = list(map(_coded_lists, (batch.upper, batch.lower), ids, types))
            columns += [scores_of(batch) if name == "score" else _pairs(batch, ids, pair) for name in further]
            writer.write_table(pa.table(columns, schema=schema))
            written += len(batch)
    return written


def _pairs(batch: Batch, ids: list[pa.Array], pair: pa.DataType) -> pa.Array:
    """Each result's missing edges."""
    assert batch.missing
    ends = [column.take(sets.members) for column, sets in zip(ids, batch.missing, strict=True)]
    pairs = pa.StructArray.from_arrays(ends, fields=list(pair))
    return pa.LargeListArray.from_arrays(batch.missing.upper.start, pairs, _list_of(pair))


def to_frame(
    batches: Iterable[Batch], ids: tuple[pd.Index, pd.Index], further: tuple[str, ...]
) -> pd.DataFrame:
    """The results in memory: ``upper`` and ``lower`` hold tuples of the user's ids, and ``missing`` pairs of them."""
    groups, columns = list(_row_groups(batches)), {}
    for side, own in zip(SIDES, ids, strict=True):
        rows = chain.from_iterable(_tuples(getattr(group, side), own) for group in groups)
        columns[side] = np.fromiter(rows, object)
    if "missing" in further:
        ends = (zip(*map(_tuples, group.missing or (), ids), strict=True) for group in groups)
        columns["missing"] = np.fromiter((tuple(zip(*row, strict=True)) for row in chain(*ends)), object)
    return pd.DataFrame(columns, dtype=object)


def scores_of(batch: Batch) -> pa.Array:
    return (
        pa.nulls(len(batch), pa.float64()) if batch.score is None else pa.array(batch.score, from_pandas=True)
    )


def _tuples(sets: Sets, ids: pd.Index) -> Iterator[tuple]:
    present, codes = _compacted(sets.members, len(ids))
    return Sets(sets.start, codes).tuples(ids[present].to_numpy(object))


def _list_of(item: pa.DataType) -> pa.DataType:
    return pa.large_list(pa.field("element", item, nullable=False))


def _row_groups(batches: Iterable[Batch]) -> Iterator[Batch]:
    """The batches, joined until they are worth a row group."""
    held: list[Batch] = []
    members = 0
    for batch in chain(batches, [None]):
        if batch is not None and len(batch):
            held.append(batch)
            members += len(batch.upper.members) + len(batch.lower.members)
        if held and (batch is None or members >= _ROW_GROUP_MEMBERS):
            yield Batch.joined(held)
            held, members = [], 0


def _compacted(members: Array, size: int) -> tuple[Array, Array]:
    """The vertices that appear, and each member's position among them."""
    appears = np.zeros(size, bool)
    appears[members] = True
    present = np.flatnonzero(appears)
    position = np.empty(size, np.int32)
    position[present] = np.arange(len(present), dtype=np.int32)
    return present, position.take(members)


def _coded_lists(sets: Sets, ids: pa.Array, list_type: pa.DataType) -> pa.Array:
    present, codes = _compacted(sets.members, len(ids))
    members = pa.DictionaryArray.from_arrays(codes, ids.take(present), safe=False)
    return pa.LargeListArray.from_arrays(sets.start, members, list_type)
