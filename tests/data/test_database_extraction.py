import datetime
import random
import socket
from dataclasses import replace

import pandas as pd
import pytest

from fairbc_graphdb import BipartiteGraph, Search, extract, store
from fairbc_graphdb.data.database.address import Address, open_driver
from fairbc_graphdb.data.database.extract import scan
from fairbc_graphdb.data.database.source import CypherSource, LabelSource
from fairbc_graphdb.model.attribute import Attribute
from fairbc_graphdb.model.messages import FairbcError, InputError
from fairbc_graphdb.model.rule import Fairness
from tests.database_graphs import (
    TEAM_RULE,
    TEAMS,
    create,
    create_teams,
    cypher,
    edges_of,
    listed,
    stored_run,
    totals,
)
from tests.database_graphs import cypher_draws_no_warning as cypher_draws_no_warning
from tests.database_graphs import degree_bounds as degree_bounds
from tests.database_graphs import labels as labels
from tests.database_graphs import scratch_labels as scratch_labels
from tests.database_graphs import short_of_memory as short_of_memory

pytestmark = pytest.mark.integration

TEAM_EDGES = {(u, v) for u, members in TEAMS.items() for v in members.split()}


@pytest.fixture(scope="module")
def teams(driver, new_labels):
    return create_teams(driver, new_labels())


def query_for(source, returned="upper, lower"):
    pattern = f"(upper:{source.upper_label})-[:{source.relationship}]-(lower:{source.lower_label})"
    return f"MATCH {pattern} RETURN {returned}"


def test_a_wrong_password_or_database_is_named_without_the_password(server):
    with pytest.raises(InputError, match="`password`") as error:
        open_driver(Address(server.uri, server.username, "not-the-password"))
    assert "not-the-password" not in str(error.value)
    with pytest.raises(InputError, match=r"no such database.*absent.*`database`"):
        open_driver(Address(server.uri, *server.auth, database="absent"))
    with pytest.raises(InputError, match="`password`"):
        open_driver(Address(server.uri))


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_an_address_where_nothing_listens_is_named(scheme):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        uri = f"{scheme}://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(FairbcError, match=f"does not answer at {uri}"):
            open_driver(Address(uri, password="any"))


@pytest.mark.parametrize("chunk", [1, 1000])
def test_labels_and_a_query_give_the_graph_in_chunks_of_any_size(driver, teams, monkeypatch, chunk):
    monkeypatch.setattr(scan, "CHUNK", chunk * 2)
    for source in (teams, CypherSource(query_for(teams))):
        graph = extract(driver, source, lower_attribute="kind")
        assert edges_of(graph) == TEAM_EDGES
        assert (graph.lower.groups, graph.lower.group_sizes) == (("a", "b"), (3, 3))


def test_either_direction_counts_once_and_nodes_without_an_edge_do_not(driver, labels):
    source = create(driver, labels, [(1, 1), (1, 1), (2, 1)])
    cypher(
        driver,
        "MATCH (u:UPPER {id: 1}), (v:LOWER) CREATE (u)<-[:EDGE]-(v), (u)<-[:EDGE]-(:LOWER {id: 2})",
        labels,
    )
    cypher(
        driver, "MATCH (u:UPPER {id: 1}) CREATE (:UPPER), (:UPPER {id: 1}), (u)-[:EDGE]->({id: 3})", labels
    )
    graph = extract(driver, source)
    assert (edges_of(graph), graph.edges, len(graph.upper)) == ({(1, 1), (2, 1), (1, 2)}, 3, 2)


def test_with_one_label_edges_run_from_upper_to_lower(driver, labels, degree_bounds):
    cypher(
        driver,
        "CREATE (a:UPPER {id: 1})-[:EDGE]->(:UPPER {id: 2})-[:EDGE]->(c:UPPER {id: 3}), (a)-[:EDGE]->(c)",
        labels,
    )
    source = LabelSource(labels.upper, labels.upper, labels.relationship)
    for rule in (None, Fairness(alpha=1, beta=1)):
        assert edges_of(extract(driver, source, rule=rule)) == {(1, 2), (2, 3), (1, 3)}


