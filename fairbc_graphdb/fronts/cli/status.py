"""How a command ends: its last words on an answer that is partial or empty, and its exit status."""

from collections.abc import Callable
from enum import IntEnum
from typing import NoReturn

import typer

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display import what_is_open
from fairbc_graphdb.fronts.cli.terminal import note
from fairbc_graphdb.model.messages import counted

CUT_SHORT = "The search did not end within --timeout, so this answer is partial."


class ExitStatus(IntEnum):
    """The exit statuses of ``fairbc``."""

    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    PARTIAL = 3
    INTERRUPTED = 130


def end_partial(message: str) -> NoReturn:
    """End a command whose answer, already printed, was cut short by ``--timeout``."""
    note(message)
    raise typer.Exit(ExitStatus.PARTIAL)


def end_if_unproven(results: "fb.Results | fb.Run") -> None:
    """End a command whose results may not be those that were asked for."""
    if not results.best:
        # A seating or a cover may be unproven for another reason, which a warning has given.
        is_cut_short = results.kind.is_pick and results.pick != "cover"
        end_partial(
            " ".join([CUT_SHORT if is_cut_short else "This answer is partial.", *what_is_open(results)])
        )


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
