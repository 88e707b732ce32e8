"""The options of a question, apart from those of its rule, which ``rule.py`` declares."""

import os
from collections.abc import Iterable, Sequence
from threading import Event
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, TypedDict, Union

from fairbc_graphdb.model.declaring import Option, Topic
from fairbc_graphdb.model.kinds import kind_of
from fairbc_graphdb.model.parameters import Ids, OneOf, Seconds, Texts, Uses, Whole
from fairbc_graphdb.model.progress import Progress

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_LIMIT = 10_000  # of a run, and of a data frame
MAX_THREADS = 1024

File: TypeAlias = Union[str, os.PathLike[str], "pd.DataFrame", None]


def _ids(topic: Topic, help: str) -> Option:
    return Option(topic, help, "ID", Ids(), default=())


def _seed(topic: Topic, help: str) -> Option:
    return Option(topic, help, "N", Whole(0, 2**63 - 1), default=0)


def _research(help: str, *words: str) -> Option:
    return Option(Topic.RESEARCH, help, kind=OneOf(words), default=words[0])


class Narrowing(TypedDict, total=False):
    """Vertices that results must hold, or that the graph is taken to lack."""

    containing_lower: Annotated[
        Iterable[Any], _ids(Topic.VERTICES, "Only results that hold these lower vertices.")
    ]
    containing_upper: Annotated[Iterable[Any], _ids(Topic.VERTICES, "The same for upper vertices.")]
    excluding_lower: Annotated[
        Iterable[Any], _ids(Topic.VERTICES, "Search the graph without these lower vertices.")
    ]
    excluding_upper: Annotated[Iterable[Any], _ids(Topic.VERTICES, "The same for upper vertices.")]


class Running(TypedDict, total=False):
    """How a search is worked out. None of this changes a complete answer."""

    threads: Annotated[
        int | None,
        Option(
            Topic.RUNNING, "How many threads search. Default: one for each core.", "N", Whole(1, MAX_THREADS)
        ),
    ]
    timeout: Annotated[
        float | None,
        Option(
            Topic.RUNNING, "Stop the search after this time, with a partial answer.", "SECONDS", Seconds()
        ),
    ]
    scheduler: Annotated[Any, Option(Topic.RUNNING, "Search on this Dask cluster.", "ADDRESS")]
    algorithm: Annotated[
        str, _research("The search, or a slower baseline.", "fairbcem++", "fairbcem", "naive")
    ]
    pruning: Annotated[str, _research("How the graph is pruned first.", "auto", "none", "core", "colorful")]
    order: Annotated[str, _research("The order in which the search branches.", "degree", "id")]
    pool: Annotated[
        Any, Option(Topic.PYTHON, "A `Pool` of threads and pruned graphs to share with other searches.")
    ]
    cancel: Annotated[
        Event | None, Option(Topic.PYTHON, "Another thread can set this event to end the search.")
    ]


class Searching(Narrowing, Running, total=False):
    """All that ``Search`` takes beside a graph and a rule."""

    progress: Annotated[
        Progress | bool | None,
        Option(
            Topic.PYTHON,
            "True for a bar, or a function to call now and then with a stage's name, the work done, and its total.",
        ),
    ]


class Seating(TypedDict, total=False):
    """The options of the pick ``disjoint``."""

    lower_max_uses: Annotated[
        int | None,
        Option(Topic.SEATING, "A lower vertex sits on at most this many teams. Default: 1.", "N", Whole()),
    ]
    upper_max_uses: Annotated[
        int | None, Option(Topic.SEATING, "The same for an upper vertex. Default: any number.", "N", Whole())
    ]
    seating_lower: Annotated[
        Iterable[Any], _ids(Topic.SEATING, "Each of these lower vertices sits on some team.")
    ]
    seating_upper: Annotated[Iterable[Any], _ids(Topic.SEATING, "The same for upper vertices.")]


class Choosing(Seating, total=False):
    """Which of the results to take."""

    limit: Annotated[
        int | None,
        Option(
            Topic.PICK,
            "The most results. By default a run or a data frame takes 10,000, and a listing or a seating takes all.",
            "K",
            Whole(1, 10**18),
            default=...,
        ),
    ]
    pick: Annotated[
        str | None,
        Option(
            Topic.PICK,
            "`spread` (default): large results that differ, one from each family in turn. `largest`: those with most "
            "edges. `cover`: those that add most new edges. `sample`: a random sample. `disjoint`: teams that share "
            "no member.",
            "HOW",
            OneOf(("spread", "largest", "cover", "sample", "disjoint")),
        ),
    ]
    seed: Annotated[int, _seed(Topic.PICK, "The seed of the pick `sample`.")]


def limit_of(options: Choosing) -> int | None:
    """The limit of a run or a data frame. A seating is no cut from a longer list, so it has none by default."""
    usual = DEFAULT_LIMIT if kind_of(options.get("pick")).is_pick else None
    return usual if (limit := options.get("limit", ...)) is ... else limit


class Listing(Choosing, Searching, total=False):
    """A search, and which of its results to take."""


