"""How a search runs. None of this changes a complete answer."""

import math
from dataclasses import dataclass
from numbers import Real
from threading import Event
from typing import Any

from fairbc_graphdb.answers.engine.pool import Pool, thread_count
from fairbc_graphdb.model.errors import InputError, check_type
from fairbc_graphdb.model.terms import option

ALGORITHMS = ("fairbcem++", "fairbcem", "naive")
PRUNINGS = ("auto", "none", "core", "colorful")
ORDERS = ("degree", "id")


@dataclass(frozen=True)
class Settings:
    """The checked options of ``Search``."""

    threads: int | None = None
    timeout: float | None = None
    scheduler: Any = None
    algorithm: str = "fairbcem++"
    pruning: str = "auto"
    order: str = "degree"
    pool: Pool | None = None
    cancel: Event | None = None

    def __post_init__(self) -> None:
        for name, known in (("algorithm", ALGORITHMS), ("pruning", PRUNINGS), ("order", ORDERS)):
            if getattr(self, name) not in known:
                raise InputError(
                    f"There is no {name} {getattr(self, name)!r}. Use one of: {', '.join(known)}."
                )
        thread_count(self.threads)
        for name, kind in (("pool", Pool), ("cancel", Event)):
            if getattr(self, name) is not None:
                check_type(name, getattr(self, name), kind)
        timeout = self.timeout
        if timeout is not None and not (isinstance(timeout, Real) and 0 < timeout < math.inf):
            raise InputError(f"{option('timeout')} is {timeout!r}. Use a number of seconds above 0.")
        if self.scheduler is not None and not self.is_fast:
            raise InputError(
                f"{self.algorithm} runs on one thread. Leave out the scheduler, or the algorithm."
            )

    @property
    def is_fast(self) -> bool:
        """Whether the search is our own, and not one of the paper's baselines."""
        return self.algorithm == "fairbcem++"

    @property
    def is_colorful(self) -> bool:
        """Whether to prune to the colourful core. It repays its cost only before the baselines."""
        return self.pruning == "colorful" or (self.pruning == "auto" and not self.is_fast)

    @property
    def thread_count(self) -> int:
        """The threads asked for, or else those of the pool, or else the processors that this process may use."""
        return self.pool.threads if self.pool and self.threads is None else thread_count(self.threads)
