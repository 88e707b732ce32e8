"""The maximal fair subsets of a set under any count rule, as a list of quotas."""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.arrays import Array
from fairbc_graphdb.count_rule import CountRules, with_small_denominator
from fairbc_graphdb.families.quota import PER_GROUP, set_groups
from fairbc_graphdb.kernels.jit import Record, helper, record

COUNT_RULE = record(
    groups=np.int64,
    delta=np.int64,
    max_size=np.int64,
    has_one_total=np.bool_,
    minimum=PER_GROUP,
    numerator=PER_GROUP,  # of the least share
    denominator=PER_GROUP,
)

TOO_MANY = -1
"""In place of a number of quotas: they do not fit."""


class Quotas(NamedTuple):
    """The quotas of one side. Quota i takes ``total[i]`` members, from ``least[i, g]`` to ``most[i, g]`` of group g."""

    rule: Array  # one record
    total: Array
    least: Array
    most: Array
    counts: Array  # the members of each group that the side has
    nobody: Array  # a 0 for each group
    needs: Array  # scratch space, per group


def rule_records(rules: CountRules) -> Array:
    """The upper and the lower rule, for kernels."""
    records = np.zeros(2, COUNT_RULE)
    for rule, written in zip(rules, records, strict=True):
        for name in ("groups", "delta", "max_size", "has_one_total"):
            written[name] = getattr(rule, name)
        shares = [with_small_denominator(share) for share in rule.shares]
        written["minimum"][: rule.groups] = rule.minimum
        written["numerator"][: rule.groups] = [share.numerator for share in shares]
        written["denominator"][: rule.groups] = [share.denominator for share in shares]
    return records


def quotas(rule: Array, room: int) -> Quotas:
    """Memory for so many quotas, under the rule in an array of one record."""
    groups = int(rule[0]["groups"])
    least, most = np.empty((2, room, groups), np.int64)
    return Quotas(rule, np.empty(room, np.int64), least, most, *np.zeros((3, groups), np.int64))


@helper
def list_quotas(found: Quotas, quota: Record, members: Array, group: Array, by_shape: bool) -> int:
    """Write the quotas of these members, the largest first, and return their number. Sets the groups of ``quota``.

    Each size starts as one quota. That is split until all its selections are within delta, and until either all
    or none of them can grow. With ``by_shape``, it is split until it allows one count for each group.
    """
    rule, counts = found.rule[0], found.counts
    set_groups(quota, members, group, rule.groups)
    for each in range(rule.groups):
        counts[each] = quota.members[each]
    top, done = largest(found, counts, 0, found.nobody, found.nobody, 0), 0
    bottom = top - 1 if rule.has_one_total or top == len(members) else 0
    for total in range(top, max(bottom, 0), -1):
        if done == len(found.total):
            return TOO_MANY
        _start(found, done, total)
        end = done + 1
        while done < end:
            least, most = found.least[done], found.most[done]
            if not _tighten(rule, least, most, total) or (
                total < top and largest(found, counts, total, least, most, total)
            ):
                end -= 1
                _copy(found, end, done)
                continue
            some_may_grow = total < top and largest(found, counts, total, most, least, total) > 0
            split = _group_to_split(rule, least, most, top if some_may_grow else 0, by_shape)
            if split < 0:
                done += 1
            elif end == len(found.total):
                return TOO_MANY
            else:
                _copy(found, done, end)
                most[split], found.least[end, split] = least[split], least[split] + 1
                end += 1
    return done


@helper
def take_quota(quota: Record, found: Quotas, index: int) -> None:
    """Make one of the listed quotas the one at hand."""
    quota.total = found.total[index]
    for group in range(quota.groups):
        quota.least[group], quota.most[group] = found.least[index, group], found.most[index, group]


@helper
def largest(found: Quotas, counts: Array, held: int, sure: Array, possible: Array, above: int) -> int:
    """The size of the largest fair set within ``counts`` around ``held`` members, if it is ``above`` one; else 0.

    The held members have from ``sure`` to ``possible`` in each group, and the size suits all such counts. With
    those two swapped, no larger size suits any of them.
    """
    rule = found.rule[0]
    everyone, scarcest, size = 0, counts[0], rule.max_size
    for group in range(rule.groups):
        if counts[group] < rule.minimum[group]:
            return 0
        everyone, scarcest = everyone + counts[group], min(scarcest, counts[group])
        if rule.numerator[group]:
            size = min(size, counts[group] * rule.denominator[group] // rule.numerator[group])
    size = min(size, everyone, scarcest * rule.groups + rule.delta * (rule.groups - 1))
    while size > above:
        # All groups must lie from some number to delta more. The lowest such number leaves the most room.
        highest = -(-size // rule.groups)
        for group in range(rule.groups):
            found.needs[group] = _need(rule, group, size)
            highest = max(highest, found.needs[group], possible[group])
        lowest = max(highest - rule.delta, 0)
        while _capped(counts, lowest + rule.delta) < size:
            lowest += 1
        taken = held
        for group in range(rule.groups):
            taken += max(max(found.needs[group], lowest) - sure[group], 0)
        if lowest <= scarcest and taken <= size:
            return size
        size -= 1
    return 0


@helper
def _need(rule: Record, group: int, size: int) -> int:
    return max(rule.minimum[group], -(-size * rule.numerator[group] // rule.denominator[group]))


@helper
def _capped(counts: Array, cap: int) -> int:
    members = 0
    for count in counts:
        members += min(count, cap)
    return members


@helper
def _start(found: Quotas, index: int, total: int) -> None:
    rule = found.rule[0]
    lead = rule.delta * (rule.groups - 1)
    found.total[index] = total
    for group in range(rule.groups):
        found.least[index, group] = max(_need(rule, group, total), -((lead - total) // rule.groups))
        found.most[index, group] = min(found.counts[group], (total + lead) // rule.groups)


@helper
def _copy(found: Quotas, source: int, target: int) -> None:
    found.total[target] = found.total[source]
    for group in range(len(found.counts)):
        found.least[target, group], found.most[target, group] = (
            found.least[source, group],
            found.most[source, group],
        )


@helper
def _tighten(rule: Record, least: Array, most: Array, total: int) -> bool:
    """Narrow each group's range to what the total and delta leave it. False if they leave one nothing."""
    changed = True
    while changed:
        places, excess, floor, ceiling = total, -total, 0, total
        for group in range(rule.groups):
            places, excess = places - least[group], excess + most[group]
            floor, ceiling = max(floor, least[group] - rule.delta), min(ceiling, most[group] + rule.delta)
        changed = False
        for group in range(rule.groups):
            low, high = (
                max(least[group], most[group] - excess, floor),
                min(most[group], least[group] + places, ceiling),
            )
            if low > high:
                return False
            changed |= low > least[group] or high < most[group]
            least[group], most[group] = low, high
    return True


@helper
def _group_to_split(rule: Record, least: Array, most: Array, grown: int, by_shape: bool) -> int:
    """The group whose least count should get a quota of its own, or -1. Some selections may grow to ``grown``."""
    lowest, highest = -1, 0
    for group in range(rule.groups):
        highest = max(highest, most[group])
        if least[group] < most[group]:
            if grown and least[group] < _need(rule, group, grown):
                return group
            if lowest < 0 or least[group] < least[lowest]:
                lowest = group
    return lowest if lowest >= 0 and (by_shape or grown or highest - least[lowest] > rule.delta) else -1
