"""The relationships that the database has and the files lack."""

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys
from fairbc_graphdb.data.database.extract import scan
from fairbc_graphdb.data.database.extract.scan import Scan, ScannedSide
from fairbc_graphdb.data.database.load.plan import LoadPlan, NodePlan, pairs_of
from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.progress import Progress


def absent_relationships(db: Access, source: LabelSource, plan: LoadPlan, progress: Progress) -> pd.DataFrame:
    """A row for each, with the element ids of its ``edges``, ``upper`` and ``lower``. Their nodes need no key."""
    end = ScannedSide.of(db, source, "upper", None)
    wanted = pd.Index(pairs_of(plan.upper_ends, plan.lower_ends)).unique()

    def are_wanted(uppers: pd.Index, lowers: pd.Index) -> Array:
        upper, lower = _rows(plan.upper, uppers), _rows(plan.lower, lowers)
        return np.asarray(
            (upper >= 0) & (lower >= 0) & (wanted.get_indexer(pd.Index(pairs_of(upper, lower))) >= 0)
        )

    def read(reading: Scan) -> pd.DataFrame:
        parts = [pd.DataFrame(columns=["edges", "upper", "lower"])]
        for row in reading.relationships(end):
            edges, uppers, lowers = (keys.column(row[name]) for name in ("edges", "own", "others"))
            kept = are_wanted(uppers, lowers)
            if (
                not source.directed
            ):  # Nodes may have both labels, and the files then name the edge either way round.
                kept = kept | are_wanted(lowers, uppers)
            parts.append(pd.DataFrame({"edges": edges, "upper": uppers, "lower": lowers})[~kept])
        return pd.concat(parts).drop_duplicates("edges", ignore_index=True)

    return scan.scanned(db, source, progress, read)


def _rows(plan: NodePlan, elements: pd.Index) -> Array:
    """Each node's row in the plan, or -1."""
    return np.append(np.flatnonzero(plan.existing), -1)[plan.elements.get_indexer(elements)]
