"""Searches on one thread, against an earlier release of fairbc. They show whether a change has cost speed."""

import json
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from benchmarks import cases
from benchmarks.cases import Case
from benchmarks.comparison import Comparison, Timed, heading, in_turn, processors, row
from benchmarks.setup import Setup

# Imports fairbc from the folder named, and then answers a case on each line.
_ANSWER_CASES = """
import json, sys
from pathlib import Path

tree, data = sys.argv[1:]
sys.path.insert(0, tree)
import fairbc_graphdb
assert fairbc_graphdb.__file__.startswith(sys.path.pop(0)), fairbc_graphdb.__file__
from benchmarks.cases import Case

for line in sys.stdin:
    work, (*fields, shares) = json.loads(line)
    results, seconds = getattr(Case(*fields, tuple(shares)), work)(Path(data), threads=1)
    print(hex(results), seconds, flush=True)
"""


def counts(setup: Setup) -> None:
    """The cases of the peers' tables, none of which should get slower."""
    counted = cases.FAIR + cases.PLAIN + cases.OTHER_FOR_AUTHORS + cases.OTHER_FOR_BASELINE + cases.LONG[1:]
    counted += cases.TALL + cases.GROUPED_TALL + cases.BASKETS
    works = [("count", case) for case in counted] + [("listing", case) for case in cases.FAIR]
    works += [("largest", case) for case in cases.LARGEST] + [("best_100", cases.PICKS[0][0])]
    _compare(setup, "Against the release", works)


def dense(setup: Setup) -> None:
    """The longer work, on ratings."""
    works = [("best_100", cases.RATINGS[0]), *(("count", case) for case in cases.DENSE)]
    _compare(setup, "Dense graphs against the release", works)


def _compare(setup: Setup, title: str, works: list[tuple[str, Case]]) -> None:
    assert setup.release
    heading(title, "case", "work", "fairbc, s", "the release, s", "ratio")
    with processors(1), _earlier(setup.release, setup.data) as earlier:
        for work, case in works:
            sides = [partial(getattr(case, work), setup.data, threads=1), partial(earlier, work, case)]
            in_turn(sides, 1)  # loads the graph and the kernels
            row(case, work, *Comparison(*in_turn(sides, setup.repeats)[1]).cells())


@contextmanager
def _earlier(tree: Path, data: Path) -> Iterator[Callable[[str, Case], Timed]]:
    command = [sys.executable, "-c", _ANSWER_CASES, str(tree.resolve()), str(data)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

        def answer(work: str, case: Case) -> Timed:
            print(json.dumps([work, case]), file=process.stdin, flush=True)
            results, seconds = process.stdout.readline().split()
            return Timed(int(results, 16), float(seconds))

        yield answer
