"""Going back to an earlier run, pruning old ones, and dropping the store."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial

from sqlalchemy import Connection

from gn_graphdb.adapters.base import Written
from gn_graphdb.config.location import is_url, source_kind
from gn_graphdb.errors import DatabaseError, InputError
from gn_graphdb.pipeline.context import JobContext
from gn_graphdb.pipeline.summary import WriteBack
from gn_graphdb.pipeline.write_back import Publisher, erase, reopen
from gn_graphdb.store import RunRecord, Store, history, schema
from gn_graphdb.store.job_state import JobState, Place, read_state, update_job
from gn_graphdb.store.loading import find_job
from gn_graphdb.store.lock import JobLock
from gn_graphdb.store.overview import job_names
from gn_graphdb.store.versions import drop_schema

# Where a job writes today. All its other settings go back with the run.
_DESTINATION = ("prefix", "community_nodes", "no_write_back", "node_table", "write_column")


@dataclass(frozen=True)
class Rollback:
    """A job's change of current run."""

    job: str
    run: int
    replaced_run: int
    write_back: WriteBack | None


@dataclass(frozen=True)
class PrunedRun:
    """A run that was deleted."""

    job: str
    run: int


@dataclass(frozen=True)
class Dropped:
    """What dropping a store removed."""

    store: str
    objects: tuple[str, ...]
    cleared: int
    """Neo4j nodes and relationships that lost our properties."""


def roll_back(
    store: Store, job: str | None, run: int | None, source: str | None, write_back: bool = True
) -> Rollback:
    """Make a kept run the current one, in the store and in the user's data.

    ``source`` is the source's URL, for when it needs a password: none is stored.
    """
    name = store.find_run(job, run).job
    with JobLock(store.database, name) as lock, ExitStack() as stack:
        current, state = store.find_run(name, None), _state(store, name)
        record = store.find_previous(current) if run is None else store.find_run(name, run)
        if record is None:
            raise InputError(
                f"The job {name!r} keeps no run from before run {current.run} to go back to. "
                "See `gn-graphdb runs list`, and name another with --run."
            )
        _check_same_source(record, current)
        if state.place is None or not write_back:
            lock.write(partial(_make_current, record=record))
            return Rollback(name, record.run, current.run, None)

        place = _as_in_run(state.place, record)
        publisher = Publisher(stack.enter_context(_bound(store, state, place, source)), place.memo)
        publisher.check()
        publication = record.publication(store.load_partition(record))

        def switch(connection: Connection) -> Written | None:
            started = publisher.start(connection, publication)
            _make_current(connection, record)
            return started

        written = publisher.complete(lock, publication, lock.write(switch))
        return Rollback(name, record.run, current.run, written)


def prune(store: Store, job: str | None, keep: int) -> list[PrunedRun]:
    """Delete all but the latest ``keep`` runs of one job, or of each. The current run stays."""

    def delete(connection: Connection, name: str) -> list[int]:
        computed, unfinished = history.surplus_runs(connection, name, keep)
        history.delete_runs(connection, computed + unfinished)
        return sorted(computed + unfinished)

    names = store.database.read(lambda db: job_names(db) if job is None else [find_job(db, job)])
    with _locking(store, names) as locks:
        return [
            PrunedRun(lock.job, run)
            for lock in locks
            for run in lock.write(partial(delete, name=lock.job))
        ]


def drop_store(store: Store, neo4j: bool = False, source: str | None = None) -> Dropped:
    """Drop our tables and views; with ``neo4j``, first take every job's values out of Neo4j."""
    cleared = 0
    is_current = store.revision() == schema.REVISION
    if not store.may_exist():
        return Dropped(store.database.shown, (), cleared)
    names = store.database.read(job_names) if is_current else []
    with _locking(store, names):
        for state in (_state(store, name) for name in names if neo4j):
            for place in state.places:
                if place.source is not None and source_kind(place.source) == "neo4j":
                    with _bound(store, state, place, source) as context:
                        cleared += erase(context.source, place, state.job).cleared
        return Dropped(store.database.shown, tuple(drop_schema(store.database)), cleared)


def _state(store: Store, job: str) -> JobState:
    return store.database.read(lambda db: read_state(db, job)) or JobState(job)


def _make_current(connection: Connection, record: RunRecord) -> None:
    update_job(connection, record.job, current_run=record.run)


def _check_same_source(record: RunRecord, current: RunRecord) -> None:
    if record.source_identity != current.source_identity:
        raise InputError(
            f"Run {record.run} read {record.source_identity}, but the job now reads "
            f"{current.source_identity}. Run it on the earlier source again, with --force."
        )


def _as_in_run(place: Place, record: RunRecord) -> Place:
    """Return the place as that run would see it: its keys may be of another property."""
    settings = json.loads(record.settings)
    if settings.get("node_table") != place.settings.get("node_table"):
        return place  # the run knows nothing of today's node table
    settings = {name: value for name, value in settings.items() if name not in _DESTINATION}
    settings |= {name: place.settings[name] for name in _DESTINATION if name in place.settings}
    return replace(place, settings=settings, memo={**place.memo, **json.loads(record.memo)})


@contextmanager
def _bound(store: Store, state: JobState, place: Place, given: str | None) -> Iterator[JobContext]:
    """Yield the job's source, having made sure that it is the one."""
    named = replace(place, settings={**place.settings, "job": state.job})
    with (
        _hinting_at_passwords(place, given),
        reopen(named, given or place.source or store.location) as source,
    ):
        context = JobContext(source, store)
        if not context.is_same_source(state):
            raise InputError(
                f"The job {state.job!r} writes back to {state.source_identity}, but this is "
                f"{context.identity}. Name its source with --source URL."
            )
        yield context


@contextmanager
def _hinting_at_passwords(place: Place, given: str | None) -> Iterator[None]:
    try:
        yield
    except DatabaseError as error:
        if given or not is_url(place.source or ""):
            raise
        raise DatabaseError(
            f"{error} No password is stored: if the source needs one, set it in the environment "
            "or pass --source URL."
        ) from error


@contextmanager
def _locking(store: Store, jobs: list[str]) -> Iterator[list[JobLock]]:
    with ExitStack() as stack:
        yield [stack.enter_context(JobLock(store.database, job)) for job in jobs]
