"""An audit in the terminal."""

from typing import Any

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display.terminal import Lines, Table
from fairbc_graphdb.model.wording import counted

_TOPICS = {"places": "Places", "cost": "Cost", "chance": "Chance"}


def audit_lines(audit: "fb.Audit") -> Lines:
    """Who is in no result, then a table of the groups, and then the other conclusions."""
    results, sentences = "the results, which were not all counted", audit.sentences()
    if audit.counted:
        results = f"all {counted(audit.count, 'result')}"
    yield f"{'Audit' if audit.complete else 'Partial audit'} of {results}: {audit.rule.in_words()}"
    yield from ("", *sentences["answer"], "")
    rows = [each for side in audit.sides for each in (*audit.groups, side) if each.side == side.side]
    is_open = any(each.undecided for each in rows)
    least = "at least " * is_open
    columns: dict[str, list[Any]] = {
        "side": [each.side for each in rows],
        "group": [each.group or "(all)" for each in rows],
        "vertices": [each.vertices for each in rows],
        f"{least}in some result": [each.in_results for each in rows],
        f"{least}in no result": [each.left_out for each in rows],
    }
    if is_open:
        columns["undecided"] = [each.undecided for each in rows]
    if audit.counted:
        columns["places"] = [each.places for each in rows]
    yield Table(list(columns), zip(*columns.values(), strict=True))
    for topic, lines in sentences.items():
        if lines and topic in _TOPICS:
            yield from ("", _TOPICS[topic], *(f"  {line}" for line in lines))
