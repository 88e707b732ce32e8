"""A stored run, and its properties. Those of an older format are brought up to date in ``_upgraded``."""

import json
from dataclasses import asdict, dataclass, field, fields
from datetime import datetime
from typing import Any

from fairbc_graphdb.data.database import transactions
from fairbc_graphdb.data.database.source import CypherSource, LabelSource, Source, StoredType
from fairbc_graphdb.model.attribute import Attribute
from fairbc_graphdb.model.conditions import parse_condition
from fairbc_graphdb.model.declaring import ByGroup, camel_case, checked, declared, stored_as
from fairbc_graphdb.model.kinds import Kind, kind_of
from fairbc_graphdb.model.messages import FairbcError, command
from fairbc_graphdb.model.options import Scoring
from fairbc_graphdb.model.results import Size, decimal, from_decimal
from fairbc_graphdb.model.rule import SIDES, Fairness

FORMAT_VERSION = 4
_STAGES = ("read", "prune", "search", "write")
_OF_SOURCE = "where weight min_weight upper_max_degree lower_max_degree upper_name lower_name"
# A run has these fields as properties just as they are.
_PLAIN = "name for_name missing pick best bound most_teams"
_OF_ATTRIBUTE = ("values", "bins", "split")
_TIMES = ("started", "read", "finished")
_EMPTY = Size(0, 0, 0)
_NO_LIMIT = "all"
# A side has these fields as properties only where they are set.
_OPTIONAL = (
    "attributes split as_written holds_several excluding seating max_uses rule_groups rule_group_sizes"
)
# The properties that a run gets only as it goes on.
_LATER_PROPERTIES = "id status stage stored startedAt seenAt readAt finishedAt name model bound mostTeams"


class NewerFormat(FairbcError):
    """A later fairbc stored the run."""


@dataclass(frozen=True)
class RunSide:
    """How one side was read and sorted into groups.

    Attributes:
        label: A label that all its nodes have, if there is one.
        key: The property that identifies a node; ``None`` for the element id.
        attribute: The name of the attribute, or of several, as in ``gender/level``.
        values, bins: Those of the side's only attribute, as text; empty if not given.
        groups: The names of the groups; empty without an attribute.
        group_sizes: Each group's vertices in the whole graph; one entry without an attribute.
        containing: The ids, as text, that every result had to hold.
        attributes: Where there are several, each with its values or bins as text.
        split: What stands between several values of the side's only attribute.
        as_written: Whether each different text was taken for a group.
        holds_several: Whether some vertex has several values of an attribute. ``groups`` are then the sets of
            values that occur, such as ``Comedy|Crime``.
        excluding, seating: The ids, as text, that the graph was taken to lack, and those that had to get a seat.
        max_uses: In a seating, the most teams that a vertex sits on; ``None`` for any number.
        rule_groups, rule_group_sizes: The groups that the rule speaks of, where they overlap and are not ``groups``.
    """

    label: str | None
    key: str | None
    attribute: str | None
    values: tuple[str, ...]
    bins: tuple[str, ...]
    groups: tuple[str, ...] = ()
    group_sizes: tuple[int, ...] = (0,)
    containing: tuple[str, ...] = ()
    attributes: tuple[Attribute, ...] = ()
    split: str | None = None
    holds_several: bool = False
    excluding: tuple[str, ...] = ()
    seating: tuple[str, ...] = ()
    max_uses: int | None = None
    rule_groups: tuple[str, ...] = ()
    rule_group_sizes: tuple[int, ...] = ()
    as_written: bool = False

    def sizes_under(self, balance: str) -> dict[str, int]:
        """The vertices of each group that the run's rule speaks of, as ``Side.sizes_under`` gave them for it."""
        sizes = self.rule_group_sizes or self.group_sizes
        return dict(zip(self.rule_groups or self.groups, sizes, strict=False))

    def as_dict(self) -> dict[str, Any]:
        several = [
            {part: getattr(each, part) for part in ("name", *_OF_ATTRIBUTE)} for each in self.attributes
        ]
        whole = vars(self) | {"attributes": several}
        return {name: value for name, value in whole.items() if value or name not in _OPTIONAL.split()}

    def _as_asked(self, asks: bool = False) -> tuple[Attribute, ...]:
        """The attributes with which to read the side again. With ``asks``, a new value can raise a doubt."""
        only = Attribute(self.attribute or "", self.values or None, self.bins or None, self.split)
        attributes = self.attributes or ((only,) if self.attribute else ())
        return tuple(each.of_run(self.groups, self.as_written, asks) for each in attributes)