class Naming(TypedDict, total=False):
    """What a stored run is called."""

    name: Annotated[str | None, Option(Topic.STORING, "A name to find the run by.", "NAME")]
    replace: Annotated[
        bool,
        Option(
            Topic.STORING, "Replace the run that has this name, once the new one is finished.", default=False
        ),
    ]
    force: Annotated[
        bool,
        Option(Topic.STORING, "Replace a whole run even with an answer that was cut short.", default=False),
    ]


class Storing(Naming, total=False):
    """What is stored with a run."""

    count: Annotated[
        bool, Option(Topic.STORING, "Whether to count all results, once the best are stored.", default=True)
    ]
    audit: Annotated[bool, Option(Topic.STORING, "Store the audit of the rule with the run.", default=False)]


class Asking(Listing, Storing, total=False):
    """All that a run takes beside its graph and its rule."""


class Auditing(TypedDict, total=False):
    """The options of an audit."""

    count: Annotated[
        bool,
        Option(
            Topic.AUDIT, "Whether to count each vertex's results, even where that takes long.", default=True
        ),
    ]
    shuffles: Annotated[
        int,
        Option(Topic.AUDIT, "How often the test of chance shuffles the groups.", "N", Whole(19, 10**6), 999),
    ]
    seed: Annotated[int, _seed(Topic.AUDIT, "The seed of the shuffles.")]


class Audited(Auditing, Searching, total=False):
    """A search, and how to audit it."""


def _uses(help: str, default: int) -> Option:
    return Option(Topic.ASSIGNING, help, "N", Uses(), default)


def _pairs(help: str) -> Option:
    return Option(
        Topic.ASSIGNING, f"{help}: a file of two columns, or `:TYPE` for relationships in Neo4j.", "PAIRS"
    )


class Checking(TypedDict, total=False):
    """What is asked of a team beside its rule."""

    lower_never_alone: Annotated[
        Sequence[str] | None,
        Option(Topic.SIDES, "A team has none of this group, or at least two.", "G", Texts()),
    ]


class Placing(Checking, total=False):
    """The conditions and goals of an assignment, which its run keeps."""

    place: Annotated[
        str,
        Option(
            Topic.START,
            "The side of which as many as possible get a team.",
            "SIDE",
            OneOf(("upper", "lower")),
        ),
    ]
    raise_worst: Annotated[
        bool,
        Option(Topic.ASSIGNING, "First make the lowest team's score as high as it can be.", default=False),
    ]
    lower_max_uses: Annotated[
        int | str, _uses("The most teams of a lower vertex: a number, or its column or property.", 1)
    ]
    lower_min_uses: Annotated[int | str, _uses("The same for its fewest teams.", 0)]
    upper_max_uses: Annotated[int | str, _uses("The most teams that an upper vertex hosts.", 1)]
    upper_min_uses: Annotated[int | str, _uses("The same for its fewest teams.", 0)]
    apart: Annotated[Any, _pairs("Pairs of lower vertices that share no team")]
    together: Annotated[Any, _pairs("Pairs of lower vertices that share all their teams")]
    excluding_lower: Annotated[Iterable[Any], _ids(Topic.VERTICES, "Assign without these lower vertices.")]
    excluding_upper: Annotated[Iterable[Any], _ids(Topic.VERTICES, "The same for upper vertices.")]


class Assigning(Placing, total=False):
    """All that ``assign`` takes beside a graph and a rule."""

    keep: Annotated[
        Any, Option(Topic.ASSIGNING, "Change this earlier assignment as little as possible.", "RUN_OR_FILE")
    ]
    why_lower: Annotated[
        Any, Option(Topic.ASSIGNING, "Say why this vertex has no team, or what one would cost.", "ID")
    ]
    why_upper: Annotated[
        Any,
        Option(Topic.ASSIGNING, "The same for an upper vertex. With both: what that seat would cost.", "ID"),
    ]
    timeout: Annotated[
        float | None,
        Option(Topic.RUNNING, "Stop after this time, with the best teams so far.", "SECONDS", Seconds()),
    ]
    cancel: Annotated[
        Event | None, Option(Topic.PYTHON, "Another thread can set this event to end the work.")
    ]
    progress: Annotated[
        Progress | bool | None, Option(Topic.PYTHON, "True for a bar, or a function, as for `Search`.")
    ]


class Identifying(TypedDict, total=False):
    """What tells a side's vertices apart."""

    upper_key: Annotated[
        str | None, Option(Topic.IDS, "The property or column that identifies an upper vertex.", "NAME")
    ]
    lower_key: Annotated[str | None, Option(Topic.IDS, "The same for a lower vertex.", "NAME")]


class Calling(TypedDict, total=False):
    """What people call the vertices."""

    upper_name: Annotated[
        str | None,
        Option(
            Topic.IDS,
            "The property or column with an upper vertex's name. Default: `name`, else `title`.",
            "NAME",
        ),
    ]
    lower_name: Annotated[str | None, Option(Topic.IDS, "The same for a lower vertex.", "NAME")]


