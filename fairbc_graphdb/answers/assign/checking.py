"""The teams that exist, judged by a rule. Each upper vertex with all its neighbours is one."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from fairbc_graphdb.answers.assign.team_rule import TeamRule
from fairbc_graphdb.answers.engine.ids import id_order
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.graph import Graph
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.model.terms import noun, option


class Judged(NamedTuple):
    """An upper vertex, its neighbours in all and in each group, and a sentence on each condition that they break."""

    upper: Any
    size: int
    counts: dict[str, int]
    broken: list[str]


def judged(graph: Graph, rule: Fairness, never_alone: Iterable[Any]) -> list[Judged]:
    """In the order of the ids."""
    own = TeamRule.of(graph, rule, never_alone)
    if rule.alpha > 1:
        raise InputError(f"Here each {noun('upper')} has a team of its own. Leave out {option('alpha')}.")
    order = id_order(graph.upper.ids)
    cells = Sets(*graph.upper.lists).group_counts(graph.lower.group, own.cells)[order]
    groups = list(dict.fromkeys((*(each.group for each in own.demands), *own.never_alone)))
    counts = cells @ own.holding_each(groups).T
    rows = graph.upper.ids[order].tolist(), cells.sum(axis=1).tolist(), counts.tolist(), own.broken(cells)
    return [
        Judged(upper, size, {group.name: count for group, count in zip(groups, each, strict=True)}, broken)
        for upper, size, each, broken in zip(*rows, strict=True)
    ]
