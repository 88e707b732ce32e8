"""The options of a question, apart from those of its rule, which ``rule.py`` declares."""

import os
from collections.abc import Iterable, Mapping, Sequence
from threading import Event
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, TypedDict, Union

from fairbc_graphdb.model.attribute import Attribute, Attributes, as_attributes
from fairbc_graphdb.model.declaring import Ids, Number, OneOf, Seconds, Texts, Topic, Uses, Whole
from fairbc_graphdb.model.kinds import kind_of
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.rule import SIDES

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_LIMIT = 10_000  # of a run, and of a data frame
MAX_THREADS = 1024

File: TypeAlias = Union[str, os.PathLike[str], "pd.DataFrame", None]
Several = str | Sequence[str] | None

_SEED = Whole(0, 2**63 - 1)
_PICKS = OneOf(("spread", "largest", "cover", "sample", "disjoint"))
_ALGORITHMS = OneOf(("fairbcem++", "fairbcem", "naive"))
_PRUNINGS = OneOf(("auto", "none", "core", "colorful"))
_MISSING = OneOf(("error", "drop"))


class Excluding(TypedDict, total=False):
    """Vertices that the graph is taken to lack."""

    excluding_lower: Annotated[Iterable[Any], Topic.VERTICES.option("ID", Ids(), default=())]
    """Take the graph without these lower vertices."""
    excluding_upper: Annotated[Iterable[Any], Topic.VERTICES.option("ID", Ids(), default=())]
    """The same for upper vertices."""


class Narrowing(Excluding, total=False):
    """Those, and vertices that results must hold."""

    containing_lower: Annotated[Iterable[Any], Topic.VERTICES.option("ID", Ids(), default=())]
    """Only results that hold these lower vertices."""
    containing_upper: Annotated[Iterable[Any], Topic.VERTICES.option("ID", Ids(), default=())]
    """The same for upper vertices."""


class Reporting(TypedDict, total=False):
    """How long work reports on itself."""

    progress: Annotated[Progress | bool | None, Topic.PYTHON.option()]
    """True for a bar, or a function to call now and then with a stage's name, the work done, and its total."""


class Stopping(TypedDict, total=False):
    """What ends long work early."""

    timeout: Annotated[float | None, Topic.RUNNING.option("SECONDS", Seconds())]
    """Stop after this time, with what was found so far."""
    cancel: Annotated[Event | None, Topic.PYTHON.option()]
    """Another thread can set this event to end the work."""


class Running(Stopping, total=False):
    """How a search is worked out. None of this changes a complete answer."""

    threads: Annotated[int | None, Topic.RUNNING.option("N", Whole(1, MAX_THREADS))]
    """How many threads search. Default: one for each core."""
    scheduler: Annotated[Any, Topic.RUNNING.option("ADDRESS")]
    """Search on this Dask cluster."""
    algorithm: Annotated[str, Topic.RESEARCH.option(kind=_ALGORITHMS, default="fairbcem++")]
    """The search, or a slower baseline."""
    pruning: Annotated[str, Topic.RESEARCH.option(kind=_PRUNINGS, default="auto")]
    """How the graph is pruned first."""
    order: Annotated[str, Topic.RESEARCH.option(kind=OneOf(("degree", "id")), default="degree")]
    """The order in which the search branches."""
    pool: Annotated[Any, Topic.PYTHON.option()]
    """A `Pool` of threads and pruned graphs to share with other searches."""


class Searching(Narrowing, Running, Reporting, total=False):
    """All that ``Search`` takes beside a graph and a rule."""


class Seating(TypedDict, total=False):
    """The options of the pick ``disjoint``."""

    lower_max_uses: Annotated[int | None, Topic.SEATING.option("N", Whole())]
    """A lower vertex sits on at most this many teams. Default: 1."""
    upper_max_uses: Annotated[int | None, Topic.SEATING.option("N", Whole())]
    """The same for an upper vertex. Default: any number."""
    seating_lower: Annotated[Iterable[Any], Topic.SEATING.option("ID", Ids(), default=())]
    """Each of these lower vertices sits on some team."""
    seating_upper: Annotated[Iterable[Any], Topic.SEATING.option("ID", Ids(), default=())]
    """The same for upper vertices."""


