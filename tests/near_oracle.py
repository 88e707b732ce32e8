"""Fair near-bicliques by brute force. It imports nothing of the product.

The cost is exponential in the smaller side, and in those vertices of the larger one that lack an edge.
"""

from collections import defaultdict
from functools import reduce
from itertools import combinations, product
from operator import and_

from tests.oracle import _subsets
from tests.wide_oracle import Side, neighbourhoods


def misses_of(case):
    return case.wider["upper_misses"], case.wider["lower_misses"]


def absent(case, upper, lower):
    edges = set(case.edges)
    return {(u, v) for u in upper for v in lower if (u, v) not in edges}


def results(case, excluded=((), ())):
    """Every result, as a pair of frozensets."""
    found, holding = [], defaultdict(int)  # for each vertex, a bit for each result that holds it
    for pair in sorted(_candidates(case, excluded), key=lambda pair: -len(pair[0]) - len(pair[1])):
        vertices = [(end, vertex) for end in (0, 1) for vertex in pair[end]]
        if not reduce(and_, (holding[vertex] for vertex in vertices)):
            for vertex in vertices:
                holding[vertex] |= 1 << len(found)
            found.append(pair)
    return set(found)


def teams(case):
    """Every near-biclique that meets the rule, whether it is maximal or not."""
    sides = _sides(case, neighbourhoods(case.edges))
    found = set()
    for pair in results(case):
        parts = (
            [part for part in _subsets(own) if side.is_fair(side.shape(part))]
            for side, own in zip(sides, pair, strict=True)
        )
        found.update(product(*parts))
    return list(found)


def _sides(case, neighbours):
    return (
        Side(case, "upper", case.upper_groups if case.model == "bi" else None, neighbours[0]),
        Side(case, "lower", case.lower_groups, neighbours[1]),
    )


def _candidates(case, excluded):
    """Fair near-bicliques, among which are all the results."""
    neighbours, misses = neighbourhoods(case.edges), misses_of(case)
    sides = _sides(case, neighbours)
    few, many = (0, 1) if len(neighbours[0]) <= len(neighbours[1]) else (1, 0)
    items, rows = (sorted(neighbours[end].keys() - set(excluded[end])) for end in (few, many))
    found = set()
    for size in range(1, len(items) + 1):
        for chosen in map(frozenset, combinations(items, size)):
            if not sides[few].is_fair(sides[few].shape(chosen)):
                continue
            lacking = {row: chosen - neighbours[many][row] for row in rows}
            whole = [row for row in rows if not lacking[row]]
            if len(whole) + size * misses[few] < sum(sides[many].least):
                continue
            partial = [row for row in rows if 0 < len(lacking[row]) <= misses[many]]
            for some in _within(partial, lacking, dict.fromkeys(chosen, misses[few])):
                for others in sides[many].maximal_subsets(whole + some):
                    found.add((others, chosen) if few else (chosen, others))
    return found


def _within(rows, lacking, room):
    """Each set of these rows that leaves no item with more misses than it has room for."""
    yield []
    for index, row in enumerate(rows):
        if all(room[item] for item in lacking[row]):
            left = {item: count - (item in lacking[row]) for item, count in room.items()}
            yield from ([row, *rest] for rest in _within(rows[index + 1 :], lacking, left))
