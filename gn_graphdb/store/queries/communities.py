"""Communities, their members, and every node's label."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
from sqlalchemy import ColumnElement, and_, case, func, true

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.answers import Community, Member, Membership
from gn_graphdb.communities.modularity import community_figures
from gn_graphdb.communities.publication import NO_LABEL
from gn_graphdb.database import product_of
from gn_graphdb.graph import Graph
from gn_graphdb.store.loading import load_node_ids, load_positions, load_run
from gn_graphdb.store.queries import carried
from gn_graphdb.store.queries.level import AnyRow, StoredLevel
from gn_graphdb.store.records import RunRecord
from gn_graphdb.store.rows import best_connected, edge_counts
from gn_graphdb.store.schema import run_communities, run_edges, run_nodes

_ENDS = run_edges.c.source_position, run_edges.c.target_position
_FIGURES = ("size", "internal_edges", "external_edges", "modularity", "conductance")


def communities(cut: StoredLevel) -> list[Community]:
    """Return the communities that have an id, largest first."""
    if cut.has_figures:
        return _largest_first(_stored_communities(cut))
    return measured_communities(cut.run, load_run(cut.connection, cut.run).graph, node_ids(cut))


def measured_communities(record: RunRecord, graph: Graph, of_node: Ints) -> list[Community]:
    """Work them out from a graph and each node's community id."""
    # Nodes without an id form one group, which changes no other group's figures.
    ids, labels = np.unique(of_node, return_inverse=True)
    figures = community_figures(graph, labels, record.resolution)
    columns = (getattr(figures, name).tolist() for name in _FIGURES)
    best = best_connected(graph, labels, edge_counts(graph, labels)[0])
    rows = zip(ids.tolist(), *columns, best, strict=True)
    return _largest_first(Community(record.job, *row) for row in rows if row[0] != NO_LABEL)


def members(cut: StoredLevel, community: int) -> list[Member]:
    """Return a community's nodes, those with most edges inside it first."""
    span = cut.span(community)
    if cut.is_carried:
        return carried.members(cut, community)
    if cut.has_figures:
        return _stored_members(cut, community, span)
    degrees = _degrees(cut, span, true())
    inside = _degrees(cut, span, and_(*(end.between(span[0], span[-1]) for end in _ENDS)))
    outside = degrees - inside
    nodes = sorted(_nodes(cut, span), key=lambda row: (-inside[row.position], row.node_index))
    return [
        Member(cut.run.job, node, node_int, community, inside[position], outside[position])
        for position, node, node_int, _ in nodes
    ]


def node_ids(cut: StoredLevel) -> Ints:
    """Return each node's community id or ``NO_LABEL``, in canonical order."""
    if cut.is_published:
        return load_node_ids(cut.connection, cut.run)
    starts = np.array([span.start for span in cut.spans.values()])
    ids = np.argsort(starts)
    positions = load_positions(cut.connection, cut.run)
    return ids[np.searchsorted(starts[ids], positions, side="right") - 1]


def memberships(cut: StoredLevel) -> Iterator[Membership]:
    """Return every node's community, in canonical order."""
    if cut.is_carried:
        return carried.memberships(cut)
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


def _stored_members(cut: StoredLevel, community: int, span: range) -> list[Member]:
    node = run_nodes.c
    if cut.is_level:
        belongs: ColumnElement[bool] = node.position.between(span[0], span[-1])
    elif product_of(cut.connection).capabilities.needs_covering_index:
        positions = cut.select(run_nodes, "position").where(node.community == community)
        belongs = node.position.in_(positions.correlate(None))
    else:
        belongs = node.community == community
    query = cut.select(run_nodes, "node", "node_int", "internal_edges", "external_edges")
    rows = cut.rows(query.where(belongs).order_by(node.internal_edges.desc(), node.node_index))
    job = cut.run.job
    return [
        Member(job, key, number, community, inside, outside)
        for key, number, inside, outside in rows
    ]


def _stored_communities(cut: StoredLevel) -> Iterator[Community]:
    rows = cut.rows(cut.select(run_communities, "community", *_FIGURES, "best_connected"))
    best = json.loads(f"[{','.join(row[-1] for row in rows)}]")  # one call is far faster than many
    for (community, size, inside, outside, share, conductance, _), keys in zip(
        rows, best, strict=True
    ):
        yield Community(cut.run.job, community, size, inside, outside, share, conductance, (*keys,))


def _largest_first(found: Iterable[Community]) -> list[Community]:
    return sorted(found, key=lambda each: (-each.size, each.community))
