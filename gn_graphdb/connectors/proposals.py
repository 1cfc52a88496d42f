"""The graphs that ``inspect`` finds in a database."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol, runtime_checkable

Basis = Literal["all rows", "sample", "catalogue"]


@dataclass(frozen=True)
class Proposal:
    """A graph that a database holds, and the settings with which ``run`` selects it."""

    description: str
    """What the nodes are and what links them: ``customer linked by the film they share``."""
    nodes: int | None
    """A rough count, or None where no cheap one is to be had."""
    edges: int | None
    """A rough count of the rows or relationships to read. With ``through``, of memberships."""
    settings: Mapping[str, Any]
    """Keywords of ``run``, without the source. They include a ``job`` that no other one has."""
    graph_edges: int | None = None
    """A rough count of the edges that those rows make."""
    basis: Basis = "catalogue"
    """What was read to judge the graph."""


@runtime_checkable
class SamplesRows(Protocol):
    """A source whose ``propose_graphs`` reads rows, and can do without. This is not public."""

    def propose_from_catalogue(self) -> Sequence[Proposal]:
        """Return the graphs that the catalogue and the statistics alone point to."""
