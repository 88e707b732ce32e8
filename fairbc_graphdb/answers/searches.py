"""The one place that chooses the search for a question: the exact one, or with misses that of near-bicliques."""

from fairbc_graphdb.answers import near
from fairbc_graphdb.answers.engine.call import Call
from fairbc_graphdb.answers.engine.pace import Pace
from fairbc_graphdb.answers.engine.question import Question, not_with_misses
from fairbc_graphdb.answers.engine.traversal import Traversal
from fairbc_graphdb.answers.engine.warm_up import warm_up_extras, warm_up_listing
from fairbc_graphdb.answers.near import NearCall, NearTraversal
from fairbc_graphdb.answers.pick import picking
from fairbc_graphdb.answers.pick.cover import warm_up_cover
from fairbc_graphdb.model.kinds import kind_of
from fairbc_graphdb.model.messages import option
from fairbc_graphdb.search.subgraph import count_rules


def call_of(question: Question, listing: bool, counting: bool = True) -> Call:
    """The arguments are those of ``Call``."""
    return (NearCall if question.rule.has_misses else Call)(question, listing, counting)


def whole_of(call: Call) -> Traversal:
    """The walk that visits every result, and reports its progress."""
    if isinstance(call, NearCall):
        return NearTraversal(call, call.pruned.region, Pace(can_forecast=False))
    if not call.question.settings.is_fast:
        from fairbc_graphdb.answers.engine.baselines import BaselineTraversal

        return BaselineTraversal(call, call.pruned.region, lambda _: None)
    return Traversal(call, call.pruned.region, Pace(can_forecast=True))


def largest_of(whole: Traversal, limit: int | None, counting: bool) -> picking.Picked:
    """The results with most edges."""
    return (near.largest if isinstance(whole.call, NearCall) else picking.largest)(whole, limit, counting)


def pick_name(question: Question, name: str) -> str:
    """The pick that a name stands for. Near-bicliques have no families to spread over, cover with or sample from."""
    if not question.rule.has_misses or not kind_of(name).is_pick:
        return name
    if name not in ("spread", "largest"):
        ways = f"Use {option('pick', 'largest')} or {option('pick', 'disjoint')}."
        raise not_with_misses(option("pick", name), ways)
    return "largest"


def kernels_of(question: Question) -> tuple[str, ...]:
    """The kernels that its search needs beyond those of the paper's rule, as ``warm_up_extras`` names them."""
    is_wider = not count_rules(question.graph, question.rule).are_the_papers
    return ("near",) if question.rule.has_misses else ("wider",) * is_wider


def fill_cache() -> None:
    """Compile every kernel of the default search, for an image or a service."""
    warm_up_cover()
    warm_up_listing()
    warm_up_extras(("wider", "tall", "vertex counts", "wider vertex counts", "near"))
