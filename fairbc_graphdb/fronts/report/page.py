"""The page: the data that its scripts draw, as ``assets/types.js`` describes it, and the HTML of its two homes.

The service serves the scripts as they are, and a file holds them all in one.
"""

import json
import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from hashlib import sha256
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from fairbc_graphdb.fronts.report import wording
from fairbc_graphdb.fronts.report.answer import Answer, AnswerSide
from fairbc_graphdb.fronts.report.changes import people
from fairbc_graphdb.fronts.report.form import PageVoice, remedies
from fairbc_graphdb.fronts.summaries import assignment_sentences, run_facts
from fairbc_graphdb.model.arrays import Sets
from fairbc_graphdb.model.messages import counted, number, score_text

ASSETS = Path(__file__).with_name("assets")
_STYLES = ("page.css", "teams.css", "sections.css", "media.css")
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w.]+)";\n', re.MULTILINE)
_USES = ("lower_min_uses", "lower_max_uses", "upper_min_uses", "upper_max_uses")


def file_page(data: dict[str, Any]) -> str:
    """A page that holds its data. Its policy lets it run its own script, and load nothing."""
    script = _joined("file.js", set())
    digest = b64encode(sha256(script.encode()).digest()).decode()
    # Without "<", no name can end the element that holds the data.
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
    return _page(
        title=data["title"] + (f": {data['name']}" if data["name"] else ""),
        allowed=f"script-src 'sha256-{digest}'; style-src 'unsafe-inline'",
        styles=f"<style>{''.join(map(_asset, _STYLES))}</style>",
        scripts=f'<script type="application/json" id="data">{text}</script>\n<script type="module">{script}</script>',
    )


def live_page() -> str:
    """The page of the service, which expects ``ASSETS`` at ``assets/``."""
    return _page(
        title="Fair teams",
        allowed="script-src 'self'; style-src 'self' 'unsafe-inline'; connect-src 'self'",
        styles="\n".join(f'<link rel="stylesheet" href="assets/{name}">' for name in (*_STYLES, "live.css")),
        scripts='<script type="module" src="assets/live.js"></script>',
    )


def _page(title: str, **markup: str) -> str:
    return Template(_asset("page.html")).substitute(title=escape(title), **markup)


def _joined(name: str, seen: set[str]) -> str:
    """A module after those that it imports, as one module. So no two of them may define the same name."""
    if name in seen:
        return ""
    seen.add(name)
    source = _asset(name)
    return "".join(_joined(other, seen) for other in _IMPORT.findall(source)) + _IMPORT.sub("", source)


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def page_data(answer: Answer) -> dict[str, Any]:
    """All but ``reach``, ``empty`` and ``changes``."""
    run, upper, lower = answer.run, answer.upper, answer.lower
    return {
        "title": f"Fair teams of {lower.noun.many} with {upper.noun.many} in common",
        "name": run and run.name,
        "finished": run.finished_at.isoformat() if run and run.finished_at else None,
        "meaning": wording.meaning(answer),
        "rules": wording.rules(answer),
        **totals_data(answer),
        "best": answer.best,
        "kind": answer.kind,
        "remarks": [],
        "namesAll": answer.names_all,
        "ranks": answer.ranks.tolist(),
        "lower": _side(lower, 0),
        "upper": _side(upper, len(lower.groups)),
        "method": _method(answer),
        "reach": None,
        "empty": None,
        "changes": None,
    }


def totals_data(answer: Answer) -> dict[str, Any]:
    """The part that a later count changes."""
    return {
        "headline": wording.headline(answer),
        "cautions": list(wording.cautions(answer)),
        "complete": answer.complete,
        "whole": answer.is_whole,
    }


def _side(side: AnswerSide, first_colour: int) -> dict[str, Any]:
    return {
        "side": side.name,
        **side.noun._asdict(),
        "groups": list(side.groups),
        "cells": [
            [at for at, cells in enumerate(side.groups.values()) if cell in cells]
            for cell in range(len(side.cells))
        ],
        "firstColour": first_colour,
        "rows": side.members,
        **_sets(side.sets),
        "missing": side.missing and _sets(side.missing),
    }


