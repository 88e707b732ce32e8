"""Conditions, weights, hubs and several relationship types, from the source to the stored run."""

import datetime
import json
import random
from collections import Counter
from dataclasses import replace

import pandas as pd
import pytest

from fairbc_graphdb import CypherSource, Database, Fairness, InputError, LabelSource, Search, extract
from tests.database_graphs import create_teams, cypher, edges_of, stored_results
from tests.database_graphs import cypher_draws_no_warning as cypher_draws_no_warning
from tests.database_graphs import degree_bounds as degree_bounds
from tests.database_graphs import labels as labels
from tests.database_graphs import scratch_labels as scratch_labels

pytestmark = pytest.mark.integration

RULE = Fairness(alpha=2, beta=1)


def write(driver, labels, rows):
    """Rows of an upper id, a lower id, whether the type is the second one, and a weight."""
    cypher(
        driver,
        """
        UNWIND $rows AS row
        MERGE (u:UPPER {id: row[0]}) MERGE (v:LOWER {id: row[1], kind: row[1] % 2})
        FOREACH (_ IN CASE WHEN row[2] THEN [] ELSE [1] END | CREATE (u)-[:EDGE {stars: row[3]}]->(v))
        FOREACH (_ IN CASE WHEN row[2] THEN [1] ELSE [] END | CREATE (u)<-[:ALSO {stars: row[3]}]-(v))
        """,
        labels,
        rows=rows,
    )
    return LabelSource(labels.upper, labels.lower, [labels.relationship, "ALSO"])


def expected_edges(rows, source):
    def counts(stars):
        if source.weight is None:
            return True
        if stars is None:
            return False
        return float(stars) > 0 if source.min_weight is None else float(stars) >= source.min_weight

    edges = {(u, v) for u, v, also, stars in rows if counts(stars) and not (also and source.where)}
    uppers, lowers = Counter(u for u, _ in edges), Counter(v for _, v in edges)
    return {
        (u, v)
        for u, v in edges
        if uppers[u] <= (source.upper_max_degree or 99) and lowers[v] <= (source.lower_max_degree or 99)
    }


@pytest.mark.parametrize(
    "choice",
    [
        {},
        {"weight": "stars"},
        {"where": ":TYPE!=ALSO"},
        {"weight": "stars", "min_weight": 2.5},
        {"weight": "stars", "min_weight": 0, "upper_max_degree": 6, "lower_max_degree": 4},
    ],
    ids=str,
)
def test_the_chosen_graph_is_read_with_and_without_degree_bounds(driver, labels, degree_bounds, choice):
    chance, weights = random.Random(5), [None, -1, 0, 1, 2.5, "3", " 4.0 ", True, False, 5]
    rows = [
        (chance.randrange(14), chance.randrange(24), chance.random() < 0.4, chance.choice(weights))
        for _ in range(120)
    ]
    rows.append((99, 0, False, 5))  # The bounds rule out this upper vertex.
    source = replace(write(driver, labels, rows), **choice)
    whole = extract(driver, source, lower_attribute="kind")
    assert edges_of(whole) == expected_edges(rows, source)
    part = extract(driver, source, lower_attribute="kind", rule=RULE)
    assert (edges_of(part) < edges_of(whole)) == (not choice)
    assert (part.edges, part.lower.group_sizes) == (whole.edges, whole.lower.group_sizes)
    assert len(part.upper) == len(whole.upper)
    assert Search(part, RULE, threads=1).count().count == Search(whole, RULE, threads=1).count().count > 0


def test_with_one_label_weights_and_degrees_follow_the_direction(driver, labels):
    cypher(
        driver,
        "CREATE (a:UPPER {id: 'a'}), (b:UPPER {id: 'b'}), (c:UPPER {id: 'c'}), (a)-[:EDGE {w: 1}]->(b), "
        "(a)-[:EDGE {w: 1}]->(c), (b)-[:EDGE {w: 1}]->(a), (b)-[:EDGE {w: 0}]->(c)",
        labels,
    )
    source = LabelSource(labels.upper, labels.upper, labels.relationship, weight="w", upper_max_degree=1)
    assert edges_of(extract(driver, source)) == {("b", "a")}


