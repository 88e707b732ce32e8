"""The doubts: every way in which a file, a frame or a side's values can be read as two different graphs.

A doubt stops the reading. Its message shows the place, and names the option for each reading.
"""

import re
from collections.abc import Callable
from enum import Enum
from typing import Any

from fairbc_graphdb.model.conditions import EdgeChoice
from fairbc_graphdb.model.messages import InputError, option, tell

_BLANK = re.compile(r"\[([\w{}]+)(?:=([^\]]*))?\]|\{(\w+)\}")


Place = Callable[[int], str]
"""Says where the row or the value at a position is written."""


class Doubt(Enum):
    """In each message, ``{fact}`` is filled in by whoever asks, and ``[name=value]`` is an option."""

    # The form of a file
    ENCODING = (
        "this is not {encoding} text. Save the file as UTF-8, or name its code page with [encoding], such as "
        "cp1252 for Western Europe and the Americas, cp1250 for Central Europe, or cp932 for Japan."
    )
    MAYBE_UTF8 = (
        "it looks like UTF-8, which another encoding would misspell. If it is, give [encoding={as_utf8}]. If "
        "not, give [encoding={as_named}]."
    )
    SEPARATOR = "the baskets could be split in two ways. Give [separator={one}] or [separator={other}]."
    HEADER = "{cells} could be the header or the first {row}. Give [header=True] or [header=False]. {more}"
    HEADER_ROWS = (
        "{cells} could be more of the header. If so, give [header_rows={rows}]. For data, give [as_written]."
    )
    COMMENT = "{line} could be a comment or a row. Remove a comment. For a row, give [as_written]{more}."
    SHEET = "each of the sheets {sheets} could be the table. Save the right one as a file of its own."
    LISTS = "the lists {names} could be columns or baskets. Give [layout=edges] or [layout=baskets]."
    LAYOUT = (
        "a row may not be one edge: {sign}. Give [layout={layout}], or [layout=edges] or [as_written] to take "
        "two columns as the ends of edges."
    )
    NOT_BASKETS = "the only items are {ids}. For marks, give [layout=matrix]. For ids, give [as_written]."
    ROW_IDS = (
        "the first column could be the rows' ids or {other}. For ids, give [{side}_column={column}]. If not, give "
        "[{side}_column=] or [as_written]."
    )
    TIMESTAMPS = (
        "the first column, {first}, tells a form's answers apart, but not who gave them. Name the "
        "column of ids, as in [{side}_column={column}], or give [as_written]."
    )
    # Which rows and cells are edges
    TYPES = (
        "the column {column} has several types of edge: {values}. Choose among them, as in [where={where}], "
        "or give [as_written] for all."
    )
    ANSWERS = (
        "{column} is {value}, which may mean no edge. To leave such rows out, give [{by}={choice}]. If every "
        "row is an edge, give [as_written]."
    )
    NEGATIVE = (
        "the cell {value} could be an edge or none. For the cells above 0, give [min_weight={least}]. For all "
        "but 0, give [as_written]."
    )
    MARKS = (
        "{value} in the column {column} could be an edge or none. Among its cells are {values}. Name those that "
        "are edges with [marks], or the columns of marks with [{side}_column]. If a cell lists several items, "
        "give [{side}_split]."
    )
    ODD_COLUMN = (
        "the column {column} is unlike the others, and may describe the rows. Name each column that is a vertex, "
        "as in [{side}_column={other}], where * stands for any text. If all are, give [as_written]."
    )
    TOTAL = "{what} may be a total. If so, remove it{more}. If it is a vertex, give [as_written]."
    REPEATS = (
        "the id {id} is also on {first}. If one vertex answered twice, give [repeats=last] or [repeats=first], "
        "or for the edges of both rows [repeats=all] or [as_written]. If they are two, name the column or columns "
        "that tell them apart with [{side}_column]."
    )
    SCORES = (
        "it has the scores {scores}. Keep one of them, or for files give [repeats=first] or [repeats=last]."
    )
    # Ids
    MAYBE_NO_ID = (
        "{id} could be an id, or mean that there is none. For an id, give [as_written]. If not, empty those cells "
        "and give [missing=drop]."
    )
    ALIKE = (
        "the {side} ids {ids} differ only in case, width or spaces. If they are one vertex, give [ignore_case]. "
        "If not, give [as_written]."
    )
    SEVERAL = "{value} could be a list of {what}s. Give {split} for a list, or [as_written] for one {what}."
    WRAPPED = (
        "the {side} ids are {kind}, such as {id}. Save the bare ids, or give [as_written] to keep them so."
    )
    ROUNDED = (
        "{id} could be a long id that a spreadsheet has rounded, so that several vertices share it. Save the ids "
        "as text, or give [as_written] to keep it."
    )
    ROWS_IN_CELL = (
        "a quote makes one cell of several rows, {cell}. Remove the quote, or close it on the same line. If the "
        "cell is meant, give [as_written]."
    )
    BOTH_SIDES = (
        "{sign}. If the rows run either way, put each side's ids in a column of their own, with each edge once. "
        "If an id is meant as one vertex on each side, give [as_written]."
    )
    # Values
    MAYBE_NO_GROUP = (
        "{value} could be a group, or mean no value. Name the groups with [{side}_values], with or without it, "
        "or give [as_written] to keep it."
    )
    TWINS = "{values} could be one {what}. If so, spell them alike. If not, give [as_written]."
    MAYBE_NO_VALUE = (
        "{value} could be a value, or mean none. If none, empty those cells. For a value, give [as_written]."
    )
    POINT = (
        "the point in {value} could mark thousands. If so, write the numbers without it. For a decimal point, "
        "give [as_written]."
    )
    SPELLING = "{value} can be read {one} or {other}. Write numbers as 1234.5 and dates as 2020-01-31."

    def ask(self, as_written: bool, place: str, /, **facts: Any) -> None:
        """Raise ``InputError``, unless the user takes everything literally and this doubt has a literal reading."""
        if not (as_written and "[as_written]" in self.value):
            raise self.error(place, **facts)

    def error(self, place: str, /, **facts: Any) -> InputError:
        def filled(blank: re.Match[str]) -> str:
            if blank[3]:
                return str(facts.get(blank[3], ""))
            named = {f"{{{name}}}": fact for name, fact in facts.items()} | {"True": True, "False": False}
            value = True if blank[1] in ("as_written", "ignore_case") else named.get(blank[2], blank[2])
            return option(blank[1].format(**facts), value if str(value).isprintable() else None)

        return InputError(f"{place}: {_BLANK.sub(filled, self.value)}".rstrip())


class Reader:
    """Reads one graph's tables. It holds how the user takes their cells, and notes on what was left out."""

    missing: str
    ignore_case: bool
    repeats: Any

    def __init__(self, choice: EdgeChoice, as_written: bool) -> None:
        self.choice, self.as_written, self.notes = choice, as_written, list[str]()

    def ask(self, doubt: Doubt, place: str, /, **facts: Any) -> None:
        doubt.ask(self.as_written, place, **facts)

    def note(self, fact: str) -> None:
        """It is logged at once, as how a file was read often explains an error that follows."""
        if fact not in self.notes:
            self.notes.append(fact)
            tell(fact)
