"""How a search runs. None of this changes a complete answer."""

from dataclasses import dataclass
from threading import Event
from typing import Any

from fairbc_graphdb.answers.engine.pool import Pool, thread_count
from fairbc_graphdb.model.declaring import checked
from fairbc_graphdb.model.errors import InputError, check_type
from fairbc_graphdb.model.options import Running


@dataclass(frozen=True)
class Settings:
    """The options of ``Running``, checked, and what follows from them."""

    threads: int | None = None
    timeout: float | None = None
    scheduler: Any = None
    algorithm: str = "fairbcem++"
    pruning: str = "auto"
    order: str = "degree"
    pool: Pool | None = None
    cancel: Event | None = None

    def __post_init__(self) -> None:
        checked(Running, vars(self))
        for name, kind in (("pool", Pool), ("cancel", Event)):
            if getattr(self, name) is not None:
                check_type(name, getattr(self, name), kind)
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
