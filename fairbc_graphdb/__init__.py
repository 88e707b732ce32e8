"""Fair bicliques in attributed bipartite graphs. The names here are the public Python API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fairbc_graphdb.errors import FairbcError, InputError

if TYPE_CHECKING:
    from fairbc_graphdb.api.audit import Audit, audit, best_results, why_left_out
    from fairbc_graphdb.api.database import Database, Recommended, connect
    from fairbc_graphdb.api.exploring import estimate, frontier, pruning_stages, sweep
    from fairbc_graphdb.api.graphs import BipartiteGraph
    from fairbc_graphdb.api.results import Results
    from fairbc_graphdb.api.run import Run
    from fairbc_graphdb.api.search import Search
    from fairbc_graphdb.api.shortcuts import count, iter_bicliques, to_frame
    from fairbc_graphdb.api.with_driver import extract, store
    from fairbc_graphdb.database.load.loader import Loaded
    from fairbc_graphdb.database.runs.difference import RunDiff
    from fairbc_graphdb.database.runs.record import RunSide
    from fairbc_graphdb.database.runs.verification import Problem, Verdict
    from fairbc_graphdb.database.source import CypherSource, LabelSource
    from fairbc_graphdb.engine.pool import Pool
    from fairbc_graphdb.explore.estimate import Estimate
    from fairbc_graphdb.graph.attribute import Attribute
    from fairbc_graphdb.graph.graph import Side
    from fairbc_graphdb.local import LocalServer as LocalServer
    from fairbc_graphdb.local import ServerStatus as ServerStatus
    from fairbc_graphdb.results import Batch, Biclique, Sets, Size, Summary
    from fairbc_graphdb.rule import Fairness

__version__ = "0.3.0"
# LocalServer and ServerStatus are public too. They need the extra 'local', so `import *` leaves them out.
__all__ = [
    "Attribute",
    "Audit",
    "Batch",
    "Biclique",
    "BipartiteGraph",
    "CypherSource",
    "Database",
    "Estimate",
    "FairbcError",
    "Fairness",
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
    "Verdict",
    "audit",
    "best_results",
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
    "api.audit": "Audit audit best_results why_left_out",
    "api.database": "Database Recommended connect",
    "api.exploring": "estimate frontier pruning_stages sweep",
    "api.graphs": "BipartiteGraph",
    "api.results": "Results",
    "api.run": "Run",
    "api.search": "Search",
    "api.shortcuts": "count iter_bicliques to_frame",
    "api.with_driver": "extract store",
    "database.load.loader": "Loaded",
    "database.runs.difference": "RunDiff",
    "database.runs.record": "RunSide",
    "database.runs.verification": "Problem Verdict",
    "database.source": "CypherSource LabelSource",
    "engine.pool": "Pool",
    "explore.estimate": "Estimate",
    "graph.attribute": "Attribute",
    "graph.graph": "Side",
    "local": "LocalServer ServerStatus",
    "results": "Batch Biclique Sets Size Summary",
    "rule": "Fairness",
}


def __getattr__(name: str) -> Any:
    for module, names in _NAMES.items():
        if name in names.split():
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
