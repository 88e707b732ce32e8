"""A Neo4j database: loading graphs into it, searching them, and its stored runs."""

from collections.abc import Callable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import neo4j
import pandas as pd

from fairbc_graphdb.data.database.describe import GraphSummary, describe
from fairbc_graphdb.data.database.runs import catalog
from fairbc_graphdb.data.database.runs.queries import ready_queries
from fairbc_graphdb.data.database.source import CypherSource, LabelSource, chosen
from fairbc_graphdb.data.files.source import PathOrFrame
from fairbc_graphdb.fronts.api.connection import Connection
from fairbc_graphdb.fronts.api.run import Run
from fairbc_graphdb.model.declaring import with_options
from fairbc_graphdb.model.errors import InputError, check_type
from fairbc_graphdb.model.graph.attribute import Attributes, as_attributes
from fairbc_graphdb.model.graph.edge_choice import EdgeChoice
from fairbc_graphdb.model.graph.graph import Graph
from fairbc_graphdb.model.options import Asking, Assigning, Loading, Naming, Scoring
from fairbc_graphdb.model.progress import Progress, as_progress, showing
from fairbc_graphdb.model.results import exact_column
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.model.terms import command, option

if TYPE_CHECKING:
    from fairbc_graphdb.data.database.load.loader import Loaded
    from fairbc_graphdb.fronts.api.assignment import Assignment
    from fairbc_graphdb.fronts.api.graphs import BipartiteGraph


MAX_TOP = 1_000
_DEMO_RUN = "demo"


class Recommended(NamedTuple):
    """The relationships written, the users who got any, all the users, and the earlier relationships replaced."""

    written: int
    users: int
    all_users: int
    replaced: int


def connect(uri: str | neo4j.Driver | None = None, **settings: Any) -> "Database":
    """Connect to Neo4j now, and return a ``Database``, which takes the same arguments."""
    database = Database(uri, **settings)
    _ = database.driver
    return database


