"""The picks: the ways to choose results."""

from dataclasses import dataclass, replace
from typing import Any

from fairbc_graphdb.answers.engine.ids import find_both, ids_of
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.traversal import Traversal
from fairbc_graphdb.answers.pick.cover import covering, warm_up_cover
from fairbc_graphdb.answers.pick.picking import Picked, spread
from fairbc_graphdb.answers.pick.sample import sampled
from fairbc_graphdb.answers.searches import largest_of, pick_name
from fairbc_graphdb.model.declaring import checked
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.options import DEFAULT_LIMIT, Choosing
from fairbc_graphdb.model.wording import option

MAX_SAMPLE = 1_000_000  # a sample is drawn in memory


@dataclass(frozen=True)
class Pick:
    """A way to choose results, and how many at most. The last four options belong to ``disjoint``."""

    name: str
    limit: int | None = None
    seed: int = 0
    upper_max_uses: int | None = None
    lower_max_uses: int | None = None
    seating_upper: Any = ()
    seating_lower: Any = ()

    def ready_for(self, question: Question) -> "Pick":
        """The pick that answers this question, with the graph's ids for whom it names, and its kernels loaded."""
        name = pick_name(question, self.name)
        if self.name == "cover":
            warm_up_cover()
        seated = find_both(question.graph, "seating", (self.seating_upper, self.seating_lower))
        upper, lower = (tuple(dict.fromkeys(ids)) for ids in ids_of(question.graph, seated))
        return replace(self, name=name, seating_upper=upper, seating_lower=lower)

    def make(self, whole: Traversal, counting: bool) -> Picked:
        """Make the pick. ``whole`` is walked as far as that helps, so that a count can go on from there."""
        if self.name == "sample":
            return sampled(whole, self.limit, self.seed)
        if self.name == "disjoint":
            return self._seat(whole)
        return {"spread": spread, "largest": largest_of, "cover": covering}[self.name](
            whole, self.limit, counting
        )

    def _seat(self, whole: Traversal) -> Picked:
        from fairbc_graphdb.answers.seating.pick import seat
        from fairbc_graphdb.answers.seating.teams import Places, Request

        upper, lower = find_both(
            whole.call.question.graph, "seating", (self.seating_upper, self.seating_lower)
        )
        request = Request(Places(self.upper_max_uses, upper), Places(self.lower_max_uses, lower), self.limit)
        # Nobody has asked for as many teams as the default limit.
        return seat(whole, request, advising=self.limit is not None and self.limit < DEFAULT_LIMIT)


def pick_of(pick: str | None = None, limit: int | None = None, seed: int = 0, **seating: Any) -> Pick:
    """The pick of this name, by default ``spread``, once its options are checked."""
    given = {key: value for key, value in seating.items() if _is_given(value)}
    checked(Choosing, {"pick": pick, "limit": limit, "seed": seed} | given)
    if pick == "disjoint":
        return Pick(pick, limit, seed, **{"lower_max_uses": 1} | given)
    for key in given:
        raise InputError(f"{option(key)} needs {option('pick', 'disjoint')}. Add that, or leave it out.")
    if pick == "sample" and (limit is None or limit > MAX_SAMPLE):
        raise InputError(f"A sample needs a size. Give it a {option('limit')} of at most {MAX_SAMPLE:,}.")
    return Pick(pick or "spread", limit, seed)


def _is_given(value: Any) -> bool:
    return value is not None and not (isinstance(value, tuple | list) and not value)
