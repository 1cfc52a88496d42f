"""The edges around some nodes in a run's own graph, found by index."""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import Connection, select

from gn_graphdb.store.arrays import rows_with, stored_under
from gn_graphdb.store.lasting import select_lasting
from gn_graphdb.store.records import RunRecord
from gn_graphdb.store.schema import lasting_edges, run_edges, run_nodes

_PAIRS_AT_ONCE = 400


class StoredEdge(NamedTuple):
    """An edge by the keys of its ends. One that is newer than the last division has no step."""

    source: str
    target: str
    weight: float | None
    step: int | None = None
    betweenness: float | None = None
    communities: int | None = None


def edges_around(
    connection: Connection, record: RunRecord, keys: Collection[str]
) -> list[StoredEdge]:
    """Return each edge that has one of these nodes at either end, once and in no fixed order."""
    edges = {edge[:2]: edge for edge in _divided_edges(connection, record, list(keys))}
    if record.base_run is not None:
        query = select_lasting(lasting_edges, record, "source", "target", "weight", "is_there")
        for end in (lasting_edges.c.source, lasting_edges.c.target):
            for source, target, weight, is_there in rows_with(connection, query, end, list(keys)):
                before = edges.pop((source, target), StoredEdge(source, target, None))
                if is_there:
                    edges[source, target] = before._replace(weight=weight)
    return list(edges.values())


def _divided_edges(connection: Connection, record: RunRecord, keys: list[str]) -> list[StoredEdge]:
    node, edge = run_nodes.c, run_edges.c
    nodes = select(node.position, node.node).where(node.run == stored_under(record, run_nodes))
    key_at = dict(rows_with(connection, nodes, node.node, keys))
    own = list(key_at)
    ends = select(edge.source_position, edge.target_position)
    ends = ends.where(edge.run == stored_under(record, run_edges))
    whole = ends.add_columns(edge.weight, edge.step, edge.betweenness, edge.communities)
    rows = list(rows_with(connection, whole, edge.source_position, own))
    # The index on the target holds only the two ends, so the rest is fetched by the source.
    incoming = [
        row
        for row in rows_with(connection, ends, edge.target_position, own)
        if row[0] not in key_at
    ]
    for start in range(0, len(incoming), _PAIRS_AT_ONCE):
        sources, targets = zip(*incoming[start : start + _PAIRS_AT_ONCE], strict=True)
        pairs = set(zip(sources, targets, strict=True))
        query = whole.where(
            edge.source_position.in_(set(sources)), (edge.target_position + 0).in_(set(targets))
        )
        rows += [row for row in connection.execute(query) if row[:2] in pairs]
    others = sorted({at for row in rows for at in row[:2]} - key_at.keys())
    key_at.update((at, key) for at, key in rows_with(connection, nodes, node.position, others))
    return [StoredEdge(key_at[row[0]], key_at[row[1]], *row[2:]) for row in rows]
