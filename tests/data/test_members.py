"""Names of vertices, and tables with a row for each member."""

import csv
import json
import re
import zipfile
from dataclasses import replace

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

from fairbc_graphdb import BipartiteGraph, InputError
from fairbc_graphdb.data.files.writing import tables
from fairbc_graphdb.data.files.writing.output import Described, Output
from fairbc_graphdb.data.files.writing.replacing import format_of
from fairbc_graphdb.data.files.writing.tables import write_table
from fairbc_graphdb.model.arrays import Sets, starts
from fairbc_graphdb.model.results import Batch, Missing
from tests.outputs import output
from tests.plain_values import groups_of, saved

FORMATS = ["jsonl", "csv", "parquet", "xlsx"]
EDGES = "upper,lower/t1,p1/t1,p2/t2,p2/t2,p3/"
RISKY = [
    "=1+1",
    "+1",
    "-1+1",
    "@SUM(A1)",
    " =1",
    "\t=1",
    "\n=1",
    'a;"=1',
    "a;=1",
    "\uff1d1",
    "{=1}",
    "<r>x</r>",
]


def batch(*results):
    def sets(lists):
        return Sets(starts(np.array(list(map(len, lists)))), np.concatenate(lists).astype(np.int32))

    return Batch(*map(sets, zip(*results, strict=True)))


def rows_of(path):
    if path.suffix == ".xlsx":
        return [list(row) for row in openpyxl.load_workbook(path).active.values][1:]
    if path.suffix == ".parquet":
        frame = pd.read_parquet(path).astype(object)
        return frame.where(frame.notna(), None).to_numpy().tolist()
    if path.suffix == ".csv":
        return list(csv.reader(path.read_text("utf-8").splitlines()))[1:]
    return [list(json.loads(line).values()) for line in path.read_text("utf-8").splitlines()]


@pytest.mark.parametrize(
    ("people", "options"),
    [
        ("id,sex,name/p1,F,Ann/p2,M,Bo/p3,F,/", {}),
        ("id,sex,name,Title/p1,F,,Ann/p2,M,,Bo/p3,F,,/", {}),
        ("id,sex,name,called/p1,F,x,Ann/p2,M,y,Bo/p3,F,z,/", {"lower_name": "called"}),
        ("p1,Ann,F/p2,Bo,M/p3,,F/", {"lower_name": "2", "lower_attribute": "3"}),
    ],
)
def test_names_come_from_the_file_of_vertices(tmp_path, people, options):
    edges, people = saved(tmp_path, EDGES, people)
    graph = BipartiteGraph.from_files(edges, lower_file=people, **{"lower_attribute": "sex"} | options)
    assert graph.names("lower", ["p2", "p1", "p3", "nobody"]) == ["Bo", "Ann", "p3", "nobody"]
    assert groups_of(graph.lower) == {"p1": "F", "p2": "M", "p3": "F"}


def test_names_may_stand_beside_the_edges_or_in_a_matrix(tmp_path):
    edges, matrix = saved(tmp_path, "upper,lower,who/t1,p1,Ann/t2,p1,Ann/", "id,who,t1/p1,Ann,x/p2,Bo,x/")
    assert BipartiteGraph.from_files(edges, lower_name="who").ids_named("lower", "Ann") == ["p1"]
    graph = BipartiteGraph.from_files(matrix, layout="matrix", rows="lower", lower_name="who")
    assert graph.ids_named("lower", "Bo") == ["p2"]
    with pytest.raises(InputError, match="lower_name='called'` needs a table of the lower vertices"):
        BipartiteGraph.from_files(edges, lower_name="called")


def test_a_name_finds_the_vertices_of_the_graph_that_have_it():
    edges = pd.DataFrame({"upper": 1, "lower": [1, 2, 3, 4, 5]})
    names = ["Ann Lee", "ann lee", "Zoe\u0308", "Zoe\u0308", None, "Ann Lee"]
    graph = BipartiteGraph.from_frames(edges, lower=pd.DataFrame({"id": range(1, 7), "name": names}))
    found = [graph.ids_named("lower", name) for name in ("Ann Lee", "ANN  LEE", "Zoë", "", "Bo")]
    assert found == [[1], [1, 2], [3, 4], [], []]
    assert (graph.ids_named("upper", "Ann Lee"), graph.names("lower", ["1", 5])) == ([], ["Ann Lee", "5"])


def test_the_nodes_of_networkx_bring_their_names():
    network = nx.Graph([(1, (2, 3)), (1, 4)])
    network.add_nodes_from([(1, {"title": "Up"}), ((2, 3), {"name": "Ann"})])
    graph = BipartiteGraph.from_networkx(network, [1])
    assert (graph.names("upper", [1]), graph.names("lower", [(2, 3), 4])) == (["Up"], ["Ann", "4"])
    assert (graph.ids_named("lower", "Ann"), graph.ids_named("lower", "Up")) == ([(2, 3)], [])


@pytest.mark.parametrize("format", FORMATS)
def test_a_row_for_each_member(tmp_path, format):
    edges, people = saved(tmp_path, EDGES, 'id,sex,name/p1,F,"Lee, Zoë"/p2,M,Bo/p3,F,/')
    graph, path = (
        BipartiteGraph.from_files(edges, None, people, lower_attribute="sex"),
        tmp_path / f"m.{format}",
    )
    assert (
        Output.of(graph, [batch(([0], [0, 1])), batch(([1], [2]), ([0, 1], [1]))]).write(path, None, True)
        == 3
    )
    rows = [
        [1, "upper", "t1", "t1", None],
        [1, "lower", "p1", "Lee, Zoë", "F"],
        [1, "lower", "p2", "Bo", "M"],
        [2, "upper", "t2", "t2", None],
        [2, "lower", "p3", "p3", "F"],
        [3, "upper", "t1", "t1", None],
        [3, "upper", "t2", "t2", None],
        [3, "lower", "p2", "Bo", "M"],
    ]
    assert rows_of(path) == ([[str(cell or "") for cell in row] for row in rows] if format == "csv" else rows)
    assert Output.of(graph, []).write(path, None, True) == 0
    assert rows_of(path) == []


