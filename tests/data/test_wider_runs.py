"""Wider rules and several attributes in Neo4j: extraction, stored runs, ``verify``, the queries and the report."""

import pandas as pd
import pytest

from fairbc_graphdb import Attribute, BipartiteGraph, CypherSource, Database, Fairness, InputError, to_frame
from fairbc_graphdb.data.database.extract import extraction
from tests import oracle
from tests.cases import random_case, with_wider_rule
from tests.commands import fairbc
from tests.database_graphs import create, cypher
from tests.database_graphs import cypher_draws_no_warning as cypher_draws_no_warning
from tests.database_graphs import degree_bounds as degree_bounds
from tests.database_graphs import labels as labels
from tests.database_graphs import scratch_labels as scratch_labels

pytestmark = pytest.mark.integration

PEOPLE = {
    "a": {"sex": "F", "age": 25, "floor": 1.0},
    "b": {"sex": "f", "age": 45, "floor": 1},
    "c": {"sex": "M", "age": 30, "floor": 2},
    "d": {"sex": "M", "age": 60, "floor": 2},
    "e": {"sex": "M", "age": 61, "floor": 2.0},
    "f": {"sex": "F", "age": 20, "floor": 1.0},
    "g": {"sex": "M", "age": 35, "floor": 2},
}
EDGES = [*(("p", v) for v in PEOPLE), *(("q", v) for v in "abcd")]
SEVERAL = ["sex", Attribute("age", bins=[30.0, 50]), Attribute("floor", values=[2, 1])]
COMBINATIONS = ("F/< 30/1", "F/30 to < 50/1", "M/30 to < 50/2", "M/>= 50/2")


@pytest.fixture
def db(driver):
    return Database(driver)


@pytest.fixture
def staff(driver, labels):
    return create(driver, labels, EDGES, lower={v: {"id": v, **values} for v, values in PEOPLE.items()})


def star(driver, labels, groups):
    """One upper node, with a neighbour for each letter, which is its ``sex``."""
    lower = {v: {"id": v, "sex": group} for v, group in enumerate(groups)}
    return create(driver, labels, [("hub", v) for v in lower], lower=lower)


def add_neighbours(driver, labels, groups):
    query = "MATCH (u:UPPER) UNWIND $groups AS sex CREATE (u)-[:EDGE]->(:LOWER {id: randomUUID(), sex: sex})"
    cypher(driver, query, labels, groups=list(groups))


def as_set(frame):
    return {
        (frozenset(upper), frozenset(lower))
        for upper, lower in zip(frame["upper"], frame["lower"], strict=True)
    }


def properties(driver, run):
    return cypher(driver, "MATCH (r:FairBicliqueRun {id: $id}) RETURN properties(r)", id=run.id)[0][0]


def kinds(run):
    return [problem.kind for problem in run.verify().problems]


def test_runs_under_degree_bounds_equal_the_oracle_and_read_back(db, driver, labels, monkeypatch):
    monkeypatch.setattr(extraction, "BOUNDS_FROM_EDGES", 0)
    parts = results = 0
    for seed in range(12):
        case = with_wider_rule(random_case(seed), seed)
        groups = {"upper": case.upper_groups, "lower": case.lower_groups}
        nodes = (of and {v: {"id": v, "group": group} for v, group in of.items()} for of in groups.values())
        source = create(driver, labels, case.edges, *nodes)
        attributes = {f"{side}_attribute": of and "group" for side, of in groups.items()}
        run = db.run(source, case.rule(), **attributes, threads=1)
        assert as_set(run.to_frame()) == oracle.results(case), seed
        assert (db.get_run(run.id).rule, run.verify().ok) == (case.rule(), True), seed
        read = db.extract(source, **attributes, rule=case.rule())
        parts, results = parts + (len(read.upper.lists.neighbours) < read.edges), results + bool(run.count)
        run.delete()
        cypher(driver, "MATCH (n) WHERE n:UPPER OR n:LOWER DETACH DELETE n", labels)
    assert parts >= 2 and results >= 6


def test_degree_bounds_spare_optional_groups_and_keep_the_true_shares(db, staff, degree_bounds):
    # Women are three of the seven, but half of the four who pass the bound. At 0.9, those four have too few men.
    for rule, sizes in (
        (Fairness(alpha=2, beta=1, lower_representation=0.9), set()),
        (Fairness(alpha=2, beta=1, lower_representation=0.7), {4}),
        (Fairness(alpha=2, beta=9, lower_minimum={"F": 0, "M": 2}), {4}),
    ):
        graph = db.extract(staff, lower_attribute="sex", rule=rule)
        assert (len(graph.upper.lists.neighbours), graph.lower.group_sizes) == (8, (3, 4))
        assert set(to_frame(graph, rule)["lower"].map(len)) == sizes


