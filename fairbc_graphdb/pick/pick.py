"""SHIM"""

from typing import Any

DEFAULT_LIMIT = 10_000


def Pick(*arguments: Any, **named: Any) -> Any:
    return (
        __import__("importlib")
        .import_module("fairbc_graphdb.engine.picks")
        .pick_of(*(arguments or (None,)), **named)
    )


PICKS = ("spread", "largest", "cover", "sample")
