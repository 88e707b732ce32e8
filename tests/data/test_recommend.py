"""``fairbc recommend`` against a real Neo4j."""

import pytest

from fairbc_graphdb import extract
from fairbc_graphdb.answers.recommend import top_items
from fairbc_graphdb.data.database.recommendations import replace_recommendations
from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.model.messages import FairbcError
from tests.commands import fairbc, graph_files

pytestmark = pytest.mark.integration

LIKES = {"u1": "a", "u2": "ab", "u3": "abc"}


@pytest.fixture
def recommend(cli_env, labels, tmp_path):
    files = graph_files(tmp_path, [(user, item) for user, items in LIKES.items() for item in items])
    assert fairbc("load", files, labels.options, env=cli_env).status == 0
    return lambda *options: fairbc("recommend", labels.options, "--json", *options, env=cli_env)


def links(driver, labels):
    query = f"MATCH (user:{labels.upper})-[r:RECOMMENDED]->(item) RETURN user.id, item.id, r.rank, r.score"
    return {(user, item): (rank, score) for user, item, rank, score in driver.execute_query(query).records}


def test_ranks_and_scores_are_written(recommend, driver, labels):
    assert recommend().json() == {"relationship": "RECOMMENDED", "written": 3, "users": 2, "replaced": 0}
    assert links(driver, labels) == {
        ("u1", "b"): (1, pytest.approx(2 / 6**0.5)),
        ("u1", "c"): (2, pytest.approx(1 / 3**0.5)),
        ("u2", "c"): (1, pytest.approx(1 / 3**0.5 + 1 / 2**0.5)),
    }


def test_it_replaces_its_own_relationships_and_never_mixes_them_with_others(recommend, driver, labels):
    recommend()
    user, item = f"(user:{labels.upper} {{id: 'u3'}})", f"(item:{labels.lower} {{id: 'a'}})"
    driver.execute_query(
        f"MATCH {user} CREATE (user)-[:RECOMMENDED {{createdBy: 'fairbc recommend'}}]->({{id: 'of another label'}})"
    )
    assert recommend("--top", 1).json()["replaced"] == 3
    assert set(before := links(driver, labels)) == {("u1", "b"), ("u2", "c"), ("u3", "of another label")}
    driver.execute_query(f"MATCH {user}, {item} CREATE (user)<-[:RECOMMENDED]-(item)")
    assert "--write-relationship" in recommend().refusal()
    assert links(driver, labels) == before
    assert recommend("--write-relationship", "SUGGESTED").json()["written"] == 3


def test_a_failed_write_keeps_the_earlier_recommendations(recommend, driver, labels):
    recommend()
    graph = extract(driver, LabelSource(*labels))
    driver.execute_query(f"MATCH (item:{labels.lower} {{id: 'c'}}) SET item.id = 'another'")
    before = links(driver, labels)
    with pytest.raises(FairbcError, match="Nothing has changed"):
        replace_recommendations(Access(driver), graph, top_items(graph, 1), "RECOMMENDED")
    assert len(before) == 3
    assert links(driver, labels) == before
