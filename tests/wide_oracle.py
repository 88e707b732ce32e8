"""A second oracle, for graphs with one side too wide for brute force. It imports nothing of the product.

It closes neighbourhoods under intersection to get the maximal bicliques, and tries their fair subsets.
"""

from collections import Counter
from functools import reduce
from itertools import chain, combinations, product

from tests.oracle import is_fair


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


def maximal_shapes(vertices, groups, least, case):
    """The counts per group of the fair subsets that lie in no other."""
    sizes = Counter(groups[vertex] for vertex in vertices)
    names = sorted(set(groups.values()))
    if is_fair([sizes[name] for name in names], least, case.delta, case.theta):
        return {tuple((name, sizes[name]) for name in names)}
    scarcest = min(sizes[name] for name in names)
    ranges = [range(least, min(sizes[name], scarcest + case.delta) + 1) for name in names]
    fair = [shape for shape in product(*ranges) if is_fair(shape, least, case.delta, case.theta)]
    below = {s for s in fair for t in fair if s != t and all(a <= b for a, b in zip(s, t, strict=True))}
    return {tuple(zip(names, shape, strict=True)) for shape in fair if shape not in below}


def maximal_fair_subsets(vertices, groups, least, case):
    if groups is None:
        return [(None, vertices)] if len(vertices) >= least else []
    return [
        (shape, frozenset(chain(*picks)))
        for shape in maximal_shapes(vertices, groups, least, case)
        for picks in product(
            *(combinations([v for v in vertices if groups[v] == name], n) for name, n in shape)
        )
    ]


def results(case):
    of_upper, of_lower = neighbourhoods(case.edges)
    upper_groups = case.upper_groups if case.model == "bi" else None
    found = set()
    for _, all_lower in maximal_bicliques(case.edges):
        for shape, lower in maximal_fair_subsets(all_lower, case.lower_groups, case.beta, case):
            for _, upper in maximal_fair_subsets(common(lower, of_lower), upper_groups, case.alpha, case):
                around = common(upper, of_upper)
                if (
                    shape in maximal_shapes(around, case.lower_groups, case.beta, case)
                    if shape
                    else around == lower
                ):
                    found.add((upper, lower))
    return found
