"""The one loop that asks for less and tries again: for an empty answer, a vertex that is left out, or too few teams.

What may be changed is data, a list of ``Way``. What counts as helping is a test that the caller gives. ``Trials``
finds the nearest changes that pass the test, within one budget. It relies on one thing: where a change
helps, asking for still less helps too.
"""

import time
from bisect import bisect_left
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from fairbc_graphdb.model.messages import InputError, either, option, options
from fairbc_graphdb.model.rule import Fairness

_SHARE_OF_A_TRIAL = 0.3  # of what is left, so that a hard trial leaves some for the easy ones after it
_SHORTEST_TRIAL = 1e-3

Changes = dict[str, Any]
"""The new value of each option that changes, by its Python name. None leaves an option out."""
Test = Callable[[Changes, float], Any]


class Way(NamedTuple):
    """Ever looser values of one option, as a tuple or a range. None leaves the option out.

    With ``entries``, the values are for those keys of a mapping, and None drops them. A list can only drop items.
    """

    option: str
    values: Sequence[Any] = (None,)
    entries: tuple[Hashable, ...] = ()


class Remedy(NamedTuple):
    """Changes that were tried and help, and what the test found with them."""

    changes: Changes
    finding: Any


_Steps = dict[Way, int]  # how far each way is gone: 0 leaves its option as it was asked
_REFUSED = object()


