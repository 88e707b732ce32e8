"""An answer that the live page shows, and what can follow it: its count, its audit, a person's reason, storing it.

Each of those takes the options with which its turn searches, and the body of its request.
"""

import hashlib
import secrets
from bisect import bisect
from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.fronts.api import assignment, page
from fairbc_graphdb.fronts.api.audit import audit, why_left_out
from fairbc_graphdb.fronts.api.database import Database
from fairbc_graphdb.fronts.api.jobs import MainJob
from fairbc_graphdb.fronts.api.run import Run
from fairbc_graphdb.fronts.report.answer import Answer, Noun, linking
from fairbc_graphdb.fronts.report.changes import moves_data
from fairbc_graphdb.fronts.report.form import address, remedies
from fairbc_graphdb.fronts.report.page import assignment_data, check_data, page_data, totals_data
from fairbc_graphdb.fronts.report.reach import reach_of_audit, reach_of_page
from fairbc_graphdb.fronts.service import bodies
from fairbc_graphdb.fronts.service.api import Data, assigned, that_fit
from fairbc_graphdb.fronts.service.desk import Refusal, Turn
from fairbc_graphdb.fronts.service.graphs import Asked
from fairbc_graphdb.fronts.service.settings import MAX_MEMBERS, MAX_RESULTS
from fairbc_graphdb.model.arrays import Sets
from fairbc_graphdb.model.declaring import checked
from fairbc_graphdb.model.kinds import kind_of
from fairbc_graphdb.model.messages import InputError, nouns, shown
from fairbc_graphdb.model.options import Checking, Choosing, Narrowing
from fairbc_graphdb.model.results import Batch

FIRST_TEAMS = 200
MOST_CHECKED = 2_000
MOST_KEPT = 32
HELD: "dict[str, Kept]" = {}


class Kept:
    """``data`` is what the page draws."""

    answer: Answer
    data: Data

    def held(self, nouns: Mapping[str, Noun]) -> Data:
        """The data, with the token by which the page can come back to this."""
        self.nouns = nouns
        HELD[token := secrets.token_hex(8)] = self
        for oldest in list(HELD)[:-MOST_KEPT]:
            HELD.pop(oldest, None)
        return self.data | {"kept": token}

    def subject(self, turn: Turn) -> Answer:
        """What an audit or a reason is about."""
        return self.answer

    def audit(self, running: Data, _: Data) -> Data:
        answer = self.subject(running["progress"])
        found = audit(answer.graph, answer.rule, **checked(Narrowing, answer.options), **running)
        return reach_of_audit(answer, found)

    def why(self, running: Data, body: Data) -> Data:
        side, vertex, name = _person(answer := self.subject(running["progress"]), body)
        offers = _offers(answer, side, str(vertex), name)
        if not answer.linking.can_explain:  # Nothing but the search itself can tell.
            return {"reasons": [], "remedies": offers}
        options = checked(Narrowing, answer.options) | running | {side: vertex}
        reason = why_left_out(answer.graph, answer.rule, **options)
        lines = replace(reason, changes=None).sentences()  # The nearest rule is a button.
        if reason.changes:
            lines.append("The nearest rule that lets them in:")
            return {"reasons": lines, "remedies": remedies(answer, [reason.changes])}
        return {"reasons": lines, "remedies": [] if reason.is_in is False else offers}


class Stored(Kept):
    """A run. What follows it is asked of the graph as it is by then."""

    def __init__(self, run: Run, since: Run | None) -> None:
        self._run, data = run, page.run_data(run, MAX_RESULTS, since, left_out=True)
        lacks_audit = data["kind"] == "pick" and data["ranks"] and not data["reach"]["findings"]
        can_audit = lacks_audit and linking(run.rule).can_explain
        self.data = data | {"run": run.id, "audit": f"{run.id} {secrets.token_hex(8)}" if can_audit else None}

    def subject(self, turn: Turn) -> Answer:
        return page.asked_today(self._run, turn)


class Found(Kept):
    """The teams that a search has picked."""

    def __init__(self, asked: Asked[bodies.Results], question: Data) -> None:
        limit = FIRST_TEAMS if kind_of(asked.body.pick).is_pick else None
        choosing: Data = {"pick": "largest", "limit": limit} | asked.body.given(Choosing)
        self._asked, search = asked, asked.search()
        self._results = results = search.results(**choosing, count=False)
        self.answer = answer = _answer(
            asked,
            question,
            rule=search.rule,
            options=results.options,
            teams=that_fit(results),
            count=results.summary.count,
            complete=results.summary.complete,
            **{name: getattr(results, name) for name in page.TOTALS},
        )
        self.data = page_data(answer) | {"canStore": bool(asked.served.database and answer.picked)}
        if answer.is_empty:
            self.data["empty"] = page.why_empty(answer, search)
        elif answer.picked and (answer.is_seating or not answer.linking.can_explain):
            self.data["reach"] = reach_of_page(answer)
        elif answer.picked:
            whom = checked(Narrowing, answer.options)  # The pick and its limit do not change an audit.
            rule = repr((asked.served.name, asked.reading.choice, answer.rule, whom))
            self.data["audit"] = f"{hashlib.sha256(rule.encode()).hexdigest()[:8]} {asked.reading.version}"

    def count(self, running: Data, _: Data) -> Data:
        summary = self._asked.search(**running).count()
        # One that time cut short may have seen less than the pick did.
        if summary.count >= self.answer.count:
            self._results._seen = summary
            self.answer.count, self.answer.complete = summary.count, summary.complete
        return totals_data(self.answer)

    def store(self, running: Data, body: Data) -> Data:
        asked, picked = self._asked, copy(self._results)
        db, picked._batches = _before_storing(asked, body), iter([self.answer.teams])
        storing = {"name": body.get("name"), "audit": bool(body.get("audit")), "count": self.answer.complete}
        job = MainJob(asked.graph, asked.rule, picked.options | running | storing, picked=picked)
        return {"id": job.do(db._access, None, running["progress"])[0].id}


