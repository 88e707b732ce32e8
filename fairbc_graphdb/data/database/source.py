"""The two ways to say which part of a database is the graph."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from fairbc_graphdb.model.conditions import EdgeChoice
from fairbc_graphdb.model.declaring import as_list
from fairbc_graphdb.model.messages import InputError, check_type, option

STORED_LABELS = (
    "FairBiclique",
    "FairBicliqueRun",
    "FairBicliqueLoad",
    "FairBicliqueRequest",
    "FairBicliqueAudit",
)


class StoredType(str):
    """The ``:TYPE`` of a stored run's conflicts. It was in use once, so it is no mistake if it now joins nobody."""


@dataclass(frozen=True)
class LabelSource:
    """The relationships of one type, or of several, between two labels.

    Either direction counts, except that with one label on both sides they run from upper to lower.
    A key names the property that identifies a node. It defaults to the label's one unique property,
    else ``id``, else the element id.

    Attributes:
        relationship: A type, or several for their union. Several are kept as a tuple, and one as text.
        weight, min_weight: A relationship counts if this property is at least ``min_weight``; without that,
            if it is above 0.
        upper_max_degree, lower_max_degree: A vertex with more neighbours than this is left out. They are
            counted once, after the conditions and the weights.
        where: Conditions on a relationship's properties that must all hold, such as ``since>=2020-01-01``.
        upper_name, lower_name: The property that holds what people call a node. It defaults to ``name``, else
            ``title``.
        conflicts: Pairs of an upper and a lower id that count as no edge: ``":TYPE"`` for relationships in either
            direction, or else a file, a frame or a list. Those are read at once, and kept as pairs of texts.
    """

    upper_label: str
    lower_label: str
    relationship: str | Sequence[str]
    upper_key: str | None = None
    lower_key: str | None = None
    weight: str | None = None
    min_weight: float | None = None
    upper_max_degree: int | None = None
    lower_max_degree: int | None = None
    where: str | Sequence[str] | None = None
    upper_name: str | None = None
    lower_name: str | None = None
    conflicts: Any = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for label in (self.upper_label, self.lower_label):
            if label in STORED_LABELS:
                raise InputError(
                    f"The label {label} is kept for stored results. Use a label of your own data."
                )
        vars(self).update(_checked_choice(self), relationship=_checked_types(self.relationship))
        if self.weight is not None:
            check_type("weight", self.weight, str)
        elif self.min_weight is not None:
            raise InputError(
                f"{option('min_weight')} needs {option('weight')}, the relationship property to compare it with."
            )

    @property
    def directed(self) -> bool:
        return self.upper_label == self.lower_label

    @property
    def relationships(self) -> tuple[str, ...]:
        """The types, as a tuple even if there is one."""
        return (self.relationship,) if isinstance(self.relationship, str) else tuple(self.relationship)


@dataclass(frozen=True)
class CypherSource:
    """A read-only query with a row per edge, which returns the nodes ``upper`` and ``lower``.

    It may also return ``upper_group`` and ``lower_group``, which then serve as the attributes.
    A vertex with more neighbours than its side's ``max_degree`` is left out. The keys, the names and the
    conflicts are those of ``LabelSource``.
    """

    query: str
    parameters: dict[str, Any] = field(default_factory=dict)
    upper_key: str | None = None
    lower_key: str | None = None
    upper_max_degree: int | None = None
    lower_max_degree: int | None = None
    upper_name: str | None = None
    lower_name: str | None = None
    conflicts: Any = field(default=None, repr=False)

    def __post_init__(self) -> None:
        vars(self).update(_checked_choice(self))
        try:
            json.dumps(self.parameters)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"A run keeps its query's parameters as JSON: {error}. "
                "Pass text and convert it in the query, as in date($since)."
            ) from None


Source = LabelSource | CypherSource


def chosen(source: Source) -> dict[str, Any]:
    """The fields of ``EdgeChoice`` that the source sets."""
    values = {each.name: getattr(source, each.name, None) for each in fields(EdgeChoice)}
    return {name: value for name, value in values.items() if value is not None}


def _checked_choice(source: Source) -> dict[str, Any]:
    """The source's choice of edges, in types that Neo4j and JSON hold."""
    choice = EdgeChoice(**chosen(source))
    conflicts = None if source.conflicts is None else _checked_conflicts(source.conflicts)
    return {name: getattr(choice, name) for name in chosen(source)} | {"conflicts": conflicts}


def _checked_conflicts(given: Any) -> str | tuple[tuple[str, str], ...]:
    """A stored run keeps the pairs themselves, as their file may be gone when it is verified."""
    if isinstance(given, str | os.PathLike) and os.fspath(given).startswith(":"):
        return os.fspath(given)
    if not isinstance(given, list | tuple):
        from fairbc_graphdb.data.files.graph_files import read_pairs  # It loads pandas.

        given = read_pairs(given).frame.iloc[:, :2].astype(object).to_numpy().tolist()
    if not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in given):
        raise InputError(
            f"{option('conflicts')} holds something that is no pair. Give an upper and a lower id in each."
        )
    return tuple((str(one), str(other)) for one, other in given)


def _checked_types(given: object) -> str | tuple[str, ...]:
    types = as_list(given)
    if not types or not all(isinstance(name, str) for name in types):
        raise InputError(f"{option('relationship')} is {given!r}. Name one relationship type, or several.")
    distinct = tuple(dict.fromkeys(map(str, types)))
    return distinct[0] if len(distinct) == 1 else distinct
