"""Running ``fairbc`` from tests, and small graphs as files for it."""

import io
import json
import os
import re
import sys
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

from fairbc_graphdb.fronts.cli.main import execute
from tests.shared_data import DATA

PROCESS = [sys.executable, "-m", "fairbc_graphdb"]


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def json(self, status=0):
        assert self.status == status, self.err
        return json.loads(self.out)

    def json_lines(self):
        assert self.status == 0, self.err
        return [json.loads(line) for line in self.out.splitlines()]

    def refusal(self, status=2):
        """The one error message of a command that printed no answer."""
        assert (self.status, self.out) == (status, ""), self
        assert self.err.count("Error: ") == 1 and "Traceback" not in self.err, self.err
        return self.err.partition("Error: ")[2]


class _Watched(io.StringIO):
    """Standard error, in front of a user who presses Ctrl-C on reading a cue."""

    def __init__(self, cue):
        super().__init__()
        self._cue = cue

    def write(self, text):
        if self._cue and self._cue in text:
            raise KeyboardInterrupt
        return super().write(text)


@contextmanager
def files_limited_to(size):
    """A write fails part of the way in, as on a full disk."""
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def figures(text):
    """The whole numbers in a message, which outlast its wording."""
    return [int(each.replace(",", "")) for each in re.findall(r"\b\d+(?:,\d{3})*\b", text)]


def fairbc(*words, env=None, ctrl_c_at=None):
    """Run the command in this process. A list among the words stands for its items."""
    arguments = [str(item) for word in words for item in (word if isinstance(word, list) else [word])]
    out, err = io.TextIOWrapper(io.BytesIO(), encoding="utf-8"), _Watched(ctrl_c_at)
    with redirect_stdout(out), redirect_stderr(err), patch.dict(os.environ, env or {}):
        status = execute(arguments)
    out.flush()
    return Outcome(status, out.buffer.getvalue().decode(), err.getvalue())


def rule(alpha, beta, delta=0):
    return ["--alpha", str(alpha), "--beta", str(beta), "--delta", str(delta)]


def shared_files(name):
    """The options that name a public graph's three files."""
    flags = {"--edges": "edges", "--upper-file": "upper", "--lower-file": "lower"}
    return [word for flag, file in flags.items() for word in (flag, str(DATA / name / f"{file}.csv"))]


def graph_files(folder, edges, groups=None):
    """Write edges, and perhaps each lower vertex's ``group``, and give the options that name the files."""
    pd.DataFrame(edges, columns=["upper", "lower"]).to_csv(folder / "edges.csv", index=False)
    if groups is None:
        return ["--edges", str(folder / "edges.csv")]
    pd.DataFrame(groups.items(), columns=["id", "group"]).to_csv(folder / "lower.csv", index=False)
    return ["--edges", str(folder / "edges.csv"), "--lower-file", str(folder / "lower.csv")]


def endless_files(folder):
    """All edges between 60 and 60 vertices but i to i + 1: 2^60 - 2 maximal bicliques, so no search ends."""
    return graph_files(folder, np.argwhere(~np.roll(np.eye(60, dtype=bool), 1, axis=1)))


def team_files(folder):
    """By ``group`` at 2, 1, 0 there are two results: p1, p2, p3 with j1, s1; and p1, p2 with j1, s2."""
    staff = {"p1": ["s1", "s2", "j1"], "p2": ["s1", "s2", "j1"], "p3": ["s1", "j1", "j2"]}
    edges = [(project, person) for project, people in staff.items() for person in people]
    return graph_files(folder, edges, {"s1": "senior", "s2": "senior", "j1": "junior", "j2": "junior"})
