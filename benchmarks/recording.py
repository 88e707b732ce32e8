"""A search that is timed once, in short slices, from which the time of any of its subproblems can be read."""

import time
from bisect import bisect_left
from typing import NamedTuple, Self

from fairbc_graphdb.answers.engine.job import Job, Outcome
from fairbc_graphdb.search.maximal.plan import Subproblem, cut_roots

SLICE_SECONDS = 0.01


class Recording(NamedTuple):
    """Where each slice began, in the order of the walk, and the processor time before it and at the end."""

    places: list[Subproblem]
    seconds_before: list[float]
    results: int

    @classmethod
    def of(cls, job: Job) -> Self:
        """Walk the whole tree on this thread."""
        places, seconds_before, results = [], [0.0], 0
        rest: Subproblem | None = cut_roots(job.plan.cost_before, 1)[0]
        while rest:
            places.append(rest)
            began = time.thread_time()
            outcome = job.step(rest, SLICE_SECONDS)
            seconds_before.append(seconds_before[-1] + time.thread_time() - began)
            rest, results = outcome.rest, results + outcome.results
        return cls(places, seconds_before, results)

    @property
    def seconds(self) -> float:
        return self.seconds_before[-1]

    def step(self, subproblem: Subproblem, seconds: float) -> Outcome:
        """The time and the rest of ``Job.step``. A slice counts for the subproblem in which it begins."""
        at, stop = subproblem.at, subproblem.stop
        # Above this depth, the subproblem has no siblings but those on its path.
        depth = next((depth for depth in range(len(at)) if stop[depth] - at[depth] > 1), len(at) - 1)
        first, end = (
            bisect_left(self.places, path, key=lambda place: place.at)
            for path in (at, (*at[:depth], stop[depth]))
        )
        pause = min(bisect_left(self.seconds_before, self.seconds_before[first] + seconds), end)
        rest = None
        if pause < end:
            place = self.places[pause]
            rest = place._replace(stop=(*stop[: depth + 1], *place.stop[depth + 1 :]))
        return Outcome(0, 0, rest=rest, seconds=self.seconds_before[pause] - self.seconds_before[first])
