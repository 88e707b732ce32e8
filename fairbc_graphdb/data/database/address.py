"""Where the database is, and a checked connection to it."""

import io
import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

import neo4j
from dotenv import dotenv_values
from neo4j.exceptions import ConfigurationError

from fairbc_graphdb.data.database.failures import Unreachable, causes
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.data.small_files import text_of
from fairbc_graphdb.model.messages import FairbcError, InputError, option

_SCHEMES = ("neo4j", "neo4j+s", "neo4j+ssc", "bolt", "bolt+s", "bolt+ssc")
_CONNECT_SECONDS = 15
# A search can leave a connection idle for minutes, and load balancers drop those without a word.
_IDLE_SECONDS = 10


@dataclass(frozen=True)
class Address:
    """How to reach a database. Without a ``uri``, the caller is to use the local server."""

    uri: str | None = None
    username: str = "neo4j"
    password: str | None = field(default=None, repr=False)
    database: str | None = None
    auth: neo4j.Auth | None = field(default=None, repr=False)  # in place of the username and the password

    def __post_init__(self) -> None:
        if self.uri is None:
            return
        if "@" in self.uri:
            raise InputError(
                f"The address holds a user or a password. Give those as {option('username')} and {option('password')}."
            )
        with suppress(ValueError):
            if (parts := urlsplit(self.uri)).scheme in _SCHEMES and parts.hostname and parts.port != 0:
                return
        raise InputError(
            f"{self.uri!r} is not a Neo4j address. Write it as neo4j://HOST:7687, or neo4j+s://HOST with TLS."
        )


def find_address(
    uri: str | None = None,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
    env_file: str | os.PathLike[str] | None = None,
    auth: neo4j.Auth | None = None,
) -> Address:
    """Each setting from its argument, else from ``env_file``, else from the environment."""
    text = "" if env_file is None else text_of(Path(env_file), "env_file")
    saved = dotenv_values(stream=io.StringIO(text, newline=None), interpolate=False)

    def first(given: str | None, variable: str) -> str | None:
        return given or saved.get(variable) or os.environ.get(variable) or None

    address = first(uri, "NEO4J_URI")
    if address is None and env_file is not None:
        raise InputError(
            f"{env_file} sets no NEO4J_URI. Add a line NEO4J_URI=neo4j://HOST:7687, or use {option('uri')}."
        )
    return Address(
        address if address is None or "://" in address else f"neo4j://{address}",
        first(username, "NEO4J_USERNAME") or "neo4j",
        first(password, "NEO4J_PASSWORD"),
        first(database, "NEO4J_DATABASE"),
        auth,
    )


def open_driver(address: Address) -> neo4j.Driver:
    """A driver whose address, password and database have been tried. The caller closes it."""
    if address.uri is None:
        raise InputError(f"There is no address to connect to. Give {option('uri')}, or set NEO4J_URI.")
    try:
        driver = neo4j.GraphDatabase.driver(
            address.uri,
            auth=address.auth or (None if address.password is None else (address.username, address.password)),
            connection_timeout=_CONNECT_SECONDS,
            liveness_check_timeout=_IDLE_SECONDS,
            telemetry_disabled=True,
        )
    except (ConfigurationError, ValueError) as error:
        raise InputError(f"The address {address.uri!r} cannot be used: {error}") from None
    try:
        Access(driver, address.database).without_retries().read(statement("schema/ping"))
    except BaseException as error:
        driver.close()
        if isinstance(error, Unreachable):
            raise _not_reached(address.uri, error) from error
        raise
    return driver


def _not_reached(uri: str, error: Unreachable) -> FairbcError:
    scheme, _, encrypted = urlsplit(uri).scheme.partition("+")
    for cause in causes(error, set()):
        if type(cause).__name__ == "BoltSecurityError":  # The driver's class for this is private.
            return InputError(
                f"The TLS handshake with {uri} failed: {cause.__cause__ or cause}. Check the Bolt port in "
                f"{option('uri')}. If the server has no TLS, the scheme is {scheme}://."
            )
    tls = "" if encrypted else f" A server that requires TLS, as Aura does, needs {scheme}+s://."
    return FairbcError(
        f"Neo4j does not answer at {uri}. Check that it runs, and the scheme, host and Bolt "
        f"port in {option('uri')}.{tls} The driver says: {error.reason}"
    )
