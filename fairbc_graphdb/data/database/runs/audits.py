"""A run's audit in the database: one node beside the run, with a link to each vertex."""

import json
from dataclasses import fields
from functools import partial
from typing import Any

import pandas as pd

from fairbc_graphdb.answers.auditing.findings import Chance, Cost, Findings, Standing
from fairbc_graphdb.data.database import keys, rights
from fairbc_graphdb.data.database.extract.nodes import ExtractedGraph, name_properties
from fairbc_graphdb.data.database.failures import Vetoed
from fairbc_graphdb.data.database.rights import Written
from fairbc_graphdb.data.database.runs.record import RunRecord
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.data.database.transactions import Access, Transaction, in_pieces
from fairbc_graphdb.model.errors import FairbcError
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.results import decimal, exact_column, from_decimal
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.terms import command

STAGE = "Storing the audit"
LINKS = 10_000
_PROPERTIES = (
    "runId stored findings count counted proven edges plainEdges sides groups vertices inResults leftOut"
)
_LINK_PROPERTIES = "side group groups results bestEdges proven"


def check_rights(db: Access) -> None:
    """Raise ``FairbcError`` unless the user may store an audit."""
    links = Written("OF_RUN"), Written("AUDITED", _LINK_PROPERTIES.split())
    rights.check_nodes(
        db, Written("FairBicliqueAudit", _PROPERTIES.split()), links, Written("FairBicliqueRun")
    )


def store_audit(db: Access, run: str, graph: ExtractedGraph, found: Findings, progress: Progress) -> None:
    """Store the audit in place of any that the run has. A run that is being deleted or replaced takes none."""
    delete_audit(db, run)
    writer, total = _Writer(run, graph, found), len(graph.upper) + len(graph.lower)

    def write_next(_: int, links: int) -> int | None:
        return db.writing(partial(writer.write, links=links))

    try:
        in_pieces(write_next, LINKS, report=lambda stored: progress(STAGE, stored, total))
    except Vetoed as veto:
        delete_audit(db, run)
        raise FairbcError(
            f"{veto} Run {run} is stored, but its audit needs a relationship for each vertex, and was not kept. "
            f"Make room with {command('runs delete')}."
        ) from None


def read_audit(db: Access, run: RunRecord) -> Findings | None:
    """The vertices are read only when they are asked for."""
    for (text,) in db.read(statement("audit/findings"), run=run.id):
        found = json.loads(text)
        for name in ("groups", "sides"):
            found[name] = tuple(Standing(**_with_counts(each, from_decimal)) for each in found[name])
        found["cost"] = Cost(**found["cost"])
        found["chance"] = tuple(Chance(**each) for each in found["chance"])
        return Findings(
            run.rule, **_with_counts(found, from_decimal), _vertices=partial(_vertices, db, run, text)
        )
    return None


def delete_audit(db: Access, run: str) -> None:
    def delete_some(tx: Transaction, links: int) -> int | None:
        tx.run(statement("store/take_turn"), run=run).consume()
        return tx.run(statement("audit/delete"), run=run, links=links).single(strict=True)["found"] or None

    in_pieces(lambda _, links: db.writing(partial(delete_some, links=links)), LINKS)