class Database(Connection):
    """One Neo4j database. It connects when it is first needed, and closes at the end of a ``with`` block.

    Each setting comes from its argument, else from ``env_file``, else from ``NEO4J_URI``, ``NEO4J_USERNAME``,
    ``NEO4J_PASSWORD`` and ``NEO4J_DATABASE``. With no address it is the local Neo4j, which is started if need be.

    Args:
        uri: An address, or a ``neo4j.Driver`` that stays yours to close.
        auth: A pair of ``username`` and ``password``, or a ``neo4j.Auth``.
        progress: True for a bar during long work, also that of the runs; or a function, as for ``Search``.
    """

    @with_options()
    def load(
        self,
        source: LabelSource,
        edges: PathOrFrame | Sequence[PathOrFrame],
        *,
        missing: str = "error",
        sync: bool = False,
        force: bool = False,
        dry_run: bool = False,
        **reading: Unpack[Loading],
    ) -> "Loaded":
        """Put a graph into the database under these labels, with all its columns. Loading twice changes nothing.

        ``edges``, ``upper_file`` and ``lower_file`` are paths or data frames. The arguments that read them are
        those of ``BipartiteGraph.from_files``, and the keys are those of ``source``.

        Args:
            sync: Also delete the relationships of this type, between these labels, that the files lack, once
                they are saved in a file; and clear each property whose cell is empty.
            force: Let ``sync`` delete more than a tenth of them.
            dry_run: Check everything and count what would change, but write nothing.
        """
        from fairbc_graphdb.data.database.load.loader import load
        from fairbc_graphdb.data.files.graph_files import read_load_input
        from fairbc_graphdb.data.files.source import FileSource

        check_type("source", source, LabelSource)
        in_files = FileSource(edges, upper_key=source.upper_key, lower_key=source.lower_key, **reading)
        _check_loadable(source, in_files.choice)
        if force and not sync:
            raise InputError(
                f"{option('force', True)} only affects {option('sync', True)}. Add that, or leave it out."
            )
        with showing(self._progress) as progress:
            progress("Reading", 0, None)
            checked = read_load_input(in_files, missing, source.directed)
            return load(self._access, checked, source, progress, sync, force, dry_run, in_files.edge_files)

    def describe(self) -> list[GraphSummary]:
        """The graphs that the database holds, the largest first, each with the attributes to balance it on."""
        return describe(self._access)

    @with_options()
    def extract(
        self,
        source: LabelSource | CypherSource,
        *,
        upper_attribute: Attributes = None,
        lower_attribute: Attributes = None,
        missing: str = "error",
        as_written: bool = False,
        rule: Fairness | None = None,
        progress: Progress | bool | None = None,
        **scoring: Unpack[Scoring],
    ) -> "BipartiteGraph":
        """Read a graph, and change nothing. The arguments are those of the function ``extract``.

        A score is a property of the relationships, or a column of the query. Numbers are properties of the nodes.
        """
        from fairbc_graphdb.fronts.api.database_graph import read_graph

        check_type("source", source, LabelSource, CypherSource)
        attributes = as_attributes(upper_attribute, as_written), as_attributes(lower_attribute, as_written)
        with showing(self._progress if progress is None else progress) as report:
            return read_graph(self._access, source, attributes, missing, rule, report, scoring)

    @with_options()
    def run(
        self,
        source: "LabelSource | CypherSource | BipartiteGraph",
        rule: Fairness,
        *,
        upper_attribute: Attributes = None,
        lower_attribute: Attributes = None,
        missing: str = "error",
        as_written: bool = False,
        on_stored: Callable[[Run], object] | None = None,
        _id: str | None = None,
        **options: Unpack[Asking],
    ) -> Run:
        """The main job: read the graph, check its best results, store them as a run, and count them all.

        Where the count is long, the run is stored first. If the count is then interrupted or timed out, the run
        stays finished and usable, with ``complete`` false. ``limit=None`` stores every result, if a run can hold them.
        An audit has the ``timeout`` anew, and ``Run.audit`` reads it.

        Args:
            source: Where the graph is; or a graph that ``extract`` gave, which is then not read again.
            on_stored: Called with the run once it is stored, if a long count or an audit is still to come.
        """
        from fairbc_graphdb.fronts.api.main_job import MainJob

        attributes = as_attributes(upper_attribute, as_written), as_attributes(lower_attribute, as_written)
        if not isinstance(source, Graph):
            check_type("source", source, LabelSource, CypherSource)
        elif any(attributes) or missing != "error" or as_written:
            raise InputError(
                "A graph has its groups already. Give the attributes, `missing` and `as_written` to extract()."
            )
        check_type("rule", rule, Fairness)
        rule.check_for_search()
        job = MainJob(source, rule, attributes, missing, options, run_id=_id)
        return Run._from_job(job, self._access, self._progress, on_stored)

    @with_options(Naming)
    def assign(
        self, graph: "BipartiteGraph | Assignment", rule: Fairness, **options: Unpack[Assigning]
    ) -> "Assignment":
        """Do as ``assign`` with a graph that ``extract`` gave, and store the teams as the assignment's ``run``.

        An assignment in place of the graph is stored as it is.
        """
        from fairbc_graphdb.fronts.api.assignment_job import store

        check_type("rule", rule, Fairness)
        progress = as_progress(self._progress if options.get("progress") is None else options["progress"])
        found, record = store(self._access, graph, rule, dict(options), progress)
        found.run = Run._of(record, self._access, self._progress)
        return found

    def get_run(self, run: str = catalog.LATEST) -> Run:
        """The run with this id or name. ``"latest"`` is the one that finished last."""
        return Run._of(catalog.get_run(self._access, run), self._access, self._progress)

    def get_runs(self) -> list[Run]:
        """Every run, finished or not, the newest first."""
        return [Run._of(record, self._access, self._progress) for record in catalog.list_runs(self._access)]

    def runs(self) -> pd.DataFrame:
        """A row for each run, the newest first."""
        runs = self.get_runs()

        def column(name: str) -> Any:
            if name == "count":
                return exact_column([run.count for run in runs])
            return [run.rule.in_words() if name == "rule" else getattr(run, name) for run in runs]

        names = "id name status rule count families complete stored pick best started_at stage alive"
        return pd.DataFrame({name: column(name) for name in names.split()})

    def delete_run(self, run: str) -> int:
        """Delete a run by its id or name, even a damaged one, and return the number of its results."""
        with showing(self._progress) as progress:
            return catalog.delete_run(self._access, run, progress)

    @staticmethod
    def queries() -> pd.DataFrame:
        """The ready questions of ``Run.query``: their ``name``, ``description`` and default ``parameters``."""
        rows = [(query.name, query.description, query.parameters) for query in ready_queries().values()]
        return pd.DataFrame(rows, columns=["name", "description", "parameters"])

    def recommend(
        self, source: LabelSource, top: int = 10, write_relationship: str = "RECOMMENDED"
    ) -> Recommended:
        """Link each user (upper) to their ``top`` unseen items (lower), scored by collaborative filtering.

        This replaces its own earlier relationships of that type between these labels. It refuses a type
        under which they have relationships of yours.
        """
        check_type("source", source, LabelSource)
        if isinstance(top, bool) or not isinstance(top, Integral) or not 1 <= top <= MAX_TOP:
            raise InputError(f"{option('top')} is {top!r}. Use a whole number from 1 to {MAX_TOP:,}.")
        if write_relationship in ("", *source.relationships):
            raise InputError(
                f"{option('write_relationship')} is {write_relationship!r}. Name a type other than "
                f"{option('relationship')}, so that recommendations are never read as interactions."
            )
        if given := [*chosen(source), *["conflicts"] * bool(source.conflicts)]:
            raise InputError(
                f"Recommendations cannot use {' or '.join(map(option, given))}: an item whose edge is left out "
                "would pass for one that the user has not seen. Leave that out."
            )
        from fairbc_graphdb.answers.recommend import top_items
        from fairbc_graphdb.data.database.extract.extraction import extract_graph
        from fairbc_graphdb.data.database.recommendations import check_target, replace_recommendations

        check_target(self._access, source, write_relationship)
        with showing(self._progress) as progress:
            graph = extract_graph(self._access, source, progress=progress)
            best = top_items(graph, top, source.directed, progress)
            replaced = replace_recommendations(self._access, graph, best, write_relationship, progress)
        return Recommended(len(best.rank), int((best.rank == 1).sum()), len(graph.upper), replaced)

    def demo(self) -> Run:
        """Load a small generated company, and store its teams that balance seniors with juniors.

        The run is named ``demo`` and replaces the last demo's, unless a run of your own has that name.
        """
        from fairbc_graphdb.data import company

        edges, projects, people = company.company()
        self.load(company.SOURCE, edges, upper_file=projects, lower_file=people)
        labels = company.SOURCE.upper_label, company.SOURCE.lower_label
        is_free = all(
            (run.upper.label, run.lower.label) == labels for run in self.get_runs() if run.name == _DEMO_RUN
        )
        name = _DEMO_RUN if is_free else None
        return self.run(
            company.SOURCE, company.RULE, lower_attribute=company.ATTRIBUTE, name=name, replace=is_free
        )


def _check_loadable(source: LabelSource, in_files: EdgeChoice) -> None:
    if len(source.relationships) > 1:
        raise InputError(
            f"A load creates relationships of one type, and {option('relationship')} names "
            f"{len(source.relationships)}. Load each type from its own file."
        )
    for name, value in (chosen(source) | {"conflicts": source.conflicts}).items():
        if value is not None and getattr(in_files, name, None) != value:
            raise InputError(
                f"The source's {option(name)} chooses among edges that are in the database. Load with a source "
                f"that lacks it; to load only some of the file's edges, give it to {command('load')} itself."
            )
