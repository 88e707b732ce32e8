"""Nodes of at most 64 bits, where an intersection is one AND. Most of a search happens here.

Invariant: the node's rows are words over its bits. The candidates come first, largest first and all different, and
none lies within an excluded row. No row holds all of the node's bits.
"""

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.bits import ALL, HASH_FACTOR, low_bits, popcount
from fairbc_graphdb.search.kernels.blocks import BLOCK, append, load, popcounts, repeat, signs, zeros
from fairbc_graphdb.search.kernels.jit import NONE, Record, Word, helper
from fairbc_graphdb.search.maximal.node import (
    MAXIMAL,
    NO_ROOM,
    NOTHING,
    WORD,
    count_children,
    enough,
    group_end,
    halves,
    lift,
    tally_of,
    tally_word,
)

SPARE_ROWS = 256
"""The room after a new node's rows that ``settle`` uses as a hash table."""

_COUNTER_RANGE = 16
_MANY_ROWS = 48


@helper
def open_word(
    node: Record, child: Record, rows: Array, weights: Array, group_masks: Array, sizing: Array
) -> int:
    """Add the node's next candidate, and build the child."""
    if node.rows_end + node.rows + SPARE_ROWS > len(rows):
        return NO_ROOM
    chosen = node.rows_at + node.candidates - 1 - node.at
    mask, scarce, surplus = rows[chosen], node.scarce, node.surplus + weights[chosen]
    child.item_need, child.bit_need = node.item_need, node.bit_need
    need, others_need = halves(node.bit_need)
    new_rows, new_weights = rows[node.rows_end :], weights[node.rows_end :]
    later, later_weights = rows[node.rows_at : chosen], weights[node.rows_at : chosen]
    child.work = 8 + len(later)
    while True:
        kept, reach = np.uint64(0), 0
        for index in range(len(later)):
            row, weight = later[index] & mask, later_weights[index]
            joins = row == mask
            stays = (popcount(row & scarce) >= need) & (popcount(row & ~scarce) >= others_need) & (not joins)
            new_rows[kept], new_weights[kept] = row, weight
            kept += np.uint64(stays)
            surplus += weight * joins
            reach += weight * stays
        later, later_weights = new_rows[:kept], new_weights[:kept]
        if child.floor:
            surplus = lift(child, sizing, surplus, reach, tally_word(mask, scarce))
            if child.bit_need != tally_of(need, others_need):
                need, others_need = halves(child.bit_need)
                continue
        if enough(surplus):
            break
        if not enough(surplus + reach):
            return NOTHING
        useful = mask & useful_bits(later, later_weights, surplus, reach)
        if useful == mask:
            break
        mask = useful
        if popcount(mask & scarce) < need or popcount(mask & ~scarce) < others_need:
            return NOTHING
    child.mask, child.scarce, child.surplus, child.bits_at = mask, scarce, surplus, node.bits_at
    # No excluded item covers a candidate, so a leaf that kept all of its candidate's bits is maximal.
    if len(later) == 0 and mask == rows[chosen]:
        child.form = WORD
        return MAXIMAL
    end, count = node.rows_at + node.rows, len(later)
    child.work += end - chosen
    for first in range(chosen + 1, end, BLOCK):
        cut, valid = load(rows, first) & repeat(mask), low_bits(end - first)
        if signs(zeros(cut ^ repeat(mask))) & valid:
            return NOTHING
        in_scarce, in_others = popcounts(cut & repeat(scarce)), popcounts(cut & ~repeat(scarce))
        short = in_scarce - repeat(need) | in_others - repeat(others_need)
        count = append(new_rows, count, cut, ~signs(short) & valid)
    child.rows_at, child.candidates, child.rows = node.rows_end, len(later), count
    settle(child, rows, weights, group_masks, sizing[0].group_need)
    return MAXIMAL if enough(surplus) else NOTHING


