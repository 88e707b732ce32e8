"""Storing a search's results as a run.

The run's ``stored`` changes in the same transaction as its results, and each transaction starts from it.
So one that runs again, even after a commit whose outcome was lost, writes nothing twice.
"""

import secrets
import time
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fairbc_graphdb.data.database import keys
from fairbc_graphdb.data.database.extract.nodes import ExtractedGraph
from fairbc_graphdb.data.database.failures import Vetoed
from fairbc_graphdb.data.database.runs.catalog import NotStored, delete_replaced, get_run, in_turns
from fairbc_graphdb.data.database.runs.open_run import OpenRun
from fairbc_graphdb.data.database.runs.record import (
    RunRecord,
    RunSide,
    from_properties,
    to_properties,
    total_properties,
)
from fairbc_graphdb.data.database.source import LabelSource, Source
from fairbc_graphdb.data.database.statements import any_of, statement
from fairbc_graphdb.data.database.transactions import Transaction, piece_end, value
from fairbc_graphdb.model import text
from fairbc_graphdb.model.arrays import Sets
from fairbc_graphdb.model.attribute import Attribute, combined_name
from fairbc_graphdb.model.graph import Graph
from fairbc_graphdb.model.messages import (
    FairbcError,
    InputError,
    command,
    counted,
    listing,
    log,
    nouns,
    option,
    shown,
)
from fairbc_graphdb.model.options import attributes_of
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.results import Batch, Size, Summary, decimal, held_at_once
from fairbc_graphdb.model.rule import SIDES, Fairness

MAX_RESULTS = 1_000_000
MAX_LINKS = 50_000_000
WRITE_LINKS = 25_000
# A result's node, properties and index entries take about as much memory as this many links.
_LINKS_PER_RESULT = 4
_RUN_AGAIN = "The graph has changed since it was read, so nothing was stored. Ask again."
_DELETED = "Someone deleted the run while it was being stored."


def _other_ways() -> str:
    return f"{command('stream')} writes any number to a file, and {command('count')} only counts."


def check_size(count: int, complete: bool = True) -> None:
    """Raise ``InputError`` if a run cannot hold this many results, or at least this many."""
    if count > MAX_RESULTS:
        digits = f"{count:,}" if count < 10**30 else decimal(count)
        raise InputError(
            f"That would store {'' if complete else 'at least '}{digits} results, and a run holds at most "
            f"{MAX_RESULTS:,}. Choose some with {option('limit')} and {option('pick')}, "
            f"or raise {option('alpha')} or {option('beta')}. {_other_ways()}"
        )


def draft(source: Source | Graph, rule: Fairness, options: Mapping[str, Any]) -> RunRecord:
    """What is known of a run before its search. ``options`` has its pick, and the groups unless the graph is read."""
    attributes, missing, stage = attributes_of(options), options.get("missing", "error"), "reading"
    if isinstance(source, ExtractedGraph):
        attributes = source.upper_nodes.attributes, source.lower_nodes.attributes
        missing, source, stage = source.missing, source.source, "searching"
    elif isinstance(source, Graph):
        raise InputError("Results are linked to the nodes that they came from. Get the graph from extract().")
    upper, lower = (_draft_side(source, *side) for side in zip(SIDES, attributes, strict=True))
    rule = replace(rule, model=rule.model or ("bi" if upper.attribute else "single"))
    pick, seed, limit = options["pick"], options.get("seed", 0), options.get("limit")
    return RunRecord(
        secrets.token_hex(6), rule, source, missing, upper, lower, pick, seed, limit=limit, stage=stage
    )


def gathered(batches: Iterable[Batch]) -> Batch:
    """All the results at once, since their links must be counted before the first is written."""
    over = f"These results have over {MAX_LINKS:,} members in all, which is the most that a run links to."
    return held_at_once(
        batches,
        MAX_LINKS,
        lambda fit: f"{over} The first {fit:,} fit: use {option('limit', fit)} or less. {_other_ways()}",
    )


def describe(
    run: OpenRun, graph: ExtractedGraph, summary: Summary, whom: Mapping[str, Any], **found: Any
) -> None:
    """Record the graph, the totals, the options that name vertices or limit their uses, and these other fields."""
    record = replace(run.record, **found, **vars(summary))
    run.record = replace(
        record,
        upper=_side("upper", graph, record.rule, whom),
        lower=_side("lower", graph, record.rule, whom),
        graph=Size(sum(graph.upper.group_sizes), sum(graph.lower.group_sizes), graph.edges),
        read_at=graph.read_at,
        seconds={"read": graph.seconds, **summary.seconds},
    )
    run.db.reading(run.check_proven)


