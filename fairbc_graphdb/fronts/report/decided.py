"""What the page adds for teams that exist at once: an assignment, or those that a check has judged."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fairbc_graphdb.fronts.report.answer import Answer
from fairbc_graphdb.fronts.report.changes import people
from fairbc_graphdb.fronts.report.form import PageVoice, remedies
from fairbc_graphdb.fronts.report.wording import and_list, rules
from fairbc_graphdb.model.wording import counted, number

_USES = ("lower_min_uses", "lower_max_uses", "upper_min_uses", "upper_max_uses")


def check_data(answer: Answer, broken: Sequence[list[str]], options: Mapping[str, Any]) -> dict[str, Any]:
    """``answer.count`` of the ``answer.picked`` teams meet the rule, and ``broken`` is for those on the page."""
    upper, lower, shown = answer.upper.noun, answer.lower.noun, len(answer.ranks)
    part = f"This page has {number(shown)} of the {upper.counted(answer.picked)}. Those that fail come first."
    return {
        "title": f"Are today's {upper.many} balanced?",
        "headline": ("", number(answer.count), f" of {upper.counted(answer.picked)} meet the rule"),
        "meaning": f"Each {upper.one} is judged with all its {lower.many}. Those that fail come first.",
        "rules": _rules(answer, options),
        "cautions": [part] * (shown < answer.picked),
        "remarks": broken,
    }


def assignment_data(
    answer: Answer, found: Mapping[str, Any], options: Mapping[str, Any], scores: Iterable[float] | None
) -> dict[str, Any]:
    """``found`` is as ``Assignment.as_dict`` gives it."""
    side, placed, left = getattr(answer, found["place"]), found["placed"], len(found["unplaced"])
    of_all = f" of {side.noun.counted(placed + left)} {'has' if placed == 1 else 'have'} a team"
    meaning = [f"These {counted(answer.picked, 'team')} can all exist at once."]
    if (worst := found["worst"]) is not None:
        meaning.append(f"The score is {_score(found['score'])} in all, and {_score(worst)} at the lowest.")
    if found["kept"] is not None:
        meaning.append(f"They keep {counted(found['kept'], 'seat')} of the earlier assignment.")
    unproven = "The time ran out before it was proven that no assignment is better."
    if found["bound"] is not None:
        unproven += f" None that places as many scores more than {_score(found['bound'])}."
    helping = remedies(answer, [each["changes"] for each in found["remedies"]])
    for remedy, each in zip(helping, found["remedies"], strict=True):
        remedy["words"] += f" (places {number(each['placed'])})"
    unplaced = {
        "heading": f"Why {side.noun.counted(left)} {'has' if left == 1 else 'have'} no team",
        "reasons": [],
        "causes": [
            {"cause": each["cause"], "side": side.name} | people(side, side.by_id(each["ids"]))
            for each in found["causes"]
        ],
        "remedies": helping,
        "thorough": True,
    }
    return {
        "title": f"An assignment of {answer.lower.noun.many} to {answer.upper.noun.many}",
        "headline": ("", number(placed), of_all),
        "meaning": " ".join([*meaning, *["No assignment is better."] * found["best"]]),
        "rules": _rules(answer, options),
        "remarks": [[f"Score: {_score(each)}"] for each in (() if scores is None else scores)],
        "empty": unplaced if left else None,
    } | ({} if found["best"] else {"cautions": [unproven]})


def _rules(answer: Answer, options: Mapping[str, Any]) -> list[str]:
    voice, sentences = PageVoice(answer.nouns), rules(answer)
    if alone := options.get("lower_never_alone"):
        sentences.append(f"A team has none, or at least two, of {and_list(alone)}.")
    sentences += [f"{voice.label(name)}: {options[name]}." for name in _USES if options.get(name) is not None]
    sentences += [f"Some pairs are kept {name}." for name in ("apart", "together") if options.get(name)]
    sentences += ["The lowest score is raised first."] * bool(options.get("raise_worst"))
    return sentences or ["No condition is set yet."]


def _score(score: float) -> str:
    return f"{round(score, 4):,}".removesuffix(".0")
