"""What the store remembers of a job from one run to the next."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from sqlalchemy import Connection, insert, select, update

from gn_graphdb.store.records import RunRecord, from_row
from gn_graphdb.store.schema import jobs, runs


@dataclass(frozen=True)
class Place:
    """Somewhere in the user's data that a job has written to, and how to find it again."""

    claim: str
    description: str
    source: str | None
    """Without password; None for the store's own database."""
    settings: Mapping[str, Any]
    memo: Mapping[str, Any]


@dataclass(frozen=True)
class JobState:
    """A row of ``gn_jobs``; the defaults describe a job that has never run."""

    job: str
    source_identity: str = ""
    current: RunRecord | None = None
    next_community: int = 0
    memo: Mapping[str, Any] = field(default_factory=dict)
    places: tuple[Place, ...] = ()
    claim: str | None = None
    written_run: int | None = None

    @property
    def place(self) -> Place | None:
        """The place that is kept up to date."""
        return next((place for place in self.places if place.claim == self.claim), None)


def read_state(connection: Connection, job: str) -> JobState | None:
    """Return the job's state, if the store knows the job."""
    row = connection.execute(select(jobs).where(jobs.c.job == job)).first()
    if row is None:
        return None
    current = connection.execute(select(runs).where(runs.c.run == row.current_run)).first()
    return from_row(
        JobState,
        row,
        current=None if current is None else from_row(RunRecord, current),
        memo=json.loads(row.memo),
        places=tuple(Place(**place) for place in json.loads(row.places)),
    )


def add_job(connection: Connection, job: str, identity: str) -> None:
    """Make the job known, if it is not."""
    if connection.scalar(select(jobs.c.job).where(jobs.c.job == job)) is None:
        connection.execute(
            insert(jobs).values(
                job=job, source_identity=identity, next_community=0, memo="{}", places="[]"
            )
        )


def update_job(connection: Connection, job: str, **columns: Any) -> None:
    """Set columns of the job's row, taking ``memo`` and ``places`` as values, not JSON."""
    if "memo" in columns:
        columns["memo"] = json.dumps(dict(columns["memo"]))
    if "places" in columns:
        columns["places"] = json.dumps([asdict(place) for place in columns["places"]])
    connection.execute(update(jobs).where(jobs.c.job == job).values(columns))


def find_claimant(connection: Connection, claim: str, other_than: str) -> str | None:
    """Return the other job that keeps a place up to date, if there is one."""
    # Compared here, because MySQL would ignore case.
    rows = connection.execute(select(jobs.c.job, jobs.c.claim).where(jobs.c.job != other_than))
    return next((str(row.job) for row in rows if row.claim == claim), None)
