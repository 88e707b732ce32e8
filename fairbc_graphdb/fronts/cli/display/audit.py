"""An audit in the terminal."""

from typing import TYPE_CHECKING, Any

from fairbc_graphdb.fronts.cli.display.terminal import print_table, say
from fairbc_graphdb.model.wording import counted

if TYPE_CHECKING:
    from fairbc_graphdb import Audit

_TOPICS = {"places": "Places", "cost": "Cost", "chance": "Chance"}


def print_audit(audit: "Audit") -> None:
    """Who is in no result, then a table of the groups, and then the other conclusions."""
    results, sentences = "the results, which were not all counted", audit.sentences()
    if audit.counted:
        results = f"all {counted(audit.count, 'result')}"
    say(f"{'Audit' if audit.complete else 'Partial audit'} of {results}: {audit.rule.in_words()}", "")
    say(*sentences["answer"], "")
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
    print_table(list(columns), zip(*columns.values(), strict=True))
    for topic, lines in sentences.items():
        if lines and topic in _TOPICS:
            say("", _TOPICS[topic], *(f"  {line}" for line in lines))
