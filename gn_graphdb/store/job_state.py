"""What the store remembers of a job from one run to the next."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from sqlalchemy import Connection, insert, select, update

from gn_graphdb.store.records import RunRecord, read_run
from gn_graphdb.store.schema import jobs, runs


@dataclass(frozen=True)
class Place:
    """A column, or a graph database and a prefix, that a job has written to."""

    name: str
    """Equal for two spellings of one place, and free of credentials."""
    description: str
    source: str | None
    """Where it is, without password; None for the store's own database and login."""
    settings: Mapping[str, Any]
    choices: Mapping[str, Any]
    row_key: tuple[str, ...] | None = None
    """What the keys of its rows are made from. Earlier releases did not always record that."""
    scope: str | None = None
    """The condition under which those keys are unique, unless they always are."""
    has_journal: bool = False
    """False for a place that only releases 0.1.0 and 0.2.0 have written to."""
    has_saved: bool = False
    """Whether the job has saved a value of the user's there since it last left, so that a restore
    has to take its labels out even if all those values are back already.
    """
    is_vacated: bool = False
    """Whether the job's values are out of it, so that it is listed only for its journal."""
    is_to_vacate: bool = False
    """Whether the job has moved on, and has yet to try to take its values out."""
    bound_condition: str | None = None
    """Its ``--node-where`` with the values of ``--param`` filled in, if it uses any."""

    @property
    def condition(self) -> str | None:
        """Its ``--node-where``, as the database gets it."""
        return self.bound_condition or self.settings.get("node_where") or None

    @property
    def key(self) -> str:
        """What its journal is stored under, or else the records of an earlier release."""
        parts = [self.name, self.scope if self.has_journal else self.condition, self.row_key]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class JobState:
    """A row of ``gn_jobs``; the defaults describe a job that has never run."""

    job: str
    source_identity: str = ""
    current: RunRecord | None = None
    next_community: int = 0
    choices: Mapping[str, Any] = field(default_factory=dict)
    """What the connector chose unaided."""
    places: tuple[Place, ...] = ()
    """In the order of their last use."""
    place: Place | None = None
    """The one of them that is kept up to date."""
    written_run: int | None = None


def read_state(connection: Connection, job: str) -> JobState | None:
    """Return the job's state, if the store knows the job."""
    in_every_revision = (column for column in jobs.c if "since" not in column.info)
    row = connection.execute(select(*in_every_revision).where(jobs.c.job == job)).first()
    if row is None:
        return None
    current = read_run(connection, runs.c.run == row.current_run)
    places, choices = _places(row.places), json.loads(row.memo)
    return JobState(
        *(job, row.source_identity, current, row.next_community, choices),
        *(places, _current_place(places, row.claim), row.written_run),
    )


def read_places(connection: Connection, job: str | None = None) -> list[JobState]:
    """Return the states of all jobs, or of one, with only their places filled in."""
    query = select(jobs.c.job, jobs.c.places, jobs.c.claim, jobs.c.written_run)
    rows = connection.execute(query if job is None else query.where(jobs.c.job == job))
    return [
        JobState(each, places=places, place=_current_place(places, name), written_run=written_run)
        for each, document, name, written_run in rows
        if (places := _places(document))
    ]


def add_job(connection: Connection, job: str, identity: str) -> None:
    """Make the job known, if it is not."""
    if connection.scalar(select(jobs.c.job).where(jobs.c.job == job)) is None:
        connection.execute(
            insert(jobs).values(
                job=job, source_identity=identity, next_community=0, memo="{}", places="[]"
            )
        )


def update_job(connection: Connection, job: str, **columns: Any) -> None:
    """Set columns of the job's row, taking ``memo`` as a value, not JSON."""
    if "memo" in columns:
        columns["memo"] = json.dumps(dict(columns["memo"]))
    connection.execute(update(jobs).where(jobs.c.job == job).values(columns))


def set_places(
    connection: Connection, job: str, places: Iterable[Place], current: Place | None
) -> None:
    """List the job's places, and say which of them it keeps up to date."""
    document = json.dumps([_as_json(each) for each in places])
    update_job(connection, job, places=document, claim=current and current.name)


def _current_place(places: tuple[Place, ...], name: str | None) -> Place | None:
    return next((place for place in reversed(places) if place.name == name), None)


def _as_json(place: Place) -> dict[str, Any]:
    fields = asdict(place)
    return {"claim": fields.pop("name"), "memo": fields.pop("choices"), **fields}


def _places(document: str) -> tuple[Place, ...]:
    def read(claim: str, memo: Any, row_key: list[str] | None = None, **rest: Any) -> Place:
        return Place(
            claim, choices=memo, row_key=None if row_key is None else tuple(row_key), **rest
        )

    return tuple(read(**each) for each in json.loads(document))
