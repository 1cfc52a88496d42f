"""Inserting a run's rows, and sharing a hierarchy that its job has stored already."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import Connection, Table, select

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.publication import NO_LABEL, Publication
from gn_graphdb.database import bulk_insert, product_of
from gn_graphdb.database.questions import if_possible
from gn_graphdb.graph.change import GraphChange
from gn_graphdb.store import schema
from gn_graphdb.store.details import detail_rows
from gn_graphdb.store.lasting import LastingRows, save_lasting, with_nulls
from gn_graphdb.store.loading import load_positions, load_run
from gn_graphdb.store.records import RunRecord, read_run
from gn_graphdb.store.rows import (
    Columns,
    HierarchyRows,
    community_rows,
    hierarchy_digest,
    hierarchy_rows,
)
from gn_graphdb.store.schema import runs
from gn_graphdb.store.snapshots import Snapshot, pack_snapshot, save_packed

_EDGES_WORTH_ANALYSING = 1000
_ROWS_AT_ONCE = 200_000  # bounds the copies that a driver makes


@dataclass(frozen=True, eq=False)
class BaseRun:
    """The run that another is carried over from, and how the graph has changed since."""

    record: RunRecord
    snapshot: Snapshot
    is_packed: bool
    """False if the job was not incremental yet, so that the store lacks this snapshot."""
    change: GraphChange


@dataclass(frozen=True, eq=False)
class RunRows:
    """All that a run adds to the store."""

    hierarchy: HierarchyRows | RunRecord
    """Its own, or the base run whose hierarchy it uses."""
    communities: Columns
    lasting: dict[Table, LastingRows]
    snapshots: dict[int, bytes]
    """By run."""
    next_community: int


def prepare_rows(
    publication: Publication, is_incremental: bool = False, base: BaseRun | None = None
) -> RunRows:
    """Return a run's rows. For a large graph that takes seconds, so hold no transaction open."""
    partition, details = publication.partition, publication.details
    lasting, snapshots = detail_rows(partition, details), {}
    if is_incremental:
        since = (base.snapshot, base.change) if base else None
        snapshots[publication.stamp.run] = pack_snapshot(Snapshot.of(partition), since)
    if base is not None:
        lasting[schema.lasting_edges] = _changed_edges(base.change)
        if not base.is_packed:
            snapshots[base.record.run] = pack_snapshot(base.snapshot)
    return RunRows(
        hierarchy=base.record if base else hierarchy_rows(partition),
        communities=community_rows(partition),
        lasting=lasting,
        snapshots=snapshots,
        next_community=int(details.tree.ids.max(initial=NO_LABEL)) + 1,
    )


def save_results(connection: Connection, job: str, run: int, rows: RunRows) -> dict[str, Any]:
    """Insert the run's rows, and return the columns of ``gn_runs`` that say where they are."""
    described = select(runs.c.series).where(runs.c.job == job, runs.c.details_digest.is_not(None))
    series = connection.scalar(described.order_by(runs.c.run.desc()).limit(1)) or run
    save_lasting(connection, rows.lasting, series, run)
    _insert(connection, schema.run_communities, run, rows.communities)
    for number, packed in rows.snapshots.items():
        save_packed(connection, number, packed)
    if isinstance(hierarchy := rows.hierarchy, HierarchyRows):
        return {
            "series": series,
            "hierarchy_run": _save_hierarchy(connection, job, run, hierarchy),
            "hierarchy_digest": hierarchy.digest,
            "is_level": hierarchy.is_level,
        }
    return {
        "series": series,
        "hierarchy_run": hierarchy.hierarchy_run,
        "hierarchy_digest": hierarchy.hierarchy_digest,
        "is_level": False,
        "base_run": hierarchy.run,
        "base_figures": hierarchy.figures_as_base(),
    }


def _changed_edges(change: GraphChange) -> LastingRows:
    """Return the edges that are new, reweighted or gone. An old one keeps its ends' order."""
    earlier, graph = change.earlier, change.graph
    is_new = change.earlier_edges < 0
    reweighted = ~(is_new | change.is_same_edge)
    old = np.append(change.earlier_edges[reweighted], change.removed_edges)
    weights = np.append(graph.given_weights[is_new], graph.given_weights[reweighted])
    rows = np.arange(is_new.sum() + len(old))
    is_there = rows < len(weights)

    def keys(new_ends: Ints, old_ends: Ints) -> list[str]:
        new = map(graph.keys.__getitem__, new_ends[is_new].tolist())
        return [*new, *map(earlier.keys.__getitem__, old_ends[old].tolist())]

    return LastingRows(
        source=keys(graph.sources, earlier.sources),
        target=keys(graph.targets, earlier.targets),
        weight=np.ma.array(
            np.append(weights, np.zeros(len(change.removed_edges))),
            mask=~is_there | (graph.weights is None),
        ),
        was_there=rows >= is_new.sum(),
        is_there=is_there,
    )


def _save_hierarchy(connection: Connection, job: str, run: int, rows: HierarchyRows) -> int:
    """Insert the hierarchy's rows, and return the number that its edges are stored under."""
    shared = _same_hierarchy(connection, job, rows)
    tables = {schema.run_nodes: rows.nodes, schema.run_levels: rows.levels}
    if shared is None:
        tables |= {schema.run_edges: rows.edges, schema.run_branches: rows.branches}
    for table, columns in tables.items():
        _insert(connection, table, run, columns)
    if len(rows.edges["step"]) >= _EDGES_WORTH_ANALYSING:
        with if_possible(connection):
            product_of(connection).storage.analyse(connection, [*tables, schema.run_communities])
    return run if shared is None else shared


def _same_hierarchy(connection: Connection, job: str, rows: HierarchyRows) -> int | None:
    """Look only among the job's own runs: its lock keeps them from being pruned meanwhile."""
    like = runs.c.job == job, runs.c.fingerprint == rows.fingerprint
    same = select(runs.c.hierarchy_run).where(*like, runs.c.hierarchy_digest == rows.digest)
    if (found := connection.scalar(same.limit(1))) is not None:
        return int(found)
    earlier = read_run(connection, *like, runs.c.hierarchy_digest.is_(None))
    if earlier is None:
        return None
    removals, positions = (
        load_run(connection, earlier).removals,
        load_positions(connection, earlier),
    )
    is_same = hierarchy_digest(earlier.fingerprint, removals, positions) == rows.digest
    return earlier.hierarchy_run if is_same else None


def _insert(connection: Connection, table: Table, run: int, columns: Columns) -> None:
    count = len(next(iter(columns.values())))
    for start in range(0, count, _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        values = {name: with_nulls(column[part]) for name, column in columns.items()}
        number = np.full(min(_ROWS_AT_ONCE, count - start), run, np.int32)
        bulk_insert(connection, table, {"run": number, **values})
