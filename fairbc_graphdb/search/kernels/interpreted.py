"""Running kernels as plain Python, under ``NUMBA_DISABLE_JIT=1``, for the debugger and for coverage.

Numba widens each small integer that it reads to 64 bits, where NumPy would go on in 8 or 32 and overflow. So a
kernel gets its arrays as views from which such numbers come as Python's own.
"""

from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any

import numpy as np


class _Array(np.ndarray[Any, Any]):
    def __getitem__(self, index: Any) -> Any:
        return _widened(super().__getitem__(index))

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(index, value.fields if isinstance(value, _Record) else value)

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))


class _Record:
    """A row of a structured array, with its fields as attributes."""

    fields: Any

    def __init__(self, fields: np.void) -> None:
        vars(self)["fields"] = fields

    def __getattr__(self, name: str) -> Any:
        return _widened(self.fields[name])

    def __setattr__(self, name: str, value: Any) -> None:
        self.fields[name] = value


def interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that computes as it would when compiled."""

    @wraps(function)
    def call(*arguments: Any) -> Any:
        with np.errstate(over="ignore"):  # Words wrap around.
            return function(*_widened(arguments))

    return call


def _widened(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.view(_Array)
    if isinstance(value, np.void):
        return _Record(value)
    if isinstance(value, tuple):
        return getattr(type(value), "_make", tuple)(map(_widened, value))
    return value.item() if isinstance(value, np.generic) and not isinstance(value, np.uint64) else value
