"""The rows of ``gn_runs``: how each run began and ended, and how many are kept."""

from datetime import datetime
from importlib.metadata import version
from itertools import product
from typing import Literal

from sqlalchemy import Connection, delete, insert, select, update

from gn_graphdb.store import schema
from gn_graphdb.store.lasting import delete_unused
from gn_graphdb.store.periods import forget_early_periods
from gn_graphdb.store.records import now, storable
from gn_graphdb.store.revisions import has_table
from gn_graphdb.store.schema import counters, jobs, locks, metadata, runs

Ending = Literal["held", "failed", "interrupted", "killed"]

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
    if has_table(connection, schema.job_status):
        job = connection.scalar(select(runs.c.job).where(runs.c.run == run))
        outcome = {"failure": reason, "changed_edges": None, "moved_nodes": None}
        connection.execute(update(jobs).where(jobs.c.job == job).values(outcome))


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
    """Delete runs of one job with their results, except for the rows that its other runs use.

    The caller holds the job's lock.
    """
    if not numbers:
        return
    job = connection.execute(select(runs.c.job).where(runs.c.run == numbers[0])).scalar_one()
    uses = select(runs.c.run, runs.c.hierarchy_run, runs.c.base_run, runs.c.series)
    rows = connection.execute(uses.where(runs.c.job == job)).all()
    gone = [row for row in rows if row.run in numbers]
    kept = [row for row in rows if row.run not in numbers]

    def freed(column: str) -> list[int]:
        """Return the numbers under which only the deleted runs have rows, their own included."""
        before, after = (
            {n for row in each for n in (row.run, getattr(row, column)) if n}
            for each in (gone, kept)
        )
        return sorted(before - after)

    for tables, unused in (
        ((schema.run_communities, runs), numbers),
        ((*schema.BASE_TABLES, schema.run_snapshots), freed("base_run")),
        (schema.SHARED_TABLES, freed("hierarchy_run")),
    ):
        for table, run in product(tables, unused):
            connection.execute(delete(table).where(table.c.run == run))
    for series in {row.series for row in gone} - {None}:
        delete_unused(
            connection, series, [row.run for row in kept if row.series == series], numbers
        )
    forget_early_periods(connection, job)
