"""Timing two sides in turn, and printing their ratios as Markdown."""

import os
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple


class Timed(NamedTuple):
    """The number of results that a side found, and its seconds."""

    results: int
    seconds: float


Side = Callable[[], Timed]


class Comparison(NamedTuple):
    """The seconds of each repeat, for us and for the other side."""

    ours: Sequence[float]
    theirs: Sequence[float]

    @property
    def ratio(self) -> float:
        return statistics.median(self.theirs) / statistics.median(self.ours)

    def cells(self) -> list[str]:
        """Both medians, and their ratio with the least and the greatest over all pairs of repeats."""
        spread = f"{figure(min(self.theirs) / max(self.ours))}–{figure(max(self.theirs) / min(self.ours))}"
        medians = [figure(statistics.median(seconds)) for seconds in self]
        return [*medians, f"**{figure(self.ratio)}×** ({spread})"]


def in_turn(sides: Sequence[Side], repeats: int) -> tuple[int, list[list[float]]]:
    """The number of results, on which all sides must agree, and each side's seconds."""
    rounds = [[side() for side in sides] for _ in range(repeats)]
    answers = {timed.results for row in rounds for timed in row}
    if len(answers) > 1:
        raise AssertionError(f"The sides disagree: they find {sorted(answers)} results.")
    return answers.pop(), [[timed.seconds for timed in column] for column in zip(*rounds, strict=True)]


def timed(work: Callable[[], int]) -> Timed:
    """What a call returns, and its wall time."""
    began = time.perf_counter()
    return Timed(work(), time.perf_counter() - began)


@contextmanager
def processors(count: int) -> Iterator[None]:
    """Hold this thread, and the threads and processes that it starts, to so many processors."""
    usable = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(usable)[-count:])
    try:
        yield
    finally:
        os.sched_setaffinity(0, usable)


def figure(value: float) -> str:
    """Three significant digits."""
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"


def heading(title: str, *columns: str) -> None:
    """Start a table."""
    print(f"\n### {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    """Print a row as soon as it is measured."""
    print(
        "|",
        " | ".join(f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in cells),
        "|",
        flush=True,
    )
