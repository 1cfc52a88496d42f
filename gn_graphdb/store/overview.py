"""What a store holds: its runs and its jobs."""

from dataclasses import dataclass, replace
from datetime import datetime

from sqlalchemy import Connection, func, or_, select

from gn_graphdb.store import schema
from gn_graphdb.store.loading import find_job
from gn_graphdb.store.lock import read_holders
from gn_graphdb.store.opening import Store
from gn_graphdb.store.records import from_row
from gn_graphdb.store.revisions import has_table, select_all
from gn_graphdb.store.schema import jobs, runs
from gn_graphdb.store.size import stored_bytes


@dataclass(frozen=True)
class RunEntry:
    """A run, however it ended."""

    job: str
    run: int
    status: str
    is_current: bool
    started_at: datetime
    finished_at: datetime | None
    nodes: int | None
    edges: int | None
    communities: int | None
    modularity: float | None
    measure: str | None
    approximate: bool | None
    reason: str | None


@dataclass(frozen=True)
class JobStatus:
    """A row of ``gn_job_status``: how a job's last attempt went."""

    job: str
    checked_at: datetime | None
    """When a refresh last succeeded, whether or not it found a change."""
    is_ok: bool
    changed_edges: int | None
    moved_nodes: int | None
    reason: str | None


@dataclass(frozen=True)
class StoreStatus:
    """A store's schema, and how much is in it."""

    store: str
    revision: str | None
    """None if there is no schema."""
    latest_revision: str
    up_to_date: bool
    jobs: tuple[str, ...] = ()
    running: tuple[str, ...] = ()
    runs: int = 0
    store_schema: str | None = None
    """The one that was named, or that PostgreSQL's search path leads to."""
    size_bytes: int | None = 0
    """Of its tables and indexes, as the database reports it. None if it does not."""
    job_status: tuple[JobStatus, ...] = ()


def list_runs(connection: Connection, job: str | None) -> list[RunEntry]:
    """Return the runs of one job, or of all, latest first."""
    query = select_all(connection, runs).add_columns(jobs.c.current_run)
    query = query.join_from(runs, jobs, jobs.c.job == runs.c.job)
    if job is not None:
        query = query.where(runs.c.job == find_job(connection, job))
    # A killed run cannot record its end, and the next run may be a day away.
    gone = {holder.token: holder.why_gone() for holder in read_holders(connection)}
    entries = []
    for row in connection.execute(query.order_by(runs.c.run.desc())):
        reason = gone.get(row.token) if row.status == "running" else None
        ending = {"status": "killed", "reason": reason} if reason else {}
        entries.append(from_row(RunEntry, row, is_current=row.run == row.current_run, **ending))
    return entries


def job_names(connection: Connection) -> list[str]:
    return sorted(connection.scalars(select(jobs.c.job)))


def job_status(connection: Connection) -> list[JobStatus]:
    """Return each job's status. Unlike the view, this knows at once of a run that was killed."""
    gone = {holder.job: holder.why_gone() for holder in read_holders(connection)}
    is_recorded, found = has_table(connection, schema.job_status), []
    for row in connection.execute(select_all(connection, jobs).order_by(jobs.c.job)).all():
        reason = gone.get(row.job) or (
            row.failure if is_recorded else _last_failure(connection, row.job)
        )
        is_ok = reason is None and row.current_run is not None
        found.append(from_row(JobStatus, row, is_ok=is_ok, reason=reason))
    return found


def _last_failure(connection: Connection, job: str) -> str | None:
    """Return why the last attempt failed, from what an earlier release recorded."""
    since = select(jobs.c.checked_at).where(jobs.c.job == job).scalar_subquery()
    later = runs.c.job == job, or_(since.is_(None), runs.c.finished_at > since)
    reasons = connection.scalars(select(runs.c.reason).where(*later).order_by(runs.c.run.desc()))
    reason: str | None = reasons.first()
    return reason


def read_status(store: Store) -> StoreStatus:
    """Return the status, creating nothing."""
    revision, latest = store.revision(), schema.REVISION
    empty = StoreStatus(
        store.database.shown, revision, latest, revision == latest, store_schema=store.schema_in_use
    )

    def read(connection: Connection) -> StoreStatus:
        running = (each.job for each in read_holders(connection) if not each.why_gone())
        return replace(
            empty,
            jobs=tuple(job_names(connection)),
            running=tuple(sorted(running)),
            runs=connection.execute(select(func.count()).select_from(runs)).scalar_one(),
            job_status=tuple(job_status(connection)),
            size_bytes=stored_bytes(connection),
        )

    return empty if revision is None else store.database.read(read)
