"""What each pruning leaves of a graph, and how long it takes."""

import math
import time

import pandas as pd

from fairbc_graphdb.model.graph import Graph
from fairbc_graphdb.model.progress import Progress
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.search.prune.colorful import colorful_core, warm_up
from fairbc_graphdb.search.prune.core import fair_core
from fairbc_graphdb.search.subgraph import whole

_PAPER_NAMES = {"single": ("FCore", "CFCore"), "bi": ("BFCore", "BCFCore")}


def stages(graph: Graph, rule: Fairness, timeout: float | None, progress: Progress) -> pd.DataFrame:
    """A row each for the whole graph, its fair core and its colourful core, under a rule whose model is settled.

    ``pruning`` is the option's value that selects it, and ``name`` is the paper's. ``seconds`` includes the earlier
    stages, but no compiling. A stage that the timeout cut short is not ``complete``, and leaves more.
    """
    core_name, colorful_name = _PAPER_NAMES[str(rule.model)]
    everything = whole(graph, rule)
    warm_up()
    started = time.monotonic()
    deadline = math.inf if timeout is None else started + timeout
    core = fair_core(everything)
    peeled = time.monotonic()
    colorful = colorful_core(core, progress, deadline)
    ended = time.monotonic()
    rows = [
        ("none", "graph", sum(graph.upper.group_sizes), sum(graph.lower.group_sizes), graph.edges, 0.0, True),
        ("core", core_name, *core.size, round(peeled - started, 6), True),
        ("colorful", colorful_name, *colorful.size, round(ended - started, 6), ended < deadline),
    ]
    return pd.DataFrame(rows, columns=["pruning", "name", "upper", "lower", "edges", "seconds", "complete"])