@pytest.mark.parametrize(
    ("format", "other", "ids"),
    [
        ("jsonl", "007", [2**60, "007"]),
        ("parquet", "007", [str(2**60), "007"]),
        ("parquet", 7, [2**60, 7]),
        ("xlsx", 7, [str(2**60), 7]),
        ("xlsx", "007", [str(2**60), "007"]),
    ],
)
def test_ids_and_stored_ranks_stay_exact(tmp_path, format, other, ids):
    sides = [
        Described.of(pd.DataFrame({"id": [each], "name": None, "group": None})) for each in (2**60, other)
    ]
    Output([batch(([0], [0]))], *sides, ranks=np.array([5])).write(
        path := tmp_path / f"m.{format}", None, True
    )
    assert [(row[0], row[2]) for row in rows_of(path)] == [(5, each) for each in ids]


@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_of_a_csv_file_starts_a_formula(tmp_path, separator):
    write_table([pd.DataFrame({"=name": RISKY, "id": "-5"})], path := tmp_path / "t.csv")
    lines = path.read_text("utf-8").splitlines()
    cells = [cell.strip(' "') for line in lines for cell in line.split(separator)]
    assert len(lines) == 1 + len(RISKY)
    assert {cell for cell in cells if re.match("[=+@\uff1d-]", cell)} <= {"-5"}
    assert rows_of(path)[0] == ["'=1+1", "-5"]


def test_a_workbook_holds_any_name_as_text(tmp_path):
    write_table([pd.DataFrame({"name": [*RISKY, "#REF!"]})], path := tmp_path / "t.xlsx")
    assert [row[0] for row in rows_of(path)] == [*RISKY, "#REF!"]
    assert not re.search(rb'<f[ >]|t="e"', zipfile.ZipFile(path).read("xl/worksheets/sheet1.xml"))


@pytest.mark.parametrize(
    ("names", "message"), [(["a", "b", "c"], "holds 2 rows"), (["x" * 32_768], "holds 32,767 characters")]
)
def test_what_excel_cannot_hold_is_refused(tmp_path, monkeypatch, names, message):
    monkeypatch.setattr(tables, "MAX_ROWS", 2)
    (path := tmp_path / "t.xlsx").write_text("old")
    with pytest.raises(InputError, match=message):
        write_table([pd.DataFrame({"name": names})], path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_only_members_can_be_a_workbook():
    with pytest.raises(InputError, match="members=True"):
        format_of("teams.xlsx")


NEAR_IDS = pd.Index(['a;"', "b"]), pd.Index([7, 8, 9])
LACKING = batch(([], []), ([0, 1], [2, 0]))
NEAR = replace(batch(([1], [1]), ([0, 1], [0, 1, 2])), missing=Missing(LACKING.upper, LACKING.lower))


@pytest.mark.parametrize("format", FORMATS[:3])
def test_near_bicliques_have_their_missing_edges(tmp_path, format):
    path = tmp_path / f"n.{format}"
    assert output([NEAR, NEAR], *NEAR_IDS, "missing").write(path, None) == 4
    rows = rows_of(path)
    if format == "csv":
        rows = [list(map(json.loads, row)) for row in rows]
    if format == "parquet":
        rows = [
            [list(one), list(other), [list(pair.values()) for pair in pairs]] for one, other, pairs in rows
        ]
    assert rows == 2 * [[["b"], [8], []], [['a;"', "b"], [7, 8, 9], [['a;"', 9], ["b", 7]]]]
    assert output([], *NEAR_IDS, "missing").write(path, None) == 0
    assert format == "jsonl" or b"missing" in path.read_bytes()


def test_each_line_of_a_long_batch_has_its_own_missing_edges_and_score(tmp_path):
    rows = np.r_[np.zeros(10_000, int), np.random.default_rng(0).integers(2, size=20_000)]
    long = replace(NEAR, score=np.array([0.5, 2.5])).take(rows)
    output([long], *NEAR_IDS, "missing", "score").write(path := tmp_path / "n.jsonl", None)
    lines = [["b"], [8], [], 0.5], [['a;"', "b"], [7, 8, 9], [['a;"', 9], ["b", 7]], 2.5]
    assert rows_of(path) == [lines[row] for row in rows]


def test_missing_edges_in_a_frame():
    assert list(output([NEAR], *NEAR_IDS, "missing").to_frame()["missing"]) == [(), (('a;"', 9), ("b", 7))]
    assert list(output([], *NEAR_IDS, "missing").to_frame()) == ["upper", "lower", "missing"]


@pytest.mark.parametrize("format", FORMATS)
def test_each_member_has_the_ids_that_it_lacks(tmp_path, format):
    output([NEAR], *NEAR_IDS, "missing").write(path := tmp_path / f"m.{format}", None, members=True)
    lacking = [row[5] if format == "jsonl" else json.loads(row[5]) for row in rows_of(path)]
    assert lacking == [[], [], [9], [7], ["b"], [], ['a;"']]
