"""Why one vertex is in no result, and the nearest rule under which it is in one.

A fair biclique lies in some result, so whatever makes a rule ask for less can only let more vertices in.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from fairbc_graphdb.answers.auditing.procedure import plain_question
from fairbc_graphdb.answers.engine.ids import Vertices, nobody
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.warm_up import warm_up_extras
from fairbc_graphdb.answers.loosening import Changes, Trials, in_words, rule_ways
from fairbc_graphdb.answers.why import trials as asking
from fairbc_graphdb.model.arrays import Sets
from fairbc_graphdb.model.messages import counted, noun, nouns, number, option
from fairbc_graphdb.model.rule import SIDES, Fairness
from fairbc_graphdb.search.subgraph import whole

SECONDS = 10.0
"""For all the trials together, unless the question has a timeout."""
_SHARE_FOR_THE_VERDICT = 0.5  # of that time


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
        result = noun("result")
        who = f"The {noun(self.side)} {self.name}" + ("" if self.name == str(self.id) else f" ({self.id})")
        if self.is_in is None:
            return [f"{who} is undecided: the time ran out before a {result} with it was found or ruled out."]
        if self.is_in:
            return [f"{who} is in some {result}."]
        lines = [f"{who} is in no {result}.", *self.causes]
        if self.changes:
            lines.append(f"The nearest rule that lets it in has {in_words(self.changes)}.")
        if not self.thorough:
            lines.append(f"Some trials ran out of time. A longer {option('timeout')} may find a nearer rule.")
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
    out = Reason(side, vertex_id, graph.names(side, [vertex_id])[0], is_in=False)
    if vertex in question.excluded[at]:
        return replace(out, causes=(f"{option(f'excluding_{side}')} rules it out.",))
    alone, required = list(nobody()), list(question.required)
    alone[at], required[at] = np.array([vertex]), np.union1d(required[at], [vertex])
    with asking.for_trials(replace(question, required=(required[0], required[1]))) as holding:

        def lets_in(changes: Changes, seconds: float) -> bool | None:
            return asking.has_result_in(asking.changed(holding, changes), seconds)

        trials = Trials(question.rule.as_dict(), lets_in, question.settings.timeout or SECONDS)
        if (is_in := trials.attempt(partial(lets_in, {}), _SHARE_FOR_THE_VERDICT)) is not False:
            return replace(out, is_in=is_in, thorough=trials.thorough)
        causes = tuple(_evident_causes(question, at, vertex))
        causes = causes or _searched_cause(trials, holding, (alone[0], alone[1]))
        if not (found := list(islice(trials.remedies(asking.telling_ways(holding)), 1))):
            warm_up_extras(("wider",))
            found = trials.combined(rule_ways(question.rule) + asking.each_optional(question))
    changes = asking.spelled_out(question.rule, found[0].changes) if found else None
    nearest = replace(question.rule, **changes) if changes else None
    return replace(out, causes=causes, nearest=nearest, changes=changes, thorough=trials.thorough)


def _evident_causes(question: Question, at: int, vertex: int) -> Iterator[str]:
    """What the vertex's neighbours, and then theirs, already show."""
    graph, plain = question.graph, plain_question(question).rule
    sides, fewest = (graph.upper, graph.lower), (plain.alpha, plain.beta)
    own, other, across, result = sides[at], sides[1 - at], 1 - at, noun("result")
    neighbours = np.setdiff1d(Sets(*own.lists).at(vertex), question.excluded[across])
    if len(neighbours) < fewest[across]:
        has, needs = nouns(SIDES[across], len(neighbours)), number(fewest[across])
        yield f"It is linked to {has}, and a {result} has at least {needs}."
        return
    lists = whole(graph, question.rule)[across]
    # For each vertex of its side: whether their common neighbours could be the other side of a result.
    is_partner, is_short = lists.shared(neighbours, len(own)) >= fewest[across], False
    for group, minimum, *_ in asking.demands_of(question, SIDES[across]):
        members = neighbours[np.isin(other.group[neighbours], group.cells)]
        is_partner &= lists.shared(members, len(own)) >= minimum
        if len(members) < minimum:
            is_short = True
            has = nouns(SIDES[across], len(members))
            yield f"It is linked to {has} in {group.name}, and a {result} needs {number(minimum)}."
    if is_short:
        return
    is_partner[question.excluded[at]] = is_partner[vertex] = False
    demands = asking.demands_of(question, SIDES[at])
    wanted = [(f" in {each.group.name}", each.group.cells, each.minimum) for each in demands]
    for where, cells, minimum in [*wanted, ("", range(len(own.group_sizes)), fewest[at])]:
        partners = int(np.isin(own.group[is_partner], cells).sum())
        if partners < (needed := minimum - int(own.group[vertex] in cells)) and (where or not is_short):
            is_short = True
            yield f"It needs {counted(needed, 'partner')}{where}, and has {partners or 'none'}."
    if is_short:
        yield f"A partner shares enough {nouns(SIDES[across])} with it for a {result}."


def _searched_cause(trials: Trials, holding: Question, vertex: Vertices) -> tuple[str, ...]:
    alone = replace(holding, required=vertex)
    if sum(map(len, holding.required)) > 1 and trials.attempt(partial(asking.has_result_in, alone)):
        return (f"It is in {nouns('result')}, but in none with everyone whom you named.",)
    plain = plain_question(alone)
    sizes = f"{nouns('upper', plain.rule.alpha)} and {nouns('lower', plain.rule.beta)}"
    match trials.attempt(partial(asking.has_result_in, plain)):
        case True:
            return (f"It is among {sizes} that are all linked, but no such set meets the rest of the rule.",)
        case False:
            return (f"It has enough links and partners, but it is never among {sizes} that are all linked.",)
    return ()
