"""Girvan-Newman community detection for Neo4j, SQL databases, graph files and graphs in memory.

The names in ``__all__`` are the Python API. Everything in the submodules may change, except the
records that ``gn_graphdb.results`` lists.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from gn_graphdb.errors import (
    ChangeTooLargeError,
    DatabaseError,
    GnError,
    InputError,
    JobRunningError,
)

if TYPE_CHECKING:
    from gn_graphdb.api.graphs import edge_betweenness, girvan_newman, modularity
    from gn_graphdb.api.hierarchy import Cut, Hierarchy
    from gn_graphdb.api.inspection import inspect
    from gn_graphdb.api.jobs import estimate, load, run
    from gn_graphdb.api.refresh import refresh
    from gn_graphdb.api.results import Results, open_results
    from gn_graphdb.api.runs import list_runs, prune, remove, restore, rollback
    from gn_graphdb.api.store import drop_store, store_status, upgrade_store
    from gn_graphdb.division.estimation import Estimate
    from gn_graphdb.pipeline.summary import RunSummary

__version__ = "0.3.0"
__all__ = [
    "ChangeTooLargeError",
    "Cut",
    "DatabaseError",
    "Estimate",
    "GnError",
    "Hierarchy",
    "InputError",
    "JobRunningError",
    "Results",
    "RunSummary",
    "drop_store",
    "edge_betweenness",
    "estimate",
    "girvan_newman",
    "inspect",
    "list_runs",
    "load",
    "modularity",
    "open_results",
    "prune",
    "refresh",
    "remove",
    "restore",
    "rollback",
    "run",
    "store_status",
    "upgrade_store",
]

# Imported on first use, so that the command line starts without NumPy or SQLAlchemy.
_MODULES = {
    "api.graphs": ("edge_betweenness", "girvan_newman", "modularity"),
    "api.hierarchy": ("Cut", "Hierarchy"),
    "api.inspection": ("inspect",),
    "api.jobs": ("estimate", "load", "run"),
    "api.refresh": ("refresh",),
    "api.results": ("Results", "open_results"),
    "api.runs": ("list_runs", "prune", "remove", "restore", "rollback"),
    "api.store": ("drop_store", "store_status", "upgrade_store"),
    "division.estimation": ("Estimate",),
    "pipeline.summary": ("RunSummary",),
}


def __getattr__(name: str) -> object:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
