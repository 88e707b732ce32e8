"""Extraction from a ``CypherSource``. The query runs once, in a transaction that cannot write."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys, schema
from fairbc_graphdb.data.database.extract import scan
from fairbc_graphdb.data.database.extract.nodes import Extract, Nodes, Wanted
from fairbc_graphdb.data.database.failures import BadStatement, Refused
from fairbc_graphdb.data.database.source import CypherSource
from fairbc_graphdb.data.database.statements import Verbatim, quoted, statement
from fairbc_graphdb.data.database.transactions import Access, Transaction
from fairbc_graphdb.model import text
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.attribute import Attribute
from fairbc_graphdb.model.messages import InputError, either, listing, option, shown
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.rule import SIDES

_WRITES = "The query writes to the database, and was not run. Use a query that only reads."
_CONSTANTS = ("true", "false", "null")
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
    db: Access, source: CypherSource, wanted: Mapping[str, Wanted], score: str | None, progress: Progress
) -> Extract:
    """The nodes and edges that the query returns. ``score`` is one of its columns."""
    options, body = _parts(source.query)
    with _in_users_terms(lambda reason: _in_place(reason, options + body)):
        names = db.reading(partial(_checked_columns, query=options + body, source=source))
    wanted = {side: _with_group(wanted[side], names) for side in SIDES}
    if score is not None and not (score in names and score.isidentifier()):
        raise InputError(
            f"The query returns {listing(names, 10)}. Return each edge's score under a plain name, "
            f"as in: RETURN a AS upper, b AS lower, r.stars AS {score if score.isidentifier() else 'score'}."
        )
    by_row = _may_limit_memory(db)
    chunk = max(scan.CHUNK // (32 if by_row else 2), 1)

    def optional(name: str | None) -> Verbatim:
        """collect() skips nulls, so a missing value travels as the empty text, which means the same."""
        return Verbatim(f"coalesce({quoted(name)}, '')" if name and name in names else "null")

    groups = {name: optional(name) for name in ("upper_group", "lower_group")}
    shape = "extract/query_rows" if by_row else "extract/query_columns"
    returned, body = statement(shape, **groups, scores=optional(score)), Verbatim(_with_aliases(body, names))
    query = options + statement("extract/query", query=body, returned=returned)

    def report(done: int) -> None:
        progress("Reading edges" if done else "Running the query", done, None)

    def work(tx: Transaction) -> Extract:
        report(0)
        rows = tx.run(query, source.parameters, fairbc_chunk=chunk)
        uppers, lowers, upper_groups, lower_groups, scores = scan.gathered(rows, 5, by_row, report)
        if not len(uppers):
            raise InputError(
                "The query returns no edge. Check its labels, relationship types and parameters."
            )
        about = partial(scan.about_elements, tx.run, size=chunk)
        upper, upper_ends = _nodes(about, db, source, wanted["upper"], uppers, upper_groups)
        lower, lower_ends = _nodes(about, db, source, wanted["lower"], lowers, lower_groups)
        edges = scan.Edges(upper_ends, lower_ends, {} if score is None else {score: scores})
        return Extract(upper, lower, edges.known())

    with _in_users_terms(partial(_PLACE.sub, "")):
        return db.without_retries().reading(work)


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
        raise InputError(f"The query returns {listing(columns, 10) or 'nothing'}. {_SHAPE}")
    return columns


def _with_group(wanted: Wanted, columns: list[str]) -> Wanted:
    """Among a side's attributes must be the group that the query works out, if it does."""
    side, column, names = wanted.side, f"{wanted.side}_group", [each.name for each in wanted.attributes]
    if column not in columns or column in names:
        return wanted
    if names:
        raise InputError(
            f"The query returns {column}, so {shown(names[0])} cannot be the {side} attribute too. "
            f"Leave out {option(f'{side}_attribute')}, or the query's {column}. "
            f"For the combinations of both, name {column} as an attribute too."
        )
    return wanted._replace(attributes=(Attribute(column),))


def _nodes(
    about: Callable, db: Access, source: CypherSource, wanted: Wanted, ends: pd.Index, groups: pd.Index
) -> tuple[Nodes, Array]:
    """One side's nodes, and each edge's row among them, from each edge's element id and group on that side."""
    side, about = wanted.side, partial(about, elements=ends.unique())
    given, named_by = getattr(source, f"{side}_key"), getattr(source, f"{side}_name")
    if not (kinds := list(about(statement("extract/kinds"), key="id"))):
        raise InputError(f"What the query returns as {side} is no node of the database. {_SHAPE}")
    labels = sorted(set.intersection(*(set(kind["labels"]) for kind in kinds)))
    key = given or schema.default_key(db, side, labels, lambda: any(kind["keyed"] for kind in kinds))
    stored = [name for name in wanted.properties if not (name == f"{side}_group" and len(groups))]
    query = statement("extract/given") + statement("extract/described", values=scan.returned_values(stored))
    found, elements, *columns = scan.gathered(about(query, key=key), 2 + len(stored))
    found, values = found if key else elements, dict(zip(stored, columns, strict=True))
    absent = [name for name, column in ((given, found), *values.items()) if column.isna().all()]
    for name in filter(None, (*absent, named_by)) if labels else ():
        schema.check_property(db, labels[0], name)
    rows = keys.positions(elements, ends)
    if len(groups):
        values[f"{side}_group"] = _one_group_each(side, groups[rows >= 0], rows[rows >= 0], found)
    in_order = (values[name] for name in wanted.properties)
    return wanted.nodes(labels[0] if labels else None, key, found, elements, *in_order), rows


def _one_group_each(side: str, groups: pd.Index, rows: Array, node_keys: pd.Index) -> pd.Index:
    """Each node's value, which all its edges must agree on."""
    first = np.unique(rows, return_index=True)[1]
    codes, texts = text.distinct_texts(list(map(_as_one_value, groups)) if groups.dtype == object else groups)
    group = pd.factorize(text.group_keys(texts).to_pandas())[0][codes]
    for edge in np.flatnonzero(group != group[first][rows])[:1]:
        raise InputError(
            f"The query gives {shown(node_keys[rows[edge]])} both "
            f"{shown(groups[first[rows[edge]]])} and "
            f"{shown(groups[edge])} as {side}_group. Work it out from the {side} node alone."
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
            if expression in columns and (not expression.isidentifier() or expression.lower() in _CONSTANTS):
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
    return f"{reason[: place.start()]} (line {line}, column {column})\n{quoted}\n{'^':>{column}}"


def _code(query: str) -> str:
    """The query, as long as it was, with blanks for its comments and with its texts masked."""
    return _TOKEN.sub(lambda token: ("#" if token[1] else " ") * len(token[0]), query)