def test_what_a_weight_leaves_out_is_said_and_one_that_is_no_number_is_refused(driver, labels):
    rows = [
        (1, 1, False, 4),
        (1, 2, True, 1),
        (1, 3, False, None),
        (1, 4, False, float("nan")),
        (1, 5, False, ""),
    ]
    source = replace(write(driver, labels, rows), weight="stars", min_weight=4)
    assert extract(driver, source).notes == (
        "Neo4j: left out 4 relationships whose 'stars' is not at least 4, 3 of them with no value.",
    )
    for wrong, message in [
        (replace(source, weight="star"), "has a value of 'star'. The properties are: 'stars'"),
        (replace(source, min_weight=5), "No edge is left.*`min_weight`"),
        (replace(source, min_weight=1, upper_max_degree=1), "No edge is left.*`upper_max_degree`"),
        (
            replace(source, relationship=[labels.relationship, "ALSOO"]),
            "no.* the type 'ALSOO'|has the type 'ALSOO'",
        ),
    ]:
        with pytest.raises(InputError, match=message):
            extract(driver, wrong)
    for bad in ("5d", "1,500", [5]):
        cypher(driver, "MATCH (:LOWER {id: 3})-[e]-() SET e.stars = $bad", labels, bad=bad)
        with pytest.raises(InputError, match=r"between 1 and 3: the weight .* is not a plain number"):
            extract(driver, source, missing="drop")


NOON = datetime.datetime(2020, 1, 1, 12)
EAST = datetime.timezone(datetime.timedelta(hours=13))
PROPERTIES = {
    "vote": ["yes", "Yes", "no", "a, b", "", None, "3"],
    "stars": [3, 3.0, "3", 4.5, -1, float("nan"), "10"],
    "active": [True, "TRUE", False, "false", None, None, None],
    "paid": ["$1,200", "$72,000", "$950", "N/A", None, None, None],
    "tags": [None, ["a"], None, None, None, None, None],
    "since": [
        NOON.date(),
        NOON,
        NOON.replace(tzinfo=EAST),
        "2020-01-01 12:00:00.5",
        "2019-12-31",
        "2021-05-01T08:00Z",
        None,
    ],
}


@pytest.fixture(scope="module")
def varied(driver, new_labels):
    """One upper node, with a relationship to each of seven lower ones. The last is of a second type."""
    labels = new_labels()
    write(driver, labels, [(0, v, v == 6, None) for v in range(7)])
    rows = [dict(zip(PROPERTIES, row, strict=True)) for row in zip(*PROPERTIES.values(), strict=True)]
    cypher(driver, "MATCH (v:LOWER)-[e]-() SET e = $rows[v.id]", labels, rows=rows)
    return LabelSource(labels.upper, labels.lower, [labels.relationship, "ALSO"])


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ('vote=yes,"a, b",3', [0, 3, 6]),
        ("vote!=yes,3", [1, 2, 3, 4, 5]),
        ("vote=", [4, 5]),
        ("vote!=", [0, 1, 2, 3, 6]),
        ("tags=", [0, 2, 3, 4, 5, 6]),
        ("vote>=no", [0, 2]),
        ("stars=3", [0, 1, 2]),
        ("paid>1000", [0, 1]),
        ("stars!=3", [3, 4, 5, 6]),
        ("stars>3", [3, 6]),
        ("active=true", [0, 1]),
        ("since=2020-01-01", [0, 1, 2, 3]),
        ("since>2020-01-01", [5]),
        ("since<=2020-01-01T12:00", [0, 1, 2, 4]),
        ("since<2020", [4]),
        (":TYPE=ALSO", [6]),
        (["stars<4", "vote!=no"], [0, 1, 4]),
    ],
    ids=str,
)
def test_conditions_choose_relationships(driver, varied, where, kept):
    graph = extract(driver, replace(varied, where=where))
    assert sorted(graph.lower.ids) == kept
    assert graph.notes[0].startswith(f"Neo4j: left out {7 - len(kept)} relationship")


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("votes=yes", "has a value of 'votes'. The properties are: 'vote'"),
        ("vote=maybe", "is 'maybe'. Its values are .*'a, b'"),
        ("vote>2", "between 0 and .*'vote': .* is not a number"),
        ("stars>2020-01-01", "between 0 and .*'stars': .* is not a date"),
        ("tags!=b", "between 0 and 1: 'tags' holds a list"),
        ("tags>a", "between 0 and 1: 'tags' holds a list"),
        (["vote=no", "stars>4"], "No relationship meets 'vote=no', 'stars>4'. Loosen one"),
    ],
)
def test_a_condition_that_cannot_choose_is_refused(driver, varied, where, message):
    with pytest.raises(InputError, match=message):
        extract(driver, replace(varied, where=where))


