"""Answers in words, tables and small pictures: graphs, a frontier, a sweep, an audit and an assignment."""

import math
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from typing import Any

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display.terminal import Lines, Table, count_cell
from fairbc_graphdb.fronts.summaries import assignment_sentences
from fairbc_graphdb.model.messages import counted, first_few, nouns, number, options, score_text
from fairbc_graphdb.model.rule import SIDES

Row = dict[str, Any]

AXES = ("alpha", "beta", "delta", "theta")
_EXAMPLES_SHOWN = 2
_WIDEST_NAME = 24
_PLOT_ROWS, _PLOT_COLUMNS = 10, 50
# The glyphs carry the scale where there is no colour, as in a pipe.
_SHADES = (("░░", "blue"), ("▒▒", "cyan"), ("▓▓", "yellow"), ("██", "red"))
_LARGEST_IN_FULL = 999_999
_TOPICS = {"places": "Places", "cost": "Cost", "chance": "Chance"}
_UNPLACED_SHOWN = 50


def graph_lines(graphs: "list[fb.GraphSummary]", connection: dict[str, Any]) -> Iterator[str]:
    """The commands reach the same database. They leave out the password, which is not for a screen."""
    reaching = {name: value for name, value in connection.items() if value and name != "password"}
    for place, graph in enumerate(graphs):
        edges = f"{'about ' * graph.estimated}{counted(graph.edges, 'edge')}"
        yield from [""] if place else []
        yield f"(:{graph.upper_label})-[:{graph.relationship}]-(:{graph.lower_label})  {edges}"
        yield f"    upper attributes  {', '.join(graph.upper_attributes) or 'none'}"
        yield f"    lower attributes  {', '.join(graph.lower_attributes) or 'none'}"
        named = {name: getattr(graph, name) for name in ("upper_label", "lower_label", "relationship")}
        yield f"    fairbc frontier {options(**named, **graph.suggested, **reaching)}"


def frontier_lines(points: list[Row], graph: "fb.BipartiteGraph") -> Lines:
    def row(alpha: int, beta: int, upper: tuple[Any, ...], lower: tuple[Any, ...], proven: bool) -> list[Any]:
        examples = _example(graph, "upper", upper), _example(graph, "lower", lower)
        return [alpha, beta, len(upper) * len(lower), *examples, "" if proven else "at least"]

    yield Table(["alpha", "beta", "edges", "upper", "lower", ""], [row(**point) for point in points])
    if len(points) > 1:
        yield from ("", *_plot([(point["alpha"], point["beta"]) for point in points]))
    yield ""
    yield "Each row has results, and so has any smaller alpha or beta, whatever --delta and --theta are."


def _example(graph: "fb.BipartiteGraph", side: str, ids: tuple[Any, ...]) -> str:
    texts = graph.names(side, ids[: _EXAMPLES_SHOWN + 1])
    short = [text if len(text) <= _WIDEST_NAME else text[: _WIDEST_NAME - 3] + "..." for text in texts]
    return first_few(short, _EXAMPLES_SHOWN, len(ids))


def _plot(pairs: list[tuple[int, int]]) -> Iterator[str]:
    """Alpha against beta, on log scales. The dots are the pairs that have results."""
    top_alpha, top_beta = pairs[0][0], pairs[-1][1]
    rows = min(_PLOT_ROWS, top_alpha)
    grid = [[" "] * _PLOT_COLUMNS for _ in range(rows)]
    labels = [""] * rows
    for alpha, beta in pairs:
        row = round(math.log(alpha, top_alpha) * (rows - 1))
        column = round(math.log(beta, top_beta) * (_PLOT_COLUMNS - 1))
        for line in grid[: row + 1]:
            line[: column + 1] = [mark.strip() or "." for mark in line[: column + 1]]
        grid[row][column], labels[row] = "o", labels[row] or number(alpha)
    width = max(len(label) for label in [*labels, "alpha"])
    yield f"{'alpha':>{width}}"
    for label, line in zip(labels[::-1], grid[::-1], strict=True):
        yield f"{label:>{width}} |{''.join(line).rstrip()}"
    yield f"{'':{width}} +{'-' * _PLOT_COLUMNS}"
    yield f"{'':{width}}  1{'beta, both on log scales':^{_PLOT_COLUMNS - 8}}{number(top_beta):>7}"


def sweep_lines(rows: list[Row]) -> Lines:
    def cells(row: Row) -> Row:
        counts = {name: count_cell(row[name], row["complete"]) for name in ("count", "families")}
        delta = "none" if row["delta"] is None else row["delta"]
        return row | counts | {"delta": delta, "": "" if row["complete"] else "partial"}

    theta = ["theta"] if any(row["theta"] for row in rows) else []
    columns = ["alpha", "beta", "delta", *theta, "count", "families", "seconds", ""]
    yield Table(columns, [[row[column] for column in columns] for row in map(cells, rows)])


