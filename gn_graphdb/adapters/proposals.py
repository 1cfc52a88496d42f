"""The graphs that ``inspect`` finds in a database."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Proposal:
    """A graph that a database holds, and how ``run`` selects it."""

    description: str
    """What the nodes are and what links them: ``customer linked by the film they share``."""
    nodes: int | None
    """A rough count, or None where no cheap one is to be had."""
    edges: int | None
    """A rough count of the rows or relationships to read. With ``through``, of memberships."""
    settings: Mapping[str, str | int | bool | tuple[str, ...]]
    """The keyword arguments of ``run`` but the source, with a ``job`` that no other one has."""
