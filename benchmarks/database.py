"""Neo4j benchmarks: extraction, storing, and a graph of 12 million edges.

Each function takes a driver, and loads what it needs under labels of its own. Use a scratch database: the
graphs stay in it, so that a second call need not load them again. Two sides take turns in every repeat,
after a round that warms the server up, and their answers are compared each time.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import neo4j
import numpy as np
import pandas as pd

from fairbc_graphdb import BipartiteGraph, Search, Side, extract, store
from fairbc_graphdb.data.database.extract.nodes import ExtractedGraph
from fairbc_graphdb.data.database.load.loader import load
from fairbc_graphdb.data.database.runs.catalog import delete_run
from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.data.files.graph_files import read_load_input
from fairbc_graphdb.data.files.source import FileSource
from fairbc_graphdb.data.local import ServerStatus
from fairbc_graphdb.model.arrays import Sets
from fairbc_graphdb.model.progress import Progress, silent
from fairbc_graphdb.model.results import decimal
from fairbc_graphdb.model.rule import Fairness

YOUTUBE = LabelSource("BenchUser", "BenchGroup", "BENCH_JOINED")
COAUTHORS = LabelSource("BenchAuthor", "BenchPaper", "BENCH_WROTE")
STORED_RULE = Fairness(alpha=6, beta=8, delta=2)
COAUTHOR_RULES = {
    "single 7,7,2": Fairness("single", alpha=7, beta=7, delta=2),
    "bi 4,4,2": Fairness("bi", alpha=4, beta=4, delta=2),
}

_ROW_PER_EDGE = """
    MATCH (upper:BenchUser)-[:BENCH_JOINED]-(lower:BenchGroup)
    RETURN upper.id AS upper, lower.id AS lower, lower.group AS group
"""
_BEGIN = "CREATE (:FairBicliqueRun {id: $run, formatVersion: 1, status: 'running'})"
_ONE_BICLIQUE = """
    MATCH (run:FairBicliqueRun {id: $properties.runId})
    CREATE (biclique:FairBiclique $properties)-[:IN_RUN]->(run)
    WITH biclique
    CALL (biclique) {
      UNWIND $upper AS id MATCH (node:BenchUser {id: id}) CREATE (biclique)-[:HAS_UPPER]->(node)
    }
    CALL (biclique) {
      UNWIND $lower AS member MATCH (node:BenchGroup {id: member[0]})
      CREATE (biclique)-[:HAS_LOWER {group: member[1]}]->(node)
    }
"""
_STORED = """
    MATCH (:FairBicliqueRun {id: $run})<-[:IN_RUN]-(biclique)
    RETURN biclique {.*, id: null, runId: null},
           COLLECT { MATCH (biclique)-[link]->(node WHERE NOT node:FairBicliqueRun)
                     RETURN [type(link), node.id, properties(link)] AS member ORDER BY member }
    ORDER BY biclique.rank
"""
# Uses only names that every release has. It runs in a tree of fairbc, and imports that one.
_EXTRACT_AND_COUNT = """
import json, os, sys, time
import neo4j
import fairbc_graphdb
from fairbc_graphdb import Fairness, LabelSource, Search, extract

assert fairbc_graphdb.__file__.startswith(os.getcwd()), fairbc_graphdb.__file__
uri, auth, labels, rule = json.load(sys.stdin)
groups = {"upper_attribute": "group" if rule["model"] == "bi" else None, "lower_attribute": "group"}
with neo4j.GraphDatabase.driver(uri, auth=tuple(auth)) as driver:
    began = time.perf_counter()
    graph = extract(driver, LabelSource(*labels), **groups, rule=Fairness(**rule))
    seconds = time.perf_counter() - began
