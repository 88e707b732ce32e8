"""What an audit's figures mean, in whole sentences."""

from collections.abc import Iterator

from fairbc_graphdb.answers.auditing.findings import Chance, Cost, Findings, Standing
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.model.wording import counted, duration, noun, nouns, number, option, percent

_ALIKE = 1.1  # two shares within this factor of each other are about the same


def sentences(found: Findings) -> dict[str, list[str]]:
    return {
        "answer": list(_answer(found)),
        "left_out": list(map(_left_out, found._standings)),
        "places": [line for each in found.groups for line in _places(each)],
        "cost": list(_cost(found.cost, found.rule)),
        "chance": list(map(_chance, found.chance)),
        "partial": list(_partial(found)),
    }


def _answer(found: Findings) -> Iterator[str]:
    """For each side, the lower first: everyone of the source who is in no result, and why."""
    for own in found.sides:
        yield _left_out(own)
        if sum(each.vertices for each in found.groups if each.side == own.side) > own.vertices:
            yield f"Each {own.side} vertex can be in several groups, so the groups' figures add up to more."
        kind = f"more {own.side} vertex", f"more {own.side} vertices"
        if own.ruled_out:
            yield (
                f"{option(f'{own.side}_values')} or {option('missing', 'drop')} left out "
                f"{counted(own.ruled_out, *kind)} before the search."
            )
        if own.stranded:
            yield f"{counted(own.stranded, *kind)} had no neighbours but those left out before the search."


def _left_out(own: Standing) -> str:
    whose = counted(own.vertices, f"{own.side} vertex", f"{own.side} vertices")
    whose += "" if own.group is None else f" of {own.group}"
    if not own.left_out and not own.undecided:
        return f"Of the {whose}, none is left out."
    out = f"{number(own.left_out)} {'is' if own.left_out == 1 else 'are'} in no result"
    if own.undecided:
        is_in = f"at least {number(own.in_results)} in some"
        return f"Of the {whose}, at least {out} and {is_in}, with {number(own.undecided)} undecided."
    return f"Of the {whose}, {out} ({percent(own.left_out / own.vertices)})."


def _places(own: Standing) -> Iterator[str]:
    if (places := own.share_of_places) is None or not own.vertices:
        return
    graph, more = own.share_of_graph, "more" if places > own.share_of_graph else "fewer"
    facts = (
        f"The group {own.group} is {percent(graph)} of the {nouns(own.side)}, "
        f"and has {percent(places)} of their places"
    )
    unlike = f"{facts}, so its members are in {more} {nouns('result')} than the average."
    if places < graph * _ALIKE and graph < places * _ALIKE:
        yield f"{facts}, which is about its share."
    elif own.least_share <= graph <= own.most_share:
        yield unlike
    else:
        end, share = ("least", own.least_share) if own.least_share > graph else ("most", own.most_share)
        yield f"{unlike} The rule forces that, as it gives {own.group} at {end} {percent(share)} of each."


def _cost(cost: Cost, rule: Fairness) -> Iterator[str]:
    sizes = f"at least {nouns('upper', cost.least_upper)} and {nouns('lower', cost.least_lower)}"
    found, result = "" if cost.proven else " that was found", noun("result")
    plain = f"With {sizes} and no other rule, the best {noun('biclique')}{found} has"
    if not cost.plain_edges:
        yield f"No {noun('biclique')}{found} has {sizes}, even with no balance."
    elif not cost.edges:
        none = f"The rule has no {result}." if cost.proven else f"No {result} was found in time."
        yield f"{none} {plain} {nouns('edge', cost.plain_edges)}."
    else:
        lost = 1 - cost.edges / cost.plain_edges
        price = f"the rule costs {percent(lost)} of the {nouns('edge')}" if lost else "the rule costs nothing"
        ending = f", so {price}." if cost.proven else f". If those are the best, {price}."
        yield f"The best {result}{found} has {nouns('edge', cost.edges)}. {plain} {number(cost.plain_edges)}{ending}"
        if lost and (
            caps := [nouns(side.name, side.max_size) for side in (rule.lower, rule.upper) if side.max_size]
        ):
            yield f"Some or all of that may be the cost of the limit of {' and '.join(caps)}, and not of fairness."


def _chance(own: Chance) -> str:
    best = (
        f"the best {noun('biclique')}"
        if own.bicliques == 1
        else f"the {own.bicliques} best {nouns('biclique')}"
    )
    verdict = "Chance can explain that"
    if own.beyond_chance:
        verdict = f"That is {'more' if own.share > own.expected else 'less'} than chance explains"
    share, low, high, expected = _told_apart(own)
    usual = f"about {expected}" if own.as_dict()["low"] is None else f"{low} to {high}"
    return (
        f"With no balance, the group {own.group} has {share} of the places in {best}"
        f"{'' if own.proven else ' that were found'}. Among equally well linked {nouns(own.side)}, chance would "
        f"give it {usual}. {verdict} (p = {own.p_value:.2g})."
    )


def _told_apart(own: Chance) -> list[str]:
    """The share, its range and its mean, with the decimals that it takes to see a share lie outside the range."""
    for decimals in range(7):
        texts = [f"{each:.{decimals}%}" for each in (own.share, own.low, own.high, own.expected)]
        if not (own.beyond_chance and texts[0] in texts[1:3]):
            break
    return texts


def _partial(found: Findings) -> Iterator[str]:
    if found.count_seconds is not None:
        yield (
            f"Counting all results is forecast to take {duration(found.count_seconds)}, so it was left out. "
            f"A {option('timeout')} that long lets it run."
        )
    if not found.counted:
        seen = f" There {'is' if found.count == 1 else 'are'} at least {counted(found.count, 'result')}."
        yield f"Not all results were counted, so the places are not known.{seen if found.count else ''}"
    if not found.proven:
        yield f"For {counted(found.unproven, 'vertex', 'vertices')}, the search may have missed a better result."
    if not found.cost.proven:
        yield "The cost is not proven, as there may be larger bicliques than those that were found."
    if not all(each.proven for each in found.chance):
        yield "The bicliques for the test of chance are not proven to be the best."
