"""Trials of whether a question has a result once it asks for less."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from fairbc_graphdb.answers.count import has_result
from fairbc_graphdb.answers.engine.pool import Pool
from fairbc_graphdb.answers.engine.question import Question, check_sizes
from fairbc_graphdb.answers.loosening import Changes, Way, rule_ways
from fairbc_graphdb.answers.searches import call_of
from fairbc_graphdb.model.count_rule import Demand
from fairbc_graphdb.model.graph import Side
from fairbc_graphdb.model.rule import GROUP_OPTIONS, SIDES, Fairness
from fairbc_graphdb.search.subgraph import count_rules

SECONDS = 5.0


@contextmanager
def for_trials(question: Question) -> Iterator[Question]:
    """The question as a search in this process, whose trials share their threads and their pruned graphs."""
    plain: Changes = {"scheduler": None, "algorithm": "fairbcem++", "pruning": "auto", "order": "degree"}
    with Pool(question.settings.threads) as pool:
        settings = replace(question.settings, pool=question.settings.pool or pool, **plain)
        question = replace(question, settings=settings)
        call_of(question, listing=False)  # It loads the kernels, which no trial's time is to pay for.
        yield question


def has_result_in(question: Question, seconds: float) -> bool | None:
    return has_result(replace(question, settings=replace(question.settings, timeout=seconds)))


def changed(question: Question, changes: Changes) -> Question:
    """The question under another rule, with fewer vertices required or excluded, or with some groups only."""
    changes, sides = dict(changes), [question.graph.upper, question.graph.lower]
    required, excluded = list(question.required), list(question.excluded)
    for at, name in enumerate(SIDES):
        side = sides[at]
        if f"containing_{name}" in changes:
            required[at] = required[at][side.ids[required[at]].isin(changes.pop(f"containing_{name}") or ())]
        if changes.pop(f"excluding_{name}", ()) is None:
            excluded[at] = excluded[at][:0]
        if groups := changes.pop(f"{name}_values", None):
            others = np.flatnonzero(~np.isin(side.group, [side.groups.index(each) for each in groups]))
            excluded[at] = np.union1d(excluded[at], others)
            sides[at] = _with_groups(side, groups)
    graph = question.graph
    if sides != [graph.upper, graph.lower]:  # A pool knows a graph by its identity.
        graph = replace(graph, upper=sides[0], lower=sides[1])
    rule = replace(question.rule, **changes)
    check_sizes(graph, rule)
    held, out = (required[0], required[1]), (excluded[0], excluded[1])
    return replace(question, graph=graph, rule=rule, required=held, excluded=out)


def spelled_out(rule: Fairness, changes: Changes) -> Changes:
    """The changes, with each delta that is None only by default and that they would give another default."""
    dropped = [name for name, value in changes.items() if value is None]
    if "delta" not in changes and not any(name.endswith(("theta", *GROUP_OPTIONS)) for name in dropped):
        return changes
    free = [name for name, value in rule.as_dict().items() if name.endswith("delta") and value is None]
    return dict.fromkeys(free) | changes


def _with_groups(side: Side, groups: tuple[str, ...]) -> Side:
    """The vertices of the other groups are put in the first, so a search must exclude them."""
    old = [side.groups.index(name) for name in groups]
    number = np.zeros(len(side.groups), np.uint8)
    number[old] = range(len(old))
    sizes = tuple(side.group_sizes[each] for each in old)
    return replace(side, group=number[side.group], groups=groups, group_sizes=sizes)


def is_papers(question: Question) -> bool:
    """Whether alpha, beta, delta and theta are the whole rule, over groups that share no vertex."""
    is_bare = all(name.endswith("delta") for name in question.rule.wider_options)
    return is_bare and not count_rules(question.graph, question.rule).overlap


def can_trim(question: Question) -> bool:
    """Whether each result can be trimmed to alpha and beta of each group, so that delta and theta decide nothing."""
    return is_papers(question) and sum(map(len, question.required)) <= 1


def telling_ways(question: Question) -> list[Way]:
    """The ways to loosen the rule that may give a result on their own."""
    return rule_ways(question.rule)[: 2 if can_trim(question) else None]


def demands_of(question: Question, side: str) -> Sequence[Demand]:
    """What the rule asks of each group of a side."""
    return getattr(question.graph, side).demands_under(getattr(question.rule, side))


def optional(question: Question, side: str, groups: Sequence[str]) -> Way:
    """The way that makes some groups optional, however their minimums were named."""
    named = getattr(question.rule, side).minimum or ()
    chosen = (each.group for each in demands_of(question, side) if each.group.name in groups)
    names = tuple(next(filter(each.is_called, named), each.name) for each in chosen)
    return Way(f"{side}_minimum", (0,), names)


def each_optional(question: Question) -> list[Way]:
    groups = ((side, each.group.name) for side in SIDES for each in demands_of(question, side))
    return [optional(question, side, [name]) for side, name in groups]
