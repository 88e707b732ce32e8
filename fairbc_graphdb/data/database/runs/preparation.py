"""Making sure, before a search, that the database will take its run."""

import logging
from collections.abc import Sequence

from fairbc_graphdb.data.database import rights, schema
from fairbc_graphdb.data.database.failures import Forbidden
from fairbc_graphdb.data.database.rights import Written
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.model.errors import FairbcError

log = logging.getLogger(__name__)

_INDEXES = (
    ("FairBicliqueRun", "id", True),
    ("FairBicliqueRun", "name", True),
    ("FairBiclique", "id", True),
    ("FairBiclique", "runId", False),
)
_RESULT_PROPERTIES = "id runId rank upperSize lowerSize edges upperCounts lowerCounts family familySize"
_LINKS = (Written("IN_RUN"), Written("HAS_UPPER", ["group"]), Written("HAS_LOWER", ["group"]))


def prepare(db: Access, run_properties: Sequence[str]) -> None:
    """Create the indexes of stored runs, and raise ``FairbcError`` unless the user may store such a run."""
    result, run = (
        Written("FairBiclique", _RESULT_PROPERTIES.split()),
        Written("FairBicliqueRun", run_properties),
    )
    rights.check_nodes(db, result, _LINKS, run)
    lacking, refusal = [], None
    for index in _INDEXES:
        try:
            schema.ensure_index(db, *index)
        except Forbidden as error:
            lacking.append(schema.index_statement(*index))
            refusal = error
    if refusal is None:
        return
    statements = rights.for_administrator(lacking)
    if schema.indexed(db, run.name) is not None:
        raise FairbcError(
            f"Stored runs need indexes that this user may not create. {refusal} No run was stored. "
            f"An administrator can run this once:{statements}"
        )
    log.warning(
        "This user may neither list nor create indexes. Reading a run back is slow unless an administrator "
        "has run this once:%s",
        statements,
    )
