"""Going back to an earlier run, in the store and in the user's data."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from sqlalchemy import Connection

from gn_graphdb.config.job import Job
from gn_graphdb.connectors.registry import open_source
from gn_graphdb.errors import GnError, InputError
from gn_graphdb.pipeline.context import JobContext
from gn_graphdb.pipeline.publish import make_current
from gn_graphdb.pipeline.summary import WriteBack
from gn_graphdb.pipeline.write_back import Publisher
from gn_graphdb.pipeline.write_back.places import reopen
from gn_graphdb.store import RunRecord, Store
from gn_graphdb.store.completing import complete_job, complete_run
from gn_graphdb.store.job_state import Place, update_job
from gn_graphdb.store.loading import find_run, load_labelling
from gn_graphdb.store.lock import JobLock
from gn_graphdb.store.periods import Period, begin_period, find_moves
from gn_graphdb.store.records import now

# These settings say where and what a job writes. A rollback keeps today's values of them, and takes
# all other settings from the earlier run.
_DESTINATION = (
    *("prefix", "community_nodes", "write_levels", "no_community_modularity", "no_write_back"),
    *("no_edge_values", "node_table", "write_column"),
)


@dataclass(frozen=True)
class Rollback:
    """A job's change of current run.

    Attributes:
        job: The job's name.
        run: The run that is now current.
        replaced_run: The run that was current before.
        write_back: What changed in the user's data; None if nothing is written back.
    """

    job: str
    run: int
    replaced_run: int
    write_back: WriteBack | None


def roll_back(
    store: Store, job: str | None, run: int | None, source: str | None, write_back: bool = True
) -> Rollback:
    """Make a kept run the current one.

    ``source`` is the URL of the database written to, for when it needs a password: none is stored.
    """
    name = store.find_run(job, run).job
    with JobLock(store.database, name) as lock:
        current, state = store.find_run(name, None), store.find_state(name)
        record = store.find_previous(current) if run is None else store.find_run(name, run)
        if record is None:
            raise InputError(
                f"The job {name!r} keeps no run from before run {current.run} to go back to. "
                "See `gn-graphdb runs list`, and name another with --run."
            )
        _check_same_source(store, record, current, source)
        complete_job(store, lock)
        # Completing a run changes its record, so it is read again each time.
        complete_run(store, lock, store.find_run(name, record.run))
        record = store.find_run(name, record.run)
        switch = _switching(store, current, record)
        if state is None or state.place is None or not write_back:
            lock.write(switch)
            return Rollback(name, record.run, current.run, None)
        written = _switch(store, lock, record, state.place, source, switch)
        return Rollback(name, record.run, current.run, written)


def _switching(store: Store, current: RunRecord, record: RunRecord) -> Callable[[Connection], None]:
    """Return the change to the store that makes a run current in place of another."""
    moves = store.database.read(
        lambda db: find_moves(load_labelling(db, current), load_labelling(db, record))
    )

    def switch(connection: Connection) -> None:
        # The transaction is repeated if a commit that succeeded was not confirmed.
        if find_run(connection, record.job, None).run != record.run:
            update_job(connection, record.job, current_run=record.run)
            begin_period(connection, record.job, Period(record.run, now()), moves)

    return switch


def _switch(
    store: Store,
    lock: JobLock,
    record: RunRecord,
    place: Place,
    source: str | None,
    switch: Callable[[Connection], None],
) -> WriteBack | None:
    publication = store.publication(record, store.load_partition(record))
    with (
        reopen(store, lock.job, _as_in_run(place, record), source) as destination,
        destination.leased(lock),
        Publisher(destination.context, destination) as publisher,
    ):
        publisher.prepare(lock, publication)
        return make_current(lock, publisher, switch)


def _check_same_source(
    store: Store, record: RunRecord, current: RunRecord, source: str | None
) -> None:
    if record.source_identity == current.source_identity:
        return
    # An earlier release may have stored another name for the same database.
    settings = {**json.loads(current.settings), "source": source or current.source}
    with suppress(GnError), open_source(Job.from_settings(settings)) as opened:
        context = JobContext(opened, store)
        if all(
            context.is_identity(r.source_identity, json.loads(r.memo)) for r in (current, record)
        ):
            return
    raise InputError(
        f"Run {record.run} read {record.source_identity}, but the job now reads "
        f"{current.source_identity}. Run it on the earlier source again, with --force."
    )


def _as_in_run(place: Place, record: RunRecord) -> Place:
    """Return today's place with that run's selection, whose nodes may have had another key."""
    settings = json.loads(record.settings)
    if settings.get("node_table") != place.settings.get("node_table"):
        return place  # the run knows nothing of today's node table
    # These choose the rows of a node table. In a graph database they are part of the selection.
    of_rows = []
    if "node_table" in settings:
        of_rows = ["node_where", "param"] if place.bound_condition else ["node_where"]
    has_other_rows = any(settings.get(name) != place.settings.get(name) for name in of_rows)
    if has_other_rows and "job" not in place.settings:
        raise InputError(
            f"Run {record.run} had another --node-where, so its labels may be meant for other "
            f"rows of {place.description}. Pass --no-write-back, or name another --run."
        )
    todays = (*_DESTINATION, *of_rows)
    settings = {name: value for name, value in settings.items() if name not in todays}
    settings |= {name: place.settings[name] for name in todays if name in place.settings}
    # The node key is as the run chose it, even where it chose nothing.
    today = {name: value for name, value in place.choices.items() if name == "database"}
    choices = {**today, **json.loads(record.memo)}
    return replace(place, settings=settings, choices=choices, row_key=None)
