"""Where a service listens, and the bounds of what it takes on."""

import os
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated

from fairbc_graphdb.model.declaring import Option, Topic, checked
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.options import MAX_THREADS
from fairbc_graphdb.model.parameters import Kind, Seconds, Whole
from fairbc_graphdb.model.terms import option

MAX_BODY_BYTES = 1 << 20
MAX_RESULTS = 10_000  # in one answer; a run holds more
MAX_MEMBERS = 1_000_000  # of those results together


def given_token() -> str:
    return os.environ.get("FAIRBC_TOKEN", "").strip()


def _bound(help: str, kind: Kind, metavar: str = "SECONDS") -> Option:
    return Option(Topic.BOUNDS, help, metavar, kind)


@dataclass(frozen=True)
class ServiceSettings:
    """The options of ``fairbc serve``."""

    host: Annotated[str, Option(Topic.LISTENING, "The address to listen on.", "HOST")] = "127.0.0.1"
    port: Annotated[int, Option(Topic.LISTENING, "The port. 0 takes any free one.", "N", Whole(0, 65535))] = (
        8000
    )
    allow_host: Annotated[
        Sequence[str], Option(Topic.LISTENING, "A host name that clients may use.", "NAME")
    ] = ()
    allow_origin: Annotated[
        Sequence[str], Option(Topic.LISTENING, "A site whose pages may call it.", "URL")
    ] = ()
    threads: Annotated[
        int | None,
        _bound(
            "The threads that all searches share. Default: one for each core.", Whole(1, MAX_THREADS), "N"
        ),
    ] = None
    memory: Annotated[int, _bound("The memory for keeping pruned graphs.", Whole(0), "MB")] = 1024
    timeout: Annotated[
        float | None, _bound("The timeout of a request that gives none. Default: 30.", Seconds())
    ] = None
    max_timeout: Annotated[float, _bound("The longest timeout that a request may give.", Seconds())] = 300
    max_requests: Annotated[int, _bound("Further requests are refused while so many run.", Whole(), "N")] = 64
    refresh: Annotated[float | None, _bound("Read the graphs again at this interval.", Seconds())] = None
    token: Annotated[str, Option(Topic.PYTHON, "What each request must hold.")] = field(
        default_factory=lambda: given_token() or secrets.token_urlsafe(24), repr=False
    )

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
        if not (self.token.isascii() and self.token.isprintable()) or " " in self.token:
            raise InputError("FAIRBC_TOKEN must fit in an HTTP header. Use printable ASCII with no space.")

    @property
    def default_timeout(self) -> float:
        return self.timeout or min(30.0, self.max_timeout)
