"""Why a rule has no results, and the nearest rules that have some.

A biclique with alpha upper and beta lower vertices of each group is fair for every delta and theta, and every
fair biclique holds one. So only alpha, beta and the groups decide whether there is a result, and the nearest
rules that have one lie on the frontier.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fairbc_graphdb.arrays import Array
from fairbc_graphdb.engine.question import Question
from fairbc_graphdb.engine.settings import Settings
from fairbc_graphdb.engine.warm_up import warm_up
from fairbc_graphdb.explore.frontier import Pair, find_frontier
from fairbc_graphdb.graph.csr import Csr
from fairbc_graphdb.graph.graph import Graph, Side
from fairbc_graphdb.graph.induced import induced_lists
from fairbc_graphdb.progress import Progress, silent
from fairbc_graphdb.rule import Fairness

SECONDS = 5.0
_SHARE_FOR_ONE_LOOK = 0.6
_MOST_NEAREST = 3


class ScarceGroup(NamedTuple):
    """A group with fewer vertices than each result needs. A side that is not balanced has no ``name``."""

    side: str
    name: str | None
    size: int


class Remedy(NamedTuple):
    """A question that was tried and has results. Groups are given where they differ from the graph's."""

    alpha: int
    beta: int
    upper_groups: tuple[str, ...] | None = None
    lower_groups: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Explanation:
    """What was found out about an empty answer.

    Attributes:
        remedies: The nearest first.
        others_exist: Whether the rule has results that do not hold the vertices asked for.
        thorough: Whether every look ran to its end, on all the edges, so that no remedy was missed.
    """

    scarce: list[ScarceGroup]
    remedies: list[Remedy]
    others_exist: bool
    thorough: bool


def explain(
    graph: Graph,
    rule: Fairness,
    containing_upper: Sequence[Any] = (),
    containing_lower: Sequence[Any] = (),
    *,
    threads: int | None = None,
    seconds: float = SECONDS,
    progress: Progress = silent,
) -> Explanation:
    """Look, for about ``seconds`` at most, for what would give results where this rule gives none."""
    rule = rule.fitted(len(graph.upper.groups), len(graph.lower.groups))
    warm_up(Settings(), listing=True)
    deadline = time.monotonic() + seconds
    thorough = len(graph.upper.lists.neighbours) == graph.edges
    graph = replace(graph, least_degrees=(0, 0))  # a result in a part of the graph proves one in the whole
    containing = (containing_upper, containing_lower)

    def nearest(part: Graph, held: tuple[Sequence[Any], Sequence[Any]] = containing) -> list[Pair]:
        nonlocal thorough
        timeout = min(deadline - time.monotonic(), seconds * _SHARE_FOR_ONE_LOOK)
        if timeout <= 0:
            thorough = False
            return []
        question = Question.checked(part, rule, held, Settings(threads, timeout), progress)
        found = find_frontier(question, (rule.alpha, rule.beta))
        thorough &= found.complete
        pairs = [(point.alpha, point.beta) for point in found.points]
        return sorted(pairs, key=lambda pair: (-sum(pair), -pair[1]))[:_MOST_NEAREST]

    scarce = [
        *_scarce("upper", graph.upper, rule.alpha, balanced=rule.model == "bi"),
        *_scarce("lower", graph.lower, rule.beta, balanced=True),
    ]
    narrowed = bool(containing_upper or containing_lower)
    others_exist = narrowed and not scarce and nearest(graph, ((), ())) == [(rule.alpha, rule.beta)]
    remedies = []
    upper, lower = _plentiful("upper", graph.upper, scarce), _plentiful("lower", graph.lower, scarce)
    if (upper or lower) and not narrowed:
        remedies += [
            Remedy(*corner, upper, lower) for corner in nearest(_with_groups(graph, upper, lower))[:1]
        ]
    remedies += [Remedy(*corner) for corner in nearest(graph)]
    return Explanation(scarce, remedies, others_exist, thorough)


def _scarce(name: str, side: Side, need: int, balanced: bool) -> list[ScarceGroup]:
    if balanced and side.groups:
        groups = [ScarceGroup(name, *group) for group in zip(side.groups, side.group_sizes, strict=True)]
    else:
        groups = [ScarceGroup(name, None, sum(side.group_sizes))]
    return [group for group in groups if group.size < need]


def _plentiful(name: str, side: Side, scarce: list[ScarceGroup]) -> tuple[str, ...] | None:
    """The side's groups without the scarce ones, if it has such and two or more are left to balance."""
    left_out = {group.name for group in scarce if group.side == name}
    kept = tuple(group for group in side.groups if group not in left_out)
    return kept if 2 <= len(kept) < len(side.groups) else None


def _with_groups(
    graph: Graph, upper_groups: tuple[str, ...] | None, lower_groups: tuple[str, ...] | None
) -> Graph:
    upper, lower = _members(graph.upper, upper_groups), _members(graph.lower, lower_groups)
    by_upper, by_lower = induced_lists(graph.upper.lists, upper, lower, len(graph.lower))
    return Graph(
        _part(graph.upper, upper, by_upper, upper_groups or graph.upper.groups),
        _part(graph.lower, lower, by_lower, lower_groups or graph.lower.groups),
        len(by_upper.neighbours),
    )


def _members(side: Side, groups: tuple[str, ...] | None) -> Array:
    if groups is None:
        return np.arange(len(side))
    return np.flatnonzero(np.isin(side.group, [side.groups.index(name) for name in groups]))


def _part(side: Side, members: Array, lists: Csr, groups: tuple[str, ...]) -> Side:
    old_numbers = [side.groups.index(name) for name in groups] or [0]
    group = np.searchsorted(old_numbers, side.group[members]).astype(np.uint8)
    sizes = tuple(side.group_sizes[number] for number in old_numbers)
    return replace(side, ids=side.ids[members], lists=lists, group=group, groups=groups, group_sizes=sizes)
