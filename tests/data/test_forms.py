"""The exports of forms, surveys and polls, and the scores, loads and conflicts of an assignment."""

import io
import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from fairbc_graphdb import Attribute, BipartiteGraph, InputError
from tests.commands import fairbc, rule
from tests.plain_values import edges_of, groups_of, pairs, saved

POLL = {"layout": "matrix", "rows": "lower"}
FORM = "Timestamp,Email,Gender,Choice 1,Choice 2/9:00,ann,F,a,b/9:01,bob,M,b,-/9:02,cy,M,,/9:03,ann,X,c,a/"
CHOICES = {"upper_column": "choice*", "lower_column": "Email", "lower_attribute": "Gender"}


@pytest.fixture
def read(tmp_path):
    return lambda *contents, **options: BipartiteGraph.from_files(saved(tmp_path, *contents), **options)


def scores_of(graph):
    upper = np.repeat(graph.upper.ids, graph.upper.lists.degrees)
    return dict(
        zip(zip(upper, graph.lower.ids[graph.upper.lists.neighbours], strict=True), graph.scores, strict=True)
    )


@pytest.mark.parametrize("layout", [{}, {"layout": "baskets", "rows": "lower"}])
def test_columns_of_choices_from_a_form_that_was_sent_twice(read, layout):
    last, first = (read(FORM, **CHOICES, **layout, repeats=which) for which in ("last", "first"))
    assert (edges_of(last), groups_of(last.lower)) == (pairs("c-ann a-ann b-bob"), {"ann": "X", "bob": "M"})
    assert (edges_of(first), groups_of(first.lower)) == (pairs("a-ann b-ann b-bob"), {"ann": "F", "bob": "M"})
    assert list(last.lower.edgeless) == ["cy"]


def test_a_form_with_one_choice_says_whose_its_rows_are(read):
    text = "upper,lower/a,ann/b,bob/c,ann/"
    assert edges_of(read(text, rows="lower", repeats="last")) == pairs("b-bob c-ann")


@pytest.mark.parametrize(
    ("cell", "splits", "ids"),
    [
        ("Scripts (sh, py), Maps", ",", ["Maps", "Scripts (sh, py)"]),
        ("a [b, (c, d)], e", ",", ["a [b, (c, d)]", "e"]),
        ('"Lee, Ann", Wu', ",", ["Lee, Ann", "Wu"]),
        ("O'Neil, D'Arcy", ",", ["D'Arcy", "O'Neil"]),
        ("a :(, b", ",", ["a :(", "b"]),
        ("a, b, and c", [",", " and "], ["a", "b", "c"]),
        ("a, b\r\nc", "\\n", ["a, b", "c"]),
    ],
)
def test_a_cell_is_never_cut_within_brackets_or_quotes(read, cell, splits, ids):
    frame, book = pd.DataFrame({"upper": [cell], "lower": "ann"}), io.BytesIO()
    frame.to_excel(book, index=False)
    assert sorted(BipartiteGraph.from_frames(frame, upper_split=splits).upper.ids) == ids
    for content in (frame.to_csv(index=False).encode(), book.getvalue()):
        assert sorted(read(content, upper_split=splits).upper.ids) == ids


def test_a_poll_with_a_title_merged_headers_and_counts(read):
    book, file = openpyxl.Workbook(), io.BytesIO()
    rows = [
        "Poll: lunch",
        "",
        ",May,,",
        ",Mon,,Tue",
        ",9h,10h,9h",
        "Ann,OK,,(OK)",
        "Bob,,OK,no",
        "Count,1:0:1,1:0:1,0:1:1",
    ]
    for row in rows:
        book.active.append([cell or None for cell in row.split(",")])
    book.active.merge_cells("B3:D3")
    book.active.merge_cells("B4:C4")
    book.save(file)
    for content in (file.getvalue(), "/".join(rows)):
        with pytest.raises(InputError, match="header_rows"):
            read(content, **POLL)
        graph = read(content, **POLL, header_rows=3, marks=["ok", "(OK)"])
        assert edges_of(graph) == {("May Mon 9h", "Ann"), ("May Tue 9h", "Ann"), ("May Mon 10h", "Bob")}


def test_a_survey_whose_header_names_itself(read):
    text = 'Id,Q1,Q2/Response,Your gender,Free?/"{""ImportId"":""id""}",b,c/R1,F,yes/R2,M,no/'
    assert edges_of(read(text, lower_column="Id", upper_column="Q1")) == pairs("F-R1 M-R2")
    assert edges_of(read(text, **POLL, lower_column="Id", lower_attribute="Q1")) == {("Q2 Free?", "R1")}


