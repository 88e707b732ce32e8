"""The totals of a search, a stored run with its first results, and the difference between two runs."""

from collections.abc import Iterator
from typing import Any

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.api.as_json import rule_groups, totals_json, whole_edges
from fairbc_graphdb.fronts.cli.display.answers import assignment_lines
from fairbc_graphdb.fronts.cli.display.terminal import Lines
from fairbc_graphdb.model.rule import SIDES, Fairness
from fairbc_graphdb.model.wording import at_least, counted, first_few, number, side_in_words

_RESULTS_SHOWN = 3
_NAMES_SHOWN = 5
_WIDEST_LINE = 100
_CHANGES_SHOWN = 20  # results of each kind, and names in a line


def totals_lines(
    graph: "fb.BipartiteGraph | fb.Run",
    rule: Fairness,
    summary: "fb.Summary | fb.Run",
    seconds: dict[str, float],
) -> list[str]:
    balanced = graph.lower.groups or (rule.model == "bi" and graph.upper.groups)
    kind = "fair biclique" if balanced else "maximal biclique"
    least = at_least(summary.complete)
    found = (
        f"{least}{counted(summary.count, kind)} in {least}{counted(summary.families, 'family', 'families')}"
    )
    core = summary.core
    return [
        found if summary.complete else f"Partial: {found}",
        "",
        f"Rule     {rule.in_words()}" + ("" if balanced else "; no attribute, so nothing is balanced"),
        f"Upper    {_side(graph.upper, 'upper', rule)}",
        f"Lower    {_side(graph.lower, 'lower', rule)}",
        f"Pruning  left {number(core.upper)} upper and {number(core.lower)} lower vertices, "
        f"and {number(core.edges)} of {counted(whole_edges(graph), 'edge')}",
        "Seconds  " + ", ".join(f"{stage} {spent:.2f}" for stage, spent in seconds.items()),
    ]


def _side(side: "fb.Side | fb.RunSide", name: str, rule: Fairness) -> str:
    groups = rule_groups(side, name, rule)
    return side_in_words(side.attribute, list(groups), list(groups.values()), sum(side.group_sizes))


def run_lines(run: "fb.Run") -> Lines:
    if run.status == "finished":
        yield from (*run_totals(run), *first_results(run))
    elif run.graph.edges:  # It has totals only once its search has ended.
        yield from run_totals(run)
    else:
        yield from (f"Rule     {run.rule.in_words()}", "", stored_line(run))


def run_json(run: "fb.Run") -> dict[str, Any]:
    about = {name: getattr(run, name) for name in ("stored", "best", "bound", "most_teams")}
    return totals_json(run, run, run.seconds) | {"run": run.id} | about | (run.assignment or {})


def run_totals(run: "fb.Run") -> list[str]:
    headline, *others = totals_lines(run, run.rule, run, run.seconds)
    if run.assignment:
        lines = assignment_lines(run.assignment, run.stored, lambda ids: list(map(str, ids)))
        return [*lines, "", *others, "", stored_line(run)]
    if not (run.kind.is_pick or run.complete):  # What the search met on its way says nothing about the teams.
        headline = counted(run.stored, run.kind.noun)
    return [headline, *others, "", stored_line(run)]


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
    if not run.kind.is_pick:
        name = run.kind.name
        proof = "" if run.best else f" The {name} is not proven."
        most = "" if run.most_teams is None else f" No {name} has more than {number(run.most_teams)}."
        article = "an" if name[0] in "aeiou" else "a"
        return (
            f"Run {run.title} stored {article} {name} of {counted(run.stored, run.kind.noun)}.{proof}{most}"
        )
    picked = "" if run.has_all else f", picked by {run.pick}"
    proof = " The pick is not proven." if not run.best else "" if run.complete else " The pick is proven."
    if not run.best and run.bound is not None:
        proof += f" No result has more than {counted(run.bound, 'edge')}."
    total = at_least(run.complete) + number(run.count)
    return f"Run {run.title} stored {number(run.stored)} of {total}{picked}.{proof}"


def first_results(run: "fb.Run") -> Iterator[str]:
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
        width = max((len(heading) for heading, _ in rows), default=0)
        for heading, names in rows:
            first, *rest = _in_lines(names)
            yield f"    {heading:{width}}  {first}"
            yield from (f"    {'':{width}}  {line}" for line in rest)
    yield from ("", "'fairbc query best' lists more. To draw these, paste this into Neo4j Browser:", "")
    yield from run.browser_query().splitlines()


def _in_lines(names: list[str]) -> list[str]:
    """The first few names on one line, or on a line each if they are long."""
    line = first_few(names, _NAMES_SHOWN)
    if len(line) <= _WIDEST_LINE:
        return [line]
    more = len(names) - _NAMES_SHOWN
    return names if more <= 1 else [*names[:_NAMES_SHOWN], f"and {number(more)} more"]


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
            yield from (
                _line(side, result[f"{side}_names"], result[f"{side}_deleted"]) for side in SIDES[::-1]
            )
    for old_rank, new_rank in diff.changed[:_CHANGES_SHOWN].to_numpy().tolist():
        yield from ("", f"Changed: #{old_rank}, now #{new_rank}")
        yield from _changes(diff.removed.loc[old_rank], diff.added.loc[new_rank])
    for heading, members, deleted in (("Came", diff.came, {}), ("Went", diff.went, diff.deleted)):
        if lines := list(_members(members, deleted)):
            yield from ("", f"{heading}:", *lines)
    if max(len(new), len(gone), len(diff.changed)) > _CHANGES_SHOWN:
        yield from ("", f"These are the first {_CHANGES_SHOWN} of each kind. --json lists them all.")


def _changes(old: Any, new: Any) -> Iterator[str]:
    for side in SIDES[::-1]:
        before, after = (
            dict(zip(map(str, each[side]), each[f"{side}_names"], strict=True)) for each in (old, new)
        )
        deleted = old[f"{side}_deleted"] - new[f"{side}_deleted"]
        for verb, names, unnamed in (
            ("stayed", [name for member, name in after.items() if member in before], 0),
            ("joined", [name for member, name in after.items() if member not in before], max(-deleted, 0)),
            ("left", [name for member, name in before.items() if member not in after], max(deleted, 0)),
        ):
            if names or unnamed:
                yield _line(f"{side} {verb}", names, unnamed)


def _members(members: Any, deleted: dict[str, int]) -> Iterator[str]:
    for side in SIDES[::-1]:
        if (names := names_in(members[members["side"] == side])) or deleted.get(side):
            yield _line(side, names, deleted.get(side, 0), "at least ")


def _line(heading: str, names: list[str], deleted: int, bound: str = "") -> str:
    parts = [first_few(list(names), _CHANGES_SHOWN)] if len(names) else []
    parts += [bound + counted(int(deleted), "deleted node")] if deleted else []
    return f"    {heading:12}  {'; '.join(parts)}"
