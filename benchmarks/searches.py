"""Pruning and search, on graphs that are already in memory."""

import statistics
import time
from functools import partial
from pathlib import Path

from benchmarks import cases, peers
from benchmarks.cases import Case
from benchmarks.comparison import Comparison, Timed, figure, heading, in_turn, processors, row
from benchmarks.setup import Setup


def fair(setup: Setup) -> None:
    """Counting and listing fair bicliques on one thread, against the authors' program."""
    heading(
        "Fair bicliques, one thread",
        "case",
        "results",
        "authors, s",
        "counting, s",
        "ratio",
        "listing, s",
        "ratio",
    )
    ratios = []
    for case in cases.FAIR:
        sides = [
            partial(_authors, setup, case),
            *(partial(work, setup.data, threads=1) for work in (case.count, case.listing)),
        ]
        with processors(1):
            results, (theirs, *ours) = in_turn(sides, setup.repeats)
        counting, listing = (Comparison(seconds, theirs) for seconds in ours)
        row(case, results, counting.cells()[1], *counting.cells()[::2], *listing.cells()[::2])
        ratios.append((counting.ratio, listing.ratio))
    counted, listed = (
        f"**{figure(statistics.geometric_mean(column))}×**" for column in zip(*ratios, strict=True)
    )
    row("geometric mean", "", "", "", counted, "", listed)


def plain(setup: Setup) -> None:
    """Counting plain maximal bicliques, against AdaMBE."""
    assert setup.adambe
    heading(
        "Plain maximal bicliques, counting", "case", "threads", "results", "fairbc, s", "AdaMBE, s", "ratio"
    )
    for case in cases.PLAIN:
        for threads in (1, 2):
            peer = partial(peers.adambe, setup.adambe, case.load(setup.data), case.rule, threads)
            with processors(threads):
                results, seconds = in_turn(
                    [partial(case.count, setup.data, threads=threads), peer], setup.repeats
                )
            row(case, threads, results, *Comparison(*seconds).cells())


def tall(setup: Setup) -> None:
    """Counting plain maximal bicliques of many rows and few items on one thread, against the faster LCM."""
    _against_fastest(setup, "Tall graphs", cases.TALL, None)


def baskets(setup: Setup) -> None:
    """The same on sparse baskets, where AdaMBE can compete too."""
    _against_fastest(setup, "Sparse baskets", cases.BASKETS, setup.adambe)


def _against_fastest(setup: Setup, title: str, counted: list[Case], adambe: Path | None) -> None:
    assert setup.lcm3 and setup.lcm5
    heading(title, "case", "results", "fastest peer", "fairbc, s", "peer, s", "ratio")
    for case in counted:
        graph, rivals = case.load(setup.data), {}
        if case.beta == 1:
            rivals["LCM 3"] = partial(peers.lcm, setup.lcm3, graph, case.rule, 3)
            rivals["LCM 5.3"] = partial(peers.lcm, setup.lcm5, graph, case.rule, 5)
        if adambe:
            rivals["AdaMBE"] = partial(peers.adambe, adambe, graph, case.rule, 1)
        with processors(1):
            sides = [partial(case.count, setup.data, threads=1), *rivals.values()]
            results, (ours, *theirs) = in_turn(sides, setup.repeats)
        seconds, name = min(zip(theirs, rivals, strict=True), key=lambda each: statistics.median(each[0]))
        row(case, results, name, *Comparison(ours, seconds).cells())


def fairness(setup: Setup) -> None:
    """What balancing costs on a dense graph: a fair count against the plain count of the same least sizes."""
    heading("The cost of fairness", "case", "plain case", "plain, s", "fair, s", "fair over plain")
    seconds = [[], []]
    with processors(1):
        for _ in range(setup.repeats):
            for case, times in zip(cases.PLAIN_AND_FAIR, seconds, strict=True):
                times.append(case.count(setup.data, threads=1).seconds)
    row(*cases.PLAIN_AND_FAIR[::-1], *Comparison(*seconds).cells())


def other(setup: Setup) -> None:
    """Other kinds of input: against the authors' program where it applies, and else our FairBCEM."""
    heading(
        "Other kinds of input, counting on one thread",
        "case",
        "results",
        "peer",
        "fairbc, s",
        "peer, s",
        "ratio",
    )
    rivals = [
        (case, "authors", partial(_authors, setup, case)) for case in cases.OTHER_FOR_AUTHORS if setup.authors
    ]
    rivals += [
        (case, "FairBCEM", partial(case.count, setup.data, algorithm="fairbcem"))
        for case in cases.OTHER_FOR_BASELINE
    ]
    cases.FAIR[0]._replace(alpha=1000).count(setup.data, algorithm="fairbcem")  # loads its kernels
    for case, name, peer in rivals:
        with processors(1):
            results, seconds = in_turn([partial(case.count, setup.data, threads=1), peer], setup.repeats)
        row(case, results, name, *Comparison(*seconds).cells())


def threads(setup: Setup) -> None:
    """Two threads against one, on work of over a second."""
    heading("Two threads against one", "case", "work", "two, s", "one, s", "ratio", "cores kept busy")
    works = [(case, "counting", case.count) for case in cases.LONG]
    works += [(case, "listing", case.listing) for case in (cases.PLAIN[0], cases.FAIR[-1])]
    for case, name, work in works:
        busy: list[float] = []
        sides = [partial(_on_threads, partial(work, setup.data), count, busy) for count in (2, 1)]
        case.load(setup.data)
        comparison = Comparison(*in_turn(sides, setup.repeats)[1])
        row(case, name, *comparison.cells(), figure(statistics.median(busy[::2])))


def _on_threads(work: partial[Timed], count: int, busy: list[float]) -> Timed:
    with processors(count):
        before, outcome = time.process_time(), work(threads=count)
    busy.append((time.process_time() - before) / outcome.seconds)
    return outcome


def _authors(setup: Setup, case: Case) -> Timed:
    run = setup.run_authors(case)
    return Timed(run.results, run.pruning_and_search)
