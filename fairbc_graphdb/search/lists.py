"""The root, and nodes too sparse for bitsets. Their children are worked out from the adjacency lists.

Items are numbered in the order of branching, so a child's candidates are the items after its own, and
its excluded items are those before. Memory stays linear in the edges, however large a hub is.

Invariant: ``Workspace.vertices`` holds the node's bits in ascending order, then its chosen items, which are all
that are adjacent to every one of those bits, and then its candidates. Below the root, an offset for
each candidate follows, and the bits that each has. Excluded items are not stored.
"""

import numpy as np

from fairbc_graphdb.arrays import Array
from fairbc_graphdb.graph.subgraph import SubgraphSide
from fairbc_graphdb.kernels.bits import bit
from fairbc_graphdb.kernels.jit import NONE, Record, helper, view
from fairbc_graphdb.search.floor import lift
from fairbc_graphdb.search.node import (
    LISTS,
    MAXIMAL,
    NO_ROOM,
    NOTHING,
    WIDE,
    Workspace,
    enough,
    halves,
    sort_largest_first,
    spans_groups,
    tally_of,
    total,
    unit,
)
from fairbc_graphdb.search.word import SPARE_ROWS, open_word, renumber

# How many words of a bitset cost as much to scan as one entry of a list.
_WORDS_PER_ENTRY = 4
# Items without a row write to this many spare words in turn, as writes to one word would wait for each other.
_SPARE_WORDS = 8


@helper
def open_lists(node: Record, child: Record, items: SubgraphSide, bits: SubgraphSide, space: Workspace) -> int:
    """Add the node's next candidate, and build the child's lists or rows."""
    stack, scan = space.vertices, space.scan[0]
    chosen = stack[node.bits_at + node.width :][: node.chosen]
    scan.item = item = stack[node.bits_at + node.width + node.chosen + node.at]
    own = _stored_bits(node, stack) if node.chosen else _neighbours(items, item)
    if node.vertices_end + len(own) + len(space.overlap) > len(stack):
        return NO_ROOM
    child.form, child.work = LISTS, 50 + len(own)
    child.bits_at, child.rows_at = node.vertices_end, node.rows_end
    child.item_need, child.bit_need = node.item_need, node.bit_need
    child.width = len(own)
    for position in range(len(own)):
        stack[np.uint64(child.bits_at + position)] = own[position]
    if item and node.chosen == 0 and _has_neighbours(items, item - 1, _own_bits(child, space)):
        return NOTHING  # Twins are numbered next to each other, and the first of them stands for all.

    # Chosen items after this one are found again among the candidates, so only those before it count here.
    child.surplus, inherited = unit(items.group[item]) - node.item_need, 0
    for earlier in chosen:
        if earlier < item:
            child.surplus += unit(items.group[earlier])
            inherited += 1
    # Where more than one item of each kind is lacking, peeling the lists first repays its extra passes.
    if child.width <= 64 and enough(child.surplus + tally_of(1, 1)):
        return _open_as_word(child, chosen, items, bits, space)

    _scan_later_items(child, bits, space)
    _peel(child, items, bits, space)
    outcome = NOTHING
    # An earlier item that has all the bits, and is not chosen, shows that an earlier branch had this node.
    if _has_enough_bits(child, bits, space) and _scan_earlier_items(child, bits, space) == inherited:
        outcome = _build(child, items, bits, space)
    for other in space.order[: scan.touched]:
        space.overlap[other] = space.row_at[other] = 0
    return outcome


@view
def _neighbours(side: SubgraphSide, vertex: int) -> Array:
    return side.neighbours[side.start[vertex] : side.start[vertex + 1]]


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
    neighbours, same = _neighbours(items, item), 0
    if len(neighbours) == len(own):
        while same < len(own) and own[same] == neighbours[same]:
            same += 1
    return same == len(own)