class Choosing(Seating, total=False):
    """Which of the results to take."""

    limit: Annotated[int | None, Topic.PICK.option("K", Whole(1, 10**18), default=...)]
    """The most results. By default a run or a data frame takes 10,000, and a listing or a seating takes all."""
    pick: Annotated[str | None, Topic.PICK.option("HOW", _PICKS)]
    """`spread` (default): large results that differ, one from each family in turn. `largest`: those with most edges.
    `cover`: those that add most new edges. `sample`: a random sample. `disjoint`: teams that share no member."""
    seed: Annotated[int, Topic.PICK.option("N", _SEED, default=0)]
    """The seed of the pick `sample`."""


def limit_of(options: Mapping[str, Any]) -> int | None:
    """The limit of a run or a data frame. A seating is no cut from a longer list, so it has none by default."""
    usual = DEFAULT_LIMIT if kind_of(options.get("pick")).is_pick else None
    return usual if (limit := options.get("limit", ...)) is ... else limit


class Listing(Choosing, Searching, total=False):
    """A search, and which of its results to take."""


class Naming(TypedDict, total=False):
    """What a stored run is called."""

    name: Annotated[str | None, Topic.STORING.option("NAME")]
    """A name to find the run by."""
    replace: Annotated[bool, Topic.STORING.option(default=False)]
    """Replace the run that has this name, once the new one is finished."""
    force: Annotated[bool, Topic.STORING.option(default=False)]
    """Replace a whole run even with an answer that was cut short."""


class Storing(Naming, total=False):
    """What is stored with a run."""

    count: Annotated[bool, Topic.STORING.option(default=True)]
    """Whether to count all results, once the best are stored."""
    audit: Annotated[bool, Topic.STORING.option(default=False)]
    """Store the audit of the rule with the run."""


class Repeating(Naming, Running, total=False):
    """How a run is asked again."""

    count: Annotated[bool | None, Topic.STORING.option()]
    """Whether to count all results. Default: if the old run did."""
    diff: Annotated[bool, Topic.STORING.option(default=False)]
    """Also say what has changed from the old run, even if the new one replaces it."""


class Auditing(TypedDict, total=False):
    """The options of an audit."""

    count: Annotated[bool, Topic.AUDIT.option(default=True)]
    """Whether to count each vertex's results, even where that takes long."""
    shuffles: Annotated[int, Topic.AUDIT.option("N", Whole(19, 10**6), default=999)]
    """How often the test of chance shuffles the groups."""
    seed: Annotated[int, Topic.AUDIT.option("N", _SEED, default=0)]
    """The seed of the shuffles."""


class Audited(Auditing, Searching, total=False):
    """A search, and how to audit it."""


class Checking(TypedDict, total=False):
    """What is asked of a team beside its rule."""

    lower_never_alone: Annotated[Sequence[str] | None, Topic.SIDES.option("G", Texts())]
    """A team has none of this group, or at least two."""


class Placing(Checking, Excluding, total=False):
    """The conditions and goals of an assignment, which its run keeps."""

    place: Annotated[str, Topic.START.option("SIDE", OneOf(SIDES))]
    """The side of which as many as possible get a team."""
    raise_worst: Annotated[bool, Topic.ASSIGNING.option(default=False)]
    """First make the lowest team's score as high as it can be."""
    lower_max_uses: Annotated[int | str, Topic.ASSIGNING.option("N", Uses(), default=1)]
    """The most teams of a lower vertex: a number, or its column or property."""
    lower_min_uses: Annotated[int | str, Topic.ASSIGNING.option("N", Uses(), default=0)]
    """The same for its fewest teams."""
    upper_max_uses: Annotated[int | str, Topic.ASSIGNING.option("N", Uses(), default=1)]
    """The most teams that an upper vertex hosts."""
    upper_min_uses: Annotated[int | str, Topic.ASSIGNING.option("N", Uses(), default=0)]
    """The same for its fewest teams."""
    apart: Annotated[Any, Topic.ASSIGNING.option("PAIRS")]
    """Pairs of lower vertices that share no team: a file of two columns, or `:TYPE` for relationships in Neo4j."""
    together: Annotated[Any, Topic.ASSIGNING.option("PAIRS")]
    """Pairs of lower vertices that share all their teams, in the same forms as {apart}."""


