"""The public graphs beside the checkout, their known answers, and the digest that checks a listing."""

import json
import os
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from fairbc_graphdb import BipartiteGraph
from fairbc_graphdb.model.attribute import Attribute
from fairbc_graphdb.model.rule import Fairness

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
EXPECTED = DATA / "expected.jsonl"
needs_data = pytest.mark.skipif(not EXPECTED.exists(), reason="the public graphs are not in ../shared/data")
if os.environ.get("CI") and DATA.parent.exists() and not (EXPECTED.exists() and EXPECTED.read_text().strip()):
    raise RuntimeError(f"{EXPECTED} is missing or empty, so the tests of known answers would skip.")


class Case(NamedTuple):
    graph: str
    upper_attribute: str | None
    lower_attribute: str | None
    model: str
    alpha: int
    beta: int
    delta: int
    theta: str | None
    count: int
    families: int
    digest: str | None
    core: list[int]

    def __str__(self):
        return "-".join(str(part) for part in self[:8] if part is not None)

    @property
    def rule(self):
        return Fairness(self.model, alpha=self.alpha, beta=self.beta, delta=self.delta, theta=self.theta)

    def load(self):
        return load(self.graph, self.upper_attribute, self.lower_attribute)


CASES = [Case(**json.loads(line)) for line in EXPECTED.read_text().splitlines()] if EXPECTED.exists() else []


@cache
def frames(name):
    """The edges, upper vertices and lower vertices of a graph, as text."""
    paths = (DATA / name / f"{part}.csv" for part in ("edges", "upper", "lower"))
    return tuple(pd.read_csv(path, dtype=str, keep_default_na=False) for path in paths)


@cache
def load(name, upper_attribute=None, lower_attribute=None):
    return BipartiteGraph.from_frames(
        *frames(name), upper_attribute=upper_attribute, lower_attribute=lower_attribute
    )


@cache
def plain_or_eras(name):
    """A graph of ``best.jsonl``."""
    if name == "chess":
        items = pd.read_csv(DATA / "itemsets" / "chess.dat.gz", sep=r"\s+", header=None).stack()
        return BipartiteGraph.from_frames(items.droplevel(1).reset_index())
    if not name.startswith("movielens"):
        return load(name)
    ratings = pd.read_csv(DATA / "movielens" / "ratings.csv", usecols=[0, 1])
    if name == "movielens":
        return BipartiteGraph.from_frames(ratings)
    films, era = pd.read_csv(DATA / "movielens" / "movies.csv"), Attribute("title", bins=[1990])
    return BipartiteGraph.from_frames(ratings, lower=films, lower_attribute=era, missing="drop")


def digest(batches, upper_ids, lower_ids):
    """The 16 hex digits that sum up an iterable of ``Batch``, whatever the order of results and members."""
    upper, lower = _vertex_hashes("upper", upper_ids), _vertex_hashes("lower", lower_ids)
    total = 0
    for batch in batches:
        mixed = _set_sums(upper, batch.upper) + _set_sums(lower, batch.lower)
        mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        total += int((mixed ^ (mixed >> np.uint64(31))).sum())
    return f"{total % 2**64:016x}"


def _vertex_hashes(side, ids):
    hashes = (blake2b(f"{side}:{vertex}".encode(), digest_size=8).digest() for vertex in np.asarray(ids))
    return np.frombuffer(b"".join(hashes), "<u8")


def _set_sums(hashes, sets):
    running = np.zeros(sets.start[-1] + 1, np.uint64)
    np.cumsum(hashes[sets.members[: sets.start[-1]]], out=running[1:])
    return np.diff(running[sets.start])
