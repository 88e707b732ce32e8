"""``fairbc sweep``."""

from dataclasses import replace
from fractions import Fraction

from tests import oracle
from tests.cases import random_case
from tests.commands import endless_files, fairbc, graph_files, rule, team_files


def test_each_cell_is_the_oracles_count(tmp_path):
    cases = (replace(random_case(seed), model="single", upper_groups=None) for seed in range(100))
    case = next(case for case in cases if len(set((case.lower_groups or {}).values())) == 2)
    files = graph_files(tmp_path, case.edges, case.lower_groups)
    grid = [*rule("1..3", "1,2", "0..2:2"), "--theta", "none,0.4"]
    cells = fairbc("sweep", files, "--lower-attribute", "group", grid, "--json").json()["cells"]
    assert len(cells) == 24
    assert len({cell["count"] for cell in cells}) > 3
    for cell in cells:
        numbers = {name: cell[name] for name in ("alpha", "beta", "delta")}
        asked = replace(case, **numbers, theta=cell["theta"] and Fraction(cell["theta"]))
        assert cell["count"] == len(oracle.results(asked))


def test_the_table_and_the_heat_map(tmp_path):
    question = [*team_files(tmp_path), "--lower-attribute", "group", *rule("1..4", "1,2")]
    table = [line.split()[:5] for line in fairbc("sweep", question).out.splitlines()]
    assert table[0] == ["alpha", "beta", "delta", "count", "families"]
    assert table[3] == ["2", "1", "0", "2", "2"]
    assert [
        " ".join(line.split()) for line in fairbc("sweep", question, "--heatmap").out.splitlines()[:6]
    ] == [
        "delta 0",
        "beta 1 beta 2",
        "alpha 1 ██ 3 0",
        "alpha 2 ██ 2 0",
        "alpha 3 ▒▒ 1 0",
        "alpha 4 0 0",
    ]


def test_a_timeout_marks_only_the_cells_that_it_cut(tmp_path):
    question = [*endless_files(tmp_path), *rule("1,60", 1), "--timeout", "0.3"]
    answer = fairbc("sweep", question, "--json").json(status=3)
    assert [answer["complete"], *(cell["complete"] for cell in answer["cells"])] == [False, False, True]
    assert [line.endswith("partial") for line in fairbc("sweep", question).out.splitlines()] == [
        False,
        True,
        False,
    ]
    assert [line.endswith("+") for line in fairbc("sweep", question, "--heatmap").out.splitlines()[2:4]] == [
        True,
        False,
    ]


def test_a_theta_that_cannot_hold_is_refused(tmp_path):
    question = [*team_files(tmp_path), "--lower-attribute", "group", *rule(1, 1), "--theta", "0.4,0.6"]
    assert "at most 1/2" in fairbc("sweep", question).refusal()
