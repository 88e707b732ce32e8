"""A sweep's counts as shaded grids in the terminal."""

from decimal import Decimal
from typing import Any

from rich.text import Text

from fairbc_graphdb.fronts.cli.display.terminal import print_table, say
from fairbc_graphdb.model.wording import number

Row = dict[str, Any]

_PARAMETERS = ("alpha", "beta", "delta", "theta")
# The glyphs carry the scale where there is no colour, as in a pipe.
_SHADES = (("░░", "blue"), ("▒▒", "cyan"), ("▓▓", "yellow"), ("██", "red"))
_LARGEST_IN_FULL = 999_999


def print_heatmap(rows: list[Row]) -> None:
    """Lay the two parameters with most values down and across, in a grid for each setting of the rest."""
    values = {name: list(dict.fromkeys(row[name] for row in rows)) for name in _PARAMETERS}
    down, across, *others = sorted(_PARAMETERS, key=lambda name: -len(values[name]))
    largest = max(row["count"] for row in rows)
    grids: dict[str, dict[tuple[Any, Any], Row]] = {}
    for row in rows:
        title = ", ".join(
            _setting(name, row[name]) for name in others if name != "theta" or any(values[name])
        )
        grids.setdefault(title, {})[row[down], row[across]] = row
    for title, grid in grids.items():
        say(title)
        print_table(
            ["", *(_setting(across, x) for x in values[across])],
            [
                [
                    _setting(down, y),
                    *(_cell(grid[y, x], largest) if (y, x) in grid else None for x in values[across]),
                ]
                for y in values[down]
            ],
        )
        say("")
    scale = "".join(glyph for glyph, _ in _SHADES)
    say(
        f"{scale} few to many results, on a log scale."
        + ("" if all(row["complete"] for row in rows) else " + means at least: that count is partial.")
    )


def _setting(name: str, value: object) -> str:
    return f"{name} {'none' if value is None else value}"


def _cell(row: Row, largest: int) -> Text:
    count = row["count"]
    text = number(count) if count <= _LARGEST_IN_FULL else f"{Decimal(count):.1e}".replace("+", "")
    glyph, colour = "  ", ""
    if count:
        glyph, colour = _SHADES[(count.bit_length() * len(_SHADES) - 1) // largest.bit_length()]
    return Text.assemble((glyph, colour), " ", text, "" if row["complete"] else "+")
