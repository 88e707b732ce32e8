"""From the vertices to their groups: how each fares, and what share the rule itself gives it."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from fairbc_graphdb.answers.auditing.findings import Standing
from fairbc_graphdb.answers.auditing.vertices import SideRecord
from fairbc_graphdb.model.count_rule import CountRule, Demand, Group
from fairbc_graphdb.model.graph.graph import Side
from fairbc_graphdb.model.rule import SideOptions


def standings(
    options: SideOptions, side: Side, rule: CountRule, record: SideRecord, counted: bool
) -> list[Standing]:
    """That of the whole side, and then that of each group."""
    groups, all_places = side.groups_under(options.balance), int(record.results.sum())
    forced = {each.group: forced_shares(each, options, side, rule) for each in demands(options, side, rule)}

    def standing(group: Group | None) -> Standing:
        own = np.isin(side.group, group.cells) if group else np.ones(len(side), bool)
        vertices, is_in, places = int(own.sum()), record.edges[own] > 0, int(record.results[own].sum())
        least, most = forced.get(group, (0, 1)) if group else (1, 1)
        return Standing(
            options.name,
            group and group.name,
            vertices,
            int(is_in.sum()),
            int((record.proven[own] & ~is_in).sum()),
            places if counted else None,
            places / all_places if counted and all_places else None,
            vertices / max(len(side), 1),
            float(least),
            float(most),
        )

    return [standing(None)._replace(ruled_out=side.ruled_out, stranded=side.stranded), *map(standing, groups)]


def demands(options: SideOptions, side: Side, rule: CountRule) -> Sequence[Demand]:
    """What the rule asks of each group. It asks nothing of a side that it does not balance."""
    if not (options.is_balanced and side.groups):
        return ()
    if rule.overlap:
        return rule.overlap.demands
    return list(map(Demand, side.groups_under(options.balance), rule.minimum, rule.shares))


def forced_shares(
    own: Demand, options: SideOptions, side: Side, rule: CountRule
) -> tuple[Fraction, Fraction]:
    """Bounds on a group's share of a fair set. They always hold, and some rules allow less than they do."""
    peers = [each for each in demands(options, side, rule) if each.group.attribute == own.group.attribute]
    cells, delta = [cell for each in peers for cell in each.group.cells], options.delta
    others = [each for each in peers if each != own]
    covers, is_disjoint = len(set(cells)) == rule.cells, len(set(cells)) == len(cells)

    def least(demand: Demand) -> Fraction:
        share = max(demand.share, Fraction(demand.minimum, options.max_size) if options.max_size else 0)
        if delta is None or not covers:
            return Fraction(share)
        # Each other group has at most delta more, and that weighs most in the smallest set.
        spare = delta * len(others)
        members = max(demand.minimum, max(each.minimum for each in peers) - delta)
        members = max(members, -((spare - rule.min_size) // len(peers)))
        return max(Fraction(share), Fraction(members, members * len(peers) + spare or 1))

    most = 1 - sum(map(least, others), Fraction(0)) if is_disjoint else Fraction(1)
    if delta is not None and is_disjoint and others:
        members = max(min(each.minimum for each in others), own.minimum - delta)
        most = min(most, Fraction(members + delta, members * len(peers) + delta) if members else most)
    return least(own), most
