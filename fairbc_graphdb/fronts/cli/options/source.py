"""The options that say where a graph comes from, and the library's values for them."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from fairbc_graphdb.data.database.source import CypherSource, LabelSource
from fairbc_graphdb.fronts.cli.options.panels import Panel
from fairbc_graphdb.fronts.cli.options.syntax import cypher_value, pairs
from fairbc_graphdb.fronts.cli.options.values import flag, given
from fairbc_graphdb.model.errors import InputError
from fairbc_graphdb.model.graph.edge_choice import EdgeChoice

_labels = partial(Panel.NEO4J.option, metavar="NAME")
_files = partial(Panel.FILES.option, metavar="FILE")
_reading = Panel.READING.option
_edges = Panel.EDGES.option
_keys = partial(Panel.IDS.option, metavar="NAME")


@dataclass(frozen=True)
class LabelOptions:
    upper_label: Annotated[str | None, _labels(help="The label of one side, such as projects.")] = None
    lower_label: Annotated[str | None, _labels(help="The label of the other side, such as people.")] = None
    relationship: Annotated[
        list[str] | None, _labels(help="The type that joins them, in either direction. Repeatable.")
    ] = None


@dataclass(frozen=True)
class CypherOptions:
    cypher: Annotated[
        Path | None,
        _labels(metavar="FILE", help="In place of labels: a query that returns `upper` and `lower` nodes."),
    ] = None
    param: Annotated[
        list[str] | None,
        _labels(metavar="K=V", help="A parameter of that query: JSON, or else text. Repeatable."),
    ] = None


@dataclass(frozen=True)
class FileOptions:
    edges: Annotated[
        list[Path] | None, _files(help="A file of edges, such as CSV, Parquet or a workbook. Repeatable.")
    ] = None
    upper_file: Annotated[Path | None, _files(help="A table with a row per upper vertex.")] = None
    lower_file: Annotated[Path | None, _files(help="A table with a row per lower vertex.")] = None
    upper_column: Annotated[
        str | None, _files(metavar="NAME", help="The column of upper ids in --edges.")
    ] = None
    lower_column: Annotated[
        str | None, _files(metavar="NAME", help="The column of lower ids in --edges.")
    ] = None
    encoding: Annotated[
        str | None,
        _reading(metavar="NAME", help="The code page of files that are not Unicode. Default: detected."),
    ] = None
    layout: Annotated[
        Literal["edges", "matrix", "baskets"] | None,
        _reading(
            metavar="HOW",
            help="`edges` (default): a row is an edge. `matrix`: a row marks the columns of a vertex's "
            "neighbours. `baskets`: a row lists them.",
        ),
    ] = None
    rows: Annotated[
        Literal["upper", "lower"] | None,
        _reading(metavar="SIDE", help="Whether such rows are `upper` (default) or `lower` vertices."),
    ] = None
    header: Annotated[
        bool | None,
        _reading("--header/--no-header", help="Whether --edges has a header. Default: detected."),
    ] = None
    separator: Annotated[
        str | None,
        _reading(metavar="S", help="The text between its cells, or `tab` or `space`. Default: detected."),
    ] = None
    upper_split: Annotated[
        str | None, _reading(metavar="S", help="Split a cell that holds several upper ids at S.")
    ] = None
    lower_split: Annotated[str | None, _reading(metavar="S", help="The same for lower ids.")] = None


@dataclass(frozen=True)
class EdgeOptions:
    where: Annotated[
        list[str] | None,
        _edges(
            metavar="P=V",
            help="An edge counts if its column or property meets this, as in 'type=ON,LEADS' or "
            "'since>=2020-01-01'. Repeatable.",
        ),
    ] = None
    weight: Annotated[
        str | None, _edges(metavar="NAME", help="An edge counts if this column or property is above 0.")
    ] = None
    min_weight: Annotated[
        float | None,
        _edges(metavar="X", help="It counts if its weight, or its cell in a matrix, is at least X."),
    ] = None
    upper_max_degree: Annotated[
        int | None, _edges(metavar="N", help="Leave out upper vertices with more than N neighbours.")
    ] = None
    lower_max_degree: Annotated[int | None, _edges(metavar="N", help="The same for lower vertices.")] = None


@dataclass(frozen=True)
class KeyOptions:
    upper_key: Annotated[
        str | None, _keys(help="The property or column that identifies an upper vertex.")
    ] = None
    lower_key: Annotated[str | None, _keys(help="The same for a lower vertex.")] = None


@dataclass(frozen=True)
class NameOptions:
    upper_name: Annotated[
        str | None,
        _keys(help="The one that holds an upper vertex's name. Default: `name`, else `title`."),
    ] = None
    lower_name: Annotated[str | None, _keys(help="The same for a lower vertex.")] = None


def typed_values(options: object) -> dict[str, Any]:
    """A group's options as arguments, as far as they were typed."""
    return {field: value for field, value in vars(options).items() if value is not None}


def edge_choice(options: EdgeOptions) -> dict[str, Any]:
    """The arguments that choose edges, as far as they were typed."""
    EdgeChoice(**vars(options))
    return typed_values(options)


def label_source(labels: LabelOptions, keys: KeyOptions, choice: EdgeOptions | None = None) -> LabelSource:
    types = tuple(dict.fromkeys(labels.relationship or ()))
    named: dict[str, Any] = vars(labels) | {"relationship": types[0] if len(types) == 1 else types}
    if lacking := [flag(field) for field, value in named.items() if not value]:
        raise InputError(
            f"Give {' and '.join(lacking)}, "
            "as in: --upper-label User --lower-label Job --relationship APPLIED."
        )
    return LabelSource(**named, **vars(keys), **(edge_choice(choice) if choice else {}))


def cypher_source(query: CypherOptions, keys: KeyOptions, choice: EdgeOptions) -> CypherSource:
    if query.cypher is None:
        raise InputError("--param sets a parameter of a query. Give the query as --cypher FILE.")
    if on_edges := [typed for typed in given(choice) if not typed.endswith("degree")]:
        raise InputError(
            f"{on_edges[0]} cannot apply to --cypher, whose rows hold no relationship. "
            "Put the condition in the query, as in: WHERE r.stars >= 4."
        )
    parameters = {name: cypher_value(text) for name, text in pairs(query.param).items()}
    return CypherSource(_query_text(query.cypher), parameters, **vars(keys), **edge_choice(choice))


def _query_text(path: Path) -> str:
    try:
        content = path.read_bytes()
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. --cypher takes a file with the query."
        ) from None
    except UnicodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None


def file_arguments(options: FileOptions, choice: EdgeOptions) -> dict[str, Any]:
    """The arguments that name a graph's files."""
    if options.edges is None:
        raise InputError("Give --edges FILE, a table with a row per edge.")
    return vars(options) | edge_choice(choice)