@dataclass(frozen=True, repr=False, eq=False)
class RunRecord:
    """One search, and how much of its answer is stored.

    Attributes:
        status: ``running``, ``finished``, ``failed`` or ``interrupted``. A run whose client was killed
            or cut off stays ``running``, and is soon no longer ``alive``.
        core: What pruning left of ``graph``.
        count: The number of results; only those that were seen unless ``complete``.
        best: Whether the stored results are proven to be the pick that was asked for.
        bound: A number of edges that no result exceeds; None for a run that did not record it.
        limit: The most results that the pick was to take; None for all.
        most_teams: For a seating, a number of teams that no seating exceeds; else None.
        stage: ``reading``, ``searching``, ``storing``, ``auditing`` or ``counting``: what its client is doing, or
            was doing when it stopped. None once all is done.
        alive: For a run with a ``stage``, whether its client is still at work; else None.
        for_name: During a replacement, the name that the new run will get, and afterwards the one that the old run had.
        read_at: When its graph was read; None for a run that did not record it.
        by_request: Whether a request in Cypher made it, so that another may replace it.
        assignment: For one, what ``Assignment.as_dict`` has beside the teams, and the ``options`` that were asked.
    """

    id: str
    rule: Fairness
    source: Source
    missing: str
    upper: RunSide
    lower: RunSide
    pick: str
    seed: int
    name: str | None = None
    status: str = "running"
    graph: Size = _EMPTY
    core: Size = _EMPTY
    count: int = 0
    families: int = 0
    complete: bool = False
    stored: int = 0
    seconds: dict[str, float] = field(default_factory=dict)
    started_at: datetime | None = None
    finished_at: datetime | None = None
    best: bool = False
    bound: int | None = None
    limit: int | None = None
    most_teams: int | None = None
    stage: str | None = None
    alive: bool | None = None
    for_name: str | None = None
    read_at: datetime | None = None
    by_request: bool = False
    assignment: dict[str, Any] | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RunRecord) and self._fields() == other._fields()

    def __repr__(self) -> str:
        count = f"{'' if self.complete else 'at least '}{decimal(self.count)}"
        stored = f"{self.stored} of {count}" if self.kind.is_pick else self.stored
        return f"<Run {self.id}: {self.status}, {stored} {self.kind.noun}s stored>"

    @property
    def title(self) -> str:
        """The id, with the name if there is one."""
        return f"{self.id} ({self.name})" if self.name else self.id

    @property
    def kind(self) -> Kind:
        """What the stored results are, such as a pick or a seating."""
        return kind_of(self.pick)

    @property
    def has_all(self) -> bool:
        """Whether every result of the rule is stored."""
        return self.kind.is_pick and self.complete and self.stored >= self.count

    def _reading(self, asks: bool = True) -> dict[str, Any]:
        """The options that read today's graph as the run's was. Without ``asks``, no value and no gap is refused."""
        attributes = {f"{side}_attribute": getattr(self, side)._as_asked(asks) for side in SIDES}
        scoring = checked(Scoring, self.assignment["options"]) if self.assignment else {}
        return attributes | scoring | {"missing": self.missing if asks else "drop"}

    def _fields(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def as_dict(self) -> dict[str, Any]:
        """Every field as dicts, lists, text and numbers. Pairs of people are private, so it only counts those."""
        whole = asdict(self)
        for options in (whole["source"], (whole["assignment"] or {}).get("options", {})):
            for name in ("conflicts", "apart", "together"):
                if isinstance(options.get(name), list | tuple):
                    options[name] = len(options[name])
        return whole | {
            "rule": self.rule.as_dict(),
            "upper": self.upper.as_dict(),
            "lower": self.lower.as_dict(),
            "graph": self.graph._asdict(),
            "core": self.core._asdict(),
            **{name: time.isoformat() for name, time in vars(self).items() if isinstance(time, datetime)},
        }


def to_properties(run: RunRecord) -> dict[str, Any]:
    """The properties that are known before the first result is written."""
    return {
        "formatVersion": FORMAT_VERSION,
        **{camel_case(name): getattr(run, name) for name in _PLAIN.split()},
        "byRequest": run.by_request or None,
        "readAt": run.read_at,
        **_rule_properties(run.rule),
        **_source_properties(run.source),
        **_side_properties("upper", run.upper),
        **_side_properties("lower", run.lower),
        **{f"graph{part.title()}": size for part, size in run.graph._asdict().items()},
        **{f"core{part.title()}": size for part, size in run.core._asdict().items()},
        "seed": decimal(run.seed),
        "limit": _NO_LIMIT if run.limit is None else decimal(run.limit),
        "assignment": None if run.assignment is None else json.dumps(run.assignment, default=str),
        **total_properties(run),
    }


def property_names(run: RunRecord) -> list[str]:
    """The properties that a run may come to need, from what is known of it before its graph is read."""
    of_sides = ("label", "key", "attribute", *_OPTIONAL.split())
    names = [
        *(name for name, value in to_properties(run).items() if value is not None),
        *_LATER_PROPERTIES.split(),
        *(camel_case(f"{side}_{name}") for side in ("upper", "lower") for name in of_sides),
        *(f"{stage}Seconds" for stage in _STAGES),
    ]
    return list(dict.fromkeys(names))


def total_properties(run: RunRecord) -> dict[str, Any]:
    """The properties that a count after the storing changes."""
    return {
        "count": decimal(run.count),
        "families": run.families,
        "complete": run.complete,
        **{f"{stage}Seconds": seconds for stage, seconds in run.seconds.items()},
    }


def refuse_newer(stored: dict[str, Any]) -> None:
    """Raise ``NewerFormat`` for a run that a later fairbc wrote."""
    version = stored.get("formatVersion")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise NewerFormat(
            f"Run {stored.get('id')} is stored in format version {version}, and this fairbc reads up to version "
            f"{FORMAT_VERSION}. Upgrade fairbc to use it."
        )


def from_properties(stored: dict[str, Any]) -> RunRecord:
    """The run that a node describes."""
    refuse_newer(stored)
    try:
        return _run(_upgraded(stored))
    except (KeyError, TypeError, ValueError, ArithmeticError, AttributeError) as error:
        raise FairbcError(
            f"Run {stored.get('id')} has been edited and cannot be read ({error!r}). "
            f"Remove it with {command('runs delete')}."
        ) from None


def _upgraded(stored: dict[str, Any]) -> dict[str, Any]:
    """The properties that a run of format version 1, 2 or 3 would have today. No other code knows of those."""
    if stored.get("formatVersion") == FORMAT_VERSION:
        return stored
    today = {"best": stored["complete"], "byRequest": stored.get("isAnswer", False)} | stored
    today["theta"] = stored.get("thetaExact")
    if "limit" not in stored:  # It shows only if the run left results out. The default was 10,000.
        has_all = stored["complete"] and stored["stored"] >= from_decimal(stored["count"])
        today["limit"] = decimal(max(stored["stored"], 10_000) if has_all else stored["stored"] or 10_000)
    if "where" in stored:  # In those formats, P!=V leaves out an edge that has no P.
        unequal = [each.name for each in map(parse_condition, stored["where"]) if each.operator == "!="]
        today["where"] = [*stored["where"], *(f"{name}!=" for name in dict.fromkeys(unequal))]
    return today


def _run(stored: dict[str, Any]) -> RunRecord:
    upper, lower = _side("upper", stored), _side("lower", stored)
    optional = (*_PLAIN.split(), "stage", "by_request")
    return RunRecord(
        **{name: stored[name] for name in ("id", "status", "families", "complete", "stored")},
        **{name: stored[camel_case(name)] for name in optional if camel_case(name) in stored},
        rule=_rule(stored),
        source=_source(stored, upper.key, lower.key),
        upper=upper,
        lower=lower,
        graph=Size(*(stored[f"graph{part.title()}"] for part in Size._fields)),
        core=Size(*(stored[f"core{part.title()}"] for part in Size._fields)),
        count=from_decimal(stored["count"]),
        seed=from_decimal(stored["seed"]),
        seconds={stage: stored[f"{stage}Seconds"] for stage in _STAGES if f"{stage}Seconds" in stored},
        limit=None if stored["limit"] == _NO_LIMIT else from_decimal(stored["limit"]),
        assignment=json.loads(stored.get("assignment", "null")),
        alive=is_alive(stored),
        **{f"{time}_at": stored[f"{time}At"].to_native() for time in _TIMES if f"{time}At" in stored},
    )


def is_alive(stored: dict[str, Any]) -> bool | None:
    """Whether a client is at work on the run, if it has a stage. The server's clock gives ``silentSeconds``."""
    if "stage" not in stored:
        return None
    is_heard = (stored.get("silentSeconds") or 0) < transactions.DEAD_SECONDS
    return is_heard and stored.get("status") in ("running", "finished")


def _rule_properties(rule: Fairness) -> dict[str, Any]:
    """A property holds no map and no null. So maps are JSON, and an upper delta of None is ``none``."""
    properties = {}
    for name, value in rule.as_dict().items():
        stored = json.dumps(value, ensure_ascii=False) if isinstance(value, dict) else value
        is_unlimited = name == "upper_delta" and value is None
        properties[stored_as(name)] = "none" if is_unlimited else stored
    return properties


def _rule(stored: dict[str, Any]) -> Fairness:
    """A run with no ``delta`` has no limit on the difference."""
    given: dict[str, Any] = {"delta": None}
    for name, each in declared(Fairness).items():
        if (value := stored.get(stored_as(name))) is not None:
            given[name] = (
                json.loads(value) if isinstance(each.kind, ByGroup) else None if value == "none" else value
            )
    rule = Fairness(**given)
    if "assignment" not in stored:
        rule.check_for_search()
    return rule


def _source_properties(source: Source) -> dict[str, Any]:
    choice = {camel_case(name): getattr(source, name, None) for name in _OF_SOURCE.split()}
    choice["conflicts"] = json.dumps(source.conflicts, ensure_ascii=False) if source.conflicts else None
    if isinstance(source, CypherSource):
        return {"cypher": source.query, "cypherParameters": json.dumps(source.parameters), **choice}
    if isinstance(source.relationship, str):
        return {"relationship": source.relationship, **choice}
    return {"relationships": source.relationships, **choice}


def _source(stored: dict[str, Any], upper_key: str | None, lower_key: str | None) -> Source:
    choice = {name: stored[camel_case(name)] for name in _OF_SOURCE.split() if camel_case(name) in stored}
    conflicts = json.loads(stored.get("conflicts", "null"))
    choice["conflicts"] = StoredType(conflicts) if isinstance(conflicts, str) else conflicts
    if "cypher" in stored:
        parameters = json.loads(stored["cypherParameters"])
        return CypherSource(stored["cypher"], parameters, upper_key, lower_key, **choice)
    types = stored.get("relationships") or stored["relationship"]
    return LabelSource(stored["upperLabel"], stored["lowerLabel"], types, upper_key, lower_key, **choice)


def _side_properties(side: str, described: RunSide) -> dict[str, Any]:
    """Several attributes are ``lowerAttributes``, with ``lowerValues1`` and ``lowerBins1`` for the first, and so on."""
    parts = described.as_dict()
    if several := parts.pop("attributes", None):
        parts["attributes"] = [attribute["name"] for attribute in several]
        for number, attribute in enumerate(several, start=1):
            lists = {f"{part}{number}": attribute[part] or () for part in ("values", "bins")}
            parts |= lists | {f"split{number}": attribute["split"]}
    return {camel_case(f"{side}_{name}"): value for name, value in parts.items()}


def _side(side: str, stored: dict[str, Any]) -> RunSide:
    parts: dict[str, Any] = dict.fromkeys(("label", "key", "attribute"))
    for name in (each.name for each in fields(RunSide)):
        if (value := stored.get(camel_case(f"{side}_{name}"))) is not None:
            parts[name] = tuple(value) if isinstance(value, list) else value
    parts["attributes"] = tuple(
        Attribute(name, *(stored.get(camel_case(f"{side}_{part}{number}")) or None for part in _OF_ATTRIBUTE))
        for number, name in enumerate(parts.get("attributes", ()), start=1)
    )
    return RunSide(**parts)