found = Search(graph, Fairness(**rule)).count()
sides = [(len(side), side.groups, side.group_sizes) for side in (graph.upper, graph.lower)]
print(json.dumps([seconds, [found.count, found.families, graph.edges, sides]]))
"""


class Seconds(NamedTuple):
    """The time of each repeat."""

    ours: list[float]
    baseline: list[float]


class Count(NamedTuple):
    """A count from Neo4j. ``edges_read`` of the graph's ``edges`` passed the degree bounds."""

    count: int
    families: int
    edges: int
    edges_read: int
    read_seconds: float
    search_seconds: float


class Coauthors(NamedTuple):
    """``load_seconds`` is that of a first load only if ``edges_created`` is the number of edges."""

    load_seconds: float
    edges_created: int
    counts: dict[str, Count]


def extraction(driver: neo4j.Driver, data: Path, repeats: int = 3) -> Seconds:
    """All of ``youtube`` into a graph, against the same graph from a query with a row per edge."""
    load(Access(driver), read_load_input(_files(data / "youtube")), YOUTUBE)
    seconds = Seconds([], [])
    for _ in range(5):
        _youtube(driver)
    _row_per_edge(driver)
    for _ in range(repeats):
        ours = _timed(seconds.ours, _youtube, driver)
        baseline = _timed(seconds.baseline, _row_per_edge, driver)
        _check_equal("The two extractions", _edge_list(ours), _edge_list(baseline))
    return seconds


def storing(driver: neo4j.Driver, data: Path, repeats: int = 3, results: int = 10_000) -> Seconds:
    """Listing and storing picked results of ``youtube``, against a transaction for each of them."""
    load(Access(driver), read_load_input(_files(data / "youtube")), YOUTUBE)
    search, seconds, warm_up = Search(_youtube(driver), STORED_RULE), Seconds([], []), Seconds([], [])
    for times, limit in [(warm_up, min(results, 2_000)), *[(seconds, results)] * repeats]:
        stored = []
        for side, write in ((times.ours, _in_batches), (times.baseline, _one_by_one)):
            run = _timed(side, write, driver, search.results(limit=limit))
            stored.append([list(row) for row in driver.execute_query(_STORED, run=run).records])
            _check_equal(
                "The numbers of results asked for and stored", limit, delete_run(Access(driver), run)
            )
        _check_equal("The two stored runs", *stored)
    return seconds


def coauthors(driver: neo4j.Driver, folder: Path, progress: Progress = silent) -> Coauthors:
    """Load the generated graph in ``folder``, and count under both rules. The caller checks the counts."""
    times: list[float] = []
    loaded = _timed(
        times, lambda: load(Access(driver), read_load_input(_files(folder)), COAUTHORS, progress=progress)
    )
    counts = {name: _count(driver, rule, progress) for name, rule in COAUTHOR_RULES.items()}
    return Coauthors(times[0], loaded.edges_created, counts)


def against_release(server: ServerStatus, release: Path, rule: Fairness, repeats: int = 3) -> Seconds:
    """Extracting the loaded ``coauthors`` for a rule, against the fairbc in the folder ``release``."""
    seconds, trees = Seconds([], []), (Path(__file__).parents[1], release)
    for times in (Seconds([], []), *[seconds] * repeats):
        answers = []
        for side, tree in zip(times, trees, strict=True):
            taken, answer = _extracted_by(tree.resolve(), server, rule)
            side.append(taken)
            answers.append(answer)
        _check_equal("The counts and totals of the two trees", *answers)
    return seconds


def _extracted_by(tree: Path, server: ServerStatus, rule: Fairness) -> Any:
    """In a process of its own: the seconds of the extraction, and the count and totals that follow from it."""
    labels = COAUTHORS.upper_label, COAUTHORS.lower_label, COAUTHORS.relationship
    numbers = {name: getattr(rule, name) for name in ("model", "alpha", "beta", "delta")}
    printed = subprocess.check_output(
        [sys.executable, "-c", _EXTRACT_AND_COUNT],
        input=json.dumps([server.uri, (server.username, server.password), labels, numbers]),
        cwd=tree,
        env=os.environ | {"PYTHONPATH": str(tree)},
        text=True,
    )
    return json.loads(printed)


