"""Recommendations as relationships. The old ones go and the new ones come in one transaction."""

import logging

import numpy as np

from fairbc_graphdb.answers.recommend import Recommendations
from fairbc_graphdb.data.database import keys, rights
from fairbc_graphdb.data.database.extract.nodes import ExtractedGraph, Nodes
from fairbc_graphdb.data.database.failures import OverLimit, Vetoed
from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.data.database.transactions import Access, Transaction
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import FairbcError
from fairbc_graphdb.model.graph.graph import Side
from fairbc_graphdb.model.progress import Progress, silent
from fairbc_graphdb.model.terms import option

log = logging.getLogger(__name__)

CREATOR = "fairbc recommend"
_ROWS_AT_ONCE = 10_000
_CHANGED = (
    "A user or an item was deleted or replaced since the graph was read. Nothing has changed; run again."
)


def check_rights(db: Access, source: LabelSource, relationship: str) -> None:
    """Raise ``FairbcError`` unless the user may write recommendations of this type."""
    link = rights.Written(relationship, ["rank", "score", "createdBy"])
    rights.check_link(db, source.upper_label, link, source.lower_label)


def replace_recommendations(
    db: Access, graph: ExtractedGraph, best: Recommendations, relationship: str, progress: Progress = silent
) -> int:
    """Put ``best`` in place of our earlier ones between the graph's labels, and say how many those were."""
    labels = {"user": str(graph.upper_nodes.label), "item": str(graph.lower_nodes.label)}
    delete = statement("recommend/delete", relationship=relationship, **labels)
    write = statement("recommend/write", relationship=relationship)
    users, items = (
        _rows(graph.upper, graph.upper_nodes, best.user),
        _rows(graph.lower, graph.lower_nodes, best.item),
    )

    def replace(tx: Transaction) -> tuple[int, int]:
        deleted, others = tx.run(delete, creator=CREATOR).single(strict=True)
        for first in range(0, len(users), _ROWS_AT_ONCE):
            progress("Writing", first, len(users))
            rows = slice(first, first + _ROWS_AT_ONCE)
            (written,) = tx.run(
                write,
                users=_checked_elements(tx, graph.upper_nodes, users[rows]),
                items=_checked_elements(tx, graph.lower_nodes, items[rows]),
                ranks=best.rank[rows].tolist(),
                scores=best.score[rows].tolist(),
                creator=CREATOR,
            ).single(strict=True)
            if written < len(users[rows]):
                raise FairbcError(_CHANGED)
        return deleted, others

    try:
        deleted, others = db.writing(replace)
    except (OverLimit, Vetoed) as error:
        raise FairbcError(
            f"Neo4j cannot take {len(users):,} recommendations in one transaction, and nothing has changed. "
            f"A lower {option('top')} gives fewer. {error}"
        ) from None
    if others:
        log.warning(
            "%s relationships of this type between these labels are not from fairbc. They stay, and a search "
            "reads them too; %s keeps the two apart.",
            f"{others:,}",
            option("write_relationship"),
        )
    return deleted


def _rows(side: Side, nodes: Nodes, vertices: Array) -> Array:
    return keys.positions(nodes.ids, side.ids)[vertices]


def _checked_elements(tx: Transaction, nodes: Nodes, rows: Array) -> list[str]:
    """The element ids of these nodes, which a deleted node may have handed on to another."""
    distinct = np.unique(rows)
    identity = {"label": nodes.label, "key": nodes.key, "keys": nodes.keys[distinct].tolist()}
    check = tx.run(statement("store/changed"), identity, elements=nodes.elements[distinct].tolist())
    if check.single(strict=True)["positions"]:
        raise FairbcError(_CHANGED)
    return nodes.elements[rows].tolist()
