"""Users who may not do everything, and a database that is full.

Community has neither roles nor quotas. So the server is real, and a proxy gives the refusal in its place, with the
status code from Neo4j's documentation.
"""

import logging

import pandas as pd
import pytest

from fairbc_graphdb import CypherSource, FairbcError, LabelSource, connect
from fairbc_graphdb.data.database import transactions
from fairbc_graphdb.data.database.runs import new_run
from fairbc_graphdb.model.rule import Fairness
from tests.database_graphs import TEAM_RULE, create_crowd, create_teams, cypher, totals
from tests.database_graphs import cypher_draws_no_warning as cypher_draws_no_warning
from tests.proxy import COMMIT, Proxy

pytestmark = pytest.mark.integration

FORBIDDEN = "Neo.ClientError.Security.Forbidden", "That is not allowed for user 'ann' with roles [editor]."
EDGES = pd.DataFrame({"team": ["t", "t"], "person": ["a", "b"]})


@pytest.fixture
def proxy(server):
    with Proxy(server.port) as proxy:
        yield proxy


@pytest.fixture
def stages():
    return []


@pytest.fixture
def db(proxy, server, stages):
    with connect(proxy.uri, auth=server.auth, progress=lambda stage, *_: stages.append(stage)) as db:
        yield db


@pytest.fixture(scope="module")
def teams(driver, new_labels):
    return create_teams(driver, new_labels())


def run_as_administrator(driver, message):
    statements = [line.strip().removesuffix(";") for line in str(message).splitlines()[1:]]
    assert statements
    for statement in statements:
        driver.execute_query(statement)


def test_without_schema_rights_a_run_stops_before_reading_and_says_what_to_create(
    db, proxy, driver, teams, stages
):
    owned = "SHOW CONSTRAINTS YIELD name, labelsOrTypes WHERE labelsOrTypes = ['FairBiclique'] RETURN name"
    for (name,) in cypher(driver, owned):
        cypher(driver, f"DROP CONSTRAINT {name}")
    for words in (b"CREATE CONSTRAINT", b"CREATE INDEX"):
        proxy.refuse(words, *FORBIDDEN)
    before = totals(driver)
    with pytest.raises(FairbcError, match=r"may not create.*roles \[editor\]") as refusal:
        db.run(teams, TEAM_RULE, lower_attribute="kind")
    assert (stages, totals(driver)) == ([], before)
    run_as_administrator(driver, refusal.value)
    assert db.run(teams, TEAM_RULE, lower_attribute="kind").stored == 3


def test_without_the_right_to_write_nothing_begins(db, proxy, driver, teams, labels, stages):
    proxy.refuse(b"CREATE (first", *FORBIDDEN)
    before, odd = totals(driver), labels.upper + "']\\u0027 \\ `"
    for call in (lambda: db.run(teams, TEAM_RULE), lambda: db.recommend(teams)):
        with pytest.raises(FairbcError, match="Nothing was written"):
            call()
    assert stages == []
    with pytest.raises(FairbcError, match="Nothing was written") as refusal:
        db.load(LabelSource(*labels), EDGES.assign(**{odd: 1}), upper_column="team", lower_column="person")
    assert totals(driver) == before
    run_as_administrator(driver, refusal.value)
    assert [odd] in cypher(driver, "CALL db.propertyKeys()")


@pytest.mark.parametrize(
    ("rule", "attributes"),
    [
        (Fairness(alpha=2, beta=1, delta=0, theta=0.4), ["kind"]),
        (Fairness(alpha=2, beta=1, lower_representation=0.5, upper_max_size=3), ["kind", "name"]),
        (Fairness(alpha=3, beta=3, misses=1), None),
    ],
)
def test_an_administrator_is_told_every_property_that_a_run_gets(db, proxy, driver, teams, rule, attributes):
    source = LabelSource(teams.upper_label, teams.lower_label, teams.relationship, upper_max_degree=9)
    run = db.run(source, rule, lower_attribute=attributes, name=teams.upper_label, replace=True)
    own = """
        MATCH (r:FairBicliqueRun {id: $id}) OPTIONAL MATCH (r)<-[:IN_RUN]-(b {rank: 1})
        RETURN keys(r) + coalesce(keys(b), [])
    """
    ((names,),) = cypher(driver, own, id=run.id)
    proxy.refuse(b"CREATE (first", *FORBIDDEN)
    with pytest.raises(FairbcError, match="Nothing was written") as refusal:
        db.run(source, rule, lower_attribute=attributes)
    assert [name for name in names if f"'{name}'" not in str(refusal.value)] == []


def test_without_schema_rights_a_load_is_whole_and_names_the_constraints(db, proxy, labels, caplog):
    proxy.refuse(b"CREATE CONSTRAINT", *FORBIDDEN)
    assert [db.load(LabelSource(*labels), EDGES).edges_created for _ in range(2)] == [2, 0]
    assert "give `lower_key='person'`" in caplog.text
    assert f"FOR (node:`{labels.lower}`) REQUIRE node.`person` IS UNIQUE;" in caplog.text


def test_reading_needs_no_show_command(db, proxy, teams, caplog):
    caplog.set_level(logging.INFO, "fairbc_graphdb")
    proxy.refuse(b"SHOW ", *FORBIDDEN)
    query = f"MATCH (upper:{teams.upper_label})-[:{teams.relationship}]-(lower) RETURN upper, lower"
    assert [db.extract(source).edges for source in (teams, CypherSource(query))] == [14, 14]
    assert "may not list indexes, so the lower nodes go by 'id'" in caplog.text


def test_a_run_that_fills_the_database_is_removed(db, proxy, driver, labels, monkeypatch):
    monkeypatch.setattr(new_run, "WRITE_LINKS", 140)
    monkeypatch.setattr(
        transactions, "BEAT_SECONDS", 3600
    )  # A sign of life must not be the commit that is refused.
    crowd, full = (
        create_crowd(driver, labels),
        "You have exceeded the logical size limit of 400000 relationships",
    )
    before = totals(driver)

    def fill(stage, done, total):
        if (stage, done) == ("Storing", 20):
            proxy.refuse(COMMIT, "Neo.ClientError.Transaction.TransactionHookFailed", full, times=1)

    with pytest.raises(
        FairbcError, match=f"{full}.*Aura Free.*35 results need 385 relationships.*`limit=20`"
    ):
        db.run(crowd, TEAM_RULE, lower_attribute="kind", limit=35, progress=fill)
    assert totals(driver) == before
