"""Whole ``assign`` commands and seatings on generated files, against OpenReview's matcher and one plain program."""

import importlib
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import ModuleType, SimpleNamespace

import highspy
import numpy as np
import pandas as pd
import scipy.sparse

from benchmarks.comparison import figure, heading, row
from benchmarks.setup import Setup

PANELS = "--upper-column paper --lower-column reviewer --place upper --score score --lower-max-uses load"
SIZES = "--lower-min-size 4 --lower-max-size 4"
FAIR = (
    "--lower-attribute gender --lower-attribute stage --lower-balance each --lower-minimum F=1,M=1,senior=1"
)
CLASS = (
    "--lower-attribute gender --lower-attribute background --place lower --alpha 2 --upper-max-uses 100 "
    "--lower-min-size 4 --lower-max-size 6 --lower-never-alone F --lower-never-alone minority"
)
_COLUMNS = "case", "unplaced", "score", "bound", "proven", "seconds", "peak, MB"


def assignments(setup: Setup) -> None:
    """The conference of 20,000 has too few reviewers for all papers, and gets ten times the seconds of 5,000."""
    heading("Assignments", *_COLUMNS)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for hours in (20, 40):
            _assign(f"500 students, {hours} hours", *_class_files(folder, hours), *CLASS.split())
        files = _conference(setup, folder, 5_000)
        _assign("5,000 papers", *files)
        seconds = _assign("5,000 papers, fair", *files, *FAIR.split())
        files = _conference(setup, folder, 20_000)
        _assign("20,000 papers, fair", *files, *FAIR.split(), "--timeout", round(9 * seconds))


def midl(setup: Setup) -> None:
    """The reviewers' affinities for the papers of MIDL 2018, from Kobren, Saha and McCallum."""
    heading("MIDL 2018", *_COLUMNS)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scores.csv")
        pd.DataFrame(np.load(str(setup.midl)).T).stack().rename_axis(["upper", "lower"]).rename(
            "score"
        ).to_csv(path)
        job = f"--edges {path} --score score --place upper --beta 3 --lower-max-size 3 --lower-max-uses 4"
        for more in ("", "--lower-min-uses 2", "--raise-worst"):
            _assign(f"MIDL {more}", *job.split(), *more.split())


def peers(setup: Setup) -> None:
    """The peers' times leave out reading, and they run once, as they take minutes."""
    heading("5,000 papers, by the peers", "program", "score", "seconds")
    with tempfile.TemporaryDirectory() as name:
        _conference(setup, folder := Path(name), 5_000)
        scores, people = pd.read_csv(folder / "scores.csv"), pd.read_csv(folder / "reviewers.csv")
        scores = scores.merge(pd.read_csv(folder / "conflicts.csv"), how="left", indicator=True)
    scores = scores[scores["_merge"] == "left_only"]
    edges = (
        *(scores[side].str[1:].astype(int).to_numpy() for side in ("paper", "reviewer")),
        scores["score"].to_numpy(),
    )
    for title, solve in (("OpenReview's MinMax", _min_max), ("one plain program in HiGHS, fair", _plain)):
        began = time.perf_counter()
        row(title, round(solve(setup, *edges, people)), figure(time.perf_counter() - began))


def companies(setup: Setup) -> None:
    heading("The most disjoint teams of a generated company", "departments", "teams", "seconds", "peak, MB")
    with tempfile.TemporaryDirectory() as folder:
        for departments, teams in (
            (50, 218),
            (50, 218),
            (500, 2_397),
        ):  # The first loads or compiles the kernels.
            subprocess.run([sys.executable, setup.data / "company.py", folder, str(departments)], check=True)
            files = "--edges", Path(folder, "edges.csv"), "--lower-file", Path(folder, "lower.csv")
            rule = "--lower-attribute group --alpha 2 --beta 2 --delta 1 --pick disjoint"
            output, status, seconds, megabytes = _run("stream", *files, *rule.split())
            assert (status, len(output.splitlines())) == (0, teams)
            row(departments, teams, figure(seconds), figure(megabytes))


