"""Why a question has no results, and the changes that give it some. Each change that is named has been tried."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fairbc_graphdb.answers.engine.ids import SIDES, ids_of
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.warm_up import is_compiled
from fairbc_graphdb.answers.loosening import Changes, Trials, Way, in_words, rule_ways
from fairbc_graphdb.answers.searches import kernels_of
from fairbc_graphdb.answers.why import trials as asking
from fairbc_graphdb.model.graph.graph import Side
from fairbc_graphdb.model.rule import SideOptions
from fairbc_graphdb.model.terms import command, noun, nouns, option, options
from fairbc_graphdb.model.wording import counted
from fairbc_graphdb.search.subgraph import count_rules

_MOST_GROUPS_NAMED = 5
_MOST_DROPPED_ALONE = 10  # of the required vertices of a side; more are dropped all at once
_EACH = {"upper": "alpha", "lower": "beta"}


class Scarce(NamedTuple):
    """A group, or with no ``group`` a whole side, with fewer vertices than a result needs by the option ``asked``."""

    side: str
    group: str | None
    size: int
    need: int
    asked: str


@dataclass(frozen=True)
class Explanation:
    """What was found out about an empty answer. As text, it is the whole message.

    Attributes:
        reasons: Whole sentences.
        remedies: Each holds the arguments to change, by their Python names. None leaves an argument out.
        scarce: The groups and sides that are too small.
        causes: The arguments without any one of which there are results.
        caveat: A sentence, if the time or the edges at hand may have hidden a cause or a remedy.
    """

    reasons: list[str]
    remedies: list[Changes] = field(default_factory=list)
    scarce: list[Scarce] = field(default_factory=list)
    causes: list[str] = field(default_factory=list)
    caveat: str | None = None

    def as_dict(self) -> dict[str, Any]:
        """The same, fit for JSON. The whole and each remedy also come as ``text``."""
        return vars(self) | {
            "text": str(self),
            "remedies": [{"changes": remedy, "text": in_words(remedy)} for remedy in self.remedies],
            "scarce": [each._asdict() for each in self.scarce],
        }

    def __str__(self) -> str:
        remedies = [f"  {in_words(remedy)}" for remedy in self.remedies]
        lines = [*self.reasons, *(["Each of these has results:"] if remedies else []), *remedies, self.caveat]
        # A group's name may hold a line break, which must not start a line of the explanation.
        return "\n".join(line.replace("\n", "\\n") for line in lines if line)


def explain(question: Question, seconds: float = asking.SECONDS) -> Explanation:
    """Look for what leaves the question without results, for about ``seconds`` or its timeout at most."""
    with asking.for_trials(question) as question:
        test = _Test(question)
        trials = Trials(asking.as_asked(question), test, min(seconds, question.settings.timeout or seconds))
        if trials.helps():
            return Explanation(["The rule has results."])
        rule, scarce, named = question.rule, list(_scarce(question)), list(_named_vertices(question))
        ways, everything = asking.telling_ways(question) + named, named + rule_ways(rule)
        found = trials.combined([*everything, *around]) if (around := list(_around(question, scarce))) else []
        found += trials.remedies([*ways, *_each_attribute(question)])
        causes = list(dict.fromkeys(way.option for way in ways[2:] if trials.helps(way)))
        reasons = _too_few(question, scarce) or _reasons(question, trials, causes, ways)
        for small in () if scarce else _smallest(question):
            if without := list(trials.remedies(list(_around(question, [small])))):
                has = nouns(small.side, small.size)
                reasons.append(
                    f"The group {small.group} has only {has}, and without it there are {nouns('result')}."
                )
                found = without + found
        if not found and asking.can_trim(question) and trials.thorough:
            reasons.append(
                f"Even {options(alpha=1, beta=1)} has no result. "
                f"Balance fewer groups, with {option('lower_values')} or {option('lower_bins')}."
            )
        found = found or trials.combined(everything + asking.last_resort(question))
        found += [] if scarce or rule.has_misses else trials.remedies([Way("misses", (1,))])
    remedies = [
        asking.spelled_out(rule, each.changes) for at, each in enumerate(found) if each not in found[:at]
    ]
    return Explanation(reasons, remedies, scarce, causes, _caveat(question, trials, test.untried))


class _Test:
    """Whether changes give a result. Those that would have to wait for a compile are only noted, as ``untried``."""

    def __init__(self, question: Question) -> None:
        self._question, self.untried = question, list[Changes]()

    def __call__(self, changes: Changes, seconds: float) -> bool | None:
        question = asking.changed(self._question, changes)
        if not all(map(is_compiled, kernels_of(question))):
            self.untried.append(changes)
            return False
        return asking.has_result_in(question, seconds)


def _caveat(question: Question, trials: Trials, untried: list[Changes]) -> str | None:
    graph = question.graph
    if not trials.thorough or len(graph.upper.lists.neighbours) < graph.edges:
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
    required = ids_of(question.graph, question.required)
    for side, ids, excluded in zip(SIDES, required, question.excluded, strict=True):
        if len(ids) > _MOST_DROPPED_ALONE:
            yield Way(f"containing_{side}")
        else:
            yield from (Way(f"containing_{side}", entries=(each,)) for each in dict.fromkeys(ids))
        if len(excluded):
            yield Way(f"excluding_{side}")


def _sides(question: Question) -> list[tuple[SideOptions, Side]]:
    return [(question.rule.upper, question.graph.upper), (question.rule.lower, question.graph.lower)]


def _each_attribute(question: Question) -> Iterator[Way]:
    for asked, side in _sides(question):
        if asked.is_balanced and side.is_combined and asked.balance != "each":
            yield Way(f"{asked.name}_balance", ("each",))


def _scarce(question: Question) -> Iterator[Scarce]:
    rules = count_rules(question.graph, question.rule)
    for (asked, side), rule, excluded in zip(_sides(question), rules, question.excluded, strict=True):
        left = side.group_sizes - np.bincount(side.group[excluded], minlength=len(side.group_sizes))
        name, vertices = asked.name, int(left.sum())
        groups = side.groups_under(asked.balance) if asked.is_balanced else ()
        minimums = [demand.minimum for demand in rule.overlap.demands] if rule.overlap else rule.minimum
        for group, need in zip(groups, minimums, strict=False):
            if (size := int(left[list(group.cells)].sum())) < need:
                is_named = any(map(group.is_called, asked.minimum or ()))
                yield Scarce(name, group.name, size, need, f"{name}_minimum" if is_named else _EACH[name])
        if not groups and vertices < asked.each:
            yield Scarce(name, None, vertices, asked.each, _EACH[name])
        elif asked.min_size and vertices < asked.min_size:
            yield Scarce(name, None, vertices, asked.min_size, f"{name}_min_size")


def _too_few(question: Question, scarce: list[Scarce]) -> list[str]:
    lines = []
    for side, name, size, need, argument in scarce[:_MOST_GROUPS_NAMED]:
        holder = "graph" if name is None else f"group {name}"
        has = f"only {nouns(side, size)}" if size else f"no {noun(side)}"
        value = {name: need} if argument.endswith("minimum") else need
        lines.append(f"The {holder} has {has}, so {option(argument, value)} can never hold.")
    if more := len(scarce) - len(lines):
        lines.append(f"The same goes for {counted(more, 'more group')}.")
    for asked, cut in _sides(question):
        if cut.is_binned and _scarce_groups(scarce, asked):
            lines.append(f"Other cuts in {option(f'{asked.name}_bins')} would give larger groups.")
    return lines


def _scarce_groups(scarce: list[Scarce], asked: SideOptions) -> list[str]:
    return [each.group for each in scarce if each.side == asked.name and each.group]


def _reasons(question: Question, trials: Trials, causes: list[str], ways: list[Way]) -> list[str]:
    graph, rule, is_holding = question.graph, question.rule, any(map(len, question.required))
    if is_holding and trials.helps(Way("containing_upper"), Way("containing_lower")):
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


def _around(question: Question, scarce: list[Scarce]) -> Iterator[Way]:
    """Leaving these groups out, or else making them optional."""
    for (asked, side), excluded in zip(_sides(question), question.excluded, strict=True):
        rare = _scarce_groups(scarce, asked)
        if side.is_binned or not 0 < len(rare) < len(side.groups_under(asked.balance)):
            continue
        kept = tuple(group for group in side.groups if group not in rare)
        # Combinations cannot be chosen by value, and the ids of a group that is left out would not be found.
        can_choose = not side.is_combined and all(side.groups[each] in kept for each in side.group[excluded])
        if can_choose and len(kept) >= 2 and asking.is_papers(question):
            yield Way(f"{asked.name}_values", (kept,))
        else:
            yield asking.optional(question, asked.name, rare)


def _smallest(question: Question) -> Iterator[Scarce]:
    """Each side's smallest group, if two others would still be balanced without it."""
    for asked, side in _sides(question):
        if asked.is_balanced and len(groups := side.groups_under(asked.balance)) > 2:
            group = min(groups, key=lambda each: each.size)
            yield Scarce(asked.name, group.name, group.size, asked.each, _EACH[asked.name])
