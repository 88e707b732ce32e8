"""An answer that the live page shows, and what can follow it: its count, its audit, a person's reason, storing it."""

import hashlib
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

from fairbc_graphdb.fronts.api import page
from fairbc_graphdb.fronts.api.audit import audit, why_left_out
from fairbc_graphdb.fronts.api.main_job import MainJob
from fairbc_graphdb.fronts.report.answer import Answer
from fairbc_graphdb.fronts.report.data import totals_data
from fairbc_graphdb.fronts.report.nouns import Noun
from fairbc_graphdb.fronts.service import answers, bodies, tasks
from fairbc_graphdb.fronts.service.desk import Refusal, Turn
from fairbc_graphdb.fronts.service.state import Asked, Service
from fairbc_graphdb.model.declaring import checked
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.text import shown
from fairbc_graphdb.model.options import Narrowing, Storing

FIRST_TEAMS = 200
Data = dict[str, Any]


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
        subject, (side, _, text) = self.subject(turn), str(body.get("person")).partition(":")
        side = "upper" if side == "upper" else "lower"
        (name,) = subject.graph.names(side, [subject.id_of(side, text)])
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
        nearest = page.remedies(subject.sides, [reason.changes] if reason.changes else [], self.address)
        lines = [f"{name} is in no team that meets the rule.", *reason.causes]
        return {
            "reasons": lines + ["The nearest rule that lets them in:"] * len(nearest),
            "remedies": nearest,
        }

    def offers(self, side: str, vertex: str, name: str) -> list[Data]:
        """To require someone, and to leave them out."""
        if self.question is None:
            return []
        seats = self.question.get("pick") == "disjoint"
        words = {"containing": f"Give {name} a seat" if seats else f"Find the teams with {name}"}
        words["excluding"] = f"Leave {name} out"
        held = {part: self.question.get(f"{part}_{side}", []) for part in words}
        others = {f"{part}_{side}": [each for each in own if each != vertex] for part, own in held.items()}
        return [
            {"words": words[part], "changes": self.address(others | {f"{part}_{side}": [*own, vertex]})}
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
            self._choosing["limit"] = None if body.pick == "disjoint" else FIRST_TEAMS
        search = asked.search()
        self._results = search.results(**self._choosing, count=False)
        self._batches = answers.that_fit(self._results)
        subject = page.Subject.of(search, asked.served.nouns, asked.reading.choice)
        super().__init__(service, subject.nouns, lambda _: subject, question)
        self._answer: Answer = page.picked_answer(subject, self._results, self._batches)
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
        """Just the teams that are shown, provided that the graph in Neo4j is still the one that they came from."""
        asked, picked = self._asked, copy(self._results)
        if (name := body.get("name")) and name in [
            run.name for run in self.service.reachable_database().get_runs()
        ]:
            raise InputError(f"There is already a run {shown(name)}. Choose another name.")
        self.service.refresh(asked.served)
        if asked.served.reading(asked.body).version != asked.reading.version:
            raise Refusal(
                410, "The data has changed, so nothing was stored. Here is the answer for today's data."
            )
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
        record, _ = job.do(self.service.reachable_database()._access, None, turn)
        return {"id": record.id}
