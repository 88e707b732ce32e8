"""Why one vertex is in no result, and the nearest rule under which it is in one.

A fair biclique lies in some result, so whatever makes a rule ask for less can only let more vertices in.
"""

import time
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fairbc_graphdb.answers.auditing.plain import plain_question
from fairbc_graphdb.answers.auditing.standings import demands
from fairbc_graphdb.answers.engine.counting import has_result
from fairbc_graphdb.answers.engine.ids import SIDES, nobody
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.warm_up import warm_up_counting
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import Demand
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.graph import Side
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.model.terms import either, option
from fairbc_graphdb.model.wording import counted, number
from fairbc_graphdb.search.subgraph import count_rules

SECONDS = 10.0
"""For all the trials together, unless the question has a timeout."""
_SHARE_OF_A_TRIAL = 0.5  # of the time left
_SHORTEST_TRIAL_SECONDS = 1e-3

Changes = dict[str, Any]


@dataclass(frozen=True)
class Reason:
    """Why a vertex is in no result. ``str`` gives it in words.

    Attributes:
        is_in: Whether some result holds the vertex after all; None if the time ran out first.
        causes: What keeps it out, in sentences.
        changes: The arguments of ``Fairness`` in which the ``nearest`` rule that lets it in differs.
        thorough: Whether every trial ended, so that no nearer rule was missed.
    """

    side: str
    id: Any
    name: str
    is_in: bool | None
    causes: tuple[str, ...] = ()
    nearest: Fairness | None = None
    changes: Changes | None = None
    thorough: bool = True

    def sentences(self) -> list[str]:
        """The answer, its causes and the nearest rule."""
        who = f"The {self.side} vertex {self.name}" + ("" if self.name == str(self.id) else f" ({self.id})")
        if self.is_in is None:
            return [f"{who} is undecided: the time ran out before a result with it was found or ruled out."]
        if self.is_in:
            return [f"{who} is in some result."]
        lines = [f"{who} is in no result.", *self.causes]
        if self.changes:
            lines.append(f"The nearest rule that lets it in has {_in_words(self.changes)}.")
        if not self.thorough:
            lines.append(
                f"Some trials ran out of time, so a longer {option('timeout')} may find a nearer rule."
            )
        return lines

    def as_dict(self) -> dict[str, Any]:
        """The same, fit for JSON."""
        nearest = self.nearest and self.nearest.in_words()
        return vars(self) | {"causes": list(self.causes), "nearest": nearest, "sentences": self.sentences()}

    def __str__(self) -> str:
        return "\n".join(line.replace("\n", "\\n") for line in self.sentences())


def why(question: Question, side: str, vertex: int) -> Reason:
    at, graph = SIDES.index(side), question.graph
    vertex_id = getattr(graph, side).ids[[vertex]].tolist()[0]
    out = Reason(side, vertex_id, graph.names(side, [vertex_id])[0], is_in=False)  # type: ignore[attr-defined]
    if vertex in question.excluded[at]:
        return replace(out, causes=(f"{option(f'excluding_{side}')} rules it out.",))
    alone, required = list(nobody()), list(question.required)
    alone[at], required[at] = np.array([vertex]), np.union1d(required[at], [vertex])
    trials = _Trials(replace(question, required=(required[0], required[1])))
    if (is_in := trials.has_result(trials.question)) is not False:
        return replace(out, is_in=is_in, thorough=trials.thorough)
    causes = tuple(_evident_causes(question, at, vertex))
    causes = causes or _searched_cause(trials, replace(question, required=(alone[0], alone[1])))
    changes = trials.nearest()
    nearest = replace(question.rule, **changes) if changes else None
    return replace(out, causes=causes, nearest=nearest, changes=changes, thorough=trials.thorough)


class _Trials:
    """Asks whether questions close to one have a result."""

    def __init__(self, question: Question) -> None:
        warm_up_counting()
        self.question, self.thorough = question, True
        self._seconds = question.settings.timeout or SECONDS

    def has_result(self, question: Question) -> bool | None:
        timeout, began, found = _SHARE_OF_A_TRIAL * self._seconds, time.monotonic(), None
        if timeout > _SHORTEST_TRIAL_SECONDS:
            found = has_result(replace(question, settings=replace(question.settings, timeout=timeout)))
            self._seconds -= min(time.monotonic() - began, timeout)  # Any more went to loading kernels.
        self.thorough &= found is not None
        return found

    def lets_in(self, changes: Changes) -> bool:
        try:
            return bool(self.has_result(replace(self.question, rule=replace(self.question.rule, **changes))))
        except InputError:  # Nothing can meet that rule.
            return False

    def nearest(self) -> Changes | None:
        """One step less of alpha or beta; else one option less; else lower minimums, with ever less of the rest."""
        question, rule = self.question, self.question.rule
        # Under the paper's rule, a result can be trimmed to equal groups around any one of its members.
        is_moot = not rule.is_wider and sum(map(len, question.required)) == 1
        loosened = {} if is_moot and count_rules(question.graph, rule).are_the_papers else _loosened(rule)
        steps = [{name: each - 1} for name in ("alpha", "beta") if (each := getattr(rule, name)) > 1]
        for changes in (*steps, *({name: value} for name, value in loosened.items())):
            if self.lets_in(changes):
                return changes
        for rest in ({}, *[loosened] * bool(loosened), _loosened(rule) | _all_optional(question)):
            if (lowered := self._lowered(rest)) is not None:
                return self._needed(lowered, rest)
        return None

    def _lowered(self, rest: Changes) -> Changes | None:
        """The alpha and the beta that are the fewest steps below the rule's, and let the vertex in with the rest."""
        rule, best, most = self.question.rule, None, self.question.rule.alpha
        for beta in range(1, rule.beta + 1):
            # An alpha that is too high for one beta is too high for the next.
            most = bisect_left(
                range(1, most + 1),
                True,
                key=lambda alpha: not self.lets_in(rest | {"alpha": alpha, "beta": beta}),
            )
            if not most:
                break
            if best is None or most + beta >= sum(best.values()):
                best = {"alpha": most, "beta": beta}
        return best and {name: value for name, value in best.items() if value != getattr(rule, name)}

    def _needed(self, lowered: Changes, rest: Changes) -> Changes:
        """The changes, less each option and each optional group that the vertex can do without."""
        changes = lowered | rest
        for name, value in reversed(rest.items()):
            if self.lets_in(fewer := _without(changes, name)):
                changes = fewer
            elif isinstance(value, dict):
                for group in value:
                    if self.lets_in(fewer := changes | {name: _without(changes[name], group) or None}):
                        changes = fewer
        return changes


