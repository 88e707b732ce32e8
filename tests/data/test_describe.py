"""What a database can be asked, for someone who has not been told."""

import shlex

import pytest

from fairbc_graphdb import Database
from fairbc_graphdb.data.database import schema
from tests.commands import fairbc
from tests.database_graphs import TEAM_RULE, create_teams, cypher
from tests.database_graphs import cypher_draws_no_warning as cypher_draws_no_warning

pytestmark = pytest.mark.integration


def graphs_of(driver, labels):
    return [graph for graph in Database(driver).describe() if graph.relationship == labels.relationship]


def test_each_graph_comes_with_a_command_that_runs_and_stored_runs_are_none(driver, labels, cli_env):
    source = create_teams(driver, labels)
    Database(driver).run(source, TEAM_RULE, lower_attribute="kind", audit=True)
    graphs = fairbc("describe", "--json", env=cli_env).json()["graphs"]
    own = dict(zip(("upper_label", "lower_label", "relationship"), labels, strict=True))
    assert own | {"edges": 14, "upper_attributes": [], "lower_attributes": ["kind"]} in graphs
    assert [graph["edges"] for graph in graphs] == sorted((graph["edges"] for graph in graphs), reverse=True)
    assert not [graph for graph in graphs if "FairBiclique" in graph["upper_label"] + graph["lower_label"]]
    cypher(driver, "MATCH (v:LOWER {id: 'b3'}) REMOVE v.kind", labels)
    printed = fairbc("describe", "--password", cli_env["NEO4J_PASSWORD"], env=cli_env).out
    (command,) = (line for line in printed.splitlines() if f"--relationship {labels.relationship}" in line)
    assert fairbc(shlex.split(command)[1:], env=cli_env).status == 0
    assert cli_env["NEO4J_PASSWORD"] not in printed
    for part in ([], labels.options[:2]):
        assert (
            printed.splitlines()[0] in fairbc("count", part, "--alpha", 1, "--beta", 1, env=cli_env).refusal()
        )


def test_the_side_to_balance_is_lower_whichever_way_relationships_run(driver, labels):
    people = """
        CREATE (a:UPPER {id: 1, half: 0}), (b:UPPER {id: 2, half: 1}), (:UPPER {id: 3, half: 1})
        FOREACH (n IN range(1, 60) |
          CREATE (v:LOWER {id: n, half: n % 2, same: 0, many: n % 21, tags: ['a', toString(n % 3)],
                           vector: [x IN range(1, 300) | x / 7.0]})
          CREATE (v)-[:EDGE {hours: n, role: 'x'}]->(a), (v)<-[:EDGE]-(b))
    """
    cypher(driver, people, labels)
    (graph,) = graphs_of(driver, labels)
    assert (graph.source.lower_label, graph.edges, graph.estimated) == (labels.lower, 120, False)
    assert (graph.lower_attributes, graph.scores) == (("half", "tags"), ("hours",))
    assert graph.suggested == {"lower_attribute": "tags"}


def test_a_type_that_joins_several_pairs_of_labels_is_counted_for_each(driver, labels, monkeypatch):
    upper, lower = f"{labels.upper}_2", f"{labels.lower}_2"
    pairs = f"""
        CREATE (a:`{labels.upper}`), (b:{upper})
        FOREACH (n IN range(1, 30) | CREATE (a)-[:EDGE]->(:`{labels.lower}`))
        FOREACH (n IN range(1, 20) | CREATE (b)-[:EDGE]->(:{lower}))
    """
    cypher(driver, pairs, labels)
    expected = [(labels.upper, labels.lower, 30), (upper, lower, 20)]
    for sample, estimated in ((30, False), (10, True)):
        monkeypatch.setattr(schema, "SAMPLE_EDGES", sample)
        found = graphs_of(driver, labels)
        assert [(graph.upper_label, graph.lower_label, graph.edges) for graph in found] == expected
        assert [graph.estimated for graph in found] == [estimated] * 2


def test_a_value_that_only_the_later_nodes_have_is_found(driver, labels):
    people = """
        CREATE (u:UPPER) FOREACH (n IN range(1, 12000) | CREATE (:LOWER {late: n > 11000, year: n / 500}))
        WITH u MATCH (v:LOWER) WITH u, v LIMIT 1 CREATE (u)-[:EDGE]->(v)
    """
    cypher(driver, people, labels)
    assert [graph.lower_attributes for graph in graphs_of(driver, labels)] == [("late",)]