def test_the_key_is_the_one_unique_property_else_id_else_the_element_id(driver, new_labels):
    labels = new_labels()
    source = create(driver, labels, [(0, 0)], {0: {"id": 1, "mail": "m", "code": "c"}}, {0: {"title": "t"}})
    ((element,),) = cypher(driver, "MATCH (v:LOWER) RETURN elementId(v)", labels)
    for key, unique in ((1, "mail"), ("m", "code"), (1, None)):
        for each in (source, CypherSource(query_for(source))):
            assert edges_of(extract(driver, each)) == {(key, element)}
        if unique:
            cypher(driver, f"CREATE CONSTRAINT FOR (u:UPPER) REQUIRE u.{unique} IS UNIQUE", labels)
    assert edges_of(extract(driver, LabelSource(*labels, "code", "title"))) == {("c", "t")}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ([1, None], "1 lower vertex of 2 came without the lower key 'id'"),
        (["x", "x"], "same value of the lower key 'id': 'x'"),
        ([7, 7], "same value of the lower key 'id': 7"),
        ([7, "7"], "same value of the lower key 'id': '7'"),
        ([[1, 2], 3], r"the list \[1, 2\] as the lower key"),
    ],
)
def test_keys_that_do_not_tell_nodes_apart_are_an_error(driver, labels, keys, message):
    source = create(
        driver, labels, [(0, 0), (0, 1)], lower={row: {"id": key} for row, key in enumerate(keys)}
    )
    for each in (source, CypherSource(query_for(source))):
        with pytest.raises(InputError, match=f"{message}.*`lower_key`"):
            extract(driver, each)


@pytest.mark.parametrize(
    ("values", "bins", "sizes"),
    [
        ([True, False, True], None, {"false": 1, "true": 2}),
        ([1, 1.0, "1", True], None, {"1": 3, "true": 1}),
        (["F", "f ", "F", "X"], None, {"F": 3, "X": 1}),
        (
            [datetime.date(2020, 1, day) for day in (1, 2, 3)],
            ["2020-01-02"],
            {"< 2020-01-02": 1, ">= 2020-01-02": 2},
        ),
    ],
)
def test_attributes_of_any_type_make_groups(driver, labels, values, bins, sizes):
    lower = {row: {"id": row, "kind": value} for row, value in enumerate(values)}
    source = create(driver, labels, [(0, row) for row in lower], lower=lower)
    side = extract(driver, source, lower_attribute=Attribute("kind", bins=bins)).lower
    assert dict(zip(side.groups, side.group_sizes, strict=True)) == sizes


def test_a_list_counts_in_each_of_its_groups(driver, labels):
    kinds = {"v": ["a", "b"], "w": ["b", "a"], "x": "a", "y": ["b"], "z": []}
    lower = {v: {"id": v, "kind": kind} for v, kind in kinds.items()}
    source = create(driver, labels, [(u, v) for u in (0, 1) for v in lower], lower=lower)
    by_query = CypherSource(query_for(source, "upper, lower, lower.kind AS lower_group"))
    for each, attribute in ((source, "kind"), (CypherSource(query_for(source)), "kind"), (by_query, None)):
        side = extract(driver, each, lower_attribute=attribute, missing="drop").lower
        assert dict(zip(side.groups, side.group_sizes, strict=True)) == {"a": 1, "a|b": 2, "b": 1}


def test_a_mistyped_name_lists_what_exists(driver, teams, labels):
    upper, lower, edge = teams.upper_label, teams.lower_label, teams.relationship
    other = create(driver, labels, [(0, 0)])
    for source, attribute, message in [
        (LabelSource(upper.lower(), lower, edge), None, f"The labels are: .*'{upper}'"),
        (LabelSource(upper, lower, edge + "S"), None, f"The types are: .*'{edge}'"),
        (LabelSource(upper, lower, other.relationship), None, f"nodes have: '{edge}' to '{lower}'"),
        (LabelSource(upper, lower, edge, lower_key="Id"), None, "The properties are: 'id', 'kind', 'name'"),
        (teams, "kidn", "property 'kidn'. The properties are: 'kind'"),
        (CypherSource(query_for(teams)), "kidn", "property 'kidn'. The properties are: 'kind'"),
    ]:
        with pytest.raises(InputError, match=message):
            extract(driver, source, lower_attribute=attribute)


