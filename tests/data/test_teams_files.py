"""Teams with scores are written in every format, and read back from each."""

import json
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest

from fairbc_graphdb import InputError
from fairbc_graphdb.data.files.graph_files import read_teams
from fairbc_graphdb.model.arrays import Sets
from fairbc_graphdb.model.results import Batch
from tests.outputs import output

UPPER, LOWER = pd.Index(["7", "p,2"]), pd.Index(["=A1", 'a;-"b"', "Zoë\tB", "NULL"])
TEAMS = [(["7"], ["=A1", 'a;-"b"']), (["p,2"], ["Zoë\tB", "NULL"])]


def batches(score):
    return [
        Batch(
            Sets.of(np.array([at])),
            Sets.of(np.array([2 * at, 2 * at + 1])),
            score=score and np.array([score[at]]),
        )
        for at in range(2)
    ]


@pytest.mark.parametrize("score", [[2.5, -1.0], None])
@pytest.mark.parametrize(
    ("suffix", "members"),
    [(suffix, members) for suffix in ("jsonl", "csv", "parquet") for members in (0, 1)] + [("xlsx", 1)],
)
def test_teams_and_scores_read_back(tmp_path, suffix, members, score):
    path = tmp_path / f"teams.{suffix}"
    output(batches(score), UPPER, LOWER, "score").write(path, None, members)
    workbook = partial(pd.read_excel, engine="openpyxl")
    read = {"csv": pd.read_csv, "parquet": pd.read_parquet, "xlsx": workbook}.get(suffix)
    scores = (read(path) if read else pd.read_json(path, lines=True))["score"]
    assert read_teams(path) == TEAMS
    assert list(scores.dropna()) == list(np.repeat(score or [], 3 if members else 1))


def test_the_json_of_an_assignment_is_read_and_other_files_are_refused(tmp_path):
    path = tmp_path / "teams"
    path.write_text(json.dumps({"teams": [{"upper": [1], "lower": ["a", "b"]}], "unplaced": [{"id": "c"}]}))
    assert read_teams(path) == [(["1"], ["a", "b"])]
    for text in (
        "upper,lower\n1,a\n",
        "upper,lower\n1,2\n",
        '{"upper": "a", "lower": "b"}',
        "[[1]]",
        "a,b\n1,2\n",
    ):
        path.write_text(text)
        with pytest.raises(InputError, match="holds no teams"):
            read_teams(path)


def test_the_writers_import_no_numba():
    code = "import sys, fairbc_graphdb.data.files.writing.output; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