def test_the_options_on_the_command_line(tmp_path):
    (path,) = saved(
        tmp_path, "who,g,Mon,Tue/,,am,pm/Ann,NA,ja gern,nie/ann,NA,Notfalls,Notfalls/Bo,ZA,nie,ja gern/"
    )
    words = "--layout matrix --rows lower --header-rows 2 --ignore-case --repeats last --lower-attribute g"
    command = [
        "count",
        "--edges",
        path,
        *words.split(),
        "--marks",
        "ja gern,notfalls",
        *rule(1, 1, 1),
        "--json",
    ]
    assert "--as-written" in fairbc(command).refusal()
    answer = fairbc(command, "--as-written").json()
    assert (answer["graph"]["edges"], answer["groups"]["lower"]) == (3, ["NA", "ZA"])


def test_the_commands_of_the_manual(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "input.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    outcomes = []
    for line in "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)).replace("\\\n", "").splitlines():
        program, *words = shlex.split(line)
        if program == "printf":
            Path(words[-1]).write_text(words[0].replace("\\n", "\n"))
        else:
            outcomes.append(fairbc(words))
    assert [each.status for each in outcomes] == [0] * 6 and outcomes[0].out in page
    assert all(re.search(r"\b1\b", each.out) for each in outcomes[1:4])


def test_scores_choose_no_edges(read):
    text = "upper,lower,fit,g/p,b,0,F/p,a,-2,M/q,a,1.5,M/q,c,7,X/"
    graph = read(text, score="fit", lower_attribute=Attribute("g", ["F", "M"]))
    assert scores_of(graph) == {("p", "b"): 0, ("p", "a"): -2, ("q", "a"): 1.5}
    with pytest.raises(InputError, match="line 6: the edge has no 'fit'"):
        read(text + "q,b,,F/", score="fit")
    with pytest.raises(InputError, match=r"'p' and 'b'.*repeats='last'"):
        read(text + "p,b,3,F/", score="fit")
    assert scores_of(read(text + "p,b,3,F/", score="fit", repeats="last"))["p", "b"] == 3


def test_the_cells_of_a_matrix_as_scores(read):
    graph = read("who,load,p,q,r/a,2,0,-1,/b,3,,0.5,/c,1,,,/", **POLL, score="cells", lower_numbers="load")
    assert scores_of(graph) == {("p", "a"): 0, ("q", "a"): -1, ("q", "b"): 0.5}
    assert dict(zip(graph.lower.ids, graph.lower.numbers["load"], strict=True)) == {"a": 2, "b": 3}
    assert (list(graph.upper.edgeless), list(graph.lower.edgeless)) == (["r"], ["c"])
    assert scores_of(BipartiteGraph.from_matrix(np.array([[0, np.nan, -1]]), score="cells")) == {
        (1, 1): 0,
        (1, 3): -1,
    }


@pytest.mark.parametrize("conflicts", ["paper,reviewer/p,a/q,c/z,z/", "p,a/q,c/", "a,p/C,q/"])
def test_conflicts_are_no_edges(tmp_path, conflicts):
    edges, barred = saved(tmp_path, "upper,lower/p,a/p,b/q,a/q,c/", conflicts)
    graph = BipartiteGraph.from_files(edges, conflicts=barred)
    assert (edges_of(graph), list(graph.lower.edgeless)) == (pairs("p-b q-a"), ["c"])
    with pytest.raises(InputError, match="no row names an upper and a lower vertex"):
        BipartiteGraph.from_files(edges, conflicts=pd.DataFrame({"a": ["y"], "b": ["z"]}))


def test_a_side_says_who_is_not_in_the_graph():
    edges = pd.DataFrame({"team": ["t", "t", "u", "v"], "person": ["a", "b", "c", "unlisted"]})
    people = pd.DataFrame({"id": list("abcde"), "g": list("FMXFX"), "name": list("ABCDE")})
    graph = BipartiteGraph.from_frames(
        edges, None, people, lower_attribute=Attribute("g", ["F", "M"]), missing="drop"
    )
    assert (list(graph.lower.edgeless), graph.names("lower", ["d"]), graph.lower.column) == (
        ["d"],
        ["D"],
        "person",
    )
    assert (graph.lower.ruled_out, graph.upper.stranded, list(graph.upper.edgeless)) == (2, 2, ["u", "v"])
