"""A Matrix Market file as a table of its entries. SciPy parses it."""

import io
import re

import numpy as np
import pyarrow as pa

from fairbc_graphdb.data.files.file_table import WEIGHT, FileTable, table_of
from fairbc_graphdb.model.errors import InputError, missing_extra
from fairbc_graphdb.model.graph.text import shown

STARTS = re.compile(rb"\s*+%%?MatrixMarket", re.IGNORECASE)
_ONLY_NUMBERS = re.compile(rb"(?:\s*+%[^\n]*+)++[\s0-9.eE+\-naNAifIF]*+")


def entries_table(data: bytes, name: str) -> FileTable:
    """Rows and columns have the file's numbers, from 1, as text."""
    try:
        from scipy.io import mminfo, mmread
    except ImportError:
        raise missing_extra(f"{name} is a Matrix Market file. Reading it", "formats") from None
    data = data.strip() + b"\n"
    try:
        _, _, entries, _, kind, _ = mminfo(io.BytesIO(data))
        # SciPy makes room for all that the file promises, and ignores what follows a number.
        if not 0 <= entries <= len(data):
            raise ValueError("it promises more entries than it holds")
        if kind == "complex" or not _ONLY_NUMBERS.fullmatch(data):
            raise ValueError("its entries are not all real numbers")
        matrix = mmread(io.BytesIO(data)) if entries else np.empty((0, 0))
    except (ValueError, OverflowError, RuntimeError, IndexError) as error:
        raise InputError(
            f"{name} is not a Matrix Market file that can be read ({shown(str(error))}). Write it again."
        ) from None
    if isinstance(matrix, np.ndarray):
        row, column = np.indices(matrix.shape).reshape(2, -1)
        values = matrix.ravel()
    else:
        row, column, values = matrix.row, matrix.col, matrix.data
    upper, lower = (pa.array(ends.astype(np.int64) + 1).cast(pa.large_string()) for ends in (row, column))
    return table_of({"upper": upper, "lower": lower, WEIGHT: pa.array(values)}, name, "entry", "entries")
