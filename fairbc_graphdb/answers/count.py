"""Counts from end to end: of all results, up to the first, and for many rules on one graph."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace

from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.pick.picking import QUICK_SECONDS
from fairbc_graphdb.answers.searches import call_of, whole_of
from fairbc_graphdb.model.results import Summary


def count_all(question: Question, beyond: int | None = None) -> Summary:
    """Prune and count. A count that is not quick ends as soon as it has passed ``beyond``."""
    whole = whole_of(call_of(question, listing=False))
    with whole.call.searching(), closing(whole.outcomes()) as outcomes:
        for _ in outcomes:
            if beyond is not None and whole.results > beyond and whole.seconds > QUICK_SECONDS:
                break
    return whole.summary()


def has_result(question: Question) -> bool | None:
    """Count up to the first result. None if the timeout came before the answer."""
    whole = whole_of(call_of(question, listing=False))
    with whole.call.searching(), closing(whole.outcomes()) as outcomes:
        if any(outcome.results for outcome in outcomes):
            return True
    return False if whole.complete else None


def count_each(questions: Sequence[Question]) -> list[Summary]:
    """Count in turn, with the timeout anew for each. The questions differ only in their rules."""
    questions[0].exact_for("A sweep", "Count under one rule at a time.")
    settings, progress, totals = questions[0].settings, questions[0].progress, list[Summary]()

    def within_one(stage: str, done: float, total: float | None) -> None:
        progress("Counting the grid", len(totals), len(questions))

    with ExitStack() as resources:
        if settings.scheduler is not None:
            from fairbc_graphdb.answers.engine.cluster.workers import connected

            settings = replace(settings, scheduler=resources.enter_context(connected(settings.scheduler)))
        for question in questions:
            totals.append(count_all(replace(question, settings=settings, progress=within_one)))
    return totals
