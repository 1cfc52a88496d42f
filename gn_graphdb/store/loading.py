"""Finding a stored run and reading it back."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from sqlalchemy import Column, ColumnElement, Connection, Select, func, select

from gn_graphdb.common.arrays import Ints, Removals
from gn_graphdb.communities.dendrogram import Dendrogram
from gn_graphdb.communities.publication import NO_LABEL, Partition
from gn_graphdb.database import Database
from gn_graphdb.database.backends import backend_for
from gn_graphdb.database.backends.base import column_of
from gn_graphdb.errors import InputError, suggest
from gn_graphdb.graph import Graph
from gn_graphdb.store.records import RunRecord, from_row, storable
from gn_graphdb.store.schema import jobs, run_edges, run_nodes, runs

_LARGEST_RUN = 2**31 - 1
_COMMUNITY = func.coalesce(run_nodes.c.community, NO_LABEL)


@dataclass(frozen=True, eq=False)
class StoredRun:
    """What a run's other results all follow from."""

    record: RunRecord
    graph: Graph
    removals: Removals
    node_ids: Ints

    def partition(self) -> Partition:
        record = self.record
        dendrogram = Dendrogram(self.graph, self.removals)
        labels = dendrogram.labels(record.communities)
        ids = np.empty(record.communities, np.int64)
        ids[labels] = self.node_ids
        levels = dendrogram.levels(record.resolution)
        return Partition(dendrogram, levels, record.resolution, labels, ids, record.communities)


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
        return self._database.read(lambda db: _node_ids(db, self._record))

    @cached_property
    def _whole(self) -> Partition:
        return self._database.read(lambda db: load_run(db, self._record)).partition()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._whole, name)


def find_job(connection: Connection, job: str | None) -> str:
    """Return the name of a job that exists. A store's only job with results needs no name."""
    current = {row.job: row.current_run for row in connection.execute(select(jobs))}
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
    if run is None:
        current = select(jobs.c.current_run).where(jobs.c.job == job).scalar_subquery()
        if record := _first(connection, _computed(job).where(runs.c.run == current)):
            return record
        raise InputError(f"The job {job!r} has no results yet. `gn-graphdb runs list` says why.")
    if 0 < run <= _LARGEST_RUN and (
        record := _first(connection, _computed(job).where(runs.c.run == run))
    ):
        return record
    kept = connection.scalars(_computed(job).with_only_columns(runs.c.run).limit(20))
    owner = "The store" if job is None else f"The job {job!r}"
    raise InputError(
        f"{owner} has no results of a run {run}. The latest runs that have results are: "
        f"{', '.join(map(str, kept)) or 'none'}. See `gn-graphdb runs list`."
    )


def find_previous(connection: Connection, record: RunRecord) -> RunRecord | None:
    """Return the run that this one replaced, or the nearest before it that is still kept."""
    return _first(connection, _computed(record.job).where(runs.c.run <= (record.previous_run or 0)))


def load_run(connection: Connection, record: RunRecord) -> StoredRun:
    """Return the run's graph, removals and community ids."""
    nodes, edges = run_nodes.c, run_edges.c
    positions, keys, ids = _columns(
        connection, record, nodes.position, nodes.node, _COMMUNITY, order=nodes.node_index
    )
    tails, heads, weights, steps, scores = _columns(
        connection,
        record,
        *(edges.source_position, edges.target_position, edges.weight),
        *(edges.step, edges.betweenness),
    )
    node_at = np.argsort(positions)
    sources, targets = node_at[np.array(tails)], node_at[np.array(heads)]
    canonical = np.lexsort((targets, sources))
    graph = Graph(
        keys=list(keys),
        sources=sources[canonical],
        targets=targets[canonical],
        weights=np.array(weights, np.float64)[canonical] if record.weight_as else None,
        weight_as=record.weight_as or "strength",
        directed=record.directed,
        self_loops=record.self_loops,
        merged_rows=record.merged_rows,
        skipped_rows=record.skipped_rows,
    )
    step_of_edge = np.array(steps, np.float64)[canonical]  # null becomes NaN, which sorts last
    order = np.argsort(step_of_edge)[: np.isfinite(step_of_edge).sum()]
    removals = Removals(order, np.array(scores, np.float64)[canonical][order])
    return StoredRun(record, graph, removals, np.array(ids, np.int64))


def _node_ids(connection: Connection, record: RunRecord) -> Ints:
    nodes, ids = _columns(connection, record, run_nodes.c.node_index, _COMMUNITY)
    return np.array(ids, np.int64)[np.argsort(nodes)]


def _computed(job: str | None) -> Select[Any]:
    query = select(runs).where(runs.c.status == "computed").order_by(runs.c.run.desc())
    return query if job is None else query.where(runs.c.job == job)


def _first(connection: Connection, query: Select[Any]) -> RunRecord | None:
    row = connection.execute(query.limit(1)).first()
    return None if row is None else from_row(RunRecord, row)


def _columns(
    connection: Connection,
    record: RunRecord,
    first: Column[Any],
    *others: ColumnElement[Any],
    order: Column[Any] | None = None,
) -> list[list[Any]]:
    columns = (first, *others)
    query = select(*columns).where(first.table.c.run == record.run).order_by(order)
    values: list[list[Any]] = [[] for _ in columns]
    # The driver's plain tuples come several times faster than SQLAlchemy's rows.
    statement = query.compile(connection, compile_kwargs={"literal_binds": True})
    with backend_for(connection.dialect.name).stream(connection, str(statement)) as rows:
        for batch in rows.batches:
            for place, collected in enumerate(values):
                collected += column_of(batch, place)
    if not values[0]:
        raise InputError(f"Run {record.run} has just been pruned. Try again with a later run.")
    return values
