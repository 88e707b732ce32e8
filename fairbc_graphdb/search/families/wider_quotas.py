"""The maximal fair subsets of a set under any count rule, as a list of quotas."""

from typing import NamedTuple

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.count_rule import CountRules
from fairbc_graphdb.model.messages import InputError, option
from fairbc_graphdb.search.families.make_ups import TOO_MANY, Boxes, boxes, search
from fairbc_graphdb.search.families.quota import PER_GROUP, set_groups
from fairbc_graphdb.search.kernels.jit import Record, helper, record

COUNT_RULE = record(
    groups=np.int64,  # or, where the rule's groups overlap, the cells
    is_upper=np.bool_,
    overlaps=np.bool_,
    has_one_total=np.bool_,
    delta=np.int64,
    min_size=np.int64,
    max_size=np.int64,
    minimum=PER_GROUP,
    maximum=PER_GROUP,  # no more than max_size
    numerator=PER_GROUP,  # of the least share
    denominator=PER_GROUP,
)
_STATE = record(
    first=np.int64,  # where the quotas of the members at hand begin
    end=np.int64,  # where those of all that are remembered end
    epoch=np.int64,  # goes up when they are forgotten
    is_cramped=np.bool_,  # whether there must be more room
)

MOST_ENTRIES = 1 << 22
"""The most quotas of one set, times its groups. That takes a few seconds to reach, and 64 MB."""
_WORK_PER_ENTRY = 1 << 9
_SLOTS = 1 << 14
# A slot remembers the quotas of some counts. These columns come before the counts.
_EPOCH, _BY_SHAPE, _FIRST, _NUMBER, _COUNTS = range(5)
_NO_CONDITIONS = np.empty((0, 1), np.int64)
_NEVER = np.zeros(1, np.uint8)  # a flag to stop that nobody sets


class Quotas(NamedTuple):
    """The quotas of one side. Row i takes ``total[i]`` members, from ``least[i, g]`` to ``most[i, g]`` of group g.

    They depend on the counts alone, and those recur, so the rows of earlier members stay while there is room.
    """

    rule: Array  # one record
    state: Array  # one record
    total: Array
    least: Array
    most: Array
    slots: Array
    counts: Array  # the members of each group that the side has, up to its maximum: any more change no quota
    nobody: Array  # a 0 for each group
    needs: Array  # scratch space, per group
    boxes: Boxes


def rule_records(rules: CountRules) -> Array:
    """The upper and the lower rule, for kernels."""
    records = np.zeros(2, COUNT_RULE)
    for rule, written in zip(rules, records, strict=True):
        for name in ("delta", "min_size", "max_size", "has_one_total"):
            written[name] = getattr(rule, name)
        written["groups"], written["overlaps"] = rule.cells, bool(rule.overlap)
        for name, values in rule.by_group.items():
            written[name][: rule.groups] = values
        # Where groups overlap, their maximums are among the conditions.
        written["maximum"] = rule.max_size if rule.overlap else np.minimum(written["maximum"], rule.max_size)
    records[0]["is_upper"] = True
    return records


def quotas(rule: Array, room: int, conditions: Array = _NO_CONDITIONS, stop: Array = _NEVER) -> Quotas:
    """Memory for so many quotas, under the rule in an array of one record, with its ``FamilyGraph.conditions``.

    Callers take four times the room each time that it runs out. Past ``MOST_ENTRIES``, that refuses the rule.
    """
    groups, side = int(rule[0]["groups"]), "upper" if rule[0]["is_upper"] else "lower"
    assert len(conditions) or not rule[0]["overlaps"]
    most_room = MOST_ENTRIES // max(groups, 1)
    if room >= 4 * most_room:
        kind = "combinations of values" if rule[0]["overlaps"] else "groups"
        raise InputError(
            f"The places of one {side} side can be shared among its {groups} {kind} in too many ways to work out. "
            f"Balance fewer groups, with {option(f'{side}_values')}, or leave less choice, with a lower "
            f"{option('delta')} or {option(f'{side}_max_size')}."
        )
    room = min(room, most_room)
    least, most = np.empty((2, room, groups), np.int64)
    state = np.array([(0, 0, 1, False)], _STATE)
    slots = np.zeros((_SLOTS, _COUNTS + groups), np.int64)
    space = boxes(conditions, stop, room * groups * _WORK_PER_ENTRY)
    counts, nobody, needs = np.zeros((3, groups), np.int64)
    return Quotas(rule, state, np.empty(room, np.int64), least, most, slots, counts, nobody, needs, space)


