"""Counts for many rules on one graph."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

from fairbc_graphdb.answers.engine.counting import count_all
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.model.results import Summary


def count_each(questions: Sequence[Question]) -> list[Summary]:
    """Count in turn, with the timeout anew for each. The questions differ only in their rules."""
    settings, progress, totals = questions[0].settings, questions[0].progress, list[Summary]()

    def within_one(stage: str, done: float, total: float | None) -> None:
        progress("Counting the grid", len(totals), len(questions))

    with ExitStack() as resources:
        if settings.scheduler is not None:
            from fairbc_graphdb.answers.engine.cluster import connected

            settings = replace(settings, scheduler=resources.enter_context(connected(settings.scheduler)))
        for question in questions:
            totals.append(count_all(replace(question, settings=settings, progress=within_one)))
    return totals
