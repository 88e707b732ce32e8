"""Recommendations as relationships. The old ones go and the new ones come in one transaction."""

import numpy as np

from fairbc_graphdb.answers.recommend import Recommendations
from fairbc_graphdb.data.database import rights
from fairbc_graphdb.data.database.extract.nodes import ExtractedGraph, Nodes
from fairbc_graphdb.data.database.failures import OverLimit, Vetoed
from fairbc_graphdb.data.database.rights import Written
from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.data.database.transactions import Access, Transaction, value
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.messages import FairbcError, InputError, counted, option, shown
from fairbc_graphdb.model.progress import Progress, silent

CREATOR = "fairbc recommend"
_ROWS_AT_ONCE = 10_000
_CHANGED = (
    "A user or an item was deleted or replaced since the graph was read. Nothing has changed; run again."
)


def check_target(db: Access, source: LabelSource, relationship: str) -> None:
    """Raise ``FairbcError`` unless recommendations may be written under this type."""
    link = Written(relationship, ["rank", "score", "createdBy"])
    rights.check(db, "link", link, start=Written(source.upper_label), end=Written(source.lower_label))
    names = {"user": source.upper_label, "item": source.lower_label, "relationship": relationship}
    if others := db.on_writer().value(statement("recommend/others", **names), creator=CREATOR):
        raise InputError(
            f"These labels are joined by {counted(others, f'{shown(relationship)} relationship')} of your own, and a "
            f"search would mix those with fairbc's. Name another type with {option('write_relationship')}."
        )


def replace_recommendations(
    db: Access, graph: ExtractedGraph, best: Recommendations, relationship: str, progress: Progress = silent
) -> int:
    """Put ``best`` in place of our earlier ones between the graph's labels, and say how many those were."""
    labels = {"user": str(graph.upper_nodes.label), "item": str(graph.lower_nodes.label)}
    delete = statement("recommend/delete", relationship=relationship, **labels)
    write = statement("recommend/write", relationship=relationship)
    users, items = graph._node_rows("upper")[best.user], graph._node_rows("lower")[best.item]

    def replace(tx: Transaction) -> int:
        deleted = value(tx, delete, creator=CREATOR)
        for first in range(0, len(users), _ROWS_AT_ONCE):
            progress("Writing", first, len(users))
            rows = slice(first, first + _ROWS_AT_ONCE)
            links = {
                "users": _checked_elements(tx, graph.upper_nodes, users[rows]),
                "items": _checked_elements(tx, graph.lower_nodes, items[rows]),
                "ranks": best.rank[rows].tolist(),
                "scores": best.score[rows].tolist(),
            }
            if value(tx, write, **links, creator=CREATOR) < len(users[rows]):
                raise FairbcError(_CHANGED)
        return int(deleted)

    try:
        return db.writing(replace)
    except (OverLimit, Vetoed) as error:
        raise FairbcError(
            f"Neo4j cannot take {len(users):,} recommendations in one transaction, and nothing has changed. "
            f"A lower {option('top')} gives fewer. {error}"
        ) from None


def _checked_elements(tx: Transaction, nodes: Nodes, rows: Array) -> list[str]:
    if value(tx, statement("store/changed"), **nodes.identity(np.unique(rows))):
        raise FairbcError(_CHANGED)
    return nodes.elements[rows].tolist()
