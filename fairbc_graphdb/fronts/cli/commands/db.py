"""``fairbc db``: the local Neo4j."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import typer

from fairbc_graphdb.fronts.cli.display.terminal import print_json, say, wants_bar
from fairbc_graphdb.fronts.cli.options.shared import AsJson

if TYPE_CHECKING:
    from fairbc_graphdb import LocalServer, ServerStatus

db = typer.Typer(help="Start, stop or look at the local Neo4j, which commands use when given no address.")


@db.command()
def start(as_json: AsJson = False) -> None:
    """Start the local Neo4j. The first start downloads it.

    FAIRBC_HOME holds its data. FAIRBC_NEO4J_HEAP, FAIRBC_NEO4J_PORT and FAIRBC_NEO4J_VERSION change it.
    """
    server = _server()
    _show(server, server.start(wants_bar()), as_json)


@db.command()
def stop(as_json: AsJson = False) -> None:
    """Stop the local Neo4j. Its data stays."""
    server = _server()
    stopped = server.stop()
    if stopped and not as_json:
        say(f"Stopped the local Neo4j. Its data stays in {server.home}.")
    else:
        _show(server, server.status(), as_json)


@db.command()
def status(as_json: AsJson = False) -> None:
    """Say whether the local Neo4j runs, and where. Only --json shows its password."""
    server = _server()
    _show(server, server.status(), as_json)


def _server() -> "LocalServer":
    from fairbc_graphdb import LocalServer

    return LocalServer()


def _show(server: "LocalServer", state: "ServerStatus", as_json: bool) -> None:
    if as_json:
        print_json(asdict(state))
    elif state.running:
        say(
            f"The local Neo4j {state.version} is running.",
            f"  Address   {state.uri}",
            f"  Username  {state.username}",
            "  Password  see 'fairbc db status --json'",
            f"  Data      {server.home}",
        )
    else:
        say("The local Neo4j is not running. Start it with 'fairbc db start'.")
