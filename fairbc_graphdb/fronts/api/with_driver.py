"""The two steps of a run that touch Neo4j, for callers who own a driver and do the search themselves."""

from typing import TYPE_CHECKING

import neo4j

from fairbc_graphdb.data.database.runs import new_run
from fairbc_graphdb.data.database.runs.open_run import opened
from fairbc_graphdb.data.database.source import CypherSource, LabelSource
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.fronts.api.database_graph import read_graph
from fairbc_graphdb.fronts.api.graphs import BipartiteGraph
from fairbc_graphdb.fronts.api.run import Run
from fairbc_graphdb.model.errors import check_type
from fairbc_graphdb.model.graph.attribute import Attributes, as_attributes
from fairbc_graphdb.model.progress import Progress, showing
from fairbc_graphdb.model.rule import Fairness

if TYPE_CHECKING:
    from fairbc_graphdb.fronts.api.results import Results


def extract(
    driver: neo4j.Driver,
    source: LabelSource | CypherSource,
    *,
    upper_attribute: Attributes = None,
    lower_attribute: Attributes = None,
    missing: str = "error",
    as_written: bool = False,
    rule: Fairness | None = None,
    database: str | None = None,
    progress: Progress | bool = False,
) -> BipartiteGraph:
    """Read a graph from Neo4j, and change nothing there.

    Args:
        missing: ``"error"`` or ``"drop"``, for vertices with no value of an attribute.
        as_written: Whether each different text is a group, even ``NULL``, with no question asked.
        rule: Lets the server keep back the edges of vertices whose degree is too low for this rule, on a
            large ``LabelSource``. The vertices, groups and totals are still those of the whole graph, but
            a search then refuses a rule with lower minimums.
    """
    check_type("source", source, LabelSource, CypherSource)
    attributes = as_attributes(upper_attribute, as_written), as_attributes(lower_attribute, as_written)
    with showing(progress) as report:
        return read_graph(Access(driver, database), source, attributes, missing, rule, report)


def store(
    driver: neo4j.Driver,
    results: "Results",
    *,
    name: str | None = None,
    replace: bool = False,
    force: bool = False,
    database: str | None = None,
    progress: Progress | bool = False,
) -> Run:
    """Store picked results beside the graph that ``extract`` read them from, and return the finished run.

    The results are first checked as ``Run.verify`` would. A result and its links land in one transaction, and
    the run is ``finished`` only when all are there. Too many results or links, or a name that is taken, raise
    ``InputError``, and nothing is kept. ``replace`` and ``force`` are those of ``Database.run``.
    """
    access = Access(driver, database)
    draft = new_run.draft_on(results.graph, results.rule, str(results.pick), results.limit, results.seed)
    with showing(progress) as report, opened(access, draft, name, replace, force) as run:
        new_run.store(run, results, report)
    return Run._of(run.record, access, report)
