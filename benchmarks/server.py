"""The Neo4j benchmarks, each on a local server of its own with a heap of 2 GB."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import neo4j

from benchmarks import database
from benchmarks.commands import COAUTHORS, check
from benchmarks.comparison import Comparison, figure, heading, row
from benchmarks.setup import Setup
from fairbc_graphdb import Database
from fairbc_graphdb.data.local import LocalServer, ServerStatus


def transfer(setup: Setup) -> None:
    """Extraction and storing, against a row per edge and a transaction per biclique."""
    heading("Neo4j", "work", "baseline", "fairbc, s", "baseline, s", "ratio")
    with _scratch_server() as (_, driver):
        seconds = database.extraction(driver, setup.data, setup.repeats)
        row("extracting youtube", "a row per edge", *Comparison(*seconds).cells())
        seconds = database.storing(driver, setup.data, setup.repeats)
        row("storing 10,000 results", "a transaction each", *Comparison(*seconds).cells())


def large(setup: Setup) -> None:
    """Loading 12 million generated edges, describing them, and counting from Neo4j, also by an earlier release."""
    assert setup.coauthors
    with _scratch_server() as (server, driver):
        _print_counts(database.coauthors(driver, setup.coauthors))
        _print_description(driver, setup.repeats)
        if setup.release:
            _compare_with_release(server, setup.release, setup.repeats)


def _print_description(driver: neo4j.Driver, repeats: int) -> None:
    heading("Describing coauthors", "call", "edges", "seconds")
    for call in range(1, repeats + 1):
        began = time.perf_counter()
        (graph,) = Database(driver).describe()
        seconds = time.perf_counter() - began
        check(graph.lower_attributes, ("group",))
        row(call, graph.edges, figure(seconds))


def _compare_with_release(server: ServerStatus, release: Path, repeats: int) -> None:
    heading("Extracting coauthors", "case", "fairbc, s", "the release, s", "ratio")
    for name, rule in database.COAUTHOR_RULES.items():
        row(name, *Comparison(*database.against_release(server, release, rule, repeats)).cells())


def _print_counts(loaded: database.Coauthors) -> None:
    heading("coauthors from Neo4j", "case", "results", "edges read", "extraction, s", "pruning and search, s")
    for (case, expected), count in zip(COAUTHORS.items(), loaded.counts.values(), strict=True):
        check((count.count, count.families), expected)
        row(case, count.count, count.edges_read, figure(count.read_seconds), figure(count.search_seconds))
    print(f"\nLoading {loaded.edges_created:,} edges took {figure(loaded.load_seconds)} s.")


@contextmanager
def _scratch_server() -> Iterator[tuple[ServerStatus, neo4j.Driver]]:
    with tempfile.TemporaryDirectory() as home:
        server = LocalServer(Path(home), heap="2g")
        try:
            status = server.start()
            with neo4j.GraphDatabase.driver(status.uri, auth=(status.username, status.password)) as driver:
                yield status, driver
        finally:
            server.stop()