class Filtering(TypedDict, total=False):
    """Which of a source's edges count."""

    where: Annotated[
        str | Sequence[str] | None,
        Option(
            Topic.EDGES,
            "An edge counts if its column or property meets this, as in 'type=ON,LEADS' or 'since>=2020-01-01'.",
            "P=V",
        ),
    ]
    weight: Annotated[
        str | None, Option(Topic.EDGES, "An edge counts if this column or property is above 0.", "NAME")
    ]
    min_weight: Annotated[
        float | None,
        Option(Topic.EDGES, "The least weight, or cell of a matrix, with which an edge counts.", "X"),
    ]
    upper_max_degree: Annotated[
        int | None, Option(Topic.EDGES, "Leave out upper vertices with more neighbours than this.", "N")
    ]
    lower_max_degree: Annotated[int | None, Option(Topic.EDGES, "The same for lower vertices.", "N")]
    conflicts: Annotated[
        File,
        Option(
            Topic.EDGES,
            "Pairs of an upper and a lower id that count as no edge: a file, or in Neo4j `:TYPE` for relationships.",
            "PAIRS",
        ),
    ]


class Verbatim(TypedDict, total=False):
    """What settles every doubt about the content of a source."""

    as_written: Annotated[
        bool,
        Option(
            Topic.GROUPS,
            "Ask nothing about the data: each row is an edge, and each different text a different id or group.",
            default=False,
        ),
    ]


def _several(help: str, metavar: str) -> Option:
    return Option(Topic.READING, help, metavar)


class Tabling(TypedDict, total=False):
    """How the rows and cells of a table give edges, in a file or in a data frame."""

    upper_column: Annotated[
        str | Sequence[str] | None,
        _several("A column of upper ids, or of a matrix's marks. * stands for any text.", "NAME"),
    ]
    lower_column: Annotated[str | Sequence[str] | None, _several("The same for lower ids.", "NAME")]
    upper_split: Annotated[
        str | Sequence[str] | None,
        _several("Split a cell that holds several upper ids here. `\\n` is a line break.", "S"),
    ]
    lower_split: Annotated[str | Sequence[str] | None, _several("The same for lower ids.", "S")]
    rows: Annotated[
        str | None,
        Option(
            Topic.READING,
            "Whether the rows of a matrix or of baskets are `upper` (default) or `lower` vertices.",
            "SIDE",
            OneOf(("upper", "lower")),
        ),
    ]
    marks: Annotated[
        str | Sequence[str] | None,
        Option(Topic.READING, "In a matrix, these texts are edges, and every other is none.", "A,B", Texts()),
    ]
    header_rows: Annotated[
        int | None,
        Option(
            Topic.READING,
            "The header has this many rows. A matrix joins them into its columns' names.",
            "N",
            Whole(1, 20),
        ),
    ]
    repeats: Annotated[
        str | None,
        Option(
            Topic.READING,
            "Which row counts where one id has several, as from a form sent twice: `first`, `last` or `all`.",
            "WHICH",
            OneOf(("first", "last", "all")),
        ),
    ]
    ignore_case: Annotated[
        bool,
        Option(Topic.READING, "Ids that differ only in case, width or spaces are one vertex.", default=False),
    ]


class Scoring(TypedDict, total=False):
    """The numbers that a graph keeps for an assignment."""

    score: Annotated[
        str | None,
        Option(
            Topic.PYTHON, "The column of each edge's score, which chooses no edges. In a matrix, `cells`."
        ),
    ]
    upper_numbers: Annotated[
        str | Sequence[str] | None, Option(Topic.PYTHON, "Numeric columns of the upper vertices to keep.")
    ]
    lower_numbers: Annotated[str | Sequence[str] | None, Option(Topic.PYTHON, "The same for lower vertices.")]


class Reading(Tabling, total=False):
    """How the files of a graph are read."""

    lower_file: Annotated[File, Option(Topic.START, "A table with a row for each lower vertex.", "FILE")]
    upper_file: Annotated[File, Option(Topic.READING, "A table with a row for each upper vertex.", "FILE")]
    layout: Annotated[
        str | None,
        Option(
            Topic.READING,
            "`edges` (default): a row is an edge. `matrix`: a row marks the columns of a vertex's neighbours. "
            "`baskets`: a row lists them.",
            "HOW",
            OneOf(("edges", "matrix", "baskets")),
        ),
    ]
    header: Annotated[bool | None, Option(Topic.READING, "Whether {edges} has a header. Default: detected.")]
    separator: Annotated[
        str | None,
        Option(Topic.READING, "The text between its cells, or `tab` or `space`. Default: detected.", "S"),
    ]
    encoding: Annotated[
        str | None,
        Option(
            Topic.READING, "The code page of text files with no BOM, such as cp1252. Default: UTF-8.", "NAME"
        ),
    ]


class FromTables(Tabling, Filtering, Identifying, Calling, Verbatim, Scoring, total=False):
    """All that says how data frames give a graph."""


class FromFiles(FromTables, Reading, total=False):
    """The same for files."""


class Loading(Reading, Filtering, Calling, Verbatim, total=False):
    """All that says how ``load`` reads its files, apart from the keys, which its source has."""
