"""The text of a user's query: making it fit to be a subquery, and pointing into it."""

import re
from collections.abc import Collection

from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.terms import either

SHAPE = "Return a row for each edge, with its two nodes: RETURN a AS upper, b AS lower."
# Text or a quoted name, or else a comment.
_TOKEN = re.compile(r"""('(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`[^`]*`)|//[^\n]*|/\*.*?\*/""", re.DOTALL)
_OPTIONS = re.compile(r"\s*CYPHER(?:\s+\d+)?(?:\s+\w+\s*=\s*\w+)*\s", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[{][^()\[\]{}]*[)\]}]")
_RETURNED = re.compile(
    r"(?<![\w.$])RETURN\b(?:\s+DISTINCT\b)?(.*?)(?=(?<![\w.$])(?:ORDER\s+BY|SKIP|OFFSET|LIMIT|UNION|NEXT)\b|\Z)",
    re.IGNORECASE | re.DOTALL,
)
_ITEM = re.compile(r"[^,\s](?:[^,]*[^,\s])?")
_PLACE = re.compile(r" \(line (\d+), column (\d+) \(offset: \d+\)\).*", re.DOTALL)


def parts(query: str) -> tuple[str, str]:
    """The query's ``CYPHER`` options, and the rest without the semicolon that a subquery cannot have."""
    code = _code(query).rstrip()
    if not code.strip(" \t\r\n;"):
        raise InputError(f"The query is empty. {SHAPE}")
    end = len(code) - code.endswith(";")
    if ";" in code[:end]:
        raise InputError(
            f"The query holds several statements. Keep one, and give values with {either('--param', 'parameters')}."
        )
    options = _OPTIONS.match(code)
    begin = options.end() if options else 0
    return query[:begin], query[begin:end]


def with_aliases(query: str, columns: Collection[str]) -> str:
    """The query with a name for each column, as a subquery must have. One without is called by its expression."""
    code, masked = _code(query), 1
    while masked:
        code, masked = _BRACKETS.subn(lambda brackets: "#" * len(brackets[0]), code)
    for clause in reversed(list(_RETURNED.finditer(code))):
        for number, item in reversed(list(enumerate(_ITEM.finditer(code, *clause.span(1))))):
            expression = query[item.start() : item.end()]
            if expression in columns and (not expression.isidentifier() or _is_constant(expression)):
                query = f"{query[: item.end()]} AS fairbc_column_{number}{query[item.end() :]}"
    return query


def in_place(reason: str, query: str) -> str:
    """The server's words about a query that began on its second line, pointing into the query itself."""
    place, lines = _PLACE.search(reason), re.split(r"\r\n|\r|\n", query)
    if place is None:
        return reason
    line, column = max(int(place[1]) - 1, 1), int(place[2])
    if line > len(lines):
        line, column = len(lines), len(lines[-1]) + 1
    quoted = lines[line - 1].replace("\t", " ")
    return f"{without_place(reason)} (line {line}, column {column})\n{quoted}\n{'^':>{column}}"


def without_place(reason: str) -> str:
    return _PLACE.sub("", reason)


def _code(query: str) -> str:
    """The query, as long as it was, with blanks for its comments and with its texts masked."""
    return _TOKEN.sub(lambda token: ("#" if token[1] else " ") * len(token[0]), query)


def _is_constant(word: str) -> bool:
    return word.lower() in ("true", "false", "null")
