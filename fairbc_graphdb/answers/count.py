"""A count from end to end."""

from contextlib import closing

from fairbc_graphdb.answers.engine.picking import QUICK_SECONDS
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.engine.starting import call_of, whole_of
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
