"""Which edges count, as by a condition such as ``since>=2020-01-01``. Files and Neo4j read the options alike."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fairbc_graphdb.model.declaring import as_list, checked
from fairbc_graphdb.model.messages import InputError, option, split_list
from fairbc_graphdb.model.options import Filtering

Value = str | int | float | bool | datetime.date | datetime.datetime

SHEET_ERRORS = (
    *("#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!"),
    *("#BEZUG!", "#WERT!", "#VALEUR!", "#¡REF!", "#¡VALOR!", "#NOT COMPUTED!"),
)
"""What a spreadsheet shows for a formula that failed. The last stands for one that was never computed."""
NO_VALUE = (
    *("", "NULL", "null", "(null)", "\\N", "NaN", "nan", "NaT", "<NA>", "undefined", "(blank)"),
    *("N/A", "n/a", "N/a", "N.A.", "n.a.", "#N/A", "#NA", "#NV", "#N/D"),
    *("-", "--", "---", "\u2013", "\u2014", "?", "."),
    *SHEET_ERRORS,
)
"""The texts that are no value, once trimmed. Case counts, as Null and Nan are names."""
MAYBE_NO_VALUE = ("NA", "na", "None", "none", "NONE")
"""The texts that may be no value, or as real as the code of Namibia."""

_CONDITION = re.compile(r"(.*?)(!=|<>|<=|>=|==?|<|>)(.*)", re.DOTALL)
_SYNONYMS = {"==": "=", "<>": "!="}
# A code with a leading zero, such as 007, is text.
_WHOLE = re.compile(r"[+-]?(?:0|[1-9][0-9]{0,17})")
_NUMBER = re.compile(r"[+-]?(?:(?:0|[1-9][0-9]*)(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]{1,6})?)?)?")


class Condition(NamedTuple):
    """``!=`` holds exactly where ``=`` does not. An edge with no value meets no ordering, such as ``<``.

    Attributes:
        operator: One of ``=``, ``!=``, ``<``, ``<=``, ``>`` and ``>=``.
        values: As they were typed. Several mean any of them with ``=``, and none of them with ``!=``.
            The empty text stands for no value: a null, or one of ``NO_VALUE``.
    """

    name: str
    operator: str
    values: tuple[str, ...]

    @property
    def is_ordering(self) -> bool:
        return self.operator not in ("=", "!=")


def parse_condition(text: str) -> Condition:
    """The name ends at the first operator. As in CSV, a value that holds a comma goes in double quotes."""
    parts = _CONDITION.fullmatch(text) if isinstance(text, str) else None
    if parts is None or not parts[1].strip():
        raise InputError(
            f"{option('where')} is {text!r}. Give a name, one of = != < <= > >=, and a value, as in "
            "'type=ON,LEADS' or 'since>=2020-01-01'. A shell needs those quotes."
        )
    values = split_list(parts[3])
    if not parts[3].strip() and _SYNONYMS.get(parts[2], parts[2]) in ("=", "!="):
        values = ("",)
    elif not values:
        raise InputError(
            f'{option("where")} is {text!r}. After {parts[2]}, give values between commas, none empty: a,b,"c, d".'
        )
    condition = Condition(parts[1].strip(), _SYNONYMS.get(parts[2], parts[2]), values)
    if condition.is_ordering and len(values) > 1:
        raise InputError(
            f"{option('where')} is {text!r}, but {condition.operator} takes one value. "
            "Write a number as 1234.5, and put text that holds a comma in double quotes."
        )
    for value in values:
        typed(value)
    return condition


def typed(value: str) -> Value:
    """The number, truth value, date or moment that a condition's value spells; else the text itself.

    A date is compared with the day of a moment. Moments are compared in local time, and time zones are ignored.
    """
    if _WHOLE.fullmatch(value):
        return int(value)
    if _NUMBER.fullmatch(value) and not value.lstrip("+-").isdecimal():
        return float(value)
    if date := _DATE.fullmatch(value):
        try:
            return (datetime.datetime if date[1] else datetime.date).fromisoformat(value)
        except ValueError:
            raise InputError(
                f"{option('where')} has the date {value}, which does not exist. Write it like 2020-01-31."
            ) from None
    return {"true": True, "false": False}.get(value.lower(), value)


@dataclass(frozen=True)
class EdgeChoice:
    """The options that choose edges, checked. Files and labels take the same.

    Attributes:
        weight: The column or relationship property that weighs an edge.
        min_weight: An edge counts if its weight is at least this; without it, if its weight is above 0.
        upper_max_degree, lower_max_degree: A vertex with more distinct neighbours than this is left out. They
            are counted once, after the weights and before any vertex is left out for its attribute.
        where: Conditions that an edge must all meet, or one. They are kept as a tuple, or as ``None``.
    """

    weight: str | None = None
    min_weight: float | None = None
    upper_max_degree: int | None = None
    lower_max_degree: int | None = None
    where: str | Sequence[str] | None = None

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return tuple(map(parse_condition, self.where or ()))

    def __post_init__(self) -> None:
        vars(self).update(checked(Filtering, vars(self)), where=tuple(as_list(self.where)) or None)
        _ = self.conditions
