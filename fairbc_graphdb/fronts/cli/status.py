"""The one place where failures become a message and an exit status."""

import sys
from collections.abc import Callable
from enum import IntEnum
from typing import NoReturn

import typer

from fairbc_graphdb.fronts.cli.display.terminal import note
from fairbc_graphdb.model.errors import FairbcError, InputError


class ExitStatus(IntEnum):
    """The exit statuses of ``fairbc``."""

    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    PARTIAL = 3
    INTERRUPTED = 130


def status_of(work: Callable[[], int | None]) -> int:
    """Do the work, report how it failed if it did, and give the exit status."""
    try:
        status = work() or ExitStatus.DONE
        sys.stdout.flush()
    except BrokenPipeError:  # The reader has all it wants, as with `| head`.
        return ExitStatus.DONE
    except KeyboardInterrupt:
        status = ExitStatus.INTERRUPTED
    except typer.TyperException as error:
        return _failed(_with_help_hint(error), error.exit_code)
    except InputError as error:
        return _failed(str(error), ExitStatus.BAD_INPUT)
    except (FairbcError, OSError) as error:
        return _failed(str(error), ExitStatus.FAILED)
    except MemoryError:
        return _failed("Out of memory. Raise --alpha or --beta, or lower --limit.", ExitStatus.FAILED)
    if status == ExitStatus.INTERRUPTED:
        note("Interrupted.")
    return status


def end_partial(message: str) -> NoReturn:
    """End a command whose answer, already printed, was cut short by ``--timeout``."""
    note(message)
    raise typer.Exit(ExitStatus.PARTIAL)


def _failed(message: str, status: int) -> int:
    note(f"Error: {message}")
    return status


def _with_help_hint(error: typer.TyperException) -> str:
    context = getattr(error, "ctx", None)
    return f"{error.format_message()}\nSee '{context.command_path if context else 'fairbc'} --help'."
