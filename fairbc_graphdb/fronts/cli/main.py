"""The list of commands, and running one."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer

from fairbc_graphdb import __version__
from fairbc_graphdb.fronts.cli.display.messages import log_messages
from fairbc_graphdb.fronts.cli.display.pipe import with_broken_pipes
from fairbc_graphdb.fronts.cli.display.terminal import say
from fairbc_graphdb.fronts.cli.options.flatten import refuse_repeats, with_groups
from fairbc_graphdb.fronts.cli.options.syntax import check_encoding
from fairbc_graphdb.fronts.cli.status import status_of
from fairbc_graphdb.model.terms import command_line

# Each is a module of `commands`, with a function of the same name or else a Typer `app` of subcommands.
COMMANDS = {
    "Start here": ("demo", "describe", "frontier", "serve"),
    "Find teams, and who is left out": ("run", "stream", "count", "audit"),
    "Decide teams, and check them": ("assign", "check"),
    "Tune a rule": ("sweep", "estimate", "prune"),
    "Stored runs": ("report", "query", "verify", "runs"),
    "Data in Neo4j": ("load", "recommend", "db"),
}
_WINDOWS = os.name == "nt"


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"fairbc {__version__}")
        raise typer.Exit


def _fairbc(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Find balanced teams in a graph, in Neo4j or in files.

    The graph has an upper and a lower side, such as projects and people. In a biclique, each of some upper
    vertices is linked to each of some lower ones. It is a fair biclique if its groups, such as seniors and
    juniors, are balanced.
    """


def application(first_word: str = "") -> typer.Typer:
    """The command that ``first_word`` names, or else all. Building the others would slow its start."""
    panels = {name: panel for panel, names in COMMANDS.items() for name in names}
    app = typer.Typer(callback=_fairbc, add_completion=False, rich_markup_mode="markdown")
    for name in [first_word] if first_word in panels else panels:
        module = import_module(f"fairbc_graphdb.fronts.cli.commands.{name}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name, rich_help_panel=panels[name])
        else:
            app.command(name, rich_help_panel=panels[name])(with_groups(getattr(module, name)))
    return app


def execute(arguments: Sequence[str]) -> int:
    """Run one command line in this process, and give its exit status."""
    with command_line(), log_messages():
        return status_of(lambda: _invoke(list(arguments) or ["--help"]))


def _invoke(arguments: list[str]) -> int | None:
    check_encoding(arguments)
    # Typer's own main loop would print errors and choose statuses itself.
    command = typer.main.get_command(application(arguments[0]))
    _show_flags_bare(command)
    refuse_repeats(command, arguments)
    try:
        with command.make_context("fairbc", arguments) as context:
            command.invoke(context)
    except typer.Exit as stop:
        return stop.exit_code
    return None


def _show_flags_bare(command: Any) -> None:
    """Typer's help would show ``<bool>`` after each flag, as if it took a value."""
    for parameter in command.get_params(typer.Context(command)):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    for subcommand in getattr(command, "commands", {}).values():
        _show_flags_bare(subcommand)


def main() -> NoReturn:
    """Run the command line of this process, and exit."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        if _WINDOWS:
            sys.stdout = with_broken_pipes(sys.stdout)
        sys.stdout.reconfigure(errors="backslashreplace")
    status = execute(sys.argv[1:])
    # Python flushes once more as it exits, and would complain of a closed pipe.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
