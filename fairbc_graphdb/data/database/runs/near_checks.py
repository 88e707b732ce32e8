"""Whether a near-biclique is complete and maximal, straight from the definitions. Nothing is shared with the search."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph.csr import Csr
from fairbc_graphdb.model.results import Sets


class Outsider(NamedTuple):
    """A vertex's cell, and the places of the other side's members to which it has no edge."""

    cell: int
    lacks: tuple[int, ...]


class Surroundings(NamedTuple):
    """Who could join one side of a near-biclique on their own.

    Attributes:
        lacking: For each member of the side, its absent edges.
        room: For each member of the other side, the further edges that it may lack.
    """

    lacking: Array
    room: Array
    outsiders: list[Outsider]


def surroundings(
    own: Array, others: Array, lists: Csr, misses: tuple[int, int], open_cell: Array, cells: int
) -> Surroundings:
    """``lists`` leads from ``others`` to the side of ``own``, whose misses come first."""
    reached = Sets(*lists).take(others)
    vertices, column, edges = np.unique(
        np.append(reached.members, own), return_inverse=True, return_counts=True
    )
    is_close = edges >= len(others) - misses[0]
    members = column[len(reached.members) :]
    is_close[members] = True
    # All the vertices that lack too many edges share the last column.
    place = np.where(is_close, np.cumsum(is_close) - 1, -1)
    is_absent = np.ones((len(others), int(is_close.sum()) + 1), bool)
    is_absent[np.repeat(np.arange(len(others)), reached.sizes), place[column[: len(reached.members)]]] = False
    of_members = is_absent[:, place[members]]
    room, cell = misses[1] - of_members.sum(axis=1), open_cell[vertices[is_close]]
    can_join = (cell < cells) & ~is_absent[room <= 0, :-1].any(axis=0)
    can_join[place[members]] = False
    outsiders = [
        Outsider(int(cell[at]), tuple(np.flatnonzero(is_absent[:, at]).tolist()))
        for at in np.flatnonzero(can_join)
    ]
    return Surroundings(of_members.sum(axis=0), room, outsiders)


def larger_within(
    found: Surroundings, counts: Array, can_grow: Callable[[tuple[int, ...]], bool]
) -> Array | None:
    """The counts by cell of a near-biclique that holds both this one and a larger fair set, or ``None``."""

    def with_these(counts: Array, outsiders: list[Outsider]) -> Array:
        return counts + np.bincount([each.cell for each in outsiders], minlength=len(counts))

    def search(counts: Array, room: Counter[int], waiting: list[Outsider]) -> Array | None:
        if can_grow(tuple(counts.tolist())):
            return counts
        waiting = [each for each in waiting if all(room[member] for member in each.lacks)]
        while waiting and can_grow(tuple(with_these(counts, waiting).tolist())):
            first, *rest = waiting
            if (larger := search(with_these(counts, [first]), room - Counter(first.lacks), rest)) is not None:
                return larger
            waiting = [each for each in rest if each != first]
        return None

    if not found.outsiders:
        return None
    whole = [each for each in found.outsiders if not each.lacks]
    room = Counter(dict(enumerate(found.room.tolist())))
    return search(with_these(counts, whole), room, [each for each in found.outsiders if each.lacks])
