"""What an audit's figures mean, in whole sentences."""

from collections.abc import Iterator

from fairbc_graphdb.answers.auditing.findings import Chance, Cost, Findings, Standing
from fairbc_graphdb.model.wording import counted, duration, number, option

_ALIKE = 1.1  # two shares within this factor of each other are about the same


def sentences(found: Findings) -> dict[str, list[str]]:
    return {
        "answer": list(_answer(found)),
        "left_out": list(map(_left_out, found._standings)),
        "places": [line for each in found.groups for line in _places(each)],
        "cost": [_cost(found.cost)],
        "chance": list(map(_chance, found.chance)),
        "partial": list(_partial(found)),
    }


def percent(share: float) -> str:
    """A share that is neither none nor all never reads as either."""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{share:.1%}" if 0 < share < 0.1 or 0.99 < share < 1 else f"{share:.0%}"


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
    graph = own.share_of_graph
    facts = f"{own.group} is {percent(graph)} of the {own.side} vertices, and has {percent(places)} of their places"
    more = "more" if places > graph else "fewer"
    unlike = f"{facts}, so its members are in {more} results than the average."
    if places < graph * _ALIKE and graph < places * _ALIKE:
        yield f"{facts}, which is about its share."
    elif own.least_share <= graph <= own.most_share:
        yield unlike
    else:
        end, share = ("least", own.least_share) if own.least_share > graph else ("most", own.most_share)
        yield f"{unlike} The rule forces that, as it gives {own.group} at {end} {percent(share)} of each."


def _cost(cost: Cost) -> str:
    sizes = f"at least {number(cost.least_upper)} upper and {number(cost.least_lower)} lower vertices"
    found = "" if cost.proven else " that was found"
    if not cost.plain_edges:
        return f"No biclique{found} has {sizes}, even with no balance."
    plain = f"With {sizes} and no other rule, the best biclique{found} has"
    if not cost.edges:
        none = "The rule has no result." if cost.proven else "No result was found in time."
        return f"{none} {plain} {counted(cost.plain_edges, 'edge')}."
    lost = 1 - cost.edges / cost.plain_edges
    price = f"the rule costs {f'{percent(lost)} of the edges' if lost else 'nothing'}"
    ending = f", so {price}." if cost.proven else f". If those are the best, {price}."
    return f"The best result{found} has {counted(cost.edges, 'edge')}. {plain} {number(cost.plain_edges)}{ending}"


def _chance(own: Chance) -> str:
    best = "the best biclique" if own.bicliques == 1 else f"the {own.bicliques} best bicliques"
    verdict = "Chance can explain that"
    if own.beyond_chance:
        verdict = f"That is {'more' if own.share > own.expected else 'less'} than chance and degree explain"
    share, low, high, expected = _told_apart(own)
    usual = expected if own.as_dict()["low"] is None else f"{low} to {high}"
    return (
        f"With no balance, {own.group} has {share} of the {own.side} places in {best}"
        f"{'' if own.proven else ' that were found'}, and shuffles among vertices of like degree give it "
        f"{usual}. {verdict} (p = {own.p_value:.2g})."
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
