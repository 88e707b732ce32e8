"""The commonest family, counted in a few blocks: that of the single model with two groups.

A selection takes the smaller group whole, and leaves out so many of the larger. It counts if no outsider is adjacent
to all that it keeps. Whatever does not fit this method is left to the general one, with its blockers.
"""

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import Balance
from fairbc_graphdb.search.families.blockers import has_short_rows
from fairbc_graphdb.search.families.lookup import FamilySide, Lookup, block_of, common_block
from fairbc_graphdb.search.families.quota import binomial
from fairbc_graphdb.search.kernels.bits import ALL
from fairbc_graphdb.search.kernels.blocks import BLOCK, Block, load, nonzero, repeat, store
from fairbc_graphdb.search.kernels.jit import NONE, helper
from fairbc_graphdb.search.maximal.node import fair_size, tally_of

UNSURE = -1

_MOST_STEPS = 200
# The stack holds, for each member of the larger group, the AND of the rows after its own. Then come the branches.
# Each has the outsiders that are adjacent to all that it has kept, its next member, and how many it must still drop.
_BRANCHES = 64 * BLOCK
_BRANCH = BLOCK + 2


@helper
def count_lower(side: FamilySide, members: Array, balance: Balance, stack: Array) -> tuple[int, int]:
    """The size of a selection of the members, and the number of selections or else UNSURE."""
    middle, any_required = 0, False
    for member in members:
        middle += side.group[np.uint32(member)] == 0
        any_required |= side.required[np.uint32(member)]
    fewer = min(middle, len(members) - middle)
    total = fair_size(tally_of(middle, len(members) - middle), 2, balance)
    if fewer < side.need or total == len(members):
        return total, 0 if fewer < side.need else 1
    if any_required or not has_short_rows(side.lookup, members):
        return total, UNSURE
    kept = members[:middle] if fewer == middle else members[middle:]
    larger = members[middle:] if fewer == middle else members[:middle]
    outsiders, place = repeat(NONE), 0
    for first in range(0, side.lookup.words, BLOCK):
        block = common_block(side.lookup, kept, first)
        if nonzero(block):
            block = block & ~common_block(side.lookup, larger, first)
        if nonzero(block):
            if nonzero(outsiders):
                return total, UNSURE
            outsiders, place = block, first
    return total, _ways(side.lookup, larger, len(members) - total, outsiders, place, stack)


@helper
def _ways(side: Lookup, members: Array, drops: int, outsiders: Block, place: int, stack: Array) -> int:
    """The ways to drop so many members, after which none of the outsiders in this block has all the others."""
    if len(stack) < _BRANCHES + _BRANCH:
        return UNSURE
    after = repeat(ALL)
    for position in range(len(members) - 1, -1, -1):
        store(stack, position * BLOCK, after)
        after = after & block_of(side, members[np.uint64(position)], place)
    ways, end, first = 0, _BRANCHES, 0
    for _ in range(_MOST_STEPS):
        if end + len(members) * _BRANCH > len(stack):
            break
        if not nonzero(outsiders):
            ways += binomial(len(members) - first, drops)
        for position in range(first, len(members) - drops + 1 if nonzero(outsiders) else 0):
            may_drop = not nonzero(outsiders & load(stack, position * BLOCK))
            if drops == 1:
                ways += may_drop
            else:
                store(stack, end, outsiders)
                stack[np.uint64(end + BLOCK)], stack[np.uint64(end + BLOCK + 1)] = position + 1, drops - 1
                end += _BRANCH * may_drop
            outsiders = outsiders & block_of(side, members[np.uint64(position)], place)
        if end == _BRANCHES:
            return ways
        end -= _BRANCH
        outsiders = load(stack, end)
        first, drops = int(np.int64(stack[end + BLOCK])), int(np.int64(stack[end + BLOCK + 1]))
    return UNSURE
