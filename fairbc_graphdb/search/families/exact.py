"""Counting and drawing the selections of a side with Python's integers, for families beyond 64 bits."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache
from random import Random

import numpy as np

from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.search.families.counting import Choice

_Takes = tuple[tuple[int, int, int], ...]  # per group: its open members, and the fewest and most to take
_SMALL = 1 << 12  # up to which ``math.comb`` is quick
_small_binomial = lru_cache(maxsize=1 << 16)(math.comb)


class Stopped(Exception):
    """Long work was told to stop."""


class ExactChoice:
    """Frame 0 of a ``Choice``, with sets of members as integers."""

    def __init__(self, choice: Choice, stop: Array) -> None:
        quota, self._stop = choice.quota[0], stop
        groups, size, words = int(quota["groups"]), int(quota["size"]), int(quota["words"])
        first = quota["first"][: groups + 1].tolist()
        self._total = int(quota["total"])
        self._groups = [(1 << first[group + 1]) - (1 << first[group]) for group in range(groups)]
        self._least, self._most = quota["least"][:groups].tolist(), quota["most"][:groups].tolist()
        self._counts: dict[tuple[int, int, frozenset[int]], int] = {}
        self._known_ways: dict[tuple[_Takes, int], int] = {}
        sets = [(1 << size) - 1] * 2
        if self._total < size:
            rows = choice.stack[: (2 + choice.frames[0]["blockers"]) * words].reshape(-1, words)
            sets = [int.from_bytes(row.astype("<u8").tobytes(), "little") for row in rows]
        self._taken, self._allowed, *self._blockers = sets

    def count(self) -> int:
        """The number of selections."""
        return self._count(self._taken, self._allowed, self._blockers)

    def draw(self, random: Random) -> list[int]:
        """The positions of a selection's members; every selection is equally likely."""
        taken, allowed, blockers = self._taken, self._allowed, self._blockers
        while blockers := self._live(taken, allowed, blockers):
            escapes = min((allowed & ~blocker for blocker in blockers), key=lambda s: (s.bit_count(), s))
            member = escapes & -escapes
            rank = random.randrange(self._count(taken, allowed, blockers))
            if rank < self._count(taken | member, allowed, blockers):
                taken |= member
            else:
                allowed &= ~member
        takes, wanted = self._takes(taken, allowed), self._total - taken.bit_count()
        picks = _positions(taken)
        for group in range(len(takes)):
            rank = random.randrange(self._ways(takes[group:], wanted))
            terms = self._terms(takes[group:], wanted)
            while rank >= 0:
                take, ways = next(terms)
                rank -= ways
            picks += random.sample(_positions(allowed & ~taken & self._groups[group]), take)
            wanted -= take
        return sorted(picks)

    def for_each(self) -> tuple[int, Array]:
        """The number of selections, and for each member the number that hold it."""
        taken, total, by_members = self._taken, 0, Counter[int]()
        for allowed, factor in self._signed(taken, self._allowed, self._blockers):
            total += factor * self._unblocked(taken, allowed)
            for members in filter(None, (allowed & ~taken & group for group in self._groups)):
                by_members[members] += factor * self._unblocked(taken | members & -members, allowed)
        by_members[taken] = total
        held = np.zeros(sum(self._groups).bit_length(), object)
        for members, selections in by_members.items():
            self._check_stop()
            held[_positions(members)] += selections
        return total, held

    def _count(self, taken: int, allowed: int, blockers: list[int]) -> int:
        key = (taken, allowed, frozenset(blockers))
        if key not in self._counts:
            terms = self._signed(taken, allowed, blockers)
            self._counts[key] = sum(factor * self._unblocked(taken, within) for within, factor in terms)
        return self._counts[key]

    def _signed(self, taken: int, allowed: int, blockers: list[int]) -> Iterator[tuple[int, int]]:
        """The allowed members of each term of inclusion and exclusion, and its factor.

        Larger terms come first, so equal ones have merged.
        """
        waiting = defaultdict[int, Counter[tuple[int, frozenset[int]]]](Counter)

        def add(allowed: int, blockers: list[int], factor: int) -> None:
            self._check_stop()
            waiting[allowed.bit_count()][allowed, frozenset(self._live(taken, allowed, blockers))] += factor

        add(allowed, blockers, 1)
        while waiting:
            for (allowed, live), factor in waiting.pop(max(waiting)).items():
                if factor and allowed not in live:
                    yield allowed, factor
                    blockers = sorted(live, key=int.bit_count, reverse=True)
                    for index, blocker in enumerate(blockers):
                        add(blocker, blockers[:index], -factor)

    def _live(self, taken: int, allowed: int, blockers: list[int]) -> list[int]:
        within = {blocker & allowed for blocker in blockers if not taken & ~blocker}
        return [blocker for blocker in within if self._unblocked(taken, blocker)]

    def _unblocked(self, taken: int, allowed: int) -> int:
        return self._ways(self._takes(taken, allowed), self._total - taken.bit_count())

    def _takes(self, taken: int, allowed: int) -> _Takes:
        takes = []
        for members, least, most in zip(self._groups, self._least, self._most, strict=True):
            fixed, free = (taken & members).bit_count(), (allowed & ~taken & members).bit_count()
            takes.append((free, max(least - fixed, 0), min(most - fixed, free)))
        return tuple(takes)

    def _ways(self, takes: _Takes, wanted: int) -> int:
        """The ways to take ``wanted`` open members from these groups."""
        if all(fewest == most for _, fewest, most in takes):
            fits = wanted == sum(take for _, take, _ in takes)
            return math.prod(self._binomial(free, take) for free, take, _ in takes) if fits else 0
        if (takes, wanted) not in self._known_ways:
            is_possible = all(fewest <= most for _, fewest, most in takes)
            terms = self._terms(takes, wanted) if is_possible else ()
            self._known_ways[takes, wanted] = sum(ways for _, ways in terms)
        return self._known_ways[takes, wanted]

    def _terms(self, takes: _Takes, wanted: int) -> Iterator[tuple[int, int]]:
        """Each number that the first group can give, with its ways. Each term follows from the one before."""
        (free, fewest, most), rest = takes[0], takes[1:]
        least_of_rest = sum(fewest for _, fewest, _ in rest)
        fewest = max(fewest, wanted - sum(most for _, _, most in rest))
        most = min(most, wanted - least_of_rest)
        if fewest > most:
            return
        choosing = [each for each in rest if each[1] < each[2]]
        ways = self._binomial(free, fewest) * (self._ways(rest, wanted - fewest) if len(choosing) == 1 else 1)
        for take in range(fewest, most + 1):
            self._check_stop()
            if len(choosing) == 1:  # That group gives up what the first one gains.
                yield take, ways
                other, given = choosing[0][0], wanted - take - least_of_rest + choosing[0][1]
                ways = ways * ((free - take) * given) // ((take + 1) * (other - given + 1))
            else:
                yield take, ways * self._ways(rest, wanted - take)
                ways = ways * (free - take) // (take + 1)

    def _binomial(self, n: int, k: int) -> int:
        """A large one is a product of prime powers, which needs no long division and can be stopped."""
        if n < _SMALL or min(k, n - k) < 64:
            return _small_binomial(n, k)
        is_prime = np.ones(n + 1, bool)
        for number in range(2, math.isqrt(n) + 1):
            is_prime[number * number :: number] = False
        primes = np.flatnonzero(is_prime)[2:]
        times, power = np.zeros_like(primes), primes.copy()
        while power[0] <= n:
            times += n // power - k // power - (n - k) // power
            power = np.minimum(power * primes, n + 1)
        factors = (primes**times)[times > 0].tolist()
        while len(factors) > 1:
            self._check_stop()
            factors = [math.prod(factors[first : first + 2]) for first in range(0, len(factors), 2)]
        return int(factors[0])

    def _check_stop(self) -> None:
        if self._stop[0]:
            raise Stopped


def _positions(members: int) -> list[int]:
    places = np.frombuffer(members.to_bytes(members.bit_length() // 8 + 1, "little"), np.uint8)
    return list(np.flatnonzero(np.unpackbits(places, bitorder="little")).tolist())
