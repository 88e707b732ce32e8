"""Loading a graph into Neo4j.

A load reads what is there and creates the rest, which is several times quicker than ``MERGE``. It therefore reads on
the writer, within its turn, and each of its batches lands once. After a load that was cut short, the next finds out
how far it got. Deleting comes last, so such a load has lost nothing that it should keep.

To take its turn, a load commits a ``FairBicliqueLoad`` node, and then looks for others. Of two that start together
at least one sees the other, and steps back. This needs no constraint, and so no right to create one.

Each batch locks that node, and leaves its number there. So a batch that is repeated, after a lost commit or a
change of leader, sees that it has landed; and a load whose node was removed as abandoned writes nothing more.
"""

import random
import secrets
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys, rights, schema, transactions
from fairbc_graphdb.data.database.extract.scan import Scan
from fairbc_graphdb.data.database.failures import BadStatement, Forbidden, OverLimit, Refused
from fairbc_graphdb.data.database.load.plan import EdgePlan, NodePlan, Properties, check_constraints
from fairbc_graphdb.data.database.load.sync import SAVED_ENDING, doubt, save
from fairbc_graphdb.data.database.rights import Written
from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.data.database.statements import Verbatim, statement
from fairbc_graphdb.data.database.transactions import Access, Transaction, in_pieces, value
from fairbc_graphdb.data.tables.sides import LoadInput
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.messages import FairbcError, InputError, counted, log, option, shown
from fairbc_graphdb.model.progress import Progress, silent

T = TypeVar("T")

LOAD_ROWS = 20_000
_POLL_SECONDS = 0.5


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
    db = db.on_writer()
    loader = _Loader(db, labels, progress)
    with nullcontext() if dry_run else loader.turn():
        plan = EdgePlan(Scan(db, labels, progress), tables, sync)
        check_constraints(db, plan)
        if not force and (why := doubt(plan.doomed, plan.held, plan.relationship)):
            if not dry_run:
                raise InputError(f"{why} Nothing was written.")
            log.warning("%s", why)
        saved, removed = (None, len(plan.doomed)) if dry_run else loader.write(plan)
    uppers, lowers = len(tables.upper.ids), len(tables.lower.ids)
    # With one label on both sides, the plan's rows are the upper ids and then the other lower ones.
    upper_created = int((~plan.upper.existing[:uppers]).sum())
    lower_created = int((~plan.lower.existing).sum()) - (upper_created if labels.directed else 0)
    created = upper_created, lower_created, int((~plan.existing).sum())
    # What a sync saved is only a part of the graph, and a sync with that would delete all the rest.
    restores = any(isinstance(file, str | Path) and str(file).endswith(SAVED_ENDING) for file in files)
    if plan.absent and not (sync or restores):
        log.warning(
            "The database has %s between these labels that the files lack. Searches still read them; %s removes them.",
            counted(plan.absent, f"{shown(plan.relationship)} relationship"),
            option("sync", True),
        )
    return Loaded(uppers, lowers, len(plan.existing), *created, plan.absent, removed, saved)


