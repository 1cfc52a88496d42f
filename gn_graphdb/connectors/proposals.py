"""The graphs that ``inspect`` finds in a database."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gn_graphdb.config.settings import DEFAULT_MAX_EDGES, DEFAULT_MAX_EDGES_APPROXIMATE

Settings = dict[str, str | int | bool | tuple[str, ...]]

_MOST_NODES_EXACTLY = 5_000
_MOST_EDGES_EXACTLY = 50_000
_GROUPS_OF_USE = 10
"""How far the usual group may pass ``--max-group`` before too little of the graph is left."""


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


def limits_for(nodes: int | None, rows: int | None, edges: int | None) -> Settings:
    """Return the settings without which a large graph would be refused, or be very slow.

    >>> limits_for(34, 78, 78), limits_for(10_000, 50_000, 50_000)
    ({}, {'approximate': True})
    """
    settings: Settings = {}
    if (nodes or 0) > _MOST_NODES_EXACTLY or (edges or 0) > _MOST_EDGES_EXACTLY:
        settings["approximate"] = True
    needed = max(2 * (rows or 0), nodes or 0)  # twice, as the count is rough
    return settings | ({"max_edges": needed} if needed > _max_edges(settings) else {})


def limits_for_sharing(nodes: int | None, rows: int | None, things: int | None) -> Settings | None:
    """Return the same for ``--through``, or None if a few things are shared by most nodes.

    >>> limits_for_sharing(50_000, 200_000, 9_000), limits_for_sharing(50_000, 200_000, 4)
    ({'approximate': True, 'max_group': 100}, None)
    """
    if not (nodes and rows and things):
        return limits_for(nodes, rows, None)
    usual_group = min(nodes, rows // things + 1)
    settings = limits_for(nodes, rows, min(nodes * nodes, rows * usual_group) // 2)
    if min(nodes, rows) ** 2 // 2 <= _max_edges(settings):
        return settings
    # A membership is in fewer pairs than its group has nodes, however uneven the groups are.
    safe_group = 2 * _max_edges(settings) // rows
    if things < usual_group > _GROUPS_OF_USE * safe_group:
        return None
    return settings | {"max_group": safe_group}


def _max_edges(settings: Settings) -> int:
    default = DEFAULT_MAX_EDGES_APPROXIMATE if "approximate" in settings else DEFAULT_MAX_EDGES
    given = settings.get("max_edges")
    return given if isinstance(given, int) else default
