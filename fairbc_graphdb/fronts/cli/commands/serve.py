"""``fairbc serve``."""

import os
import secrets
import sys
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

import typer

from fairbc_graphdb.fronts.cli.display.terminal import say
from fairbc_graphdb.fronts.cli.options.config import ServedOptions, named_graphs
from fairbc_graphdb.fronts.cli.options.flatten import under
from fairbc_graphdb.fronts.cli.options.graph import NamedGraph, database, opened
from fairbc_graphdb.fronts.service.settings import ServiceSettings
from fairbc_graphdb.model.declaring import Topic, declared
from fairbc_graphdb.model.errors import missing_extra
from fairbc_graphdb.model.options import Scoring

_listening = partial(under, Topic.LISTENING)
_bounds = partial(under, Topic.BOUNDS)


@dataclass(frozen=True)
class ServiceOptions:
    host: Annotated[str, _listening("--host", metavar="HOST", help="The address to listen on.")] = "127.0.0.1"
    port: Annotated[
        int, _listening(metavar="N", min=0, max=65535, help="The port. 0 takes any free one.")
    ] = 8000
    allow_host: Annotated[
        list[str] | None,
        _listening(metavar="NAME", help="A host name by which clients may reach it. Repeatable."),
    ] = None
    allow_origin: Annotated[
        list[str] | None, _listening(metavar="URL", help="A site whose pages may call it. Repeatable.")
    ] = None
    threads: Annotated[
        int | None,
        _bounds(metavar="N", help="The threads that all searches share. Default: one for each core."),
    ] = None
    memory: Annotated[
        int, _bounds(metavar="MB", min=0, help="The memory for keeping pruned graphs between questions.")
    ] = 1024
    timeout: Annotated[
        float | None,
        _bounds(metavar="SECONDS", help="The timeout of a request that gives none. Default: 30."),
    ] = None
    max_timeout: Annotated[
        float, _bounds(metavar="SECONDS", help="The longest timeout that a request may give.")
    ] = 300
    max_requests: Annotated[
        int, _bounds(metavar="N", min=1, help="The most requests in progress. Further ones are refused.")
    ] = 64
    refresh: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Read the graphs again at this interval.")
    ] = None


def serve(
    graph: ServedOptions,
    options: ServiceOptions,
    name: Annotated[
        str | None,
        typer.Option(
            "--name", metavar="NAME", help="The graph's name in routes and requests. Default: `default`."
        ),
    ] = None,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Serve the graphs that this TOML file names.")
    ] = None,
) -> None:
    """Serve the live page, and answer questions over HTTP and from Cypher.

    With no graph, it offers all that 'fairbc describe' finds. It keeps graphs in memory.
    It prints the address of the page, with a new token unless FAIRBC_TOKEN sets one.
    """
    given_token = os.environ.get("FAIRBC_TOKEN", "").strip()
    lists: dict[str, Any] = {
        name: tuple(vars(options)[name] or ()) for name in ("allow_host", "allow_origin")
    }
    settings = ServiceSettings(**vars(options) | lists, token=given_token or secrets.token_urlsafe(24))
    with ExitStack() as held:
        named = {}
        for title, own in named_graphs(graph, name, config).items():
            named[title] = held.enter_context(opened(own))
            named[title].groups |= {key: vars(own)[key] for key in declared(Scoring) if vars(own)[key]}
        try:
            from fairbc_graphdb.fronts.service import server
            from fairbc_graphdb.fronts.service.graphs import Choice, ServedGraph, found_graphs
        except ImportError as error:
            raise missing_extra("The service", "serve", error) from None

        def announce(address: str) -> None:
            token = "" if given_token else f"#token={quote(settings.token)}"
            say(f"Serving {', '.join(each.name for each in graphs)} at {address}{token}")
            sys.stdout.flush()

        # All have the same connection, so one driver serves them.
        db = next((each.database for each in named.values() if each.database), None)
        graphs = []
        for title, each in named.items():
            each.database = each.database and db
            offered = Choice(tuple(each.groups["upper_attribute"]), tuple(each.groups["lower_attribute"]))
            graphs.append(ServedGraph(title, partial(_read, each), offered, bool(each.database)))
        if not named:
            graphs = found_graphs(db := held.enter_context(database(graph.connection)))
        if not server.serve(graphs, db, settings, announce):
            os._exit(0)  # A thread still reads or compiles, and Python must not be torn down around it.


def _read(named: NamedGraph, **attributes: Any) -> Any:
    return replace(named, groups=named.groups | attributes).read()
