"""The ready queries at the top of ``cypher/``.

Each runs unchanged in cypher-shell or Browser, because its first clause sets its inputs, as in
``WITH 'latest' AS run, 10 AS top``. Here those values become parameters.
"""

import logging
import re
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from fairbc_graphdb.data.database.runs import audits, pairs
from fairbc_graphdb.data.database.runs.catalog import LATEST, whole_run
from fairbc_graphdb.data.database.runs.record import RunRecord
from fairbc_graphdb.data.database.statements import Verbatim, folder, statement
from fairbc_graphdb.data.database.transactions import Access, Transaction
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.terms import either

log = logging.getLogger(__name__)

MAX_TOP = 1_000_000
_PREVIOUS = "previous"
_INPUTS = re.compile(r"^WITH .*$", re.MULTILINE)
_INPUT = re.compile(r"(?:'(\w*)'|(\d+)) AS (\w+)")


@dataclass(frozen=True)
class ReadyQuery:
    """A query, and the defaults of its inputs other than the run. An empty default must be replaced."""

    name: str
    description: str
    parameters: dict[str, str | int]
    text: str


class Rows(NamedTuple):
    """An answer, with values that JSON can hold."""

    columns: list[str]
    rows: list[dict[str, Any]]


def ready_queries() -> dict[str, ReadyQuery]:
    return {path.stem: _parsed(path.stem) for path in sorted(folder().glob("*.cypher"))}


def short_query(run_id: str) -> str:
    """Two lines of Cypher that return a run's first three results as paths, which Browser draws."""
    return statement("runs/browse", run=Verbatim(re.sub(r"\W", "", run_id))).rstrip()


def run_query(
    db: Access, name: str, run: RunRecord | str = LATEST, parameters: Mapping[str, Any] | None = None
) -> Rows:
    """Answer a ready query about a finished run. Numbers among the ``parameters`` may be given as text."""
    query = ready_query(name)
    inputs = _inputs(query, parameters or {})
    with ExitStack() as reading:
        runs = [found := reading.enter_context(whole_run(db, run))]
        if "other" in inputs:
            other = _previous(db, found) if inputs["other"] == _PREVIOUS else str(inputs["other"])
            runs.append(reading.enter_context(whole_run(db, other)))
            inputs["other"] = runs[-1].id
        if name == "together":
            rows = Rows(
                pairs.COLUMNS, pairs.most_together(db, found, str(inputs["side"]), int(inputs["top"]))
            )
        else:
            rows = db.reading(partial(_answer, query=query, inputs=inputs | {"run": found.id}))
    for each in runs:
        if not each.best:
            log.warning("The pick of run %s is not proven: a better one may exist.", each.title)
    if name == "left-out":
        audits.note_left_out(db, found)
    elif not found.is_seating and (found.stored < found.count or not found.complete):
        log.info(
            "This covers the %s results that run %s stores, which are not all.", f"{found.stored:,}", found.id
        )
    return rows


def _answer(tx: Transaction, query: ReadyQuery, inputs: dict[str, str | int]) -> Rows:
    result = tx.run(_INPUTS.sub(lambda line: _INPUT.sub(r"$\3 AS \3", line[0]), query.text, count=1), inputs)
    columns = list(result.keys())
    return Rows(columns, [{name: _plain(row[name]) for name in columns} for row in result])


def _previous(db: Access, run: RunRecord) -> str:
    for (earlier,) in db.read(statement("runs/previous"), run=run.id):
        return str(earlier)
    raise InputError(
        f"No run finished before {run.id}. Name one to compare with: {either('--param other=RUN', 'other=RUN')}."
    )


def ready_query(name: str) -> ReadyQuery:
    queries = ready_queries()
    if name not in queries:
        raise InputError(f"There is no query {shown(name)}. The queries are: {', '.join(queries)}.")
    return queries[name]


def _parsed(name: str) -> ReadyQuery:
    text = statement(name)
    inputs = _INPUT.findall(_INPUTS.findall(text)[0])
    defaults = {
        variable: int(number) if number else word for word, number, variable in inputs if variable != "run"
    }
    return ReadyQuery(name, text.partition("\n")[0].removeprefix("// "), defaults, text)


def _inputs(query: ReadyQuery, given: Mapping[str, Any]) -> dict[str, str | int]:
    if unknown := [name for name in given if name not in query.parameters]:
        raise InputError(
            f"The query {query.name} has no parameter {listing(unknown)}. It has: "
            f"{', '.join(query.parameters)}."
        )
    return {
        name: _checked(query, name, str(given.get(name, default)))
        for name, default in query.parameters.items()
    }


def _checked(query: ReadyQuery, name: str, value: str) -> str | int:
    default = query.parameters[name]
    if isinstance(default, int):
        if not (re.fullmatch(r"[0-9]{1,9}", value) and 1 <= int(value) <= MAX_TOP):
            raise InputError(f"{name} is {shown(value)}. Use a whole number from 1 to {MAX_TOP:,}.")
        return int(value)
    if not value:
        raise InputError(f"The query {query.name} needs {either(f'--param {name}=VALUE', f'{name}=VALUE')}.")
    if name == "side" and value not in (sides := dict.fromkeys(("upper", "lower", default))):
        raise InputError(f"side is {shown(value)}. Use one of: {', '.join(sides)}.")
    return value


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_plain, value))
    return value if value is None or isinstance(value, str | int | float) else str(value)
