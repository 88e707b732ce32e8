"""The one way from batches of results to a file or a data frame, for a search, a run and an assignment alike."""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.files.writing.replacing import Target, destination, format_of
from fairbc_graphdb.data.files.writing.tables import (
    WRITERS,
    as_arrow,
    as_json,
    end_to_end,
    write_pieces,
    write_row_groups,
)
from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.results import Batch, Missing
from fairbc_graphdb.model.rule import SIDES

_ROW_GROUP_MEMBERS = 1 << 21
_ROW_GROUP_ROWS = 1 << 18
_LINES = 1 << 13  # So many are spelt at once, which keeps them in the processor's cache.
_COMMA = ", "
# What stands before a line's two lists, between them, after them, and at the end of the line.
_AROUND = {"jsonl": ('{"upper": [', '], "lower": [', "]", "}\n"), "csv": ('"[', ']","[', ']"', "\n")}


class Described(NamedTuple):
    """One side's vertices. ``take`` gives the columns ``name`` and ``group`` of those at some positions."""

    ids: pd.Index
    take: Callable[[Array], pd.DataFrame]

    @staticmethod
    def of(vertices: pd.DataFrame) -> "Described":
        """From a frame with the columns ``id``, ``name`` and ``group``. An id stands in for a missing name."""
        names = vertices["name"].astype(object)
        named = vertices.assign(name=names.where(names.notna(), vertices["id"].map(str)))
        return Described(pd.Index(vertices["id"]), named.take)


class Output(NamedTuple):
    """Some results, and all that is needed to spell them out.

    Attributes:
        upper, lower: The vertices among which the members of the batches are positions.
        further: The columns after the members, of ``missing`` and ``score``. They are there even with no result.
        ranks: Each result's rank, if those are not 1, 2, and so on.
    """

    batches: Iterable[Batch]
    upper: Described
    lower: Described
    further: tuple[str, ...] = ()
    ranks: Array | None = None

    @staticmethod
    def of(graph: Any, batches: Iterable[Batch], further: tuple[str, ...] = ()) -> "Output":
        """For batches whose members are positions in a ``BipartiteGraph``, which knows their names."""
        upper = Described(graph.upper.ids, partial(graph._described, "upper"))
        lower = Described(graph.lower.ids, partial(graph._described, "lower"))
        return Output(batches, upper, lower, further)

    def to_frame(self) -> pd.DataFrame:
        """A row for each result, with tuples of ids, and any ``missing`` pairs of them."""
        groups, ids, columns = list(_joined(self.batches)), (self.upper.ids, self.lower.ids), {}
        for side, own in zip(SIDES, ids, strict=True):
            rows = chain.from_iterable(_tuples(getattr(group, side), own) for group in groups)
            columns[side] = np.fromiter(rows, object)
        if "missing" in self.further:
            ends = (zip(*map(_tuples, group.missing or (), ids), strict=True) for group in groups)
            columns["missing"] = np.fromiter((tuple(zip(*row, strict=True)) for row in chain(*ends)), object)
        return pd.DataFrame(columns, dtype=object)

    def write(self, path: Target, format: str | None, members: bool = False) -> int:
        """Write a row for each result or member, and return the number of results.

        Memory does not grow with that number. A closed pipe raises ``BrokenPipeError``.
        """
        format, written = format_of(path, format, table=members), 0

        def counting() -> Iterator[Batch]:
            nonlocal written
            for batch in filter(len, self.batches):
                written += len(batch)
                yield batch

        with destination(path, format) as file:
            if members:
                batches = _joined(counting(), _ROW_GROUP_ROWS) if format == "parquet" else counting()
                WRITERS[format](self._member_rows(batches), file)
            elif format == "parquet":
                write_row_groups(self._row_groups(counting()), file)
            else:
                self._write_text(counting(), format, file)
        return written

    def _member_rows(self, batches: Iterable[Batch]) -> Iterator[pd.DataFrame]:
        """An empty frame, and then one for each batch, with ``rank``, ``side``, ``id``, ``name`` and ``group``.

        A member's ``missing`` lists the ids on the other side to which it has no edge. Its ``score`` is its team's.
        """
        upper, lower, results = self.upper, self.lower, 0
        # One column holds the ids of both sides, so it is of integers only if they all are.
        id_type = np.int64 if upper.ids.dtype.kind == lower.ids.dtype.kind == "i" else object
        for batch in chain([Batch.joined([])], batches):
            own = np.arange(results, results := results + len(batch))
            rank = own + 1 if self.ranks is None else self.ranks[own]
            sides = (("upper", upper, batch.upper), ("lower", lower, batch.lower))
            rows = pd.concat(_rows(*side, rank).astype({"id": id_type}) for side in sides)
            if "missing" in self.further:
                rows["missing"] = np.fromiter(_lacking(batch, upper.ids, lower.ids), object)
            if "score" in self.further:
                rows["score"] = np.concatenate([np.repeat(_scores(batch), sets.sizes) for *_, sets in sides])
            yield rows.sort_values("rank", kind="stable", ignore_index=True)

    def _write_text(self, batches: Iterator[Batch], format: str, file: BinaryIO) -> None:
        (before, between, after, end), is_csv = _AROUND[format], format == "csv"
        upper, lower = (end_to_end([as_json(side.ids, is_csv), _COMMA]) for side in (self.upper, self.lower))
        if is_csv:
            file.write(f"{','.join((*SIDES, *self.further))}\n".encode())
        for batch in batches:
            for rows in (slice(first, first + _LINES) for first in range(0, len(batch), _LINES)):
                pieces = [before, _listed(*_spelt(batch.upper, rows, upper), between)]
                pieces.append(_listed(*_spelt(batch.lower, rows, lower), after))
                for name in self.further:
                    pieces.append("," if is_csv else f', "{name}": ')
                    if name == "score":
                        scores = _scores(batch)[rows].cast(pa.large_string())
                        pieces.append(scores.fill_null("" if is_csv else "null"))
                    elif gaps := batch.missing:
                        (start, one), (_, other) = map(_spelt, gaps, (rows, rows), (upper, lower))
                        pairs = end_to_end(["[", one, pc.ascii_rtrim(other, _COMMA), "]", _COMMA])
                        pieces += [before if is_csv else "[", _listed(start, pairs, after)]
                write_pieces([*pieces, end], file)

    def _row_groups(self, batches: Iterator[Batch]) -> Iterator[pa.Table]:
        """Ids that are neither all text nor all whole numbers are written as their JSON text."""
        sides = self.upper.ids, self.lower.ids
        ids = [column if (column := as_arrow(side)) is not None else as_json(side) for side in sides]
        for batch in chain([Batch.joined([])], _joined(batches)):
            columns = {}
            for side, own, sets in zip(SIDES, ids, (batch.upper, batch.lower), strict=True):
                # Members go to the writer as dictionary codes.
                present, codes = _compacted(sets.members, len(own))
                coded = pa.DictionaryArray.from_arrays(codes, own.take(present), safe=False)
                columns[side] = _as_lists(sets, coded)
            if "missing" in self.further:
                gaps = batch.missing or Missing.joined([])
                ends = [own.take(sets.members) for own, sets in zip(ids, gaps, strict=True)]
                columns["missing"] = _as_lists(gaps.upper, pa.StructArray.from_arrays(ends, SIDES))
            if "score" in self.further:
                columns["score"] = _scores(batch)
            fields = (pa.field(name, column.type, name == "score") for name, column in columns.items())
            yield pa.table(columns, schema=pa.schema(fields))


