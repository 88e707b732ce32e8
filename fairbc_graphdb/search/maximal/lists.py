"""The root, and nodes too sparse for bitsets. Their children are worked out from the adjacency lists.

Items are numbered in the order of branching, so a child's candidates are the items after its own, and
its excluded items are those before. Memory stays linear in the edges, however large a hub is.

Invariant: ``Workspace.vertices`` holds the node's bits in ascending order, then its chosen items, which are all
that are adjacent to every one of those bits, and then its candidates. Below the root, an offset for
each candidate follows, and the bits that each has. Excluded items are not stored.
"""

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.kernels.bits import bit, low_bits
from fairbc_graphdb.search.kernels.blocks import BLOCK, append, copy_between, load, repeat, signs, zeros
from fairbc_graphdb.search.kernels.jit import NONE, Record, helper, view
from fairbc_graphdb.search.maximal.entries import add_bits, add_up, gather, keep_entries, take_frequent
from fairbc_graphdb.search.maximal.node import (
    LISTS,
    MAXIMAL,
    NO_ROOM,
    NOTHING,
    WIDE,
    Workspace,
    enough,
    group_end,
    halves,
    lift,
    sort_largest_first,
    spans_groups,
    tally_of,
    total,
    unit,
)
from fairbc_graphdb.search.maximal.word import SPARE_ROWS, open_word, renumber
from fairbc_graphdb.search.subgraph import SubgraphSide, neighbours_of

# How many words of a bitset cost as much to scan as one entry of a list.
_WORDS_PER_ENTRY = 10


@helper
def open_lists(node: Record, child: Record, items: SubgraphSide, bits: SubgraphSide, space: Workspace) -> int:
    """Add the node's next candidate, and build the child's lists or rows."""
    stack, scan = space.vertices, space.scan[0]
    chosen = stack[node.bits_at + node.width :][: node.chosen]
    scan.item = item = stack[node.bits_at + node.width + node.chosen + node.at]
    own = _stored_bits(node, stack) if node.chosen else neighbours_of(items, item)
    if node.vertices_end + len(own) + len(items.group) > len(stack):
        return NO_ROOM
    child.form, child.work = LISTS, 50 + len(own)
    child.bits_at, child.rows_at = node.vertices_end, node.rows_end
    child.item_need, child.bit_need = node.item_need, node.bit_need
    child.width = len(own)
    copy_between(own, 0, stack, child.bits_at, len(own))
    if item and node.chosen == 0 and _has_neighbours(items, item - 1, _own_bits(child, space)):
        return NOTHING  # Twins are numbered next to each other, and the first of them stands for all.

    # Chosen items after this one are found again among the candidates, so only those before it count here.
    child.surplus, inherited = unit(items.group[item]) - node.item_need, 0
    for earlier in chosen:
        if earlier < item:
            child.surplus += unit(items.group[earlier])
            inherited += 1
    # Where more than two items of a kind are lacking, peeling the lists first repays its extra passes.
    lacks_many = not enough(child.surplus + tally_of(2, 2))
    if child.width <= 64 and not lacks_many:
        return _open_as_word(child, chosen, items, bits, space)
    if (child.floor or lacks_many) and not _peel(child, items, bits, space):
        return NOTHING
    _scan(child, -1, bits, space)
    # An earlier item that has all the bits, and is not chosen, shows that an earlier branch had this node.
    if not _has_enough_bits(child, bits, space) or _put_later_first(space) != inherited:
        return NOTHING
    return _build(child, items, bits, space)


@view
def _own_bits(node: Record, space: Workspace) -> Array:
    return space.vertices[node.bits_at : node.bits_at + node.width]


@view
def _stored_bits(node: Record, stack: Array) -> Array:
    """The bits of the next candidate of a node below the root."""
    ends = stack[node.bits_at + node.width + node.chosen + node.children :]
    return ends[ends[node.at] : ends[node.at + 1]]


@helper
def _has_neighbours(items: SubgraphSide, item: int, own: Array) -> bool:
    """Whether the item has exactly these neighbours."""
    neighbours, same = neighbours_of(items, item), 0
    if len(neighbours) == len(own):
        while same < len(own) and own[same] == neighbours[same]:
            same += 1
    return same == len(own)


