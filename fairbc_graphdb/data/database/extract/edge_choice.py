"""A source's conditions and its weight: as Cypher that tests the relationship ``edge``, and checked beforehand.

Cypher would pass over a value that is missing or unfit in silence.
"""

import datetime
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import neo4j

from fairbc_graphdb.data.database import schema
from fairbc_graphdb.data.database.source import LabelSource, enough_weight
from fairbc_graphdb.data.database.statements import Verbatim, any_of, fragment, quoted
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.conditions import NO_VALUE, Condition, parse_condition, typed
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.wording import counted, listing, option, shown

# Gives the rows of a statement about the relationships between the labels.
Ask = Callable[..., list[neo4j.Record]]


class _Test(NamedTuple):
    """One condition in Cypher.

    Its ``parts`` fill the statements that report on it:
        value, text: What it is put to, and that as text.
        has_value, test: Whether there is a value, and whether that meets the condition.
        unfit: Whether a value cannot be compared with the condition's.
        match: Which of the values after ``=`` or ``!=`` it equals, or null.
    """

    text: str
    condition: Condition
    parts: dict[str, Verbatim]
    parameters: dict[str, Any]


def chosen_edge(source: LabelSource, weighed: bool = True) -> Verbatim:
    """What stands between the brackets of a pattern that matches the relationships that count."""
    tests = [each.parts["test"] for each in _tests(source)]
    if weighed and source.weight is not None:
        tests.append(fragment("choose/weight", weight=source.weight, enough=_enough(source)))
    return Verbatim(f"edge:{any_of(source.relationships)}" + (f" WHERE {_all_of(tests)}" if tests else ""))


def parameters(source: LabelSource) -> dict[str, Any]:
    """The values that the tests refer to."""
    values = {name: value for test in _tests(source) for name, value in test.parameters.items()}
    return {"minWeight": source.min_weight, "noValue": NO_VALUE, **values}


def notes(source: LabelSource, ask: Ask, progress: Progress) -> Iterator[str]:
    """What the conditions and the weight leave out, or ``InputError`` if they cannot choose edges."""
    if tests := _tests(source):
        progress("Checking conditions", 0, None)
        yield from _of_conditions(tests, ask)
    if source.weight is not None:
        progress("Checking weights", 0, None)
        yield from _of_weights(source, source.weight, ask)


def no_such_property(ask: Ask, name: str) -> InputError:
    known = [known for (known,) in ask("schema/edge_properties")]
    return InputError(
        f"No relationship between these labels has a value of {shown(name)}. "
        f"{schema.choices('properties', name, known)}"
    )


def _of_conditions(tests: list[_Test], ask: Ask) -> Iterator[str]:
    all_tests = _all_of(each.parts["test"] for each in tests)
    censuses = [ask("choose/census", **each.parts, all_tests=all_tests)[0] for each in tests]
    total, kept = censuses[0]["edges"], censuses[0]["kept"]
    if not total:
        return
    own = [note for pair in zip(tests, censuses, strict=True) for note in _of_condition(*pair, ask)]
    conditions = " and ".join(shown(each.text) for each in tests)
    if not kept:
        raise InputError(
            f"No relationship meets {conditions} at once, so no edge is left. Loosen one of them."
        )
    if kept < total:
        yield f"Left out {total - kept:,} of {counted(total, 'relationship')} for not meeting {conditions}."
    yield from own


