"""Formats that we know by their first bytes but do not read, so that none is mistaken for a table."""

import re

from fairbc_graphdb.model.errors import InputError

_UNPACK = "Unpack it first."
_SAVE = "Save its table as CSV or Parquet."
_CONVERT = "Save the graph as GraphML or as a list of edges."
_FORMATS = (
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"(?s:.{257})ustar(?:\x00|  \x00)", "a tar archive", _UNPACK),
    (rb"\x1f\x8b|\xfd7zXZ\x00|BZh[1-9]1AY&SY", "an archive within an archive", _UNPACK),
    (rb"SQLite format 3\x00", "a SQLite database", _SAVE),
    (rb"\x89HDF", "an HDF5 file", _SAVE),
    (rb"MATLAB [0-9.]+ MAT-file", "a MATLAB file", _SAVE),
    (rb"\x93NUMPY", "a NumPy file", "Load it in Python, and give the array to from_matrix."),
    (rb"\x80[\x02-\x05][\x95\]}(c]", "a Python pickle", _SAVE),
    (rb"ARROW1\x00|FEA1\x00", "an Arrow or Feather file", _SAVE),
    (rb"RD[AX][23]\n|X\n\x00\x00\x00", "an R data file", _SAVE),
    (rb"<stata_dta>|\$FL[23]@", "a Stata or SPSS file", _SAVE),
    (rb"%PDF-[0-9]", "a PDF document", _SAVE),
    (rb"(?i)\s*+<(?:!DOCTYPE )?html[\s>]", "an HTML page", "If it came from a download, fetch the raw file."),
    (rb"(?:<\?xml[^>]*+>)?\s*+<gexf[\s>]", "a GEXF file", _CONVERT),
    (rb"(?:Creator [^\n]*+\s*+)?(?:Version [^\n]*+\s*+)?graph\s*+\[\s", "a GML file", _CONVERT),
    (rb"(?:strict )?(?:di)?graph(?: [^\n{,;\t]*+)?\s*+\{\s", "a Graphviz file", _CONVERT),
    (rb"(?i)dl[\s,]++n[rc]?\s*+=", "a UCINET DL file", _CONVERT),
    (rb"(?i)(?:%[^\n]*+\s*+)*+@relation\s", "an ARFF file", _SAVE),
    (rb"nodedef>", "a GDF file", _CONVERT),
    (rb"B\r?\n[^\n]*+\n[0-9]++\r?\n[0-9]++\r?\n\r?\n", "a Burmeister context", _SAVE),
    (rb"@CONVERTED_FROM_|@ITEM=", "an SPMF file with metadata", "Remove the lines that start with @."),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself with 'git lfs pull'."),
)


def check_format(start: bytes, name: str) -> None:
    for pattern, kind, advice in _FORMATS:
        if re.match(pattern, start):
            raise InputError(f"{name} is {kind}, which fairbc does not read. {advice}")
