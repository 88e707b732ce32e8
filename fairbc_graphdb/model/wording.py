"""Numbers, lists and times in words, for messages, the terminal, notebooks and the report alike."""

import html
from collections.abc import Sequence
from decimal import Decimal

_UNITS = {"year": 31_557_600, "day": 86_400, "hour": 3_600, "minute": 60, "second": 1}


def number(count: int) -> str:
    """An integer of any size, with its thousands marked."""
    return f"{Decimal(count):,f}"


def score_text(score: float) -> str:
    return f"{float(f'{score:.7g}') if abs(score) < 1e6 else round(score, 2):,}".removesuffix(".0")


def counted(count: int, singular: str, plural: str | None = None) -> str:
    """A number and its noun: ``1 family``, ``302 families``."""
    return f"{number(count)} {singular if count == 1 else plural or singular + 's'}"


def at_least(complete: bool) -> str:
    """What goes before a count, so that a partial one never reads as exact."""
    return "" if complete else "at least "


def first_few(names: Sequence[str], most: int, total: int | None = None) -> str:
    """The names in a row, or only the first ``most`` and the number of the rest. With a ``total``, one more will do."""
    between, total = "; " if any("," in name for name in names[: most + 1]) else ", ", total or len(names)
    if total <= most + 1:
        return between.join(names)
    return f"{between.join(names[:most])} and {number(total - most)} more"


def duration(seconds: float) -> str:
    """A forecast in words, to the precision that it has: ``40 seconds``, ``3 days``, ``over 1,000 years``."""
    if seconds >= 1000 * _UNITS["year"]:
        return "over 1,000 years"
    unit = next((unit for unit, length in _UNITS.items() if seconds >= length), "second")
    amount = float(f"{seconds / _UNITS[unit]:.2g}")
    return f"{amount:g} {unit}{'' if amount == 1 else 's'}"


def side_in_words(
    attribute: str | None, groups: Sequence[str], group_sizes: Sequence[int], everyone: int | None = None
) -> str:
    """``528 vertices, by gender: F (151), M (377)``. ``everyone`` is for groups that overlap."""
    vertices = counted(sum(group_sizes) if everyone is None else everyone, "vertex", "vertices")
    if not groups:
        return vertices
    named = [f"{name} ({number(size)})" for name, size in zip(groups, group_sizes, strict=True)]
    return f"{vertices}, by {attribute}: {first_few(named, 12)}"


def html_table(title: str, rows: dict[str, str]) -> str:
    """A small table for a notebook. All text is escaped, and so is ``$``, which would start a formula there."""

    def text(words: str) -> str:
        return html.escape(words).replace("$", "<span>$</span>")

    left = 'style="text-align: left"'
    cells = (
        f"<tr><th {left}>{text(name)}</th><td {left}>{text(value)}</td></tr>" for name, value in rows.items()
    )
    return f"<table><caption {left}>{text(title)}</caption>{''.join(cells)}</table>"