def test_a_query_may_have_parameters_groups_comments_and_a_semicolon(driver, teams):
    returned = "upper, lower, lower.id ENDS WITH $end AS lower_group, ';' AS note; // it's done;\n"
    query = "// {{query}}\nCYPHER 5 " + query_for(teams, returned)
    graph = extract(driver, CypherSource(query, {"end": "1"}))
    assert (graph.lower.attribute, graph.lower.groups) == ("lower_group", ("false", "true"))
    assert graph.lower.group_sizes == (4, 2)


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        ("upper AS a, lower", "returns 'a', 'lower'"),
        ("upper.id AS upper, lower", "with its two nodes"),
        ("upper, lower, upper.id AS lower_group", "both 'u.' and 'u.' as lower_group"),
        ("upper, lower, [upper.id] AS lower_group", "both .*u.* and .*u.* as lower_group"),
        ("upper, [(lower)-[edge]-() | edge][0] AS lower", "as lower is no node"),
        ("upper, lower, CASE lower.id WHEN 'b3' THEN null ELSE 'x' END AS lower_group", "no value.*'b3'"),
        ("upper, lower, $absent AS lower_group", "absent.*`parameters`"),
        ("upper, lower LIMIT 0", "no edge"),
        ("upper, lower; RETURN 1", "several statements"),
        ("upper, lower } RETURN 1 //", "cannot run the query"),
    ],
)
def test_a_query_of_the_wrong_shape_says_what_is_wrong(driver, teams, returned, message):
    with pytest.raises(InputError, match=message):
        extract(driver, CypherSource(query_for(teams, returned)))


@pytest.mark.parametrize(
    "returned",
    [
        "upper, lower, lower.name",
        "DISTINCT count( * ), upper, 'a, RETURN b', lower, [1, 2] /* , */ + lower.limit, true ORDER BY lower.name",
        "*, upper.id // last\nLIMIT 99",
        "upper, lower, upper.id UNION MATCH (upper:Absent)--(lower) RETURN upper, lower, upper.id",
    ],
)
def test_a_further_column_of_a_query_needs_no_alias(driver, teams, returned):
    assert edges_of(extract(driver, CypherSource(query_for(teams, returned)))) == TEAM_EDGES


@pytest.mark.parametrize(
    ("query", "ending"),
    [
        (
            "MATCH (upper)--(lower RETURN 1",
            "(line 1, column 23)\nMATCH (upper)--(lower RETURN 1\n" + 22 * " " + "^",
        ),
        ("// mine\nMATCH (upper)\nRETURN lowr", "(line 3, column 8)\nRETURN lowr\n       ^"),
        ("MATCH (lower) RETURN 1 AS upper, lower", "was Integer"),
    ],
)
def test_an_error_quotes_the_query_and_nothing_around_it(driver, query, ending):
    with pytest.raises(InputError) as refusal:
        extract(driver, CypherSource(query))
    assert str(refusal.value).partition("\nReturn a row")[0].endswith(ending)


def test_for_a_group_that_is_a_label_or_a_neighbour_the_error_has_a_query_that_works(driver, labels):
    source = create_teams(driver, labels)
    cypher(driver, "MATCH (v:LOWER {kind: 'a'}) SET v:Senior", labels)
    cypher(driver, "MATCH (v:LOWER {kind: 'b'}) SET v:Junior", labels)
    cypher(
        driver, "MATCH (v:LOWER) MERGE (o:Office {name: right(v.id, 1)}) CREATE (v)-[:SITS_IN]->(o)", labels
    )
    for name, groups in (("level", ("Junior", "Senior")), ("office", ("1", "2", "3"))):
        with pytest.raises(InputError, match="label or a neighbouring node") as refusal:
            extract(driver, source, lower_attribute=name)
        assert extract(driver, CypherSource(str(refusal.value).partition("\n")[2])).lower.groups == groups
    with pytest.raises(InputError, match=r"The properties are: 'kind', [^\n]*\.$"):
        extract(driver, source, lower_attribute="kinds")


def test_names_come_from_the_property_that_is_named_and_lead_back_to_ids(driver, labels):
    lower = {
        1: {"id": 1, "alias": "Ann Lee"},
        2: {"id": 2, "alias": "Bo"},
        3: {"id": 3, "alias": "Bo", "name": "C"},
    }
    lower |= {4: {"id": 4, "name": "Ann Lee"}, "alone": {"id": 5, "alias": "Ann Lee"}}
    lower["listed"] = {"id": [6, 7], "alias": "Bo"}
    source = create(driver, labels, [(0, v) for v in (1, 2, 3, 4)], lower=lower)
    for each in (
        LabelSource(*labels, lower_name="alias"),
        CypherSource(query_for(source), lower_name="alias"),
    ):
        graph = extract(driver, each)
        assert graph.names("lower", [1, 3, 4]) == ["Ann Lee", "Bo", "4"]
        assert [sorted(graph.ids_named("lower", name)) for name in ("ann  LEE", "Bo", "C")] == [
            [1],
            [2, 3],
            [],
        ]
        with pytest.raises(InputError, match="has the property 'alia'"):
            extract(driver, replace(each, lower_name="alia"))