class Assigning(Placing, Stopping, Reporting, total=False):
    """All that ``assign`` takes beside a graph and a rule."""

    keep: Annotated[Any, Topic.ASSIGNING.option("RUN_OR_FILE")]
    """Change this earlier assignment as little as possible."""
    why_lower: Annotated[Any, Topic.ASSIGNING.option("ID")]
    """Say why this vertex has no team, or what one would cost."""
    why_upper: Annotated[Any, Topic.ASSIGNING.option("ID")]
    """The same for an upper vertex. With both: what that seat would cost."""


class Identifying(TypedDict, total=False):
    """What tells a side's vertices apart."""

    upper_key: Annotated[str | None, Topic.IDS.option("NAME")]
    """The property or column that identifies an upper vertex."""
    lower_key: Annotated[str | None, Topic.IDS.option("NAME")]
    """The same for a lower vertex."""


class Calling(TypedDict, total=False):
    """What people call the vertices."""

    upper_name: Annotated[str | None, Topic.IDS.option("NAME")]
    """The property or column with an upper vertex's name. Default: `name`, else `title`."""
    lower_name: Annotated[str | None, Topic.IDS.option("NAME")]
    """The same for a lower vertex."""


class Filtering(TypedDict, total=False):
    """Which of a source's edges count."""

    where: Annotated[Several, Topic.EDGES.option("P=V")]
    """An edge counts if its column or property meets this, as in 'type=ON,LEADS' or 'since>=2020-01-01'."""
    weight: Annotated[str | None, Topic.EDGES.option("NAME")]
    """An edge counts if this column or property is above 0."""
    min_weight: Annotated[float | None, Topic.EDGES.option("X", Number())]
    """The least weight, or cell of a matrix, with which an edge counts."""
    upper_max_degree: Annotated[int | None, Topic.EDGES.option("N", Whole(1, 10**18))]
    """Leave out upper vertices with more neighbours than this."""
    lower_max_degree: Annotated[int | None, Topic.EDGES.option("N", Whole(1, 10**18))]
    """The same for lower vertices."""
    conflicts: Annotated[File, Topic.EDGES.option("PAIRS")]
    """Pairs of an upper and a lower id that count as no edge: a file, or in Neo4j `:TYPE` for relationships."""


class Verbatim(TypedDict, total=False):
    """What settles every doubt about the content of a source."""

    as_written: Annotated[bool, Topic.GROUPS.option(default=False)]
    """Ask nothing about the data: each row is an edge, and each different text a different id or group."""


class Grouping(Verbatim, total=False):
    """How the sides of any source are sorted into groups."""

    upper_attribute: Annotated[Attributes, Topic.PYTHON.option()]
    """A name or an `Attribute`, or a list of those for the combinations that occur, such as `F/junior`."""
    lower_attribute: Annotated[Attributes, Topic.PYTHON.option()]
    """The same for the lower side."""
    missing: Annotated[str, Topic.GROUPS.option(kind=_MISSING, default="error")]
    """Refuse or drop a vertex that has no value, and an edge with an empty end."""


def attributes_of(options: Mapping[str, Any]) -> tuple[tuple[Attribute, ...], tuple[Attribute, ...]]:
    """Those of the upper side, and those of the lower."""
    upper, lower = options.get("upper_attribute"), options.get("lower_attribute")
    as_written = options.get("as_written", False)
    return as_attributes(upper, as_written), as_attributes(lower, as_written)


