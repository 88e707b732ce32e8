"""Option values that have a syntax of their own: lists, ranges, numbers by group and ``K=V`` parameters."""

import json
import os
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from fairbc_graphdb.model.messages import InputError, split_list
from fairbc_graphdb.model.rule import check_grid_size

_WHOLE = r"[0-9]{1,10}"
_SHARE = r"(?:[0-9]{1,10}/[1-9][0-9]{0,9}|[0-9]?\.[0-9]{1,9}|[0-9])"
_SIZES = _WHOLE, "Use whole numbers and ranges, such as 1,2 or 2..8 or 10..50:10."
_AXES = {
    "--alpha": _SIZES,
    "--beta": _SIZES,
    "--delta": (_WHOLE, "Use whole numbers, none, and ranges, such as 0,1,none or 2..8 or 10..50:10."),
    "--theta": (_SHARE, "Use shares, none, and ranges with a step, such as none,0.3,1/3 or 0.3..0.5:0.05."),
}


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
