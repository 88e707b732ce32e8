"""The sets of hosts that are worth a team: those with enough neighbours in common."""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.answers.assign.problem import filtered, grouped, owners, sums, venue_ranks
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Sets

MOST_SEATS = 4_000_000
"""Beyond these, only each vertex's largest sets of hosts are given a further host."""


class Venues(NamedTuple):
    """A row of hosts for each venue, its members, and what each seat scores over all the hosts."""

    hosts: Array
    members: Sets
    score: Array
    are_all: bool = True

    def take(self, which: Array) -> "Venues":
        seats = Sets(self.members.start, np.arange(len(self.score), dtype=np.int32)).take(which)
        members = seats.named(self.members.members)
        return Venues(self.hosts[which], members, self.score[seats.members], self.are_all)

    @property
    def host_sets(self) -> Sets:
        return Sets(np.arange(len(self.hosts) + 1) * self.hosts.shape[1], self.hosts.ravel().astype(np.int32))


def venues_of(single: Venues, alpha: int, fewest: int) -> Venues:
    """From the venues of one host each, in the order of their hosts, those of ``alpha`` hosts."""
    found = single = single.take(np.flatnonzero(single.members.sizes >= fewest))
    if alpha == 1:
        return found
    vertex, host = single.members.members, single.hosts[owners(single.members), 0]
    edges = grouped(vertex, np.arange(len(vertex)), 0)  # of each member, as seats
    for _ in range(alpha - 1):
        work = sums(found.members, edges.sizes[found.members.members])
        if work.sum() > found.hosts.shape[1] * MOST_SEATS:
            order = np.lexsort((-found.members.sizes, venue_ranks(found.host_sets, found.members)))
            kept = 1 + np.searchsorted(np.cumsum(work[order]), MOST_SEATS)
            found = found.take(np.sort(order[:kept]))._replace(are_all=False)
        further, venue = edges.take(found.members.members), owners(found.members)
        # Where all sets are there, each is reached from its first hosts alone.
        is_new = np.ones(len(further.members), bool)
        for column in found.hosts.T:
            own = np.repeat(column[venue], further.sizes)
            is_new &= host[further.members] > own if found.are_all else host[further.members] != own
        further = filtered(further, is_new)
        seat, edge = owners(further), further.members
        keys = venue[seat] << 32 | host[edge]
        order = np.argsort(keys, kind="stable")
        keys, first = np.unique(keys[order], return_index=True)
        hosts = np.sort(np.column_stack([found.hosts[keys >> 32], keys & 0xFFFFFFFF]), axis=1)
        members = Sets(np.append(first, len(order)), vertex[edge[order]])
        found = Venues(hosts, members, (found.score[seat] + single.score[edge])[order], found.are_all)
        distinct = np.unique(hosts, axis=0, return_index=True)[1]
        found = found.take(distinct[members.sizes[distinct] >= fewest])
    return found