@helper
def _open_as_word(
    child: Record, chosen: Array, items: SubgraphSide, bits: SubgraphSide, space: Workspace
) -> int:
    """One pass over the lists gives each item's word. They form a word node, of which this is a child."""
    own, entries, item, rows_at = _own_bits(child, space), space.entries, space.scan[0].item, child.rows_at
    parent, rows, weights = space.nodes[-1], space.rows[rows_at:], space.weights[rows_at:]
    count = gather(own, bits, -1, entries)
    renumber(parent, own, bits.group, space.group_masks)
    add_bits(entries, count)
    entries.sums[item] = 0
    for other in chosen:
        if other < item:
            entries.sums[other] = 0
    touched = take_frequent(entries, count, True, parent.scarce, child.bit_need, space.order)
    if touched + 1 + BLOCK > len(rows):
        return NO_ROOM
    # Later items get the first rows. Earlier ones wait in ``frequent``, and follow after one free place.
    front, back, covered = 0, 0, NONE
    for first in range(0, touched, 2 * BLOCK):
        others, valid = load(space.order, first), low_bits(touched - first)
        later = signs(repeat(np.int32(item)) - others) & valid
        append(space.order, front, others, later)
        for half in (0, BLOCK):
            block, earlier = load(entries.frequent, first + half), (valid & ~later) >> np.uint64(half)
            front = append(rows, front, block, later >> np.uint64(half))
            back = append(entries.frequent, back, block, earlier)
            covered |= signs(zeros(block ^ repeat(parent.mask))) & earlier
    outcome, child.work = NOTHING, 0
    if not covered and spans_groups(own, bits.group, bits.needs):
        copy_between(entries.frequent, 0, rows, front + 1, back)
        for index in range(front):
            weights[index] = unit(items.group[np.uint32(space.order[index])])
        # The free place becomes the parent's next candidate, which has every bit and adds no item.
        rows[front], weights[front] = parent.mask, 0
        parent.rows_at, parent.rows, parent.rows_end = rows_at, touched + 1, rows_at + touched + 1
        parent.candidates, parent.surplus, parent.bits_at = front + 1, child.surplus, child.bits_at
        parent.item_need, parent.bit_need = child.item_need, child.bit_need
        outcome = open_word(parent, child, space.rows, space.weights, space.group_masks, space.sizing)
    child.work += count + 50
    return outcome


@helper
def _scan(child: Record, after: int, bits: SubgraphSide, space: Workspace) -> None:
    """List the items after one that share enough of the child's bits, with their overlaps."""
    own, entries, scan = _own_bits(child, space), space.entries, space.scan[0]
    scan.entries, scarce = gather(own, bits, after, entries), group_end(own, bits.group, 0)
    middle = entries.first[scarce] if scarce < len(own) else scan.entries
    add_up(entries, 0, middle, unit(0))
    add_up(entries, middle, scan.entries, unit(1))
    scan.full = tally_of(scarce, len(own) - scarce)
    scan.touched = take_frequent(entries, scan.entries, False, low_bits(32), child.bit_need, space.order)
    for index in range(scan.touched):
        space.overlap[np.uint32(space.order[index])] = entries.frequent[index]
    child.work += 2 * scan.entries + 4 * len(own)


@helper
def _put_later_first(space: Workspace) -> int:
    """Sort the scan's items into those after the child's and the rest. Returns how many before it have all bits."""
    scan, order = space.scan[0], space.order
    later, covering = np.uint64(0), 0
    for index in range(scan.touched):
        other = order[index]
        order[index], order[later] = order[later], other
        later += np.uint64(other > scan.item)
        covering += (other < scan.item) & (space.overlap[np.uint32(other)] == scan.full)
    scan.later = later
    return covering


@helper
def _peel(child: Record, items: SubgraphSide, bits: SubgraphSide, space: Workspace) -> bool:
    """Drop bits with too few candidates and candidates with too few bits. False if too few bits are left."""
    scan = space.scan[0]
    _scan(child, scan.item, bits, space)
    while enough(scan.full - child.bit_need):
        reach, need, width = 0, child.bit_need, child.width
        for item in space.order[: scan.touched]:
            reach += unit(items.group[item])
        if child.floor:
            child.surplus = lift(child, space.sizing, child.surplus, reach, scan.full)
        if not enough(child.surplus + reach):
            return False
        if not enough(child.surplus):
            _drop_useless_bits(child, items, bits, space)
        kept = np.uint64(0)
        for item in space.order[: scan.touched]:
            space.order[kept] = item
            kept += np.uint64(enough(space.overlap[np.uint32(item)] - child.bit_need))
        # Without a floor, only the loss of a candidate can cost another bit its place.
        if child.bit_need == need and (child.width == width or (kept == scan.touched and not child.floor)):
            break
        scan.touched = kept
    return _has_enough_bits(child, bits, space)


