"""The graphs and rules that are measured."""

import gzip
import json
from functools import cache, partial, partialmethod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.comparison import Timed, timed
from fairbc_graphdb import Attribute, BipartiteGraph, Fairness, Search, frontier

BY_ERA = " eras"
"""After the name of a graph of ratings whose films are in two groups, by their year."""
ERAS = "movielens" + BY_ERA
TURNED = " turned"
"""After the name of a graph whose two sides have changed places."""


class Case(NamedTuple):
    """``shares`` draws generated groups in these proportions; otherwise the graph's own are used.

    ``wider`` holds further arguments of the rule, as JSON.
    """

    graph: str
    model: str  # single, bi or plain
    alpha: int
    beta: int
    delta: int = 0
    theta: str | None = None
    wider: str = "{}"
    shares: tuple[int, ...] = ()

    def __str__(self) -> str:
        numbers = [self.alpha, self.beta] if self.model == "plain" else [self.alpha, self.beta, self.delta]
        text = f"{self.graph} {self.model} {','.join(map(str, numbers))}"
        text += f", θ={self.theta}" if self.theta else ""
        text += "".join(f", {name} {value}" for name, value in json.loads(self.wider).items())
        return text + (f", groups {':'.join(map(str, self.shares))}" if self.shares else "")

    @property
    def rule(self) -> Fairness:
        model = "bi" if self.model == "bi" else "single"
        wider = json.loads(self.wider)
        return Fairness(model, alpha=self.alpha, beta=self.beta, delta=self.delta, theta=self.theta, **wider)

    def is_in(self, data: Path) -> bool:
        name = self.graph.split()[0]
        return (data / name).exists() or (data / "itemsets" / f"{name}.dat.gz").exists()

    def load(self, data: Path) -> BipartiteGraph:
        if self.graph.endswith(BY_ERA):
            return _eras(data / self.graph.removesuffix(BY_ERA))
        return _graph(data / self.graph, self.model, self.shares)

    def count(self, data: Path, **options: Any) -> Timed:
        """Pruning and counting, timed around the whole call."""
        search = Search(self.load(data), self.rule, **options)
        return timed(lambda: search.count().count)

    def listing(self, data: Path, **options: Any) -> Timed:
        """Pruning and listing into arrays."""
        search = Search(self.load(data), self.rule, **options)
        return timed(lambda: sum(map(len, search.results())))

    def largest(self, data: Path, limit: int = 1, **options: Any) -> Timed:
        """Pruning and a proven pick. In place of a number of results, it gives their edges."""
        search = Search(self.load(data), self.rule, **options)
        picked = partial(
            search.results, "largest" if "misses" in self.wider else "spread", limit, count=False
        )
        return timed(lambda: sum(int(batch.upper.sizes @ batch.lower.sizes) for batch in picked()))

    best_100 = partialmethod(largest, limit=100)

    def frontier(self, data: Path, **options: Any) -> Timed:
        """The graph's frontier. In place of a number of results, it gives the corners."""
        return timed(lambda: len(frontier(self.load(data), **options)))