class _Writer:
    """As with a run's results, each transaction starts from what is stored, so a repeat writes nothing twice."""

    def __init__(self, run: str, graph: ExtractedGraph, found: Findings) -> None:
        self._run, self._graph, self._found, self._frame = run, graph, found, found._vertices()
        self._rows = {
            side: keys.positions(getattr(graph, f"{side}_nodes").ids, getattr(graph, side).ids)
            for side in SIDES
        }

    def write(self, tx: Transaction, links: int) -> int | None:
        """The vertices that are then stored, or None once there is no more to do."""
        tx.run(statement("store/take_turn"), run=self._run).consume()
        first = next((stored for (stored,) in list(tx.run(statement("audit/begin"), run=self._run))), None)
        if first is None:
            return None
        if first == len(self._frame):
            tx.run(statement("audit/finish"), run=self._run, properties=_properties(self._found)).consume()
            return None
        uppers = len(self._graph.upper)
        name, before, end = ("upper", 0, uppers) if first < uppers else ("lower", uppers, len(self._frame))
        end = min(end, first + links)
        part = self._frame.iloc[first:end]
        tx.run(
            statement("audit/vertices"),
            self._nodes(name, slice(first - before, end - before)),
            run=self._run,
            results=[None if each is None else decimal(each) for each in part["results"].tolist()],
            bestEdges=part["best_edges"].tolist(),
            proven=part["proven"].tolist(),
        ).consume()
        return end

    def _nodes(self, name: str, vertices: slice) -> dict[str, Any]:
        side, nodes = getattr(self._graph, name), getattr(self._graph, f"{name}_nodes")
        rows, groups = self._rows[name][vertices], side.groups_under(getattr(self._found.rule, name).balance)
        of_cell = [
            [group.name for group in groups if cell in group.cells] for cell in range(len(side.groups))
        ]
        return {
            "side": name,
            **nodes.identity(rows),
            "cells": side.group[vertices].tolist(),
            "cellNames": list(side.groups),
            "cellGroups": [] if of_cell == [[cell] for cell in side.groups] else of_cell,
        }


def _properties(found: Findings) -> dict[str, Any]:
    """All of it as JSON, and for Cypher the main figures, with lists that have an entry for each group."""
    whole = {each.name: getattr(found, each.name) for each in fields(Findings)[1:-1]}
    whole |= {"cost": found.cost._asdict(), "chance": [each._asdict() for each in found.chance]}
    for name in ("groups", "sides"):
        whole[name] = [_with_counts(each._asdict(), decimal) for each in whole[name]]
    rows = sorted(found._standings, key=lambda each: SIDES.index(each.side))
    return {
        "findings": json.dumps(_with_counts(whole, decimal)),
        "count": decimal(found.count),
        "counted": found.counted,
        "proven": found.proven,
        "edges": found.cost.edges,
        "plainEdges": found.cost.plain_edges,
        "sides": [each.side for each in rows],
        "groups": [each.group or "" for each in rows],
        "vertices": [each.vertices for each in rows],
        "inResults": [each.in_results for each in rows],
        "leftOut": [each.left_out for each in rows],
    }


def _with_counts(values: dict[str, Any], convert: Any) -> dict[str, Any]:
    """Counts of results are stored as text, since they can have any number of digits."""
    return values | {
        name: convert(values[name]) for name in ("count", "places") if values.get(name) is not None
    }


def _vertices(db: Access, run: RunRecord, findings: str) -> pd.DataFrame:
    parts = []
    for side in SIDES:
        asked = {"key": getattr(run, side).key, "names": name_properties(run.source, side)}
        rows = db.read(statement("audit/read"), run=run.id, side=side, **asked)
        part = pd.DataFrame(
            rows, columns=["id", "name", "group", "results", "best_edges", "proven"], dtype=object
        )
        part["id"] = pd.Series(keys.as_ids(keys.column(part["id"].tolist())).to_numpy(object), dtype=object)
        part["name"] = part["name"].where(part["name"].notna(), part["id"].map(str))
        part.insert(0, "side", side)
        parts.append(part.sort_values("id"))
    if [findings] != [text for (text,) in db.read(statement("audit/findings"), run=run.id)]:
        raise FairbcError(f"The audit of run {run.id} has been deleted or replaced since it was read.")
    frame = pd.concat(parts, ignore_index=True).astype({"proven": bool})
    results: list[Any] = [None if text is None else from_decimal(text) for text in frame["results"]]
    frame["results"] = pd.Series(results, dtype=object) if None in results else exact_column(results)
    return frame.astype({"best_edges": "int64"}) if frame["proven"].all() else frame
