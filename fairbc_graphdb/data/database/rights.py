"""Finding out before the work whether this user may write what it will take.

Roles, and grants to single labels, are too varied to be read from a list. So each kind of write is tried in a
transaction that is rolled back.
"""

import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from fairbc_graphdb.data.database.failures import Forbidden, Refused
from fairbc_graphdb.data.database.statements import Verbatim, statement, text_list
from fairbc_graphdb.data.database.transactions import Access, Transaction
from fairbc_graphdb.model.errors import FairbcError


class Written(NamedTuple):
    """A label or a relationship type, and the properties that will be set on it."""

    name: str
    properties: Sequence[str] = ()


class _Rehearsed(Exception):
    """Ends a transaction without its commit."""


def check_nodes(db: Access, start: Written, links: Sequence[Written], end: Written) -> None:
    """Raise ``FairbcError`` unless the user may create such nodes, and such relationships between them."""
    with _explained([start, end], links):
        for link in links:
            _rehearse(db, "rights/nodes", start=start, link=link, end=end)


def check_node(db: Access, node: Written) -> None:
    """Raise ``FairbcError`` unless the user may create such a node."""
    with _explained([node], []):
        _rehearse(db, "rights/node", node=node)


def check_link(db: Access, start: str, link: Written, end: str) -> None:
    """Raise ``FairbcError`` unless the user may create such a relationship between nodes of these labels."""
    with _explained([], [link]):
        _rehearse(db, "rights/link", start=Written(start), link=link, end=Written(end))


def for_administrator(statements: Iterable[str]) -> str:
    """Statements on lines of their own, ready to be pasted."""
    return "".join(f"\n  {text.strip()};" for text in statements)


def _rehearse(db: Access, path: str, **parts: Written) -> None:
    """Each part gives the statement a name, and a parameter with made-up values of its properties."""
    query = statement(path, **{part: each.name for part, each in parts.items()})
    values = {part: dict.fromkeys(each.properties, secrets.token_hex(8)) for part, each in parts.items()}

    def work(tx: Transaction) -> None:
        tx.run(query, values).consume()
        raise _Rehearsed

    try:
        db.writing(work)
    except _Rehearsed:
        pass
    except Refused as refusal:
        # The made-up values need not suit the user's constraints.
        if refusal.code != "ConstraintValidationFailed":
            raise


@contextmanager
def _explained(nodes: Sequence[Written], links: Sequence[Written]) -> Iterator[None]:
    try:
        yield
    except Forbidden as refusal:
        names = {
            "createLabel": [node.name for node in nodes],
            "createRelationshipType": [link.name for link in links],
            "createProperty": [name for each in (*nodes, *links) for name in each.properties],
        }
        statements = (
            statement("rights/names", names=text_list(listed), procedure=Verbatim(procedure))
            for procedure, listed in names.items()
            if listed
        )
        raise FairbcError(
            f"{refusal} Nothing was written. For a user who may write but may not create names, as in the role "
            f"editor, an administrator can run this once:{for_administrator(statements)}"
        ) from None
