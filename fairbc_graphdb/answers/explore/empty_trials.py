"""Asking whether questions close to one without results have some, for a few seconds in all."""

import time
from bisect import bisect_left
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from fairbc_graphdb.answers.engine.counting import has_result
from fairbc_graphdb.answers.engine.near_sizes import check_sizes
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.warm_up import warm_up_counting, warm_up_listing, warm_up_wider
from fairbc_graphdb.answers.explore.frontier import find_frontier
from fairbc_graphdb.answers.explore.one_miss import has_result_with_one_miss
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.graph import Side
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.search.subgraph import count_rules

SECONDS = 5.0
_SHARE_FOR_A_TRIAL, _SHARE_FOR_A_FRONTIER = 0.3, 0.6
_SHARE_FOR_A_MISS = 0.1  # extra time, as that trial comes last and would otherwise get none
_MOST_NEAREST = 3
_SIDES = ("upper", "lower")

Changes = dict[str, Any]
"""Arguments of ``Fairness`` or ``Search`` by name, and ``lower_values`` or ``upper_values`` for an attribute's."""


class Trials:
    """Tries changes to a question within one time limit. A trial that runs out of time counts as finding nothing.

    Attributes:
        trims: Whether every fair biclique can be trimmed to alpha and beta of each group, which is fair for any
            delta and theta. Only those two and the groups then decide, and the frontier holds the nearest rules.
        thorough: Whether every trial ran to its end, on all the edges.
    """

    def __init__(self, question: Question, seconds: float) -> None:
        graph, rule = question.graph, question.rule
        self.trims = not (rule.wider_options or count_rules(graph, rule).overlap)
        self.thorough = len(graph.upper.lists.neighbours) == graph.edges
        if not rule.has_misses:
            warm_up_counting()
            (warm_up_listing if self.trims else warm_up_wider)()
        self._question, self._seconds, self._deadline = question, seconds, time.monotonic() + seconds

    def has_result_as_asked(self) -> bool:
        return self._as_asked in self._frontier if self.trims else self.has_result()

    def has_result(self, **changes: Any) -> bool:
        """``containing_`` and ``excluding_`` arguments can only be left out."""

        def kept(kind: str, vertices: tuple[Array, Array]) -> tuple[Array, Array]:
            upper, lower = (
                each[:0] if changes.pop(f"{kind}_{side}", 1) is None else each
                for side, each in zip(_SIDES, vertices, strict=True)
            )
            return upper, lower

        question = self._question
        required, excluded = kept("containing", question.required), kept("excluding", question.excluded)
        if (rule := self._changed(**changes)) is None:
            return False
        timed = self._timed(
            replace(question, rule=rule, required=required, excluded=excluded), _SHARE_FOR_A_TRIAL
        )
        try:
            found = timed and has_result(timed)
        except InputError:  # That rule is too much to work out.
            found = None
        self.thorough &= found is not None
        return bool(found)

    def largest_below(self, name: str, **changes: Any) -> int:
        """The largest value below the rule's own that has a result, or 0."""
        rule = self._question.rule
        allowed = (
            value
            for value in range(1, 2 * max(rule.misses_allowed) + 2)
            if self._changed(**{name: value}, **changes)
        )
        values = range(next(allowed, 1), getattr(rule, name))
        if not values or not self.has_result(**{name: values[0]}, **changes):
            return 0
        return values[
            bisect_left(values, True, lo=1, key=lambda value: not self.has_result(**{name: value}, **changes))
            - 1
        ]

    def with_one_miss(self) -> list[Changes]:
        """``misses=1``, if the rule has no misses and a quick look finds a result with that."""
        deadline = time.monotonic() + self._seconds * _SHARE_FOR_A_MISS
        is_found = not self._question.rule.has_misses and has_result_with_one_miss(self._question, deadline)
        return [{"misses": 1}] * is_found

    def nearest(self) -> list[Changes]:
        """Lower values of alpha and beta that have results, the nearest first."""
        if self.trims:
            return self._frontier
        found = [{name: value} for name in ("alpha", "beta") if (value := self.largest_below(name))]
        if not found and self._question.rule.beta > 1 and (alpha := self.largest_below("alpha", beta=1)):
            return [{"alpha": alpha, "beta": 1}]
        return found

    def with_values(self, values: Changes) -> list[Changes]:
        """These values, with the nearest alpha and beta that then have results, if any do. Only if ``trims``."""
        question, sides, excluded = self._question, dict[str, Any](), []
        for name, required, left_out in zip(_SIDES, question.required, question.excluded, strict=True):
            sides[name], others = _with_groups(getattr(question.graph, name), values.get(f"{name}_values"))
            if np.isin([*required, *left_out], others).any():  # Their ids would no longer be found.
                return []
            excluded.append(np.union1d(left_out, others))
        narrowed = replace(
            question, graph=replace(question.graph, **sides), excluded=(excluded[0], excluded[1])
        )
        return [
            values | ({} if pair == self._as_asked else pair) for pair in self._nearest_pairs(narrowed)[:1]
        ]

    def _changed(self, **changes: Any) -> Fairness | None:
        """None if nothing can meet that rule, or its sizes are too small for its misses."""
        try:
            rule = replace(self._question.rule, **changes)
            count_rules(self._question.graph, rule)
            check_sizes(self._question.graph, rule)
        except InputError:
            return None
        return rule

    @property
    def _as_asked(self) -> Changes:
        return {"alpha": self._question.rule.alpha, "beta": self._question.rule.beta}

    @cached_property
    def _frontier(self) -> list[Changes]:
        return self._nearest_pairs(self._question)

    def _nearest_pairs(self, question: Question) -> list[Changes]:
        timed = self._timed(question, _SHARE_FOR_A_FRONTIER)
        found = timed and find_frontier(timed, (question.rule.alpha, question.rule.beta))
        self.thorough &= bool(found and found.complete)
        points = sorted(
            found.points if found else (), key=lambda point: (-point.alpha - point.beta, -point.beta)
        )
        return [{"alpha": point.alpha, "beta": point.beta} for point in points[:_MOST_NEAREST]]

    def _timed(self, question: Question, share: float) -> Question | None:
        """The question as a search in this process with its share of the time; None if that is up."""
        timeout = min(self._deadline - time.monotonic(), self._seconds * share)
        if timeout <= 0:
            return None
        plain: Changes = {"scheduler": None, "algorithm": "fairbcem++", "pruning": "auto", "order": "degree"}
        return replace(question, settings=replace(question.settings, timeout=timeout, **plain))


def _with_groups(side: Side, groups: tuple[str, ...] | None) -> tuple[Side, Array]:
    """The side with only these groups, and the vertices of the others, which a search must exclude."""
    if groups is None:
        return side, np.empty(0, np.int64)
    old = [side.groups.index(name) for name in groups]
    number = np.zeros(len(side.groups), np.uint8)
    number[old] = range(len(old))
    sizes = tuple(side.group_sizes[each] for each in old)
    others = np.flatnonzero(~np.isin(side.group, old))
    return replace(side, group=number[side.group], groups=groups, group_sizes=sizes), others
