"""The pruned graph and its rule, in the form that the family kernels take, and the families of listed results."""

import numpy as np
import pyarrow as pa

from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.count_rule import CountRule, CountRules
from fairbc_graphdb.search.families.counting import FamilyGraph, set_at
from fairbc_graphdb.search.families.lookup import FamilySide, Lookup, common_neighbours, lookup
from fairbc_graphdb.search.families.wider_quotas import rule_records
from fairbc_graphdb.search.kernels.jit import kernel
from fairbc_graphdb.search.subgraph import Subgraph, SubgraphSide


def family_graph(core: Subgraph, rules: CountRules, required: tuple[Array, Array]) -> FamilyGraph:
    """Index a pruned graph whose sides are sorted by group, then by cell. Results hold the required vertices."""
    groups, conditions = zip(*map(_by_cell, core, rules), strict=True)
    sides = []
    for side, rule, own, other, held in zip(core, rules, groups, groups[::-1], required, strict=True):
        index, is_held = lookup(side, len(other)), np.isin(side.vertex, held)
        sides.append(FamilySide(index, own, other, side.vertex, is_held, rule.cells, int(side.needs[0])))
    records = rule_records(rules)[: 0 if rules.are_the_papers else 2]
    return FamilyGraph(sides[0], sides[1], rules.balance, records, conditions)


def _by_cell(side: SubgraphSide, rule: CountRule) -> tuple[Array, Array]:
    """A side's groups and its conditions. To families, each cell is a group, and they are numbered as they lie."""
    if not rule.overlap:
        return side.group, np.empty((0, 1), np.int64)
    order, (matrix, bounds) = np.argsort(rule.overlap.group_of_cell, kind="stable"), rule.conditions
    group = np.argsort(order).astype(np.uint8)[side.cell]
    assert (group[:-1] <= group[1:]).all()
    return group, np.ascontiguousarray(np.column_stack([matrix[:, order], bounds]))


def distinct_closures(graph: FamilyGraph, lower: Sets) -> set[bytes]:
    """The common neighbours of each lower set, which name its family."""
    start, spare = np.zeros_like(lower.start), np.empty(len(graph.upper.group) + 1, np.int32)
    _close(graph.lower.lookup, lower, start, spare, False)
    members = np.empty(start[-1] + len(spare), np.int32)
    _close(graph.lower.lookup, lower, start, members, True)
    buffers = [None, pa.py_buffer(start * members.itemsize), pa.py_buffer(members)]
    return set(pa.Array.from_buffers(pa.large_binary(), len(start) - 1, buffers).unique().to_pylist())


@kernel
def _close(side: Lookup, sets: Sets, start: Array, members: Array, keep: bool) -> None:
    for index in range(len(start) - 1):
        common = members[start[index] * keep :]
        start[index + 1] = start[index] + common_neighbours(side, set_at(sets, index), common)
