"""``fairbc assign`` and ``fairbc check`` on files, by their guide."""

import json
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest

from tests import assign_oracle as oracle
from tests.assigning import follow_guide, write_guide_files
from tests.commands import fairbc, team_files
from tests.shared_data import DATA, needs_data

PAIRS = ["--place", "upper", "--lower-attribute", "group", "--beta", "1", "--lower-max-size", "2"]


@pytest.fixture
def jobs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_guide_files(tmp_path)


def teams_in(workbook):
    rows = pd.read_excel(workbook, engine="calamine")
    rows["id"] = rows["id"].str.replace("Student ", "s")
    return [
        tuple(tuple(team.loc[team["side"] == side, "id"]) for side in ("upper", "lower"))
        for _, team in rows.groupby("rank")
    ]


def test_the_guide_gives_panels_and_repairs_them(jobs):
    assert [each.status for each in follow_guide("Review panels")] == [0, 0]
    conflicts = set(pd.read_csv("conflicts.csv").itertuples(index=False, name=None))
    job = replace(jobs[0], scores={pair: 1 for pair in jobs[0].scores if pair not in conflicts})
    before, after = teams_in("panels.xlsx"), teams_in("repaired.xlsx")
    assert oracle.is_assignment(job, before) and oracle.is_assignment(job, after) and len(after) == 60
    seats = [{(hosts, each) for hosts, members in teams for each in members} for teams in (before, after)]
    assert not {"r1", "r4"} & {each for _, each in seats[1]}
    assert sum(each not in ("r1", "r4") for _, each in seats[0] - seats[1]) <= 2
    assert pd.read_excel("panels.xlsx", engine="calamine")["name"].str.startswith("Reviewer").sum() == 240


def test_the_guide_places_a_class_and_names_who_has_no_hour(jobs):
    (outcome,) = follow_guide("Student teams")
    assert outcome.status == 3 and oracle.is_assignment(jobs[1], teams_in("teams.xlsx"))


@needs_data
def test_the_guide_checks_the_committees(jobs, tmp_path):
    (tmp_path / "congress").symlink_to(DATA / "congress")
    assert [each.status for each in follow_guide("Checking")] == [0]


@pytest.mark.parametrize(
    "output",
    [
        ["--json"],
        ["--output", "t.jsonl"],
        ["--output", "t.csv"],
        ["--output", "t.parquet"],
        ["--members", "--output", "t.csv"],
    ],
)
def test_whatever_was_written_can_be_kept(tmp_path, monkeypatch, output):
    monkeypatch.chdir(tmp_path)
    job = [*team_files(tmp_path), *PAIRS, "--lower-max-uses", "2"]
    first = fairbc("assign", job, "--excluding-upper", "p1", output)
    (tmp_path / "--json").write_text(first.out)
    found = fairbc("assign", job, "--keep", tmp_path / output[-1], "--json").json()
    assert (first.status, found["kept"], len(found["teams"]), found["best"]) == (0, 4, 3, True)


def test_scores_come_from_the_cells_of_a_matrix(tmp_path):
    (tmp_path / "fit.csv").write_text("paper,Ann,Bo,Cy\np1,0.1,0.2,-1\np2,0,,-3\n")
    job = ["--edges", tmp_path / "fit.csv", "--layout", "matrix", "--score", "cells", "--place", "lower"]
    found = fairbc("assign", job, "--json").json()
    assert (found["score"], found["worst"], found["bound"], found["unplaced"]) == (-0.7, -0.7, -0.7, [])
    raised = fairbc("assign", job, "--upper-min-uses", "1", "--json").json()
    assert raised["teams"] == [
        {"upper": ["p1"], "lower": ["Bo", "Cy"], "score": -0.8},
        {"upper": ["p2"], "lower": ["Ann"], "score": 0},
    ]
    assert "Ann, Bo, Cy" in fairbc("assign", job).out


def test_a_file_of_pairs_may_have_a_header_and_a_wrong_id_is_refused_with_its_line(tmp_path):
    job, pairs = (
        [*team_files(tmp_path), *PAIRS, "--apart", tmp_path / "pairs.csv", "--json"],
        tmp_path / "pairs.csv",
    )
    for header in ("", "one,other\n"):
        pairs.write_text(f"{header}s1,j1\ns1,j2\n")
        found = fairbc("assign", job).json(status=3)
        assert [sorted(team["lower"]) for team in found["teams"]] == [["j1", "s2"]]
    pairs.write_text("s1,j1\ns1,j9\n")
    assert "line 2" in fairbc("assign", job).refusal()


def test_the_encoding_also_holds_for_a_file_of_pairs(tmp_path):
    (edges := tmp_path / "edges.csv").write_text("hour,student\nh1,Zoë\nh1,Bo\nh2,Zoë\nh2,Bo\n", "cp1252")
    (pairs := tmp_path / "apart.csv").write_text("Zoë,Bo\n", "cp1252")
    job = [
        "--edges",
        edges,
        "--apart",
        pairs,
        "--encoding",
        "cp1252",
        "--place",
        "lower",
        "--beta",
        "1",
        "--json",
    ]
    assert sorted(team["lower"] for team in fairbc("assign", job).json()["teams"]) == [["Bo"], ["Zoë"]]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--name", "x"], "Neo4j"),
        (["--lower-max-uses", "-1"], "whole number"),
        (["--lower-max-uses", "1.5"], "whole number"),
        (["--lower-max-uses", "load"], "'load'"),
        (["--lower-min-uses", "3", "--lower-max-uses", "3"], "--lower-min-uses"),
        (["--keep", "absent.json"], "absent.json"),
        (["--json", "--format", "csv"], "--json and --format"),
    ],
)
def test_a_bad_option_is_refused(tmp_path, words, cause):
    assert cause in fairbc("assign", team_files(tmp_path), PAIRS, words).refusal()


def test_a_check_has_a_row_for_each_team(tmp_path):
    job = [*team_files(tmp_path), "--lower-attribute", "group", "--lower-never-alone", "junior"]
    found = fairbc("check", job, "--json", "--output", tmp_path / "teams.csv").json()
    assert (found["teams"], found["meeting"], found["failing"][0]["counts"]) == (
        3,
        1,
        {"junior": 1, "senior": 2},
    )
    assert pd.read_csv(tmp_path / "teams.csv")["meets"].tolist() == [False, False, True]


@pytest.mark.slow
def test_assigning_loads_no_numba(tmp_path):
    words = json.dumps(["assign", *team_files(tmp_path), *PAIRS, "--lower-max-uses", "2", "--format", "csv"])
    script = "import sys; from fairbc_graphdb.fronts.cli.main import execute; "
    script += f"sys.exit(execute({words}) or 'numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
