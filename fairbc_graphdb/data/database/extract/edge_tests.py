"""A source's conditions and its weight, as Cypher that tests the relationship ``edge``."""

import datetime
from collections.abc import Sequence
from typing import Any, NamedTuple

from fairbc_graphdb.data.database.source import LabelSource
from fairbc_graphdb.data.database.statements import Verbatim, any_of, quoted, statement
from fairbc_graphdb.model.graph.conditions import NO_VALUE, Condition, parse_condition, typed

_TYPE = ":TYPE"


class ConditionTest(NamedTuple):
    """One condition in Cypher.

    Its ``parts`` fill the statements that report on it:
        value, text: What it is put to, and that as text.
        has_value, test: Whether there is a value, and whether that meets the condition.
        unfit: Whether a value cannot be compared with the condition's.
        match: Which of the values after ``=`` or ``!=`` it equals, or null.
    """

    condition: Condition
    parts: dict[str, Verbatim]
    parameters: dict[str, Any]

    def unmatched(self, matches: Sequence[Any]) -> list[str]:
        """The values after ``=`` or ``!=``, as typed, that are not among these."""
        values = () if self.condition.is_ordering else self.condition.values
        return [value for value in values if value and _comparable(value)[1] not in matches]


def condition_tests(source: LabelSource) -> list[ConditionTest]:
    return [_test(parse_condition(text), f"where{number}") for number, text in enumerate(source.where or ())]


def parameters(source: LabelSource) -> dict[str, Any]:
    """The values that the tests refer to."""
    values = {name: value for test in condition_tests(source) for name, value in test.parameters.items()}
    return {"minWeight": source.min_weight, "noValue": NO_VALUE, **values}


def chosen_edge(source: LabelSource, weighed: bool = True) -> Verbatim:
    """What stands between the brackets of a pattern that matches the relationships that count."""
    tests: list[str] = [each.parts["test"] for each in condition_tests(source)]
    if weighed and source.weight is not None:
        tests.append(statement("choose/weight", weight=source.weight, enough=enough(source)))
    return Verbatim(f"edge:{any_of(source.relationships)}" + (f" WHERE {all_of(tests)}" if tests else ""))


def all_of(tests: Sequence[str]) -> Verbatim:
    return Verbatim(" AND ".join(f"({test})" for test in tests))


def enough(source: LabelSource) -> Verbatim:
    return Verbatim("> 0" if source.min_weight is None else ">= $minWeight")


def _test(condition: Condition, prefix: str) -> ConditionTest:
    """Each of the condition's values says what to take the edge's value for: a number, a day, text and so on."""
    value = Verbatim("type(edge)" if condition.name == _TYPE else f"edge.{quoted(condition.name)}")
    text = Verbatim(statement("choose/text", value=value))
    day, has_value = (
        Verbatim(statement(f"choose/{name}", value=value, text=text)) for name in ("day", "has_value")
    )
    by_kind: dict[str, list[Any]] = {}
    for kind, comparable in map(_comparable, filter(None, condition.values)):
        by_kind.setdefault(kind, []).append(comparable)
    taken = {kind: statement(f"choose/{kind}", value=value, text=text, day=day) for kind in by_kind}
    if condition.is_ordering:
        (kind,) = by_kind
        match, unfit = "null", f"{taken[kind]} IS NULL"
        test = f"{has_value} AND {taken[kind]} {condition.operator} ${prefix}{kind}[0]"
    else:
        of_kinds = (f"head([each IN [{taken[kind]}] WHERE each IN ${prefix}{kind}])" for kind in by_kind)
        match, unfit = (
            (f"coalesce({', '.join(of_kinds)})", f"{text} IS NULL") if by_kind else ("null", "false")
        )
        equals = f"{match} IS NOT NULL" + (f" OR NOT {has_value}" if "" in condition.values else "")
        test = equals if condition.operator == "=" else f"NOT ({equals})"
    parameters = {prefix + kind: values for kind, values in by_kind.items()}
    parts = {
        "value": value,
        "text": text,
        "has_value": has_value,
        "test": test,
        "unfit": unfit,
        "match": match,
    }
    return ConditionTest(condition, {name: Verbatim(part) for name, part in parts.items()}, parameters)


def _comparable(text: str) -> tuple[str, Any]:
    """The file in ``cypher/choose/`` that suits a condition's value, and the value as that file would give it."""
    match value := typed(text):
        case bool():
            return "truth", value
        case int() | float():
            return "number", value
        case datetime.datetime():
            return "moment", value.isoformat(timespec="microseconds") + "000"
        case datetime.date():
            return "day", value.isoformat()
    return "text", value
