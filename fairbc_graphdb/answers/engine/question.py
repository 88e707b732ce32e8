"""What a search is asked, how it is to run, and what it refuses."""

from dataclasses import dataclass, field, replace
from threading import Event
from typing import Any, Unpack

import numpy as np

from fairbc_graphdb.answers.engine.ids import Vertices, check_apart, find_both, ids_of, nobody
from fairbc_graphdb.answers.engine.pool import Pool, thread_count
from fairbc_graphdb.model.declaring import checked
from fairbc_graphdb.model.graph import Graph, check_graph_and_rule
from fairbc_graphdb.model.messages import InputError, check_type, noun, nouns, option, options
from fairbc_graphdb.model.options import Running, Searching
from fairbc_graphdb.model.progress import Progress, as_progress
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.search.near import MAX_MISSES
from fairbc_graphdb.search.subgraph import count_rules


@dataclass(frozen=True)
class Settings:
    """The options of ``Running``, checked. None of them changes a complete answer."""

    threads: int | None = None
    timeout: float | None = None
    scheduler: Any = None
    algorithm: str = "fairbcem++"
    pruning: str = "auto"
    order: str = "degree"
    pool: Pool | None = None
    cancel: Event | None = None

    def __post_init__(self) -> None:
        checked(Running, vars(self))
        for name, kind in (("pool", Pool), ("cancel", Event)):
            if getattr(self, name) is not None:
                check_type(name, getattr(self, name), kind)
        if self.scheduler is not None and not self.is_fast:
            raise InputError(
                f"{self.algorithm} runs on one thread. Leave out the scheduler, or the algorithm."
            )

    @property
    def is_fast(self) -> bool:
        """Whether the search is our own, and not one of the paper's baselines."""
        return self.algorithm == "fairbcem++"

    @property
    def is_colorful(self) -> bool:
        """Whether to prune to the colourful core. It repays its cost only before the baselines."""
        return self.pruning == "colorful" or (self.pruning == "auto" and not self.is_fast)

    @property
    def thread_count(self) -> int:
        """The threads asked for, or else those of the pool, or else the processors that this process may use."""
        return self.pool.threads if self.pool and self.threads is None else thread_count(self.threads)


def not_with_misses(what: str, instead: str = "Leave out one of the two.") -> InputError:
    return InputError(
        f"{what} knows only exact bicliques, and cannot be used with {option('misses')}. {instead}"
    )


@dataclass(frozen=True, eq=False)
class Question:
    """What is asked, and how to work it out.

    Attributes:
        required: The vertices that every result contains.
        excluded: The vertices that the graph is taken to lack.
    """

    graph: Graph
    rule: Fairness
    settings: Settings
    progress: Progress
    required: Vertices = field(default_factory=nobody)
    excluded: Vertices = field(default_factory=nobody)

    @property
    def narrowing(self) -> dict[str, Any]:
        """The options of ``Narrowing``, with ids in place of any names."""
        containing = ids_of(self.graph, "containing", self.required)
        return containing | ids_of(self.graph, "excluding", self.excluded)

    def exact_for(
        self, what: str, instead: str = "Near-bicliques can be counted, listed and stored."
    ) -> "Question":
        """The question itself, for something that refuses a rule with misses."""
        if self.rule.has_misses:
            raise not_with_misses(what, instead)
        return self

    @staticmethod
    def checked(graph: Graph, rule: Fairness, **given: Unpack[Searching]) -> "Question":
        """The question with its model settled and its ids found, if the graph can answer it."""
        settings, progress = Settings(**checked(Running, given)), as_progress(given.get("progress"))
        check_graph_and_rule(graph, rule)
        rule.check_for_search()
        rule = rule.fitted(len(graph.upper.groups), len(graph.lower.groups))
        if rule.has_misses:
            check_sizes(graph, rule)
            for name in ("algorithm", "pruning", "order"):
                if getattr(settings, name) not in (getattr(Settings, name), "core"):
                    raise not_with_misses(option(name, getattr(settings, name)))
        if (count_rules(graph, rule).overlap or rule.is_wider) and not settings.is_fast:
            raise InputError(
                f"{settings.algorithm} knows only the paper's rule, of alpha, beta, a number for delta, and theta. "
                f"Leave out {option('algorithm')}."
            )
        groups = graph.upper.disjoint_groups, graph.lower.disjoint_groups
        if np.less(rule.least_degrees(*groups), graph.least_degrees).any():
            raise InputError(
                "The graph was extracted for a rule that asks for more, and lacks edges that this one needs. "
                "Extract it again, with this rule or with none."
            )
        required, excluded = find_both(graph, "containing", given), find_both(graph, "excluding", given)
        check_apart(graph, "containing", required, excluded)
        return Question(graph, rule, settings, progress, required, excluded)


def check_sizes(graph: Graph, rule: Fairness) -> None:
    """Each member must be adjacent to most of the other side. Else a result need not even be connected."""
    if max(rule.misses_allowed) > MAX_MISSES:
        raise InputError(f"{option('misses')} can be at most {MAX_MISSES}. Allow fewer.")
    short = []
    raised: dict[str, int] = {}
    for end, (side, name) in enumerate((("upper", "alpha"), ("lower", "beta"))):
        misses = rule.misses_allowed[1 - end]
        least = 2 * misses + 1
        if (fewest := count_rules(graph, rule)[end].smallest(1, least)) < least:
            short.append(
                f"To miss {misses:,} of them, a {noun('result')} needs {nouns(side, least)} "
                f"or more, and this rule allows {fewest:,}."
            )
            raised |= _least_that_does(graph, rule, end, name, least) or {f"{side}_min_size": least}
    if short:
        raise InputError(
            f"The sizes are too small for {option('misses')}. {' '.join(short)} Use {options(**raised)}."
        )


def _least_that_does(graph: Graph, rule: Fairness, end: int, name: str, least: int) -> dict[str, int]:
    for value in range(getattr(rule, name) + 1, least + 1):
        change: dict[str, Any] = {name: value}
        try:
            if count_rules(graph, replace(rule, **change))[end].smallest(1, least) >= least:
                return change
        except InputError:
            break
    return {}
