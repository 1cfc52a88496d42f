"""Dropping the store, and taking its jobs' values out of the graph databases that hold marks."""

import logging
import os
from collections.abc import Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial

from gn_graphdb.common.lease import Lease
from gn_graphdb.common.phrases import counted
from gn_graphdb.config.job import Job
from gn_graphdb.config.location import redact
from gn_graphdb.connectors.registry import connector_for, open_source
from gn_graphdb.connectors.writing import ListsJobs, ScanRequest
from gn_graphdb.errors import InputError
from gn_graphdb.pipeline.context import JobContext
from gn_graphdb.pipeline.restore import in_each_place
from gn_graphdb.pipeline.write_back.bookkeeping import saved_counts
from gn_graphdb.pipeline.write_back.moving import give_back
from gn_graphdb.pipeline.write_back.places import find_destination, is_at, wrong_source
from gn_graphdb.pipeline.write_back.planning.fields import offered_fields
from gn_graphdb.pipeline.write_back.planning.journal import Journal, Write
from gn_graphdb.pipeline.write_back.planning.plan import carry_out, make_plan
from gn_graphdb.store import Store
from gn_graphdb.store.job_state import JobState, Place, read_places
from gn_graphdb.store.lock import JobLock
from gn_graphdb.store.overview import job_names
from gn_graphdb.store.versions import drop_schema

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Dropped:
    """What dropping a store removed.

    Attributes:
        store: The store, without its password.
        objects: The tables and views that were dropped.
        cleared: Neo4j nodes and relationships that lost our properties.
        store_schema: The schema that held the store, where there is one to name.
    """

    store: str
    objects: tuple[str, ...]
    cleared: int
    store_schema: str | None = None


def drop_warnings(
    store: Store, clear: bool = False, source: str | None = None, database: str | None = None
) -> list[str]:
    """Return a sentence for each thing that a drop would touch besides results. It only reads."""
    if clear and (url := _server_to_ask(store, source)):
        return [
            f"{redact(url)} holds values of the job {each.job!r} (prefix {each.prefix!r}), which "
            "will be cleared. It is not in this store, and may belong to another."
            for each, _ in _listed_jobs(url, database)
        ]
    states = _states(store)
    warnings = [warning for state in states for warning in _saved_warnings(store, state, clear)]
    if clear and not any(map(_marked_places, states)):
        warnings.append(
            "No job of this store has written to Neo4j, so nothing is cleared there. Once the "
            "store is gone, `gn-graphdb db drop --neo4j` clears the jobs that Neo4j itself lists."
        )
    return warnings


def drop_store(
    store: Store, clear: bool = False, source: str | None = None, database: str | None = None
) -> Dropped:
    """Drop our tables and views. With ``clear``, first take every job out of its graph database.

    If the store knows no job, those are the jobs that the ``database`` at ``source`` lists.
    """
    names = _jobs(store)
    url = _server_to_ask(store, source) if clear else None
    cleared = _clear_listed_jobs(store, url, database) if url else 0
    if not store.may_exist():
        return Dropped(store.database.shown, (), cleared)
    to_clear = {each.job: _marked_places(each) for each in _states(store) if clear}
    if any(to_clear.values()):
        store.upgrade()
    with ExitStack() as stack:
        locks = [stack.enter_context(JobLock(store.database, name)) for name in names]
        cleared += _clear_places(
            store, {lock: to_clear.get(lock.job, []) for lock in locks}, source
        )
        objects = tuple(drop_schema(store.database))
    return Dropped(store.database.shown, objects, cleared, store.schema_in_use)


def _jobs(store: Store) -> list[str]:
    return [] if store.revision() is None else store.database.read(job_names)


def _states(store: Store) -> list[JobState]:
    return [] if store.revision() is None else store.database.read(read_places)


def _lists_jobs(location: str | None) -> bool:
    return location is not None and issubclass(connector_for(location), ListsJobs)


def _marked_places(state: JobState) -> list[Place]:
    return [place for place in state.places if _lists_jobs(place.source)]


def _saved_warnings(store: Store, state: JobState, clear: bool) -> list[str]:
    counts = saved_counts(store, state.job)
    return [
        f"The job {state.job!r} has saved {counted(counts[place.key], 'value')} of yours from "
        f"{place.description}. "
        + (
            "This puts them back as `gn-graphdb runs restore` would, and discards any it cannot."
            if clear and _lists_jobs(place.source)
            else "This discards them: put them back first with `gn-graphdb runs restore`."
        )
        for place in state.places
        if place.key in counts
    ]


def _clear_places(store: Store, places: Mapping[JobLock, list[Place]], source: str | None) -> int:
    places = {lock: some for lock, some in places.items() if some}
    at_source = {
        lock
        for lock, some in places.items()
        if source and any(is_at(store, lock.job, place, source) for place in some)
    }
    if places and source and not at_source:
        lock, some = next(iter(places.items()))
        raise wrong_source(lock.job, some[-1])
    cleared = 0
    for lock, some in places.items():
        given, saved = source if lock in at_source else None, saved_counts(store, lock.job)
        due = [each for each in some if not each.is_vacated or each.key in saved]
        done, failures = in_each_place(store, lock.job, due, given, partial(give_back, lock))
        for place, error in failures:
            if place.key in saved or place.source == some[-1].source:
                raise error
            logger.warning("%s could not be cleared. %s", place.description, error)
        cleared += sum(each.cleared for each in done)
    return cleared


def _server_to_ask(store: Store, source: str | None) -> str | None:
    """Return the server that must say what is ours, because the store knows no job."""
    url = source or os.environ.get("NEO4J_URI")
    if _jobs(store) or (not url and store.revision() is not None):
        return None
    if not url or not _lists_jobs(url):
        raise InputError(
            f"There is no job in {store.shown}, so it cannot tell which Neo4j database "
            "to clear. Name that with --source URL or NEO4J_URI, or the right store with --store."
        )
    return url


def _listed_jobs(url: str, database: str | None) -> list[tuple[Job, Mapping[str, object]]]:
    server = {"source": url, "database": database}
    with open_source(Job.from_settings(server)) as source:
        assert isinstance(source, ListsJobs)
        found = source.written_jobs()
    return [(Job.from_settings({**server, **settings}), choices) for settings, choices in found]


def _clear_listed_jobs(store: Store, url: str, database: str | None) -> int:
    """Clear what the marks show to be each job's. There is no store to record that in."""
    jobs, cleared = _listed_jobs(url, database), 0
    if not jobs:
        logger.warning("%s lists no job, so nothing there is known to be ours.", redact(url))
    for job, choices in jobs:
        with open_source(job) as source:
            destination = find_destination(JobContext(source, store), choices)
            assert destination is not None
            request = ScanRequest(offered_fields(job, destination.target))
            lease = Lease(destination.context.name)
            with destination.leased(lease), closing(destination.target.scan(request)) as scan:
                plan = make_plan(scan, request, Journal(), Write(0))
                scan.is_leaving = True
                cleared += plan.outcome(carry_out(plan, scan.compare_and_set)).cleared
    return cleared
