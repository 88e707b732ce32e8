"""What fairbc says to its users: its errors, its log, and the words for numbers, values, options and commands.

Each message is written once, and an error's names the cause and the fix. An option or a command in it is spelt for
whoever reads it: as Python has it, the command line, a request, or the page.
"""

import csv
import html
import io
import json
import logging
import os
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any

log = logging.getLogger("fairbc_graphdb")

_UNITS = {"year": 31_557_600, "day": 86_400, "hour": 3_600, "minute": 60, "second": 1}
_EXAMPLE_WIDTH = 60
_CALLS = {
    "count": "count()",
    "db stop": "LocalServer().stop()",
    "frontier": "frontier()",
    "load": "db.load()",
    "run": "db.run()",
    "runs delete": "db.delete_run({})",
    "runs list": "db.runs()",
    "stream": "Search.results().write()",
    "verify": "db.get_run({}).verify()",
}
_ROUTES = {
    "count": "POST /api/graphs/NAME/count",
    "frontier": "POST /api/graphs/NAME/frontier",
    "run": "POST /api/graphs/NAME/runs",
    "runs list": "GET /api/runs",
}

_WINDOWS = os.name == "nt"
_PLAIN_ON_WINDOWS = re.compile(r"[\w/\\][\w./\\:=+-]*")
# What cmd or PowerShell acts on even between double quotes. PowerShell takes curly quotes for straight ones.
_ACTIVE_ON_WINDOWS = re.compile(r'["\u201c-\u201e$`%!]|\\$')

_NOUNS = {
    "upper": ("upper vertex", "upper vertices"),
    "lower": ("lower vertex", "lower vertices"),
    "result": ("result", "results"),
    "biclique": ("biclique", "bicliques"),
    "edge": ("edge", "edges"),
}


class FairbcError(Exception):
    """Base of every error that fairbc raises on purpose."""


class InputError(FairbcError, ValueError):
    """The data, a name or a parameter is wrong, and the caller can correct it."""


def missing_extra(feature: str, extra: str, cause: ImportError | None = None) -> FairbcError:
    """The error for a feature whose optional packages are not installed, or by ``cause`` do not load."""
    if cause is not None and not isinstance(cause, ModuleNotFoundError):
        fix = (
            "Install the system's OpenMP library, which is libgomp1 on Debian and Ubuntu."
            if "libgomp" in str(cause)
            else "Install the library that this names, or install that package again."
        )
        return FairbcError(
            f"{feature} has the extra '{extra}', but a package of it does not load: {cause}. {fix}"
        )
    quote = '"' if os.name == "nt" else "'"
    return FairbcError(
        f"{feature} needs the extra '{extra}'. In a checkout of fairbc, run: pip install {quote}.[{extra}]{quote}. "
        f"From its git URL, run: pip install {quote}fairbc-graphdb[{extra}] @ git+URL{quote}."
    )


def check_type(name: str, value: object, *types: type) -> None:
    """Raise ``InputError`` unless a caller's argument is of one of these types."""
    if not isinstance(value, types):
        wanted = " or a ".join(kind.__name__ for kind in types)
        raise InputError(f"`{name}` is a {type(value).__name__}. Give a {wanted}.")


def tell(fact: str) -> None:
    """Log plain information that a user needs, such as what a graph leaves out. A script shows only warnings."""
    log.warning("%s", fact, extra={"is_plain": True})


def number(count: int) -> str:
    """An integer of any size, with its thousands marked."""
    return f"{Decimal(count):,f}"


def score_text(score: float) -> str:
    return f"{float(f'{score:.7g}') if abs(score) < 1e6 else round(score, 2):,}".removesuffix(".0")


def percent(share: float | Fraction) -> str:
    """To a tenth of a point, and never 0% or 100% for what is not."""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{float(share) * 100:.1f}".removesuffix(".0") + "%"


def counted(count: int, singular: str, plural: str | None = None) -> str:
    """A number and its noun: ``1 family``, ``302 families``."""
    return f"{number(count)} {singular if count == 1 else plural or singular + 's'}"


