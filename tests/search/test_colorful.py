"""The colourful core keeps every result, and removes exactly what its definition says."""

import random
from collections import Counter
from itertools import combinations, count, product

import pytest

from fairbc_graphdb import pruning_stages
from fairbc_graphdb.search.prune import colorful
from fairbc_graphdb.search.prune.colorful import colorful_core
from fairbc_graphdb.search.prune.core import fair_core
from fairbc_graphdb.search.subgraph import whole
from tests import oracle
from tests.cases import Case, random_case


def sparse_case(seed):
    """Too large for the oracle, and with a planted biclique, so that the core is seldom all or nothing."""
    rng = random.Random(seed)
    upper_groups, lower_groups = rng.randint(1, 3), rng.randint(1, 3)
    density = rng.uniform(0.1, 0.2) + 0.03 * (upper_groups + lower_groups)
    edges = [(u, v) for u, v in product(range(40), repeat=2) if max(u, v) < 9 or rng.random() < density]
    upper, lower = (
        {vertex: vertex % groups for vertex in range(40)} for groups in (upper_groups, lower_groups)
    )
    return Case(edges, upper, lower, rng.choice(["single", "bi"]), rng.randint(2, 3), rng.randint(2, 3))


def ring_case():
    """Each upper vertex joins three lower vertices of a ring, and a 3 × 3 biclique stands apart."""
    ring = [(u, (u + step) % 9) for u in range(9) for step in range(3)]
    return Case(ring + list(product(range(9, 12), repeat=2)), None, None, "single", 3, 3)


def subgraph(case):
    return whole(case.graph(), case.rule())


def vertices(graph):
    return graph.upper.vertex.tolist(), graph.lower.vertex.tolist()


def neighbours_in(side, vertex, others):
    return set(side.neighbours[side.start[vertex] : side.start[vertex + 1]].tolist()) & others


def ego_colourful_core(side, kept, other, others):
    """The paper's steps, within the vertices kept on each side."""
    neighbours = {vertex: neighbours_in(side, vertex, others) for vertex in kept}
    hops = {vertex: set() for vertex in sorted(kept)}
    for v, w in combinations(hops, 2):
        shared = Counter(other.group[u] for u in neighbours[v] & neighbours[w])
        if all(shared[group] >= other.needs[group] for group in range(other.groups)):
            hops[v].add(w)
            hops[w].add(v)
    colour = {}
    for v in sorted(hops, key=lambda v: -len(hops[v])):
        if len(hops[v]) >= side.fewest - 1:
            colour[v] = next(c for c in count() if c not in {colour.get(w) for w in hops[v]})

    def ego_degree(v, group):
        return len({colour[w] for w in hops[v] | {v} if w in colour and side.group[w] == group})

    while short := [v for v in colour if any(ego_degree(v, g) < side.needs[g] for g in range(side.groups))]:
        del colour[short[0]]
    return set(colour)


def fair_core_of(graph, upper, lower):
    """Drop vertices that lack neighbours in some group, until none does. On Python sets, like all of the oracle."""
    kept, before = [set(upper), set(lower)], None
    while kept != before:
        before = list(kept)
        for this, (side, other) in enumerate((graph, graph[::-1])):
            around = {
                v: Counter(other.group[u] for u in neighbours_in(side, v, kept[1 - this])) for v in kept[this]
            }
            kept[this] = {
                v for v in around if all(around[v][g] >= other.needs[g] for g in range(other.groups))
            }
    return kept


def by_definition(graph):
    """The vertices of each side of the colourful core."""
    upper, lower = fair_core_of(graph, range(graph.upper.size), range(graph.lower.size))
    upper, lower = fair_core_of(graph, upper, ego_colourful_core(graph.lower, lower, graph.upper, upper))
    if graph.upper.groups > 1:
        upper = ego_colourful_core(graph.upper, upper, graph.lower, lower)
    return tuple(map(sorted, fair_core_of(graph, upper, lower)))


def test_no_result_is_lost():
    pruned_beside_a_result = 0
    for case in map(random_case, range(300)):
        graph = case.graph()
        core = fair_core(whole(graph, case.rule()))
        left = colorful_core(core)
        if left.size == core.size:
            continue
        upper_ids, lower_ids = (
            set(graph.upper.ids[left.upper.vertex]),
            set(graph.lower.ids[left.lower.vertex]),
        )
        results = oracle.results(case)
        assert all(upper <= upper_ids and lower <= lower_ids for upper, lower in results)
        pruned_beside_a_result += bool(results)
    assert pruned_beside_a_result >= 10


@pytest.mark.parametrize(("stored", "steps"), [(1 << 20, 1 << 20), (50, 1), (0, 100)])
def test_it_is_the_definition_whatever_the_store_holds_and_wherever_it_pauses(monkeypatch, stored, steps):
    monkeypatch.setattr(colorful, "STORED_ENTRIES", stored)
    monkeypatch.setattr(colorful, "STEPS_BETWEEN_PAUSES", steps)
    partly_pruned = 0
    for graph in map(subgraph, map(sparse_case, range(40))):
        left = colorful_core(graph)
        assert vertices(left) == by_definition(graph)
        partly_pruned += 0 < left.size.edges < fair_core(graph).size.edges
    assert partly_pruned >= 20


def test_progress_rises_to_its_total(monkeypatch):
    monkeypatch.setattr(colorful, "STEPS_BETWEEN_PAUSES", 1)
    shares = []
    colorful_core(subgraph(ring_case()), lambda stage, done, total: shares.append(done / total))
    assert len(shares) > 12
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_stages_name_the_prunings_and_say_what_each_leaves():
    case = ring_case()
    stages = pruning_stages(case.graph(), case.rule()).itertuples()
    assert [(row.pruning, row.name, (row.upper, row.lower, row.edges), row.complete) for row in stages] == [
        ("none", "graph", (12, 12, 36), True),
        ("core", "FCore", (12, 12, 36), True),
        ("colorful", "CFCore", (3, 3, 9), True),
    ]


def test_a_timeout_leaves_more_and_says_so(monkeypatch):
    monkeypatch.setattr(colorful, "STEPS_BETWEEN_PAUSES", 1)
    edges = [*ring_case().edges, *((u + 20, v + 20) for u, v in ring_case().edges)]
    case = Case(edges, None, None, "bi", 3, 3)
    finished, cut_short = (
        [*pruning_stages(case.graph(), case.rule(), timeout=timeout).itertuples()][-1]
        for timeout in (None, 1e-9)
    )
    assert (finished.name, finished.complete, cut_short.complete) == ("BCFCore", True, False)
    assert cut_short.edges > finished.edges == 18
