"""How a command ends: its last words on an answer that is partial or empty, its errors, and its exit status."""

import sys
from collections.abc import Callable
from enum import IntEnum
from pathlib import Path
from typing import NoReturn

import typer

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display.terminal import note
from fairbc_graphdb.model.errors import FairbcError, InputError
from fairbc_graphdb.model.kinds import Kind
from fairbc_graphdb.model.wording import at_least, counted, number

CUT_SHORT = "The search did not end within --timeout, so this answer is partial."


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


def end_if_unproven(results: "fb.Results | fb.Run") -> None:
    """End a command whose results may not be those that were asked for."""
    if results.best:
        return
    if not results.kind.is_pick:
        end_partial(f"This {results.kind.name} is not proven, so this answer is partial.")
    if results.pick == "cover":  # A warning has said why.
        end_partial("This cover is not proven, so this answer is partial.")
    if results.bound is None:
        end_partial(CUT_SHORT)
    most = counted(results.bound, "edge")
    end_partial(f"{CUT_SHORT} The pick is not proven, and a result that was missed could have up to {most}.")


def end_if_unplaced(best: bool, unplaced: int) -> None:
    """End a command whose assignment is not proven, or leaves someone out."""
    if not best:
        end_partial("These teams are valid, but they are not proven to be the best.")
    if unplaced:
        end_partial(f"{counted(unplaced, 'vertex has', 'vertices have')} no team.")


def end_if_partial(audit: "fb.Audit", counting: bool = True) -> None:
    """End a command whose audit lacks something that was asked for."""
    is_proven = audit.proven and audit.cost.proven
    if not is_proven or (counting and not audit.counted):
        end_partial("\n".join(["", "This audit is partial.", *audit.sentences()["partial"]]))


def explain_if_empty(count: int, explain: Callable[[], str]) -> None:
    if count == 0:
        note("\n" + explain())


def note_written(written: int, kind: Kind, totals: "fb.Summary | fb.Run", path: Path | None) -> None:
    """Say how much was written, unless all of it is on standard output to be seen."""
    what = counted(written, kind.noun)
    is_part = kind.is_pick and (written < totals.count or not totals.complete)
    if is_part:
        what = f"{number(written)} of {at_least(totals.complete)}{counted(totals.count, kind.noun)}"
    if path is not None or is_part or not written:
        note(f"Wrote {what}{'' if path is None else f' to {path}'}.")