def write(run: OpenRun, graph: ExtractedGraph, picked: Batch, progress: Progress) -> None:
    """Check the results of a run that is described, store them, finish it, and delete the one that it replaces."""
    _check(run.record, graph, picked, progress)
    try:
        run.enter("storing", to_properties(run.record))
        run.record = _write_results(run, graph, picked, progress)
    except Vetoed as veto:
        raise _too_full(veto, get_run(run.db, run.record.id).stored, picked) from None
    if run.replaces is not None:
        try:
            delete_replaced(run.db, run.replaces, progress)
        except FairbcError as error:
            log.warning(
                "The run that was replaced is not wholly deleted, which the next to replace will do. %s",
                error,
            )


def store_totals(run: OpenRun, summary: Summary) -> None:
    """Record how far a count has come that went on after the results were picked."""
    totals: dict[str, Any] = {name: getattr(summary, name) for name in ("count", "families", "complete")}
    run.record = replace(run.record, **totals, seconds=run.record.seconds | summary.seconds)
    run.enter(None if run.record.status == "finished" else "searching", total_properties(run.record))


def _check(run: RunRecord, graph: Graph, picked: Batch, progress: Progress) -> None:
    """The checks of ``verify``, so that a fault of the search is never stored."""
    from fairbc_graphdb.data.database.runs.verification import CheckedSide, find_problems  # It loads Numba.

    upper = CheckedSide(run, "upper", graph.upper, graph.upper.ids, picked.upper)
    lower = CheckedSide(run, "lower", graph.lower, graph.lower.ids, picked.lower)
    if problems := find_problems(upper, lower, np.arange(1, len(picked) + 1), [], progress, run.kind):
        rank, kind, detail = problems[0]
        raise NotStored(
            f"fairbc checked the results of its search, and found {counted(len(problems), 'problem')}. The first "
            f"is '{kind}'{f', at rank {rank}' if rank else ''}: {detail} This is a fault in fairbc, and not in "
            "your data or options. Nothing was stored. Please report it, with the command and if you can the graph."
        )


def _draft_side(source: Source, side: str, attributes: tuple[Attribute, ...]) -> RunSide:
    only = attributes[0] if len(attributes) == 1 else Attribute("")
    return RunSide(
        label=getattr(source, f"{side}_label", None),
        key=getattr(source, f"{side}_key"),
        attribute=combined_name(attribute.name for attribute in attributes) or None,
        values=_texts(only.values),
        bins=_texts(only.bins),
        split=only.split,
        as_written=any(attribute.as_written for attribute in attributes),
        attributes=tuple(map(_as_text, attributes)) if len(attributes) > 1 else (),
    )


def _side(name: str, graph: ExtractedGraph, rule: Fairness, whom: Mapping[str, Any]) -> RunSide:
    side, nodes, max_uses = getattr(graph, name), graph._nodes(name), whom.get(f"{name}_max_uses")
    ids: dict[str, Any] = {
        part: _texts(whom.get(f"{part}_{name}")) for part in ("containing", "excluding", "seating")
    }
    of_rule = side.sizes_under(getattr(rule, name).balance)
    of_rule = {} if tuple(of_rule) == side.groups else of_rule
    return replace(
        _draft_side(graph.source, name, nodes.attributes),
        label=nodes.label,
        key=nodes.key,
        attribute=side.attribute,
        groups=side.groups,
        group_sizes=side.group_sizes,
        holds_several=side.holds_several,
        max_uses=max_uses and min(max_uses, MAX_RESULTS),
        rule_groups=tuple(of_rule),
        rule_group_sizes=tuple(of_rule.values()),
        **ids,
    )


def _as_text(attribute: Attribute) -> Attribute:
    """The cuts are spelt as in the names of their bins, so that Cypher can work out a node's combination."""
    cuts = text.tidy(text.to_arrow(pd.Index(_texts(attribute.bins), dtype=object))).to_pylist()
    return Attribute(attribute.name, _texts(attribute.values) or None, cuts or None, attribute.split)


def _texts(values: Collection[Any] | None) -> tuple[str, ...]:
    try:
        return tuple(keys.as_text(pd.Index(values or (), dtype=object, tupleize_cols=False)))
    except text.BadValue:
        raise InputError(f"{shown(values)} holds a list. Give a flat list of values.") from None


