"""A question, and all that makes its answer partial, in the graph's own nouns."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from fairbc_graphdb.data.database.source import chosen
from fairbc_graphdb.fronts.report.answer import Answer, AnswerSide, Row
from fairbc_graphdb.model.declaring import share_text
from fairbc_graphdb.model.messages import counted, first_few, number, percent

_MOST_NAMED = 8
_MOST_DIGITS = 15
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_CHOSEN = {
    "containing": "Every team includes",
    "seating": "There must be a place for",
    "excluding": "The search leaves out",
}
_PICKS = {
    "spread": "chosen for variety, starting with the largest",
    "largest": "the largest ones",
    "cover": "chosen to overlap little",
    "sample": "a random sample",
}


def headline(answer: Answer) -> tuple[str, str, str]:
    """What comes before the answer's one figure, that figure, and what follows it."""
    count = len(answer.ranks) if answer.is_seating else answer.count
    if not count:
        return "No team meets the rule" if answer.best else "No team was found in time", "", ""
    if answer.is_seating:
        return "", number(count), " team is seated" if count == 1 else " teams are seated"
    before = "At least " if not answer.complete else "" if count < 10**_MOST_DIGITS else "About "
    return before, figure(count), " team meets the rule" if count == 1 else " teams meet the rule"


def figure(count: int) -> str:
    """A count that is too long to read is rounded down, so that "at least" stays true."""
    if count < 10**_MOST_DIGITS:
        return number(count)
    first, second, *rest = Decimal(count).as_tuple().digits
    return f"{first}.{second} \u00d7 10{str(len(rest) + 1).translate(_RAISED)}"


def meaning(answer: Answer) -> str:
    """What one result is."""
    upper, lower = answer.upper.noun, answer.lower.noun
    team = (
        f"A team is a set of {lower.many} that all have the same {upper.many} in common{answer.linking.but}."
    )
    if answer.is_seating:
        return f"{team} These teams are chosen so that they can all exist at once."
    return f"{team} Each is as full as the rule allows, and the same {lower.one} can be in many teams."


def rules(answer: Answer) -> list[str]:
    """The conditions on a team, a sentence each."""
    sentences = []
    for side in answer.sides:
        sentences += [*_numbers(side, answer.kind), *_shares(side), *_sizes(side), *_who(side)]
    return [*sentences, *_links(answer)]


def _links(answer: Answer) -> Iterator[str]:
    """Which links a team may lack, and which count."""
    for side, other in (answer.sides, answer.sides[::-1]):
        if most := getattr(answer.rule, f"{side.name}_misses"):
            yield f"Each {side.noun.one} may miss up to {number(most)} of the team's {other.noun.many}."
    source = getattr(answer.run or answer.graph, "source", None)
    choice = chosen(source) if source else {}
    for condition in choice.get("where", ()):
        yield f"A link counts only if it meets {condition}."
    if getattr(source, "conflicts", None):
        yield "A link does not count where there is a conflict."
    if "weight" in choice:
        enough = (
            f"at least {choice['min_weight']}".removesuffix(".0") if "min_weight" in choice else "above 0"
        )
        yield f"A link counts only if its {choice['weight']} is {enough}."
    for side, other in (answer.sides[::-1], answer.sides):
        if most := choice.get(f"{side.name}_max_degree"):
            yield f"Any {side.noun.one} with more than {other.noun.counted(most)} is left out."
    if answer.run and answer.run.missing == "drop":
        yield "Those with no value to balance by take no part."


def cautions(answer: Answer) -> Iterator[str]:
    """All that makes the page less than the whole answer."""
    if (shown := len(answer.ranks)) and not answer.is_whole and not answer.is_seating:
        pick = answer.linking.only_pick or answer.pick
        if answer.complete:
            yield f"This page has {number(shown)} of the {figure(answer.count)} teams: {_PICKS[pick]}."
        else:
            yield f"This page has {counted(shown, 'team')}, and not all teams are counted."
    if answer.kind == "seating":
        yield from _seating_cautions(answer)
    elif not answer.best:
        yield "The time limit cut the search short, so there may be more teams, and larger ones."
    if answer.lost:
        yield (
            f"The page leaves out {counted(answer.lost, 'team')} that lost a member, or that someone deleted, "
            "after the search."
        )
    if answer.picked > (read := len(answer.ranks) + answer.lost):
        yield f"The run stored {number(answer.picked)} teams, and this page was made from the first {number(read)}."


def _kind(side: AnswerSide) -> str:
    """What the groups are, to follow "each"."""
    names = [f"range of {each.name}" if each.bins else each.name for each in side.attributes]
    if len(names) < 2 or side.asked.balance == "each":
        return " and of each ".join(names) or "group"
    return f"combination of {and_list(names)}"


