"""Results into files and data frames."""

from fairbc_graphdb.output.columnar import to_frame
from fairbc_graphdb.output.replacing import atomic
from fairbc_graphdb.output.writing import FORMATS, format_of, write

__all__ = ["FORMATS", "atomic", "format_of", "to_frame", "write"]
