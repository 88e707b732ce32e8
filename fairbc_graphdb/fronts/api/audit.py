"""What a rule does to the vertices: the audit of all of them, why one is left out, and each one's best result."""

import os
from collections.abc import Callable
from typing import Any, Unpack

import pandas as pd

from fairbc_graphdb.answers.auditing import procedure
from fairbc_graphdb.answers.auditing.findings import Findings
from fairbc_graphdb.answers.engine.ids import find
from fairbc_graphdb.answers.engine.question import Question
from fairbc_graphdb.answers.why.left_out import Reason, why
from fairbc_graphdb.data.files.writing.output import Output
from fairbc_graphdb.data.files.writing.tables import write_table
from fairbc_graphdb.fronts.api.graphs import BipartiteGraph
from fairbc_graphdb.model.declaring import checked, settled, with_options
from fairbc_graphdb.model.graph import checked_side
from fairbc_graphdb.model.messages import InputError, option
from fairbc_graphdb.model.options import Audited, Auditing, Searching
from fairbc_graphdb.model.progress import showing
from fairbc_graphdb.model.rule import SIDES, Fairness


class Audit(Findings):
    """Who is in no result, what the rule costs, and whether the groups' shares are chance.

    Attributes:
        count: The number of results; only those that were seen unless ``counted``.
        complete: Whether every figure is exact.
        counted: Whether all results were counted, so that each vertex's results and the places are known.
        proven: Whether each vertex's best result is proven, and so is who is in none.
        groups: How each group fares, those of the lower side first. ``sides`` has the same for both sides.
        cost: The edges of the best result, beside those of the best biclique with no balance.
        chance: For each group, its share of the best such bicliques against shuffles.
    """

    def to_frame(self) -> pd.DataFrame:
        """A row for each vertex: ``side``, ``id``, ``name``, ``group``, ``results``, ``best_edges`` and ``proven``.

        ``best_edges`` is 0 only for a vertex that is proven to be in no result. What is not known is None.
        """
        return self._vertices()

    def as_dict(self) -> dict[str, Any]:
        """All but the vertices, as ``fairbc audit --json`` prints it."""
        return {
            **{name: getattr(self, name) for name in ("count", "complete", "counted", "proven")},
            "groups": [each._asdict() for each in self.groups],
            "sides": [each._asdict() for each in self.sides],
            "cost": self.cost._asdict(),
            "chance": [each.as_dict() for each in self.chance],
            "sentences": self.sentences(),
        }

    def write(self, path: str | os.PathLike[str] | None, format: str | None = None) -> int:
        """Write ``to_frame`` as JSON Lines, CSV, Parquet or a workbook. Only a partial audit has ``proven``."""
        return write_table([self._vertices().drop(columns=["proven"] * self.counted)], path, format)

    def __repr__(self) -> str:
        said = dict.fromkeys(line for lines in self.sentences().values() for line in lines)
        return "\n".join(line.replace("\n", "\\n") for line in said)


@with_options()
def audit(
    graph: BipartiteGraph,
    rule: Fairness,
    *,
    on_partial: Callable[[Audit], None] | None = None,
    **options: Unpack[Audited],
) -> Audit:
    """Audit a rule over all its results, without listing them.

    Where the count cannot end, bounded searches still find each vertex's best result. ``on_partial`` is called with
    the audit so far, before a long count.
    """
    so_far = None if on_partial is None else lambda found: on_partial(Audit(**vars(found)))
    findings = procedure.audit(_question(graph, rule, options), so_far, **settled(Auditing, options))
    return Audit(**vars(findings))


@with_options()
def why_left_out(
    graph: BipartiteGraph,
    rule: Fairness,
    *,
    upper: Any = None,
    lower: Any = None,
    **options: Unpack[Searching],
) -> Reason:
    """What keeps one ``upper`` or ``lower`` vertex out of every result, and the nearest rule that lets it in.

    It takes ten seconds at most, or else the ``timeout``.
    """
    if (upper is None) == (lower is None):
        raise InputError("Name one vertex, with either `upper` or `lower`.")
    question, side = _question(graph, rule, options), "lower" if upper is None else "upper"
    (vertex,) = find(graph, side, [lower if upper is None else upper], option(f"why_{side}"))
    with showing(question.progress):
        return why(question, side, int(vertex))


@with_options()
def best_results(
    graph: BipartiteGraph,
    rule: Fairness,
    side: str = "upper",
    *,
    members: bool = False,
    **options: Unpack[Searching],
) -> pd.DataFrame:
    """The result with most edges for each vertex of a side that has one.

    The columns are the vertex's ``id`` and ``name``, the result's ``edges``, whether it is ``proven`` to be the
    best, and its ``upper`` and ``lower`` ids. With ``members``, each member of the other side has a row, with
    ``member``, ``member_name`` and ``member_group`` in place of those two. That is each vertex's fair list.

    After a ``timeout``, ``attrs["complete"]`` is false, and ``attrs["undecided"]`` has the ids that may lack a row.
    """
    checked_side(side)
    record, vertices, found = procedure.best_of_each(Question.checked(graph, rule, **options), side)
    frame, ids = graph._described(side, vertices).drop(columns="group"), getattr(graph, side).ids
    frame["edges"], frame["proven"] = record.edges[vertices], record.proven[vertices]
    if members:
        other = SIDES[side == "upper"]
        sets = getattr(found, other)
        listed = graph._described(other, sets.members)
        listed.columns = pd.Index(["member", "member_name", "member_group"])
        frame = frame.loc[frame.index.repeat(sets.sizes)].reset_index(drop=True).join(listed)
    else:
        frame = frame.join(Output.of(graph, [found]).to_frame())
    undecided = ids[~record.proven & (record.edges == 0)].tolist()
    frame.attrs.update(complete=bool(record.proven.all()), undecided=undecided)
    return frame


def _question(graph: BipartiteGraph, rule: Fairness, options: Searching) -> Question:
    question = Question.checked(graph, rule, **checked(Searching, options))
    procedure.check_whole(question)
    return question
