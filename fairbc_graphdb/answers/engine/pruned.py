"""What pruning leaves of a graph under a rule. It never changes, so it can be kept and asked again."""

from dataclasses import dataclass, field, replace

import numpy as np

from fairbc_graphdb.answers.engine import subgraphs
from fairbc_graphdb.answers.engine.ids import Vertices, nobody
from fairbc_graphdb.answers.engine.sharing import cached_property
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import CountRules
from fairbc_graphdb.search.families.counting import FamilyGraph
from fairbc_graphdb.search.families.indexing import family_graph
from fairbc_graphdb.search.families.tall import can_count
from fairbc_graphdb.search.maximal.plan import is_tall
from fairbc_graphdb.search.prune.core import fair_core
from fairbc_graphdb.search.subgraph import Subgraph


@dataclass(frozen=True, eq=False)
class Pruned:
    """A core, in which families are judged, and the vertices that every result must hold.

    Attributes:
        by_id: Whether each group is sorted by id, so that no listing depends on the source's row order.
    """

    rules: CountRules
    core: Subgraph
    by_id: bool
    required: Vertices = field(default_factory=nobody)

    @cached_property
    def region(self) -> Subgraph:
        """Where in the core the results lie, with the core's numbers as ``vertex``."""
        if any(map(len, self.required)):
            return subgraphs.around(self.core, *self.required)
        return subgraphs.renumbered(self.core)

    @cached_property
    def family_graph(self) -> FamilyGraph:
        """The core, indexed for families."""
        return family_graph(self.core, self.rules, *self.required)

    @cached_property
    def memory(self) -> int:
        """The bytes that it takes at most, with its index."""
        return _bytes((self.core, self.region, self.family_graph))

    def narrowed(self, required: Vertices, excluded: Vertices) -> "Pruned":
        """The same without some vertices, and with some more required."""
        if not any(map(len, (*required, *excluded))):
            return self
        core = self.core
        if any(map(len, excluded)):
            core = fair_core(core.induced(*map(_others, (core.upper.vertex, core.lower.vertex), excluded)))
        upper, lower = map(np.union1d, self.required, required)
        return replace(self, core=core, required=(upper, lower))

    def holds_core_of(self, everything: Subgraph) -> bool:
        """Whether the same graph, with these minimums, has its core within this one."""
        return all(
            own.groups == other.groups
            and own.fewest <= other.fewest
            and bool((own.needs <= other.needs).all())
            and rule.overlap is None
            and np.array_equal(own.group, other.group[own.vertex])
            for own, other, rule in zip(self.core, everything, self.rules, strict=True)
        )

    def counts_by_rows(self, items_are_upper: bool) -> bool:
        """Whether a count of the whole core can use a ``TallCounter``, with these items."""
        items, bits = self.core if items_are_upper else self.core[::-1]
        return (
            not any(map(len, self.required))
            and self.rules.are_the_papers
            and is_tall(items, bits)
            and can_count(bits, self.rules.balance)
        )


def _bytes(value: object) -> int:
    return sum(map(_bytes, value)) if isinstance(value, tuple) else getattr(value, "nbytes", 0)


def _others(vertices: Array, excluded: Array) -> Array:
    return np.flatnonzero(np.isin(vertices, excluded, invert=True))
