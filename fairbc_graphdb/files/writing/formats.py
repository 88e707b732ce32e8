"""Choosing the format and the destination."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import pandas as pd

from fairbc_graphdb.errors import InputError, check_type
from fairbc_graphdb.files.writing.columnar import write_parquet
from fairbc_graphdb.files.writing.replacing import atomic, reporting_faults
from fairbc_graphdb.results import Batch
from fairbc_graphdb.terms import either, option

FORMATS = ("jsonl", "csv", "parquet", "xlsx")
_NOT_TEXT = {"parquet": "Parquet", "xlsx": "A workbook"}


def format_of(path: str | os.PathLike[str] | None, format: str | None = None, table: bool = False) -> str:
    """The format that was asked for, else the one that the file's name ends in, else ``jsonl``.

    Only a ``table`` of single values, such as that of members, can be a workbook.
    """
    if path is not None:
        check_type("path", path, str, os.PathLike)
    if format is None:
        suffix = Path(path or "").suffix.lower().removeprefix(".")
        format = suffix if suffix in FORMATS else "jsonl"
    if format not in FORMATS:
        raise InputError(f"There is no format {format!r}. Use jsonl, csv, parquet or xlsx.")
    if format == "xlsx" and not table:
        raise InputError(
            f"A workbook has a row for each member, not for each result. Add {option('members', True)}."
        )
    return str(format)


@contextmanager
def destination(path: str | os.PathLike[str] | None, format: str) -> Iterator[BinaryIO]:
    """A file that is replaced once it is whole, or with no path standard output."""
    with _standard_output() if path is None else atomic(path) as file:
        if format in _NOT_TEXT and file.isatty():
            raise InputError(
                f"{_NOT_TEXT[format]} is not text, so it cannot go to a terminal. "
                f"Give a file with {either('--output', 'path')}."
            )
        yield file
        file.flush()


@contextmanager
def _standard_output() -> Iterator[BinaryIO]:
    with reporting_faults("standard output"):
        sys.stdout.flush()
        yield sys.stdout.buffer


def write(
    batches: Iterable[Batch],
    upper_ids: pd.Index,
    lower_ids: pd.Index,
    format: str | None,
    path: str | os.PathLike[str] | None,
) -> int:
    """Write results to a file, or to standard output if there is no path, and return their number.

    Memory does not grow with the number of results. A closed pipe raises ``BrokenPipeError``.
    """
    format, ids = format_of(path, format), (pd.Index(upper_ids), pd.Index(lower_ids))
    with destination(path, format) as file:
        if format == "parquet":
            return write_parquet(batches, *ids, file)
        from fairbc_graphdb.files.writing import lines  # It loads Numba, which a table does not need.

        return lines.write_lines(batches, *ids, lines.CSV if format == "csv" else lines.JSONL, file)
