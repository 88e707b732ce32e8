"""Where a service listens, and the bounds of what it takes on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from fairbc_graphdb.model.declaring import Seconds, Topic, Whole, checked
from fairbc_graphdb.model.messages import InputError, option
from fairbc_graphdb.model.options import MAX_THREADS

MAX_BODY_BYTES = 1 << 20
MAX_RESULTS = 10_000  # in one answer; a run holds more
MAX_MEMBERS = 1_000_000  # of those results together


@dataclass(frozen=True)
class ServiceSettings:
    """The options of ``fairbc serve``."""

    host: Annotated[str, Topic.LISTENING.option("HOST")] = "127.0.0.1"
    """The address to listen on."""
    port: Annotated[int, Topic.LISTENING.option("N", Whole(0, 65535))] = 8000
    """The port. 0 takes any free one."""
    allow_host: Annotated[Sequence[str], Topic.LISTENING.option("NAME")] = ()
    """A host name by which clients may reach it."""
    allow_origin: Annotated[Sequence[str], Topic.LISTENING.option("URL")] = ()
    """A site whose pages may call it."""
    threads: Annotated[int | None, Topic.BOUNDS.option("N", Whole(1, MAX_THREADS))] = None
    """The threads that all searches share. Default: one for each core."""
    memory: Annotated[int, Topic.BOUNDS.option("MB", Whole(0))] = 1024
    """The memory for keeping pruned graphs between questions."""
    timeout: Annotated[float | None, Topic.BOUNDS.option("SECONDS", Seconds())] = None
    """The timeout of a request that gives none. Default: 30."""
    max_timeout: Annotated[float, Topic.BOUNDS.option("SECONDS", Seconds())] = 300
    """The longest timeout that a request may give."""
    max_requests: Annotated[int, Topic.BOUNDS.option("N", Whole())] = 64
    """The most requests in progress. Further ones are refused."""
    refresh: Annotated[float | None, Topic.BOUNDS.option("SECONDS", Seconds())] = None
    """Read the graphs again at this interval."""

    def __post_init__(self) -> None:
        checked(ServiceSettings, vars(self))
        if self.default_timeout > self.max_timeout:
            raise InputError(
                f"{option('timeout')} is {self.timeout:g}, which is more than {option('max_timeout')}, "
                f"{self.max_timeout:g}. Lower the first, or raise the second."
            )
        for origin in self.allow_origin:
            scheme, _, host = origin.partition("://")
            if scheme not in ("http", "https") or not host or "/" in host or "*" in host:
                raise InputError(
                    f"{option('allow_origin')} is {origin!r}. Give a scheme and a host, with no path, "
                    "as in https://dashboard.example:8443."
                )

    @property
    def default_timeout(self) -> float:
        return self.timeout or min(30.0, self.max_timeout)
