"""The short ways to ask for fair bicliques. ``Search`` is the long one, with timeouts and array batches."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Unpack

import pandas as pd

from fairbc_graphdb.fronts.api.graphs import BipartiteGraph
from fairbc_graphdb.fronts.api.search import Search
from fairbc_graphdb.model.declaring import checked, with_options
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.options import Choosing, Listing, Searching, limit_of
from fairbc_graphdb.model.results import Biclique, Sets
from fairbc_graphdb.model.rule import Fairness


@with_options()
def count(graph: BipartiteGraph, rule: Fairness, **options: Unpack[Searching]) -> int:
    """The exact number of fair bicliques, without listing them."""
    return _whole_search(graph, rule, options).count().count


@with_options()
def iter_bicliques(graph: BipartiteGraph, rule: Fairness, **options: Unpack[Listing]) -> Iterator[Biclique]:
    """Yield the fair bicliques of a graph, lazily. There can be exponentially many.

    A fair biclique is a set of upper and a set of lower vertices with every edge between them, that meets
    the rule and lies in no larger biclique that does (Yin, Zhang, Zhang, Li and Wang, "Fairness-aware
    Maximal Biclique Enumeration on Bipartite Graphs").

    >>> edges = pd.DataFrame({"upper": ["team"] * 3, "lower": ["j1", "j2", "s1"]})
    >>> people = pd.DataFrame({"id": ["j1", "j2", "s1"], "level": ["junior", "junior", "senior"]})
    >>> graph = BipartiteGraph.from_frames(edges, lower=people, lower_attribute="level")
    >>> [biclique.lower for biclique in iter_bicliques(graph, Fairness(alpha=1, beta=1), limit=5)]
    [('j1', 's1'), ('j2', 's1')]
    """
    results = _whole_search(graph, rule, options).results(**checked(Choosing, options), count=False)
    return (
        Biclique(upper, lower)
        for batch in results
        for upper, lower in zip(
            _ids(batch.upper, graph.upper.ids), _ids(batch.lower, graph.lower.ids), strict=True
        )
    )


@with_options()
def to_frame(
    graph: BipartiteGraph, rule: Fairness, *, count: bool = True, **options: Unpack[Listing]
) -> pd.DataFrame:
    """Fair bicliques as a data frame with a row each.

    ``attrs["count"]`` is the number that there are in all. Counting can take far longer than picking. With
    ``count=False`` it is only the number seen, and ``attrs["complete"]`` says whether those were all.
    """
    choosing = checked(Choosing, options, limit=limit_of(options))
    return _whole_search(graph, rule, options).results(**choosing, count=count).to_frame()


def _whole_search(graph: BipartiteGraph, rule: Fairness, options: Searching) -> Search:
    if options.get("timeout") is not None:
        raise InputError("This call cannot say that its answer is partial. For a timeout, use Search.")
    return Search(graph, rule, **checked(Searching, options))


def _ids(sets: Sets, ids: pd.Index) -> Iterator[tuple[Any, ...]]:
    members = tuple(ids.take(sets.members).tolist())
    return (members[first:end] for first, end in pairwise(sets.start.tolist()))
