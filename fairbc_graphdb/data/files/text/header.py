"""Telling a header from a row of data, where no expected column name settles it."""

import re
from collections.abc import Sequence
from functools import reduce

import pyarrow as pa
import pyarrow.compute as pc

from fairbc_graphdb.data.tables.columns import customary_ends, loosely, names_id
from fairbc_graphdb.data.tables.marks import GAPS

_CAMEL_CASE = re.compile(r"[a-z]{3,}(?:[A-Z][a-z]*)+")
_LETTERS = (["u", "v"], ["a", "b"], ["x", "y"], ["i", "j"], ["u", "i"], ["l", "r"])
_NUMBER = re.compile(r"[+-]?[0-9]+(?:[.,][0-9]+)?")
_has_digit = re.compile("[0-9]").search
_SAMPLE = 200
_MANY = 8
_GREAT_MANY = 100


def is_customary(cells: Sequence[str]) -> bool:
    """Whether the first two cells are ``source,target`` or the like, or both name an id, as ``user_id`` does."""
    pair = [cell for cell in cells if cell][:2]
    are_ids = len(pair) == 2 and all(map(names_id, pair))
    return are_ids or bool(customary_ends(cells)) or list(map(loosely, pair)) == ["upper", "lower"]


def is_numbered(cells: Sequence[str]) -> bool:
    """Whether the cells are one word with a running number, as in ``V1,V2``."""
    stem = cells[0].rstrip("01")
    runs = ([f"{stem}{first + index}" for index in range(len(cells))] for first in (0, 1))
    return len(cells) > 1 and bool(stem) and list(cells) in runs


def shape(cell: str) -> str:
    """A cell with each run of digits, capitals and other letters cut to one sign: 'Ab12' is 'Aa9'."""
    signs = "".join(
        "9" if c.isdigit() else "A" if c.isupper() else "a" if c.isalpha() else c for c in cell[:80]
    )
    return re.sub(r"(.)\1+", r"\1", signs)


