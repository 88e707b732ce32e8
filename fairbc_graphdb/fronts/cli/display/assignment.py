"""What an assignment achieves, and whom it leaves out."""

from collections.abc import Callable, Mapping
from typing import Any

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display.terminal import Table
from fairbc_graphdb.model.rule import SIDES
from fairbc_graphdb.model.terms import nouns
from fairbc_graphdb.model.wording import counted, first_few, number

_UNPLACED_SHOWN = 50


def assignment_lines(
    found: Mapping[str, Any], teams: int, names: Callable[[list[Any]], list[str]]
) -> list[str]:
    """``found`` is as ``Assignment.as_dict`` gives it."""
    placed, left = found["placed"], len(found["unplaced"])
    share = f"{number(placed)} of " if left else "all " if placed > 1 else ""
    lines = [f"Placed {share}{nouns(found['place'], placed + left)} in {counted(teams, 'team')}."]
    if found["kept"] is not None:
        lines.append(f"Kept {counted(found['kept'], 'seat')}.")
    if found["worst"] is not None:
        lines.append(
            f"The score is {figure(found['score'])} in all, and {figure(found['worst'])} for the lowest team."
        )
    if found["best"]:
        lines.append("No assignment is better.")
    elif found["bound"] is not None:
        lines.append(f"No assignment that does as well otherwise scores more than {figure(found['bound'])}.")
    for each in found["causes"]:
        unplaced = first_few(names(each["ids"][: _UNPLACED_SHOWN + 1]), _UNPLACED_SHOWN, len(each["ids"]))
        lines += ["", f"Not placed: {unplaced}", f"  {each['cause']}"]
    if found["remedies"]:
        lines += ["", "These changes were tried, and help:"]
        lines += [f"  {each['words']} places {number(each['placed'])}" for each in found["remedies"]]
    return lines + (["", found["why"]] if found.get("why") else [])


def teams_table(found: "fb.Assignment") -> Table:
    teams = found.to_frame()
    for side in SIDES:
        ids = list(dict.fromkeys(each for members in teams[side] for each in members))
        names = dict(zip(ids, found.graph.names(side, ids), strict=True))
        teams[side] = [[names[each] for each in members] for members in teams[side]]
    scores = {} if found.score is None else {"score": teams["score"].map(figure)}
    columns = {"hosts": teams["upper"], **scores, "members": teams["lower"]}
    return Table(list(columns), zip(*columns.values(), strict=True))


def figure(score: float) -> str:
    return f"{float(f'{score:.7g}') if abs(score) < 1e6 else round(score, 2):,}".removesuffix(".0")
