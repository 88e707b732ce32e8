"""What each pruning leaves of a graph, and how long it takes."""

import math
import time
from typing import NamedTuple

from fairbc_graphdb.model.graph import Graph
from fairbc_graphdb.model.progress import Progress, silent
from fairbc_graphdb.model.results import Size
from fairbc_graphdb.model.rule import Fairness
from fairbc_graphdb.search.prune.colorful import colorful_core, warm_up
from fairbc_graphdb.search.prune.core import fair_core
from fairbc_graphdb.search.subgraph import whole

_PAPER_NAMES = {"single": ("FCore", "CFCore"), "bi": ("BFCore", "BCFCore")}


class Stage(NamedTuple):
    """One pruning.

    Attributes:
        pruning: The value of ``{option('pruning')}`` that selects it.
        name: The paper's name for it; ``"graph"`` for the graph as it was read.
        left: What it leaves.
        seconds: Its time from the whole graph, earlier stages included, without compiling the kernels.
        complete: False if the timeout cut it short, in which case it leaves more than it would have.
    """

    pruning: str
    name: str
    left: Size
    seconds: float
    complete: bool = True


def stages(
    graph: Graph, rule: Fairness, timeout: float | None = None, progress: Progress = silent
) -> list[Stage]:
    """The whole graph, its fair core and its colourful core."""
    rule = rule.fitted(len(graph.upper.groups), len(graph.lower.groups))
    core_name, colorful_name = _PAPER_NAMES[str(rule.model)]
    everything = whole(graph, rule)
    warm_up()
    started = time.monotonic()
    deadline = math.inf if timeout is None else started + timeout
    core = fair_core(everything)
    peeled = time.monotonic()
    colorful = colorful_core(core, progress, deadline)
    ended = time.monotonic()
    read = Size(sum(graph.upper.group_sizes), sum(graph.lower.group_sizes), graph.edges)
    return [
        Stage("none", "graph", read, 0.0),
        Stage("core", core_name, core.size, peeled - started),
        Stage("colorful", colorful_name, colorful.size, ended - started, ended < deadline),
    ]
