"""KONECT's ``ent.GRAPH.ATTRIBUTE`` files, in which line n holds the value of vertex n."""

import re
from pathlib import PurePath

import numpy as np
import pyarrow as pa

from fairbc_graphdb.data.files.file_table import FileTable, WantedColumns, table_of

_NAME = re.compile(r"ent\.(?:.+\.)?([^.]+?)(?:\.(?:gz|bz2|xz|zip))?")
_TABLES = ("csv", "tsv", "txt", "json", "jsonl")


def attribute_of(path: str, data: bytes) -> str | None:
    """The attribute that such a file holds. Its content is any lines at all, so only its name can tell."""
    match = _NAME.fullmatch(PurePath(path).name)
    has_header = re.match(rb"(?:ent|id)[\t ,;]", data)
    return match[1] if match and match[1].lower() not in _TABLES and not has_header else None


def attribute_table(data: bytes, attribute: str, wanted: WantedColumns, name: str) -> FileTable:
    """The one column goes by the end of the file's name, or by its number."""
    values = [line.decode().strip() for line in data.splitlines() if not line.startswith(b"% ")]
    key, column = str(wanted.names[0]), "1" if wanted.attribute == "1" else attribute
    ids = pa.array(np.arange(1, len(values) + 1)).cast(pa.large_string())
    return table_of(
        {key: ids, f"{column}_" if column == key else column: pa.array(values, pa.large_string())},
        name,
        "value",
    )