FAIR = [
    Case("youtube", "single", 8, 8, 2),
    Case("youtube", "single", 6, 8, 2),
    Case("youtube", "single", 5, 5, 2),
    Case("youtube", "bi", 4, 4, 2),
    Case("youtube", "bi", 3, 3, 2),
]
PLAIN = [
    Case("youtube", "plain", 1, 1),
    Case("youtube", "plain", 5, 5),
    Case("youtube", "plain", 8, 8),
    Case("marvel", "plain", 1, 1),
]
OTHER_FOR_AUTHORS = [
    Case("youtube", "single", 9, 5, 2, shares=(3, 1)),
    Case("marvel", "single", 8, 8, 2),
    Case("marvel", "bi", 4, 4, 2),
    Case("movielens", "single", 64, 4, 2, shares=(1, 1)),
]
OTHER_FOR_BASELINE = [
    Case("youtube", "single", 9, 5, 1, shares=(1, 1, 1)),
    Case("youtube", "single", 9, 3, 1, shares=(1, 1, 1, 1, 1)),
    Case("youtube", "single", 9, 8, 5, "0.45"),
    Case("youtube", "bi", 4, 3, 2, "0.3", shares=(1, 1, 1)),
]
LONG = [
    Case("youtube", "plain", 1, 1),
    Case("youtube", "single", 2, 2, 2),
    Case("movielens", "single", 35, 5, 2, shares=(1, 1)),
]
ON_CLUSTER = Case("movielens", "single", 29, 5, 2, shares=(1, 1))
TALL = [
    Case("chess", "plain", 1500, 1),
    Case("chess", "plain", 1000, 1),
    Case("connect", "plain", 40000, 1),
    Case("connect", "plain", 20000, 1),
]
GROUPED_TALL = [
    case
    for graph, rows in (("chess", 2200), ("connect", 60000))
    for case in (
        Case(graph, "plain", rows, 2),
        Case(graph, "single", rows, 1, 1, shares=(1, 1)),
        Case(graph + TURNED, "single", 2, rows // 2, 1, shares=(1, 1)),
        Case(graph, "bi", rows // 2, 1, 1, shares=(1, 1)),
    )
]
PLAIN_AND_FAIR = Case("movielens", "plain", 40, 6), Case(ERAS, "single", 40, 3, 1)
LARGEST = [
    Case("youtube", "plain", 3, 3),
    Case("marvel", "plain", 3, 3),
    Case("movielens", "plain", 10, 10),
    Case("chess", "plain", 10, 10),
    Case("t10", "plain", 2, 2),
    Case("t10", "plain", 3, 3),
    Case("t10", "plain", 5, 5),
    Case("retail", "plain", 10, 10),
]
WIDER = [case._replace(wider='{"lower_max_size": 12}') for case in FAIR[2:4]]
NEAR = [
    Case(graph, "plain", least, least, wider=json.dumps({"misses": misses}))
    for graph, least, misses in (("congress", 6, 2), ("marvel", 11, 1), ("youtube", 13, 1))
]
BASKETS = [Case(graph, "plain", *least) for graph in ("retail", "t10") for least in ((10, 1), (3, 3))]
LARGEST_OF_RATINGS = Case("ml100k", "plain", 3, 3)
RATINGS = [Case(graph + BY_ERA, "single", 10, 2, 1) for graph in ("ml100k", "ml1m")]
DENSE = [Case("movielens", "plain", 29, 1), Case(ERAS, "single", 29, 5, 1)]
PICKS = [
    (Case(ERAS, "single", 10, 5, 1), 100),
    (Case(ERAS, "single", 10, 5, 1), 10_000),
    (Case(ERAS, "single", 20, 3, 1), 10_000),
    (Case(ERAS, "single", 3, 3, 1), 10_000),
]
FORECAST = [
    Case(ERAS, "single", 29, 5, 1),
    Case(ERAS, "single", 15, 12, 1),
    Case(ERAS, "single", 5, 23, 1),
    Case("movielens", "plain", 29, 1),
    Case("movielens", "plain", 9, 40),
    Case("movielens", "bi", 15, 4, 2, shares=(1, 1)),
    Case("movielens", "single", 32, 3, 2, "0.3", shares=(1, 1, 1)),
    Case("chess", "plain", 250, 1),
    Case("chess", "single", 600, 4, 1, shares=(1, 1)),
    Case("connect", "plain", 7500, 1),
]


@cache
def _eras(folder: Path) -> BipartiteGraph:
    """Users and the films that they rated, which are cut at 1990."""
    if folder.name == "movielens":
        films = pd.read_csv(folder / "movies.csv")
    else:
        name, separator = ("u.item", r"\|") if folder.name == "ml100k" else ("movies.dat", "::")
        columns = {"names": ["id", "title"], "usecols": [0, 1]}
        films = pd.read_csv(folder / name, sep=separator, encoding="latin1", engine="python", **columns)
    era = Attribute("title", bins=[1990])
    return BipartiteGraph.from_frames(_edges(folder), lower=films, lower_attribute=era, missing="drop")


def _edges(folder: Path) -> pd.DataFrame:
    if folder.name.endswith(TURNED):
        edges = _edges(folder.with_name(folder.name.removesuffix(TURNED)))
        return pd.DataFrame({"upper": edges.iloc[:, 1], "lower": edges.iloc[:, 0]})
    if (itemsets := folder.parent / "itemsets" / f"{folder.name}.dat.gz").exists():
        with gzip.open(itemsets) as file:
            rows = [np.array(line.split(), np.int64) for line in file]
        numbers = np.repeat(np.arange(1, len(rows) + 1), list(map(len, rows)))
        return pd.DataFrame({"upper": numbers, "lower": np.concatenate(rows)})
    if folder.name == "ml100k":
        return pd.read_csv(folder / "u.data", sep="\t", header=None, usecols=[0, 1])
    if folder.name == "ml1m":
        return pd.read_parquet(folder / "ratings.parquet").iloc[:, :2]
    return pd.read_csv(
        folder / ("ratings.csv" if folder.name == "movielens" else "edges.csv"), usecols=[0, 1]
    )


@cache
def _graph(folder: Path, model: str, shares: tuple[int, ...]) -> BipartiteGraph:
    edges = _edges(folder)
    random, sides = np.random.default_rng(0), []
    for name, ends in zip(("upper", "lower"), edges.to_numpy().T, strict=True):
        if shares:
            ids = np.unique(ends)
            group = random.choice(len(shares), len(ids), p=np.divide(shares, sum(shares)))
            sides.append(pd.DataFrame({"id": ids, "group": group}))
        else:
            sides.append(None if model == "plain" else pd.read_csv(folder / f"{name}.csv"))
    upper, lower = "group" if model == "bi" else None, None if model == "plain" else "group"
    return BipartiteGraph.from_frames(edges, *sides, upper_attribute=upper, lower_attribute=lower)
