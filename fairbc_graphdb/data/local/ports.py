"""Choosing the server's port."""

import socket
from contextlib import suppress

from fairbc_graphdb.data.local.config import LOOPBACK
from fairbc_graphdb.model.errors import FairbcError


def choose_port(wanted: int | None, last: int | None) -> int:
    """The wanted port; with none, the last one if it is still free, and otherwise any that is."""
    if wanted:
        try:
            return _try(wanted)
        except OSError as error:
            raise FairbcError(
                f"The local Neo4j cannot listen on port {wanted}: it is in use or reserved. "
                "Set FAIRBC_NEO4J_PORT to another port, or unset it to take any free one."
            ) from error
    if last:
        with suppress(OSError):
            return _try(last)
    return _try(0)


def _try(port: int) -> int:
    with socket.create_server((LOOPBACK, port)) as listener:
        return listener.getsockname()[1]
