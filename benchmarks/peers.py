"""Running the peers on a graph. Each gets the graph in its own format, and reports its own time."""

import re
import subprocess
import tempfile
import time
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.comparison import Timed, timed
from fairbc_graphdb import BipartiteGraph, Fairness


class AuthorsRun(NamedTuple):
    """The seconds of the search alone, of pruning and search, and of the whole process."""

    results: int
    search: float
    pruning_and_search: float
    process: float


def authors(program: Path, graph: BipartiteGraph, rule: Fairness) -> AuthorsRun:
    """The paper's FairBCEM++ or BFairBCEM++, in descending order of degree. It knows two groups and no theta."""
    upper, lower = graph.upper, graph.lower
    header = [4, len(upper) + len(lower), 2 * graph.edges, len(upper)]
    files = {
        "b_degree.bin": [header, upper.lists.degrees, lower.lists.degrees],
        "b_adj.bin": [upper.lists.neighbours + len(upper), lower.lists.neighbours],
        "attr.bin": [upper.group, lower.group],
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, parts in files.items():
            np.concatenate(parts).astype(np.uint32).tofile(Path(folder, name))
        began = time.perf_counter()
        text = _output(
            program, folder, 2 if rule.model == "bi" else 1, rule.alpha, rule.beta, rule.delta, 1, 2
        )
        process = time.perf_counter() - began
    text = text.replace(",", "")
    search = int(re.findall(r"find fairbiclique: (\d+)", text)[-1])
    # Building the 2-hop graph and reformatting the graph are left out, in the peer's favour.
    pruning = sum(map(int, re.findall(r"alpha beta pruned: (\d+)", text)))
    results = int(re.findall(r"find maximal fair biclique: (\d+)", text)[-1])
    return AuthorsRun(results, search / 1e6, (pruning + search) / 1e6, process)


def adambe(program: Path, graph: BipartiteGraph, rule: Fairness, threads: int) -> Timed:
    """AdaMBE, or ParAdaMBE on several threads. Its clock leaves out its pruning and ordering."""
    with tempfile.NamedTemporaryFile("w", suffix=".adj") as file:
        file.writelines(" ".join(map(str, neighbours)) + "\n" for neighbours in _upper_lists(graph))
        file.flush()
        mode = ["-s", 7] if threads == 1 else ["-s", 8, "-t", threads]
        text = _output(program, "-i", file.name, *mode, "-x", rule.alpha, "-y", rule.beta)
    fields = text.strip().splitlines()[-1].split(",")
    return Timed(int(fields[4]), float(fields[2]))


def imces(program: Path, graph: BipartiteGraph, rule: Fairness, own_clock: list[float]) -> Timed:
    """The edges of the largest plain biclique, and the time of iMCES's whole process, which reads a text file.

    ``own_clock`` gets the seconds that it reports, which leave out reading, its core reduction and its ordering.
    """
    lists = graph.upper.lists
    ends = np.column_stack([np.repeat(np.arange(len(graph.upper)), lists.degrees), lists.neighbours])
    with tempfile.NamedTemporaryFile("w", suffix=".txt") as file:
        np.savetxt(
            file, ends, "%d", header=f"{len(graph.upper)} {len(graph.lower)} {graph.edges}", comments=""
        )
        file.flush()
        command = program, "-f", file.name, "-l", rule.alpha, "-r", rule.beta, "-a", 2
        began, text = time.perf_counter(), _output(*command)
        seconds = time.perf_counter() - began
    own_clock.append(int(re.findall(r"Total time:(\d+)ms", text)[-1]) / 1000)
    return Timed(int(re.findall(r"mSize=(\d+)", text)[-1]), seconds)


def lcm(program: Path, graph: BipartiteGraph, rule: Fairness, version: int) -> Timed:
    """Closed item sets by LCM 3 or 5, counted and not listed, and the time of its whole process."""
    assert rule.beta == 1
    with tempfile.NamedTemporaryFile("w", suffix=".dat") as file:
        file.writelines(" ".join(map(str, neighbours)) + "\n" for neighbours in _upper_lists(graph))
        file.flush()

        def closed_sets() -> int:
            total, empty = _output(program, *["C"] * (version == 5), file.name, rule.alpha).split()[:2]
            return int(total) - int(empty)

        return timed(closed_sets)


def _upper_lists(graph: BipartiteGraph) -> list[list[int]]:
    start, neighbours = (array.tolist() for array in graph.upper.lists)
    return [neighbours[first:end] for first, end in pairwise(start)]


def _output(*command: object) -> str:
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True).stdout
