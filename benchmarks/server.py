"""The Neo4j benchmarks, each on a local server of its own with a heap of 2 GB."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import neo4j

from benchmarks import database
from benchmarks.commands import COAUTHORS, check
from benchmarks.comparison import Comparison, figure, heading, row
from benchmarks.setup import Setup
from fairbc_graphdb.local import LocalServer


def transfer(setup: Setup) -> None:
    """Extraction and storing, against a row per edge and a transaction per biclique."""
    heading("Neo4j", "work", "baseline", "fairbc, s", "baseline, s", "ratio")
    with _scratch_server() as driver:
        seconds = database.extraction(driver, setup.data, setup.repeats)
        row("extracting youtube", "a row per edge", *Comparison(*seconds).cells())
        seconds = database.storing(driver, setup.data, setup.repeats)
        row("storing 10,000 results", "a transaction each", *Comparison(*seconds).cells())


def large(setup: Setup) -> None:
    """Loading the generated graph of 12 million edges, and counting from Neo4j."""
    assert setup.coauthors
    with _scratch_server() as driver:
        loaded = database.coauthors(driver, setup.coauthors)
    heading("coauthors from Neo4j", "case", "results", "edges read", "extraction, s", "pruning and search, s")
    for (case, expected), count in zip(COAUTHORS.items(), loaded.counts.values(), strict=True):
        check((count.count, count.families), expected)
        row(case, count.count, count.edges_read, figure(count.read_seconds), figure(count.search_seconds))
    print(f"\nLoading {loaded.edges_created:,} edges took {figure(loaded.load_seconds)} s.")


@contextmanager
def _scratch_server() -> Iterator[neo4j.Driver]:
    with tempfile.TemporaryDirectory() as home:
        server = LocalServer(Path(home), heap="2g")
        try:
            status = server.start()
            with neo4j.GraphDatabase.driver(status.uri, auth=(status.username, status.password)) as driver:
                yield driver
        finally:
            server.stop()
