"""Results with a row for each, in the format that was asked for."""

import os
from collections.abc import Iterable

import pandas as pd

from fairbc_graphdb.data.files.writing.columnar import write_parquet
from fairbc_graphdb.data.files.writing.destination import destination, format_of
from fairbc_graphdb.data.files.writing.lines import CSV, JSONL, write_lines
from fairbc_graphdb.data.files.writing.missing import write_near_lines
from fairbc_graphdb.model.results import Batch


def write(
    batches: Iterable[Batch],
    upper_ids: pd.Index,
    lower_ids: pd.Index,
    format: str | None,
    path: str | os.PathLike[str] | None,
    has_misses: bool = False,
) -> int:
    """Write results to a file, or to standard output if there is no path, and return their number.

    Memory does not grow with the number of results. A closed pipe raises ``BrokenPipeError``. With
    ``has_misses``, each result also gets its ``missing`` edges.
    """
    format, ids = format_of(path, format), (pd.Index(upper_ids), pd.Index(lower_ids))
    with destination(path, format) as file:
        if format == "parquet":
            return write_parquet(batches, *ids, file, has_misses)
        return (write_near_lines if has_misses else write_lines)(
            batches, *ids, CSV if format == "csv" else JSONL, file
        )
