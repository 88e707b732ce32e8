"""The list of commands, and running one."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer

from fairbc_graphdb import __version__
from fairbc_graphdb.fronts.cli.parsing import check_encoding, refuse_repeats, with_groups
from fairbc_graphdb.fronts.cli.status import ExitStatus
from fairbc_graphdb.fronts.cli.terminal import log_messages, note, say, with_broken_pipes
from fairbc_graphdb.model.messages import FairbcError, InputError, command_line

# Under each heading: a module of `commands`, and the functions or Typer apps in it that are commands.
COMMANDS = {
    "Start here": ("data.demo", "data.describe", "searching.frontier", "serve.serve"),
    "Find teams, and who is left out": ("runs.run", "searching.stream", "searching.count", "deciding.audit"),
    "Decide teams, and check them": ("deciding.assign", "deciding.check"),
    "Tune a rule": ("searching.sweep", "searching.estimate", "searching.prune"),
    "Stored runs": ("runs.report", "runs.query", "runs.verify", "runs.runs"),
    "Data in Neo4j": ("data.load", "data.recommend", "data.db"),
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
    every = [(*path.split("."), heading) for heading, paths in COMMANDS.items() for path in paths]
    app = typer.Typer(callback=_fairbc, add_completion=False, rich_markup_mode="markdown")
    for module, name, heading in [each for each in every if each[1] == first_word] or every:
        command = getattr(import_module(f"fairbc_graphdb.fronts.cli.commands.{module}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, rich_help_panel=heading)
        else:
            app.command(name, rich_help_panel=heading)(with_groups(command))
    return app


@command_line()
@log_messages()
def execute(arguments: Sequence[str]) -> int:
    """Run one command line in this process, report how it failed if it did, and give its exit status."""
    try:
        status = _invoke(list(arguments) or ["--help"])
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # The reader has all it wants, as with `| head`.
        return ExitStatus.DONE
    except KeyboardInterrupt:
        note("Interrupted.")
        return ExitStatus.INTERRUPTED
    except typer.TyperException as error:
        command = getattr(getattr(error, "ctx", None), "command_path", "fairbc")
        problem, status = f"{error.format_message()}\nSee '{command} --help'.", error.exit_code
    except InputError as error:
        problem, status = str(error), ExitStatus.BAD_INPUT
    except (FairbcError, OSError) as error:
        problem, status = str(error), ExitStatus.FAILED
    except MemoryError:
        problem, status = "Out of memory. Raise --alpha or --beta, or lower --limit.", ExitStatus.FAILED
    note(f"Error: {problem}")
    return status


def _invoke(arguments: list[str]) -> int:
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
    return ExitStatus.DONE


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
