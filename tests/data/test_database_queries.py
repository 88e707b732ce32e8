import random
from dataclasses import replace

import pytest

from fairbc_graphdb import Database, Search, extract, store
from fairbc_graphdb.data.database.runs import queries
from fairbc_graphdb.data.database.runs.queries import ready_queries, run_query, short_query
from fairbc_graphdb.data.database.runs.verification import verify
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.model.attribute import Attribute
from fairbc_graphdb.model.messages import InputError
from fairbc_graphdb.model.rule import Fairness
from tests import oracle
from tests.cases import random_case
from tests.database_graphs import create, create_teams, cypher, picked, stored_results, stored_run
from tests.database_graphs import cypher_draws_no_warning as cypher_draws_no_warning
from tests.database_graphs import labels as labels
from tests.database_graphs import scratch_labels as scratch_labels

pytestmark = pytest.mark.integration


@pytest.fixture(scope="module")
def two_runs(driver, new_labels):
    """A run of the one result with three upper vertices, and then a run of all three results."""
    source = create_teams(driver, new_labels())
    return stored_run(driver, source, Fairness(alpha=3, beta=1)), stored_run(driver, source)


def rows(driver, name, run, **parameters):
    return run_query(Access(driver), name, run, parameters).to_numpy(object).tolist()


@pytest.mark.parametrize("name", ready_queries())
def test_pasted_unchanged_a_query_gives_the_same_rows_without_warnings(driver, two_runs, name):
    text, parameters = ready_queries()[name].text, {}
    if name == "containing":
        assert cypher(driver, text) == []
        text, parameters = text.replace("'' AS id", "'a1' AS id"), {"id": "a1"}
    records, summary, _ = driver.execute_query(text)
    assert list(map(list, records)) == rows(driver, name, two_runs[1], **parameters) != []
    assert [status for status in summary.gql_status_objects if status.raw_severity == "WARNING"] == []


def test_the_short_query_returns_the_members(driver, two_runs):
    paths = cypher(driver, short_query(two_runs[0].id))
    assert sorted(path.end_node["id"] for (path,) in paths) == ["a1", "b1", "u1", "u2", "u3"]


def test_best(driver, two_runs):
    assert rows(driver, "best", two_runs[1], top="2") == [
        [
            1,
            8,
            ["u1", "u2"],
            ["a1", "a2", "b1", "b2"],
            [],
            ["Member a1", "Member a2", "Member b1", "Member b2"],
        ],
        [2, 6, ["u1", "u2", "u3"], ["a1", "b1"], [], ["Member a1", "Member b1"]],
    ]


def test_containing(driver, two_runs):
    assert rows(driver, "containing", two_runs[1], id="u3") == [
        [2, "upper", 6, ["u1", "u2", "u3"], ["a1", "b1"]],
        [3, "upper", 4, ["u3", "u4"], ["a3", "b1"]],
    ]
    assert [row[0] for row in rows(driver, "containing", two_runs[1], id="Member b1", top=2)] == [1, 2]
    assert rows(driver, "containing", two_runs[1], id="u3", side="lower") == []


def test_frequent(driver, two_runs):
    assert rows(driver, "frequent", two_runs[1], top=2) == [
        ["upper", "u1", None, None, 2],
        ["upper", "u2", None, None, 2],
        ["lower", "b1", "Member b1", "b", 3],
        ["lower", "a1", "Member a1", "a", 2],
    ]


def test_together(driver, two_runs):
    assert rows(driver, "together", two_runs[1], top=2) == [
        ["a1", "Member a1", "b1", "Member b1", 2],
        ["a1", "Member a1", "a2", "Member a2", 1],
    ]
    assert rows(driver, "together", two_runs[1], side="upper", top=1) == [["u1", None, "u2", None, 2]]


@pytest.mark.parametrize("top", [1, 7, 1000])
def test_together_gives_what_its_cypher_gives_without_asking_the_server_for_pairs(
    driver, labels, top, monkeypatch
):
    chance = random.Random(top)
    edges = [(u, v) for u in range(8) for v in range(5, 18) if chance.random() < 0.6]
    run = Database(driver).run(create(driver, labels, edges), Fairness(alpha=1, beta=1))
    pasted = cypher(driver, ready_queries()["together"].text.replace("10 AS top", f"{top} AS top"))
    monkeypatch.delattr(queries, "_answer")
    assert rows(driver, "together", run, top=top) == pasted
    assert len({row[-1] for row in pasted}) > (top > 1)


def test_the_queries_take_names_from_the_property_that_the_run_names(driver, labels):
    source = replace(create_teams(driver, labels), lower_name="alias")
    cypher(driver, "MATCH (v:LOWER) SET v.alias = toUpper(v.id)", labels)
    run = stored_run(driver, source, Fairness(alpha=3, beta=1))
    assert rows(driver, "best", run)[0][-1] == run.members()["name"].dropna().tolist() == ["A1", "B1"]
    assert rows(driver, "frequent", run, side="lower")[0][2] == "A1"
    assert (
        rows(driver, "together", run)
        == cypher(driver, ready_queries()["together"].text)
        == [["a1", "A1", "b1", "B1", 1]]
    )
    assert rows(driver, "left-out", run)[1][-1] == ["A2", "A3"]
    assert len(rows(driver, "containing", run, id="B1")) == 1


