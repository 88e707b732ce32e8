"""Three formats that list one thing to a line: NetworkX's edges, Matrix Market's entries and KONECT's values."""

import ast
import io
import re
import warnings
from dataclasses import replace
from functools import cache
from pathlib import PurePath
from typing import Any

import numpy as np
import pyarrow as pa

from fairbc_graphdb.data.files.file import File
from fairbc_graphdb.data.files.unpacking import MAX_FIELD
from fairbc_graphdb.data.tables.doubts import Doubt
from fairbc_graphdb.data.tables.table import WEIGHT, Table
from fairbc_graphdb.model.errors import missing_extra
from fairbc_graphdb.model.graph.text import listing, shown

NETWORKX = re.compile(rb"(?:#[^\r\n]*+\s*+)*+[^\s,;|{\"]++ [^\s,;|{\"]++ \{(?:'[^\r\n]*)?\}(?![^\r\n])")
MATRIX_MARKET = re.compile(rb"\s*+%%?MatrixMarket", re.IGNORECASE)
_ONLY_NUMBERS = re.compile(rb"(?:\s*+%[^\n]*+)++[\s0-9.eE+\-naNAifIF]*+")
_KONECT = re.compile(r"(?i)ent\.(?:.+\.)?(?!(?:csv|tsv|txt|jsonl?)\b)([^.]+?)(?:\.(?:gz|bz2|xz|zip))?")


def networkx_table(data: bytes, file: File) -> Table:
    """Two ids, which are the columns 1 and 2, and a Python dict, whose keys are further columns."""
    is_needed, parsed, rows = file.everything or file.words - {"upper", "lower"}, cache(_parsed), []
    for line, raw in enumerate(data.splitlines(), start=1):
        words = raw.decode().split(maxsplit=2)
        if len(words) == 3 and words[2].startswith("{"):
            if (values := parsed(words[2])) is None and is_needed:
                raise file.error(
                    f"{shown(words[2])} is no dict of plain values. Write the list as CSV.", line
                )
            rows.append((line, *words[:2], values or {}))
        elif words and not words[0].startswith("#"):
            raise file.error(
                "this is not two ids and a dict, as the first row is. Write the list as CSV.", line
            )
    lines, ones, others, dicts = zip(*rows, strict=True)
    # NetworkX has one set of nodes for both sides, so even a number is the same node on each.
    if (both := set(ones).intersection(others)) and not any(map(str.__eq__, ones, others)):
        file.ask(Doubt.BOTH_SIDES, sign=f"some ids stand on both sides: {listing(sorted(both))}")
    ends = {"1": ones, "2": others}
    table = file.counted("line", ends | file.columns_of(dicts) | ends, layout="edges", fields=None)
    return replace(table, place=lambda row: f"line {lines[row]:,}")


def _parsed(text: str) -> dict[str, Any] | None:
    """NumPy's numbers are written as calls, such as ``np.float64(0.5)``."""
    try:
        with warnings.catch_warnings(action="ignore"):
            values = ast.literal_eval(re.sub(r"\bnp\.\w+\(([^()]*)\)", r"\1", text[:MAX_FIELD]))
        plain = int | float | None
        return {str(key): each if isinstance(each, plain) else str(each) for key, each in values.items()}
    except (ValueError, SyntaxError, TypeError, AttributeError, MemoryError, RecursionError):
        return None


def market_table(data: bytes, file: File) -> Table:
    """SciPy parses it. Rows and columns have the file's numbers, from 1, as text."""
    try:
        from scipy.io import mminfo, mmread
    except ImportError:
        raise missing_extra(f"{file.name} is a Matrix Market file. Reading it", "formats") from None
    data = data.strip() + b"\n"
    try:
        _, _, entries, _, kind, symmetry = mminfo(io.BytesIO(data))
        # SciPy makes room for all that the file promises, and ignores what follows a number.
        if not 0 <= entries <= len(data):
            raise ValueError("it promises more entries than it holds")
        if kind == "complex" or not _ONLY_NUMBERS.fullmatch(data):
            raise ValueError("its entries are not all real numbers")
        matrix: Any = mmread(io.BytesIO(data)) if entries else np.empty((0, 0))
    except (ValueError, OverflowError, RuntimeError, IndexError) as error:
        raise file.unreadable("a Matrix Market file", error) from None
    if symmetry != "general":
        file.ask(Doubt.BOTH_SIDES, sign="the matrix is symmetric, with each id on both sides")
    is_dense = isinstance(matrix, np.ndarray)
    ends = np.indices(matrix.shape).reshape(2, -1) if is_dense else (matrix.row, matrix.col)
    upper, lower = (pa.array(each.astype(np.int64) + 1).cast(pa.large_string()) for each in ends)
    values = pa.array(matrix.ravel() if is_dense else matrix.data)
    return file.counted("entry", {"upper": upper, "lower": lower, WEIGHT: values}, layout="entries")


def konect_table(data: bytes, file: File) -> Table | None:
    """In ``ent.GRAPH.ATTRIBUTE``, line n holds the value of vertex n. That is any text, so only the name can tell."""
    named = _KONECT.fullmatch(PurePath(file.name).name)
    if file.edges or not named or re.match(rb"(?:ent|id)[\t ,;]", data):
        return None
    values = [line.decode().strip() for line in data.splitlines() if not line.startswith(b"% ")]
    key, column = str(file.names[0]), "1" if file.attribute == "1" else named[1]
    ids = range(1, len(values) + 1)
    return file.counted("value", {key: ids, f"{column}_" if column == key else column: values})
