"""Extraction from a ``CypherSource``. The query runs once, in a transaction that cannot write."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import neo4j
import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys, schema
from fairbc_graphdb.data.database.extract import scan
from fairbc_graphdb.data.database.extract.nodes import Extract, Nodes, checked_nodes
from fairbc_graphdb.data.database.failures import BadStatement, Refused
from fairbc_graphdb.data.database.source import CypherSource
from fairbc_graphdb.data.database.statements import Verbatim, quoted, statement
from fairbc_graphdb.data.database.transactions import Access, Transaction
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph import text
from fairbc_graphdb.model.graph.attribute import Attribute
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.terms import either, option

SIDES = ("upper", "lower")
_WRITES = "The query writes to the database, and was not run. Use a query that only reads."
_SHAPE_CODES = ("SyntaxError", "SemanticError", "TypeError")
_SHAPE = "Return a row for each edge, with its two nodes: RETURN a AS upper, b AS lower."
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


def read(
    db: Access,
    source: CypherSource,
    attributes: tuple[tuple[Attribute, ...], tuple[Attribute, ...]],
    progress: Progress,
    score: str | None = None,
) -> Extract:
    """The nodes and edges that the query returns. ``score`` is one of its columns."""
    options, body = _parts(source.query)
    with _in_users_terms(lambda reason: _in_place(reason, options + body)):
        columns = db.reading(partial(_checked_columns, query=options + body, source=source))
    sides = [
        _Side.of(source, name, of_side, columns) for name, of_side in zip(SIDES, attributes, strict=True)
    ]
    groups = {side.column: Verbatim(side.column if side.computed else "null") for side in sides}
    if score is not None and not (score in columns and score.isidentifier()):
        raise InputError(
            f"The query returns {text.listing(columns, 10)}. Return each edge's score under a plain name, "
            f"as in: RETURN a AS upper, b AS lower, r.stars AS {score if score.isidentifier() else 'score'}."
        )
    groups["score"] = Verbatim("null" if score is None else f"coalesce({quoted(score)}, '')")
    by_row = _may_limit_memory(db)
    returned = Verbatim(statement("extract/query_rows" if by_row else "extract/query_columns", **groups))
    body = _with_aliases(body, columns)
    query = options + statement("extract/query", query=Verbatim(body), returned=returned)
    with _in_users_terms(_without_place):
        return db.without_retries().reading(
            partial(
                _extract, db=db, query=query, source=source, sides=sides, progress=progress, by_row=by_row
            )
        )


@contextmanager
def _in_users_terms(reworded: Callable[[str], str]) -> Iterator[None]:
    """The server quotes the statement that it got, which has our own Cypher around the user's."""
    try:
        yield
    except BadStatement as refusal:
        if refusal.code == "AccessMode":
            raise InputError(_WRITES) from None
        if refusal.code == "ParameterMissing":
            raise InputError(
                f"{refusal.reason}. Give the query each one with {either('--param NAME=VALUE', 'parameters')}."
            ) from None
        shape = f"\n{_SHAPE}" if refusal.code in _SHAPE_CODES else ""
        raise InputError(f"Neo4j cannot run the query: {reworded(refusal.reason.strip())}{shape}") from None


def _may_limit_memory(db: Access) -> bool:
    """Whether the server limits a transaction's memory, or does not say. The query gets no second try."""
    try:
        return [value for (value,) in db.read(statement("schema/memory_limit"))] != ["0B"]
    except Refused:
        return True


def _checked_columns(tx: Transaction, query: str, source: CypherSource) -> list[str]:
    plan = tx.run(statement("extract/explain", query=Verbatim(query)), source.parameters)
    columns = list(plan.keys())
    if plan.consume().query_type != "r":
        raise InputError(_WRITES)
    if not set(SIDES) <= set(columns):
        raise InputError(f"The query returns {text.listing(columns, 10) or 'nothing'}. {_SHAPE}")
    return columns


@dataclass(frozen=True)
class _Side:
    name: str
    key: str | None
    named_by: str | None
    attributes: tuple[Attribute, ...]
    computed: bool

    @property
    def column(self) -> str:
        return f"{self.name}_group"

    @staticmethod
    def of(source: CypherSource, name: str, attributes: tuple[Attribute, ...], columns: list[str]) -> "_Side":
        column, key, named_by = (
            f"{name}_group",
            getattr(source, f"{name}_key"),
            getattr(source, f"{name}_name"),
        )
        if column not in columns:
            return _Side(name, key, named_by, attributes, False)
        if attributes and column not in (attribute.name for attribute in attributes):
            raise InputError(
                f"The query returns {column}, so {text.shown(attributes[0].name)} cannot "
                f"be the {name} attribute too. "
                f"Leave out {option(f'{name}_attribute')}, or the query's {column}. "
                f"For the combinations of both, name {column} as an attribute too."
            )
        return _Side(name, key, named_by, attributes or (Attribute(column),), True)


