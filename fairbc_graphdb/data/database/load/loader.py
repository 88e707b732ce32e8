"""Loading a graph into Neo4j.

A load reads what is there and creates the rest, which is several times quicker than ``MERGE``. It
therefore reads on the writer, within its turn, and each of its batches lands once. After a load that was cut
short, the next finds out how far it got. Deleting comes last, so such a load has lost nothing that it should keep.
"""

import logging
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import neo4j
import numpy as np
import pandas as pd
import pyarrow as pa

from fairbc_graphdb.data.database import keys, rights, schema
from fairbc_graphdb.data.database.failures import Forbidden, OverLimit, Refused
from fairbc_graphdb.data.database.load.constraints import check_constraints
from fairbc_graphdb.data.database.load.plan import LoadPlan, NodePlan, Planner
from fairbc_graphdb.data.database.load.sync import SAVED_ENDING, absent_relationships, as_table, save
from fairbc_graphdb.data.database.load.turn import Turn, taking_turn
from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.data.database.statements import Verbatim, statement
from fairbc_graphdb.data.database.transactions import Access, Transaction, in_pieces
from fairbc_graphdb.data.tables.load_input import LoadInput
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import FairbcError, InputError
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.progress import Progress, silent
from fairbc_graphdb.model.terms import command, option, options
from fairbc_graphdb.model.wording import counted

log = logging.getLogger(__name__)

T = TypeVar("T")

LOAD_ROWS = 20_000


@dataclass(frozen=True)
class Loaded:
    """The vertices and edges of the input, and how many of them were not in the database before.

    Attributes:
        absent: The relationships of that type, between those labels, that the database had and the input lacks.
        removed: How many of those were deleted.
        saved: The file that holds the deleted ones, which a load reads back.
    """

    upper: int
    lower: int
    edges: int
    upper_created: int
    lower_created: int
    edges_created: int
    absent: int = 0
    removed: int = 0
    saved: Path | None = None


def load(
    db: Access,
    tables: LoadInput,
    labels: LabelSource,
    progress: Progress = silent,
    sync: bool = False,
    force: bool = False,
    dry_run: bool = False,
    files: Sequence[Any] = (),
) -> Loaded:
    """Add the vertices and edges that the database lacks, and set the properties of all of them.

    Everything is checked before the first write. Loading twice changes nothing, and a load that was cut
    short is completed by the next. ``files`` are those that the edges came from.
    """
    (relationship,) = labels.relationships
    # What exists is judged by all the relationships, whatever their properties.
    labels, db = replace(labels, weight=None, min_weight=None, where=None), db.on_writer()
    both = [labels.upper_label, labels.lower_label]
    with nullcontext() if dry_run else taking_turn(db, both, progress) as turn:
        plan = Planner(db, labels, progress, clears=sync).plan(tables)
        check_constraints(db, plan, relationship)
        doomed = absent_relationships(db, labels, plan, progress) if sync and plan.held else pd.DataFrame()
        removed, saved, as_edges = len(doomed), None, as_table(db, doomed, plan)
        if not force and (doubt := _doubt(as_edges, plan.held, relationship)):
            if not dry_run:
                raise InputError(f"{doubt} Nothing was written.")
            log.warning("%s", doubt)
        if turn is not None:
            _check_rights(db, plan, relationship)
            if removed:
                saved = save(as_edges, relationship)
                log.warning("%s", _how_to_restore(saved, removed, plan, relationship))
            removed = _Loader(db, turn, labels, progress).write(plan, doomed)
    uppers, lowers = len(tables.upper.ids), len(tables.lower.ids)
    # With one label on both sides, the plan's rows are the upper ids and then the other lower ones.
    upper_created = int((~plan.upper.existing[:uppers]).sum())
    lower_created = int((~plan.lower.existing).sum()) - (upper_created if labels.directed else 0)
    created = upper_created, lower_created, int((~plan.existing).sum())
    absent = len(doomed) if sync else plan.absent
    # What a sync saved is only a part of the graph, and a sync with that would delete all the rest.
    restores = any(isinstance(file, str | Path) and str(file).endswith(SAVED_ENDING) for file in files)
    if absent and not (sync or restores):
        log.warning(
            "The database has %s between these labels that the files lack. Searches still read them; %s removes them.",
            counted(absent, f"{shown(relationship)} relationship"),
            option("sync", True),
        )
    return Loaded(uppers, lowers, len(plan.existing), *created, absent, removed, saved)


def _doubt(doomed: pa.Table, held: int, relationship: str) -> str | None:
    """Why deleting these relationships takes ``force``, if it does."""
    start = f"{option('sync', True)} would remove {len(doomed):,} of the {held:,} {shown(relationship)} relationships"
    if 10 * len(doomed) > held:
        return (
            f"{start} between these labels, which is more than a tenth. Check that the files are whole, and that "
            f"their ids are those of the nodes. If they are, add {option('force', True)}."
        )
    if doomed.column(0).null_count or doomed.column(1).null_count:
        return (
            f"{start}. Some end at a node that has no key, so a load could not put them back. "
            f"Give those nodes a key, or add {option('force', True)}."
        )
    return None


def _how_to_restore(saved: Path, edges: int, plan: LoadPlan, relationship: str) -> str:
    labels = {"upper_label": plan.upper.label, "lower_label": plan.lower.label, "relationship": relationship}
    words = options(
        edges=str(saved), **labels, upper_key=plan.upper.key, lower_key=plan.lower.key, as_written=True
    )
    return (
        f"Saved the {counted(edges, 'relationship')} that the sync deletes. "
        f"To put them back, give {command('load')} these: {words}"
    )