def at_least(complete: bool) -> str:
    """What goes before a count, so that a partial one never reads as exact."""
    return "" if complete else "at least "


def first_few(names: Sequence[str], most: int, total: int | None = None) -> str:
    """The names in a row, or only the first ``most`` and the number of the rest. With a ``total``, one more will do."""
    between, total = "; " if any("," in name for name in names[: most + 1]) else ", ", total or len(names)
    if total <= most + 1:
        return between.join(names)
    return f"{between.join(names[:most])} and {number(total - most)} more"


def shown(value: Any) -> str:
    """A user's value for a message: quoted, short, and free of control characters."""
    value = value.item() if getattr(value, "shape", None) == () else value  # one of NumPy's numbers
    text = repr(value[: _EXAMPLE_WIDTH + 1] if isinstance(value, str) else value)
    return text if len(text) <= _EXAMPLE_WIDTH else text[:_EXAMPLE_WIDTH] + "…"


def listing(values: Iterable[Any], most: int = 5) -> str:
    """The first few values, for a message."""
    first = list(islice(values, most + 1))
    return ", ".join(map(shown, first[:most])) + (", …" if len(first) > most else "")


def duration(seconds: float) -> str:
    """A forecast in words, to the precision that it has: ``40 seconds``, ``3 days``, ``over 1,000 years``."""
    if seconds >= 1000 * _UNITS["year"]:
        return "over 1,000 years"
    unit = next((unit for unit, length in _UNITS.items() if seconds >= length), "second")
    amount = float(f"{seconds / _UNITS[unit]:.2g}")
    return f"{amount:g} {unit}{'' if amount == 1 else 's'}"


def side_in_words(
    attribute: str | None, groups: Sequence[str], group_sizes: Sequence[int], everyone: int | None = None
) -> str:
    """``528 vertices, by gender: F (151), M (377)``. ``everyone`` is for groups that overlap."""
    vertices = counted(sum(group_sizes) if everyone is None else everyone, "vertex", "vertices")
    if not groups:
        return vertices
    named = [f"{name} ({number(size)})" for name, size in zip(groups, group_sizes, strict=True)]
    return f"{vertices}, by {attribute}: {first_few(named, 12)}"


def html_table(title: str, rows: dict[str, str]) -> str:
    """A small table for a notebook. All text is escaped, and so is ``$``, which would start a formula there."""

    def text(words: str) -> str:
        return html.escape(words).replace("$", "<span>$</span>")

    left = 'style="text-align: left"'
    cells = (
        f"<tr><th {left}>{text(name)}</th><td {left}>{text(value)}</td></tr>" for name, value in rows.items()
    )
    return f"<table><caption {left}>{text(title)}</caption>{''.join(cells)}</table>"


class Voice:
    """How messages speak to the sender of a request.

    ``fields`` has the request's name for each argument that it takes. Any other is an option of ``fairbc serve``.
    """

    nouns: Mapping[str, tuple[str, str]] = _NOUNS

    def __init__(self, fields: Mapping[str, str]) -> None:
        self.fields = fields

    def option(self, name: str, value: Any) -> str:
        if name not in self.fields:
            return f"the service's {flag(name, value)}"
        return f"`{_field(self.fields[name], value)}`"

    def options(self, values: Mapping[str, Any]) -> str:
        return ", ".join(_field(self.fields.get(name, name), value) for name, value in values.items())

    def command(self, name: str, typed: str) -> str:
        return f"`{_ROUTES[name]}`" if name in _ROUTES else f"the command '{typed}'"


_on_command_line = False
_voice: ContextVar[Voice | None] = ContextVar("voice", default=None)


@contextmanager
def command_line() -> Iterator[None]:
    """Within this block, messages speak to a user of the ``fairbc`` command, from any thread."""
    global _on_command_line
    before, _on_command_line = _on_command_line, True
    try:
        yield
    finally:
        _on_command_line = before


