"""The best bicliques that have a rule's least sizes, and are held to nothing else of it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.pace import whole_traversal
from fairbc_graphdb.answers.engine.picking import largest
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.model.graph.graph import Graph, Side
from fairbc_graphdb.model.results import Sets
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.search.subgraph import count_rules


class Plain(NamedTuple):
    """Maximal bicliques, from the most edges down, and whether they are proven to be the best."""

    rule: Fairness
    upper: Sets
    lower: Sets
    proven: bool

    @property
    def most_edges(self) -> int:
        return int((self.upper.sizes * self.lower.sizes).max(initial=0))


def plain_question(question: Question) -> Question:
    """The same question without groups, for at least as many vertices on each side as its rule asks for."""
    graph = question.graph
    upper, lower = count_rules(graph, question.rule)
    alpha, beta = upper.smallest(1, len(graph.upper)), lower.smallest(1, len(graph.lower))
    plain = Graph(_without_groups(graph.upper), _without_groups(graph.lower), graph.edges)
    return replace(question, graph=plain, rule=Fairness("single", alpha=alpha, beta=beta))


def best_plain(question: Question, limit: int) -> Plain:
    call = Call(plain_question(question), listing=True, counting=False)
    with call.searching():
        picked = largest(whole_traversal(call), limit, counting=False)
        batches = list(picked.batches)
    upper, lower = (
        Sets.joined([each.upper for each in batches]),
        Sets.joined([each.lower for each in batches]),
    )
    return Plain(call.question.rule, upper, lower, picked.best)


def _without_groups(side: Side) -> Side:
    return Side(side.ids, side.lists, np.zeros_like(side.group), (), (len(side),), None)
