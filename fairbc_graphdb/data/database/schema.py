"""What a database holds: its names, its indexes and its graphs.

Neo4j answers a mistyped name with no rows, so names are checked here. The graphs are found from its count store and
from samples, so size costs little.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cache, partial
from typing import Any, NamedTuple

from fairbc_graphdb.data.database.failures import Forbidden, Refused
from fairbc_graphdb.data.database.source import STORED_LABELS, LabelSource
from fairbc_graphdb.data.database.statements import Verbatim, any_of, statement, text_list
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.model.messages import InputError, command, either, listing, log, option, shown
from fairbc_graphdb.model.text import NAME_PROPERTIES

_STORED_TYPES = ("HAS_UPPER", "HAS_LOWER", "IN_RUN", "ANSWERED_BY", "OF_RUN", "AUDITED")
_MOST_NAMES = 30
# A name that is this much like another is taken for a slip of the keyboard.
_MISTYPED = 0.75
MOST_VALUES = 20
SAMPLE_EDGES = 200_000
_SAMPLE_NODES = 10_000
# Each node from further on is on a page of its own, which a server that has just started reads from its disk.
_SCATTERED_NODES = 1_000
_SCANNED_NODES = 5_000_000


def check_labels(db: Access, source: LabelSource) -> None:
    """Raise ``InputError`` unless both labels and the relationship types are in use."""
    labels = db.read(statement("schema/labels"))[0]["labels"]
    own = [name for name in labels if name not in STORED_LABELS]
    for label in (source.upper_label, source.lower_label):
        if label not in labels:
            fix = choices("labels", label, own) if own else f"Put a graph in with {command('load')} first."
            raise InputError(f"No node has the label {shown(label)}. {fix}")
    check_types(db, source.relationships)


def check_types(db: Access, relationships: Sequence[str]) -> None:
    """Raise ``InputError`` unless these relationship types are in use."""
    types = db.read(statement("schema/labels"))[0]["types"]
    for wanted in relationships:
        if wanted not in types:
            own = [name for name in types if name not in _STORED_TYPES]
            raise InputError(f"No relationship has the type {shown(wanted)}. {choices('types', wanted, own)}")


def no_edges(db: Access, source: LabelSource) -> InputError:
    """The error for names that all exist, but not together."""
    found = db.read(statement("schema/neighbours", label=source.upper_label))
    links = ", ".join(f"{shown(kind)} to {shown(label)}" for kind, label in found[:_MOST_NAMES])
    return InputError(
        f"No {' or '.join(map(shown, source.relationships))} relationship joins {shown(source.upper_label)} and "
        f"{shown(source.lower_label)}. The {shown(source.upper_label)} nodes have: {links or 'none'}."
    )


def check_property(db: Access, label: str, name: str) -> None:
    """Raise ``InputError`` unless some node of the label has the property."""
    if not has_property(db, label, name):
        known = properties(db, label)
        raise InputError(
            f"No {shown(label)} node has the property {shown(name)}. {choices('properties', name, known)}"
        )


def check_attribute(db: Access, source: LabelSource, side: str, name: str) -> None:
    """As ``check_property``. Where the group may be a label or a neighbour, the error has the query that reads it."""
    label = getattr(source, f"{side}_label")
    try:
        check_property(db, label, name)
    except InputError as error:
        likeness, groups = max(_ways_to_groups(db, source, side, name), default=(-1, ""))
        slip = _likeness(name, *properties(db, label))
        if likeness < (slip if slip >= _MISTYPED else 0):
            raise
        ends = {"upper": source.upper_label, "lower": source.lower_label, "node": Verbatim(side)}
        edge = {
            "relationship": any_of(source.relationships),
            "head": Verbatim(">" if source.directed else ""),
        }
        query = statement("groups/query", **ends, **edge, groups=Verbatim(groups.strip())).rstrip()
        raise InputError(
            f"{error} If the group is a label or a neighbouring node, give a query like this as "
            f"{either('--cypher FILE', 'CypherSource')}, in place of the labels and the attribute:\n{query}"
        ) from None


def _ways_to_groups(db: Access, source: LabelSource, side: str, name: str) -> Iterator[tuple[float, str]]:
    """Cypher that gives a node's further labels, or some of its neighbours, and how much like ``name`` each is."""
    label, node = getattr(source, f"{side}_label"), Verbatim(side)
    if further := [
        other for (other,) in db.read(statement("schema/further_labels", label=label), label=label)
    ]:
        groups = statement("groups/labels", node=node, labels=text_list(further))
        yield max(_likeness(name, *further, "labels"), _MISTYPED / 2), groups
    for kind, other in db.read(statement("schema/neighbours", label=label)):
        if kind not in source.relationships or other not in (source.upper_label, source.lower_label):
            own = properties(db, other)
            naming = next((each for each in (name, *NAME_PROPERTIES, *own) if each in own), "name")
            groups = statement("groups/neighbours", node=node, relationship=kind, label=other, name=naming)
            yield _likeness(name, kind, other, *own), groups


def _likeness(wanted: str, *names: str) -> float:
    """That of the name which is most like the wanted one."""
    return max((SequenceMatcher(None, wanted.lower(), name.lower()).ratio() for name in names), default=0)


def choices(kind: str, wanted: str, known: Sequence[str]) -> str:
    """A sentence that lists the names that exist, the likeliest first."""
    ordered = sorted(known, key=lambda name: -_likeness(wanted, name))
    return f"The {kind} are: {listing(ordered, _MOST_NAMES) or 'none'}."


def properties(db: Access, label: str) -> list[str]:
    return [name for (name,) in db.read(statement("schema/properties", label=label))]


def has_property(db: Access, label: str, name: str) -> bool:
    return bool(db.value(statement("schema/has_property", label=label), property=name))


def node_count(db: Access, label: str) -> int:
    return int(db.value(statement("schema/count", label=label)))


def indexed(db: Access, label: str) -> dict[str, bool] | None:
    """The label's indexed properties and whether each is unique, or ``None`` if the user may not see them."""
    try:
        return {row["property"]: row["unique"] for row in db.read(statement("schema/indexes"), label=label)}
    except Forbidden:
        return None


def unique_property(db: Access, *labels: str) -> str | None:
    """The one property that a constraint on these labels keeps unique, if there is just one."""
    names = {name for label in labels for name, unique in (indexed(db, label) or {}).items() if unique}
    return names.pop() if len(names) == 1 else None


def default_key(db: Access, side: str, labels: Sequence[str], has_id: Callable[[], bool]) -> str | None:
    """The labels' one unique property, else ``id``, else ``None`` for the element id."""
    if unique := unique_property(db, *labels):
        return unique
    key = "id" if has_id() else None
    if labels and indexed(db, labels[0]) is None:
        log.warning(
            "This user may not list indexes, so the %s nodes go by %s. %s names another key.",
            side,
            shown(key) if key else "element id",
            option(f"{side}_key"),
        )
    return key


def index_statement(label: str, name: str, unique: bool) -> str:
    return statement("schema/unique" if unique else "schema/index", label=label, property=name).strip()


def ensure_index(db: Access, label: str, name: str, unique: bool) -> None:
    """Index a property unless it has an index, which another process may be creating right now."""
    db = db.on_writer()
    if name not in (indexed(db, label) or {}):
        try:
            db.write(index_statement(label, name, unique))
        except Refused:
            if name not in (indexed(db, label) or {}):
                raise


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
    nodes, first = node_count(db, name), _SAMPLE_NODES - _SCATTERED_NODES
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
