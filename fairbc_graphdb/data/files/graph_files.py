"""Reading a graph's files, for a search or for loading into a database."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import pyarrow as pa

from fairbc_graphdb.data.files.cell_types import with_types
from fairbc_graphdb.data.files.edge_files import read_edges
from fairbc_graphdb.data.files.file_table import FileTable
from fairbc_graphdb.data.files.source import FileSource
from fairbc_graphdb.data.files.vertex_file import read_vertices
from fairbc_graphdb.data.tables.frames import SIDES, SideTable, graph_of_sides, read_side
from fairbc_graphdb.data.tables.load_input import LoadInput, checked_tables
from fairbc_graphdb.model.graph.attribute import Attributes, as_attributes, check_missing_rule
from fairbc_graphdb.model.graph.graph import Graph

log = logging.getLogger(__name__)


def read_graph(
    source: FileSource,
    upper_attribute: Attributes = None,
    lower_attribute: Attributes = None,
    missing: str = "error",
) -> Graph:
    """Read a graph from files of any format and layout. Ids from text and workbooks are ``str``."""
    check_missing_rule(missing)
    attributes = {"upper": as_attributes(upper_attribute), "lower": as_attributes(lower_attribute)}
    names = {side: [attribute.name for attribute in given] for side, given in attributes.items()}
    beside_edges = {
        side: names[side] + source.name_column(side)
        for side in SIDES
        if getattr(source, f"{side}_file") is None
    }
    sides = []
    with _logged_notes() as notes:
        edges = read_edges(source, beside_edges, False, missing, notes)
        for side in SIDES:
            vertices = read_vertices(source, edges, side, names[side], False, notes)
            sides.append(read_side(edges.table, vertices, attributes[side], missing))
    # The text of the ids is most of the memory, and the builder needs only their numbers.
    del edges, vertices
    pa.default_memory_pool().release_unused()
    graph = graph_of_sides(sides[0], sides[1], missing)
    return replace(graph, notes=(*notes, *graph.notes))


def read_load_input(source: FileSource, missing: str = "error") -> LoadInput:
    """Read and check all that the files hold, with numbers, dates and truth values as such."""
    check_missing_rule(missing)
    with _logged_notes() as notes:
        edges = read_edges(source, {}, True, missing, notes)
        upper, lower = (_typed(read_vertices(source, edges, side, (), True, notes)) for side in SIDES)
    return checked_tables(with_types(edges.table, list(edges.ends.values())), upper, lower, missing)


def _typed(side: SideTable) -> SideTable:
    return (
        side._replace(table=with_types(side.table, [side.key])) if isinstance(side.table, FileTable) else side
    )


@contextmanager
def _logged_notes() -> Iterator[list[str]]:
    """How a file was read often explains the error that follows, so the notes come out in any case."""
    notes: list[str] = []
    try:
        yield notes
    finally:
        for note in notes:
            log.info("%s", note)
