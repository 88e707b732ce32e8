"""A line of JSON or CSV for each result. Each id is spelt once, and a kernel copies the bytes."""

from collections.abc import Iterable, Sequence
from typing import BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa

from fairbc_graphdb.model.arrays import Array, Sets
from fairbc_graphdb.model.results import Batch
from fairbc_graphdb.search.kernels.jit import helper, kernel

_BUFFER = 1 << 20
_COMMA, _SPACE = b", "


class Spelt(NamedTuple):
    """Vertex v is ``text[start[v]:start[v + 1]]``."""

    start: Array
    text: Array


def write_lines(batches: Iterable[Batch], ids: list[pa.Array], around: Sequence[str], file: BinaryIO) -> None:
    """``around`` has the text before a line's two lists, between them and after them."""
    stored = (each.buffers() for each in ids)
    upper, lower = (Spelt(np.frombuffer(start, np.int64), _bytes(text)) for _, start, text in stored)
    signs, buffer = tuple(_bytes(each.encode()) for each in around), np.empty(_BUFFER, np.uint8)
    for batch in batches:
        row = 0
        while row < len(batch):
            row, used = _fill(batch.upper, upper, batch.lower, lower, signs, row, buffer)
            if used:
                file.write(buffer[:used].data)
            else:
                buffer = np.empty(2 * len(buffer), np.uint8)
        file.flush()


def _bytes(text: bytes | pa.Buffer | None) -> Array:
    return np.frombuffer(text or b"", np.uint8)


@kernel
def _fill(
    upper: Sets, upper_ids: Spelt, lower: Sets, lower_ids: Spelt, signs: tuple, first: int, out: Array
) -> tuple[int, int]:
    """Write whole lines from row ``first`` on, while they fit. Returns the next row and the bytes used."""
    before, between, after = signs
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
def _width(sets: Sets, row: int, ids: Spelt) -> int:
    width = 0
    for index in range(sets.start[row], sets.start[row + 1]):
        vertex = np.uint32(sets.members[index])
        width += ids.start[vertex + 1] - ids.start[vertex] + 2
    return width


@helper
def _copy_list(sets: Sets, row: int, ids: Spelt, out: Array, used: int) -> int:
    for index in range(sets.start[row], sets.start[row + 1]):
        vertex = np.uint32(sets.members[index])
        used = _copy(ids.text, ids.start[vertex], ids.start[vertex + 1] - ids.start[vertex], out, used)
        if index + 1 < sets.start[row + 1]:
            out[np.uint64(used)], out[np.uint64(used + 1)] = _COMMA, _SPACE
            used += 2
    return used


@helper
def _copy(source: Array, start: int, length: int, out: Array, used: int) -> int:
    # Unsigned positions spare the test for a negative index on every byte.
    for offset in range(length):
        out[np.uint64(used + offset)] = source[np.uint64(start + offset)]
    return used + length
