"""Where output goes, and in which format. A failure leaves the old file as it was."""

import errno
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import BinaryIO

from fairbc_graphdb.model.messages import FairbcError, InputError, check_type, either, option

Target = str | os.PathLike[str] | None
"""A file's path, or ``None`` for standard output."""
FORMATS = ("jsonl", "csv", "parquet", "xlsx")
_NOT_TEXT = {"parquet": "Parquet", "xlsx": "A workbook"}
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)
_IN_USE = (errno.EACCES, errno.ETXTBSY)  # Windows has no other number for it than that of a lack of rights.


def format_of(path: Target, format: str | None = None, table: bool = False) -> str:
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
def destination(path: Target, format: str) -> Iterator[BinaryIO]:
    """A file is replaced once it is whole."""
    if path is None:
        sys.stdout.flush()
    opened = nullcontext(sys.stdout.buffer) if path is None else atomic(path)
    with _reporting_faults("standard output"), opened as file:
        if format in _NOT_TEXT and file.isatty():
            raise InputError(
                f"{_NOT_TEXT[format]} is not text, so it cannot go to a terminal. "
                f"Give a file with {either('--output', 'path')}."
            )
        yield file
        file.flush()


@contextmanager
def atomic(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that takes the place of ``path`` once the block has ended without an error.

    A link is followed and a file's permissions are kept. A pipe or a device is written to directly.
    If the finished file cannot take that place, it is kept under another name, which the error gives.
    """
    check_type("path", path, str, os.PathLike)
    path, name = Path(path), repr(os.fspath(path))
    try:
        direct = _is_stream(path)
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".fairbc-{secrets.token_hex(6)}.part")
        if not direct and target.exists():
            # Before the work, this finds a file that is read-only, or that Excel holds open on Windows.
            os.close(os.open(target, os.O_WRONLY))
        file = path.open("ab") if direct else draft.open("xb")
    except OSError as error:
        raise _cannot_write(name, error) from error
    try:
        with _reporting_faults(name), file:
            if not direct and target.exists():
                shutil.copymode(target, draft)
            yield file
    except BaseException:
        if not direct:
            draft.unlink(missing_ok=True)
        raise
    if not direct:
        _put_in_place(draft, target, name)


def _put_in_place(draft: Path, target: Path, name: str) -> None:
    try:
        draft.replace(target)
    except OSError as error:
        with suppress(OSError):
            draft = draft.rename(target.with_stem(f"{target.stem}-{secrets.token_hex(3)}"))
        if not draft.exists():
            raise _cannot_write(name, error) from error
        raise InputError(
            f"Cannot replace {name}: {error.strerror}. The new file is whole, and is kept as '{draft}'. "
            "Close any program that has the old one open, and rename the new one."
        ) from error


@contextmanager
def _reporting_faults(name: str) -> Iterator[None]:
    """Turn a full or failing disk into a ``FairbcError``."""
    try:
        yield
    except OSError as error:
        if error.errno not in _DISK_FAULTS:
            raise
        raise FairbcError(
            f"Writing {name} failed: {error.strerror}. Free some space, or write elsewhere."
        ) from error


def _cannot_write(name: str, error: OSError) -> InputError:
    in_use = ", or close the program that has this one open" if error.errno in _IN_USE else ""
    return InputError(
        f"Cannot write {name}: {error.strerror}. Name a file in a folder that you may write to{in_use}."
    )


def _is_stream(path: Path) -> bool:
    """Whether there is no file to replace. ``/dev/stdout`` counts, even where the shell made it a file."""
    names = (Path("/dev/stdout"), Path("/dev/stderr"))
    descriptor = path in names or path.parent in (Path("/dev/fd"), Path("/proc/self/fd"))
    return descriptor or (path.exists() and not path.is_file())
