"""The short ways to ask for fair bicliques. ``Search`` is the long one, with timeouts and array batches."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, Unpack

import pandas as pd

from fairbc_graphdb.answers.engine.picks import DEFAULT_LIMIT
from fairbc_graphdb.fronts.api.graphs import BipartiteGraph
from fairbc_graphdb.fronts.api.options import SearchOptions, with_options_of
from fairbc_graphdb.fronts.api.search import Search
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.results import Biclique, Sets
from fairbc_graphdb.model.rule import Fairness


@with_options_of(Search)
def count(graph: BipartiteGraph, rule: Fairness, **options: Unpack[SearchOptions]) -> int:
    """The exact number of fair bicliques, without listing them. ``options`` are those of ``Search``."""
    return _whole_search(graph, rule, options).count().count


@with_options_of(Search)
def iter_bicliques(
    graph: BipartiteGraph,
    rule: Fairness,
    *,
    pick: str | None = None,
    limit: int | None = None,
    seed: int = 0,
    upper_max_uses: int | None = None,
    lower_max_uses: int | None = None,
    seating_upper: Iterable[Any] = (),
    seating_lower: Iterable[Any] = (),
    **options: Unpack[SearchOptions],
) -> Iterator[Biclique]:
    """Yield the fair bicliques of a graph, lazily. There can be exponentially many.

    A fair biclique is a set of upper and a set of lower vertices with every edge between them, that meets
    the rule and lies in no larger biclique that does (Yin, Zhang, Zhang, Li and Wang, "Fairness-aware
    Maximal Biclique Enumeration on Bipartite Graphs"). The named arguments are those of
    ``Search.results``, and ``options`` those of ``Search``.

    >>> edges = pd.DataFrame({"upper": ["team"] * 3, "lower": ["j1", "j2", "s1"]})
    >>> people = pd.DataFrame({"id": ["j1", "j2", "s1"], "level": ["junior", "junior", "senior"]})
    >>> graph = BipartiteGraph.from_frames(edges, lower=people, lower_attribute="level")
    >>> [biclique.lower for biclique in iter_bicliques(graph, Fairness(alpha=1, beta=1), limit=5)]
    [('j1', 's1'), ('j2', 's1')]
    """
    results = _whole_search(graph, rule, options).results(
        pick,
        limit,
        seed,
        count=False,
        upper_max_uses=upper_max_uses,
        lower_max_uses=lower_max_uses,
        seating_upper=seating_upper,
        seating_lower=seating_lower,
    )
    return (
        Biclique(upper, lower)
        for batch in results
        for upper, lower in zip(
            _ids(batch.upper, graph.upper.ids), _ids(batch.lower, graph.lower.ids), strict=True
        )
    )


@with_options_of(Search)
def to_frame(
    graph: BipartiteGraph,
    rule: Fairness,
    *,
    pick: str | None = None,
    limit: int | None = DEFAULT_LIMIT,
    seed: int = 0,
    upper_max_uses: int | None = None,
    lower_max_uses: int | None = None,
    seating_upper: Iterable[Any] = (),
    seating_lower: Iterable[Any] = (),
    count: bool = True,
    **options: Unpack[SearchOptions],
) -> pd.DataFrame:
    """Fair bicliques as a data frame with a row each.

    ``attrs["count"]`` is the number that there are in all. Counting can take far longer than picking. With
    ``count=False`` it is only the number seen, and ``attrs["complete"]`` says whether those were all.
    """
    results = _whole_search(graph, rule, options).results(
        pick,
        limit,
        seed,
        count=count,
        upper_max_uses=upper_max_uses,
        lower_max_uses=lower_max_uses,
        seating_upper=seating_upper,
        seating_lower=seating_lower,
    )
    return results.to_frame()


def _whole_search(graph: BipartiteGraph, rule: Fairness, options: SearchOptions) -> Search:
    if options.get("timeout") is not None:
        raise InputError("This call cannot say that its answer is partial. For a timeout, use Search.")
    return Search(graph, rule, **options)


def _ids(sets: Sets, ids: pd.Index) -> Iterator[tuple[Any, ...]]:
    members = tuple(ids.take(sets.members).tolist())
    return (members[first:end] for first, end in pairwise(sets.start.tolist()))
