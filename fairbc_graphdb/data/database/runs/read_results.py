"""Reading a run's results back."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

import neo4j
import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys
from fairbc_graphdb.data.database.batching import end_to_end, piece_end, sets_of, sliced
from fairbc_graphdb.data.database.extract.nodes import name_properties
from fairbc_graphdb.data.database.runs.catalog import LATEST, whole_run
from fairbc_graphdb.data.database.runs.record import RunRecord, RunSide
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.data.database.transactions import Access, in_pieces
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph.text import listing
from fairbc_graphdb.model.progress import Progress, silent
from fairbc_graphdb.model.results import Batch, Missing, Sets, from_decimal, starts
from fairbc_graphdb.model.terms import command

log = logging.getLogger(__name__)

READ_RESULTS = 20_000
READ_LINKS = 200_000


@dataclass(frozen=True, eq=False)
class StoredResults:
    """A run's results in rank order.

    Attributes:
        upper, lower: The members: ``id``, ``name`` and ``group`` (its name at the time of the run).
            A missing name or group is ``None``.
        batches: The results, whose members are rows of those two frames.
        ranks, scores: The rank of each result in ``batches``, and its score if the results have one.
        damaged: The ranks of those that are left out, as they have been deleted or have lost a member.
    """

    run: RunRecord
    upper: pd.DataFrame
    lower: pd.DataFrame
    batches: list[Batch]
    ranks: Array
    scores: Array | None = None
    damaged: Sequence[int] = ()

    @property
    def families(self) -> Array:
        """The number of each result's family."""
        return end_to_end([batch.family for batch in self.batches])

    @property
    def family_sizes(self) -> Array:
        """The size of each result's family."""
        return end_to_end([batch.family_size for batch in self.batches])


class StoredSide(NamedTuple):
    """One side of the stored results. ``lost`` counts the members whose nodes or links have been deleted."""

    members: pd.DataFrame
    sets: Sets
    lost: Array


def read_back(
    db: Access, run: RunRecord | str = LATEST, limit: int | None = None, progress: Progress = silent
) -> StoredResults:
    """A finished run's results, or its first ``limit``. Any that have lost a member since are left out."""
    with whole_run(db, run) as found:
        wanted = found.stored if limit is None else min(limit, found.stored)
        table, upper, lower = read_stored(db, found, wanted, progress)
        missing = _read_missing(db, found, table, (upper, lower)) if found.rule.has_misses else None
    whole = (upper.lost == 0) & (lower.lost == 0)
    if missing:
        whole &= ~_names_strangers(missing)
    ranks = table["rank"].to_numpy()[whole]
    scores = table["score"].to_numpy(float)[whole] if table["score"].notna().any() else None
    if damaged := np.setdiff1d(np.arange(1, wanted + 1), ranks).tolist():
        log.warning(
            "Left out %s of the run's results, which were deleted or lost a member%s: rank %s. %s tells more.",
            f"{len(damaged):,}",
            ", or whose missing edges name a key that has changed" if missing else "",
            listing(damaged, 10),
            command("verify", found.id),
        )
    kept = np.flatnonzero(whole)
    batches = _batches(
        table[whole], upper.sets.take(kept), lower.sets.take(kept), missing and missing.take(kept)
    )
    return StoredResults(found, upper.members, lower.members, list(batches), ranks, scores, damaged)


def read_stored(
    db: Access, run: RunRecord, last: int, progress: Progress
) -> tuple[pd.DataFrame, StoredSide, StoredSide]:
    """The results up to rank ``last`` that exist: a row for each, and their two sides."""
    table = read_table(db, run, last)
    return table, read_side(db, run, table, "upper", progress), read_side(db, run, table, "lower", progress)


def read_table(db: Access, run: RunRecord, last: int) -> pd.DataFrame:
    """A row for each result up to rank ``last`` that exists."""
    query, parts = statement("runs/bicliques"), list[pd.DataFrame]()

    def read_next(done: int, results: int) -> int:
        (columns,) = db.read(query, run=run.id, first=done + 1, last=min(done + results, last), score="score")
        parts.append(pd.DataFrame(dict(columns)))
        return done + results

    in_pieces(read_next, READ_RESULTS, max(last, 1))
    numbers = dict.fromkeys(("rank", "upper", "lower", "family"), np.int64)
    return pd.concat(parts, ignore_index=True).astype(numbers)