@helper
def list_quotas(found: Quotas, quota: Record, members: Array, group: Array, by_shape: bool) -> int:
    """Make the quotas of these members those at hand, and return their number. Sets the groups of ``quota``.

    With ``by_shape``, each quota that could grow allows one count for each group.
    """
    rule, state, counts, digest = found.rule[0], found.state[0], found.counts, 0
    set_groups(quota, members, group, rule.groups)
    for each in range(rule.groups):
        counts[each] = min(quota.members[each], rule.maximum[each])
        digest = (digest + counts[each]) * 0x3C6EF372FE94F82B
    slot = found.slots[digest >> 40 & _SLOTS - 1]
    is_known = slot[_EPOCH] == state.epoch and slot[_BY_SHAPE] == by_shape
    for each in range(rule.groups):
        is_known &= slot[_COUNTS + each] == counts[each]
    while not is_known:
        state.first = state.end
        number = _of_cells(found) if rule.overlaps else _of_groups(found, by_shape)
        if number != TOO_MANY:
            state.end, is_known = state.first + number, True
            slot[_EPOCH], slot[_BY_SHAPE] = state.epoch, by_shape
            slot[_FIRST], slot[_NUMBER] = state.first, number
            for each in range(rule.groups):
                slot[_COUNTS + each] = counts[each]
        elif state.first:
            state.end, state.epoch = 0, state.epoch + 1
        else:
            state.is_cramped = True
            return TOO_MANY
    state.first = slot[_FIRST]
    return slot[_NUMBER]


@helper
def total_of(found: Quotas, index: int) -> int:
    """The members that one of the listed quotas takes."""
    return found.total[found.state[0].first + index]


@helper
def take_quota(quota: Record, found: Quotas, index: int) -> None:
    """Make one of the listed quotas the one at hand."""
    row = found.state[0].first + index
    quota.total = found.total[row]
    for group in range(quota.groups):
        quota.least[group], quota.most[group] = found.least[row, group], found.most[row, group]


@helper
def grows(found: Quotas, index: int, counts: Array) -> bool:
    """Whether the selections of a listed quota lie in a larger fair set, among so many vertices.

    It cuts ``counts`` to the maximums. The answer is void if ``is_cramped`` is set afterwards.
    """
    rule, state, space = found.rule[0], found.state[0], found.boxes
    row = state.first + index
    total, least, most = found.total[row], found.least[row], found.most[row]
    for group in range(rule.groups):
        counts[group] = min(counts[group], rule.maximum[group])
    if rule.has_one_total:
        return largest(found, counts, 0, found.nobody, found.nobody, total) > 0
    if not rule.overlaps:
        return largest(found, counts, total, least, most, total) > 0
    for cell in range(rule.groups):
        space.low[0, cell], space.high[0, cell] = least[cell], counts[cell]
    answer = search(space, total, rule.max_size, found.total[:0], found.least[:0], found.most[:0])
    state.is_cramped |= answer == TOO_MANY
    return answer != 0


@helper
def _of_cells(found: Quotas) -> int:
    first, space = found.state[0].first, found.boxes
    if first == len(found.total):
        return TOO_MANY
    for cell in range(len(found.counts)):
        space.low[0, cell], space.high[0, cell] = 0, found.counts[cell]
    max_size = found.rule[0].max_size
    return search(space, 0, max_size, found.total[first:], found.least[first:], found.most[first:])


@helper
def _of_groups(found: Quotas, by_shape: bool) -> int:
    """Each size starts as one quota, from the largest down. That is split until all its selections are within
    delta, and until either all or none of them can grow.
    """
    rule, counts, first = found.rule[0], found.counts, found.state[0].first
    top, done = largest(found, counts, 0, found.nobody, found.nobody, 0), first
    bottom = top - 1 if rule.has_one_total or top == _capped(counts, rule.max_size) else 0
    for total in range(top, max(bottom, rule.min_size - 1), -1):
        if done == len(found.total):
            return TOO_MANY
        _start(found, done, total)
        end = done + 1
        while done < end:
            least, most = found.least[done], found.most[done]
            if found.boxes.stop[0]:
                return TOO_MANY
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
    return done - first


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
        found.least[target, group] = found.least[source, group]
        found.most[target, group] = found.most[source, group]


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
            low = max(least[group], most[group] - excess, floor)
            high = min(most[group], least[group] + places, ceiling)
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
