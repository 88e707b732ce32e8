"""Seatings, and attributes that are each balanced on their own, on one thread."""

import statistics
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import cases
from benchmarks.comparison import Comparison, figure, heading, processors, row, timed
from benchmarks.setup import Setup
from fairbc_graphdb import Attribute, BipartiteGraph, Fairness, Search

PANELS = Fairness(alpha=3, beta=3, delta=1, lower_balance="each", lower_min_size=6, lower_max_size=8)
ON_ONE, ON_NONE = "Amy Klobuchar", "Ted Cruz"
MOST_TEAMS = (4, 2), (3, 3), (3, 2), (4, 3)


def seatings(setup: Setup) -> None:
    """The teams guide's request, the most teams of Congress, and ten teams on a dense graph."""
    folder = setup.data / "congress"
    congress = partial(BipartiteGraph.from_files, folder / "edges.csv", lower_file=folder / "lower.csv")
    heading("Seatings", "case", "limit", "teams", "proven", "seconds")
    both = congress(lower_attribute=["gender", Attribute("party", ["Democrat", "Republican"])])
    panels = Search(both, PANELS, excluding_lower=[ON_NONE], threads=1)
    _seating(setup, "congress, the ten panels of the teams guide", panels, 10, seating_lower=[ON_ONE])
    for alpha, beta in MOST_TEAMS:
        search = Search(congress(lower_attribute="gender"), Fairness(alpha=alpha, beta=beta), threads=1)
        _seating(setup, f"congress single {alpha},{beta},0", search, None)
    dense = cases.Case(cases.ERAS, "single", 10, 3, 1)
    _seating(setup, dense, Search(dense.load(setup.data), dense.rule, threads=1), 10)


def each_attribute(setup: Setup) -> None:
    """A count with a second, generated attribute that is balanced on its own, against the count with one."""
    heading("Two attributes, each on its own", "case", "one, s", "two, s", "two over one")
    folder = setup.data / "youtube"
    lower = pd.read_csv(folder / "lower.csv")
    lower["second"] = np.random.default_rng(0).choice(["x", "y"], len(lower))
    graph = BipartiteGraph.from_frames(
        pd.read_csv(folder / "edges.csv"), lower=lower, lower_attribute=["group", "second"]
    )
    for case in cases.FAIR[:3]:
        each = Fairness(alpha=case.alpha, beta=case.beta, delta=case.delta, lower_balance="each")
        searches = Search(case.load(setup.data), case.rule, threads=1), Search(graph, each, threads=1)
        with processors(1):
            rounds = [[timed(search.count).seconds for search in searches] for _ in range(setup.repeats + 1)]
        row(case, *Comparison(*zip(*rounds[1:], strict=True)).cells())


def _seating(setup: Setup, case: object, search: Search, limit: int | None, **options: Any) -> None:
    seat = partial(search.results, "disjoint", limit, count=False, **options)
    results = seat()
    with processors(1):
        seconds = [timed(lambda: sum(map(len, seat()))).seconds for _ in range(setup.repeats)]
    row(
        case,
        limit or "none",
        results.size,
        "yes" if results.best else "no",
        figure(statistics.median(seconds)),
    )
