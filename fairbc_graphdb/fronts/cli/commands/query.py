"""``fairbc query``."""

from typing import Annotated, Any

import typer

import fairbc_graphdb as fb
from fairbc_graphdb.fronts.cli.display.terminal import note, print_frame, print_json, print_table
from fairbc_graphdb.fronts.cli.options.graph import database
from fairbc_graphdb.fronts.cli.options.shared import AsJson, ConnectionOptions
from fairbc_graphdb.fronts.cli.options.syntax import pairs
from fairbc_graphdb.fronts.cli.stored_run import from_run
from fairbc_graphdb.model.errors import InputError


def query(
    connection: ConnectionOptions,
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The query. Without one, the queries are listed.")
    ] = None,
    run: Annotated[str, typer.Option("--run", metavar="RUN", help="A run's id or its --name.")] = "latest",
    param: Annotated[
        list[str] | None, typer.Option(metavar="K=V", help="A parameter of the query. Repeatable.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Ask a ready question of a stored run, such as who appears most or who is left out."""
    parameters, queries = pairs(param), fb.Database.queries()
    if name is None:
        _print_queries(queries.to_dict("records"), as_json)
        return
    if name not in (names := list(queries["name"])):
        raise InputError(f"There is no query {name!r}. The queries are: {', '.join(names)}.")
    with database(connection) as db:
        _, rows = from_run(db, run, lambda found: found.query(name, parameters))
    if as_json:
        print_json(rows.to_dict("records"))
    elif len(rows):
        print_frame(rows)
    else:
        note("No rows.")


def _print_queries(queries: list[dict[Any, Any]], as_json: bool) -> None:
    if as_json:
        print_json(queries)
    else:
        rows = (
            [
                query["name"],
                query["description"],
                [f"{key}={value}" for key, value in query["parameters"].items()],
            ]
            for query in queries
        )
        print_table(["name", "gives", "--param"], rows)