@helper
def _open_as_word(
    child: Record, chosen: Array, items: SubgraphSide, bits: SubgraphSide, space: Workspace
) -> int:
    """One pass over the lists gives each item's word. They form a word node, of which this is a child."""
    own, words, item, rows_at = _own_bits(child, space), space.words, space.scan[0].item, child.rows_at
    touched = entries = 0
    for position in range(len(own)):
        members = _neighbours(bits, own[position])
        for member in members:
            touched = _add(member, np.int64(bit(position)), words, space.order, touched)
        entries += len(members)
    if rows_at + touched + 1 > len(space.rows):
        words[:] = 0
        return NO_ROOM
    parent, rows, weights = space.nodes[-1], space.rows[rows_at:], space.weights[rows_at:]
    renumber(parent, own, bits.group, space.group_masks)
    words[item] = 0
    for other in chosen:
        if other < item:
            words[other] = 0
    # Later items fill the rows from the front, earlier ones from the back, and one place stays between them.
    front, back, covered = np.uint64(0), np.uint64(touched), False
    for other in space.order[:touched]:
        row, is_later = np.uint64(words[np.uint32(other)]), other > item
        rows[front] = rows[back] = row
        weights[front] = unit(items.group[np.uint32(other)])
        words[np.uint32(other)] = 0
        front, back = front + np.uint64(is_later), back - np.uint64(not is_later)
        covered |= (row == parent.mask) & (not is_later)
    outcome, child.work = NOTHING, 0
    if not covered and spans_groups(own, bits.group, bits.needs):
        # The place between them becomes the parent's next candidate, which has every bit and adds no item.
        rows[front], weights[front] = parent.mask, 0
        parent.rows_at, parent.rows, parent.rows_end = rows_at, touched + 1, rows_at + touched + 1
        parent.candidates, parent.surplus, parent.bits_at = front + 1, child.surplus, child.bits_at
        parent.item_need, parent.bit_need = child.item_need, child.bit_need
        outcome = open_word(parent, child, space.rows, space.weights, space.group_masks, space.sizing)
    child.work += 2 * entries + 50
    return outcome


@helper
def _scan_later_items(child: Record, bits: SubgraphSide, space: Workspace) -> None:
    """Find the overlap of each item after the child's, and keep those that share enough bits."""
    own, cuts, scan = _own_bits(child, space), space.cuts, space.scan[0]
    item, touched, full = scan.item, 0, 0
    for position in range(len(own)):
        members, step = _neighbours(bits, own[position]), unit(bits.group[own[position]])
        cut = len(members)
        while members[np.uint64(cut - 1)] > item:  # The item itself is in the list, and ends the loop.
            cut -= 1
            touched = _add(members[np.uint64(cut)], step, space.overlap, space.order, touched)
        cuts[position] = cut
        full += step
        child.work += 2 * len(members)
    scan.later, scan.full = _keep(space.order, 0, touched, space.overlap, child.bit_need), full


@helper
def _scan_earlier_items(child: Record, bits: SubgraphSide, space: Workspace) -> int:
    """The same for the items before the child's. Returns how many of them have all its bits."""
    own, cuts, scan = _own_bits(child, space), space.cuts, space.scan[0]
    touched, entries = scan.later, 0
    for position in range(len(own)):
        members, step = _neighbours(bits, own[position]), unit(bits.group[own[position]])
        for member in members[: cuts[position] - 1]:
            touched = _add(member, step, space.overlap, space.order, touched)
        entries += len(members)
    scan.touched, scan.entries = (
        _keep(space.order, scan.later, touched, space.overlap, child.bit_need),
        entries,
    )
    covering = 0
    for other in space.order[scan.later : scan.touched]:
        covering += space.overlap[other] == scan.full
    return covering


@helper
def _add(item: int, step: int, sums: Array, order: Array, touched: int) -> int:
    """Add ``step`` to the sum of an item, which joins ``order`` if it had none. Returns the new ``touched``."""
    before = sums[np.uint32(item)]
    sums[np.uint32(item)], order[np.uint64(touched)] = before + step, item
    return touched + (before == 0)


@helper
def _keep(order: Array, first: int, end: int, overlap: Array, need: int) -> int:
    """Keep the items of ``order[first:end]`` whose overlap is enough, clear the others', and return the end."""
    for item in order[first:end]:
        stays = enough(overlap[np.uint32(item)] - need)
        order[np.uint64(first)] = item
        overlap[np.uint32(item)] *= stays
        first += stays
    return first


