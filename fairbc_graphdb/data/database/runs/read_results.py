"""Reading a run's results back."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys
from fairbc_graphdb.data.database.extract.nodes import name_properties
from fairbc_graphdb.data.database.runs.catalog import LATEST, whole_run
from fairbc_graphdb.data.database.runs.record import RunRecord, RunSide
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.data.database.transactions import Access, in_pieces, piece_end, pieces
from fairbc_graphdb.model.arrays import Array, Sets, starts
from fairbc_graphdb.model.messages import command, listing, log
from fairbc_graphdb.model.progress import Progress, silent
from fairbc_graphdb.model.results import Batch, Missing, from_decimal
from fairbc_graphdb.model.rule import SIDES

READ_RESULTS = 20_000
READ_LINKS = 200_000


@dataclass(frozen=True, eq=False)
class StoredResults:
    """A run's results in rank order.

    Attributes:
        upper, lower: The members: ``id``, ``name`` and ``group`` (its name at the time of the run).
            A missing name or group is ``None``.
        results, ranks: The results, whose members are rows of those two frames, and the rank of each.
        damaged: The ranks of those that are left out, as they have been deleted or have lost a member.
    """

    run: RunRecord
    upper: pd.DataFrame
    lower: pd.DataFrame
    results: Batch
    ranks: Array
    damaged: Sequence[int] = ()

    @property
    def batches(self) -> list[Batch]:
        """The results in pieces that can be written out in little memory."""
        start = self.results.upper.start + self.results.lower.start
        return [self.results.take(np.arange(piece.start, piece.stop)) for piece in pieces(start, READ_LINKS)]


class StoredSide(NamedTuple):
    """One side of the stored results. ``lost`` counts the members whose nodes or links have been deleted."""

    members: pd.DataFrame
    sets: Sets
    lost: Array


def read_back(
    db: Access, run: RunRecord | str = LATEST, limit: int | None = None, progress: Progress = silent
) -> StoredResults:
    """A finished run's results, or its first ``limit``. Any that have lost a member since are left out."""
    found, table, sides = read_stored(db, run, progress, limit)
    (upper, lower), wanted = sides.values(), min(limit or found.stored, found.stored)
    whole, missing = (upper.lost == 0) & (lower.lost == 0), None
    if found.rule.has_misses:
        missing = Missing(_ends(table["missingUpper"], upper), _ends(table["missingLower"], lower))
        whole[missing.upper.owners[np.minimum(missing.upper.members, missing.lower.members) < 0]] = False
    ranks = table["rank"].to_numpy()[whole]
    scores = table["score"].to_numpy(float) if table["score"].notna().any() else None
    if damaged := np.setdiff1d(np.arange(1, wanted + 1), ranks).tolist():
        log.warning(
            "Left out %s of the run's results, which were deleted or lost a member%s: rank %s. %s tells more.",
            f"{len(damaged):,}",
            ", or whose missing edges name a key that has changed" if missing else "",
            listing(damaged, 10),
            command("verify", found.id),
        )
    codes, digits = pd.factorize(table["familySize"])
    sizes = np.array(list(map(from_decimal, digits)), object)[codes]
    results = Batch(upper.sets, lower.sets, table["family"].to_numpy(), sizes, missing, scores)
    return StoredResults(
        found, upper.members, lower.members, results.take(np.flatnonzero(whole)), ranks, damaged
    )


def stored_teams(db: Access, run: RunRecord | str) -> list[tuple[list[Any], list[Any]]]:
    """The ids in each result of a run, also in those that have lost a member since."""
    sides = read_stored(db, run, silent)[2].values()
    upper, lower = (map(list, side.sets.tuples(side.members["id"])) for side in sides)
    return list(zip(upper, lower, strict=True))


def read_stored(
    db: Access, run: RunRecord | str, progress: Progress, limit: int | None = None
) -> tuple[RunRecord, pd.DataFrame, dict[str, StoredSide]]:
    """A finished run, a row for each of its results up to rank ``limit`` that exists, and their two sides."""
    with whole_run(db, run) as found:
        table = read_table(db, found, min(limit or found.stored, found.stored))
        return found, table, {side: read_side(db, found, table, side, progress) for side in SIDES}


def read_table(db: Access, run: RunRecord, last: int) -> pd.DataFrame:
    """A row for each result up to rank ``last`` that exists."""
    query, parts = statement("runs/bicliques"), list[pd.DataFrame]()

    def read_next(done: int, results: int) -> int:
        (columns,) = db.read(query, run=run.id, first=done + 1, last=min(done + results, last))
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
    # Each piece has its own members, with their names and groups, and each link's result and place among all those.
    start, found, called = starts(sizes), list[pd.Index](), list[Any]()
    groups, rows, places = (list[Array]([np.empty(0, np.int32)]) for _ in range(3))

    def read_next(first: int, links: int) -> int:
        end = piece_end(start, first, links)
        (piece,) = db.read(query, run=run.id, first=int(rank[first]), last=int(rank[end - 1]), **names)
        own = keys.column(piece["keys"])
        place, group = keys.positions(own, keys.column(piece["members"])), np.full(len(own), -1)
        np.maximum.at(group, place, np.array(piece["groups"], int))
        rows.append(np.searchsorted(rank, piece["ranks"]).astype(np.int32))
        places.append(place + len(called))
        found.append(own)
        called.extend(piece["names"])
        groups.append(group)
        return end

    in_pieces(
        read_next, READ_LINKS, len(rank), lambda done: progress(f"Reading {side} members", done, len(rank))
    )
    member, ids = keys.as_ids(keys.joined(found)).factorize(sort=True)
    once = np.unique(member, return_index=True)[1]
    group = np.array([*described.groups, None], object)[np.concatenate(groups)[once]]
    members = pd.DataFrame({"name": np.array(called, object)[once], "group": group}, dtype=object)
    members.insert(0, "id", pd.Index(ids))
    sets = Sets.grouped(np.concatenate(rows), member[np.concatenate(places)], len(rank))
    return StoredSide(members, sets, sizes - sets.sizes)


def _ends(lists: pd.Series, side: StoredSide) -> Sets:
    """One end of each result's missing edges, as a row of the members, or -1 for a key that has changed since."""
    rows = keys.positions(pd.Index(side.members["id"]), keys.column(list(chain.from_iterable(lists))))
    return Sets(starts(lists.map(len).to_numpy(np.int64)), rows.astype(np.int32))
