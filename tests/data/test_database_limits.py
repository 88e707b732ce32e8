"""A second real server, set up as a careful administrator would: TLS alone, 16 MB and 8 s for a transaction."""

import subprocess

import neo4j
import pandas as pd
import pytest

from fairbc_graphdb import CypherSource, FairbcError, Fairness, InputError, LabelSource, connect
from fairbc_graphdb.data.database.extract import extraction
from tests import needs, servers
from tests.database_graphs import TEAM_RULE, create_crowd, cypher, edges_of

pytestmark = pytest.mark.integration


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    """A folder with a new key, and a self-signed certificate for 127.0.0.1."""
    folder = tmp_path_factory.mktemp("tls")
    request = (
        "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=fairbc-test -keyout private.key -out public.crt"
    )
    command = [needs.program("openssl"), *request.split(), "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder


@pytest.fixture(scope="module")
def strict(tmp_path_factory, certificates):
    settings = (
        "db.memory.transaction.max=16m",
        "db.transaction.timeout=8s",
        "db.transaction.monitor.check.interval=200ms",
        "server.bolt.tls_level=REQUIRED",
        "dbms.ssl.policy.bolt.enabled=true",
        "dbms.ssl.policy.bolt.client_auth=NONE",
        f"dbms.ssl.policy.bolt.base_directory={certificates.as_posix()}",
    )
    server = servers.Local(tmp_path_factory.mktemp("strict"), settings)
    try:
        server.start()
        # On a busy machine, a server's first query can take longer than its timeout.
        with (
            neo4j.GraphDatabase.driver(server.uri.replace("bolt:", "bolt+ssc:"), auth=server.auth) as driver,
            driver.session() as session,
        ):
            session.run(neo4j.Query("MATCH (n) RETURN count(n)", timeout=120)).consume()
        yield server
    finally:
        server.close()


@pytest.fixture(scope="module")
def db(strict):
    with connect(f"neo4j+ssc://{strict.host}:{strict.port}", auth=strict.auth) as db:
        yield db


@pytest.fixture
def sent(monkeypatch):
    """The text of each query from now on."""
    queries, real = [], neo4j.Transaction.run

    def run(tx, query, /, *arguments, **parameters):
        queries.append(query)
        return real(tx, query, *arguments, **parameters)

    monkeypatch.setattr(neo4j.Transaction, "run", run)
    return queries


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_tls_failures_name_their_cause(strict, certificates, monkeypatch, scheme):
    address = f"{strict.host}:{strict.port}"
    with pytest.raises(FairbcError, match=rf"requires TLS.*{scheme}\+s://"):
        connect(f"{scheme}://{address}", auth=strict.auth)
    with pytest.raises(InputError, match=r"certificate was not accepted: self.signed.*SSL_CERT_FILE.*\+ssc"):
        connect(f"{scheme}+s://{address}", auth=strict.auth)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificates / "public.crt"))
    with pytest.raises(InputError, match=r"Hostname mismatch.*host name that the certificate is for"):
        connect(f"{scheme}+s://localhost:{strict.port}", auth=strict.auth)
    connect(f"{scheme}+s://{address}", auth=strict.auth).close()


def test_a_run_is_stored_read_back_and_deleted_within_the_memory_limit(db, labels, tmp_path, sent):
    crowd = create_crowd(db.driver, labels)
    cypher(db.driver, "MATCH (v:LOWER) SET v.id = v.id + $padding", labels, padding="x" * 2_000)
    run = db.run(crowd, TEAM_RULE, lower_attribute="kind", limit=1_500)
    assert run.export(tmp_path / "run.csv") == 1_500
    # Without the limit, one query would have read them all.
    assert sum("HAS_LOWER`]->(node)" in query for query in sent) > 2
    verdict = run.verify()
    assert (verdict.ok, verdict.checked) == (True, 1_500)
    run.report(tmp_path / "run.html", limit=1_500)
    assert "1,500 of the 91,390" in (tmp_path / "run.html").read_text(encoding="utf-8")
    assert run.delete() == 1_500


def test_a_graph_that_does_not_fit_in_one_transaction_is_loaded_and_read(db, labels, sent, monkeypatch):
    source, padding = LabelSource(*labels), "x" * 4_000
    edges = pd.DataFrame({"upper": [n % 7 for n in range(6_000)], "lower": range(6_000)})
    db.load(source, edges, lower_file=pd.DataFrame({"id": range(6_000), "kind": padding}))
    query = f"MATCH (upper:{labels.upper})--(lower) RETURN upper, lower, lower.kind AS lower_group"
    # Some batches fail only at their commit. Each is halved at once, and not repeated.
    assert sum("UNWIND $rows AS properties" in text for text in sent) < 18
    for graph in (db.extract(source, lower_attribute="kind"), db.extract(CypherSource(query))):
        assert edges_of(graph) == set(edges.itertuples(index=False, name=None))
    assert sum(query in text and "EXPLAIN" not in text for text in sent) == 1
    monkeypatch.setattr(extraction, "BOUNDS_FROM_EDGES", 0)
    part = db.extract(source, lower_attribute="kind", rule=Fairness(alpha=2, beta=1))
    assert (edges_of(part), part.edges, len(part.lower)) == (set(), 6_000, 6_000)


def test_a_query_over_a_limit_runs_once_and_the_setting_is_named(db, labels, sent):
    cypher(db.driver, "CREATE (:UPPER)", labels)
    for excess, setting in [
        ("UNWIND range(1, 10000000) AS n WITH collect(toString(n)) AS x", "db.memory.transaction.max"),
        (
            "UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b WITH max(a % b) AS x",
            "db.transaction.timeout",
        ),
    ]:
        query = f"{excess} MATCH (upper:{labels.upper}) RETURN upper, upper AS lower, x AS lower_group"
        with pytest.raises(FairbcError, match=setting) as error:
            db.extract(CypherSource(query))
        assert "heap" not in str(error.value) and "Return a row" not in str(error.value)
        assert sum(query in text and "EXPLAIN" not in text for text in sent) == 1
