"""Lets a command take a dataclass of options as one typed value, so shared options are declared once."""

import inspect
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import is_dataclass
from functools import wraps
from typing import Annotated, Any, get_args

from fairbc_graphdb.fronts.cli.options.panels import Panel

_PLACES = {panel: place for place, panel in enumerate(Panel)}


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter, at any depth, in place of that parameter.

    Typer shows the panels in the order of the parameters, so those are sorted by panel.
    """

    @wraps(command)
    def flat(**values: Any) -> None:
        _call(command, values)

    hidden = getattr(command, "hidden_panels", ())
    parameters = [_hide(each) if _panel(each) in hidden else each for each in _leaves(command)]
    parameters.sort(key=lambda each: _PLACES.get(_panel(each), -1))
    flat.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat


def _leaves(target: Callable[..., Any]) -> Iterator[inspect.Parameter]:
    for parameter in inspect.signature(target).parameters.values():
        if _is_group(parameter):
            yield from _leaves(parameter.annotation)
        else:
            yield parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)


def _panel(parameter: inspect.Parameter) -> Any:
    _, option = get_args(parameter.annotation)
    return option.rich_help_panel


def _hide(parameter: inspect.Parameter) -> inspect.Parameter:
    """Other commands share the option, so this changes a copy."""
    kind, option = get_args(parameter.annotation)
    option = copy(option)
    option.hidden = True
    return parameter.replace(annotation=Annotated[kind, option])


def _call(target: Callable[..., Any], values: dict[str, Any]) -> Any:
    return target(
        **{
            name: _call(parameter.annotation, values) if _is_group(parameter) else values[name]
            for name, parameter in inspect.signature(target).parameters.items()
        }
    )


def _is_group(parameter: inspect.Parameter) -> bool:
    return isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation)
