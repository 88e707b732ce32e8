"""An audit in the terminal."""

from typing import TYPE_CHECKING, Any

from fairbc_graphdb.fronts.cli.display.terminal import print_table, say
from fairbc_graphdb.model.wording import counted

if TYPE_CHECKING:
    from fairbc_graphdb import Audit

_TOPICS = {"places": "Places", "cost": "Cost", "chance": "Chance"}


def print_audit(audit: "Audit") -> None:
    """A table of the groups, and then the conclusions."""
    results = (
        f"all {counted(audit.count, 'result')}"
        if audit.counted
        else "the results, which were not all counted"
    )
    say(f"{'Audit' if audit.complete else 'Partial audit'} of {results}: {audit.rule.in_words()}", "")
    rows = audit._standings
    columns: dict[str, list[Any]] = {
        "side": [each.side for each in rows],
        "group": [each.group for each in rows],
        "vertices": [each.vertices for each in rows],
        "in some result": [each.in_results for each in rows],
        "in no result": [each.left_out for each in rows],
    }
    if any(undecided := [each.vertices - each.in_results - each.left_out for each in rows]):
        columns["undecided"] = undecided
    if audit.counted:
        columns["places"] = [each.places for each in rows]
    print_table(list(columns), zip(*columns.values(), strict=True))
    for topic, lines in audit.sentences().items():
        if lines and topic in _TOPICS:
            say("", _TOPICS[topic], *(f"  {line}" for line in lines))
