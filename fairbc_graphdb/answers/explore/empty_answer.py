"""Why a question has no results, and the changes that give it some. Each change that is named has been tried."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.explore.empty_trials import SECONDS, Changes, Trials
from fairbc_graphdb.model.graph.graph import Side
from fairbc_graphdb.model.rule import SideOptions
from fairbc_graphdb.model.terms import command, either, option, options
from fairbc_graphdb.model.wording import counted
from fairbc_graphdb.search.subgraph import count_rules

_MOST_GROUPS_NAMED = 5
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
            "remedies": [{"changes": remedy, "text": _in_words(remedy)} for remedy in self.remedies],
            "scarce": [each._asdict() for each in self.scarce],
        }

    def __str__(self) -> str:
        remedies = [f"  {_in_words(remedy)}" for remedy in self.remedies]
        lines = [*self.reasons, *(["Each of these has results:"] if remedies else []), *remedies, self.caveat]
        # A group's name may hold a line break, which must not start a line of the explanation.
        return "\n".join(line.replace("\n", "\\n") for line in lines if line)


def explain(question: Question, seconds: float = SECONDS) -> Explanation:
    """Look for what leaves the question without results, for about ``seconds`` or its timeout at most."""
    trials = Trials(question, min(seconds, question.settings.timeout or seconds))
    if trials.has_result_as_asked():
        return Explanation(["The rule has results."])
    graph, rule = question.graph, question.rule
    sides = [(rule.upper, graph.upper), (rule.lower, graph.lower)]
    scarce, loosened = list(_scarce(question, sides)), dict(_loosened(question, trials.trims))
    causes = [name for name, value in loosened.items() if trials.has_result(**{name: value})]
    reasons = _too_few(scarce, sides) or _reasons(question, trials, causes, loosened)
    remedies = list(_other_groups(trials, scarce, sides))
    for name in causes:
        remedies.append({name: (name.endswith("min_size") and trials.largest_below(name)) or loosened[name]})
    remedies += trials.nearest() + trials.with_one_miss()
    caveat = None
    if not trials.thorough and trials.trims:
        caveat = f"That was a quick look. {command('frontier')} shows all the pairs that have results."
    elif not trials.thorough:
        caveat = "That was a quick look, which may have missed a cause or a change that gives results."
    elif trials.trims and not (remedies or any(map(len, question.required))):
        reasons.append(
            f"Even {options(alpha=1, beta=1)} has no result. "
            f"Balance fewer groups, with {option('lower_values')} or {option('lower_bins')}."
        )
    return Explanation(reasons, remedies, scarce, causes, caveat)


def _loosened(question: Question, trims: bool) -> Iterator[tuple[str, Any]]:
    """Each option of the question other than alpha and beta, with the value that lifts what it adds to those two."""
    rule = question.rule
    for name, value in rule.wider_options.items():
        each = getattr(rule, name.partition("_")[0]).each
        if not name.endswith(("minimum", "balance", "misses")):
            yield name, None
        elif name.endswith("minimum") and max(value.values()) > each:
            yield name, {group: fewest for group, fewest in value.items() if fewest < each} or None
    for name in ("delta", "theta") if not trims or any(map(len, question.required)) else ():
        if getattr(rule, name) is not None:
            yield name, None
    for side, excluded in zip(_EACH, question.excluded, strict=True):
        if len(excluded):
            yield f"excluding_{side}", None


def _scarce(question: Question, sides: list[tuple[SideOptions, Side]]) -> Iterator[Scarce]:
    rules = count_rules(question.graph, question.rule)
    for (asked, side), rule, excluded in zip(sides, rules, question.excluded, strict=True):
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


def _too_few(scarce: list[Scarce], sides: list[tuple[SideOptions, Side]]) -> list[str]:
    lines = []
    for side, name, size, need, argument in scarce[:_MOST_GROUPS_NAMED]:
        holder = f"{side} side" if name is None else f"{side} group {name}"
        has = f"only {counted(size, 'vertex', 'vertices')}" if size else "no vertex"
        value = {name: need} if argument.endswith("minimum") else need
        lines.append(f"The {holder} has {has}, so {option(argument, value)} can never hold.")
    if more := len(scarce) - len(lines):
        lines.append(f"The same goes for {counted(more, 'more group')}.")
    for asked, cut in sides:
        if cut.is_binned and _scarce_groups(scarce, asked):
            lines.append(f"Other cuts in {option(f'{asked.name}_bins')} would give larger groups.")
    return lines


def _scarce_groups(scarce: list[Scarce], asked: SideOptions) -> list[str]:
    return [each.group for each in scarce if each.side == asked.name and each.group]


def _reasons(question: Question, trials: Trials, causes: list[str], loosened: Changes) -> list[str]:
    graph, rule = question.graph, question.rule
    if any(map(len, question.required)):
        named = "No result holds all the vertices that you named."
        if trials.has_result(containing_upper=None, containing_lower=None):
            return [
                f"{named} Without {option('containing_upper')} and {option('containing_lower')} there are results."
            ]
    if len(causes) == 1:
        return [f"The cause is {option(causes[0])}: the rest of the rule has results."]
    if causes or (len(loosened) > 1 and trials.has_result(**loosened)):
        return [f"No biclique meets {' and '.join(map(option, causes or loosened))} at once."]
    if trials.trims and not any(map(len, (*question.required, *question.excluded))):
        return [
            f"Nowhere in the graph are {_members(rule.upper, graph.upper)} all joined to "
            f"{_members(rule.lower, graph.lower)}. No {option('delta')} or {option('theta')} changes that."
        ]
    if not trials.thorough:
        return []
    holding = " that holds the vertices that you named" if any(map(len, question.required)) else ""
    kind = "near-biclique" if rule.has_misses else "biclique"
    return [
        f"No {kind}{holding} is as large as {option('alpha', rule.alpha)} and {option('beta', rule.beta)} ask, "
        "whatever the rest of the rule."
    ]


def _members(asked: SideOptions, side: Side) -> str:
    vertices = counted(asked.each, f"{asked.name} vertex", f"{asked.name} vertices")
    groups = len(side.groups) if asked.is_balanced else 0
    return f"{vertices} of each of the {groups} groups" if groups > 1 else vertices


def _other_groups(
    trials: Trials, scarce: list[Scarce], sides: list[tuple[SideOptions, Side]]
) -> Iterator[Changes]:
    """Leaving scarce groups out or making them optional, and balancing attributes each on its own."""
    values: Changes = {}
    optional: Changes = {}
    for asked, side in sides:
        rare = _scarce_groups(scarce, asked)
        kept = tuple(group for group in side.groups if group not in rare)
        # Bins and combinations cannot be chosen by value.
        if rare and trials.trims and len(kept) >= 2 and not (side.is_binned or side.is_combined):
            values[f"{asked.name}_values"] = kept
        elif rare and not side.is_binned:
            optional[f"{asked.name}_minimum"] = _with_optional(asked, side, rare)
        each = {f"{asked.name}_balance": "each"}
        if asked.is_balanced and side.is_combined and asked.balance != "each" and trials.has_result(**each):
            yield each
    if values:
        yield from trials.with_values(values)
    if optional:
        choices = optional, optional | {"delta": None}
        yield from [changes for changes in choices if trials.has_result(**changes)][:1]


def _with_optional(asked: SideOptions, side: Side, rare: list[str]) -> dict[str, int]:
    """The side's minimums, with 0 for these groups however they were named."""
    groups = [group for group in side.groups_under(asked.balance) if group.name in rare]
    others = {
        name: need
        for name, need in (asked.minimum or {}).items()
        if not any(group.is_called(name) for group in groups)
    }
    return others | dict.fromkeys(rare, 0)


def _in_words(remedy: Changes) -> str:
    given = {name: value for name, value in remedy.items() if value is not None}
    if "delta" in remedy:
        in_python = ", ".join(f"{name}={value!r}" for name, value in remedy.items())
        return either(options(**given, delta="none"), in_python)
    return options(**given) if given else f"no {option(*remedy)}"