@helper
def _peel(child: Record, items: SubgraphSide, bits: SubgraphSide, space: Workspace) -> None:
    """Drop bits with too few candidates and candidates with too few bits, until neither is left."""
    scan = space.scan[0]
    while enough(scan.full - child.bit_need) and (child.floor or not enough(child.surplus)):
        reach, need, width = 0, child.bit_need, child.width
        for item in space.order[: scan.later]:
            reach += unit(items.group[item])
        if child.floor:
            child.surplus = lift(child, space.sizing, child.surplus, reach, scan.full)
        if not enough(child.surplus + reach):
            child.width = scan.full = 0
        elif not enough(child.surplus):
            _drop_useless_bits(child, items, bits, space)
        scan.later = _keep(space.order, 0, scan.later, space.overlap, child.bit_need)
        if child.width == width and child.bit_need == need:
            break
    scan.touched = scan.later


@helper
def _drop_useless_bits(child: Record, items: SubgraphSide, bits: SubgraphSide, space: Workspace) -> None:
    """Drop the bits whose candidates cannot make up what the chosen items lack."""
    own, cuts, scan, weight = _own_bits(child, space), space.cuts, space.scan[0], space.weight
    for item in space.order[: scan.later]:
        weight[item] = unit(items.group[item])
    width, surplus = 0, child.surplus
    for position in range(len(own)):
        vertex, reach = own[position], surplus
        later = _neighbours(bits, vertex)[cuts[position] :]
        for item in later:
            reach += weight[np.uint32(item)]
        if enough(reach):
            own[width], cuts[width] = vertex, cuts[position]
            width += 1
        else:
            step = unit(bits.group[vertex])
            scan.full -= step
            for item in later:
                space.overlap[np.uint32(item)] -= step * (weight[np.uint32(item)] != 0)
    for item in space.order[: scan.later]:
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
    stored_items[0], child.chosen = scan.item, 1
    candidates = shared_bits = 0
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
        for index in range(candidates):
            sizes[index] = -order[index]  # so that they sort in ascending order
        sort_largest_first(order, sizes, candidates)
        for index in range(candidates):
            stored_items[child.chosen + index] = order[index]
        child.children, child.rows_end = candidates, child.rows_at
        if child.vertices_end + candidates + 2 + shared_bits > len(space.vertices):
            return NO_ROOM
        _fill_lists(child, bits, space)
    elif candidates:
        if child.rows_at + (scan.touched + 1) * words + _SPARE_WORDS + SPARE_ROWS > len(space.rows):
            return NO_ROOM
        if words > 1:
            sort_largest_first(order, sizes, candidates)
        child.form, child.candidates, child.scarce_bits = WIDE, candidates, halves(scan.full)[0]
        _fill_rows(child, items, bits, space)
    return MAXIMAL if enough(child.surplus) else NOTHING


@helper
def _fill_lists(child: Record, bits: SubgraphSide, space: Workspace) -> None:
    """Store the bits of each candidate. Other items write to a spare place before the first list."""
    own, row_at, stored = _own_bits(child, space), space.row_at, space.vertices[child.vertices_end :]
    spare = child.children + 1
    end = spare + 1
    for index in range(child.children):
        item = space.order[index]
        stored[index], row_at[item] = end, end - spare
        end += total(space.overlap[item])
    stored[child.children], lists = end, stored[spare:]
    for position in range(len(own)):
        for member in _neighbours(bits, own[position])[space.cuts[position] :]:
            place = row_at[np.uint32(member)]
            lists[np.uint64(place)] = own[position]
            row_at[np.uint32(member)] = place + (place != 0)
    child.vertices_end += end


@helper
def _fill_rows(child: Record, items: SubgraphSide, bits: SubgraphSide, space: Workspace) -> None:
    """Give each scanned item that is not chosen a row. The others write to spare words before the first."""
    own, scan, row_at = _own_bits(child, space), space.scan[0], space.row_at
    words, rows = (child.width + 63) >> 6, space.rows[child.rows_at :]
    end = words + _SPARE_WORDS
    child.rows_at, child.rows = child.rows_at + end, 0
    for item in space.order[: scan.touched]:
        if space.overlap[item] != scan.full:
            space.weights[child.rows_at + child.rows] = unit(items.group[item])
            child.rows += 1
            row_at[item], end = end, end + words
    rows[:end] = NONE
    for position in range(len(own)):
        column, mark = rows[position >> 6 :], bit(position)
        for member in _neighbours(bits, own[position]):
            column[np.uint64(max(row_at[np.uint32(member)], member & _SPARE_WORDS - 1))] |= mark
