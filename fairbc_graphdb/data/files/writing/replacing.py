"""Writing a file so that a failure leaves the old one as it was."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from fairbc_graphdb.model.errors import FairbcError, InputError, check_type

_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)
_IN_USE = (errno.EACCES, errno.ETXTBSY)  # Windows has no other number for it than that of a lack of rights.


@contextmanager
def atomic(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that takes the place of ``path`` once the block has ended without an error.

    A link is followed and a file's permissions are kept. A pipe or a device is written to directly.
    If the finished file cannot take that place, it is kept under another name, which the error gives.
    """
    check_type("path", path, str, os.PathLike)
    path, name = Path(path), repr(os.fspath(path))
    with _opening(name):
        direct = _is_stream(path)
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".fairbc-{secrets.token_hex(6)}.part")
        if not direct and target.exists():
            # Before the work, this finds a file that is read-only, or that Excel holds open on Windows.
            os.close(os.open(target, os.O_WRONLY))
        file = path.open("ab") if direct else draft.open("xb")
    try:
        with reporting_faults(name), file:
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
def reporting_faults(name: str) -> Iterator[None]:
    """Turn a full or failing disk into a ``FairbcError``."""
    try:
        yield
    except OSError as error:
        if error.errno not in _DISK_FAULTS:
            raise
        raise FairbcError(
            f"Writing {name} failed: {error.strerror}. Free some space, or write elsewhere."
        ) from error


@contextmanager
def _opening(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _cannot_write(name, error) from error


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
