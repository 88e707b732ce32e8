"""JSON Lines and CSV. Each id is encoded once, when it first appears, and a kernel copies the bytes."""

from collections.abc import Iterable
from typing import BinaryIO, NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from fairbc_graphdb.data.files.writing.ids import Style
from fairbc_graphdb.model.arrays import Array
from fairbc_graphdb.model.results import Batch, Sets
from fairbc_graphdb.search.kernels.jit import helper, kernel

_BUFFER = 1 << 20
_GAP = b", "


class Encoded(NamedTuple):
    """Vertex v is ``text[start[v]:start[v] + length[v]]``, followed by the gap; length 0 if not yet met."""

    start: Array
    length: Array
    text: Array


class Encoder:
    """The bytes of the ids of one side that have appeared so far."""

    def __init__(self, ids: pd.Index, style: Style) -> None:
        self._ids, self._style, self._used = ids, style, 0
        self._fresh = np.empty(len(ids), np.int32)
        self.encoded = Encoded(
            np.zeros(len(ids), np.int64), np.zeros(len(ids), np.int32), np.empty(0, np.uint8)
        )

    def meet(self, sets: Sets) -> None:
        start, length, text = self.encoded
        fresh = self._fresh[: _find_fresh(sets.members[sets.start[0] : sets.start[-1]], length, self._fresh)]
        if not len(fresh):
            return
        column = pc.binary_replace_slice(self._style.spelt(self._ids[fresh]), 1 << 40, 1 << 40, _GAP.decode())
        offsets = np.frombuffer(column.buffers()[1], np.int64, len(fresh) + 1)
        end = self._used + int(offsets[-1])
        if end > len(text):
            text = np.concatenate([text[: self._used], np.empty(2 * end - self._used, np.uint8)])
        text[self._used : end] = np.frombuffer(column.buffers()[2], np.uint8, int(offsets[-1]))
        start[fresh], length[fresh] = self._used + offsets[:-1], np.diff(offsets)
        self.encoded, self._used = Encoded(start, length, text), end


def write_lines(
    batches: Iterable[Batch], upper_ids: pd.Index, lower_ids: pd.Index, style: Style, file: BinaryIO
) -> int:
    upper, lower = Encoder(upper_ids, style), Encoder(lower_ids, style)
    marks = tuple(np.frombuffer(mark, np.uint8) for mark in (style.before, style.between, style.after))
    buffer, written = np.empty(_BUFFER, np.uint8), 0
    file.write(style.heading)
    for batch in batches:
        upper.meet(batch.upper)
        lower.meet(batch.lower)
        row = 0
        while row < len(batch):
            row, used = _fill(batch.upper, upper.encoded, batch.lower, lower.encoded, marks, row, buffer)
            if used:
                file.write(buffer[:used].data)
            else:
                buffer = np.empty(2 * len(buffer), np.uint8)
        file.flush()
        written += len(batch)
    return written


@kernel
def _find_fresh(members: Array, length: Array, fresh: Array) -> int:
    found = 0
    for vertex in members:
        if length[vertex] == 0:
            length[vertex] = -1
            fresh[found] = vertex
            found += 1
    return found


@kernel
def _fill(
    upper: Sets, upper_ids: Encoded, lower: Sets, lower_ids: Encoded, marks: tuple, first: int, out: Array
) -> tuple[int, int]:
    """Write whole lines from row ``first`` on, while they fit. Returns the next row and the bytes used."""
    before, between, after = marks
    used, rows = 0, len(upper.start) - 1
    for row in range(first, rows):
        members = _width(upper, row, upper_ids) + _width(lower, row, lower_ids)
        if used + members + len(before) + len(between) + len(after) > len(out):
            return row, used
        used = _copy(before, 0, len(before), out, used)
        used = _copy_list(upper, row, upper_ids, out, used)
        used = _copy(between, 0, len(between), out, used)
        used = _copy_list(lower, row, lower_ids, out, used)
        used = _copy(after, 0, len(after), out, used)
    return rows, used


@helper
def _width(sets: Sets, row: int, ids: Encoded) -> int:
    width = 0
    for index in range(sets.start[row], sets.start[row + 1]):
        width += ids.length[sets.members[index]]
    return width


@helper
def _copy_list(sets: Sets, row: int, ids: Encoded, out: Array, used: int) -> int:
    for index in range(sets.start[row], sets.start[row + 1]):
        vertex = sets.members[index]
        last = index + 1 == sets.start[row + 1]
        used = _copy(ids.text, ids.start[vertex], ids.length[vertex] - (len(_GAP) if last else 0), out, used)
    return used


@helper
def _copy(source: Array, start: int, length: int, out: Array, used: int) -> int:
    # Unsigned positions spare the test for a negative index on every byte.
    for offset in range(length):
        out[np.uint64(used + offset)] = source[np.uint64(start + offset)]
    return used + length
