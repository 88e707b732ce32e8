"""An answer that the live page shows, and what can follow it: its count, its audit, a person's reason, storing it."""

import hashlib
import secrets
from bisect import bisect
from collections import OrderedDict
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any, cast

import numpy as np
import pandas as pd

from fairbc_graphdb.fronts.api import page
from fairbc_graphdb.fronts.api.assignment import Assignment
from fairbc_graphdb.fronts.api.audit import audit, why_left_out
from fairbc_graphdb.fronts.api.database import Database
from fairbc_graphdb.fronts.api.main_job import MainJob
from fairbc_graphdb.fronts.api.run import Run
from fairbc_graphdb.fronts.report.changes import moves_data
from fairbc_graphdb.fronts.report.data import page_data, totals_data
from fairbc_graphdb.fronts.report.decided import check_data
from fairbc_graphdb.fronts.report.form import remedies, side_of
from fairbc_graphdb.fronts.report.nouns import Noun
from fairbc_graphdb.fronts.service import answers, bodies, tasks
from fairbc_graphdb.fronts.service.desk import Refusal, Turn
from fairbc_graphdb.fronts.service.settings import MAX_MEMBERS
from fairbc_graphdb.fronts.service.state import Asked, Service
from fairbc_graphdb.model.declaring import checked
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.kinds import kind_of
from fairbc_graphdb.model.options import Narrowing, Storing
from fairbc_graphdb.model.results import Batch, Sets

FIRST_TEAMS = 200
MOST_CHECKED = 2_000
MOST_KEPT = 32
Data = dict[str, Any]
HELD: "OrderedDict[str, Kept]" = OrderedDict()


@dataclass
class Kept:
    """``subject`` gives what was asked. ``question`` is the form's, and None for a stored run, which has no form."""

    service: Service
    nouns: dict[str, Noun]
    subject: Callable[[Turn], page.Subject]
    question: Data | None = None

    def audit(self, turn: Turn, _: Data) -> Data:
        subject = self.subject(turn)
        found = audit(subject.graph, subject.rule, **subject.narrowing, **self.service.running(turn))
        return page.audit_data(subject, found)

    def why(self, turn: Turn, body: Data) -> Data:
        subject, (side, text) = self.subject(turn), _person(body)
        (name,) = subject.graph.names(side, [page.id_of(subject.graph, side, text)])
        if subject.rule.has_misses:  # Nothing but the search itself can tell.
            return {"reasons": [], "remedies": self.offers(side, text, name)}
        seconds = min(self.service.settings.default_timeout, 10)
        options: Data = subject.narrowing | self.service.running(turn) | {"timeout": seconds, side: text}
        reason = why_left_out(subject.graph, subject.rule, **options)
        if reason.is_in is not False:
            verdict = (
                "is in teams that meet the rule" if reason.is_in else "may be in a team: the time ran out"
            )
            return {"reasons": [f"{name} {verdict}."], "remedies": self.offers(side, text, name)}
        nearest = remedies(subject.sides, [reason.changes] if reason.changes else [], self.address)
        lines = [f"{name} is in no team that meets the rule.", *reason.causes]
        return {
            "reasons": lines + ["The nearest rule that lets them in:"] * len(nearest),
            "remedies": nearest,
        }

    def offers(self, side: str, vertex: str, name: str) -> list[Data]:
        """To require someone, and to leave them out."""
        if self.question is None:
            return []
        seats = not kind_of(self.question.get("pick")).is_pick
        words = {"containing": f"Give {name} a seat" if seats else f"Find the teams with {name}"}
        words["excluding"] = f"Leave {name} out"
        held = {part: self.question.get(f"{part}_{side}", []) for part in words}
        after = {
            "containing": {},
            "excluding": {"with": None},
        }  # Nobody looks for someone they have left out.
        others = {f"{part}_{side}": [each for each in own if each != vertex] for part, own in held.items()}
        return [
            {
                "words": words[part],
                "changes": self.address(others | {f"{part}_{side}": [*own, vertex]} | after[part]),
            }
            for part, own in held.items()
            if vertex not in own
        ]

    def address(self, changes: Data) -> Data | None:
        return None if self.question is None else tasks.address(changes, self.question)


class Found(Kept):
    """The teams that a search has picked."""

    def __init__(self, service: Service, asked: Asked[bodies.Results], question: Data) -> None:
        body, self._asked = asked.body, asked
        self._choosing: Data = {"pick": "largest"} | body.pick_options()
        if "limit" not in question:
            self._choosing["limit"] = FIRST_TEAMS if kind_of(body.pick).is_pick else None
        search = asked.search()
        self._results = search.results(**self._choosing, count=False)
        self._batches = answers.that_fit(self._results)
        subject = page.Subject.of(search, asked.served.nouns, asked.reading.choice[:2])
        super().__init__(service, subject.nouns, lambda _: subject, question)
        self._answer = page.picked_answer(subject, self._results, self._batches)
        self.data = page.search_data(self._answer, search, self.address)
        if len(self._answer.ranks) and self._answer.kind == "pick" and not subject.rule.has_misses:
            rule = repr((asked.served.name, asked.reading.choice, subject.rule, subject.narrowing))
            self.data["audit"] = f"{hashlib.sha256(rule.encode()).hexdigest()[:8]} {asked.reading.version}"
        self.data["canStore"] = asked.served.in_database and bool(self._batches)

    def count(self, turn: Turn, _: Data) -> Data:
        summary = self._asked.search(**self.service.running(turn)).count()
        if (
            summary.count >= self._answer.count
        ):  # One that time cut short may have seen less than the pick did.
            self._results._seen = summary
            self._answer = replace(self._answer, count=summary.count, complete=summary.complete)
        return totals_data(self._answer)

    def store(self, turn: Turn, body: Data) -> Data:
        asked, picked = self._asked, copy(self._results)
        db, name = _before_storing(self.service, asked, body)
        picked._batches = iter(self._batches)
        options: Any = checked(Narrowing, asked.options) | self._choosing | self.service.running(turn)
        options |= checked(Storing, {"name": name, "audit": bool(body.get("audit"))})
        job = MainJob(
            asked.graph,
            asked.rule,
            ((), ()),
            "error",
            options | {"count": self._answer.complete},
            picked=picked,
        )
        record, _ = job.do(db._access, None, turn)
        return {"id": record.id}


