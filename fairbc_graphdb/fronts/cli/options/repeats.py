"""Saying that an option which takes one value is given twice. The last counts, as scripts may rely on that."""

import logging
from collections import Counter
from collections.abc import Sequence
from typing import Any

import typer

log = logging.getLogger(__name__)


def note_repeats(command: Any, arguments: Sequence[str]) -> None:
    """``command`` is Typer's command, or its group of commands, and ``arguments`` are the words after its name."""
    words = list(arguments)
    while words and words[0] in getattr(command, "commands", {}):
        command = command.commands[words.pop(0)]
    parser = command.make_parser(typer.Context(command, resilient_parsing=True))
    for parameter, times in Counter(parser.parse_args(list(words))[2]).items():
        names = [name for name in (*parameter.opts, *parameter.secondary_opts) if name in words]
        if times > 1 and not parameter.multiple and (len(names) > 1 or not parameter.is_flag):
            log.info(
                "%s is given %d times, and only the last counts.", " or ".join(names or parameter.opts), times
            )
