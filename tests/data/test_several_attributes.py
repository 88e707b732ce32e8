"""Several attributes on one side: their combinations are the groups, from every source without a database."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from fairbc_graphdb import Attribute, BipartiteGraph, Fairness, InputError, count
from tests.commands import fairbc, rule

PEOPLE = pd.DataFrame({"id": list("abcde"), "gender": ["M", "F", "f", "M", "F"], "age": [50, 20, 39, 40, 40]})
EDGES = pd.DataFrame({"upper": "team", "lower": PEOPLE["id"]})
BOTH = ["gender", Attribute("age", bins=[40])]
GROUPS = {"a": "M/>= 40", "b": "F/< 40", "c": "F/< 40", "d": "M/>= 40", "e": "F/>= 40"}
TYPED = ["--lower-attribute", "gender", "--lower-attribute", "age"]


def groups_of(side):
    return {vertex: side.groups[group] for vertex, group in zip(side.ids, side.group, strict=True)}


def lower_side(people, attributes=("x", "y"), **options):
    people = pd.DataFrame(people, columns=["x", "y"]).reset_index(names="id")
    edges = pd.DataFrame({"upper": "team", "lower": people["id"]})
    return BipartiteGraph.from_frames(edges, lower=people, lower_attribute=attributes, **options)


def saved(frame, path):
    frame.to_csv(path, index=False)
    return path


def of_networkx():
    graph = nx.Graph(EDGES.to_numpy().tolist())
    nx.set_node_attributes(graph, PEOPLE.set_index("id").to_dict("index"))
    return BipartiteGraph.from_networkx(graph, ["team"], lower_attribute=BOTH)


BY_ROW = {"rows": "lower", "lower_column": "id", "lower_attribute": BOTH}
SOURCES = {
    "frames": lambda _: BipartiteGraph.from_frames(EDGES, lower=PEOPLE, lower_attribute=BOTH),
    "files": lambda to: BipartiteGraph.from_files(
        saved(EDGES, to / "e.csv"), lower_file=saved(PEOPLE, to / "p.csv"), lower_attribute=BOTH
    ),
    "beside the edges": lambda to: BipartiteGraph.from_files(
        saved(EDGES.join(PEOPLE[["gender", "age"]]), to / "e.csv"), lower_attribute=BOTH
    ),
    "a matrix": lambda _: BipartiteGraph.from_matrix(PEOPLE.assign(team=1), **BY_ROW),
    "a matrix file": lambda to: BipartiteGraph.from_files(
        saved(PEOPLE.assign(team=1), to / "m.csv"), layout="matrix", **BY_ROW
    ),
    "baskets": lambda _: BipartiteGraph.from_baskets(PEOPLE.assign(item="team"), **BY_ROW),
    "networkx": lambda _: of_networkx(),
    "scipy": lambda _: BipartiteGraph.from_scipy(
        sparse.csr_array(np.ones((1, 5))), lower_ids=PEOPLE["id"], lower_groups=PEOPLE, lower_attribute=BOTH
    ),
}


@pytest.mark.parametrize("source", SOURCES)
def test_the_groups_are_the_combinations_that_occur(source, tmp_path):
    graph = SOURCES[source](tmp_path)
    assert (len(graph.upper), groups_of(graph.lower)) == (1, GROUPS)
    assert graph.lower.groups == ("F/< 40", "F/>= 40", "M/>= 40")
    assert (graph.lower.attribute, graph.lower.group_sizes) == ("gender/age", (2, 1, 2))


@pytest.mark.parametrize("seed", range(5))
def test_the_answer_is_that_of_a_column_of_joined_values(seed):
    random = np.random.default_rng(seed)
    people = pd.DataFrame(random.choice(["p", "q"], (30, 3)), columns=list("xyz")).reset_index(names="id")
    people["all"] = people["x"] + "/" + people["y"] + "/" + people["z"]
    edges = pd.DataFrame(np.argwhere(random.random((6, 30)) < 0.8))
    several, one = (
        BipartiteGraph.from_frames(edges, lower=people, lower_attribute=given)
        for given in (list("xyz"), "all")
    )
    assert groups_of(several.lower) == groups_of(one.lower)
    wanted = Fairness(alpha=1, beta=1, delta=1)
    assert count(several, wanted) == count(one, wanted) > 0


def test_a_vertex_that_is_left_out_is_counted_once_and_needs_no_other_value():
    people = [("a", "p"), ("b", "q"), ("c", None), ("a", None), (None, None)]
    chosen = [Attribute("x", values=["b", "a"]), "y"]
    graph = lower_side(people, chosen, missing="drop")
    assert graph.lower.groups == ("b/q", "a/p")
    assert graph.notes == (
        "Left out 1 lower vertex with no value for 'x'.",
        "Left out 1 lower vertex with no value for 'y'.",
        "Left out 1 lower vertex with another value for 'x'.",
    )
    assert lower_side(people[:3], chosen[::-1]).lower.groups == ("p/a", "q/b")
    with pytest.raises(InputError, match="1 lower vertex has no value for 'y': 3"):
        lower_side(people[:4], chosen)


def test_a_slash_is_refused_only_where_two_names_collide():
    assert lower_side([("a/b", "c"), ("d", "b/c")], as_written=True).lower.groups == ("a/b/c", "d/b/c")
    with pytest.raises(InputError, match=r"both be named 'a/b/c': \('a', 'b/c'\) and \('a/b', 'c'\)"):
        lower_side([("a/b", "c"), ("a", "b/c")], as_written=True)


def test_there_are_at_most_64_combinations():
    pairs = [divmod(number, 9) for number in range(65)]
    assert len(lower_side(pairs[:64]).lower.groups) == 64
    with pytest.raises(InputError, match="occur in 65 combinations"):
        lower_side(pairs)


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        (["x", Attribute("x", values=["a"])], "given twice"),
        (["x", ["y"]], "An attribute is a list"),
        (["x", "z"], "has no column 'z'"),
        ([Attribute("x", values=["a"]), Attribute("y", values=["q"])], "No vertex is in a group of each"),
    ],
)
def test_bad_attributes_are_refused(attributes, message):
    with pytest.raises(InputError, match=message):
        lower_side([("a", "p"), ("b", "q")], attributes)


@pytest.fixture
def files(tmp_path):
    return ["--edges", saved(EDGES, tmp_path / "e.csv"), "--lower-file", saved(PEOPLE, tmp_path / "p.csv")]


@pytest.mark.parametrize(
    ("options", "groups"),
    [
        ([*TYPED, "--lower-bins", "age=40"], ["F/< 40", "F/>= 40", "M/>= 40"]),
        ([*TYPED, "--lower-values", "age=40,20", "--lower-values", "gender=F"], ["F/40", "F/20"]),
        ([*TYPED[2:], "--lower-bins", "age=40"], ["< 40", ">= 40"]),
        ([*TYPED[:2] * 2, "--lower-values", "gender=M,F"], ["M", "F"]),
    ],
)
def test_values_and_bins_name_their_attribute(files, options, groups):
    assert fairbc("count", files, options, rule(1, 1), "--json").json()["groups"]["lower"] == groups


def test_one_attribute_keeps_values_that_start_with_its_name(files):
    saved(PEOPLE.assign(gender="gender=" + PEOPLE["gender"]), files[-1])
    chosen = ["--lower-values", "gender=M,gender=F"]
    outcome = fairbc("count", files, TYPED[:2], chosen, rule(1, 1), "--json")
    assert outcome.json()["groups"]["lower"] == ["gender=M", "gender=F"]


@pytest.mark.parametrize("bins", ["40", "years=40"])
def test_bins_without_their_attribute_are_refused(files, bins):
    refusal = fairbc("count", files, TYPED, "--lower-bins", bins, rule(1, 1)).refusal()
    assert "as in --lower-bins age=40." in refusal


def test_a_rare_combination_is_named_with_an_option_that_works(files):
    words = ["count", *files, *TYPED, "--lower-bins", "age=40", "--alpha", 1, "--beta", 2]
    explanation = fairbc(words).err
    assert "--lower-minimum 'F/>= 40=0'" in explanation and "--lower-values" not in explanation
    assert fairbc(words, "--lower-minimum", "F/>= 40=0", "--json").json()["count"] == 1
