"""A run's graph and communities in packed form, which a refresh reads far faster than rows.

Only incremental jobs store snapshots. A run that divided has a whole one. A run that was carried
over has only its difference from the snapshot of its base run, so no chain of them is ever needed.
A whole snapshot is the difference from an empty graph.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from sqlalchemy import Connection, insert, select

from gn_graphdb.common.arrays import Ints
from gn_graphdb.common.packing import pack_arrays, unpack_arrays
from gn_graphdb.communities.dendrogram import rank_by_size
from gn_graphdb.communities.publication import NO_LABEL, CarriedPartition, Partition
from gn_graphdb.graph import Graph
from gn_graphdb.graph.change import GraphChange
from gn_graphdb.store.records import RunRecord
from gn_graphdb.store.revisions import has_table
from gn_graphdb.store.schema import run_snapshots

_PART_BYTES = 1 << 20  # well inside MySQL's max_allowed_packet, even when escaped


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A graph, and each node's community: its id, or if it has none a number below -1."""

    graph: Graph
    groupings: Ints

    @classmethod
    def of(cls, partition: Partition) -> Self:
        return cls(partition.graph, partition.groupings[partition.labels])

    @cached_property
    def node_ids(self) -> Ints:
        """Each node's community id, or ``NO_LABEL``."""
        return np.maximum(self.groupings, NO_LABEL)

    @cached_property
    def labels(self) -> Ints:
        """Each node's community, from 0 by falling size."""
        return rank_by_size(np.unique(self.groupings, return_inverse=True)[1])

    def partition(self, record: RunRecord, load_divided: Callable[[], Partition]) -> Partition:
        """Return the run's partition, which loads its hierarchy only if that is used."""
        ids = np.empty(int(self.labels.max()) + 1, np.int64)
        ids[self.labels] = self.node_ids
        return CarriedPartition(
            self.graph, self.labels, ids, record.resolution, record.level_communities, load_divided
        )


_NONE = np.empty(0, np.int64)
_EMPTY = Snapshot(Graph([], _NONE, _NONE), _NONE)


def pack_snapshot(snapshot: Snapshot, since: tuple[Snapshot, GraphChange] | None = None) -> bytes:
    """Return a whole snapshot, or its difference from a base with the change between the graphs."""
    graph = snapshot.graph
    base, change = since or (_EMPTY, GraphChange(_EMPTY.graph, graph))
    is_kept = np.zeros(base.graph.edge_count, np.bool_)
    is_kept[change.earlier_edges[change.is_same_edge]] = True
    added = ~change.is_same_edge
    arrays = {
        "earlier_nodes": np.diff(change.earlier_nodes, prepend=0).astype(np.int32),
        "groupings": snapshot.groupings ^ change.carried(base.groupings, missing=0),
        "is_kept": np.packbits(is_kept),
        "sources": np.diff(graph.sources[added], prepend=0).astype(np.int32),
        "targets": graph.targets[added].astype(np.int32),
        **({} if graph.weights is None else {"weights": graph.weights[added]}),
    }
    new_keys = [graph.keys[node] for node in np.flatnonzero(change.earlier_nodes < 0).tolist()]
    return pack_arrays(new_keys, arrays)


def unpack_snapshot(packed: bytes, record: RunRecord, base: Snapshot = _EMPTY) -> Snapshot:
    """Return the snapshot that ``pack_snapshot`` was given."""
    new_keys, arrays = unpack_arrays(packed)
    earlier, earlier_nodes = base.graph, np.cumsum(arrays["earlier_nodes"], dtype=np.int64)
    count, is_new = len(earlier_nodes), earlier_nodes < 0
    keys = np.empty(count, object)
    keys[is_new] = new_keys
    keys[~is_new] = np.array(earlier.keys, object)[earlier_nodes[~is_new]]
    later_nodes = np.empty(earlier.node_count + 1, np.int64)
    later_nodes[earlier_nodes] = np.arange(count)

    is_kept = np.unpackbits(arrays["is_kept"], count=earlier.edge_count).view(np.bool_)
    tails, heads = later_nodes[earlier.sources[is_kept]], later_nodes[earlier.targets[is_kept]]
    if not record.directed:  # a new key may have changed the order of all nodes
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    added = np.cumsum(arrays["sources"], dtype=np.int64) * count + arrays["targets"]
    pairs = np.append(tails * count + heads, added)
    order = np.argsort(pairs, kind="stable")
    weights = arrays.get("weights")
    if weights is not None:
        weights = np.append(earlier.given_weights[is_kept], weights)[order]
    graph = record.graph(keys.tolist(), *np.divmod(pairs[order], count), weights)
    return Snapshot(graph, arrays["groupings"] ^ np.append(base.groupings, 0)[earlier_nodes])


def save_packed(connection: Connection, run: int, packed: bytes) -> None:
    for part, start in enumerate(range(0, len(packed), _PART_BYTES)):
        data = packed[start : start + _PART_BYTES]
        connection.execute(insert(run_snapshots).values(run=run, part=part, data=data))


def read_packed(connection: Connection, run: int) -> bytes:
    """Return a run's packed snapshot, or no bytes if it has none."""
    if not has_table(connection, run_snapshots):
        return b""
    row = run_snapshots.c
    return b"".join(connection.scalars(select(row.data).where(row.run == run).order_by(row.part)))
