"""Extraction from a ``LabelSource``."""

from dataclasses import replace
from functools import partial

from fairbc_graphdb.data.database import schema
from fairbc_graphdb.data.database.extract import scan
from fairbc_graphdb.data.database.extract.bounded import SideReader, read_bounded
from fairbc_graphdb.data.database.extract.edge_checks import checked_choice
from fairbc_graphdb.data.database.extract.nodes import Extract
from fairbc_graphdb.data.database.extract.scan import Scan, ScannedSide
from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.model.graph.attribute import Attribute
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.rule import Fairness

# On smaller graphs, working out the degrees takes the server longer than sending every edge.
BOUNDS_FROM_EDGES = 1_000_000


def read(
    db: Access,
    source: LabelSource,
    attributes: tuple[tuple[Attribute, ...], tuple[Attribute, ...]],
    missing: str,
    rule: Fairness | None,
    progress: Progress,
) -> Extract:
    """All the vertices, and all the edges but those that ``rule``'s degree bounds rule out."""
    schema.check_labels(db, source)
    upper = _reader(db, source, "upper", source.upper_label, source.upper_key, attributes[0])
    lower = _reader(db, source, "lower", source.lower_label, source.lower_key, attributes[1])
    # Only the edges can tell which vertices lose their last one with the hubs.
    cuts_hubs = bool(source.upper_max_degree or source.lower_max_degree)
    bounding = None if cuts_hubs or min(upper.end.edges, lower.end.edges) < BOUNDS_FROM_EDGES else rule
    tails = scan.known_tails(db, source) if bounding else set()

    def edges(reading: Scan) -> Extract:
        reading = replace(reading, checks_neighbours=not tails, tail=min(tails) if len(tails) == 1 else None)
        part = bounding and read_bounded(reading, upper, lower, missing, bounding)
        return part or _whole(reading, upper, lower)

    def work(reading: Scan) -> Extract:
        notes = checked_choice(reading, upper.end)
        return replace(edges(reading), notes=notes)

    found = scan.scanned(db, source, progress, work)
    if found.is_empty:
        raise schema.no_edges(db, source)
    return found


def _reader(
    db: Access, source: LabelSource, side: str, label: str, key: str | None, attributes: tuple[Attribute, ...]
) -> SideReader:
    for name in (key, getattr(source, f"{side}_name")):
        if name is not None:
            schema.check_property(db, label, name)
    for attribute in attributes:
        schema.check_attribute(db, source, side, attribute.name)
    key = key or schema.default_key(db, side, [label], partial(schema.has_property, db, label, "id"))
    return SideReader(ScannedSide.of(db, source, side, key), attributes)


def _whole(reading: Scan, of_upper: SideReader, of_lower: SideReader) -> Extract:
    upper, lower = of_upper.all_nodes(reading), of_lower.all_nodes(reading)
    return Extract(upper, lower, *reading.edges(of_upper.end, of_lower.end).ends(upper.ids, lower.ids))
