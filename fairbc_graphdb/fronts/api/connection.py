"""Finding a Neo4j server, and holding a connection to it."""

import logging
import os
from functools import cached_property
from typing import Any, Self

import neo4j

from fairbc_graphdb.data.database.address import Address, find_address, open_driver
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.progress import Progress, as_progress, showing
from fairbc_graphdb.model.terms import command, option

log = logging.getLogger(__name__)


class Connection:
    """The part of ``Database`` that connects, at the first call that needs the server."""

    def __init__(
        self,
        uri: str | neo4j.Driver | None = None,
        *,
        auth: tuple[str, str] | neo4j.Auth | None = None,
        username: str | None = None,
        password: str | None = None,
        database: str | None = None,
        env_file: str | os.PathLike[str] | None = None,
        progress: Progress | bool = False,
    ) -> None:
        self._progress, self._owns_driver = as_progress(progress), not isinstance(uri, neo4j.Driver)
        if isinstance(uri, neo4j.Driver):
            if auth or username or password or env_file:
                raise InputError("A driver has its own credentials. Give only `database` beside it.")
            vars(self)["_access"] = Access(uri, database)
            return
        if not (uri is None or isinstance(uri, str)):
            raise InputError(f"The address is a {type(uri).__name__}. Give a URI as text, or a neo4j.Driver.")
        if auth is not None and (username or password):
            raise InputError("`auth` holds the username and the password. Give it, or those two.")
        self._typed = username, password, database
        self._address = find_address(uri, username, password, database, env_file, _checked_auth(auth))

    @property
    def driver(self) -> neo4j.Driver:
        """The driver, for Cypher of your own."""
        return self._access.driver

    def close(self) -> None:
        """Close the connection, unless it is a driver that the caller owns."""
        if self._owns_driver and "_access" in vars(self):
            self._access.driver.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @cached_property
    def _access(self) -> Access:
        address = self._local_address() if self._address.uri is None else self._address
        return Access(open_driver(address), address.database)

    def _is_at_hand(self) -> bool:
        """Whether connecting would start no server."""
        if "_access" in vars(self) or self._address.uri is not None:
            return True
        from fairbc_graphdb.data.local import LocalServer

        return LocalServer().status().running

    def _local_address(self) -> Address:
        """Only what the caller gave applies here: NEO4J_PASSWORD and its like belong to some other server."""
        from fairbc_graphdb.data.local import LocalServer

        server, (username, password, database) = LocalServer(), self._typed
        status = server.status()
        if status.running:
            log.info("Using the local Neo4j at %s.", status.uri)
        else:
            with showing(self._progress) as progress:
                status = server.start(progress)
            log.warning("The local Neo4j goes on running at %s until %s.", status.uri, command("db stop"))
        if username or password or self._address.auth:
            log.warning(
                "With no %s, %s and %s go to the local Neo4j. For your own, add %s.",
                *map(option, ("uri", "username", "password", "uri")),
            )
        username, password = username or str(status.username), password or status.password
        return Address(status.uri, username, password, database, self._address.auth)


def _checked_auth(auth: Any) -> neo4j.Auth | None:
    if auth is None or isinstance(auth, neo4j.Auth):
        return auth
    if isinstance(auth, tuple | list) and len(auth) == 2 and all(isinstance(part, str) for part in auth):
        return neo4j.basic_auth(*auth)
    raise InputError("`auth` must be a pair of a username and a password, or a neo4j.Auth.")