def _run(*words: object) -> tuple[str, int, float, float]:
    began = time.perf_counter()
    command = [sys.executable, "-m", "fairbc_graphdb", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    return output, os.waitstatus_to_exitcode(status), time.perf_counter() - began, usage.ru_maxrss / 1000


def _assign(title: str, *words: object) -> float:
    output, _, seconds, megabytes = _run("assign", *words, "--json")
    found = json.loads(output)
    score = f"{found['score']:,.10g}, lowest {found['worst']:.4g}" if found["score"] else ""
    bound, proven = f"{found['bound']:,.10g}" if found["score"] else "", "yes" if found["best"] else "no"
    row(title, len(found["unplaced"]), score, bound, proven, figure(seconds), figure(megabytes))
    return seconds


def _conference(setup: Setup, folder: Path, papers: int) -> list[object]:
    subprocess.run([sys.executable, setup.data / "conference.py", folder, str(papers)], check=True)
    files = {"--edges": "scores", "--lower-file": "reviewers", "--conflicts": "conflicts"}
    return [
        *(word for flag, name in files.items() for word in (flag, folder / f"{name}.csv")),
        *PANELS.split(),
        *SIZES.split(),
    ]


def _class_files(folder: Path, hours: int, students: int = 500) -> list[object]:
    """Hours and students differ in how free they are. There are 15 pairs apart and 15 together."""
    draw = np.random.default_rng(0)
    chance = 0.3 * draw.uniform(0.5, 1.5, (hours, 1)) * draw.uniform(0.3, 1.7, students)
    tables = {
        "--edges": pd.DataFrame(np.argwhere(draw.random(chance.shape) < chance), columns=["upper", "lower"]),
        "--lower-file": pd.DataFrame({"id": range(students)}).assign(
            gender=np.where(draw.random(students) < 0.25, "F", "M"),
            background=np.where(draw.random(students) < 0.15, "minority", "majority"),
        ),
    }
    for flag, pairs in zip(
        ("--apart", "--together"), draw.permutation(students)[:60].reshape(2, 15, 2), strict=True
    ):
        tables[flag] = pd.DataFrame(pairs, columns=["one", "other"])
    for flag, table in tables.items():
        table.to_csv(folder / f"{flag[2:]}.csv", index=False)
    return [word for flag in tables for word in (flag, folder / f"{flag[2:]}.csv")]


def _min_max(
    setup: Setup, paper: np.ndarray, reviewer: np.ndarray, score: np.ndarray, people: pd.DataFrame
) -> float:
    """Its solvers are loaded without the rest of its package, which needs a server and Gurobi."""
    sys.modules["their_solvers"] = package = ModuleType("their_solvers")
    package.__path__ = [str(Path(str(setup.matcher), "matcher", "solvers"))]
    costs = np.zeros((paper.max() + 1, len(people)))
    costs[paper, reviewer] = -score
    encoder = SimpleNamespace(cost_matrix=costs, constraint_matrix=np.where(costs, 0, -1))
    solver = importlib.import_module("their_solvers.minmax_solver").MinMaxSolver
    return -(
        solver([0] * len(people), people["load"].tolist(), [4] * len(costs), encoder).solve() * costs
    ).sum()


def _plain(
    _: Setup, paper: np.ndarray, reviewer: np.ndarray, score: np.ndarray, people: pd.DataFrame
) -> float:
    highs, seats = highspy.Highs(), np.arange(len(score))
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.addCols(len(seats), -score, 0 * score, 0 * score + 1, 0, [], [], [])
    highs.changeColsIntegrality(len(seats), seats, np.ones(len(seats), np.uint8))
    groups = people["gender"] == "F", people["gender"] == "M", people["stage"] == "senior"
    rows = [(paper, seats, 4, 4), (reviewer, seats, 0, people["load"])]
    rows += [(paper, seats[group.to_numpy()[reviewer]], 1, np.inf) for group in groups]
    for owner, own, least, most in rows:
        count = len(people) if owner is reviewer else paper.max() + 1
        matrix = scipy.sparse.csr_array((np.ones(len(own)), (owner[own], own)), shape=(count, len(seats)))
        limits = (np.zeros(count) + each for each in (least, most))
        highs.addRows(count, *limits, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    highs.run()
    return -highs.getObjectiveValue()