class _Loader:
    """The one that may write to these labels during its ``turn``."""

    def __init__(self, db: Access, source: LabelSource, progress: Progress) -> None:
        self._db, self._source, self._progress = db, source, progress
        self._id, self._batches = secrets.token_hex(8), 0

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Wait until no other load writes to these labels, and keep others waiting until the block ends."""
        rights.check(self._db, "node", node=Written("FairBicliqueLoad", ["id", "labels", "batch", "seenAt"]))
        try:
            if not self._takes_turn():
                log.info(
                    "Waiting for another load into these labels. One that was killed gives way after %.0f seconds.",
                    transactions.DEAD_SECONDS,
                )
                while not self._takes_turn():
                    self._progress("Waiting for another load", 0, None)
                    time.sleep(_POLL_SECONDS * (0.5 + random.SystemRandom().random()))
            with self._db.beating(statement("load/alive"), load=self._id):
                yield
        finally:
            with suppress(FairbcError):
                self._db.without_retries().write(statement("load/withdraw"), load=self._id)

    def _takes_turn(self) -> bool:
        db, own = self._db, {"load": self._id, "labels": [self._source.upper_label, self._source.lower_label]}
        with suppress(BadStatement):  # Another load may be removing the same node.
            db.write(statement("load/dismiss"), seconds=transactions.DEAD_SECONDS)
        if not db.value(statement("load/rivals"), **own):
            db.write(statement("load/announce"), **own)
            if not db.value(statement("load/rivals"), **own):
                return True
            db.write(statement("load/withdraw"), load=self._id)
        return False

    def write(self, plan: EdgePlan) -> tuple[Path | None, int]:
        """Carry out the plan. Gives the file of what a sync deletes, and how many of those were still there."""
        upper, lower, saved = plan.upper, plan.lower, None
        start, end = (Written(nodes.label, [nodes.key, *nodes.properties.names]) for nodes in (upper, lower))
        rights.check(
            self._db, "nodes", Written(plan.relationship, plan.properties.names), start=start, end=end
        )
        if plan.doomed:
            labels = {"upper_label": upper.label, "lower_label": lower.label}
            saved = save(
                plan.doomed,
                **labels,
                relationship=plan.relationship,
                upper_key=upper.key,
                lower_key=lower.key,
            )
        try:
            for nodes in dict.fromkeys((upper, lower)):
                self._nodes(nodes)
            self._edges(plan)
            deleted = self._in_batches("Removing edges", np.arange(len(plan.doomed)), partial(_delete, plan))
            return saved, sum(deleted)
        except (Refused, OverLimit) as error:
            raise FairbcError(
                f"{error} The load is not complete, and what it wrote stays. It will stop here again until "
                "that is put right."
            ) from error
        except FairbcError as error:
            raise FairbcError(f"{error} The load is not complete: the same command finishes it.") from error

    def _nodes(self, plan: NodePlan) -> None:
        """Write the nodes, and give the plan every row's element id."""

        def create(tx: Transaction, rows: Array) -> pd.Index:
            described = [{plan.key: key} for key in plan.keys[rows].tolist()]
            for node, properties in zip(described, plan.properties.maps(rows), strict=False):
                node.update(properties)
            return keys.column(value(tx, statement("load/create_nodes", label=plan.label), rows=described))

        def update(tx: Transaction, rows: Array) -> None:
            _write(tx, statement("load/update_nodes"), plan.properties, rows, **_found_by(plan, rows))

        stage = f"Loading {plan.side} nodes"
        created = keys.joined(self._in_batches(stage, np.flatnonzero(~plan.existing), create))
        if plan.properties.names:
            self._in_batches(stage, np.flatnonzero(plan.existing), update)
        if plan.wants_constraint:
            # Indexing the nodes all at once is far quicker than as they come.
            self._constrain(plan)
        plan.elements = keys.interleaved(plan.existing, plan.elements[plan.existing], created)

    def _edges(self, plan: EdgePlan) -> None:
        def ends(nodes: NodePlan, of_edges: Array) -> dict[str, Any]:
            rows, positions = np.unique(of_edges, return_inverse=True)
            return _found_by(nodes, rows) | {"ends": positions.tolist()}

        def write(verb: str, tx: Transaction, rows: Array) -> None:
            head = Verbatim(">" if self._source.directed else "")
            action = statement(f"load/{verb}_edge", relationship=plan.relationship, head=head)
            query = statement("load/edges", upper=plan.upper.label, lower=plan.lower.label, action=action)
            upper, lower = ends(plan.upper, plan.upper_ends[rows]), ends(plan.lower, plan.lower_ends[rows])
            _write(tx, query, plan.properties, rows, upper=upper, lower=lower)

        # Edges that share a node go in one batch, which looks that node up once.
        by_upper = len(plan.upper.keys) < len(plan.lower.keys)
        order = np.argsort(plan.upper_ends if by_upper else plan.lower_ends, kind="stable")
        self._in_batches("Loading edges", order[~plan.existing[order]], partial(write, "create"))
        if plan.properties.names:
            self._in_batches("Updating edges", order[plan.updated[order]], partial(write, "update"))

    def _constrain(self, plan: NodePlan) -> None:
        """No load needs the constraint. It speeds up the user's own queries, and makes the key the default."""
        self._progress("Indexing", 0, None)
        try:
            schema.ensure_index(self._db, plan.label, plan.key, unique=True)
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
        """Write these rows in transactions that each land once, however often they are tried."""
        outcomes: dict[int, tuple[int, T]] = {}

        def write_next(first: int, size: int) -> int:
            def once(tx: Transaction) -> None:
                if (landed := value(tx, statement("load/begin_batch"), load=self._id, batch=batch)) is None:
                    raise FairbcError("This load stood still for so long that another took its turn.")
                if landed < batch:
                    outcomes[batch] = len(some), write(tx, some)

            batch, some = self._batches + 1, rows[first : first + size]
            self._db.writing(once)
            self._batches = batch
            return first + outcomes[batch][0]  # An earlier try, of another size, may be the one that landed.

        in_pieces(write_next, LOAD_ROWS, len(rows), lambda done: self._progress(stage, done, len(rows)))
        return [outcome for _, outcome in outcomes.values()]


def _delete(plan: EdgePlan, tx: Transaction, rows: Array) -> int:
    doomed = [plan.doomed[row].elements for row in rows]
    return int(value(tx, statement("load/delete_edges"), rows=doomed, relationship=plan.relationship))


def _found_by(plan: NodePlan, rows: Array) -> dict[str, Any]:
    own = {"elements": plan.elements[rows].tolist(), "keys": plan.keys[rows].tolist()}
    return {"label": plan.label, "key": plan.key, **own}


def _write(tx: Transaction, query: str, properties: Properties, rows: Array, **found_by: Any) -> None:
    if value(tx, query, rows=properties.maps(rows), **found_by) != len(rows):
        raise FairbcError("Someone deleted or changed a node while it was being loaded.")
