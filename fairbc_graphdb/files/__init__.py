"""Reading graphs from files as people save them."""

from fairbc_graphdb.files.reading import read_graph, read_tables
from fairbc_graphdb.files.source import FileSource
from fairbc_graphdb.files.tables import Tables, VertexTable

__all__ = ["FileSource", "Tables", "VertexTable", "read_graph", "read_tables"]
