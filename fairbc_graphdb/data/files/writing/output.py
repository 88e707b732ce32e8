"""The one way from batches of results to a file or a data frame, for a search, a run and an assignment alike."""

import os
from collections.abc import Iterable
from typing import BinaryIO, NamedTuple, Protocol, cast

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.files.writing.columnar import scores_of, to_frame, write_parquet
from fairbc_graphdb.data.files.writing.ids import CSV, JSONL, Style
from fairbc_graphdb.data.files.writing.members import Described, write_members
from fairbc_graphdb.data.files.writing.replacing import destination, format_of
from fairbc_graphdb.data.files.writing.tables import end_to_end, write_pieces
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.graph.graph import Graph
from fairbc_graphdb.model.results import Batch, Sets


class _Describing(Protocol):
    """The front's ``BipartiteGraph``, which knows what its vertices are called."""

    def _described(self, side: str, positions: Array) -> pd.DataFrame: ...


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
    def of(graph: Graph, batches: Iterable[Batch], further: tuple[str, ...] = ()) -> "Output":
        """For batches whose members are positions in a graph."""

        def side(name: str) -> Described:
            return Described(
                getattr(graph, name).ids, lambda at: cast(_Describing, graph)._described(name, at)
            )

        return Output(batches, side("upper"), side("lower"), further)

    def to_frame(self) -> pd.DataFrame:
        """A row for each result, with tuples of ids, and any ``missing`` pairs of them."""
        return to_frame(self.batches, (self.upper.ids, self.lower.ids), self.further)

    def write(self, path: str | os.PathLike[str] | None, format: str | None, members: bool = False) -> int:
        """Write a row for each result or member to a file, or else to standard output, and return the results.

        Memory does not grow with the number of results. A closed pipe raises ``BrokenPipeError``.
        """
        if members:
            return write_members(self.batches, self.upper, self.lower, self.further, self.ranks, path, format)
        format, ids = format_of(path, format), (self.upper.ids, self.lower.ids)
        style = CSV if format == "csv" else JSONL
        with destination(path, format) as file:
            if format == "parquet":
                return write_parquet(self.batches, ids, self.further, file)
            if self.further:
                return _write_longer_lines(self.batches, ids, self.further, style, file)
            from fairbc_graphdb.data.files.writing.lines import write_lines  # This imports Numba.

            return write_lines(self.batches, *ids, style, file)


def _write_longer_lines(
    batches: Iterable[Batch], ids: Iterable[pd.Index], further: tuple[str, ...], style: Style, file: BinaryIO
) -> int:
    (upper, lower), is_json, written = map(style.spelt, ids), style == JSONL, 0
    opening, closing, no_score = ("[", "]", "null") if is_json else ('"[', ']"', "")
    file.write(style.heading.replace(b"\n", f",{','.join(further)}\n".encode()))
    for batch in filter(len, batches):
        ones, others = Sets.joined([batch.upper]), Sets.joined([batch.lower])
        pieces = [style.before.decode(), _listed(ones, upper.take(ones.members)), style.between.decode()]
        pieces += [_listed(others, lower.take(others.members)), closing]
        for name in further:
            pieces.append(f', "{name}": ' if is_json else ",")
            if name == "score":
                pieces.append(scores_of(batch).cast(pa.large_string()).fill_null(no_score))
                continue
            ones, others = (Sets.joined([ends]) for ends in batch.missing or ())
            pairs = end_to_end(["[", upper.take(ones.members), ", ", lower.take(others.members), "]"])
            pieces += [opening, _listed(ones, pairs), closing]
        write_pieces([*pieces, "}\n" if is_json else "\n"], file)
        written += len(batch)
    return written


def _listed(sets: Sets, members: pa.Array) -> pa.Array:
    return pc.binary_join(
        pa.LargeListArray.from_arrays(sets.start, members), pa.scalar(", ", pa.large_string())
    )
