"""The groups of a graph in Neo4j raise the same doubts as those of a file, and conditions keep the same edges."""

import datetime
import io

import pandas as pd
import pytest

from fairbc_graphdb import BipartiteGraph, Database, Fairness, InputError, LabelSource
from tests.commands import fairbc, rule
from tests.plain_values import edges_of, groups_of, saved

pytestmark = pytest.mark.integration
LEVELS = {"a": "NULL", "b": "NA", "c": "1.1", "d": "1.10"}


def test_a_run_that_was_read_as_written_verifies_and_reruns(driver, labels, cli_env, tmp_path):
    rows = "".join(f"{vertex},{level}/" for vertex, level in LEVELS.items())
    edges, people = saved(tmp_path, "upper,lower/t,a/t,b/t,c/t,d/", f"id,level/{rows}")
    loading = ["load", "--edges", edges, "--lower-file", people, *labels.options, "--as-written"]
    assert fairbc(loading, env=cli_env).status == 0
    run = ["run", *labels.options, "--lower-attribute", "level", *rule(1, 1), "--name", labels.upper]
    assert "--as-written" in fairbc(run, "--missing", "drop", env=cli_env).refusal()
    assert fairbc(run, "--as-written", env=cli_env).status == 0
    for words in (
        ["verify", labels.upper],
        ["runs", "rerun", labels.upper, "--replace"],
        ["verify", labels.upper],
    ):
        assert fairbc(words, env=cli_env).status == 0
    with Database(driver) as db:
        assert (set(db.get_run(labels.upper).lower.groups), db.get_run(labels.upper).count) == (
            {*LEVELS.values()},
            1,
        )
        assert (
            groups_of(db.extract(LabelSource(*labels), lower_attribute="level", as_written=True).lower)
            == LEVELS
        )


def test_a_new_doubt_stops_a_rerun_but_not_a_verification(driver, labels):
    with Database(driver) as db:
        people = pd.DataFrame({"id": ["a", "b"], "level": ["x", "y"]})
        db.load(LabelSource(*labels), pd.DataFrame({"upper": "t", "lower": people["id"]}), lower_file=people)
        run = db.run(LabelSource(*labels), Fairness(alpha=1, beta=1), lower_attribute="level")
        driver.execute_query(f"MATCH (n:{labels.lower} {{id: 'a'}}) SET n.level = 'None'")
        assert run.verify().checked == 1
        with pytest.raises(InputError, match="'None' could be a group"):
            run.rerun()


def test_moments_in_a_named_zone_keep_their_local_time_across_summer_time(driver, labels):
    hours = pd.date_range("2020-01-01", periods=2_000, freq="5h", tz="Europe/Berlin")
    edges = pd.DataFrame({"upper": "t", "lower": range(2_001), "p": hours.insert(2_000, pd.NaT)})
    with Database(driver) as db:
        db.load(LabelSource(*labels), edges)
    query = f"MATCH ()-[r:{labels.relationship}]->(n) RETURN toString(r.p) ORDER BY n.id"
    stored = [record[0] for record in driver.execute_query(query).records]
    assert [each and each[:16] for each in stored] == [*hours.strftime("%Y-%m-%dT%H:%M"), None]
    assert list(pd.to_datetime(stored[:-1], utc=True, format="ISO8601")) == list(hours)


def moments(*zones):
    return [
        datetime.datetime(2020, 1, 1, 0, 30, tzinfo=datetime.timezone(datetime.timedelta(hours=at)))
        for at in zones
    ]


@pytest.mark.parametrize(
    ("values", "where", "kept"),
    [
        (["x", "NULL", "", "y"], "p=", "bc"),
        (["x", "N/A", "-", "y"], "p!=", "ad"),
        (["x", "#REF!", "", "y"], "p!=x", "bcd"),
        (["1", "NA", "", "2"], "p=", "bc"),
        (pd.date_range("2019-12-31 22:30", periods=4, freq="h", tz="Europe/Berlin"), "p>=2020-01-01", "cd"),
        (moments(2, 2, 2, 2), "p=2020-01-01", "abcd"),
        (moments(-5, 0, 2, 9), "p=2020-01-01T00:30", "abcd"),
    ],
)
def test_a_condition_keeps_the_same_edges_after_a_load(driver, labels, tmp_path, values, where, kept):
    edges = pd.DataFrame({"upper": "t", "lower": list("abcd"), "p": values})
    if isinstance(values[0], str):
        (edges,) = saved(tmp_path, edges.to_csv(index=False).encode())
    elif edges["p"].dtype != object:
        edges.to_parquet(file := io.BytesIO())
        (edges,) = saved(tmp_path, file.getvalue())
    with Database(driver) as db:
        db.load(LabelSource(*labels), edges)
        stored = db.extract(LabelSource(*labels, where=where))
    assert (
        edges_of(stored)
        == edges_of(BipartiteGraph.from_files(edges, where=where))
        == {("t", each) for each in kept}
    )