@helper
def useful_bits(rows: Array, weights: Array, surplus: int, reach: int) -> Word:
    """The bits that enough candidates share to make up what the chosen items lack: peeling, within a node."""
    useful = ALL
    for shift in (0, 32):
        lacking = -halves(surplus)[shift >> 5]
        spare = halves(reach)[shift >> 5] - lacking
        if lacking <= 0 or min(lacking, spare + 1) > _COUNTER_RANGE:
            continue
        # Count the candidates that have a bit, or those that miss it, whichever decides sooner.
        target, flip = (lacking, NONE) if lacking <= spare else (spare + 1, ALL)
        # 64 four-bit counters side by side, each set to overflow at the target.
        begin = _COUNTER_RANGE - target
        ones, twos = ALL if begin & 1 else NONE, ALL if begin & 2 else NONE
        fours, eights = ALL if begin & 4 else NONE, ALL if begin & 8 else NONE
        reached = NONE
        for index in range(len(rows)):
            for _ in range(min(weights[index] >> shift & 0xFFFFFFFF, target)):
                carry = rows[index] ^ flip
                ones, carry = ones ^ carry, ones & carry
                twos, carry = twos ^ carry, twos & carry
                fours, carry = fours ^ carry, fours & carry
                eights, carry = eights ^ carry, eights & carry
                reached |= carry
        useful &= reached ^ flip
    return useful


@helper
def renumber(node: Record, vertices: Array, group: Array, group_masks: Array) -> None:
    """Make ``node`` the top of the word nodes: its bits stand for these vertices."""
    before = NONE
    for current in range(len(group_masks)):
        up_to = low_bits(group_end(vertices, group, current))
        group_masks[current], before = up_to & ~before, up_to
    node.mask, node.scarce = low_bits(len(vertices)), group_masks[0]


@helper
def settle(node: Record, rows: Array, weights: Array, group_masks: Array, need: int) -> None:
    """Put a new node's rows in order.

    Afterwards no two candidates are equal, none lies within an excluded row, and they are sorted by size,
    so that none lies within one that is branched on before it.
    """
    own, own_weights = rows[node.rows_at : node.rows_at + node.rows], weights[node.rows_at :]
    excluded = own[node.candidates :]
    if len(excluded) > _MANY_ROWS:
        excluded = excluded[: _drop_most_repeats(excluded, rows[node.rows_at + node.rows :][:SPARE_ROWS])]
    candidates, union = 0, NONE
    for index in range(node.candidates):
        row = own[index]
        is_covered = _within_any(row, rows[node.rows_at + node.candidates :], len(excluded))
        if not is_covered and _spans_groups(row, group_masks, need):
            candidates = _insert(row, own_weights[index], own, own_weights, candidates)
            union |= row
    node.form, node.work = WORD, node.work + (node.candidates * node.rows >> 2)
    kept = candidates
    if candidates > 1:
        for row in excluded:
            row &= union
            if not _within_any(row, rows[node.rows_at + candidates :], kept - candidates):
                own[kept] = row
                kept += 1
    node.candidates, node.rows, node.rows_end = candidates, kept, node.rows_at + kept
    count_children(node, weights)


@helper
def _drop_most_repeats(rows: Array, table: Array) -> int:
    table[:] = NONE
    kept = np.uint64(0)
    for row in rows:
        slot = row * HASH_FACTOR >> np.uint64(56)
        rows[kept] = row
        kept += np.uint64(table[slot] != row)
        table[slot] = row
    return len(rows[:kept])


@helper
def _within_any(row: Word, rows: Array, count: int) -> bool:
    """Whether one of the first ``count`` rows holds this one."""
    for first in range(0, count, BLOCK):
        if signs(zeros(repeat(row) & ~load(rows, first))) & low_bits(count - first):
            return True
    return False


@helper
def _spans_groups(row: Word, group_masks: Array, need: int) -> bool:
    short = False
    if len(group_masks) > 2:
        for members in group_masks:
            short |= popcount(row & members) < need
    return not short


@helper
def _insert(row: Word, weight: int, rows: Array, weights: Array, count: int) -> int:
    """Add a row to the sorted first ``count``, or its weight to an equal one. Returns the new count."""
    for index in range(count):
        if rows[index] == row:
            weights[index] += weight
            return count
    size, place = popcount(row), np.uint64(count)
    before = place - np.uint64(1)
    while place and popcount(rows[before]) < size:
        rows[place], weights[place] = rows[before], weights[before]
        place, before = before, before - np.uint64(1)
    rows[place], weights[place] = row, weight
    return count + 1