def _check_rights(db: Access, plan: LoadPlan, relationship: str) -> None:
    upper, lower = (
        rights.Written(side.label, [side.key, *side.properties.names]) for side in (plan.upper, plan.lower)
    )
    rights.check_nodes(db, upper, [rights.Written(relationship, plan.properties.names)], lower)


@dataclass(frozen=True)
class _Loader:
    db: Access
    turn: Turn
    source: LabelSource
    progress: Progress

    def write(self, plan: LoadPlan, doomed: pd.DataFrame) -> int:
        """Carry out the plan, delete these relationships, and return how many of them were still there."""
        try:
            upper = self._nodes(plan.upper)
            lower = upper if self.source.directed else self._nodes(plan.lower)
            self._edges(plan, upper, lower)
            delete = partial(_delete_edges, doomed, self.source.relationships[0])
            return sum(self._in_batches("Removing edges", np.arange(len(doomed)), delete))
        except (Refused, OverLimit) as error:
            raise FairbcError(
                f"{error} The load is not complete, and what it wrote stays. It will stop here again until "
                "that is put right."
            ) from error
        except FairbcError as error:
            raise FairbcError(f"{error} The load is not complete: the same command finishes it.") from error

    def _nodes(self, plan: NodePlan) -> pd.Index:
        """Write the nodes, and return every row's element id."""
        stage = f"Loading {plan.side} nodes"
        created = self._in_batches(stage, np.flatnonzero(~plan.existing), partial(_create_nodes, plan))
        elements = keys.interleaved(plan.existing, plan.elements, keys.joined(created))
        if plan.properties.names:
            self._in_batches(stage, np.flatnonzero(plan.existing), partial(_update_nodes, plan, elements))
        if plan.wants_constraint:
            # Indexing the nodes all at once is far quicker than as they come.
            self._constrain(plan)
        return elements

    def _edges(self, plan: LoadPlan, upper: pd.Index, lower: pd.Index) -> None:
        def write(verb: str, tx: Transaction, rows: Array) -> None:
            ends = {
                "upper": _ends(plan.upper, upper, plan.upper_ends[rows]),
                "lower": _ends(plan.lower, lower, plan.lower_ends[rows]),
            }
            action = Verbatim(
                statement(f"load/{verb}_edge", relationship=self.source.relationships[0], head=head)
            )
            query = statement("load/edges", upper=plan.upper.label, lower=plan.lower.label, action=action)
            _check_written(tx.run(query, ends, rows=plan.properties.maps(rows)), rows)

        head = Verbatim(">" if self.source.directed else "")
        # Edges that share a node go in one batch, which looks that node up once.
        order = np.argsort(plan.upper_ends if len(upper) < len(lower) else plan.lower_ends, kind="stable")
        existing = plan.existing[order]
        self._in_batches("Loading edges", order[~existing], partial(write, "create"))
        if plan.properties.names:
            self._in_batches("Updating edges", order[existing], partial(write, "update"))

    def _constrain(self, plan: NodePlan) -> None:
        """No load needs the constraint. It speeds up the user's own queries, and makes the key the default."""
        self.progress("Indexing", 0, None)
        try:
            schema.ensure_index(self.db, plan.label, plan.key, unique=True)
        except (Forbidden, OverLimit) as error:
            log.warning(
                "The load goes on without a constraint on %s, so give %s to later commands. %s "
                "An administrator can add it:%s",
                shown(plan.key),
                option(f"{plan.side}_key", plan.key),
                error,
                rights.for_administrator([schema.index_statement(plan.label, plan.key, unique=True)]),
            )

    def _in_batches(self, stage: str, rows: Array, write: Callable[[Transaction, Array], T]) -> list[T]:
        outcomes = []

        def write_next(first: int, size: int) -> int:
            batch = rows[first : first + size]
            # An earlier try, of another size, may turn out to have landed.
            written, outcome = self.turn.write(lambda tx: (len(batch), write(tx, batch)))
            outcomes.append(outcome)
            return first + written

        in_pieces(write_next, LOAD_ROWS, len(rows), lambda done: self.progress(stage, done, len(rows)))
        return outcomes


def _create_nodes(plan: NodePlan, tx: Transaction, rows: Array) -> pd.Index:
    described = [{plan.key: key} for key in plan.keys[rows].tolist()]
    for node, properties in zip(described, plan.properties.maps(rows), strict=False):
        node.update(properties)
    created = tx.run(statement("load/create_nodes", label=plan.label), rows=described)
    return keys.column(created.single(strict=True)["elements"])


def _update_nodes(plan: NodePlan, elements: pd.Index, tx: Transaction, rows: Array) -> None:
    found, properties = _found_by(plan, elements, rows), plan.properties.maps(rows)
    _check_written(tx.run(statement("load/update_nodes"), found, label=plan.label, rows=properties), rows)


def _delete_edges(doomed: pd.DataFrame, relationship: str, tx: Transaction, rows: Array) -> int:
    elements = {str(name): column.tolist() for name, column in doomed.iloc[rows].items()}
    answer = tx.run(statement("load/delete_edges"), elements, relationship=relationship)
    return int(answer.single(strict=True)["deleted"])


def _found_by(plan: NodePlan, elements: pd.Index, rows: Array) -> dict[str, Any]:
    return {"elements": elements[rows].tolist(), "key": plan.key, "keys": plan.keys[rows].tolist()}


def _ends(plan: NodePlan, elements: pd.Index, ends: Array) -> dict[str, Any]:
    rows, positions = np.unique(ends, return_inverse=True)
    return _found_by(plan, elements, rows) | {"ends": positions.tolist()}


def _check_written(answer: neo4j.Result, rows: Array) -> None:
    if answer.single(strict=True)["written"] != len(rows):
        raise FairbcError("Someone deleted or changed a node while it was being loaded.")
