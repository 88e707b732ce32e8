"""Which search answers a question: the exact one, or under a rule with misses that of near-bicliques."""

from typing import TYPE_CHECKING, cast

from fairbc_graphdb.answers.engine import picking
from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.pace import whole_traversal
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.traversal import Traversal
from fairbc_graphdb.search.subgraph import count_rules

if TYPE_CHECKING:
    from fairbc_graphdb.answers.engine.near.traversal import NearCall, NearTraversal


def kernels_of(question: Question) -> tuple[str, ...]:
    """The kernels that its search needs beyond those of the paper's rule, as ``warm_up_extras`` names them."""
    if question.rule.has_misses:
        return ("near",)
    return () if count_rules(question.graph, question.rule).are_the_papers else ("wider",)


def call_of(question: Question, listing: bool, counting: bool = True) -> Call:
    """The arguments are those of ``Call``."""
    if not question.rule.has_misses:
        return Call(question, listing, counting)
    from fairbc_graphdb.answers.engine.near.traversal import NearCall

    return NearCall(question, listing)


def whole_of(call: Call) -> Traversal:
    """The walk that visits every result."""
    if not call.question.rule.has_misses:
        return whole_traversal(call)
    from fairbc_graphdb.answers.engine.near.traversal import whole_near

    return whole_near(cast("NearCall", call))


def largest_of(whole: Traversal, limit: int | None, counting: bool) -> picking.Picked:
    """The results with most edges."""
    if not whole.call.question.rule.has_misses:
        return picking.largest(whole, limit, counting)
    from fairbc_graphdb.answers.engine.near.best import largest

    return largest(cast("NearTraversal", whole), limit)