class Tabling(TypedDict, total=False):
    """How the rows and cells of a table give edges, in a file or in a data frame."""

    upper_column: Annotated[Several, Topic.READING.option("NAME")]
    """A column of upper ids, or of a matrix's marks. * stands for any text."""
    lower_column: Annotated[Several, Topic.READING.option("NAME")]
    """The same for lower ids."""
    upper_split: Annotated[Several, Topic.READING.option("S")]
    """Split a cell that holds several upper ids here. `\\n` is a line break."""
    lower_split: Annotated[Several, Topic.READING.option("S")]
    """The same for lower ids."""
    rows: Annotated[str | None, Topic.READING.option("SIDE", OneOf(SIDES))]
    """Whether the rows of a matrix or of baskets are `upper` (default) or `lower` vertices."""
    marks: Annotated[Several, Topic.READING.option("A,B", Texts())]
    """In a matrix, these texts are edges, and every other is none."""
    header_rows: Annotated[int | None, Topic.READING.option("N", Whole(1, 20))]
    """The header has this many rows. A matrix joins them into its columns' names."""
    repeats: Annotated[str | None, Topic.READING.option("WHICH", OneOf(("first", "last", "all")))]
    """Which row counts where one id has several, as from a form sent twice: `first`, `last` or `all`."""
    ignore_case: Annotated[bool, Topic.READING.option(default=False)]
    """Ids that differ only in case, width or spaces are one vertex."""


class Scoring(TypedDict, total=False):
    """The numbers that a graph keeps for an assignment."""

    score: Annotated[str | None, Topic.ASSIGNING.option("NAME")]
    """The column or property that an assignment makes high. It chooses no edges. In a matrix, `cells`."""
    upper_numbers: Annotated[Several, Topic.ASSIGNING.option("NAME")]
    """A numeric column or property of the upper vertices to keep, which an assignment may name as their uses."""
    lower_numbers: Annotated[Several, Topic.ASSIGNING.option("NAME")]
    """The same for lower vertices."""


class Reading(Tabling, total=False):
    """How the files of a graph are read."""

    lower_file: Annotated[File, Topic.START.option("FILE")]
    """A table with a row for each lower vertex."""
    upper_file: Annotated[File, Topic.READING.option("FILE")]
    """A table with a row for each upper vertex."""
    layout: Annotated[str | None, Topic.READING.option("HOW", OneOf(("edges", "matrix", "baskets")))]
    """`edges` (default): a row is an edge. `matrix`: a row marks the columns of a vertex's neighbours.
    `baskets`: a row lists them."""
    header: Annotated[bool | None, Topic.READING.option()]
    """Whether {edges} has a header. Default: detected."""
    separator: Annotated[str | None, Topic.READING.option("S")]
    """The text between its cells, or `tab` or `space`. Default: detected."""
    encoding: Annotated[str | None, Topic.READING.option("NAME")]
    """The code page of text files with no BOM, such as cp1252, or FILE=NAME for one file. Default: UTF-8."""


class FromTables(Grouping, Tabling, Filtering, Identifying, Calling, Scoring, total=False):
    """All that says how data frames give a graph."""


class FromFiles(FromTables, Reading, Reporting, total=False):
    """The same for files."""


class FromDatabase(Grouping, Scoring, Reporting, total=False):
    """The same for a source in Neo4j, which itself says which edges count."""


class RunOnSource(Grouping, Listing, Storing, total=False):
    """All that a run takes if it reads its graph itself."""


class Loading(Reading, Filtering, Calling, Verbatim, total=False):
    """All that ``load`` takes beside its edges and its source, which has the keys."""

    missing: Annotated[str, Topic.EDGES.option(kind=_MISSING, default="error")]
    """Refuse or drop an edge whose end is empty, or has no row in its file."""
    sync: Annotated[bool, Topic.STORING.option(default=False)]
    """Also save in a file, and then delete, the relationships of this type between these labels that the files lack,
    and clear each property whose cell is empty."""
    force: Annotated[bool, Topic.STORING.option(default=False)]
    """Let {sync} delete more than a tenth of them."""
    dry_run: Annotated[bool, Topic.STORING.option(default=False)]
    """Check everything and say what would change, but write nothing."""
