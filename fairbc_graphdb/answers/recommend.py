"""Item-to-item collaborative filtering: an item scores its cosine similarity to those that the user has."""

import warnings
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph import Graph
from fairbc_graphdb.model.messages import missing_extra
from fairbc_graphdb.model.progress import Progress, silent

try:
    from implicit.nearest_neighbours import CosineRecommender
    from implicit.utils import ParameterWarning
    from scipy.sparse import csr_matrix
except ImportError as error:
    raise missing_extra("fairbc recommend", "recommend", error) from error

_SIMILAR_ITEMS = 20
_USERS_AT_ONCE = 2_000
# Sums that differ only in their last bits tie, and the ids then decide.
_SCORE_DECIMALS = 9


class Recommendations(NamedTuple):
    """One entry for each recommendation. Users and items are positions in the graph's upper and lower ids."""

    user: Array
    item: Array
    rank: Array
    score: Array


def top_items(
    graph: Graph, top: int, same_nodes: bool = False, progress: Progress = silent
) -> Recommendations:
    """For each upper vertex, up to ``top`` lower vertices that it has no edge to, best first.

    The answer depends on the edges and the ids alone, and not on the order in which they were read.

    Args:
        same_nodes: Whether equal ids on the two sides are one node, which is then not recommended to itself.
    """
    users, items = (side.ids.astype(str).argsort() for side in (graph.upper, graph.lower))
    start, neighbours = graph.upper.lists
    seen = csr_matrix((np.ones(len(neighbours)), neighbours, start), shape=(len(users), len(items)))
    seen = seen[users][:, items].sorted_indices()
    progress("Comparing items", 0, None)
    model = CosineRecommender(K=_SIMILAR_ITEMS)
    # The warning is about a conversion that implicit makes itself.
    with warnings.catch_warnings(action="ignore", category=ParameterWarning):
        model.fit(seen, show_progress=False)
    itself = np.full(len(users), -1)
    if same_nodes:
        itself = graph.lower.ids[items].get_indexer(graph.upper.ids[users])
    parts = []
    for first in range(0, len(users), _USERS_AT_ONCE):
        progress("Scoring", first, len(users))
        rows = slice(first, first + _USERS_AT_ONCE)
        part = _best_unseen(seen[rows], model.similarity, itself[rows], top)
        parts.append(part._replace(user=users[rows][part.user], item=items[part.item]))
    return Recommendations(*map(np.concatenate, zip(*parts, strict=True)))


def _best_unseen(seen: csr_matrix, similarity: csr_matrix, itself: Array, top: int) -> Recommendations:
    scores = seen @ similarity
    unseen = (scores - scores.multiply(seen)).tocoo()
    kept = (unseen.data > 0) & (unseen.col != itself[unseen.row])
    user, item, score = unseen.row[kept], unseen.col[kept], unseen.data[kept].round(_SCORE_DECIMALS)
    order = np.lexsort((item, -score, user))
    user, item, score = user[order], item[order], score[order]
    rank = np.arange(1, len(user) + 1) - np.searchsorted(user, user)
    return Recommendations(*(column[rank <= top] for column in (user, item, rank, score)))
