"""The totals of a search, a stored run with its first results, and the difference between two runs."""

from collections.abc import Iterator
from typing import Any

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display.answers import assignment_lines
from fairbc_graphdb.fronts.cli.display.terminal import Lines, Table
from fairbc_graphdb.fronts.summaries import run_facts
from fairbc_graphdb.model.messages import at_least, counted, first_few, number
from fairbc_graphdb.model.rule import SIDES

_RESULTS_SHOWN = 3
_NAMES_SHOWN = 5
_CHANGES_SHOWN = 20  # results of each kind, and names in a line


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
