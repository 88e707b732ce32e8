"""Each answer in words, tables and small pictures, from a database's graphs to the difference between two runs."""

import math
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from typing import Any

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.terminal import Lines, Table, count_cell
from fairbc_graphdb.fronts.summaries import assignment_sentences, run_facts
from fairbc_graphdb.model.messages import at_least, counted, first_few, nouns, number, options, score_text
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
_RESULTS_SHOWN = 3
_NAMES_SHOWN = 5
_CHANGES_SHOWN = 20  # results of each kind, and names in a line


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


def totals_lines(facts: dict[str, str]) -> list[str]:
    headline, *others = facts
    return [facts[headline], "", *(f"{heading:9}{facts[heading]}" for heading in others)]


def run_lines(run: "fb.Run") -> Lines:
    if run.status == "finished":
        yield from (*run_totals(run), *first_results(run))
    elif run.graph.edges:  # It has totals only once its search has ended.
        yield from run_totals(run)
    else:
        yield from (f"Rule     {run.rule.in_words()}", "", stored_line(run))


def run_totals(run: "fb.Run") -> list[str]:
    lines = totals_lines(run_facts(run))
    if run.assignment:
        lines[:1] = assignment_lines(run.assignment, run.stored, lambda ids: list(map(str, ids)))
    return [*lines, "", stored_line(run)]


def status_in_words(run: "fb.Run") -> str:
    """``finished``, ``running: searching`` or ``died while storing``, and whatever makes the answer partial."""
    if run.status == "finished":
        partial = run.stage if run.alive else None if run.complete or not run.kind.is_pick else "partial"
        return ", ".join(
            filter(None, ["finished", partial, None if run.best else f"{run.kind.name} not proven"])
        )
    if run.stage is None:
        return run.status
    if run.alive:
        return f"running: {run.stage}"
    return f"{'died' if run.status == 'running' else run.status} while {run.stage}"


def stored_line(run: "fb.Run") -> str:
    if run.status != "finished":
        state = f"Run {run.title} is not finished ({status_in_words(run)}), with {number(run.stored)} stored."
        return state if run.alive else f"{state} 'fairbc runs delete {run.id}' clears it."
    if run.kind.is_pick:
        picked = "" if run.has_all else f", picked by {run.pick}"
        what = f"{number(run.stored)} of {at_least(run.complete)}{number(run.count)}{picked}"
    else:
        what = f"{'an' if run.assignment else 'a'} {run.kind.name} of {counted(run.stored, run.kind.noun)}"
    proven = ["The pick is proven."] if run.kind.is_pick and run.best and not run.complete else []
    return " ".join([f"Run {run.title} stored {what}.", *proven, *what_is_open(run)])


def what_is_open(results: "fb.Results | fb.Run") -> Iterator[str]:
    """Whether they may not be those that were asked for, and how much better any others could be."""
    if not results.best:
        yield f"The {results.kind.name} is not proven."
    if results.most_teams is not None:
        yield f"No {results.kind.name} has more than {number(results.most_teams)}."
    elif not results.best and results.bound is not None:
        yield f"A result that was missed could have up to {counted(results.bound, 'edge')}."


def first_results(run: "fb.Run") -> Lines:
    if not run.stored:
        return
    absent: Any = run.to_frame(_RESULTS_SHOWN)["missing"] if "missing" in run.kind.further(run.rule) else {}
    for rank, members in run.members(_RESULTS_SHOWN).groupby("rank"):
        missing = absent.get(rank, ())
        upper, lower = (members[members["side"] == side] for side in SIDES)
        edges = counted(len(upper) * len(lower) - len(missing), "edge")
        yield from ("", f"#{rank}  {len(upper)} upper x {len(lower)} lower, {edges}")
        rows = [*_named(upper, run.upper, "upper"), *_named(lower, run.lower, "lower")]
        if missing:
            above, below = (dict(zip(side["id"], names_in(side), strict=True)) for side in (upper, lower))
            rows.append(("missing", [f"{above[one]} with {below[other]}" for one, other in missing]))
        yield Table(["", ""], [(f"    {heading}", first_few(names, _NAMES_SHOWN)) for heading, names in rows])
    yield from ("", "'fairbc query best' lists more. To draw these, paste this into Neo4j Browser:", "")
    yield from run.browser_query().splitlines()


def names_in(members: Any) -> list[str]:
    """What the vertices in a data frame are called: their names, else their ids."""
    return list(map(str, members["name"].astype(object).where(members["name"].notna(), members["id"])))


def _named(members: Any, side: "fb.RunSide", name: str) -> Iterator[tuple[str, list[str]]]:
    """A heading and the names, for each group of a side or else for the whole side."""
    parts = {group: members[members["group"] == group] for group in side.groups}
    for heading, part in (parts or {side.label or name: members}).items():
        if len(part):
            yield f"{heading} ({len(part)})", names_in(part)


def diff_lines(diff: "fb.RunDiff") -> Lines:
    new, gone = diff.added.drop(diff.changed["new_rank"]), diff.removed.drop(diff.changed["old_rank"])
    yield (
        f"From run {diff.old.title} to run {diff.new.title}: {number(len(new))} new, {number(len(gone))} gone, "
        f"{number(len(diff.changed))} changed and {number(diff.unchanged)} unchanged."
    )
    for heading, results in (("New", new), ("Gone", gone)):
        for rank, result in results[:_CHANGES_SHOWN].iterrows():
            yield from ("", f"{heading}: #{rank}")
            for side in SIDES[::-1]:
                yield from _line(side, result[f"{side}_names"], result[f"{side}_deleted"])
    for old_rank, new_rank in diff.changed[:_CHANGES_SHOWN].to_numpy().tolist():
        yield from ("", f"Changed: #{old_rank}, now #{new_rank}")
        for side in SIDES[::-1]:
            yield from _changes(side, diff.removed.loc[old_rank], diff.added.loc[new_rank])
    for heading, members, deleted in (("Came", diff.came, {}), ("Went", diff.went, diff.deleted)):
        if lines := list(_members(members, deleted)):
            yield from ("", f"{heading}:", *lines)
    if max(len(new), len(gone), len(diff.changed)) > _CHANGES_SHOWN:
        yield from ("", f"These are the first {_CHANGES_SHOWN} of each kind. --json lists them all.")


def _changes(side: str, old: Any, new: Any) -> Iterator[str]:
    before, after = (dict(zip(map(str, of[side]), of[f"{side}_names"], strict=True)) for of in (old, new))
    deleted = old[f"{side}_deleted"] - new[f"{side}_deleted"]
    yield from _line(f"{side} stayed", [after[member] for member in after if member in before], 0)
    yield from _line(f"{side} joined", [after[member] for member in after if member not in before], -deleted)
    yield from _line(f"{side} left", [before[member] for member in before if member not in after], deleted)


def _members(members: Any, deleted: dict[str, int]) -> Iterator[str]:
    for side in SIDES[::-1]:
        yield from _line(side, names_in(members[members["side"] == side]), deleted.get(side, 0), "at least ")


def _line(heading: str, names: list[str], deleted: int, bound: str = "") -> list[str]:
    """No line if there is nobody."""
    parts = [first_few(list(names), _CHANGES_SHOWN)] if len(names) else []
    parts += [bound + counted(int(deleted), "deleted node")] if deleted > 0 else []
    return [f"    {heading:12}  {'; '.join(parts)}"] if parts else []
