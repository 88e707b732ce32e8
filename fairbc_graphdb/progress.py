"""How long work reports on itself. Messages go through ``logging``, under the name ``fairbc_graphdb``."""

from collections.abc import Callable

Progress = Callable[[str, float, float | None], None]
"""Called now and then with the name of a stage, the work done in it, and its total if that is known."""


def silent(stage: str, done: float, total: float | None) -> None:
    """The ``Progress`` that shows nothing."""
