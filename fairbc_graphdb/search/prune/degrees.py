"""What the degrees alone say about how large a biclique can be."""

import numpy as np

from fairbc_graphdb.model.count_rule import CountRules
from fairbc_graphdb.search.subgraph import Subgraph


class Degrees:
    """The bounds of one graph, within the greatest sizes that the rules allow."""

    def __init__(self, graph: Subgraph, rules: CountRules) -> None:
        upper, lower = (np.sort(half.degrees) for half in graph)
        lowers = np.arange(1, min(upper.max(initial=0), len(lower), rules.lower.max_size) + 1)
        # For each number of lower vertices from 1 on, the most upper ones that can go with them.
        self._uppers = np.minimum(lower[::-1][: len(lowers)], len(upper) - np.searchsorted(upper, lowers))
        self._uppers = np.minimum(self._uppers, rules.upper.max_size)
        self.most_edges = int((self._uppers * lowers).max(initial=0))

    def most_uppers(self, lowers: int) -> int:
        """No biclique with this many lower vertices has more upper ones."""
        return int(self._uppers[lowers - 1]) if lowers <= len(self._uppers) else 0

    def allow(self, uppers: int, lowers: int) -> bool:
        """Whether there may be a biclique of this size."""
        return uppers <= self.most_uppers(lowers)
