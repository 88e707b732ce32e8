"""What a rule asks of the members of one team, as conditions that can be solved for and put into words."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from fairbc_graphdb.answers.assign.problem import Conditions
from fairbc_graphdb.answers.engine.ids import id_order
from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.count_rule import (
    BEYOND,
    CountRule,
    Group,
    Requirement,
    by_name,
    demands_of,
    requirements,
)
from fairbc_graphdb.model.declaring import MAX_PARAMETER
from fairbc_graphdb.model.graph import Graph, check_graph_and_rule
from fairbc_graphdb.model.messages import InputError, noun, option
from fairbc_graphdb.model.rule import Fairness


class TeamRule:
    """Only what was given applies. ``fewest`` and ``most`` are the sizes that follow from all of it."""

    def __init__(self, graph: Graph, rule: Fairness, never_alone: Iterable[Any]) -> None:
        """Refuses what does not apply to such teams, and conditions that plainly contradict each other."""
        check_graph_and_rule(graph, rule)
        if not graph.is_whole:
            raise InputError(
                "The graph was extracted for a search, and lacks edges. Extract it with no rule."
            )
        rule, side = rule.as_stated().fitted(len(graph.upper.groups), len(graph.lower.groups)), graph.lower
        if rule.model == "bi":
            raise InputError(
                f"Only the lower side of these teams is balanced. Leave out {option('upper_attribute')}, or give "
                f"{option('model', 'single')}."
            )
        for name in rule.wider_options:
            if name.startswith("upper") or name.endswith("misses"):
                raise InputError(f"{option(name)} applies only to a search. Leave it out.")
        groups, names = side.groups_under(rule.lower.balance), dict.fromkeys(map(str, never_alone))
        if names and not groups:
            raise InputError(
                f"{option('lower_never_alone')} speaks of groups, and the lower side has none. "
                f"Give {option('lower_attribute')}."
            )
        known = {each.name: each for each in (*side.groups_under("each"), *groups)}
        counting = CountRule.of(rule.lower, groups, side.group_sizes)
        self.rule, self.alpha, self.cells = rule, rule.alpha or 1, len(side.group_sizes)
        self.never_alone = tuple(by_name("lower_never_alone", names, list(known.values())))
        self.demands = tuple(
            each._replace(minimum=2) if each.minimum == 1 and each.group in self.never_alone else each
            for each in demands_of(rule.lower, groups, sum(side.group_sizes))
        )
        self.fewest, self.most = counting.smallest(1, len(side)), counting.max_size
        delta = MAX_PARAMETER if rule.lower.delta is None else rule.lower.delta
        self._requirements = list(requirements(self.demands, delta, self.cells))

    def holding_each(self, groups: Iterable[Group]) -> Array:
        return np.array([each.holding(self.cells) for each in groups], np.int64).reshape(-1, self.cells)

    def conditions(self, largest: int) -> Conditions:
        """For teams of up to this size, apart from ``fewest`` and ``most``."""
        rows, present = self._requirements, [each.group for each in self.demands if each.minimum]
        matrix = np.array([each.row for each in rows], np.int64).reshape(-1, self.cells)
        never_alone = self.holding_each(each for each in self.never_alone if each not in present)
        return Conditions.of(matrix, np.array([each.bound for each in rows], np.int64), never_alone, largest)

    def broken(self, counts: Array) -> list[list[str]]:
        """For each row of counts of the cells, a sentence on each condition that it breaks."""
        found: list[list[str]] = [[] for _ in counts]
        lower, everyone = self.rule.lower, Group("", tuple(range(self.cells)), 0)
        fewest, most = max(lower.min_size or 1, 0 if self.demands else lower.each), lower.max_size or BEYOND
        size, has = everyone.holding(self.cells), "Its size is {}, and must be"
        sizes = (
            Requirement(size, fewest, (everyone,), f"{has} at least {fewest}."),
            Requirement(-size, -most, (everyone,), f"{has} at most {most}."),
        )
        for row, bound, groups, words in (*sizes, *self._requirements):
            for team in np.flatnonzero(counts @ row < bound):
                found[team].append(words.format(*(counts[team, group.cells].sum() for group in groups)))
        for group in self.never_alone:
            for team in np.flatnonzero(counts @ group.holding(self.cells) == 1):
                found[team].append(f"It has only one member in {group.name}, who must not be alone.")
        return found


class Judged(NamedTuple):
    """An upper vertex, its neighbours in all and in each group, and a sentence on each condition that they break."""

    upper: Any
    size: int
    counts: dict[str, int]
    broken: list[str]


def judged(graph: Graph, rule: Fairness, never_alone: Iterable[Any]) -> list[Judged]:
    """In the order of the ids."""
    own = TeamRule(graph, rule, never_alone)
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