class Trials:
    """Tries changes to the options that were ``asked``, within a ``budget`` of seconds or what else ``meter`` counts.

    Args:
        test: Takes changes and the budget that it may use. It returns something true if they help, and None if
            that ran out first. It raises ``InputError`` for changes that make no valid question.

    Attributes:
        thorough: Whether every trial has ended, so that no nearer remedy was missed.
    """

    def __init__(
        self, asked: Mapping[str, Any], test: Test, budget: float, meter: Callable[[], float] = time.monotonic
    ) -> None:
        self._asked, self._test, self._budget, self._meter = asked, test, budget, meter
        self._findings: dict[frozenset[tuple[Way, int]], Any] = {}
        self.thorough = True

    def remedies(self, ways: Sequence[Way]) -> Iterator[Remedy]:
        """The nearest first: each way alone, and the first two at once if that is nearer; else a combination."""
        ways = [way for way in ways if way.values]
        further, found = [], 0
        for way in ways:
            if self._helps({way: 1}):
                found += 1
                yield self._remedy({way: 1})
            else:
                further.append(way)
        alone = [{way: step} for way in further if (step := self._nearest(way, {}, len(way.values)))]
        if len(ways) > 1 and further[:2] == ways[:2]:
            nearest = min((steps[way] for steps in alone for way in ways[:2] if way in steps), default=None)
            alone += self._nearest_pair(ways[0], ways[1], nearest)
        yield from map(self._remedy, sorted(alone, key=lambda steps: sum(steps.values())))
        if not (found or alone):
            yield from self.combined(ways)

    def combined(self, ways: Sequence[Way]) -> list[Remedy]:
        """A combination of which no part can be taken back, if any helps. The first ways are taken back first."""
        steps = {way: len(way.values) for way in ways}
        if self._finding(steps) is _REFUSED:
            steps = {}
            for way in ways:
                steps[way] = self._furthest_allowed(way, steps)
        if not self._helps(steps):
            return []
        for way in ways:
            if (step := self._nearest(way, steps, steps[way])) is not None:
                steps[way] = step
        return [self._remedy(steps)]

    def helps(self, *ways: Way) -> bool:
        """Whether it helps to go all of these ways to their ends. With none, whether the test passes as asked."""
        return self._helps({way: len(way.values) for way in ways})

    def attempt(self, trial: Callable[[float], Any], share: float = _SHARE_OF_A_TRIAL) -> Any:
        """What a trial finds in its share of the budget that is left, or None."""
        began, allowed = self._meter(), share * self._budget
        found = trial(allowed) if allowed >= _SHORTEST_TRIAL else None
        self._budget -= self._meter() - began
        self.thorough &= found is not None
        return found

    def _nearest(self, way: Way, others: _Steps, most: int) -> int | None:
        """The fewest steps up to ``most`` that help, beside the others. A change that is refused goes too far."""
        # With no other change, the question as it was asked is known to fail. Very loose trials are slow, so the
        # last step is tried only where fewer will not do.
        least, ends = min(not others, most), [most] if others else [-(-most // 2), most - most // 5, most]
        if (enough := next((end for end in ends if self._is_enough(others | {way: end})), None)) is None:
            return None
        step = bisect_left(range(enough), True, least, key=lambda step: self._is_enough(others | {way: step}))
        return step if self._helps(others | {way: step}) else None

    def _nearest_pair(self, first: Way, second: Way, fewer_than: int | None) -> list[_Steps]:
        """The fewest steps in all along both ways, if those are fewer than either way needs alone."""
        best, most = [], len(first.values)
        total = fewer_than or most + len(second.values) + 1
        if not self._is_enough({first: most, second: len(second.values)}):
            return []
        step = 1 if fewer_than else self._nearest(second, {first: most}, len(second.values)) or 1
        while step < total - 1 and step <= len(second.values) and self.thorough:
            if own := self._nearest(first, {second: step}, min(most, total - 1 - step)):
                best, total = [{first: own, second: step}], own + step
            step += 1
        return best

    def _furthest_allowed(self, way: Way, others: _Steps) -> int:
        steps = range(1, len(way.values) + 1)
        return bisect_left(steps, True, key=lambda step: self._finding(others | {way: step}) is _REFUSED)

    def _is_enough(self, steps: _Steps) -> bool:
        """Whether these steps help or go too far. That takes no trial where fewer steps are known to."""
        known = (key for key, found in self._findings.items() if found)
        has_fewer = any(all(step <= steps.get(way, 0) for way, step in key) for key in known)
        return has_fewer or bool(self._finding(steps))

    def _helps(self, steps: _Steps) -> bool:
        found = self._finding(steps)
        return bool(found) and found is not _REFUSED

    def _finding(self, steps: _Steps) -> Any:
        key = frozenset((way, step) for way, step in steps.items() if step)
        if key not in self._findings:
            try:
                self._findings[key] = self.attempt(partial(self._test, self._changes(steps)))
            except InputError:
                self._findings[key] = _REFUSED
        return self._findings[key]

    def _remedy(self, steps: _Steps) -> Remedy:
        return Remedy(self._changes(steps), self._finding(steps))

    def _changes(self, steps: _Steps) -> Changes:
        changes: Changes = {}
        for (name, values, entries), step in steps.items():
            if step:
                before = changes.get(name, self._asked.get(name))
                changes[name] = _with(before, entries, values[step - 1]) if entries else values[step - 1]
        return changes


def _with(before: Any, entries: tuple[Hashable, ...], value: Any) -> Any:
    if isinstance(before, list | tuple):
        return [each for each in before if each not in entries] or None
    after = dict(before or {}) | dict.fromkeys(entries, value)
    return {key: each for key, each in after.items() if each is not None} or None


def rule_ways(rule: Fairness) -> list[Way]:
    """The ways to ask less of a rule, alpha and beta first. Every group keeps a minimum of 1, if it has one."""
    ways = []
    for name, value in rule.as_dict().items():
        match None if value is None else name.removeprefix("upper_").removeprefix("lower_"):
            case "alpha" | "beta" | "min_size":
                ways.append(Way(name, range(value - 1, 0, -1)))
            case "delta" | "max_size":
                ways.append(Way(name, (value + 1, None)))
            case "theta" | "shares" | "representation":
                ways.append(Way(name))
            case "minimum":
                ways += [Way(name, range(least - 1, 0, -1), (group,)) for group, least in value.items()]
            case "maximum":
                ways += [Way(name, (most + 1, None), (group,)) for group, most in value.items()]
    return ways


def in_words(changes: Changes) -> str:
    """Changes as the reader would type them, with ``no`` before each option to leave out."""
    given = {name: value for name, value in changes.items() if value is not None}
    any_difference = [name for name in changes if name.endswith("delta") and name not in given]
    typed = options(**given, **dict.fromkeys(any_difference, "none"))
    if any_difference:
        typed = either(typed, ", ".join(f"{name}={changes[name]!r}" for name in (*given, *any_difference)))
    gone = [f"no {option(name)}" for name in changes if name not in (*given, *any_difference)]
    return " and ".join(filter(None, [typed, *gone]))
