"""Signs of life, by which others tell long work from work whose client has died."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.model.errors import FairbcError

BEAT_SECONDS = 5.0
DEAD_SECONDS = 30.0


@contextmanager
def beating(db: Access, query: str, /, **parameters: Any) -> Iterator[None]:
    """Run a statement every few seconds until the block ends."""
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(BEAT_SECONDS):
            with suppress(FairbcError):
                db.without_retries().write(query, **parameters)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
