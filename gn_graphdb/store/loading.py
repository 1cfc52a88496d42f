"""Finding a stored run and reading it back."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from gn_graphdb.common.arrays import Ints, Removals
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.diff import Labelling
from gn_graphdb.communities.publication import NO_LABEL, Partition
from gn_graphdb.database import Database
from gn_graphdb.errors import InputError, suggest
from gn_graphdb.graph import Graph
from gn_graphdb.graph.change import GraphChange
from gn_graphdb.store.arrays import just_pruned, read_keys, read_numbers
from gn_graphdb.store.records import RunRecord, read_run, storable
from gn_graphdb.store.schema import jobs, run_edges, run_nodes, runs
from gn_graphdb.store.snapshots import Snapshot, read_packed, unpack_snapshot

_LARGEST_RUN = 2**31 - 1


@dataclass(frozen=True, eq=False)
class StoredRun:
    """What a run's other results all follow from."""

    record: RunRecord
    graph: Graph
    removals: Removals
    node_ids: Ints
    labels: Ints | None = None
    """Each node's community, from 0 by falling size; None if they are a level's."""
    base: "StoredRun | None" = None
    """If the run was carried over, it has no removals of its own, and this run has them."""

    def snapshot(self) -> Snapshot:
        """Return the graph and its communities, without building the hierarchy if it can."""
        if self.labels is None and NO_LABEL in self.node_ids:
            return Snapshot.of(self.partition())
        labels = self.node_ids if self.labels is None else self.labels
        return Snapshot(self.graph, np.where(self.node_ids == NO_LABEL, -2 - labels, self.node_ids))

    def partition(self) -> Partition:
        record = self.record
        if self.base is not None:
            return self.snapshot().partition(record, self.base.partition)
        dendrogram = Dendrogram(self.graph, self.removals)
        labels = dendrogram.labels(record.communities) if self.labels is None else self.labels
        ids = np.empty(record.communities, np.int64)
        ids[labels] = self.node_ids
        levels = dendrogram.levels(record.resolution)
        return Partition(
            dendrogram, levels, record.resolution, labels, ids, record.level_communities
        )


class LazyPartition(Partition):
    """A stored run of a graph that is at hand. It is loaded only as far as it is looked at.

    A quiet refresh compares a label column with ``node_ids``, and needs nothing else.
    """

    _database: Database
    _record: RunRecord
    _graph: Graph

    def __init__(self, database: Database, record: RunRecord, graph: Graph) -> None:
        vars(self).update(_database=database, _record=record, _graph=graph)

    @property
    def graph(self) -> Graph:
        return self._graph

    @cached_property
    def node_ids(self) -> Ints:
        return self._database.read(lambda db: load_node_ids(db, self._record))

    @cached_property
    def _whole(self) -> Partition:
        return load_partition(self._database, self._record)

    @property
    def is_carried(self) -> bool:
        return self._record.base_run is not None

    @property
    def since_division(self) -> GraphChange | None:
        return self._whole.since_division

    def __getattr__(self, name: str) -> Any:
        return getattr(self._whole, name)


def load_partition(database: Database, record: RunRecord) -> Partition:
    """Return a run as it was published. A carried run loads its hierarchy only on demand."""
    if record.base_run is None:
        return database.read(lambda db: load_run(db, record)).partition()
    snapshot = database.read(lambda db: load_snapshot(db, record))
    return snapshot.partition(record, lambda: load_partition(database, record.base))


def find_job(connection: Connection, job: str | None) -> str:
    """Return the name of a job that exists. A store's only job with results needs no name."""
    rows = connection.execute(select(jobs.c.job, jobs.c.current_run))
    current = {row.job: row.current_run for row in rows}
    if job is not None:
        if storable(job) not in current:
            raise InputError(f"The store has no job {job!r}. {suggest(job, current, 'jobs')}")
        return storable(job)
    names = [name for name, run in current.items() if run is not None] or list(current)
    if not names:
        raise InputError("The store has no results yet. Make some with `gn-graphdb run SOURCE`.")
    if len(names) > 1:
        raise InputError(
            f"The store has several jobs, so name one with --job. {suggest('', names, 'jobs')}"
        )
    return str(names[0])


