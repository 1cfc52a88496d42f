"""Exact Girvan-Newman community detection for Neo4j, SQL databases and graph files.

The names in ``__all__`` are the Python API. Everything in the submodules may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from gn_graphdb.errors import DatabaseError, GnError, InputError, JobRunningError

if TYPE_CHECKING:
    from gn_graphdb.estimation import Estimate
    from gn_graphdb.hierarchy import Cut, Hierarchy, girvan_newman
    from gn_graphdb.jobs import estimate, run
    from gn_graphdb.results import Results, open_results
    from gn_graphdb.summary import RunSummary

__version__ = "0.1.0"
__all__ = [
    "Cut",
    "DatabaseError",
    "Estimate",
    "GnError",
    "Hierarchy",
    "InputError",
    "JobRunningError",
    "Results",
    "RunSummary",
    "estimate",
    "girvan_newman",
    "open_results",
    "run",
]

# Imported on first use, so that the command line starts without NumPy or SQLAlchemy.
_MODULES = {
    "estimation": ("Estimate",),
    "hierarchy": ("Cut", "Hierarchy", "girvan_newman"),
    "jobs": ("estimate", "run"),
    "results": ("Results", "open_results"),
    "summary": ("RunSummary",),
}


def __getattr__(name: str) -> object:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
