"""Whole ``fairbc`` processes on files, from start to exit."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import pyarrow.parquet as pq

from benchmarks.cases import FAIR, Case
from benchmarks.comparison import Comparison, figure, heading, row
from benchmarks.setup import Setup

COAUTHORS = {
    Case("coauthors", "single", 7, 7, 2): (22_076_145, 616),
    Case("coauthors", "bi", 4, 4, 2): (36_560, 404),
}
"""The results and families at scale 1, from an independent enumerator."""

# A child's peak memory starts at that of its parent, so a small process stands in between.
_PEAK = (
    "import resource, subprocess, sys, time; began = time.perf_counter(); subprocess.run(sys.argv[1:], check=True);"
    "print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000)"
)


class Process(NamedTuple):
    """A process's wall time, peak memory and standard output."""

    seconds: float
    megabytes: float
    output: str


def commands(setup: Setup) -> None:
    """``count`` against the authors' whole process, and ``stream`` against their search alone."""
    heading("Whole commands on files", "command", "peak, MB", "fairbc, s", "authors, s", "ratio")
    small, large = FAIR[0], FAIR[2]
    fairbc("stream", small, setup.data / "youtube")  # loads the files and compiles the kernels
    runs = []
    for _ in range(setup.repeats):
        setup.run_authors(small)
        runs.append(fairbc("count", small, setup.data / "youtube", "--json"))
    check(json.loads(runs[0].output)["count"], setup.authors_runs[small][0].results)
    _compare(f"`count` {small}", runs, [run.process for run in setup.authors_runs[small][-len(runs) :]])
    while len(setup.authors_runs.get(large, [])) < setup.repeats:
        setup.run_authors(large)
    for suffix in ("parquet", "jsonl"):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"results.{suffix}")
            runs = [
                fairbc("stream", large, setup.data / "youtube", "--output", path)
                for _ in range(setup.repeats)
            ]
            check(_rows(path), setup.authors_runs[large][0].results)
            _compare(f"`stream` {large}, {suffix}", runs, [run.search for run in setup.authors_runs[large]])
            more = fairbc("stream", FAIR[4], setup.data / "youtube", "--output", path)
            row(
                f"`stream` {FAIR[4]}, {suffix}, {_rows(path):,} results",
                figure(more.megabytes),
                figure(more.seconds),
                "",
                "",
            )


def scale(setup: Setup) -> None:
    """``count`` on the generated graph of 12 million edges, against a tenth of it."""
    assert setup.coauthors and setup.coauthors_tenth
    heading("coauthors from files", "case", "peak, MB", "scale 0.1, s", "scale 1, s", "ratio")
    for case, expected in COAUTHORS.items():
        folders = (setup.coauthors_tenth, setup.coauthors)
        rounds = [
            [fairbc("count", case, folder, "--json") for folder in folders] for _ in range(setup.repeats)
        ]
        answer = json.loads(rounds[0][1].output)
        check((answer["count"], answer["families"]), expected)
        seconds = ([run.seconds for run in runs] for runs in zip(*rounds, strict=True))
        row(case, figure(max(full.megabytes for _, full in rounds)), *Comparison(*seconds).cells())


def check(ours: object, theirs: object) -> None:
    """End the run if two answers differ."""
    if ours != theirs:
        raise AssertionError(f"We find {ours}, where the answer is {theirs}.")


def _compare(name: str, runs: list[Process], theirs: list[float]) -> None:
    peak = statistics.median(run.megabytes for run in runs)
    row(name, figure(peak), *Comparison([run.seconds for run in runs], theirs).cells())


def _rows(path: Path) -> int:
    if path.suffix == ".parquet":
        return pq.read_metadata(path).num_rows
    with path.open("rb") as file:
        return sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 24), b""))


def fairbc(
    command: str, case: Case, folder: Path, *more: object, tree: Path | None = None, **environment: str
) -> Process:
    """Run a command of the fairbc in ``tree``, or else of this one."""
    options = [
        "--edges",
        folder / "edges.csv",
        "--alpha",
        case.alpha,
        "--beta",
        case.beta,
        "--delta",
        case.delta,
    ]
    for side in ("upper", "lower") if case.model == "bi" else ("lower",):
        options += [f"--{side}-file", folder / f"{side}.csv", f"--{side}-attribute", "group"]
    line = [sys.executable, "-c", _PEAK, sys.executable, "-m", "fairbc_graphdb", command, *options, *more]
    done = subprocess.run(
        list(map(str, line)),
        cwd=tree,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        check=True,
    )
    output, _, usage = done.stdout.rstrip().rpartition("\n")
    seconds, megabytes = map(float, usage.split())
    return Process(seconds, megabytes, output)