def _extract(
    tx: Transaction,
    db: Access,
    query: str,
    source: CypherSource,
    sides: list[_Side],
    progress: Progress,
    by_row: bool,
) -> Extract:
    chunk = max(scan.CHUNK // (32 if by_row else 2), 1)
    # collect() skips nulls, so a missing group travels as the empty text, which means the same.
    blanks = {f"fairbc_no_{side.column}": "" if side.computed else None for side in sides}
    progress("Running the query", 0, None)
    result = tx.run(query, source.parameters | blanks, fairbc_chunk=chunk)
    rows = _reported(_as_columns(result) if by_row else result, progress)
    columns = scan.gathered(rows, *SIDES, "scores", *(side.column for side in sides))
    if not len(columns["upper"]):
        raise InputError("The query returns no edge. Check its labels, relationship types and parameters.")
    (upper, upper_ends), (lower, lower_ends) = (
        _nodes(tx, db, side, columns[side.name], columns[side.column], chunk) for side in sides
    )
    scores = columns["scores"].to_numpy(object) if columns["scores"].notna().any() else None
    return Extract(upper, lower, scan.Edges(upper_ends, lower_ends, scores).known())


def _as_columns(result: neo4j.Result) -> Iterator[scan.Row]:
    for batch in scan.in_batches(result):
        yield dict(zip(batch[0].keys(), map(list, zip(*batch, strict=True)), strict=True))


def _reported(rows: Iterable[scan.Row], progress: Progress) -> Iterator[scan.Row]:
    done = 0
    for row in rows:
        yield row
        progress("Reading edges", done := done + len(row["upper"]), row.get("edges"))


def _nodes(
    tx: Transaction, db: Access, side: _Side, ends: pd.Index, groups: pd.Index, chunk: int
) -> tuple[Nodes, Array]:
    """One side's nodes, and each edge's row among them."""
    elements = ends.unique()

    def about(query: str, key: str | None) -> Iterator[neo4j.Record]:
        for first in range(0, len(elements), chunk):
            yield from tx.run(query, key=key, elements=elements[first : first + chunk].tolist())

    kinds = list(about(statement("extract/kinds"), "id"))
    if not kinds:
        raise InputError(f"What the query returns as {side.name} is no node of the database. {_SHAPE}")
    labels = sorted(set.intersection(*(set(kind["labels"]) for kind in kinds)))
    key = side.key or schema.default_key(db, side.name, labels, lambda: any(kind["keyed"] for kind in kinds))
    names = [str(attribute.name) for attribute in side.attributes]
    stored = [name for name in names if not (side.computed and name == side.column)]
    described = about(statement("extract/described", values=scan.returned_values(stored)), key)
    columns = scan.gathered(described, "elements", "keys", *scan.value_columns(stored))
    values = {name: columns[column] for name, column in zip(stored, scan.value_columns(stored), strict=True)}
    for name, column in ((side.key, columns["keys"]), *values.items()):
        if labels and name and column.isna().all():
            schema.check_property(db, labels[0], name)
    if labels and side.named_by is not None:
        schema.check_property(db, labels[0], side.named_by)
    rows = keys.positions(columns["elements"], ends)
    if key is None:
        columns["keys"] = columns["elements"]
    if side.computed:
        values[side.column] = _one_group_each(side, groups[rows >= 0], rows[rows >= 0], columns["keys"])
    columns |= zip(scan.value_columns(names), (values[name] for name in names), strict=True)
    return checked_nodes(side.name, labels[0] if labels else None, key, side.attributes, columns), rows


def _one_group_each(side: _Side, groups: pd.Index, rows: Array, node_keys: pd.Index) -> pd.Index:
    """Each node's value, which all its edges must agree on."""
    first = np.unique(rows, return_index=True)[1]
    codes, texts = text.distinct_texts(list(map(_as_one_value, groups)) if groups.dtype == object else groups)
    group = pd.factorize(text.group_keys(texts).to_pandas())[0][codes]
    for edge in np.flatnonzero(group != group[first][rows])[:1]:
        raise InputError(
            f"The query gives {text.shown(node_keys[rows[edge]])} both "
            f"{text.shown(groups[first[rows[edge]]])} and "
            f"{text.shown(groups[edge])} as {side.column}. Work it out from the {side.name} node alone."
        )
    return groups[first]


def _as_one_value(value: Any) -> Any:
    """A list as text, in which its order does not matter."""
    return repr(sorted(map(str, value))) if pd.api.types.is_list_like(value) else value


def _parts(query: str) -> tuple[str, str]:
    """The query's ``CYPHER`` options, and the rest without the semicolon that a subquery cannot have."""
    code = _code(query).rstrip()
    if not code.strip(" \t\r\n;"):
        raise InputError(f"The query is empty. {_SHAPE}")
    end = len(code) - code.endswith(";")
    if ";" in code[:end]:
        raise InputError(
            f"The query holds several statements. Keep one, and give values with {either('--param', 'parameters')}."
        )
    options = _OPTIONS.match(code)
    begin = options.end() if options else 0
    return query[:begin], query[begin:end]


def _with_aliases(query: str, columns: Collection[str]) -> str:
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


def _in_place(reason: str, query: str) -> str:
    """The server's words about a query that began on its second line, pointing into the query itself."""
    place, lines = _PLACE.search(reason), re.split(r"\r\n|\r|\n", query)
    if place is None:
        return reason
    line, column = max(int(place[1]) - 1, 1), int(place[2])
    if line > len(lines):
        line, column = len(lines), len(lines[-1]) + 1
    quoted = lines[line - 1].replace("\t", " ")
    return f"{_without_place(reason)} (line {line}, column {column})\n{quoted}\n{'^':>{column}}"


def _without_place(reason: str) -> str:
    return _PLACE.sub("", reason)


def _code(query: str) -> str:
    """The query, as long as it was, with blanks for its comments and with its texts masked."""
    return _TOKEN.sub(lambda token: ("#" if token[1] else " ") * len(token[0]), query)


def _is_constant(word: str) -> bool:
    return word.lower() in ("true", "false", "null")