@helper
def _drop_useless_bits(child: Record, items: SubgraphSide, bits: SubgraphSide, space: Workspace) -> None:
    """Drop the bits whose candidates cannot make up what the chosen items lack."""
    own, entries, scan, weight = _own_bits(child, space), space.entries, space.scan[0], space.weight
    for item in space.order[: scan.touched]:
        weight[item] = unit(items.group[item])
    width, surplus = np.uint64(0), child.surplus
    for position in range(len(own)):
        vertex, first, end, reach = own[position], entries.first[position], entries.end[position], surplus
        for item in entries.item[first:end]:
            reach += weight[np.uint32(item)]
        if enough(reach):
            own[width], entries.first[width], entries.end[width] = vertex, first, end
            width += np.uint64(1)
        else:
            step = unit(bits.group[vertex])
            scan.full -= step
            for item in entries.item[first:end]:
                space.overlap[np.uint32(item)] -= step
    for item in space.order[: scan.touched]:
        weight[item] = 0
    child.width = width


@helper
def _has_enough_bits(child: Record, bits: SubgraphSide, space: Workspace) -> bool:
    """A tally settles that for two groups. With more, each is counted."""
    return enough(space.scan[0].full - child.bit_need) and (
        bits.groups <= 2 or spans_groups(_own_bits(child, space), bits.group, bits.needs)
    )


@helper
def _build(child: Record, items: SubgraphSide, bits: SubgraphSide, space: Workspace) -> int:
    """Store the child in the form in which its own children are quickest to open."""
    scan, order, sizes = space.scan[0], space.order, space.sizes
    stored_items = space.vertices[child.bits_at + child.width :]
    child.chosen = candidates = shared_bits = 0
    for index in range(scan.touched):
        other = order[index]
        if space.overlap[other] == scan.full:
            stored_items[child.chosen] = other
            child.chosen += 1
            child.surplus += unit(items.group[other]) if index < scan.later else 0
        elif index < scan.later:
            order[index], order[candidates] = order[candidates], other
            sizes[candidates] = total(space.overlap[other])
            shared_bits += sizes[candidates]
            candidates += 1
    child.vertices_end = child.bits_at + child.width + child.chosen + candidates
    words = (child.width + 63) >> 6
    # A child of a node of bitsets scans all rows; a child of a node of lists scans its share of the entries.
    as_lists = _WORDS_PER_ENTRY * scan.entries * (shared_bits / child.width)
    if words > 1 and scan.touched * words * candidates > as_lists:
        sizes[:candidates] = 0  # so that they sort in ascending order
        sort_largest_first(order, sizes, candidates)
        for index in range(candidates):
            stored_items[child.chosen + index] = order[index]
        child.children, child.rows_end = candidates, child.rows_at
        if child.vertices_end + candidates + 2 + shared_bits > len(space.vertices):
            return NO_ROOM
        _fill_lists(child, space)
    elif candidates:
        if child.rows_at + scan.touched * words + SPARE_ROWS > len(space.rows):
            return NO_ROOM
        if words > 1:
            sort_largest_first(order, sizes, candidates)
        child.form, child.candidates, child.scarce_bits = WIDE, candidates, halves(scan.full)[0]
        _fill_rows(child, items, space)
    return MAXIMAL if enough(child.surplus) else NOTHING


@helper
def _fill_lists(child: Record, space: Workspace) -> None:
    """Store the bits of each candidate."""
    own, entries, stored = _own_bits(child, space), space.entries, space.vertices[child.vertices_end :]
    end = child.children + 1
    for index in range(child.children):
        stored[index] = space.sizes[index] = end
        end += total(space.overlap[space.order[index]])
    stored[child.children] = end
    for index in range(keep_entries(entries, space.scan[0].entries, space.order[: child.children])):
        row = np.uint32(entries.item[index])
        stored[np.uint64(space.sizes[row])] = own[np.uint32(entries.position[index])]
        space.sizes[row] += 1
    child.vertices_end += end


@helper
def _fill_rows(child: Record, items: SubgraphSide, space: Workspace) -> None:
    """Give each scanned item that is not chosen a row."""
    entries, scan, rows, count = space.entries, space.scan[0], space.rows[child.rows_at :], 0
    for item in space.order[: scan.touched]:
        space.order[count], space.weights[child.rows_at + count] = item, unit(items.group[item])
        count += space.overlap[item] != scan.full
    child.rows = count
    rows[: count * ((child.width + 63) >> 6)] = NONE
    for index in range(keep_entries(entries, scan.entries, space.order[:count])):
        position = entries.position[index]
        rows[np.uint64((position >> 6) * count + entries.item[index])] |= bit(position)
