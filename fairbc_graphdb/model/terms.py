"""How a message names an option or a command: as Python spells it, the command line, a request, or the page.

Each message is written once, and calls these functions for the parts that differ.
"""

import csv
import io
import json
import os
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

from fairbc_graphdb.model.wording import counted

# Arguments of Attribute, which the command line spells with their side.
_OF_ATTRIBUTE = ("values", "bins")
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
}


class Voice:
    """How messages speak to the sender of a request.

    ``fields`` has the request's name for each argument that it takes. Any other is an option of ``fairbc serve``.
    """

    nouns: Mapping[str, tuple[str, str]] = _NOUNS

    def __init__(self, fields: Mapping[str, str]) -> None:
        self.fields = fields

    def option(self, name: str, value: Any) -> str:
        if name not in self.fields:
            return f"the service's {_flag(name, value)}"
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


def request(fields: Mapping[str, str]) -> AbstractContextManager[None]:
    return speaking(Voice(fields))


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
    return either(_flag(name, value), _argument(name, value))


def options(**values: Any) -> str:
    """Several options with their values, ready to be pasted."""
    if voice := _voice.get():
        return voice.options(values)
    if _on_command_line:
        return " ".join(_flag(name, value) for name, value in values.items())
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


def _flag(name: str, value: Any) -> str:
    flag = "--" + name.replace("_", "-")
    if value is None or value is True:
        return flag
    if value is False:
        return f"--no-{flag[2:]}"
    if isinstance(value, dict):
        value = [f"{group}={each}" for group, each in value.items()]
    return f"{flag} {quoted(join_list(value) if isinstance(value, list | tuple) else str(value))}"


def _field(name: str, value: Any) -> str:
    return name if value is None else f"{name}: {json.dumps(value, ensure_ascii=False, default=str)}"


def _argument(name: str, value: Any) -> str:
    side, _, part = name.partition("_")
    if part in _OF_ATTRIBUTE:
        return f"{side}_attribute=Attribute(..., {part}={'[...]' if value is None else list(value)})"
    return name if value is None else f"{name}={value!r}"