def _sets(sets: Sets) -> dict[str, list[int]]:
    return {"start": sets.start.tolist(), "members": sets.members.tolist()}


def _method(answer: Answer) -> dict[str, Any]:
    upper, lower = answer.upper.noun, answer.lower.noun
    words = (
        f"The data is a bipartite graph, with {upper.many} as its upper vertices, {lower.many} as its lower vertices, "
        "and an edge for each link between them. A team is a biclique: a set of vertices in which every upper one has "
        "an edge to every lower one."
    )
    if answer.kind in ("pick", "seating"):
        words += (
            " It is fair if it meets the rule, and its size is its number of edges. Pruning first drops the vertices "
            "that cannot be in any team. A family is all the teams within one maximal biclique. The model is that of "
            "Yin, Zhang, Zhang, Li and Wang, “Fairness-aware Maximal Biclique Enumeration on Bipartite Graphs” "
            "(ICDE 2023)."
        )
    facts = {"Rule": answer.rule.in_words(), "Pick": answer.pick}
    if not answer.best and answer.bound is not None:
        facts["Bound"] = f"No team has more than {counted(answer.bound, 'edge')}."
    if run := answer.run:
        facts["Pick"] += f", seed {run.seed}" if run.pick == "sample" else ""
        edges = " or ".join(getattr(run.source, "relationships", ["from a query"]))
        facts |= run_facts(run) | {"Edges": edges, "Run": run.title}
    elif answer.complete and answer.kind == "pick":
        facts["Count"] = number(answer.count)
    return {"words": words + answer.linking.method, "facts": list(facts.items())}


def empty_data(reasons: Sequence[str], helping: Sequence[Any] = (), thorough: bool = True) -> dict[str, Any]:
    return {"heading": "Why there is none", "reasons": reasons, "remedies": helping, "thorough": thorough}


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


def assignment_data(answer: Answer, found: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """``found`` is as ``Assignment.as_dict`` gives it."""
    side, placed, left = getattr(answer, found["place"]), found["placed"], len(found["unplaced"])
    scores = answer.teams.score
    of_all = f" of {side.noun.counted(placed + left)} {'has' if placed == 1 else 'have'} a team"
    at_once = f"These {counted(answer.picked, 'team')} can all exist at once."
    unproven = "The time ran out before it was proven that no assignment is better."
    helping = remedies(answer, [each["changes"] for each in found["remedies"]])
    for remedy, each in zip(helping, found["remedies"], strict=True):
        remedy["words"] += f" (places {number(each['placed'])})"
    unplaced = empty_data([], helping) | {
        "heading": f"Why {side.noun.counted(left)} {'has' if left == 1 else 'have'} no team",
        "causes": [
            {"cause": each["cause"], "side": side.name} | people(side, side.by_id(each["ids"]))
            for each in found["causes"]
        ],
    }
    return {
        "title": f"An assignment of {answer.lower.noun.many} to {answer.upper.noun.many}",
        "headline": ("", number(placed), of_all),
        "meaning": " ".join([at_once, *assignment_sentences(found)]),
        "rules": _rules(answer, options),
        "remarks": [[f"Score: {score_text(each)}"] for each in (() if scores is None else scores)],
        "empty": unplaced if left else None,
    } | ({} if found["best"] else {"cautions": [unproven]})


def _rules(answer: Answer, options: Mapping[str, Any]) -> list[str]:
    voice, sentences = PageVoice(answer.nouns), wording.rules(answer)
    if alone := options.get("lower_never_alone"):
        sentences.append(f"A team has none, or at least two, of {wording.and_list(alone)}.")
    sentences += [f"{voice.label(name)}: {options[name]}." for name in _USES if options.get(name) is not None]
    sentences += [f"Some pairs are kept {name}." for name in ("apart", "together") if options.get(name)]
    sentences += ["The lowest score is raised first."] * bool(options.get("raise_worst"))
    return sentences or ["No condition is set yet."]
