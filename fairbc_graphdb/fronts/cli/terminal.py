"""All that is printed: data on standard output, messages on standard error, and users' text made inert."""

import errno
import io
import json
import logging
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from typing import Any, NamedTuple

from fairbc_graphdb.model.messages import at_least, first_few, log, number

# Control characters, line separators, lone surrogates, and the marks that reverse the direction of text.
_ACTIVE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_UNWRAPPED_WIDTH = 1_000_000


class Table(NamedTuple):
    """Rows under their headings, if they have any. Long cells wrap on a terminal, and never in a pipe."""

    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]

    @staticmethod
    def of(frame: Any) -> "Table":
        return Table(list(frame.columns), frame.to_dict("split")["data"])


Lines = Iterator[str | Table]


def inert(value: object) -> str:
    """One line of text on which no terminal acts: such characters are shown as their escapes."""
    return _ACTIVE.sub(lambda found: found[0].encode("unicode_escape").decode(), str(value))


def count_cell(count: int, complete: bool) -> int | str:
    """A count for a ``Table``."""
    return count if complete else at_least(complete) + number(count)


def wants_bar() -> bool:
    """Whether standard error is a terminal, and so can show a progress bar."""
    return sys.stderr.isatty()


def say(*lines: str | Table) -> None:
    """Print lines and tables of the answer."""
    for each in lines:
        print(_drawn(each) if isinstance(each, Table) else inert(each))


def note(message: str) -> None:
    """Print a message, of one line or more, on standard error."""
    with suppress(OSError):
        sys.stdout.flush()  # Keeps the order where both streams go to one place.
    bars = sys.modules.get("tqdm")
    with bars.tqdm.external_write_mode(sys.stderr) if bars else nullcontext():
        print("\n".join(inert(line) for line in message.split("\n")), file=sys.stderr)


def print_json(value: Any) -> None:
    """Print one JSON value on one line. Integers keep all their digits, and dates become text."""
    digit_limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        print(json.dumps(value, default=str))
    finally:
        sys.set_int_max_str_digits(digit_limit)


def _drawn(table: Table) -> str:
    import rich.table
    from rich.console import Console
    from rich.text import Text

    rows = list(table.rows)
    drawn = rich.table.Table(box=None, pad_edge=False, header_style="bold", show_header=any(table.columns))
    for position, column in enumerate(table.columns):
        numeric = any(_is_number(row[position]) for row in rows)
        drawn.add_column(Text(inert(column)), justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        drawn.add_row(*(cell if isinstance(cell, Text) else Text(inert(_cell(cell))) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else _UNWRAPPED_WIDTH)
    with console.capture() as captured:
        console.print(drawn)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())


def _is_number(value: object) -> bool:
    if isinstance(value, str):
        return bool(re.fullmatch(r"at least [\d,]+", value))
    return isinstance(value, int | float) and not isinstance(value, bool)


def _cell(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case int():
            return number(value)
        case float():
            return f"{value:,.3f}"
        case list() | tuple():
            return first_few(list(map(str, value)), len(value))
    return str(value)


# Without a handler, Python would print the driver's warning about each retry.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        is_warning = record.levelno >= logging.WARNING and not getattr(record, "is_plain", False)
        note("Warning: " * is_warning + record.getMessage())


@contextmanager
def log_messages() -> Iterator[None]:
    """Show the library's messages on standard error."""
    level, handler = log.level, _Notes()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


class _Pipe(io.FileIO):
    """Windows reports a write to a closed pipe as EINVAL, where other systems raise ``BrokenPipeError``."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
            raise


def with_broken_pipes(stream: io.TextIOWrapper) -> io.TextIOWrapper:
    """A stream to the same pipe that raises ``BrokenPipeError``. A file or a terminal is left as it is."""
    if stream.isatty() or stat.S_ISREG(os.fstat(stream.fileno()).st_mode):
        return stream
    pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(
        pipe, stream.encoding, line_buffering=stream.line_buffering or stream.write_through
    )
