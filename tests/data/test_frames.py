import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from fairbc_graphdb import BipartiteGraph
from fairbc_graphdb.data.tables.builder import build
from fairbc_graphdb.data.tables.groups import Vertices
from fairbc_graphdb.model.attribute import Attribute
from fairbc_graphdb.model.messages import InputError
from tests.plain_values import edges_of, groups_of

from_frames = BipartiteGraph.from_frames
EDGES = pd.DataFrame({"upper": [1, 1, 2, 3, 1], "lower": [1, 2, 2, 3, 1]})
UPPER = pd.DataFrame({"id": [1, 2, 3], "level": ["full", "full", "sub"]})
LOWER = pd.DataFrame({"id": [4, 3, 2, 1], "party": ["Green", "I", "R", "D"]})


def test_repeats_count_once_and_vertices_without_an_edge_make_no_group():
    graph = from_frames(EDGES, lower=LOWER, lower_attribute="party")
    assert (edges_of(graph), graph.edges) == ({(1, 1), (1, 2), (2, 2), (3, 3)}, 4)
    assert groups_of(graph.lower) == {1: "D", 2: "R", 3: "I"}
    assert (graph.lower.groups, graph.lower.group_sizes) == (("D", "I", "R"), (1, 1, 1))
    assert (graph.upper.groups, graph.upper.group_sizes) == ((), (3,))


def test_leaving_vertices_out_is_as_if_they_had_never_been_there():
    party = Attribute("party", values=["D", "R"])
    graph = from_frames(EDGES, UPPER, LOWER, upper_attribute="level", lower_attribute=party)
    assert (edges_of(graph), graph.edges) == ({(1, 1), (1, 2), (2, 2)}, 3)
    assert (graph.upper.groups, graph.upper.group_sizes) == (("full",), (2,))
    assert graph.notes == ("Left out 1 lower vertex with another value for 'party'.",)


@pytest.mark.parametrize(
    "ids",
    [
        ["007", "7", "0"],
        ["1", "2", "30"],
        ["1", "99999999999999999999", "-1"],
        [-1, 2**62, 0],
        [2**64 - 1, 2**64 - 2, 1],
        [2**70, 1, "1"],
        [("a", 1), ("a", 2), ("b", 1)],
        [0.5, 1.0, 2.0],
    ],
)
def test_ids_stay_what_they_were(ids):
    lower = pd.DataFrame({"id": ids[::-1], "g": ["c", "b", "a"]})
    graph = from_frames(pd.DataFrame({"upper": "u", "lower": ids}), lower=lower, lower_attribute="g")
    assert groups_of(graph.lower) == dict(zip(ids, "abc", strict=True))


@pytest.mark.parametrize("dtype", ["str", "category", "Int64", "float64", "int32[pyarrow]", object])
@pytest.mark.parametrize("scale", [1, 10**6])
def test_keys_match_ends_of_another_type(dtype, scale):
    edges, lower = (EDGES * scale).astype(dtype), LOWER.assign(id=LOWER["id"] * scale)
    groups = groups_of(from_frames(edges, lower=lower, lower_attribute="party").lower)
    assert {int(vertex) // scale: group for vertex, group in groups.items()} == {1: "D", 2: "R", 3: "I"}


def test_columns_are_found_by_name_by_option_or_by_being_the_only_two():
    expected = edges_of(from_frames(EDGES))
    named = EDGES.set_axis(["Team", "member id"], axis=1)
    assert edges_of(from_frames(EDGES[["lower", "upper"]])) == expected
    assert edges_of(from_frames(named, lower=LOWER.rename(columns={"id": "Member_ID"}))) == expected
    assert (
        edges_of(from_frames(named.iloc[:, ::-1], upper_column="team", lower=LOWER.set_index("id")))
        == expected
    )
    with pytest.raises(InputError, match="`upper_column` and `lower_column`"):
        from_frames(named.assign(weight=1))


def test_an_attribute_can_stand_beside_the_edges():
    graph = from_frames(EDGES.assign(party=["D", "R", "R", "I", "d"]), lower_attribute="party")
    assert groups_of(graph.lower) == {1: "D", 2: "R", 3: "I"}


def test_an_end_without_a_row_follows_the_missing_rule():
    with pytest.raises(InputError, match=r"row 3: the lower vertex 3 has no row.*`missing='drop'`"):
        from_frames(EDGES, lower=LOWER[2:])
    assert edges_of(from_frames(EDGES, lower=LOWER[2:], missing="drop")) == {(1, 1), (1, 2), (2, 2)}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"edges": [(1, 2)]}, "Give a DataFrame"),
        (
            {"edges": pd.DataFrame({"upper": [1, None], "lower": 1})},
            "row 1: the id in the column 'upper' is empty",
        ),
        ({"edges": pd.DataFrame({"upper": [[[1]]], "lower": 1})}, "lists"),
        ({"lower_attribute": "party"}, "needs a table of the lower vertices"),
        ({"lower": LOWER, "lower_attribute": "sex"}, "no column 'sex'. Its columns are 'id', 'party'"),
        ({"lower": LOWER, "lower_key": "party", "missing": "drop"}, "Nor has any other"),
        ({"lower": LOWER[:0]}, "it is empty"),
        (
            {"lower": LOWER.assign(id=[1, 3, 2, 1]), "lower_attribute": "party"},
            "'D' as its 'party', but 'Green'",
        ),
        ({"upper_column": "lower", "lower_column": "lower"}, "both ends"),
        ({"missing": "ignore"}, "Use 'error' or 'drop'"),
    ],
)
def test_bad_frames_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        from_frames(**{"edges": EDGES, **arguments})


