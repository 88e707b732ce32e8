"""Searches against an earlier release of fairbc. They show whether a change has cost speed."""

import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from benchmarks import cases
from benchmarks.cases import Case
from benchmarks.commands import fairbc
from benchmarks.comparison import Comparison, Timed, figure, heading, in_turn, processors, row
from benchmarks.setup import Setup

_OURS = Path(__file__).parents[1]
_LEAST_SECONDS = 0.3  # A short case is repeated for this long.

# Imports fairbc from the folder named, and then answers a case on each line.
_ANSWER_CASES = """
import json, sys, time
from pathlib import Path

tree, data = sys.argv[1:]
sys.path.insert(0, tree)
import fairbc_graphdb
assert fairbc_graphdb.__file__.startswith(sys.path.pop(0)), fairbc_graphdb.__file__
from benchmarks.cases import Case

for line in sys.stdin:
    work, (*fields, shares) = json.loads(line)
    began = time.process_time()
    results, _ = getattr(Case(*fields, tuple(shares)), work)(Path(data), threads=1)
    print(hex(results), time.process_time() - began, flush=True)
"""


def counts(setup: Setup) -> None:
    """The cases of the peers' tables, none of which should get slower."""
    counted = cases.FAIR + cases.PLAIN + cases.OTHER_FOR_AUTHORS + cases.OTHER_FOR_BASELINE + cases.LONG[1:]
    counted += cases.TALL + cases.GROUPED_TALL + cases.BASKETS + cases.WIDER + cases.NEAR
    works = [("count", case) for case in counted] + [("listing", case) for case in cases.FAIR]
    works += [("largest", case) for case in cases.LARGEST + cases.NEAR]
    works += [(work, cases.PICKS[0][0]) for work in ("best_100", "frontier")]
    _compare(setup, "Against the release", works)


def dense(setup: Setup) -> None:
    """The longer work, on ratings."""
    works = [(work, cases.RATINGS[0]) for work in ("best_100", "frontier")]
    works += [("count", case) for case in cases.DENSE]
    _compare(setup, "Dense graphs against the release", works)


def whole_commands(setup: Setup) -> None:
    """A first ``count`` on an empty kernel cache, and later ones, as whole processes on all cores."""
    assert setup.release
    heading("Whole commands against the release", "command", "fairbc, s", "the release, s", "ratio")
    case, folder = cases.FAIR[0], setup.data.resolve() / "youtube"
    with tempfile.TemporaryDirectory() as cache:
        first, *later = (
            [
                fairbc("count", case, folder, tree=tree, NUMBA_CACHE_DIR=cache).seconds
                for tree in (_OURS, setup.release)
            ]
            for _ in range(1 + 3 * setup.repeats)
        )
    row(f"the first `count` {case}", *Comparison(first[:1], first[1:]).cells())
    row("the same again", *Comparison(*zip(*later, strict=True)).cells())


def _compare(setup: Setup, title: str, works: list[tuple[str, Case]]) -> None:
    assert setup.release
    heading(f"{title}, in processor time", "case", "work", "fairbc, s", "the release, s", "ratio")
    ratios = []
    with (
        processors(1),
        _answering(_OURS, setup.data) as ours,
        _answering(setup.release, setup.data) as earlier,
    ):
        for work, case in works:
            if not case.is_in(setup.data):
                row(case, work, "", "", "left out: no such graph")
                continue
            sides = [partial(each, work, case) for each in (ours, earlier)]
            in_turn(sides, 1)  # loads the graph and the kernels
            repeats = max(setup.repeats, int(_LEAST_SECONDS / sides[0]().seconds))
            comparison = Comparison(*in_turn(sides, repeats)[1])
            row(case, work, *comparison.cells())
            ratios.append(comparison.ratio)
    for name, ratio in ("geometric mean", statistics.geometric_mean(ratios)), ("lowest", min(ratios)):
        row(name, "", "", "", f"**{figure(ratio)}×**")


@contextmanager
def _answering(tree: Path, data: Path) -> Iterator[Callable[[str, Case], Timed]]:
    command = [sys.executable, "-c", _ANSWER_CASES, str(tree.resolve()), str(data)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

        def answer(work: str, case: Case) -> Timed:
            print(json.dumps([work, case]), file=process.stdin, flush=True)
            results, seconds = process.stdout.readline().split()
            return Timed(int(results, 16), float(seconds))

        yield answer
