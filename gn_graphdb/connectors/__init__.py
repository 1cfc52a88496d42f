"""What is needed to write a connector, which lets gn-graphdb read one more kind of source.

The names in ``__all__`` are public, and so is the test suite in ``gn_graphdb.connectors.testing``.
Everything else in the submodules may change. ``docs/connectors.md`` is the guide.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from gn_graphdb.errors import DatabaseError, InputError

if TYPE_CHECKING:
    from gn_graphdb.config.job import Job
    from gn_graphdb.connectors.abilities import GraphArrays, Inspectable, Loadable, RecognisesFiles
    from gn_graphdb.connectors.base import Source
    from gn_graphdb.connectors.capabilities import Capabilities
    from gn_graphdb.connectors.options import ConnectorOption
    from gn_graphdb.connectors.proposals import Proposal
    from gn_graphdb.connectors.registry import open_source as open_source
    from gn_graphdb.connectors.selection import Choices, Selection, SelectionBuilder
    from gn_graphdb.connectors.values import Value
    from gn_graphdb.connectors.writing import (
        AddsFields,
        Changes,
        Field,
        Rows,
        Scan,
        ScanRequest,
        SharesRows,
        Target,
        TargetIdentity,
    )

__all__ = [
    "AddsFields",
    "Capabilities",
    "Changes",
    "Choices",
    "ConnectorOption",
    "DatabaseError",
    "Field",
    "GraphArrays",
    "InputError",
    "Inspectable",
    "Job",
    "Loadable",
    "Proposal",
    "RecognisesFiles",
    "Rows",
    "Scan",
    "ScanRequest",
    "Selection",
    "SelectionBuilder",
    "SharesRows",
    "Source",
    "Target",
    "TargetIdentity",
    "Value",
]

# Imported on first use, so that the command line starts without NumPy.
_MODULES = {
    "config.job": ("Job",),
    "connectors.abilities": ("GraphArrays", "Inspectable", "Loadable", "RecognisesFiles"),
    "connectors.base": ("Source",),
    "connectors.capabilities": ("Capabilities",),
    "connectors.options": ("ConnectorOption",),
    "connectors.proposals": ("Proposal",),
    "connectors.registry": ("open_source",),
    "connectors.selection": ("Choices", "Selection", "SelectionBuilder"),
    "connectors.values": ("Value",),
    "connectors.writing": (
        *("AddsFields", "Changes", "Field", "Rows", "Scan", "ScanRequest", "SharesRows"),
        *("Target", "TargetIdentity"),
    ),
}


def __getattr__(name: str) -> object:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"gn_graphdb.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