class Checked(Kept):
    """The teams that exist. It shows those that fail first, as far as a browser can hold them."""

    def __init__(self, asked: Asked[bodies.Check], question: Data) -> None:
        found = assignment.check(asked.graph, asked.rule, **asked.body.given(Checking))
        teams = sorted(found.teams, key=lambda team: not team.broken)[:MOST_CHECKED]
        teams = teams[: max(1, bisect(list(accumulate(team.size for team in teams)), MAX_MEMBERS))]
        hosts = asked.graph.upper.ids.get_indexer(pd.Index([team.upper for team in teams])).astype(np.int32)
        batch = Batch(Sets(np.arange(len(hosts) + 1), hosts), Sets(*asked.graph.upper.lists).take(hosts))
        totals = {"picked": len(found.teams), "count": found.meeting}
        self.answer = answer = _answer(asked, question, teams=batch, pick="check", **totals)
        self.data = page_data(answer) | check_data(answer, [team.broken for team in teams], question)


class Assigned(Kept):
    """An assignment. Leaving someone out repairs the one that the reader saw with everyone, and shows what moved."""

    def __init__(self, asked: Asked[bodies.Assign], question: Data) -> None:
        others = {name: question[name] for name in question if not name.startswith(("excluding", "timeout"))}
        self._asked, self._with_everyone = asked, (asked.served.name, asked.reading.version, others)
        self._kept = earlier = self._earlier() if any(asked.body.given(Narrowing).values()) else None
        self.found = found = assigned(asked, keep=earlier)
        self.answer = answer = _answer(asked, question, teams=found._batch, pick="assign", best=found.best)
        self.data = page_data(answer) | assignment_data(answer, found.as_dict(), question)
        self.data["changes"] = earlier and moves_data(answer, earlier.teams, found.teams)
        self.data["canStore"] = bool(asked.served.database and found.teams)

    def store(self, running: Data, body: Data) -> Data:
        options: Data = {"name": body.get("name"), "progress": running["progress"]}
        found = _before_storing(self._asked, body).assign(self.found, self.found.rule, **options)
        return {"id": found.run.id}

    def why(self, running: Data, body: Data) -> Data:
        side, vertex, name = _person(self.answer, body)
        if str(vertex) in getattr(self.answer, side).member_ids:
            return {"reasons": [], "remedies": _offers(self.answer, side, str(vertex), name)[-1:]}
        found = assigned(replace(self._asked, options=running), keep=self._kept, **{f"why_{side}": vertex})
        return {"reasons": [found.why], "remedies": []}

    def _earlier(self) -> assignment.Assignment:
        for each in reversed([each for each in list(HELD.values()) if isinstance(each, Assigned)]):
            if each._with_everyone == self._with_everyone and each.found.kept is None:
                return each.found
        return assigned(self._asked, excluding_upper=(), excluding_lower=())


def _answer(asked: Asked[Any], question: Data, **fields: Any) -> Answer:
    """Unless a search says otherwise, only the conditions that were given apply."""
    fields = {"rule": asked.rule.as_stated(), "options": asked.body.given(Narrowing)} | fields
    attributes, names = asked.reading.choice[:2], asked.served.nouns
    return Answer(graph=asked.graph, attributes=attributes, nouns=names, question=question, **fields)


def _before_storing(asked: Asked[Any], body: Data) -> Database:
    """Just the teams that are shown get stored, so the graph in Neo4j must still be the one that they came from."""
    db, name = asked.database(), body.get("name")
    if name and name in [run.name for run in db.get_runs()]:
        raise InputError(f"There is already a run {shown(name)}. Choose another name.")
    asked.service.refresh(asked.served)
    if asked.served.reading(asked.body).version != asked.reading.version:
        raise Refusal(410, "The data has changed, so nothing was stored. Here is today's answer.")
    return db


def _person(answer: Answer, body: Data) -> tuple[str, Any, str]:
    """The side, the id and the name of a vertex that the page knows by its text, and that need have no edge."""
    side, _, text = str(body.get("person")).partition(":")
    vertices = getattr(answer.graph, side := "upper" if side == "upper" else "lower")
    for ids in (vertices.ids, vertices.edgeless):
        for vertex in ids[ids.astype(str) == text].tolist():
            return side, vertex, answer.graph.names(side, [vertex])[0]
    raise InputError(f"{shown(text)} is not among the {nouns(side)} that take part in this question.")


def _offers(answer: Answer, side: str, vertex: str, name: str) -> list[Data]:
    """To require someone, and to leave them out. Nobody looks for someone whom they have left out."""
    if (question := answer.question) is None:
        return []
    requiring = f"Give {name} a seat" if answer.is_seating else f"Find the teams with {name}"
    offers: Data = {f"containing_{side}": (requiring, {})}
    offers[f"excluding_{side}"] = f"Leave {name} out", {"with": None}
    others = {key: [each for each in question.get(key, []) if each != vertex] for key in offers}
    return [
        {"words": words, "changes": address(others | {key: [*others[key], vertex]} | view, question)}
        for key, (words, view) in offers.items()
        if vertex not in question.get(key, [])
    ]
