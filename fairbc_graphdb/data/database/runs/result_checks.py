"""Complete, fair and maximal, straight from their definitions. Nothing here is shared with the search."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from fairbc_graphdb.model.arrays import Array, Csr, Sets
from fairbc_graphdb.model.count_rule import Group
from fairbc_graphdb.model.graph import Side
from fairbc_graphdb.model.messages import InputError, nouns, shown
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.search.kernels.jit import kernel

_SETS_AT_ONCE = 1 << 14


class SideRule:
    """What a rule asks of one side. Each method takes a row for each set, with its members in each cell.

    Attributes:
        cell: That of each vertex.
        names: Those of the groups. A side that is not balanced has none, and counts as one group.
        holds: 1 where a cell, in the row, is in a group, in the column.
        attribute: A number for each group. Delta compares those with the same.
    """

    def __init__(self, rule: Fairness, name: str, side: Side) -> None:
        """Raises ``InputError`` if the rule asks for some of a group that the side lacks."""
        self.options = options = getattr(rule, name)
        groups = side.groups_under(options.balance) if options.is_balanced else ()
        minimum, shares = (_by_group(name, given, groups) for given in (options.minimum, options.shares))
        maximum = _by_group(name, options.maximum, groups, is_needed=False)
        self.names, self.cell, self.cells = [group.name for group in groups], side.group, len(side.groups)
        if not groups:
            groups, self.cell, self.cells = (Group("", (0,), 0),), np.zeros_like(side.group), 1
        self.holds = np.array(
            [[cell in each.cells for each in groups] for cell in range(self.cells)], np.int64
        )
        self.attribute = np.unique([str(group.attribute) for group in groups], return_inverse=True)[1]
        self.minimum = [minimum.get(group, options.each) for group in groups]
        self.maximum = [maximum.get(group, math.inf) for group in groups]
        per_vertex = (options.representation or 0) * Fraction(1, max(sum(side.group_sizes), 1))
        self.shares = [
            max(per_vertex * each.size, shares.get(each, 0), options.theta or 0) for each in groups
        ]

    def describe(self, counts: Array) -> str:
        """One set, in words."""
        size = nouns(self.options.name, int(counts.sum()))
        by_group = [
            f"{count} of {shown(name)}" for name, count in zip(self.names, counts @ self.holds, strict=False)
        ]
        is_sum = bool(self.names) and (self.holds.sum(axis=1) == 1).all()
        return ", ".join(by_group if is_sum else [size, *by_group])

    def is_fair(self, counts: Array) -> Array:
        sizes = counts.sum(axis=1)
        has_size = (sizes >= (self.options.min_size or 1)) & (sizes <= (self.options.max_size or math.inf))
        is_within = (counts @ self.holds <= self.maximum).all(axis=1)
        return np.asarray(has_size & is_within & ~self._lacking(counts).any(axis=1))

    def can_grow(self, counts: Array, available: Array) -> Array:
        """For each fair set, whether a larger fair set lies within ``available``.

        A larger one has one more of some cell. That may require more of some group, which one of its cells must
        give, and so on. Adding only what is required ends at a fair set, or shows that none fits.
        """
        asked, position = np.unique(np.hstack([counts, available]), axis=0, return_inverse=True)
        counts, available = np.hsplit(asked, 2)
        grows, rows = np.zeros(len(asked), bool), np.flatnonzero((counts <= available).all(axis=1))
        waiting = list(self._one_more(rows, counts[rows], available[rows], counts[rows] < available[rows]))
        while waiting:
            rows, larger, room = waiting.pop()
            lacking, spare = self._lacking(larger), room - larger
            fits = ~grows[rows] & (lacking <= spare @ self.holds).all(axis=1)
            fits &= larger.sum(axis=1) + lacking.max(axis=1) <= (self.options.max_size or math.inf)
            fits &= (larger @ self.holds + lacking <= self.maximum).all(axis=1)
            grows[rows[fits & ~lacking.any(axis=1)]] = True
            fits &= ~grows[rows]
            rows, larger, room, lacking, spare = (each[fits] for each in (rows, larger, room, lacking, spare))
            # A group with one cell to spare takes all that it lacks there. Else the one with the fewest takes one.
            choices = np.where(lacking, (spare > 0) @ self.holds, self.cells + 1)
            forced = np.zeros_like(larger)
            for cell, groups in enumerate(self.holds):
                forced[:, cell] = (lacking * groups * (choices == 1)).max(axis=1) * (spare[:, cell] > 0)
            sure = forced.any(axis=1)
            waiting += [(rows[sure], (larger + forced)[sure], room[sure])] if sure.any() else []
            givers = (self.holds.T[choices.argmin(axis=1)] * spare > 0) & ~sure[:, None]
            waiting += self._one_more(rows, larger, room, givers)
        return grows[position.ravel()]

    @staticmethod
    def _one_more(
        rows: Array, counts: Array, room: Array, givers: Array
    ) -> Iterator[tuple[Array, Array, Array]]:
        """The sets with one more of each cell in ``givers``. Earlier givers are closed, so no set comes twice."""
        sets, cells = np.nonzero(givers)
        for first in range(0, len(sets), _SETS_AT_ONCE):
            own, cell = sets[first : first + _SETS_AT_ONCE], cells[first : first + _SETS_AT_ONCE, None]
            columns = np.arange(counts.shape[1])
            is_closed = givers[own] & (columns < cell)
            yield rows[own], counts[own] + (columns == cell), np.where(is_closed, counts[own], room[own])

    def _lacking(self, counts: Array) -> Array:
        """The further members of each group in any fair set that has at least these counts."""
        members = counts @ self.holds
        required = np.maximum(members, self.minimum)
        for attribute in np.unique(self.attribute) if self.options.delta is not None else ():
            own = self.attribute == attribute
            lowest = members[:, own].max(axis=1, keepdims=True) - self.options.delta
            required[:, own] = np.maximum(required[:, own], lowest)
        if any(self.shares) and len(counts):
            sizes, rows = np.unique(counts.sum(axis=1), return_inverse=True)
            by_share = [[math.ceil(share * size) for share in self.shares] for size in sizes.tolist()]
            required = np.maximum(required, np.array(by_share)[rows])
        return np.asarray(required - members)


def _by_group(
    side: str, given: Mapping[str, Any] | None, groups: Sequence[Group], is_needed: bool = True
) -> dict[Group, Any]:
    """A group that has gone matters only if the rule asks for some of it."""
    found = {}
    for name, least in (given or {}).items():
        called = sorted((group for group in groups if group.is_called(name)), key=lambda g: g.name != name)
        if called:
            found[called[0]] = least
        elif least and is_needed:
            raise InputError(f"The rule asks for the {side} group {shown(name)}, which no vertex is in now.")
    return found


@kernel
def common_neighbours(
    others: Sets, lists: Csr, own: Sets, group: Array, reached: Array, counts: Array, stranger: Array
) -> None:
    """Find each result's vertices of one side that are adjacent to all its ``others``, from which ``lists`` leads.

    ``counts`` gets their number in each group, and ``stranger`` one of the result's ``own`` that is not among them.
    """
    # reached[v] == i + 1 says that v is adjacent to the result's members up to others.members[i].
    for result in range(len(own.start) - 1):
        first, end = others.start[result], others.start[result + 1]
        for index in range(first, end):
            member = others.members[index]
            for edge in range(lists.start[member], lists.start[member + 1]):
                vertex = lists.neighbours[edge]
                if index == first or reached[vertex] == index:
                    reached[vertex] = index + 1
                    if index + 1 == end:
                        counts[result, group[vertex]] += 1
        for index in range(own.start[result], own.start[result + 1]):
            if reached[own.members[index]] != end:
                stranger[result] = own.members[index]
