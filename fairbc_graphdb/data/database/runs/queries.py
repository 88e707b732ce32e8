"""The ready queries at the top of ``cypher/``.

Each runs unchanged in cypher-shell or Browser, because its first clause sets its inputs, as in
``WITH 'latest' AS run, 10 AS top``. Here those values become parameters.
"""

import heapq
import re
from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database.runs.audits import read_audit
from fairbc_graphdb.data.database.runs.catalog import LATEST, whole_run
from fairbc_graphdb.data.database.runs.read_results import read_side, read_table
from fairbc_graphdb.data.database.runs.record import RunRecord
from fairbc_graphdb.data.database.statements import Verbatim, folder, statement
from fairbc_graphdb.data.database.transactions import Access, Transaction
from fairbc_graphdb.model.arrays import Sets
from fairbc_graphdb.model.messages import InputError, counted, either, listing, log, option, shown
from fairbc_graphdb.model.progress import silent

MAX_TOP = 1_000_000
_PREVIOUS = "previous"
_PAIR = ["first", "firstName", "second", "secondName", "results"]
_INPUTS = re.compile(r"^WITH .*$", re.MULTILINE)
_INPUT = re.compile(r"(?:'(\w*)'|(\d+)) AS (\w+)")


class ReadyQuery:
    """A query, and the defaults of its inputs other than the run. An empty default must be replaced."""

    def __init__(self, name: str) -> None:
        self.name, self.text = name, statement(name)
        self.description = self.text.partition("\n")[0].removeprefix("// ")
        inputs = _INPUT.findall(_INPUTS.findall(self.text)[0])
        self.parameters = {variable: int(number) if number else word for word, number, variable in inputs}
        del self.parameters["run"]

    def inputs(self, given: Mapping[str, Any]) -> dict[str, str | int]:
        if unknown := [name for name in given if name not in self.parameters]:
            raise InputError(
                f"The query {self.name} has no parameter {listing(unknown)}. It has: {', '.join(self.parameters)}."
            )
        return {name: self._checked(name, str(value)) for name, value in {**self.parameters, **given}.items()}

    def _checked(self, name: str, value: str) -> str | int:
        default = self.parameters[name]
        if isinstance(default, int):
            if not (re.fullmatch(r"[0-9]{1,9}", value) and 1 <= int(value) <= MAX_TOP):
                raise InputError(f"{name} is {shown(value)}. Use a whole number from 1 to {MAX_TOP:,}.")
            return int(value)
        if not value:
            raise InputError(
                f"The query {self.name} needs {either(f'--param {name}=VALUE', f'{name}=VALUE')}."
            )
        if name == "side" and value not in (sides := dict.fromkeys(("upper", "lower", default))):
            raise InputError(f"side is {shown(value)}. Use one of: {', '.join(sides)}.")
        return value


def ready_queries() -> dict[str, ReadyQuery]:
    return {path.stem: ReadyQuery(path.stem) for path in sorted(folder().glob("*.cypher"))}


def short_query(run_id: str) -> str:
    """Two lines of Cypher that return a run's first three results as paths, which Browser draws."""
    return statement("runs/browse", run=Verbatim(re.sub(r"\W", "", run_id))).rstrip()


def run_query(
    db: Access, name: str, run: RunRecord | str = LATEST, parameters: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """Answer a ready query about a finished run. Numbers among the ``parameters`` may be given as text."""
    if (query := ready_queries().get(name)) is None:
        raise InputError(f"There is no query {shown(name)}. The queries are: {', '.join(ready_queries())}.")
    inputs = query.inputs(parameters or {})
    with ExitStack() as reading:
        runs = [found := reading.enter_context(whole_run(db, run))]
        if "other" in inputs:
            other = _previous(db, found) if inputs["other"] == _PREVIOUS else str(inputs["other"])
            runs.append(reading.enter_context(whole_run(db, other)))
            inputs["other"] = runs[-1].id
        if name == "together":
            columns, rows = _PAIR, _most_together(db, found, str(inputs["side"]), int(inputs["top"]))
        else:
            columns, rows = db.reading(partial(_answer, query=query, inputs=inputs | {"run": found.id}))
    for each in runs:
        if not each.best:
            log.warning("The %s of run %s is not proven: a better one may exist.", each.kind.name, each.title)
    _warn_if_partial(db, found, name == "left-out")
    frame = pd.DataFrame(rows, columns=columns, dtype=object)
    # A column with gaps keeps Python's own values, so that None stays None and whole numbers stay whole.
    whole = frame.columns[frame.notna().all()]
    frame[whole] = frame[whole].infer_objects()
    return frame


def _warn_if_partial(db: Access, run: RunRecord, of_left_out: bool) -> None:
    """A query speaks of the stored results, except that ``left-out`` speaks of all if the run has an audit."""
    if of_left_out and (audit := read_audit(db, run)):
        if any(side.in_results + side.left_out < side.vertices for side in audit.sides):
            log.warning("The run's audit is partial. A vertex that is not counted here is undecided.")
    elif run.kind.is_pick and not run.has_all:
        more = f" A vertex that is left out here may be in another. A run with {option('audit', True)} tells of all."
        stored = counted(run.stored, "result")
        log.warning(
            "This covers the %s that run %s stores, which are not all.%s", stored, run.id, more * of_left_out
        )


def _most_together(db: Access, run: RunRecord, side: str, top: int) -> list[list[Any]]:
    """The pairs that share most results, and among equals in order of id. A pair's ``first`` is first as text.

    This is the query ``together``, worked out here: the server would visit each pair of members in each result.
    """
    stored = read_side(db, run, read_table(db, run, run.stored), side, silent)
    ids, names = stored.members["id"].tolist(), stored.members["name"].tolist()
    as_text = np.argsort(np.argsort(np.array(list(map(str, ids)), object)))
    holders = Sets.grouped(stored.sets.members, stored.sets.owners, len(ids))
    best: list[tuple[int, int, int]] = []  # A heap, with the worst pair first.
    for first in range(len(ids)):
        # Members come in order of id, so a later pair must share more than the worst one so far.
        to_beat = best[0][0] if len(best) == top else 0
        if len(results := holders.at(first)) > to_beat:
            partners, shared = np.unique(stored.sets.take(results).members, return_counts=True)
            better = np.flatnonzero((shared > to_beat) & (as_text[partners] > as_text[first]))
            for row in better[np.argsort(-shared[better], kind="stable")[:top]]:
                add = heapq.heappush if len(best) < top else heapq.heappushpop
                add(best, (int(shared[row]), -first, -int(partners[row])))
    return [
        [ids[-one], names[-one], ids[-other], names[-other], results]
        for results, one, other in sorted(best, reverse=True)
    ]


def _answer(tx: Transaction, query: ReadyQuery, inputs: dict[str, str | int]) -> tuple[list[str], list[Any]]:
    """The columns and the rows, with values that JSON can hold."""
    result = tx.run(_INPUTS.sub(lambda line: _INPUT.sub(r"$\3 AS \3", line[0]), query.text, count=1), inputs)
    return list(result.keys()), _plain(result.values())


def _previous(db: Access, run: RunRecord) -> str:
    if earlier := db.value(statement("runs/previous"), run=run.id):
        return str(earlier)
    raise InputError(
        f"No run finished before {run.id}. Name one to compare with: {either('--param other=RUN', 'other=RUN')}."
    )


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_plain, value))
    return value if value is None or isinstance(value, str | int | float) else str(value)