@contextmanager
def speaking(voice: Voice) -> Iterator[None]:
    """Within this block, this thread's messages speak with that voice."""
    before = _voice.set(voice)
    try:
        yield
    finally:
        _voice.reset(before)


def noun(kind: str) -> str:
    """One ``upper`` or ``lower`` vertex or one ``result``, which the page calls a committee, a member or a team."""
    return (_voice.get() or Voice).nouns[kind][0]


def nouns(kind: str, count: int | None = None) -> str:
    """``lower vertices``, or with a count ``1 lower vertex`` and ``3 lower vertices``."""
    one, many = (_voice.get() or Voice).nouns[kind]
    return many if count is None else counted(count, one, many)


def either(on_command_line: str, in_python: str) -> str:
    """For what the two do not spell alike. A request holds the Python arguments."""
    if _voice.get():
        return "`" + re.sub(r"\bFalse\b", "false", re.sub(r"\bNone\b", "null", in_python)) + "`"
    return on_command_line if _on_command_line else f"`{in_python}`"


def option(name: str, value: Any = None) -> str:
    """``--missing drop``, or ``missing='drop'``. ``name`` is the Python argument."""
    if voice := _voice.get():
        return voice.option(name, value)
    return either(flag(name, value), _argument(name, value))


def options(**values: Any) -> str:
    """Several options with their values, ready to be pasted."""
    if voice := _voice.get():
        return voice.options(values)
    if _on_command_line:
        return " ".join(flag(name, value) for name, value in values.items())
    return ", ".join(_argument(name, value) for name, value in values.items())


def command(name: str, run: str | None = None) -> str:
    """``'fairbc runs delete ID'``, or the call that does the same."""
    typed = f"fairbc {name}" if run is None else f"fairbc {name} {run}"
    if voice := _voice.get():
        return voice.command(name, typed)
    return either(f"'{typed}'", _CALLS[name].format("..." if run is None else repr(run)))


def join_list(items: Iterable[str]) -> str:
    """Items between commas, quoted as in CSV, which is how the command line takes a list."""
    text = io.StringIO()
    csv.writer(text).writerow(items)
    return text.getvalue().removesuffix("\r\n")


def split_list(text: str) -> tuple[str, ...]:
    """The items that ``join_list`` gives this text for, or none if it is no such list, or has an empty item."""
    try:
        items = tuple(map(str.strip, next(csv.reader([text], skipinitialspace=True, strict=True))))
    except csv.Error:
        return ()
    return items if all(items) else ()


def quoted(word: str) -> str:
    """One word for the user's shell. On Windows it suits cmd and PowerShell, or where none can, PowerShell."""
    if not _WINDOWS:
        return shlex.quote(word)
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    if not _ACTIVE_ON_WINDOWS.search(word):
        return f'"{word}"'
    return "'" + re.sub(r"['\u2018-\u201b]", r"\g<0>\g<0>", word) + "'"


def continued(*parts: str) -> list[str]:
    """The lines of a long command. Windows gets one, as its two shells continue a line differently."""
    if _WINDOWS:
        return [" ".join([parts[0], *map(str.lstrip, parts[1:])])]
    return [*(f"{part} \\" for part in parts[:-1]), parts[-1]]


def flag(name: str, value: Any = None) -> str:
    typed = "--" + name.replace("_", "-")
    if value is None or value is True:
        return typed
    if value is False:
        return f"--no-{typed[2:]}"
    if isinstance(value, dict):
        value = [f"{group}={each}" for group, each in value.items()]
    return f"{typed} {quoted(join_list(value) if isinstance(value, list | tuple) else str(value))}"


def _field(name: str, value: Any) -> str:
    return name if value is None else f"{name}: {json.dumps(value, ensure_ascii=False, default=str)}"


def _argument(name: str, value: Any) -> str:
    side, _, part = name.partition("_")
    if part in ("values", "bins"):  # Arguments of Attribute, which the command line spells with their side.
        return f"{side}_attribute=Attribute(..., {part}={'[...]' if value is None else list(value)})"
    return name if value is None else f"{name}={value!r}"
