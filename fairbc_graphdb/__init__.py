"""Fair bicliques in attributed bipartite graphs. The names here are the public Python API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fairbc_graphdb.model.errors import FairbcError, InputError

if TYPE_CHECKING:
    from fairbc_graphdb.answers.engine.pool import Pool
    from fairbc_graphdb.answers.estimate import Estimate
    from fairbc_graphdb.data.database.describe import GraphSummary
    from fairbc_graphdb.data.database.load.loader import Loaded
    from fairbc_graphdb.data.database.runs.difference import RunDiff
    from fairbc_graphdb.data.database.runs.record import RunSide
    from fairbc_graphdb.data.database.runs.verification import Problem, Verdict
    from fairbc_graphdb.data.database.source import CypherSource, LabelSource
    from fairbc_graphdb.data.local import LocalServer as LocalServer
    from fairbc_graphdb.data.local import ServerStatus as ServerStatus
    from fairbc_graphdb.fronts.api.assignment import Assignment, Check, Team, assign, check
    from fairbc_graphdb.fronts.api.audit import Audit, audit, best_results, why_left_out
    from fairbc_graphdb.fronts.api.database import Database, Recommended, connect
    from fairbc_graphdb.fronts.api.exploring import estimate, frontier, pruning_stages, sweep
    from fairbc_graphdb.fronts.api.graphs import BipartiteGraph
    from fairbc_graphdb.fronts.api.results import Results
    from fairbc_graphdb.fronts.api.run import Run
    from fairbc_graphdb.fronts.api.search import Search, count, iter_bicliques, to_frame
    from fairbc_graphdb.fronts.api.with_driver import extract, store
    from fairbc_graphdb.model.graph.attribute import Attribute
    from fairbc_graphdb.model.graph.graph import Side
    from fairbc_graphdb.model.results import Batch, Biclique, Sets, Size, Summary
    from fairbc_graphdb.model.rule import Fairness

__version__ = "0.4.0"
# LocalServer and ServerStatus are public too. They need the extra 'local', so `import *` leaves them out.
__all__ = [
    "Assignment",
    "Attribute",
    "Audit",
    "Batch",
    "Biclique",
    "BipartiteGraph",
    "Check",
    "CypherSource",
    "Database",
    "Estimate",
    "FairbcError",
    "Fairness",
    "GraphSummary",
    "InputError",
    "LabelSource",
    "Loaded",
    "Pool",
    "Problem",
    "Recommended",
    "Results",
    "Run",
    "RunDiff",
    "RunSide",
    "Search",
    "Sets",
    "Side",
    "Size",
    "Summary",
    "Team",
    "Verdict",
    "assign",
    "audit",
    "best_results",
    "check",
    "connect",
    "count",
    "estimate",
    "extract",
    "frontier",
    "iter_bicliques",
    "pruning_stages",
    "store",
    "sweep",
    "to_frame",
    "why_left_out",
]

# Imported on first use, so that the command line starts without Numba, pandas and the driver.
_NAMES = {
    "fronts.api.assignment": "Assignment Check Team assign check",
    "fronts.api.audit": "Audit audit best_results why_left_out",
    "fronts.api.database": "Database Recommended connect",
    "fronts.api.exploring": "estimate frontier pruning_stages sweep",
    "fronts.api.graphs": "BipartiteGraph",
    "fronts.api.results": "Results",
    "fronts.api.run": "Run",
    "fronts.api.search": "Search count iter_bicliques to_frame",
    "fronts.api.with_driver": "extract store",
    "data.database.describe": "GraphSummary",
    "data.database.load.loader": "Loaded",
    "data.database.runs.difference": "RunDiff",
    "data.database.runs.record": "RunSide",
    "data.database.runs.verification": "Problem Verdict",
    "data.database.source": "CypherSource LabelSource",
    "answers.engine.pool": "Pool",
    "answers.estimate": "Estimate",
    "model.graph.attribute": "Attribute",
    "model.graph.graph": "Side",
    "data.local": "LocalServer ServerStatus",
    "model.results": "Batch Biclique Sets Size Summary",
    "model.rule": "Fairness",
}


def __getattr__(name: str) -> Any:
    for module, names in _NAMES.items():
        if name in names.split():
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