def test_left_out(driver, two_runs):
    assert rows(driver, "left-out", two_runs[0]) == [
        ["upper", None, 4, 3, 1, ["u4"], []],
        ["lower", "a", 3, 1, 2, ["a2", "a3"], ["Member a2", "Member a3"]],
        ["lower", "b", 3, 1, 2, ["b2", "b3"], ["Member b2", "Member b3"]],
    ]


def test_compare(driver, two_runs):
    small, large = two_runs
    assert rows(driver, "compare", small, other=large.id) == [
        [small.id, None, "single", 3, 1, 0, None, "1", True, 1, 1, 3, 3, 2, 2, [], [], "spread", True, []],
        [large.id, None, "single", 2, 1, 0, None, "3", True, 3, 1, 4, 3, 5, 2, [], [], "spread", True, []],
    ]


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("runs/delete", {}, "no query 'runs/delete'. The queries are: best"),
        ("best", {"limit": 1}, "no parameter 'limit'. It has: top"),
        ("best", {"top": "-1"}, "whole number"),
        ("containing", {}, "needs `id="),
        ("together", {"side": "both"}, "one of: upper, lower"),
        ("compare", {"other": "absent"}, "no run 'absent'"),
    ],
)
def test_a_bad_query_or_parameter_is_named(driver, two_runs, name, parameters, message):
    with pytest.raises(InputError, match=message):
        run_query(Access(driver), name, two_runs[0], parameters)


def test_left_out_sorts_nodes_into_bins(driver, labels):
    lower = {year: {"id": year, "year": year} for year in (1980, 1989, 1990, 2000)}
    source = create(driver, labels, [(1, 1980), (1, 2000), (2, 1989), (3, 1990)], lower=lower)
    run = store(
        driver, picked(driver, source, Fairness(alpha=1, beta=1), attribute=Attribute("year", bins=[1990]))
    )
    assert [row[1:6] for row in rows(driver, "left-out", run)] == [
        [None, 3, 1, 2, [2, 3]],
        ["< 1990", 2, 1, 1, [1989]],
        [">= 1990", 2, 1, 1, [1990]],
    ]
    assert verify(Access(driver), run).ok


@pytest.mark.parametrize(
    ("change", "rank", "kind", "detail"),
    [
        (
            "MATCH (:UPPER {id: 'u2'})-[e]-(:LOWER {id: 'b2'}) DELETE e",
            1,
            "incomplete",
            "between 'u2' and 'b2'",
        ),
        ("MATCH (v:LOWER {id: 'a2'}) SET v.kind = 'b'", 1, "unfair", "1 of 'a', 3 of 'b'"),
        ("MATCH (v:LOWER {id: 'a2'}) REMOVE v.kind", 1, "member", "vertex 'a2' has lost"),
        ("MATCH (v:LOWER {id: 'a2'}) DETACH DELETE v", 1, "member", "lost 1 lower vertex"),
        (
            "MATCH (u:UPPER {id: 'u1'}), (w:LOWER {id: 'a3'}) CREATE (u)-[:EDGE]->(w)",
            3,
            "not maximal",
            "within 3 upper",
        ),
        ("MATCH (:UPPER {id: 'u4'})--(b:FairBiclique) DETACH DELETE b", 3, "deleted", "deleted"),
        ("MATCH (v:LOWER) REMOVE v.kind", None, "graph", "property 'kind'"),
    ],
)
def test_verify_names_what_no_longer_holds(driver, labels, change, rank, kind, detail):
    run = stored_run(driver, create_teams(driver, labels))
    assert verify(Access(driver), run).ok
    cypher(driver, change, labels)
    (problem,) = verify(Access(driver), run).problems
    assert (problem.rank, problem.kind) == (rank, kind)
    assert detail in problem.detail


def test_after_a_new_edge_verify_faults_exactly_the_results_that_the_oracle_loses(driver, new_labels):
    labels = new_labels()  # With the same labels for each case, the server plans each query once.
    lost_and_kept = [lost_to_new_edges(driver, labels, random_case(seed)) for seed in range(12)]
    assert sum(lost > 0 and kept > 0 for lost, kept in lost_and_kept) >= 3


def lost_to_new_edges(driver, labels, case):
    sides = [
        {edge[end]: {"id": edge[end], "kind": (groups or {}).get(edge[end])} for edge in case.edges}
        for end, groups in enumerate((case.upper_groups, case.lower_groups))
    ]
    cypher(driver, "MATCH (n) WHERE n:UPPER OR n:LOWER DETACH DELETE n", labels)
    source = create(driver, labels, case.edges, *sides)
    attributes = {
        "upper_attribute": case.upper_groups and "kind",
        "lower_attribute": case.lower_groups and "kind",
    }
    run = store(
        driver, Search(extract(driver, source, **attributes), case.rule(), threads=1).results("spread")
    )
    stored = [tuple(map(frozenset, result)) for result in stored_results(driver, run.id)]
    assert set(stored) == set(oracle.results(case))

    added = [(u, v) for u in sides[0] for v in sides[1] if (u, v) not in case.edges][:2]
    link = "UNWIND $added AS e MATCH (u:UPPER {id: e[0]}) MATCH (v:LOWER {id: e[1]}) CREATE (u)-[:EDGE]->(v)"
    cypher(driver, link, labels, added=added)
    surviving = oracle.results(replace(case, edges=case.edges + added))
    lost = [(rank, "not maximal") for rank, result in enumerate(stored, 1) if result not in surviving]
    assert [problem[:2] for problem in verify(Access(driver), run).problems] == lost
    return len(lost), len(stored) - len(lost)
