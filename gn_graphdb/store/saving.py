"""Inserting a run's rows, and sharing a hierarchy that its job has stored already."""

import numpy as np
from sqlalchemy import Connection, Table, select

from gn_graphdb.database import bulk_insert, product_of
from gn_graphdb.database.questions import if_possible
from gn_graphdb.store import schema
from gn_graphdb.store.lasting import with_nulls
from gn_graphdb.store.loading import load_positions, load_run
from gn_graphdb.store.records import read_run
from gn_graphdb.store.rows import Columns, RunRows, hierarchy_digest, prepare_rows
from gn_graphdb.store.schema import runs

__all__ = ["RunRows", "prepare_rows", "save_results"]

_EDGES_WORTH_ANALYSING = 1000
_ROWS_AT_ONCE = 200_000  # bounds the copies that a driver makes


def save_results(connection: Connection, job: str, run: int, rows: RunRows) -> int:
    """Insert the run's rows, and return the number that its hierarchy is stored under."""
    shared = _same_hierarchy(connection, job, rows)
    tables = {
        schema.run_nodes: rows.nodes,
        schema.run_levels: rows.levels,
        schema.run_communities: rows.communities,
    }
    if shared is None:
        tables |= {schema.run_edges: rows.edges, schema.run_branches: rows.branches}
    for table, columns in tables.items():
        _insert(connection, table, run, columns)
    if len(rows.edges["step"]) >= _EDGES_WORTH_ANALYSING:
        with if_possible(connection):
            product_of(connection).storage.analyse(connection, list(tables))
    return run if shared is None else shared


def _same_hierarchy(connection: Connection, job: str, rows: RunRows) -> int | None:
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
