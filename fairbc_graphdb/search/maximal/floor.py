"""Searching only for results with at least a number of edges, the *floor*.

A result of that many edges with few bits must have many items, and the other way round. So each node raises
the minimums for all that lies below it. Higher minimums only remove results, and the search prunes by them.
"""

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import Balance
from fairbc_graphdb.search.kernels.jit import Record, helper, record
from fairbc_graphdb.search.maximal.node import halves, tally_of
from fairbc_graphdb.search.subgraph import SubgraphSide

SIZING = record(
    item_groups=np.int64,
    bit_groups=np.int64,
    group_need=np.int64,  # the bits of each group that a result has at least, whatever the floor
    most_items=np.int64,  # larger results are left to another search
    most_bits=np.int64,
    delta=np.int64,
    numerator=np.int64,  # of theta; 0 for none
    denominator=np.int64,
)

_HOPELESS = 1 << 62
"""A need that no candidates can meet."""


def sizing_of(
    items: SubgraphSide, bits: SubgraphSide, balance: Balance, most_items: int, most_bits: int
) -> Array:
    """The one record from which kernels tell how large a fair set can be."""
    return np.array([(items.groups, bits.groups, bits.needs.min(), most_items, most_bits, *balance)], SIZING)


@helper
def lift(child: Record, sizing: Array, surplus: int, reach: int, bits: int) -> int:
    """Raise the child's needs to what the floor asks, and return its surplus against them.

    ``reach`` is the tally of its candidates, and ``bits`` that of its bits.
    """
    chosen = surplus + child.item_need
    child.item_need, child.bit_need = raised_needs(
        child.floor, sizing[0], chosen + reach, bits, child.item_need, child.bit_need
    )
    return chosen - child.item_need


@helper
def raised_needs(
    floor: int, rule: Record, items: int, bits: int, item_need: int, bit_need: int
) -> tuple[int, int]:
    """The needs of a result that reaches the floor, among items and bits with these tallies."""
    most_items = min(fair_size(items, rule.item_groups, rule), rule.most_items)
    most_bits = min(fair_size(bits, rule.bit_groups, rule), rule.most_bits)
    if most_items * most_bits < floor:
        return _HOPELESS, bit_need
    return (
        _raised(item_need, -(-floor // most_bits), items, rule.item_groups, rule),
        _raised(bit_need, -(-floor // most_items), bits, rule.bit_groups, rule),
    )


@helper
def fair_size(tally: int, groups: int, rule: Record) -> int:
    """No fair subset of the vertices with this tally is larger. The rule may be a ``Balance`` too."""
    scarce, others = halves(tally)
    if groups == 1:
        return scarce
    scarcest = min(scarce, others if groups == 2 else others // (groups - 1))
    size = min(scarce + others, scarcest * groups + rule.delta * (groups - 1))
    return min(size, scarcest * rule.denominator // rule.numerator) if rule.numerator else size


@helper
def _raised(need: int, size: int, available: int, groups: int, rule: Record) -> int:
    """The need, raised to the tally of any fair set of this size among the available vertices."""
    if groups == 1:
        return max(need, size)
    each = -((rule.delta * (groups - 1) - size) // groups)
    if rule.numerator:
        each = max(each, -(-size * rule.numerator // rule.denominator))
    (scarce, others), (scarce_need, others_need) = halves(available), halves(need)
    return tally_of(
        max(scarce_need, each, size - others), max(others_need, each * (groups - 1), size - scarce)
    )
