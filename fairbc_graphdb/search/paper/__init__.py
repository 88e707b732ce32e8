"""The paper's baseline algorithms, FairBCEM, BFairBCEM, NSF and BNSF, which list results one by one.

They are here to be read beside the paper and to be measured, and share no code with the default search.
Source: Yin, Zhang, Zhang, Li and Wang, "Fairness-aware Maximal Biclique Enumeration on Bipartite Graphs".
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.search.paper.backtracking import bursts
from fairbc_graphdb.search.paper.fair_sets import SideRule
from fairbc_graphdb.search.subgraph import Subgraph, SubgraphSide, smallest_graph


def results(
    graph: Subgraph, rule: Fairness, algorithm: str, order: str
) -> Iterator[tuple[Sets, Sets, float]]:
    """Every result once, in batches of bounded size. Their number can be exponential in the graph's size.

    Args:
        algorithm: ``"fairbcem"`` for FairBCEM and BFairBCEM, or ``"naive"`` for NSF and BNSF.
        order: ``"degree"`` takes lower vertices by falling degree, and ``"id"`` as the graph numbers them.

    Yields:
        The upper sets and the lower sets in the graph's own numbering, each set in no particular order,
        and the share of the lower vertices whose branches are done. A batch comes after each short burst
        of work, even if it is empty, so the caller can stop at any time.
    """
    lower_vertex = _in_order(graph.lower, order)
    graph = graph.induced(np.arange(graph.upper.size), lower_vertex)
    of_upper, of_lower = (
        SideRule(int(side.needs[0]), own.delta or 0, *(own.theta or 0).as_integer_ratio())
        for side, own in zip(graph, (rule.upper, rule.lower), strict=True)
    )
    for upper, lower, done in bursts(graph, (of_upper, of_lower), algorithm == "fairbcem"):
        yield upper, lower.named(lower_vertex), done


def warm_up() -> None:
    """Compile or load the kernel, so that a later call can be timed without that."""
    list(results(smallest_graph(), Fairness(alpha=1, beta=1), "fairbcem", "id"))


def _in_order(side: SubgraphSide, order: str) -> Array:
    if order == "id":
        return np.arange(side.size, dtype=np.int32)
    # Among equal degrees the groups take turns: FairBCEM cuts a branch only once Q holds every group.
    turn = pd.Series(side.group).groupby([side.degrees, side.group]).cumcount()
    return np.lexsort((turn.to_numpy(), -side.degrees)).astype(np.int32)
