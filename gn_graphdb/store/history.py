"""The rows of ``gn_runs``: how each run began and ended, and how many are kept."""

from datetime import datetime
from importlib.metadata import version
from itertools import product
from typing import Literal

from sqlalchemy import Connection, delete, func, insert, select, update

from gn_graphdb.store.records import now, storable
from gn_graphdb.store.revisions import select_all
from gn_graphdb.store.schema import OWN_TABLES, SHARED_TABLES, counters, jobs, locks, metadata, runs

Ending = Literal["failed", "interrupted", "killed"]

_LONGEST_REASON = 2000


def begin_run(connection: Connection, job: str, token: str, started_at: datetime) -> int:
    """Return the number of the run with this token, adding the run if it is new."""
    known = select(runs.c.run).where(runs.c.job == job, runs.c.token == token)
    if (run := connection.scalar(known)) is None:
        run = hold_counter(connection, advance=1)
        connection.execute(
            insert(runs).values(
                run=run,
                job=job,
                status="running",
                started_at=started_at,
                token=token,
                version=version("gn-graphdb"),
            )
        )
    return int(run)


def hold_counter(connection: Connection, advance: int = 0) -> int:
    """Return the last run number. Other jobs that want it wait until this transaction ends."""
    of_runs = counters.c.name == "run"
    advanced = counters.c.last_number + advance
    connection.execute(update(counters).where(of_runs).values(last_number=advanced))
    return int(connection.execute(select(counters.c.last_number).where(of_runs)).scalar_one())


def end_run(connection: Connection, run: int, ending: Ending, reason: str) -> None:
    """Record why a run stopped. One that had published stays computed, and only gets the reason."""
    reason = storable(reason[:_LONGEST_REASON])
    this = update(runs).where(runs.c.run == run)
    connection.execute(
        this.where(runs.c.status == "running").values(
            status=ending, reason=reason, finished_at=now()
        )
    )
    connection.execute(
        this.where(runs.c.status == "computed").values(reason=f"After publishing: {reason}")
    )


def surplus_runs(connection: Connection, job: str, keep: int) -> tuple[list[int], list[int]]:
    """Return the runs beyond the latest ``keep``: those with results, and those without.

    The current run counts as the latest.
    """
    rows = connection.execute(
        select(runs.c.run, runs.c.status, jobs.c.current_run)
        .outerjoin_from(runs, jobs, jobs.c.job == runs.c.job)
        .where(runs.c.job == job, runs.c.status != "running")
    )
    by_worth = sorted(rows, key=lambda row: (row.run != row.current_run, -row.run))
    computed = [row.run for row in by_worth if row.status == "computed"]
    unfinished = [row.run for row in by_worth if row.status != "computed"]
    return computed[keep:], unfinished[keep:]


def job_runs(connection: Connection, job: str) -> list[int]:
    """Return the numbers of all the job's runs, however they ended, from the oldest on."""
    return list(connection.scalars(select(runs.c.run).where(runs.c.job == job).order_by("run")))


def delete_job(connection: Connection, job: str) -> list[int]:
    """Delete all that the store holds of a job, except its lock. Return the runs that it had."""
    numbers = job_runs(connection, job)
    delete_runs(connection, numbers)
    for table in metadata.sorted_tables:
        if "job" in table.c and table is not locks:
            connection.execute(delete(table).where(table.c.job == job))
    return numbers


def delete_runs(connection: Connection, numbers: list[int]) -> None:
    """Delete runs with their results, and the hierarchies that no other run uses.

    The caller holds their job's lock, and only runs of one job share a hierarchy.
    """
    if not numbers:
        return
    known = select_all(connection, runs).subquery().c
    uses = select(known.run, func.coalesce(known.hierarchy_run, known.run))
    hierarchies = {row[0]: row[1] for row in connection.execute(uses)}
    freed = {hierarchies.pop(run, run) for run in numbers} - set(hierarchies.values())
    for tables, gone in (((*OWN_TABLES, runs), numbers), (SHARED_TABLES, sorted(freed))):
        for table, run in product(tables, gone):
            connection.execute(delete(table).where(table.c.run == run))
