"""The JSON of answers, which the commands print and the service sends. A search and a stored run read the same."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from fairbc_graphdb.api.run import Run
    from fairbc_graphdb.graph.graph import Graph
    from fairbc_graphdb.results import Summary


def graph_json(graph: "Graph | Run") -> dict[str, Any]:
    """The groups and the size of the whole graph."""
    upper, lower = graph.upper, graph.lower
    return {
        "groups": {"upper": list(upper.groups), "lower": list(lower.groups)},
        "graph": {
            "upper": sum(upper.group_sizes),
            "lower": sum(lower.group_sizes),
            "edges": whole_edges(graph),
        },
    }


def count_json(summary: "Summary | Run") -> dict[str, Any]:
    return {"count": summary.count, "families": summary.families, "complete": summary.complete}


def totals_json(graph: "Graph | Run", summary: "Summary | Run", seconds: dict[str, float]) -> dict[str, Any]:
    return {
        **count_json(summary),
        **graph_json(graph),
        "core": summary.core._asdict(),
        "seconds": {stage: round(spent, 6) for stage, spent in seconds.items()},
    }


def frontier_json(points: "pd.DataFrame") -> dict[str, Any]:
    unsettled = [{"alpha": alpha, "beta": beta} for alpha, beta in points.attrs["open"]]
    return {"complete": not unsettled, "points": points.to_dict("records"), "open": unsettled}


def whole_edges(graph: "Graph | Run") -> int:
    return graph.edges if hasattr(graph, "edges") else graph.graph.edges
