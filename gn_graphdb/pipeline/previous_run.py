"""The job's current run, as the next run starts from it and is compared with it."""

import json
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

from sqlalchemy import Connection

from gn_graphdb.communities.publication import Partition
from gn_graphdb.communities.tree import Tree
from gn_graphdb.graph import Graph
from gn_graphdb.graph.change import GraphChange
from gn_graphdb.store import RunRecord, Store
from gn_graphdb.store.loading import StoredRun, load_run, load_snapshot
from gn_graphdb.store.saving import BaseRun
from gn_graphdb.store.snapshots import Snapshot, read_packed, unpack_snapshot
from gn_graphdb.store.tree import load_tree

T = TypeVar("T")


class PreviousRun:
    """A stored run beside the graph that has just been read. Each part is loaded on demand."""

    def __init__(self, store: Store, record: RunRecord, graph: Graph) -> None:
        self.record = record
        self.settings: dict[str, Any] = json.loads(record.settings)
        self._store, self._graph = store, graph

    @cached_property
    def divided(self) -> StoredRun:
        """The graph that was last divided, with its removals."""
        return self._read(lambda db: load_run(db, self.record.base))

    @cached_property
    def base(self) -> BaseRun:
        """The graph that was last divided, and how the present one differs from it."""
        record = self.record.base
        packed = self._read(lambda db: read_packed(db, record.run))
        snapshot = unpack_snapshot(packed, record) if packed else self.divided.snapshot()
        return BaseRun(record, snapshot, bool(packed), GraphChange(snapshot.graph, self._graph))

    @cached_property
    def snapshot(self) -> Snapshot:
        """The run's own graph and communities."""
        base = self.base.snapshot
        if self.record.base_run is None:
            return base
        return self._read(lambda db: load_snapshot(db, self.record, base))

    @cached_property
    def change(self) -> GraphChange:
        """How the present graph differs from the run's own."""
        if self.record.base_run is None:
            return self.base.change
        return GraphChange(self.snapshot.graph, self._graph)

    @cached_property
    def tree(self) -> Tree:
        partition = self.snapshot.partition(self.record, self.divided_partition)
        return self._read(lambda db: load_tree(db, self.record, partition))

    def divided_partition(self) -> Partition:
        return self.divided.partition()

    def _read(self, question: Callable[[Connection], T]) -> T:
        return self._store.database.read(question)
