"""From what is typed to a command's arguments: Typer's options, and the values that have a syntax of their own.

A parameter can stand for a whole group of options. It is a declared ``TypedDict``, which arrives with the options
that were typed, read and checked; or it is annotated with ``Taking``. Or it is a dataclass, or is annotated with a
function, whose own parameters are taken in the same way. Any other parameter is Typer's own.
"""

import inspect
import json
import os
import re
from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, is_dataclass
from fractions import Fraction
from functools import wraps
from itertools import starmap
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin, is_typeddict

import typer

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
from fairbc_graphdb.model.messages import InputError, flag, split_list
from fairbc_graphdb.model.options import File
from fairbc_graphdb.model.rule import check_grid_size

Command = Callable[..., Any]

_PLACES = {topic: place for place, topic in enumerate(Topic)}
_WHOLE = r"[0-9]{1,10}"
_SHARE = r"(?:[0-9]{1,10}/[1-9][0-9]{0,9}|[0-9]?\.[0-9]{1,9}|[0-9])"
_SIZES = _WHOLE, "Use whole numbers and ranges, such as 1,2 or 2..8 or 10..50:10."
_AXES = {
    "--alpha": _SIZES,
    "--beta": _SIZES,
    "--delta": (_WHOLE, "Use whole numbers, none, and ranges, such as 0,1,none or 2..8 or 10..50:10."),
    "--theta": (_SHARE, "Use shares, none, and ranges with a step, such as none,0.3,1/3 or 0.3..0.5:0.05."),
}


@dataclass(frozen=True)
class Taking:
    """The parameter's type is called with some options of a declared group. What has ``close`` is closed at the end."""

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
        return held.enter_context(closing(value)) if hasattr(value, "close") else value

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
            return counts(flag(option.name), typed)
        case ByGroup():
            return by_group(flag(option.name), typed, "0.25")
        case Difference():
            return delta(flag(option.name), typed)
        case Texts():
            return [item for each in typed for item in comma_list(flag(option.name), each)]
    return typed


def check_encoding(arguments: Iterable[str]) -> None:
    """Refuse bytes that are not text, unless they name a file. They may be a password, so are not shown."""
    for position, argument in enumerate(arguments, start=1):
        if re.search("[\ud800-\udfff]", argument) and not os.path.lexists(argument):
            raise InputError(f"Argument {position} is not valid text. Type it in a terminal set to UTF-8.")


def comma_list(option: str, text: str) -> tuple[str, ...]:
    """The items of ``a,b``. As in CSV, an item that holds a comma goes in double quotes."""
    if not (items := split_list(text)):
        raise InputError(f'{option} is {text!r}. Use items between commas, none empty, such as a,b,"c, d".')
    return items


def axis(option: str, text: str) -> list[Any]:
    """The values of one of a sweep's options, such as ``2,3``, ``2..8`` or ``none,0.3..0.5:0.05``, without repeats."""
    number, advice = _AXES[option]
    values: list[Any] = []
    for item in comma_list(option, text):
        found = re.fullmatch(rf"({number})(?:\s*\.\.\s*({number})(?:\s*:\s*({number}))?)?", item)
        if item.lower() == "none" and option in ("--delta", "--theta"):
            values.append(None)
        elif found is None or (number == _SHARE and found[2] and not found[3]):
            raise InputError(f"{option} has {item!r}. {advice}")
        else:
            exact: Any = int if number == _WHOLE else Fraction
            first, last, step = exact(found[1]), exact(found[2] or found[1]), exact(found[3] or 1)
            if last < first or step == 0:
                raise InputError(f"{option} has {item!r}. A range runs upwards, by a step above 0.")
            check_grid_size(length := (last - first) // step + 1)
            values += [first + index * step for index in range(length)]
    return list(dict.fromkeys(values))


def delta(option: str, text: str) -> int | None:
    """One whole number, or ``none`` for no limit."""
    try:
        return None if text.strip().lower() == "none" else int(text)
    except ValueError:
        raise InputError(f"{option} is {text!r}. Use a whole number, or none for no limit.") from None


def by_group(option: str, typed: Iterable[str], example: str) -> dict[str, str]:
    """The text after each group in lists such as ``F=3,>= 1990=2``. A group's name ends at the last ``=``."""
    advice = f'Give each group with its number, as in F={example},"Smith, Jones={example}".'
    texts: dict[str, str] = {}
    for text in typed:
        if not (items := split_list(text)):
            raise InputError(f"{option} is {text!r}. {advice}")
        for item in items:
            group, _, value = map(str.strip, item.rpartition("="))
            if not (group and value):
                raise InputError(f"{option} has {item!r}. {advice}")
            if group in texts:
                raise InputError(f"{option} names the group {group!r} twice. Give each group once.")
            texts[group] = value
    return texts


def counts(option: str, typed: Iterable[str]) -> dict[str, int | str]:
    """The number after each group. What is no whole number stays text, for the rule to refuse."""
    texts = by_group(option, typed, "3")
    return {group: int(text) if re.fullmatch(_WHOLE, text) else text for group, text in texts.items()}


def pairs(typed: Iterable[str] | None) -> dict[str, str]:
    """The text of each ``--param K=V``, by name."""
    texts: dict[str, str] = {}
    for pair in typed or ():
        name, equals, text = pair.partition("=")
        name = name.strip().removeprefix("$")
        if not (name and equals):
            raise InputError(f"--param is {pair!r}. Use a name and a value, such as --param limit=10.")
        if name in texts:
            raise InputError(f"--param sets {name!r} twice. Give it once.")
        texts[name] = text
    return texts


def cypher_value(text: str) -> Any:
    """What the text means as JSON, where it is JSON that Neo4j can take, and else the text itself."""
    try:
        value = json.loads(text, parse_int=_int64)
        json.dumps(value, allow_nan=False, ensure_ascii=False).encode()
    except (ValueError, RecursionError):
        return text
    return value


def _int64(digits: str) -> int:
    if not -(2**63) <= int(digits) < 2**63:
        raise ValueError(digits)
    return int(digits)