def looks_like(cells: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """Whether each cell has the shape of one below it."""
    return bool(rows) and all(
        any(index < len(row) and shape(row[index]) == shape(cell) for row in rows)
        for index, cell in enumerate(cells)
        if cell
    )


def tops_numbers(cells: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """Whether the first two cells are words without digits, and both have a digit in each of the rows below."""
    words = len(cells) > 1 and all(cell and not _has_digit(cell) for cell in cells[:2])
    return words and bool(rows) and all(len(row) > 1 and all(map(_has_digit, row[:2])) for row in rows)


def is_header(
    first: Sequence[str], below: Sequence[pa.ChunkedArray], torn: bool | None = None
) -> bool | None:
    """Weigh a first row against the columns below it.

    The answer is ``None`` if nothing speaks for either reading, and ``torn`` if something speaks for each.
    """
    pairs = [(cell, column) for cell, column in zip(first, below, strict=True) if cell]
    cells = [cell for cell, _ in pairs]
    if any(map(_NUMBER.fullmatch, cells[:2])):
        # pandas heads columns that have no names with 0 and 1.
        wordy = any(
            _sample(column) and not any(map(_NUMBER.fullmatch, _sample(column))) for _, column in pairs[:2]
        )
        return torn if cells[:2] == ["0", "1"] and wordy else False
    again = reduce(pc.and_, (pc.equal(column, cell) for cell, column in pairs))
    if pc.any(again).as_py():
        return _weigh([(cell, column.filter(pc.invert(again))) for cell, column in pairs], torn, False)
    return _weigh(pairs, torn, None)


def _weigh(
    pairs: list[tuple[str, pa.ChunkedArray]], torn: bool | None, otherwise: bool | None
) -> bool | None:
    cells, samples = [cell for cell, _ in pairs], [(cell, _sample(column)) for cell, column in pairs]
    recurs = [pc.any(pc.equal(column, cell)).as_py() for cell, column in pairs]
    if all(recurs):
        return False
    if is_customary(cells):
        return True
    others = [sample for sample, found in zip(samples, recurs, strict=True) if not found]
    over_numbers = any(_is_over_numbers(cell, sample) for cell, sample in others)
    if any(recurs):
        is_odd = over_numbers or any(_stands_out(*other) or _is_small(*other, _MANY) for other in others)
        return torn if is_odd else False
    if any(_is_serial(cell, sample) for cell, sample in samples):
        return torn if over_numbers else False
    if over_numbers or any(_stands_out(*each) for each in samples) or _is_in_lower_case(samples):
        return True
    if is_numbered(cells):
        return torn
    if any(_has_digit(cell) and shape(cell) in map(shape, sample) for cell, sample in samples):
        return False
    are_letters = [cell.lower() for cell in cells] in _LETTERS
    are_capitals = all(
        cell[0].isupper() and len(sample) > 1 and "".join(sample).islower() for cell, sample in samples
    )
    if are_capitals or (are_letters and all(len(value) > 1 for _, sample in samples for value in sample)):
        return True
    return any(_is_unlike(*each) for each in samples[:2]) or _stands_alone(pairs[:2]) or otherwise


def _sample(column: pa.ChunkedArray) -> list[str]:
    return [value for value in column[:_SAMPLE].to_pylist() if value]


def _is_over_numbers(cell: str, sample: list[str]) -> bool:
    is_word = not _NUMBER.fullmatch(cell) and cell.lower() not in GAPS
    return is_word and bool(sample) and all(map(_NUMBER.fullmatch, sample))


def _stands_alone(pairs: list[tuple[str, pa.ChunkedArray]]) -> bool:
    """Whether nearly every row below shares an end with another, which the first row does not.

    In a short table that can be chance, so there both columns must repeat and the first row be in lower case.
    """
    shared = []
    for _, column in pairs:
        tally = pc.value_counts(column.filter(pc.is_in(column, column[:_SAMPLE].combine_chunks())))
        repeated = tally.field("values").filter(pc.greater(tally.field("counts"), 1))
        shared.append(pc.is_in(column[:_SAMPLE], repeated).to_numpy())
    if len(shared) < 2:
        return False
    joined = shared[0] | shared[1]
    if len(joined) >= _MANY:
        return bool(joined.mean() >= 0.9)
    return bool(joined.all() and all(map(any, shared)) and all(cell[0].islower() for cell, _ in pairs))


def _is_serial(cell: str, sample: list[str]) -> bool:
    """Whether a value below differs from the cell in its digits alone, as 'u17' does from 'u2'."""
    stem = re.sub("[0-9]+", "0", cell)
    return "0" in stem and any(re.sub("[0-9]+", "0", value) == stem for value in sample)


def _stands_out(cell: str, sample: list[str]) -> bool:
    """Whether every value below has a digit, or has a space, while the cell does not."""
    signs = ["[0-9]"] * (len(sample) > 1) + [" "] * (len(set(sample)) >= _MANY)
    return any(
        all(re.search(sign, value) for value in sample) and not re.search(sign, cell) for sign in signs
    )


def _is_small(cell: str, sample: list[str], least: int = 2) -> bool:
    """Whether every value below starts with a capital, while the cell does not."""
    return len(sample) >= least and all(value[0].isupper() for value in sample) and not cell[0].isupper()


def _is_in_lower_case(samples: list[tuple[str, list[str]]]) -> bool:
    """Whether the row is written as headers are, above names. One name such as 'da Silva' or 'eBay' is no sign."""
    small = [cell for cell, sample in samples if _is_small(cell, sample)]
    return len(small) > 1 or any(cell == cell.lower() or _CAMEL_CASE.fullmatch(cell) for cell in small)


def _is_unlike(cell: str, sample: list[str]) -> bool:
    """Whether the cell alone names an id, or a great many values share a shape that it lacks."""
    if len(cell) > 2 and names_id(cell) and sample and not any(map(names_id, sample)):
        return True
    shapes = set(map(shape, sample))
    return len(set(sample)) >= _GREAT_MANY and len(shapes) == 1 and shape(cell) not in shapes
