"""``fairbc audit``."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display.audit import print_audit
from fairbc_graphdb.fronts.cli.display.terminal import note, print_json, say, wants_bar
from fairbc_graphdb.fronts.cli.options.flatten import flag, hiding, under
from fairbc_graphdb.fronts.cli.options.graph import GraphOptions, opened
from fairbc_graphdb.fronts.cli.options.shared import AsJson, OutputOptions, Rule
from fairbc_graphdb.fronts.cli.status import CUT_SHORT, end_if_partial, end_partial
from fairbc_graphdb.model.declaring import Topic
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.options import Auditing, Searching
from fairbc_graphdb.model.wording import counted

if TYPE_CHECKING:
    from fairbc_graphdb.answers.why.left_out import Reason

_auditing = partial(under, Topic.AUDIT)


@hiding(Topic.MISSES)
def audit(
    graph: GraphOptions,
    rule: Rule,
    options: Searching,
    to: OutputOptions,
    auditing: Auditing,
    why_upper: Annotated[
        str | None, _auditing(metavar="ID", help="Only say why this upper vertex is left out.")
    ] = None,
    why_lower: Annotated[str | None, _auditing(metavar="ID", help="The same for a lower vertex.")] = None,
    lists: Annotated[
        bool, _auditing("--lists", help="Only write the lower members of each upper vertex's best result.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Say who is in no result, what the rule costs, and whether a group's share is chance.

    --output writes a row for each vertex. Nothing is written to Neo4j.
    """
    own = {f"no_{name}" if value is False else name: value for name, value in auditing.items()}
    modes, writing = _given(why_upper=why_upper, why_lower=why_lower, lists=lists), _given(**vars(to))
    _refuse_mixed(modes, own | (_given(json=as_json) if lists else writing))
    if as_json and to.format and not to.output:
        raise InputError(
            "--json and --format would both print. Give --output a file, or leave one of them out."
        )
    format = to.checked_format(table=True) if writing or lists else None
    with opened(graph) as named:
        whole, options["progress"] = named.read(), wants_bar()
        if lists:
            return _write_lists(fb.best_results(whole, rule, members=True, **options), to, format)
        if modes:
            return _print_reason(
                fb.why_left_out(whole, rule, upper=why_upper, lower=why_lower, **options), as_json
            )
        so_far: list[fb.Audit] = []

        def before_count(partial_audit: "fb.Audit") -> None:
            so_far.append(partial_audit)
            note("Counting all results now. Ctrl-C stops the count, and gives the rest of the audit.")

        def show(found: "fb.Audit") -> None:
            written = found.write(to.output, format) if writing else 0
            if as_json:
                print_json(found.as_dict())
            elif to.output or not writing:
                print_audit(found)
            if to.output:
                note(f"Wrote {counted(written, 'vertex', 'vertices')} to {to.output}.")

        try:
            found = fb.audit(whole, rule, on_partial=before_count, **auditing, **options)
        except KeyboardInterrupt:
            for found in so_far:
                show(found)
            raise
    show(found)
    end_if_partial(found, counting=auditing.get("count", True))


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None and value is not False}


def _refuse_mixed(modes: dict[str, Any], others: dict[str, Any]) -> None:
    """A mode answers a question of its own, in place of the audit."""
    if modes and len(flags := [*map(flag, modes | others)]) > 1:
        raise InputError(
            f"{flags[0]} answers one question in place of the audit, so it cannot take {flags[1]}."
        )


def _print_reason(reason: "Reason", as_json: bool) -> None:
    if as_json:
        print_json(reason.as_dict())
    else:
        say(*reason.sentences())
    if not reason.thorough:
        end_partial("Not every search ended in time, so this answer is partial.")


def _write_lists(lists: Any, to: OutputOptions, format: str | None) -> None:
    from fairbc_graphdb.data.files.writing.tables import write_table

    write_table([lists], to.output, format)
    if to.output or not len(lists):
        whose = counted(lists["id"].nunique(), "upper vertex", "upper vertices")
        note(f"Wrote the lists of {whose}{f' to {to.output}' if to.output else ''}.")
    if not lists.attrs["complete"]:
        undecided = counted(len(lists.attrs["undecided"]), "upper vertex", "upper vertices")
        end_partial(
            f"{CUT_SHORT} The column 'proven' marks the lists that are the best, and {undecided} may lack one."
        )
