"""An unfinished piece of the search tree, as a plain value that any thread or machine can take."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array


class Subproblem(NamedTuple):
    """A path from the root, and the siblings still to do along it.

    At each depth, the node has ``children`` children, and those from ``at`` up to ``stop`` belong to the
    subproblem. At every depth but the last, child ``at`` is the next node of the path, and partly done.
    A node is rebuilt with the ``floor`` that it was first opened with, so that it has the same children.
    """

    at: tuple[int, ...]
    stop: tuple[int, ...]
    children: tuple[int, ...]
    floor: tuple[int, ...]

    def split(self, pieces: int) -> list["Subproblem"]:
        """About this many subproblems that share out this one, cut as near the root as can be."""
        if pieces < 2:
            return [self]
        for depth, (at, stop) in enumerate(zip(self.at, self.stop, strict=True)):
            if stop - at > 1:
                middle = (at + stop) // 2
                first = self._replace(stop=(*self.stop[:depth], middle, *self.stop[depth + 1 :]))
                second = self.siblings(depth, middle, stop)
                return first.split(pieces - pieces // 2) + second.split(pieces // 2)
        return [self]

    def siblings(self, depth: int, at: int, stop: int) -> "Subproblem":
        """These children of the path's node at this depth, and nothing else."""
        above = self.at[:depth]
        only_the_path = tuple(child + 1 for child in above)
        return Subproblem(
            (*above, at), (*only_the_path, stop), self.children[: depth + 1], self.floor[: depth + 1]
        )

    def unopened(self) -> list["Subproblem"]:
        """The same work as runs of siblings, none of which has been opened."""
        last = len(self.at) - 1
        runs = [(depth, at + (depth < last), self.stop[depth]) for depth, at in enumerate(self.at)]
        return [self.siblings(depth, at, stop) for depth, at, stop in runs if at < stop]

    def below(self, child: int, children: int) -> "Subproblem":
        """All that lies below one of the deepest siblings, which has this many children and no floor."""
        path = self.siblings(len(self.at) - 1, child, child + 1)
        return Subproblem((*path.at, 0), (*path.stop, children), (*path.children, children), (*path.floor, 0))

    def onward(self) -> "Subproblem":
        """The rest of the whole walk, from this place on."""
        return self._replace(stop=self.children)

    def cost(self, cost_before: Array) -> float:
        """The estimated work, given that of all roots before each root. Siblings count as equal."""
        share = 1.0
        for at, stop, children in zip(self.at[:0:-1], self.stop[:0:-1], self.children[:0:-1], strict=True):
            share = (share + stop - at - 1) / children
        root = self.at[0]
        first = cost_before[root + 1] - cost_before[root]
        return float(share * first + cost_before[self.stop[0]] - cost_before[root + 1])


def cut_roots(cost_before: Array, pieces: int) -> list[Subproblem]:
    """The whole search, as at most this many runs of roots of about equal estimated cost."""
    roots = len(cost_before) - 1
    cuts = np.searchsorted(cost_before, np.linspace(0, cost_before[-1], pieces + 1)[1:-1])
    bounds = sorted({0, roots, *cuts.tolist()})
    return [Subproblem((first,), (end,), (roots,), (0,)) for first, end in pairwise(bounds)]