def _of_condition(test: _Test, census: neo4j.Record, ask: Ask) -> Iterator[str]:
    def values() -> str:
        found = ask("choose/values", **test.parts)
        return f"The values of {name} are: {listing((value for (value,) in found), 10)}."

    condition, name = test.condition, shown(test.condition.name)
    if not census["valued"]:
        raise no_such_property(ask, condition.name)
    if census["unfit"]:
        raise InputError(
            f"{option('where', test.text)} cannot be compared with the {name} of "
            f"{counted(census['unfit'], 'relationship')}, such as {shown(census['example'])}. "
            "Correct the condition or those values, or choose the edges with a query."
        )
    if not census["met"]:
        raise InputError(
            f"No relationship meets {option('where', test.text)}, so no edge is left. {values()}"
        )
    if condition.is_ordering:
        if gaps := census["edges"] - census["valued"]:
            lacking = counted(gaps, "relationship")
            yield f"There is no {name} on {lacking}, which therefore cannot meet {shown(test.text)}."
    elif unmet := [
        each for each in condition.values if each and _comparable(each)[1] not in census["matches"]
    ]:
        yield f"No relationship's {name} is {listing(unmet)}. {values()}"


def _of_weights(source: LabelSource, weight: str, ask: Ask) -> Iterator[str]:
    meeting, enough = chosen_edge(source, weighed=False), enough_weight(source.min_weight)
    rows = ask("choose/weights", weight=weight, meeting=meeting, enough=_enough(source))
    kinds = {row["kind"]: row for row in rows}
    total, kept = (sum(row[column] for row in rows) for column in ("edges", "counted"))
    if other := kinds.get("other"):
        raise InputError(
            f"The weight {shown(weight)} is not a plain number on {counted(other['edges'], 'relationship')}, "
            f"such as {shown(other['example'])}. Correct that, or name another property with {option('weight')}."
        )
    if kept == total:
        return
    if "number" not in kinds:
        raise no_such_property(ask, weight)
    if not kept:
        raise InputError(
            f"No relationship's {shown(weight)} is {enough}, so no edge is left. Give a lower {option('min_weight')}."
        )
    gaps = f", {kinds['missing']['edges']:,} of them with no value" if "missing" in kinds else ""
    yield f"Left out {counted(total - kept, 'relationship')} whose {shown(weight)} is not {enough}{gaps}."


def _all_of(tests: Iterable[str]) -> Verbatim:
    return Verbatim(" AND ".join(f"({test})" for test in tests))


def _enough(source: LabelSource) -> Verbatim:
    return Verbatim("> 0" if source.min_weight is None else ">= $minWeight")


def _tests(source: LabelSource) -> list[_Test]:
    return [_test(text, f"where{number}") for number, text in enumerate(source.where or ())]


def _test(given: str, prefix: str) -> _Test:
    """Each of the condition's values says what to take the edge's value for: a number, a day, text and so on."""
    condition, by_kind = parse_condition(given), dict[str, list[Any]]()
    parts = {
        "value": Verbatim("type(edge)" if condition.name == ":TYPE" else f"edge.{quoted(condition.name)}")
    }
    for name in ("text", "day", "has_value"):
        parts[name] = fragment(f"choose/{name}", **parts)
    for kind, comparable in map(_comparable, filter(None, condition.values)):
        by_kind.setdefault(kind, []).append(comparable)
    taken, match, unfit = {kind: fragment(f"choose/{kind}", **parts) for kind in by_kind}, "null", "false"
    if condition.is_ordering:
        (kind,) = by_kind
        unfit = f"{taken[kind]} IS NULL"
        test = f"{parts['has_value']} AND {taken[kind]} {condition.operator} ${prefix}{kind}[0]"
    else:
        if of_kinds := [f"head([each IN [{taken[kind]}] WHERE each IN ${prefix}{kind}])" for kind in by_kind]:
            match, unfit = f"coalesce({', '.join(of_kinds)})", f"{parts['text']} IS NULL"
        equals = f"{match} IS NOT NULL" + (f" OR NOT {parts['has_value']}" if "" in condition.values else "")
        test = equals if condition.operator == "=" else f"NOT ({equals})"
    parts |= {"test": Verbatim(test), "unfit": Verbatim(unfit), "match": Verbatim(match)}
    return _Test(given, condition, parts, {prefix + kind: values for kind, values in by_kind.items()})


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