def _count(driver: neo4j.Driver, rule: Fairness, progress: Progress) -> Count:
    upper = "group" if rule.model == "bi" else None
    graph = extract(
        driver, COAUTHORS, upper_attribute=upper, lower_attribute="group", rule=rule, progress=progress
    )
    summary = Search(graph, rule).count()
    read, searched = len(graph.upper.lists.neighbours), sum(summary.seconds.values())
    return Count(summary.count, summary.families, graph.edges, read, graph.seconds, searched)


def _files(folder: Path) -> FileSource:
    return FileSource(folder / "edges.csv", folder / "upper.csv", folder / "lower.csv")


def _timed(seconds: list[float], work: Callable[..., Any], *arguments: Any) -> Any:
    began = time.perf_counter()
    outcome = work(*arguments)
    seconds.append(time.perf_counter() - began)
    return outcome


def _check_equal(what: str, ours: Any, theirs: Any) -> None:
    if ours != theirs:
        raise AssertionError(f"{what} differ.")


def _youtube(driver: neo4j.Driver) -> ExtractedGraph:
    return extract(driver, YOUTUBE, lower_attribute="group")


def _row_per_edge(driver: neo4j.Driver) -> BipartiteGraph:
    rows = driver.execute_query(_ROW_PER_EDGE, routing_=neo4j.RoutingControl.READ, result_transformer_=list)
    edges = pd.DataFrame(list(map(tuple, rows)), columns=["upper", "lower", "group"])
    lower = edges[["lower", "group"]].drop_duplicates()
    return BipartiteGraph.from_frames(edges[["upper", "lower"]], None, lower, lower_attribute="group")


def _edge_list(graph: BipartiteGraph) -> list[tuple[str, str, str]]:
    uppers, lowers = graph.upper.ids.repeat(graph.upper.lists.degrees), graph.upper.lists.neighbours
    groups = np.array(graph.lower.groups)[graph.lower.group[lowers]]
    return sorted(zip(uppers.tolist(), graph.lower.ids[lowers].tolist(), groups.tolist(), strict=True))


def _in_batches(driver: neo4j.Driver, results: Any) -> str:
    return store(driver, results).id


def _one_by_one(driver: neo4j.Driver, results: Any) -> str:
    """The same nodes and links, with members found by their indexed keys, in one session."""
    run, graph, rank = f"baseline-{time.time_ns()}", results.graph, 0
    linked: set[str] = set()
    with driver.session() as session:
        session.run(_BEGIN, run=run).consume()
        for batch in results:
            sides = _members(batch.upper, graph.upper), _members(batch.lower, graph.lower)
            for upper, lower, family, size in zip(
                *sides, batch.family.tolist(), batch.family_size, strict=True
            ):
                rank += 1
                properties = {
                    "id": f"{run}:{rank}",
                    "runId": run,
                    "rank": rank,
                    "upperSize": len(upper),
                    "lowerSize": len(lower),
                    "edges": len(upper) * len(lower),
                    "upperCounts": [],
                    "lowerCounts": np.bincount([group for _, group in lower]).tolist(),
                    "family": family,
                    "familySize": decimal(size),
                }
                lower = [(key, None if key in linked else group) for key, group in lower]
                linked.update(key for key, _ in lower)
                session.execute_write(
                    _write_one, properties=properties, upper=[key for key, _ in upper], lower=lower
                )
    return run


def _write_one(tx: neo4j.ManagedTransaction, **parameters: Any) -> None:
    tx.run(_ONE_BICLIQUE, parameters).consume()


def _members(sets: Sets, side: Side) -> list[list[tuple[str, int]]]:
    members = list(zip(side.ids[sets.members].tolist(), side.group[sets.members].tolist(), strict=True))
    return [members[first:end] for first, end in zip(sets.start[:-1], sets.start[1:], strict=True)]