def _without(entries: Changes, name: str) -> Changes:
    return {other: value for other, value in entries.items() if other != name}


def _loosened(rule: Fairness) -> Changes:
    """Each part of the rule beyond alpha and beta, as it is when it asks for nothing."""
    changes: Changes = {name: None for name in ("delta", "theta") if getattr(rule, name) is not None}
    for name, value in rule.wider_options.items():
        if name.endswith("minimum") and any(value.values()):
            changes[name] = {group: 0 for group, fewest in value.items() if not fewest} or None
        elif not name.endswith(("minimum", "balance")):
            changes[name] = None
    return changes


def _all_optional(question: Question) -> Changes:
    groups = {side: _needs(question, at) for at, side in enumerate(SIDES)}
    return {f"{side}_minimum": {each.group.name: 0 for each in own} for side, own in groups.items() if own}


def _needs(question: Question, at: int) -> Sequence[Demand]:
    graph, rule, side = question.graph, question.rule, SIDES[at]
    return demands(getattr(rule, side), getattr(graph, side), count_rules(graph, rule)[at])


def _evident_causes(question: Question, at: int, vertex: int) -> Iterator[str]:
    """What the vertex's neighbours, and then theirs, already show."""
    graph, plain = question.graph, plain_question(question).rule
    sides, fewest = (graph.upper, graph.lower), (plain.alpha, plain.beta)
    own, other, across = sides[at], sides[1 - at], 1 - at
    neighbours = np.setdiff1d(Sets(*own.lists).at(vertex), question.excluded[across])
    if len(neighbours) < fewest[across]:
        has = counted(len(neighbours), "neighbour")
        yield f"It has {has}, and a result has at least {number(fewest[across])} {SIDES[across]} vertices."
        return
    # For each vertex of its side: whether their common neighbours could be the other side of a result.
    is_partner, is_short = _shared(other, neighbours, len(own)) >= fewest[across], False
    for group, minimum, *_ in _needs(question, across):
        members = neighbours[np.isin(other.group[neighbours], group.cells)]
        is_partner &= _shared(other, members, len(own)) >= minimum
        if len(members) < minimum:
            is_short = True
            has = counted(len(members), "neighbour") if len(members) else "no neighbour"
            yield f"It has {has} in {group.name}, and a result needs {number(minimum)}."
    if is_short:
        return
    is_partner[question.excluded[at]] = is_partner[vertex] = False
    wanted = [(f" in {each.group.name}", each.group.cells, each.minimum) for each in _needs(question, at)]
    for where, cells, minimum in [*wanted, ("", range(len(own.group_sizes)), fewest[at])]:
        partners = int(np.isin(own.group[is_partner], cells).sum())
        if partners < (needed := minimum - int(own.group[vertex] in cells)) and (where or not is_short):
            is_short = True
            yield f"It needs {counted(needed, 'partner')}{where}, and has {partners or 'none'}."
    if is_short:
        yield f"A partner shares enough of its neighbours to make up the {SIDES[across]} side of a result."


def _shared(side: Side, vertices: Array, others: int) -> Array:
    """How many of these vertices each one of the other side is adjacent to."""
    return np.bincount(Sets(*side.lists).take(vertices).members, minlength=others)


def _searched_cause(trials: _Trials, alone: Question) -> tuple[str, ...]:
    if sum(map(len, trials.question.required)) > 1 and trials.has_result(alone):
        return ("It is in results, but in none with all the vertices that you named.",)
    plain = plain_question(alone)
    sizes = f"{number(plain.rule.alpha)} upper and {number(plain.rule.beta)} lower vertices"
    match trials.has_result(plain):
        case True:
            return (f"It is in bicliques of {sizes} or more, but none of them meets the rest of the rule.",)
        case False:
            return (
                f"It has enough neighbours and partners, but it is in no biclique of {sizes}, fair or not.",
            )
    return ()


def _in_words(changes: Changes) -> str:
    def one(name: str, value: Any) -> str:
        if value is None:
            return either("--delta none", "delta=None") if name == "delta" else f"no {option(name)}"
        return option(name, value)

    return " and ".join(one(name, value) for name, value in changes.items())
