"""Where a service listens, and the bounds of what it takes on."""

import math
from dataclasses import dataclass, field

from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.terms import option

MAX_BODY_BYTES = 1 << 20
MAX_RESULTS = 10_000  # in one answer; a run holds more
MAX_MEMBERS = 1_000_000  # of those results together


@dataclass(frozen=True, kw_only=True)
class ServiceSettings:
    """The options of ``fairbc serve``. ``memory`` is in megabytes, and times are in seconds."""

    token: str = field(repr=False)
    host: str
    port: int
    allow_host: tuple[str, ...]
    allow_origin: tuple[str, ...]
    threads: int | None
    memory: int
    timeout: float | None
    max_timeout: float
    max_requests: int
    refresh: float | None

    def __post_init__(self) -> None:
        for name in ("timeout", "max_timeout", "refresh"):
            if (seconds := getattr(self, name)) is not None and not 0 < seconds < math.inf:
                raise InputError(f"{option(name)} is {seconds}. Use a number of seconds above 0.")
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
        return min(30.0, self.max_timeout) if self.timeout is None else self.timeout
