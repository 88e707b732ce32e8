"""The picks: the ways to choose results. One is checked when it is made, and loads the search only when it runs."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar

from fairbc_graphdb.model.declaring import checked, declared
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.options import DEFAULT_LIMIT, Choosing
from fairbc_graphdb.model.terms import option

if TYPE_CHECKING:
    from fairbc_graphdb.answers.engine.traversal import Traversal
    from fairbc_graphdb.answers.pick.picking import Picked
    from fairbc_graphdb.model.graph.graph import Graph

MAX_SAMPLE = 1_000_000  # a sample is drawn in memory


@dataclass(frozen=True)
class Pick(ABC):
    """A way to choose results, and how many at most."""

    limit: int | None = None
    seed: int = 0

    name: ClassVar[str]
    fills_its_limit: ClassVar[bool] = True
    """Whether it gives fewer results than its limit only if there are no more."""
    takes_results: ClassVar[bool] = True
    """Whether it chooses among the results, so that a limit only cuts it short."""

    def __post_init__(self) -> None:
        checked(Choosing, vars(self))

    def found_in(self, graph: "Graph") -> "Pick":
        """The same pick, with the graph's ids for any vertices that it names."""
        return self

    def with_misses(self) -> "Pick":
        """What the pick is for near-bicliques."""
        from fairbc_graphdb.answers.engine.question import not_with_misses

        ways = f"Use {option('pick', 'largest')} or {option('pick', 'disjoint')}."
        raise not_with_misses(option("pick", self.name), ways)

    def warm_up(self) -> None:  # noqa: B027 (most picks need nothing of their own)
        """Load what only this pick needs, before the clock starts."""

    @abstractmethod
    def make(self, whole: "Traversal", counting: bool) -> "Picked":
        """Make the pick. ``whole`` is walked as far as that helps, so that a count can go on from there."""


class Spread(Pick):
    """One result of each family, from the most edges down, then a second of each, and so on."""

    name = "spread"

    def with_misses(self) -> Pick:
        return Largest(self.limit, self.seed)

    def make(self, whole: "Traversal", counting: bool) -> "Picked":
        from fairbc_graphdb.answers.pick.picking import spread

        return spread(whole, self.limit, counting)


class Largest(Pick):
    """The results with most edges."""

    name = "largest"

    def with_misses(self) -> Pick:
        return self

    def make(self, whole: "Traversal", counting: bool) -> "Picked":
        from fairbc_graphdb.answers.searches import largest_of

        return largest_of(whole, self.limit, counting)


class Cover(Pick):
    """Again and again, the result that adds the most uncovered edges."""

    name, fills_its_limit = "cover", False

    def warm_up(self) -> None:
        from fairbc_graphdb.answers.pick.cover import warm_up_cover

        warm_up_cover()

    def make(self, whole: "Traversal", counting: bool) -> "Picked":
        from fairbc_graphdb.answers.pick.cover import covering

        return covering(whole, self.limit, counting)


class Sample(Pick):
    """A uniform sample, without repeats."""

    name = "sample"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.limit is None or self.limit > MAX_SAMPLE:
            raise InputError(f"A sample needs a size. Give it a {option('limit')} of at most {MAX_SAMPLE:,}.")

    def make(self, whole: "Traversal", counting: bool) -> "Picked":
        from fairbc_graphdb.answers.pick.picking import sampled

        return sampled(whole, self.limit, self.seed)


@dataclass(frozen=True)
class Disjoint(Pick):
    """Different teams, in which no vertex sits more often than it may, and those named sit somewhere."""

    upper_max_uses: int | None = None
    lower_max_uses: int = 1
    seating_upper: Iterable[Any] = ()
    seating_lower: Iterable[Any] = ()

    name, fills_its_limit, takes_results = "disjoint", False, False

    def with_misses(self) -> Pick:
        return self

    def found_in(self, graph: "Graph") -> "Pick":
        from fairbc_graphdb.answers.engine.ids import find_both, ids_of

        upper, lower = ids_of(graph, find_both(graph, "seating", (self.seating_upper, self.seating_lower)))
        return replace(
            self, seating_upper=tuple(dict.fromkeys(upper)), seating_lower=tuple(dict.fromkeys(lower))
        )

    def make(self, whole: "Traversal", counting: bool) -> "Picked":
        from fairbc_graphdb.answers.engine.ids import find_both
        from fairbc_graphdb.answers.seating.pick import seat
        from fairbc_graphdb.answers.seating.teams import Places, Request

        upper, lower = find_both(
            whole.call.question.graph, "seating", (self.seating_upper, self.seating_lower)
        )
        request = Request(Places(self.upper_max_uses, upper), Places(self.lower_max_uses, lower), self.limit)
        # Nobody has asked for as many teams as the default limit.
        return seat(whole, request, advising=self.limit is not None and self.limit < DEFAULT_LIMIT)


PICKS: dict[str, type[Pick]] = {pick.name: pick for pick in (Spread, Largest, Cover, Sample, Disjoint)}


def pick_of(pick: str | None = None, limit: int | None = None, seed: int = 0, **options: Any) -> Pick:
    """The pick of this name, by default ``spread``. It refuses an option that is given and belongs to another."""
    kind = PICKS[declared(Choosing)["pick"].checked(pick) or "spread"]
    given = {key: value for key, value in options.items() if _is_given(value)}
    for key in given:
        if key not in _options(kind):
            owner = next(other for other in PICKS if key in _options(PICKS[other]))
            raise InputError(f"{option(key)} needs {option('pick', owner)}. Add that, or leave it out.")
    return kind(limit, seed, **given)


def _options(kind: type[Pick]) -> set[str]:
    return {field.name for field in fields(kind)}


def _is_given(value: Any) -> bool:
    return value is not None and not (isinstance(value, tuple | list) and not value)
