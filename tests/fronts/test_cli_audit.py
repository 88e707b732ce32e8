"""``fairbc audit`` on files."""

import pandas as pd
import pytest

from fairbc_graphdb.answers.auditing import procedure
from tests.commands import endless_files, fairbc, rule, team_files
from tests.rare_paths import forced


@pytest.fixture
def teams(tmp_path):
    return ["audit", *team_files(tmp_path), "--lower-attribute", "group", *rule(2, 1)]


def test_the_audit_prints_its_conclusions_and_writes_each_vertex(teams, tmp_path):
    done = fairbc(teams, "--output", tmp_path / "out.csv")
    assert (
        done.status == 0 and done.out.startswith("Audit of all 2 results") and "Wrote 7 vertices" in done.err
    )
    assert "The best result has 6 edges" in done.out and "Chance can explain that" in done.out
    assert done.out.splitlines()[2].startswith("Of the 4 lower vertices, 1 is in no result")
    table = pd.read_csv(tmp_path / "out.csv").set_index("id")
    assert list(table) == ["side", "name", "group", "results", "best_edges"]
    assert table.loc[["p1", "s2", "j2"], ["results", "best_edges"]].values.tolist() == [
        [2, 6],
        [1, 4],
        [0, 0],
    ]
    assert len(fairbc(teams, "--format", "jsonl").json_lines()) == 7


def test_why_and_lists_answer_in_place_of_the_audit(teams):
    verdict, cause, nearest = fairbc(teams, "--why-lower", "j2").out.splitlines()
    assert "j2 is in no result" in verdict and "1 upper vertex" in cause and "--alpha 1" in nearest
    assert fairbc(teams, "--why-upper", "p3", "--json").json()["is_in"] is True
    assert (
        "--excluding-upper rules it out" in fairbc(teams, "--why-upper", "p3", "--excluding-upper", "p3").out
    )
    assert "none with everyone" in fairbc(teams, "--why-upper", "p3", "--containing-lower", "s2").out
    lists = {(row["id"], row["member"], row["member_group"]) for row in fairbc(teams, "--lists").json_lines()}
    assert lists == {
        (p, *member) for p in ("p1", "p2", "p3") for member in (("j1", "junior"), ("s1", "senior"))
    }


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--why-lower", "nobody"], "no lower vertex 'nobody'"),
        (["--why-lower", "j2", "--why-upper", "p1"], "cannot take --why-lower"),
        (["--why-lower", "j2", "--format", "csv"], "cannot take --format"),
        (["--shuffles", "18"], "19"),
        (["--lists", "--json"], "cannot take --json"),
        (["--json", "--format", "csv"], "would both print"),
    ],
)
def test_options_that_do_not_go_together_are_refused(teams, words, message):
    assert message in fairbc(teams, words).refusal()


def test_a_timeout_gives_a_partial_audit_and_no_count_a_whole_one(teams, tmp_path):
    with forced("an endless count"):
        skipped = fairbc(teams, "--no-count", "--json").json()
    assert skipped["proven"] and not skipped["complete"] and skipped["groups"][0]["places"] is None
    cut = fairbc(
        "audit", endless_files(tmp_path), rule(1, 1), "--timeout", 0.2, "--output", tmp_path / "out.csv"
    )
    assert (
        cut.status == 3 and cut.out.startswith("Partial audit") and "Not all results were counted" in cut.err
    )
    assert "at least" in cut.out.splitlines()[2]
    table = pd.read_csv(tmp_path / "out.csv")
    assert (
        not table["proven"].any() and table["results"].isna().all() and not (table["best_edges"] == 0).any()
    )


def test_ctrl_c_in_a_long_count_gives_the_rest_of_the_audit(teams, force, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    force("a slow count")
    monkeypatch.setattr(procedure.Records, "count", interrupted)
    found = fairbc(teams, "--json").json(status=130)
    assert found["cost"]["edges"] == 6 and found["proven"] and not found["counted"]
