"""From a command's parameters to Typer's options. A parameter can stand for a whole group of options."""

import inspect
from collections import Counter
from collections.abc import Callable, Container, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin, is_typeddict

import typer

from fairbc_graphdb.fronts.cli.options import syntax
from fairbc_graphdb.model.declaring import Option, Topic, checked, declared
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.options import File
from fairbc_graphdb.model.parameters import ByGroup, Difference, Ids, OneOf, Share, Texts, Uses, Whole

Command = Callable[..., None]

_PLACES = {topic: place for place, topic in enumerate(Topic)}


@dataclass(frozen=True)
class Taking:
    """Annotates a parameter that takes a declared group, but not quite as it is declared."""

    group: Any
    without: Container[str] = ()
    required: Container[str] = ()

    @property
    def options(self) -> list[Option]:
        every = declared(self.group).values()
        return [each for each in every if each.topic != Topic.PYTHON and each.name not in self.without]


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def under(topic: Topic, *flags: str, **settings: Any) -> Any:
    """A ``typer.Option`` that only the command line has, under this heading of the help."""
    return typer.Option(*flags, **settings, rich_help_panel=topic)


def hiding(*hidden: str) -> Callable[[Command], Command]:
    """Keep these topics or options out of a command's help. It still parses them, to say why it refuses them."""

    def mark(command: Command) -> Command:
        vars(command)["hidden"] = hidden
        return command

    return mark


def with_groups(command: Command) -> Command:
    """Show Typer the options of each group in place of its parameter, sorted by their topics.

    A declared ``TypedDict`` arrives with the options that were typed, read and checked. A dataclass is a group of the
    command line's own options, or of further groups.
    """

    @wraps(command)
    def flat(**values: Any) -> None:
        _call(command, values)

    hidden = getattr(command, "hidden", ())
    parameters = [_hide(each) if {each.name, _topic(each)} & {*hidden} else each for each in _leaves(command)]
    parameters.sort(key=lambda each: _PLACES.get(_topic(each), -1))
    flat.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat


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


def _taking(annotation: Any) -> Taking | None:
    if is_typeddict(annotation):
        return Taking(annotation)
    return next((each for each in get_args(annotation) if isinstance(each, Taking)), None)


def _leaves(target: Any) -> Iterator[inspect.Parameter]:
    for parameter in inspect.signature(target).parameters.values():
        if taking := _taking(parameter.annotation):
            yield from (_parameter(each, each.name in taking.required) for each in taking.options)
        elif is_dataclass(parameter.annotation):
            yield from _leaves(parameter.annotation)
        else:
            yield parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)


def _call(target: Any, values: dict[str, Any]) -> Any:
    def value(parameter: inspect.Parameter) -> Any:
        if taking := _taking(parameter.annotation):
            typed = [each for each in taking.options if values[each.name] is not None]
            given = {each.name: _read(each, values[each.name]) for each in typed}
            is_whole = taking.group in get_args(parameter.annotation) and is_dataclass(taking.group)
            return taking.group(**given) if is_whole else checked(taking.group, given)
        return (
            _call(parameter.annotation, values)
            if is_dataclass(parameter.annotation)
            else values[parameter.name]
        )

    return target(**{name: value(each) for name, each in inspect.signature(target).parameters.items()})


def _parameter(option: Option, is_required: bool) -> inspect.Parameter:
    typed, name, help = _typed_as(option), flag(option.name), option.described(flag)
    if typed is bool and option.default is not False:
        name += f"/--no-{name[2:]}"
    if get_origin(typed) is list:
        help += " Repeatable."
    if not is_required and type(option.default) in (int, str):
        help += f" Default: {option.default}."
    settings = under(option.topic, name, metavar=option.metavar, help=help)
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
    return Path if File in types else next((each for each in (bool, float, int) if each in types), str)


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


def _topic(parameter: inspect.Parameter) -> Any:
    return get_args(parameter.annotation)[1].rich_help_panel


def _hide(parameter: inspect.Parameter) -> inspect.Parameter:
    """Other commands share the option, so this changes a copy."""
    kind, option = get_args(parameter.annotation)
    option = copy(option)
    option.hidden = True
    return parameter.replace(annotation=Annotated[kind, option])