def _too_full(veto: Vetoed, fitted: int, picked: Batch) -> InputError:
    """A full database counts as bad input, for which the half-stored run is removed to free the space."""
    needed = len(picked) + len(picked.upper.members) + len(picked.lower.members)
    fix = f"Lower {option('limit')}"
    if fitted:
        fix = f"The first {fitted:,} fitted: use {option('limit', fitted)}"
    return InputError(
        f"{veto} These {len(picked):,} results need {needed:,} relationships, and nothing of the run was "
        f"kept. {fix}, or make room with {command('runs delete')}."
    )


def _write_results(run: OpenRun, graph: ExtractedGraph, picked: Batch, progress: Progress) -> RunRecord:
    """Write the results, and return the finished run."""
    upper, lower = _Members(graph, "upper", picked.upper), _Members(graph, "lower", picked.lower)
    links, run_id, began = picked.upper.start + picked.lower.start, run.record.id, time.monotonic()
    cost = links + np.arange(len(picked) + 1) * _LINKS_PER_RESULT

    def write_next(tx: Transaction, first: int | None, most: int) -> int:
        if first is None:
            raise FairbcError(_DELETED)
        if first == len(picked):
            return first
        some = picked.take(np.arange(first, end := piece_end(cost, first, most)))
        assert some.family is not None and some.family_size is not None
        digits = {size: decimal(size) for size in set(some.family_size)}
        absent = zip(some.missing or (), (graph.upper.ids, graph.lower.ids), strict=False)
        columns = {
            "upper": upper.checked_columns(tx, first, end),
            "lower": lower.checked_columns(tx, first, end),
            "missing": [list(ends.tuples(ids)) for ends, ids in absent] or None,
            "scores": None if some.score is None else some.score.tolist(),
            "families": some.family.tolist(),
            "familySizes": [digits[size] for size in some.family_size],
        }
        if value(tx, statement("store/bicliques"), run=run_id, before=first, **columns) != len(some):
            raise NotStored(f"A member was deleted just as it was being linked. {_RUN_AGAIN}")
        return end

    def finish(tx: Transaction) -> RunRecord:
        if value(tx, statement("store/take_turn"), run=run_id) is None:
            raise FairbcError(_DELETED)
        run.check_proven(tx)  # Another run may have got the name while this one was written.
        value(tx, statement("store/give_up_name"), run=run_id)
        totals = {"links": int(links[-1]), "seconds": time.monotonic() - began}
        if finished := value(tx, statement("store/finish"), run=run_id, **totals):
            return from_properties(finished)
        raise NotStored(f"A member was deleted after it had been linked. {_RUN_AGAIN}")

    total = len(picked)
    in_turns(run.db, run_id, write_next, WRITE_LINKS, lambda done: progress("Storing", done, total), total)
    return run.db.writing(finish)


class _Members:
    """One side of the results."""

    def __init__(self, graph: ExtractedGraph, name: str, sets: Sets) -> None:
        vertices, first_link, members = np.unique(sets.members, return_index=True, return_inverse=True)
        self._graph, self._name, self._rows = graph, name, graph._node_rows(name, vertices)
        self._first_result = np.searchsorted(sets.start, first_link, side="right") - 1
        self._sets = Sets(sets.start, members.astype(np.int32))
        self._group, self._groups = getattr(graph, name).group[vertices], len(getattr(graph, name).groups)

    def checked_columns(self, tx: Transaction, first: int, end: int) -> dict[str, Any]:
        """The parameters for these results, once their members are known to be the extracted nodes."""
        sets = self._sets.take(np.arange(first, end))
        nodes, source = self._graph._nodes(self._name), self._graph.source
        vertices, members = np.unique(sets.members, return_inverse=True)
        identity, checks = nodes.identity(self._rows[vertices]), [statement("store/changed")]
        if isinstance(source, LabelSource):
            checks.append(statement("store/detached", relationship=any_of(source.relationships)))
        for check in checks:
            if gone := value(tx, check, **identity):
                raise NotStored(
                    f"Deleted, replaced or cut off: {nouns(self._name, len(gone))} "
                    f"({listing(nodes.ids[self._rows[vertices[gone]]])}). {_RUN_AGAIN}"
                )
        return {
            "elements": identity["elements"],
            "groups": self._group[vertices].tolist() if self._groups else [],
            "first": (self._first_result[vertices] - first).tolist(),
            "start": sets.start.tolist(),
            "members": members.tolist(),
            "counts": sets.group_counts(self._group, max(self._groups, 1))[:, : self._groups].tolist(),
        }
