"""Refusing a rule whose sizes are too small for its misses."""

from dataclasses import replace
from typing import Any

from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.graph import Graph
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.model.terms import noun, nouns, option, options
from fairbc_graphdb.search.near import MAX_MISSES
from fairbc_graphdb.search.subgraph import count_rules


def check_sizes(graph: Graph, rule: Fairness) -> None:
    """Each member must be adjacent to most of the other side. Else a result need not even be connected."""
    if max(rule.misses_allowed) > MAX_MISSES:
        raise InputError(f"{option('misses')} can be at most {MAX_MISSES}. Allow fewer.")
    short = []
    raised: dict[str, int] = {}
    for end, (side, name) in enumerate((("upper", "alpha"), ("lower", "beta"))):
        misses = rule.misses_allowed[1 - end]
        least = 2 * misses + 1
        if (fewest := count_rules(graph, rule)[end].smallest(1, least)) < least:
            short.append(
                f"To miss {misses:,} of them, a {noun('result')} needs {nouns(side, least)} "
                f"or more, and this rule allows {fewest:,}."
            )
            raised |= _least_that_does(graph, rule, end, name, least) or {f"{side}_min_size": least}
    if short:
        raise InputError(
            f"The sizes are too small for {option('misses')}. {' '.join(short)} Use {options(**raised)}."
        )


def _least_that_does(graph: Graph, rule: Fairness, end: int, name: str, least: int) -> dict[str, int]:
    for value in range(getattr(rule, name) + 1, least + 1):
        change: dict[str, Any] = {name: value}
        try:
            if count_rules(graph, replace(rule, **change))[end].smallest(1, least) >= least:
                return change
        except InputError:
            break
    return {}
