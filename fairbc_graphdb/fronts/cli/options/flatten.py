"""From a command's parameters to Typer's options. A parameter can stand for a whole group of options.

It is a declared ``TypedDict``, which arrives with the options that were typed, read and checked; or it is annotated
with ``Taking``. Or it is a dataclass, or is annotated with a function, whose own parameters are taken in the same way.
Any other parameter is Typer's own.
"""

import inspect
from collections import Counter
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, is_dataclass
from functools import wraps
from itertools import starmap
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin, is_typeddict

import typer

from fairbc_graphdb.fronts.cli.options import syntax
from fairbc_graphdb.model.declaring import (
    ByGroup,
    Difference,
    Ids,
    OneOf,
    Option,
    Share,
    Texts,
    Topic,
    Uses,
    Whole,
    checked,
    declared,
)
from fairbc_graphdb.model.messages import InputError, flag
from fairbc_graphdb.model.options import File

Command = Callable[..., Any]

_PLACES = {topic: place for place, topic in enumerate(Topic)}


@dataclass(frozen=True)
class Taking:
    """The parameter's type is called with some of the options of a declared group. A context is held to the end."""

    group: Any
    without: Container[str] = ()
    required: Container[str] = ()
    only: Container[str] = ()

    @property
    def options(self) -> list[Option]:
        wanted = (each for name, each in declared(self.group).items() if not self.only or name in self.only)
        return [each for each in wanted if each.topic != Topic.PYTHON and each.name not in self.without]


def hiding(*hidden: str) -> Callable[[Command], Command]:
    """Keep these topics or options out of a command's help. It still parses them, to say why it refuses them."""

    def mark(command: Command) -> Command:
        vars(command)["hidden"] = hidden
        return command

    return mark


def with_groups(command: Command) -> Command:
    """Show Typer the options of each group in place of its parameter, sorted by their topics."""

    @wraps(command)
    def flat(**values: Any) -> Any:
        with ExitStack() as held:
            return _call(command, values, held)

    parameters = list(_leaves(command, getattr(command, "hidden", ())))
    parameters.sort(key=lambda each: _PLACES.get(get_args(each.annotation)[1].rich_help_panel, -1))
    flat.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat


def subcommands(help: str, *commands: Command) -> typer.Typer:
    """A command whose next word names one of these."""
    app = typer.Typer(help=help, add_completion=False)
    for command in commands:
        app.command(command.__name__.rstrip("_"))(with_groups(command))
    return app


def refuse_repeats(command: Any, arguments: Sequence[str]) -> None:
    """Typer would keep the last value. ``command`` is its command or group, and ``arguments`` follow that name."""
    words = list(arguments)
    while words and words[0] in getattr(command, "commands", {}):
        command = command.commands[words.pop(0)]
    parser = command.make_parser(typer.Context(command, resilient_parsing=True))
    for parameter, times in Counter(parser.parse_args(list(words))[2]).items():
        names = [name for name in (*parameter.opts, *parameter.secondary_opts) if name in words]
        if len(names) > 1:
            raise InputError(f"{' and '.join(names)} contradict each other. Give one of the two.")
        if times > 1 and not (parameter.multiple or parameter.is_flag):
            raise InputError(
                f"{parameter.opts[0]} is given {times} times, and takes one value. Give it once."
            )


def _parameters(target: Command) -> Iterator[tuple[inspect.Parameter, Any, Any]]:
    """Each parameter, its type, and where its value comes from."""
    for parameter in inspect.signature(target).parameters.values():
        if is_typeddict(own := parameter.annotation):
            yield parameter, own, Taking(own)
        elif isinstance(own, type) and is_dataclass(own):
            yield parameter, own, own
        else:
            own_type, source = get_args(own)
            yield parameter, own_type, source


def _leaves(target: Command, hidden: Container[str]) -> Iterator[inspect.Parameter]:
    for parameter, _, source in _parameters(target):
        if isinstance(source, Taking):
            yield from (_parameter(each, each.name in source.required, hidden) for each in source.options)
        elif callable(source):
            yield from _leaves(source, hidden)
        else:
            yield parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)


def _call(target: Command, values: dict[str, Any], held: ExitStack) -> Any:
    def argument(parameter: inspect.Parameter, own_type: Any, source: Any) -> Any:
        if not isinstance(source, Taking):
            return _call(source, values, held) if callable(source) else values[parameter.name]
        typed = [each for each in source.options if values[each.name] is not None]
        read = {each.name: _read(each, values[each.name]) for each in typed}
        value = own_type(**checked(source.group, read))
        return held.enter_context(value) if isinstance(value, AbstractContextManager) else value

    return target(*starmap(argument, _parameters(target)))


def _parameter(option: Option, is_required: bool, hidden: Container[str]) -> inspect.Parameter:
    typed, name, help = _typed_as(option), flag(option.name), option.described(flag)
    if typed is bool and option.default is not False:
        name += f"/--no-{name[2:]}"
    if get_origin(typed) is list:
        help += " Repeatable."
    if not is_required and type(option.default) in (int, str):
        help += f" Default: {option.default}."
    is_hidden = option.name in hidden or option.topic in hidden
    settings = typer.Option(
        name, metavar=option.metavar, help=help, hidden=is_hidden, rich_help_panel=option.topic
    )
    return inspect.Parameter(
        option.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if is_required else None,
        annotation=Annotated[typed if is_required else typed | None, settings],
    )


def _typed_as(option: Option) -> Any:
    match option.kind:
        case ByGroup() | Ids():
            return list[str]
        case Difference() | Share() | Uses():
            return str
        case OneOf(words):
            return Literal[words]
    types = (option.type, *get_args(option.type))
    if any(get_origin(each) is Sequence for each in types):
        return list[str]
    plain = (list[Path], list[str], bool, float, int, Path)
    return Path if File in types else next((each for each in plain if each in types), str)


def _read(option: Option, typed: Any) -> Any:
    match option.kind:
        case ByGroup(Whole()):
            return syntax.counts(flag(option.name), typed)
        case ByGroup():
            return syntax.by_group(flag(option.name), typed, "0.25")
        case Difference():
            return syntax.delta(flag(option.name), typed)
        case Texts():
            return [item for each in typed for item in syntax.comma_list(flag(option.name), each)]
    return typed