def _joined(batches: Iterable[Batch], least: int = _ROW_GROUP_MEMBERS) -> Iterator[Batch]:
    """The batches, joined until they have enough members for a row group of Parquet."""
    held, members = [], 0
    for batch in filter(len, batches):
        held.append(batch)
        if (members := members + len(batch.upper.members) + len(batch.lower.members)) >= least:
            yield Batch.joined(held)
            held, members = [], 0
    if held:
        yield Batch.joined(held)


def _compacted(members: Array, size: int) -> tuple[Array, Array]:
    """The vertices that appear, and each member's position among them."""
    appears = np.zeros(size, bool)
    appears[members] = True
    return np.flatnonzero(appears), (np.cumsum(appears, dtype=np.int32) - 1).take(members)


def _tuples(sets: Sets, ids: pd.Index) -> Iterator[tuple]:
    present, codes = _compacted(sets.members, len(ids))
    return Sets(sets.start, codes).tuples(ids[present].to_numpy(object))


def _as_lists(sets: Sets, members: pa.Array) -> pa.Array:
    kind = pa.large_list(pa.field("element", members.type, nullable=False))
    return pa.LargeListArray.from_arrays(sets.start, members, kind)


def _spelt(sets: Sets, rows: slice, ids: pa.Array) -> tuple[Array, pa.Array]:
    """Where each of these sets starts, and the texts of their members."""
    start = sets.start[rows.start : rows.stop + 1]
    return start - start[0], pc.take(ids, sets.members[start[0] : start[-1]], boundscheck=False)


def _listed(start: Array, texts: pa.Array, closing: str) -> pa.Array:
    """The texts end in commas and lie end to end, so a list needs no joining. Its last comma becomes ``closing``."""
    _, offsets, data = texts.buffers()
    bounds = pa.py_buffer(np.frombuffer(offsets, np.int64)[start])
    lists = pa.LargeStringArray.from_buffers(len(start) - 1, bounds, data)
    return pc.binary_replace_slice(lists, -len(_COMMA), sys.maxsize, closing)


def _scores(batch: Batch) -> pa.Array:
    return pa.array(np.full(len(batch), np.nan) if batch.score is None else batch.score, from_pandas=True)


def _lacking(batch: Batch, upper_ids: pd.Index, lower_ids: pd.Index) -> Iterator[tuple]:
    """For the upper members of each result, and then for the lower ones."""
    gaps = batch.missing
    sides = [(batch.upper, *gaps, lower_ids), (batch.lower, *gaps[::-1], upper_ids)] if gaps else []
    for sets, own, other, ids in sides:
        for at in range(len(batch)):
            lacks = defaultdict(list)
            for member, vertex in zip(own.at(at).tolist(), ids[other.at(at)].tolist(), strict=True):
                lacks[member].append(vertex)
            yield from (tuple(lacks[member]) for member in sets.at(at).tolist())


def _rows(side: str, described: Described, sets: Sets, rank: Array) -> pd.DataFrame:
    """Only the vertices that appear are described, as their names may have to come from a database."""
    members, present = pd.factorize(sets.members[sets.start[0] : sets.start[-1]])
    about = described.take(present)
    columns = {"id": described.ids[present], "name": about["name"], "group": about["group"]}
    cells = {name: pd.Series(each.to_numpy(object)[members], dtype=object) for name, each in columns.items()}
    return pd.DataFrame({"rank": np.repeat(rank.astype(np.int64), sets.sizes), "side": side} | cells)
