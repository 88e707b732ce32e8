"""An empty answer for the page: why it is empty, and the changes that give teams."""

from dataclasses import replace
from typing import Any

from fairbc_graphdb.fronts.report.answer import Answer, AnswerSide
from fairbc_graphdb.fronts.report.wording import and_list, fewest, named, of_group

_MOST_GROUPS_NAMED = 5


def empty_data(answer: Answer, found: dict[str, Any], can_choose_values: bool = True) -> dict[str, Any]:
    """From an explanation's ``as_dict()``. A remedy keeps its ``changes``, for the live page to ask with."""
    remedies = [each["changes"] for each in found["remedies"]]
    if not can_choose_values:
        remedies = [_made_optional(answer, changes) for changes in remedies]
    scarce = [_too_few(getattr(answer, each["side"]), each) for each in found["scarce"][:_MOST_GROUPS_NAMED]]
    return {
        "reasons": scarce or [_reason(answer, found)],
        "remedies": [
            {"words": _in_words(answer, changes), "changes": changes if answer.lower.names_all else None}
            for changes in remedies
        ],
        "thorough": found["caveat"] is None,
    }


def unexplained(reason: str) -> dict[str, Any]:
    return {"reasons": [reason], "remedies": [], "thorough": True}


def _made_optional(answer: Answer, changes: dict[str, Any]) -> dict[str, Any]:
    """A team without some groups is still fair if those are optional, and groups may differ by any number."""
    changes = dict(changes)
    for side in answer.sides:
        if kept := changes.pop(f"{side.name}_values", None):
            optional = {group: 0 for group in side.groups if group not in kept}
            changes |= {f"{side.name}_minimum": optional, "delta": None}
    return changes


def _too_few(side: AnswerSide, scarce: dict[str, Any]) -> str:
    holders = side.noun.many if scarce["group"] is None else of_group(side, scarce["group"])
    return (
        f"The data has too few {holders}: there are {scarce['size']:,}, and a team needs {scarce['need']:,}."
    )


def _reason(answer: Answer, found: dict[str, Any]) -> str:
    rule, upper, lower = answer.rule, answer.upper, answer.lower
    if held := [named(side, each) for side in answer.sides if len(each := side.chosen["containing"])]:
        return f"No team that meets the rule includes {and_list(held)}".removesuffix(".") + "."
    if (
        rule.wider_options
        or any(len(side.chosen["excluding"]) for side in answer.sides)
        or not found["remedies"]
    ):
        return f"No set of {lower.noun.many} meets every part of the rule at once."
    return f"No set with {fewest(rule.lower, lower)} has {fewest(rule.upper, upper)} in common."


def _in_words(answer: Answer, changes: dict[str, Any]) -> str:
    rule = answer.rule
    same = {"alpha": rule.alpha, "beta": rule.beta, "delta": rule.delta}.items()
    return and_list([_change(answer, *each) for each in changes.items() if each not in same])


def _change(answer: Answer, name: str, value: Any) -> str:
    """What a team needs once this argument is changed."""
    side = answer.upper if name == "alpha" or "upper" in name else answer.lower
    many, asked = side.noun.many, getattr(answer.rule, side.name)
    match name.replace("upper", "").replace("lower", "").strip("_"):
        case "alpha":
            return f"at least {fewest(replace(asked, each=value), side)} in common"
        case "beta":
            return f"at least {fewest(replace(asked, each=value), side)}"
        case "misses":
            return (
                f"each {side.noun.one} allowed to miss {answer.upper.noun.counted(value)}"
                if value
                else "no links missing"
            )
        case "delta":
            return "groups that differ by any number"
        case "values":
            return f"only the {many} of {and_list(value)}"
        case "minimum" if optional := [group for group, least in (value or {}).items() if not least]:
            return f"{and_list(optional)} optional"
        case "minimum":
            return f"no higher minimum for any group of {many}"
        case "balance":
            return f"{and_list([each.name for each in side.attributes])} each balanced on its own"
        case "min_size" if value:
            return f"at least {side.noun.counted(value)} in all"
        case "min_size" | "max_size":
            return f"no {'least' if 'min' in name else 'greatest'} number of {many}"
        case "excluding":
            return f"no {many} ruled out"
    return f"no least share for the groups of {many}"
