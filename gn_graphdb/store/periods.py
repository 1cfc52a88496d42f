"""Which of a job's runs was current when, and which nodes moved whenever that changed."""

from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, delete, func, insert, select

from gn_graphdb.common.arrays import Ints
from gn_graphdb.communities.diff import Labelling
from gn_graphdb.communities.publication import NO_LABEL
from gn_graphdb.database import bulk_insert
from gn_graphdb.errors import InputError
from gn_graphdb.graph.change import find_nodes
from gn_graphdb.graph.keys import key_integer
from gn_graphdb.store.records import in_utc, now
from gn_graphdb.store.revisions import has_table
from gn_graphdb.store.schema import jobs, moves, periods, runs


class Period(NamedTuple):
    """The time in which a run was current. It lasts until the next period begins."""

    run: int
    valid_from: datetime


class Moves(NamedTuple):
    """The nodes that moved or left, with their ids before that, and the nodes that joined."""

    keys: list[str]
    earlier_ids: Ints
    joined: list[str]
    moved_nodes: int
    """How many of ``keys`` are still there."""


def find_moves(before: Labelling, after: Labelling, earlier_nodes: Ints | None = None) -> Moves:
    """Compare two runs. ``earlier_nodes`` matches their nodes, if that is known already."""
    (earlier_keys, earlier_ids), (keys, ids) = before, after
    nodes = find_nodes(keys, earlier_keys) if earlier_nodes is None else earlier_nodes
    is_known = nodes >= 0
    is_same = ids[is_known] == earlier_ids[nodes[is_known]]
    has_ended = np.ones(len(earlier_keys), np.bool_)
    has_ended[nodes[is_known]] = ~is_same
    return Moves(
        keys=[earlier_keys[node] for node in np.flatnonzero(has_ended).tolist()],
        earlier_ids=earlier_ids[has_ended],
        joined=[keys[node] for node in np.flatnonzero(~is_known).tolist()],
        moved_nodes=int((~is_same).sum()),
    )


def begin_period(connection: Connection, job: str, period: Period, moved: Moves | None) -> None:
    """Record that a run has become current. There are no moves into a job's first period."""
    last = connection.scalar(select(func.max(periods.c.period_number)).where(periods.c.job == job))
    number = (last or 0) + 1
    connection.execute(insert(periods).values(job=job, period_number=number, **period._asdict()))
    if moved is None:
        return
    keys = [*moved.keys, *moved.joined]
    ids = [None if each == NO_LABEL else each for each in moved.earlier_ids.tolist()]
    columns: dict[str, Any] = {
        "job": [job] * len(keys),
        "node": keys,
        "period_number": np.full(len(keys), number, np.int32),
        "node_int": list(map(key_integer, keys)),
        "was_there": np.arange(len(keys)) < len(ids),
        "community": ids + [None] * len(moved.joined),
    }
    bulk_insert(connection, moves, columns)


def recorded_periods(connection: Connection, job: str) -> list[Period]:
    """Return the job's periods in order. Earlier releases recorded none."""
    if not has_table(connection, periods):
        return []
    query = select(periods.c.run, periods.c.valid_from).where(periods.c.job == job)
    rows = connection.execute(query.order_by(periods.c.period_number))
    return [Period(run, in_utc(moment)) for run, moment in rows]


def inferred_periods(connection: Connection, job: str) -> list[Period]:
    """Return the periods of a job that an earlier release ran: each run's, from when it finished.

    The time of a rollback was not recorded, so the last one counts from the job's last check.
    """
    query = select(runs.c.run, runs.c.finished_at).filter_by(job=job, status="computed")
    found = [Period(run, in_utc(at)) for run, at in connection.execute(query.order_by(runs.c.run))]
    current, checked_at = connection.execute(
        select(jobs.c.current_run, jobs.c.checked_at).where(jobs.c.job == job)
    ).one()
    if found and found[-1].run != current:
        found.append(Period(current, max(found[-1].valid_from, in_utc(checked_at) or now())))
    return found


def run_at(connection: Connection, job: str, moment: datetime) -> int:
    """Return the run that was current at a moment, or refuse if the store keeps none from then."""
    known = recorded_periods(connection, job) or inferred_periods(connection, job)
    begun = [period.run for period in known if period.valid_from <= moment]
    if begun and connection.scalar(select(runs.c.run).where(runs.c.run == begun[-1])):
        return begun[-1]
    if begun:
        why = f"Run {begun[-1]} was current then, and has been pruned."
    elif known:
        why = f"The earliest that it keeps became current at {known[0].valid_from.isoformat()}."
    else:
        why = "It has no results yet."
    raise InputError(
        f"The job {job!r} keeps no run from {moment.isoformat()}. {why} Choose a later --as-of. "
        "For a longer history, run the job with a higher --keep."
    )


def forget_early_periods(connection: Connection, job: str) -> None:
    """Delete the history from before the first period whose run is still kept."""
    kept = periods.c.job == job, periods.c.run.in_(select(runs.c.run).where(runs.c.job == job))
    first = connection.scalar(select(func.min(periods.c.period_number)).where(*kept))
    if first is not None:
        connection.execute(
            delete(periods).filter_by(job=job).where(periods.c.period_number < first)
        )
        connection.execute(delete(moves).filter_by(job=job).where(moves.c.period_number <= first))
