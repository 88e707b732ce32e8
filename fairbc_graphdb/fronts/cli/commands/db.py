"""``fairbc db``: the local Neo4j."""

from dataclasses import asdict

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display.terminal import wants_bar
from fairbc_graphdb.fronts.cli.options.flatten import subcommands
from fairbc_graphdb.fronts.cli.options.shared import Printing


def start(to: Printing) -> None:
    """Start the local Neo4j. The first start downloads it.

    FAIRBC_HOME holds its data. FAIRBC_NEO4J_HEAP, FAIRBC_NEO4J_PORT and FAIRBC_NEO4J_VERSION change it.
    """
    fb.LocalServer().start(wants_bar())
    status(to)


def stop(to: Printing) -> None:
    """Stop the local Neo4j. Its data stays."""
    server = fb.LocalServer()
    if not server.stop():
        return status(to)
    to.show(asdict(server.status()), [f"Stopped the local Neo4j. Its data stays in {server.home}."])


def status(to: Printing) -> None:
    """Say whether the local Neo4j runs, and where. Only --json shows its password."""
    server = fb.LocalServer()
    state = server.status()
    lines = [
        f"The local Neo4j {state.version} is running.",
        f"  Address   {state.uri}",
        f"  Username  {state.username}",
        "  Password  see 'fairbc db status --json'",
        f"  Data      {server.home}",
    ]
    absent = ["The local Neo4j is not running. Start it with 'fairbc db start'."]
    to.show(asdict(state), lines if state.running else absent)


db = subcommands(
    "Start, stop or look at the local Neo4j, which commands use when given no address.", start, stop, status
)