def named(side: AnswerSide, vertices: Sequence[Row]) -> str:
    """Their names, and the number of those whom the page may not name."""
    names = [row.name for row in vertices if side.may_name(row)]
    others = len(vertices) - len(names)
    return and_list([*names, side.noun.counted(others)] if others else names)


def and_list(items: Sequence[str]) -> str:
    if not 2 <= len(items) <= _MOST_NAMED + 1:
        return first_few(items, _MOST_NAMED)
    return f"{first_few(items[:-1], _MOST_NAMED)} and {items[-1]}"


def _numbers(side: AnswerSide, kind_of_answer: str) -> Iterator[str]:
    """An assignment or a check has only the conditions that were given."""
    asked, sharing = side.asked, "shares" if kind_of_answer == "assignment" else "shares at least"
    verb = "has at least" if side.name == "lower" else sharing
    others = [
        f"at least {number(each)} of {group}" if each else f"any number of {group}"
        for group, each in (asked.minimum or {}).items()
    ]
    is_balanced = asked.is_balanced and bool(side.groups)
    if asked.each:
        groups = f" of each {_kind(side)} ({first_few(list(side.groups), _MOST_NAMED)})" * is_balanced
        but = f", but {and_list(others)}" if others else ""
        yield f"A team {verb} {side.noun.counted(asked.each)}{groups}{but}."
    elif others:
        yield f"A team has {and_list(others)}."
    if not is_balanced:
        return
    if caps := [f"at most {number(each)} of {group}" for group, each in (asked.maximum or {}).items()]:
        yield f"A team has {and_list(caps)}."
    if side.is_apart and any("|" in cell for cell in side.cells):
        yield f"Any {side.noun.one} with several values counts for each of them."
    groups, names = f"The groups of {side.noun.many}", [each.name for each in side.attributes]
    within = f", by {' and separately by '.join(names)}" if asked.balance == "each" and names[1:] else ""
    if asked.delta:
        yield f"{groups} differ in number by at most {number(asked.delta)}{within}."
    elif asked.delta == 0:
        yield f"{groups} are equal in number{within}."


def _shares(side: AnswerSide) -> Iterator[str]:
    asked, whole = side.asked, f"of a team's {side.noun.many}"
    if asked.theta and asked.is_balanced:
        yield f"Each group makes up at least {percent(asked.theta)} {whole}."
    for group, share in (asked.shares or {}).items():
        yield f"{group} makes up at least {percent(share)} {whole}."
    if factor := asked.representation:
        sentence = f"Each group has at least {share_text(factor)} times its share among all {side.noun.many}"
        everyone = max(sum(side.cell_sizes), 1)
        parts = [
            f"{percent(factor * sum(side.cell_sizes[cell] for cell in cells) / everyone)} for {group}"
            for group, cells in side.groups.items()
        ]
        yield f"{sentence}: {and_list(parts)}."


def _sizes(side: AnswerSide) -> Iterator[str]:
    least, most = side.asked.min_size, side.asked.max_size
    if least and most:
        span = "exactly" if least == most else f"{number(least)} to"
        yield f"A team has {span} {side.noun.counted(most)} in all."
    elif size := least or most:
        yield f"A team has {'at least' if least else 'at most'} {side.noun.counted(size)} in all."


def _who(side: AnswerSide) -> Iterator[str]:
    for each in side.attributes:
        if each.values:
            yield f"Only {side.noun.many} whose {each.name} is {' or '.join(map(str, each.values))} take part."
    if side.ruled_out:
        names = " or ".join(each.name for each in side.attributes)
        yield f"Left out for their {names}, or for having none: {side.noun.counted(side.ruled_out)}."
    if side.max_uses:
        yield f"No {side.noun.one} is in more than {counted(side.max_uses, 'team')}."
    for part, words in _CHOSEN.items():
        if vertices := side.chosen[part]:
            yield f"{words} {named(side, vertices)}".removesuffix(".") + "."


def _seating_cautions(answer: Answer) -> Iterator[str]:
    teams, most = answer.picked, answer.most_teams
    if not answer.best:
        ceiling = "" if most is None else f", though never more than {number(most)}"
        yield f"It is not proven that this is the best seating: there may be room for more teams{ceiling}."
    elif answer.limit and 0 < teams < answer.limit:
        yield (
            f"{number(answer.limit)} teams were asked for, but no more than {number(teams)} can exist at once. "
            f"Smaller teams, or fewer shared {answer.upper.noun.many}, may make room for more."
        )
