"""``fairbc serve``."""

import os
import sys
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from fairbc_graphdb.fronts.cli.display.terminal import say
from fairbc_graphdb.fronts.cli.options.config import ServedOptions, named_graphs
from fairbc_graphdb.fronts.cli.options.flatten import Taking
from fairbc_graphdb.fronts.cli.options.graph import NamedGraph, database, opened
from fairbc_graphdb.fronts.service.settings import ServiceSettings
from fairbc_graphdb.model.errors import missing_extra

_NAME = typer.Option(
    "--name", metavar="NAME", help="The graph's name in routes and requests. Default: `default`."
)
_CONFIG = typer.Option(metavar="FILE", help="Serve the graphs that this TOML file names.")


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

    with ExitStack() as held:
        graphs, db = [], None
        for title, options in named_graphs(graph, name, config).items():
            named = held.enter_context(opened(options))
            if named.database:  # All have the same connection, so one driver serves them.
                db = named.database = db or named.database
            offered = Choice(tuple(named.groups["upper_attribute"]), tuple(named.groups["lower_attribute"]))
            graphs.append(ServedGraph(title, partial(_read, named), offered, named.database))
        graphs = graphs or found_graphs(held.enter_context(database(graph.connection)))
        if not server.serve(graphs, settings, announce):
            os._exit(0)  # A thread still reads or compiles, and Python must not be torn down around it.


def _read(named: NamedGraph, **attributes: Any) -> Any:
    return replace(named, groups=named.groups | attributes).read()
