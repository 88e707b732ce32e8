"""Checking what chooses relationships. Cypher would pass over a value that is missing or unfit in silence."""

from collections.abc import Iterator

from fairbc_graphdb.data.database import schema
from fairbc_graphdb.data.database.extract import edge_tests
from fairbc_graphdb.data.database.extract.scan import Row, Scan
from fairbc_graphdb.data.database.source import enough_weight
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import listing, shown
from fairbc_graphdb.model.terms import option
from fairbc_graphdb.model.wording import counted


def checked_choice(reading: Scan) -> tuple[str, ...]:
    """Notes of what the source's conditions and weight leave out, or ``InputError`` if they cannot choose edges."""
    return (*_checked_conditions(reading), *_checked_weights(reading))


def _checked_conditions(reading: Scan) -> list[str]:
    texts, tests = reading.source.where or (), edge_tests.condition_tests(reading.source)
    all_tests, total, kept, notes = (
        edge_tests.all_of([each.parts["test"] for each in tests]),
        0,
        0,
        list[str](),
    )
    for text, each in zip(texts, tests, strict=True):
        reading.progress("Checking conditions", 0, None)
        (census,) = reading.about_edges("choose/census", **each.parts, all_tests=all_tests)
        total, kept = census["edges"], census["kept"]
        notes += _of_condition(reading, text, each, census) if total else []
    conditions = " and ".join(map(shown, texts))
    if total and not kept:
        raise InputError(
            f"No relationship meets {conditions} at once, so no edge is left. Loosen one of them."
        )
    if kept < total:
        notes.insert(
            0, f"Left out {total - kept:,} of {counted(total, 'relationship')} for not meeting {conditions}."
        )
    return notes


def _of_condition(reading: Scan, text: str, test: edge_tests.ConditionTest, census: Row) -> Iterator[str]:
    def values() -> str:
        found = reading.about_edges("choose/values", **test.parts)
        return f"The values of {name} are: {listing((value for (value,) in found), 10)}."

    name = shown(test.condition.name)
    if not census["valued"]:
        raise no_such_property(reading, test.condition.name)
    if census["unfit"]:
        raise InputError(
            f"{option('where', text)} cannot be compared with the {name} of "
            f"{counted(census['unfit'], 'relationship')}, such as {shown(census['example'])}. "
            "Correct the condition or those values, or choose the edges with a query."
        )
    if not census["met"]:
        raise InputError(f"No relationship meets {option('where', text)}, so no edge is left. {values()}")
    if unmatched := test.unmatched(census["matches"]):
        yield f"No relationship's {name} is {listing(unmatched)}. {values()}"
    if test.condition.is_ordering and (gaps := census["edges"] - census["valued"]):
        yield f"There is no {name} on {counted(gaps, 'relationship')}, which therefore cannot meet {shown(text)}."


def no_such_property(reading: Scan, name: str) -> InputError:
    known = [known for (known,) in reading.about_edges("schema/edge_properties")]
    return InputError(
        f"No relationship between these labels has a value of {shown(name)}. "
        f"{schema.choices('properties', name, known)}"
    )


def _checked_weights(reading: Scan) -> tuple[str, ...]:
    weight, enough = reading.source.weight, enough_weight(reading.source.min_weight)
    if weight is None:
        return ()
    reading.progress("Checking weights", 0, None)
    meeting = edge_tests.chosen_edge(reading.source, weighed=False)
    rows = reading.about_edges("choose/weights", weight=weight, meeting=meeting)
    kinds = {row["kind"]: row for row in rows}
    total, kept = (sum(row[column] for row in kinds.values()) for column in ("edges", "counted"))
    if other := kinds.get("other"):
        raise InputError(
            f"The weight {shown(weight)} is not a plain number on {counted(other['edges'], 'relationship')}, "
            f"such as {shown(other['example'])}. Correct that, or name another property with {option('weight')}."
        )
    if kept == total:
        return ()
    if "number" not in kinds:
        raise no_such_property(reading, weight)
    if not kept:
        raise InputError(
            f"No relationship's {shown(weight)} is {enough}, so no edge is left. Give a lower {option('min_weight')}."
        )
    gaps = f", {kinds['missing']['edges']:,} of them with no value" if "missing" in kinds else ""
    return (f"Left out {counted(total - kept, 'relationship')} whose {shown(weight)} is not {enough}{gaps}.",)