@pytest.mark.parametrize(
    "query",
    [
        "CREATE (upper)-[:WRITTEN]->(lower) RETURN upper, lower",
        "MATCH (upper)--(lower) CALL (upper) { DETACH DELETE upper } RETURN upper, lower",
        "CALL db.createLabel('Written') MATCH (upper)--(lower) RETURN upper, lower",
        "CREATE INDEX FOR (n:Written) ON (n.id)",
    ],
)
def test_a_query_that_writes_is_refused(driver, teams, query):
    before = totals(driver)
    with pytest.raises(InputError, match="writes to the database"):
        extract(driver, CypherSource(query))
    assert totals(driver) == before


def test_stored_results_do_not_leak_into_a_loose_query(driver, labels):
    source = create_teams(driver, labels)
    stored_run(driver, source)
    loose = CypherSource(f"MATCH (upper)--(lower:{labels.lower}) RETURN upper, lower")
    assert edges_of(extract(driver, loose)) == edges_of(extract(driver, source)) == TEAM_EDGES


@pytest.fixture(scope="module")
def skewed(driver, new_labels):
    """A graph in Neo4j and as frames. Only a vertex of degree 1 is in the "
    "group 'rare', or has no 'partial'."""
    rng = random.Random(0)
    edges = [(int(40 * rng.random() ** 2), int(60 * rng.random() ** 2)) for _ in range(700)] + [(99, 99)]
    upper = {u: {"id": u, "kind": "ab"[u % 2]} for u, _ in edges}
    lower = {v: {"id": v, "kind": "ab"[v % 2], "partial": "ab"[v % 2], "odd": "ab"[v % 2]} for _, v in edges}
    lower[99] |= {"partial": None, "odd": "rare"}
    frames = (
        pd.DataFrame(edges, columns=["upper", "lower"]),
        *(pd.DataFrame(side.values()) for side in (upper, lower)),
    )
    return create(driver, new_labels(), edges, upper, lower), frames


@pytest.mark.usefixtures("degree_bounds")
@pytest.mark.parametrize(
    ("options", "rule", "is_part"),
    [
        ({"lower_attribute": "kind"}, Fairness(alpha=4, beta=3, delta=1), True),
        ({"lower_attribute": "kind"}, Fairness(alpha=7, beta=1, delta=1), True),
        ({"upper_attribute": "kind", "lower_attribute": "kind"}, Fairness(alpha=2, beta=2, delta=1), True),
        ({"upper_attribute": "kind", "lower_attribute": "kind"}, Fairness("single", alpha=3, beta=2), True),
        ({"lower_attribute": "kind"}, Fairness(alpha=1, beta=6, delta=1), True),
        ({"lower_attribute": "odd"}, Fairness(alpha=2, beta=1), True),
        ({"lower_attribute": "partial", "missing": "drop"}, Fairness(alpha=4, beta=2), False),
        ({"lower_attribute": Attribute("odd", values=["b", "a"])}, Fairness(alpha=4, beta=2), False),
    ],
)
def test_degree_bounds_change_no_group_total_or_pick(driver, skewed, monkeypatch, options, rule, is_part):
    monkeypatch.setattr(scan, "CHUNK", 200)
    source, frames = skewed
    graphs = extract(driver, source, rule=rule, **options), BipartiteGraph.from_frames(*frames, **options)
    assert (len(edges_of(graphs[0])) < graphs[0].edges) == is_part

    def answer(graph):
        results = Search(graph, rule, threads=1).results(limit=50)
        sides = [(len(side), side.groups, side.group_sizes) for side in (graph.upper, graph.lower)]
        return graph.edges, sides, results.summary.count, listed(results, graph.upper.ids, graph.lower.ids)

    assert answer(graphs[0]) == answer(graphs[1])
    if is_part:
        with pytest.raises(InputError, match="Extract it again"):
            Search(graphs[0], Fairness(alpha=1, beta=1))
    assert bool(answer(graphs[0])[2]) == ("rare" not in graphs[0].lower.groups)


