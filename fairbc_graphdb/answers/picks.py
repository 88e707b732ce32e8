"""The picks: the ways to choose results."""

import math
from collections.abc import Mapping, Sized
from typing import Any

from fairbc_graphdb.answers.engine.ids import find_both, ids_of
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.traversal import Traversal
from fairbc_graphdb.answers.pick.cover import covering, warm_up_cover
from fairbc_graphdb.answers.pick.picking import Picked, sampled, spread
from fairbc_graphdb.answers.searches import largest_of, pick_name
from fairbc_graphdb.model.declaring import declared, settled
from fairbc_graphdb.model.messages import InputError, option
from fairbc_graphdb.model.options import Choosing, Seating

MAX_SAMPLE = 1_000_000  # a sample is drawn in memory


def checked_pick(given: Mapping[str, Any]) -> dict[str, Any]:
    """Each option of ``Choosing``, checked. By default the pick is ``spread``, and has no limit."""
    choice = settled(
        Choosing, {"limit": None} | {name: each for name, each in given.items() if each is not None}
    )
    if choice["pick"] == "disjoint":
        return choice | {"lower_max_uses": choice["lower_max_uses"] or 1}
    for name in declared(Seating):
        if choice[name] is not None and (not isinstance(choice[name], Sized) or len(choice[name])):
            raise InputError(f"{option(name)} needs {option('pick', 'disjoint')}. Add that, or leave it out.")
    if choice["pick"] == "sample" and (choice["limit"] or math.inf) > MAX_SAMPLE:
        raise InputError(f"A sample needs a size. Give it a {option('limit')} of at most {MAX_SAMPLE:,}.")
    return choice | {"pick": choice["pick"] or "spread"}


def ready_for(question: Question, choice: dict[str, Any]) -> dict[str, Any]:
    """The pick that answers this question, with the graph's ids for whom it names, and its kernels loaded."""
    name, graph = pick_name(question, choice["pick"]), question.graph
    if name == "cover":
        warm_up_cover()
    return choice | ids_of(graph, "seating", find_both(graph, "seating", choice)) | {"pick": name}


def make_pick(whole: Traversal, choice: dict[str, Any], counting: bool) -> Picked:
    """``whole`` is walked as far as that helps, so that a count can go on from there."""
    name, limit = choice["pick"], choice["limit"]
    if name == "sample":
        return sampled(whole, limit, choice["seed"])
    if name == "disjoint":
        from fairbc_graphdb.answers.seating.pick import seat

        return seat(whole, choice)
    return {"spread": spread, "largest": largest_of, "cover": covering}[name](whole, limit, counting)
