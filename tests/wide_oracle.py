"""A second oracle, for graphs with one side too wide for brute force. It imports nothing of the product.

It closes neighbourhoods under intersection to get the maximal bicliques, and tries their fair subsets.
"""

from collections import Counter
from functools import cache, reduce
from itertools import chain, combinations, product
from operator import le

from tests.oracle import count_test


def neighbourhoods(edges):
    of_upper, of_lower = {}, {}
    for upper, lower in edges:
        of_upper.setdefault(upper, set()).add(lower)
        of_lower.setdefault(lower, set()).add(upper)
    return of_upper, of_lower


def common(vertices, neighbours):
    return frozenset(reduce(set.intersection, (neighbours[vertex] for vertex in vertices)))


def maximal_bicliques(edges):
    of_upper, of_lower = neighbourhoods(edges)
    closed = set()
    for neighbours in {frozenset(neighbours) for neighbours in of_upper.values()}:
        closed |= {neighbours} | {neighbours & other for other in closed}
    return [(common(lower, of_lower), lower) for lower in closed if lower]


class Side:
    """The maximal fair subsets of one side's sets."""

    def __init__(self, case, name, groups, vertices):
        self.groups = groups or dict.fromkeys(vertices, "")
        self.names = sorted(set(self.groups.values()))
        test = count_test(case, name, [self.groups[vertex] for vertex in vertices])
        self.is_fair = cache(lambda shape: test(Counter(dict(zip(self.names, shape, strict=True)))))
        self.delta = case.wider.get(f"{name}_delta", case.delta)
        self.most = case.wider.get(f"{name}_max_size")
        minimum, each = case.wider.get(f"{name}_minimum", {}), case.alpha if name == "upper" else case.beta
        self.least = [minimum.get(group, each) for group in self.names]
        if isinstance(self.names[0], tuple):  # Delta and the minimums do not bound a single cell.
            self.delta, self.least = None, [0] * len(self.names)
        self.maximal_shapes = cache(self._maximal_shapes)

    def shape(self, vertices):
        counts = Counter(self.groups[vertex] for vertex in vertices)
        return tuple(counts[name] for name in self.names)

    def maximal_subsets(self, vertices):
        members = [[v for v in vertices if self.groups[v] == name] for name in self.names]
        for shape in self.maximal_shapes(self.shape(vertices)):
            for picks in product(*map(combinations, members, shape)):
                yield frozenset(chain(*picks))

    def _maximal_shapes(self, sizes):
        if self.is_fair(sizes):
            return [sizes]
        most = min(self.most or max(sizes), max(sizes) if self.delta is None else min(sizes) + self.delta)
        kept = []
        ranges = (range(least, min(size, most) + 1) for least, size in zip(self.least, sizes, strict=True))
        for shape in sorted(product(*ranges), key=sum, reverse=True):
            if not any(all(map(le, shape, larger)) for larger in kept) and self.is_fair(shape):
                kept.append(shape)
        return kept


def results(case, excluded=((), ())):
    """The groups and their shares are those of the whole graph, also where vertices are excluded."""
    of_upper, of_lower = neighbourhoods(case.edges)
    uppers = Side(case, "upper", case.upper_groups if case.model == "bi" else None, of_upper)
    lowers = Side(case, "lower", case.lower_groups, of_lower)
    edges = [
        (upper, lower) for upper, lower in case.edges if upper not in excluded[0] and lower not in excluded[1]
    ]
    of_upper, of_lower = neighbourhoods(edges)
    return {
        (upper, lower)
        for _, all_lower in maximal_bicliques(edges)
        for lower in lowers.maximal_subsets(all_lower)
        for upper in uppers.maximal_subsets(common(lower, of_lower))
        if lowers.shape(lower) in lowers.maximal_shapes(lowers.shape(common(upper, of_upper)))
    }
