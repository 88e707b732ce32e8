"""``fairbc describe``."""

from fairbc_graphdb.fronts.cli.display.graphs import graph_lines
from fairbc_graphdb.fronts.cli.display.terminal import note, print_json, say
from fairbc_graphdb.fronts.cli.options.graph import database
from fairbc_graphdb.fronts.cli.options.shared import AsJson, ConnectionOptions


def describe(connection: ConnectionOptions, as_json: AsJson = False) -> None:
    """List the graphs that a Neo4j database holds, and the attributes that they can be balanced on."""
    with database(connection) as db:
        graphs = db.describe()
    if as_json:
        print_json({"graphs": [graph.as_dict() for graph in graphs]})
    elif graphs:
        say(*graph_lines(graphs, vars(connection)))
    else:
        note("This database holds no graph. Put one in with 'fairbc load', or run 'fairbc demo'.")
