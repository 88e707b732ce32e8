"""Small graphs for the database tests, written and read with plain Cypher."""

import logging
import re

import neo4j
import pytest

from fairbc_graphdb import Search, extract, store
from fairbc_graphdb.data.database import transactions
from fairbc_graphdb.data.database.extract import extraction
from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.model.rule import Fairness
from tests.proxy import Proxy

# The results are (u1 u2 u3 | a1 b1), (u1 u2 | a1 a2 b1 b2) and (u3 u4 | a3 b1).
TEAMS = {"u1": "a1 a2 b1 b2", "u2": "a1 a2 b1 b2", "u3": "a1 a3 b1", "u4": "a3 b1 b3"}
TEAM_RULE = Fairness(alpha=2, beta=1)


def cypher(driver, query, labels=None, **parameters):
    """The rows of a query in which UPPER, LOWER and EDGE stand for ``labels``."""
    for word, name in zip(("UPPER", "LOWER", "EDGE"), labels or (), strict=False):
        query = query.replace(f":{word}", f":`{name}`")
    return [list(row) for row in driver.execute_query(query, parameters).records]


def create(driver, labels, edges, upper=None, lower=None):
    """A graph with no index. ``upper`` and ``lower`` give each vertex's properties; by default, ``id``."""
    upper = upper or {u: {"id": u} for u, _ in edges}
    lower = lower or {v: {"id": v} for _, v in edges}
    rows = [{vertex: row for row, vertex in enumerate(side)} for side in (upper, lower)]
    cypher(
        driver,
        """
        CALL () { UNWIND $upper AS row CREATE (u:UPPER) SET u = row RETURN collect(u) AS uppers }
        CALL () { UNWIND $lower AS row CREATE (v:LOWER) SET v = row RETURN collect(v) AS lowers }
        UNWIND $edges AS edge WITH uppers[edge[0]] AS u, lowers[edge[1]] AS v CREATE (u)-[:EDGE]->(v)
        """,
        labels,
        upper=list(upper.values()),
        lower=list(lower.values()),
        edges=[(rows[0][u], rows[1][v]) for u, v in edges],
    )
    return LabelSource(*labels)


def create_teams(driver, labels):
    edges = [(u, v) for u, members in TEAMS.items() for v in members.split()]
    lower = {v: {"id": v, "name": f"Member {v}", "kind": v[0]} for _, v in edges}
    return create(driver, labels, edges, lower=lower)


def create_crowd(driver, labels):
    """Two upper nodes with the same 4 + 40 neighbours: 91,390 results of 10 "
    "links each under ``TEAM_RULE``."""
    lower = {
        f"{kind}{n}": {"id": f"{kind}{n}", "kind": kind}
        for kind in "ab"
        for n in range(4 if kind == "a" else 40)
    }
    return create(driver, labels, [(u, v) for u in ("u1", "u2") for v in lower], lower=lower)


def picked(driver, source, rule=TEAM_RULE, limit=None, attribute="kind", **options):
    graph = extract(driver, source, lower_attribute=attribute)
    return Search(graph, rule, threads=1, **options).results("spread", limit)


def stored_run(driver, source, rule=TEAM_RULE, limit=None, **options):
    return store(driver, picked(driver, source, rule, limit), **options)


def edges_of(graph):
    start, neighbours = graph.upper.lists
    return {
        (u, graph.lower.ids[v])
        for row, u in enumerate(graph.upper.ids)
        for v in neighbours[start[row] : start[row + 1]]
    }


def listed(batches, upper_ids, lower_ids):
    """Each result as two sorted lists of ids, in the order given."""
    return [
        [
            sorted(ids[vertex] for vertex in sets.members[sets.start[row] : sets.start[row + 1]])
            for sets, ids in ((batch.upper, upper_ids), (batch.lower, lower_ids))
        ]
        for batch in batches
        for row in range(len(batch))
    ]


def stored_results(driver, run_id, key="id"):
    """Each result as two sorted lists of keys, in rank order."""
    return cypher(
        driver,
        """
        MATCH (b:FairBiclique)-[:IN_RUN]->(:FairBicliqueRun {id: $run})
        RETURN COLLECT { MATCH (b)-[:HAS_UPPER]->(n) RETURN n[$key] ORDER BY n[$key] },
               COLLECT { MATCH (b)-[:HAS_LOWER]->(n) RETURN n[$key] ORDER BY n[$key] }
        ORDER BY b.rank
        """,
        run=run_id,
        key=key,
    )


def totals(driver):
    """The nodes and relationships in the whole database."""
    return cypher(driver, "RETURN COUNT { () }, COUNT { ()-->() }")[0]


@pytest.fixture(autouse=True)
def cypher_draws_no_warning(monkeypatch, caplog):
    """Fails a test whose Cypher the server warns about, other than for an unknown name or parameter."""
    monkeypatch.setattr(transactions, "NOTIFICATIONS", neo4j.NotificationMinimumSeverity.WARNING)
    caplog.set_level(logging.WARNING, "neo4j.notifications")
    yield
    records = [record for record in caplog.get_records("call") if record.name == "neo4j.notifications"]
    messages = [record.getMessage() for record in records]
    assert not [text for text in messages if not re.search("UNRECOGNIZED|ParameterNotProvided|01N60", text)]


@pytest.fixture
def degree_bounds(monkeypatch):
    """Small graphs are read as those of a million edges are."""
    monkeypatch.setattr(extraction, "BOUNDS_FROM_EDGES", 0)


@pytest.fixture
def short_of_memory(server):
    """A driver whose server hides its settings, and has too little memory for a list of a label's nodes."""
    with Proxy(server.port) as proxy, neo4j.GraphDatabase.driver(proxy.uri, auth=server.auth) as driver:
        proxy.refuse(b"SHOW SETTINGS", "Neo.ClientError.Security.Forbidden", "That is not allowed.")
        for words in (b"collect(node) AS nodes", b"collect(upper)"):
            proxy.refuse(words, "Neo.TransientError.General.MemoryPoolOutOfMemoryError", "It is full.")
        yield driver


@pytest.fixture(scope="session")
def scratch_labels(new_labels):
    return new_labels()


@pytest.fixture
def labels(driver, scratch_labels):
    """The same labels for each test, emptied afterwards, so that the server plans each query once."""
    yield scratch_labels
    cypher(driver, "MATCH (n) WHERE n:UPPER OR n:LOWER DETACH DELETE n", scratch_labels)
