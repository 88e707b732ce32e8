"""``fairbc serve``, for one graph from the command line, or several from a TOML file with the same options."""

import os
import re
import sys
import tomllib
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Annotated, Any, get_type_hints

import typer

from fairbc_graphdb.data.small_files import text_of
from fairbc_graphdb.fronts.cli.options import Graph, typed_flags
from fairbc_graphdb.fronts.cli.parsing import Taking, subcommands
from fairbc_graphdb.fronts.cli.terminal import say
from fairbc_graphdb.fronts.service.settings import ServiceSettings
from fairbc_graphdb.model.messages import InputError, flag, missing_extra
from fairbc_graphdb.model.options import FromDatabase

_VALID_NAME = re.compile(r"\w[\w.-]{0,99}")
_EXAMPLE = "Give each graph a table such as [graphs.staff], with options such as lower-attribute = 'level'."
_NAME = typer.Option(
    "--name", metavar="NAME", help="The graph's name in routes and requests. Default: `default`."
)
_CONFIG = typer.Option(metavar="FILE", help="Serve the graphs that this TOML file names.")


@dataclass
class ServedOptions(Graph):
    """A graph, which may also keep numbers for its assignments."""

    grouping: FromDatabase


def named_graphs(graph: ServedOptions, name: str | None, config: Path | None) -> dict[str, ServedOptions]:
    """Each graph's options, and none if no graph is named. The connection is that of the command line."""
    is_named = name is not None or any(own for part, own in vars(graph).items() if part != "connection")
    if config is None:
        return {_checked("default" if name is None else name): graph} if is_named else {}
    if is_named:
        raise InputError("--config names the graphs. Move the graph's options and its --name into that file.")
    graphs = {}
    for title, table in _tables(config).items():
        try:
            graphs[_checked(title)] = replace(_parsed(table, config), connection=graph.connection)
            _ = graphs[title].groups, graphs[title].source  # This checks them.
        except (InputError, typer.TyperException) as error:
            words = error.format_message() if isinstance(error, typer.TyperException) else error
            raise InputError(f"In [graphs.{title}] of {config}: {words}") from None
    return graphs


def _checked(name: str) -> str:
    if not _VALID_NAME.fullmatch(name):
        raise InputError(
            f"A graph cannot be named {name!r}. Use letters, digits and _, and after the first . or -."
        )
    return name


def _tables(config: Path) -> dict[str, dict[str, Any]]:
    try:
        content = tomllib.loads(text_of(config, "config"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{config} is not TOML: {error}.") from None
    tables = content.pop("graphs", None)
    if content:
        raise InputError(f"{config} has {next(iter(content))!r}, and can hold only graphs. {_EXAMPLE}")
    if not (tables and isinstance(tables, dict) and all(isinstance(each, dict) for each in tables.values())):
        raise InputError(f"{config} names no graph. {_EXAMPLE}")
    return tables


def _parsed(table: dict[str, Any], config: Path) -> ServedOptions:
    """The table is turned into a command line, so that it takes just what the commands take."""
    app = subcommands("", _as_given)
    kinds = get_type_hints(app.registered_commands[0].callback)
    words = [word for key, value in table.items() for word in _words(key, value, kinds, config.parent)]
    graph = typer.main.get_command(app).main(words, standalone_mode=False, help_option_names=[])
    if connection := typed_flags(asdict(graph.connection)):
        raise InputError(f"All graphs share one connection. Give {connection[0]} to the command itself.")
    return graph


def _as_given(graph: ServedOptions) -> ServedOptions:
    return graph


def _words(key: str, value: Any, kinds: dict[str, Any], folder: Path) -> list[str]:
    name, items = key.replace("-", "_"), value if isinstance(value, list) else [value]
    kind = kinds.get(name)  # Typer refuses a name that it does not know, and suggests another.
    repeats = kind in (None, list[str] | None, list[Path] | None)
    if any(isinstance(item, dict | list) for item in items) or not (repeats or len(items) == 1):
        raise InputError(f"{key} is {value!r}. Write it as on the command line, between quotes.")
    if len(items) > 1 and name.endswith(("_values", "_bins")) and not all("=" in str(each) for each in items):
        raise InputError(f"{key} is a list. Write one attribute's as one text, with commas between them.")
    if isinstance(value, bool):
        return [flag(name, value)]
    is_path = (
        not str(value).startswith(":") if name == "conflicts" else kind in (Path | None, list[Path] | None)
    )
    return [f"{flag(name)}={folder / str(item) if is_path else item}" for item in items]


def serve(
    graph: ServedOptions,
    settings: Annotated[ServiceSettings, Taking(ServiceSettings)],
    name: Annotated[str | None, _NAME] = None,
    config: Annotated[Path | None, _CONFIG] = None,
) -> None:
    """Serve the live page, and answer questions over HTTP and from Cypher.

    With no graph, it offers all that 'fairbc describe' finds. It keeps graphs in memory.
    It prints the address of the page, with a new token unless FAIRBC_TOKEN sets one.
    """
    try:
        from fairbc_graphdb.fronts.service import server
        from fairbc_graphdb.fronts.service.graphs import Choice, ServedGraph, found_graphs
    except ImportError as error:
        raise missing_extra("The service", "serve", error) from None

    def announce(address: str) -> None:
        say(f"Serving {', '.join(each.name for each in graphs)} at {address}")
        sys.stdout.flush()

    graphs = []
    for title, own in named_graphs(graph, name, config).items():
        offered = Choice(tuple(own.groups["upper_attribute"]), tuple(own.groups["lower_attribute"]))
        graphs.append(ServedGraph(title, own.read, offered, own.database))
    graphs = graphs or found_graphs(graph.connection.db)
    if not server.serve(graphs, settings, announce):
        os._exit(0)  # A thread still reads or compiles, and Python must not be torn down around it.
