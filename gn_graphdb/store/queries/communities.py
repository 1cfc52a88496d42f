"""Communities, their members, and every node's label."""

from collections import Counter
from collections.abc import Iterator
from heapq import nsmallest

import numpy as np
from sqlalchemy import ColumnElement, and_, case, func, true

from gn_graphdb.communities.answers import Community, Member, Membership
from gn_graphdb.communities.modularity import community_figures
from gn_graphdb.store.loading import load_run
from gn_graphdb.store.queries.level import AnyRow, StoredLevel
from gn_graphdb.store.schema import run_communities, run_edges, run_nodes

_BEST_CONNECTED = 3
_ENDS = run_edges.c.source_position, run_edges.c.target_position
_FIGURES = ("size", "internal_edges", "external_edges", "modularity", "conductance")

Figures = tuple[int, int, int, float, float]


def communities(cut: StoredLevel) -> list[Community]:
    """Return the communities that have an id, largest first."""
    everyone = range(cut.run.nodes)
    nodes = _nodes(cut, everyone)
    inside = _degrees(cut, everyone, run_edges.c.cut_level > cut.level)
    figures = _stored_figures(cut) if cut.is_published else _measured_figures(cut, nodes)

    def best_connected(span: range) -> tuple[str, ...]:
        best = nsmallest(_BEST_CONNECTED, span, lambda at: (-inside[at], nodes[at].node_index))
        return tuple(nodes[at].node for at in best)

    found = (
        Community(cut.run.job, community, *figures[community], best_connected(span))
        for community, span in cut.spans.items()
    )
    return sorted(found, key=lambda each: -each.size)


def members(cut: StoredLevel, community: int) -> list[Member]:
    """Return a community's nodes, those with most edges inside it first."""
    span = cut.span(community)
    degrees = _degrees(cut, span, true())
    inside = _degrees(cut, span, and_(*(end.between(span[0], span[-1]) for end in _ENDS)))
    outside = degrees - inside
    nodes = sorted(_nodes(cut, span), key=lambda row: (-inside[row.position], row.node_index))
    return [
        Member(cut.run.job, node, node_int, community, inside[position], outside[position])
        for position, node, node_int, _ in nodes
    ]


def memberships(cut: StoredLevel) -> Iterator[Membership]:
    """Return every node's community, in canonical order."""
    label = cut.labeller()
    query = cut.select(run_nodes, "position", "node", "node_int", "community")
    rows = cut.spool(query.order_by(run_nodes.c.node_index))
    return (
        Membership(cut.run.job, node, node_int, label(position, published))
        for position, node, node_int, published in rows
    )


def _nodes(cut: StoredLevel, span: range) -> list[AnyRow]:
    query = cut.select(run_nodes, "position", "node", "node_int", "node_index")
    within = run_nodes.c.position.between(span[0], span[-1])
    return cut.rows(query.where(within).order_by(run_nodes.c.position))


def _degrees(cut: StoredLevel, span: range, counted: ColumnElement[bool]) -> Counter[int]:
    """Return, by position, how many of a node's edges meet a condition."""
    degrees: Counter[int] = Counter()
    for end in _ENDS:
        query = cut.select(run_edges, end, func.count(case((counted, 1))))
        rows = cut.rows(query.where(end.between(span[0], span[-1])).group_by(end))
        degrees.update({row[0]: row[1] for row in rows})
    return degrees


def _stored_figures(cut: StoredLevel) -> dict[int, Figures]:
    rows = cut.rows(cut.select(run_communities, "community", *_FIGURES))
    return {row[0]: tuple(row[1:]) for row in rows}


def _measured_figures(cut: StoredLevel, nodes: list[AnyRow]) -> dict[int, Figures]:
    graph = load_run(cut.connection, cut.run).graph
    indices = np.array([row.node_index for row in nodes])
    labels = np.empty(cut.run.nodes, np.int64)
    for community, span in cut.spans.items():
        labels[indices[span.start : span.stop]] = community
    figures = community_figures(graph, labels, cut.run.resolution)
    return dict(
        enumerate(zip(*(getattr(figures, name).tolist() for name in _FIGURES), strict=True))
    )
