"""The options of ``Search``, for the calls that hand them on."""

import inspect
from collections.abc import Callable, Iterable
from functools import wraps
from threading import Event
from typing import Any, ParamSpec, TypedDict, TypeVar

from fairbc_graphdb.answers.engine.pool import Pool
from fairbc_graphdb.model.progress import Progress

P = ParamSpec("P")
T = TypeVar("T")


class SearchOptions(TypedDict, total=False):
    """The keyword arguments of ``Search``, for type checkers."""

    containing_upper: Iterable[Any]
    containing_lower: Iterable[Any]
    excluding_upper: Iterable[Any]
    excluding_lower: Iterable[Any]
    threads: int | None
    timeout: float | None
    scheduler: Any
    algorithm: str
    pruning: str
    order: str
    progress: Progress | bool
    pool: Pool | None
    cancel: Event | None


def with_options_of(*sources: Callable[..., Any]) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Show the keyword-only arguments of these calls in place of a function's ``**options``, and take no others."""

    def named(function: Callable[P, T]) -> Callable[P, T]:
        own = inspect.signature(function)
        parameters = {name: each for name, each in own.parameters.items() if each.kind != each.VAR_KEYWORD}
        for source in sources:
            for name, each in inspect.signature(source).parameters.items():
                if each.kind == each.KEYWORD_ONLY:
                    parameters.setdefault(name, each)

        @wraps(function)
        def checked(*arguments: P.args, **options: P.kwargs) -> T:
            if unknown := [name for name in options if name not in parameters]:
                raise TypeError(f"{function.__name__}() got an unexpected keyword argument {unknown[0]!r}")
            return function(*arguments, **options)

        checked.__signature__ = own.replace(parameters=list(parameters.values()))  # type: ignore[attr-defined]
        return checked

    return named
