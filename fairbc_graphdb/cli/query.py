"""``fairbc query``."""

from typing import Annotated

import typer

from fairbc_graphdb.cli.connect import connected
from fairbc_graphdb.cli.options import AsJson, ConnectionOptions
from fairbc_graphdb.cli.parsing import pairs
from fairbc_graphdb.cli.terminal import note, print_json, print_table
from fairbc_graphdb.errors import InputError


def query(
    connection: ConnectionOptions,
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Without it, list the queries.")
    ] = None,
    run: Annotated[str, typer.Option("--run", metavar="RUN", help="A run's id or its --name.")] = "latest",
    param: Annotated[list[str] | None, typer.Option(metavar="K=V", help="A parameter. Repeatable.")] = None,
    as_json: AsJson = False,
) -> None:
    """Ask a ready question of a stored run, such as who appears most or who is left out."""
    values = pairs(param)
    from fairbc_graphdb.database.queries import ready_queries, run_query

    if name is None:
        _print_queries(as_json)
        return
    if name not in ready_queries():
        raise InputError(f"There is no query {name!r}. The queries are: {', '.join(ready_queries())}.")
    with connected(connection) as database:
        found = run_query(database.driver, name, run, values, database=database.name)
    if as_json:
        print_json(found.rows)
    elif found.rows:
        print_table(found.columns, ([row[column] for column in found.columns] for row in found.rows))
    else:
        note("No rows.")


def _print_queries(as_json: bool) -> None:
    from fairbc_graphdb.database.queries import ready_queries

    queries = ready_queries().values()
    if as_json:
        print_json(
            [{"name": q.name, "description": q.description, "parameters": q.parameters} for q in queries]
        )
    else:
        print_table(
            ["name", "gives", "--param"],
            (
                [q.name, q.description, [f"{key}={value}" for key, value in q.parameters.items()]]
                for q in queries
            ),
        )
