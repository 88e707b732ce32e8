"""A Neo4j database: connecting to it, loading graphs into it, searching them, and its stored runs."""

import os
from collections.abc import Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from typing import Any, NamedTuple, Unpack

import neo4j
import pandas as pd

import fairbc_graphdb as fb
from fairbc_graphdb.data import company
from fairbc_graphdb.data.database.address import Address, find_address, open_driver
from fairbc_graphdb.data.database.extract.extraction import extract_graph
from fairbc_graphdb.data.database.extract.nodes import ExtractedGraph
from fairbc_graphdb.data.database.runs import catalog
from fairbc_graphdb.data.database.runs.queries import ready_queries
from fairbc_graphdb.data.database.schema import GraphSummary, describe
from fairbc_graphdb.data.database.source import CypherSource, LabelSource, Source, chosen
from fairbc_graphdb.data.database.transactions import Access
from fairbc_graphdb.data.files.graph_files import read_load_input
from fairbc_graphdb.data.files.source import FileSource, PathOrFrame
from fairbc_graphdb.fronts.api.graphs import BipartiteGraph
from fairbc_graphdb.fronts.api.run import OnStored, Run
from fairbc_graphdb.model.conditions import EdgeChoice
from fairbc_graphdb.model.declaring import Whole, settled, with_options
from fairbc_graphdb.model.graph import Graph
from fairbc_graphdb.model.messages import InputError, check_type, command, log, option
from fairbc_graphdb.model.options import Assigning, FromDatabase, Loading, Naming, RunOnSource, attributes_of
from fairbc_graphdb.model.progress import Progress, as_progress, showing
from fairbc_graphdb.model.results import exact_column
from fairbc_graphdb.model.rule import Fairness

MAX_TOP = 1_000
_DEMO_RUN = "demo"


class Recommended(NamedTuple):
    """The relationships written, the users who got any, all the users, and the earlier relationships replaced."""

    written: int
    users: int
    all_users: int
    replaced: int


class DatabaseGraph(ExtractedGraph, BipartiteGraph):
    """A graph from Neo4j as callers get it."""


def connect(uri: str | neo4j.Driver | None = None, **settings: Any) -> "Database":
    """Connect to Neo4j now, and return a ``Database``, which takes the same arguments."""
    database = Database(uri, **settings)
    _ = database.driver
    return database


