"""The Cypher files, and the one way in which a name enters their text. Values are always parameters."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from fairbc_graphdb.model.messages import InputError

_PLACEHOLDER = re.compile(r"\{\{(\w+)\}\}")


class Verbatim(str):
    """Cypher that ``statement`` inserts as it is, such as another statement."""


def folder() -> Path:
    """Where the Cypher files are: inside the package when installed, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[2]
    return package / "cypher" if (package / "cypher").is_dir() else package.parent / "cypher"


def statement(path: str, /, **names: str) -> Verbatim:
    """The text of ``cypher/PATH.cypher``, with each ``{{placeholder}}`` replaced by its name, quoted."""

    def replacement(match: re.Match[str]) -> str:
        name = names[match[1]]
        return name if isinstance(name, Verbatim) else quoted(name)

    return Verbatim(_PLACEHOLDER.sub(replacement, _text(path)))


def quoted(name: str) -> str:
    """A label, relationship type or property name as Cypher that can mean nothing but that name."""
    if not name or "\0" in name:
        raise InputError(f"Neo4j cannot have the name {name!r}. Use one that is not empty and holds no NUL.")
    # Cypher resolves \uXXXX before it parses, so an unescaped \u0060 would close the quotes.
    return "`" + name.replace("\\", "\\u005C").replace("`", "``") + "`"


def any_of(types: Iterable[str]) -> Verbatim:
    """Relationship types as the part of a pattern that matches each of them."""
    return Verbatim("|".join(map(quoted, types)))


def text_list(names: Iterable[str]) -> Verbatim:
    """A Cypher list in which no character of a name can end its text."""

    def escaped(name: str) -> str:
        return name.replace("\\", "\\u005C\\u005C").replace("'", "\\'")

    return Verbatim("[" + ", ".join(f"'{escaped(name)}'" for name in dict.fromkeys(names)) + "]")


@cache
def _text(path: str) -> str:
    return (folder() / f"{path}.cypher").read_text(encoding="utf-8")
