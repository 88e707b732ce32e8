"""Choosing the format and the destination."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from fairbc_graphdb.data.files.writing.replacing import atomic, reporting_faults
from fairbc_graphdb.model.errors import InputError, check_type
from fairbc_graphdb.model.terms import either, option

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
