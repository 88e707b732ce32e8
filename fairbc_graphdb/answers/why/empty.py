"""Why a question has no results, and the changes that give it some. Each change that is named has been tried."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.warm_up import is_compiled
from fairbc_graphdb.answers.loosening import Changes, Remedy, Trials, Way, in_words, rule_ways
from fairbc_graphdb.answers.searches import kernels_of
from fairbc_graphdb.answers.why import trials as asking
from fairbc_graphdb.model.graph import Side
from fairbc_graphdb.model.messages import command, counted, noun, nouns, option, options
from fairbc_graphdb.model.rule import SIDES, SideOptions

_CONTAINING = "containing_upper", "containing_lower"
_MOST_GROUPS_NAMED = 5
_MOST_DROPPED_ALONE = 10  # of the required vertices of a side; more are dropped all at once


@dataclass(frozen=True)
class Explanation:
    """What was found out about an empty answer. As text, it is the whole message.

    Attributes:
        reasons: Whole sentences.
        remedies: Each holds the arguments to change, by their Python names. None leaves an argument out.
        causes: The arguments without any one of which there are results.
        caveat: A sentence, if the time or the edges at hand may have hidden a cause or a remedy.
    """

    reasons: list[str]
    remedies: list[Changes] = field(default_factory=list)
    causes: list[str] = field(default_factory=list)
    caveat: str | None = None

    def as_dict(self) -> dict[str, Any]:
        """The same, fit for JSON. The whole and each remedy also come as ``text``."""
        remedies = [{"changes": remedy, "text": in_words(remedy)} for remedy in self.remedies]
        return vars(self) | {"text": str(self), "remedies": remedies}

    def __str__(self) -> str:
        remedies = [f"  {in_words(remedy)}" for remedy in self.remedies]
        lines = [*self.reasons, *(["Each of these has results:"] if remedies else []), *remedies, self.caveat]
        # A group's name may hold a line break, which must not start a line of the explanation.
        return "\n".join(line.replace("\n", "\\n") for line in lines if line)


def explain(question: Question) -> Explanation:
    """Look for what leaves the question without results, for a few seconds or its timeout at most."""
    untried: list[Changes] = []

    def has_result(changes: Changes, seconds: float) -> bool | None:
        other = asking.changed(question, changes)
        if all(map(is_compiled, kernels_of(other))):
            return asking.has_result_in(other, seconds)
        untried.append(changes)  # An empty answer does not wait for a compile.
        return False

    with asking.for_trials(question) as question:
        seconds = min(asking.SECONDS, question.settings.timeout or asking.SECONDS)
        trials = Trials(question.rule.as_dict() | question.narrowing, has_result, seconds)
        if trials.helps():
            return Explanation(["The rule has results."])
        reasons, found, causes = _look(question, trials)
    remedies = [asking.spelled_out(question.rule, each.changes) for each in found]
    distinct = [each for at, each in enumerate(remedies) if each not in remedies[:at]]
    return Explanation(reasons, distinct, causes, _caveat(question, trials, untried))


def _look(question: Question, trials: Trials) -> tuple[list[str], list[Remedy], list[str]]:
    """The reasons, the remedies and the causes."""
    named = list(_named_vertices(question))
    ways, everything = asking.telling_ways(question) + named, named + rule_ways(question.rule)
    too_few, optional = {side: _too_few(question, side) for side in SIDES}, asking.each_optional(question)
    around = [way for side, own in too_few.items() for way in _around(question, side, [*filter(None, own)])]
    found = trials.combined(everything + around) if around else []
    found += trials.remedies([*ways, *_each_attribute(question)])
    causes = list(dict.fromkeys(way.option for way in ways[2:] if trials.helps(way)))
    if any(too_few.values()):
        return _scarcity(question, too_few), found or trials.combined(everything + optional), causes
    reasons = _reasons(question, trials, causes, ways)
    for side in SIDES:
        if len(groups := asking.demands_of(question, side)) > 2:
            group = min((each.group for each in groups), key=lambda each: each.size)
            if without := list(trials.remedies(_around(question, side, [group.name]))):
                has, found = f"has only {nouns(side, group.size)}", without + found
                reasons.append(f"The group {group.name} {has}, and without it there are {nouns('result')}.")
    if not found and asking.can_trim(question) and trials.thorough:
        reasons.append(
            f"Even {options(alpha=1, beta=1)} has no result. "
            f"Balance fewer groups, with {option('lower_values')} or {option('lower_bins')}."
        )
    found = found or trials.combined(everything + optional)
    found += trials.remedies([] if question.rule.has_misses else [Way("misses", (1,))])
    return reasons, found, causes


def _caveat(question: Question, trials: Trials, untried: list[Changes]) -> str | None:
    if not (trials.thorough and question.graph.is_whole):
        if asking.can_trim(question):
            return f"That was a quick look. {command('frontier')} shows all the pairs that have results."
        return "That was a quick look, which may have missed a cause or a change that gives results."
    if untried:
        return (
            f"There may be results with {in_words(untried[0])}. That was not tried, as its search is compiled "
            "at first use, which takes half a minute."
        )
    return None


def _named_vertices(question: Question) -> Iterator[Way]:
    """Dropping each vertex that is required, and letting in those that are excluded."""
    for name, ids in question.narrowing.items():
        if name in _CONTAINING and len(ids) <= _MOST_DROPPED_ALONE:
            yield from (Way(name, entries=(each,)) for each in ids)
        elif ids:
            yield Way(name)


def _each_attribute(question: Question) -> Iterator[Way]:
    for name in SIDES:
        asked, side = getattr(question.rule, name), getattr(question.graph, name)
        if asked.is_balanced and side.is_combined and asked.balance != "each":
            yield Way(f"{name}_balance", ("each",))


def _too_few(question: Question, name: str) -> dict[str | None, str]:
    """A sentence for each group of a side that has fewer vertices than a result needs; under None, for the side."""
    asked, side, at = getattr(question.rule, name), getattr(question.graph, name), SIDES.index(name)
    left = side.group_sizes - np.bincount(side.group[question.excluded[at]], minlength=len(side.group_sizes))
    each, demands = option(("alpha", "beta")[at], asked.each), asking.demands_of(question, name)
    needs: list[tuple[str | None, int, int, str]] = [] if demands else [(None, left.sum(), asked.each, each)]
    for group, least, *_ in demands:
        is_named = any(map(group.is_called, asked.minimum or ()))
        by = option(f"{name}_minimum", {group.name: least}) if is_named else each
        needs.append((group.name, left[list(group.cells)].sum(), least, by))
    needs.append((None, left.sum(), asked.min_size or 0, option(f"{name}_min_size", asked.min_size)))
    return {
        group: f"The {'graph' if group is None else f'group {group}'} has "
        f"{f'only {nouns(name, int(size))}' if size else f'no {noun(name)}'}, so {by} can never hold."
        for group, size, need, by in needs
        if size < need
    }


def _scarcity(question: Question, too_few: dict[str, dict[str | None, str]]) -> list[str]:
    lines = [line for own in too_few.values() for line in own.values()]
    if (more := len(lines) - _MOST_GROUPS_NAMED) > 0:
        lines[-more:] = [f"The same goes for {counted(more, 'more group')}."]
    for side, own in too_few.items():
        if getattr(question.graph, side).is_binned and any(own):
            lines.append(f"Other cuts in {option(f'{side}_bins')} would give larger groups.")
    return lines


def _reasons(question: Question, trials: Trials, causes: list[str], ways: list[Way]) -> list[str]:
    graph, rule, is_holding = question.graph, question.rule, any(map(len, question.required))
    if is_holding and trials.helps(*map(Way, _CONTAINING)):
        used = dict.fromkeys(option(way.option) for way in ways if way.option.startswith("containing"))
        without = f"Without {' and '.join(used)} there are {nouns('result')}."
        return [f"No {noun('result')} holds everyone whom you named. {without}"]
    if len(causes) == 1:
        return [f"The cause is {option(causes[0])}: the rest of the rule has {nouns('result')}."]
    if causes or trials.helps(*ways[2:]):
        together = causes or dict.fromkeys(way.option for way in ways[2:])
        return [f"No {noun('result')} meets {' and '.join(map(option, together))} at once."]
    if asking.can_trim(question) and not is_holding:
        return [
            f"Nowhere in the graph are {_members(rule.upper, graph.upper)} all joined to "
            f"{_members(rule.lower, graph.lower)}. No {option('delta')} or {option('theta')} changes that."
        ]
    return [
        f"Nothing in the graph is as large as {option('alpha', rule.alpha)} and {option('beta', rule.beta)} ask, "
        "whatever the rest of the rule."
    ] * trials.thorough


def _members(asked: SideOptions, side: Side) -> str:
    vertices = nouns(asked.name, asked.each)
    groups = len(side.groups) if asked.is_balanced else 0
    return f"{vertices} of each of the {groups} groups" if groups > 1 else vertices


def _around(question: Question, name: str, rare: list[str]) -> list[Way]:
    """Leaving these groups of a side out, or else making them optional."""
    side, excluded = getattr(question.graph, name), question.excluded[SIDES.index(name)]
    if side.is_binned or not 0 < len(rare) < len(asking.demands_of(question, name)):
        return []
    kept = tuple(group for group in side.groups if group not in rare)
    # Combinations cannot be chosen by value, and the ids of a group that is left out would not be found.
    can_choose = not side.is_combined and all(side.groups[each] in kept for each in side.group[excluded])
    if can_choose and len(kept) >= 2 and asking.is_papers(question):
        return [Way(f"{name}_values", (kept,))]
    return [asking.optional(question, name, rare)]