class Database(AbstractContextManager["Database"]):
    """One Neo4j database. It connects when it is first needed, and closes at the end of a ``with`` block.

    Each setting comes from its argument, else from ``env_file``, else from ``NEO4J_URI``, ``NEO4J_USERNAME``,
    ``NEO4J_PASSWORD`` and ``NEO4J_DATABASE``. With no address it is the local Neo4j, which is started if need be.

    Args:
        uri: An address, or a ``neo4j.Driver`` that stays yours to close.
        auth: A pair of ``username`` and ``password``, or a ``neo4j.Auth``.
        progress: True for a bar during long work, also that of the runs; or a function, as for ``Search``.
    """

    def __init__(
        self,
        uri: str | neo4j.Driver | None = None,
        *,
        auth: tuple[str, str] | neo4j.Auth | None = None,
        username: str | None = None,
        password: str | None = None,
        database: str | None = None,
        env_file: str | os.PathLike[str] | None = None,
        progress: Progress | bool = False,
    ) -> None:
        self._progress, self._owns_driver = as_progress(progress), not isinstance(uri, neo4j.Driver)
        if isinstance(uri, neo4j.Driver):
            if auth or username or password or env_file:
                raise InputError("A driver has its own credentials. Give only `database` beside it.")
            self._access = Access(uri, database)
            return
        if not (uri is None or isinstance(uri, str)):
            raise InputError(f"The address is a {type(uri).__name__}. Give a URI as text, or a neo4j.Driver.")
        if auth is not None and (username or password):
            raise InputError("`auth` holds the username and the password. Give it, or those two.")
        self._typed = username, password, database
        self._address = find_address(uri, username, password, database, env_file, _checked_auth(auth))

    @property
    def driver(self) -> neo4j.Driver:
        """The driver, for Cypher of your own."""
        return self._access.driver

    def close(self) -> None:
        """Close the connection, unless it is a driver that the caller owns."""
        if self._owns_driver and "_access" in vars(self):
            self._access.driver.close()

    def __exit__(self, *_: object) -> None:
        self.close()

    @cached_property
    def _access(self) -> Access:
        address = self._local_address() if self._address.uri is None else self._address
        return Access(open_driver(address), address.database)

    def _is_at_hand(self) -> bool:
        """Whether connecting would start no server."""
        return "_access" in vars(self) or self._address.uri is not None or fb.LocalServer().status().running

    def _local_address(self) -> Address:
        """Only what the caller gave applies here: NEO4J_PASSWORD and its like belong to some other server."""
        server, (username, password, database) = fb.LocalServer(), self._typed
        status = server.status()
        if status.running:
            log.info("Using the local Neo4j at %s.", status.uri)
        else:
            with showing(self._progress) as progress:
                status = server.start(progress)
            log.warning("The local Neo4j goes on running at %s until %s.", status.uri, command("db stop"))
        if username or password or self._address.auth:
            log.warning(
                "With no %s, %s and %s go to the local Neo4j. For your own, add %s.",
                *map(option, ("uri", "username", "password", "uri")),
            )
        username, password = username or str(status.username), password or status.password
        return Address(status.uri, username, password, database, self._address.auth)

    @with_options()
    def load(
        self, source: LabelSource, edges: PathOrFrame | Sequence[PathOrFrame], **options: Unpack[Loading]
    ) -> "fb.Loaded":
        """Put a graph into the database under these labels, with all its columns. Loading twice changes nothing.

        The files are paths or data frames, and are read as by ``BipartiteGraph.from_files``. ``source`` has the keys.
        """
        from fairbc_graphdb.data.database.load.loader import load

        check_type("source", source, LabelSource)
        given = settled(Loading, options)
        missing, sync, force, dry_run = map(given.pop, ("missing", "sync", "force", "dry_run"))
        in_files = FileSource(edges, upper_key=source.upper_key, lower_key=source.lower_key, **given)
        _check_loadable(source, in_files.choice)
        if force and not sync:
            raise InputError(
                f"{option('force', True)} only affects {option('sync', True)}. Add that, or leave it out."
            )
        with showing(self._progress) as progress:
            progress("Reading", 0, None)
            read = read_load_input(in_files, missing, source.directed)
            return load(self._access, read, source, progress, sync, force, dry_run, in_files.edge_files)

    def describe(self) -> list[GraphSummary]:
        """The graphs that the database holds, the largest first, each with the attributes to balance it on."""
        return describe(self._access)

    @with_options()
    def extract(
        self, source: Source, *, rule: Fairness | None = None, **options: Unpack[FromDatabase]
    ) -> "fb.BipartiteGraph":
        """Read a graph, and change nothing.

        Args:
            rule: Lets the server keep back the edges of vertices whose degree is too low for this rule, on a
                large ``LabelSource``. The vertices, groups and totals are still those of the whole graph, but
                a search then refuses a rule with lower minimums.
        """
        check_type("source", source, LabelSource, CypherSource)
        with showing(as_progress(options.get("progress"), self._progress)) as report:
            return DatabaseGraph(**vars(extract_graph(self._access, source, options, report, rule)))

    @with_options()
    def run(
        self,
        source: "Source | fb.BipartiteGraph",
        rule: Fairness,
        *,
        on_stored: OnStored = None,
        _id: str | None = None,
        **options: Unpack[RunOnSource],
    ) -> Run:
        """The main job: read the graph, check its best results, store them as a run, and count them all.

        Where the count is long, the run is stored first. If the count is then interrupted or timed out, the run
        stays finished and usable, with ``complete`` false. ``limit=None`` stores every result, if a run can hold them.
        An audit has the ``timeout`` anew, and ``Run.audit`` reads it.

        Args:
            source: Where the graph is; or a graph that ``extract`` gave, which is then not read again.
            on_stored: Called with the run once it is stored, if a long count or an audit is still to come.
        """
        from fairbc_graphdb.fronts.api.jobs import MainJob

        if not isinstance(source, Graph):
            check_type("source", source, LabelSource, CypherSource)
        elif any(attributes_of(options)) or options.get("missing") == "drop" or options.get("as_written"):
            raise InputError(
                "A graph has its groups already. Give the attributes, `missing` and `as_written` to extract()."
            )
        check_type("rule", rule, Fairness)
        rule.check_for_search()
        job = MainJob(source, rule, options, run_id=_id)
        return Run._from_job(job, self._access, self._progress, on_stored)

    @with_options(Naming)
    def assign(
        self, graph: "fb.BipartiteGraph | fb.Assignment", rule: Fairness, **options: Unpack[Assigning]
    ) -> "fb.Assignment":
        """Do as ``assign`` with a graph that ``extract`` gave, and store the teams as the assignment's ``run``.

        An assignment in place of the graph is stored as it is.
        """
        from fairbc_graphdb.fronts.api.jobs import store_assignment

        check_type("rule", rule, Fairness)
        progress = as_progress(options.get("progress"), self._progress)
        found, record = store_assignment(self._access, graph, rule, dict(options), progress)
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
        names = "id name status rule count families complete stored pick best started_at stage alive"
        columns = {name: [getattr(run, name) for run in runs] for name in names.split()}
        rules = [rule.in_words() for rule in columns["rule"]]
        return pd.DataFrame(columns | {"rule": rules, "count": exact_column(columns["count"])})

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
        Whole(1, MAX_TOP).checked(option("top"), top)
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
        from fairbc_graphdb.data.database.recommendations import check_target, replace_recommendations

        check_target(self._access, source, write_relationship)
        with showing(self._progress) as progress:
            graph = extract_graph(self._access, source, {}, progress)
            best = top_items(graph, top, source.directed, progress)
            replaced = replace_recommendations(self._access, graph, best, write_relationship, progress)
        return Recommended(len(best.rank), int((best.rank == 1).sum()), len(graph.upper), replaced)

    def demo(self) -> Run:
        """Load a small generated company, and store its teams that balance seniors with juniors.

        The run is named ``demo`` and replaces the last demo's, unless a run of your own has that name.
        """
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