def read_side(db: Access, run: RunRecord, table: pd.DataFrame, side: str, progress: Progress) -> StoredSide:
    """One side of the results in ``table``."""
    described: RunSide = getattr(run, side)
    query = statement("runs/members", link=f"HAS_{side.upper()}")
    names = {"key": described.key, "group": "group", "names": name_properties(run.source, side)}
    rank, sizes = table["rank"].to_numpy(), table[side].to_numpy()
    start, pieces = starts(sizes), list[_Links]()

    def read_next(first: int, links: int) -> int:
        end = piece_end(start, first, links)
        (columns,) = db.read(query, run=run.id, first=int(rank[first]), last=int(rank[end - 1]), **names)
        pieces.append(_Links.of(columns))
        return end

    in_pieces(
        read_next, READ_LINKS, len(rank), lambda done: progress(f"Reading {side} members", done, len(rank))
    )
    members, member_of_link = _members(pieces, described.groups)
    row_of_link = np.searchsorted(rank, end_to_end([piece.ranks for piece in pieces]))
    sets = sets_of(row_of_link, member_of_link, len(rank))
    return StoredSide(members, sets, sizes - sets.sizes)


def _read_missing(
    db: Access, run: RunRecord, table: pd.DataFrame, sides: tuple[StoredSide, StoredSide]
) -> Missing:
    """The ends are rows of the members, or -1 for an id that no member has."""
    ranks, lists = table["rank"].tolist(), (list[list[Any]](), list[list[Any]]())
    for first in range(0, len(ranks), READ_RESULTS):
        (columns,) = db.read(statement("runs/missing"), run=run.id, ranks=ranks[first : first + READ_RESULTS])
        for own, column in zip(lists, columns.values(), strict=True):
            own += column
    start = starts(np.array(list(map(len, lists[0])), np.int64))
    ends = (
        keys.positions(pd.Index(side.members["id"]), keys.column(list(chain.from_iterable(own))))
        for side, own in zip(sides, lists, strict=True)
    )
    return Missing(*(Sets(start, rows.astype(np.int32)) for rows in ends))


def _names_strangers(missing: Missing) -> Array:
    """For each result, whether one of its missing edges names a key that has changed since."""
    before = starts(((missing.upper.members < 0) | (missing.lower.members < 0)).astype(np.int64))
    return np.asarray(np.diff(before[missing.upper.start]) > 0)


class _Links(NamedTuple):
    """Some links: each one's rank, and its member as a position in the other columns."""

    ranks: Array
    members: Array
    keys: pd.Index
    names: list[str | None]
    groups: Array

    @staticmethod
    def of(columns: neo4j.Record) -> "_Links":
        distinct = keys.column(columns["keys"])
        members = keys.positions(distinct, keys.column(columns["members"]))
        groups = np.full(len(distinct), -1)
        np.maximum.at(groups, members, np.array(columns["groups"], int))
        return _Links(np.array(columns["ranks"], np.int32), members, distinct, columns["names"], groups)


def _members(pieces: list[_Links], groups: tuple[str, ...]) -> tuple[pd.DataFrame, Array]:
    """The distinct members in order of id, and each link's row among them."""
    rows, ids = keys.as_ids(keys.joined([piece.keys for piece in pieces])).factorize(sort=True)
    first = np.unique(rows, return_index=True)[1]
    names = end_to_end([np.array(piece.names, object) for piece in pieces])[first]
    group = np.array([*groups, None], object)[end_to_end([piece.groups for piece in pieces])[first]]
    frame = pd.DataFrame(
        {"id": ids, "name": pd.Series(names, dtype=object), "group": pd.Series(group, dtype=object)}
    )
    offsets = starts(np.array([len(piece.keys) for piece in pieces]))
    links = [rows[offset + piece.members] for offset, piece in zip(offsets, pieces, strict=False)]
    return frame, end_to_end(links)


def _batches(table: pd.DataFrame, upper: Sets, lower: Sets, missing: Missing | None) -> Iterator[Batch]:
    codes, digits = pd.factorize(table["familySize"])
    sizes = np.array(list(map(from_decimal, digits)), object)[codes]
    family = table["family"].to_numpy()
    start, first = upper.start + lower.start, 0
    while first < len(table):
        end = piece_end(start, first, READ_LINKS)
        absent = missing and missing.take(np.arange(first, end))
        yield Batch(
            sliced(upper, first, end), sliced(lower, first, end), family[first:end], sizes[first:end], absent
        )
        first = end
