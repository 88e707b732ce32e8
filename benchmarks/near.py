"""Near-bicliques on one thread: the largest against FastBB, counts against BPPivot, and fair picks against plain."""

import json
import re
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.cases import Case
from benchmarks.comparison import Comparison, Timed, figure, heading, in_turn, processors, row, timed
from benchmarks.peers import _output, _upper_lists
from benchmarks.setup import Setup
from fairbc_graphdb import BipartiteGraph, Fairness, Search

COUNTED = [("congress", 2, 6), ("marvel", 1, 11), ("youtube", 1, 13)]
"""Each graph, its misses, and the least size of both sides."""

_SLOW_SECONDS = 0.5


def largest(setup: Setup, fastbb: Path | None) -> None:
    """The plain near-biclique with most edges, against FastBB's whole process where that ends."""
    heading("The largest plain near-biclique", "case", "edges", "fairbc, s", "FastBB, s", "ratio")
    for name, misses, least, has_end in _cases(setup):
        graph, rule = _plain(setup, name), Fairness(alpha=least, beta=least, misses=misses)
        sides = [partial(timed, partial(_last_edges, graph, rule, 1))]
        sides += [partial(_fastbb, fastbb, graph, misses, least)] if fastbb and has_end else []
        with processors(1):
            edges, seconds = in_turn(sides, setup.repeats)
        cells = Comparison(*seconds).cells() if len(sides) > 1 else [figure(median(seconds[0])), "", ""]
        row(_called(name, misses, least), edges, *cells)


def counts(setup: Setup, bppivot: Path) -> None:
    """Counts of plain near-bicliques, against BPPivot's whole process."""
    heading("Counting plain near-bicliques", "case", "results", "fairbc, s", "BPPivot, s", "ratio")
    for name, misses, least in COUNTED:
        graph = _plain(setup, name)
        search = Search(graph, Fairness(alpha=least, beta=least, misses=misses), threads=1)
        ours = partial(timed, lambda search=search: search.count().count)
        with processors(1):
            results, seconds = in_turn(
                [ours, partial(_bppivot, bppivot, graph, misses, least)], setup.repeats
            )
        row(_called(name, misses, least), results, *Comparison(*seconds).cells())


def picks(setup: Setup) -> None:
    """The best 100 with two lower groups within 1 of each other, against the best 100 of the same least sizes."""
    heading("The best fair near-bicliques", "case", "last edges", "fair, s", "plain, s", "fair over plain")
    for name, misses, least, _ in _cases(setup):
        plain = Fairness(alpha=least, beta=least, misses=misses)
        fair = Fairness("single", alpha=least, beta=least // 2, delta=1, lower_min_size=least, misses=misses)
        graph = _grouped(setup.data / name)
        (edges, ours), (_, theirs) = (
            _picked(setup, graph, fair, 100),
            _picked(setup, _plain(setup, name), plain, 100),
        )
        row(
            _called(name, misses, least), edges, figure(ours), figure(theirs), f"**{figure(ours / theirs)}×**"
        )
    graph = _grouped(setup.data / "congress")
    edges, seconds = _picked(setup, graph, Fairness("single", alpha=5, beta=3, delta=1, misses=1), 10)
    row("congress by gender 5,3,1, 1 miss, the best 10", edges, figure(seconds), "", "")


def _cases(setup: Setup) -> list[tuple[str, int, int, bool]]:
    """Those that take FastBB a while, and whether it ends."""
    known = map(json.loads, (setup.data / "near.jsonl").read_text().splitlines())
    slow = [each for each in known if (each["seconds"] or _SLOW_SECONDS) >= _SLOW_SECONDS]
    return [(each["graph"], each["misses"], each["least"], each["seconds"] is not None) for each in slow]


def _called(name: str, misses: int, least: int) -> str:
    return f"{name} {least},{least}, {misses} {'miss' if misses == 1 else 'misses'}"


def _plain(setup: Setup, name: str) -> BipartiteGraph:
    graph = Case(name, "plain", 1, 1).load(setup.data)
    Search(graph, Fairness(alpha=999, beta=999, misses=1)).count()  # compiles or loads the kernels
    return graph


def _grouped(folder: Path) -> BipartiteGraph:
    attribute = "gender" if folder.name == "congress" else "group"
    return BipartiteGraph.from_files(
        folder / "edges.csv", lower_file=folder / "lower.csv", lower_attribute=attribute
    )


def _picked(setup: Setup, graph: BipartiteGraph, rule: Fairness, limit: int) -> tuple[int, float]:
    with processors(1):
        edges, (seconds,) = in_turn([partial(timed, partial(_last_edges, graph, rule, limit))], setup.repeats)
    return edges, median(seconds)


def _last_edges(graph: BipartiteGraph, rule: Fairness, limit: int) -> int:
    results = Search(graph, rule, threads=1).results("largest", limit, count=False)
    return min((int(batch.edges.min()) for batch in results), default=0)


def _fastbb(program: Path, graph: BipartiteGraph, misses: int, least: int) -> Timed:
    """It takes a list for each vertex, the lower ones numbered after the upper, and lines that end in CRLF."""
    uppers, (start, neighbours) = len(graph.upper), graph.lower.lists
    lists = [[uppers + each for each in own] for own in _upper_lists(graph)]
    lists += [own.tolist() for own in np.split(neighbours, start[1:-1])]
    with tempfile.NamedTemporaryFile("w", suffix=".g", newline="\r\n") as file:
        file.write(f"{len(lists)} {uppers} {graph.edges}\n")
        file.writelines(" ".join(map(str, [vertex, *own])) + "\n" for vertex, own in enumerate(lists))
        file.flush()
        command = program, "-f", file.name, "-k", misses, "-u", least, "-v", least, "-K", 1
        return timed(lambda: int(re.findall(r"\|E\|: (\d+)", _output(*command))[0]))


def _bppivot(program: Path, graph: BipartiteGraph, misses: int, least: int) -> Timed:
    lists = graph.upper.lists
    ends = np.column_stack([np.repeat(np.arange(len(graph.upper)), lists.degrees), lists.neighbours])
    with tempfile.NamedTemporaryFile("w", suffix=".txt") as file:
        np.savetxt(
            file, ends, "%d", header=f"{graph.edges} {len(graph.upper)} {len(graph.lower)}", comments=""
        )
        file.flush()
        command = program, "-d", file.name, "-k", misses, "-q", least
        return timed(lambda: int(re.findall(r"Number of biplexes: (\d+)", _output(*command))[0]))
