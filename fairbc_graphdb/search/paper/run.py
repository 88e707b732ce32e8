"""Choosing the algorithm and the order, and chaining the single-side search to the bi-side step."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.model.rule import Fairness, SideOptions
from fairbc_graphdb.search.paper.bi_side import bi_side_results
from fairbc_graphdb.search.paper.fair_sets import SideRule
from fairbc_graphdb.search.paper.single_side import single_side_results
from fairbc_graphdb.search.subgraph import Subgraph, SubgraphSide, smallest_graph

_USES_OBSERVATIONS = {"fairbcem": True, "naive": False}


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
    of_upper, of_lower = _balance(graph.upper, rule.upper), _balance(graph.lower, rule.lower)
    for *single, done in single_side_results(graph, of_lower, _USES_OBSERVATIONS[algorithm]):
        batches = bi_side_results(graph, of_upper, of_lower, *single) if graph.upper.groups > 1 else [single]
        for upper, lower in batches:
            yield upper, Sets(lower.start, lower_vertex[lower.members]), done


def warm_up() -> None:
    """Compile or load the kernels, so that a later call can be timed without that."""
    list(results(smallest_graph(2), Fairness("bi", alpha=1, beta=1), "fairbcem", "id"))


def _in_order(side: SubgraphSide, order: str) -> Array:
    if order == "id":
        return np.arange(side.size, dtype=np.int32)
    # Among equal degrees the groups take turns: FairBCEM cuts a branch only once Q holds every group.
    turn = pd.Series(side.group).groupby([side.degrees, side.group]).cumcount()
    return np.lexsort((turn.to_numpy(), -side.degrees)).astype(np.int32)


def _balance(side: SubgraphSide, rule: SideOptions) -> SideRule:
    return SideRule(int(side.needs[0]), rule.delta or 0, *(rule.theta or 0).as_integer_ratio())