@pytest.mark.usefixtures("degree_bounds")
@pytest.mark.parametrize(
    "change",
    [
        "CREATE (:LOWER {id: 'alone'})",
        "MATCH (u:UPPER {id: 'u1'}), (v:LOWER {id: 'b1'}) CREATE (u)<-[:EDGE]-(v), (u)-[:EDGE]->(v)",
        "MATCH (v:LOWER) CREATE (v)<-[:EDGE]-(:Stranger), (:UPPER {id: v.id})-[:EDGE]->(:Stranger)",
        "MATCH (u:UPPER) CREATE (u)-[:EDGE]->(:UPPER {id: 'under ' + u.id})",
        "MATCH (n) WHERE n:UPPER OR n:LOWER SET n.name = n.id REMOVE n.id",
    ],
)
def test_degree_bounds_count_only_edges_and_their_results_are_stored(driver, labels, change):
    source = create_teams(driver, labels)
    cypher(driver, change, labels)
    for rule, count in ((TEAM_RULE, 3), (Fairness(alpha=1, beta=2), 1), (Fairness(alpha=9, beta=1), 0)):
        graph = extract(driver, source, lower_attribute="kind", rule=rule)
        assert (graph.edges, len(graph.upper), graph.lower.group_sizes) == (14, 4, (3, 3))
        run = store(driver, Search(graph, rule, threads=1).results(limit=9))
        assert (run.stored, run.verify().ok) == (count, True)


@pytest.mark.parametrize("arrow", ["(u)-[:EDGE]->(v)", "(u)<-[:EDGE]-(v)"])
@pytest.mark.parametrize("repeats", [False, True])
def test_relationships_stand_for_degrees_only_where_no_edge_is_repeated(
    driver, labels, degree_bounds, arrow, repeats
):
    nodes = "UNWIND range(1, 3) AS id CREATE (u:UPPER {id: id}) WITH count(*) AS _ "
    cypher(driver, nodes + "UNWIND range(1, 9) AS id CREATE (:LOWER {id: id})", labels)
    link = "MATCH (u:UPPER), (v:LOWER) WHERE %s CREATE " + arrow
    cypher(driver, link % "v.id <= 2 OR (u.id = 1 AND v.id < 9)", labels)
    cypher(driver, link % f"{repeats} AND u.id = 1 AND v.id = 3", labels)
    graph = extract(driver, LabelSource(*labels), rule=Fairness(alpha=2, beta=2))
    assert (graph.edges, len(graph.upper), len(graph.lower)) == (12, 3, 8)
    assert edges_of(graph) == {(upper, lower) for upper in (1, 2, 3) for lower in (1, 2)}


def test_a_graph_that_the_bounds_cannot_cut_serves_any_rule(driver, labels, degree_bounds):
    source = create_teams(driver, labels)
    cypher(driver, "MATCH (v:LOWER {id: 'a2'}) REMOVE v.kind", labels)
    graph = extract(driver, source, lower_attribute="kind", missing="drop", rule=Fairness(alpha=9, beta=9))
    assert store(driver, Search(graph, TEAM_RULE, threads=1).results(limit=9)).verify().ok


def test_degree_bounds_hide_no_missing_value(driver, skewed, degree_bounds):
    with pytest.raises(InputError, match="1 lower vertex has no value for 'partial': 99"):
        extract(driver, skewed[0], lower_attribute="partial", rule=Fairness(alpha=4, beta=2))


def test_nodes_that_come_and_go_during_a_read_are_left_out(driver, labels):
    source = create(driver, labels, [(1, 1), (2, 1), (2, 2)])
    changes = [
        "MATCH (u:UPPER {id: 1}), (v:LOWER {id: 2}) DETACH DELETE u CREATE (:UPPER {id: 3})-[:EDGE]->(v)"
    ]

    def change_once(stage, done, total):
        if stage == "Reading lower nodes" and changes:
            cypher(driver, changes.pop(), labels)

    assert edges_of(extract(driver, source, progress=change_once)) == {(2, 1), (2, 2)}


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_tls_to_a_server_that_has_none_names_the_plain_scheme(server, scheme):
    with pytest.raises(InputError, match=f"TLS handshake.*the scheme is {scheme}://"):
        open_driver(Address(f"{scheme}+s://{server.host}:{server.port}", *server.auth))


def test_a_2026_server_runs_cypher_25(driver):
    summary = driver.execute_query("EXPLAIN RETURN 1").summary
    assert summary.plan["args"]["version"] == ("5" if summary.server.agent.startswith("Neo4j/5.") else "25")


def test_a_server_with_little_memory_gives_the_same_graph(short_of_memory, teams, degree_bounds, monkeypatch):
    monkeypatch.setattr(scan, "_SMALL_ROWS_AT_ONCE", 4)
    for source in (teams, CypherSource(query_for(teams))):
        graph = extract(short_of_memory, source, lower_attribute="kind")
        assert (edges_of(graph), graph.lower.group_sizes) == (TEAM_EDGES, (3, 3))
    part = extract(short_of_memory, teams, lower_attribute="kind", rule=Fairness(alpha=2, beta=1))
    assert edges_of(part) == TEAM_EDGES - {("u4", "b3")}