@with_options()
def extract(
    driver: neo4j.Driver,
    source: Source,
    *,
    database: str | None = None,
    rule: Fairness | None = None,
    **options: Unpack[FromDatabase],
) -> "fb.BipartiteGraph":
    """``Database.extract`` on a driver that the caller owns."""
    return Database(driver, database=database).extract(source, rule=rule, **options)


@with_options()
def store(
    driver: neo4j.Driver,
    results: "fb.Results",
    *,
    database: str | None = None,
    progress: Progress | bool = False,
    **naming: Unpack[Naming],
) -> Run:
    """Store picked results beside the graph that ``extract`` read them from, and return the finished run.

    The results are first checked as ``Run.verify`` would. A result and its links land in one transaction, and
    the run is ``finished`` only when all are there. Too many results or links, or a name that is taken, raise
    ``InputError``, and nothing is kept.
    """
    from fairbc_graphdb.fronts.api.jobs import MainJob

    if results.size is None:
        raise InputError("A run stores results in rank order. Ask for them with a limit or a pick.")
    job = MainJob(results.graph, results.rule, {**results.options, **naming, "count": False}, picked=results)
    return Run._from_job(job, Database(driver, database=database)._access, as_progress(progress), None)


def _checked_auth(auth: Any) -> neo4j.Auth | None:
    if auth is None or isinstance(auth, neo4j.Auth):
        return auth
    if isinstance(auth, tuple | list) and len(auth) == 2 and all(isinstance(part, str) for part in auth):
        return neo4j.basic_auth(*auth)
    raise InputError("`auth` must be a pair of a username and a password, or a neo4j.Auth.")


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
