"""Dropping the store, and taking its jobs' values out of Neo4j."""

import logging
import os
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial

from gn_graphdb.common.phrases import counted
from gn_graphdb.config.location import redact, source_kind
from gn_graphdb.errors import GnError, InputError
from gn_graphdb.pipeline.write_back.places import is_at, reopen, wrong_source
from gn_graphdb.pipeline.write_back.saving import saved_of
from gn_graphdb.store import Store
from gn_graphdb.store.job_state import JobState, Place, read_places
from gn_graphdb.store.lock import JobLock
from gn_graphdb.store.overview import job_names
from gn_graphdb.store.saved_values import saved_values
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
    store: Store, neo4j: bool = False, source: str | None = None, database: str | None = None
) -> list[str]:
    """Return a sentence for each thing that a drop would touch besides results. It only reads."""
    if neo4j and (url := _neo4j_to_ask(store, source)):
        from gn_graphdb.connectors.neo4j import find_jobs

        return [
            f"{redact(url)} holds values of the job {each.job!r} (prefix {each.prefix!r}), which "
            "will be cleared. It is not in this store, and may belong to another."
            for each in find_jobs(url, database)
        ]
    states = _states(store)
    warnings = [warning for state in states for warning in _saved_warnings(store, state, neo4j)]
    if neo4j and not any(map(_neo4j_places, states)):
        warnings.append(
            "No job of this store has written to Neo4j, so nothing is cleared there. Once the "
            "store is gone, `gn-graphdb db drop --neo4j` clears the jobs that Neo4j itself lists."
        )
    return warnings


def drop_store(
    store: Store, neo4j: bool = False, source: str | None = None, database: str | None = None
) -> Dropped:
    """Drop our tables and views; with ``neo4j``, first take every job's values out of Neo4j.

    If the store knows no job, those are the jobs that the Neo4j ``database`` at ``source`` lists.
    """
    names = _jobs(store)
    url = _neo4j_to_ask(store, source) if neo4j else None
    cleared = _clear_listed_jobs(url, database) if url else 0
    if not store.may_exist():
        return Dropped(store.database.shown, (), cleared)
    with ExitStack() as stack:
        for name in names:
            stack.enter_context(JobLock(store.database, name))
        if neo4j:
            cleared += _clear_places(store, source)
        objects = tuple(drop_schema(store.database))
    return Dropped(store.database.shown, objects, cleared, store.schema_in_use)


def _jobs(store: Store) -> list[str]:
    return [] if store.revision() is None else store.database.read(job_names)


def _states(store: Store) -> list[JobState]:
    return [] if store.revision() is None else store.database.read(read_places)


def _neo4j_places(state: JobState) -> list[Place]:
    return [place for place in state.places if not place.is_column]


def _saved_warnings(store: Store, state: JobState, neo4j: bool) -> list[str]:
    counts = store.database.read(partial(saved_values.counts, job=state.job))
    return [
        f"The job {state.job!r} has saved {counted(counts[place.key], 'value')} of yours from "
        f"{place.description}. "
        + (
            "This puts them back as `gn-graphdb runs restore` would, and discards any it cannot."
            if neo4j and not place.is_column
            else "This discards them: put them back first with `gn-graphdb runs restore`."
        )
        for place in state.places
        if place.key in counts
    ]


def _clear_places(store: Store, source: str | None) -> int:
    places = [(state, place) for state in _states(store) for place in _neo4j_places(state)]
    given = [source if source and is_at(store, s.job, p, source) else None for s, p in places]
    if places and source and not any(given):
        raise wrong_source(places[-1][0].job, places[-1][1])
    cleared = 0
    for (state, place), location in zip(places, given, strict=True):
        values = saved_of(store.database, state.job, place)
        try:
            with reopen(store, state.job, place, location) as found, found.target.locked(state.job):
                cleared += found.target.vacate(state.job, values).cleared
        except GnError as error:
            # A server that the job left long ago may be gone for good.
            if values or place.source == state.places[-1].source:
                raise
            logger.warning("%s could not be cleared. %s", place.description, error)
    return cleared


def _neo4j_to_ask(store: Store, source: str | None) -> str | None:
    """Return the Neo4j server that must say what is ours, because the store knows no job."""
    url = source or os.environ.get("NEO4J_URI")
    if _jobs(store) or (not url and store.revision() is not None):
        return None
    if not url or source_kind(url) != "neo4j":
        raise InputError(
            f"There is no job in {store.shown}, so it cannot tell which Neo4j database "
            "to clear. Name that with --source URL or NEO4J_URI, or the right store with --store."
        )
    return url


def _clear_listed_jobs(url: str, database: str | None) -> int:
    from gn_graphdb.connectors.neo4j import erase_job, find_jobs

    jobs = find_jobs(url, database)
    if not jobs:
        logger.warning("%s lists no job, so nothing there is known to be ours.", redact(url))
    return sum(erase_job(url, each, database).cleared for each in jobs)
