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
from fairbc_graphdb.data.database.runs.catalog import delete_audit, in_turns
from fairbc_graphdb.data.database.runs.record import RunRecord
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.data.database.transactions import Access, Transaction, value
from fairbc_graphdb.model.messages import FairbcError, command
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.results import decimal, exact_column, from_decimal
from fairbc_graphdb.model.rule import SIDES

STAGE = "Storing the audit"
LINKS = 10_000
_PROPERTIES = (
    "runId stored findings count counted proven edges plainEdges sides groups vertices inResults leftOut"
)
_LINK_PROPERTIES = "side group groups results bestEdges proven"


def check_rights(db: Access) -> None:
    """Raise ``FairbcError`` unless the user may store an audit."""
    links = Written("OF_RUN"), Written("AUDITED", _LINK_PROPERTIES.split())
    audit = Written("FairBicliqueAudit", _PROPERTIES.split())
    rights.check(db, "nodes", *links, start=audit, end=Written("FairBicliqueRun"))


def store_audit(db: Access, run: str, graph: ExtractedGraph, found: Findings, progress: Progress) -> None:
    """Store the audit in place of any that the run has. A run that is being deleted or replaced takes none."""
    frame, uppers = found._vertices(), len(graph.upper)
    rows = {side: graph._node_rows(side) for side in SIDES}

    def write_next(tx: Transaction, _: int | None, links: int) -> int | None:
        """As with a run's results, each transaction starts from what is stored, so a repeat writes nothing twice."""
        first = value(tx, statement("audit/begin"), run=run)
        if first == len(frame):
            value(tx, statement("audit/finish"), run=run, properties=_properties(found))
        if first in (None, len(frame)):
            return None
        name, before, end = ("upper", 0, uppers) if first < uppers else ("lower", uppers, len(frame))
        part, side = frame.iloc[first : min(end, first + links)], getattr(graph, name)
        vertices = slice(first - before, first - before + len(part))
        groups = side.groups_under(getattr(found.rule, name).balance)
        of_cell = [
            [group.name for group in groups if cell in group.cells] for cell in range(len(side.groups))
        ]
        tx.run(
            statement("audit/vertices"),
            graph._nodes(name).identity(rows[name][vertices]),
            run=run,
            side=name,
            cells=side.group[vertices].tolist(),
            cellNames=list(side.groups),
            cellGroups=[] if of_cell == [[cell] for cell in side.groups] else of_cell,
            results=[None if each is None else decimal(each) for each in part["results"].tolist()],
            bestEdges=part["best_edges"].tolist(),
            proven=part["proven"].tolist(),
        ).consume()
        return int(first) + len(part)

    delete_audit(db, run)
    try:
        in_turns(db, run, write_next, LINKS, lambda stored: progress(STAGE, stored, len(frame)))
    except Vetoed as veto:
        delete_audit(db, run)
        raise FairbcError(
            f"{veto} Run {run} is stored, but its audit needs a relationship for each vertex, and was not kept. "
            f"Make room with {command('runs delete')}."
        ) from None


def read_audit(db: Access, run: RunRecord) -> Findings | None:
    """The vertices are read only when they are asked for."""
    if (text := db.value(statement("audit/findings"), run=run.id)) is None:
        return None
    found = json.loads(text, object_hook=partial(_with_counts, convert=from_decimal))
    for name, kind in (("groups", Standing), ("sides", Standing), ("chance", Chance)):
        found[name] = tuple(kind(**each) for each in found[name])
    found["cost"] = Cost(**found["cost"])
    return Findings(run.rule, **found, _vertices=partial(_vertices, db, run, text))


def _properties(found: Findings) -> dict[str, Any]:
    """All of it as JSON, and for Cypher the main figures, with lists that have an entry for each group."""
    whole = {each.name: getattr(found, each.name) for each in fields(Findings)[1:-1]}
    whole["cost"] = found.cost._asdict()
    for name in ("groups", "sides", "chance"):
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
    if findings != db.value(statement("audit/findings"), run=run.id):
        raise FairbcError(f"The audit of run {run.id} has been deleted or replaced since it was read.")
    frame = pd.concat(parts, ignore_index=True).astype({"proven": bool})
    results: list[Any] = [None if text is None else from_decimal(text) for text in frame["results"]]
    frame["results"] = pd.Series(results, dtype=object) if None in results else exact_column(results)
    return frame.astype({"best_edges": "int64"}) if frame["proven"].all() else frame
