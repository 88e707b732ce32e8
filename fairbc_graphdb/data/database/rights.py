"""Finding out before the work whether this user may write what it will take.

Roles, and grants to single labels, are too varied to be read from a list. So each kind of write is tried in a
transaction that is rolled back.
"""

import secrets
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from fairbc_graphdb.data.database.failures import Forbidden, Refused
from fairbc_graphdb.data.database.statements import Verbatim, statement, text_list
from fairbc_graphdb.data.database.transactions import Access, Transaction
from fairbc_graphdb.model.messages import FairbcError


class Written(NamedTuple):
    """A label or a relationship type, and the properties that will be set on it."""

    name: str
    properties: Sequence[str] = ()


def check(db: Access, trial: str, *links: Written, **nodes: Written) -> None:
    """Raise ``FairbcError`` unless the user may do as ``cypher/rights/TRIAL.cypher`` does, with each of the links.

    Each node and link gives that statement a name, and a parameter with made-up values of its properties.
    """

    def rehearse(tx: Transaction) -> None:
        for parts in [nodes | {"link": link} for link in links] or [nodes]:
            values = {
                part: dict.fromkeys(each.properties, secrets.token_hex(8)) for part, each in parts.items()
            }
            tx.run(
                statement(f"rights/{trial}", **{part: each.name for part, each in parts.items()}), values
            ).consume()
        tx.rollback()

    try:
        db.writing(rehearse)
    except Forbidden as refusal:
        names = {
            "createLabel": [node.name for node in nodes.values()],
            "createRelationshipType": [link.name for link in links],
            "createProperty": [name for each in (*nodes.values(), *links) for name in each.properties],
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
    except Refused as refusal:
        # The made-up values need not suit the user's constraints.
        if refusal.code != "ConstraintValidationFailed":
            raise


def for_administrator(statements: Iterable[str]) -> str:
    """Statements on lines of their own, ready to be pasted."""
    return "".join(f"\n  {text.strip()};" for text in statements)