@pytest.mark.parametrize("way", ["labels", "bounds", "query"])
def test_several_attributes_are_read_stored_and_queried(db, driver, labels, staff, monkeypatch, way):
    monkeypatch.setattr(extraction, "BOUNDS_FROM_EDGES", 0 if way == "bounds" else 100)
    if way == "query":
        staff = CypherSource(
            f"MATCH (upper:{labels.upper})-[:{labels.relationship}]-(lower) RETURN upper, lower"
        )
    rule, people = Fairness(alpha=2, beta=1), pd.DataFrame(PEOPLE).T.reset_index(names="id")
    run = db.run(staff, rule, lower_attribute=SEVERAL)
    in_frames = BipartiteGraph.from_frames(pd.DataFrame(EDGES), lower=people, lower_attribute=SEVERAL)
    assert as_set(run.to_frame()) == as_set(to_frame(in_frames, rule)) != set()
    assert (run.lower.attribute, run.lower.groups) == ("sex/age/floor", COMBINATIONS)
    assert run.lower.attributes == (
        Attribute("sex"),
        Attribute("age", bins=["30", "50"]),
        Attribute("floor", values=["2", "1"]),
    )
    assert (db.get_run(run.id), kinds(run)) == (run, [])
    left_out = run.query("left-out").query("side == 'lower'")
    assert left_out["leftOut"].tolist() == [1, 0, 1, 1]
    assert left_out["ids"].tolist() == ([[]] * 4 if way == "query" else [["f"], [], ["g"], ["e"]])
    cypher(driver, "MATCH (v:LOWER {id: 'd'}) SET v.age = 49", labels)
    assert kinds(run) == ["unfair"]


def test_a_querys_own_group_combines_with_a_property(db, labels, staff):
    source = CypherSource(
        f"MATCH (upper:{labels.upper})-[:{labels.relationship}]-(lower) "
        "RETURN upper, lower, lower.age > 40 AS lower_group"
    )
    graph = db.extract(source, lower_attribute=["lower_group", "sex"])
    assert graph.lower.groups == ("false/F", "false/M", "true/F", "true/M")
    assert graph.lower.group_sizes == (2, 2, 1, 2)
    with pytest.raises(InputError, match="name lower_group as an attribute too"):
        db.extract(source, lower_attribute=["age", "sex"])


def test_verify_sees_a_result_that_can_grow_only_by_several_vertices(db, driver, labels):
    rule = Fairness(alpha=1, beta=1, lower_shares={"M": 0.6, "F": 0.4})
    run = db.run(star(driver, labels, "MMMFF"), rule, lower_attribute="sex")
    add_neighbours(driver, labels, "MMFF")
    assert (run.stored, kinds(run)) == (1, [])
    add_neighbours(driver, labels, "M")
    assert kinds(run) == ["not maximal"]


@pytest.mark.parametrize(
    ("options", "change", "expected"),
    [
        ({"lower_max_size": 4, "delta": None}, "MF", []),
        ({"lower_max_size": 5, "delta": None}, "M", ["not maximal"]),
        ({"lower_minimum": {"M": 2}}, "MATCH (v:LOWER {id: 0}) SET v.sex = 'F'", ["unfair"]),
        ({"lower_minimum": {"F": 0}}, "MATCH (v:LOWER) SET v.sex = 'M'", []),
        ({"lower_shares": {"F": 0.5}}, "MATCH (v:LOWER) SET v.sex = 'M'", ["graph"]),
        (
            {"lower_representation": 1},
            "CREATE (:UPPER {id: 'x'})-[:EDGE]->(:LOWER {id: 9, sex: 'M'})",
            ["unfair"],
        ),
    ],
)
def test_verify_applies_each_part_of_the_rule(db, driver, labels, options, change, expected):
    run = db.run(star(driver, labels, "MMFF"), Fairness(alpha=1, beta=1, **options), lower_attribute="sex")
    assert (run.stored, kinds(run)) == (1, [])
    if change.startswith(("MATCH", "CREATE")):
        cypher(driver, change, labels)
    else:
        add_neighbours(driver, labels, change)
    assert kinds(run) == expected


def test_the_commands_state_a_wider_rule_and_add_nothing_to_others(db, labels, staff, cli_env, tmp_path):
    def answer(*words):
        return fairbc(*words, "--json", env=cli_env).json()

    asked = ["run", *labels.options, "--lower-attribute", "sex", "--alpha", 1, "--beta", 1]
    first, second = (answer(asked)["run"] for _ in range(2))
    options = "--lower-minimum F=0 --lower-shares M=1/3 --lower-representation 0.7 --lower-max-size 5"
    wider = answer(asked, options.split())["run"]
    plain, shown = (answer("runs", "show", run) for run in (first, wider))
    assert (
        list(plain["rule"]) == ["model", "alpha", "beta", "delta", "theta"]
        and "attributes" not in plain["lower"]
    )
    assert shown["rule"] == plain["rule"] | {
        "delta": None,
        "lower_minimum": {"F": 0},
        "lower_shares": {"M": "1/3"},
        "lower_representation": "0.7",
        "lower_max_size": 5,
    }
    assert db.get_run(second).query("compare", other=first)["widerRule"].tolist() == [[], []]
    assert db.get_run(wider).query("compare", other=first)["widerRule"].tolist() == [
        ['lowerMinimum {"F": 0}', 'lowerShares {"M": "1/3"}', "lowerRepresentation 0.7", "lowerMaxSize 5"],
        [],
    ]
    db.get_run(wider).report(tmp_path / "run.html")
    page = (tmp_path / "run.html").read_text(encoding="utf-8")
    for words in ("any number of F", "at least 33.3%", "30% for F and 40% for M", "at most 5 "):
        assert words in page
    assert "equal in number" not in page
