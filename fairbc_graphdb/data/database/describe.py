"""The graphs that a database holds. They are found from its count store and from samples, so size costs little."""

from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

from fairbc_graphdb.data.database import schema
from fairbc_graphdb.data.database.source import STORED_LABELS, LabelSource
from fairbc_graphdb.data.database.statements import statement
from fairbc_graphdb.data.database.transactions import Access

MOST_VALUES = 20
SAMPLE_EDGES = 200_000
_SAMPLE_NODES = 10_000
# Each node from further on is on a page of its own, which a server that has just started reads from its disk.
_SCATTERED_NODES = 1_000
_SCANNED_NODES = 5_000_000


@dataclass(frozen=True)
class GraphSummary:
    """The relationships of one type between two labels.

    Attributes:
        edges: Their number. It is ``estimated`` from a sample if they are many, and the type joins other labels too.
        upper_attributes, lower_attributes: The properties that have from 2 to 20 different values.
        suggested: Arguments for a first question: a lower attribute, and ``missing`` if some nodes lack it.
        scores: The relationships' properties that hold numbers.
    """

    upper_label: str
    lower_label: str
    relationship: str
    edges: int
    upper_attributes: tuple[str, ...]
    lower_attributes: tuple[str, ...]
    suggested: dict[str, str]
    scores: tuple[str, ...]
    estimated: bool

    @property
    def source(self) -> LabelSource:
        return LabelSource(self.upper_label, self.lower_label, self.relationship)

    def as_dict(self) -> dict[str, Any]:
        """As ``fairbc describe --json`` prints it."""
        whole = vars(self) | {
            name: list(getattr(self, name)) for name in ("upper_attributes", "lower_attributes")
        }
        left_out = ("suggested", "scores") if self.estimated else ("suggested", "scores", "estimated")
        return {name: value for name, value in whole.items() if name not in left_out}


class _Label(NamedTuple):
    """``attributes`` says of each whether some nodes lack it, and how many values it has."""

    name: str
    nodes: int
    attributes: dict[str, tuple[bool, int]]


def describe(db: Access) -> list[GraphSummary]:
    """Each graph, the largest first. Stored runs are no part of any."""
    label, found = cache(partial(_label, db)), dict[tuple[str, str, str], GraphSummary]()
    for candidate in db.read(statement("describe/candidates"))[0]["relationships"]:
        start, end = (node["name"] for node in candidate.nodes)
        if start in STORED_LABELS or end in STORED_LABELS:
            continue
        edges, estimated = _edges(db, start, candidate.type, end)
        if not edges:
            continue
        # The lower side is the one to balance. People mostly outnumber what they have in common.
        upper, lower = sorted(map(label, (start, end)), key=lambda x: (bool(x.attributes), x.nodes, x.name))
        numbers = statement("describe/numbers", start=start, relationship=candidate.type, end=end)
        scores = {name for (name,) in db.read(numbers, sample=_SAMPLE_NODES)}
        if other_way := found.get(graph := (upper.name, lower.name, candidate.type)):
            edges, estimated = edges + other_way.edges, estimated or other_way.estimated
            scores.update(other_way.scores)
        attributes, suggested = (tuple(upper.attributes), tuple(lower.attributes)), _suggested(upper, lower)
        found[graph] = GraphSummary(*graph, edges, *attributes, suggested, tuple(sorted(scores)), estimated)
    return [found[graph] for graph in sorted(found, key=lambda graph: (-found[graph].edges, graph))]


def _edges(db: Access, start: str, relationship: str, end: str) -> tuple[int, bool]:
    """The relationships from one label to another, and whether estimated. The count store knows only one end."""
    (counts,) = db.read(statement("extract/directions", upper=start, relationship=relationship, lower=end))
    leaving, reaching = counts["fromUpper"], counts["toLower"]
    if counts["edges"] in (leaving, reaching):
        return min(leaving, reaching), False
    query = statement("describe/sample", start=start, relationship=relationship, end=end)
    ((seen, found),) = db.read(query, sample=SAMPLE_EDGES)
    estimate = max(found * leaving // max(seen, 1), leaving + reaching - counts["edges"])
    return min(estimate, reaching), seen < leaving


def _label(db: Access, name: str) -> _Label:
    nodes, first = schema.node_count(db, name), _SAMPLE_NODES - _SCATTERED_NODES
    share = _SCATTERED_NODES / max(min(nodes - first, _SCANNED_NODES), 1)
    query = statement("describe/attributes", label=name)
    rows = db.read(query, first=first, most=_SCANNED_NODES, share=share, values=MOST_VALUES)
    attributes = {
        row["property"]: (row["valued"] < row["nodes"], row["values"])
        for row in rows
        # On a small label even the ids are few, but they do not repeat.
        if 2 <= row["values"] <= min(MOST_VALUES, (row["valued"] + 1) // 2)
    }
    return _Label(name, nodes, attributes)


def _suggested(upper: _Label, lower: _Label) -> dict[str, str]:
    """The attribute with the fewest values, preferably one that every node has.

    One that the upper side has too comes last, as it often splits the graph: a Senate committee has only senators.
    """
    if not lower.attributes:
        return {}
    name = min(lower.attributes, key=lambda name: (name in upper.attributes, lower.attributes[name]))
    return {"lower_attribute": name} | ({"missing": "drop"} if lower.attributes[name][0] else {})