class Checked(Kept):
    """The teams that exist. It shows those that fail first, as far as a browser can hold them."""

    def __init__(self, service: Service, asked: Asked[bodies.Check], question: Data) -> None:
        found, subject = answers.checked(asked), _subject(asked)
        super().__init__(service, subject.nouns, lambda _: subject, question)
        teams = sorted(found.teams, key=lambda team: not team.broken)[:MOST_CHECKED]
        teams = teams[: max(1, bisect(list(accumulate(team.size for team in teams)), MAX_MEMBERS))]
        hosts = asked.graph.upper.ids.get_indexer(pd.Index([team.upper for team in teams])).astype(np.int32)
        batch = Batch(Sets(np.arange(len(hosts) + 1), hosts), Sets(*asked.graph.upper.lists).take(hosts))
        answer = page.answer_of(subject, [batch], "check", picked=len(found.teams), count=found.meeting)
        self.data = page_data(answer) | check_data(answer, [team.broken for team in teams], question)


class Assigned(Kept):
    """An assignment. Leaving someone out repairs the one that the reader saw with everyone, and shows what moved."""

    def __init__(self, service: Service, asked: Asked[bodies.Assign], question: Data) -> None:
        subject, self._asked = _subject(asked), asked
        super().__init__(service, subject.nouns, lambda _: subject, question)
        others = {
            name: value for name, value in question.items() if not name.startswith(("excluding", "timeout"))
        }
        self._with_everyone = asked.served.name, asked.reading.version, others
        earlier = self._earlier() if any(subject.narrowing.values()) else None
        self.found: Assignment = answers.assigned(asked, keep=earlier)
        answer = page.answer_of(subject, [self.found._batch], "assign", best=self.found.best)
        self.data = page_data(answer) | page.assigned_data(
            answer, self.found.as_dict(), question, self.found._batch.score, asked.graph, self.address
        )
        self.data["changes"] = earlier and moves_data(
            answer, earlier.teams, self.found.teams, asked.graph.names
        )
        self.data["canStore"] = asked.served.in_database and bool(self.found.teams)

    def store(self, turn: Turn, body: Data) -> Data:
        db, name = _before_storing(self.service, self._asked, body)
        options: Data = {"name": name, "progress": turn}
        return {"id": cast(Run, db.assign(self.found, self.found.rule, **options).run).id}

    def _earlier(self) -> Assignment:
        for each in reversed(list(HELD.values())):
            if (
                isinstance(each, Assigned)
                and each._with_everyone == self._with_everyone
                and each.found.kept is None
            ):
                return each.found
        return answers.assigned(self._asked, excluding_upper=(), excluding_lower=())

    def why(self, turn: Turn, body: Data) -> Data:
        side, text = _person(body)
        (name,) = self._asked.graph.names(side, [vertex := page.id_of(self._asked.graph, side, text)])
        if any(vertex in getattr(team, side) for team in self.found.teams):
            return {"reasons": [], "remedies": self.offers(side, text, name)[-1:]}
        asked = replace(self._asked, options=self.service.running(turn))
        return {"reasons": [answers.assigned(asked, **{f"why_{side}": vertex}).why], "remedies": []}


def keep(answer: Kept) -> str:
    HELD[token := secrets.token_hex(8)] = answer
    if len(HELD) > MOST_KEPT:
        HELD.popitem(last=False)
    return token


def _before_storing(service: Service, asked: Asked[Any], body: Data) -> tuple[Database, str | None]:
    """Just the teams that are shown get stored, so the graph in Neo4j must still be the one that they came from."""
    db, name = service.reachable_database(), body.get("name")
    if name and name in [run.name for run in db.get_runs()]:
        raise InputError(f"There is already a run {shown(name)}. Choose another name.")
    service.refresh(asked.served)
    if asked.served.reading(asked.body).version != asked.reading.version:
        raise Refusal(
            410, "The data has changed, so nothing was stored. Here is the answer for today's data."
        )
    return db, name


def _subject(asked: Asked[Any]) -> page.Subject:
    """Under ``as_stated``, only the conditions that were given apply."""
    excluding = {
        name: [page.id_of(asked.graph, side_of(name), each) for each in own]
        for name, own in asked.body.given(Narrowing).items()
    }
    rule = asked.rule.as_stated()
    return page.Subject(asked.graph, rule, excluding, asked.served.nouns, asked.reading.choice[:2])


def _person(body: Data) -> tuple[str, str]:
    side, _, text = str(body.get("person")).partition(":")
    return "upper" if side == "upper" else "lower", text
