"""The panels into which ``--help`` sorts a command's options."""

from collections.abc import Callable
from enum import StrEnum
from typing import Any

import typer

Command = Callable[..., None]


class Panel(StrEnum):
    """In the order in which they are shown: what every question needs comes first, and what is rare comes last."""

    NEO4J = "Graph in Neo4j"
    FILES = "Graph in files"
    GROUPS = "Groups to balance"
    RULE = "Rule"
    SIDES = "Rule: minimums, shares and sizes"
    MISSES = "Rule: missing edges"
    PICK = "Which results"
    SEATING = "Seating (--pick disjoint)"
    VERTICES = "Vertices to require or exclude (by id or name)"
    AUDIT = "Audit"
    STORING = "Storing"
    LISTENING = "Listening"
    BOUNDS = "Bounds of the service"
    OUTPUT = "Output"
    READING = "How the files are read"
    EDGES = "Which edges count"
    IDS = "Ids and names"
    CONNECTION = "Connection (default: the local Neo4j)"
    RUNNING = "Running"
    RESEARCH = "The paper's alternatives (the answer stays the same)"

    def option(self, *flags: str, **settings: Any) -> Any:
        """A ``typer.Option`` in this panel."""
        return typer.Option(*flags, **settings, rich_help_panel=self)


def hiding(*panels: Panel) -> Callable[[Command], Command]:
    """Keep these panels out of a command's help. It still parses their options, to say why it refuses them."""

    def mark(command: Command) -> Command:
        vars(command)["hidden_panels"] = panels
        return command

    return mark
