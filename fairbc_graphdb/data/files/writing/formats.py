"""Results with a row for each, in the format that was asked for."""

import os
from collections.abc import Iterable
from typing import BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.files.writing.columnar import scores_of, write_parquet
from fairbc_graphdb.data.files.writing.ids import CSV, JSONL, Style
from fairbc_graphdb.data.files.writing.replacing import destination, format_of
from fairbc_graphdb.data.files.writing.tables import end_to_end, write_pieces
from fairbc_graphdb.model.results import Batch, Sets


def write(
    batches: Iterable[Batch],
    upper_ids: pd.Index,
    lower_ids: pd.Index,
    format: str | None,
    path: str | os.PathLike[str] | None,
    has_misses: bool = False,
    has_scores: bool = False,
) -> int:
    """Write results to a file, or to standard output if there is no path, and return their number.

    Memory does not grow with the number of results. A closed pipe raises ``BrokenPipeError``. With
    ``has_misses``, each result also gets its ``missing`` edges, and with ``has_scores`` its ``score``.
    """
    format, ids = format_of(path, format), (pd.Index(upper_ids), pd.Index(lower_ids))
    style = CSV if format == "csv" else JSONL
    with destination(path, format) as file:
        if format == "parquet":
            return write_parquet(batches, *ids, file, has_misses, has_scores)
        if has_misses or has_scores:
            return _write_longer_lines(
                batches, ids, style, file, ["missing"] * has_misses + ["score"] * has_scores
            )
        from fairbc_graphdb.data.files.writing.lines import write_lines  # This imports Numba.

        return write_lines(batches, *ids, style, file)


def _write_longer_lines(
    batches: Iterable[Batch], ids: Iterable[pd.Index], style: Style, file: BinaryIO, more: list[str]
) -> int:
    (upper, lower), is_json, written = map(style.spelt, ids), style == JSONL, 0
    opening, closing, no_score = ("[", "]", "null") if is_json else ('"[', ']"', "")
    file.write(style.heading.replace(b"\n", f",{','.join(more)}\n".encode()))
    for batch in filter(len, batches):
        ones, others = Sets.joined([batch.upper]), Sets.joined([batch.lower])
        pieces = [style.before.decode(), _listed(ones, upper.take(ones.members)), style.between.decode()]
        pieces += [_listed(others, lower.take(others.members)), closing]
        for name in more:
            pieces.append(f', "{name}": ' if is_json else ",")
            if name == "score":
                pieces.append(scores_of(batch).cast(pa.large_string()).fill_null(no_score))
                continue
            ones, others = (Sets.joined([ends]) for ends in batch.missing or ())
            pairs = end_to_end(["[", upper.take(ones.members), ", ", lower.take(others.members), "]"])
            pieces += [opening, _listed(ones, pairs), closing]
        write_pieces([*pieces, "}\n" if is_json else "\n"], file)
        written += len(batch)
    return written


def _listed(sets: Sets, members: pa.Array) -> pa.Array:
    return pc.binary_join(
        pa.LargeListArray.from_arrays(sets.start, members), pa.scalar(", ", pa.large_string())
    )