def find_run(connection: Connection, job: str | None, run: int | None) -> RunRecord:
    """Return that run, or else the job's current one."""
    if job is not None or run is None:
        job = find_job(connection, job)
    of_job = [] if job is None else [runs.c.job == job]
    if run is None:
        current = select(jobs.c.current_run).where(jobs.c.job == job).scalar_subquery()
        if record := read_run(connection, runs.c.run == current):
            return record
        raise InputError(f"The job {job!r} has no results yet. `gn-graphdb runs list` says why.")
    if 0 < run <= _LARGEST_RUN and (record := read_run(connection, runs.c.run == run, *of_job)):
        return record
    computed = select(runs.c.run).where(runs.c.status == "computed", *of_job)
    kept = connection.scalars(computed.order_by(runs.c.run.desc()).limit(20))
    owner = "The store" if job is None else f"The job {job!r}"
    raise InputError(
        f"{owner} has no results of a run {run}. The latest runs that have results are: "
        f"{', '.join(map(str, kept)) or 'none'}. See `gn-graphdb runs list`."
    )


def find_previous(connection: Connection, record: RunRecord) -> RunRecord | None:
    """Return the run that this one replaced, or the nearest before it that is still kept."""
    return read_run(connection, runs.c.job == record.job, runs.c.run <= (record.previous_run or 0))


def load_run(connection: Connection, record: RunRecord) -> StoredRun:
    """Return the run's graph, removals and communities."""
    if record.base_run is not None:
        own, base = load_snapshot(connection, record), load_run(connection, record.base)
        return StoredRun(record, own.graph, Removals.none(), own.node_ids, own.labels, base)
    node, edge = run_nodes.c, run_edges.c
    ranks = () if record.is_level else (node.community_rank,)
    nodes = read_numbers(connection, record, node.position, node.node_index, node.community, *ranks)
    node_at = np.empty(record.nodes, np.int64)
    node_at[nodes["position"]] = nodes["node_index"]
    nodes = nodes[np.argsort(nodes["node_index"])]

    weight = (edge.weight,) if record.weight_as else ()
    ends = edge.source_position, edge.target_position
    edges = read_numbers(connection, record, *ends, edge.step, edge.betweenness, *weight)
    pairs = node_at[edges["source_position"]] * record.nodes + node_at[edges["target_position"]]
    canonical = np.argsort(pairs)
    sources, targets = np.divmod(pairs[canonical], record.nodes)
    weights = edges["weight"][canonical] if weight else None
    graph = record.graph(read_keys(connection, record), sources, targets, weights)
    steps = edges["step"][canonical]
    removed = np.flatnonzero(steps > 0)
    order = np.empty_like(removed)
    order[steps[removed] - 1] = removed
    removals = Removals(order, edges["betweenness"][canonical[order]])
    labels = nodes["community_rank"].astype(np.int64) if ranks else None
    return StoredRun(record, graph, removals, nodes["community"].copy(), labels)


def load_snapshot(
    connection: Connection, record: RunRecord, base: Snapshot | None = None
) -> Snapshot:
    """Return the run's graph and communities. Pass those of its base run if they are at hand."""
    packed = read_packed(connection, record.run)
    if record.base_run is None:
        return (
            unpack_snapshot(packed, record) if packed else load_run(connection, record).snapshot()
        )
    if not packed:
        raise just_pruned(record)
    return unpack_snapshot(packed, record, base or load_snapshot(connection, record.base))


def load_labelling(connection: Connection, record: RunRecord) -> Labelling:
    """Return every node's key and community id, in canonical order."""
    if record.base_run is None:
        return Labelling(read_keys(connection, record), load_node_ids(connection, record))
    snapshot = load_snapshot(connection, record)
    return Labelling(snapshot.graph.keys, snapshot.node_ids)


def load_node_ids(connection: Connection, record: RunRecord) -> Ints:
    """Return each node's community id or ``NO_LABEL``, in canonical order."""
    if record.base_run is not None:
        return load_snapshot(connection, record).node_ids
    nodes = read_numbers(connection, record, run_nodes.c.node_index, run_nodes.c.community)
    return np.asarray(nodes["community"][np.argsort(nodes["node_index"])])


def load_positions(connection: Connection, record: RunRecord) -> Ints:
    """Return each node's position, in canonical order."""
    nodes = read_numbers(connection, record, run_nodes.c.node_index, run_nodes.c.position)
    return np.asarray(nodes["position"][np.argsort(nodes["node_index"])], np.int64)