def heatmap_lines(rows: list[Row]) -> Lines:
    """Lay the two parameters with most values down and across, in a grid for each setting of the rest."""
    values = {name: list(dict.fromkeys(_setting(name, row) for row in rows)) for name in AXES}
    down, across, *others = sorted(AXES, key=lambda name: -len(values[name]))
    others = [name for name in others if values[name] != ["theta none"]]
    largest = max(row["count"] for row in rows)
    grids: dict[str, dict[tuple[str, str], Any]] = {}
    for row in rows:
        grid = grids.setdefault(", ".join(_setting(name, row) for name in others), {})
        grid[_setting(down, row), _setting(across, row)] = _shaded(row, largest)
    for title, grid in grids.items():
        cells = [[y, *(grid.get((y, x)) for x in values[across])] for y in values[down]]
        yield from (title, Table(["", *values[across]], cells), "")
    caveat = "" if all(row["complete"] for row in rows) else " + means at least: that count is partial."
    yield f"{''.join(glyph for glyph, _ in _SHADES)} few to many results, on a log scale.{caveat}"


def _setting(name: str, row: Row) -> str:
    return f"{name} {'none' if row[name] is None else row[name]}"


def _shaded(row: Row, largest: int) -> Any:
    from rich.text import Text

    count = row["count"]
    text = number(count) if count <= _LARGEST_IN_FULL else f"{Decimal(count):.1e}".replace("+", "")
    glyph, colour = "  ", ""
    if count:
        glyph, colour = _SHADES[(count.bit_length() * len(_SHADES) - 1) // largest.bit_length()]
    return Text.assemble((glyph, colour), " ", text, "" if row["complete"] else "+")


def audit_lines(audit: "fb.Audit") -> Lines:
    """Who is in no result, then a table of the groups, and then the other conclusions."""
    results, sentences = "the results, which were not all counted", audit.sentences()
    if audit.counted:
        results = f"all {counted(audit.count, 'result')}"
    yield f"{'Audit' if audit.complete else 'Partial audit'} of {results}: {audit.rule.in_words()}"
    yield from ("", *sentences["answer"], "")
    rows = [each for side in audit.sides for each in (*audit.groups, side) if each.side == side.side]
    is_open = any(each.undecided for each in rows)
    least = "at least " * is_open
    columns: dict[str, list[Any]] = {
        "side": [each.side for each in rows],
        "group": [each.group or "(all)" for each in rows],
        "vertices": [each.vertices for each in rows],
        f"{least}in some result": [each.in_results for each in rows],
        f"{least}in no result": [each.left_out for each in rows],
    }
    if is_open:
        columns["undecided"] = [each.undecided for each in rows]
    if audit.counted:
        columns["places"] = [each.places for each in rows]
    yield Table(list(columns), zip(*columns.values(), strict=True))
    for topic, lines in sentences.items():
        if lines and topic in _TOPICS:
            yield from ("", _TOPICS[topic], *(f"  {line}" for line in lines))


def assignment_lines(
    found: Mapping[str, Any], teams: int, names: Callable[[list[Any]], list[str]]
) -> list[str]:
    """``found`` is as ``Assignment.as_dict`` gives it."""
    placed, left = found["placed"], len(found["unplaced"])
    share = f"{number(placed)} of " if left else "all " if placed > 1 else ""
    lines = [f"Placed {share}{nouns(found['place'], placed + left)} in {counted(teams, 'team')}."]
    lines += assignment_sentences(found)
    for each in found["causes"]:
        unplaced = first_few(names(each["ids"][: _UNPLACED_SHOWN + 1]), _UNPLACED_SHOWN, len(each["ids"]))
        lines += ["", f"Not placed: {unplaced}", f"  {each['cause']}"]
    if found["remedies"]:
        lines += ["", "These changes were tried, and help:"]
        lines += [f"  {each['words']} places {number(each['placed'])}" for each in found["remedies"]]
    return lines + (["", found["why"]] if found.get("why") else [])


def teams_table(found: "fb.Assignment") -> Table:
    teams = found.to_frame()
    for side in SIDES:
        ids = list(dict.fromkeys(each for members in teams[side] for each in members))
        names = dict(zip(ids, found.graph.names(side, ids), strict=True))
        teams[side] = [[names[each] for each in members] for members in teams[side]]
    scores = {} if found.score is None else {"score": teams["score"].map(score_text)}
    columns = {"hosts": teams["upper"], **scores, "members": teams["lower"]}
    return Table(list(columns), zip(*columns.values(), strict=True))