def test_a_value_that_no_relationship_has_gets_a_note(driver, varied):
    note = extract(driver, replace(varied, where="vote!=noo,3")).notes[0]
    assert "no relationship's 'vote' is 'noo'" in note and "'a, b'" in note


def test_a_run_keeps_its_conditions_and_weighs_only_what_meets_them(driver, varied):
    run = Database(driver).run(replace(varied, where="vote=3", weight="vote"), Fairness(alpha=1, beta=1))
    assert (run.source.where, stored_results(driver, run.id), run.verify().ok) == (
        ("vote=3",),
        [[[0], [6]]],
        True,
    )
    assert run.query("compare", other=run)["edgeChoice"][0][-1] == "vote=3"
    assert run.query("left-out")[["leftOut", "ids"]].values.tolist() == [[0, []], [0, []]]


def test_a_run_records_its_choice_and_all_that_reads_it_applies_that(driver, labels, tmp_path):
    # 1 and 2 share 1 and 2. The lower 3 is a hub, the edges of 4 are light, and 6 has only a hub for a neighbour.
    rows = [(1, 1, False, 5), (1, 2, True, 5), (2, 1, False, 5), (2, 2, True, 4), (3, 5, True, 5)]
    rows += [(u, 3, False, 5) for u in (1, 2, 6)] + [(u, 4, False, 3) for u in (1, 2)]
    source = replace(write(driver, labels, rows), weight="stars", min_weight=4, lower_max_degree=2)
    db = Database(driver)
    run = db.get_run(db.run(source, replace(RULE, delta=1), lower_attribute="kind").id)
    assert run.source == replace(source, upper_key="id", lower_key="id")
    assert json.loads(json.dumps(run.as_dict()))["source"]["relationship"] == [labels.relationship, "ALSO"]
    ((stored,),) = cypher(driver, "MATCH (r:FairBicliqueRun {id: $id}) RETURN properties(r)", id=run.id)
    assert [stored.get(name) for name in ("relationship", "minWeight")] == [None, 4]
    assert stored_results(driver, run.id) == [[[1, 2], [1, 2]]]
    assert run.verify().ok
    assert run.query("left-out")[["leftOut", "ids"]].values.tolist() == [[1, [3]], [0, []], [1, [5]]]
    assert [len(run.query(name)) for name in ("best", "frequent", "together")] == [1, 4, 1]
    assert len(run.query("containing", id=2, side="lower")) == 1
    assert run.query("compare", other=run)["edgeChoice"][0] == [
        f"{labels.relationship} or ALSO",
        "stars >= 4.0",
        "lower degree <= 2",
    ]
    run.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for words in (" or ALSO", "its stars is at least 4.", "with more than 2 "):
        assert words in page
    cypher(driver, "MATCH (:LOWER {id: 4})-[e]-() SET e.stars = 4", labels)
    assert [problem.kind for problem in run.verify().problems] == ["not maximal"]
    write(driver, labels, [(3, 1, False, 5)])  # The lower 1 is now a hub.
    (problem,) = run.verify().problems
    assert problem.kind == "member" and "choice of edges now leaves it out" in problem.detail


def test_a_query_leaves_out_hubs_and_its_run_keeps_the_limit(driver, labels):
    create_teams(driver, labels)
    query = f"MATCH (upper:{labels.upper})-[:{labels.relationship}]-(lower) RETURN upper, lower"
    run = Database(driver).run(CypherSource(query, lower_max_degree=3), RULE, lower_attribute="kind")
    assert (run.source.lower_max_degree, run.graph.edges) == (3, 10)
    assert "b1" not in set(run.members()["id"])
    assert run.stored and run.verify().ok


def test_load_and_recommend_refuse_what_they_cannot_use(driver, labels):
    db, source, edges = Database(driver), LabelSource(*labels), pd.DataFrame({"upper": [1], "lower": [2]})
    both = replace(source, relationship=[labels.relationship, "ALSO"])
    for call, message in [
        (lambda: db.load(both, edges), "one type"),
        (lambda: db.load(replace(source, weight="stars"), edges), "`weight` chooses among edges"),
        (lambda: db.recommend(replace(source, lower_max_degree=5)), "cannot use `lower_max_degree`"),
        (lambda: db.recommend(both, write_relationship="ALSO"), "never read as interactions"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
