"""``fairbc audit`` on files."""

import pandas as pd
import pytest

from tests.commands import endless_files, fairbc, figures, rule, team_files
from tests.rare_paths import forced


@pytest.fixture
def teams(tmp_path):
    return ["audit", *team_files(tmp_path), "--lower-attribute", "group", *rule(2, 1)]


def test_the_audit_prints_its_conclusions_and_writes_each_vertex(teams, tmp_path):
    done = fairbc(teams, "--output", tmp_path / "out.csv")
    headline, _, answer, *_ = done.out.splitlines()
    assert (done.status, figures(headline)[0], figures(answer)[:2]) == (0, 2, [4, 1])
    assert "6 edges" in done.out and "Chance" in done.out and "7 vertices" in done.err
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
    assert "j2" in verdict and "no result" in verdict and "1 upper vertex" in cause and "--alpha 1" in nearest
    assert fairbc(teams, "--why-upper", "p3", "--json").json()["is_in"] is True
    assert "--excluding-upper" in fairbc(teams, "--why-upper", "p3", "--excluding-upper", "p3").out
    assert "none with everyone" in fairbc(teams, "--why-upper", "p3", "--containing-lower", "s2").out
    lists = {(row["id"], row["member"], row["member_group"]) for row in fairbc(teams, "--lists").json_lines()}
    assert lists == {
        (p, *member) for p in ("p1", "p2", "p3") for member in (("j1", "junior"), ("s1", "senior"))
    }


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["--why-lower", "nobody"], ["'nobody'"]),
        (["--why-lower", "j2", "--why-upper", "p1"], ["--why-lower", "--why-upper"]),
        (["--why-lower", "j2", "--format", "csv"], ["--why-lower", "--format"]),
        (["--why-lower", "j2", "--no-count"], ["--why-lower", "--no-count"]),
        (["--shuffles", "18"], ["--shuffles", "19"]),
        (["--lists", "--json"], ["--lists", "--json"]),
        (["--json", "--format", "csv"], ["--json", "--format"]),
    ],
)
def test_options_that_do_not_go_together_are_refused(teams, words, named):
    message = fairbc(teams, words).refusal()
    assert all(each in message for each in named)


def test_a_timeout_gives_a_partial_audit_and_no_count_a_whole_one(teams, tmp_path):
    with forced("an endless count"):
        skipped = fairbc(teams, "--no-count", "--json").json()
    assert skipped["proven"] and not skipped["complete"] and skipped["groups"][0]["places"] is None
    cut = fairbc(
        "audit", endless_files(tmp_path), rule(1, 1), "--timeout", 1e-9, "--output", tmp_path / "out.csv"
    )
    assert cut.status == 3 and cut.out.startswith("Partial") and "counted" in cut.err
    # That time may be enough to find everyone in some result, but this is not.
    at_once = fairbc("audit", endless_files(tmp_path), rule(1, 1), "--timeout", 1e-9)
    assert at_once.status == 3 and "at least" in at_once.out.splitlines()[2]
    table = pd.read_csv(tmp_path / "out.csv")
    assert (
        not table["proven"].any() and table["results"].isna().all() and not (table["best_edges"] == 0).any()
    )


def test_ctrl_c_in_a_long_count_gives_the_rest_of_the_audit(teams, force):
    force("a slow count")
    found = fairbc(teams, "--json", ctrl_c_at="Ctrl-C").json(status=130)
    assert found["cost"]["edges"] == 6 and found["proven"] and not found["counted"]
