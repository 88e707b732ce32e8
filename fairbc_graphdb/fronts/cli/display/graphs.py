"""The graphs that a database holds, each with a command to paste."""

from collections.abc import Iterator
from typing import Any

import fairbc_graphdb as fb
from fairbc_graphdb.model.terms import options
from fairbc_graphdb.model.wording import counted


def graph_lines(graphs: "list[fb.GraphSummary]", connection: dict[str, Any]) -> Iterator[str]:
    """The commands reach the same database. They leave out the password, which is not for a screen."""
    reaching = {name: value for name, value in connection.items() if value and name != "password"}
    for number, graph in enumerate(graphs):
        edges = f"{'about ' * graph.estimated}{counted(graph.edges, 'edge')}"
        yield from [""] if number else []
        yield f"(:{graph.upper_label})-[:{graph.relationship}]-(:{graph.lower_label})  {edges}"
        yield f"    upper attributes  {', '.join(graph.upper_attributes) or 'none'}"
        yield f"    lower attributes  {', '.join(graph.lower_attributes) or 'none'}"
        named = {name: getattr(graph, name) for name in ("upper_label", "lower_label", "relationship")}
        yield f"    fairbc frontier {options(**named, **graph.suggested, **reaching)}"