def test_no_edges_make_an_empty_graph():
    graph = from_frames(EDGES[:0], lower=LOWER, lower_attribute="party")
    assert (len(graph.upper), len(graph.lower), graph.edges, graph.lower.groups) == (0, 0, 0, ())


def test_part_of_the_edges_can_describe_a_whole_graph():
    lower = Vertices(pd.Index(["a", "b", "c"]), (Attribute("g"),), [["x", "y", "y"]])
    graph = build(np.array([0]), np.array([2]), Vertices(pd.Index(["u", "v"])), lower, whole_edges=9)
    assert (edges_of(graph), graph.edges) == ({("u", "c")}, 9)
    assert (graph.upper.group_sizes, graph.lower.group_sizes) == ((2,), (1, 2))


def test_the_repr_is_short():
    edges = pd.DataFrame({"upper": 0, "lower": range(60), "g": [f"{n}" + "x" * 999 for n in range(60)]})
    text = repr(from_frames(edges, lower_attribute="g"))
    assert "edges=60" in text and len(text) < 500


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
def test_from_networkx(kind):
    source = kind([("a", ("t", 1)), (("t", 1), 7), (("t", 2), 7), (7, ("t", 2))])
    nx.set_node_attributes(source, {"a": "F", 7: "M", ("t", 1): ["ignored"]}, "sex")
    nx.set_node_attributes(source, {"a": 1, 7: 1, ("t", 1): 0, ("t", 2): 0}, "bipartite")
    for upper_nodes in (None, {("t", 1), ("t", 2)}):
        graph = BipartiteGraph.from_networkx(source, upper_nodes, lower_attribute="sex")
        assert edges_of(graph) == {(("t", 1), "a"), (("t", 1), 7), (("t", 2), 7)}
        assert groups_of(graph.lower) == {"a": "F", 7: "M"}


@pytest.mark.parametrize(
    ("upper_nodes", "message"),
    [(None, "no 'bipartite' attribute"), ([0, 1], "two nodes of one side"), ([9], "9")],
)
def test_networkx_sides_must_be_known_and_apart(upper_nodes, message):
    with pytest.raises(InputError, match=message):
        BipartiteGraph.from_networkx(nx.path_graph(3), upper_nodes)


def test_from_scipy_ignores_stored_zeros():
    matrix = scipy.sparse.csr_array(([1, 0, 4.5, 1], ([0, 0, 2, 2], [0, 1, 0, 2])), shape=(3, 3))
    graph = BipartiteGraph.from_scipy(
        matrix,
        lower_ids=["a", "b", "c"],
        lower_groups=[1980, None, 2000],
        lower_attribute=Attribute("year", bins=[1990]),
    )
    assert edges_of(graph) == {(0, "a"), (2, "a"), (2, "c")}
    assert groups_of(graph.lower) == {"a": "< 1990", "c": ">= 1990"}
    assert matrix.nnz == 4


@pytest.mark.parametrize(
    "options", [{"upper_groups": ["a"]}, {"lower_ids": [1, 1]}, {"lower_attribute": "g"}]
)
def test_scipy_labels_must_fit_the_matrix(options):
    with pytest.raises(InputError, match=next(iter(options))):
        BipartiteGraph.from_scipy(scipy.sparse.eye_array(2), **options)
